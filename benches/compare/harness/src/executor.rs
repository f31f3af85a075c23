//! Where a case's tasks run. Tasks are boxed, so a workload is compiled once for all executors.

use std::{
    sync::Barrier,
    thread,
    time::{Duration, Instant},
};

use futures::{
    FutureExt,
    future::{BoxFuture, LocalBoxFuture},
};

/// An executor. Each run starts a new one, so that no run inherits anything from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Executor {
    /// tokio with two workers.
    Tokio,
    /// smol's executor on two threads.
    Smol,
    /// tokio on the calling thread.
    TokioLocal,
    /// smol's executor on the calling thread.
    SmolLocal,
    /// A thread for each task, which may therefore block.
    Threads,
}

impl Executor {
    /// The executors with two threads.
    pub const PARALLEL: &[Self] = &[Self::Tokio, Self::Smol];
    /// The executors with one thread.
    pub const LOCAL: &[Self] = &[Self::TokioLocal, Self::SmolLocal];
    /// No executor.
    pub const NONE: &[Self] = &[Self::Threads];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Tokio | Self::TokioLocal => "tokio",
            Self::Smol | Self::SmolLocal => "smol",
            Self::Threads => "threads",
        }
    }

    /// Runs `tasks` to their end. Gives the time taken, without starting the executor, and the sum of their outputs.
    pub fn run(self, tasks: Vec<BoxFuture<'static, u64>>) -> (Duration, u64) {
        match self {
            Self::Tokio => {
                let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(2).build().unwrap();
                runtime.block_on(join(tasks, |task| tokio::spawn(task).map(Result::unwrap)))
            }
            Self::Smol => {
                let executor = smol::Executor::new();
                let (running, stopped) = smol::channel::bounded::<()>(1);
                thread::scope(|scope| {
                    let _running = running;
                    for _ in 0..2 {
                        scope.spawn(|| smol::block_on(executor.run(stopped.recv())));
                    }
                    futures::executor::block_on(join(tasks, |task| executor.spawn(task)))
                })
            }
            Self::TokioLocal | Self::SmolLocal => self.run_local(tasks.into_iter().map(|task| task as _).collect()),
            Self::Threads => {
                on_threads(tasks.into_iter().map(|task| Box::new(|| futures::executor::block_on(task)) as _).collect())
            }
        }
    }

    /// As [`run`](Self::run), for tasks that are not `Send`. Panics unless this is one of [`LOCAL`](Self::LOCAL).
    pub fn run_local(self, tasks: Vec<LocalBoxFuture<'static, u64>>) -> (Duration, u64) {
        match self {
            Self::TokioLocal => {
                let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
                let all = join(tasks, |task| tokio::task::spawn_local(task).map(Result::unwrap));
                tokio::task::LocalSet::new().block_on(&runtime, all)
            }
            Self::SmolLocal => {
                let executor = smol::LocalExecutor::new();
                smol::block_on(executor.run(join(tasks, |task| executor.spawn(task))))
            }
            _ => panic!("{self:?} cannot run tasks that are not Send"),
        }
    }
}

async fn join<T, H: Future<Output = u64>>(tasks: Vec<T>, spawn: impl FnMut(T) -> H) -> (Duration, u64) {
    let start = Instant::now();
    let handles: Vec<H> = tasks.into_iter().map(spawn).collect();
    let mut sum = 0;
    for handle in handles {
        sum += handle.await;
    }
    (start.elapsed(), sum)
}

pub(crate) type Job = Box<dyn FnOnce() -> u64 + Send>;

/// Runs each job on a thread of its own. Gives the time from the first start to the last end, and the sum.
pub(crate) fn on_threads(jobs: Vec<Job>) -> (Duration, u64) {
    let barrier = Barrier::new(jobs.len());
    let timed = |job: Job| {
        barrier.wait();
        (Instant::now(), job(), Instant::now())
    };
    thread::scope(|scope| {
        let threads: Vec<_> = jobs.into_iter().map(|job| scope.spawn(|| timed(job))).collect();
        let (start, sum, end) = (threads.into_iter().map(|thread| thread.join().unwrap()))
            .reduce(|a, b| (a.0.min(b.0), a.1 + b.1, a.2.max(b.2)))
            .expect("a run has at least one job");
        (end - start, sum)
    })
}
