//! The rings that never wait.

use std::{iter, rc::Rc};

use loom_tests::{Item, ids, items, model, outcomes, spawn, spawn_with};
use wakeq::raw::{mpmc, spsc};

/// Pushes until the ring is full, and gives the ids that went in.
fn push_some(ids: std::ops::Range<u8>, mut push: impl FnMut(Item) -> Result<(), Item>) -> Vec<u8> {
    ids.take_while(|id| push(Item::new(*id)).is_ok()).collect()
}

/// A ring that is `steps` pushes and pops old, and holds `resident`.
fn used_ring<const N: usize>(steps: u8, resident: std::ops::Range<u8>) -> Rc<mpmc::Ring<Item, N>> {
    let ring = mpmc::Ring::new();
    for item in items(0..steps) {
        ring.try_push(item).unwrap();
        ring.try_pop().unwrap();
    }
    items(resident).for_each(|item| ring.try_push(item).unwrap());
    Rc::new(ring)
}

fn drain<const N: usize>(ring: &mpmc::Ring<Item, N>) -> Vec<u8> {
    ids(iter::from_fn(|| ring.try_pop()))
}

fn sorted(parts: impl IntoIterator<Item = Vec<u8>>) -> Vec<u8> {
    let mut all: Vec<_> = parts.into_iter().flatten().collect();
    all.sort_unstable();
    all
}

#[test]
fn spsc_keeps_order_over_a_wrap() {
    outcomes(4, 2..=5, || {
        let (mut tx, mut rx) = spsc::ring(2);
        let pusher = spawn(move || push_some(0..5, |item| tx.try_push(item)));
        let mut popped = ids((0..4).filter_map(|_| rx.try_pop()));
        let pushed = pusher.join();
        popped.extend(ids(iter::from_fn(|| rx.try_pop())));
        assert_eq!(popped, pushed);
        pushed.len()
    });
}

#[test]
fn spsc_length_stays_within_the_capacity_at_both_ends() {
    model(3, || {
        let (mut tx, mut rx) = spsc::ring(1);
        let pusher = spawn(move || items(0..3).all(|item| tx.try_push(item).is_ok() && tx.len() <= 1));
        for _ in 0..2 {
            let len = rx.len();
            assert!((len..=1).contains(&usize::from(rx.try_pop().is_some())));
        }
        pusher.join();
    });
}

#[test]
fn spsc_receiver_that_drops_its_items_frees_their_slots() {
    outcomes(3, [false, true], || {
        let (mut tx, rx) = spsc::ring(1);
        tx.try_push(Item::new(0)).unwrap();
        let dropper = spawn(move || drop(rx));
        let pushed = tx.try_push(Item::new(1)).is_ok();
        dropper.join();
        pushed
    });
}

#[test]
fn mpmc_keeps_order_over_a_wrap() {
    outcomes(2, 2..=3, || {
        let ring = used_ring::<2>(1, 0..0);
        let pusher = spawn_with(&ring, |ring| push_some(0..3, |item| ring.try_push(item)));
        let popped = ids((0..2).filter_map(|_| ring.try_pop()));
        let pushed = pusher.join();
        assert_eq!([popped, drain(&ring)].concat(), pushed);
        pushed.len()
    });
}

#[test]
fn mpmc_racing_pushes_fill_the_ring_exactly() {
    outcomes(3, [vec![0, 1], vec![0, 2], vec![2, 0]], || {
        let ring = used_ring::<2>(1, 0..0);
        let other = spawn_with(&ring, |ring| push_some(2..3, |item| ring.try_push(item)));
        let pushed = sorted([push_some(0..2, |item| ring.try_push(item)), other.join()]);
        let popped = drain(&ring);
        assert_eq!(sorted([popped.clone()]), pushed);
        popped
    });
}

#[test]
fn mpmc_racing_pops_take_each_item_once() {
    outcomes(3, [None, Some(0), Some(1)], || {
        let ring = used_ring::<2>(1, 0..2);
        let other = spawn_with(&ring, |ring| ring.try_pop().map(Item::id));
        let (mine, theirs) = (drain(&ring), other.join());
        assert!(mine.is_sorted());
        assert_eq!(sorted([mine, Vec::from_iter(theirs)]), [0, 1]);
        theirs
    });
}

#[test]
fn mpmc_threads_that_push_and_pop_always_find_an_item() {
    outcomes(2, [[0, 1], [1, 0]], || {
        let ring = used_ring::<2>(1, 0..0);
        let cycle = |id| {
            move |ring: &mpmc::Ring<Item, 2>| {
                ring.try_push(Item::new(id)).unwrap();
                ring.try_pop().expect("a finished push was not poppable").id()
            }
        };
        let other = spawn_with(&ring, cycle(1));
        [cycle(0)(&ring), other.join()]
    });
}

#[test]
fn mpmc_pop_that_is_lapped_takes_nothing_twice() {
    model(3, || {
        let ring = used_ring::<1>(0, 0..1);
        let slow = spawn_with(&ring, |ring| ids(ring.try_pop()));
        let (mut pushed, mut popped) = (vec![0], Vec::new());
        for id in 1..3 {
            popped.extend(ids(ring.try_pop()));
            pushed.extend(push_some(id..id + 1, |item| ring.try_push(item)));
        }
        assert_eq!(sorted([popped, slow.join(), drain(&ring)]), pushed);
    });
}

#[test]
fn mpmc_length_is_one_that_the_ring_had() {
    outcomes(3, [1, 2], || {
        let ring = used_ring::<3>(2, 0..1);
        let other = spawn_with(&ring, |ring| {
            for item in items(1..3) {
                ring.try_push(item).unwrap();
                ring.try_pop().unwrap();
            }
        });
        let len = ring.len();
        other.join();
        len
    });
}

#[test]
fn mpmc_two_pushers_and_a_popper_lose_nothing() {
    outcomes(2, [None, Some(0), Some(1)], || {
        let ring = used_ring::<2>(1, 0..0);
        let pushers = [0, 1].map(|id| spawn_with(&ring, move |ring| ring.try_push(Item::new(id)).unwrap()));
        let popped = ring.try_pop().map(Item::id);
        pushers.into_iter().for_each(|pusher| pusher.join());
        assert_eq!(sorted([Vec::from_iter(popped), drain(&ring)]), [0, 1]);
        popped
    });
}

#[test]
fn mpmc_pusher_and_two_poppers_double_nothing() {
    model(2, || {
        let ring = used_ring::<2>(1, 0..1);
        let poppers = [(); 2].map(|()| spawn_with(&ring, |ring| ids(ring.try_pop())));
        ring.try_push(Item::new(1)).unwrap();
        let [first, second] = poppers.map(|popper| popper.join());
        assert_eq!(sorted([first, second, drain(&ring)]), [0, 1]);
    });
}

#[test]
fn mpmc_push_that_is_lapped_overwrites_nothing() {
    model(2, || {
        let ring = used_ring::<2>(0, 0..0);
        let slow = spawn_with(&ring, |ring| push_some(9..10, |item| ring.try_push(item)));
        let (mut pushed, mut popped) = (Vec::new(), Vec::new());
        for id in 0..3 {
            pushed.extend(push_some(id..id + 1, |item| ring.try_push(item)));
            popped.extend(ids(ring.try_pop()));
        }
        pushed.extend(slow.join());
        assert_eq!(sorted([popped, drain(&ring)]), pushed);
    });
}
