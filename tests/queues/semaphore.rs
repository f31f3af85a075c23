//! The semaphore: weighted, first come first served, closable and resizable.

use std::{
    collections::VecDeque,
    future::{pending, ready},
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    task::Poll,
    thread,
};

use wakeq::{
    Semaphore,
    semaphore::{AcquireError, AcquireTimeoutError, Permit, TryAcquireError},
};

use crate::{
    support::{Task, Wakes, guarded, hooked_waker},
    waking::woken,
};

type Request<'a> = Task<'a, Result<Permit<&'a Semaphore>, AcquireError>>;

fn line<'a>(semaphore: &'a Semaphore, counts: &[usize]) -> Vec<Request<'a>> {
    counts.iter().map(|count| Task::waiting(semaphore.acquire(*count))).collect()
}

#[test]
fn permits_are_counted_and_come_back_when_dropped() {
    let semaphore = Semaphore::new(5);
    let (two, three) = (semaphore.try_acquire(2).unwrap(), Task::new(semaphore.acquire(3)).now().unwrap());
    assert_eq!((two.count(), three.count(), semaphore.available(), semaphore.capacity()), (2, 3, 0, 5));
    assert_eq!(semaphore.try_acquire(1).err(), Some(TryAcquireError::Unavailable));
    assert_eq!(semaphore.try_acquire(0).unwrap().count(), 0);
    drop(two);
    assert_eq!(format!("{semaphore:?}"), "Semaphore { available: 2, capacity: 5, is_closed: false }");
}

#[test]
fn large_request_is_not_overtaken() {
    let semaphore = Semaphore::new(4);
    let held = semaphore.try_acquire(2).unwrap();
    let mut tasks = line(&semaphore, &[3, 1, 1]);
    assert_eq!(semaphore.try_acquire(1).err(), Some(TryAcquireError::Unavailable));
    drop(held);
    assert_eq!(woken(&tasks), [0, 1]);
    assert_eq!(semaphore.available(), 0, "a newcomer could take what the woken were given");
    drop(tasks[1].now());
    assert_eq!(woken(&tasks), [0, 2]);
}

#[test]
fn dropped_request_lets_those_behind_it_through() {
    let semaphore = Semaphore::new(4);
    let held = semaphore.try_acquire(2).unwrap();
    let mut tasks = line(&semaphore, &[4, 2, 4, 4]);
    tasks.remove(0);
    assert_eq!(woken(&tasks), [0]);
    drop((held, tasks.remove(0)));
    assert_eq!(woken(&tasks), [0]);
    tasks.remove(0);
    assert_eq!(tasks[0].woken_with().unwrap().count(), 4);
    assert_eq!(semaphore.available(), 4);
}

#[test]
fn request_that_can_never_be_met_is_refused() {
    let semaphore = Semaphore::new(3);
    let _held = semaphore.try_acquire(1).unwrap();
    let mut tasks = line(&semaphore, &[3, 1]);
    assert_eq!(semaphore.try_acquire(usize::MAX).err(), Some(TryAcquireError::TooLarge));
    assert_eq!(Task::new(semaphore.acquire(4)).now().err(), Some(AcquireError::TooLarge));
    semaphore.set_capacity(2);
    assert_eq!(tasks[0].woken_with().err(), Some(AcquireError::TooLarge));
    assert!(tasks[1].woken_with().is_ok());
}

#[test]
fn capacity_can_fall_below_what_is_held_and_rise_again() {
    let semaphore = Semaphore::new(4);
    let (one, _three) = (semaphore.try_acquire(1).unwrap(), semaphore.try_acquire(3).unwrap());
    semaphore.set_capacity(2);
    let tasks = line(&semaphore, &[1, 1, 1]);
    drop(one);
    assert_eq!((woken(&tasks), semaphore.available()), (vec![], 0));
    semaphore.set_capacity(5);
    assert_eq!(woken(&tasks), [0, 1]);
}

#[test]
fn close_fails_every_request_and_leaves_permits_valid() {
    let semaphore = Semaphore::new(2);
    let held = semaphore.try_acquire(2).unwrap();
    let tasks = line(&semaphore, &[2, 1, 0]);
    assert_eq!((semaphore.close(), semaphore.close(), semaphore.is_closed()), (true, false, true));
    tasks.into_iter().for_each(|mut task| assert_eq!(task.woken_with().err(), Some(AcquireError::Closed)));
    drop(held);
    assert_eq!((semaphore.available(), semaphore.try_acquire(1).err()), (2, Some(TryAcquireError::Closed)));
}

