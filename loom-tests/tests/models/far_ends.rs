//! The deque's other two ends.

use std::rc::Rc;

use loom_tests::{Item, block_on, model, spawn_with};
use wakeq::deque::Queue;

#[test]
fn push_front_and_pop_back_wake_each_other() {
    model(3, || {
        let queue = Rc::new(Queue::<Item, 1>::new());
        let pusher = spawn_with(&queue, |queue| (0..2).all(|id| block_on(queue.push_front(Item::new(id))).is_ok()));
        assert_eq!([(); 2].map(|()| block_on(queue.pop_back()).unwrap().id()), [0, 1]);
        assert!(pusher.join());
    });
}
