//! Popping as a stream or an iterator.

use core::{
    fmt,
    pin::Pin,
    task::{Context, Poll},
};

use futures_core::{FusedStream, Stream};
use pin_project_lite::pin_project;

use super::{
    call::popped,
    front::{Front, PopHandle, WaiterOf},
};
use crate::{
    store::{Flow, Store},
    wait::{Interest, Listen, Waiters},
};

impl<H: PopHandle> Front<H> {
    /// One poll of a stream, which sets `ended` as it gives `None`.
    #[inline]
    pub(crate) fn poll_next(
        &mut self,
        waiter: Pin<&mut impl Listen>,
        cx: &Context<'_>,
        ended: &mut bool,
    ) -> Poll<Option<H::Item>> {
        self.store.pace(Flow::Out(1));
        let next = waiter.poll(cx, Interest::STREAM, true, |_| popped(self.pop())).map(Result::ok);
        *ended = matches!(next, Poll::Ready(None));
        next
    }
}

pin_project! {
    /// The items of an inline queue as a stream that allocates nothing. Made by `stream`, and pinned before use.
    ///
    /// It ends when the queue is closed and drained.
    #[must_use = "a stream does nothing until it is polled"]
    pub struct PopStream<H: PopHandle> {
        front: Front<H>,
        #[pin]
        waiter: WaiterOf<H>,
        ended: bool,
    }
}

impl<H: PopHandle> PopStream<H> {
    pub(crate) fn new(handle: H) -> Self {
        let front = handle.front();
        Self { waiter: front.waiters.waiter(), front, ended: false }
    }
}

impl<H: PopHandle> Stream for PopStream<H> {
    type Item = H::Item;

    #[inline]
    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<H::Item>> {
        let this = self.project();
        this.front.poll_next(this.waiter, cx, this.ended)
    }
}

impl<H: PopHandle> FusedStream for PopStream<H> {
    fn is_terminated(&self) -> bool {
        self.ended
    }
}

impl<H: PopHandle> fmt::Debug for PopStream<H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.front.debug("PopStream", f)
    }
}

/// Pops items for as long as there are any. Made by `try_iter`.
#[must_use = "an iterator does nothing until it is used"]
pub struct TryIter<H: PopHandle>(pub(crate) Front<H>);

impl<H: PopHandle> Iterator for TryIter<H> {
    type Item = H::Item;

    #[inline]
    fn next(&mut self) -> Option<H::Item> {
        self.0.pop().ok()
    }
}

impl<H: PopHandle> fmt::Debug for TryIter<H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.debug("TryIter", f)
    }
}

/// Pops items, blocking the thread for each, until the queue is closed and drained. Made by `iter`.
#[cfg(feature = "std")]
#[must_use = "an iterator does nothing until it is used"]
pub struct Iter<H: PopHandle>(pub(crate) Front<H>);

#[cfg(feature = "std")]
impl<H: PopHandle> Iterator for Iter<H> {
    type Item = H::Item;

    #[inline]
    fn next(&mut self) -> Option<H::Item> {
        self.0.store.pace(Flow::Out(1));
        let mut waiter = core::pin::pin!(self.0.waiters.waiter());
        let pop = core::future::poll_fn(|cx| waiter.as_mut().poll(cx, Interest::ITEM, true, |_| popped(self.0.pop())));
        crate::sync::block_on(core::pin::pin!(pop)).ok()
    }
}

#[cfg(feature = "std")]
impl<H: PopHandle> core::iter::FusedIterator for Iter<H> {}

#[cfg(feature = "std")]
impl<H: PopHandle> fmt::Debug for Iter<H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.debug("Iter", f)
    }
}
