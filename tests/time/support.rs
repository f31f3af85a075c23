//! A simulated executor, and wakers that count.

use std::{
    cell::RefCell,
    panic::{AssertUnwindSafe, catch_unwind},
    pin::{Pin, pin},
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
        mpsc,
    },
    task::{Context, Poll, Wake, Waker},
    thread,
    time::Duration,
};

use futures::{Stream, StreamExt, stream};
use wakeq::time::{Clock, Instant, ManualClock};

/// How long a test on real time waits before it calls something a hang.
pub const PATIENCE: Duration = Duration::from_secs(30);

pub const fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

pub fn at(millis: u64) -> Instant {
    Instant::ORIGIN + ms(millis)
}

pub fn millis(instant: Instant) -> u64 {
    let time = instant.since_origin();
    assert_eq!(time.subsec_nanos() % 1_000_000, 0, "{instant:?} is not a whole millisecond");
    time.as_millis().try_into().unwrap()
}

pub fn now(clock: &ManualClock) -> u64 {
    millis(clock.now())
}

struct Callback<F>(F);

impl<F: Fn()> Wake for Callback<F> {
    fn wake(self: Arc<Self>) {
        (self.0)();
    }
}

pub fn waker(on_wake: impl Fn() + Send + Sync + 'static) -> Waker {
    Arc::new(Callback(on_wake)).into()
}

/// Polls futures by hand, and counts their wakes.
pub struct Task {
    wakes: Arc<AtomicUsize>,
    waker: Waker,
}

impl Task {
    pub fn new() -> Self {
        let wakes = Arc::new(AtomicUsize::new(0));
        let counter = wakes.clone();
        Self { wakes, waker: waker(move || _ = counter.fetch_add(1, Ordering::SeqCst)) }
    }

    pub fn poll<F: Future + ?Sized>(&self, future: Pin<&mut F>) -> Poll<F::Output> {
        future.poll(&mut Context::from_waker(&self.waker))
    }

    /// Polls one `next()`, and drops it.
    pub fn next<S: Stream + Unpin>(&self, stream: &mut S) -> Poll<Option<S::Item>> {
        self.poll(pin!(stream.next()))
    }

    /// The wakes since the last call.
    pub fn wakes(&self) -> usize {
        self.wakes.swap(0, Ordering::SeqCst)
    }
}

/// Runs `future` to its end. It is polled only when woken, and time jumps to the next deadline only when it is idle.
pub fn simulate<F: Future>(clock: &ManualClock, future: F) -> F::Output {
    let (task, mut future) = (Task::new(), pin!(future));
    for _ in 0..100_000 {
        if let Poll::Ready(output) = task.poll(future.as_mut()) {
            return output;
        }
        while task.wakes() == 0 {
            clock.advance_to(clock.next_deadline().expect("the future waits, and nothing will wake it"));
        }
    }
    panic!("the future keeps waking without finishing");
}

/// Like [`simulate`] for several tasks. Each has its own waker, so one's wake cannot hide that another's is lost.
pub fn simulate_all<F: Future>(clock: &ManualClock, futures: impl IntoIterator<Item = F>) -> Vec<F::Output> {
    let outputs = RefCell::new(Vec::new());
    let tasks = futures.into_iter().enumerate().map(|(index, future)| {
        let outputs = &outputs;
        async move {
            let output = future.await;
            outputs.borrow_mut().push((index, output));
        }
    });
    simulate(clock, tasks.collect::<stream::FuturesUnordered<_>>().count());
    let mut outputs = outputs.into_inner();
    outputs.sort_by_key(|&(index, _)| index);
    outputs.into_iter().map(|(_, output)| output).collect()
}

/// A stream that gives each of `times` at that time, and ends at `end`.
pub fn arrivals(clock: &ManualClock, times: &[u64], end: u64) -> impl Stream<Item = u64> + Unpin + use<> {
    let clock = clock.clone();
    let script: Vec<_> = times.iter().map(|&time| (time, Some(time))).chain([(end, None)]).collect();
    Box::pin(stream::iter(script).filter_map(move |(time, item)| {
        let sleep = clock.sleep_until(at(time));
        async move {
            sleep.await;
            item
        }
    }))
}

/// Each item of `stream`, after the time at which it came out.
pub fn timeline<S: Stream>(clock: &ManualClock, stream: S) -> Vec<(u64, S::Item)> {
    simulate(clock, stream.map(|item| (now(clock), item)).collect())
}

#[track_caller]
pub fn assert_refused<T>(argument: &str, call: impl FnOnce() -> T) {
    let Err(panic) = catch_unwind(AssertUnwindSafe(call)) else { panic!("a bad `{argument}` was accepted") };
    let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied()).unwrap();
    assert!(message.contains(&format!("`{argument}`")), "{message:?} does not name `{argument}`");
}

/// Runs `test` on a thread of its own, and fails if it hangs.
pub fn in_time<T: Send + 'static>(test: impl FnOnce() -> T + Send + 'static) -> T {
    let (done, result) = mpsc::channel();
    thread::spawn(move || done.send(test()));
    result.recv_timeout(PATIENCE).expect("the test hung or panicked")
}
