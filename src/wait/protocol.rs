//! The two halves of waiting, which the list and the single-waiter cell both implement.
//!
//! A wake-up cannot be lost, because the two sides act in opposite order with a `SeqCst` barrier in between:
//!
//! | waiter | queue operation |
//! |---|---|
//! | registers | changes the queue, with a `SeqCst` write or under the store's lock |
//! | `SeqCst` fence | |
//! | looks at the queue again | looks for waiters, with a `SeqCst` load |

#![allow(missing_debug_implementations, reason = "public only to appear in sealed traits")]

use core::{
    mem::take,
    pin::Pin,
    task::{Context, Poll, Waker},
};

use super::{Interest, Levels, Signal};
use crate::sync::{FAVOUR_SPEED, Spinner};

/// The queue's half: a cheap reference to its waiters.
pub trait Waiters: Copy {
    type Waiter: Listen;

    fn waiter(self) -> Self::Waiter;

    /// `count` items have been added.
    fn pushed(self, count: usize, queue: &(impl Levels + ?Sized));

    /// `count` items have gone, and their slots are free.
    fn popped(self, count: usize, queue: &(impl Levels + ?Sized));

    /// `count` slots have come free while the length stayed the same.
    fn released(self, count: usize, queue: &(impl Levels + ?Sized));

    /// Wakes everyone who was waiting when the call began.
    fn wake_all(self);
}

/// What an attempt and its waiter tell each other.
pub struct Round {
    /// The waiter's signal just before the attempt.
    pub(super) signal: Signal,
    /// The attempt made progress without finishing, so it has had its turn and goes to the back of the line.
    pub(crate) progressed: bool,
}

impl Round {
    /// Whether the waiter was woken for its own sake: it was given a turn, or its level was reached.
    #[inline]
    pub(crate) fn granted(&self) -> bool {
        self.signal == Signal::Granted
    }
}

/// The waiter's half.
pub trait Listen: Sized {
    /// Whether it has nothing to finish: it is not registered, and has not been woken.
    fn is_fresh(&self) -> bool;

    /// What the latest wake said. It stays so until [`Self::arm`] or [`Self::finish`].
    fn signal(&self) -> Signal;

    /// The spinner to consult before sleeping, unless this waiter is registered already.
    fn spinner(&self) -> Option<&Spinner>;

    /// Registers `waker`. Returns `false` without doing so if a wake has come that `round` did not see.
    fn arm(self: Pin<&mut Self>, interest: Interest, waker: &Waker, round: &Round) -> bool;

    /// Deregisters. A turn that has come since the last attempt had `seen` the signal goes to the next in line.
    fn finish(self: Pin<&mut Self>, seen: Signal);

    /// Polls `attempt` to its end. With `spin`, it may be repeated a few times before the task sleeps.
    #[inline]
    fn poll<R>(
        self: Pin<&mut Self>,
        cx: &Context<'_>,
        interest: Interest,
        spin: bool,
        mut attempt: impl FnMut(&mut Round) -> Option<R>,
    ) -> Poll<R> {
        // Most calls end at their first look. A microcontroller would rather have the flash that its copy takes.
        if !FAVOUR_SPEED {
            return poll_fully(self, cx, interest, false, attempt);
        }
        if self.is_fresh()
            && let Some(output) = attempt(&mut Round { signal: Signal::Idle, progressed: false })
        {
            return Poll::Ready(output);
        }
        poll_slowly(self, cx, interest, spin, attempt)
    }
}

#[cold]
#[inline(never)]
fn poll_slowly<R>(
    waiter: Pin<&mut impl Listen>,
    cx: &Context<'_>,
    interest: Interest,
    spin: bool,
    attempt: impl FnMut(&mut Round) -> Option<R>,
) -> Poll<R> {
    poll_fully(waiter, cx, interest, spin, attempt)
}

#[inline]
fn poll_fully<R>(
    mut waiter: Pin<&mut impl Listen>,
    cx: &Context<'_>,
    interest: Interest,
    mut spin: bool,
    mut attempt: impl FnMut(&mut Round) -> Option<R>,
) -> Poll<R> {
    let mut round = Round { signal: Signal::Idle, progressed: false };
    let mut looked = FAVOUR_SPEED && waiter.is_fresh();
    let mut armed = false;
    // The looks before and after registering share one call, so that a program holds one copy of `attempt`.
    let output = loop {
        round.signal = waiter.signal();
        if !take(&mut looked)
            && let Some(output) = attempt(&mut round)
        {
            break output;
        }
        if armed {
            return Poll::Pending;
        }
        if take(&mut spin)
            && let Some(output) = waiter.spinner().and_then(|spinner| spinner.spin(|| attempt(&mut round)))
        {
            break output;
        }
        armed = waiter.as_mut().arm(interest, cx.waker(), &round);
    };
    waiter.finish(round.signal);
    Poll::Ready(output)
}
