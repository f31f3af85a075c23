//! Tuning for application processors, which have several cores and caches between them.

use core::{
    hint::spin_loop,
    ops::Deref,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

/// The most slots that a batch claims in one step.
pub(crate) const BATCH: usize = 64;

/// Keeps a value on cache lines of its own. Two lines, since prefetchers fetch them in pairs.
#[repr(align(128))]
pub(crate) struct Padded<T>(pub(crate) T);

impl<T> Deref for Padded<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

/// A word that only saves work. Where memory is scarce it takes none, and always reads as zero.
pub(crate) struct Hint(AtomicUsize);

impl Hint {
    pub(crate) const fn new() -> Self {
        Self(AtomicUsize::new(0))
    }

    #[inline]
    pub(crate) fn get(&self) -> usize {
        self.0.load(Relaxed)
    }

    #[inline]
    pub(crate) fn set(&self, value: usize) {
        self.0.store(value, Relaxed);
    }
}

fn pause(times: usize) {
    for _ in 0..times {
        spin_loop();
    }
}

/// A pause after a lost compare-and-swap, so that the winner keeps the cache line for a run of operations.
pub(crate) struct Backoff(usize);

impl Backoff {
    const FIRST: usize = 16;
    const LONGEST: usize = 256;

    pub(crate) const fn new() -> Self {
        Self(Self::FIRST)
    }

    #[cold]
    pub(crate) fn pause(&mut self) {
        pause(self.0);
        self.0 = (self.0 * 2).min(Self::LONGEST);
    }
}

/// Decides whether a wait spins briefly before it sleeps.
///
/// A spin pays only while the other side runs on another core, so each one that fails makes the next ones rarer.
pub struct Spinner {
    /// Waits left to go without a spin.
    skip: Hint,
    /// What `skip` becomes after the next failure.
    penalty: Hint,
}

impl Spinner {
    const ROUNDS: usize = 4;
    const PAUSES: usize = 8;
    const MAX_PENALTY: usize = 1023;

    pub(crate) const fn new() -> Self {
        Self { skip: Hint::new(), penalty: Hint::new() }
    }

    /// Repeats `attempt` for a bounded time, or not at all.
    pub(crate) fn spin<R>(&self, mut attempt: impl FnMut() -> Option<R>) -> Option<R> {
        if let Some(skip) = self.skip.get().checked_sub(1) {
            self.skip.set(skip);
            return None;
        }
        let penalty = self.penalty.get();
        for _ in 0..Self::ROUNDS {
            pause(Self::PAUSES);
            if let Some(output) = attempt() {
                if penalty > 0 {
                    self.penalty.set(penalty / 2);
                }
                return Some(output);
            }
        }
        self.skip.set(penalty);
        self.penalty.set((penalty * 2 + 1).min(Self::MAX_PENALTY));
        None
    }
}
