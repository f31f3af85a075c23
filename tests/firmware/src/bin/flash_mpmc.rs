//! The flash comparison's program on `mpmc::Queue`.

#![no_std]
#![no_main]

type Queue = wakeq::mpmc::Queue<u32, 16>;

static QUEUE: Queue = Queue::new();

firmware::pipeline! {
    ends: (&QUEUE, &QUEUE),
    push: |tx: &'static Queue, item| _ = tx.push(item).await,
    pop: |rx: &'static Queue| rx.pop().await.unwrap_or(0),
}
