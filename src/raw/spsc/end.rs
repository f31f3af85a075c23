//! The memory of an SPSC ring, and the cursor with which each end walks it.
//!
//! A position is an index and a lap, and the lap tells full from empty without a spare slot or a division. An end
//! stays at an index of `capacity` until it looks at the other end again, so stepping over a slot is one addition.
//! The slots from head to tail hold items and belong to the receiver; the rest to the sender. The tail is in the
//! head's lap or the next.
//!
//! The top bits of the tail are flags, which only the waking queues and a departing receiver set.

use core::{
    cell::UnsafeCell,
    marker::PhantomData,
    mem::MaybeUninit,
    panic::{RefUnwindSafe, UnwindSafe},
    ptr::NonNull,
};

use crate::sync::{
    AtomicUsize,
    Ordering::{Acquire, Relaxed},
    Pacer, Padded, Tracker, const_fn, prefetch, run_to_end,
};

/// No push may begin.
pub(super) const CLOSED: usize = 1 << (usize::BITS - 1);
/// A batch has begun, and its items count as pushed before any close.
pub(super) const BATCHING: usize = CLOSED >> 1;
/// The receiver is gone, and has left the items to the batch under way, if there is one.
pub(super) const ABANDONED: usize = CLOSED >> 2;
/// The receiver has told a stream's reader that nothing more will come.
pub(super) const ENDED: usize = CLOSED >> 3;
pub(super) const POSITION: usize = ENDED - 1;
/// Laps take turns in having one of these two bits, which leaves 0 to mark a ring that has never been split.
const LAP: usize = START | START << 1;
const START: usize = ENDED >> 2;
const INDEX: usize = START - 1;

pub(super) type Slot<T> = UnsafeCell<MaybeUninit<T>>;

pub(super) struct Positions {
    pub(super) head: Padded<AtomicUsize>,
    pub(super) tail: Padded<AtomicUsize>,
    tracker: Tracker,
}

pub(super) struct Memory<T, S: AsRef<[Slot<T>]>> {
    pub(super) positions: Positions,
    slots: S,
    items: PhantomData<T>,
}

// SAFETY: slots are reached only through the two ends, which move items between threads but never share them.
unsafe impl<T: Send, S: AsRef<[Slot<T>]>> Sync for Memory<T, S> {}

impl<T, S: AsRef<[Slot<T>]>> RefUnwindSafe for Memory<T, S> {}

impl<T, S: AsRef<[Slot<T>]>> Memory<T, S> {
    const_fn! {
        pub(super) fn new(slots: S, capacity: usize) -> Self {
            let (head, tail) = (Padded(AtomicUsize::new(0)), Padded(AtomicUsize::new(0)));
            Self { positions: Positions { head, tail, tracker: Tracker::new(capacity) }, slots, items: PhantomData }
        }
    }

    /// Readies the ring for its first ends, and returns their head and tail, unless that has been done.
    pub(super) fn start(&self) -> Option<[usize; 2]> {
        // Relaxed: the winner finds a ring that no one has written to, and no one else goes on to read it.
        self.positions.head.compare_exchange(0, START, Relaxed, Relaxed).ok()?;
        // Relaxed: as above.
        self.positions.tail.store(START, Relaxed);
        Some([START; 2])
    }

    /// Readies a ring that has no ends for new ones, and returns their head and tail.
    pub(super) fn reopen(&self) -> [usize; 2] {
        let Positions { head, tail, .. } = &self.positions;
        // Relaxed: the end of the last ends came before this.
        self.start().unwrap_or_else(|| [head.load(Relaxed), tail.fetch_and(POSITION, Relaxed) & POSITION])
    }

    /// A cursor that starts at `position`. It does not keep the memory alive.
    pub(super) fn cursor(&self, position: usize) -> Cursor<T> {
        let slots = self.slots.as_ref();
        Cursor {
            positions: NonNull::from(&self.positions),
            slots: NonNull::from(slots).cast(),
            capacity: slots.len(),
            position,
            stop: position,
            pacer: Pacer::new(),
        }
    }
}

impl<T, S: AsRef<[Slot<T>]>> Drop for Memory<T, S> {
    fn drop(&mut self) {
        // SAFETY: the ends are gone, so this is the only cursor.
        unsafe { self.cursor(0).at_head().drop_items() }
    }
}

/// One end's place in the ring.
pub(super) struct Cursor<T> {
    positions: NonNull<Positions>,
    slots: NonNull<Slot<T>>,
    pub(super) capacity: usize,
    pub(super) position: usize,
    /// The slots from `position` to here are this end's and do not wrap. It is the cached position of the other end,
    /// folded with the end of the array so that the fast path makes one comparison.
    stop: usize,
    pacer: Pacer,
}

// SAFETY: a cursor moves items in or out through `&mut self`, on whichever thread it is.
unsafe impl<T: Send> Send for Cursor<T> {}
// SAFETY: `&self` gives no access to an item.
unsafe impl<T: Send> Sync for Cursor<T> {}

impl<T> UnwindSafe for Cursor<T> {}
impl<T> RefUnwindSafe for Cursor<T> {}

