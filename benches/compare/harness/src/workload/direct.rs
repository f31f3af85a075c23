//! Workloads without an executor.

use std::{hint::black_box, time::Instant};

use crossbeam_utils::Backoff;

use super::{in_batches, pair};
use crate::{
    Contestant, Item, Run, Setup,
    adapter::Direct,
    executor::{Job, on_threads},
    setup::shares,
};

/// Producers and consumers, each on a thread of its own, move an even share of the items.
pub fn threads<Q: Direct>(setup: Setup) -> Contestant {
    contestant!(run_threads::<Q>(setup))
}

fn run_threads<Q: Direct, T: Item>(setup: Setup, items: u64) -> Run {
    let (senders, receivers) = Q::open::<T>(setup);
    // Each end moves to its thread's stack, away from the cache lines of the others.
    let producers = shares(senders, items).map(|(tx, share)| -> Job {
        Box::new(move || {
            let mut tx = black_box(tx);
            for value in share {
                let backoff = Backoff::new();
                while !Q::push(&mut tx, T::new(value)) {
                    backoff.snooze();
                }
            }
            0
        })
    });
    let consumers = shares(receivers, items).map(|(rx, share)| -> Job {
        Box::new(move || {
            let (mut rx, mut sum) = (black_box(rx), 0);
            for _ in share {
                let backoff = Backoff::new();
                sum += loop {
                    match &Q::pop::<T>(&mut rx) {
                        Some(item) => break item.value(),
                        None => backoff.snooze(),
                    }
                };
            }
            sum
        })
    });
    Run::per_item(items, on_threads(consumers.chain(producers).collect()))
}

/// One thread pushes [`BATCH`](super::BATCH) items one by one, pops them, and starts again.
pub fn bursts<Q: Direct>(setup: Setup) -> Contestant {
    contestant!(run_bursts::<Q>(setup))
}

fn run_bursts<Q: Direct, T: Item>(setup: Setup, items: u64) -> Run {
    let (mut tx, mut rx) = black_box(pair::<Q, T>(setup));
    let (start, mut sum) = (Instant::now(), 0);
    for burst in in_batches(items) {
        for value in burst.clone() {
            assert!(Q::push(&mut tx, T::new(value as u64)), "a burst fits the queue");
        }
        for _ in burst {
            sum += Q::pop::<T>(&mut rx).as_ref().expect("the burst was pushed").value();
        }
    }
    Run::per_item(items, (start.elapsed(), sum))
}
