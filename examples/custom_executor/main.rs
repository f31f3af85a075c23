//! wakeq on an executor of a few dozen lines. A thread stands in for an interrupt handler and feeds two tasks.
//!
//! `tests/firmware/src/bin/custom_executor.rs` runs the same `executor.rs` on a microcontroller.

mod executor;

use std::{
    pin::pin,
    sync::OnceLock,
    thread::{self, Thread},
};

use executor::Signal;
use wakeq::{deque, mpmc};

static READINGS: mpmc::Queue<u32, 8> = mpmc::Queue::new();
static EXECUTOR: OnceLock<Thread> = OnceLock::new();
static SIGNALS: [Signal; 2] = [const { Signal::new(|| EXECUTOR.wait().unpark()) }; 2];

/// Returns the sum of the squares of `1..=last`.
fn sum_of_squares(last: u32) -> u32 {
    EXECUTOR.get_or_init(thread::current);
    thread::spawn(move || {
        for reading in 1..=last {
            // Like a handler, it never waits on the queue. A real one would count the overrun and return.
            while READINGS.try_push(reading).is_err() {
                thread::yield_now();
            }
        }
        READINGS.close();
    });

    let squares = deque::Queue::<u32, 2>::new();
    let mut sum = 0;
    let square = async {
        while let Ok(reading) = READINGS.pop().await {
            squares.push(reading * reading).await.expect("only this task closes the queue");
        }
        squares.close();
    };
    let add = async {
        while let Ok(square) = squares.pop().await {
            sum += square;
        }
    };
    executor::run(&SIGNALS, [pin!(square), pin!(add)], thread::park);
    sum
}

fn main() {
    println!("the squares of 1 to 100 add up to {}", sum_of_squares(100));
}

#[test]
fn every_reading_passes_through_both_tasks() {
    let (tx, rx) = std::sync::mpsc::channel();
    thread::spawn(move || tx.send(sum_of_squares(100)));
    assert_eq!(rx.recv_timeout(std::time::Duration::from_secs(60)), Ok(338_350));
}
