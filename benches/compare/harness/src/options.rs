//! The command line.

use std::{num::NonZeroU32, time::Duration};

use crate::Case;

pub const USAGE: &str = "\
Usage: cargo run --release -p wakeq-compare -- [OPTION...] [FILTER...]

Runs each case whose name contains a FILTER, or all cases. A FILTER of several
parts, such as mpmc/4to4,tokio,/8B, needs the name to contain every part.

  --list              name the cases and their contestants, and run nothing
  --only NAME[,NAME]  run only these contestants
  --rounds N          interleaved rounds [9]
  --millis N          time to spend on the rounds of one case [1800]
  --items N           items a run, with no warm-up: for perf and callgrind
  --timeout SECONDS   limit on one run [10]
  --smoke             one short round: checks the sums, and its times mean nothing
  --write             update docs/performance.md and docs/performance.svg

A missed target is not an error. A wrong sum, a panic or wakeq timing out is.
";

/// The fewest rounds behind a published figure.
const ROUNDS: usize = 9;

/// Enough to wrap a ring of 1024 slots a few times.
const SMOKE_ITEMS: u64 = 3000;

#[derive(Debug, Default)]
pub struct Options {
    filters: Vec<String>,
    only: Vec<String>,
    pub rounds: usize,
    pub case_time: Duration,
    pub items: Option<u64>,
    pub timeout: Duration,
    pub help: bool,
    pub list: bool,
    pub write: bool,
}

impl Options {
    pub fn parse(mut args: impl Iterator<Item = String>) -> Result<Self, String> {
        let (case_time, timeout) = (Duration::from_millis(1800), Duration::from_secs(10));
        let mut options = Self { rounds: ROUNDS, case_time, timeout, ..Self::default() };
        while let Some(arg) = args.next() {
            let mut value = || args.next().ok_or_else(|| format!("{arg} needs a value"));
            let number = |text: String| match text.parse::<NonZeroU32>() {
                Ok(number) => Ok(u64::from(number.get())),
                Err(_) => Err(format!("{arg} needs a number from 1 to {}, not `{text}`", u32::MAX)),
            };
            match arg.as_str() {
                "--only" => options.only.extend(value()?.split(',').map(String::from)),
                "--rounds" => options.rounds = number(value()?)? as usize,
                "--millis" => options.case_time = Duration::from_millis(number(value()?)?),
                "--items" => options.items = Some(number(value()?)?),
                "--timeout" => options.timeout = Duration::from_secs(number(value()?)?),
                "--smoke" => (options.rounds, options.items) = (1, Some(SMOKE_ITEMS)),
                "--list" => options.list = true,
                "--write" => options.write = true,
                "--help" | "-h" => options.help = true,
                _ if arg.starts_with('-') => return Err(format!("unknown option {arg}; try --help")),
                _ => options.filters.push(arg),
            }
        }
        let whole = options.filters.is_empty() && options.only.is_empty() && options.items.is_none();
        if options.write && !(whole && options.rounds >= ROUNDS) {
            return Err(format!("--write needs every case and contestant, no --items, and at least {ROUNDS} rounds"));
        }
        Ok(options)
    }

    /// Keeps the chosen cases and contestants. A filter or name that chooses nothing is an error.
    pub fn select(&self, mut cases: Vec<Case>) -> Result<Vec<Case>, String> {
        let matches = |filter: &str, case: &Case| filter.split(',').all(|part| case.name().contains(part));
        if let Some(filter) = self.filters.iter().find(|filter| !cases.iter().any(|case| matches(filter, case))) {
            return Err(format!("no case matches `{filter}`; try --list"));
        }
        cases.retain(|case| self.filters.is_empty() || self.filters.iter().any(|filter| matches(filter, case)));

        let takes_part = |name: &str| cases.iter().flat_map(|case| &case.contestants).any(|each| each.name == name);
        if let Some(name) = self.only.iter().find(|name| !takes_part(name)) {
            return Err(format!("no chosen case has a contestant `{name}`; try --list"));
        }
        for case in &mut cases {
            case.contestants.retain(|each| self.only.is_empty() || self.only.iter().any(|name| name == each.name));
        }
        cases.retain(|case| !case.contestants.is_empty());
        Ok(cases)
    }
}
