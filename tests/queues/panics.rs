//! Panics in user code, and leaks. The harness checks after each test that every item was dropped exactly once.

use std::{mem, panic::AssertUnwindSafe, task::Poll};

use wakeq::{TryPushError, mpmc, priority, raw, spsc};

use crate::support::{
    Ask, Handle, Item, Kind, Limit, Outcome, Task, each, explode, fail_comparison_after, guarded, hooked_waker, ids,
    item, items, live, panic_of,
};

/// Five items, of which the third panics when it is dropped.
fn mined() -> impl Iterator<Item = Item> {
    items(0..5).map(|item| if item.id == 2 { item.on_drop(|| explode()) } else { item })
}

/// Checks that an open queue holds exactly `expected`, and has all its slots.
#[track_caller]
fn assert_whole(tx: &mut Handle, rx: &mut Handle, expected: &[u32]) {
    assert_eq!(rx.len(), expected.len());
    assert_eq!(rx.drain(), expected);
    tx.fill(10..15);
    assert_eq!(tx.push_id(15), Err(TryPushError::Full(15)));
    assert_eq!(rx.drain(), [10, 11, 12, 13, 14]);
}

#[test]
fn clear_survives_a_drop_that_panics_and_still_wakes() {
    each(Kind::any, |kind| {
        let (mut tx, mut rx) = kind.open();
        tx.try_push_all(&mut mined()).unwrap();
        let mut push = tx.waiting(Ask::Push(9));
        assert_eq!(panic_of(|| rx.clear()), "boom");
        assert_eq!(push.woken_with(), Outcome::OK);
        drop(push);
        assert_whole(&mut tx, &mut rx, &[9]);
    });
}

#[test]
fn retain_survives_a_drop_that_panics() {
    each(Kind::is_locked, |kind| {
        let (mut tx, mut rx) = kind.open();
        tx.try_push_all(&mut mined()).unwrap();
        assert_eq!(panic_of(|| rx.retain(&mut |item| item.id % 2 == 1)), "boom");
        assert_eq!(live(), [1, 3]);
        assert_whole(&mut tx, &mut rx, &[1, 3]);
    });
}

#[test]
fn dropping_a_queue_drops_the_items_behind_one_that_panics() {
    each(Kind::any, |kind| {
        let (mut tx, rx) = kind.open();
        tx.try_push_all(&mut mined()).unwrap();
        drop(tx);
        assert_eq!(panic_of(|| drop(rx)), "boom");
        assert_eq!(live(), []);
    });
}

#[test]
fn dropping_a_raw_ring_drops_the_items_behind_one_that_panics() {
    guarded("raw", || {
        let ring = raw::mpmc::Ring::<Item, 5>::new();
        mined().for_each(|item| ring.try_push(item).unwrap());
        assert_eq!(panic_of(|| drop(ring)), "boom");
        let (mut tx, rx) = raw::spsc::ring(5);
        mined().for_each(|item| tx.try_push(item).unwrap());
        assert_eq!(panic_of(|| drop(rx)), "boom");
    });
}

#[test]
fn pop_with_that_panics_drops_its_item_and_frees_its_slot() {
    each(Kind::any, |kind| {
        let (mut tx, mut rx) = kind.open();
        tx.try_push_all(&mut mined()).unwrap();
        let mut push = tx.waiting(Ask::Push(9));
        assert_eq!(panic_of(|| rx.try_pop_with(&mut |_| explode())), "boom");
        assert_eq!(push.woken_with(), Outcome::OK);
        drop(push);
        assert_eq!(rx.pop_id(), Ok(1));
        assert_eq!(panic_of(|| rx.try_pop_with(&mut |item| item.id)), "boom");
        assert_whole(&mut tx, &mut rx, &[3, 4, 9]);
    });
}

#[test]
fn push_with_that_panics_pushes_nothing_and_frees_its_slot() {
    each(Kind::any, |kind| {
        for in_init in [true, false] {
            let (mut tx, mut rx) = kind.open();
            tx.fill(0..4);
            let other = kind.is_shared().then(|| tx.fork());
            let permit = tx.try_reserve().unwrap();
            let push = other.map(|other| other.spawn(Ask::Push(9)));
            let init = || if in_init { explode() } else { item(7) };
            assert_eq!(panic_of(|| permit.push_with(&init, &|_| explode())), "boom");
            assert!(push.is_none_or(|push| push.is_woken()));
            assert_whole(&mut tx, &mut rx, &[0, 1, 2, 3]);
        }
    });
}

