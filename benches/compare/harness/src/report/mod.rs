//! Shows the results: on the terminal, as tables in the docs, and as a chart.

mod chart;
mod page;

use std::io::{self, Write};

pub use page::Page;

use crate::{
    Role,
    measure::{Outcome, Timing, Verdict},
};

/// A time with about three significant digits.
fn nanos(value: f64) -> String {
    let decimals = usize::from(value < 100.0) + usize::from(value < 10.0);
    format!("{value:.decimals$}")
}

fn remark(timing: &Timing) -> String {
    match timing.role {
        Role::Shown(remark) => format!(" ({remark})"),
        Role::Subject | Role::Peer => String::new(),
    }
}

/// The contestants from the fastest to the slowest.
fn ranked(outcome: &Outcome) -> Vec<&Timing> {
    let time = |timing: &Timing| timing.median().unwrap_or(f64::INFINITY);
    let mut timings: Vec<_> = outcome.timings.iter().collect();
    timings.sort_by(|a, b| time(a).total_cmp(&time(b)));
    timings
}

fn sentence(verdict: &Verdict) -> String {
    let Verdict { target, rival, .. } = verdict;
    let aim = target.aim.map(|aim| format!(", aim {aim:.2}")).unwrap_or_default();
    format!("{:.2} of {rival}; target {:.2}{aim}: {}", verdict.ratio(), target.limit, verdict.word())
}

pub fn print_case(out: &mut impl Write, outcome: &Outcome) -> io::Result<()> {
    writeln!(out, "{}", outcome.case.name())?;
    for timing in ranked(outcome) {
        let mark = if timing.role == Role::Subject { '*' } else { ' ' };
        let figures = match (timing.median(), timing.samples.first(), timing.samples.last()) {
            (Some(median), Some(&least), Some(&most)) => {
                format!("{:>7} ns  [{} .. {}]", nanos(median), nanos(least), nanos(most))
            }
            _ => "timed out".into(),
        };
        writeln!(out, "  {mark} {:24}{figures}{}", timing.name, remark(timing))?;
    }
    outcome.verdicts().try_for_each(|verdict| writeln!(out, "  = {}", sentence(&verdict)))
}

pub fn print_summary(out: &mut impl Write, outcomes: &[Outcome]) -> io::Result<()> {
    let (mut met, mut all) = (0, 0);
    writeln!(out)?;
    for outcome in outcomes {
        for verdict in outcome.verdicts() {
            writeln!(out, "{:36}{:>7} ns  {}", outcome.case.name(), nanos(verdict.nanos), sentence(&verdict))?;
            met += usize::from(verdict.met());
            all += 1;
        }
    }
    writeln!(out, "{} cases run, {met} of {all} targets met", outcomes.len())
}
