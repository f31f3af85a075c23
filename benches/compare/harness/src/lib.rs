//! The workloads, peers and reports of the comparison.
//!
//! This crate does not depend on wakeq, so a change to the library recompiles only wakeq's own contestants.

pub mod adapter;
mod case;
mod executor;
mod measure;
mod options;
pub mod peers;
mod report;
mod setup;
pub mod workload;

use std::{env, error::Error, io, io::Write, path::Path, process::ExitCode};

pub use case::{Case, Contestant, Role, Run, Target};
pub use executor::Executor;
use options::Options;
pub use setup::{Item, Large, Setup, Size};

/// Runs the cases that the command line selects. `docs` is the folder that `--write` updates.
pub fn main(cases: Vec<Case>, docs: &Path) -> ExitCode {
    match compare(cases, docs) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("wakeq-compare: {error}");
            ExitCode::FAILURE
        }
    }
}

fn compare(cases: Vec<Case>, docs: &Path) -> Result<(), Box<dyn Error>> {
    let mut out = io::stdout();
    let options = Options::parse(env::args().skip(1))?;
    if options.help {
        return Ok(out.write_all(options::USAGE.as_bytes())?);
    }
    let cases = options.select(cases)?;
    if options.list {
        for case in &cases {
            let names: Vec<_> = case.contestants.iter().map(|contestant| contestant.name).collect();
            writeln!(out, "{:36} {}", case.name(), names.join(" "))?;
        }
        return Ok(());
    }

    let page = options.write.then(|| report::Page::open(docs)).transpose()?;
    let mut outcomes = Vec::new();
    for case in cases {
        let outcome = measure::measure(case, &options)?;
        report::print_case(&mut out, &outcome)?;
        outcomes.push(outcome);
    }
    report::print_summary(&mut out, &outcomes)?;
    page.map_or(Ok(()), |page| page.write(&outcomes, &options))
}
