//! Waiting for a length, and for any change.

use wakeq::mpmc;

use crate::{
    support::{Ask, Kind, Outcome, Task, each},
    waking::woken,
};

#[test]
fn level_that_holds_already_does_not_wait() {
    each(Kind::any, |kind| {
        let (mut tx, mut rx) = kind.open();
        assert_eq!(tx.task(Ask::Empty).now(), Outcome::OK);
        assert_eq!(rx.task(Ask::AtLeast(0)).now(), Outcome::OK);
        tx.fill(0..3);
        for n in 1..=5 {
            assert_eq!(tx.task(Ask::Below(n)).poll().is_ready(), 3 < n);
            assert_eq!(rx.task(Ask::AtLeast(n)).poll().is_ready(), 3 >= n);
        }
        assert_eq!(tx.task(Ask::Below(usize::MAX)).now(), Outcome::OK);
        assert_eq!(rx.len(), 3);
    });
}

#[test]
fn level_wait_sleeps_until_its_level() {
    each(Kind::any, |kind| {
        for (capacity, mut tx, mut rx) in kind.sizes() {
            for n in [1, capacity.div_ceil(2), capacity] {
                let mut rise = rx.waiting(Ask::AtLeast(n as usize));
                for len in 1..=capacity {
                    tx.fill([len]);
                    assert_eq!(rise.is_woken(), len >= n);
                }
                assert_eq!(rise.now(), Outcome::OK);
                drop(rise);

                let mut fall = tx.waiting(if n == 1 { Ask::Empty } else { Ask::Below(n as usize) });
                for len in (0..capacity).rev() {
                    rx.try_pop().unwrap();
                    assert_eq!(fall.is_woken(), len < n);
                }
                assert_eq!(fall.now(), Outcome::OK);
            }
        }
    });
}

#[test]
fn each_of_many_levels_is_woken_at_its_own_length() {
    const LEVELS: [usize; 8] = [3, 5, 1, 3, 4, 2, 5, 1];

    each(Kind::is_shared, |kind| {
        let (mut tx, mut rx) = kind.open();
        let rises = LEVELS.map(|n| rx.spawn(Ask::AtLeast(n)));
        for len in 1..=5 {
            tx.fill([0]);
            assert_eq!(rises.each_ref().map(Task::is_woken), LEVELS.map(|n| len >= n));
        }
        let falls = LEVELS.map(|n| tx.spawn(Ask::Below(n)));
        for len in (0..5).rev() {
            rx.try_pop().unwrap();
            assert_eq!(falls.each_ref().map(Task::is_woken), LEVELS.map(|n| len < n));
        }
    });
}

#[test]
fn level_wait_completes_even_if_the_length_has_moved_again() {
    each(Kind::is_shared, |kind| {
        let (mut tx, mut rx) = kind.open();
        let mut rise = rx.spawn(Ask::AtLeast(2));
        tx.fill(0..2);
        let (mut below, mut empty) = (tx.spawn(Ask::Below(2)), tx.spawn(Ask::Empty));
        rx.clear();
        assert_eq!(rise.woken_with(), Outcome::OK);
        tx.fill(0..5);
        assert_eq!((below.woken_with(), empty.woken_with()), (Outcome::OK, Outcome::OK));
    });
}

#[test]
fn dropped_level_wait_wakes_no_one_and_hides_no_one() {
    each(Kind::is_shared, |kind| {
        let (mut tx, rx) = kind.open();
        let mut tasks = Vec::from([1, 2, 3, 4].map(|n| rx.spawn(Ask::AtLeast(n))));
        tx.fill([0]);
        tasks.drain(..2);
        tx.fill([1]);
        assert_eq!(woken(&tasks), []);
        tx.fill([2]);
        assert_eq!(woken(&tasks), [0]);
    });
}

#[test]
fn change_is_seen_from_either_end() {
    each(Kind::any, |kind| {
        let (mut tx, mut rx) = kind.open();
        let mut pushed = rx.waiting(Ask::Change);
        tx.fill([0]);
        assert_eq!(pushed.woken_with(), Outcome::OK);
        drop(pushed);
        let mut popped = tx.waiting(Ask::Change);
        rx.clear();
        assert_eq!(popped.woken_with(), Outcome::OK);
    });
}

#[test]
fn change_wakes_every_watcher_even_if_it_is_undone() {
    each(Kind::is_shared, |kind| {
        let (mut tx, mut rx) = kind.open();
        let watchers = [rx.spawn(Ask::Change), tx.spawn(Ask::Change)];
        tx.fill([0]);
        rx.clear();
        watchers.into_iter().for_each(|mut watcher| assert_eq!(watcher.woken_with(), Outcome::OK));
    });
}

#[test]
fn call_that_changes_nothing_wakes_no_watcher() {
    each(Kind::is_shared, |kind| {
        let (mut tx, mut rx) = kind.open();
        let watcher = rx.spawn(Ask::Change);
        drop(tx.try_reserve().unwrap());
        rx.try_pop().unwrap_err();
        rx.pop_ids(3).unwrap_err();
        rx.clear();
        if kind.is_locked() {
            rx.retain(&mut |_| false);
            assert_eq!(rx.remove(&mut |_| true), None);
            assert_eq!((rx.set_limit(5), rx.evict_excess()), (Ok(()), vec![]));
        }
        assert!(!watcher.is_woken());
    });
}

#[test]
fn wait_change_gives_the_present_status_and_misses_nothing_between_calls() {
    let queue = mpmc::Queue::<u32, 4>::new();
    let seen = queue.status();
    queue.try_push_all(0..2).unwrap();
    let seen = Task::new(queue.wait_change(seen)).now();
    assert_eq!((seen.len, seen.is_closed), (2, false));
    let mut change = Task::waiting(queue.wait_change(seen));
    queue.try_push(2).unwrap();
    queue.close();
    let seen = change.woken_with();
    assert_eq!((seen.len, seen.is_closed), (3, true));
}
