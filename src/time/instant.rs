//! A point in time on a clock.

use core::{
    fmt,
    ops::{Add, AddAssign, Sub},
    time::Duration,
};

/// A point in time: the nanoseconds since the origin of the [`Clock`](super::Clock) that gave it.
///
/// Arithmetic saturates at [`ORIGIN`](Self::ORIGIN) and at [`NEVER`](Self::NEVER), 584 years later, so it never
/// panics. Instants from different clocks are not comparable.
///
/// ```
/// use std::time::Duration;
/// use wakeq::time::Instant;
///
/// let later = Instant::ORIGIN + Duration::from_secs(3);
/// assert_eq!(later - Instant::ORIGIN, Duration::from_secs(3));
/// assert_eq!(Instant::ORIGIN - later, Duration::ZERO);
/// assert_eq!(later + Duration::MAX, Instant::NEVER);
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Instant(u64);

impl Instant {
    /// Where a clock starts counting.
    pub const ORIGIN: Self = Self(0);

    /// The greatest instant, which no clock reaches.
    pub const NEVER: Self = Self(u64::MAX);

    /// The time since the clock's origin.
    #[inline]
    pub const fn since_origin(self) -> Duration {
        Duration::from_nanos(self.0)
    }

    #[inline]
    pub(super) const fn from_nanos(nanos: u64) -> Self {
        Self(nanos)
    }

    #[inline]
    pub(super) const fn as_nanos(self) -> u64 {
        self.0
    }
}

/// The length of `duration` in nanoseconds, saturating.
#[inline]
pub(super) const fn nanos(duration: Duration) -> u64 {
    duration.as_secs().saturating_mul(1_000_000_000).saturating_add(duration.subsec_nanos() as u64)
}

impl Add<Duration> for Instant {
    type Output = Self;

    #[inline]
    fn add(self, duration: Duration) -> Self {
        Self(self.0.saturating_add(nanos(duration)))
    }
}

impl AddAssign<Duration> for Instant {
    #[inline]
    fn add_assign(&mut self, duration: Duration) {
        *self = *self + duration;
    }
}

impl Sub<Duration> for Instant {
    type Output = Self;

    /// Some time before never is still never.
    #[inline]
    fn sub(self, duration: Duration) -> Self {
        if self == Self::NEVER { self } else { Self(self.0.saturating_sub(nanos(duration))) }
    }
}

impl Sub for Instant {
    type Output = Duration;

    /// Zero if `earlier` is in fact later, and `Duration::MAX` from any other instant to [`NEVER`](Self::NEVER).
    #[inline]
    fn sub(self, earlier: Self) -> Duration {
        if self == Self::NEVER && earlier != self {
            Duration::MAX
        } else {
            Duration::from_nanos(self.0.saturating_sub(earlier.0))
        }
    }
}

impl fmt::Debug for Instant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NEVER => f.write_str("Instant(never)"),
            _ => write!(f, "Instant({:?})", self.since_origin()),
        }
    }
}
