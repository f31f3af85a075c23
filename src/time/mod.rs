//! Clocks, and what runs on them: timeouts, tickers, rate limits and back-off.

mod backoff;
mod clock;
mod instant;
#[cfg(feature = "alloc")]
mod manual;
mod rate;
mod timeout;
#[cfg(feature = "alloc")]
mod timers;

pub use backoff::Backoff;
pub use clock::Clock;
pub use instant::Instant;
#[cfg(feature = "alloc")]
pub use manual::{ManualClock, ManualSleep};
pub use rate::{Rate, RateError};
pub use timeout::TimeLimit;
