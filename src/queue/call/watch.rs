//! The actions that wait for a state of the queue and take nothing.

use super::{Action, Outcome};
use crate::{
    TimeoutError,
    queue::{Handle, Status, front::Front},
    wait::{Interest, Round},
};

/// The outputs of the waits that cannot fail.
macro_rules! infallible {
    ($($output:ty),+) => {$(
        impl Outcome for $output {
            type Value = Self;
            type Back = ();

            fn in_time(self) -> Result<Self, TimeoutError> {
                Ok(self)
            }
        }
    )+};
}

infallible!((), Status);

/// The action of `wait_closed`.
#[derive(Debug)]
#[non_exhaustive]
pub struct WaitClosed;

impl<H: Handle> Action<H> for WaitClosed {
    type Output = ();

    fn interest(&self) -> Interest {
        Interest::CLOSE
    }

    fn attempt(&mut self, front: &mut Front<H>, _: &mut Round) -> Option<()> {
        front.is_closed().then_some(())
    }

    fn give_back(&mut self) {}
}

/// The action of `wait_change`.
#[derive(Debug)]
pub struct WaitChange(pub(crate) Status);

impl<H: Handle> Action<H> for WaitChange {
    type Output = Status;

    fn interest(&self) -> Interest {
        Interest::CHANGE
    }

    fn attempt(&mut self, front: &mut Front<H>, round: &mut Round) -> Option<Status> {
        Some(front.status()).filter(|status| round.granted() || *status != self.0)
    }

    fn give_back(&mut self) {}
}

#[cfg(feature = "backpressure")]
pub use levels::{WaitAtLeast, WaitBelow, WaitEmpty};

#[cfg(feature = "backpressure")]
mod levels {
    use super::{Action, Front, Handle, Interest, Round};
    use crate::{Closed, store::Store};

    /// The action of `wait_below`.
    #[derive(Debug)]
    pub struct WaitBelow(pub(crate) usize);

    impl<H: Handle> Action<H> for WaitBelow {
        type Output = Result<(), Closed>;

        fn interest(&self) -> Interest {
            Interest::below(self.0)
        }

        fn attempt(&mut self, front: &mut Front<H>, round: &mut Round) -> Option<Self::Output> {
            // The length is read first: a fall that follows a close must not pass for one that came before it.
            let reached = round.granted() || front.len() < self.0;
            if front.is_closed() { Some(Err(Closed(()))) } else { reached.then_some(Ok(())) }
        }

        fn give_back(&mut self) {}
    }

    /// The action of `wait_at_least`.
    #[derive(Debug)]
    pub struct WaitAtLeast(pub(crate) usize);

    impl<H: Handle> Action<H> for WaitAtLeast {
        type Output = Result<(), Closed>;

        fn interest(&self) -> Interest {
            Interest::at_least(self.0)
        }

        fn attempt(&mut self, front: &mut Front<H>, round: &mut Round) -> Option<Self::Output> {
            // The length is read last, so that it counts every push from before the close.
            let is_final = front.store.is_final();
            if round.granted() || front.len() >= self.0 { Some(Ok(())) } else { is_final.then_some(Err(Closed(()))) }
        }

        fn give_back(&mut self) {}
    }

    /// The action of `wait_empty`.
    #[derive(Debug)]
    #[non_exhaustive]
    pub struct WaitEmpty;

    impl<H: Handle> Action<H> for WaitEmpty {
        type Output = ();

        fn interest(&self) -> Interest {
            Interest::below(1)
        }

        fn attempt(&mut self, front: &mut Front<H>, round: &mut Round) -> Option<()> {
            (round.granted() || front.len() == 0).then_some(())
        }

        fn give_back(&mut self) {}
    }
}
