//! What a test outside the crate cannot reach: the ticket counter's wrap, and the list's lock.

use core::{pin::Pin, task::Waker, time::Duration};
use std::{boxed::Box, sync::mpsc, thread, vec::Vec};

use super::{Interest, Levels, Line, List, Signal};
use crate::{
    sync::Ordering::Relaxed,
    wait::{Listen, Waiter, Waiters, lines::TICKET},
};

type Place<'a> = Pin<Box<Waiter<&'a List>>>;

/// Empty lists whose tickets wrap at each of the first few registrations.
fn near_the_wrap() -> impl Iterator<Item = List> {
    (0..8).map(|tickets_left: usize| {
        let list = List::new();
        list.lines.state.store((tickets_left * TICKET).wrapping_neg(), Relaxed);
        list
    })
}

fn join(list: &List, interest: Interest) -> Place<'_> {
    let mut waiter = Box::pin(Waiter::new(list));
    waiter.as_mut().link(interest, Signal::Idle, Waker::noop(), false);
    waiter
}

fn waiting(places: &[Place<'_>]) -> Vec<bool> {
    places.iter().map(|place| place.signal() == Signal::Linked).collect()
}

#[test]
fn overtaken_waiters_keep_their_places_across_the_wrap() {
    for list in near_the_wrap() {
        let mut places: Vec<_> = (0..8).map(|_| join(&list, Interest::ITEM)).collect();
        assert!(list.lines.state.load(Relaxed) < usize::MAX / 2, "the tickets did not wrap");
        (0..6).for_each(|_| list.pass_turn(Line::Items));
        for index in [3, 0, 5, 1, 4, 2] {
            places[index].as_mut().link(Interest::ITEM, Signal::Granted, Waker::noop(), false);
        }
        for served in 0..8 {
            list.pass_turn(Line::Items);
            assert_eq!(waiting(&places), Vec::from_iter((0..8).map(|index| index > served)));
        }
    }
}

#[test]
fn pass_wakes_the_old_and_leaves_the_new_across_the_wrap() {
    for (interest, line) in [(Interest::ITEM, Line::Items), (Interest::at_least(1), Line::Rise)] {
        for list in near_the_wrap() {
            let mut places: Vec<_> = (0..4).map(|_| join(&list, interest)).collect();
            let since = list.lines.state.load(Relaxed);
            places.extend((0..4).map(|_| join(&list, interest)));
            list.spend(line, since, usize::MAX);
            assert_eq!(waiting(&places), [false, false, false, false, true, true, true, true]);
        }
    }
}

#[test]
fn pass_steps_over_newcomers_at_the_front_of_a_level_line() {
    for list in near_the_wrap() {
        let old = join(&list, Interest::at_least(2));
        let since = list.lines.state.load(Relaxed);
        let places = [join(&list, Interest::at_least(1)), join(&list, Interest::at_least(1)), old];
        list.spend(Line::Rise, since, usize::MAX);
        assert_eq!(waiting(&places), [true, true, false]);
    }
}

/// Tasks that interrupt a pass and wait again stand in line as newcomers when it ends.
#[test]
fn pass_does_not_walk_over_newcomers_for_one_level() {
    let list = List::new();
    let since = list.lines.state.load(Relaxed);
    let places = [(); 8].map(|()| join(&list, Interest::at_least(1)));
    list.pass(Line::Rise, since, usize::MAX, |_, _| unreachable!("a newcomer was stepped over"));
    assert_eq!(waiting(&places), [true; 8]);
}

/// A queue that must not be measured, since that may take its own lock.
struct Unread;

impl Levels for Unread {
    fn capacity(&self) -> usize {
        unreachable!()
    }

    fn len(&self) -> usize {
        unreachable!()
    }

    fn room(&self) -> usize {
        unreachable!()
    }
}

/// Runs `operations` on another thread while this one holds the list's lock.
#[track_caller]
fn assert_needs_no_lock(list: &List, operations: impl FnOnce() + Send) {
    let (done, wait) = mpsc::channel();
    let outcome = thread::scope(|scope| {
        list.lock.with(|| {
            scope.spawn(move || (operations(), done.send(())));
            wait.recv_timeout(Duration::from_secs(30))
        })
    });
    assert_eq!(outcome, Ok(()), "the lock was taken");
}

#[test]
fn lock_is_not_taken_when_no_one_is_left_to_wake() {
    let list = List::new();
    let _for_the_close = join(&list, Interest::CLOSE);
    for interest in
        [Interest::ITEM, Interest::SLOT, Interest::CHANGE, Interest::at_least(1), Interest::at_least(usize::MAX)]
    {
        drop(join(&list, interest));
    }
    assert_needs_no_lock(&list, || {
        list.pushed(1, &Unread);
        list.popped(1, &Unread);
        list.released(1, &Unread);
        list.pass_turn(Line::Items);
        list.serve(|_| None);
    });
}

#[test]
fn lock_is_not_taken_for_waiters_whom_an_operation_cannot_help() {
    let list = List::new();
    let _receivers = [Interest::ITEM, Interest::at_least(2)].map(|interest| join(&list, interest));
    assert_needs_no_lock(&list, || list.popped(1, &Unread));
    let list = List::new();
    let _sender = join(&list, Interest::SLOT);
    assert_needs_no_lock(&list, || list.pushed(1, &Unread));
}
