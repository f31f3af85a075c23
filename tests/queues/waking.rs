//! Who is woken, when, and through which waker.

use std::task::Poll;

use futures::StreamExt;

use crate::support::{Ask, Handle, Kind, Outcome, Task, Wakes, each, item, items};

pub fn woken<R>(tasks: &[Task<'_, R>]) -> Vec<usize> {
    (0..tasks.len()).filter(|index| tasks[*index].is_woken()).collect()
}

#[test]
fn every_wait_is_woken_once_by_what_it_waits_for() {
    each(Kind::any, |kind| {
        for ask in kind.waits() {
            let (mut end, mut other) = kind.blocking(ask);
            let mut task = end.waiting(ask);
            task.stays_pending();
            let expected = ask.unblock(&mut *other);
            assert_eq!(task.woken_with(), expected);
            assert_eq!(task.wakes.holders(), 0);
        }
    });
}

#[test]
fn only_the_waker_of_the_latest_poll_is_woken() {
    each(Kind::any, |kind| {
        for ask in kind.waits() {
            let (mut end, mut other) = kind.blocking(ask);
            let (mut task, stale) = (end.task(ask), Wakes::default());
            assert_eq!(task.poll_with(&stale.waker()), Poll::Pending);
            task.stays_pending();
            assert_eq!(stale.holders(), 0);
            let expected = ask.unblock(&mut *other);
            assert_eq!((task.woken_with(), stale.count()), (expected, 0));
        }
    });
}

#[test]
fn dropped_wait_lets_go_of_its_waker() {
    each(Kind::any, |kind| {
        for ask in kind.waits().filter(|ask| ask.is_wait()) {
            let (mut end, mut other) = kind.blocking(ask);
            let wakes = end.waiting(ask).wakes.clone();
            assert_eq!(wakes.holders(), 0);
            ask.unblock(&mut *other);
            assert_eq!(wakes.count(), 0);
        }
    });
}

#[test]
fn idle_waiters_do_not_wake_each_other() {
    each(Kind::is_shared, |kind| {
        for ask in kind.waits() {
            let (end, _other) = kind.blocking(ask);
            let mut tasks: Vec<_> = (0..4).map(|_| end.spawn(ask)).collect();
            for index in [2, 0, 3, 1] {
                assert_eq!(woken(&tasks), []);
                tasks[index].stays_pending();
            }
            tasks.remove(0);
            tasks.remove(1);
            assert_eq!(woken(&tasks), []);
        }
    });
}

#[test]
fn waiters_are_woken_oldest_first_and_one_at_a_time() {
    each(Kind::is_shared, |kind| {
        for ask in kind.turn_waits() {
            let (end, mut other) = kind.blocking(ask);
            let mut tasks: Vec<_> = (0..4).map(|_| end.spawn(ask)).collect();
            // A poll without a wake costs no place.
            tasks[0].stays_pending();
            while !tasks.is_empty() {
                let expected = ask.unblock(&mut *other);
                assert_eq!(woken(&tasks), [0]);
                assert_eq!(tasks.remove(0).now(), expected);
                assert_eq!(woken(&tasks), []);
            }
        }
    });
}

#[test]
fn dropped_waiter_passes_its_wake_on() {
    each(Kind::is_shared, |kind| {
        for ask in kind.turn_waits() {
            let (end, mut other) = kind.blocking(ask);
            let mut tasks: Vec<_> = (0..4).map(|_| end.spawn(ask)).collect();
            let expected = ask.unblock(&mut *other);
            for _ in 0..2 {
                tasks.remove(0);
                assert_eq!(woken(&tasks), [0]);
            }
            assert_eq!(tasks[0].now(), expected);
        }
    });
}

#[test]
fn slow_waiter_does_not_hold_up_the_next() {
    each(Kind::is_shared, |kind| {
        for ask in kind.turn_waits().chain(kind.among([Ask::Next, Ask::Send(9)])) {
            let (end, mut other) = kind.blocking(ask);
            let (_slow, mut next) = (end.spawn(ask), end.spawn(ask));
            ask.unblock(&mut *other);
            let expected = ask.unblock(&mut *other);
            assert_eq!(next.woken_with(), expected);
        }
    });
}

#[test]
fn overtaken_waiters_keep_their_places() {
    each(Kind::is_shared, |kind| {
        for ask in kind.turn_waits() {
            for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
                let (mut end, mut other) = kind.blocking(ask);
                let mut tasks: Vec<_> = (0..4).map(|_| end.spawn(ask)).collect();
                for _ in order {
                    let expected = ask.unblock(&mut *other);
                    assert_eq!(end.task(ask).now(), expected);
                }
                assert_eq!(woken(&tasks), [0, 1, 2]);
                order.into_iter().for_each(|index| tasks[index].stays_pending());
                while !tasks.is_empty() {
                    let expected = ask.unblock(&mut *other);
                    assert_eq!(woken(&tasks), [0]);
                    assert_eq!(tasks.remove(0).now(), expected);
                }
            }
        }
    });
}

#[test]
fn abandoned_stream_uses_up_no_turn() {
    each(Kind::is_shared, |kind| {
        for ask in kind.among(Ask::TAKERS.into_iter().chain([Ask::Next])) {
            let (mut tx, rx) = kind.open();
            let mut idle = rx.fork();
            let mut stream = idle.stream();
            drop(Task::waiting(stream.next()));
            let mut second = rx.spawn(ask);
            tx.fill([7]);
            assert_eq!(second.woken_with(), Outcome::Done(vec![7]));
        }
    });
}