#[test]
fn iterator_that_panics_leaves_the_earlier_items_pushed_and_announced() {
    each(Kind::any, |kind| {
        let (mut tx, mut rx) = kind.open();
        let mut pair = rx.waiting(Ask::AtLeast(2));
        let mut source = (0..5).map(|id| if id == 2 { explode() } else { item(id) });
        assert_eq!(panic_of(|| drop(tx.try_push_all(&mut source))), "boom");
        assert_eq!(pair.woken_with(), Outcome::OK);
        drop(pair);
        assert_whole(&mut tx, &mut rx, &[0, 1]);
    });
}

#[test]
fn buffer_that_panics_costs_no_slot() {
    each(Kind::any, |kind| {
        let (mut tx, mut rx) = kind.open();
        tx.fill(0..5);
        let below = tx.waiting(Ask::Below(4));
        let mut buffer = |item: Item| assert!(item.id == 0 || explode());
        assert_eq!(panic_of(|| rx.try_pop_many(&mut buffer, 3)), "boom");
        assert!(below.is_woken());
        drop(below);
        // The batch's third item is either dropped or still in the queue.
        let left = live();
        assert!(left == [2, 3, 4] || left == [3, 4], "{left:?}");
        assert_whole(&mut tx, &mut rx, &left);
    });
}

#[test]
fn closure_that_panics_under_the_lock_loses_nothing_it_did_not_refuse() {
    each(Kind::is_locked, |kind| {
        let (mut tx, mut rx) = kind.open();
        tx.fill(0..5);
        assert_eq!(panic_of(|| rx.peek(&mut |_| explode())), "boom");
        assert_eq!(panic_of(|| rx.remove(&mut |item| item.id == 2 && explode())), "boom");
        assert_eq!(panic_of(|| rx.retain(&mut |item| if item.id == 2 { explode() } else { item.id != 1 })), "boom");
        assert_whole(&mut tx, &mut rx, &[0, 2, 3, 4]);
    });
}

const RANKED: [u32; 4] = [2000, 4000, 1000, 3000];

/// Runs `call` on a new queue of [`RANKED`] once for each of its comparisons, which panics. `check` gets what is left.
fn fail_each_comparison(kind: Kind, call: fn(&mut Handle, &mut Handle), check: fn(&[u32])) {
    for passing in 0.. {
        let (mut tx, mut rx) = kind.open();
        tx.fill(RANKED);
        fail_comparison_after(Some(passing));
        let outcome = std::panic::catch_unwind(AssertUnwindSafe(|| call(&mut tx, &mut rx)));
        if fail_comparison_after(None) {
            assert!(outcome.is_ok() && passing > 0, "the call compared nothing");
            return;
        }
        assert!(outcome.is_err());
        tx.set_limit(5).unwrap();
        let left = Vec::from_iter(live().into_iter().rev());
        check(&left);
        assert_whole(&mut tx, &mut rx, &left);
    }
}

#[test]
fn ord_that_panics_in_a_push_or_pop_leaves_the_queue_as_it_was() {
    each(Kind::is_priority, |kind| {
        let calls: [fn(&mut Handle, &mut Handle); 6] = [
            |tx, _| tx.fill([9000]),
            |tx, _| tx.try_reserve().unwrap().push(item(9000)).unwrap(),
            |tx, _| tx.try_push_all(&mut items([9000])).unwrap(),
            |tx, _| drop((tx.set_limit(4), tx.force_push(item(9000)))),
            |_, rx| drop(rx.try_pop()),
            |_, rx| drop(rx.peek_all()),
        ];
        for call in calls {
            fail_each_comparison(kind, call, |left| assert_eq!(left, [4000, 3000, 2000, 1000]));
        }
    });
}

#[test]
fn ord_that_panics_in_a_removal_or_a_batch_leaves_the_rest_in_order() {
    each(Kind::is_priority, |kind| {
        let calls: [fn(&mut Handle, &mut Handle); 5] = [
            |_, rx| rx.retain(&mut |item| item.id != 4000),
            |_, rx| drop(rx.remove(&mut |item| item.id >= 3000)),
            |_, rx| drop(rx.pop_ids(2)),
            |_, rx| drop(rx.try_pop_pair()),
            |_, rx| drop((rx.set_limit(3), rx.evict_excess())),
        ];
        for call in calls {
            fail_each_comparison(kind, call, |left| assert!(left.ends_with(&[3000, 2000, 1000]), "{left:?}"));
        }
    });
}

#[test]
fn waker_that_panics_does_not_keep_others_asleep() {
    each(Kind::is_shared, |kind| {
        let firsts = [Ask::Pop, Ask::Next, Ask::AtLeast(1), Ask::Change];
        for (first, closes) in firsts.into_iter().flat_map(|ask| [(ask, false), (ask, true)]) {
            let (mut tx, rx) = kind.open();
            let mut faulty = rx.spawn(first);
            assert_eq!(faulty.poll_with(&hooked_waker(|event| assert!(event != "wake" || explode()))), Poll::Pending);
            let others = [Ask::Pop, Ask::AtLeast(2), Ask::Change].map(|ask| rx.spawn(ask));
            assert_eq!(
                panic_of(|| if closes { _ = tx.close() } else { drop(tx.try_push_all(&mut items(0..2))) }),
                "boom"
            );
            assert!(others.iter().all(Task::is_woken));
            assert_eq!((tx.is_closed(), tx.len()), (closes, if closes { 0 } else { 2 }));
        }
    });
}

