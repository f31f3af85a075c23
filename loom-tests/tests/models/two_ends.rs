//! One sender against one receiver, on every kind of queue.

#![allow(unused_mut, reason = "only SPSC ends need it")]

use std::{
    future::{poll_fn, ready},
    pin::{Pin, pin},
    rc::Rc,
    task::Poll,
    time::Duration,
};

use futures_core::Stream;
use futures_sink::Sink;
use loom::cell::Cell;
use loom_tests::{Item, Task, block_on, ids, items, model, outcomes, spawn, spawn_with};
use wakeq::{Closed, TimeoutError, TryPopError, time::ManualClock};

use super::kind::{Receiver, Sender, channel};

/// A channel that holds the items from 0 to `len`.
fn holding(len: u8, capacity: usize) -> (Sender<Item>, Receiver<Item>) {
    let (mut tx, rx) = channel(capacity);
    items(0..len).for_each(|item| tx.try_push(item).unwrap());
    (tx, rx)
}

// A thread returns its end wherever the close that dropping it causes would make up for a lost wake-up.

#[test]
fn push_wakes_a_pop() {
    model(3, || {
        let (mut tx, mut rx) = holding(0, 1);
        let pusher = spawn(move || tx.try_push(Item::new(0)).map(|()| tx));
        assert_eq!(block_on(rx.pop()).unwrap().id(), 0);
        pusher.join().unwrap();
    });
}

#[test]
fn pop_wakes_a_push() {
    model(3, || {
        let (mut tx, mut rx) = holding(1, 1);
        let popper = spawn(move || (rx.try_pop().unwrap().id(), rx));
        block_on(tx.push(Item::new(1))).unwrap();
        let (first, mut rx) = popper.join();
        assert_eq!((first, ids(rx.try_iter())), (0, vec![1]));
    });
}

#[test]
fn both_ends_sleep_in_turn_over_a_wrap() {
    model(2, || {
        let (mut tx, mut rx) = holding(1, 1);
        rx.clear();
        let pusher = spawn(move || {
            block_on(async {
                for item in items(0..2) {
                    tx.push(item).await.unwrap();
                }
            });
            tx
        });
        block_on(async {
            for id in 0..2 {
                assert_eq!(rx.pop().await.unwrap().id(), id);
            }
        });
        pusher.join();
    });
}

#[test]
fn push_that_races_a_close_is_popped_or_handed_back() {
    outcomes(3, [false, true], || {
        let (mut tx, mut rx) = holding(0, 1);
        let pusher = spawn(move || (tx.try_push(Item::new(0)).is_ok(), tx));
        rx.close();
        let popped = block_on(rx.pop()).is_ok();
        assert_eq!(pusher.join().0, popped);
        assert_eq!(rx.try_pop(), Err(TryPopError::Closed));
        popped
    });
}

#[test]
fn last_sender_going_ends_a_pop_after_its_item() {
    model(2, || {
        let (mut tx, mut rx) = holding(0, 1);
        let pusher = spawn(move || tx.try_push(Item::new(0)).unwrap());
        assert_eq!(block_on(rx.pop()).unwrap().id(), 0);
        assert_eq!(block_on(rx.pop()), Err(Closed(())));
        pusher.join();
    });
}

#[test]
fn last_receiver_going_fails_a_push_and_drops_the_items() {
    model(3, || {
        let (mut tx, rx) = holding(1, 1);
        let dropper = spawn(move || drop(rx));
        assert_eq!(block_on(tx.push(Item::new(1))).unwrap_err().0.id(), 1);
        dropper.join();
        assert_eq!(Item::alive(), 0);
    });
}

#[test]
fn push_that_races_the_last_receiver_leaves_no_item_behind() {
    outcomes(3, [false, true], || {
        let (mut tx, rx) = holding(0, 1);
        let dropper = spawn(move || drop(rx));
        let pushed = tx.try_push(Item::new(0)).is_ok();
        dropper.join();
        assert_eq!(Item::alive(), 0);
        pushed
    });
}

#[test]
fn cancelled_pop_takes_nothing() {
    outcomes(3, [false, true], || {
        let (mut tx, mut rx) = holding(0, 1);
        let pusher = spawn(move || tx.try_push(Item::new(0)).map(|()| tx));
        let early = block_on(rx.pop().until(ready(())));
        let in_time = early.is_ok();
        assert_eq!(early.or_else(|_| block_on(rx.pop())).unwrap().id(), 0);
        pusher.join().unwrap();
        in_time
    });
}

#[test]
fn cancelled_push_is_delivered_or_handed_back() {
    outcomes(3, [(None, vec![1]), (Some(1), vec![])], || {
        let (mut tx, mut rx) = holding(1, 1);
        let popper = spawn(move || rx.try_pop().map(|_| rx));
        let back = block_on(tx.push(Item::new(1)).until(ready(()))).err().map(|error| error.into_inner().id());
        (back, ids(popper.join().unwrap().try_iter()))
    });
}

