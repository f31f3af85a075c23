//! wakeq alone, on one thread: what each call costs when nothing contends with it.
//!
//! `cargo bench -- FILTER` runs part of it. benches/compare has the cases with several threads, and the other crates.

use std::{
    cell::Cell,
    hint::black_box,
    pin::pin,
    task::{Context, Poll, Waker},
    time::Duration,
};

use criterion::{BenchmarkGroup, Criterion, Throughput, criterion_group, criterion_main, measurement::WallTime};
use futures::{executor::block_on, future::join};
use wakeq::{Notify, Semaphore, deque, mpmc, oneshot, priority, raw, spsc};

/// The items or calls in one iteration, and in one batch.
const BURST: usize = 64;

/// Times `burst`, which does `BURST` of whatever is measured.
fn bench<R>(group: &mut BenchmarkGroup<'_, WallTime>, name: &str, mut burst: impl FnMut() -> R) {
    group.throughput(Throughput::Elements(BURST as u64)).bench_function(name, |bencher| bencher.iter(&mut burst));
}

/// A burst of items, in no order.
fn items() -> impl Iterator<Item = u64> {
    (0..BURST as u64).map(|index| index * 37 % 64)
}

fn repeat<R>(mut call: impl FnMut(u64) -> R) {
    items().for_each(|item| drop(black_box(call(item))));
}

fn rings(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("raw");
    let (mut tx, mut rx) = raw::spsc::ring(1024);
    bench(&mut group, "spsc", || {
        repeat(|item| tx.try_push(item).unwrap());
        repeat(|_| rx.try_pop().unwrap());
    });
    let ring = raw::mpmc::Ring::<u64, 1024>::new();
    bench(&mut group, "mpmc", || {
        repeat(|item| ring.try_push(item).unwrap());
        repeat(|_| ring.try_pop().unwrap());
    });
}

/// The same benchmarks for each kind of channel. The kinds share their methods' names, but no trait.
macro_rules! kinds {
    ($($kind:ident),+) => {
        #[allow(unused_mut, reason = "only the SPSC ends take `&mut self`")]
        fn channels(criterion: &mut Criterion) {$(
            let mut group = criterion.benchmark_group(stringify!($kind));
            let (mut tx, mut rx) = $kind::channel(1024);
            bench(&mut group, "try", || {
                repeat(|item| tx.try_push(item).unwrap());
                repeat(|_| rx.try_pop().unwrap());
            });

            let mut buffer = Vec::with_capacity(BURST);
            bench(&mut group, "batch", || {
                buffer.clear();
                tx.try_push_all(items()).unwrap();
                assert_eq!(rx.try_pop_many(black_box(&mut buffer), BURST), Ok(BURST));
            });

            // With room for the burst no call waits. With one slot, every item costs a wait and a wake on each side.
            for (name, capacity) in [("async", 1024), ("async-waiting", 1)] {
                let (mut tx, mut rx) = $kind::channel(capacity);
                bench(&mut group, name, || {
                    let push = async {
                        for item in items() {
                            tx.push(item).await.unwrap();
                        }
                    };
                    let pop = async {
                        for _ in items() {
                            black_box(rx.pop().await.unwrap());
                        }
                    };
                    block_on(join(push, pop))
                });
            }
            group.finish();
        )+}
    };
}

kinds!(spsc, mpmc, priority, deque);

/// Starts `wait`, which must not be ready, then calls `release` and finishes the wait.
fn wait_and_wake<F: Future>(wait: F, release: impl FnOnce()) -> F::Output {
    let (mut wait, mut cx) = (pin!(wait), Context::from_waker(Waker::noop()));
    assert!(wait.as_mut().poll(&mut cx).is_pending());
    release();
    let Poll::Ready(output) = wait.poll(&mut cx) else { panic!("the wait was released") };
    output
}

fn notify(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("notify");
    let (notify, value) = (Notify::new(), Cell::new(None));
    bench(&mut group, "no-waiter", || repeat(|_| notify.notify_one()));
    bench(&mut group, "waiting", || {
        repeat(|item| {
            wait_and_wake(notify.wait_until(|| value.take()), || {
                value.set(Some(item));
                notify.notify_one();
            })
        })
    });
}

fn semaphore(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("semaphore");
    let semaphore = Semaphore::new(1);
    bench(&mut group, "try", || repeat(|_| semaphore.try_acquire(1).unwrap()));
    bench(&mut group, "waiting", || {
        repeat(|_| {
            let held = semaphore.try_acquire(1).unwrap();
            wait_and_wake(semaphore.acquire(1), || drop(held)).unwrap()
        })
    });
}

fn oneshot(criterion: &mut Criterion) {
    bench(&mut criterion.benchmark_group("oneshot"), "waiting", || {
        repeat(|item| {
            let (tx, rx) = oneshot::channel();
            wait_and_wake(rx, || tx.push(item).unwrap()).unwrap()
        })
    });
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(700))
        .sample_size(30)
        .nresamples(10_000);
    targets = rings, channels, notify, semaphore, oneshot
}
criterion_main!(benches);
