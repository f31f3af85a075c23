//! The two ends of an SPSC queue.

use core::{
    fmt,
    ops::Deref,
    pin::Pin,
    task::{Context, Poll},
};

use futures_core::{FusedStream, Stream};

use crate::{
    Wait,
    queue::{
        Handle,
        call::{self, Call},
        methods::{handle, pop_methods, push_methods, state_methods},
    },
    raw::spsc as raw,
    sync::defer,
    wait::{Armed, Pair, Side},
};

/// How an end reaches the waiters.
#[derive(Clone)]
pub(super) enum Link<'a> {
    Borrowed(&'a Pair),
    #[cfg(feature = "alloc")]
    Counted(Counted),
}

/// A share of a channel's waiters. It is dropped after the raw end beside it, which may have dropped items that the
/// sender is waiting to see go.
#[cfg(feature = "alloc")]
#[derive(Clone)]
pub(super) struct Counted(pub(super) crate::sync::Arc<crate::sync::Padded<Pair>>);

#[cfg(feature = "alloc")]
impl Drop for Counted {
    fn drop(&mut self) {
        self.0.wake_sender();
    }
}

impl Deref for Link<'_> {
    type Target = Pair;

    #[inline]
    fn deref(&self) -> &Pair {
        match self {
            Self::Borrowed(pair) => pair,
            #[cfg(feature = "alloc")]
            Self::Counted(Counted(pair)) => pair,
        }
    }
}

pub(super) fn ends<'a, T>(
    (tx, rx): (raw::SenderRef<'a, T>, raw::ReceiverRef<'a, T>),
    waiters: Link<'a>,
) -> (SenderRef<'a, T>, ReceiverRef<'a, T>) {
    (SenderRef { ring: tx, waiters: waiters.clone() }, ReceiverRef { ring: rx, waiters })
}

/// The pushing end of a queue that lives for `'a`. With the feature `sink` it is a `Sink`.
pub struct SenderRef<'a, T> {
    pub(super) ring: raw::SenderRef<'a, T>,
    pub(super) waiters: Link<'a>,
}

/// The popping end of a queue that lives for `'a`, and a `Stream` of its items.
pub struct ReceiverRef<'a, T> {
    pub(super) ring: raw::ReceiverRef<'a, T>,
    waiters: Link<'a>,
}

/// The pushing end of a channel or of a `static` queue.
pub type Sender<T> = SenderRef<'static, T>;

/// The popping end of a channel or of a `static` queue.
pub type Receiver<T> = ReceiverRef<'static, T>;

macro_rules! end {
    ($end:ident, $is_sender:literal) => {
        handle!(['h, 'a, T] &'h $end<'a, T>, Side<'h, $is_sender>, &'h raw::$end<'a, T>, |end| (Side(&end.waiters), &end.ring));
        handle!(['h, 'a, T] &'h mut $end<'a, T>, Side<'h, $is_sender>, &'h mut raw::$end<'a, T>, |end| (Side(&end.waiters), &mut end.ring));

        impl<T> Drop for $end<'_, T> {
            fn drop(&mut self) {
                let front = (&*self).front();
                let _close = defer((), |()| _ = front.close());
                front.waiters.retract();
            }
        }

        impl<T> Unpin for $end<'_, T> {}

        impl<T> fmt::Debug for $end<'_, T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.front().debug(stringify!($end), f)
            }
        }
    };
}

end!(SenderRef, true);
end!(ReceiverRef, false);

impl<T> SenderRef<'_, T> {
    push_methods!(&mut);
    state_methods!(&mut);
}

impl<T> ReceiverRef<'_, T> {
    pop_methods!(&mut);
    state_methods!(&mut);
}

impl<T> Stream for ReceiverRef<'_, T> {
    type Item = T;

    #[inline]
    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<T>> {
        let (this, mut ended) = (self.get_mut(), false);
        let mut front = (&mut *this).front();
        let next = front.poll_next(Pin::new(&mut *Armed::lasting(front.waiters)), cx, &mut ended);
        if ended {
            this.ring.mark_ended();
        }
        next
    }
}

impl<T> FusedStream for ReceiverRef<'_, T> {
    fn is_terminated(&self) -> bool {
        self.ring.is_marked_ended()
    }
}

/// No one else can take the slot that `poll_ready` finds, so the sink needs to remember nothing.
#[cfg(feature = "sink")]
impl<T> futures_sink::Sink<T> for SenderRef<'_, T> {
    /// It has the item if the queue closed just as it was sent.
    type Error = crate::Closed<Option<T>>;

    fn poll_ready(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        let mut front = self.get_mut().front();
        front.poll_ready(Pin::new(&mut *Armed::lasting(front.waiters)), cx, &mut None)
    }

    fn start_send(self: Pin<&mut Self>, item: T) -> Result<(), Self::Error> {
        self.get_mut().front().start_send(&mut None, item)
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        Poll::Ready(Ok(()))
    }

    fn poll_close(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        Self::close(&self);
        Poll::Ready(Ok(()))
    }
}
