//! Bare rings and blocking channels.

use std::sync::{Arc, mpsc};

use crossbeam_queue::ArrayQueue;
use heapless::spsc;

use crate::{Contestant, Role, Setup, calls, queue, workload};

/// heapless keeps one slot free, and is at its best when the count of slots is a power of two.
const HEAPLESS_SLOTS: usize = 1024;

queue!(Rtrb("rtrb", Role::Peer): one rtrb::Producer<T> => one rtrb::Consumer<T>,
    |capacity| rtrb::RingBuffer::new(capacity));
queue!(Heapless("heapless", Role::Peer): one spsc::Producer<'static, T> => one spsc::Consumer<'static, T>, |capacity| {
    assert_eq!(capacity, HEAPLESS_SLOTS);
    Box::leak(Box::new(spsc::Queue::<T, HEAPLESS_SLOTS>::new())).split()
});
queue!(Array("crossbeam-queue", Role::Peer): many Arc<ArrayQueue<T>> => many Arc<ArrayQueue<T>>, |capacity| {
    let queue = Arc::new(ArrayQueue::new(capacity));
    (queue.clone(), queue)
});
queue!(Crossbeam("crossbeam-channel", Role::Peer):
    many crossbeam_channel::Sender<T> => many crossbeam_channel::Receiver<T>,
    |capacity| crossbeam_channel::bounded(capacity));
queue!(Std("std", Role::Peer): many mpsc::SyncSender<T> => one mpsc::Receiver<T>,
    |capacity| mpsc::sync_channel(capacity));

calls!(Direct for Rtrb: |tx, item| tx.push(item).is_ok(), |rx| rx.pop().ok());
calls!(Direct for Heapless: |tx, item| tx.enqueue(item).is_ok(), |rx| rx.dequeue());
calls!(Direct for Array: |tx, item| tx.push(item).is_ok(), |rx| rx.pop());
calls!(Direct for Crossbeam, Std: |tx, item| tx.send(item).is_ok(), |rx| rx.recv().ok());

/// [`workload::bursts`] on the SPSC rings.
pub fn spsc_bursts(setup: Setup) -> Vec<Contestant> {
    vec![workload::bursts::<Rtrb>(setup), workload::bursts::<Heapless>(setup)]
}

/// [`workload::threads`] on the SPSC rings.
pub fn spsc_rings(setup: Setup) -> Vec<Contestant> {
    vec![workload::threads::<Rtrb>(setup), workload::threads::<Heapless>(setup)]
}

/// [`workload::bursts`] on the MPMC rings.
pub fn mpmc_bursts(setup: Setup) -> Vec<Contestant> {
    vec![workload::bursts::<Array>(setup)]
}

/// [`workload::threads`] on the MPMC rings.
pub fn mpmc_rings(setup: Setup) -> Vec<Contestant> {
    vec![workload::threads::<Array>(setup)]
}

/// [`workload::threads`] on the blocking channels that suit the setup.
pub fn blocking(setup: Setup) -> Vec<Contestant> {
    let mut peers = vec![workload::threads::<Crossbeam>(setup)];
    peers.extend((setup.consumers == 1).then(|| workload::threads::<Std>(setup)));
    peers
}
