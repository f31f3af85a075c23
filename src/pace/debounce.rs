//! The last item of each burst.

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
    /// The stream of [`debounce`](super::PaceExt::debounce).
    #[must_use = "a stream does nothing until it is polled"]
    pub struct Debounce<S: Stream, C: Clock> {
        #[pin]
        latest: Gather<S, C, S::Item>,
    }
}

impl<S: Stream, C: Clock> Debounce<S, C> {
    pub(super) fn new(stream: S, clock: C, quiet: Duration) -> Self {
        Self { latest: Gather::new(stream, clock, quiet) }
    }

    /// Ends a burst `max_wait` after its first item, even if items keep coming.
    ///
    /// # Panics
    ///
    /// If `max_wait` is zero.
    #[track_caller]
    pub fn max_wait(mut self, max_wait: Duration) -> Self {
        self.latest.max_wait = nonzero("max_wait", max_wait);
        self
    }

    /// Ends the burst now, and returns its latest item.
    pub fn take_held(self: Pin<&mut Self>) -> Option<S::Item> {
        self.project().latest.take()
    }
}

impl<S: Stream, C: Clock> Stream for Debounce<S, C> {
    type Item = S::Item;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<S::Item>> {
        self.project().latest.poll_next(cx, |latest, item| {
            *latest = Some(item);
            false
        })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.latest.size_hint()
    }
}

impl<S: Stream, C: Clock> FusedStream for Debounce<S, C> {
    fn is_terminated(&self) -> bool {
        self.latest.has_ended()
    }
}

impl<S: Stream, C: Clock> fmt::Debug for Debounce<S, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.latest.debug("Debounce", f)
    }
}
