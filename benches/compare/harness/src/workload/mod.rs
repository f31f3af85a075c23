//! The work that contestants are timed on. Each function makes a contestant of an adapter.

/// The contestant that runs `$run::<Q, T>(setup, items, ..)`, with `T` of the setup's size.
macro_rules! contestant {
    ($run:ident::<$queue:ty>($setup:ident $(, $argument:expr)*)) => {
        $crate::Contestant::new(<$queue>::NAME, <$queue>::ROLE, move |items| match $setup.size {
            $crate::Size::Small => $run::<$queue, u64>($setup, items $(, $argument)*),
            $crate::Size::Large => $run::<$queue, $crate::Large>($setup, items $(, $argument)*),
        })
    };
}

mod direct;
mod priority;
mod tasks;

pub use direct::{bursts, threads};
pub use priority::hold;
pub use tasks::{batches, round_trip, stream};

use crate::{Item, Setup, adapter::Queue};

/// The items in a batch or a burst.
pub const BATCH: usize = 64;

/// Opens a queue for one producer and one consumer.
fn pair<Q: Queue, T: Item>(setup: Setup) -> (Q::Tx<T>, Q::Rx<T>) {
    let (mut senders, mut receivers) = Q::open(Setup { producers: 1, consumers: 1, ..setup });
    (senders.remove(0), receivers.remove(0))
}

/// Cuts `0..items` into ranges of `BATCH`, and what is left.
fn in_batches(items: u64) -> impl Iterator<Item = std::ops::Range<usize>> {
    let items = items as usize;
    (0..items).step_by(BATCH).map(move |start| start..items.min(start + BATCH))
}
