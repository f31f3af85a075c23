//! Rings that never wait, wake or lock, for code that polls or brings its own signalling.
//!
//! | ring | who may use it | progress |
//! |---|---|---|
//! | [`spsc`] | one sender and one receiver | wait-free |
//! | [`mpmc`] | anyone, through `&self` | lock-free |
//!
//! Both hold exactly their capacity, and may be used from an interrupt that lands in the middle of another call.

mod batch;
pub(crate) mod capacity;
pub mod mpmc;
pub mod spsc;

pub(crate) use batch::{LONGEST_BATCH, Run, Tally, slots_for};

/// Builds an item where it is to lie. After a panic the slot is vacant again.
#[inline]
fn build<T>(slot: &mut core::mem::MaybeUninit<T>, init: impl FnOnce() -> T, edit: impl FnOnce(&mut T)) {
    slot.write(init());
    // SAFETY: the slot has just been written, and is dropped only if `edit` panics.
    unsafe {
        let mut slot = crate::sync::defer(slot, |slot| slot.assume_init_drop());
        edit(slot.assume_init_mut());
        slot.cancel();
    }
}
