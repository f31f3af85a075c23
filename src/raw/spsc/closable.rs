//! The operations that the waking SPSC queue uses in place of `try_push` and `try_pop`.
//!
//! Each ends in a `SeqCst` write of its position, the barrier that a queue needs before it looks for a waiter. The
//! sender's is a compare-and-swap, which also orders the push against a close. An end uses these or the plain
//! operations, never both.

use core::mem::MaybeUninit;

use super::{
    ReceiverRef, SenderRef,
    end::{ABANDONED, BATCHING, CLOSED, Cursor, ENDED, POSITION},
};
use crate::{
    TryPopError, TryPushError,
    raw::{LONGEST_BATCH, Run, Tally, build},
    sync::{
        Ordering::{Relaxed, Release, SeqCst},
        defer,
    },
};

/// Whether a tail will never move again.
#[inline]
pub(super) fn is_final(tail: usize) -> bool {
    tail & (CLOSED | BATCHING) == CLOSED
}

impl<T> Cursor<T> {
    pub(super) fn mark_closed(&self) -> bool {
        // SeqCst: releases to `load_tail`, and pairs with a waiter's fence (see `load_waiters`).
        self.shared().tail.fetch_or(CLOSED, SeqCst) & CLOSED == 0
    }

    #[inline]
    pub(super) fn is_closed(&self) -> bool {
        self.load_tail() & CLOSED != 0
    }

    /// Drops the items, or leaves that to the batch under way.
    ///
    /// # Safety
    ///
    /// This is the receiver's cursor, and is not used again.
    pub(super) unsafe fn abandon(&mut self) {
        // Release: pairs with `end_batch`, which takes over the head if it sees the flag. loom cannot see it, because
        // a receiver that can meet a batch has just closed the ring, which releases the same.
        if self.shared().tail.fetch_or(ABANDONED, Release) & BATCHING == 0 {
            // SAFETY: the flag fails the compare-and-swap that begins a batch, so the head stays ours.
            unsafe { self.drop_items() }
        }
    }

    /// Replaces the tail, unless it has a flag. Only a flag can change it meanwhile, so one try is enough.
    #[inline]
    fn write_tail(&self, new: impl FnOnce(usize) -> usize) -> bool {
        let tail = &self.shared().tail;
        // Relaxed: the compare-and-swap checks it.
        let old = tail.load(Relaxed) & POSITION;
        // SeqCst: releases to `load_tail`, and pairs with a waiter's fence (see `load_waiters`).
        tail.compare_exchange(old, new(old), SeqCst, Relaxed).is_ok()
    }

    /// Publishes the next `count` slots, unless the ring is closed.
    #[inline]
    fn publish(&mut self, count: usize) -> bool {
        let next = self.position + count;
        let open = self.write_tail(|_| next);
        if open {
            self.position = next;
        }
        open
    }

    /// Publishes what a batch wrote, closed or not. Returns whether a close came meanwhile.
    fn end_batch(&mut self) -> bool {
        let tail = &self.shared().tail;
        // Relaxed: only this end writes these bits.
        let old = tail.load(Relaxed) & (POSITION | BATCHING);
        // SeqCst: releases to `load_tail`, acquires from `abandon`, and pairs with a waiter's fence.
        let flags = tail.fetch_xor(old ^ self.position, SeqCst);
        if flags & ABANDONED != 0 {
            // SAFETY: the receiver saw this batch, and left the head to it.
            unsafe { self.at_head().drop_items() }
        }
        flags & CLOSED != 0
    }

    /// Frees the slots that the receiver has stepped over.
    #[inline]
    fn release(&self) {
        // SeqCst: releases to `load_head`, and pairs with a waiter's fence (see `load_waiters`).
        self.shared().head.store(self.position, SeqCst);
    }

    /// Checks that the receiver has `count` items before it, and readies a run that starts with the first.
    #[inline]
    fn expect_items(&mut self, count: usize) -> Result<(), TryPopError> {
        if self.run() >= count {
            return Ok(());
        }
        let tail = self.find_items();
        if self.run() >= count || count > 1 && self.distance(self.position, tail) >= count {
            Ok(())
        } else if is_final(tail) {
            Err(TryPopError::Closed)
        } else {
            Err(TryPopError::Empty)
        }
    }
}

