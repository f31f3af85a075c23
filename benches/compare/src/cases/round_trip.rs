//! The time for an item to reach another task and come back, over two MPMC channels.

use harness::{Case, Executor, Setup, Target, peers, workload::round_trip};

use crate::ours::Mpmc;

pub fn cases() -> Vec<Case> {
    let row = |percentile| {
        Setup::each(Executor::PARALLEL, (1, 1), 1).into_iter().map(move |setup| {
            Case::of(format!("round-trip/p{percentile}"), setup)
                .with([round_trip::<Mpmc>(setup, percentile)])
                .with(peers::round_trip(setup, percentile))
                .target(Target::fastest_peer(1.0, 0.8))
        })
    };
    [50, 99].into_iter().flat_map(row).collect()
}
