//! What lets one test run against every kind of queue.

mod adapt;
mod end;
mod item;
mod kind;
mod sort;
mod task;

use std::{
    panic::{self, AssertUnwindSafe},
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::Duration,
};

#[cfg(feature = "sink")]
pub use end::BoxSink;
pub use end::{Ask, End, Handle, Limit, Outcome, Permit};
pub use item::{Item, fail_comparison_after, ids, item, items, live, stop_tracking};
pub use kind::{CAPACITY, Family, Kind, each};
pub use task::{Task, Wakes, hooked_waker, remove_hook};

/// How long a test may take before it counts as hung.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// Runs `test` on a thread called `name`. Fails if it hangs, or if an [`Item`] was leaked or dropped twice.
pub fn guarded(name: impl Into<String>, test: impl FnOnce() + Send + 'static) {
    let (running, ended) = mpsc::channel::<()>();
    let name = name.into();
    let thread = thread::Builder::new().name(name.clone()).spawn(move || {
        let _running = running;
        let outcome = panic::catch_unwind(AssertUnwindSafe(test));
        remove_hook();
        outcome.unwrap_or_else(|cause| panic::resume_unwind(cause));
        item::audit();
    });
    assert_ne!(ended.recv_timeout(PATIENCE), Err(RecvTimeoutError::Timeout), "{name} hung");
    thread.unwrap().join().unwrap_or_else(|cause| panic::resume_unwind(cause));
}

/// Runs `f`, which must panic, and returns the message.
#[track_caller]
pub fn panic_of<R>(f: impl FnOnce() -> R) -> String {
    let Err(cause) = panic::catch_unwind(AssertUnwindSafe(f)) else { panic!("the call did not panic") };
    cause.downcast::<String>().map_or_else(|cause| cause.downcast::<&str>().unwrap().to_string(), |text| *text)
}

/// A buffer that takes nothing of what it is offered.
pub struct Refusing;

impl Extend<u32> for Refusing {
    fn extend<I: IntoIterator<Item = u32>>(&mut self, _: I) {}
}

/// A panic of user code, which prints nothing.
pub fn explode() -> ! {
    panic::resume_unwind(Box::new("boom"))
}

/// The seeds of a property test: `count` of them, times `WAKEQ_SEEDS` for a deeper run.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("WAKEQ_SEEDS").map_or(1, |factor| factor.parse().expect("WAKEQ_SEEDS is a number"))
}
