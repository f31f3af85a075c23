//! An executor for a fixed set of tasks, which needs no allocator, no `std` and no compare-and-swap.

use core::{
    cell::Cell,
    pin::Pin,
    task::{Context, RawWaker, RawWakerVTable, Waker},
};

use critical_section::Mutex;

/// What a task's waker points at.
pub struct Signal {
    woken: Mutex<Cell<bool>>,
    rouse: fn(),
}

impl Signal {
    /// `rouse` ends the executor's present sleep, or else its next one. Any thread or interrupt may call it.
    pub const fn new(rouse: fn()) -> Self {
        Self { woken: Mutex::new(Cell::new(true)), rouse }
    }

    fn replace(&self, woken: bool) -> bool {
        critical_section::with(|section| self.woken.borrow(section).replace(woken))
    }

    fn waker(&'static self) -> Waker {
        static VTABLE: RawWakerVTable = RawWakerVTable::new(|signal| RawWaker::new(signal, &VTABLE), wake, wake, drop);

        unsafe fn wake(signal: *const ()) {
            // SAFETY: the pointer comes from a `&'static Signal`.
            let signal = unsafe { &*signal.cast::<Signal>() };
            signal.replace(true);
            (signal.rouse)();
        }

        // SAFETY: the signal is `Sync` and lives for ever, so a waker owns nothing and may go anywhere.
        unsafe { Waker::new(core::ptr::from_ref(self).cast(), &VTABLE) }
    }
}

pub type Task<'a> = Pin<&'a mut dyn Future<Output = ()>>;

/// Polls each task when it has been woken, and calls `sleep` in between, until all are done.
pub fn run<const N: usize>(signals: &'static [Signal; N], tasks: [Task<'_>; N], sleep: fn()) {
    let mut tasks = tasks.map(Some);
    loop {
        for (slot, signal) in tasks.iter_mut().zip(signals) {
            if signal.replace(false) {
                slot.take_if(|task| task.as_mut().poll(&mut Context::from_waker(&signal.waker())).is_ready());
            }
        }
        if tasks.iter().all(Option::is_none) {
            return;
        }
        sleep();
    }
}
