//! Closing, by a call and by dropping ends.

use futures::stream::{FusedStream, StreamExt};
use wakeq::{Closed, TryPopError, TryPushError, deque, mpmc, priority, queue, spsc};

use crate::support::{Ask, Family, Kind, Outcome, Refusing, Task, each, ids, item, items, live};

#[test]
fn only_the_first_close_reports_that_it_closed() {
    each(Kind::any, |kind| {
        let (tx, rx) = kind.open();
        assert_eq!((tx.is_closed(), rx.is_closed()), (false, false));
        assert_eq!((rx.close(), tx.close(), rx.close()), (true, false, false));
        assert_eq!((tx.is_closed(), rx.is_closed()), (true, true));
    });
}

#[test]
fn every_push_fails_after_a_close_whether_or_not_there_is_room() {
    each(Kind::any, |kind| {
        for len in [0, 2, 5] {
            let (mut tx, mut rx) = kind.open();
            tx.fill(0..len);
            tx.close();
            assert_eq!(tx.push_id(9), Err(TryPushError::Closed(9)));
            assert_eq!(tx.try_reserve().err(), Some(TryPushError::Closed(())));
            let mut batch = items(8..10);
            let Err(TryPushError::Closed(rest)) = tx.try_push_all(&mut batch) else { panic!("not closed") };
            assert!(rest.item.is_none(), "an item was drawn for a closed queue");
            assert_eq!(ids(rest), [8, 9]);
            for ask in kind.among(Ask::GIVERS.into_iter().chain([Ask::Send(9)])) {
                assert_eq!(tx.task(ask).now(), Outcome::Closed(vec![9]));
            }
            assert!(rx.drain().into_iter().eq(0..len));
        }
    });
}

#[test]
fn every_pop_drains_a_closed_queue_and_then_fails() {
    each(Kind::any, |kind| {
        for ask in kind.among([Ask::Pop, Ask::PopWith, Ask::PopMany(1), Ask::PopVec(1), Ask::Next]) {
            for (capacity, mut tx, mut rx) in kind.sizes() {
                tx.fill(0..capacity);
                tx.close();
                (0..capacity).for_each(|id| assert_eq!(rx.task(ask).now(), Outcome::Done(vec![id])));
                assert_eq!(rx.task(ask).now(), Outcome::CLOSED);
                assert_eq!((rx.pop_id(), rx.pop_ids(2)), (Err(TryPopError::Closed), Err(TryPopError::Closed)));
                assert_eq!((rx.len(), rx.is_closed()), (0, true));
            }
        }
    });
}

/// How a blocked wait ends after a close. `wait_empty` does not.
fn after_close(ask: Ask) -> Option<Outcome> {
    match ask {
        Ask::Empty => None,
        Ask::Close | Ask::Change => Some(Outcome::OK),
        _ => Some(Outcome::Closed(ask.cargo())),
    }
}

fn assert_closed(ask: Ask, task: &mut Task<'_, Outcome>) {
    assert!(task.is_woken(), "{ask:?} was forgotten");
    assert_eq!(Some(task.poll()).filter(|poll| poll.is_ready()), after_close(ask).map(Into::into));
}

#[test]
fn close_wakes_every_sort_of_wait() {
    each(Kind::any, |kind| {
        for ask in kind.waits() {
            let (mut end, other) = kind.blocking(ask);
            let mut task = end.waiting(ask);
            other.close();
            assert_closed(ask, &mut task);
        }
    });
}

