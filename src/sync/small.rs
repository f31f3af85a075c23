//! Tuning for microcontrollers, WebAssembly and loom: no padding, no spinning, and small batches.
//!
//! The items mirror those of `cached.rs`, which documents them. `--cfg wakeq_small` chooses this file on any target,
//! for tests.

use core::ops::Deref;

/// Under loom it is tiny, so that a model reaches the end of a batch.
pub(crate) const BATCH: usize = if cfg!(loom) { 2 } else { 8 };

/// loom takes the longer code. The shorter only leaves out its shortcuts.
pub(crate) const FAVOUR_SPEED: bool = cfg!(loom);

pub(crate) struct Padded<T>(pub(crate) T);

impl<T> Deref for Padded<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

pub(crate) struct Hint;

impl Hint {
    pub(crate) const fn new() -> Self {
        Self
    }

    pub(crate) fn get(&self) -> usize {
        0
    }

    pub(crate) fn set(&self, _: usize) {}
}

pub(crate) struct Backoff;

impl Backoff {
    pub(crate) const fn new() -> Self {
        Self
    }

    pub(crate) fn pause(&mut self) {}
}

pub struct Spinner;

impl Spinner {
    pub(crate) const fn new() -> Self {
        Self
    }

    pub(crate) fn spin<R>(&self, _: impl FnMut() -> Option<R>) -> Option<R> {
        None
    }
}

pub(crate) struct Pacer;

impl Pacer {
    pub(crate) const fn new() -> Self {
        Self
    }

    pub(crate) fn suits(&self, _: usize) -> bool {
        false
    }

    pub(crate) fn keep_distance(&self, _: usize, _: impl Fn(usize) -> bool) -> bool {
        false
    }
}

#[allow(clippy::extra_unused_type_parameters, reason = "it mirrors `cached.rs`")]
pub(crate) const fn prefetch_stride<T>() -> usize {
    1
}

pub(crate) fn prefetch<T>(_: *const T, _: usize) {}
