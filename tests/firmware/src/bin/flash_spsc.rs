//! The flash comparison's program on `spsc::Queue`.

#![no_std]
#![no_main]

use wakeq::spsc::{Queue, Receiver, Sender};

static QUEUE: Queue<u32, 16> = Queue::new();

firmware::pipeline! {
    ends: QUEUE.split_once().unwrap(),
    push: |tx: Sender<u32>, item| _ = tx.push(item).await,
    pop: |rx: Receiver<u32>| rx.pop().await.unwrap_or(0),
}