impl<T> SenderRef<'_, T> {
    #[inline]
    pub(crate) fn trail(&self) {
        self.cursor.keep_distance(|own| own.capacity - own.distance(own.load_head(), own.position));
    }

    /// Checks that the ring is open and has a free slot, which then stays free until this end fills it.
    #[inline]
    pub(crate) fn expect_room(&mut self) -> Result<(), TryPushError<()>> {
        let has_room = self.cursor.has_room();
        match (self.cursor.is_closed(), has_room) {
            (true, _) => Err(TryPushError::Closed(())),
            (false, false) => Err(TryPushError::Full(())),
            (false, true) => Ok(()),
        }
    }

    /// Takes `item` only if a slot is free, and puts it back if the ring is closed.
    #[inline]
    pub(crate) fn push_from(&mut self, item: &mut Option<T>) -> Result<(), TryPushError<()>> {
        let cursor = &mut self.cursor;
        if cursor.has_room() {
            // SAFETY: the run is not empty, and an item that was not published is still the sender's.
            unsafe {
                let slot = core::ptr::from_mut(cursor.slot());
                if item.take().map(|item| (*slot).write(item)).is_none() || cursor.publish(1) {
                    return Ok(());
                }
                *item = Some((*slot).assume_init_read());
            }
        } else if !cursor.is_closed() {
            return Err(TryPushError::Full(()));
        }
        Err(TryPushError::Closed(()))
    }

    /// Builds an item in the slot that [`Self::expect_room`] found, and publishes it unless the ring is closed.
    #[inline]
    pub(crate) fn push_in_place(&mut self, init: impl FnOnce() -> T, edit: impl FnOnce(&mut T)) -> Result<(), T> {
        let cursor = &mut self.cursor;
        assert!(cursor.run() > 0, "no slot was reserved");
        // SAFETY: the run is not empty, and an item that was not published is still the sender's.
        unsafe {
            build(cursor.slot(), init, edit);
            if cursor.publish(1) { Ok(()) } else { Err(cursor.slot().assume_init_read()) }
        }
    }

    /// Fills a run of slots from `items`, and publishes them together.
    ///
    /// An error can hand back only one item, so a close cannot undo the batch: it takes effect when the batch ends,
    /// which is at the next item.
    #[inline]
    pub(crate) fn push_many(&mut self, items: &mut impl Iterator<Item = T>, tally: &mut Tally) -> Run<T> {
        if let Err(cause) = self.expect_room() {
            return Run::refused(cause);
        }
        if !self.cursor.write_tail(|tail| tail | BATCHING) {
            return Run::Closed(None);
        }
        let run = self.cursor.run().min(LONGEST_BATCH);
        let mut batch = defer((&mut self.cursor, 0), |(cursor, count)| {
            cursor.position += *count;
            tally.pushed += *count;
            tally.closed |= cursor.end_batch();
        });
        let (cursor, count) = &mut *batch;
        for offset in 0..run {
            let Some(item) = items.next() else { return Run::Done };
            if cursor.is_closed() {
                return Run::Closed(Some(item));
            }
            // SAFETY: the run is at least `run` slots long.
            unsafe { cursor.slots(run).get_unchecked_mut(offset) }.write(item);
            *count += 1;
        }
        Run::More
    }
}

