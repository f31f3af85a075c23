//! The actions that push.

use core::{
    fmt,
    ops::Deref,
    pin::Pin,
    task::{Context, Poll, ready},
};

use pin_project_lite::pin_project;

use super::{Action, poll, polled_after_completion};
use crate::{
    Closed, TimeoutError, TryPushError, Unpushed, Wait,
    queue::{
        Handle, Permit, PushHandle,
        front::{Front, Slot, WaiterOf},
    },
    store::{Ends, Flow, Input, Locked},
    sync::BATCH,
    wait::{Interest, Operation, Round, Waiters},
};

/// A push that has ended, or `None` if the queue was full.
#[inline]
pub(crate) fn pushed<T, B, E>(
    result: Result<T, TryPushError<E>>,
    back: impl FnOnce(E) -> B,
) -> Option<Result<T, Closed<B>>> {
    match result {
        Ok(value) => Some(Ok(value)),
        Err(TryPushError::Full(_)) => None,
        Err(TryPushError::Closed(payload)) => Some(Err(Closed(back(payload)))),
    }
}

/// A push of the item in `slot` that has ended, or `None` if the queue was full.
#[inline]
fn pushed_from<T>(result: Result<(), TryPushError<()>>, slot: &mut Option<T>) -> Option<Result<(), Closed<T>>> {
    match pushed(result, drop)? {
        Ok(()) => Some(Ok(())),
        Err(Closed(())) => slot.take().map(|item| Err(Closed(item))),
    }
}

#[inline]
fn take<T>(owned: &mut Option<T>) -> T {
    let Some(owned) = owned.take() else { polled_after_completion() };
    owned
}

/// The action of `push`.
#[derive(Debug)]
pub struct Push<T>(pub(crate) Option<T>);

impl<T, H: PushHandle<Item = T>> Action<H> for Push<T> {
    type Output = Result<(), Closed<T>>;

    const FLOW: Option<Flow> = Some(Flow::In(1));

    #[inline]
    fn interest(&self) -> Interest {
        Interest::SLOT
    }

    #[inline]
    fn attempt(&mut self, front: &mut Front<H>, _: &mut Round) -> Option<Self::Output> {
        pushed_from(front.push(&mut self.0), &mut self.0)
    }

    #[inline]
    fn is_spent(&self) -> bool {
        self.0.is_none()
    }

    fn give_back(&mut self) -> T {
        take(&mut self.0)
    }
}

/// The action of the deque's `push_front`.
#[derive(Debug)]
pub struct PushFront<T>(pub(crate) Option<T>);

impl<T, I: Ends<Item = T> + ?Sized, H: Handle<Item = T, Access: Deref<Target = Locked<I>>>> Action<H> for PushFront<T> {
    type Output = Result<(), Closed<T>>;

    const FLOW: Option<Flow> = Some(Flow::In(1));

    fn interest(&self) -> Interest {
        Interest::SLOT
    }

    fn attempt(&mut self, front: &mut Front<H>, _: &mut Round) -> Option<Self::Output> {
        pushed_from(front.push_front(&mut self.0), &mut self.0)
    }

    #[inline]
    fn is_spent(&self) -> bool {
        self.0.is_none()
    }

    fn give_back(&mut self) -> T {
        take(&mut self.0)
    }
}

/// The action of `push_all`.
#[derive(Debug)]
pub struct PushAll<I>(pub(crate) Option<I>);

impl<I: Iterator, H: PushHandle<Item = I::Item>> Action<H> for PushAll<I> {
    type Output = Result<(), Closed<Unpushed<I>>>;

    const FLOW: Option<Flow> = Some(Flow::In(BATCH));

    #[inline]
    fn interest(&self) -> Interest {
        Interest::SLOT
    }

    #[inline]
    fn attempt(&mut self, front: &mut Front<H>, round: &mut Round) -> Option<Self::Output> {
        let result = front.push_all(self.0.as_mut()?, &mut round.progressed);
        pushed(result, |item| Unpushed { item, rest: take(&mut self.0) })
    }

    #[inline]
    fn is_spent(&self) -> bool {
        self.0.is_none()
    }

    fn give_back(&mut self) -> Unpushed<I> {
        Unpushed { item: None, rest: take(&mut self.0) }
    }
}

struct ReserveSlot;

impl<H: PushHandle> Action<H> for ReserveSlot {
    type Output = Result<Slot<H>, Closed>;

    const FLOW: Option<Flow> = Some(Flow::In(1));

    #[inline]
    fn interest(&self) -> Interest {
        Interest::SLOT
    }

    #[inline]
    fn attempt(&mut self, front: &mut Front<H>, _: &mut Round) -> Option<Self::Output> {
        pushed(front.store.reserve(), drop)
    }

    fn give_back(&mut self) {}
}

pin_project! {
    /// The operation of `reserve`, which hands its borrow on to the [`Permit`].
    pub struct Reserve<H: Handle> {
        // `None` once the permit has taken it.
        front: Option<Front<H>>,
        #[pin]
        waiter: WaiterOf<H>,
    }
}

impl<H: PushHandle> Reserve<H> {
    #[inline]
    pub(crate) fn wait(handle: H) -> Wait<Self> {
        let front = handle.front();
        Wait::new(Self { waiter: front.waiters.waiter(), front: Some(front) })
    }
}

impl<H: PushHandle> Future for Reserve<H> {
    type Output = Result<Permit<H>, Closed>;

    #[inline]
    #[track_caller]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.project();
        let Some(front) = this.front else { polled_after_completion() };
        let slot = ready!(poll(front, this.waiter, &mut ReserveSlot, cx))?;
        Poll::Ready(Ok(Permit::new(take(this.front), slot)))
    }
}

impl<H: PushHandle> Operation for Reserve<H> {
    type Timed = Result<Permit<H>, TimeoutError>;

    fn in_time(output: Self::Output) -> Self::Timed {
        Ok(output?)
    }

    fn timed_out(self: Pin<&mut Self>) -> Self::Timed {
        Err(TimeoutError::TimedOut(()))
    }
}

impl<H: Handle> fmt::Debug for Reserve<H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reserve").finish_non_exhaustive()
    }
}
