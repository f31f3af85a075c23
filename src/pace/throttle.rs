//! At most one item a period.

use core::{
    fmt,
    pin::Pin,
    task::{Context, Poll, ready},
    time::Duration,
};

use futures_core::{FusedStream, Stream};
use pin_project_lite::pin_project;

use super::source::{Drawn, Source};
use crate::time::{Alarm, Clock, Instant};

/// Which items of a period [`throttle`](super::PaceExt::throttle) keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Keep {
    /// The item that opens the period, at once.
    First,
    /// The latest item, when the period ends.
    Last,
    /// The first at once, and the latest of any others when the period ends. That one opens the next period.
    Both,
}

pin_project! {
    /// The stream of [`throttle`](super::PaceExt::throttle).
    #[must_use = "a stream does nothing until it is polled"]
    pub struct Throttle<S: Stream, C: Clock> {
        #[pin]
        source: Source<S>,
        #[pin]
        alarm: Alarm<C>,
        clock: C,
        period: Duration,
        keep: Keep,
        // A period is open until then.
        ends: Instant,
        held: Option<S::Item>,
    }
}

impl<S: Stream, C: Clock> Throttle<S, C> {
    pub(super) fn new(stream: S, clock: C, period: Duration, keep: Keep) -> Self {
        let source = Source::new(stream);
        Self { source, alarm: Alarm::new(), clock, period, keep, ends: Instant::ORIGIN, held: None }
    }

    /// Returns the item that waits for the end of the period. The period stays open.
    pub fn take_held(self: Pin<&mut Self>) -> Option<S::Item> {
        let this = self.project();
        this.alarm.cancel();
        this.held.take()
    }
}

impl<S: Stream, C: Clock> Stream for Throttle<S, C> {
    type Item = S::Item;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<S::Item>> {
        let mut this = self.as_mut().project();
        while this.held.is_none() || this.clock.now() < *this.ends {
            match ready!(this.source.as_mut().draw(cx)) {
                Drawn::Item(item) => {
                    let now = this.clock.now();
                    if this.held.is_none() && *this.ends <= now {
                        *this.ends = now + *this.period;
                        if *this.keep != Keep::Last {
                            return Poll::Ready(Some(item));
                        }
                    }
                    if *this.keep != Keep::First {
                        *this.held = Some(item);
                    }
                }
                Drawn::Idle if this.held.is_none() => return Poll::Pending,
                Drawn::Idle => ready!(this.alarm.as_mut().poll_at(cx, this.clock, *this.ends)),
                Drawn::Ended => break,
            }
        }
        if *this.keep == Keep::Both {
            *this.ends = this.clock.now() + *this.period;
        }
        Poll::Ready(self.take_held())
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.source.thinned_hint(self.held.is_some())
    }
}

impl<S: Stream, C: Clock> FusedStream for Throttle<S, C> {
    fn is_terminated(&self) -> bool {
        self.source.has_ended()
    }
}

impl<S: Stream, C: Clock> fmt::Debug for Throttle<S, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Throttle").field("period", &self.period).field("keep", &self.keep).finish_non_exhaustive()
    }
}
