//! A pop and a push on a priority channel that stays full.

use harness::{Case, Executor, Item, Role, Setup, Target, adapter::Priority, peers, queue, workload::hold};
use wakeq::priority::{self, Prioritized, Receiver, Sender};

queue!(Heap("wakeq", Role::Subject): many Sender<Prioritized<u64, T>> => many Receiver<Prioritized<u64, T>>,
    |capacity| priority::channel(capacity));

impl Priority for Heap {
    async fn push<T: Item>(tx: &mut Self::Tx<T>, priority: u64, item: T) {
        assert!(tx.push(Prioritized { priority, item }).await.is_ok());
    }

    async fn pop<T: Item>(rx: &mut Self::Rx<T>) -> (u64, T) {
        let Prioritized { priority, item } = rx.pop().await.unwrap();
        (priority, item)
    }
}

pub fn cases() -> Vec<Case> {
    let case = |setup: Setup| {
        Case::of(format!("priority/{}k", setup.capacity / 1000), setup)
            .with([hold::<Heap>(setup)])
            .with(peers::hold(setup))
            .target(Target::fastest_peer(1.0, 0.7))
    };
    [1000, 100_000]
        .into_iter()
        .flat_map(|resident| Setup::each(Executor::PARALLEL, (1, 1), resident))
        .map(case)
        .collect()
}
