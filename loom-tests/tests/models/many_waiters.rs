//! Several waiters in one list, on an inline queue.

use std::{
    future::{poll_fn, ready},
    pin::pin,
    rc::Rc,
};

use futures_core::Stream;
use futures_sink::Sink;
use loom_tests::{Item, Task, block_on, ids, items, model, outcomes, spawn_with};
use wakeq::{Closed, ForcePushError};

use super::kind::Queue;

fn holding<const N: usize>(len: u8) -> Rc<Queue<Item, N>> {
    Rc::new(items(0..len).collect())
}

fn push<const N: usize>(id: u8) -> impl Fn(&Queue<Item, N>) {
    move |queue| block_on(queue.push(Item::new(id))).unwrap()
}

fn pop<const N: usize>(queue: &Queue<Item, N>) -> u8 {
    block_on(queue.pop()).unwrap().id()
}

#[test]
fn two_pushes_wake_two_pops() {
    outcomes(2, [[0, 1], [1, 0]], || {
        let queue = holding::<2>(0);
        let (task, mut waiting) = (Task::new(), pin!(queue.pop()));
        task.start(waiting.as_mut());
        let popper = spawn_with(&queue, pop);
        (0..2).for_each(|id| push(id)(&queue));
        [task.finish(waiting).unwrap().id(), popper.join()]
    });
}

#[test]
fn racing_pushes_each_wake_a_pop() {
    model(2, || {
        let queue = holding::<2>(0);
        let (tasks, mut pops) = ([Task::new(), Task::new()], [pin!(queue.pop()), pin!(queue.pop())]);
        tasks.iter().zip(&mut pops).for_each(|(task, pop)| task.start(pop.as_mut()));
        let pusher = spawn_with(&queue, push(1));
        push(0)(&queue);
        pusher.join();
        assert_eq!(tasks.each_ref().map(Task::wakes), [1, 1]);
    });
}

#[test]
fn racing_pops_each_wake_a_push() {
    model(2, || {
        let queue = holding::<2>(2);
        let (tasks, mut pushes) = ([Task::new(), Task::new()], [pin!(queue.reserve()), pin!(queue.reserve())]);
        tasks.iter().zip(&mut pushes).for_each(|(task, push)| task.start(push.as_mut()));
        let popper = spawn_with(&queue, pop);
        assert_eq!(pop(&queue) + popper.join(), 1);
        assert_eq!(tasks.each_ref().map(Task::wakes), [1, 1]);
    });
}

#[test]
fn two_senders_and_a_receiver_share_one_slot() {
    outcomes(1, [[0, 1], [1, 0]], || {
        let queue = holding::<1>(0);
        let pushers = [0, 1].map(|id| spawn_with(&queue, push(id)));
        let popped = [pop(&queue), pop(&queue)];
        pushers.into_iter().for_each(|pusher| pusher.join());
        popped
    });
}

#[test]
fn dropped_pop_passes_its_wake_on() {
    model(3, || {
        let queue = holding::<1>(0);
        let (task, mut first, mut second) = (Task::new(), Box::pin(queue.pop()), pin!(queue.pop()));
        Task::new().start(first.as_mut());
        task.start(second.as_mut());
        let pusher = spawn_with(&queue, push(0));
        drop(first);
        assert_eq!(task.finish(second).unwrap().id(), 0);
        pusher.join();
    });
}

#[test]
fn dropped_push_passes_its_wake_on() {
    model(3, || {
        let queue = holding::<1>(1);
        let (mut first, mut second) = (Box::pin(queue.push(Item::new(1))), pin!(queue.push(Item::new(2))));
        let task = Task::new();
        Task::new().start(first.as_mut());
        task.start(second.as_mut());
        let popper = spawn_with(&queue, pop);
        drop(first);
        task.finish(second).unwrap();
        assert_eq!((popper.join(), ids(queue.try_iter())), (0, vec![2]));
    });
}

#[test]
fn pop_that_finishes_early_leaves_no_item_without_a_wake() {
    model(2, || {
        let queue = holding::<2>(0);
        let (task, mut first, mut second) = (Task::new(), Box::pin(queue.pop()), pin!(queue.pop()));
        Task::new().start(first.as_mut());
        task.start(second.as_mut());
        let pusher = spawn_with(&queue, |queue| (0..2).for_each(|id| push(id)(queue)));
        assert_eq!(block_on(first).unwrap().id(), 0);
        assert_eq!(task.finish(second).unwrap().id(), 1);
        pusher.join();
    });
}

#[test]
fn pop_that_gives_up_does_not_strand_one_that_is_joining() {
    model(2, || {
        let queue = holding::<1>(0);
        let mut first = Box::pin(queue.pop());
        Task::new().start(first.as_mut());
        let popper = spawn_with(&queue, pop);
        push(0)(&queue);
        drop(first);
        assert_eq!(popper.join(), 0);
    });
}

#[test]
fn overtaken_pop_gets_the_next_item() {
    outcomes(2, [(0, None), (1, Some(0))], || {
        let queue = holding::<1>(0);
        let other = spawn_with(&queue, |queue| {
            push(0)(queue);
            queue.try_pop().ok().map(Item::id).inspect(|_| push(1)(queue))
        });
        (pop(&queue), other.join())
    });
}

