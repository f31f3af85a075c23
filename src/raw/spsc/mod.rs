//! A wait-free ring for one sender and one receiver.
//!
//! ```
//! let mut ring = wakeq::raw::spsc::Ring::<u32, 1>::new();
//! let (mut tx, mut rx) = ring.split();
//!
//! assert_eq!(tx.try_push(1), Ok(()));
//! assert_eq!(tx.try_push(2), Err(2));
//! assert_eq!(rx.try_pop(), Some(1));
//! ```
//!
//! Each end caches the other's position, and reads it again only when it has used up what it knew of.

mod closable;
mod end;

use core::{cell::UnsafeCell, fmt, marker::PhantomData, mem::MaybeUninit};

pub(crate) use self::closable::Draft;
use self::end::{Cursor, Memory, Slot};
use super::capacity;
use crate::sync::{Ordering::Release, const_fn};

/// A ring that holds up to `N` items inline. It is used through the two ends that it is split into.
pub struct Ring<T, const N: usize>(Memory<T, [Slot<T>; N]>);

impl<T, const N: usize> Ring<T, N> {
    const_fn! {
        /// Makes an empty ring. `N` of 0 does not compile.
        pub fn new() -> Self {
            capacity::check_inline::<N>();
            Self(Memory::new([const { UnsafeCell::new(MaybeUninit::uninit()) }; N], N))
        }
    }

    /// Lends the two ends. Items that earlier ends left behind are still there.
    pub fn split(&mut self) -> (SenderRef<'_, T>, ReceiverRef<'_, T>) {
        ends(&self.0, self.0.reopen(), || Owner::NONE)
    }

    /// Lends the two ends of a shared ring, such as a `static`, if it has never been split before.
    pub fn split_once(&self) -> Option<(SenderRef<'_, T>, ReceiverRef<'_, T>)> {
        Some(ends(&self.0, self.0.start()?, || Owner::NONE))
    }
}

impl<T, const N: usize> Default for Ring<T, N> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T, const N: usize> fmt::Debug for Ring<T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ring").field("capacity", &N).finish_non_exhaustive()
    }
}

/// Allocates a ring for `capacity` items, and returns its ends. Dropping the receiver drops the items in it.
///
/// # Panics
///
/// Where [`try_ring`] gives an error.
#[cfg(feature = "alloc")]
#[track_caller]
pub fn ring<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
    capacity::or_panic(capacity, try_ring)
}

/// Allocates a ring for a `capacity` that comes from outside the program.
///
/// # Errors
///
/// If `capacity` is 0, is above [`MAX_CAPACITY`](crate::MAX_CAPACITY) or does not fit in memory.
#[cfg(feature = "alloc")]
pub fn try_ring<T>(capacity: usize) -> Result<(Sender<T>, Receiver<T>), crate::CapacityError> {
    let slots = capacity::allocate(capacity, || UnsafeCell::new(MaybeUninit::uninit()))?;
    let memory = crate::sync::Arc::new(Memory::new(slots, capacity));
    Ok(ends(&memory, memory.reopen(), || Owner { memory: Some(memory.clone()), borrow: PhantomData }))
}

/// What keeps an end's memory alive: a borrow, or a share of an allocation.
struct Owner<'a, T> {
    #[cfg(feature = "alloc")]
    memory: Option<crate::sync::Arc<Allocated<T>>>,
    borrow: PhantomData<(&'a (), Invariant<T>)>,
}

#[cfg(feature = "alloc")]
type Allocated<T> = Memory<T, alloc::boxed::Box<[Slot<T>]>>;
type Invariant<T> = fn(T) -> T;

impl<T> Owner<'_, T> {
    const NONE: Self = Self {
        #[cfg(feature = "alloc")]
        memory: None,
        borrow: PhantomData,
    };

    #[cfg(feature = "alloc")]
    fn is_allocated(&self) -> bool {
        self.memory.is_some()
    }

    #[cfg(not(feature = "alloc"))]
    fn is_allocated(&self) -> bool {
        false
    }
}

/// The caller has the only right to split `memory`, and `owner` keeps it alive.
fn ends<'a, T, S: AsRef<[Slot<T>]>>(
    memory: &Memory<T, S>,
    [head, tail]: [usize; 2],
    owner: impl Fn() -> Owner<'a, T>,
) -> (SenderRef<'a, T>, ReceiverRef<'a, T>) {
    (
        SenderRef { cursor: memory.cursor(tail), _owner: owner() },
        ReceiverRef { cursor: memory.cursor(head), owner: owner() },
    )
}

/// The pushing end of a ring that lives for `'a`.
pub struct SenderRef<'a, T> {
    cursor: Cursor<T>,
    _owner: Owner<'a, T>,
}

/// The popping end of a ring that lives for `'a`.
pub struct ReceiverRef<'a, T> {
    cursor: Cursor<T>,
    owner: Owner<'a, T>,
}

/// The pushing end of an allocated or `static` ring.
pub type Sender<T> = SenderRef<'static, T>;

/// The popping end of an allocated or `static` ring.
pub type Receiver<T> = ReceiverRef<'static, T>;

impl<T> SenderRef<'_, T> {
    /// Pushes an item.
    ///
    /// # Errors
    ///
    /// Gives the item back if no slot is free.
    #[inline]
    pub fn try_push(&mut self, item: T) -> Result<(), T> {
        let cursor = &mut self.cursor;
        if !cursor.has_room() {
            return Err(item);
        }
        let next = cursor.position + 1;
        // SAFETY: the run is not empty.
        unsafe { cursor.slot() }.write(item);
        cursor.position = next;
        // Release: pairs with `load_tail`.
        cursor.shared().tail.store(next, Release);
        Ok(())
    }
}

impl<T> ReceiverRef<'_, T> {
    /// Pops the oldest item, if there is one.
    #[inline]
    pub fn try_pop(&mut self) -> Option<T> {
        let cursor = &mut self.cursor;
        if !cursor.has_item() {
            return None;
        }
        // SAFETY: the run is not empty.
        let item = unsafe { cursor.read() };
        // Release: pairs with `load_head`.
        cursor.shared().head.store(cursor.position, Release);
        Some(item)
    }
}

impl<T> Drop for ReceiverRef<'_, T> {
    fn drop(&mut self) {
        // An inline ring keeps its items for the next split.
        if self.owner.is_allocated() {
            // SAFETY: this is the receiver's cursor, and its last use.
            unsafe { self.cursor.abandon() }
        }
    }
}

macro_rules! end_methods {
    ($end:ident) => {
        impl<T> $end<'_, T> {
            /// The number of items that can be popped.
            pub fn len(&self) -> usize {
                self.cursor.len()
            }

            /// Whether there is no item to pop.
            pub fn is_empty(&self) -> bool {
                self.len() == 0
            }

            /// Whether no slot is free.
            pub fn is_full(&self) -> bool {
                self.len() == self.capacity()
            }

            /// The number of slots.
            pub fn capacity(&self) -> usize {
                self.cursor.capacity
            }

            /// Refuses further pushes of the closable kind. Returns `false` if that had been done.
            pub(crate) fn mark_closed(&self) -> bool {
                self.cursor.mark_closed()
            }

            pub(crate) fn is_marked_closed(&self) -> bool {
                self.cursor.is_closed()
            }

            pub(crate) fn is_marked_final(&self) -> bool {
                closable::is_final(self.cursor.load_tail())
            }
        }

        impl<T> fmt::Debug for $end<'_, T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($end)).field("len", &self.len()).field("capacity", &self.capacity()).finish()
            }
        }
    };
}

end_methods!(SenderRef);
end_methods!(ReceiverRef);
