//! `Notify`: waiting on a condition of one's own.

use std::{
    cell::{Cell, RefCell},
    future::{poll_fn, ready},
    pin::pin,
    rc::Rc,
    sync::atomic::{AtomicU32, Ordering::Relaxed},
    task::{Poll, Waker},
    thread,
    time::Duration,
};

use wakeq::{Notify, TimeoutError};

use crate::{
    support::{Task, Wakes, guarded, hooked_waker},
    waking::woken,
};

fn waiters<'a>(notify: &'a Notify, token: &'a Cell<Option<u32>>, count: usize) -> Vec<Task<'a, u32>> {
    (0..count).map(|_| Task::waiting(notify.wait_until(|| token.take()))).collect()
}

#[test]
fn condition_that_holds_does_not_wait() {
    assert_eq!(Task::new(Notify::default().wait_until(|| Some(7))).now(), 7);
}

#[test]
fn notification_with_no_one_waiting_is_not_stored() {
    let (notify, token) = (Notify::new(), Cell::new(None));
    notify.notify_one();
    notify.notify_all();
    assert_eq!(woken(&waiters(&notify, &token, 2)), []);
}

#[test]
fn notify_one_wakes_the_oldest_who_keeps_its_place_if_it_waits_on() {
    let (notify, token) = (Notify::new(), Cell::new(None));
    let mut tasks = waiters(&notify, &token, 3);
    for n in 0..3 {
        notify.notify_one();
        tasks[0].stays_pending();
        token.set(Some(n));
        notify.notify_one();
        assert_eq!(woken(&tasks), [0]);
        assert_eq!(tasks.remove(0).now(), n);
        assert_eq!(woken(&tasks), []);
    }
}

#[test]
fn slow_waiter_does_not_swallow_a_second_notification() {
    let (notify, token) = (Notify::new(), Cell::new(None));
    let tasks = waiters(&notify, &token, 3);
    notify.notify_one();
    notify.notify_one();
    assert_eq!(woken(&tasks), [0, 1]);
}

#[test]
fn dropped_waiter_passes_a_notify_one_on() {
    let (notify, token) = (Notify::new(), Cell::new(None));
    let mut tasks = waiters(&notify, &token, 3);
    notify.notify_one();
    tasks.remove(0);
    assert_eq!(woken(&tasks), [0]);
}

#[test]
fn notify_all_wakes_everyone_and_leaves_nothing_to_pass_on() {
    let (notify, token) = (Notify::new(), Cell::new(None));
    let tasks = waiters(&notify, &token, 100);
    notify.notify_all();
    assert_eq!(woken(&tasks).len(), 100);
    let later = waiters(&notify, &token, 1);
    drop(tasks);
    assert_eq!(woken(&later), []);
}

#[test]
fn only_the_latest_waker_is_woken() {
    let (notify, stale) = (Notify::new(), Wakes::default());
    let mut task = Task::new(notify.wait_until(|| None::<()>));
    assert_eq!(task.poll_with(&stale.waker()), Poll::Pending);
    task.stays_pending();
    notify.notify_one();
    assert_eq!((task.is_woken(), stale.count(), stale.holders()), (true, 0, 0));
}

#[test]
fn notification_between_the_check_and_the_registration_is_not_lost() {
    let (notify, is_set) = (Notify::new(), Cell::new(false));
    let mut task = Task::new(notify.wait_until(|| {
        let was_set = is_set.replace(true);
        notify.notify_all();
        was_set.then_some(())
    }));
    assert!(task.poll().is_ready() || task.is_woken());
}

#[test]
fn notify_all_ends_even_if_the_woken_wait_again_at_once() {
    static NOTIFY: Notify = Notify::new();
    guarded("notify", || {
        let task = Rc::new(RefCell::new((Task::new(NOTIFY.wait_until(|| None::<()>)), Waker::noop().clone(), 0)));
        let hooked = task.clone();
        let waker = hooked_waker(move |event| {
            if event == "wake" {
                let (task, waker, wakes) = &mut *hooked.borrow_mut();
                *wakes += 1;
                assert!(*wakes < 100 && task.poll_with(waker).is_pending());
            }
        });
        task.borrow_mut().1 = waker.clone();
        assert_eq!(task.borrow_mut().0.poll_with(&waker), Poll::Pending);
        let other = Task::waiting(NOTIFY.wait_until(|| None::<()>));
        NOTIFY.notify_all();
        assert_eq!((task.borrow().2, other.is_woken()), (1, true));
    });
}

#[test]
fn wait_takes_a_limit_and_the_condition_wins() {
    let notify = Notify::new();
    assert_eq!(Task::new(notify.wait_until(|| None::<u32>).until(ready(()))).now(), Err(TimeoutError::TimedOut(())));
    assert_eq!(notify.wait_until(|| Some(7)).wait_timeout(Duration::ZERO), Ok(7));
}

#[test]
fn listener_can_be_used_again() {
    let (notify, token) = (Notify::new(), Cell::new(None));
    let mut listener = pin!(notify.listener());
    for n in 0..3 {
        let mut task = Task::waiting(poll_fn(|cx| listener.as_mut().poll_until(cx, || token.take())));
        token.set(Some(n));
        notify.notify_one();
        assert_eq!(task.woken_with(), n);
    }
}

#[test]
fn two_threads_take_turns_without_losing_a_wake() {
    static TURN: AtomicU32 = AtomicU32::new(0);
    static CHANGED: Notify = Notify::new();

    fn play(first: u32) {
        for turn in (first..400).step_by(2) {
            CHANGED.wait_until(|| (TURN.load(Relaxed) == turn).then_some(())).wait();
            TURN.store(turn + 1, Relaxed);
            CHANGED.notify_all();
        }
    }

    guarded("notify", || {
        thread::spawn(|| play(0));
        play(1);
        assert_eq!(TURN.load(Relaxed), 400);
    });
}