#[test]
fn close_wakes_crowds_of_every_sort_at_once() {
    each(Kind::is_shared, |kind| {
        // Permits make the queue empty and full together, and one item blocks the level waits instead of the pops.
        for len in [0, 1] {
            let (mut tx, rx) = kind.open();
            tx.fill(0..len);
            let mut holders: Vec<_> = (len..5).map(|_| tx.fork()).collect();
            let _permits: Vec<_> = holders.iter_mut().map(|tx| tx.try_reserve().unwrap()).collect();
            let asks = kind.waits().filter_map(|ask| match ask {
                Ask::Below(_) => (len == 1).then_some(Ask::Below(1)),
                Ask::Empty => (len == 1).then_some(ask),
                _ if ask == Ask::Next || Ask::TAKERS.contains(&ask) => (len == 0).then_some(ask),
                _ => Some(ask),
            });
            let spawn = |ask: Ask| (ask, if ask.is_for_sender() { &tx } else { &rx }.spawn(ask));
            let mut tasks: Vec<_> = asks.flat_map(|ask| [ask; 40]).map(spawn).collect();
            rx.close();
            tasks.iter().for_each(|(ask, task)| assert!(task.is_woken(), "{ask:?} was forgotten"));
            tasks.iter_mut().for_each(|(ask, task)| assert_closed(*ask, task));
        }
    });
}

#[test]
fn item_pushed_before_a_close_reaches_a_waiting_pop() {
    each(Kind::any, |kind| {
        for ask in kind.waits().filter(|ask| !ask.is_for_sender()) {
            let (mut rx, mut tx) = kind.blocking(ask);
            let mut task = rx.waiting(ask);
            let expected = ask.unblock(&mut *tx);
            tx.close();
            assert_eq!(task.woken_with(), expected);
        }
    });
}

#[test]
fn woken_push_that_a_close_overtakes_gets_its_item_back() {
    each(Kind::any, |kind| {
        for ask in kind.among(Ask::GIVERS.into_iter().chain([Ask::Send(9), Ask::Below(5)])) {
            let (mut tx, mut rx) = kind.blocking(ask);
            let mut task = tx.waiting(ask);
            ask.unblock(&mut *rx);
            rx.close();
            assert_eq!(task.woken_with(), Outcome::Closed(ask.cargo()));
        }
    });
}

#[test]
fn level_waits_on_a_closed_queue() {
    each(Kind::any, |kind| {
        let (mut tx, mut rx) = kind.open();
        tx.fill(0..2);
        tx.close();
        assert_eq!(tx.task(Ask::Below(5)).now(), Outcome::CLOSED);
        assert_eq!(rx.task(Ask::AtLeast(2)).now(), Outcome::OK);
        assert_eq!(rx.task(Ask::AtLeast(3)).now(), Outcome::CLOSED);
        assert_eq!(rx.task(Ask::Close).now(), Outcome::OK);
    });
}

#[test]
fn wait_empty_outlasts_a_close() {
    each(Kind::any, |kind| {
        let (mut tx, mut rx) = kind.open();
        tx.fill(0..2);
        let mut drained = tx.waiting(Ask::Empty);
        rx.close();
        drained.stays_pending();
        assert_eq!(rx.pop_id(), Ok(0));
        assert!(!drained.is_woken());
        assert_eq!(rx.pop_id(), Ok(1));
        assert_eq!(drained.woken_with(), Outcome::OK);
    });
}

#[test]
fn wait_closed_sleeps_through_everything_else() {
    each(Kind::any, |kind| {
        let (mut tx, mut rx) = kind.open();
        let closed = rx.waiting(Ask::Close);
        tx.fill(0..5);
        assert!(!closed.is_woken());
        drop(closed);
        let closed = tx.waiting(Ask::Close);
        rx.clear();
        assert!(!closed.is_woken());
    });
}

fn closes_with_its_ends(kind: Kind) -> bool {
    kind.is_allocated() || kind.family == Family::Spsc
}

#[test]
fn dropping_the_last_end_of_a_side_wakes_the_other_side() {
    each(closes_with_its_ends, |kind| {
        for ask in kind.waits().filter(|ask| *ask != Ask::Empty) {
            let (mut end, other) = kind.blocking(ask);
            let mut task = end.waiting(ask);
            if kind.is_shared() {
                drop(other.fork());
                assert!(!task.is_woken() && !other.is_closed());
            }
            drop(other);
            assert_closed(ask, &mut task);
        }
    });
}

#[test]
fn dropping_a_view_closes_nothing() {
    each(
        |kind| !closes_with_its_ends(kind),
        |kind| {
            let (mut tx, rx) = kind.open();
            tx.fill([0]);
            drop(rx);
            assert_eq!((tx.is_closed(), tx.len()), (false, 1));
        },
    );
}

