//! Plain descriptions of jobs and of a queue.

use alloc::borrow::Cow;
use core::{fmt, time::Duration};

/// Names one job among all that one queue ever had. Earlier jobs compare as less.
///
/// It means nothing to another queue.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct JobId {
    pub(super) serial: u64,
    pub(super) slot: u32,
}

impl fmt::Debug for JobId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "JobId({})", self.serial)
    }
}

/// Where an unfinished job is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum JobState {
    /// Waiting for its turn.
    InLine,
    /// Waiting for its delay or its back-off to pass.
    Delayed,
    /// With a runner.
    Running,
}

/// Which jobs to cancel.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Select {
    /// Those that wait: in line, delayed or backing off.
    Queued,
    /// Those that run.
    Running,
    /// Both.
    All,
    /// This one, wherever it is.
    Job(JobId),
}

/// One job at one moment, from [`Tasks::jobs`](super::Tasks::jobs).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct JobInfo {
    /// Which job it is.
    pub id: JobId,
    /// Its [`name`](super::Job::name).
    pub name: Option<Cow<'static, str>>,
    /// Its [`priority`](super::Job::priority).
    pub priority: i64,
    /// Its [`cost`](super::Job::cost).
    pub cost: usize,
    /// Where it is.
    pub state: JobState,
    /// How often it has been started.
    pub starts: u32,
    /// The time from when it was added until its present run began, or until now if it is not running.
    ///
    /// Only a job with a name, a delay or a `max_wait` has it. Adding any other does not read the clock.
    pub waited: Option<Duration>,
    /// The length of its present run, or zero.
    pub ran: Duration,
}

/// The counts and limits of a queue at one moment, from [`Tasks::stats`](super::Tasks::stats).
///
/// A limit of `usize::MAX` is no limit.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Jobs that wait: in line, delayed or backing off.
    pub queued: usize,
    /// Jobs that run.
    pub running: usize,
    /// The cost of the jobs that run. Utilisation is this over `concurrency`.
    pub load: usize,
    /// The limit on `load`.
    pub concurrency: usize,
    /// The limit on `queued`.
    pub capacity: usize,
    /// What is left of the start limit.
    pub starts_left: usize,
    /// All starts so far, retries included.
    pub started: u64,
    /// Jobs that ended with a value.
    pub done: u64,
    /// Jobs that ended by failing, timing out, expiring or panicking.
    pub failed: u64,
    /// Jobs that ended in any other way.
    pub cancelled: u64,
    /// Whether the breaker is cooling down.
    pub tripped: bool,
}
