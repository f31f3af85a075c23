//! [`End`] for each of the crate's queues and ends. Every method is one call of the method of the same name.

use std::{any::Any, pin::Pin, sync::Arc};

use futures::{future::LocalBoxFuture, stream::FusedStream};
use wakeq::{
    CapacityError, Closed, ForcePushError, TryPopError, TryPushError, Unpushed, deque, mpmc, priority,
    queue::{self, PushHandle, Status},
    spsc,
};

use super::{Ask, CAPACITY, End, Handle, Item, Limit, Outcome, Permit, end::Source, ids, item};

/// An end, and the inline queue that it borrows, which is dropped after it.
#[derive(Clone)]
pub struct Held<E>(
    pub E,
    #[expect(dead_code, reason = "kept only to be dropped")] pub Option<Arc<dyn Any + Send + Sync>>,
);

/// Hands each item of a batch to a closure.
struct Each<'a>(&'a mut dyn FnMut(Item));

impl Extend<Item> for Each<'_> {
    fn extend<I: IntoIterator<Item = Item>>(&mut self, items: I) {
        items.into_iter().for_each(&mut self.0);
    }
}

fn none<T>(_: T) -> Vec<u32> {
    Vec::new()
}

fn one(item: Item) -> Vec<u32> {
    vec![item.id]
}

impl<H: PushHandle<Item = Item>> Permit for queue::Permit<H> {
    fn push(self: Box<Self>, item: Item) -> Result<(), Closed<Item>> {
        queue::Permit::push(*self, item)
    }

    fn push_with(self: Box<Self>, init: &dyn Fn() -> Item, edit: &dyn Fn(&mut Item)) -> Result<(), Closed<Item>> {
        queue::Permit::push_with(*self, init, edit)
    }
}

macro_rules! forward {
    ($(fn $name:ident(&self $(, $arg:ident: $type:ty)*) $(-> $output:ty)?;)+) => {$(
        fn $name(&self $(, $arg: $type)*) $(-> $output)? { self.0.$name($($arg),*) }
    )+};
    ($(fn $name:ident(&mut self $(, $arg:ident: $type:ty)*) $(-> $output:ty)?;)+) => {$(
        fn $name(&mut self $(, $arg: $type)*) $(-> $output)? { self.0.$name($($arg),*) }
    )+};
}

