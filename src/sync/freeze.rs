//! An atomic that lets a test stop an operation before each of its steps. It exists only under `--cfg wakeq_freeze`.

extern crate std;

pub(crate) use core::sync::atomic::fence;
use core::{
    cell::Cell,
    sync::atomic::{self, Ordering},
};

std::thread_local! {
    static HOOK: Cell<fn()> = const { Cell::new(|| ()) };
}

/// Has this thread call `hook` before each atomic step that it takes in this crate.
pub fn before_each_step(hook: fn()) {
    HOOK.set(hook);
}

pub(crate) struct AtomicUsize(atomic::AtomicUsize);

macro_rules! steps {
    ($($name:ident($($argument:ident: $type:ty),+) -> $output:ty;)+) => {$(
        pub(crate) fn $name(&self, $($argument: $type),+) -> $output {
            HOOK.get()();
            self.0.$name($($argument),+)
        }
    )+};
}

#[allow(dead_code, reason = "which steps are used depends on the features")]
impl AtomicUsize {
    pub(crate) const fn new(value: usize) -> Self {
        Self(atomic::AtomicUsize::new(value))
    }

    steps! {
        load(order: Ordering) -> usize;
        store(value: usize, order: Ordering) -> ();
        swap(value: usize, order: Ordering) -> usize;
        fetch_add(value: usize, order: Ordering) -> usize;
        fetch_sub(value: usize, order: Ordering) -> usize;
        fetch_and(value: usize, order: Ordering) -> usize;
        fetch_or(value: usize, order: Ordering) -> usize;
        fetch_xor(value: usize, order: Ordering) -> usize;
        fetch_update(set: Ordering, get: Ordering, f: impl FnMut(usize) -> Option<usize>) -> Result<usize, usize>;
        compare_exchange(old: usize, new: usize, success: Ordering, failure: Ordering) -> Result<usize, usize>;
        compare_exchange_weak(old: usize, new: usize, success: Ordering, failure: Ordering) -> Result<usize, usize>;
    }
}
