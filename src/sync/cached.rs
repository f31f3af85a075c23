//! Tuning for application processors, which have several cores and caches between them.

use core::{
    hint::spin_loop,
    ops::Deref,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

/// The most slots that a batch claims in one step.
pub(crate) const BATCH: usize = 64;

/// Whether a faster wait is worth more code.
pub(crate) const FAVOUR_SPEED: bool = true;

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

#[cold]
#[inline(never)]
fn pause(times: usize) {
    for _ in 0..times {
        spin_loop();
    }
}

/// A pause after a lost compare-and-swap, so that the winner keeps the cache line for a run of operations.
pub(crate) struct Backoff(usize);

impl Backoff {
    const FIRST: usize = 64;
    const LONGEST: usize = 256;

    pub(crate) const fn new() -> Self {
        Self(Self::FIRST)
    }

    #[inline]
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
    const ROUNDS: usize = 8;
    const PAUSES: usize = 12;

    pub(crate) const fn new() -> Self {
        Self { skip: Hint::new(), penalty: Hint::new() }
    }

    /// Repeats `attempt` for a bounded time, or not at all.
    pub(crate) fn spin<R>(&self, attempt: impl FnMut() -> Option<R>) -> Option<R> {
        self.ration(1023, || repeat(Self::ROUNDS, Self::PAUSES, attempt))
    }

    /// Runs `spin`, unless it has failed lately. If it keeps failing, `max_penalty` calls go without for each try.
    fn ration<R>(&self, max_penalty: usize, spin: impl FnOnce() -> Option<R>) -> Option<R> {
        if let Some(skip) = self.skip.get().checked_sub(1) {
            self.skip.set(skip);
            return None;
        }
        let (penalty, output) = (self.penalty.get(), spin());
        if output.is_none() {
            self.skip.set(penalty);
            self.penalty.set((penalty * 2 + 1).min(max_penalty));
        } else if penalty > 0 {
            self.penalty.set(penalty / 2);
        }
        output
    }
}

fn repeat<R>(rounds: usize, pauses: usize, mut attempt: impl FnMut() -> Option<R>) -> Option<R> {
    (0..rounds).find_map(|_| {
        pause(pauses);
        attempt()
    })
}

/// Keeps one side of a ring from running right behind the other.
///
/// Two cores that work on neighbouring slots pass the same cache lines to and fro for every item, which slows both
/// and so keeps them together. A short pause lets the one in front get away. As with any [`Spinner`], it becomes rare
/// where it does not help.
pub(crate) struct Pacer(Spinner);

impl Pacer {
    const DISTANCE: usize = 128;
    const ROUNDS: usize = 8;
    const PAUSES: usize = 32;

    pub(crate) const fn new() -> Self {
        Self(Spinner::new())
    }

    /// Whether a ring is large enough to keep a distance in.
    #[inline]
    pub(crate) fn suits(&self, capacity: usize) -> bool {
        capacity >= 4 * Self::DISTANCE
    }

    /// `is_ahead` tells whether the other side is at least so many slots ahead. Returns its last answer.
    ///
    /// `max_penalty` is as for [`Spinner::ration`]: higher for a caller that may ask at every item.
    #[cold]
    pub(crate) fn keep_distance(&self, max_penalty: usize, is_ahead: impl Fn(usize) -> bool) -> bool {
        let attempt = || is_ahead(Self::DISTANCE).then_some(());
        attempt().or_else(|| self.0.ration(max_penalty, || repeat(Self::ROUNDS, Self::PAUSES, attempt))).is_some()
    }
}

/// How many `T` are worth fetching at once: a power of two.
pub(crate) const fn prefetch_stride<T>() -> usize {
    match size_of::<T>() {
        0..=32 => 32,
        33..=128 => 8,
        _ => 2,
    }
}

/// Asks to own the first cache lines of `count` cells that are about to be used. A line that is read and then written
/// would otherwise be fetched twice, with a compare-and-swap waiting for it.
#[inline]
pub(crate) fn prefetch<T>(cells: *const T, count: usize) {
    for offset in (0..(count * size_of::<T>()).min(2048)).step_by(64) {
        prefetch_line(cells.cast::<u8>().wrapping_add(offset));
    }
}

#[cfg(all(target_arch = "x86_64", not(miri)))]
#[inline]
fn prefetch_line(address: *const u8) {
    // SAFETY: a prefetch accesses no memory, and a processor that lacks this one, if from 2006 or later, skips it.
    unsafe { core::arch::asm!("prefetchw [{}]", in(reg) address, options(nostack, readonly, preserves_flags)) }
}

#[cfg(not(all(target_arch = "x86_64", not(miri))))]
fn prefetch_line(_: *const u8) {}
