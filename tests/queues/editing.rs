//! What the priority queue and the deque add: their orders, looking inside, removing, and the limit.

use std::cmp::Reverse;

use wakeq::{
    CapacityError, MAX_CAPACITY, TryPopError, TryPushError, deque,
    priority::{self, Prioritized},
};

use crate::{
    support::{Ask, CAPACITY, Kind, Outcome, Task, each, explode, item, items, live, panic_of, seeds},
    waking::woken,
};

#[test]
fn greatest_comes_first_and_equals_in_arrival_order() {
    each(Kind::is_priority, |kind| {
        let (mut tx, mut rx) = kind.open();
        tx.fill([1001, 2, 3003, 1004, 3000]);
        assert_eq!(rx.drain(), [3003, 3000, 1001, 1004, 2]);
    });
}

#[test]
fn ties_stay_in_order_while_other_items_come_and_go() {
    let queue = priority::Queue::<Prioritized<u8, u32>, 16>::new();
    for n in 0..8 {
        queue.try_push_all([Prioritized::new(1, n), Prioritized::new(2, 99), Prioritized::new(0, 99)]).unwrap();
        assert_eq!(queue.try_pop().unwrap().priority, 2);
        assert!(queue.remove(|other| other.priority == 0).is_some());
    }
    assert!(queue.try_iter().map(|next| next.item).eq(0..8));
}

#[test]
fn prioritized_compares_by_its_priority_alone() {
    let (low, high) = (Prioritized::new(1, "z"), Prioritized::new(2, "a"));
    assert!(low < high && low != high && low.cmp(&high).is_lt());
    assert!(low == Prioritized::new(1, "a") && low.cmp(&Prioritized::new(1, "a")).is_eq());
}

#[test]
fn heap_is_in_order_after_retain() {
    let queue = priority::Queue::<u32, 12>::from_iter([0, 25, 82, 86, 60, 46, 18, 71, 3, 46, 86, 12]);
    queue.retain(|n| n % 2 == 0);
    assert_eq!(Vec::from_iter(queue.try_iter()), [86, 86, 82, 60, 46, 46, 18, 12, 0]);
}

#[test]
fn heap_is_in_order_after_any_removal() {
    let queue = priority::Queue::<Prioritized<u8, usize>, 24>::new();
    for seed in 0..10_000 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut expected = Vec::from_iter((0..rng.usize(..=24)).map(|arrival| (rng.u8(..10), arrival)));
        queue.try_push_all(expected.iter().map(|&(priority, arrival)| Prioritized::new(priority, arrival))).unwrap();
        expected.sort_by_key(|&(priority, _)| Reverse(priority));
        let chosen = rng.u32(..);
        let is_chosen = |arrival: usize| chosen >> arrival & 1 == 1;
        if rng.bool() {
            queue.retain(|entry| is_chosen(entry.item));
            expected.retain(|entry| is_chosen(entry.1));
        } else {
            let first = expected.iter().position(|entry| is_chosen(entry.1)).map(|index| expected.remove(index).1);
            assert_eq!(queue.remove(|entry| is_chosen(entry.item)).map(|entry| entry.item), first, "seed {seed}");
        }
        assert!(queue.try_iter().map(|entry| (entry.priority, entry.item)).eq(expected), "seed {seed}");
    }
}

/// Items that need no drop leave by a shorter way than the suite's usual ones. These fall, so both kinds keep them
/// in the order of arrival.
#[test]
fn retain_and_clear_of_plain_items_wake_one_push_for_each() {
    macro_rules! check {
        ($($queue:expr),+) => {$(for seed in seeds(200) {
            let (mut rng, queue) = (fastrand::Rng::with_seed(seed), $queue);
            let (tx, rx) = (&queue.0, &queue.1);
            let (mut numbers, mut expected) = ((0..100_u32).rev(), Vec::new());
            for _ in 0..8 {
                expected.extend(numbers.by_ref().take(5 - expected.len()).inspect(|n| tx.try_push(*n).unwrap()));
                let pushes = [0; 6].map(|item| Task::waiting(tx.push(item)));
                let (chosen, mut seen, way) = (rng.u32(..), Vec::new(), rng.u8(..3));
                let mut keep = |n: &u32| {
                    if way == 1 && seen.len() == 3 {
                        explode();
                    }
                    seen.push(*n);
                    chosen >> (n % 32) & 1 == 1
                };
                match way {
                    0 => rx.retain(keep),
                    1 => _ = panic_of(|| rx.retain(&mut keep)),
                    _ => (rx.clear(), expected.clear()).1,
                }
                expected.retain(|n| !seen.contains(n) || chosen >> (n % 32) & 1 == 1);
                assert_eq!(woken(&pushes).len(), 5 - expected.len(), "seed {seed}");
                assert_eq!(rx.peek_all(|items| Vec::from_iter(items.copied())), expected, "seed {seed}");
                assert_eq!(rx.try_pop().ok(), (!expected.is_empty()).then(|| expected.remove(0)), "seed {seed}");
            }
        })+};
    }
    let (deque, heap) = (deque::Queue::<u32, 5>::new(), priority::Queue::<u32, 5>::new());
    check!(
        (deque.clear(), (&deque, &deque)).1,
        (heap.clear(), (&heap, &heap)).1,
        deque::channel(5),
        priority::channel(5)
    );
}

