//! The actions that pop.

use core::ops::Deref;

use super::Action;
use crate::{
    Closed, TryPopError,
    queue::{Handle, PopHandle, front::Front},
    store::{Ends, Flow, Locked},
    sync::BATCH,
    wait::{Interest, Round},
};

/// A pop that has ended, or `None` if the queue had too few items.
#[inline]
pub(crate) fn popped<T>(result: Result<T, TryPopError>) -> Option<Result<T, Closed>> {
    match result {
        Ok(value) => Some(Ok(value)),
        Err(TryPopError::Empty) => None,
        Err(TryPopError::Closed) => Some(Err(Closed(()))),
    }
}

/// The action of `pop`.
#[derive(Debug)]
#[non_exhaustive]
pub struct Pop;

impl<H: PopHandle> Action<H> for Pop {
    type Output = Result<H::Item, Closed>;

    const FLOW: Option<Flow> = Some(Flow::Out(1));

    #[inline]
    fn attempt(&mut self, front: &mut Front<H>, _: &mut Round) -> Option<Self::Output> {
        popped(front.pop())
    }

    #[inline]
    fn interest(&self) -> Interest {
        Interest::ITEM
    }

    fn give_back(&mut self) {}
}

/// The action of the deque's `pop_back`.
#[derive(Debug)]
#[non_exhaustive]
pub struct PopBack;

impl<T, I: Ends<Item = T> + ?Sized, H: Handle<Item = T, Access: Deref<Target = Locked<I>>>> Action<H> for PopBack {
    type Output = Result<T, Closed>;

    const FLOW: Option<Flow> = Some(Flow::Out(1));

    fn attempt(&mut self, front: &mut Front<H>, _: &mut Round) -> Option<Self::Output> {
        popped(front.pop_back())
    }

    fn interest(&self) -> Interest {
        Interest::ITEM
    }

    fn give_back(&mut self) {}
}

/// The action of `pop_with`.
#[derive(Debug)]
pub struct PopWith<F>(pub(crate) Option<F>);

impl<H: PopHandle, R, F: FnOnce(&mut H::Item) -> R> Action<H> for PopWith<F> {
    type Output = Result<R, Closed>;

    const FLOW: Option<Flow> = Some(Flow::Out(1));

    #[inline]
    fn attempt(&mut self, front: &mut Front<H>, _: &mut Round) -> Option<Self::Output> {
        popped(front.pop_with(|item| self.0.take().map(|f| f(item))).transpose()?)
    }

    #[inline]
    fn is_spent(&self) -> bool {
        self.0.is_none()
    }

    #[inline]
    fn interest(&self) -> Interest {
        Interest::ITEM
    }

    fn give_back(&mut self) {}
}

/// The action of `pop_many`.
#[derive(Debug)]
pub struct PopMany<'a, B> {
    pub(crate) buffer: &'a mut B,
    pub(crate) max: usize,
}

impl<H: PopHandle, B: Extend<H::Item>> Action<H> for PopMany<'_, B> {
    type Output = Result<usize, Closed>;

    const FLOW: Option<Flow> = Some(Flow::Out(BATCH));

    #[inline]
    fn attempt(&mut self, front: &mut Front<H>, _: &mut Round) -> Option<Self::Output> {
        popped(front.pop_many(self.buffer, self.max))
    }

    #[inline]
    fn interest(&self) -> Interest {
        Interest::ITEM
    }

    fn give_back(&mut self) {}
}

/// The action of `pop_array`.
#[derive(Debug)]
#[non_exhaustive]
pub struct PopArray<const M: usize>;

impl<H: PopHandle, const M: usize> Action<H> for PopArray<M> {
    type Output = Result<[H::Item; M], Closed>;

    fn attempt(&mut self, front: &mut Front<H>, _: &mut Round) -> Option<Self::Output> {
        popped(front.pop_array())
    }

    fn interest(&self) -> Interest {
        Interest::at_least(M)
    }

    fn give_back(&mut self) {}
}

/// The action of `pop_vec`.
#[cfg(feature = "alloc")]
#[derive(Debug)]
pub struct PopVec(pub(crate) usize);

#[cfg(feature = "alloc")]
impl<H: PopHandle> Action<H> for PopVec {
    type Output = Result<alloc::vec::Vec<H::Item>, Closed>;

    fn attempt(&mut self, front: &mut Front<H>, _: &mut Round) -> Option<Self::Output> {
        popped(front.pop_vec(self.0))
    }

    fn interest(&self) -> Interest {
        Interest::at_least(self.0)
    }

    fn give_back(&mut self) {}
}
