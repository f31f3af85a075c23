//! An adapter's source: fused, and unable to starve the executor.

use core::{
    pin::Pin,
    task::{Context, Poll},
};

use futures_core::Stream;
use pin_project_lite::pin_project;

/// The most items that are drawn in a row before the task yields.
const BUDGET: u8 = 64;

pin_project! {
    pub(super) struct Source<S> {
        #[pin]
        stream: S,
        // Counted across polls, or a consumer that is given an item at each poll would never yield.
        in_a_row: u8,
        ended: bool,
    }
}

pub(super) enum Drawn<T> {
    Item(T),
    /// The stream has nothing now, and will wake the task.
    Idle,
    Ended,
}

impl<S: Stream> Source<S> {
    pub(super) fn new(stream: S) -> Self {
        Self { stream, in_a_row: 0, ended: false }
    }

    pub(super) fn has_ended(&self) -> bool {
        self.ended
    }

    pub(super) fn size_hint(&self) -> (usize, Option<usize>) {
        if self.ended { (0, Some(0)) } else { self.stream.size_hint() }
    }

    /// The `size_hint` of an adapter that may merge or drop items, and holds one more if `holding`.
    pub(super) fn thinned_hint(&self, holding: bool) -> (usize, Option<usize>) {
        (holding.into(), self.size_hint().1.and_then(|upper| upper.checked_add(holding.into())))
    }

    /// Polls the stream. `Pending` is a yield, which the adapter must pass on.
    pub(super) fn draw(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Drawn<S::Item>> {
        let this = self.project();
        if *this.ended {
            return Poll::Ready(Drawn::Ended);
        }
        if *this.in_a_row == BUDGET {
            *this.in_a_row = 0;
            cx.waker().wake_by_ref();
            return Poll::Pending;
        }
        Poll::Ready(match this.stream.poll_next(cx) {
            Poll::Ready(Some(item)) => {
                *this.in_a_row += 1;
                Drawn::Item(item)
            }
            Poll::Ready(None) => {
                *this.ended = true;
                Drawn::Ended
            }
            Poll::Pending => {
                *this.in_a_row = 0;
                Drawn::Idle
            }
        })
    }

    /// Polls the stream for an adapter that has no timer to set while it is idle.
    pub(super) fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<S::Item>> {
        match self.draw(cx) {
            Poll::Ready(Drawn::Item(item)) => Poll::Ready(Some(item)),
            Poll::Ready(Drawn::Ended) => Poll::Ready(None),
            Poll::Ready(Drawn::Idle) | Poll::Pending => Poll::Pending,
        }
    }
}
