//! Async queues that need no executor, no allocator and no operating system, with rate limits and a task queue on
//! top.
//!
//! | you need | pick | it is |
//! |---|---|---|
//! | a queue or channel, and nothing below applies | [`mpmc`] | lock-free |
//! | one sender and one receiver, as fast as can be | [`spsc`] | wait-free |
//! | the most urgent item first | [`priority`] | a stable heap behind a lock |
//! | both ends, a look inside, no bound, or the least RAM | [`deque`] | a ring behind a lock |
//! | a ring that never wakes anyone | [`raw`] | wait-free or lock-free |
//! | one reply | [`oneshot`] | wait-free |
//! | to share a limited resource fairly | [`Semaphore`] | first come, first served |
//! | to wait on a condition of your own | [`Notify`] | a wait list |
//! | timeouts, tickers, rate limits, back-off | [`time`] | on any clock |
//! | to space, throttle, debounce or batch a stream | [`pace`] | on any clock |
//! | to run jobs with limits, priorities and retries | [`task`] | on any executor |
//!
//! ```
//! use std::time::Duration;
//! use wakeq::{TimeoutError, mpmc, time::StdClock};
//!
//! static READINGS: mpmc::Queue<u32, 16> = mpmc::Queue::new();
//!
//! READINGS.try_push(7).unwrap(); // never waits, so an interrupt handler may call it
//!
//! smol::block_on(async {
//!     assert_eq!(READINGS.pop().await, Ok(7));
//!     let late = READINGS.pop().timeout(&StdClock::new(), Duration::from_millis(5)).await;
//!     assert_eq!(late, Err(TimeoutError::TimedOut(())));
//! });
//! ```
//!
//! Every kind has the same core methods. Those named `try_` never wait, and those named `wait_` wait for a state. A
//! method that waits returns a [`Wait`], which you can await, give a time limit, or block a thread on.
//!
//! # Guarantees
//!
//! 1. **Nothing is lost or doubled.** An item is popped once, handed back in an error, or dropped once: by `clear` or
//!    `retain`, with the queue or its last receiver, with its cancelled `push`, or by a call that user code panics in.
//! 2. **Order.** The rings and the deque are first in, first out. The priority queue gives the greatest first, and
//!    equals in arrival order.
//! 3. **Capacity is exact**, from 1 to [`MAX_CAPACITY`].
//! 4. **A stalled ring operation holds up no one.** It costs its own slot (a batch: those it claimed). `Empty` means
//!    that no finished push is left, and `Full` that no slot is free, so a queue can be both for a moment.
//! 5. **The MPMC ring locks only to wait, wake or close**, and SPSC never. Waiting allocates nothing, except once for
//!    a channel end that serves as a stream or sink, once for a thread that blocks, and in a clock's own sleep. Wakers,
//!    drops and iterators run outside the lock.
//! 6. **Waiters are woken oldest first**, one for each item or slot, and an idle one is never polled. One that is
//!    dropped passes its turn on, and one that is overtaken keeps its place. A stream or sink may be left
//!    unpolled, so waking one uses up no turn, and it joins the back of the line when it waits again.
//! 7. **Closing wakes everyone.** Pushes then fail, and pops drain what is left. A push that gave `Ok` can be popped.
//! 8. **A timeout never fires early**, runs from the first poll, and loses to an operation that is ready.
//! 9. **A queue is still usable after a panic** in a `Drop`, an `Ord`, a waker or a closure.
//! 10. **Misuse is refused at once**, by a compile error, an error or a panic that names the argument.
//!
//! # Features
//!
//! | feature | default | adds |
//! |---|---|---|
//! | none | | inline queues, [`Notify`], [`Semaphore`], [`oneshot`]. The lock is a [critical section] |
//! | `backpressure` | yes | `wait_below`, `wait_at_least`, `wait_empty` |
//! | `time` | yes | [`time`], [`pace`], `timeout` and `deadline` |
//! | `alloc` | yes | `channel`, `unbounded`, `ManualClock`, sliding windows |
//! | `task` | yes | [`task`]. It needs `std` or `critical-section` |
//! | `std` | yes | blocking waits, `StdClock`, catching a job's panic. The lock is `std::sync::Mutex` |
//! | `critical-section` | | a critical section as the lock, even with `std`. The final binary supplies it |
//! | `portable-atomic` | | cores without compare-and-swap |
//! | `sink` | | `Sink` for senders |
//! | `tokio`, `embassy-time` | | a clock each |
//! | `defmt` | | `defmt::Format` for errors and plain values |
//! | `loom` | | with `--cfg loom`, the whole crate on loom's types, for your own models |
//!
//! [critical section]: https://docs.rs/critical-section

#![no_std]
#![warn(missing_docs)]
#![deny(unsafe_code)]
#![cfg_attr(docsrs, feature(doc_cfg))]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(feature = "std", test, all(loom, feature = "loom")))]
extern crate std;

#[cfg(all(doctest, feature = "std"))]
mod compile_fail;
pub mod deque;
mod error;
#[cfg(all(doctest, feature = "std", feature = "task"))]
mod manual;
pub mod mpmc;
pub mod oneshot;
#[cfg(feature = "time")]
pub mod pace;
pub mod priority;
pub mod queue;
#[allow(unsafe_code)]
pub mod raw;
pub mod semaphore;
pub mod spsc;
mod store;
#[allow(unsafe_code)]
mod sync;
#[cfg(feature = "task")]
pub mod task;
#[cfg(feature = "time")]
pub mod time;
#[allow(unsafe_code)]
pub mod wait;

pub use error::{CapacityError, Closed, ForcePushError, TimeoutError, TryPopError, TryPushError, Unpushed};
pub use raw::capacity::MAX_CAPACITY;
pub use semaphore::Semaphore;
#[cfg(wakeq_freeze)]
#[doc(hidden)]
pub use sync::freeze;
pub use wait::{Notify, Wait};
