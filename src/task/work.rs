//! What a job runs, and how the queue holds it without knowing its type.
//!
//! A job's one allocation holds its future and then its result, until the handle takes that out.

use alloc::boxed::Box;
use core::{
    any::Any,
    fmt,
    pin::Pin,
    task::{Context, Poll, ready},
    time::Duration,
};

use pin_project_lite::pin_project;

use self::sealed::{Erase, Retry, Run, Store};
use super::{JobError, Withheld, error::Outcome};

/// What a [`Job`](super::Job) runs: [`Once`], [`Restartable`] or [`Taken`](super::Taken). Sealed.
pub trait Work: Run {
    /// The value of a run that succeeds.
    type Output: 'static;
    /// The error of a run that fails.
    type Error: 'static;
}

/// Whether a queue and its jobs may cross threads: [`Sendable`] or [`Local`]. Sealed.
pub trait Mode: Store + 'static {}

/// A [`Mode`] whose queues take jobs of `W`. Sealed.
#[diagnostic::on_unimplemented(
    message = "this queue does not accept a job of `{W}`",
    note = "a queue from `build()` takes jobs that are `Send`, and one from `build_local()` takes any"
)]
pub trait Accepts<W>: Mode + Erase<W> {}

/// The mode of [`Builder::build`](super::Builder::build): jobs, their results and the queue are `Send`.
#[derive(Debug)]
pub enum Sendable {}

/// The mode of [`Builder::build_local`](super::Builder::build_local): all stays on one thread.
#[derive(Debug)]
pub enum Local {}

/// A job's work as the queue holds it.
pub(super) type Boxed<M> = Pin<Box<<M as Store>::Dyn>>;

pub(super) mod sealed {
    use super::{Any, Box, Context, Duration, Outcome, Pin, Poll};
    use crate::time::Backoff;

    #[derive(Clone, Copy, Debug)]
    pub struct Retry {
        pub retries: u32,
        pub backoff: Backoff,
    }

    pub trait Run: 'static {
        /// Polls the present run, or begins one. The result is kept, and `Ready` says whether it is a success.
        #[doc(hidden)]
        fn poll_run(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Outcome>;

        /// Drops the present run.
        #[doc(hidden)]
        fn halt(self: Pin<&mut Self>);

        /// After a run that failed or timed out: how long to wait before the next, if there is to be one.
        #[doc(hidden)]
        fn back_off(self: Pin<&mut Self>, _default: Option<Retry>) -> Option<Duration> {
            None
        }

        /// There will be no more runs: drops all but the result. It may be called again.
        #[doc(hidden)]
        fn conclude(self: Pin<&mut Self>, outcome: &Outcome);

        /// Moves the result into an `Option<Result<T, JobError<E>>>`.
        #[doc(hidden)]
        fn take_result(self: Pin<&mut Self>, into: &mut dyn Any);
    }

    pub trait Store {
        #[doc(hidden)]
        type Dyn: Run + ?Sized;
    }

    pub trait Erase<W>: Store {
        #[doc(hidden)]
        fn erase(work: Box<W>) -> Box<Self::Dyn>;
    }
}

impl Mode for Sendable {}

impl Store for Sendable {
    type Dyn = dyn Run + Send;
}

impl<W: Work + Send> Accepts<W> for Sendable {}

impl<W: Work + Send> Erase<W> for Sendable {
    #[inline]
    fn erase(work: Box<W>) -> Box<Self::Dyn> {
        work
    }
}

impl Mode for Local {}

impl Store for Local {
    type Dyn = dyn Run;
}

impl<W: Work> Accepts<W> for Local {}

impl<W: Work> Erase<W> for Local {
    #[inline]
    fn erase(work: Box<W>) -> Box<Self::Dyn> {
        work
    }
}

pin_project! {
    #[project = StagePin]
    enum Stage<F, T, E> {
        Running { #[pin] future: F },
        Resting { result: Option<Result<T, JobError<E>>> },
    }
}

pin_project! {
    /// The work of [`Job::new`](super::Job::new) and [`Job::fallible_once`](super::Job::fallible_once): a future
    /// `F` that gives a `T` or fails with an `E`.
    pub struct Once<F: Future, T, E> {
        #[pin]
        stage: Stage<F, T, E>,
        judge: fn(F::Output) -> Result<T, E>,
    }
}

impl<F: Future, T, E> Once<F, T, E> {
    #[inline]
    pub(super) fn new(future: F, judge: fn(F::Output) -> Result<T, E>) -> Self {
        Self { stage: Stage::Running { future }, judge }
    }

    /// `None` while it runs.
    fn result(self: Pin<&mut Self>) -> Option<&mut Option<Result<T, JobError<E>>>> {
        match self.project().stage.project() {
            StagePin::Running { .. } => None,
            StagePin::Resting { result } => Some(result),
        }
    }
}

impl<F: Future + 'static, T: 'static, E: 'static> Work for Once<F, T, E> {
    type Output = T;
    type Error = E;
}