#[cfg(feature = "sink")]
#[test]
fn abandoned_sink_uses_up_no_turn() {
    each(Kind::is_shared, |kind| {
        for ask in kind.among(Ask::GIVERS.into_iter().chain([Ask::Send(9)])) {
            let (tx, mut rx) = kind.blocking(ask);
            let mut idle = tx.fork();
            let mut sink = idle.sink();
            drop(Task::waiting(futures::SinkExt::send(&mut sink, item(8))));
            let mut second = tx.spawn(ask);
            assert_eq!(rx.pop_id(), Ok(0));
            assert_eq!(second.woken_with(), Outcome::OK);
        }
    });
}

#[test]
fn waits_that_take_no_turn_do_not_hide_one_from_a_pop() {
    each(Kind::is_shared, |kind| {
        let (mut tx, rx) = kind.open();
        let asks = [Ask::PopPair, Ask::PopVec(3), Ask::AtLeast(1), Ask::Change, Ask::Close, Ask::Pop];
        let tasks = asks.map(|ask| rx.spawn(ask));
        tx.fill([7]);
        assert_eq!(woken(&tasks), [2, 3, 5]);
    });
}

#[test]
fn every_way_to_add_items_wakes_as_many_receivers() {
    each(Kind::is_shared, |kind| {
        let (mut tx, rx) = kind.open();
        let tasks: Vec<_> = (0..6).map(|_| rx.spawn(Ask::Pop)).collect();
        tx.try_push_all(&mut items(0..2)).unwrap();
        assert_eq!(woken(&tasks), [0, 1]);
        let permit = tx.try_reserve().unwrap();
        assert_eq!(woken(&tasks), [0, 1]);
        permit.push(item(2)).unwrap();
        assert_eq!(woken(&tasks), [0, 1, 2]);
        tx.force_push(item(3)).unwrap();
        assert_eq!(woken(&tasks), [0, 1, 2, 3]);
        if kind.is_deque() {
            tx.try_push_front(item(4)).unwrap();
            assert_eq!(woken(&tasks), [0, 1, 2, 3, 4]);
        }
    });
}

/// The kinds that have it, the call, and how many slots of a full queue it frees.
type Way = (fn(Kind) -> bool, fn(&mut Handle), usize);

const WAYS_TO_MAKE_ROOM: [Way; 10] = [
    (Kind::any, |rx| drop(rx.try_pop()), 1),
    (Kind::any, |rx| _ = rx.try_pop_with(&mut |item| item.id), 1),
    (Kind::any, |rx| drop(rx.pop_ids(3)), 3),
    (Kind::any, |rx| drop(rx.try_pop_pair()), 2),
    (Kind::any, |rx| drop(rx.try_pop_vec(4)), 4),
    (Kind::any, |rx| drop(rx.try_iter().nth(1)), 2),
    (Kind::any, |rx| rx.clear(), 5),
    (Kind::is_locked, |rx| rx.retain(&mut |item| item.id % 2 == 1), 3),
    (Kind::is_locked, |rx| drop(rx.remove(&mut |item| item.id == 3)), 1),
    (Kind::is_deque, |rx| drop(rx.try_pop_back()), 1),
];

#[test]
fn every_way_to_make_room_wakes_a_lone_sender() {
    each(Kind::any, |kind| {
        for (_, make_room, _) in WAYS_TO_MAKE_ROOM.into_iter().filter(|way| way.0(kind)) {
            for ask in kind.among(Ask::GIVERS.into_iter().chain([Ask::Send(9), Ask::Below(5)])) {
                let (mut tx, mut rx) = kind.blocking(ask);
                let mut task = tx.waiting(ask);
                make_room(&mut rx);
                assert_eq!(task.woken_with(), Outcome::OK);
            }
        }
    });
}

#[test]
fn every_way_to_make_room_wakes_as_many_as_can_proceed() {
    each(Kind::is_shared, |kind| {
        for (_, make_room, freed) in WAYS_TO_MAKE_ROOM.into_iter().filter(|way| way.0(kind)) {
            for ask in kind.among(Ask::GIVERS) {
                let (tx, mut rx) = kind.blocking(ask);
                let mut pushes: Vec<_> = (0..6).map(|_| tx.spawn(ask)).collect();
                let levels = [5, 4, 3, 2, 1].map(|n| tx.spawn(Ask::Below(n)));
                make_room(&mut rx);
                assert_eq!(woken(&pushes), Vec::from_iter(0..freed));
                assert_eq!(woken(&levels), Vec::from_iter(0..freed));
                pushes[..freed].iter_mut().for_each(|push| assert_eq!(push.now(), Outcome::OK));
                assert_eq!(woken(&pushes), []);
            }
        }
    });
}

#[test]
fn a_thousand_waiters_are_served_in_order() {
    each(Kind::is_shared, |kind| {
        let (mut tx, rx) = kind.open();
        let mut tasks: Vec<_> = (0..1000).map(|_| Some(rx.spawn(Ask::Pop))).collect();
        tasks.iter_mut().step_by(3).for_each(|task| *task = None);
        for (id, task) in (0..).zip(tasks.iter_mut().flatten()) {
            assert!(!task.is_woken());
            tx.fill([id]);
            assert_eq!(task.woken_with(), Outcome::Done(vec![id]));
        }
    });
}
