//! The workload for priority queues.

use std::{sync::mpsc, time::Instant};

use futures::FutureExt;

use super::pair;
use crate::{Contestant, Item, Run, Setup, adapter::Priority};

/// The hold model: one task fills the queue, then pops the greatest item and pushes one a random way below it, over
/// and over. New items thus land all through the heap, where independent priorities would soon all land on top.
///
/// The figure is one pop and one push. Filling and draining are not timed.
pub fn hold<Q: Priority>(setup: Setup) -> Contestant {
    contestant!(run_hold::<Q>(setup))
}

fn run_hold<Q: Priority, T: Item>(setup: Setup, items: u64) -> Run {
    let (mut tx, mut rx) = pair::<Q, T>(setup);
    let (report, reported) = mpsc::channel();
    let task = async move {
        let mut random = fastrand::Rng::with_seed(1);
        let mut below = move |priority: u64| priority - random.u64(..1 << 24);
        for _ in 0..setup.capacity {
            Q::push(&mut tx, below(u64::MAX), T::new(0)).await;
        }
        let (start, mut sum) = (Instant::now(), 0);
        for value in 0..items {
            let (priority, item) = Q::pop::<T>(&mut rx).await;
            sum += item.value();
            Q::push(&mut tx, below(priority), T::new(value)).await;
        }
        report.send(start.elapsed()).unwrap();
        let mut last = u64::MAX;
        for _ in 0..setup.capacity {
            let (priority, item) = Q::pop::<T>(&mut rx).await;
            assert!(priority <= last, "items leave in descending order");
            last = priority;
            sum += item.value();
        }
        sum
    };
    let (_, sum) = setup.executor.run(vec![task.boxed()]);
    Run::per_item(items, (reported.recv().unwrap(), sum))
}
