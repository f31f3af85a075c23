//! Sends items through every kind of queue on real threads, with random cancels, timeouts and closes.
//!
//! `cargo run --release --example soak -- [ITEMS] [SEED]`; the default is 100 million items. It fails if an item is
//! lost, doubled or out of order, if a thread sleeps for ever, if memory grows, or if cancelling a wait gets slower
//! with the number of waiters.

mod cancel;
mod memory;
mod round;

use std::{process::ExitCode, time::Instant};

use fastrand::Rng;

use self::round::Totals;

/// What the heap may hold between two rounds beyond what it held after the first.
const SLACK: usize = 4096;

fn main() -> ExitCode {
    let arguments: Result<Vec<u64>, _> = std::env::args().skip(1).map(|text| text.replace('_', "").parse()).collect();
    let (items, seed) = match arguments.as_deref() {
        Ok([]) => (100_000_000, 1),
        Ok(&[items @ 1..=u64::MAX]) => (items, 1),
        Ok(&[items @ 1..=u64::MAX, seed]) => (items, seed),
        _ => {
            eprintln!("usage: soak [ITEMS] [SEED], both whole numbers, ITEMS at least 1");
            return ExitCode::from(2);
        }
    };

    println!("{items} items, seed {seed}");
    let (mut rng, mut totals, start) = (Rng::with_seed(seed), Totals::default(), Instant::now());
    let (mut baseline, mut tenths) = (None, 0);
    while totals.items < items {
        // A short run still has enough rounds to reach every kind.
        round::run(&mut rng, (items / 200).clamp(1, 400_000) as u32, &mut totals);
        let (first, now) = (*baseline.get_or_insert(memory::live()), memory::live());
        assert!(now <= first + SLACK, "the heap grew from {first} to {now} bytes");
        if totals.items * 10 / items > tenths {
            tenths = totals.items * 10 / items;
            let (peak, seconds) = (memory::take_peak() / 1024, start.elapsed().as_secs_f64());
            println!("{:>11} items, {seconds:>5.1} s, heap: {now} bytes at rest, {peak} KiB at most", totals.items);
        }
    }
    let Totals { items, rounds, closes, cancels, timeouts } = totals;
    println!("{items} items in {rounds} rounds, {closes} early closes, {cancels} cancels, {timeouts} timeouts");
    println!("none lost, doubled or out of order");

    let (few, many) = (cancel::nanoseconds(100), cancel::nanoseconds(100_000));
    println!("cancelling one of 100 waiters: {few:.0} ns; one of 100,000: {many:.0} ns");
    // A search of the line would take about a thousand times as long.
    assert!(many < 5.0 * few, "cancelling gets slower with the number of waiters");
    ExitCode::SUCCESS
}
