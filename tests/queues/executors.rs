//! One program, unchanged on three executors.

use std::{sync::Arc, thread, time::Duration};

use futures::{FutureExt, StreamExt, future::BoxFuture};
use wakeq::{Semaphore, TimeoutError, deque, mpmc, oneshot, priority, spsc, time::StdClock};

use crate::support::guarded;

const ITEMS: u64 = 1000;

/// Sends numbers through every kind of queue in turn, and sums them.
async fn program(spawn: impl Fn(BoxFuture<'static, ()>)) {
    let (mut source, mut numbers) = spsc::channel(3);
    let (ranked_tx, ranked) = priority::channel(4);
    let (work_tx, work) = mpmc::channel(2);
    let (results_tx, results) = deque::unbounded();
    let (total_tx, total) = oneshot::channel();
    let workers = Arc::new(Semaphore::new(2));

    let early = results.pop().timeout(StdClock::new(), Duration::from_millis(1)).await;
    assert_eq!(early, Err(TimeoutError::TimedOut(())));

    spawn(async move { source.push_all(1..=ITEMS).await.unwrap() }.boxed());
    spawn(Box::pin(async move {
        while let Some(n) = numbers.next().await {
            ranked_tx.wait_below(3).await.unwrap();
            ranked_tx.push(n).await.unwrap();
        }
    }));
    spawn(Box::pin(async move {
        let mut batch = Vec::new();
        while ranked.pop_many(&mut batch, 3).await.is_ok() {
            work_tx.push_all(batch.drain(..)).await.unwrap();
        }
    }));
    for (work, results, workers) in vec![(work, results_tx, workers); 3] {
        spawn(Box::pin(async move {
            while let Ok(n) = work.pop().await {
                let _turn = workers.acquire(1).await.unwrap();
                results.reserve().await.unwrap().push(n).unwrap();
            }
        }));
    }
    spawn(Box::pin(async move { total_tx.push(results.collect::<Vec<_>>().await).unwrap() }));

    let mut seen = total.await.unwrap();
    seen.sort_unstable();
    assert!(seen.into_iter().eq(1..=ITEMS));
}

#[test]
fn program_runs_on_tokio() {
    guarded("tokio", || {
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(2).build().unwrap();
        runtime.block_on(program(|task| drop(tokio::spawn(task))));
    });
}

#[test]
fn program_runs_on_smol() {
    guarded("smol", || smol::block_on(program(|task| smol::spawn(task).detach())));
}

#[test]
fn program_runs_on_the_futures_executor() {
    use futures::{executor, task::SpawnExt};

    guarded("one thread", || {
        let mut pool = executor::LocalPool::new();
        let spawner = pool.spawner();
        pool.run_until(program(|task| spawner.spawn(task).unwrap()));
    });
    guarded("a thread a task", || executor::block_on(program(|task| drop(thread::spawn(|| executor::block_on(task))))));
}
