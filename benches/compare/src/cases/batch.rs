//! Batches of 64: against the peers, and against wakeq's own single items.

use harness::{
    Case, Executor, Setup, Target,
    adapter::{Batch, Direct},
    peers,
    workload::{batches, threads},
};

use crate::ours::{Blocking, Deque, Mpmc, Spsc};

pub fn cases() -> Vec<Case> {
    let on_executors = || Setup::each(Executor::PARALLEL, (1, 1), 1024).into_iter();
    let on_threads = || Setup::each(Executor::NONE, (1, 1), 1024).into_iter();
    (on_executors().map(|setup| against_peers::<Spsc>("spsc", setup).with(peers::spsc_stream(setup))))
        .chain(on_executors().map(|setup| against_peers::<Mpmc>("mpmc", setup)))
        .chain(on_threads().map(|setup| gain::<Spsc>("spsc", setup)))
        .chain(on_threads().map(|setup| gain::<Mpmc>("mpmc", setup)))
        .chain(on_threads().map(|setup| gain::<Deque>("deque", setup)))
        .collect()
}

fn against_peers<Q: Batch>(kind: &str, setup: Setup) -> Case {
    Case::of(format!("batch/{kind}"), setup)
        .with([batches::<Q>(setup)])
        .with(peers::batches(setup))
        .with(peers::stream(setup))
        .target(Target::fastest_peer(0.5, 0.2))
}

/// Three times the throughput of single items, between two threads that block.
fn gain<Q: Direct>(kind: &str, setup: Setup) -> Case
where
    Blocking<Q>: Batch,
{
    Case::of(format!("batch-gain/{kind}"), setup)
        .with([batches::<Blocking<Q>>(setup), threads::<Q>(setup).shown_as("wakeq-single", "one by one")])
        .target(Target::against("wakeq-single", 1.0 / 3.0))
}
