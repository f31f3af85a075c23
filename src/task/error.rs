//! How a job can fail.

use alloc::borrow::Cow;
use core::{convert::Infallible, error::Error, fmt};

use super::JobId;
use crate::error::messages;

/// Why a job gave no value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum JobError<E = Infallible> {
    /// Its last try returned this error.
    Failed(E),
    /// Its last try ran for longer than its [`timeout`](super::Job::timeout).
    TimedOut,
    /// It did not start within its [`max_wait`](super::Job::max_wait).
    Expired,
    /// It panicked. Only with the `std` feature; without it the panic leaves through the runner.
    Panicked,
    /// It was cancelled, cleared or stopped.
    Cancelled,
    /// It was aborted, for this reason.
    Aborted(Cow<'static, str>),
    /// A newer job took its place.
    Replaced,
    /// Its runner was dropped, or the queue is closed and could never have started it.
    Closed,
}

/// Stands in for a job's own error, which goes only to its handle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Withheld;

messages!(Withheld {
    Self => "its handle has the error",
});

/// How a job ended, without its value or its error.
pub(super) type Outcome = Result<(), JobError<Withheld>>;

impl<E> JobError<E> {
    /// Converts the error of [`Failed`](Self::Failed), and keeps every other cause.
    ///
    /// ```
    /// use wakeq::task::JobError;
    ///
    /// assert_eq!(JobError::Failed(404).map(|status| status / 100), JobError::Failed(4));
    /// ```
    pub fn map<F>(self, convert: impl FnOnce(E) -> F) -> JobError<F> {
        match self {
            Self::Failed(error) => JobError::Failed(convert(error)),
            Self::TimedOut => JobError::TimedOut,
            Self::Expired => JobError::Expired,
            Self::Panicked => JobError::Panicked,
            Self::Cancelled => JobError::Cancelled,
            Self::Aborted(reason) => JobError::Aborted(reason),
            Self::Replaced => JobError::Replaced,
            Self::Closed => JobError::Closed,
        }
    }

    /// Whether the job went wrong, as against being called off.
    pub(super) fn is_failure(&self) -> bool {
        matches!(self, Self::Failed(_) | Self::TimedOut | Self::Expired | Self::Panicked)
    }

    fn text(&self) -> &'static str {
        match self {
            Self::Failed(_) => "the job failed",
            Self::TimedOut => "the job timed out",
            Self::Expired => "the job waited too long to start",
            Self::Panicked => "the job panicked",
            Self::Cancelled => "the job was cancelled",
            Self::Aborted(_) => "the job was aborted",
            Self::Replaced => "the job was replaced by a newer one",
            Self::Closed => "the queue closed before the job could finish",
        }
    }
}

impl<E: fmt::Display> fmt::Display for JobError<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text())?;
        match self {
            Self::Failed(error) => write!(f, ": {error}"),
            Self::Aborted(reason) => write!(f, ": {reason}"),
            _ => Ok(()),
        }
    }
}

// The job's error is in the message and not the source, so that a `String` or a `Box<dyn Error>` serves too.
impl<E: fmt::Debug + fmt::Display> Error for JobError<E> {}

#[cfg(feature = "defmt")]
impl<E> defmt::Format for JobError<E> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "{=str}", self.text());
    }
}

/// The first job that went wrong, from [`Tasks::wait_done`](super::Tasks::wait_done).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Failure {
    /// Which job it was.
    pub id: JobId,
    /// What went wrong. The job's own error goes to its handle.
    pub cause: JobError<Withheld>,
}

messages!(Failure {
    Self { .. } => "a job failed",
});
