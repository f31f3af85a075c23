//! States of the lanes that a test outside the crate cannot reach in reasonable time.

use super::{Ring, slots::Cells};
use crate::sync::Ordering::Relaxed;

/// An empty ring whose laps are `laps` short of wrapping.
fn near_the_wrap<const N: usize>(laps: usize) -> Ring<usize, N> {
    let ring = Ring::new();
    let lap = (laps * 2 * (ring.0.cells.mask() + 1)).wrapping_neg();
    let entries = ring.0.cells.iter().flat_map(|cell| [&cell.free, &cell.ready]);
    let positions = [&ring.0.pushers, &ring.0.poppers].into_iter().flat_map(|side| [&side.head, &side.tail]);
    entries.chain(positions).for_each(|word| word.store(lap, Relaxed));
    ring
}

fn cross_the_wrap<const N: usize>() {
    for resident in 0..N {
        let ring = near_the_wrap::<N>(2);
        (0..resident).for_each(|item| ring.try_push(item).unwrap());
        for item in 0..6 * N {
            assert_eq!(ring.try_push(item + resident), Ok(()));
            assert_eq!((ring.len(), ring.is_full()), (resident + 1, resident + 1 == N));
            assert_eq!(ring.try_pop(), Some(item));
            assert_eq!(ring.len(), resident);
        }
        assert!(ring.0.poppers.head.load(Relaxed) < usize::MAX / 2, "the laps did not wrap");
    }
}

#[test]
fn order_and_length_survive_the_lap_counter_wrapping() {
    cross_the_wrap::<1>();
    cross_the_wrap::<3>();
    cross_the_wrap::<4>();
}

#[test]
fn tail_hints_that_are_laps_old_change_nothing() {
    let ring = Ring::<usize, 3>::new();
    for item in 0..20 {
        ring.0.pushers.tail.store(0, Relaxed);
        assert_eq!(ring.try_push(item), Ok(()));
        ring.0.pushers.tail.store(0, Relaxed);
        ring.0.poppers.tail.store(0, Relaxed);
        assert_eq!((ring.len(), ring.0.free_len()), (1, 2));
        assert_eq!(ring.try_pop(), Some(item));
    }
}
