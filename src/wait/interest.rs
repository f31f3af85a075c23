//! What a waiter waits for, and what a queue tells its waiters.

#![allow(missing_debug_implementations, reason = "public only to appear in sealed traits")]

/// One of the lines in which waiters stand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Line {
    /// For an item, oldest first. `Notify` and the semaphore use this line alone.
    Items,
    /// For a slot, oldest first.
    Slots,
    /// For the length to rise, lowest key first.
    Rise,
    /// For the length to fall, lowest key first.
    Fall,
}

impl Line {
    pub(super) const ALL: [Self; 4] = [Self::Items, Self::Slots, Self::Rise, Self::Fall];

    pub(super) fn is_level(self) -> bool {
        matches!(self, Self::Rise | Self::Fall)
    }
}

/// A place to wait.
///
/// In a level line a waiter is due once the line's measure of the length is at least `key`. In the others `key` is
/// how many items or slots the waiter uses up.
#[derive(Clone, Copy)]
pub struct Interest {
    pub(super) line: Line,
    pub(super) key: usize,
}

impl Interest {
    pub(crate) const ITEM: Self = Self::turns(1);
    pub(crate) const SLOT: Self = Self { line: Line::Slots, key: 1 };
    /// A stream stays registered when no one polls it, so waking it must not use up an item's turn.
    pub(crate) const STREAM: Self = Self::turns(0);
    #[cfg(feature = "sink")]
    pub(crate) const SINK: Self = Self { line: Line::Slots, key: 0 };
    /// Due at every length.
    pub(crate) const CHANGE: Self = Self::at_least(0);
    /// Due at no length.
    pub(crate) const CLOSE: Self = Self::at_least(usize::MAX);

    pub(crate) const fn turns(count: usize) -> Self {
        Self { line: Line::Items, key: count }
    }

    pub(crate) const fn at_least(len: usize) -> Self {
        Self { line: Line::Rise, key: len }
    }

    #[cfg(feature = "backpressure")]
    pub(crate) const fn below(len: usize) -> Self {
        Self { line: Line::Fall, key: !len }
    }
}

/// The `Fall` line's measure of a length: `fall(len) >= !n` exactly when `len < n`.
pub(super) const fn fall(len: usize) -> usize {
    (!len).saturating_sub(1)
}

/// How a queue looks at present. It is read only when someone is waiting.
pub trait Levels {
    /// The number of items that can be popped.
    fn len(&self) -> usize;
    /// The number of free slots.
    fn room(&self) -> usize;

    /// How many of the slots that have just been `freed` are worth a waiter's turn.
    fn usable(&self, freed: usize) -> usize {
        freed.min(self.room())
    }
}
