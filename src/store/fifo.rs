//! The deque's order: first in, first out, unless the other ends are asked for.

use super::{buffer::RingBuffer, locked::Items, shelf::Shelf};

pub struct Fifo<B: ?Sized>(Shelf<B>);

impl<B> Fifo<B> {
    pub(crate) const fn new(buffer: B) -> Self {
        Self(Shelf::new(buffer))
    }
}

/// An order whose other two ends can be used.
pub trait Ends: Items {
    fn push_front(&mut self, item: Self::Item);
    fn pop_back(&mut self) -> Option<Self::Item>;
}

impl<T, B: RingBuffer<Element = T> + ?Sized> Ends for Fifo<B> {
    fn push_front(&mut self, item: T) {
        self.0.push_front(item);
    }

    fn pop_back(&mut self) -> Option<T> {
        self.0.pop()
    }
}

impl<T, B: RingBuffer<Element = T> + ?Sized> Items for Fifo<B> {
    type Item = T;
    type Buffer = B;

    #[inline]
    fn shelf(&mut self) -> &mut Shelf<B> {
        &mut self.0
    }

    #[inline]
    fn push(&mut self, item: &mut Option<T>) {
        if let Some(item) = item.take() {
            self.0.push(item);
        }
    }

    #[inline]
    fn pop(&mut self) -> Option<T> {
        self.0.pop_front()
    }

    fn displace(&mut self, item: &mut Option<T>) -> Option<T> {
        let oldest = self.pop()?;
        self.push(item);
        Some(oldest)
    }

    fn evict(&mut self) -> Option<T> {
        self.pop()
    }

    fn remove(&mut self, mut matches: impl FnMut(&T) -> bool, removed: &mut Option<T>) {
        let Some(index) = self.in_order().position(&mut matches) else { return };
        (0..index).rev().for_each(|earlier| self.0.swap(earlier, earlier + 1));
        *removed = self.pop();
    }

    fn retain(&mut self, keep: impl FnMut(&T) -> bool) {
        self.0.condemn(keep);
    }

    fn next(&mut self) -> Option<&T> {
        if self.0.len() == 0 { None } else { self.0.get(0).map(|item| &*item) }
    }

    fn in_order<'a>(&'a mut self) -> impl Iterator<Item = &'a T>
    where
        T: 'a,
    {
        let len = self.0.len();
        let (front, back) = self.0.buffer.slices();
        front.iter().chain(&*back).take(len)
    }
}
