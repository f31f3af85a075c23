//! Interrupts on one thread: a handler that runs before a chosen atomic step, unless a critical section masks it.

use std::{cell::Cell, rc::Rc};

/// Far more steps than a case takes for each slot, so that an operation that spins fails instead of hanging.
const STEPS_A_SLOT: usize = 5_000;

type Handler = Box<dyn FnOnce()>;

thread_local! {
    static STEPS: Cell<usize> = const { Cell::new(0) };
    static BUDGET: Cell<usize> = const { Cell::new(0) };
    /// The value of `STEPS` at which `HANDLER` runs.
    static DUE: Cell<usize> = const { Cell::new(usize::MAX) };
    static HANDLER: Cell<Option<Handler>> = const { Cell::new(None) };
    static MASKED: Cell<bool> = const { Cell::new(false) };
    static LOCKS: Cell<usize> = const { Cell::new(0) };
}

struct Mask;

critical_section::set_impl!(Mask);

// SAFETY: no queue in these tests leaves its thread, and `step` runs no handler while `MASKED` is set.
unsafe impl critical_section::Impl for Mask {
    unsafe fn acquire() -> bool {
        // An interrupt can still land just before the mask does.
        step();
        LOCKS.set(LOCKS.get() + 1);
        MASKED.replace(true)
    }

    unsafe fn release(was_masked: bool) {
        MASKED.set(was_masked);
        step();
    }
}

fn step() {
    let step = STEPS.replace(STEPS.get() + 1);
    assert!(step < BUDGET.get(), "an operation spins");
    if MASKED.get() {
        DUE.set(DUE.get().saturating_add(1));
    } else if step == DUE.get()
        && let Some(handler) = HANDLER.take()
    {
        handler();
    }
}

/// Gives the next case its budget of steps.
pub fn reset(capacity: usize) {
    wakeq::freeze::before_each_step(step);
    BUDGET.set(capacity * STEPS_A_SLOT);
    STEPS.set(0);
    LOCKS.set(0);
}

/// How often the lock has been taken since [`reset`].
pub fn locks() -> usize {
    LOCKS.get()
}

/// Runs `operation`, and `handler` before its unmasked step number `step`. Gives `None` if it had too few steps.
pub fn interrupted<R: 'static>(
    step: usize,
    operation: impl FnOnce(),
    handler: impl FnOnce() -> R + 'static,
) -> Option<R> {
    let result = Rc::new(Cell::new(None));
    let slot = result.clone();
    HANDLER.set(Some(Box::new(move || slot.set(Some(handler())))));
    DUE.set(STEPS.get() + step);
    operation();
    HANDLER.take();
    result.take()
}
