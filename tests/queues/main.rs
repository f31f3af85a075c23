//! The queues' contracts, each written once and run against every kind that it applies to.

mod support;

mod auto_traits;
mod batches;
mod closing;
mod editing;
mod executors;
mod items;
mod levels;
mod linearizable;
mod misuse;
mod model;
mod notify;
mod oneshot;
mod panics;
mod permits;
mod raw;
mod reentry;
mod semaphore;
mod sizes;
mod slices;
mod streams;
mod threads;
mod timeouts;
mod unruly;
mod waking;