#[test]
fn request_under_a_limit_tells_why_it_failed_and_leaves_the_line() {
    let semaphore = Semaphore::new(2);
    let _held = semaphore.try_acquire(1).unwrap();
    let mut hasty = Task::new(semaphore.acquire(2).until(ready(())));
    assert_eq!(hasty.now().err(), Some(AcquireTimeoutError::TimedOut));
    assert!(Task::new(semaphore.acquire(1).until(ready(()))).now().is_ok());
    assert_eq!(Task::new(semaphore.acquire(3).until(pending())).now().err(), Some(AcquireTimeoutError::TooLarge));
    semaphore.close();
    assert_eq!(Task::new(semaphore.acquire(1).until(pending())).now().err(), Some(AcquireTimeoutError::Closed));
}

#[test]
fn only_the_latest_waker_is_woken() {
    let (semaphore, stale) = (Semaphore::new(1), Wakes::default());
    let held = semaphore.try_acquire(1).unwrap();
    let mut task = Task::new(semaphore.acquire(1));
    assert!(task.poll_with(&stale.waker()).is_pending());
    task.stays_pending();
    drop(held);
    assert_eq!((task.woken_with().is_ok(), stale.count()), (true, 0));
}

#[test]
fn waker_may_give_permits_back_while_it_is_cloned() {
    static SEMAPHORE: Semaphore = Semaphore::new(1);
    guarded("semaphore", || {
        let mut held = SEMAPHORE.try_acquire(1).ok();
        let waker = hooked_waker(move |_| drop(held.take()));
        assert!(matches!(Task::new(SEMAPHORE.acquire(1)).poll_with(&waker), Poll::Ready(Ok(_))));
    });
}

#[test]
fn random_requests_are_granted_as_a_plain_line_would_grant_them() {
    for seed in 0..300 {
        let (mut rng, mut capacity) = (fastrand::Rng::with_seed(seed), 4);
        let semaphore = Semaphore::new(capacity);
        let (mut waiting, mut held) = (VecDeque::new(), Vec::new());
        for _ in 0..60 {
            let count = rng.usize(..=4);
            match rng.u8(..6) {
                0..3 => {
                    let mut task = Task::new(semaphore.acquire(count));
                    let fits = count == 0 || held.iter().map(Permit::count).sum::<usize>() + count <= capacity;
                    let poll = task.poll();
                    assert_eq!(poll.is_ready(), fits && waiting.is_empty(), "seed {seed}");
                    match poll {
                        Poll::Ready(permit) => held.push(permit.unwrap()),
                        Poll::Pending => waiting.push_back((count, task)),
                    }
                }
                3 if !held.is_empty() => drop(held.swap_remove(rng.usize(..held.len()))),
                4 => drop(waiting.remove(count)),
                _ => {
                    capacity = 4 + count;
                    semaphore.set_capacity(capacity);
                }
            }
            let mut available = capacity.saturating_sub(held.iter().map(Permit::count).sum());
            while let Some((count, task)) = waiting.front_mut().filter(|(count, _)| *count <= available) {
                available -= *count;
                held.push(task.woken_with().unwrap());
                waiting.pop_front();
            }
            assert!(waiting.iter().all(|(_, task)| !task.is_woken()), "seed {seed}");
            assert_eq!(semaphore.available(), available, "seed {seed}");
        }
    }
}

#[test]
fn owned_permits_bound_what_threads_use_together() {
    static IN_USE: AtomicUsize = AtomicUsize::new(0);
    guarded("semaphore", || {
        let semaphore = Arc::new(Semaphore::new(4));
        let threads = [1, 2, 3, 4].map(|count| {
            let semaphore = semaphore.clone();
            thread::spawn(move || {
                for _ in 0..200 {
                    let _permit = semaphore.acquire_owned(count).wait().unwrap();
                    assert!(IN_USE.fetch_add(count, Relaxed) + count <= 4);
                    IN_USE.fetch_sub(count, Relaxed);
                }
            })
        });
        threads.into_iter().for_each(|thread| thread.join().unwrap());
        let all = semaphore.try_acquire_owned(4).unwrap();
        assert_eq!((all.count(), Arc::strong_count(&semaphore)), (4, 2));
    });
}
