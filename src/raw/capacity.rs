//! Which capacities are accepted.

#[cfg(feature = "alloc")]
use crate::CapacityError;

/// The greatest capacity of a bounded queue: 2²⁴ on 32-bit targets and 2³² on 64-bit ones.
pub const MAX_CAPACITY: usize = 1 << (16 + usize::BITS / 4);

/// Refuses a bad inline capacity at compile time.
pub(crate) const fn check_inline<const N: usize>() {
    const {
        assert!(N > 0, "capacity `N` must be at least 1");
        assert!(N <= MAX_CAPACITY, "capacity `N` is above wakeq::MAX_CAPACITY");
    }
}

#[cfg(feature = "alloc")]
pub(crate) fn check(capacity: usize) -> Result<usize, CapacityError> {
    match capacity {
        0 => Err(CapacityError::Zero),
        1..=MAX_CAPACITY => Ok(capacity),
        _ => Err(CapacityError::TooLarge { max: MAX_CAPACITY }),
    }
}

/// Allocates `capacity` cells straight on the heap.
#[cfg(feature = "alloc")]
pub(crate) fn allocate<C>(capacity: usize, cell: fn() -> C) -> Result<alloc::boxed::Box<[C]>, CapacityError> {
    let mut cells = alloc::vec::Vec::new();
    cells.try_reserve_exact(check(capacity)?).map_err(|_| CapacityError::OutOfMemory)?;
    cells.resize_with(capacity, cell);
    Ok(cells.into_boxed_slice())
}

/// Calls a constructor, and turns its error into a panic that names the argument.
#[cfg(feature = "alloc")]
#[track_caller]
pub(crate) fn or_panic<Q>(capacity: usize, construct: impl FnOnce(usize) -> Result<Q, CapacityError>) -> Q {
    match construct(capacity) {
        Ok(queue) => queue,
        Err(error) => panic!("`capacity` is {capacity}: {error}"),
    }
}