#[test]
fn abandoned_stream_does_not_keep_an_item_from_a_pop() {
    model(3, || {
        let queue = holding::<1>(0);
        let mut stream = pin!(queue.stream());
        Task::new().start(pin!(poll_fn(|cx| stream.as_mut().poll_next(cx))));
        let pusher = spawn_with(&queue, push(0));
        assert_eq!(pop(&queue), 0);
        pusher.join();
    });
}

#[test]
fn abandoned_sink_does_not_keep_a_slot_from_a_push() {
    model(3, || {
        let queue = holding::<1>(1);
        let mut sink = pin!(queue.sink());
        Task::new().start(pin!(poll_fn(|cx| sink.as_mut().poll_ready(cx))));
        let popper = spawn_with(&queue, pop);
        push(1)(&queue);
        assert_eq!((popper.join(), ids(queue.try_iter())), (0, vec![1]));
    });
}

#[test]
fn dropped_permit_wakes_a_push() {
    model(3, || {
        let queue = holding::<1>(0);
        let permit = queue.try_reserve().unwrap();
        let pusher = spawn_with(&queue, push(0));
        drop(permit);
        pusher.join();
        assert_eq!(ids(queue.try_iter()), [0]);
    });
}

#[test]
fn slot_that_a_batch_does_not_fill_wakes_a_push() {
    model(3, || {
        let queue = holding::<1>(0);
        let batcher = spawn_with(&queue, |queue| drop(queue.try_push_all(std::iter::from_fn(|| None))));
        push(0)(&queue);
        batcher.join();
        assert_eq!(ids(queue.try_iter()), [0]);
    });
}

#[test]
fn close_wakes_waiters_as_they_join() {
    model(2, || {
        let queue = holding::<1>(0);
        let _permit = queue.try_reserve().unwrap();
        let popper = spawn_with(&queue, |queue| block_on(queue.pop()).map(Item::id));
        let pusher = spawn_with(&queue, |queue| block_on(queue.reserve()).map(drop));
        queue.close();
        assert_eq!((popper.join(), pusher.join()), (Err(Closed(())), Err(Closed(()))));
    });
}

#[test]
fn racing_pushes_together_reach_a_level() {
    model(2, || {
        let queue = holding::<2>(0);
        let (task, mut level) = (Task::new(), pin!(queue.wait_at_least(2)));
        task.start(level.as_mut());
        let pusher = spawn_with(&queue, push(1));
        push(0)(&queue);
        pusher.join();
        assert_eq!(task.wakes(), 1);
    });
}

#[test]
fn racing_pops_together_empty_the_queue() {
    model(2, || {
        let queue = holding::<2>(2);
        let (task, mut level) = (Task::new(), pin!(queue.wait_empty()));
        task.start(level.as_mut());
        let popper = spawn_with(&queue, pop);
        assert_eq!(pop(&queue) + popper.join(), 1);
        assert_eq!(task.wakes(), 1);
    });
}

#[test]
fn level_wait_is_not_granted_by_a_length_from_before_it_began() {
    model(2, || {
        let queue = holding::<2>(1);
        let (task, mut earlier) = (Task::new(), pin!(queue.wait_empty()));
        task.start(earlier.as_mut());
        let popper = spawn_with(&queue, pop);
        // On this thread, the fence in a push would publish the item whatever the list does.
        spawn_with(&queue, push(1)).join();
        // Item 1 stays, so from here on the queue is never empty.
        let mut later = pin!(queue.wait_empty());
        task.start(later.as_mut());
        assert_eq!(popper.join(), 0);
        task.start(later);
    });
}

#[test]
fn racing_batch_pops_take_each_item_once() {
    outcomes(3, [vec![], vec![0, 1]], || {
        let queue = holding::<2>(2);
        let other = spawn_with(&queue, |queue| queue.try_pop_array::<2>().map_or(Vec::new(), ids));
        let mine = block_on(queue.pop().until(ready(()))).ok();
        let theirs = other.join();
        assert_eq!([ids(mine), theirs.clone(), ids(queue.try_iter())].concat(), [0, 1]);
        theirs
    });
}

#[test]
fn force_push_against_a_pop_loses_nothing() {
    outcomes(3, [(0, Ok(None), vec![1]), (1, Ok(Some(0)), vec![])], || {
        let queue = holding::<1>(1);
        let popper = spawn_with(&queue, pop);
        let forced = queue.force_push(Item::new(1));
        let popped = popper.join();
        // A pop in flight may hold the only slot.
        let forced = forced.or_else(|error| match error {
            ForcePushError::Full(item) => queue.force_push(item),
            closed => Err(closed),
        });
        (popped, forced.map(|evicted| evicted.map(Item::id)).map_err(drop), ids(queue.try_iter()))
    });
}

#[test]
fn force_push_against_a_close_hands_back_what_it_does_not_queue() {
    outcomes(3, [false, true], || {
        let queue = holding::<1>(1);
        let closer = spawn_with(&queue, |queue| queue.close());
        let (pushed, back) = match queue.force_push(Item::new(1)) {
            Ok(evicted) => (true, ids(evicted)),
            Err(ForcePushError::Closed { item, evicted }) => (false, ids(evicted.into_iter().chain([item]))),
            Err(ForcePushError::Full(_)) => panic!("no one else holds the slot"),
        };
        closer.join();
        let queued = ids(queue.try_iter());
        assert_eq!(if pushed { [back, queued] } else { [queued, back] }.concat(), [0, 1]);
        pushed
    });
}
