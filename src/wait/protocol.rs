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

use super::{Interest, Levels};
use crate::sync::Spinner;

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
    /// The waiter was woken for its own sake: it was given a turn, or its level was reached.
    pub(crate) granted: bool,
    /// The attempt made progress without finishing, so it has had its turn and goes to the back of the line.
    pub(crate) progressed: bool,
}

/// The waiter's half.
pub trait Listen: Sized {
    /// Whether the latest wake was a grant. It stays so until [`Self::arm`] or [`Self::finish`].
    fn granted(&self) -> bool;

    /// The spinner to consult before sleeping, unless this waiter is registered already.
    fn spinner(&self) -> Option<&Spinner>;

    /// Registers `waker`. Returns `false` without doing so if a grant has come that `round` did not see.
    fn arm(self: Pin<&mut Self>, interest: Interest, waker: &Waker, round: &Round) -> bool;

    /// Deregisters. A turn that was not `used` goes to the next in line.
    fn finish(self: Pin<&mut Self>, used: bool);

    /// Polls `attempt` to its end. With `spin`, it may be repeated a few times before the task sleeps.
    #[inline]
    fn poll<R>(
        mut self: Pin<&mut Self>,
        cx: &Context<'_>,
        interest: Interest,
        mut spin: bool,
        mut attempt: impl FnMut(&mut Round) -> Option<R>,
    ) -> Poll<R> {
        let mut round = Round { granted: self.granted(), progressed: false };
        let mut armed = false;
        // The looks before and after registering share one call, so that a program holds one copy of `attempt`.
        let output = loop {
            if let Some(output) = attempt(&mut round) {
                break output;
            }
            if armed {
                return Poll::Pending;
            }
            if Spinner::ENABLED
                && take(&mut spin)
                && let Some(output) = spin_briefly(&*self, || attempt(&mut round))
            {
                break output;
            }
            armed = self.as_mut().arm(interest, cx.waker(), &round);
            round.granted = !armed;
        };
        self.finish(round.granted);
        Poll::Ready(output)
    }
}

#[cold]
fn spin_briefly<R>(waiter: &impl Listen, attempt: impl FnMut() -> Option<R>) -> Option<R> {
    waiter.spinner()?.spin(attempt)
}
