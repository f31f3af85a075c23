//! One interface to the ends of every kind, so that a test is compiled once.

use std::{pin::Pin, sync::Arc, time::Duration};

use futures::{
    Sink, StreamExt,
    future::{LocalBoxFuture, poll_fn},
    stream::FusedStream,
};
use wakeq::{
    CapacityError, Closed, ForcePushError, TimeoutError, TryPopError, TryPushError, Unpushed, Wait, queue::Status,
    time::ManualClock, wait::Operation,
};

use super::{Item, Task, ids, item};

pub type Handle = Box<dyn End>;
pub type Source<'a> = &'a mut dyn Iterator<Item = Item>;
pub type BoxSink<'a> = Pin<Box<dyn Sink<Item, Error = Closed<Option<Item>>> + 'a>>;

/// A waiting call with its arguments. Items are given by id.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ask {
    Push(u32),
    PushFront(u32),
    /// `push_all` of the ids from the first up to the second.
    PushAll(u32, u32),
    /// `reserve`, then the permit's `push`.
    Reserve(u32),
    /// A sink's `poll_ready`, then its `start_send`.
    Send(u32),
    Below(usize),
    Empty,
    Pop,
    PopBack,
    PopWith,
    PopMany(usize),
    /// `pop_array::<2>`.
    PopPair,
    PopVec(usize),
    /// A stream's `next`.
    Next,
    AtLeast(usize),
    Close,
    /// `wait_change` from the status at the first poll.
    Change,
}

/// How a waiting call ended, with the ids that it popped or handed back.
#[derive(Clone, Debug, PartialEq)]
pub enum Outcome {
    Done(Vec<u32>),
    Closed(Vec<u32>),
    TimedOut(Vec<u32>),
}

impl Outcome {
    pub const OK: Self = Self::Done(Vec::new());
    pub const CLOSED: Self = Self::Closed(Vec::new());

    pub(super) fn of<V, B>(
        result: Result<V, TimeoutError<B>>,
        value: impl FnOnce(V) -> Vec<u32>,
        back: impl FnOnce(B) -> Vec<u32>,
    ) -> Self {
        match result {
            Ok(done) => Self::Done(value(done)),
            Err(TimeoutError::Closed(rest)) => Self::Closed(back(rest)),
            Err(TimeoutError::TimedOut(rest)) => Self::TimedOut(back(rest)),
        }
    }
}

/// Which of its ways to end a `Wait` is given.
#[derive(Clone)]
pub enum Limit {
    None,
    Timeout(Arc<ManualClock>, Duration),
    /// `wait_timeout`, which blocks in the first poll.
    Block(Duration),
}

impl Limit {
    pub(super) async fn on<O: Operation>(self, wait: Wait<O>) -> O::Timed {
        match self {
            Self::None => O::in_time(wait.await),
            Self::Timeout(clock, timeout) => wait.timeout(clock, timeout).await,
            Self::Block(timeout) => wait.wait_timeout(timeout),
        }
    }
}

pub trait Permit {
    fn push(self: Box<Self>, item: Item) -> Result<(), Closed<Item>>;
    fn push_with(self: Box<Self>, init: &dyn Fn() -> Item, edit: &dyn Fn(&mut Item)) -> Result<(), Closed<Item>>;
}

/// Declares methods that only some ends have. The others panic.
macro_rules! optional {
    ($(fn $name:ident $(<$a:lifetime>)? ($($params:tt)*) $(-> $output:ty)?;)+) => {$(
        #[allow(unused_variables)]
        fn $name $(<$a>)? ($($params)*) $(-> $output)? {
            panic!("this end has no `{}`", stringify!($name))
        }
    )+};
}

/// The methods of a queue or an end, under their own names.
pub trait End: Send {
    fn len(&self) -> usize;
    fn is_empty(&self) -> bool;
    fn is_full(&self) -> bool;
    fn capacity(&self) -> usize;
    fn close(&self) -> bool;
    fn is_closed(&self) -> bool;
    fn status(&self) -> Status;
    fn debug(&self) -> String;
    fn watch(&mut self, ask: Ask, limit: Limit) -> LocalBoxFuture<'_, Outcome>;

    optional! {
        fn try_push(&mut self, item: Item) -> Result<(), TryPushError<Item>>;
        fn try_push_all<'a>(&mut self, items: Source<'a>) -> Result<(), TryPushError<Unpushed<Source<'a>>>>;
        fn push_all<'a>(&'a mut self, items: Source<'a>, limit: Limit) -> LocalBoxFuture<'a, Outcome>;
        fn try_reserve(&mut self) -> Result<Box<dyn Permit + '_>, TryPushError<()>>;
        fn sink(&mut self) -> BoxSink<'_>;
        fn wait_to_push(&mut self, ask: Ask, limit: Limit) -> LocalBoxFuture<'_, Outcome>;

