//! The `Clock` trait.

use core::time::Duration;

use super::Instant;

/// A source of time and of timers.
///
/// Whatever needs a clock takes it by value, and `&C`, `Box<C>`, `Rc<C>` and `Arc<C>` are clocks when `C` is. The
/// [module's guide](super#a-clock-for-another-runtime) shows how to write one.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a clock",
    note = "the clock comes first, as in `.timeout(&StdClock::new(), duration)`; `wakeq::time` lists the clocks"
)]
pub trait Clock {
    /// The future of [`sleep_until`](Self::sleep_until). Dropping it cancels its timer.
    type Sleep: Future<Output = ()>;

    /// The current time. It never goes back.
    fn now(&self) -> Instant;

    /// Sleeps until [`now`](Self::now) is at least `deadline`.
    ///
    /// The future may complete late, but never early, and for [`Instant::NEVER`] not at all.
    fn sleep_until(&self, deadline: Instant) -> Self::Sleep;

    /// Sleeps for `duration`, counted from this call. `Duration::MAX` never ends.
    fn sleep(&self, duration: Duration) -> Self::Sleep {
        self.sleep_until(self.now() + duration)
    }

    /// Whether the sleeps work only with the waker of the executor's own task, as Embassy's do.
    ///
    /// Code that polls futures with wakers of its own making must then pass its task's waker through instead.
    fn needs_task_waker(&self) -> bool {
        false
    }
}

macro_rules! forward_clock {
    ($pointer:ty) => {
        impl<C: Clock + ?Sized> Clock for $pointer {
            type Sleep = C::Sleep;

            #[inline]
            fn now(&self) -> Instant {
                C::now(self)
            }

            fn sleep_until(&self, deadline: Instant) -> C::Sleep {
                C::sleep_until(self, deadline)
            }

            fn sleep(&self, duration: Duration) -> C::Sleep {
                C::sleep(self, duration)
            }

            fn needs_task_waker(&self) -> bool {
                C::needs_task_waker(self)
            }
        }
    };
}

forward_clock!(&C);
#[cfg(feature = "alloc")]
forward_clock!(alloc::boxed::Box<C>);
#[cfg(feature = "alloc")]
forward_clock!(alloc::rc::Rc<C>);
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
forward_clock!(alloc::sync::Arc<C>);