impl<T> ReceiverRef<'_, T> {
    #[inline]
    pub(crate) fn trail(&self) {
        self.cursor.keep_distance(|own| own.distance(own.position, own.load_tail()));
    }

    /// Keeps one bit for a stream, since a field for it would make the end a word longer. The tail must be final.
    pub(crate) fn mark_ended(&mut self) {
        // Relaxed: only this end reads the flag.
        self.cursor.shared().tail.fetch_or(ENDED, Relaxed);
    }

    pub(crate) fn is_marked_ended(&self) -> bool {
        self.cursor.load_tail() & ENDED != 0
    }

    #[inline]
    pub(crate) fn take(&mut self) -> Result<T, TryPopError> {
        self.cursor.expect_items(1)?;
        // SAFETY: the run is not empty.
        let item = unsafe { self.cursor.read() };
        self.cursor.release();
        Ok(item)
    }

    /// Lends the oldest item where it lies, then drops it.
    pub(crate) fn take_in_place<R>(&mut self, f: impl FnOnce(&mut T) -> R) -> Result<R, TryPopError> {
        self.cursor.expect_items(1)?;
        let mut cursor = defer(&mut self.cursor, |cursor| {
            cursor.position += 1;
            cursor.release();
        });
        // SAFETY: the run is not empty, so the slot holds an item. `cursor` steps over it after the drop.
        unsafe { Ok(f(defer(cursor.slot(), |slot| slot.assume_init_drop()).assume_init_mut())) }
    }

    /// Takes at least `min` items and at most `max`, where `1 <= min <= max`, and frees their slots together.
    #[inline]
    pub(crate) fn take_many(
        &mut self,
        min: usize,
        max: usize,
        buffer: &mut impl Extend<T>,
        tally: &mut Tally,
    ) -> Result<(), TryPopError> {
        self.cursor.expect_items(min)?;
        let mut cursor = defer(&mut self.cursor, |cursor| cursor.release());
        let mut left = max;
        // The items wrap at most once.
        for _ in 0..2 {
            if cursor.run() < left {
                cursor.find_items();
            }
            let count = cursor.run().min(left);
            let mut taken = defer((&mut **cursor, 0), |(cursor, taken)| {
                cursor.position += *taken;
                tally.popped += *taken;
            });
            if count > 0 {
                let (cursor, taken) = &mut *taken;
                // SAFETY: the run holds at least `count` items.
                let slots = unsafe { cursor.slots(count) };
                // The counter picks the slot, since an adapter such as `Zip` may skip elements of the range.
                buffer.extend((0..count).map(|_| {
                    let slot = &slots[*taken];
                    *taken += 1;
                    // SAFETY: the counter has passed the slot, so it is read once, and the cursor steps over it.
                    unsafe { slot.assume_init_read() }
                }));
            }
            left -= count;
        }
        Ok(())
    }
}

/// Free slots that hold values but are not published, with the end that they belong to.
pub(crate) struct Draft<'a, 'ring, T> {
    end: &'a mut SenderRef<'ring, T>,
    /// At least 1, and no longer than the run.
    len: usize,
}

impl<'a, 'ring, T: Copy> Draft<'a, 'ring, T> {
    /// Sets up to `max` adjacent free slots, and at least one, to `fill`.
    pub(crate) fn new(end: &'a mut SenderRef<'ring, T>, max: usize, fill: T) -> Result<Self, TryPushError<()>> {
        end.cursor.find_room();
        end.expect_room()?;
        let len = end.cursor.run().min(max.max(1));
        // SAFETY: the run is not empty, and at least `len` long.
        unsafe { end.cursor.slots(len) }.fill(MaybeUninit::new(fill));
        Ok(Self { end, len })
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn items(&mut self) -> &mut [T] {
        // SAFETY: these are the slots that `new` filled, since nothing else has had the cursor.
        unsafe { &mut *(core::ptr::from_mut(self.end.cursor.slots(self.len)) as *mut [T]) }
    }

    /// Publishes up to `count` items from the front, and gives the end back, unless the ring is closed.
    pub(crate) fn publish(self, count: usize) -> Option<&'a mut SenderRef<'ring, T>> {
        self.end.cursor.publish(count.min(self.len)).then_some(self.end)
    }
}

impl<T: Copy> ReceiverRef<'_, T> {
    /// The oldest items, as far as they are adjacent.
    pub(crate) fn ready_slice(&mut self) -> Result<&[T], TryPopError> {
        self.cursor.expect_items(1)?;
        self.cursor.find_items();
        let len = self.cursor.run();
        // SAFETY: the run is not empty, and holds items.
        Ok(unsafe { &*(core::ptr::from_ref(self.cursor.slots(len)) as *const [T]) })
    }
}
