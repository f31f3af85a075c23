//! What a waiter waits for, and what a queue tells its waiters.

#![allow(missing_debug_implementations, reason = "public only to appear in sealed traits")]

use core::num::NonZeroU8;

/// One of the lines in which waiters stand.
///
/// They are served in this order, because any waiter that is woken may change the length at once. A level could then
/// be missed, so the levels come first, and a fall, which also wakes the watchers in `Rise`, comes first of all.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Line {
    /// For the length to fall, lowest key first.
    Fall,
    /// For the length to rise, lowest key first.
    Rise,
    /// For an item, oldest first. `Notify` and the semaphore use this line alone.
    Items,
    /// For a slot, oldest first.
    Slots,
}

/// Beside the [`Line::flag`]s: a fall of the length concerns the `Rise` line too.
pub(super) const WATCHED: usize = 1 << 4;
pub(super) const FLAGS: usize = (WATCHED << 1) - 1;

impl Line {
    const fn at(index: usize) -> Self {
        match index & 3 {
            0 => Self::Fall,
            1 => Self::Rise,
            2 => Self::Items,
            _ => Self::Slots,
        }
    }

    /// The line of the lowest flag. Cortex-M0 would call a library routine to count zeros.
    pub(super) const fn first_of(flags: usize) -> Self {
        let flag = flags & flags.wrapping_neg();
        Self::at(flag / 2 - flag / 8)
    }

    pub(super) const fn flag(self) -> usize {
        1 << self as usize
    }

    pub(super) const fn is_level(self) -> bool {
        matches!(self, Self::Rise | Self::Fall)
    }

    /// How far a queue can serve this line, after `count` items or slots have come.
    #[inline]
    pub(super) fn supply(self, count: usize, queue: &(impl Levels + ?Sized)) -> usize {
        let measure = queue.measure((self == Self::Slots).then_some(count));
        match self {
            Self::Rise => measure.wrapping_add(1),
            Self::Fall => !measure,
            Self::Items | Self::Slots => count.min(measure),
        }
    }
}

/// How a waiter stands in line, in a byte that is cheap to pass and to keep.
///
/// | bits | meaning |
/// |---|---|
/// | 0 to 4 | the flags that it sets in the list's state word. The first in line sets all that those behind it need |
/// | 5 | its wake is a *turn*: it uses up one item or slot, and must not go to waste |
/// | 6, 7 | the line |
#[derive(Clone, Copy)]
pub(super) struct Role(NonZeroU8);

impl Role {
    const TURN: usize = FLAGS + 1;

    const fn new(line: Line, bits: usize) -> Self {
        Self(NonZeroU8::new((line as u8) << 6 | bits as u8).unwrap())
    }

    #[inline]
    pub(super) fn line(self) -> Line {
        Line::at(usize::from(self.0.get() >> 6))
    }

    #[inline]
    pub(super) fn flags(self) -> usize {
        usize::from(self.0.get()) & FLAGS
    }

    #[inline]
    pub(super) fn takes_turn(self) -> bool {
        usize::from(self.0.get()) & Self::TURN != 0
    }
}

/// A place to wait. A waiter is due when its `key` is below its line's [supply](Line::supply).
#[derive(Clone, Copy)]
pub struct Interest {
    pub(super) role: Role,
    pub(super) key: usize,
}

impl Interest {
    pub(crate) const ITEM: Self = Self::new(Line::Items, Role::TURN, 0);
    pub(crate) const SLOT: Self = Self::new(Line::Slots, Role::TURN, 0);
    /// A stream stays registered when no one polls it, so waking it must not use up an item's turn.
    pub(crate) const STREAM: Self = Self::new(Line::Items, 0, 0);
    #[cfg(feature = "sink")]
    pub(crate) const SINK: Self = Self::new(Line::Slots, 0, 0);
    /// Due at every length. No other waiter in its line has a key of 0, since a wait for 0 items never has to wait.
    pub(crate) const CHANGE: Self = Self::new(Line::Rise, WATCHED, 0);
    /// Due at no length.
    pub(crate) const CLOSE: Self = Self { role: Role::new(Line::Rise, 0), key: usize::MAX };

    const fn new(line: Line, bits: usize, key: usize) -> Self {
        Self { role: Role::new(line, line.flag() | bits), key }
    }

    /// For the semaphore, which has its own rule for keys.
    #[inline]
    pub(crate) const fn permits(count: usize) -> Self {
        Self { key: count, ..Self::STREAM }
    }

    /// The key stays below that of [`Self::CLOSE`], which sets no flag and so must stand last.
    #[inline]
    pub(crate) const fn at_least(len: usize) -> Self {
        Self::new(Line::Rise, 0, if len == usize::MAX { len - 1 } else { len })
    }

    /// `len` is at least 1.
    #[cfg(feature = "backpressure")]
    #[inline]
    pub(crate) const fn below(len: usize) -> Self {
        Self::new(Line::Fall, 0, !len)
    }
}

/// How a queue looks at present. It is read only when someone is waiting.
pub trait Levels {
    fn capacity(&self) -> usize;
    /// The number of items that can be popped.
    fn len(&self) -> usize;
    /// The number of free slots.
    fn room(&self) -> usize;

    /// The length, or for slots that have just been `freed`, the room.
    fn measure(&self, freed: Option<usize>) -> usize {
        if freed.is_some() { self.room() } else { self.len() }
    }
}
