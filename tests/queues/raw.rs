//! The rings that never wait or wake.

use std::{collections::VecDeque, thread};

use wakeq::raw::{mpmc, spsc};

use crate::support::{Item, guarded, item, live};

/// Checks the ends of a ring against a `VecDeque`, and leaves items in it.
macro_rules! follow_the_model {
    ($tx:expr, $rx:expr, $capacity:expr) => {{
        let (mut rng, mut model) = (fastrand::Rng::with_seed($capacity as u64), VecDeque::new());
        for id in 0..2000 {
            if rng.bool() || id == 1999 {
                let fits = model.len() < $capacity;
                assert_eq!($tx.try_push(item(id)).map_err(|item| item.id), if fits { Ok(()) } else { Err(id) });
                model.extend(fits.then_some(id));
            } else {
                assert_eq!($rx.try_pop().map(|item| item.id), model.pop_front());
            }
            let state = (model.len(), model.is_empty(), model.len() == $capacity, $capacity);
            assert_eq!(($tx.len(), $tx.is_empty(), $tx.is_full(), $tx.capacity()), state);
            assert_eq!(($rx.len(), $rx.is_empty(), $rx.is_full(), $rx.capacity()), state);
        }
        assert!(format!("{:?}", $rx).ends_with(&format!("{{ len: {}, capacity: {} }}", model.len(), $capacity)));
        assert_eq!(live(), Vec::from(model));
    }};
}

#[test]
fn allocated_rings_are_exact_and_in_order() {
    guarded("allocated", || {
        for capacity in 1..=9 {
            let (mut tx, mut rx) = spsc::ring(capacity);
            follow_the_model!(tx, rx, capacity);
            drop(rx);
            assert_eq!(live(), [], "the receiver did not drop the items");
            // What is pushed after that is dropped with the ring.
            tx.try_push(item(0)).unwrap();
            drop(tx);
            let ring = mpmc::ring(capacity);
            follow_the_model!(ring, ring, capacity);
        }
    });
}

#[test]
fn inline_rings_are_exact_and_in_order() {
    guarded("spsc", || {
        let mut ring = spsc::Ring::<Item, 3>::default();
        let (mut tx, mut rx) = ring.split();
        follow_the_model!(tx, rx, 3);
    });
    guarded("mpmc", || {
        let ring = mpmc::Ring::<Item, 3>::default();
        follow_the_model!(ring, ring, 3);
    });
}

#[test]
fn inline_spsc_ring_keeps_its_items_between_splits() {
    let mut ring = spsc::Ring::<u32, 3>::new();
    ring.split().0.try_push(0).unwrap();
    for n in 0..20 {
        assert!(ring.split_once().is_none());
        assert_eq!(ring.split().0.try_push(n + 1), Ok(()));
        assert_eq!(ring.split().1.try_pop(), Some(n));
    }
}

#[test]
fn static_spsc_ring_carries_items_between_threads_in_order() {
    static RING: spsc::Ring<u32, 61> = spsc::Ring::new();
    guarded("spsc", || {
        let (mut tx, mut rx) = RING.split_once().unwrap();
        thread::spawn(move || (0..5000).for_each(|n| retry(|| tx.try_push(n).ok())));
        (0..5000).for_each(|n| assert_eq!(retry(|| rx.try_pop()), n));
        assert!(RING.split_once().is_none());
    });
}

#[test]
fn mpmc_ring_gives_each_item_to_one_thread() {
    static RING: mpmc::Ring<u32, 61> = mpmc::Ring::new();
    guarded("mpmc", || {
        for first in [0, 2500] {
            thread::spawn(move || (first..first + 2500).for_each(|n| retry(|| RING.try_push(n).ok())));
        }
        let pop_half = || Vec::from_iter((0..2500).map(|_| retry(|| RING.try_pop())));
        let other = thread::spawn(pop_half);
        let mut all = [pop_half(), other.join().unwrap()].concat();
        all.sort_unstable();
        assert!(all.into_iter().eq(0..5000));
    });
}

fn retry<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    loop {
        match attempt() {
            Some(value) => return value,
            None => thread::yield_now(),
        }
    }
}
