//! Clocks, and what runs on them: timeouts, tickers, rate limits and back-off.
//!
#![cfg_attr(feature = "std", doc = include_str!("../../docs/time.md"))]

mod alarm;
mod backoff;
mod clock;
#[cfg(feature = "embassy-time")]
mod embassy;
mod instant;
mod limiter;
#[cfg(feature = "alloc")]
mod manual;
mod rate;
#[cfg(feature = "std")]
mod thread;
mod ticker;
mod timeout;
#[cfg(feature = "alloc")]
mod timers;
#[cfg(feature = "tokio")]
mod tokio;

pub(crate) use self::alarm::Alarm;
#[cfg(feature = "embassy-time")]
pub use self::embassy::{EmbassyClock, EmbassySleep};
#[cfg(feature = "alloc")]
pub use self::manual::{ManualClock, ManualSleep};
#[cfg(feature = "std")]
pub use self::thread::{StdClock, StdSleep};
#[cfg(feature = "tokio")]
pub use self::tokio::{TokioClock, TokioSleep};
pub use self::{
    backoff::Backoff,
    clock::Clock,
    instant::Instant,
    limiter::{Acquire, AcquireMany, RateLimiter},
    rate::{Rate, RateError},
    ticker::{MissedTicks, Tick, Ticker},
    timeout::TimeLimit,
};
