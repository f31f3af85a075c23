//! Nothing is lost or doubled, items keep their order, and the capacity is exact.

use wakeq::{ForcePushError, TryPopError, TryPushError};

use crate::support::{Ask, CAPACITY, Kind, Outcome, each, item, live};

#[test]
fn capacity_is_exact_and_order_holds_on_every_lap() {
    each(Kind::any, |kind| {
        for (capacity, mut tx, mut rx) in kind.sizes() {
            let reported = if kind.is_bounded() { capacity as usize } else { usize::MAX };
            assert_eq!((tx.capacity(), rx.capacity()), (reported, reported));
            for _ in 0..(2 * capacity + 1).min(12) {
                for id in 0..capacity {
                    assert_eq!((rx.len(), rx.is_empty(), tx.is_full()), (id as usize, id == 0, false));
                    assert_eq!(tx.push_id(id), Ok(()));
                }
                assert_eq!((tx.len(), tx.is_empty(), tx.is_full()), (capacity as usize, false, true));
                assert!(rx.is_full());
                assert_eq!(tx.push_id(999), Err(TryPushError::Full(999)));
                assert!(rx.drain().into_iter().eq(0..capacity));
                assert_eq!(rx.pop_id(), Err(TryPopError::Empty));
                // The next lap starts one slot further on.
                tx.fill([0]);
                assert_eq!(rx.pop_id(), Ok(0));
            }
        }
    });
}

#[test]
fn more_senders_bring_no_more_slots() {
    each(Kind::is_shared, |kind| {
        let (tx, _rx) = kind.open();
        let mut senders: Vec<_> = (0..2 * CAPACITY).map(|_| tx.fork()).collect();
        assert_eq!(senders.iter_mut().filter_map(|tx| tx.push_id(0).ok()).count(), CAPACITY);
    });
}

#[test]
fn call_that_need_not_wait_ends_in_its_first_poll() {
    each(Kind::any, |kind| {
        for ask in kind.waits().filter(|ask| *ask != Ask::Change) {
            let (mut end, mut other) = kind.blocking(ask);
            let expected = ask.unblock(&mut *other);
            let mut task = end.task(ask);
            assert_eq!(task.now(), expected);
            assert_eq!(task.wakes.holders(), 0);
        }
    });
}

#[test]
fn dropped_wait_changes_nothing_even_after_its_wake() {
    each(Kind::any, |kind| {
        for ask in kind.waits() {
            let (mut end, mut other) = kind.blocking(ask);
            let task = end.waiting(ask);
            let held = live().into_iter().filter(|id| *id != 9).count();
            assert_eq!(other.len(), held);
            ask.unblock(&mut *other);
            let len = other.len();
            drop(task);
            assert_eq!((other.len(), live().len()), (len, len));
            assert_eq!(other.is_full(), len == CAPACITY);
        }
    });
}

#[test]
fn cancelled_push_drops_its_item() {
    each(Kind::any, |kind| {
        let (mut tx, mut rx) = kind.blocking(Ask::Push(9));
        let push = tx.waiting(Ask::Push(9));
        assert_eq!(live(), [0, 1, 2, 3, 4, 9]);
        drop(push);
        assert_eq!(live(), [0, 1, 2, 3, 4]);
        assert_eq!(rx.drain(), [0, 1, 2, 3, 4]);
    });
}

#[test]
fn waiting_push_lands_behind_the_others() {
    each(Kind::any, |kind| {
        for ask in kind.among([Ask::Push(9), Ask::PushAll(9, 10), Ask::Reserve(9), Ask::Send(9)]) {
            let (mut tx, mut rx) = kind.blocking(ask);
            let mut push = tx.waiting(ask);
            assert_eq!(rx.pop_id(), Ok(0));
            assert_eq!(push.woken_with(), Outcome::OK);
            assert_eq!(rx.drain(), [1, 2, 3, 4, 9]);
        }
    });
}

#[test]
fn clear_drops_every_item_and_frees_every_slot() {
    each(Kind::any, |kind| {
        for (capacity, mut tx, mut rx) in kind.sizes() {
            for _ in 0..3 {
                tx.fill(0..capacity);
                rx.clear();
                assert_eq!((live(), rx.len(), rx.is_closed()), (vec![], 0, false));
            }
        }
    });
}

#[test]
fn items_are_dropped_with_the_queue() {
    each(Kind::any, |kind| {
        for (capacity, mut tx, mut rx) in kind.sizes() {
            tx.fill(0..capacity);
            assert_eq!(rx.pop_id(), Ok(0));
            tx.fill([capacity]);
            drop(tx);
            assert!(live().into_iter().eq(1..=capacity));
            drop(rx);
            assert_eq!(live(), []);
        }
    });
}

#[test]
fn pop_with_lends_the_next_item_and_then_drops_it() {
    each(Kind::any, |kind| {
        let (mut tx, mut rx) = kind.open();
        assert_eq!(rx.try_pop_with(&mut |_| unreachable!()), Err(TryPopError::Empty));
        tx.fill([3, 4]);
        assert_eq!(rx.try_pop_with(&mut |item| item.id * 10 + live().len() as u32), Ok(32));
        assert_eq!((live(), rx.len()), (vec![4], 1));
    });
}

#[test]
fn force_push_evicts_only_when_full() {
    each(Kind::is_shared, |kind| {
        for (capacity, tx, mut rx) in kind.sizes() {
            // Rising priorities make the oldest item the least one too.
            let force = |n: u32| tx.force_push(item(n * 1000)).unwrap().map(|evicted| evicted.id / 1000);
            for n in 0..3 * capacity {
                assert_eq!(force(n), n.checked_sub(capacity));
            }
            let mut left: Vec<_> = rx.drain().into_iter().map(|id| id / 1000).collect();
            if kind.is_priority() {
                left.reverse();
            }
            assert!(left.into_iter().eq(2 * capacity..3 * capacity));
        }
    });
}

#[test]
fn force_push_gives_full_when_permits_hold_every_slot() {
    each(Kind::is_shared, |kind| {
        let (tx, _rx) = kind.open();
        let mut senders: Vec<_> = (0..CAPACITY).map(|_| tx.fork()).collect();
        let _permits: Vec<_> = senders.iter_mut().map(|tx| tx.try_reserve().unwrap()).collect();
        assert!(matches!(tx.force_push(item(1)), Err(ForcePushError::Full(item)) if item.id == 1));
    });
}

#[test]
fn force_push_to_a_closed_queue_evicts_nothing() {
    each(Kind::is_shared, |kind| {
        let (mut tx, mut rx) = kind.open();
        tx.fill(0..5);
        tx.close();
        assert!(matches!(tx.force_push(item(9)), Err(ForcePushError::Closed { item, evicted: None }) if item.id == 9));
        assert_eq!(rx.drain(), [0, 1, 2, 3, 4]);
    });
}

#[test]
fn status_and_debug_show_the_length_the_limit_and_the_close() {
    each(Kind::any, |kind| {
        let (mut tx, rx) = kind.open();
        tx.fill(0..2);
        for is_closed in [false, true] {
            for end in [&tx, &rx] {
                let status = end.status();
                assert_eq!((status.len, status.limit, status.is_closed), (2, CAPACITY, is_closed));
                assert!(end.debug().ends_with(&format!(" {{ len: 2, limit: 5, is_closed: {is_closed} }}")));
            }
            rx.close();
        }
    });
}
