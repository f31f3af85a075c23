//! The channel for one value, allocated and inline.

use std::future::ready;

use futures::future::FusedFuture;
use wakeq::{
    Closed, TimeoutError, TryPopError,
    oneshot::{self, Oneshot, ReceiverRef, SenderRef},
};

use crate::support::{Item, Task, Wakes, guarded, item, live};

fn both(test: fn(SenderRef<'_, Item>, ReceiverRef<'_, Item>)) {
    guarded("allocated", move || {
        let (tx, rx) = oneshot::channel();
        test(tx, rx);
    });
    guarded("inline, used three times", move || {
        let mut room = Oneshot::default();
        for _ in 0..3 {
            let (tx, rx) = room.split();
            test(tx, rx);
        }
    });
}

#[test]
fn value_wakes_the_latest_waker_and_is_taken_once() {
    both(|tx, mut rx| {
        assert_eq!((rx.try_pop(), rx.is_closed()), (Err(TryPopError::Empty), false));
        let (mut task, stale) = (Task::new(&mut rx), Wakes::default());
        assert!(task.poll_with(&stale.waker()).is_pending());
        task.stays_pending();
        tx.push(item(7)).unwrap();
        assert_eq!((task.woken_with().unwrap().id, stale.count()), (7, 0));
        drop(task);
        assert!(rx.is_terminated());
        assert_eq!(rx.try_pop(), Err(TryPopError::Closed));
    });
}

#[test]
fn receiver_learns_that_the_sender_is_gone() {
    both(|tx, mut rx| {
        let mut pop = Task::waiting(rx.pop());
        drop(tx);
        assert_eq!(pop.woken_with(), Err(Closed(())));
    });
}

#[test]
fn sender_learns_that_the_receiver_is_gone() {
    both(|mut tx, rx| {
        assert!(!tx.is_closed());
        let mut gone = Task::waiting(tx.wait_closed());
        drop(rx);
        gone.woken_with();
        drop(gone);
        assert!(tx.is_closed());
        assert_eq!(tx.push(item(7)).unwrap_err().0.id, 7);
    });
}

#[test]
fn closed_receiver_refuses_the_value() {
    both(|tx, rx| {
        assert_eq!((rx.close(), rx.close(), rx.is_closed()), (true, false, true));
        assert_eq!(tx.push(item(7)).unwrap_err().0.id, 7);
    });
}

#[test]
fn value_survives_a_timeout_a_cancel_and_a_late_close() {
    both(|tx, mut rx| {
        assert_eq!(Task::new(rx.pop().until(ready(()))).now(), Err(TimeoutError::TimedOut(())));
        let pop = Task::waiting(rx.pop());
        tx.push(item(7)).unwrap();
        drop(pop);
        rx.close();
        assert!(!rx.is_terminated());
        assert_eq!(rx.try_pop().unwrap().id, 7);
    });
}

#[test]
fn value_that_no_one_takes_is_dropped_and_not_seen_by_the_next_exchange() {
    both(|tx, mut rx| {
        assert_eq!((live(), rx.try_pop()), (vec![], Err(TryPopError::Empty)));
        tx.push(item(7)).unwrap();
    });
}

#[test]
fn static_oneshot_is_split_once_and_crosses_threads() {
    static DONE: Oneshot<u32> = Oneshot::new();
    guarded("static", || {
        let (tx, mut rx) = DONE.split_once().unwrap();
        std::thread::spawn(move || tx.push(7));
        assert_eq!(rx.pop().wait(), Ok(7));
        assert!(DONE.split_once().is_none());
    });
}
