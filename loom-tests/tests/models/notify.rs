//! `Notify`, over a condition that is shared with no ordering of its own.

use std::{pin::pin, rc::Rc, task::Poll};

use loom::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use loom_tests::{Task, block_on, model, spawn_with};
use wakeq::Notify;

#[derive(Default)]
struct Gauge {
    value: AtomicUsize,
    changed: Notify,
}

impl Gauge {
    fn reaches(&self, level: usize) -> impl Future<Output = usize> {
        self.changed.wait_until(move || Some(self.value.load(Relaxed)).filter(|value| *value >= level))
    }

    fn set(&self, value: usize, notify: fn(&Notify)) {
        self.value.store(value, Relaxed);
        notify(&self.changed);
    }
}

#[test]
fn notify_one_is_not_lost() {
    model(4, || {
        let gauge = Rc::new(Gauge::default());
        let setter = spawn_with(&gauge, |gauge| gauge.set(1, Notify::notify_one));
        assert_eq!(block_on(gauge.reaches(1)), 1);
        setter.join();
    });
}

#[test]
fn notify_all_reaches_every_waiter() {
    model(2, || {
        let gauge = Rc::new(Gauge::default());
        let waiters = [(); 2].map(|()| spawn_with(&gauge, |gauge| block_on(gauge.reaches(1))));
        gauge.set(1, Notify::notify_all);
        assert_eq!(waiters.map(|waiter| waiter.join()), [1, 1]);
    });
}

#[test]
fn waiter_that_is_woken_too_soon_waits_again() {
    for notify in [Notify::notify_one, Notify::notify_all] {
        model(3, move || {
            let gauge = Rc::new(Gauge::default());
            let (task, mut wait) = (Task::new(), pin!(gauge.reaches(2)));
            task.start(wait.as_mut());
            let setter = spawn_with(&gauge, move |gauge| (1..=2).for_each(|value| gauge.set(value, notify)));
            // This poll has had no wake, so only the node's signal orders it after the pass.
            let value = match task.poll(wait.as_mut()) {
                Poll::Ready(value) => value,
                Poll::Pending => task.finish(wait),
            };
            assert_eq!(value, 2);
            setter.join();
        });
    }
}

#[test]
fn dropped_waiter_passes_notify_one_on() {
    model(4, || {
        let gauge = Rc::new(Gauge::default());
        let (task, mut first, mut second) = (Task::new(), Box::pin(gauge.reaches(1)), pin!(gauge.reaches(1)));
        Task::new().start(first.as_mut());
        task.start(second.as_mut());
        let setter = spawn_with(&gauge, |gauge| gauge.set(1, Notify::notify_one));
        drop(first);
        assert_eq!(task.finish(second), 1);
        setter.join();
    });
}
