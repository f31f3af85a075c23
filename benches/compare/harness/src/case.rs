//! A case: its contestants and the targets that wakeq is held to.

use std::{fmt, sync::Arc, time::Duration};

use crate::Setup;

/// What one run of a contestant measured.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    /// The figure, in nanoseconds: usually the time for one item.
    pub nanos: f64,
    /// The sum of the numbers that arrived. A run of `n` items sends each of `0..n` once.
    pub sum: u64,
}

impl Run {
    /// A run whose figure is the time for one item.
    pub fn per_item(items: u64, (elapsed, sum): (Duration, u64)) -> Self {
        Self { nanos: elapsed.as_nanos() as f64 / items as f64, sum }
    }
}

/// How a contestant's time is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// wakeq: the numerator of every ratio.
    Subject,
    /// May be the fastest peer.
    Peer,
    /// Shown with this remark, and never the fastest peer.
    Shown(&'static str),
}

/// One way to do a case's work.
#[derive(Clone)]
pub struct Contestant {
    pub(crate) name: &'static str,
    pub(crate) role: Role,
    pub(crate) run: Arc<dyn Fn(u64) -> Run + Send + Sync>,
}

impl Contestant {
    /// `run` is given the number of items, and is called on a new thread each time.
    pub fn new(name: &'static str, role: Role, run: impl Fn(u64) -> Run + Send + Sync + 'static) -> Self {
        Self { name, role, run: Arc::new(run) }
    }

    /// The same work under another name, shown with `remark` and not counted as a peer.
    pub fn shown_as(self, name: &'static str, remark: &'static str) -> Self {
        Self { name, role: Role::Shown(remark), ..self }
    }
}

impl fmt::Debug for Contestant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

/// A limit on wakeq's time over another contestant's.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub(crate) against: Option<&'static str>,
    pub(crate) limit: f64,
    pub(crate) aim: Option<f64>,
}

impl Target {
    /// At most `limit` times the fastest peer's time, and `aim` times if possible.
    pub fn fastest_peer(limit: f64, aim: f64) -> Self {
        Self { against: None, limit, aim: Some(aim) }
    }

    /// At most `limit` times the time of the fastest contestant whose name starts with `name`, whatever its role.
    pub fn against(name: &'static str, limit: f64) -> Self {
        Self { against: Some(name), limit, aim: None }
    }
}

/// Contestants that do the same work, and are timed in turn.
#[derive(Debug)]
pub struct Case {
    /// Cases that differ only in executor and item size share this, and a row of the chart.
    pub(crate) row: String,
    pub(crate) setup: Option<Setup>,
    pub(crate) contestants: Vec<Contestant>,
    /// The first is the one in the main table and the chart.
    pub(crate) targets: Vec<Target>,
}

impl Case {
    /// A case with no contestants yet.
    pub fn new(name: impl Into<String>) -> Self {
        Self { row: name.into(), setup: None, contestants: Vec::new(), targets: Vec::new() }
    }

    /// A case named `row/executor/size`.
    pub fn of(row: impl Into<String>, setup: Setup) -> Self {
        Self { setup: Some(setup), ..Self::new(row) }
    }

    /// Adds contestants.
    pub fn with(mut self, contestants: impl IntoIterator<Item = Contestant>) -> Self {
        self.contestants.extend(contestants);
        self
    }

    /// Adds a target. The first is the case's main one.
    pub fn target(mut self, target: Target) -> Self {
        self.targets.push(target);
        self
    }

    pub(crate) fn name(&self) -> String {
        match self.setup {
            Some(setup) => format!("{}/{}/{}", self.row, setup.executor.name(), setup.size.name()),
            None => self.row.clone(),
        }
    }
}
