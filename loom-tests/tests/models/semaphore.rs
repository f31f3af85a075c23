//! The semaphore.

use std::{future::ready, pin::pin, rc::Rc};

use loom::cell::Cell;
use loom_tests::{Task, block_on, model, outcomes, spawn_with};
use wakeq::{Semaphore, semaphore::AcquireError};

fn acquire(count: usize) -> impl Fn(&Semaphore) -> Result<usize, AcquireError> {
    move |semaphore| block_on(semaphore.acquire(count)).map(|permit| permit.count())
}

#[test]
fn one_permit_excludes_and_orders_its_holders() {
    model(3, || {
        let shared = Rc::new((Semaphore::new(1), Cell::new(0)));
        let increment = |(semaphore, count): &(Semaphore, Cell<u8>)| {
            let _permit = block_on(semaphore.acquire(1)).unwrap();
            count.set(count.get() + 1);
        };
        let other = spawn_with(&shared, increment);
        increment(&shared);
        other.join();
        assert_eq!((shared.0.available(), shared.1.get()), (1, 2));
    });
}

#[test]
fn racing_releases_add_up_to_a_large_request() {
    model(2, || {
        let semaphore = Rc::new(Semaphore::new(2));
        let held = semaphore.try_acquire(1).unwrap();
        let waiters = [1, 2].map(|count| spawn_with(&semaphore, acquire(count)));
        drop(held);
        assert_eq!(waiters.map(|waiter| waiter.join()), [Ok(1), Ok(2)]);
        assert_eq!(semaphore.available(), 2);
    });
}

#[test]
fn newcomer_cannot_overtake_a_waiter() {
    model(4, || {
        let semaphore = Rc::new(Semaphore::new(1));
        let (held, task, mut first) = (semaphore.try_acquire(1).unwrap(), Task::new(), pin!(semaphore.acquire(1)));
        task.start(first.as_mut());
        let newcomer = spawn_with(&semaphore, |semaphore| semaphore.try_acquire(1).is_ok());
        drop(held);
        let _permit = task.finish(first).unwrap();
        assert!(!newcomer.join());
    });
}

#[test]
fn request_that_gives_up_as_it_is_granted_keeps_no_permit() {
    outcomes(4, [false, true], || {
        let semaphore = Rc::new(Semaphore::new(1));
        let held = semaphore.try_acquire(1).unwrap();
        let hasty = spawn_with(&semaphore, |semaphore| block_on(semaphore.acquire(1).until(ready(()))).is_ok());
        drop(held);
        let acquired = hasty.join();
        assert_eq!(semaphore.available(), 1);
        acquired
    });
}

#[test]
fn dropped_large_request_lets_a_small_one_through() {
    model(4, || {
        let semaphore = Rc::new(Semaphore::new(2));
        let (_held, mut large) = (semaphore.try_acquire(1).unwrap(), Box::pin(semaphore.acquire(2)));
        Task::new().start(large.as_mut());
        let small = spawn_with(&semaphore, acquire(1));
        drop(large);
        assert_eq!((small.join(), semaphore.available()), (Ok(1), 1));
    });
}

/// `change` runs against a request for two permits, of which one is held.
fn ends_a_request(change: fn(&Semaphore), expected: Result<usize, AcquireError>) {
    model(4, move || {
        let semaphore = Rc::new(Semaphore::new(2));
        let _held = semaphore.try_acquire(1).unwrap();
        let waiter = spawn_with(&semaphore, acquire(2));
        change(&semaphore);
        assert_eq!(waiter.join(), expected);
    });
}

#[test]
fn close_fails_a_request() {
    ends_a_request(|semaphore| assert!(semaphore.close()), Err(AcquireError::Closed));
}

#[test]
fn raised_capacity_grants_a_request() {
    ends_a_request(|semaphore| semaphore.set_capacity(3), Ok(2));
}

#[test]
fn lowered_capacity_refuses_a_request() {
    ends_a_request(|semaphore| semaphore.set_capacity(1), Err(AcquireError::TooLarge));
}
