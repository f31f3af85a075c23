//! A lock-free ring for any number of senders and receivers.
//!
//! ```
//! static RING: wakeq::raw::mpmc::Ring<u32, 2> = wakeq::raw::mpmc::Ring::new();
//!
//! assert_eq!(RING.try_push(1), Ok(()));
//! assert_eq!(RING.try_push(2), Ok(()));
//! assert_eq!(RING.try_push(3), Err(3));
//! assert_eq!(RING.try_pop(), Some(1));
//! ```
//!
//! A call that stalls at any instruction costs its own slot and holds up no one. While calls are in flight the ring
//! can therefore be both empty (no finished push is left) and full (no slot is free).
//!
//! # Limit on 32-bit targets
//!
//! Positions repeat after at least 2³⁰ pushes. A call must not stay suspended between two of its instructions while
//! that many others complete. On 64-bit targets the figure is 2⁶².

mod lane;
pub(crate) mod slots;
#[cfg(all(test, not(loom)))]
mod tests;

use core::fmt;

use crate::sync::const_fn;

/// A ring that holds up to `N` items inline. Each slot takes two words beside its item.
pub struct Ring<T, const N: usize>(slots::InlineSlots<T, N>);

impl<T, const N: usize> Ring<T, N> {
    const_fn! {
        /// Makes an empty ring. `N` of 0 does not compile.
        pub fn new() -> Self {
            Self(slots::InlineSlots::new())
        }
    }
}

impl<T, const N: usize> Default for Ring<T, N> {
    fn default() -> Self {
        Self::new()
    }
}

/// A ring whose slots are on the heap. Made by [`ring`].
#[cfg(feature = "alloc")]
pub struct BoxedRing<T>(slots::Slots<T, slots::Boxed<T>>);

/// Allocates a ring for `capacity` items.
///
/// # Panics
///
/// Where [`try_ring`] gives an error.
#[cfg(feature = "alloc")]
#[track_caller]
pub fn ring<T>(capacity: usize) -> BoxedRing<T> {
    super::capacity::or_panic(capacity, try_ring)
}

/// Allocates a ring for a `capacity` that comes from outside the program.
///
/// # Errors
///
/// If `capacity` is 0, is above [`MAX_CAPACITY`](crate::MAX_CAPACITY) or does not fit in memory.
#[cfg(feature = "alloc")]
pub fn try_ring<T>(capacity: usize) -> Result<BoxedRing<T>, crate::CapacityError> {
    slots::Slots::allocate(capacity).map(BoxedRing)
}

macro_rules! ring_methods {
    ($ring:ident<T $(, $n:ident)?>) => {
        impl<T $(, const $n: usize)?> $ring<T $(, $n)?> {
            /// Pushes an item.
            ///
            /// # Errors
            ///
            /// Gives the item back if no slot is free.
            #[inline]
            pub fn try_push(&self, item: T) -> Result<(), T> {
                self.0.push(item)
            }

            /// Pops the oldest item, if any finished push is left.
            #[inline]
            pub fn try_pop(&self) -> Option<T> {
                self.0.take().ok()
            }

            /// The number of items that can be popped.
            pub fn len(&self) -> usize {
                self.0.ready_len()
            }

            /// Whether there is no item to pop.
            pub fn is_empty(&self) -> bool {
                self.len() == 0
            }

            /// Whether no slot is free.
            pub fn is_full(&self) -> bool {
                self.0.free_len() == 0
            }

            /// The number of slots.
            pub fn capacity(&self) -> usize {
                self.0.size()
            }
        }

        impl<T $(, const $n: usize)?> fmt::Debug for $ring<T $(, $n)?> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($ring)).field("len", &self.len()).field("capacity", &self.capacity()).finish()
            }
        }
    };
}

ring_methods!(Ring<T, N>);
#[cfg(feature = "alloc")]
ring_methods!(BoxedRing<T>);
