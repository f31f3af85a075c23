//! The task queue: against a semaphore plus `spawn`, against its own shorter line, and with a second runner.

use std::{
    collections::VecDeque,
    hint::black_box,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    task::{Context, Waker},
    time::{Duration, Instant},
};

use futures::{FutureExt, StreamExt, future::BoxFuture, stream};
use harness::{Case, Contestant, Executor, Item, Large, Role, Run, Setup, Size, Target};
use tokio::sync::Semaphore;
use wakeq::{
    task::{Builder, Job},
    time::StdClock,
};

const CONCURRENCY: usize = 64;
const CAPACITY: usize = 1024;

pub fn cases() -> Vec<Case> {
    let setups = |executors| Setup::each(executors, (1, 1), CAPACITY).into_iter();
    let small = || setups(Executor::PARALLEL).filter(|setup| setup.size == Size::Small);
    let [half, level] = [0.5, 1.0].map(|limit| Target::against("semaphore+spawn", limit));
    let aim = Target::against("buffer_unordered", 1.0);
    (setups(Executor::PARALLEL).map(|setup| detached::<true>("tasks/yield", setup).target(half).target(aim)))
        .chain(setups(Executor::LOCAL).map(|setup| detached::<true>("tasks/yield-one-thread", setup).target(level)))
        .chain(small().map(|setup| detached::<false>("tasks/trivial", setup).target(level)))
        .chain(small().map(|setup| joined(setup).target(level)))
        .chain([depth("tasks/depth/one-priority", |_| 0), depth("tasks/depth/all-distinct", |n| -n), runners()])
        .collect()
}

/// Every contestant runs this, which yields once or not at all.
async fn work<I: Item, const YIELDS: bool>(item: I) -> u64 {
    if YIELDS {
        smol::future::yield_now().await;
    }
    item.value()
}

/// One for each run, so that no job pays for a counted pointer.
fn leak<T>(value: T) -> &'static T {
    Box::leak(Box::new(value))
}

/// The `spawn` of a case's executor.
#[derive(Clone)]
enum Spawner {
    Tokio,
    Smol(Arc<smol::Executor<'static>>),
}

impl Spawner {
    fn detach(&self, task: impl Future<Output = ()> + Send + 'static) {
        match self {
            Self::Tokio => drop(tokio::spawn(task)),
            Self::Smol(executor) => executor.spawn(task).detach(),
        }
    }

    fn join<F: Future<Output = u64> + Send + 'static>(&self, task: F) -> impl Future<Output = u64> + use<F> {
        match self {
            Self::Tokio => tokio::spawn(task).map(Result::unwrap).left_future(),
            Self::Smol(executor) => executor.spawn(task).right_future(),
        }
    }

    /// Times the task that `main` makes, on a new executor.
    fn run(executor: Executor, main: impl FnOnce(Self) -> BoxFuture<'static, u64>) -> (Duration, u64) {
        let threads = match executor {
            Executor::Tokio => return executor.run(vec![main(Self::Tokio)]),
            Executor::TokioLocal => {
                let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
                return runtime.block_on(Self::Tokio.time(main));
            }
            Executor::Smol => 2,
            _ => 1,
        };
        let (executor, (running, stopped)) = (Arc::new(smol::Executor::new()), smol::channel::bounded::<()>(1));
        std::thread::scope(|scope| {
            let _running = running;
            for _ in 0..threads {
                scope.spawn(|| smol::block_on(executor.run(stopped.recv())));
            }
            futures::executor::block_on(Self::Smol(executor.clone()).time(main))
        })
    }

    async fn time(self, main: impl FnOnce(Self) -> BoxFuture<'static, u64>) -> (Duration, u64) {
        let start = Instant::now();
        let sum = self.join(main(self.clone())).await;
        (start.elapsed(), sum)
    }
}

