//! Async channels.

use crossfire::{AsyncRx, AsyncTx, MAsyncRx, MAsyncTx, mpmc, mpsc, spsc};
use futures::FutureExt;

use crate::{Contestant, Role, Setup, calls, queue, workload};

const NOT_CANCEL_SAFE: Role = Role::Shown("not cancel-safe");

queue!(CrossfireSpsc("crossfire-spsc", Role::Peer): one AsyncTx<spsc::Array<T>> => one AsyncRx<spsc::Array<T>>,
    |capacity| spsc::bounded_async(capacity));
queue!(CrossfireMpsc("crossfire-mpsc", Role::Peer): many MAsyncTx<mpsc::Array<T>> => one AsyncRx<mpsc::Array<T>>,
    |capacity| mpsc::bounded_async(capacity));
queue!(CrossfireMpmc("crossfire-mpmc", Role::Peer): many MAsyncTx<mpmc::Array<T>> => many MAsyncRx<mpmc::Array<T>>,
    |capacity| mpmc::bounded_async(capacity));
// crossfire's flavour for a capacity of 1, without the `Array` flavour's choice at run time.
queue!(CrossfireOne("crossfire-one", Role::Peer): many MAsyncTx<mpmc::One<T>> => many MAsyncRx<mpmc::One<T>>,
    |_| mpmc::new());
queue!(Tachyonix("tachyonix", Role::Peer): many tachyonix::Sender<T> => one tachyonix::Receiver<T>,
    |capacity| tachyonix::channel(capacity));
queue!(Thingbuf("thingbuf", Role::Peer): many thingbuf::mpsc::Sender<T> => one thingbuf::mpsc::Receiver<T>,
    |capacity| thingbuf::mpsc::channel(capacity));
queue!(AsyncChannel("async-channel", Role::Peer): many async_channel::Sender<T> => many async_channel::Receiver<T>,
    |capacity| async_channel::bounded(capacity));
queue!(Flume("flume", Role::Peer): many flume::Sender<T> => many flume::Receiver<T>,
    |capacity| flume::bounded(capacity));
queue!(Tokio("tokio", Role::Peer): many tokio::sync::mpsc::Sender<T> => one tokio::sync::mpsc::Receiver<T>,
    |capacity| tokio::sync::mpsc::channel(capacity));
queue!(Kanal("kanal", NOT_CANCEL_SAFE): many kanal::AsyncSender<T> => many kanal::AsyncReceiver<T>,
    |capacity| kanal::bounded_async(capacity));

calls!(Async for CrossfireSpsc, CrossfireMpsc, CrossfireMpmc, CrossfireOne, Tachyonix, AsyncChannel, Tokio, Kanal:
    |tx, item| tx.send(item), |rx| rx.recv());
calls!(Async for Flume: |tx, item| tx.send_async(item), |rx| rx.recv_async());
// `recv` would also write a default value back to the slot.
calls!(Async for Thingbuf: |tx, item| tx.send(item), |rx| rx.recv_ref().map(|slot| slot.map(|item| *item)));

/// `$workload` for each channel that has many senders and suits the setup.
macro_rules! multi_producer {
    ($workload:ident($setup:ident $(, $argument:ident)?)) => {{
        let mut peers = vec![
            workload::$workload::<CrossfireMpmc>($setup $(, $argument)?),
            workload::$workload::<AsyncChannel>($setup $(, $argument)?),
            workload::$workload::<Flume>($setup $(, $argument)?),
            workload::$workload::<Kanal>($setup $(, $argument)?),
        ];
        if $setup.capacity == 1 {
            peers.push(workload::$workload::<CrossfireOne>($setup $(, $argument)?));
        }
        if $setup.consumers == 1 {
            peers.extend([
                workload::$workload::<CrossfireMpsc>($setup $(, $argument)?),
                workload::$workload::<Tachyonix>($setup $(, $argument)?),
                workload::$workload::<Thingbuf>($setup $(, $argument)?),
                workload::$workload::<Tokio>($setup $(, $argument)?),
            ]);
        }
        peers
    }};
}

/// [`workload::stream`] on the channels that allow many senders.
pub fn stream(setup: Setup) -> Vec<Contestant> {
    multi_producer!(stream(setup))
}

/// [`workload::round_trip`] on the channels that allow many senders.
pub fn round_trip(setup: Setup, percentile: usize) -> Vec<Contestant> {
    multi_producer!(round_trip(setup, percentile))
}

/// [`workload::stream`] on the channels that allow one sender and one receiver.
pub fn spsc_stream(setup: Setup) -> Vec<Contestant> {
    vec![workload::stream::<CrossfireSpsc>(setup)]
}
