//! Embassy's time driver as a clock.

use core::{
    pin::Pin,
    task::{Context, Poll},
    time::Duration,
};

use embassy_time::{TICK_HZ, Timer};

use super::{Clock, Instant};

const NANOS_PER_SECOND: u64 = 1_000_000_000;

/// The time driver of `embassy-time` 0.5. Its origin is the driver's, usually the boot.
///
/// It never fires early: deadlines round up to a tick, and a duration takes one tick more, since the tick in which it
/// starts is partly over.
///
/// Embassy's default timer queue accepts only the waker of an Embassy task, so do not poll these sleeps inside a
/// combinator that makes its own, such as `FuturesUnordered`. Embassy cannot cancel a timer, so a dropped sleep may
/// still wake its task once.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct EmbassyClock;

impl EmbassyClock {
    /// Returns the clock.
    pub const fn new() -> Self {
        Self
    }
}

impl Clock for EmbassyClock {
    type Sleep = EmbassySleep;

    fn now(&self) -> Instant {
        instant_of::<TICK_HZ>(embassy_time::Instant::now().as_ticks())
    }

    fn sleep_until(&self, deadline: Instant) -> EmbassySleep {
        EmbassySleep { tick: ticks_in::<TICK_HZ>(deadline - Instant::ORIGIN) }
    }

    fn sleep(&self, duration: Duration) -> EmbassySleep {
        let start = embassy_time::Instant::now().as_ticks() + u64::from(!duration.is_zero());
        EmbassySleep { tick: start.saturating_add(ticks_in::<TICK_HZ>(duration)) }
    }

    fn needs_task_waker(&self) -> bool {
        true
    }
}

/// A sleep on the [`EmbassyClock`].
#[derive(Debug)]
#[must_use = "a sleep does nothing until it is awaited"]
pub struct EmbassySleep {
    /// `u64::MAX` is never.
    tick: u64,
}

impl Future for EmbassySleep {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        match embassy_time::Instant::from_ticks(self.tick) {
            embassy_time::Instant::MAX => Poll::Pending,
            deadline if deadline <= embassy_time::Instant::now() => Poll::Ready(()),
            // A `Timer` holds no registration: each poll asks the driver for a wake, which outlives it.
            deadline => Pin::new(&mut Timer::at(deadline)).poll(cx),
        }
    }
}

// Embassy's own conversions multiply first, and so overflow on long times. These take the whole seconds apart.

/// The start of tick number `tick`, rounded down.
fn instant_of<const HZ: u64>(tick: u64) -> Instant {
    let fraction = tick % HZ * NANOS_PER_SECOND / HZ;
    Instant::from_nanos((tick / HZ).saturating_mul(NANOS_PER_SECOND).saturating_add(fraction))
}

/// The ticks in `duration`, rounded up and saturating.
fn ticks_in<const HZ: u64>(duration: Duration) -> u64 {
    let fraction = (u64::from(duration.subsec_nanos()) * HZ).div_ceil(NANOS_PER_SECOND);
    duration.as_secs().saturating_mul(HZ).saturating_add(fraction)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check<const HZ: u64>() {
        let mut rng = fastrand::Rng::with_seed(HZ);
        for _ in 0..10_000 {
            let deadline = Instant::from_nanos(rng.u64(..1 << 61) >> rng.u32(..61)) + Duration::from_nanos(1);
            let tick = ticks_in::<HZ>(deadline.since_origin());
            assert!(instant_of::<HZ>(tick) >= deadline, "{deadline:?} is early at {HZ} Hz");
            assert!(instant_of::<HZ>(tick - 1) < deadline, "{deadline:?} is late at {HZ} Hz");
        }
        assert_eq!(ticks_in::<HZ>(Duration::MAX), u64::MAX);
    }

    #[test]
    fn deadline_becomes_the_first_tick_that_is_not_before_it() {
        check::<1>();
        check::<1_000>();
        check::<32_768>();
        check::<1_000_000>();
        check::<168_000_000>();
        check::<5_242_880_000>();
    }
}
