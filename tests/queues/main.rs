//! The queues' contracts, each written once and run against every kind that it applies to.

#![cfg(all(feature = "std", feature = "time", feature = "backpressure", not(loom)))]

mod support;

mod batches;
mod closing;
mod items;
mod levels;
mod permits;
mod timeouts;
mod waking;
