//! Adapters that pace any [`Stream`] on any [`Clock`].
//!
//! | method of [`PaceExt`] | gives | drops items |
//! |---|---|---|
//! | [`spaced`](PaceExt::spaced) | every item, with a gap between them | no |
//! | [`rate_limit`](PaceExt::rate_limit) | every item, as fast as a [`Rate`] allows | no |
//! | [`throttle`](PaceExt::throttle) | the first or last item of each period, or both | yes |
//! | [`debounce`](PaceExt::debounce) | the last item of each burst | yes |
//! | `debounce_all` (feature `alloc`) | each burst as a `Vec` | no |
//! | `batch` (feature `alloc`) | a `Vec` that is full or old enough | no |
//! | [`expire`](PaceExt::expire) | every item, as an error if it is too old | no |
//!
//! An adapter works only while it is polled, so an item arrives when the adapter draws it from its source. Each one
//! gives up what it holds as soon as its source ends, keeps no timer while it has nothing to wait for, and yields to
//! the executor after 64 items from a source that is always ready.
//!
//! # Cancel safety
//!
//! Dropping a `next()` loses nothing. Dropping the adapter drops what it holds, unless you call its `take_held` first.

#[cfg(feature = "alloc")]
mod batch;
mod debounce;
mod expire;
mod gather;
mod rate_limit;
mod source;
mod throttle;

use core::time::Duration;

#[cfg(feature = "alloc")]
pub use batch::Batch;
pub use debounce::Debounce;
pub use expire::{Expire, Expired};
use futures_core::Stream;
pub use rate_limit::RateLimit;
pub use throttle::{Keep, Throttle};

use crate::time::{Clock, Instant, Rate};

/// The pacing methods of every [`Stream`]. See the [module](self) for what they share.
pub trait PaceExt: Stream + Sized {
    /// Gives every item, at least `gap` after the one before: a [`rate_limit`](Self::rate_limit) of one a `gap`.
    ///
    /// ```
    /// use std::time::{Duration, Instant};
    /// use futures::{StreamExt, stream};
    /// use wakeq::{pace::PaceExt, time::StdClock};
    ///
    /// let start = Instant::now();
    /// let spaced = stream::iter(1..=3).spaced(StdClock::new(), Duration::from_millis(2));
    /// assert_eq!(smol::block_on(spaced.collect::<Vec<_>>()), [1, 2, 3]);
    /// assert!(start.elapsed() >= Duration::from_millis(4));
    /// ```
    ///
    /// # Panics
    ///
    /// If `gap` is zero.
    #[track_caller]
    fn spaced<C: Clock>(self, clock: C, gap: Duration) -> RateLimit<Self, C> {
        self.rate_limit(clock, Rate::fixed(1, nonzero("gap", gap)))
    }

    /// Gives every item, as soon as `rate` allows.
    ///
    /// It never holds an item: each stays in the source until its turn, where a more urgent one can still overtake it.
    /// So it also learns only at the next turn that the source has ended, unless the source's `size_hint` says so.
    fn rate_limit<C: Clock>(self, clock: C, rate: Rate) -> RateLimit<Self, C> {
        RateLimit::new(self, clock, rate)
    }

    /// Gives at most one item a `period`, and drops the others. An item that finds no period open opens one.
    ///
    /// ```
    /// use std::time::Duration;
    /// use futures::{StreamExt, stream};
    /// use wakeq::{pace::{Keep, PaceExt}, time::ManualClock};
    ///
    /// let throttled = stream::iter(1..=9).throttle(ManualClock::new(), Duration::from_secs(1), Keep::Both);
    /// assert_eq!(smol::block_on(throttled.collect::<Vec<_>>()), [1, 9]);
    /// ```
    ///
    /// # Panics
    ///
    /// If `period` is zero.
    #[track_caller]
    fn throttle<C: Clock>(self, clock: C, period: Duration, keep: Keep) -> Throttle<Self, C> {
        Throttle::new(self, clock, nonzero("period", period), keep)
    }

