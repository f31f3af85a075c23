//! A small scheduler composed from the priority queue, the semaphore and the rate limiter.
//!
//! `wakeq::task` does all this and more. This shows how little it takes to build one with rules of your own.

use std::{
    cell::RefCell,
    pin::Pin,
    time::{Duration, Instant},
};

use smol::LocalExecutor;
use wakeq::{
    Semaphore,
    priority::{self, Prioritized, Receiver},
    time::{Clock, Rate, RateLimiter, StdClock},
};

const CONCURRENCY: usize = 2;
const STARTS: usize = 3;
const PERIOD: Duration = Duration::from_millis(50);

type Work<'a> = Pin<Box<dyn Future<Output = ()> + 'a>>;

/// Starts the jobs in order of priority until the queue is closed and empty, then waits for them.
async fn schedule(jobs: Receiver<Prioritized<u8, Work<'_>>>, clock: impl Clock) {
    let places = Semaphore::new(CONCURRENCY);
    let limiter = RateLimiter::new(clock, Rate::sliding(STARTS, PERIOD));
    let executor = LocalExecutor::new();
    let dispatch = async {
        // The job is popped last, so one that arrives during the waits can still be first.
        while jobs.wait_at_least(1).await.is_ok() {
            let place = places.acquire(1).await.expect("the semaphore stays open");
            limiter.acquire().await;
            let job = jobs.try_pop().expect("there is no other receiver");
            let run = async move {
                job.item.await;
                drop(place);
            };
            executor.spawn(run).detach();
        }
        let _all = places.acquire(CONCURRENCY).await;
    };
    executor.run(dispatch).await;
}

/// What the jobs saw.
#[derive(Default)]
struct Record {
    starts: Vec<(&'static str, Duration)>,
    running: usize,
    peak: usize,
}

impl Record {
    fn start(&mut self, name: &'static str, at: Duration) {
        self.starts.push((name, at));
        self.running += 1;
        self.peak = self.peak.max(self.running);
    }
}

fn main() {
    let (clock, begun, record) = (StdClock::new(), Instant::now(), RefCell::new(Record::default()));
    let job = async |name| {
        record.borrow_mut().start(name, begun.elapsed());
        // A real job would wait for a device or a network here.
        for _ in 0..100 {
            smol::future::yield_now().await;
        }
        record.borrow_mut().running -= 1;
    };

    let (tx, rx) = priority::channel(16);
    let plan = [(1, "log"), (5, "reply"), (1, "sweep"), (9, "alarm"), (5, "sync"), (1, "backup"), (9, "brake")];
    for (priority, name) in plan {
        tx.try_push(Prioritized::new(priority, Box::pin(job(name)) as Work<'_>)).expect("there is room");
    }
    drop(tx);
    smol::block_on(schedule(rx, &clock));

    let Record { starts, running, peak } = record.take();
    for (index, (name, at)) in starts.iter().enumerate() {
        println!("{:>4} ms  {name}", at.as_millis());
        assert!(*at >= PERIOD * (index / STARTS) as u32, "{name} broke the rate");
    }
    let order: Vec<_> = starts.iter().map(|(name, _)| *name).collect();
    assert_eq!(order, ["alarm", "brake", "reply", "sync", "log", "sweep", "backup"]);
    assert_eq!((peak, running), (CONCURRENCY, 0));
}

#[test]
fn jobs_run_in_order_within_the_limits() {
    main();
}
