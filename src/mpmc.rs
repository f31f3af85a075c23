//! A lock-free first-in, first-out queue for any number of senders and receivers.
//!
//! Pick it unless another kind has something that you need. [`Queue`] lies inline, in a `static` or on the stack;
//! `channel` allocates once.
//!
//! ```
//! use wakeq::mpmc;
//!
//! static EVENTS: mpmc::Queue<u32, 16> = mpmc::Queue::new();
//!
//! async fn sum(events: mpmc::ReceiverRef<'_, u32>) -> u32 {
//!     let mut sum = 0;
//!     while let Ok(event) = events.pop().await {
//!         sum += event;
//!     }
//!     sum
//! }
//!
//! // From an interrupt handler, say.
//! EVENTS.try_push(3).unwrap();
//! EVENTS.try_push(4).unwrap();
//! EVENTS.close();
//!
//! assert_eq!(smol::block_on(sum(EVENTS.receiver())), 7);
//! ```
//!
//! A push or pop takes a lock only to wait, or to wake a task that does. One that stalls holds up no one, within the
//! limit that [`raw::mpmc`](crate::raw::mpmc) states.

use crate::{
    queue::{self, Kind, kind::Stores},
    raw::mpmc::slots::{self, Cell, InlineSlots, Slots},
    sync::const_fn,
};

/// The [`Kind`] of this module's queues.
#[derive(Debug)]
pub enum Mpmc {}

impl<T> Kind<T> for Mpmc {}

impl<T> Stores<T> for Mpmc {
    type Inline<const N: usize> = InlineSlots<T, N>;
    type View = Slots<T, [Cell<T>]>;
    #[cfg(feature = "alloc")]
    type Allocated = Slots<T, slots::Boxed<T>>;

    fn view<const N: usize>(store: &Self::Inline<N>) -> &Self::View {
        store
    }
}

queue::kind::names!(Mpmc);

impl<T, const N: usize> Queue<T, N> {
    const_fn! {
        /// Makes an empty queue. `N` of 0 does not compile.
        pub fn new() -> Self {
            Self::with_store(slots::InlineSlots::new())
        }
    }
}

queue::kind::constructors!([T], Slots::allocate);
