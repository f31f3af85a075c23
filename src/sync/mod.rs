//! What the rest of the crate knows of the machine: atomics, cells, `Arc`, the lock and cache padding.
//!
//! Nothing outside this module names loom, portable-atomic or critical-section.

#![allow(missing_debug_implementations, reason = "public only to appear in sealed traits")]

#[cfg(all(loom, feature = "loom"))]
#[path = "model.rs"]
mod primitives;
#[cfg(not(all(loom, feature = "loom")))]
#[path = "native.rs"]
mod primitives;

#[cfg(any(all(loom, feature = "loom"), all(feature = "std", not(feature = "critical-section"))))]
#[path = "mutex.rs"]
mod lock;
#[cfg(not(any(all(loom, feature = "loom"), all(feature = "std", not(feature = "critical-section")))))]
#[path = "section.rs"]
mod lock;

#[cfg(all(
    any(
        target_arch = "x86_64",
        target_arch = "x86",
        target_pointer_width = "64",
        target_os = "linux",
        target_os = "android"
    ),
    not(any(all(loom, feature = "loom"), wakeq_small))
))]
#[path = "cached.rs"]
mod processor;
#[cfg(not(all(
    any(
        target_arch = "x86_64",
        target_arch = "x86",
        target_pointer_width = "64",
        target_os = "linux",
        target_os = "android"
    ),
    not(any(all(loom, feature = "loom"), wakeq_small))
)))]
#[path = "small.rs"]
mod processor;

mod defer;
#[cfg(feature = "task")]
pub(crate) mod exclusive;
#[cfg(wakeq_freeze)]
pub mod freeze;
#[cfg(all(feature = "std", not(all(loom, feature = "loom"))))]
mod park;
#[cfg(feature = "task")]
pub(crate) mod shared;

pub(crate) use core::sync::atomic::Ordering;
pub(crate) use defer::{defer, run_to_end};
pub(crate) use lock::{Lock, RawLock};
pub(crate) use primitives::*;
pub(crate) use processor::{BATCH, Backoff, FAVOUR_SPEED, Hint, Pacer, Padded, Spinner, prefetch, prefetch_stride};

#[cfg(target_pointer_width = "16")]
compile_error!("wakeq needs a target with 32-bit or 64-bit pointers");