#[test]
fn dropping_the_last_receiver_drops_the_items_and_ends_wait_empty() {
    each(Kind::is_allocated, |kind| {
        let (mut tx, rx) = kind.open();
        tx.fill(0..5);
        let mut empty = tx.waiting(Ask::Empty);
        drop(rx);
        assert_eq!(live(), []);
        assert_eq!(empty.woken_with(), Outcome::OK);
    });
}

#[test]
fn channel_is_not_kept_alive_by_its_own_items() {
    each(Kind::is_allocated, |kind| {
        let (tx, rx) = kind.open();
        let slot = std::sync::Arc::new(std::sync::Mutex::new(tx));
        let sender = slot.clone();
        slot.lock().unwrap().try_push(item(0).on_drop(move || drop(sender))).unwrap();
        drop((slot, rx));
        assert_eq!(live(), []);
    });
}

#[test]
fn weak_sender_does_not_keep_its_channel_open() {
    fn check<K: queue::Kind<u32>>(open: impl Fn(usize) -> (queue::Sender<u32, K>, queue::Receiver<u32, K>)) {
        let (tx, rx) = open(2);
        let weak = tx.downgrade().clone();
        let strong = weak.upgrade().unwrap();
        drop(tx);
        assert_eq!((strong.try_push(1), rx.try_pop()), (Ok(()), Ok(1)));
        let mut pop = Task::waiting(rx.pop());
        drop(strong);
        assert_eq!(pop.woken_with(), Err(Closed(())));
        assert!(weak.upgrade().is_none());
        assert_eq!(format!("{weak:?}"), "WeakSender { len: 0, limit: 2, is_closed: true }");

        let (tx, rx) = open(2);
        drop(tx.downgrade());
        assert!(!rx.is_closed());
        drop(rx);
        assert!(tx.downgrade().upgrade().is_none());
    }

    check(mpmc::channel);
    check(priority::channel);
    check(deque::channel);
}

#[test]
fn spsc_queue_is_open_again_after_a_new_split_and_has_its_items() {
    let mut queue = spsc::Queue::<u32, 3>::new();
    for lap in 0..10 {
        let (mut tx, mut rx) = queue.split();
        assert!(!tx.is_closed());
        assert_eq!(tx.try_push(lap + 1), Ok(()));
        if lap > 0 {
            assert_eq!(rx.try_pop(), Ok(lap));
        }
    }
    assert!(queue.split_once().is_none());
}

#[test]
fn spsc_stream_that_ended_does_not_end_the_next_split() {
    let mut queue = spsc::Queue::<u32, 3>::new();
    for id in 0..8 {
        let (mut tx, mut rx) = queue.split();
        assert_eq!((tx.try_push(id), tx.close()), (Ok(()), true));
        for next in [Some(id), None] {
            assert!(!rx.is_terminated());
            assert_eq!(Task::new(StreamExt::next(&mut rx)).now(), next);
        }
        assert!(rx.is_terminated() && rx.is_empty());
    }
}

#[test]
fn spsc_queue_is_split_once_only() {
    static QUEUE: spsc::Queue<u32, 2> = spsc::Queue::new();
    let (mut tx, mut rx) = QUEUE.split_once().unwrap();
    for id in 0..9 {
        assert!(QUEUE.split_once().is_none());
        assert_eq!((tx.try_push(id), rx.try_pop_many(&mut Vec::new(), 2)), (Ok(()), Ok(1)));
    }
    drop((tx, rx));
    assert!(QUEUE.split_once().is_none());
}

#[test]
fn buffer_that_takes_nothing_does_not_let_an_spsc_queue_be_split_again() {
    let queue = spsc::Queue::<u32, 2>::new();
    let (mut tx, mut rx) = queue.split_once().unwrap();
    for id in 0..9 {
        tx.try_push(id).unwrap();
        _ = rx.try_pop_many(&mut Refusing, 1);
        assert!(queue.split_once().is_none());
        rx.clear();
    }
}
