//! wakeq's channels, as the workloads see them.

use harness::{
    Item, Role,
    adapter::{Batch, Items},
    calls, queue,
};
use wakeq::{deque, mpmc, spsc};

queue!(Spsc("wakeq", Role::Subject): one spsc::Sender<T> => one spsc::Receiver<T>, |capacity| spsc::channel(capacity));
queue!(Mpmc("wakeq", Role::Subject): many mpmc::Sender<T> => many mpmc::Receiver<T>,
    |capacity| mpmc::channel(capacity));
queue!(Deque("wakeq", Role::Subject): many deque::Sender<T> => many deque::Receiver<T>,
    |capacity| deque::channel(capacity));

calls!(Async for Spsc, Mpmc: |tx, item| tx.push(item), |rx| rx.pop());
calls!(Direct for Spsc, Mpmc, Deque: |tx, item| tx.push(item).wait().is_ok(), |rx| rx.pop().wait().ok());

/// A channel whose batches block the thread, for `Executor::Threads`.
#[derive(Debug)]
pub struct Blocking<Q>(Q);

impl<Q: harness::adapter::Queue> harness::adapter::Queue for Blocking<Q> {
    const NAME: &'static str = Q::NAME;
    const ROLE: Role = Q::ROLE;
    type Tx<T: Item> = Q::Tx<T>;
    type Rx<T: Item> = Q::Rx<T>;

    fn open<T: Item>(setup: harness::Setup) -> harness::adapter::Ends<Self, T> {
        Q::open(setup)
    }
}

/// Implements `Batch`, ending each call with the tokens in braces.
macro_rules! batch {
    ($($adapter:ty),+: $end:tt) => { $(batch!(@one $adapter, $end);)+ };
    (@one $adapter:ty, { $($end:tt)+ }) => {
        impl Batch for $adapter {
            async fn push_all<T: Item>(tx: &mut Self::Tx<T>, items: impl Items<T>) {
                assert!(tx.push_all(items)$($end)+.is_ok());
            }

            async fn pop_many<T: Item>(rx: &mut Self::Rx<T>, buffer: &mut Vec<T>, max: usize) {
                assert!(rx.pop_many(buffer, max)$($end)+.is_ok());
            }
        }
    };
}

batch!(Spsc, Mpmc: { .await });
batch!(Blocking<Spsc>, Blocking<Mpmc>, Blocking<Deque>: { .wait() });
