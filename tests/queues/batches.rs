//! Pushing and popping many items in one call.

use std::{cell::Cell, iter, sync::Arc, time::Duration};

use wakeq::{TryPopError, TryPushError, deque, mpmc, priority, spsc, time::ManualClock};

use crate::{
    support::{Ask, Kind, Limit, Outcome, Task, each, ids, item, items, live},
    waking::woken,
};

/// Items whose number `size_hint` does not tell.
fn unhinted(ids: std::ops::Range<u32>) -> impl Iterator<Item = crate::support::Item> {
    let mut items = items(ids);
    iter::from_fn(move || items.next())
}

#[test]
fn batch_that_exactly_fits_does_not_wait() {
    each(Kind::any, |kind| {
        for (capacity, mut tx, mut rx) in kind.sizes() {
            for _ in 0..3 {
                assert_eq!(tx.task(Ask::PushAll(0, capacity)).now(), Outcome::OK);
                assert!(tx.try_push_all(&mut iter::empty()).is_ok());
                assert_eq!(rx.pop_ids(usize::MAX), Ok((0..capacity).collect()));
                tx.fill([0]);
                assert_eq!(rx.pop_ids(usize::MAX), Ok(vec![0]));
            }
        }
    });
}

#[test]
fn batch_larger_than_the_queue_flows_through_in_order() {
    each(Kind::any, |kind| {
        for max in [1, 3, 70] {
            for (_, mut tx, mut rx) in kind.sizes() {
                let (mut push, mut popped) = (tx.waiting(Ask::PushAll(0, 250)), Vec::new());
                loop {
                    let expected = rx.len().min(max);
                    let batch = rx.pop_ids(max).unwrap();
                    assert_eq!(batch.len(), expected);
                    popped.extend(batch);
                    assert!(push.is_woken());
                    if push.poll().is_ready() {
                        break;
                    }
                    assert!(rx.is_full());
                }
                popped.extend(rx.drain());
                assert_eq!(popped, Vec::from_iter(0..250));
            }
        }
    });
}

#[test]
fn try_push_all_draws_only_what_fits_and_hands_back_the_rest() {
    each(Kind::any, |kind| {
        for (capacity, mut tx, mut rx) in kind.sizes() {
            let end = capacity + 2;
            for source in [&mut items(0..end) as &mut dyn Iterator<Item = _>, &mut unhinted(0..end)] {
                let Err(TryPushError::Full(rest)) = tx.try_push_all(source) else { panic!("not full") };
                assert_eq!(live().len(), capacity as usize);
                assert_eq!(ids(rest), [capacity, capacity + 1]);
                assert!(rx.drain().into_iter().eq(0..capacity));
            }
        }
    });
}

#[test]
fn iterator_that_ends_before_its_hint_costs_no_slot() {
    struct Boastful<I>(I);

    impl<I: Iterator> Iterator for Boastful<I> {
        type Item = I::Item;

        fn next(&mut self) -> Option<I::Item> {
            self.0.next()
        }

        fn size_hint(&self) -> (usize, Option<usize>) {
            (usize::MAX, None)
        }
    }

    each(Kind::any, |kind| {
        let (mut tx, mut rx) = kind.open();
        tx.try_push_all(&mut Boastful(items(0..2))).unwrap();
        tx.try_push_all(&mut unhinted(2..3)).unwrap();
        tx.fill(3..5);
        assert!(tx.is_full());
        assert_eq!(rx.drain(), [0, 1, 2, 3, 4]);
    });
}

#[test]
fn woken_batch_with_nothing_left_passes_its_slot_on() {
    each(Kind::is_shared, |kind| {
        let (mut tx, mut rx) = kind.open();
        let (other, mut source) = (tx.fork(), unhinted(0..5));
        let mut batch = Task::waiting(tx.push_all(&mut source, Limit::None));
        let mut push = other.spawn(Ask::Push(9));
        assert_eq!(rx.pop_id(), Ok(0));
        assert_eq!(batch.woken_with(), Outcome::OK);
        assert_eq!(push.woken_with(), Outcome::OK);
    });
}

