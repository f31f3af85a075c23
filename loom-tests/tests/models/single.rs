//! What only the SPSC queue has: splitting, slices, and the waker cell.

use std::{
    future::poll_fn,
    pin::{Pin, pin},
    rc::Rc,
    task::Poll,
};

use futures_core::Stream;
use loom_tests::{Item, Task, block_on, ids, items, model, outcomes, spawn, spawn_with};
use wakeq::{
    Closed,
    spsc::{Queue, channel},
};

#[test]
fn split_once_has_one_winner() {
    outcomes(3, [(Some(0), None), (None, Some(1))], || {
        let queue = Rc::new(Queue::<Item, 1>::new());
        let round_trip = |id| {
            move |queue: &Queue<Item, 1>| {
                let (mut tx, mut rx) = queue.split_once()?;
                tx.try_push(Item::new(id)).unwrap();
                Some(rx.try_pop().unwrap().id())
            }
        };
        let other = spawn_with(&queue, round_trip(1));
        (round_trip(0)(&queue), other.join())
    });
}

#[test]
fn slices_are_written_and_read_in_place_over_a_wrap() {
    model(2, || {
        let (mut tx, mut rx) = channel::<u8>(2);
        let writer = spawn(move || {
            let mut next = 0;
            while next < 3 {
                block_on(tx.wait_below(2)).unwrap();
                let mut block = tx.try_reserve_slice(usize::from(3 - next)).unwrap();
                let count = block.as_mut_slice().len();
                block.as_mut_slice().fill_with(|| (next, next += 1).0);
                block.push(count).unwrap();
            }
            tx
        });
        let mut read = Vec::new();
        while read.len() < 3 {
            block_on(rx.wait_at_least(1)).unwrap();
            let before = read.len();
            read.extend_from_slice(rx.peek_slice().unwrap());
            rx.discard(read.len() - before);
        }
        assert_eq!(read, [0, 1, 2]);
        writer.join();
    });
}

#[test]
fn waker_slots_are_reused_while_wakes_are_under_way() {
    model(3, || {
        let (mut tx, mut rx) = channel(2);
        let pusher = spawn(move || items(0..2).try_for_each(|item| tx.try_push(item)).map(|()| tx));
        let mut popped = Vec::new();
        // Every poll brings a new waker.
        for _ in 0..3 {
            if let Poll::Ready(item) = Task::new().poll(pin!(poll_fn(|cx| Pin::new(&mut rx).poll_next(cx)))) {
                popped.extend(item);
            }
        }
        while popped.len() < 2 {
            popped.push(block_on(rx.pop()).unwrap());
        }
        assert_eq!(ids(popped), [0, 1]);
        pusher.join().unwrap();
    });
}

#[test]
fn late_wake_for_a_low_level_does_not_strand_a_higher_one() {
    model(3, || {
        let (mut tx, mut rx) = channel(2);
        let pusher = spawn(move || items(0..2).try_for_each(|item| tx.try_push(item)).map(|()| tx));
        block_on(rx.wait_at_least(1)).unwrap();
        assert_eq!(ids(block_on(rx.pop_array::<2>()).unwrap()), [0, 1]);
        pusher.join().unwrap();
    });
}

#[test]
fn pop_after_a_close_waits_out_the_batch_under_way() {
    outcomes(2, 0..=2, || {
        let (mut tx, mut rx) = channel(2);
        let pusher = spawn(move || (tx.try_push_all(items(0..2)).is_ok(), tx));
        rx.close();
        let popped = ids(std::iter::from_fn(|| block_on(rx.pop()).ok()));
        let (is_whole, _tx) = pusher.join();
        assert_eq!((popped.len() == 2, block_on(rx.pop())), (is_whole, Err(Closed(()))));
        popped.len()
    });
}