        fn try_pop(&mut self) -> Result<Item, TryPopError>;
        fn try_pop_with(&mut self, f: &mut dyn FnMut(&mut Item) -> u32) -> Result<u32, TryPopError>;
        fn try_pop_many(&mut self, each: &mut dyn FnMut(Item), max: usize) -> Result<usize, TryPopError>;
        fn try_pop_pair(&mut self) -> Result<[Item; 2], TryPopError>;
        fn try_pop_vec(&mut self, n: usize) -> Result<Vec<Item>, TryPopError>;
        fn clear(&mut self);
        fn try_iter(&mut self) -> Box<dyn Iterator<Item = Item> + '_>;
        fn iter(&mut self) -> Box<dyn Iterator<Item = Item> + '_>;
        fn stream(&mut self) -> Pin<Box<dyn FusedStream<Item = Item> + '_>>;
        fn wait_to_pop(&mut self, ask: Ask, limit: Limit) -> LocalBoxFuture<'_, Outcome>;

        fn fork(&self) -> Handle;
        fn force_push(&self, item: Item) -> Result<Option<Item>, ForcePushError<Item>>;

        fn peek(&self, f: &mut dyn FnMut(&Item) -> u32) -> Option<u32>;
        fn peek_all(&self) -> Vec<u32>;
        fn retain(&self, keep: &mut dyn FnMut(&Item) -> bool);
        fn remove(&self, matches: &mut dyn FnMut(&Item) -> bool) -> Option<Item>;
        fn limit(&self) -> usize;
        fn set_limit(&self, limit: usize) -> Result<(), CapacityError>;
        fn evict_excess(&self) -> Vec<u32>;

        fn try_push_front(&self, item: Item) -> Result<(), TryPushError<Item>>;
        fn push_front(&self, item: Item, limit: Limit) -> LocalBoxFuture<'_, Outcome>;
        fn try_pop_back(&self) -> Result<Item, TryPopError>;
        fn pop_back(&self, limit: Limit) -> LocalBoxFuture<'_, Outcome>;
    }
}

impl dyn End {
    /// Makes any waiting call. A stream or a sink takes no limit.
    pub async fn call(&mut self, ask: Ask, limit: Limit) -> Outcome {
        match ask {
            Ask::Close | Ask::Change => self.watch(ask, limit).await,
            Ask::PushAll(from, to) => self.push_all(&mut (from..to).map(item), limit).await,
            Ask::PushFront(id) => self.push_front(item(id), limit).await,
            Ask::PopBack => self.pop_back(limit).await,
            Ask::Next => self.stream().next().await.map_or(Outcome::CLOSED, |item| Outcome::Done(vec![item.id])),
            Ask::Send(id) => {
                let mut sink = self.sink();
                match poll_fn(|cx| sink.as_mut().poll_ready(cx)).await.and_then(|()| sink.as_mut().start_send(item(id)))
                {
                    Ok(()) => Outcome::OK,
                    Err(_) => Outcome::Closed(vec![id]),
                }
            }
            _ if ask.is_for_sender() => self.wait_to_push(ask, limit).await,
            _ => self.wait_to_pop(ask, limit).await,
        }
    }

    /// A call that has not been polled.
    pub fn task(&mut self, ask: Ask) -> Task<'_, Outcome> {
        Task::new(self.call(ask, Limit::None))
    }

    /// A call that has been polled, and waits.
    #[track_caller]
    pub fn waiting(&mut self, ask: Ask) -> Task<'_, Outcome> {
        Task::waiting(self.call(ask, Limit::None))
    }

    /// As [`waiting`](Self::waiting), on a clone of this end.
    #[track_caller]
    pub fn spawn(&self, ask: Ask) -> Task<'static, Outcome> {
        let mut end = self.fork();
        Task::waiting(async move { end.call(ask, Limit::None).await })
    }

    #[track_caller]
    pub fn fill(&mut self, ids: impl IntoIterator<Item = u32>) {
        for id in ids {
            self.try_push(item(id)).unwrap();
        }
    }

    pub fn push_id(&mut self, id: u32) -> Result<(), TryPushError<u32>> {
        self.try_push(item(id)).map_err(|error| match error {
            TryPushError::Full(item) => TryPushError::Full(item.id),
            TryPushError::Closed(item) => TryPushError::Closed(item.id),
        })
    }

    pub fn pop_id(&mut self) -> Result<u32, TryPopError> {
        self.try_pop().map(|item| item.id)
    }

    pub fn pop_ids(&mut self, max: usize) -> Result<Vec<u32>, TryPopError> {
        let mut ids = Vec::new();
        let count = self.try_pop_many(&mut |item| ids.push(item.id), max)?;
        assert_eq!(count, ids.len());
        Ok(ids)
    }

    pub fn drain(&mut self) -> Vec<u32> {
        ids(self.try_iter())
    }
}
