//! The traits through which workloads use a queue.
//!
//! An adapter hands on the queue's own futures and results, so that it adds no state and no copy. `Result` and `Option`
//! are both `IntoIterator`, which is all that a workload needs of them.

use crate::{Item, Role, Setup};

/// The ends of an open queue: one for each producer, and one for each consumer.
pub type Ends<Q, T> = (Vec<<Q as Queue>::Tx<T>>, Vec<<Q as Queue>::Rx<T>>);

/// A kind of queue. Implement it with [`queue!`](crate::queue).
pub trait Queue: 'static {
    const NAME: &'static str;
    const ROLE: Role;
    type Tx<T: Item>: Send + 'static;
    type Rx<T: Item>: Send + 'static;

    fn open<T: Item>(setup: Setup) -> Ends<Self, T>;
}

/// A queue whose calls are awaited.
pub trait Async: Queue {
    fn push<T: Item>(tx: &mut Self::Tx<T>, item: T) -> impl Future<Output: IntoIterator<Item = ()>> + Send;
    fn pop<T: Item>(rx: &mut Self::Rx<T>) -> impl Future<Output: IntoIterator<Item = T>> + Send;
}

/// A queue whose calls return at once or block. A call that fails is tried again.
pub trait Direct: Queue {
    fn push<T: Item>(tx: &mut Self::Tx<T>, item: T) -> bool;
    fn pop<T: Item>(rx: &mut Self::Rx<T>) -> Option<T>;
}

/// A queue that moves many items in a call.
pub trait Batch: Queue {
    fn push_all<T: Item>(tx: &mut Self::Tx<T>, items: impl Items<T>) -> impl Future<Output = ()> + Send;
    /// Appends at least one item, and at most `max` if the queue can be told so.
    fn pop_many<T: Item>(rx: &mut Self::Rx<T>, buffer: &mut Vec<T>, max: usize) -> impl Future<Output = ()> + Send;
}

/// The items of one batch.
pub trait Items<T>: ExactSizeIterator<Item = T> + Send {}

impl<T, I: ExactSizeIterator<Item = T> + Send> Items<T> for I {}

/// A queue that gives the item of the greatest priority first.
pub trait Priority: Queue {
    fn push<T: Item>(tx: &mut Self::Tx<T>, priority: u64, item: T) -> impl Future<Output = ()> + Send;
    fn pop<T: Item>(rx: &mut Self::Rx<T>) -> impl Future<Output = (u64, T)> + Send;
}

/// `count` clones of an end.
pub fn many<E: Clone>(end: E, count: usize) -> Vec<E> {
    vec![end; count]
}

/// An end that cannot be cloned.
pub fn one<E>(end: E, count: usize) -> Vec<E> {
    assert_eq!(count, 1, "this end cannot be shared");
    vec![end]
}

/// Declares an adapter: its name and role, its ends (each [`one`] or [`many`]) for items `T`, and how it is opened.
#[macro_export]
macro_rules! queue {
    (
        $adapter:ident($name:literal, $role:expr): $senders:ident $tx:ty => $receivers:ident $rx:ty,
        |$capacity:pat_param| $open:expr
    ) => {
        #[derive(Debug)]
        pub struct $adapter;

        impl $crate::adapter::Queue for $adapter {
            const NAME: &'static str = $name;
            const ROLE: $crate::Role = $role;
            type Tx<T: $crate::Item> = $tx;
            type Rx<T: $crate::Item> = $rx;

            fn open<T: $crate::Item>(setup: $crate::Setup) -> $crate::adapter::Ends<Self, T> {
                let $capacity = setup.capacity;
                let (tx, rx) = $open;
                ($crate::adapter::$senders(tx, setup.producers), $crate::adapter::$receivers(rx, setup.consumers))
            }
        }
    };
}

/// Implements [`Async`] or [`Direct`] for adapters, from their push and their pop.
#[macro_export]
macro_rules! calls {
    (Async for $($adapter:ty),+: $($calls:tt)+) => {
        $crate::calls!(@each Async [$($adapter),+] {
            impl Future<Output: IntoIterator<Item = ()>> + Send,
            impl Future<Output: IntoIterator<Item = T>> + Send,
            $($calls)+
        });
    };
    (Direct for $($adapter:ty),+: $($calls:tt)+) => {
        $crate::calls!(@each Direct [$($adapter),+] { bool, Option<T>, $($calls)+ });
    };
    (@each $trait:ident [$($adapter:ty),+] $body:tt) => {
        $($crate::calls!(@one $trait $adapter, $body);)+
    };
    (@one $trait:ident $adapter:ty, {
        $pushed:ty, $popped:ty, |$tx:ident, $item:ident| $push:expr, |$rx:ident| $pop:expr
    }) => {
        impl $crate::adapter::$trait for $adapter {
            #[inline(always)]
            fn push<T: $crate::Item>($tx: &mut Self::Tx<T>, $item: T) -> $pushed {
                $push
            }

            #[inline(always)]
            fn pop<T: $crate::Item>($rx: &mut Self::Rx<T>) -> $popped {
                $pop
            }
        }
    };
}