/// The groups of methods that an end can have.
macro_rules! methods {
    (state) => {
        forward! {
            fn len(&self) -> usize;
            fn is_empty(&self) -> bool;
            fn is_full(&self) -> bool;
            fn capacity(&self) -> usize;
            fn close(&self) -> bool;
            fn is_closed(&self) -> bool;
            fn status(&self) -> Status;
        }

        fn debug(&self) -> String {
            format!("{:?}", self.0)
        }

        fn watch(&mut self, ask: Ask, limit: Limit) -> LocalBoxFuture<'_, Outcome> {
            Box::pin(async move {
                if ask == Ask::Close {
                    return Outcome::of(limit.on(self.0.wait_closed()).await, none, none);
                }
                let seen = self.0.status();
                let changed = limit.on(self.0.wait_change(seen)).await;
                Outcome::of(changed, none, none)
            })
        }
    };
    (push) => {
        forward! { fn try_push(&mut self, item: Item) -> Result<(), TryPushError<Item>>; }

        fn try_push_all<'a>(&mut self, items: Source<'a>) -> Result<(), TryPushError<Unpushed<Source<'a>>>> {
            self.0.try_push_all(items)
        }

        fn push_all<'a>(&'a mut self, items: Source<'a>, limit: Limit) -> LocalBoxFuture<'a, Outcome> {
            Box::pin(async move { Outcome::of(limit.on(self.0.push_all(items)).await, none, ids) })
        }

        fn try_reserve(&mut self) -> Result<Box<dyn Permit + '_>, TryPushError<()>> {
            Ok(Box::new(self.0.try_reserve()?))
        }

        fn wait_to_push(&mut self, ask: Ask, limit: Limit) -> LocalBoxFuture<'_, Outcome> {
            Box::pin(async move {
                match ask {
                    Ask::Push(id) => Outcome::of(limit.on(self.0.push(item(id))).await, none, one),
                    Ask::Reserve(id) => {
                        let permit = limit.on(self.0.reserve()).await;
                        let pushed = permit.and_then(|permit| Ok(permit.push(item(id)).map_err(|_| Closed(()))?));
                        Outcome::of(pushed, none, |()| vec![id])
                    }
                    Ask::Below(n) => Outcome::of(limit.on(self.0.wait_below(n)).await, none, none),
                    Ask::Empty => Outcome::of(limit.on(self.0.wait_empty()).await, none, none),
                    _ => unreachable!(),
                }
            })
        }
    };
    (pop) => {
        forward! {
            fn try_pop(&mut self) -> Result<Item, TryPopError>;
            fn try_pop_with(&mut self, f: &mut dyn FnMut(&mut Item) -> u32) -> Result<u32, TryPopError>;
            fn try_pop_vec(&mut self, n: usize) -> Result<Vec<Item>, TryPopError>;
            fn clear(&mut self);
        }

        fn try_pop_many(&mut self, each: &mut dyn FnMut(Item), max: usize) -> Result<usize, TryPopError> {
            self.0.try_pop_many(&mut Each(each), max)
        }

        fn try_pop_pair(&mut self) -> Result<[Item; 2], TryPopError> {
            self.0.try_pop_array()
        }

        fn try_iter(&mut self) -> Box<dyn Iterator<Item = Item> + '_> {
            Box::new(self.0.try_iter())
        }

        fn iter(&mut self) -> Box<dyn Iterator<Item = Item> + '_> {
            Box::new(self.0.iter())
        }

        fn wait_to_pop(&mut self, ask: Ask, limit: Limit) -> LocalBoxFuture<'_, Outcome> {
            Box::pin(async move {
                match ask {
                    Ask::Pop => Outcome::of(limit.on(self.0.pop()).await, one, none),
                    Ask::PopWith => Outcome::of(limit.on(self.0.pop_with(|item| vec![item.id])).await, |id| id, none),
                    Ask::PopMany(max) => {
                        let mut ids = Vec::new();
                        let count = limit.on(self.0.pop_many(&mut Each(&mut |item| ids.push(item.id)), max)).await;
                        assert_eq!(count.unwrap_or(0), ids.len());
                        Outcome::of(count, |_| ids, none)
                    }
                    Ask::PopPair => Outcome::of(limit.on(self.0.pop_array::<2>()).await, ids, none),
                    Ask::PopVec(n) => Outcome::of(limit.on(self.0.pop_vec(n)).await, ids, none),
                    Ask::AtLeast(n) => Outcome::of(limit.on(self.0.wait_at_least(n)).await, none, none),
                    _ => unreachable!(),
                }
            })
        }
    };
    (is_sink) => {
        #[cfg(feature = "sink")]
        fn sink(&mut self) -> super::end::BoxSink<'_> {
            Box::pin(&mut self.0)
        }
    };
    (lends_sink) => {
        #[cfg(feature = "sink")]
        fn sink(&mut self) -> super::end::BoxSink<'_> {
            Box::pin(self.0.sink())
        }
    };
    (is_stream) => {
        fn stream(&mut self) -> Pin<Box<dyn FusedStream<Item = Item> + '_>> {
            Box::pin(&mut self.0)
        }
    };
    (lends_stream) => {
        fn stream(&mut self) -> Pin<Box<dyn FusedStream<Item = Item> + '_>> {
            Box::pin(self.0.stream())
        }
    };
    (fork) => {
        fn fork(&self) -> Handle {
            Box::new(self.clone())
        }
    };
    (force) => {
        forward! { fn force_push(&self, item: Item) -> Result<Option<Item>, ForcePushError<Item>>; }
    };
    (edit) => {
        forward! {
            fn peek(&self, f: &mut dyn FnMut(&Item) -> u32) -> Option<u32>;
            fn retain(&self, keep: &mut dyn FnMut(&Item) -> bool);
            fn remove(&self, matches: &mut dyn FnMut(&Item) -> bool) -> Option<Item>;
            fn limit(&self) -> usize;
            fn set_limit(&self, limit: usize) -> Result<(), CapacityError>;
        }

        fn peek_all(&self) -> Vec<u32> {
            self.0.peek_all(|items| items.map(|item| item.id).collect())
        }

        fn evict_excess(&self) -> Vec<u32> {
            let mut evicted = Vec::new();
            let count = self.0.evict_excess(&mut evicted);
            assert_eq!(count, evicted.len());
            ids(evicted)
        }
    };
    (front) => {
        forward! { fn try_push_front(&self, item: Item) -> Result<(), TryPushError<Item>>; }

        fn push_front(&self, item: Item, limit: Limit) -> LocalBoxFuture<'_, Outcome> {
            Box::pin(async move { Outcome::of(limit.on(self.0.push_front(item)).await, none, one) })
        }
    };
    (back) => {
        forward! { fn try_pop_back(&self) -> Result<Item, TryPopError>; }

        fn pop_back(&self, limit: Limit) -> LocalBoxFuture<'_, Outcome> {
            Box::pin(async move { Outcome::of(limit.on(self.0.pop_back()).await, one, none) })
        }
    };
}

macro_rules! ends {
    ($($end:ty: $($group:ident)+;)+) => {$(
        impl End for Held<$end> {
            methods!(state);
            $(methods!($group);)+
        }
    )+};
}

ends! {
    spsc::Sender<Item>: push is_sink;
    spsc::Receiver<Item>: pop is_stream;

    &'static mpmc::Queue<Item, CAPACITY>: push pop lends_sink lends_stream fork force;
    mpmc::SenderRef<'static, Item>: push lends_sink fork force;
    mpmc::ReceiverRef<'static, Item>: pop lends_stream fork;
    mpmc::Sender<Item>: push is_sink fork force;
    mpmc::Receiver<Item>: pop is_stream fork;

    &'static priority::Queue<Item, CAPACITY>: push pop lends_sink lends_stream fork force edit;
    priority::SenderRef<'static, Item>: push lends_sink fork force edit;
    priority::ReceiverRef<'static, Item>: pop lends_stream fork edit;
    priority::Sender<Item>: push is_sink fork force edit;
    priority::Receiver<Item>: pop is_stream fork edit;

    &'static deque::Queue<Item, CAPACITY>: push pop lends_sink lends_stream fork force edit front back;
    deque::SenderRef<'static, Item>: push lends_sink fork force edit front;
    deque::ReceiverRef<'static, Item>: pop lends_stream fork edit back;
    deque::Sender<Item>: push is_sink fork force edit front;
    deque::Receiver<Item>: pop is_stream fork edit back;
}
