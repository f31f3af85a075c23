//! The containers under the heap and the deque: heapless's inline, and `alloc`'s on the heap.

use heapless::{
    deque::DequeInner,
    vec::{VecInner, VecStorage},
};

use crate::CapacityError;

/// A container whose owner never fills it beyond its capacity.
pub trait Buffer {
    type Element;

    fn capacity(&self) -> usize;

    /// Makes the capacity at least `capacity`.
    fn grow(&mut self, capacity: usize) -> Result<(), CapacityError> {
        if capacity <= self.capacity() { Ok(()) } else { Err(CapacityError::TooLarge { max: self.capacity() }) }
    }

    fn len(&self) -> usize;
    fn push_back(&mut self, element: Self::Element);
    fn pop_back(&mut self) -> Option<Self::Element>;
    fn truncate(&mut self, len: usize);

    /// The elements in order. The second slice is empty unless the container is a ring.
    fn slices(&mut self) -> (&mut [Self::Element], &mut [Self::Element]);

    #[inline]
    fn get(&mut self, index: usize) -> Option<&mut Self::Element> {
        let (front, back) = self.slices();
        match index.checked_sub(front.len()) {
            None => front.get_mut(index),
            Some(index) => back.get_mut(index),
        }
    }
}

/// A container that is open at the front too.
pub trait RingBuffer: Buffer {
    fn push_front(&mut self, element: Self::Element);
    fn pop_front(&mut self) -> Option<Self::Element>;
}

impl<T, S: VecStorage<T> + ?Sized> Buffer for VecInner<T, usize, S> {
    type Element = T;

    fn capacity(&self) -> usize {
        self.capacity()
    }

    fn len(&self) -> usize {
        self.as_slice().len()
    }

    fn push_back(&mut self, element: T) {
        let pushed = self.push(element).is_ok();
        debug_assert!(pushed);
    }

    fn pop_back(&mut self) -> Option<T> {
        self.pop()
    }

    fn truncate(&mut self, len: usize) {
        self.truncate(len);
    }

    fn slices(&mut self) -> (&mut [T], &mut [T]) {
        (self, &mut [])
    }
}

impl<T, S: VecStorage<T> + ?Sized> Buffer for DequeInner<T, S> {
    type Element = T;

    fn capacity(&self) -> usize {
        self.storage_capacity()
    }

    fn len(&self) -> usize {
        self.storage_len()
    }

    fn push_back(&mut self, element: T) {
        let pushed = self.push_back(element).is_ok();
        debug_assert!(pushed);
    }

    fn pop_back(&mut self) -> Option<T> {
        self.pop_back()
    }

    fn truncate(&mut self, len: usize) {
        self.truncate(len);
    }

    fn slices(&mut self) -> (&mut [T], &mut [T]) {
        self.as_mut_slices()
    }

    /// Unlike the slices, this links in no bounds check.
    fn get(&mut self, index: usize) -> Option<&mut T> {
        self.get_mut(index)
    }
}

impl<T, S: VecStorage<T> + ?Sized> RingBuffer for DequeInner<T, S> {
    fn push_front(&mut self, element: T) {
        let pushed = self.push_front(element).is_ok();
        debug_assert!(pushed);
    }

    fn pop_front(&mut self) -> Option<T> {
        self.pop_front()
    }
}

#[cfg(feature = "alloc")]
pub use growable::Growable;

#[cfg(feature = "alloc")]
mod growable {
    use alloc::{
        collections::{TryReserveError, VecDeque},
        vec::Vec,
    };

    use super::{Buffer, RingBuffer};
    use crate::{CapacityError, raw::capacity};

    /// An allocated container. A bounded one has all its memory from the start; an unbounded one has a capacity of
    /// `usize::MAX`, and allocates as it fills.
    pub struct Growable<C> {
        capacity: usize,
        elements: C,
    }

    impl<C: Default> Growable<C> {
        pub(crate) fn unbounded() -> Self {
            Self { capacity: usize::MAX, elements: C::default() }
        }

        pub(crate) fn bounded(capacity: usize) -> Result<Self, CapacityError>
        where
            Self: Buffer,
        {
            let mut buffer = Self { capacity: 0, elements: C::default() };
            buffer.grow(capacity::check(capacity)?)?;
            Ok(buffer)
        }

        fn raise(
            &mut self,
            capacity: usize,
            reserve: impl FnOnce(&mut C) -> Result<(), TryReserveError>,
        ) -> Result<(), CapacityError> {
            if capacity > self.capacity {
                capacity::check(capacity)?;
                reserve(&mut self.elements).map_err(|_| CapacityError::OutOfMemory)?;
                self.capacity = capacity;
            }
            Ok(())
        }
    }

    impl<T> Buffer for Growable<Vec<T>> {
        type Element = T;

        fn capacity(&self) -> usize {
            self.capacity
        }

        fn grow(&mut self, capacity: usize) -> Result<(), CapacityError> {
            self.raise(capacity, |elements| elements.try_reserve_exact(capacity - elements.len()))
        }

        fn len(&self) -> usize {
            self.elements.len()
        }

        fn push_back(&mut self, element: T) {
            self.elements.push(element);
        }

        fn pop_back(&mut self) -> Option<T> {
            self.elements.pop()
        }

        fn truncate(&mut self, len: usize) {
            self.elements.truncate(len);
        }

        fn slices(&mut self) -> (&mut [T], &mut [T]) {
            (&mut self.elements, &mut [])
        }
    }

    impl<T> Buffer for Growable<VecDeque<T>> {
        type Element = T;

        fn capacity(&self) -> usize {
            self.capacity
        }

        fn grow(&mut self, capacity: usize) -> Result<(), CapacityError> {
            self.raise(capacity, |elements| elements.try_reserve_exact(capacity - elements.len()))
        }

        fn len(&self) -> usize {
            self.elements.len()
        }

        fn push_back(&mut self, element: T) {
            self.elements.push_back(element);
        }

        fn pop_back(&mut self) -> Option<T> {
            self.elements.pop_back()
        }

        fn truncate(&mut self, len: usize) {
            self.elements.truncate(len);
        }

        fn slices(&mut self) -> (&mut [T], &mut [T]) {
            self.elements.as_mut_slices()
        }
    }

    impl<T> RingBuffer for Growable<VecDeque<T>> {
        fn push_front(&mut self, element: T) {
            self.elements.push_front(element);
        }

        fn pop_front(&mut self) -> Option<T> {
            self.elements.pop_front()
        }
    }
}
