//! A lock-free ring of slot indices, after Nikolaev's NCQ ("A Scalable, Portable, and Memory-Efficient Lock-Free
//! FIFO Queue", DISC 2019).
//!
//! Positions and entries share one layout:
//!
//! | word | high bits | one bit | low bits |
//! |---|---|---|---|
//! | position | lap | 0 | offset of an entry |
//! | entry | laps in which it was appended to | closed | slot index, XOR the entry's offset |
//!
//! An append at position `p` moves its entry from `p`'s lap to the next, so one compare-and-swap both claims the
//! entry and publishes the index. There are only as many indices as entries and the appender holds one, so the
//! index that it overwrites has been taken. The tail is a hint: it never leads the true tail, and may lag any way.
//!
//! All zeros is a valid start. A lane that starts empty takes from entries one lap ahead of its head; a lane that
//! starts full takes from entries on the same lap, where the XOR makes entry `i` hold index `i`.

use crate::{
    TryPopError,
    sync::{
        AtomicUsize, Backoff,
        Ordering::{Acquire, Relaxed, Release, SeqCst},
        Pacer, prefetch, prefetch_stride,
    },
};

use super::slots::Cell;

/// A view of one of a ring's two lanes. `READY` is the one that starts empty and can be closed.
pub(super) struct Lane<'a, T, const READY: bool> {
    pub(super) head: &'a AtomicUsize,
    pub(super) tail: &'a AtomicUsize,
    pub(super) cells: &'a [Cell<T>],
    /// Covers every offset in `cells`.
    pub(super) mask: usize,
}

/// Marks a branch as rare.
#[cold]
#[inline]
fn cold() {}

/// What a taker finds at a position.
enum Found {
    Index(usize),
    /// The position is the tail.
    End(TryPopError),
    /// The position was taken a lap or more ago.
    Stale,
}