#[test]
fn timeout_that_races_an_item_leaves_it_delivered_or_queued() {
    outcomes(2, [(Some(0), vec![]), (None, vec![0])], || {
        let (mut tx, mut rx) = holding(0, 1);
        let (clock, task) = (ManualClock::new(), Task::new());
        let (popped, _tx) = {
            let mut pop = pin!(rx.pop().timeout(&clock, Duration::from_secs(1)));
            task.start(pop.as_mut());
            let pusher = spawn(move || tx.try_push(Item::new(0)).map(|()| tx));
            clock.advance(Duration::from_secs(1));
            (task.finish(pop), pusher.join())
        };
        assert_ne!(popped, Err(TimeoutError::Closed(())));
        (popped.ok().map(Item::id), ids(rx.try_iter()))
    });
}

#[test]
fn wake_reaches_the_waker_of_the_latest_poll() {
    outcomes(3, [false, true], || {
        let (mut tx, mut rx) = holding(0, 1);
        let (first, second, mut pop) = (Task::new(), Task::new(), pin!(rx.pop()));
        first.start(pop.as_mut());
        let pusher = spawn(move || tx.try_push(Item::new(0)).map(|()| tx));
        let item = match second.poll(pop.as_mut()) {
            Poll::Ready(item) => item,
            Poll::Pending => second.finish(pop),
        };
        assert_eq!(item.unwrap().id(), 0);
        pusher.join().unwrap();
        second.wakes() > 0
    });
}

#[test]
fn wait_below_ends_when_the_length_falls() {
    model(3, || {
        let (mut tx, mut rx) = holding(2, 2);
        let popper = spawn(move || rx.try_pop().map(|_| rx));
        block_on(tx.wait_below(2)).unwrap();
        assert_eq!(tx.len(), 1);
        popper.join().unwrap();
    });
}

#[test]
fn wait_at_least_ends_at_its_level_and_not_before() {
    model(2, || {
        let (mut tx, mut rx) = holding(0, 2);
        let pusher = spawn(move || items(0..2).try_for_each(|item| tx.try_push(item)).map(|()| tx));
        block_on(rx.wait_at_least(2)).unwrap();
        assert_eq!(ids(rx.try_iter()), [0, 1]);
        pusher.join().unwrap();
    });
}

#[test]
fn wait_at_least_counts_a_push_from_just_before_the_close() {
    model(2, || {
        let (mut tx, mut rx) = holding(0, 2);
        let pusher = spawn(move || tx.try_push(Item::new(0)).unwrap());
        assert_eq!(block_on(rx.wait_at_least(1)), Ok(()));
        assert_eq!(block_on(rx.wait_at_least(2)), Err(Closed(())));
        pusher.join();
    });
}

#[test]
fn wait_empty_outlasts_a_close() {
    model(2, || {
        let (mut tx, mut rx) = holding(1, 1);
        let popper = spawn(move || {
            rx.close();
            rx.try_pop().map(|_| rx)
        });
        block_on(tx.wait_empty());
        assert!(tx.is_empty());
        popper.join().unwrap();
    });
}

#[test]
fn wait_closed_ends_at_the_close() {
    model(3, || {
        let (mut tx, rx) = holding(0, 1);
        let closer = spawn(move || (rx.close(), rx));
        block_on(tx.wait_closed());
        assert!(closer.join().0);
    });
}

#[test]
fn whoever_sees_the_close_sees_what_came_before_it() {
    outcomes(3, [None, Some(1)], || {
        let ((tx, rx), work) = (holding(0, 1), Rc::new(Cell::new(0)));
        let closer = spawn_with(&work, move |work| {
            work.set(1);
            (rx.close(), rx)
        });
        let seen = tx.is_closed().then(|| work.get());
        closer.join();
        seen
    });
}

#[test]
fn wait_change_sees_a_pop() {
    model(3, || {
        let (mut tx, mut rx) = holding(1, 1);
        let seen = tx.status();
        let popper = spawn(move || rx.try_pop().map(|_| rx));
        assert_eq!(block_on(tx.wait_change(seen)).len, 0);
        popper.join().unwrap();
    });
}

#[test]
fn permit_carries_an_item_that_is_written_and_read_in_place() {
    model(2, || {
        let (mut tx, mut rx) = holding(1, 1);
        let pusher = spawn(move || {
            block_on(tx.reserve()).unwrap().push_with(|| Item::new(9), |item| *item = Item::new(1)).unwrap();
            tx
        });
        for id in 0..2 {
            assert_eq!(block_on(rx.pop_with(|item| std::mem::replace(item, Item::new(8)).id())), Ok(id));
        }
        pusher.join();
    });
}

