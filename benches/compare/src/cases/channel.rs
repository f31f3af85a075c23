//! The peers on each workload.

use harness::{Case, Executor, Setup, peers};

pub fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    let mut row = |name: &str, executors, ends, capacity, peers: fn(Setup) -> Vec<_>| {
        let setups = Setup::each(executors, ends, capacity);
        cases.extend(setups.into_iter().map(|setup| Case::of(name, setup).with(peers(setup))));
    };
    row("raw/spsc/one-thread", Executor::NONE, (1, 1), 1024, peers::spsc_bursts);
    row("raw/spsc/1to1", Executor::NONE, (1, 1), 1024, peers::spsc_rings);
    row("raw/mpmc/2to2", Executor::NONE, (2, 2), 1024, peers::mpmc_rings);
    row("async/spsc/1to1/cap1024", Executor::PARALLEL, (1, 1), 1024, peers::spsc_stream);
    row("async/mpmc/4to1/cap16", Executor::PARALLEL, (4, 1), 16, peers::stream);
    row("async/mpmc/4to4/cap1", Executor::PARALLEL, (4, 4), 1, peers::stream);
    row("async/one-thread/cap16", Executor::LOCAL, (1, 1), 16, peers::embassy);
    row("blocking/1to1", Executor::NONE, (1, 1), 1024, peers::blocking);
    row("round-trip/p50", Executor::PARALLEL, (1, 1), 1, |setup| peers::round_trip(setup, 50));
    row("priority/100k", Executor::PARALLEL, (1, 1), 100_000, peers::hold);
    row("batch/mpmc", Executor::PARALLEL, (1, 1), 1024, peers::batches);
    cases
}
