//! The operation inside a queue's [`Wait`]: a [`Call`] of one action, such as [`Pop`], on one handle.

mod pop;
mod push;
mod watch;

use core::{
    fmt,
    pin::Pin,
    task::{Context, Poll},
};

use pin_project_lite::pin_project;

#[cfg(feature = "alloc")]
pub use self::pop::PopVec;
pub(crate) use self::pop::popped;
#[cfg(feature = "sink")]
pub(crate) use self::push::pushed;
#[cfg(feature = "backpressure")]
pub use self::watch::{WaitAtLeast, WaitBelow, WaitEmpty};
pub use self::{
    pop::{Pop, PopArray, PopBack, PopMany, PopWith},
    push::{Push, PushAll, PushFront, Reserve},
    watch::{WaitChange, WaitClosed},
};
use super::front::{Front, Handle, WaiterOf};
use crate::{
    Closed, TimeoutError, Wait,
    store::Store,
    wait::{Listen, Operation, Waiters},
};
use sealed::{Action, Outcome};

mod sealed {
    use super::{Front, Handle};
    use crate::{
        store::Flow,
        wait::{Interest, Round},
    };

    /// What a call does each time that it looks at the queue.
    pub trait Action<H: Handle> {
        type Output: Outcome;

        /// Set by the actions that wait for a single item or slot. The other side is then likely to be an instant away,
        /// so they keep their distance from it and may spin before they sleep.
        const FLOW: Option<Flow> = None;

        fn interest(&self) -> Interest;

        /// Whether it has given away what it needs for another attempt.
        #[inline]
        fn is_spent(&self) -> bool {
            false
        }

        /// `None` means that it has to wait.
        fn attempt(&mut self, front: &mut Front<H>, round: &mut Round) -> Option<Self::Output>;

        /// What a caller that gives up gets back.
        fn give_back(&mut self) -> <Self::Output as Outcome>::Back;
    }

    /// How an output looks under a time limit.
    pub trait Outcome {
        type Value;
        type Back;

        fn in_time(self) -> Result<Self::Value, crate::TimeoutError<Self::Back>>;
    }
}

impl<T, B> Outcome for Result<T, Closed<B>> {
    type Value = T;
    type Back = B;

    #[inline]
    fn in_time(self) -> Result<T, TimeoutError<B>> {
        self.map_err(Into::into)
    }
}

pin_project! {
    /// The action `A` on the queue that `H` borrows, repeated until it can finish.
    pub struct Call<H: Handle, A> {
        front: Front<H>,
        #[pin]
        waiter: WaiterOf<H>,
        action: A,
    }
}

/// Starts a call.
#[inline]
pub(crate) fn wait<H: Handle, A: Action<H>>(handle: H, action: A) -> Wait<Call<H, A>> {
    let front = handle.front();
    Wait::new(Call { waiter: front.waiters.waiter(), front, action })
}

/// One poll of a call.
#[inline]
fn poll<H: Handle, A: Action<H>>(
    front: &mut Front<H>,
    waiter: Pin<&mut WaiterOf<H>>,
    action: &mut A,
    cx: &Context<'_>,
) -> Poll<A::Output> {
    if let Some(flow) = A::FLOW {
        front.store.pace(flow);
    }
    waiter.poll(cx, action.interest(), A::FLOW.is_some(), move |round| action.attempt(front, round))
}

/// The callers that pass their location on to here name the `await` at fault, and link no path of this crate.
#[inline(always)]
#[track_caller]
fn polled_after_completion() -> ! {
    panic!("a wait was polled after it completed")
}

impl<H: Handle, A: Action<H>> Future for Call<H, A> {
    type Output = A::Output;

    #[inline]
    #[track_caller]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<A::Output> {
        let this = self.project();
        if this.action.is_spent() {
            polled_after_completion();
        }
        poll(this.front, this.waiter, this.action, cx)
    }
}

impl<H: Handle, A: Action<H>> Operation for Call<H, A> {
    type Timed = Result<<A::Output as Outcome>::Value, TimeoutError<<A::Output as Outcome>::Back>>;

    #[inline]
    fn in_time(output: A::Output) -> Self::Timed {
        output.in_time()
    }

    fn timed_out(self: Pin<&mut Self>) -> Self::Timed {
        Err(TimeoutError::TimedOut(self.project().action.give_back()))
    }
}

impl<H: Handle, A> fmt::Debug for Call<H, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Call").finish_non_exhaustive()
    }
}
