//! Threads that block on the MPMC channel.

use harness::{Case, Executor, Setup, Target, peers, workload::threads};

use crate::ours::Mpmc;

pub fn cases() -> Vec<Case> {
    let case = |setup: Setup| {
        Case::of(format!("blocking/{}", setup.ends()), setup)
            .with([threads::<Mpmc>(setup)])
            .with(peers::blocking(setup))
            .target(Target::fastest_peer(1.0, 0.8))
    };
    [(1, 1), (2, 2)].into_iter().flat_map(|ends| Setup::each(Executor::NONE, ends, 1024)).map(case).collect()
}
