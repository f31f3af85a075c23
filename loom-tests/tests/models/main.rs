//! The models. The first argument of each `model` or `outcomes` is its bound on preemptions.

#![cfg(loom)]
#![allow(clippy::duplicate_mod, reason = "one file of models serves several kinds of queue")]

mod notify;
mod oneshot;
mod raw;
mod semaphore;
mod task;

#[path = "."]
mod spsc {
    use wakeq::spsc as kind;

    mod single;
    mod two_ends;
}

#[path = "."]
mod mpmc {
    use wakeq::mpmc as kind;

    mod ends;
    mod many_waiters;
    mod two_ends;
}

#[path = "."]
mod deque {
    use wakeq::deque as kind;

    mod edit;
    mod ends;
    mod far_ends;
    mod many_waiters;
    mod two_ends;
}

#[path = "."]
mod priority {
    use wakeq::priority as kind;

    mod edit;
    mod two_ends;
}
