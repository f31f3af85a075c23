//! The priority queue's order: a binary heap that keeps equals in arrival order.
//!
//! `push` and `pop` compare first and move afterwards, so a panic in `Ord` leaves the heap as it was. `pop` sifts
//! bottom-up (Floyd's method), which takes one comparison a level in place of two.

use core::{cmp::Ordering, mem};

use super::{buffer::Buffer, locked::Items, shelf::Shelf};

pub struct Entry<T> {
    item: T,
    /// 64 bits on every target: a push each nanosecond would take five centuries to use them up.
    arrival: u64,
}

impl<T: Ord> Entry<T> {
    /// Whether this entry is popped before `other`.
    #[inline]
    fn precedes(&self, other: &Self) -> bool {
        // Only a tie reads the arrival, which a large item pushes to another cache line.
        let order = self.item.cmp(&other.item);
        if order.is_eq() { self.arrival < other.arrival } else { order.is_gt() }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Heap,
    /// In popping order, which is a heap too.
    Sorted,
    /// In no order, since user code panicked while it was being restored.
    Loose,
}

pub struct Heap<B: ?Sized> {
    arrivals: u64,
    shape: Shape,
    shelf: Shelf<B>,
}

impl<B> Heap<B> {
    pub(crate) const fn new(buffer: B) -> Self {
        Self { arrivals: 0, shape: Shape::Heap, shelf: Shelf::new(buffer) }
    }
}

const fn parent(index: usize) -> usize {
    (index - 1) / 2
}

/// The child of `index` that is popped first.
#[inline]
fn first_child<T: Ord>(heap: &[Entry<T>], index: usize) -> Option<usize> {
    let left = 2 * index + 1;
    match heap.get(left..)? {
        [] => None,
        [_] => Some(left),
        [first, second, ..] => Some(left + usize::from(second.precedes(first))),
    }
}

impl<T: Ord, B: Buffer<Element = Entry<T>> + ?Sized> Heap<B> {
    #[inline]
    fn entries(&mut self) -> &mut [Entry<T>] {
        let len = self.shelf.len();
        self.shelf.buffer.slices().0.get_mut(..len).unwrap_or_default()
    }

    /// The entries as a heap, for a change that may undo their sorting.
    #[inline]
    fn heap(&mut self) -> &mut [Entry<T>] {
        if self.shape != Shape::Heap {
            self.restore();
        }
        self.entries()
    }

    #[cold]
    fn restore(&mut self) {
        if self.shape == Shape::Loose {
            let heap = self.entries();
            for mut index in (0..heap.len() / 2).rev() {
                while let Some(child) = first_child(heap, index)
                    && let Ok([upper, lower]) = heap.get_disjoint_mut([index, child])
                    && lower.precedes(upper)
                {
                    mem::swap(upper, lower);
                    index = child;
                }
            }
        }
        self.shape = Shape::Heap;
    }

    fn sorted(&mut self) -> &mut [Entry<T>] {
        if self.shape != Shape::Sorted {
            self.shape = Shape::Loose;
            self.entries().sort_unstable_by(|a, b| b.item.cmp(&a.item).then(a.arrival.cmp(&b.arrival)));
            self.shape = Shape::Sorted;
        }
        self.entries()
    }

    /// Sifts a new item up from `leaf`, and returns the entry that now belongs at `leaf`.
    #[inline]
    fn climb(&mut self, leaf: usize, item: &mut Option<T>) -> Option<Entry<T>> {
        let arrival = self.arrivals;
        let (heap, new) = (self.heap(), item.as_ref()?);
        let ancestor = |levels: u32| ((leaf + 1) >> levels).wrapping_sub(1);
        let mut levels = 0;
        // The newest entry goes behind its equals, so arrivals need no comparing.
        while heap.get(ancestor(levels + 1)).is_some_and(|above| new.cmp(&above.item) == Ordering::Greater) {
            levels += 1;
        }
        let mut carried = Entry { item: item.take()?, arrival };
        for levels in (1..levels + 1).rev() {
            if let Some(entry) = heap.get_mut(ancestor(levels)) {
                mem::swap(entry, &mut carried);
            }
        }
        self.arrivals = arrival + 1;
        Some(carried)
    }
}

impl<T: Ord, B: Buffer<Element = Entry<T>> + ?Sized> Items for Heap<B> {
    type Item = T;
    type Buffer = B;

    #[inline]
    fn shelf(&mut self) -> &mut Shelf<B> {
        &mut self.shelf
    }

    #[inline]
    fn push(&mut self, item: &mut Option<T>) {
        if let Some(entry) = self.climb(self.shelf.len(), item) {
            self.shelf.push(entry);
        }
    }

    #[inline]
    fn pop(&mut self) -> Option<T> {
        let (last, heap) = self.heap().split_last()?;
        let mut index = 0;
        while let Some(child) = first_child(heap, index) {
            index = child;
        }
        while index > 0 && heap.get(index).is_some_and(|entry| last.precedes(entry)) {
            index = parent(index);
        }
        // The last entry goes to `index`, and those on the way to the root each move up a level.
        let mut carried = self.shelf.pop()?;
        let heap = self.entries();
        while let Some(entry) = heap.get_mut(index) {
            mem::swap(entry, &mut carried);
            index = ((index + 1) >> 1).wrapping_sub(1);
        }
        Some(carried.item)
    }

    fn displace(&mut self, item: &mut Option<T>) -> Option<T> {
        let heap = self.heap();
        let leaves = heap.iter().enumerate().skip(heap.len() / 2);
        let (index, least) = leaves.reduce(|a, b| if a.1.precedes(b.1) { b } else { a })?;
        if item.as_ref()?.cmp(&least.item) != Ordering::Greater {
            return item.take();
        }
        let entry = self.climb(index, item)?;
        Some(self.shelf.replace(index, entry).item)
    }

    fn evict(&mut self) -> Option<T> {
        self.sorted();
        self.shelf.pop().map(|entry| entry.item)
    }

    fn remove(&mut self, mut matches: impl FnMut(&T) -> bool, removed: &mut Option<T>) {
        let matching = self.entries().iter().enumerate().filter(|(_, entry)| matches(&entry.item));
        let Some((index, _)) = matching.reduce(|a, b| if b.1.precedes(a.1) { b } else { a }) else { return };
        self.shape = Shape::Loose;
        self.shelf.swap(index, self.shelf.len() - 1);
        *removed = self.shelf.pop().map(|entry| entry.item);
        self.restore();
    }

    fn retain(&mut self, mut keep: impl FnMut(&T) -> bool) {
        self.shape = Shape::Loose;
        self.shelf.condemn(|entry| keep(&entry.item));
        self.restore();
    }

    fn next(&mut self) -> Option<&T> {
        self.heap().first().map(|entry| &entry.item)
    }

    fn in_order<'a>(&'a mut self) -> impl Iterator<Item = &'a T>
    where
        T: 'a,
    {
        self.sorted().iter().map(|entry| &entry.item)
    }
}

#[cfg(all(test, not(loom)))]
mod tests;
