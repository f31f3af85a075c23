//! What the tests share: a queue with a hand-driven runner, and jobs that record their runs.

use std::{
    pin::Pin,
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst},
    },
    task::{Context, Poll, Wake, Waker},
    time::Duration,
};

use futures::{FutureExt, Stream, StreamExt, future::BoxFuture};
pub use wakeq::{
    task::{Builder, Event, Job, JobError, JobHandle, Keyed, Overlap, Runner, Select, Tasks},
    time::{Backoff, Clock, ManualClock, Rate},
};

pub const fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

pub fn millis(clock: &ManualClock) -> u64 {
    clock.now().since_origin().as_millis() as u64
}

/// The output of a future that must be ready.
#[track_caller]
pub fn ready<F: Future>(future: F) -> F::Output {
    future.now_or_never().expect("the future is pending")
}

/// Everything that a stream has ready.
pub fn drain<S: Stream + Unpin>(stream: &mut S) -> Vec<S::Item> {
    std::iter::from_fn(|| stream.next().now_or_never().flatten()).collect()
}

/// Wakes itself and returns `Pending` once.
pub use smol::future::yield_now;

struct Woken(AtomicBool);

impl Wake for Woken {
    fn wake(self: Arc<Self>) {
        self.0.store(true, SeqCst);
    }
}

/// A future that is polled only when it has been woken, so a lost wake-up shows as a future that never ends.
pub struct Polled<F: Future> {
    future: Pin<Box<F>>,
    woken: Arc<Woken>,
    pub waker: Waker,
    pub output: Option<F::Output>,
}

impl<F: Future> Polled<F> {
    /// Does not poll yet.
    pub fn new(future: F) -> Self {
        let woken = Arc::new(Woken(AtomicBool::new(true)));
        Self { future: Box::pin(future), waker: woken.clone().into(), woken, output: None }
    }

    /// Polls a future that must have to wait.
    #[track_caller]
    pub fn waiting(future: F) -> Self {
        let mut polled = Self::new(future);
        assert!(polled.run().is_none(), "the future is ready");
        polled
    }

    pub fn is_woken(&self) -> bool {
        self.output.is_none() && self.woken.0.load(SeqCst)
    }

    /// One poll, if it has been woken. Returns whether it had.
    pub fn step(&mut self) -> bool {
        let woken = self.output.is_none() && self.woken.0.swap(false, SeqCst);
        if woken && let Poll::Ready(output) = self.future.as_mut().poll(&mut Context::from_waker(&self.waker)) {
            self.output = Some(output);
        }
        woken
    }

    /// Polls until it is ready or asleep.
    #[track_caller]
    pub fn run(&mut self) -> Option<&F::Output> {
        assert!((0..1_000_000).any(|_| !self.step()), "the future never sleeps");
        self.output.as_ref()
    }
}

/// Who started when, and how many runs are alive.
#[derive(Clone)]
pub struct Log {
    clock: ManualClock,
    starts: Arc<Mutex<Vec<(u32, u64)>>>,
    alive: Arc<AtomicUsize>,
}

struct Alive(Arc<AtomicUsize>);

impl Drop for Alive {
    fn drop(&mut self) {
        self.0.fetch_sub(1, SeqCst);
    }
}

impl Log {
    /// Records its start, takes `length` ms, and gives `label`.
    pub fn work(&self, label: u32, length: u64) -> BoxFuture<'static, u32> {
        let log = self.clone();
        Box::pin(async move {
            log.starts.lock().unwrap().push((label, millis(&log.clock)));
            log.alive.fetch_add(1, SeqCst);
            let _alive = Alive(log.alive);
            log.clock.sleep(ms(length)).await;
            label
        })
    }

    /// Runs of [`work`](Self::work), of which the first `failures` fail with the number of the try.
    pub fn flaky(
        &self,
        label: u32,
        length: u64,
        failures: u32,
    ) -> impl FnMut() -> BoxFuture<'static, Result<u32, u32>> + use<> {
        let (log, mut tries) = (self.clone(), 0);
        move || {
            tries += 1;
            log.work(label, length).map(move |label| if tries > failures { Ok(label) } else { Err(tries) }).boxed()
        }
    }

    /// Each label with the time of its start.
    pub fn starts(&self) -> Vec<(u32, u64)> {
        self.starts.lock().unwrap().clone()
    }

    pub fn order(&self) -> Vec<u32> {
        self.starts().into_iter().map(|(label, _)| label).collect()
    }

    pub fn times(&self) -> Vec<u64> {
        self.starts().into_iter().map(|(_, time)| time).collect()
    }

    pub fn alive(&self) -> usize {
        self.alive.load(SeqCst)
    }
}

pub type Plain = Job<wakeq::task::Once<BoxFuture<'static, u32>, u32, std::convert::Infallible>>;

pub struct Rig {
    pub clock: ManualClock,
    pub tasks: Tasks<ManualClock>,
    pub runner: Polled<Runner<ManualClock>>,
    pub log: Log,
}

impl Rig {
    /// A queue whose runner has gone to sleep.
    pub fn new(configure: impl FnOnce(Builder<ManualClock>) -> Builder<ManualClock>) -> Self {
        let clock = ManualClock::new();
        let (tasks, runner) = configure(Builder::new(clock.clone())).build();
        let log = Log { clock: clock.clone(), starts: Arc::default(), alive: Arc::default() };
        Self { clock, tasks, runner: Polled::waiting(runner), log }
    }

    pub fn unlimited() -> Self {
        Self::new(|queue| queue)
    }

    pub fn serial() -> Self {
        Self::new(|queue| queue.concurrency(1))
    }

    pub fn job(&self, label: u32, length: u64) -> Plain {
        Job::new(self.log.work(label, length))
    }

    #[track_caller]
    pub fn add<W: wakeq::task::Work + Send>(&self, job: Job<W>) -> JobHandle<W::Output, W::Error> {
        self.tasks.try_add(job).unwrap()
    }

    /// Adds `count` jobs of `length` ms, labelled from 0.
    pub fn add_many(&self, count: u32, length: u64) -> Vec<JobHandle<u32>> {
        (0..count).map(|label| self.add(self.job(label, length))).collect()
    }

    pub fn run(&mut self) {
        self.runner.run();
    }

    /// Lets `length` ms pass, stopping at each timer.
    pub fn pass(&mut self, length: u64) {
        self.pass_beside(length, || false);
    }

    /// The same, polling `other` too.
    pub fn pass_with<F: Future>(&mut self, length: u64, other: &mut Polled<F>) {
        self.pass_beside(length, || other.step());
    }

    fn pass_beside(&mut self, length: u64, mut step: impl FnMut() -> bool) {
        let end = self.clock.now() + ms(length);
        loop {
            self.run();
            while step() {
                self.run();
            }
            if self.clock.now() == end {
                return;
            }
            self.clock.advance_to(self.clock.next_deadline().map_or(end, |next| next.min(end)));
        }
    }
}

/// The results of handles that must all be ready.
#[track_caller]
pub fn results<F: Future>(handles: impl IntoIterator<Item = F>) -> Vec<F::Output> {
    handles.into_iter().map(ready).collect()
}

/// Runs a test that uses real threads, and fails it if it hangs.
pub fn within_a_minute(test: impl FnOnce() + Send + 'static) {
    let (done, finished) = std::sync::mpsc::channel::<()>();
    let thread = std::thread::spawn(move || {
        let _done = done;
        test();
    });
    assert_ne!(finished.recv_timeout(ms(60_000)), Err(std::sync::mpsc::RecvTimeoutError::Timeout), "the test hangs");
    thread.join().unwrap();
}