impl<T> Cursor<T> {
    #[inline]
    pub(super) fn shared(&self) -> &Positions {
        // SAFETY: whoever holds a cursor also borrows or owns the memory.
        unsafe { self.positions.as_ref() }
    }

    #[inline]
    pub(super) fn load_head(&self) -> usize {
        // Acquire: pairs with the receiver's store, made after it read the slots that it frees.
        self.shared().head.load(Acquire)
    }

    /// The tail with its flags.
    #[inline]
    pub(super) fn load_tail(&self) -> usize {
        // Acquire: pairs with the sender's write of the tail, made after it wrote the slots that it fills.
        self.shared().tail.load(Acquire)
    }

    #[inline]
    pub(super) fn distance(&self, head: usize, tail: usize) -> usize {
        let lapped = if (head ^ tail) & LAP == 0 { 0 } else { self.capacity };
        lapped + (tail & INDEX) - (head & INDEX)
    }

    /// Not inlined, so that the wakes of both ends share it.
    #[inline(never)]
    pub(super) fn len(&self) -> usize {
        self.distance(self.load_head(), self.load_tail())
    }

    /// How many slots this end can use without wrapping or looking at the other end.
    #[inline]
    pub(super) fn run(&self) -> usize {
        self.stop - self.position
    }

    /// Begins a new run, given that the slots up to the position `limit` are this end's.
    #[inline]
    fn restart(&mut self, limit: usize) {
        self.stop = limit;
        if (self.position ^ limit) & LAP != 0 {
            let lap_end = self.position & LAP | self.capacity;
            if self.position == lap_end {
                self.position = limit & LAP;
            } else {
                self.stop = lap_end;
            }
        }
    }

    /// For the sender: makes the run as long as it can be.
    #[inline]
    pub(super) fn find_room(&mut self) {
        self.restart(self.load_head() ^ LAP);
    }

    /// For the receiver: makes the run as long as it can be, and returns the tail that it saw.
    #[inline]
    pub(super) fn find_items(&mut self) -> usize {
        let tail = self.load_tail();
        self.restart(tail & POSITION);
        tail
    }

    #[inline]
    pub(super) fn has_room(&mut self) -> bool {
        if self.run() == 0 {
            self.find_room();
        }
        self.run() > 0
    }

    #[inline]
    pub(super) fn has_item(&mut self) -> bool {
        if self.run() == 0 {
            self.find_items();
        }
        self.run() > 0
    }

    /// At the end of a run, falls back from the other end, given how to count the slots that are this end's. Within
    /// a run of large items, fetches one ahead.
    #[inline]
    pub(super) fn keep_distance(&self, available: impl Fn(&Self) -> usize) {
        const AHEAD: usize = 4;

        if self.run() == 0 {
            if self.pacer.suits(self.capacity) {
                self.pacer.keep_distance(255, |distance| available(self) >= distance);
            }
        } else if size_of::<T>() >= 64 && self.run() > AHEAD {
            prefetch(self.slots.as_ptr().wrapping_add((self.position & INDEX) + AHEAD), 1);
        }
    }

    /// The next `count` slots.
    ///
    /// # Safety
    ///
    /// `count` is in `1..=self.run()`.
    #[inline]
    pub(super) unsafe fn slots(&mut self, count: usize) -> &mut [MaybeUninit<T>] {
        let first = self.position & INDEX;
        self.shared().tracker.touch(first..first + count);
        // SAFETY: a run lies within the array, and the other end leaves it alone until this one publishes it.
        unsafe { core::slice::from_raw_parts_mut(UnsafeCell::raw_get(self.slots.add(first).as_ptr()), count) }
    }

    /// The next slot.
    ///
    /// # Safety
    ///
    /// The run is not empty.
    #[inline]
    pub(super) unsafe fn slot(&mut self) -> &mut MaybeUninit<T> {
        // SAFETY: as the caller promises.
        unsafe { &mut self.slots(1)[0] }
    }

    /// Moves the next item out and steps over its slot, without publishing that.
    ///
    /// # Safety
    ///
    /// This is the receiver's cursor, and its run is not empty.
    #[inline]
    pub(super) unsafe fn read(&mut self) -> T {
        // SAFETY: the receiver's run holds items, and the step makes this the only read of this one.
        let item = unsafe { self.slot().assume_init_read() };
        self.position += 1;
        item
    }

    /// A second cursor on the same memory, at the head.
    pub(super) fn at_head(&self) -> Self {
        let position = self.load_head();
        Self { position, stop: position, pacer: Pacer::new(), ..*self }
    }

    /// Drops the items that are there now, for a receiver that is gone.
    ///
    /// # Safety
    ///
    /// This cursor is at the head, and no other one is.
    pub(super) unsafe fn drop_items(&mut self) {
        let mut left = 0..self.distance(self.position, self.load_tail());
        run_to_end(|| {
            left.next().is_some() && self.has_item() && {
                // SAFETY: the run is not empty.
                let _item = unsafe { self.read() };
                // Release: pairs with `load_head`.
                self.shared().head.store(self.position, crate::sync::Ordering::Release);
                true
            }
        });
    }
}
