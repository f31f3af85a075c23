//! A shared queue on the heap, used through counted ends.

use alloc::boxed::Box;
use core::{
    fmt,
    pin::Pin,
    task::{Context, Poll},
};

use futures_core::{FusedStream, Stream};

use super::{
    Handle, Kind,
    call::{self, Call},
    methods::{force_push_method, handle, pop_methods, push_methods, state_methods},
};
use crate::{
    Wait,
    store::{Shared, Store},
    sync::{
        Arc, AtomicUsize,
        Ordering::{AcqRel, Relaxed},
        defer,
    },
    wait::{Hosted, List, Waiter},
};

struct Counted<S> {
    senders: AtomicUsize,
    receivers: AtomicUsize,
    store: S,
}

type Channel<S> = Arc<Hosted<Counted<S>>>;

/// The place in line of an end that serves as a stream or a sink. It is boxed so that the end stays `Unpin`.
type Node<S> = Option<Pin<Box<Waiter<Channel<S>>>>>;

/// A borrow of a channel that leaves the rest of its end free to change.
struct Inner<'h, S>(&'h Channel<S>);

handle!(['h, T, S: Shared<Item = T>] Inner<'h, S>, &'h List, &'h S, |inner| (&inner.0.list, &inner.0.value.store));
handle!(['h, T, K: Kind<T>] &'h Sender<T, K>, &'h List, &'h K::Allocated, |end| (&end.channel.list, &end.channel.value.store));
handle!(['h, T, K: Kind<T>] &'h Receiver<T, K>, &'h List, &'h K::Allocated, |end| (&end.channel.list, &end.channel.value.store));

fn node<'a, S>(node: &'a mut Node<S>, channel: &Channel<S>) -> Pin<&'a mut Waiter<Channel<S>>> {
    node.get_or_insert_with(|| Box::pin(Waiter::new(channel.clone()))).as_mut()
}

/// Counts an end in. The count cannot overflow, since the `Arc`'s would first.
fn join(count: &AtomicUsize) {
    // Relaxed: the end that is being cloned keeps the count above zero.
    count.fetch_add(1, Relaxed);
}

/// Counts an end out, and returns whether it was the last.
fn leave(count: &AtomicUsize) -> bool {
    // AcqRel: pairs with itself in the other ends, so that the last one closes after all that they did.
    count.fetch_sub(1, AcqRel) == 1
}

pub(crate) fn channel<T, K: Kind<T>>(store: K::Allocated) -> (Sender<T, K>, Receiver<T, K>) {
    let value = Counted { senders: AtomicUsize::new(1), receivers: AtomicUsize::new(1), store };
    let channel = Arc::new(Hosted { list: List::new(), value });
    (Sender::new(channel.clone()), Receiver::new(channel))
}

/// The pushing end of a channel of kind `K`. Clone it for more; the channel closes when the last one is dropped.
///
/// With the feature `sink` it is a `Sink`. Closing the sink counts this sender out, as dropping it would.
pub struct Sender<T, K: Kind<T>> {
    channel: Channel<K::Allocated>,
    /// Whether this end still keeps the channel open.
    counted: bool,
    /// The slot that `poll_ready` has reserved.
    slot: Option<<K::Allocated as Shared>::Slot>,
    #[cfg(feature = "sink")]
    node: Node<K::Allocated>,
}

/// The popping end of a channel of kind `K`, and a `Stream` of its items.
///
/// Clone it for more; each item goes to one of them. Dropping the last one closes the channel and drops its items.
pub struct Receiver<T, K: Kind<T>> {
    channel: Channel<K::Allocated>,
    node: Node<K::Allocated>,
    ended: bool,
}

/// A sender that does not keep its channel open. Made by [`Sender::downgrade`].
pub struct WeakSender<T, K: Kind<T>>(Channel<K::Allocated>);

impl<T, K: Kind<T>> Sender<T, K> {
    fn new(channel: Channel<K::Allocated>) -> Self {
        Self {
            channel,
            counted: true,
            slot: None,
            #[cfg(feature = "sink")]
            node: None,
        }
    }

    push_methods!(&);
    force_push_method!();
    state_methods!(&);

    /// Makes a sender that does not keep the channel open.
    pub fn downgrade(&self) -> WeakSender<T, K> {
        WeakSender(self.channel.clone())
    }

    fn count_out(&mut self) {
        let (channel, counted) = (&self.channel, core::mem::take(&mut self.counted));
        let _leave = defer((), |()| {
            if counted && leave(&channel.value.senders) {
                Inner(channel).front().close();
            }
        });
        Inner(channel).front().release(&mut self.slot);
    }
}

impl<T, K: Kind<T>> Receiver<T, K> {
    fn new(channel: Channel<K::Allocated>) -> Self {
        Self { channel, node: None, ended: false }
    }

    pop_methods!(&);
    state_methods!(&);
}

impl<T, K: Kind<T>> WeakSender<T, K> {
    /// Makes a sender, unless the channel is closed.
    pub fn upgrade(&self) -> Option<Sender<T, K>> {
        if Inner(&self.0).front().is_closed() {
            return None;
        }
        // Relaxed: a count that has reached zero stays there, which is all that is asked of it.
        self.0.value.senders.fetch_update(Relaxed, Relaxed, |count| (count > 0).then_some(count + 1)).ok()?;
        Some(Sender::new(self.0.clone()))
    }
}

impl<T, K: Kind<T>> Clone for Sender<T, K> {
    fn clone(&self) -> Self {
        let mut clone = Self::new(self.channel.clone());
        clone.counted = self.counted;
        if self.counted {
            join(&self.channel.value.senders);
        }
        clone
    }
}

impl<T, K: Kind<T>> Clone for Receiver<T, K> {
    fn clone(&self) -> Self {
        join(&self.channel.value.receivers);
        Self::new(self.channel.clone())
    }
}

impl<T, K: Kind<T>> Clone for WeakSender<T, K> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T, K: Kind<T>> Drop for Sender<T, K> {
    fn drop(&mut self) {
        self.count_out();
    }
}

impl<T, K: Kind<T>> Drop for Receiver<T, K> {
    fn drop(&mut self) {
        if leave(&self.channel.value.receivers) {
            self.front().store.refuse_reentry();
            // An item may own a sender, and so keep the channel alive for ever.
            let _clear = defer((), |()| self.clear());
            self.close();
        }
    }
}

// Nothing in an end is pinned.
impl<T, K: Kind<T>> Unpin for Sender<T, K> {}
impl<T, K: Kind<T>> Unpin for Receiver<T, K> {}

impl<T, K: Kind<T>> Stream for Receiver<T, K> {
    type Item = T;

    #[inline]
    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<T>> {
        let this = self.get_mut();
        Inner(&this.channel).front().poll_next(node(&mut this.node, &this.channel), cx, &mut this.ended)
    }
}

impl<T, K: Kind<T>> FusedStream for Receiver<T, K> {
    fn is_terminated(&self) -> bool {
        self.ended
    }
}

impl<T, K: Kind<T>> fmt::Debug for Sender<T, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.front().debug("Sender", f)
    }
}

impl<T, K: Kind<T>> fmt::Debug for Receiver<T, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.front().debug("Receiver", f)
    }
}

impl<T, K: Kind<T>> fmt::Debug for WeakSender<T, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Inner(&self.0).front().debug("WeakSender", f)
    }
}

#[cfg(feature = "sink")]
impl<T, K: Kind<T>> futures_sink::Sink<T> for Sender<T, K> {
    /// It has the item if the channel closed just as it was sent.
    type Error = crate::Closed<Option<T>>;

    fn poll_ready(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        let this = self.get_mut();
        Inner(&this.channel).front().poll_ready(node(&mut this.node, &this.channel), cx, &mut this.slot)
    }

    fn start_send(self: Pin<&mut Self>, item: T) -> Result<(), Self::Error> {
        let this = self.get_mut();
        Inner(&this.channel).front().start_send(&mut this.slot, item)
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        Poll::Ready(Ok(()))
    }

    fn poll_close(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        self.get_mut().count_out();
        Poll::Ready(Ok(()))
    }
}
