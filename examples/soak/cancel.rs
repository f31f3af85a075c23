//! The cost of cancelling a wait.

use std::{
    collections::VecDeque,
    pin::Pin,
    task::{Context, Waker},
    time::Instant,
};

use wakeq::mpmc;

/// How many neighbours are cancelled between two readings of the clock.
const GROUP: usize = 20;

fn poll(wait: &mut Pin<Box<Option<impl Future>>>) {
    let wait = wait.as_mut().as_pin_mut().expect("the wait has not been cancelled");
    assert!(wait.poll(&mut Context::from_waker(Waker::noop())).is_pending());
}

/// The median time to cancel a pop that stands in the middle of a line of `waiters`.
pub fn nanoseconds(waiters: usize) -> f64 {
    let queue = mpmc::Queue::<u32, 1>::new();
    let mut line: VecDeque<_> = (0..waiters).map(|_| Box::pin(Some(queue.pop()))).collect();
    line.iter_mut().for_each(poll);
    let mut back_half = line.split_off(waiters / 2);
    let sample = |_| {
        // A task that cancels a wait has it in the cache, however many others there are.
        back_half.range_mut(..GROUP).for_each(poll);
        let start = Instant::now();
        back_half.range_mut(..GROUP).for_each(|wait| wait.set(None));
        let elapsed = start.elapsed();
        for wait in back_half.range_mut(..GROUP) {
            wait.set(Some(queue.pop()));
            poll(wait);
        }
        back_half.rotate_left(GROUP);
        elapsed
    };
    let mut samples: Vec<_> = (0..2001).map(sample).collect();
    samples.sort_unstable();
    samples[samples.len() / 2].as_nanos() as f64 / GROUP as f64
}
