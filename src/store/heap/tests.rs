//! Arrival counts that a test outside the crate cannot reach in reasonable time.

use super::{Entry, Heap, Items};
use crate::priority::Prioritized;

#[test]
fn equals_stay_in_arrival_order_beyond_32_bits() {
    for (boundary, sorts) in [1 << 31, 1 << 32, 1 << 63].into_iter().flat_map(|at: u64| [(at, false), (at, true)]) {
        let mut heap = Heap::new(heapless::Vec::<Entry<_>, 16>::new());
        heap.arrivals = boundary - 8;
        (0..16).for_each(|n| heap.push(&mut Some(Prioritized::new(0, n))));
        assert!(heap.arrivals > boundary);
        if sorts {
            assert!(heap.in_order().map(|entry| entry.item).eq(0..16));
        }
        assert!(core::iter::from_fn(|| heap.pop()).map(|entry| entry.item).eq(0..16));
    }
}
