//! Reserved slots.

use wakeq::{TryPopError, TryPushError};

use crate::{
    support::{Ask, Kind, Outcome, each, item},
    waking::woken,
};

#[test]
fn permit_pushes_without_waiting() {
    each(Kind::any, |kind| {
        for (capacity, mut tx, mut rx) in kind.sizes() {
            for id in 0..capacity {
                drop(tx.try_reserve().unwrap());
                let permit = tx.try_reserve().unwrap();
                assert_eq!(rx.len(), id as usize);
                permit.push(item(id)).unwrap();
            }
            assert_eq!(tx.try_reserve().err(), Some(TryPushError::Full(())));
            assert!(rx.drain().into_iter().eq(0..capacity));
        }
    });
}

#[test]
fn permit_holds_its_slot_and_holds_up_no_item() {
    each(Kind::is_shared, |kind| {
        let (mut tx, mut rx) = kind.open();
        let mut holder = tx.fork();
        let permit = holder.try_reserve().unwrap();
        for _ in 0..6 {
            tx.fill(0..4);
            assert_eq!((tx.is_full(), tx.len(), tx.push_id(9)), (true, 4, Err(TryPushError::Full(9))));
            assert_eq!(rx.drain(), [0, 1, 2, 3]);
        }
        tx.fill(0..4);
        permit.push(item(4)).unwrap();
        assert_eq!(rx.drain(), [0, 1, 2, 3, 4]);
    });
}

#[test]
fn dropped_permit_wakes_one_pusher_and_no_level_wait() {
    each(Kind::is_shared, |kind| {
        for ask in kind.among(Ask::GIVERS) {
            let (mut tx, _rx) = kind.open();
            tx.fill(0..4);
            let mut holder = tx.fork();
            let permit = holder.try_reserve().unwrap();
            let mut tasks = [tx.spawn(Ask::Below(4)), tx.spawn(ask), tx.spawn(ask)];
            drop(permit);
            assert_eq!(woken(&tasks), [1]);
            assert_eq!(tasks[1].now(), Outcome::OK);
        }
    });
}

#[test]
fn permit_wakes_a_receiver_when_it_is_used() {
    each(Kind::any, |kind| {
        let (mut tx, mut rx) = kind.open();
        let mut pop = rx.waiting(Ask::Pop);
        drop(tx.try_reserve().unwrap());
        let permit = tx.try_reserve().unwrap();
        assert!(!pop.is_woken());
        permit.push(item(7)).unwrap();
        assert_eq!(pop.woken_with(), Outcome::Done(vec![7]));
    });
}

#[test]
fn outstanding_permit_does_not_delay_closed() {
    each(Kind::any, |kind| {
        let (mut tx, mut rx) = kind.open();
        let permit = tx.try_reserve().unwrap();
        rx.close();
        assert_eq!(rx.pop_id(), Err(TryPopError::Closed));
        assert_eq!(permit.push(item(7)).unwrap_err().0.id, 7);
        assert_eq!((rx.pop_id(), rx.is_closed()), (Err(TryPopError::Closed), true));
    });
}

#[test]
fn permit_dropped_after_a_close_does_not_reopen_the_queue() {
    each(Kind::any, |kind| {
        let (mut tx, rx) = kind.open();
        let permit = tx.try_reserve().unwrap();
        rx.close();
        drop(permit);
        assert_eq!(tx.push_id(1), Err(TryPushError::Closed(1)));
    });
}

#[test]
fn item_is_edited_before_anyone_can_pop_it() {
    each(Kind::any, |kind| {
        let (mut tx, mut rx) = kind.open();
        let edit = |draft: &mut _| {
            assert!(rx.is_empty());
            *draft = item(2);
        };
        tx.try_reserve().unwrap().push_with(&|| item(1), &edit).unwrap();
        assert_eq!(rx.drain(), [2]);
    });
}

#[test]
fn close_during_the_edit_hands_the_item_back() {
    each(Kind::any, |kind| {
        let (mut tx, mut rx) = kind.open();
        let refused = tx.try_reserve().unwrap().push_with(&|| item(1), &|_| _ = rx.close());
        assert_eq!((refused.unwrap_err().0.id, rx.pop_id()), (1, Err(TryPopError::Closed)));
    });
}

#[test]
fn rings_write_and_read_an_item_in_the_same_place() {
    each(
        |kind| !kind.is_locked(),
        |kind| {
            let (mut tx, mut rx) = kind.open();
            let written = std::cell::Cell::new(std::ptr::null());
            tx.try_reserve().unwrap().push_with(&|| item(1), &|slot| written.set(slot)).unwrap();
            assert_eq!(rx.try_pop_with(&mut |slot| std::ptr::eq(slot, written.get()).into()), Ok(1));
        },
    );
}