#[test]
fn permit_that_races_a_close_is_popped_or_handed_back() {
    outcomes(3, [false, true], || {
        let (mut tx, mut rx) = holding(0, 1);
        let permit = tx.try_reserve().unwrap();
        let closer = spawn(move || {
            rx.close();
            rx.try_pop().map(Item::id)
        });
        let pushed = permit.push(Item::new(0)).is_ok();
        assert_eq!(closer.join(), if pushed { Ok(0) } else { Err(TryPopError::Closed) });
        pushed
    });
}

#[test]
fn batch_larger_than_the_queue_flows_through_in_order() {
    model(2, || {
        let (mut tx, mut rx) = holding(0, 2);
        let pusher = spawn(move || (block_on(tx.push_all(items(0..3))).is_ok(), tx));
        let mut popped = Vec::new();
        block_on(async {
            while popped.len() < 3 {
                rx.pop_many(&mut popped, 3).await.unwrap();
            }
        });
        assert_eq!(ids(popped), [0, 1, 2]);
        assert!(pusher.join().0);
    });
}

#[test]
fn batch_that_races_a_close_is_split_without_loss() {
    outcomes(2, 0..=2, || {
        let (mut tx, mut rx) = holding(0, 2);
        let pusher = spawn(move || {
            let unpushed = tx.try_push_all(items(0..2)).err().map(|error| error.into_inner());
            (unpushed.map_or(Vec::new(), |left| ids(left.item.into_iter().chain(left.rest))), tx)
        });
        rx.close();
        let mut popped = Vec::new();
        block_on(async { while rx.pop_many(&mut popped, 2).await.is_ok() {} });
        let count = popped.len();
        assert_eq!([ids(popped), pusher.join().0].concat(), [0, 1]);
        count
    });
}

#[test]
fn batch_that_races_the_last_receiver_leaves_no_item_behind() {
    outcomes(3, [false, true], || {
        let (mut tx, mut rx) = holding(1, 3);
        let dropper = spawn(move || rx.try_pop().unwrap().id());
        let pushed = tx.try_push_all(items(1..3)).is_ok();
        assert_eq!((dropper.join(), Item::alive()), (0, 0));
        pushed
    });
}

#[test]
fn pop_array_takes_all_its_items_at_once() {
    model(2, || {
        let (mut tx, mut rx) = holding(0, 2);
        let pusher = spawn(move || items(0..2).try_for_each(|item| tx.try_push(item)).map(|()| tx));
        assert_eq!(ids(block_on(rx.pop_array::<2>()).unwrap()), [0, 1]);
        pusher.join().unwrap();
    });
}

#[test]
fn pop_vec_gets_the_items_that_came_before_a_close() {
    model(2, || {
        let (mut tx, mut rx) = holding(1, 2);
        let pusher = spawn(move || tx.try_push(Item::new(1)).is_ok());
        assert_eq!(block_on(rx.pop_vec(2)).map(|items| items.len()), Ok(2));
        assert!(pusher.join());
    });
}

#[test]
fn clear_wakes_a_push() {
    model(2, || {
        let (mut tx, mut rx) = holding(1, 1);
        let clearer = spawn(move || {
            rx.clear();
            rx
        });
        block_on(tx.push(Item::new(1))).unwrap();
        assert_eq!(ids(clearer.join().try_iter()), [1]);
    });
}

#[test]
fn sink_feeds_a_stream_to_its_end() {
    model(2, || {
        let (mut tx, mut rx) = holding(1, 1);
        let feeder = spawn(move || {
            block_on(poll_fn(|cx| Pin::new(&mut tx).poll_ready(cx))).unwrap();
            Pin::new(&mut tx).start_send(Item::new(1)).unwrap();
            block_on(poll_fn(|cx| Pin::new(&mut tx).poll_close(cx))).unwrap();
            tx
        });
        let next = || block_on(poll_fn(|cx| Pin::new(&mut rx).poll_next(cx)));
        assert_eq!(ids(std::iter::from_fn(next)), [0, 1]);
        feeder.join();
    });
}

#[test]
fn blocking_calls_wake_each_other() {
    model(2, || {
        let (mut tx, mut rx) = holding(1, 1);
        let pusher = spawn(move || tx.push(Item::new(1)).wait().map(|()| tx));
        assert_eq!(ids(rx.iter().take(2)), [0, 1]);
        pusher.join().unwrap();
    });
}

#[test]
fn blocking_timeout_leaves_the_item_delivered_or_queued() {
    outcomes(2, [(Some(0), vec![]), (None, vec![0])], || {
        let (mut tx, mut rx) = holding(0, 1);
        let pusher = spawn(move || tx.try_push(Item::new(0)).map(|()| tx));
        let popped = rx.pop().wait_timeout(Duration::from_secs(1)).ok().map(Item::id);
        pusher.join().unwrap();
        (popped, ids(rx.try_iter()))
    });
}
