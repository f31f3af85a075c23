//! A bounds check and a division, to show that the script's look at `bare_calls` would find them.

#![no_std]
#![no_main]

use core::hint::black_box;

firmware::keep_panics!();

#[cortex_m_rt::entry]
fn main() -> ! {
    firmware::board::exit(black_box([true; 10])[black_box(7) % black_box(10)])
}