#[test]
fn long_batch_takes_turns_with_other_senders() {
    each(Kind::is_shared, |kind| {
        let (tx, mut rx) = kind.open();
        let mut tasks = [tx.spawn(Ask::PushAll(0, 100)), tx.spawn(Ask::Push(999))];
        assert_eq!((rx.pop_id(), woken(&tasks)), (Ok(0), vec![0]));
        tasks[0].stays_pending();
        assert_eq!((rx.pop_id(), woken(&tasks)), (Ok(1), vec![1]));
    });
}

#[test]
fn batch_keeps_no_more_slots_from_others_than_it_is_sure_to_fill() {
    each(Kind::is_shared, |kind| {
        let (mut tx, mut rx) = kind.open();
        let mut other = tx.fork();
        let mut source = unhinted(9..10).inspect(|_| other.fill(0..4));
        _ = tx.try_push_all(&mut source);
        assert_eq!(rx.drain(), [0, 1, 2, 3, 9]);
    });
}

#[test]
fn long_batch_that_a_receiver_keeps_up_with_still_wakes_the_others() {
    each(
        |kind| kind.is_shared() && kind.is_bounded(),
        |kind| {
            let (mut tx, mut rx) = kind.open();
            let sleeper = rx.spawn(Ask::Pop);
            let mut source = unhinted(0..20).inspect(|item| {
                assert_eq!(sleeper.is_woken(), item.id >= 5, "at item {}", item.id);
                rx.clear();
            });
            tx.try_push_all(&mut source).unwrap();
        },
    );
}

#[test]
fn cancelled_batch_leaves_the_rest_in_its_iterator() {
    each(Kind::any, |kind| {
        let (mut tx, mut rx) = kind.open();
        let mut source = Vec::from_iter(items(0..8)).into_iter();
        let mut batch = Task::waiting(tx.push_all(&mut source, Limit::None));
        assert_eq!(rx.pop_id(), Ok(0));
        batch.stays_pending();
        drop(batch);
        assert_eq!((rx.drain(), ids(source)), (vec![1, 2, 3, 4, 5], vec![6, 7]));
    });
}

#[test]
fn timeout_part_way_loses_no_item() {
    each(Kind::any, |kind| {
        let (mut tx, mut rx) = kind.open();
        let limit = Limit::Timeout(Arc::new(ManualClock::new()), Duration::ZERO);
        assert_eq!(Task::new(tx.call(Ask::PushAll(0, 8), limit)).now(), Outcome::TimedOut(vec![5, 6, 7]));
        assert_eq!(rx.drain(), [0, 1, 2, 3, 4]);
    });
}

#[test]
fn close_while_an_item_is_drawn_loses_no_item() {
    each(Kind::any, |kind| {
        for at in 0..4 {
            let (mut tx, mut rx) = kind.open();
            let mut source = items(0..4).inspect(|item| _ = item.id == at && rx.close());
            let outcome = Task::new(tx.push_all(&mut source, Limit::None)).now();
            assert_eq!(outcome, Outcome::Closed((at..4).collect()));
            assert!(rx.drain().into_iter().eq(0..at));
            assert_eq!(rx.pop_id(), Err(TryPopError::Closed));
        }
    });
}

#[test]
fn receiver_that_sees_a_close_during_a_batch_has_every_pushed_item_and_is_woken() {
    each(Kind::any, |kind| {
        for ask in [Ask::PopVec(3), Ask::AtLeast(3)] {
            for at in 0..5 {
                let (mut tx, mut rx) = kind.open();
                let task = Cell::new(None);
                let mut idle = Some(&mut rx);
                let mut source = items(0..5).inspect(|item| {
                    if item.id == at {
                        let rx = idle.take().unwrap();
                        rx.close();
                        let mut started = rx.task(ask);
                        task.set(Some((started.poll(), started)));
                    }
                });
                tx.try_push_all(&mut source).unwrap_err();
                let (first, mut task) = task.take().unwrap();
                let outcome = if let std::task::Poll::Ready(outcome) = first { outcome } else { task.woken_with() };
                assert_eq!(matches!(outcome, Outcome::Done(_)), at >= 3, "closed at item {at}");
            }
        }
    });
}

