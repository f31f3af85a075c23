//! A buffer in two parts: the queue's items, and behind them removed ones that wait to be dropped.
//!
//! `retain` and `clear` decide under the lock but must drop outside it, and may not allocate. So they *condemn*
//! items where they lie, and then take them out one at a time. A condemned item still fills its slot.
//! Items that need no drop go at once, which spares their `push` and `pop` the code for this.

use core::mem;

use super::buffer::{Buffer, RingBuffer};
use crate::sync::run_to_end;

pub struct Shelf<B: ?Sized> {
    /// The number of live elements.
    len: usize,
    pub(super) buffer: B,
}

impl<B> Shelf<B> {
    pub(super) const fn new(buffer: B) -> Self {
        Self { len: 0, buffer }
    }
}

impl<T, B: Buffer<Element = T> + ?Sized> Shelf<B> {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    fn condemned(&self) -> usize {
        if mem::needs_drop::<T>() { self.buffer.len() - self.len } else { 0 }
    }

    /// Puts `element` at `index`, and returns what was there.
    #[inline]
    pub(super) fn replace(&mut self, index: usize, element: T) -> T {
        match self.get(index) {
            Some(old) => mem::replace(old, element),
            None => element,
        }
    }

    #[inline]
    pub(super) fn get(&mut self, index: usize) -> Option<&mut T> {
        self.buffer.get(index)
    }

    pub(super) fn swap(&mut self, low: usize, high: usize) {
        let (front, back) = self.buffer.slices();
        match (low.checked_sub(front.len()), high.checked_sub(front.len())) {
            (_, None) => front.swap(low, high),
            (None, Some(high)) => mem::swap(&mut front[low], &mut back[high]),
            (Some(low), Some(high)) => back.swap(low, high),
        }
    }

    /// Adds a live element after the others.
    #[inline]
    pub(super) fn push(&mut self, mut element: T) {
        if self.condemned() > 0 {
            element = self.replace(self.len(), element);
        }
        self.buffer.push_back(element);
        self.len += 1;
    }

    /// The number of slots in use.
    #[inline]
    pub(super) fn filled(&self) -> usize {
        self.len + self.condemned()
    }

    /// Takes the last live element.
    #[inline]
    pub(super) fn pop(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        let element = self.buffer.pop_back()?;
        Some(if self.condemned() > 0 { self.replace(self.len, element) } else { element })
    }

    /// Condemns the elements that `keep` refuses, and leaves the rest in order. If it panics, the rest are kept.
    pub(super) fn condemn(&mut self, mut keep: impl FnMut(&T) -> bool) {
        let (len, mut next, mut kept, mut asking) = (self.len(), 0, 0, false);
        run_to_end(|| {
            if next == len {
                self.condemn_from(kept);
                return false;
            }
            // `asking` stays set once `keep` has panicked.
            let keeps = asking || {
                asking = true;
                let keeps = self.get(next).is_some_and(|element| keep(element));
                asking = false;
                keeps
            };
            if keeps {
                self.swap(kept, next);
                kept += 1;
            }
            next += 1;
            true
        });
    }

    pub(super) fn condemn_from(&mut self, index: usize) {
        self.len = index;
        if !mem::needs_drop::<T>() {
            self.buffer.truncate(index);
        }
    }

    /// Takes a condemned element.
    pub(super) fn reap(&mut self) -> Option<T> {
        if self.condemned() > 0 { self.buffer.pop_back() } else { None }
    }
}

impl<T, B: RingBuffer<Element = T> + ?Sized> Shelf<B> {
    pub(super) fn push_front(&mut self, element: T) {
        self.buffer.push_front(element);
        self.len += 1;
    }

    #[inline]
    pub(super) fn pop_front(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        self.buffer.pop_front()
    }
}
