//! Nothing but `try_push` and `try_pop` on every kind. It is not run: the script looks at what it links in.

#![no_std]
#![no_main]

use core::hint::black_box;

use cortex_m_rt::entry;
use firmware::board;
use wakeq::{deque, mpmc, priority, raw, spsc};

firmware::keep_panics!();

/// A power of two would hide a division.
const CAPACITY: usize = 10;

/// `black_box` keeps the compiler from knowing the state of a queue, or the capacity behind a view.
macro_rules! push_and_pop {
    ($sender:expr, $receiver:expr) => {
        _ = black_box(black_box($sender).try_push(black_box(7)));
        _ = black_box(black_box($receiver).try_pop());
    };
}

macro_rules! shared {
    ($($kind:ident),+) => {$(
        let queue = $kind::Queue::<u32, CAPACITY>::new();
        push_and_pop!(&queue, &queue);
        push_and_pop!(queue.sender(), queue.receiver());
    )+};
}

#[entry]
fn main() -> ! {
    let mut ring = raw::spsc::Ring::<u32, CAPACITY>::new();
    let (mut tx, mut rx) = ring.split();
    push_and_pop!(&mut tx, &mut rx);
    let ring = raw::mpmc::Ring::<u32, CAPACITY>::new();
    push_and_pop!(&ring, &ring);
    let mut queue = spsc::Queue::<u32, CAPACITY>::new();
    let (mut tx, mut rx) = queue.split();
    push_and_pop!(&mut tx, &mut rx);
    shared!(mpmc, deque, priority);
    board::exit(true)
}
