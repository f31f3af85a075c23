//! Async queues that need no executor, no allocator and no operating system.

#![no_std]
#![warn(missing_docs)]
#![deny(unsafe_code)]
#![cfg_attr(docsrs, feature(doc_cfg))]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(feature = "std", test, all(loom, feature = "loom")))]
extern crate std;

pub mod deque;
mod error;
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
#[cfg(feature = "time")]
pub mod time;
#[allow(unsafe_code)]
pub mod wait;

pub use error::{CapacityError, Closed, ForcePushError, TimeoutError, TryPopError, TryPushError, Unpushed};
pub use raw::capacity::MAX_CAPACITY;
pub use semaphore::Semaphore;
pub use wait::{Notify, Wait};
