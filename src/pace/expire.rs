//! Telling the items that waited too long from the others.

use core::{
    fmt,
    pin::Pin,
    task::{Context, Poll, ready},
    time::Duration,
};

use futures_core::{FusedStream, Stream};
use pin_project_lite::pin_project;

use super::source::Source;
use crate::{
    error::messages,
    time::{Clock, Instant},
};

/// An item that waited too long, from [`expire`](super::PaceExt::expire).
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Expired<T>(pub T);

impl<T> fmt::Debug for Expired<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Expired(..)")
    }
}

messages!(Expired<T> {
    Self(_) => "the item waited too long",
});

pin_project! {
    /// The stream of [`expire`](super::PaceExt::expire).
    #[must_use = "a stream does nothing until it is polled"]
    pub struct Expire<S, C, F> {
        #[pin]
        source: Source<S>,
        clock: C,
        max_age: Duration,
        since: F,
    }
}

impl<S: Stream, C, F> Expire<S, C, F> {
    pub(super) fn new(stream: S, clock: C, max_age: Duration, since: F) -> Self {
        Self { source: Source::new(stream), clock, max_age, since }
    }
}

impl<S: Stream, C: Clock, F: FnMut(&S::Item) -> Instant> Stream for Expire<S, C, F> {
    type Item = Result<S::Item, Expired<S::Item>>;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let this = self.project();
        Poll::Ready(ready!(this.source.poll_next(cx)).map(|item| {
            let age = this.clock.now() - (this.since)(&item);
            if age <= *this.max_age { Ok(item) } else { Err(Expired(item)) }
        }))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.source.size_hint()
    }
}

impl<S: Stream, C: Clock, F: FnMut(&S::Item) -> Instant> FusedStream for Expire<S, C, F> {
    fn is_terminated(&self) -> bool {
        self.source.has_ended()
    }
}

impl<S, C, F> fmt::Debug for Expire<S, C, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Expire").field("max_age", &self.max_age).finish_non_exhaustive()
    }
}
