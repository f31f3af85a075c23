//! What a job allocates, and what a queue keeps.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
};

use crate::rig::*;

thread_local! {
    /// This thread's allocations, and the bytes that it has not freed.
    static HEAP: Cell<(usize, isize)> = const { Cell::new((0, 0)) };
}

struct Counting;

// SAFETY: it forwards to the system allocator, and its counters need no allocation.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        HEAP.set((HEAP.get().0 + 1, HEAP.get().1 + layout.size() as isize));
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        HEAP.set((HEAP.get().0, HEAP.get().1 - layout.size() as isize));
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn a_job_with_its_result_and_its_waker_is_one_allocation() {
    let mut rig = Rig::new(|queue| queue.concurrency(8));
    let mut allocations_of_a_burst = || {
        let before = HEAP.get().0;
        let handles: [_; 100] = std::array::from_fn(|n| rig.add(Job::new(async move { (yield_now().await, n).1 })));
        rig.run();
        assert_eq!(handles.map(ready), std::array::from_fn(Ok));
        HEAP.get().0 - before
    };
    // The first bursts grow the buffers.
    assert_eq!([0; 6].map(|_| allocations_of_a_burst())[4..], [100, 100]);
}

#[test]
fn the_memory_of_a_great_burst_is_given_back() {
    let mut rig = Rig::new(|queue| queue.concurrency(8));
    let before = HEAP.get().1;
    for _ in 0..100_000 {
        rig.add(Job::new(async {}));
    }
    let peak = HEAP.get().1 - before;
    rig.run();
    let kept = HEAP.get().1 - before;
    assert!(kept < peak / 20, "{kept} of {peak} bytes are kept");
}