fn contestant<F>(name: &'static str, role: Role, setup: Setup, main: fn(Spawner, u64) -> F) -> Contestant
where
    F: Future<Output = u64> + Send + 'static,
{
    Contestant::new(name, role, move |jobs| {
        Run::per_item(jobs, Spawner::run(setup.executor, |spawner| main(spawner, jobs).boxed()))
    })
}

/// One task adds the jobs and drops their handles. Each job adds its number to a shared sum.
fn detached<const YIELDS: bool>(row: &str, setup: Setup) -> Case {
    Case::of(row, setup).with(match setup.size {
        Size::Small => detached_field::<u64, YIELDS>(setup),
        Size::Large => detached_field::<Large, YIELDS>(setup),
    })
}

fn detached_field<I: Item, const YIELDS: bool>(setup: Setup) -> [Contestant; 3] {
    let ours = contestant("wakeq", Role::Subject, setup, |spawner, jobs| async move {
        let (tasks, runner) = Builder::new(StdClock::new()).concurrency(CONCURRENCY).capacity(CAPACITY).build();
        spawner.detach(runner);
        let sum = leak(AtomicU64::new(0));
        for item in (0..jobs).map(I::new) {
            let job = work::<I, YIELDS>(item).map(move |value| _ = sum.fetch_add(value, Relaxed));
            tasks.add(Job::new(job)).await.unwrap();
        }
        tasks.wait_idle().await;
        sum.load(Relaxed)
    });
    let spawned = contestant("semaphore+spawn", Role::Peer, setup, |spawner, jobs| async move {
        let (sum, semaphore) = (leak(AtomicU64::new(0)), leak(Semaphore::new(CONCURRENCY)));
        for item in (0..jobs).map(I::new) {
            let permit = semaphore.acquire().await.unwrap();
            spawner.detach(work::<I, YIELDS>(item).map(move |value| {
                sum.fetch_add(value, Relaxed);
                drop(permit);
            }));
        }
        let _all = semaphore.acquire_many(CONCURRENCY as u32).await;
        sum.load(Relaxed)
    });
    [ours, spawned, buffered::<I, YIELDS>(setup)]
}

fn buffered<I: Item, const YIELDS: bool>(setup: Setup) -> Contestant {
    contestant("buffer_unordered", Role::Shown("inside one task, with no queue"), setup, |_, jobs| {
        let values = stream::iter(0..jobs).map(|n| work::<I, YIELDS>(I::new(n))).buffer_unordered(CONCURRENCY);
        values.fold(0, |sum, value| std::future::ready(sum + value))
    })
}

/// As `tasks/yield`, but each result is read from its handle, `CAPACITY` jobs later.
fn joined(setup: Setup) -> Case {
    let ours = contestant("wakeq", Role::Subject, setup, |spawner, jobs| async move {
        let (tasks, runner) = Builder::new(StdClock::new()).concurrency(CONCURRENCY).capacity(CAPACITY).build();
        spawner.detach(runner);
        let mut window = Window::default();
        for n in 0..jobs {
            window.push(tasks.add(Job::new(work::<u64, true>(n))).await.unwrap().map(Result::unwrap)).await;
        }
        window.finish().await
    });
    let spawned = contestant("semaphore+spawn", Role::Peer, setup, |spawner, jobs| async move {
        let (semaphore, mut window) = (leak(Semaphore::new(CONCURRENCY)), Window::default());
        for n in 0..jobs {
            let permit = semaphore.acquire().await.unwrap();
            window.push(spawner.join(work::<u64, true>(n).inspect(move |_| drop(permit)))).await;
        }
        window.finish().await
    });
    Case::of("tasks/results", setup).with([ours, spawned, buffered::<u64, true>(setup)])
}

/// The handles that have not been read, and the sum of those that have.
struct Window<H>(VecDeque<H>, u64);

impl<H> Default for Window<H> {
    fn default() -> Self {
        Self(VecDeque::with_capacity(CAPACITY), 0)
    }
}

impl<H: Future<Output = u64>> Window<H> {
    async fn push(&mut self, handle: H) {
        if self.0.len() == CAPACITY {
            self.1 += self.0.pop_front().unwrap().await;
        }
        self.0.push_back(handle);
    }

    async fn finish(mut self) -> u64 {
        for handle in self.0 {
            self.1 += handle.await;
        }
        self.1
    }
}

/// The cost of adding and running a job while the line stays a million long, over that with ten thousand.
fn depth(name: &str, priority: fn(i64) -> i64) -> Case {
    let run = move |waiting: u64, jobs: u64| {
        let (tasks, mut runner) = Builder::new(StdClock::new()).concurrency(CONCURRENCY).build();
        let (sum, mut serial) = (leak(AtomicU64::new(0)), 0..);
        let mut add = |value| {
            let job = Job::new(async move { _ = sum.fetch_add(value, Relaxed) });
            tasks.try_add(job.priority(priority(serial.next().unwrap()))).unwrap();
        };
        (0..waiting).for_each(|_| add(0));

        let (start, mut added) = (Instant::now(), 0);
        while added < jobs {
            assert!(runner.poll_unpin(&mut Context::from_waker(Waker::noop())).is_pending());
            let top_up = added..jobs.min(added + waiting - tasks.queued() as u64);
            added = top_up.end;
            top_up.for_each(&mut add);
        }
        let elapsed = start.elapsed();
        tasks.close();
        smol::block_on(runner);
        Run::per_item(jobs, (elapsed, sum.load(Relaxed)))
    };
    let long = Contestant::new("wakeq", Role::Subject, move |jobs| run(1_000_000, jobs));
    let short = Contestant::new("wakeq-10k", Role::Shown("10,000 waiting"), move |jobs| run(10_000, jobs));
    Case::new(name).with([long, short]).target(Target::against("wakeq-10k", 1e6_f64.ln() / 1e4_f64.ln()))
}

/// Jobs of some tens of microseconds that never await, on two threads and on one.
fn runners() -> Case {
    let run = |threads: usize, jobs: u64| {
        let (tasks, runner) = Builder::new(StdClock::new()).build();
        let sum = leak(AtomicU64::new(0));
        for n in 0..jobs {
            let job = async move {
                (0..20_000).fold(n, |state, _| black_box(state.wrapping_mul(31) ^ 7));
                sum.fetch_add(n, Relaxed);
            };
            tasks.try_add(Job::new(job)).unwrap();
        }
        drop(tasks);
        let runners = std::iter::repeat_n(runner, threads).map(|runner| runner.map(|()| 0).boxed());
        let (elapsed, _) = Executor::Threads.run(runners.collect());
        Run::per_item(jobs, (elapsed, sum.load(Relaxed)))
    };
    let two = Contestant::new("wakeq", Role::Subject, move |jobs| run(2, jobs));
    let one = Contestant::new("wakeq-one-runner", Role::Shown("one runner"), move |jobs| run(1, jobs));
    Case::new("tasks/two-runners").with([two, one]).target(Target::against("wakeq-one-runner", 1.0 / 1.7))
}
