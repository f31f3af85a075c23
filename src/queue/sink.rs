//! Pushing as a sink. `poll_ready` reserves a slot of the queue itself, so a sink never exceeds the capacity.

use core::{
    fmt,
    pin::Pin,
    task::{Context, Poll, ready},
};

use futures_sink::Sink;
use pin_project_lite::pin_project;

use super::{
    call::pushed,
    front::{Front, PushHandle, Slot, WaiterOf},
};
use crate::{
    Closed,
    store::{Flow, Input, Store},
    wait::{Interest, Listen, Waiters},
};

/// The error has the item if the queue closed between `poll_ready` and `start_send`.
pub(crate) type SinkResult<T> = Result<(), Closed<Option<T>>>;

impl<H: PushHandle> Front<H> {
    pub(crate) fn poll_ready(
        &mut self,
        waiter: Pin<&mut impl Listen>,
        cx: &Context<'_>,
        slot: &mut Option<Slot<H>>,
    ) -> Poll<SinkResult<H::Item>> {
        if slot.is_none() {
            self.store.pace(Flow::In(1));
            *slot = Some(ready!(waiter.poll(cx, Interest::SINK, true, |_| pushed(self.store.reserve(), |()| None)))?);
        }
        Poll::Ready(Ok(()))
    }

    #[track_caller]
    pub(crate) fn start_send(&mut self, slot: &mut Option<Slot<H>>, item: H::Item) -> SinkResult<H::Item> {
        match slot.take() {
            Some(slot) => self.commit(slot, || item, |_| ()).map_err(|Closed(item)| Closed(Some(item))),
            None => pushed(self.try_push(item), Some).expect("`start_send` on a full queue needs `poll_ready` first"),
        }
    }
}

pin_project! {
    /// An inline queue as a sink that allocates nothing. Made by `sink`, and pinned before use.
    ///
    /// Closing the sink leaves the queue open. The error has the item if the queue closed just as it was sent.
    #[must_use = "a sink does nothing until it is used"]
    pub struct PushSink<H: PushHandle> {
        front: Front<H>,
        #[pin]
        waiter: WaiterOf<H>,
        slot: Option<Slot<H>>,
    }

    impl<H: PushHandle> PinnedDrop for PushSink<H> {
        fn drop(this: Pin<&mut Self>) {
            let this = this.project();
            this.front.release(this.slot);
        }
    }
}

impl<H: PushHandle> PushSink<H> {
    pub(crate) fn new(handle: H) -> Self {
        let front = handle.front();
        Self { waiter: front.waiters.waiter(), front, slot: None }
    }
}

impl<H: PushHandle> Sink<H::Item> for PushSink<H> {
    type Error = Closed<Option<H::Item>>;

    fn poll_ready(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        let this = self.project();
        this.front.poll_ready(this.waiter, cx, this.slot)
    }

    fn start_send(self: Pin<&mut Self>, item: H::Item) -> Result<(), Self::Error> {
        let this = self.project();
        this.front.start_send(this.slot, item)
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        Poll::Ready(Ok(()))
    }

    fn poll_close(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        let this = self.project();
        this.front.release(this.slot);
        Poll::Ready(Ok(()))
    }
}

impl<H: PushHandle> fmt::Debug for PushSink<H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.front.debug("PushSink", f)
    }
}
