//! A task queue: async jobs under limits, with priorities, retries and caching, on any executor.
//!
//! [`Builder::build`] gives [`Tasks`], which adds [`Job`]s and controls them, and a [`Runner`], a plain future that
//! polls them. Nothing here spawns. Each job has a [`JobHandle`], which is the future of its result.
//!
//! ```
//! use std::time::Duration;
//! use wakeq::{task::{Builder, Job, JobError}, time::{Backoff, Rate, StdClock}};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> { smol::block_on(async {
//! let ms = Duration::from_millis;
//! let (tasks, runner) = Builder::new(StdClock::new()).concurrency(4).rate(Rate::sliding(10, ms(100))).build();
//! smol::spawn(runner).detach();
//!
//! let seven = tasks.add(Job::new(async { 7 }).priority(5).timeout(ms(500))).await?;
//! let flaky = Job::fallible(|| async { Err::<(), _>("no route") }).retry(2, Backoff::fixed(ms(1)));
//! let flaky = tasks.add(flaky).await?;
//!
//! assert_eq!(seven.await, Ok(7));
//! assert_eq!(flaky.await, Err(JobError::Failed("no route")));
//! assert_eq!(tasks.stats().started, 4);
//! # Ok(()) }) }
//! ```
//!
//! | to | use |
//! |---|---|
//! | limit what runs, waits or starts | [`Builder`], and the `set_` methods of [`Tasks`] |
//! | order, delay, time out, retry or pre-empt a job | [`Job`] |
//! | add to a full queue | [`Tasks::add`] waits, [`Tasks::try_add`] refuses, [`Tasks::force_add`] replaces |
//! | call jobs off | [`JobHandle::cancel`], [`Tasks::cancel`], [`Tasks::abort`], [`Tasks::take_queued`] |
//! | shut down | [`Tasks::close`], then await the runner or [`Tasks::wait_idle`] |
//! | watch | [`Tasks::stats`], [`Tasks::jobs`], [`Tasks::events`], [`Tasks::wait_done`] |
//! | share runs and cache their values | [`Keyed`] |
//! | run one handler over a stream, or on a period | [`Tasks::map`], [`Tasks::every`] |
//! | use several threads | a clone of the [`Runner`] on each |
//! | run jobs that are not `Send` | [`Builder::build_local`] |

#![forbid(unsafe_code)]

#[cfg(not(any(feature = "std", feature = "critical-section")))]
compile_error!("wakeq's `task` feature needs a lock: turn on `std`, or `critical-section` on bare metal");

mod add;
mod builder;
mod door;
mod error;
mod events;
mod handle;
mod hub;
mod info;
mod job;
mod keyed;
mod levels;
mod map;
mod runner;
mod schedule;
mod slab;
mod taken;
mod tasks;
mod wakes;
mod work;

pub use self::{
    add::Add,
    builder::Builder,
    error::{Failure, JobError, Withheld},
    events::{Event, Events},
    handle::JobHandle,
    info::{JobId, JobInfo, JobState, Select, Stats},
    job::Job,
    keyed::{Keyed, Lookup},
    levels::{Done, Level},
    map::{Map, Overlap},
    runner::Runner,
    taken::Taken,
    tasks::Tasks,
    work::{Accepts, Local, Mode, Once, Restartable, Sendable, Work},
};
