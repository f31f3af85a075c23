//! The task queue on the Embassy clock, with jobs that await Embassy's timers in its default timer queue.
//!
//! That queue panics on any waker but an Embassy task's, so this passes only if the runner hands its own to the jobs.

#![no_std]
#![no_main]

extern crate alloc;

use alloc::vec::Vec;
use core::time::Duration;

use cortex_m_rt::exception;
use embassy_executor::Spawner;
use embassy_time::Timer;
use embedded_alloc::LlffHeap;
use firmware::{board, clock, probe::Counter};
use wakeq::{
    task::{Builder, Job, JobError, Runner, Tasks},
    time::{Backoff, EmbassyClock},
};

firmware::report_panics!();

const CONCURRENCY: u32 = 2;

#[global_allocator]
static HEAP: LlffHeap = LlffHeap::empty();

static RUNNING: Counter = Counter::new();
static PEAK: Counter = Counter::new();
static STARTS: Counter = Counter::new();
static TRIES: Counter = Counter::new();
static RUNNER_ENDED: Counter = Counter::new();

#[exception]
fn SysTick() {
    clock::tick_embassy();
    assert!(clock::ticks() < 2000, "the test hangs");
}

#[embassy_executor::task]
async fn run(runner: Runner<EmbassyClock>) {
    runner.await;
    RUNNER_ENDED.set(1);
}

/// Takes 20 ms, and returns how many jobs started before it.
async fn work() -> u32 {
    let place = STARTS.add(1);
    PEAK.set(PEAK.get().max(RUNNING.add(1) + 1));
    Timer::after_millis(20).await;
    RUNNING.set(RUNNING.get() - 1);
    place
}

async fn jobs_run_two_at_a_time_by_priority(tasks: &Tasks<EmbassyClock>) {
    let start = clock::ticks();
    let handles: Vec<_> = (0..6).map(|priority| tasks.try_add(Job::new(work()).priority(priority)).unwrap()).collect();
    for (place, handle) in (0..6).rev().zip(handles) {
        assert_eq!(handle.await, Ok(place));
    }
    assert_eq!(PEAK.get(), CONCURRENCY);
    let took = clock::ticks() - start;
    assert!((60..80).contains(&took), "three rounds of 20 ms took {took} ms");
}

async fn slow_job_times_out(tasks: &Tasks<EmbassyClock>) {
    let start = clock::ticks();
    let job = Job::new(Timer::after_secs(60)).timeout(Duration::from_millis(30));
    assert_eq!(tasks.try_add(job).unwrap().await, Err(JobError::TimedOut));
    let took = clock::ticks() - start;
    assert!((30..40).contains(&took), "a limit of 30 ms took {took} ms");
}

async fn failed_job_is_tried_again_after_its_back_off(tasks: &Tasks<EmbassyClock>) {
    let start = clock::ticks();
    let job = Job::fallible(|| async {
        Timer::after_millis(5).await;
        if TRIES.add(1) < 2 { Err("busy") } else { Ok(TRIES.get()) }
    });
    assert_eq!(tasks.try_add(job.retry(5, Backoff::fixed(Duration::from_millis(10)))).unwrap().await, Ok(3));
    let took = clock::ticks() - start;
    assert!((35..50).contains(&took), "three tries of 5 ms, 10 ms apart, took {took} ms");
}

#[embassy_executor::main]
async fn main(spawner: Spawner) {
    // SAFETY: this is the only call, and nothing has allocated yet.
    unsafe {
        embedded_alloc::init!(HEAP, 8192);
    }
    clock::start();
    let (tasks, runner) = Builder::new(EmbassyClock::new()).concurrency(CONCURRENCY as usize).build();
    spawner.spawn(run(runner).unwrap());

    jobs_run_two_at_a_time_by_priority(&tasks).await;
    slow_job_times_out(&tasks).await;
    failed_job_is_tried_again_after_its_back_off(&tasks).await;

    let used = HEAP.used();
    drop(tasks);
    while RUNNER_ENDED.get() == 0 {
        Timer::after_millis(1).await;
    }
    assert_eq!(HEAP.used(), 0, "the queue leaks");
    board::pass(format_args!("8 jobs under a limit, a timeout and retries; {used} bytes of heap when idle"));
}
