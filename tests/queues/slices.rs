//! Whole slices of an SPSC queue.

use std::ops::Range;

use wakeq::{Closed, TryPopError, TryPushError, spsc};

use crate::support::{Refusing, Task, panic_of, seeds};

#[test]
fn slice_ends_where_the_ring_wraps() {
    let (mut tx, mut rx) = spsc::channel::<u8>(5);
    tx.try_push_all([1, 2, 3]).unwrap();
    rx.discard(2);
    for (expected_len, value) in [(2, 4), (2, 5)] {
        let mut block = tx.try_reserve_slice(9).unwrap();
        assert_eq!(block.as_mut_slice(), vec![0; expected_len], "old values show through");
        block.as_mut_slice().fill(value);
        assert_eq!(block.push(expected_len), Ok(()));
    }
    assert_eq!(tx.try_reserve_slice(1).err(), Some(TryPushError::Full(())));
    assert_eq!(rx.peek_slice(), Ok(&[3, 4, 4][..]));
    rx.discard(4);
    assert_eq!(rx.peek_slice(), Ok(&[5][..]));
}

#[test]
fn blocks_that_divide_the_capacity_are_never_cut() {
    let (mut tx, mut rx) = spsc::channel::<u8>(6);
    for value in 0..10 {
        let mut block = tx.try_reserve_slice(3).unwrap();
        block.as_mut_slice().copy_from_slice(&[value; 3]);
        block.push(3).unwrap();
        assert_eq!(rx.peek_slice(), Ok(&[value; 3][..]));
        rx.discard(3);
    }
}

#[test]
fn slices_and_single_items_mix_in_order() {
    for seed in 0..200 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let capacity = rng.usize(1..8);
        let (mut tx, mut rx) = spsc::channel::<usize>(capacity);
        let (mut pushed, mut popped) = (0, 0);
        for _ in 0..100 {
            let max = rng.usize(1..8);
            match rng.u8(..4) {
                0 => pushed += usize::from(tx.try_push(pushed).is_ok()),
                1 => popped += rx.try_pop().map_or(0, |item| usize::from(item == popped)),
                2 => {
                    let expected = max.min(capacity - (pushed - popped)).min(capacity - pushed % capacity);
                    let Ok(mut block) = tx.try_reserve_slice(max) else {
                        assert_eq!(expected, 0, "seed {seed}");
                        continue;
                    };
                    block.as_mut_slice().copy_from_slice(&Vec::from_iter(pushed..pushed + expected));
                    let count = rng.usize(..=expected);
                    block.push(count).unwrap();
                    pushed += count;
                }
                _ => {
                    let len = (pushed - popped).min(capacity - popped % capacity);
                    assert_eq!(
                        rx.peek_slice().unwrap_or_default(),
                        Vec::from_iter(popped..popped + len),
                        "seed {seed}"
                    );
                    let count = max.min(pushed - popped);
                    rx.discard(count);
                    popped += count;
                }
            }
            assert_eq!(rx.len(), pushed - popped, "seed {seed}");
        }
    }
}

#[test]
fn slices_wake_the_other_end_only_when_they_move_items() {
    let (mut tx, mut rx) = spsc::channel::<u8>(4);
    let seen = rx.status();
    let mut change = Task::waiting(rx.wait_change(seen));
    drop(tx.try_reserve_slice(4).unwrap());
    tx.try_reserve_slice(4).unwrap().push(0).unwrap();
    assert!(!change.is_woken());
    tx.try_reserve_slice(4).unwrap().push(4).unwrap();
    assert_eq!(change.woken_with().len, 4);
    drop(change);

    let mut room = Task::waiting(tx.wait_below(3));
    rx.discard(0);
    rx.discard(1);
    assert!(!room.is_woken());
    rx.discard(1);
    assert_eq!(room.woken_with(), Ok(()));
}

#[test]
fn close_refuses_a_whole_slice_and_leaves_earlier_items() {
    let (mut tx, mut rx) = spsc::channel::<u8>(4);
    assert_eq!(rx.peek_slice(), Err(TryPopError::Empty));
    tx.try_push(1).unwrap();
    let block = tx.try_reserve_slice(2).unwrap();
    rx.close();
    assert_eq!(block.push(2), Err(Closed(())));
    assert_eq!(tx.try_reserve_slice(1).err(), Some(TryPushError::Closed(())));
    assert_eq!(rx.peek_slice(), Ok(&[1][..]));
    rx.discard(1);
    assert_eq!(rx.peek_slice(), Err(TryPopError::Closed));
}

#[test]
fn count_beyond_the_slice_panics_by_name_and_moves_nothing() {
    let (mut tx, mut rx) = spsc::channel::<u8>(4);
    tx.try_push(1).unwrap();
    assert!(panic_of(|| tx.try_reserve_slice(0).map(drop)).starts_with("`max`"));
    assert!(panic_of(|| tx.try_reserve_slice(2).unwrap().push(3)).starts_with("`count` is 3"));
    assert!(panic_of(|| rx.discard(2)).starts_with("`count` is 2"));
    assert_eq!(rx.peek_slice(), Ok(&[1][..]));
}

/// A call that finds a new run and then uses none of it publishes the first index of a lap, as no other call does.
#[test]
fn calls_that_move_nothing_keep_the_ends_in_step() {
    fn walk(
        rng: &mut fastrand::Rng,
        mut tx: spsc::SenderRef<u32>,
        mut rx: spsc::ReceiverRef<u32>,
        held: &mut Range<u32>,
    ) {
        for _ in 0..rng.usize(..60) {
            let was_full = held.len() == tx.capacity();
            match rng.u8(..6) {
                0 => assert_eq!(tx.try_reserve_slice(9).map(|block| block.push(0)).is_err(), was_full),
                1 => assert_eq!(tx.try_push_all(std::iter::from_fn(|| None)).is_err(), was_full),
                2 => _ = rx.try_pop_many(&mut Refusing, 9),
                3 => assert_eq!(rx.try_pop().ok(), held.next()),
                4 => assert_eq!(rx.peek_slice().ok().map(|items| items[0]), held.clone().next()),
                _ => {
                    assert_eq!(tx.try_push(held.end).is_err(), was_full);
                    held.end += u32::from(!was_full);
                }
            }
            assert_eq!((tx.len(), rx.len()), (held.len(), held.len()));
        }
    }

    for seed in seeds(300) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (tx, rx) = spsc::channel(rng.usize(1..4));
        walk(&mut rng, tx, rx, &mut (0..0));
        let (mut queue, mut held) = (spsc::Queue::<u32, 2>::new(), 0..0);
        for _ in 0..4 {
            let (tx, rx) = queue.split();
            walk(&mut rng, tx, rx, &mut held);
            assert!(queue.split_once().is_none());
        }
    }
}
