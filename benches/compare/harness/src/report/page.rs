//! Rewrites the marked part of `performance.md`, and the chart beside it.

use std::{
    env::consts,
    error::Error,
    fmt::{self, Write},
    fs,
    path::{Path, PathBuf},
    process::Command,
    thread,
};

use super::{chart, nanos, ranked, remark};
use crate::{
    measure::{Outcome, Verdict},
    options::Options,
};

const START: &str = "<!-- results: start -->";
const END: &str = "<!-- results: end -->";

/// The page that holds the results.
pub struct Page(PathBuf);

impl Page {
    /// Fails before any time is spent on measuring if the results could not be published.
    pub fn open(docs: &Path) -> Result<Self, String> {
        if cfg!(debug_assertions) {
            return Err("--write needs a build with --release".into());
        }
        let page = Self(docs.join("performance.md"));
        page.with_results("").map(|_| page)
    }

    pub fn write(&self, outcomes: &[Outcome], options: &Options) -> Result<(), Box<dyn Error>> {
        let text = self.with_results(&results(outcomes, options)?)?;
        for (path, text) in [(self.0.clone(), text), (self.0.with_extension("svg"), chart::draw(outcomes)?)] {
            fs::write(&path, text).map_err(|error| format!("{}: {error}", path.display()))?;
        }
        Ok(())
    }

    fn with_results(&self, results: &str) -> Result<String, String> {
        let path = self.0.display();
        let text = fs::read_to_string(&self.0).map_err(|error| format!("{path}: {error}"))?;
        let (before, rest) = text.split_once(START).ok_or_else(|| format!("{path} lacks {START}"))?;
        let (_, after) = rest.split_once(END).ok_or_else(|| format!("{path} lacks {END}"))?;
        Ok(format!("{before}{START}\n\n{results}\n{END}{after}"))
    }
}

fn results(outcomes: &[Outcome], options: &Options) -> Result<String, fmt::Error> {
    let mut out = String::new();
    writeln!(out, "Machine: {}.", machine())?;
    writeln!(out, "Each case ran {} rounds in about {:?}.\n", options.rounds, options.case_time)?;
    writeln!(out, "![wakeq's time over its rival's in each case](performance.svg)\n")?;
    let main = outcomes.iter().filter_map(|outcome| Some((outcome, outcome.main_verdict()?)));
    table(&mut out, main.collect())?;

    writeln!(out, "\n### Against particular crates\n")?;
    let further = outcomes.iter().flat_map(|outcome| {
        outcome.case.targets.iter().skip(1).filter_map(move |&target| Some((outcome, outcome.judge(target)?)))
    });
    table(&mut out, further.collect())?;

    writeln!(out, "\n### Every contestant\n\n| case | ns, fastest first |\n|---|---|")?;
    for outcome in outcomes {
        let figures = ranked(outcome).into_iter().map(|timing| {
            format!("{} {}{}", timing.name, timing.median().map_or("timed out".into(), nanos), remark(timing))
        });
        writeln!(out, "| `{}` | {} |", outcome.case.name(), figures.collect::<Vec<_>>().join(", "))?;
    }
    Ok(out)
}

fn table(out: &mut String, rows: Vec<(&Outcome, Verdict)>) -> fmt::Result {
    let met = rows.iter().filter(|(_, verdict)| verdict.met()).count();
    writeln!(out, "{met} of these {} targets are met.\n", rows.len())?;
    writeln!(out, "| case | wakeq, ns | rival | rival, ns | ratio | target | aim | result |")?;
    writeln!(out, "|---|--:|---|--:|--:|--:|--:|---|")?;
    rows.iter().try_for_each(|(outcome, verdict)| {
        let cells = [
            format!("`{}`", outcome.case.name()),
            nanos(verdict.nanos),
            verdict.rival.into(),
            nanos(verdict.rival_nanos),
            format!("{:.2}", verdict.ratio()),
            format!("{:.2}", verdict.target.limit),
            verdict.target.aim.map(|aim| format!("{aim:.2}")).unwrap_or_default(),
            verdict.word().into(),
        ];
        writeln!(out, "| {} |", cells.join(" | "))
    })
}

fn machine() -> String {
    let cpus = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = cpus.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    let model = model.map_or("unknown processor", |(_, model)| model.trim());
    let kind = if cpus.contains(" hypervisor") { "virtual" } else { "logical" };
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let rustc = Command::new("rustc").arg("-V").output().ok().and_then(|rustc| String::from_utf8(rustc.stdout).ok());
    let rustc = rustc.as_deref().map_or("unknown rustc", str::trim);
    format!("{model}, {cores} {kind} cores, {} {}, {rustc}", consts::ARCH, consts::OS)
}
