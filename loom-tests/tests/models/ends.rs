//! The counted ends of a channel, as they are cloned, upgraded and dropped.

use std::rc::Rc;

use loom::cell::Cell;
use loom_tests::{Item, block_on, ids, model, outcomes, spawn, spawn_with};
use wakeq::TryPopError;

use super::kind::channel;

#[test]
fn last_of_two_senders_closes_after_both_have_pushed() {
    outcomes(2, [vec![0, 1], vec![1, 0]], || {
        let (tx, rx) = channel(2);
        let other = tx.clone();
        let pusher = spawn(move || other.try_push(Item::new(1)).unwrap());
        tx.try_push(Item::new(0)).unwrap();
        drop(tx);
        let popped = ids(std::iter::from_fn(|| block_on(rx.pop()).ok()));
        pusher.join();
        popped
    });
}

#[test]
fn whoever_sees_the_close_sees_what_every_sender_did() {
    outcomes(2, [None, Some(1)], || {
        let (tx, rx) = channel::<Item>(1);
        let (other, work) = (tx.clone(), Rc::new(Cell::new(0)));
        let worker = spawn_with(&work, move |work| {
            work.set(1);
            drop(other);
        });
        let idler = spawn(move || drop(tx));
        let seen = rx.is_closed().then(|| work.get());
        worker.join();
        idler.join();
        seen
    });
}

#[test]
fn last_of_two_receivers_drops_the_items() {
    model(3, || {
        let (tx, rx) = channel(2);
        tx.try_push_all([Item::new(0), Item::new(1)]).unwrap();
        let other = rx.clone();
        let popper = spawn(move || other.try_pop().unwrap().id());
        drop(rx);
        assert_eq!((popper.join(), tx.is_closed(), Item::alive()), (0, true, 0));
    });
}

#[test]
fn upgrade_that_races_the_last_sender_gives_an_open_channel_or_nothing() {
    outcomes(3, [vec![], vec![0]], || {
        let (tx, rx) = channel(1);
        let weak = tx.downgrade();
        let upgrader = spawn(move || weak.upgrade().map(|tx| tx.try_push(Item::new(0)).unwrap()).is_some());
        drop(tx);
        let upgraded = upgrader.join();
        let popped = ids(rx.try_iter());
        assert_eq!((popped.len(), rx.try_pop()), (usize::from(upgraded), Err(TryPopError::Closed)));
        popped
    });
}