impl<T, const READY: bool> Lane<'_, T, READY> {
    #[inline]
    fn closed_bit(&self) -> usize {
        self.mask + 1
    }

    #[inline]
    fn one_lap(&self) -> usize {
        self.closed_bit() << 1
    }

    #[inline]
    fn lap(&self, word: usize) -> usize {
        word & self.one_lap().wrapping_neg()
    }

    /// The lap that the entry at `head` shows once it holds an index for that position.
    #[inline]
    fn filled_lap(&self, head: usize) -> usize {
        self.lap(head).wrapping_add(if READY { self.one_lap() } else { 0 })
    }

    #[inline]
    fn next(&self, position: usize) -> usize {
        if (position & self.mask) + 1 < self.cells.len() {
            position + 1
        } else {
            cold();
            self.lap(position).wrapping_add(self.one_lap())
        }
    }

    #[inline]
    fn entry(&self, position: usize) -> &AtomicUsize {
        // SAFETY: a position starts at 0 and only `next` and `is_ahead` change its offset, both within the length.
        let cell = unsafe { self.cells.get_unchecked(position & self.mask) };
        if READY { &cell.ready } else { &cell.free }
    }

    #[inline]
    fn load_head(&self) -> usize {
        // Acquire: pairs with `advance`, so that entries read next are no older than those its taker saw.
        self.head.load(Acquire)
    }

    #[inline]
    fn load_entry(&self, position: usize) -> usize {
        // Acquire: pairs with `replace`, which hands over the slot and shows all earlier entries filled.
        self.entry(position).load(Acquire)
    }

    /// This and `replace` may fail for no reason, so their callers loop.
    #[inline]
    fn advance(&self, from: usize, to: usize) -> bool {
        // SeqCst: releases to `load_head`, and pairs with a level waiter's fence (see `load_waiters`).
        // Relaxed: a loser starts again with `load_head`.
        self.head.compare_exchange_weak(from, to, SeqCst, Relaxed).is_ok()
    }

    #[inline]
    fn replace(&self, position: usize, old: usize, new: usize) -> bool {
        // SeqCst: releases to `load_entry`, and pairs with a waiter's fence (see `load_waiters`).
        // Relaxed: a loser starts again with `find_tail`.
        self.entry(position).compare_exchange_weak(old, new, SeqCst, Relaxed).is_ok()
    }

    #[inline]
    fn look(&self, position: usize) -> Found {
        let entry = self.load_entry(position);
        // On the right lap, the XOR leaves only the index, and perhaps a closed mark meant for the next lap.
        let index =
            if READY { (entry ^ position.wrapping_add(self.one_lap())) & !self.closed_bit() } else { entry ^ position };
        if index <= self.mask {
            Found::Index(index)
        } else if self.filled_lap(position).wrapping_sub(self.lap(entry)) != self.one_lap() {
            cold();
            Found::Stale
        } else if entry & self.closed_bit() == 0 {
            Found::End(TryPopError::Empty)
        } else {
            Found::End(TryPopError::Closed)
        }
    }

    /// Takes the oldest index.
    #[inline]
    pub(super) fn take(&self) -> Result<usize, TryPopError> {
        let mut backoff = Backoff::new();
        loop {
            let head = self.load_head();
            match self.look(head) {
                Found::Index(index) if self.advance(head, self.next(head)) => return Ok(index),
                Found::End(cause) => return Err(cause),
                Found::Index(_) | Found::Stale => backoff.pause(),
            }
        }
    }

    /// Comes before a call that may wait takes `count` indices. Once a stride, it falls back from the other side and
    /// fetches the cells of the next stride.
    #[inline]
    pub(super) fn keep_distance(&self, pacer: &Pacer, count: usize) {
        if !pacer.suits(self.cells.len()) {
            return;
        }
        let stride = const { prefetch_stride::<Cell<T>>() };
        // Relaxed: nothing but speed depends on it.
        let head = self.head.load(Relaxed);
        let offset = head & self.mask;
        if offset % stride + count >= stride {
            let lane = Lane::<T, READY> { ..*self };
            if pacer.keep_distance(31, |distance| lane.is_ahead(head, distance)) {
                let next = self.cells.get(offset + count.max(stride)..).unwrap_or(self.cells);
                prefetch(next.as_ptr(), next.len().min(count.max(stride)));
            }
        }
    }

    /// Whether the lane has been filled as far as `distance` past `head`, where `distance` is below its length.
    fn is_ahead(&self, head: usize, distance: usize) -> bool {
        let wraps = (head & self.mask) + distance >= self.cells.len();
        let step = if wraps { distance + self.one_lap() - self.cells.len() } else { distance };
        !matches!(self.look(head.wrapping_add(step)), Found::End(_))
    }

    /// Takes as many of the oldest indices as fit in `indices`, or none if there are fewer than `min`.
    #[inline]
    pub(super) fn take_many<'i>(&self, indices: &'i mut [usize], min: usize) -> Result<&'i [usize], TryPopError> {
        let mut backoff = Backoff::new();
        loop {
            let head = self.load_head();
            let (mut end, mut count) = (head, 0);
            // The indices are copied first: once the head has moved, their entries may be overwritten.
            for copy in &mut *indices {
                match self.look(end) {
                    Found::Index(index) => *copy = index,
                    Found::End(cause) if count < min => return Err(cause),
                    Found::End(_) | Found::Stale => break,
                }
                (end, count) = (self.next(end), count + 1);
            }
            if count >= min && self.advance(head, end) {
                return Ok(&indices[..count]);
            }
            backoff.pause();
        }
    }

    /// Follows the entries from the hint to the true tail, and returns it with its entry.
    #[inline]
    pub(super) fn find_tail(&self) -> (usize, usize) {
        Self::follow(self.head, self.tail, self.cells, self.mask)
    }

    /// Firmware keeps one copy of this. It takes the lane in parts, so that a fixed capacity still folds into it.
    #[cfg_attr(not(target_os = "none"), inline)]
    fn follow(head: &AtomicUsize, tail: &AtomicUsize, cells: &[Cell<T>], mask: usize) -> (usize, usize) {
        let lane = Lane::<T, READY> { head, tail, cells, mask };
        // Acquire: pairs with the store in `append`, so that the entries before the hint are seen filled.
        let mut tail = lane.tail.load(Acquire);
        loop {
            let entry = lane.load_entry(tail);
            if entry ^ tail < lane.one_lap() {
                return (tail, entry);
            }
            cold();
            // The entry tells in which lap it was last filled, so even a very old hint costs at most one lap.
            tail = lane.next(lane.lap(entry).wrapping_sub(lane.one_lap()) | tail & lane.mask);
        }
    }

    /// Appends an index that the caller holds. Fails only if the lane is closed.
    #[inline]
    pub(super) fn append(&self, index: usize) -> bool {
        let mut backoff = Backoff::new();
        loop {
            let (tail, entry) = self.find_tail();
            if READY && entry & self.closed_bit() != 0 {
                return false;
            }
            if self.replace(tail, entry, tail.wrapping_add(self.one_lap()) ^ index) {
                // Release: pairs with the load in `find_tail`.
                self.tail.store(self.next(tail), Release);
                return true;
            }
            backoff.pause();
        }
    }

    /// The number of indices that the lane held at some moment during the call.
    #[inline]
    pub(super) fn len(&self) -> usize {
        loop {
            let head = self.load_head();
            let (tail, _) = self.find_tail();
            if self.load_head() == head {
                let same_lap = self.filled_lap(head) == self.lap(tail).wrapping_add(self.one_lap());
                return (tail & self.mask) + if same_lap { 0 } else { self.cells.len() } - (head & self.mask);
            }
        }
    }
}

impl<T> Lane<'_, T, true> {
    /// Marks the entry at the tail, which orders the close against every append. Returns `false` if it was marked.
    pub(super) fn close(&self) -> bool {
        loop {
            let (tail, entry) = self.find_tail();
            if entry & self.closed_bit() != 0 {
                return false;
            }
            if self.replace(tail, entry, entry | self.closed_bit()) {
                return true;
            }
        }
    }

    #[inline]
    pub(super) fn is_closed(&self) -> bool {
        self.find_tail().1 & self.closed_bit() != 0
    }
}