impl<F: Future + 'static, T: 'static, E: 'static> Run for Once<F, T, E> {
    fn poll_run(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Outcome> {
        let mut this = self.project();
        let StagePin::Running { future } = this.stage.as_mut().project() else { unreachable!("the job has run") };
        let result = (this.judge)(ready!(future.poll(cx))).map_err(JobError::Failed);
        let outcome = if result.is_ok() { Ok(()) } else { Err(JobError::Failed(Withheld)) };
        this.stage.set(Stage::Resting { result: Some(result) });
        Poll::Ready(outcome)
    }

    fn halt(self: Pin<&mut Self>) {
        self.project().stage.set(Stage::Resting { result: None });
    }

    fn conclude(mut self: Pin<&mut Self>, _: &Outcome) {
        if self.as_mut().result().is_none() {
            self.halt();
        }
    }

    fn take_result(self: Pin<&mut Self>, into: &mut dyn Any) {
        *into.downcast_mut().expect("a handle has the types of its job") = self.result().and_then(Option::take);
    }
}

impl<F: Future, T, E> fmt::Debug for Once<F, T, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Once").finish_non_exhaustive()
    }
}

type Predicate<E> = Box<dyn FnMut(&JobError<E>) -> bool + Send>;

pin_project! {
    /// The work of [`Job::restartable`](super::Job::restartable) and [`Job::fallible`](super::Job::fallible): a
    /// closure `G` that makes a future `F` for each run.
    pub struct Restartable<G, F: Future, T, E> {
        #[pin]
        run: Once<F, T, E>,
        make: Option<G>,
        retried: u32,
        pub(super) retry: Option<Retry>,
        pub(super) retry_if: Option<Predicate<E>>,
    }
}

impl<G, F: Future, T, E> Restartable<G, F, T, E> {
    pub(super) fn new(make: G, judge: fn(F::Output) -> Result<T, E>) -> Self {
        let run = Once { stage: Stage::Resting { result: None }, judge };
        Self { run, make: Some(make), retried: 0, retry: None, retry_if: None }
    }
}

impl<G, I, T: 'static, E: 'static> Work for Restartable<G, I::IntoFuture, T, E>
where
    G: FnMut() -> I + 'static,
    I: IntoFuture<IntoFuture: 'static>,
{
    type Output = T;
    type Error = E;
}

impl<G, I, T: 'static, E: 'static> Run for Restartable<G, I::IntoFuture, T, E>
where
    G: FnMut() -> I + 'static,
    I: IntoFuture<IntoFuture: 'static>,
{
    fn poll_run(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Outcome> {
        let mut this = self.project();
        if this.run.as_mut().result().is_some()
            && let Some(make) = this.make
        {
            this.run.as_mut().project().stage.set(Stage::Running { future: make().into_future() });
        }
        this.run.poll_run(cx)
    }

    fn halt(self: Pin<&mut Self>) {
        self.project().run.halt();
    }

    fn back_off(self: Pin<&mut Self>, default: Option<Retry>) -> Option<Duration> {
        let mut this = self.project();
        let retry = this.retry.or(default).filter(|retry| *this.retried < retry.retries)?;
        let error = match this.run.as_mut().result() {
            Some(Some(Err(error))) => &*error,
            _ => &JobError::TimedOut,
        };
        if this.retry_if.as_mut().is_some_and(|worth_it| !worth_it(error)) {
            return None;
        }
        this.run.halt();
        *this.retried += 1;
        Some(retry.backoff.delay(*this.retried - 1))
    }

    fn conclude(self: Pin<&mut Self>, outcome: &Outcome) {
        let this = self.project();
        this.run.conclude(outcome);
        (*this.make, *this.retry_if) = (None, None);
    }

    fn take_result(self: Pin<&mut Self>, into: &mut dyn Any) {
        self.project().run.take_result(into);
    }
}

impl<G, F: Future, T, E> fmt::Debug for Restartable<G, F, T, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Restartable").field("retry", &self.retry).finish_non_exhaustive()
    }
}
