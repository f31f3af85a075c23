//! Each burst as a `Vec`.

use alloc::vec::Vec;
use core::{
    fmt,
    pin::Pin,
    task::{Context, Poll},
    time::Duration,
};

use futures_core::{FusedStream, Stream};
use pin_project_lite::pin_project;

use super::{gather::Gather, nonzero};
use crate::time::Clock;

pin_project! {
    /// The stream of [`batch`](super::PaceExt::batch) and [`debounce_all`](super::PaceExt::debounce_all).
    #[must_use = "a stream does nothing until it is polled"]
    pub struct Batch<S: Stream, C: Clock> {
        #[pin]
        items: Gather<S, C, Vec<S::Item>>,
        max_len: usize,
    }
}

impl<S: Stream, C: Clock> Batch<S, C> {
    pub(super) fn new(stream: S, clock: C, quiet: Duration) -> Self {
        Self { items: Gather::new(stream, clock, quiet), max_len: usize::MAX }
    }

    /// Ends a batch `max_wait` after its first item.
    ///
    /// # Panics
    ///
    /// If `max_wait` is zero.
    #[track_caller]
    pub fn max_wait(mut self, max_wait: Duration) -> Self {
        self.items.max_wait = nonzero("max_wait", max_wait);
        self
    }

    /// Ends a batch when it has `max_len` items.
    ///
    /// # Panics
    ///
    /// If `max_len` is zero.
    #[track_caller]
    pub fn max_len(self, max_len: usize) -> Self {
        assert!(max_len > 0, "`max_len` must be at least 1");
        Self { max_len, ..self }
    }

    /// Ends the batch now, and returns it unless it is empty.
    pub fn take_held(self: Pin<&mut Self>) -> Option<Vec<S::Item>> {
        self.project().items.take()
    }
}

impl<S: Stream, C: Clock> Stream for Batch<S, C> {
    type Item = Vec<S::Item>;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let this = self.project();
        this.items.poll_next(cx, |items, item| {
            let items = items.get_or_insert_default();
            items.push(item);
            items.len() >= *this.max_len
        })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.items.size_hint()
    }
}

impl<S: Stream, C: Clock> FusedStream for Batch<S, C> {
    fn is_terminated(&self) -> bool {
        self.items.has_ended()
    }
}

impl<S: Stream, C: Clock> fmt::Debug for Batch<S, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.items.debug("Batch", f)
    }
}
