//! embassy-sync's channel, which has no ends, cannot close, and need not be `Sync`.

use std::rc::Rc;

use embassy_sync::{
    blocking_mutex::raw::{CriticalSectionRawMutex, NoopRawMutex, RawMutex},
    channel::Channel,
};
use futures::FutureExt;

use crate::{Contestant, Item, Large, Role, Run, Setup, Size};

const CAPACITY: usize = 16;

/// The work of [`stream`](crate::workload::stream), for one producer and one consumer on one thread.
pub fn embassy(setup: Setup) -> Vec<Contestant> {
    assert_eq!((setup.producers, setup.consumers, setup.capacity), (1, 1, CAPACITY));
    vec![
        with_lock::<CriticalSectionRawMutex>("embassy-sync", Role::Peer, setup),
        with_lock::<NoopRawMutex>("embassy-noop", Role::Shown("not thread-safe"), setup),
    ]
}

fn with_lock<M: RawMutex + 'static>(name: &'static str, role: Role, setup: Setup) -> Contestant {
    Contestant::new(name, role, move |items| match setup.size {
        Size::Small => run::<M, u64>(setup, items),
        Size::Large => run::<M, Large>(setup, items),
    })
}

fn run<M: RawMutex + 'static, T: Item>(setup: Setup, items: u64) -> Run {
    let tx = Rc::new(Channel::<M, T, CAPACITY>::new());
    let rx = tx.clone();
    let producer = async move {
        for value in 0..items {
            tx.send(T::new(value)).await;
        }
        0
    };
    let consumer = async move {
        let mut sum = 0;
        for _ in 0..items {
            sum += rx.receive().await.value();
        }
        sum
    };
    Run::per_item(items, setup.executor.run_local(vec![consumer.boxed_local(), producer.boxed_local()]))
}
