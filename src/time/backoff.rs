//! How long to wait before trying again.

use core::time::Duration;

/// The delays between the tries of something that keeps failing.
///
/// It holds no state: [`delay`](Self::delay) is a pure function of the number of the retry, and never overflows.
///
/// ```
/// use std::time::Duration;
/// use wakeq::time::Backoff;
///
/// let ms = Duration::from_millis;
/// let backoff = Backoff::exponential(ms(100), ms(500));
/// assert_eq!([0, 1, 2, 3, 10_000].map(|retry| backoff.delay(retry)), [100, 200, 400, 500, 500].map(ms));
/// assert!((ms(200)..=ms(400)).contains(&backoff.jitter(42).delay(2)));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Backoff {
    first: Duration,
    cap: Duration,
    seed: Option<u64>,
}

impl Backoff {
    /// The same delay every time. Zero tries again at once.
    pub const fn fixed(delay: Duration) -> Self {
        Self { first: delay, cap: delay, seed: None }
    }

    /// A delay that starts at `first` and doubles with each retry, up to `cap`.
    ///
    /// # Panics
    ///
    /// If `first` is zero, which would never grow, or `cap` is less than `first`.
    #[track_caller]
    pub const fn exponential(first: Duration, cap: Duration) -> Self {
        assert!(!first.is_zero(), "`first` must be longer than zero");
        assert!(cap.as_nanos() >= first.as_nanos(), "`cap` must be at least `first`");
        Self { first, cap, seed: None }
    }

    /// Draws each delay evenly from between half of its length and all of it.
    ///
    /// The same seed gives the same delays. Give each client its own, so that those that fail together do not
    /// return together.
    pub const fn jitter(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// The same schedule with a jitter of its own for each `id`. Without jitter, nothing changes.
    pub const fn fork(self, id: u64) -> Self {
        match self.seed {
            Some(seed) => self.jitter(random(!seed, id)),
            None => self,
        }
    }

    /// The delay before retry number `retry`, where the first is 0.
    #[must_use]
    pub fn delay(&self, retry: u32) -> Duration {
        let first = self.first.as_nanos();
        let doubled = if retry < first.leading_zeros() { first << retry } else { u128::MAX };
        let mut nanos = doubled.min(self.cap.as_nanos());
        if let Some(seed) = self.seed {
            // A duration has 94 bits, so a 32-bit fraction of it fits.
            nanos -= (nanos / 2 * u128::from(random(seed, retry.into()) >> 32)) >> 32;
        }
        Duration::new((nanos / 1_000_000_000) as u64, (nanos % 1_000_000_000) as u32)
    }
}

/// Output number `index` of Steele, Lea and Flood's SplitMix64 generator.
const fn random(seed: u64, index: u64) -> u64 {
    let mut bits = seed.wrapping_add(index.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}
