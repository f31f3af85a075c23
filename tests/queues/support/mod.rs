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

pub use end::{Ask, End, Handle, Limit, Outcome, Permit};
pub use item::{Item, fail_comparison_after, ids, item, items, live};
pub use kind::{CAPACITY, Family, Kind, each};
pub use task::{Task, Wakes, hooked_waker};

/// How long a test may take before it counts as hung.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// Runs `test` on a thread called `name`. Fails if it hangs, or if an [`Item`] was leaked or dropped twice.
pub fn guarded(name: impl Into<String>, test: impl FnOnce() + Send + 'static) {
    let (running, ended) = mpsc::channel::<()>();
    let name = name.into();
    let thread = thread::Builder::new().name(name.clone()).spawn(move || {
        let _running = running;
        test();
        task::remove_hook();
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

/// A panic of user code, which prints nothing.
pub fn explode() -> ! {
    panic::resume_unwind(Box::new("boom"))
}
