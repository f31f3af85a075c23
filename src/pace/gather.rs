//! Gathering items until a quiet time, an age or a length ends the burst.

use core::{
    fmt,
    pin::Pin,
    task::{Context, Poll, ready},
    time::Duration,
};

use futures_core::Stream;
use pin_project_lite::pin_project;

use super::source::{Drawn, Source};
use crate::time::{Alarm, Clock, Instant};

pin_project! {
    /// Folds each burst of `S` into a `B`.
    pub(super) struct Gather<S, C: Clock, B> {
        #[pin]
        source: Source<S>,
        #[pin]
        alarm: Alarm<C>,
        clock: C,
        quiet: Duration,
        pub(super) max_wait: Duration,
        burst: Option<B>,
        // When the burst began, and when it ends if nothing more comes. Both are stale without a burst.
        began: Instant,
        due: Instant,
    }
}

impl<S: Stream, C: Clock, B> Gather<S, C, B> {
    pub(super) fn new(stream: S, clock: C, quiet: Duration) -> Self {
        let (source, alarm, never) = (Source::new(stream), Alarm::new(), Instant::NEVER);
        Self { source, alarm, clock, quiet, max_wait: Duration::MAX, burst: None, began: never, due: never }
    }

    /// `add` puts an item into the burst, and says whether that has filled it.
    pub(super) fn poll_next(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        mut add: impl FnMut(&mut Option<B>, S::Item) -> bool,
    ) -> Poll<Option<B>> {
        let mut this = self.as_mut().project();
        // The time comes before the source, so that a source that is always ready cannot hold a burst back.
        let mut over = this.burst.is_some() && *this.due <= this.clock.now();
        while !over {
            over = match ready!(this.source.as_mut().draw(cx)) {
                Drawn::Item(item) => {
                    let now = this.clock.now();
                    if this.burst.is_none() {
                        *this.began = now;
                    }
                    *this.due = (now + *this.quiet).min(*this.began + *this.max_wait);
                    add(this.burst, item) || *this.due <= now
                }
                Drawn::Idle if this.burst.is_none() => return Poll::Pending,
                Drawn::Idle => {
                    ready!(this.alarm.as_mut().poll_at(cx, this.clock, *this.due));
                    true
                }
                Drawn::Ended => true,
            };
        }
        Poll::Ready(self.take())
    }

    pub(super) fn take(self: Pin<&mut Self>) -> Option<B> {
        let this = self.project();
        this.alarm.cancel();
        this.burst.take()
    }

    pub(super) fn size_hint(&self) -> (usize, Option<usize>) {
        self.source.thinned_hint(self.burst.is_some())
    }

    /// The poll that finds the end also gives up the burst, so nothing is held after it.
    pub(super) fn has_ended(&self) -> bool {
        self.source.has_ended()
    }
}

impl<S, C: Clock, B> Gather<S, C, B> {
    pub(super) fn debug(&self, name: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct(name).field("quiet", &self.quiet).field("max_wait", &self.max_wait).finish_non_exhaustive()
    }
}
