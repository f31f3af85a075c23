//! Times a case's contestants in interleaved rounds, and judges the result.

use std::{
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::Duration,
};

use crate::{Case, Contestant, Role, Target, options::Options};

/// The length of the first warm-up run, and of the shortest timed one.
const MIN_ITEMS: u64 = 2048;

/// Keeps a sum within a `u64`, however fast a contestant is.
const MAX_ITEMS: u64 = 1 << 30;

/// One contestant's figures, in nanoseconds.
pub struct Timing {
    pub name: &'static str,
    pub role: Role,
    /// One a round, in ascending order. Empty if a run timed out.
    pub samples: Vec<f64>,
}

impl Timing {
    pub fn median(&self) -> Option<f64> {
        let count = self.samples.len();
        (count > 0).then(|| self.samples[(count - 1) / 2].midpoint(self.samples[count / 2]))
    }
}

/// A measured case.
pub struct Outcome {
    pub case: Case,
    pub timings: Vec<Timing>,
}

/// A target, and how wakeq did.
pub struct Verdict {
    pub target: Target,
    pub nanos: f64,
    pub rival: &'static str,
    pub rival_nanos: f64,
}

impl Verdict {
    pub fn ratio(&self) -> f64 {
        self.nanos / self.rival_nanos
    }

    pub fn met(&self) -> bool {
        self.ratio() <= self.target.limit
    }

    pub fn word(&self) -> &'static str {
        match self.target.aim {
            _ if !self.met() => "MISSED",
            Some(aim) if self.ratio() <= aim => "met, aim too",
            _ => "met",
        }
    }
}

impl Outcome {
    /// `None` if either side of the ratio did not run.
    pub fn judge(&self, target: Target) -> Option<Verdict> {
        let nanos = self.timings.iter().find(|timing| timing.role == Role::Subject)?.median()?;
        let counts = |timing: &&Timing| match target.against {
            Some(name) => timing.role != Role::Subject && timing.name.starts_with(name),
            None => timing.role == Role::Peer,
        };
        let rivals = self.timings.iter().filter(counts).filter_map(|timing| Some((timing.name, timing.median()?)));
        let (rival, rival_nanos) = rivals.min_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(Verdict { target, nanos, rival, rival_nanos })
    }

    pub fn verdicts(&self) -> impl Iterator<Item = Verdict> {
        self.case.targets.iter().filter_map(|&target| self.judge(target))
    }

    pub fn main_verdict(&self) -> Option<Verdict> {
        self.judge(*self.case.targets.first()?)
    }
}

pub fn measure(case: Case, options: &Options) -> Result<Outcome, String> {
    let count = case.contestants.len();
    let run_time = options.case_time.div_f64((options.rounds * count) as f64);
    let mut lanes: Vec<_> = case.contestants.iter().map(|contestant| Lane::new(&case, contestant, options)).collect();
    if options.items.is_none() {
        lanes.iter_mut().try_for_each(|lane| lane.warm_up(run_time))?;
    }
    for round in 0..options.rounds {
        for turn in 0..count {
            let lane = &mut lanes[(round + turn) % count];
            let nanos = lane.run()?;
            lane.samples.extend(nanos);
        }
    }
    let timings = lanes.into_iter().map(Lane::finish).collect();
    Ok(Outcome { case, timings })
}

/// A contestant being measured.
struct Lane<'a> {
    case: &'a Case,
    contestant: &'a Contestant,
    timeout: Duration,
    items: u64,
    samples: Vec<f64>,
    timed_out: bool,
}

impl<'a> Lane<'a> {
    fn new(case: &'a Case, contestant: &'a Contestant, options: &Options) -> Self {
        let items = options.items.unwrap_or(MIN_ITEMS);
        Self { case, contestant, timeout: options.timeout, items, samples: Vec::new(), timed_out: false }
    }

    /// Finds how many items take about `run_time`, so that slow and fast contestants are timed for equally long.
    fn warm_up(&mut self, run_time: Duration) -> Result<(), String> {
        while let Some(nanos) = self.run()? {
            let fitting = ((run_time.as_nanos() as f64 / nanos) as u64).clamp(MIN_ITEMS, MAX_ITEMS);
            if fitting <= self.items * 4 {
                self.items = fitting;
                break;
            }
            self.items = (fitting / 2).min(self.items * 16);
        }
        Ok(())
    }

