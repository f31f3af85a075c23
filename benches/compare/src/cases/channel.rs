//! Tasks that push and pop single items.

use harness::{Case, Executor, Setup, Target, peers, workload::stream};

use crate::ours::{Mpmc, Spsc};

/// Producers and consumers, and the capacity.
const SHAPES: [((usize, usize), usize); 7] =
    [((1, 1), 1024), ((4, 1), 1024), ((4, 4), 1024), ((1, 1), 16), ((4, 1), 16), ((4, 4), 16), ((4, 4), 1)];

pub fn cases() -> Vec<Case> {
    let shapes = SHAPES.into_iter().flat_map(|(ends, capacity)| Setup::each(Executor::PARALLEL, ends, capacity));
    (Setup::each(Executor::PARALLEL, (1, 1), 1024).into_iter().map(spsc))
        .chain(shapes.map(mpmc))
        .chain(Setup::each(Executor::LOCAL, (1, 1), 16).into_iter().map(one_thread))
        .collect()
}

fn case(kind: &str, setup: Setup) -> Case {
    Case::of(format!("async/{kind}/cap{}", setup.capacity), setup).target(Target::fastest_peer(1.0, 0.7))
}

fn spsc(setup: Setup) -> Case {
    case("spsc/1to1", setup).with([stream::<Spsc>(setup)]).with(peers::spsc_stream(setup))
}

fn mpmc(setup: Setup) -> Case {
    let case = case(&format!("mpmc/{}", setup.ends()), setup).with([stream::<Mpmc>(setup)]).with(peers::stream(setup));
    if (setup.executor, setup.capacity) != (Executor::Tokio, 1024) {
        return case;
    }
    // 1.5 times the throughput of async-channel, and twice that of tokio where it takes part.
    case.target(Target::against("async-channel", 1.0 / 1.5))
        .target(Target::against("tokio", 1.0 / 2.0))
        .target(Target::against("crossfire", 1.3))
}

fn one_thread(setup: Setup) -> Case {
    case("one-thread", setup).with([stream::<Mpmc>(setup)]).with(peers::stream(setup)).with(peers::embassy(setup))
}