    /// Gives the latest item once none has come for `quiet`, and drops those before it.
    ///
    /// A source that is never quiet starves it, unless you set [`max_wait`](Debounce::max_wait).
    ///
    /// ```
    /// use std::time::Duration;
    /// use futures::{StreamExt, stream};
    /// use wakeq::{pace::PaceExt, time::StdClock};
    ///
    /// let keys = stream::iter(["w", "wa", "wak"]).chain(stream::pending());
    /// let mut searches = keys.debounce(StdClock::new(), Duration::from_millis(200)).max_wait(Duration::from_secs(1));
    /// assert_eq!(smol::block_on(searches.next()), Some("wak"));
    /// ```
    ///
    /// # Panics
    ///
    /// If `quiet` is zero.
    #[track_caller]
    fn debounce<C: Clock>(self, clock: C, quiet: Duration) -> Debounce<Self, C> {
        Debounce::new(self, clock, nonzero("quiet", quiet))
    }

    /// Gives all the items so far once none has come for `quiet`.
    ///
    /// Bound the burst with [`max_wait`](Batch::max_wait) or [`max_len`](Batch::max_len) if the source may never be
    /// quiet.
    ///
    /// # Panics
    ///
    /// If `quiet` is zero.
    #[cfg(feature = "alloc")]
    #[track_caller]
    fn debounce_all<C: Clock>(self, clock: C, quiet: Duration) -> Batch<Self, C> {
        Batch::new(self, clock, nonzero("quiet", quiet))
    }

    /// Gives a batch when it has `max_len` items or its first item is `max_age` old. A batch is never empty.
    ///
    /// ```
    /// use std::time::Duration;
    /// use futures::{StreamExt, stream};
    /// use wakeq::{pace::PaceExt, time::ManualClock};
    ///
    /// let batches = stream::iter(1..=5).batch(ManualClock::new(), 2, Duration::from_secs(1));
    /// assert_eq!(smol::block_on(batches.collect::<Vec<_>>()), [vec![1, 2], vec![3, 4], vec![5]]);
    /// ```
    ///
    /// # Panics
    ///
    /// If `max_len` or `max_age` is zero.
    #[cfg(feature = "alloc")]
    #[track_caller]
    fn batch<C: Clock>(self, clock: C, max_len: usize, max_age: Duration) -> Batch<Self, C> {
        Batch::new(self, clock, Duration::MAX).max_len(max_len).max_wait(nonzero("max_age", max_age))
    }

    /// Gives each item as `Ok`, or as [`Expired`] if it is drawn more than `max_age` after the instant that `since`
    /// reads from it.
    ///
    /// ```
    /// use std::time::Duration;
    /// use futures::{StreamExt, stream};
    /// use wakeq::{pace::{Expired, PaceExt}, time::{Clock, ManualClock}};
    ///
    /// let clock = ManualClock::new();
    /// let old = (clock.now(), "old");
    /// clock.advance(Duration::from_secs(10));
    /// let new = (clock.now(), "new");
    ///
    /// let checked = stream::iter([old, new]).expire(&clock, Duration::from_secs(5), |&(sent, _)| sent);
    /// assert_eq!(smol::block_on(checked.collect::<Vec<_>>()), [Err(Expired(old)), Ok(new)]);
    /// ```
    ///
    /// # Panics
    ///
    /// If `max_age` is zero.
    #[track_caller]
    fn expire<C, F>(self, clock: C, max_age: Duration, since: F) -> Expire<Self, C, F>
    where
        C: Clock,
        F: FnMut(&Self::Item) -> Instant,
    {
        Expire::new(self, clock, nonzero("max_age", max_age), since)
    }
}

impl<S: Stream> PaceExt for S {}

#[track_caller]
fn nonzero(name: &str, duration: Duration) -> Duration {
    assert!(!duration.is_zero(), "`{name}` must be longer than zero");
    duration
}
