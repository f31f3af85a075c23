//! A rate limit as a state machine that is told the time.

#[cfg(feature = "alloc")]
mod log;

use core::time::Duration;

#[cfg(feature = "alloc")]
use self::log::Log;
use super::{Instant, instant::nanos};
use crate::error::messages;

/// A limit of `count` units a `period`, with the record of what it has granted.
///
/// It has no clock, lock or future: each call is told the time. [`RateLimiter`](super::RateLimiter) shares one between
/// tasks.
///
/// | kind | grants | 2 a second, asked at 0, 999, 999 and 999 ms |
/// |---|---|---|
/// | `sliding` | at most `count` in any stretch of `period` | 0, 999, 1000, 1999 |
/// | [`fixed`](Self::fixed) | at most `count` in a window that its first grant opens | 0, 999, 1000, 1000 |
/// | [`bucket`](Self::bucket) | a burst of `count`, then one each `period / count` | 0, 999, 999, 1499 |
///
/// The arithmetic is exact, so rounding neither adds up nor grants early. A `now` before that of an earlier grant
/// counts as the time of that grant. With a period of `Duration::MAX`, what is spent never comes back.
///
/// ```
/// use std::time::Duration;
/// use wakeq::time::{Instant, Rate, RateError};
///
/// let (start, ms) = (Instant::ORIGIN, Duration::from_millis);
/// let mut rate = Rate::bucket(10, ms(1000));
/// assert_eq!(rate.try_acquire(start, 8), Ok(()));
/// assert_eq!(rate.try_acquire(start, 5), Err(RateError::Limited { retry_after: ms(300) }));
/// assert_eq!(rate.ready_at(start, 5), Some(start + ms(300)));
/// ```
#[derive(Clone, Debug)]
pub struct Rate {
    count: usize,
    /// In nanoseconds.
    period: u64,
    /// The time of the latest grant or change.
    latest: Instant,
    spent: Spent,
}

#[derive(Clone, Debug)]
enum Spent {
    /// What the bucket lacked at `latest`. A unit adds `period` and a nanosecond takes `count` away, so that a
    /// grant needs no division.
    Bucket { debt: u128 },
    /// No window is open while `used` is zero.
    Fixed { opened: Instant, used: usize },
    #[cfg(feature = "alloc")]
    Sliding(Log),
}

/// Why a rate did not grant a request. Nothing was spent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RateError {
    /// It is too soon.
    Limited {
        /// How long until the request can be granted, if nothing else is granted first.
        retry_after: Duration,
    },
    /// The weight is more than the rate's whole count, so no wait would help.
    TooHeavy {
        /// The greatest weight that the rate can grant.
        max: usize,
    },
}

messages!(RateError {
    Self::Limited { .. } => "the rate limit is reached",
    Self::TooHeavy { .. } => "the weight is more than the rate can ever grant",
});

impl Rate {
    /// A token bucket that holds `count` units, starts full, and fills evenly from empty in `period`.
    ///
    /// For a burst of 5 at 100 a second, take `Rate::bucket(5, Duration::from_millis(50))`.
    ///
    /// # Panics
    ///
    /// If `count` or `period` is zero.
    #[track_caller]
    pub const fn bucket(count: usize, period: Duration) -> Self {
        match nanos(period) {
            // A share of a saturated period would come back too early. A window that never ends gives none back.
            u64::MAX => Self::fixed(count, period),
            _ => Self::new(count, period, Spent::Bucket { debt: 0 }),
        }
    }

    /// At most `count` units in a window of `period`. The first grant after a window has ended opens the next.
    ///
    /// # Panics
    ///
    /// If `count` or `period` is zero.
    #[track_caller]
    pub const fn fixed(count: usize, period: Duration) -> Self {
        Self::new(count, period, Spent::Fixed { opened: Instant::ORIGIN, used: 0 })
    }

    /// At most `count` units in any stretch of `period`.
    ///
    /// It keeps 16 bytes for each grant of the last period, whatever its weight, in a buffer that grows on demand and
    /// never past `16 * count` bytes. A [`change`](Self::change) to a lower count does not shrink it.
    ///
    /// # Panics
    ///
    /// If `count` or `period` is zero.
    #[cfg(feature = "alloc")]
    #[track_caller]
    pub const fn sliding(count: usize, period: Duration) -> Self {
        Self::new(count, period, Spent::Sliding(Log::new()))
    }

    #[track_caller]
    const fn new(count: usize, period: Duration, spent: Spent) -> Self {
        assert!(count > 0, "`count` must be at least 1");
        assert!(!period.is_zero(), "`period` must be longer than zero");
        Self { count, period: nanos(period), latest: Instant::ORIGIN, spent }
    }

    /// The units granted in a period, which is also the greatest weight of one request.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The period, or `Duration::MAX` if it is too long ever to end.
    pub fn period(&self) -> Duration {
        Instant::from_nanos(self.period) - Instant::ORIGIN
    }

    /// The greatest weight that would be granted at `now`.
    pub fn available(&self, now: Instant) -> usize {
        let now = now.max(self.latest);
        let used = match self.spent {
            Spent::Bucket { debt } => self.debt_at(debt, now).div_ceil(self.period.into()) as usize,
            Spent::Fixed { opened, used } if now < after(opened, self.period) => used,
            Spent::Fixed { .. } => 0,
            #[cfg(feature = "alloc")]
            Spent::Sliding(ref log) => log.used(now, self.period),
        };
        self.count.saturating_sub(used)
    }

