//! What varies between cases: the items, the executor and the queue's shape.

use std::{hint::black_box, ops::Range};

use crate::Executor;

/// An item that carries one number, so that a run can be checked by its sum.
pub trait Item: Copy + Default + Send + Sync + Unpin + 'static {
    /// The item that carries `value`.
    fn new(value: u64) -> Self;
    /// The number carried.
    fn value(&self) -> u64;
}

impl Item for u64 {
    #[inline]
    fn new(value: u64) -> Self {
        value
    }

    #[inline]
    fn value(&self) -> u64 {
        *self
    }
}

/// A 256-byte item.
#[derive(Clone, Copy, Debug, Default)]
pub struct Large([u64; 32]);

impl Item for Large {
    #[inline]
    fn new(value: u64) -> Self {
        Self([value; 32])
    }

    #[inline]
    fn value(&self) -> u64 {
        // Without this the compiler may copy only the word that is read.
        black_box(self).0[31]
    }
}

/// The size of a case's items.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    /// A `u64`.
    Small,
    /// A [`Large`].
    Large,
}

impl Size {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Small => "8B",
            Self::Large => "256B",
        }
    }
}

/// Everything a workload needs to know about its case.
#[derive(Clone, Copy, Debug)]
pub struct Setup {
    pub executor: Executor,
    pub size: Size,
    pub producers: usize,
    pub consumers: usize,
    pub capacity: usize,
}

impl Setup {
    /// One shape on each of `executors`, with each size of item.
    pub fn each(executors: &[Executor], (producers, consumers): (usize, usize), capacity: usize) -> Vec<Self> {
        let sizes =
            |executor| [Size::Small, Size::Large].map(|size| Self { executor, size, producers, consumers, capacity });
        executors.iter().copied().flat_map(sizes).collect()
    }

    /// Such as `4to1`.
    pub fn ends(&self) -> String {
        format!("{}to{}", self.producers, self.consumers)
    }
}

/// Gives each of `ends` an even share of `0..items`.
pub(crate) fn shares<E>(ends: Vec<E>, items: u64) -> impl Iterator<Item = (E, Range<u64>)> {
    let count = ends.len() as u64;
    ends.into_iter().zip(0..).map(move |(end, index)| (end, index * items / count..(index + 1) * items / count))
}