    /// One checked run. `None` for a peer that has timed out: its threads are left behind, and it runs no more.
    fn run(&mut self) -> Result<Option<f64>, String> {
        if self.timed_out {
            return Ok(None);
        }
        let (run, items) = (self.contestant.run.clone(), self.items);
        let (done, result) = mpsc::channel();
        thread::spawn(move || done.send(run(items)));
        let expected = items * (items - 1) / 2;
        let fault = match result.recv_timeout(self.timeout) {
            Ok(run) if run.sum == expected => return Ok(Some(run.nanos)),
            Ok(run) => format!("gave the sum {}, not {expected}", run.sum),
            Err(RecvTimeoutError::Disconnected) => "panicked".into(),
            Err(RecvTimeoutError::Timeout) if self.contestant.name.starts_with("wakeq") => {
                format!("did not finish in {:?}", self.timeout)
            }
            Err(RecvTimeoutError::Timeout) => {
                self.timed_out = true;
                self.samples.clear();
                return Ok(None);
            }
        };
        Err(format!("{}: {} {fault} ({items} items)", self.case.name(), self.contestant.name))
    }

    fn finish(mut self) -> Timing {
        self.samples.sort_by(f64::total_cmp);
        Timing { name: self.contestant.name, role: self.contestant.role, samples: self.samples }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{Arc, Mutex};

    use super::*;
    use crate::Run;

    fn measured(args: &str, contestants: impl IntoIterator<Item = Contestant>) -> Result<Outcome, String> {
        let options = Options::parse(args.split(' ').map(String::from))?;
        measure(Case::new("case").with(contestants).target(Target::fastest_peer(1.0, 0.7)), &options)
    }

    fn steady(name: &'static str, role: Role, nanos: f64) -> Contestant {
        Contestant::new(name, role, move |items| Run { nanos, sum: (0..items).sum() })
    }

    fn stuck(name: &'static str, role: Role) -> Contestant {
        Contestant::new(name, role, |_| {
            loop {
                thread::park();
            }
        })
    }

    #[test]
    fn ratio_is_against_the_fastest_counted_peer() {
        let field = [
            steady("wakeq", Role::Subject, 30.0),
            steady("slow", Role::Peer, 60.0),
            steady("fast", Role::Peer, 20.0),
            steady("unsafe", Role::Shown("not cancel-safe"), 10.0),
        ];
        let outcome = measured("--items 10", field).unwrap();
        let verdict = outcome.main_verdict().unwrap();
        assert_eq!((verdict.rival, verdict.ratio(), verdict.met()), ("fast", 1.5, false));
        assert!(outcome.judge(Target::against("slow", 0.5)).unwrap().met());
    }

    #[test]
    fn each_round_starts_one_contestant_later() {
        let order = Arc::new(Mutex::new(String::new()));
        let field = ["a", "b", "c"].map(|name| {
            let order = order.clone();
            Contestant::new(name, Role::Peer, move |_| {
                order.lock().unwrap().push_str(name);
                Run { nanos: 1.0, sum: 0 }
            })
        });
        measured("--items 1 --rounds 3", field).unwrap();
        assert_eq!(*order.lock().unwrap(), "abcbcacab");
    }

    #[test]
    fn wrong_sum_is_an_error() {
        let lossy = Contestant::new("lossy", Role::Peer, |_| Run { nanos: 1.0, sum: 44 });
        assert_eq!(measured("--items 10", [lossy]).err().unwrap(), "case: lossy gave the sum 44, not 45 (10 items)");
    }

    #[test]
    fn timeout_drops_a_peer_but_fails_wakeq() {
        let args = "--items 10 --timeout 1";
        assert_eq!(measured(args, [stuck("peer", Role::Peer)]).unwrap().timings[0].median(), None);
        assert!(measured(args, [stuck("wakeq", Role::Subject)]).err().unwrap().contains("did not finish"));
    }
}
