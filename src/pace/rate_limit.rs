//! Every item, no faster than a rate.

use core::{
    fmt,
    pin::Pin,
    task::{Context, Poll, ready},
};

use futures_core::{FusedStream, Stream};
use pin_project_lite::pin_project;

use super::source::Source;
use crate::time::{Alarm, Clock, Instant, Rate};

pin_project! {
    /// The stream of [`rate_limit`](super::PaceExt::rate_limit) and [`spaced`](super::PaceExt::spaced).
    #[must_use = "a stream does nothing until it is polled"]
    pub struct RateLimit<S, C: Clock> {
        #[pin]
        source: Source<S>,
        #[pin]
        alarm: Alarm<C>,
        clock: C,
        rate: Rate,
        // When the rate allows the next item.
        turn: Instant,
    }
}

impl<S: Stream, C: Clock> RateLimit<S, C> {
    pub(super) fn new(stream: S, clock: C, rate: Rate) -> Self {
        let turn = rate.granted_by(clock.now(), 1);
        Self { source: Source::new(stream), alarm: Alarm::new(), clock, rate, turn }
    }
}

impl<S: Stream, C: Clock> Stream for RateLimit<S, C> {
    type Item = S::Item;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<S::Item>> {
        let this = self.project();
        // The end of the source needs no turn.
        if this.source.size_hint().1 == Some(0) {
            this.alarm.cancel();
        } else {
            ready!(this.alarm.poll_at(cx, this.clock, *this.turn));
        }
        let item = ready!(this.source.poll_next(cx));
        if item.is_some() {
            // Only a source whose `size_hint` is wrong gives an item before its turn, and that one is charged to it.
            let now = this.clock.now().max(*this.turn);
            let _granted = this.rate.try_acquire(now, 1);
            *this.turn = this.rate.granted_by(now, 1);
        }
        Poll::Ready(item)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.source.size_hint()
    }
}

impl<S: Stream, C: Clock> FusedStream for RateLimit<S, C> {
    fn is_terminated(&self) -> bool {
        self.source.has_ended()
    }
}

impl<S, C: Clock> fmt::Debug for RateLimit<S, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RateLimit").field("rate", &self.rate).finish_non_exhaustive()
    }
}
