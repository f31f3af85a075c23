//! Workloads that pass items between tasks.
//!
//! Every end is `CachePadded`. That aligns the task that holds it, so that no two tasks share a cache line.

use std::{sync::mpsc, time::Instant};

use crossbeam_utils::CachePadded;
use futures::FutureExt;

use super::{BATCH, in_batches, pair};
use crate::{
    Contestant, Item, Run, Setup,
    adapter::{Async, Batch},
    setup::shares,
};

#[inline(always)]
fn done<T>(result: impl IntoIterator<Item = T>) -> T {
    result.into_iter().next().expect("the queue closed early")
}

/// Producer and consumer tasks each move an even share of the items, one by one.
pub fn stream<Q: Async>(setup: Setup) -> Contestant {
    contestant!(run_stream::<Q>(setup))
}

fn run_stream<Q: Async, T: Item>(setup: Setup, items: u64) -> Run {
    let (senders, receivers) = Q::open::<T>(setup);
    let producers = shares(senders, items).map(|(tx, share)| {
        let mut tx = CachePadded::new(tx);
        async move {
            for value in share {
                done(Q::push(&mut *tx, T::new(value)).await);
            }
            0
        }
        .boxed()
    });
    let consumers = shares(receivers, items).map(|(rx, share)| {
        let mut rx = CachePadded::new(rx);
        async move {
            let mut sum = 0;
            for _ in share {
                sum += done(Q::pop::<T>(&mut *rx).await).value();
            }
            sum
        }
        .boxed()
    });
    Run::per_item(items, setup.executor.run(consumers.chain(producers).collect()))
}

/// One task passes the items to another, [`BATCH`] at a time.
pub fn batches<Q: Batch>(setup: Setup) -> Contestant {
    contestant!(run_batches::<Q>(setup))
}

fn run_batches<Q: Batch, T: Item>(setup: Setup, items: u64) -> Run {
    let (tx, rx) = pair::<Q, T>(setup);
    let (mut tx, mut rx) = (CachePadded::new(tx), CachePadded::new(rx));
    let producer = async move {
        for batch in in_batches(items) {
            Q::push_all(&mut *tx, batch.map(|value| T::new(value as u64))).await;
        }
        0
    };
    let consumer = async move {
        let (mut buffer, mut left, mut sum) = (Vec::with_capacity(BATCH), items, 0);
        while left > 0 {
            Q::pop_many(&mut *rx, &mut buffer, BATCH).await;
            left -= buffer.len() as u64;
            sum += buffer.iter().map(T::value).sum::<u64>();
            buffer.clear();
        }
        sum
    };
    Run::per_item(items, setup.executor.run(vec![consumer.boxed(), producer.boxed()]))
}

/// One task sends each item to another and waits for it to come back. The figure is a percentile of the trips' times,
/// each of which includes one reading of the clock.
pub fn round_trip<Q: Async>(setup: Setup, percentile: usize) -> Contestant {
    contestant!(run_round_trip::<Q>(setup, percentile))
}

fn run_round_trip<Q: Async, T: Item>(setup: Setup, items: u64, percentile: usize) -> Run {
    let ((ask, asked), (answer, answered)) = (pair::<Q, T>(setup), pair::<Q, T>(setup));
    let (mut near, mut far) = (CachePadded::new((ask, answered)), CachePadded::new((answer, asked)));
    let echo = async move {
        for _ in 0..items {
            let item = done(Q::pop::<T>(&mut far.1).await);
            done(Q::push(&mut far.0, item).await);
        }
        0
    };
    let (report, reported) = mpsc::channel();
    // Not zeros, so that every page is touched before the first trip.
    let mut trips = vec![u64::MAX; items as usize];
    let caller = async move {
        let (mut last, mut sum) = (Instant::now(), 0);
        for value in 0..items {
            done(Q::push(&mut near.0, T::new(value)).await);
            sum += done(Q::pop::<T>(&mut near.1).await).value();
            let now = Instant::now();
            trips[value as usize] = (now - last).as_nanos() as u64;
            last = now;
        }
        report.send(trips).unwrap();
        sum
    };
    let (_, sum) = setup.executor.run(vec![echo.boxed(), caller.boxed()]);
    let mut trips = reported.recv().unwrap();
    let rank = (trips.len() - 1) * percentile / 100;
    Run { nanos: *trips.select_nth_unstable(rank).1 as f64, sum }
}
