//! A wake that stalls inside the cell, which a test outside the crate cannot arrange.

use core::task::Waker;

use super::{Cell, Relaxed};

#[test]
fn registration_uses_the_slot_that_a_stalled_wake_leaves_free() {
    for stalled in [0b00, 0b01, 0b10] {
        let cell = Cell::new();
        cell.state.store(stalled, Relaxed);
        for key in [0, 1, 5] {
            cell.put(key, Waker::noop());
            assert!(cell.take().is_some());
            assert!(cell.take().is_none());
            assert_eq!(cell.state.load(Relaxed), stalled, "a slot was not given back, or was taken from the wake");
        }
    }
}

#[test]
fn queue_is_not_measured_while_no_one_waits() {
    let cell = Cell::new();
    cell.wake_if_due(|| unreachable!());
    cell.put(1, Waker::noop());
    assert!(cell.retract().is_some());
    cell.wake_if_due(|| unreachable!());
}