#[test]
fn receiver_dropped_during_a_batch_leaves_no_item_behind() {
    each(Kind::is_allocated, |kind| {
        let (mut tx, rx) = kind.open();
        tx.fill([0]);
        let mut rx = Some(rx);
        let mut source = items(1..5).inspect(|item| drop(rx.take_if(|_| item.id == 3)));
        assert_eq!(Task::new(tx.push_all(&mut source, Limit::None)).now(), Outcome::Closed(vec![3, 4]));
        assert_eq!((live(), tx.len()), (vec![], 0));
    });
}

#[test]
fn pop_many_appends_what_is_there_and_waits_for_no_more() {
    let (queue, mut buffer) = (mpmc::Queue::<u32, 8>::from_iter(1..4), vec![0]);
    assert_eq!(Task::new(queue.pop_many(&mut buffer, 2)).now(), Ok(2));
    assert_eq!(Task::new(queue.pop_many(&mut buffer, 8)).now(), Ok(1));
    assert_eq!(queue.try_pop_many(&mut buffer, 8), Err(TryPopError::Empty));
    assert_eq!(buffer, [0, 1, 2, 3]);
}

#[test]
fn pop_many_ends_even_if_the_queue_is_refilled_as_fast() {
    each(Kind::is_bounded, |kind| {
        let (mut tx, mut rx) = kind.open();
        tx.fill(0..3);
        let count = rx.try_pop_many(&mut |item| _ = tx.try_push(item), usize::MAX).unwrap();
        assert!((3..=5).contains(&count), "{count}");
    });
}

#[test]
fn exact_pop_takes_all_or_none() {
    each(Kind::any, |kind| {
        for (capacity, mut tx, mut rx) in kind.sizes() {
            for n in [capacity, capacity.div_ceil(2), capacity, 1, capacity] {
                tx.fill(0..n - 1);
                assert_eq!(rx.try_pop_vec(n as usize).map(ids), Err(TryPopError::Empty));
                assert_eq!(rx.try_pop_vec(0).map(ids), Ok(vec![]));
                tx.fill([n - 1]);
                assert_eq!(rx.try_pop_vec(n as usize).map(ids), Ok((0..n).collect()));
            }
        }
        let (mut tx, mut rx) = kind.open();
        tx.fill(0..3);
        assert_eq!(rx.try_pop_pair().map(ids), Ok(vec![0, 1]));
        assert_eq!(rx.try_pop_pair().map(ids), Err(TryPopError::Empty));
        tx.close();
        assert_eq!(rx.try_pop_pair().map(ids), Err(TryPopError::Closed));
        assert_eq!(rx.try_pop_vec(2).map(ids), Err(TryPopError::Closed));
        assert_eq!(rx.drain(), [2]);
    });
}

#[test]
fn exact_pop_that_is_overtaken_waits_again() {
    each(Kind::is_shared, |kind| {
        for ask in [Ask::PopPair, Ask::PopVec(2)] {
            let (mut tx, mut rx) = kind.open();
            let mut pair = rx.spawn(ask);
            tx.fill(0..2);
            assert!(pair.is_woken());
            assert_eq!(rx.pop_id(), Ok(0));
            pair.stays_pending();
            tx.try_push(item(2)).unwrap();
            assert_eq!(pair.woken_with(), Outcome::Done(vec![1, 2]));
        }
    });
}

#[test]
fn queue_is_built_from_an_iterator() {
    assert!(spsc::Queue::<u32, 3>::from_iter([2, 3, 1]).split().1.try_iter().eq([2, 3, 1]));
    assert!(mpmc::Queue::<u32, 3>::from_iter([2, 3, 1]).try_iter().eq([2, 3, 1]));
    assert!(deque::Queue::<u32, 3>::from_iter([2, 3, 1]).try_iter().eq([2, 3, 1]));
    assert!(priority::Queue::<u32, 3>::from_iter([2, 3, 1]).try_iter().eq([3, 2, 1]));
    // An iterator that fits exactly need not say so beforehand.
    assert!(mpmc::Queue::<u32, 3>::from_iter((0..6).filter(|n| n % 2 == 0)).is_full());
}
