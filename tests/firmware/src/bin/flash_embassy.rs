//! The flash comparison's program on embassy-sync's `Channel`.

#![no_std]
#![no_main]

use embassy_sync::{blocking_mutex::raw::CriticalSectionRawMutex, channel::Channel};

type Queue = Channel<CriticalSectionRawMutex, u32, 16>;

static QUEUE: Queue = Queue::new();

firmware::pipeline! {
    ends: (&QUEUE, &QUEUE),
    push: |tx: &'static Queue, item| tx.send(item).await,
    pop: |rx: &'static Queue| rx.receive().await,
}
