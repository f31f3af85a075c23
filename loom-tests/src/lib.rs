//! What the models in `tests/models` are written with. Without `--cfg loom` this package is empty.
//!
//! ```sh
//! RUSTFLAGS="--cfg loom" cargo test -p loom-tests --profile loom
//! ```
//!
//! Beside its own assertions, a model fails on a data race, on a thread that sleeps for ever, and on an [`Item`] or a
//! waker that is leaked or dropped twice.

#![cfg(loom)]

mod item;
mod task;

use std::{
    collections::BTreeSet,
    env,
    fmt::Debug,
    io::{self, Write},
    panic,
    rc::Rc,
    sync::{Arc, Mutex, Once},
    thread,
};

pub use item::{Item, ids, items};
pub use task::{Task, block_on};

/// Runs `body` in every schedule that has at most `preemptions` switches away from a thread that could go on.
///
/// `body` joins the threads that it spawns. `LOOM_EXTRA_PREEMPTIONS` is added to the bound.
pub fn model(preemptions: usize, body: impl Fn() + Send + Sync + 'static) {
    outcomes(preemptions, [()], body);
}

/// As [`model`], where `body` must give each of `expected` in some schedule, and nothing else in any.
pub fn outcomes<T: Ord + Debug + Send + 'static>(
    preemptions: usize,
    expected: impl IntoIterator<Item = T>,
    body: impl Fn() -> T + Send + Sync + 'static,
) {
    report_panics_at_once();
    let extra = env::var("LOOM_EXTRA_PREEMPTIONS").map_or(Ok(0), |extra| extra.parse::<usize>());
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(preemptions + extra.expect("`LOOM_EXTRA_PREEMPTIONS` must be a whole number"));
    builder.max_branches = builder.max_branches.max(10_000);

    let record = Arc::new(Mutex::new((0_u64, BTreeSet::new())));
    let shared = record.clone();
    builder.check(move || {
        let outcome = body();
        item::assert_all_dropped();
        task::assert_no_waker_is_left();
        let (executions, seen) = &mut *shared.lock().unwrap();
        *executions += 1;
        seen.insert(outcome);
    });
    let (executions, seen) = &*record.lock().unwrap();
    println!("{executions} executions");
    assert_eq!(*seen, expected.into_iter().collect(), "the outcomes over all schedules");
}

/// A failed model often aborts as it unwinds, which would lose what the test harness has captured.
fn report_panics_at_once() {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        panic::set_hook(Box::new(|panic| {
            _ = writeln!(io::stderr(), "model {} {panic}", thread::current().name().unwrap_or_default());
        }));
    });
}

/// A model thread.
#[derive(Debug)]
#[must_use = "a model joins its threads"]
pub struct Thread<R>(loom::thread::JoinHandle<R>);

impl<R> Thread<R> {
    /// Waits for the thread's result.
    pub fn join(self) -> R {
        self.0.join().unwrap()
    }
}

/// Starts a model thread.
pub fn spawn<R: 'static>(body: impl FnOnce() -> R + 'static) -> Thread<R> {
    Thread(loom::thread::spawn(body))
}

/// Starts a model thread that borrows `shared`. Unlike an `Arc`, an `Rc` adds no ordering that could hide a race.
pub fn spawn_with<S: 'static, R: 'static>(shared: &Rc<S>, body: impl FnOnce(&S) -> R + 'static) -> Thread<R> {
    let shared = shared.clone();
    spawn(move || body(&shared))
}
