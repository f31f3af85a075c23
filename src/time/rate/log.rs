//! The grants within a sliding window.

use alloc::collections::VecDeque;

use super::{Instant, after};

#[derive(Clone, Debug)]
pub(super) struct Log {
    /// The time and weight of each grant, oldest first. No weight is zero, so there are at most `total` entries.
    grants: VecDeque<(Instant, usize)>,
    total: usize,
}

impl Log {
    pub(super) const fn new() -> Self {
        Self { grants: VecDeque::new(), total: 0 }
    }

    /// The weight within the window that ends at `now`.
    pub(super) fn used(&self, now: Instant, period: u64) -> usize {
        let gone = self.grants.iter().take_while(|&&(at, _)| after(at, period) <= now);
        self.total - gone.map(|&(_, weight)| weight).sum::<usize>()
    }

    /// When the weight within the window has fallen to `room`.
    pub(super) fn falls_to(&self, room: usize, period: u64) -> Instant {
        let (mut left, mut when) = (self.total, Instant::ORIGIN);
        for &(at, weight) in &self.grants {
            if left <= room {
                break;
            }
            (left, when) = (left - weight, after(at, period));
        }
        when
    }

    /// Drops the grants that have left the window by `now`.
    pub(super) fn forget(&mut self, now: Instant, period: u64) {
        while let Some(&(at, weight)) = self.grants.front()
            && after(at, period) <= now
        {
            self.grants.pop_front();
            self.total -= weight;
        }
    }

    /// Adds a grant that keeps the total within `count`.
    pub(super) fn record(&mut self, now: Instant, weight: usize, count: usize) {
        let len = self.grants.len();
        if len == self.grants.capacity() {
            // Doubles as a push would, but not past the most entries that there can be.
            self.grants.reserve_exact(len.max(4).min(count - len));
        }
        self.grants.push_back((now, weight));
        self.total += weight;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn memory_stays_within_sixteen_bytes_a_unit() {
        for count in [1, 3, 5, 1000] {
            let mut log = Log::new();
            for now in (0..5000).map(Instant::from_nanos) {
                log.forget(now, count as u64);
                log.record(now, 1, count);
            }
            assert_eq!(log.grants.len(), count);
            assert!(log.grants.capacity() * size_of_val(&log.grants[0]) <= 16 * count);
        }
    }
}