#[test]
fn queue_works_after_any_waker_method_panics() {
    each(Kind::any, |kind| {
        for ask in kind.waits().filter(|ask| *ask != Ask::Close) {
            for fatal in ["clone", "wake", "drop"] {
                let (mut end, mut other) = kind.blocking(ask);
                let mut armed = true;
                let hook = move |event| assert!(event != fatal || !mem::take(&mut armed) || explode());
                let waker = mem::ManuallyDrop::new(hooked_waker(hook));
                let cause = panic_of(|| {
                    let mut task = end.task(ask);
                    assert_eq!(task.poll_with(&waker), Poll::Pending);
                    if fatal == "drop" {
                        task.stays_pending();
                    }
                    ask.unblock(&mut *other);
                });
                assert_eq!(cause, "boom");
                let (mut tx, mut rx) = if ask.is_for_sender() { (end, other) } else { (other, end) };
                if ask == Ask::Send(9) {
                    assert_eq!(tx.task(ask).poll().is_ready(), fatal == "wake");
                }
                assert_whole(&mut tx, &mut rx, &live());
            }
        }
    });
}

#[test]
fn woken_waiter_whose_closure_panics_passes_its_turn_on() {
    each(Kind::is_shared, |kind| {
        let (mut tx, mut rx) = kind.blocking(Ask::Push(9));
        let (other, mut source) = (tx.fork(), std::iter::from_fn(|| explode()));
        let mut batch = Task::waiting(tx.push_all(&mut source, Limit::None));
        let mut push = other.spawn(Ask::Push(9));
        assert_eq!(rx.pop_id(), Ok(0));
        assert_eq!(panic_of(|| batch.poll()), "boom");
        assert_eq!(push.woken_with(), Outcome::OK);
    });
}

/// Leaks a value as `mem::forget` would, but keeps it reachable so that a leak checker stays quiet.
fn leak<T>(value: T) {
    static LEAKED: std::sync::Mutex<Vec<usize>> = std::sync::Mutex::new(Vec::new());
    LEAKED.lock().unwrap().push(Box::into_raw(Box::new(value)).expose_provenance());
}

#[test]
fn leaked_wait_costs_at_most_one_wake() {
    each(Kind::any, |kind| {
        let (mut tx, mut rx) = kind.open();
        leak(rx.waiting(Ask::Pop));
        let mut pop = rx.waiting(Ask::Pop);
        tx.fill(0..2);
        assert_eq!(pop.woken_with(), Outcome::Done(vec![0]));
    });
}

#[test]
fn queue_can_be_moved_and_dropped_with_a_leaked_wait_and_permit() {
    guarded("leaks", || {
        let queue = mpmc::Queue::<Item, 2>::new();
        leak(Task::waiting(queue.pop()));
        mem::forget(queue.try_reserve().unwrap());
        let moved = Box::new(queue);
        moved.try_push(item(0)).unwrap();
        assert!(moved.is_full());

        let queue = priority::Queue::<Item, 2>::new();
        mem::forget(queue.try_reserve().unwrap());
        queue.try_push(item(1)).unwrap();
        assert!(queue.is_full());
    });
}

#[test]
fn spsc_queue_can_be_split_again_after_its_ends_were_forgotten() {
    guarded("leaks", || {
        let mut queue = spsc::Queue::<Item, 3>::new();
        let (mut tx, mut rx) = queue.split();
        leak(Task::waiting(rx.pop_array::<3>()));
        tx.try_push_all(items(0..2)).unwrap();
        mem::forget(tx.try_reserve().unwrap());
        mem::forget((tx, rx));
        let mut moved = Box::new(queue);
        let (mut tx, mut rx) = moved.split();
        tx.try_push(item(2)).unwrap();
        assert_eq!(ids(rx.try_pop_array::<2>().unwrap()), [0, 1]);
    });
}

#[test]
fn spsc_queue_drops_the_waker_that_a_forgotten_end_left_in_it() {
    let mut queue = spsc::Queue::<u32, 1>::new();
    let (tx, mut rx) = queue.split();
    let wakes = Task::waiting(futures::StreamExt::next(&mut rx)).wakes.clone();
    mem::forget((tx, rx));
    assert_eq!(wakes.holders(), 1);
    drop(queue);
    assert_eq!(wakes.holders(), 0);
}
