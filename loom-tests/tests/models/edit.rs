//! The ways to make room that only the queues behind the lock have.

use std::rc::Rc;

use loom_tests::{Item, block_on, ids, items, model, spawn_with};

use super::kind::Queue;

/// `make_room` runs against a push that waits for it, in a queue that holds item 0 and has a limit of 1.
fn wakes_a_push(make_room: fn(&Queue<Item, 2>), left: &'static [u8]) {
    model(3, move || {
        let queue = Rc::new(items(0..1).collect::<Queue<Item, 2>>());
        queue.set_limit(1).unwrap();
        let editor = spawn_with(&queue, make_room);
        block_on(queue.push(Item::new(1))).unwrap();
        editor.join();
        assert_eq!(ids(queue.try_iter()), left);
    });
}

#[test]
fn raised_limit_wakes_a_push() {
    wakes_a_push(|queue| queue.set_limit(2).unwrap(), &[0, 1]);
}

#[test]
fn retain_wakes_a_push() {
    wakes_a_push(|queue| queue.retain(|_| false), &[1]);
}

#[test]
fn remove_wakes_a_push() {
    wakes_a_push(|queue| assert_eq!(queue.remove(|_| true).unwrap().id(), 0), &[1]);
}

#[test]
fn eviction_wakes_a_level_wait() {
    model(3, || {
        let queue = Rc::new(items(0..2).collect::<Queue<Item, 2>>());
        queue.set_limit(1).unwrap();
        let editor = spawn_with(&queue, |queue| queue.evict_excess(&mut Vec::new()));
        block_on(queue.wait_below(2)).unwrap();
        assert_eq!((queue.len(), editor.join()), (1, 1));
    });
}
