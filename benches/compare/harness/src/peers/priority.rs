//! Priority channels.

use async_priority_channel::{Receiver, Sender, bounded};

use crate::{Contestant, Item, Role, Setup, adapter::Priority, queue, workload};

queue!(AsyncPriority("async-priority-channel", Role::Peer): many Sender<T, u64> => many Receiver<T, u64>,
    |capacity| bounded(capacity as u64));

impl Priority for AsyncPriority {
    async fn push<T: Item>(tx: &mut Self::Tx<T>, priority: u64, item: T) {
        assert!(tx.send(item, priority).await.is_ok());
    }

    async fn pop<T: Item>(rx: &mut Self::Rx<T>) -> (u64, T) {
        let (item, priority) = rx.recv().await.unwrap();
        (priority, item)
    }
}

/// [`workload::hold`] on the priority channels.
pub fn hold(setup: Setup) -> Vec<Contestant> {
    vec![workload::hold::<AsyncPriority>(setup)]
}