#[test]
fn force_push_evicts_what_a_priority_queue_would_pop_last() {
    each(Kind::is_priority, |kind| {
        let (mut tx, mut rx) = kind.open();
        tx.fill([1000, 5000, 1001, 3000, 1002]);
        let evicted = [2000, 7, 1003, 9000].map(|id| tx.force_push(item(id)).unwrap().unwrap().id);
        assert_eq!(evicted, [1002, 7, 1003, 1001]);
        assert_eq!(rx.drain(), [9000, 5000, 3000, 2000, 1000]);
    });
}

#[test]
fn deque_is_open_at_both_ends() {
    each(Kind::is_deque, |kind| {
        let (mut tx, mut rx) = kind.open();
        assert_eq!(rx.try_pop_back(), Err(TryPopError::Empty));
        tx.fill(2..5);
        tx.try_push_front(item(1)).unwrap();
        assert_eq!(tx.task(Ask::PushFront(0)).now(), Outcome::OK);
        assert!(matches!(tx.try_push_front(item(9)), Err(TryPushError::Full(item)) if item.id == 9));
        tx.close();
        assert!(matches!(tx.try_push_front(item(9)), Err(TryPushError::Closed(item)) if item.id == 9));
        assert_eq!(rx.try_pop_back().unwrap().id, 4);
        assert_eq!(rx.task(Ask::PopBack).now(), Outcome::Done(vec![3]));
        assert_eq!(rx.drain(), [0, 1, 2]);
        assert_eq!(rx.try_pop_back(), Err(TryPopError::Closed));
    });
}

#[test]
fn peeking_shows_the_popping_order_and_takes_nothing() {
    each(Kind::is_locked, |kind| {
        let (mut tx, mut rx) = kind.open();
        assert_eq!((rx.peek(&mut |item| item.id), rx.peek_all()), (None, vec![]));
        // Each lap starts further on, so a deque's items wrap.
        for _ in 0..CAPACITY {
            tx.fill([1, 2002, 3, 2004]);
            let order = if kind.is_priority() { [2002, 2004, 1, 3] } else { [1, 2002, 3, 2004] };
            for end in [&tx, &rx] {
                assert_eq!((end.peek(&mut |item| item.id), end.peek_all()), (Some(order[0]), order.to_vec()));
            }
            assert_eq!(rx.drain(), order);
        }
    });
}

#[test]
fn retain_sees_each_item_once_and_drops_the_refused() {
    each(Kind::is_locked, |kind| {
        let (mut tx, mut rx) = kind.open();
        for kept in 0..32 {
            tx.fill(0..5);
            let mut seen = Vec::new();
            tx.retain(&mut |item| {
                seen.push(item.id);
                kept >> item.id & 1 == 1
            });
            seen.sort_unstable();
            let expected = Vec::from_iter((0..5).filter(|id| kept >> id & 1 == 1));
            assert_eq!((seen, live()), (vec![0, 1, 2, 3, 4], expected.clone()));
            assert_eq!(rx.drain(), expected);
        }
    });
}

#[test]
fn remove_takes_the_first_match_only() {
    each(Kind::is_locked, |kind| {
        let (mut tx, mut rx) = kind.open();
        for first in (0..5).cycle().take(25) {
            tx.fill(0..5);
            assert_eq!(tx.remove(&mut |_| false), None);
            assert_eq!(tx.remove(&mut |item| item.id >= first).unwrap().id, first);
            assert!(rx.drain().into_iter().eq((0..5).filter(|id| *id != first)));
        }
    });
}

