//! Clocks, timeouts, tickers, rates, back-off and paced streams. Times are milliseconds on a manual clock.

mod backoff;
mod clocks;
mod limiter;
mod pace;
mod rate;
mod recipes;
mod runtimes;
mod support;
mod ticker;
mod timeout;
