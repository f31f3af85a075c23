//! The async channels that have calls for batches.

use super::channel::{Flume, Kanal, Tokio};
use crate::{
    Contestant, Item, Setup,
    adapter::{Async, Batch, Items},
    workload,
};

impl Batch for Tokio {
    async fn push_all<T: Item>(tx: &mut Self::Tx<T>, items: impl Items<T>) {
        for (permit, item) in tx.reserve_many(items.len()).await.unwrap().zip(items) {
            permit.send(item);
        }
    }

    async fn pop_many<T: Item>(rx: &mut Self::Rx<T>, buffer: &mut Vec<T>, max: usize) {
        assert_ne!(rx.recv_many(buffer, max).await, 0);
    }
}

// flume and kanal push one by one, and can take everything that waits, however much that is.

impl Batch for Flume {
    async fn push_all<T: Item>(tx: &mut Self::Tx<T>, items: impl Items<T>) {
        push_each::<Self, T>(tx, items).await;
    }

    async fn pop_many<T: Item>(rx: &mut Self::Rx<T>, buffer: &mut Vec<T>, _: usize) {
        buffer.push(rx.recv_async().await.unwrap());
        buffer.extend(rx.drain());
    }
}

impl Batch for Kanal {
    async fn push_all<T: Item>(tx: &mut Self::Tx<T>, items: impl Items<T>) {
        push_each::<Self, T>(tx, items).await;
    }

    async fn pop_many<T: Item>(rx: &mut Self::Rx<T>, buffer: &mut Vec<T>, _: usize) {
        buffer.push(rx.recv().await.unwrap());
        rx.drain_into(buffer).unwrap();
    }
}

async fn push_each<Q: Async, T: Item>(tx: &mut Q::Tx<T>, items: impl Items<T>) {
    for item in items {
        assert!(Q::push(tx, item).await.into_iter().next().is_some());
    }
}

/// [`workload::batches`] on the channels that have such calls. They are not always faster than single items.
pub fn batches(setup: Setup) -> Vec<Contestant> {
    vec![
        Contestant { name: "tokio-batch", ..workload::batches::<Tokio>(setup) },
        Contestant { name: "flume-batch", ..workload::batches::<Flume>(setup) },
        Contestant { name: "kanal-batch", ..workload::batches::<Kanal>(setup) },
    ]
}
