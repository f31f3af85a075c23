//! The oneshot channel.

use loom_tests::{Item, block_on, model, outcomes, spawn};
use wakeq::{Closed, oneshot::channel};

#[test]
fn value_wakes_the_receiver() {
    model(4, || {
        let (tx, rx) = channel();
        let sender = spawn(move || tx.push(Item::new(0)).unwrap());
        assert_eq!(block_on(rx).unwrap().id(), 0);
        sender.join();
    });
}

#[test]
fn dropped_sender_fails_the_receiver() {
    model(4, || {
        let (tx, mut rx) = channel::<Item>();
        let sender = spawn(move || drop(tx));
        assert_eq!(block_on(rx.pop()), Err(Closed(())));
        sender.join();
    });
}

#[test]
fn dropped_receiver_wakes_the_sender() {
    model(4, || {
        let (mut tx, rx) = channel();
        let receiver = spawn(move || drop(rx));
        block_on(tx.wait_closed());
        assert_eq!(tx.push(Item::new(0)).unwrap_err().0.id(), 0);
        receiver.join();
    });
}

#[test]
fn value_that_races_a_close_is_taken_or_handed_back() {
    outcomes(4, [(true, Some(0)), (false, None)], || {
        let (tx, mut rx) = channel();
        let sender = spawn(move || tx.push(Item::new(0)).is_ok());
        rx.close();
        let taken = rx.try_pop().ok().map(Item::id);
        (sender.join(), taken)
    });
}
