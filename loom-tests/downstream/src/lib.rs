//! A logger that a main loop polls, written twice: once with a race, and once without.
//!
//! Nothing here knows of loom. The models in `tests/logger.rs` find the race all the same, because the queue that
//! they run on is built from loom's types.

use wakeq::{TryPopError, mpmc::Receiver};

/// Moves the waiting lines to `log`, and returns whether the logger may stop.
///
/// The race: the last line can be pushed, and the channel closed, between the two statements.
pub fn flush_racy(lines: &Receiver<String>, log: &mut Vec<String>) -> bool {
    log.extend(lines.try_iter());
    lines.is_closed()
}

/// As [`flush_racy`], but it learns "empty" and "closed" from the same pop.
pub fn flush(lines: &Receiver<String>, log: &mut Vec<String>) -> bool {
    loop {
        match lines.try_pop() {
            Ok(line) => log.push(line),
            Err(cause) => return cause == TryPopError::Closed,
        }
    }
}