    /// The first instant from `now` on at which `weight` would be granted. Spends nothing.
    ///
    /// Gives `None` if `weight` is more than [`count`](Self::count).
    #[inline]
    pub fn ready_at(&self, now: Instant, weight: usize) -> Option<Instant> {
        // The most that may be in use beside this request.
        let room = self.count.checked_sub(weight)?;
        let ready = match self.spent {
            _ if weight == 0 => now,
            Spent::Bucket { debt } => match debt.saturating_sub(wide_mul(room, self.period)) {
                excess if self.debt_at(excess, now) == 0 => now,
                // At most a period, since the debt is at most a full bucket.
                excess => after(self.latest, excess.div_ceil(self.count as u128) as u64),
            },
            Spent::Fixed { opened, used } if used > room => after(opened, self.period),
            Spent::Fixed { .. } => now,
            #[cfg(feature = "alloc")]
            Spent::Sliding(ref log) => log.falls_to(room, self.period),
        };
        Some(if ready <= now.max(self.latest) { now } else { ready })
    }

    /// When the last of `units` would be granted, if each were asked for singly from `now` on.
    pub(crate) fn granted_by(&self, now: Instant, units: u128) -> Instant {
        let (count, period) = (self.count as u128, u128::from(self.period));
        let ready_at = |weight| self.ready_at(now, weight as usize).unwrap_or(Instant::NEVER);
        let (start, wait) = match self.spent {
            _ if units <= count => return ready_at(units),
            Spent::Bucket { debt } => {
                let owed = (units - count).saturating_mul(period).saturating_add(self.debt_at(debt, now));
                (now.max(self.latest), owed.div_ceil(count))
            }
            Spent::Fixed { .. } => {
                // A window that is open gives what it has left, and whole windows follow it.
                let left = (self.available(now) % self.count) as u128;
                (ready_at(count), ((units - left - 1) / count).saturating_mul(period))
            }
            #[cfg(feature = "alloc")]
            Spent::Sliding(_) => (ready_at((units - 1) % count + 1), ((units - 1) / count).saturating_mul(period)),
        };
        after(start, wait.try_into().unwrap_or(u64::MAX))
    }

    /// Spends `weight` units at `now`. A weight of zero is always granted, and opens no window.
    ///
    /// # Errors
    ///
    /// [`RateError::Limited`] with the time to wait, or [`RateError::TooHeavy`].
    #[inline]
    pub fn try_acquire(&mut self, now: Instant, weight: usize) -> Result<(), RateError> {
        match self.ready_at(now, weight) {
            None => Err(RateError::TooHeavy { max: self.count }),
            Some(ready) if ready > now => Err(RateError::Limited { retry_after: ready - now }),
            Some(_) => {
                self.spend(now, weight);
                Ok(())
            }
        }
    }

    /// Takes on the kind, count and period of `rate` from `now` on, and keeps its own record of grants.
    ///
    /// A window keeps the grants that are in it at `now`, and measures them by the new period. A bucket lacks as many
    /// units as before, or is empty if it holds fewer. Between kinds, the units in use are spent anew at `now`, up to
    /// the new count. To forget the record instead, assign the new rate.
    pub fn change(&mut self, now: Instant, mut rate: Rate) {
        let now = now.max(self.latest);
        let in_use = self.count - self.available(now);
        self.settle(now);
        match (&mut self.spent, &mut rate.spent) {
            (Spent::Bucket { debt: old }, Spent::Bucket { debt: new }) => {
                let (from, to) = (u128::from(self.period), u128::from(rate.period));
                let scaled = *old / from * to + (*old % from * to).div_ceil(from);
                *new = scaled.min(wide_mul(rate.count, rate.period));
            }
            (old, new) if core::mem::discriminant(old) == core::mem::discriminant(new) => core::mem::swap(old, new),
            (_, new) => {
                new.clear();
                rate.latest = now;
                rate.spend(now, in_use.min(rate.count));
            }
        }
        rate.latest = now;
        *self = rate;
    }

    /// Records a grant that the limit has room for.
    #[inline]
    fn spend(&mut self, now: Instant, weight: usize) {
        if weight == 0 {
            return;
        }
        self.settle(now.max(self.latest));
        match &mut self.spent {
            Spent::Bucket { debt } => *debt += wide_mul(weight, self.period),
            Spent::Fixed { opened, used: used @ 0 } => (*opened, *used) = (self.latest, weight),
            Spent::Fixed { used, .. } => *used += weight,
            #[cfg(feature = "alloc")]
            Spent::Sliding(log) => log.record(self.latest, weight, self.count),
        }
    }

    /// Moves `latest` on to `now`, and forgets what no longer counts then.
    #[inline]
    fn settle(&mut self, now: Instant) {
        match self.spent {
            Spent::Bucket { debt } => self.spent = Spent::Bucket { debt: self.debt_at(debt, now) },
            Spent::Fixed { opened, ref mut used } if after(opened, self.period) <= now => *used = 0,
            Spent::Fixed { .. } => {}
            #[cfg(feature = "alloc")]
            Spent::Sliding(ref mut log) => log.forget(now, self.period),
        }
        self.latest = now;
    }

    /// What is left at `now` of a bucket's `debt` at `latest`.
    #[inline]
    fn debt_at(&self, debt: u128, now: Instant) -> u128 {
        debt.saturating_sub(wide_mul(self.count, now.as_nanos().saturating_sub(self.latest.as_nanos())))
    }
}

impl Spent {
    fn clear(&mut self) {
        match self {
            Self::Bucket { debt } => *debt = 0,
            Self::Fixed { used, .. } => *used = 0,
            #[cfg(feature = "alloc")]
            Self::Sliding(log) => *log = Log::new(),
        }
    }
}

#[inline]
fn after(instant: Instant, nanos: u64) -> Instant {
    Instant::from_nanos(instant.as_nanos().saturating_add(nanos))
}

#[inline]
fn wide_mul(units: usize, nanos: u64) -> u128 {
    units as u128 * u128::from(nanos)
}
