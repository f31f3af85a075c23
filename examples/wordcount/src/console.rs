//! Error messages and the progress line, which share stderr.

use std::{
    fmt::Display,
    io::{self, Write},
    process::ExitCode,
};

/// A write to it that fails is ignored: there is nowhere left to report that.
pub struct Console<W> {
    out: W,
    terminal: bool,
    /// The length of the progress line on show.
    shown: usize,
    failed: bool,
}

impl<W: Write> Console<W> {
    pub fn new(out: W, terminal: bool) -> Self {
        Self { out, terminal, shown: 0, failed: false }
    }

    /// Draws the progress line, if this is a terminal.
    pub fn progress(&mut self, bytes: u64, expected: u64) {
        if self.terminal {
            // Pipes and growing files give more than their size promised.
            let line = format!("{} of {} MiB", bytes >> 20, expected.max(bytes) >> 20);
            self.shown = line.len();
            _ = write!(self.out, "\r{line}");
        }
    }

    /// Erases the progress line.
    pub fn erase(&mut self) {
        if self.shown > 0 {
            _ = write!(self.out, "\r{}\r", " ".repeat(self.shown));
            self.shown = 0;
        }
    }

    pub fn error(&mut self, subject: impl Display, error: &io::Error) {
        self.erase();
        self.failed = true;
        _ = writeln!(self.out, "wordcount: {subject}: {error}");
    }

    /// A failure if there has been any error.
    pub fn status(&self) -> ExitCode {
        if self.failed { ExitCode::FAILURE } else { ExitCode::SUCCESS }
    }
}
