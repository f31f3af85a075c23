//! A queue that is open at both ends, can be looked into, and can be unbounded.
//!
//! `push` adds at the back and `pop` takes from the front, as on the rings. Use `push_front` or `pop_back` for last
//! in, first out.
//!
//! ```
//! let queue: wakeq::deque::Queue<u32, 8> = (1..=5).collect();
//! queue.try_push_front(0).unwrap();
//! queue.retain(|item| item % 2 == 0);
//! assert_eq!(queue.try_pop_back(), Ok(4));
//! assert_eq!(queue.peek(|next| *next), Some(0));
//! ```
//!
//! It lies behind the lock, and needs no memory for a slot beyond its item, which makes it the smallest shared queue
//! for a microcontroller.

use crate::{
    TryPopError, TryPushError, Wait,
    queue::{
        self, Handle, Kind,
        call::{self, Call},
        edit::edit_methods,
        front::offer,
        kind::Stores,
    },
    store::{Fifo, Locked},
    sync::const_fn,
};

/// The [`Kind`] of this module's queues.
#[derive(Debug)]
pub enum Deque {}

impl<T> Kind<T> for Deque {}

impl<T> Stores<T> for Deque {
    type Inline<const N: usize> = Locked<Fifo<heapless::Deque<T, N>>>;
    type View = Locked<Fifo<heapless::deque::DequeView<T>>>;
    #[cfg(feature = "alloc")]
    type Allocated = Locked<Fifo<crate::store::Growable<alloc::collections::VecDeque<T>>>>;

    fn view<const N: usize>(store: &Self::Inline<N>) -> &Self::View {
        store
    }
}

queue::kind::names!(Deque);

impl<T, const N: usize> Queue<T, N> {
    const_fn! {
        /// Makes an empty queue. `N` of 0 does not compile.
        pub fn new() -> Self {
            Self::with_store(Locked::new(Fifo::new(heapless::Deque::new())))
        }
    }
}

queue::kind::constructors!([T], |capacity| crate::store::Growable::bounded(capacity).map(Fifo::new).map(Locked::new));

/// Allocates a queue that grows as needed, and returns its ends.
#[cfg(feature = "alloc")]
pub fn unbounded<T>() -> (Sender<T>, Receiver<T>) {
    queue::channel(Locked::new(Fifo::new(crate::store::Growable::unbounded())))
}

edit_methods!(T);

macro_rules! push_front_methods {
    () => {
        /// Pushes an item ahead of all others, if a slot is free.
        ///
        /// # Errors
        ///
        /// Gives the item back if the queue is full or closed.
        pub fn try_push_front(&self, item: T) -> Result<(), TryPushError<T>> {
            offer(item, |item| self.front().push_front(item))
        }

        /// As `push`, but ahead of all other items. Gives `Result<(), Closed<T>>`.
        pub fn push_front(&self, item: T) -> Wait<Call<&Self, call::PushFront<T>>> {
            call::wait(self, call::PushFront(Some(item)))
        }
    };
}

macro_rules! pop_back_methods {
    () => {
        /// Pops the item at the back, if there is one.
        ///
        /// # Errors
        ///
        /// If there is none: `Empty`, or `Closed` if none can come.
        pub fn try_pop_back(&self) -> Result<T, TryPopError> {
            self.front().pop_back()
        }

        /// As `pop`, but from the back. Gives `Result<T, Closed>`.
        pub fn pop_back(&self) -> Wait<Call<&Self, call::PopBack>> {
            call::wait(self, call::PopBack)
        }
    };
}

impl<T, const N: usize> Queue<T, N> {
    push_front_methods!();
    pop_back_methods!();
}

impl<T> SenderRef<'_, T> {
    push_front_methods!();
}

impl<T> ReceiverRef<'_, T> {
    pop_back_methods!();
}

#[cfg(feature = "alloc")]
impl<T> Sender<T> {
    push_front_methods!();
}

#[cfg(feature = "alloc")]
impl<T> Receiver<T> {
    pop_back_methods!();
}
