//! Values under small indices that are used again.

use alloc::vec::Vec;
use core::{
    mem,
    ops::{Index, IndexMut},
};

/// The index that no value has.
pub(super) const NONE: u32 = u32::MAX;

/// An empty slab keeps no more entries than this, so a burst does not hold memory for ever.
const KEPT: usize = 4096;

enum Entry<T> {
    Used(T),
    Free { next: u32 },
}

pub(super) struct Slab<T> {
    entries: Vec<Entry<T>>,
    free: u32,
    len: usize,
}

impl<T> Slab<T> {
    pub(super) const fn new() -> Self {
        Self { entries: Vec::new(), free: NONE, len: 0 }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub(super) fn insert(&mut self, value: T) -> u32 {
        let index = self.reserve();
        self.fill(index, || value);
        index
    }

    /// Takes an index that has no value yet. It counts as used until it is deleted.
    #[inline]
    pub(super) fn reserve(&mut self) -> u32 {
        if self.free == NONE {
            self.grow();
        }
        let index = self.free;
        let Entry::Free { next } = self.entries[index as usize] else { unreachable!("a used entry is listed as free") };
        self.free = next;
        self.len += 1;
        index
    }

    /// Builds the value of a reserved index in place.
    #[inline]
    pub(super) fn fill(&mut self, index: u32, value: impl FnOnce() -> T) {
        // There is nothing to drop, and no copy is made if the compiler knows that.
        mem::forget(mem::replace(&mut self.entries[index as usize], Entry::Used(value())));
    }

    /// Whether it would shrink if it were empty.
    #[inline]
    pub(super) fn is_oversized(&self) -> bool {
        self.entries.len() > KEPT
    }

    #[cold]
    fn grow(&mut self) {
        assert!(self.entries.len() < NONE as usize, "a task queue holds fewer than 2^32 jobs");
        self.free = self.entries.len() as u32;
        self.entries.push(Entry::Free { next: NONE });
    }

    #[inline]
    pub(super) fn remove(&mut self, index: u32) -> T {
        let Entry::Used(value) = mem::replace(&mut self.entries[index as usize], Entry::Free { next: self.free })
        else {
            unreachable!("the entry is free")
        };
        self.freed(index);
        value
    }

    /// Drops a large value in place.
    #[inline]
    pub(super) fn delete(&mut self, index: u32) {
        self.entries[index as usize] = Entry::Free { next: self.free };
        self.freed(index);
    }

    #[inline]
    fn freed(&mut self, index: u32) {
        self.free = index;
        self.len -= 1;
        if self.len == 0 && self.is_oversized() {
            self.shrink();
        }
    }

    #[cold]
    fn shrink(&mut self) {
        *self = Self::new();
    }

    #[inline]
    pub(super) fn get(&self, index: u32) -> Option<&T> {
        match self.entries.get(index as usize)? {
            Entry::Used(value) => Some(value),
            Entry::Free { .. } => None,
        }
    }

    #[inline]
    pub(super) fn get_mut(&mut self, index: u32) -> Option<&mut T> {
        match self.entries.get_mut(index as usize)? {
            Entry::Used(value) => Some(value),
            Entry::Free { .. } => None,
        }
    }

    pub(super) fn indices(&self) -> impl Iterator<Item = u32> {
        (0..self.entries.len() as u32).filter(|&index| self.get(index).is_some())
    }

    #[inline]
    pub(super) fn values_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.entries.iter_mut().filter_map(|entry| match entry {
            Entry::Used(value) => Some(value),
            Entry::Free { .. } => None,
        })
    }
}

impl<T> Index<u32> for Slab<T> {
    type Output = T;

    #[inline]
    fn index(&self, index: u32) -> &T {
        self.get(index).expect("the entry is in use")
    }
}

impl<T> IndexMut<u32> for Slab<T> {
    #[inline]
    fn index_mut(&mut self, index: u32) -> &mut T {
        self.get_mut(index).expect("the entry is in use")
    }
}
