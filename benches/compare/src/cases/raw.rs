//! The bare rings, which are also the floor under the waking queues.

use std::sync::{
    Arc,
    atomic::{Ordering, fence},
};

use harness::{
    Case, Contestant, Executor, Role, Setup, Target, calls, peers, queue,
    workload::{bursts, threads},
};
use wakeq::raw::{mpmc, spsc};

const FLOOR: Role = Role::Shown("floor of a waking queue");

queue!(Spsc("wakeq", Role::Subject): one spsc::Sender<T> => one spsc::Receiver<T>, |capacity| spsc::ring(capacity));
queue!(FencedSpsc("wakeq+barrier", FLOOR): one spsc::Sender<T> => one spsc::Receiver<T>,
    |capacity| spsc::ring(capacity));
queue!(Mpmc("wakeq", Role::Subject): many Shared<T> => many Shared<T>, |capacity| shared(capacity));
queue!(FencedMpmc("wakeq+barrier", FLOOR): many Shared<T> => many Shared<T>, |capacity| shared(capacity));

calls!(Direct for Spsc, Mpmc: |tx, item| tx.try_push(item).is_ok(), |rx| rx.try_pop());
calls!(Direct for FencedSpsc, FencedMpmc:
    |tx, item| tx.try_push(item).inspect(barrier).is_ok(), |rx| rx.try_pop().inspect(barrier));

type Shared<T> = Arc<mpmc::BoxedRing<T>>;

fn shared<T>(capacity: usize) -> (Shared<T>, Shared<T>) {
    let ring = Arc::new(mpmc::ring(capacity));
    (ring.clone(), ring)
}

/// What an operation needs between its last write and asking whether anyone waits.
fn barrier<T>(_: &T) {
    fence(Ordering::SeqCst);
}

/// The cases of one shape, each with the contestants that `field` gives.
fn row(name: &str, ends: (usize, usize), target: Option<Target>, field: &[fn(Setup) -> Vec<Contestant>]) -> Vec<Case> {
    let case = |setup| Case::of(name, setup).with(field.iter().flat_map(|contestants| contestants(setup)));
    let setups = Setup::each(Executor::NONE, ends, 1024);
    setups.into_iter().map(|setup| target.into_iter().fold(case(setup), Case::target)).collect()
}

pub fn cases() -> Vec<Case> {
    let (spsc, mpmc) = (Some(Target::fastest_peer(1.0, 0.9)), Some(Target::fastest_peer(1.4, 1.0)));
    let spsc_bursts = |setup| vec![bursts::<Spsc>(setup), bursts::<FencedSpsc>(setup)];
    let mpmc_bursts = |setup| vec![bursts::<Mpmc>(setup), bursts::<FencedMpmc>(setup)];
    let spsc_threads = |setup| vec![threads::<Spsc>(setup), threads::<FencedSpsc>(setup)];
    let mpmc_threads = |setup| vec![threads::<Mpmc>(setup), threads::<FencedMpmc>(setup)];
    let rows = [
        row("raw/spsc/one-thread", (1, 1), spsc, &[spsc_bursts, peers::spsc_bursts]),
        row("raw/spsc/1to1", (1, 1), spsc, &[spsc_threads, peers::spsc_rings]),
        row("raw/mpmc/one-thread", (1, 1), None, &[mpmc_bursts, peers::mpmc_bursts]),
        row("raw/mpmc/1to1", (1, 1), mpmc, &[mpmc_threads, peers::mpmc_rings]),
        row("raw/mpmc/2to2", (2, 2), mpmc, &[mpmc_threads, peers::mpmc_rings]),
    ];
    rows.into_iter().flatten().collect()
}