#[test]
fn lowered_limit_keeps_the_excess_and_holds_pushes_back() {
    each(Kind::is_locked, |kind| {
        let (mut tx, mut rx) = kind.open();
        tx.fill(0..4);
        assert_eq!(rx.set_limit(2), Ok(()));
        assert_eq!((tx.limit(), tx.len(), tx.is_full()), (2, 4, true));
        let mut push = tx.waiting(Ask::Push(9));
        for id in 0..3 {
            assert!(!push.is_woken());
            assert_eq!(rx.pop_id(), Ok(id));
        }
        assert_eq!(push.woken_with(), Outcome::OK);
    });
}

#[test]
fn excess_is_handed_back_on_request() {
    each(Kind::is_locked, |kind| {
        let (mut tx, mut rx) = kind.open();
        tx.fill(0..5);
        let tasks = [tx.spawn(Ask::Below(3)), tx.spawn(Ask::Below(2)), tx.spawn(Ask::Push(9))];
        tx.set_limit(2).unwrap();
        let (evicted, kept) = if kind.is_priority() { ([4, 3, 2], [0, 1]) } else { ([0, 1, 2], [3, 4]) };
        assert_eq!(tx.evict_excess(), evicted);
        assert_eq!(woken(&tasks), [0]);
        assert_eq!(rx.drain(), kept);
    });
}

#[test]
fn raised_limit_wakes_as_many_as_now_fit() {
    each(Kind::is_locked, |kind| {
        for ask in kind.among(Ask::GIVERS) {
            let (mut tx, _rx) = kind.open();
            tx.fill(0..2);
            tx.set_limit(1).unwrap();
            let mut pushes: Vec<_> = (0..4).map(|_| tx.spawn(ask)).collect();
            tx.set_limit(4).unwrap();
            assert_eq!(woken(&pushes), [0, 1]);
            assert_eq!((pushes[0].now(), pushes[1].now()), (Outcome::OK, Outcome::OK));
        }
    });
}

#[test]
fn change_of_limit_wakes_a_watcher() {
    each(Kind::is_locked, |kind| {
        let (tx, mut rx) = kind.open();
        for limit in [2, 4] {
            let mut watcher = rx.waiting(Ask::Change);
            tx.set_limit(limit).unwrap();
            assert_eq!((watcher.woken_with(), tx.status().limit), (Outcome::OK, limit));
        }
    });
}

#[test]
fn permit_outlives_a_lowered_limit() {
    each(Kind::is_locked, |kind| {
        let (mut tx, mut rx) = kind.open();
        tx.fill(0..4);
        let permit = tx.try_reserve().unwrap();
        rx.set_limit(1).unwrap();
        permit.push(item(4)).unwrap();
        assert_eq!(rx.drain(), [0, 1, 2, 3, 4]);
    });
}

#[test]
fn only_a_channel_grows_to_meet_its_limit() {
    each(Kind::is_locked, |kind| {
        let (mut tx, mut rx) = kind.open();
        tx.fill(0..3);
        assert_eq!(tx.set_limit(0), Err(CapacityError::Zero));
        if kind.is_bounded() {
            let max = if kind.is_allocated() { MAX_CAPACITY } else { CAPACITY };
            assert_eq!(tx.set_limit(max + 1), Err(CapacityError::TooLarge { max }));
        }
        assert_eq!(tx.limit(), CAPACITY);
        if kind.is_allocated() {
            assert_eq!(tx.set_limit(50), Ok(()));
            tx.try_push_all(&mut items(3..50)).unwrap();
            assert!(tx.is_full());
            assert!(rx.drain().into_iter().eq(0..50));
        }
    });
}

#[test]
fn unbounded_queue_is_never_full() {
    let ((tx, rx), (ranked_tx, ranked_rx)) = (deque::unbounded(), priority::unbounded());
    tx.try_push_all(0..20_000).unwrap();
    ranked_tx.try_push_all(0..20_000).unwrap();
    assert_eq!((tx.is_full(), tx.limit(), tx.force_push(20_000)), (false, usize::MAX, Ok(None)));
    assert_eq!((ranked_tx.is_full(), ranked_tx.len()), (false, 20_000));
    assert!(rx.try_iter().eq(0..=20_000));
    assert!(ranked_rx.try_iter().eq((0..20_000).rev()));
}
