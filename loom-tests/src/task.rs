//! Polling futures from model threads.

use std::{
    cell::Cell,
    pin::{Pin, pin},
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    task::{Context, Poll, Wake, Waker},
};

thread_local! {
    static SIGNALS: Cell<usize> = const { Cell::new(0) };
}

/// It is behind `std`'s `Arc`, so that cloning and dropping a waker add neither schedules nor ordering.
#[derive(Debug)]
struct Signal {
    notify: loom::sync::Notify,
    wakes: AtomicUsize,
}

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        self.wakes.fetch_add(1, Relaxed);
        self.notify.notify();
    }
}

impl Drop for Signal {
    fn drop(&mut self) {
        SIGNALS.set(SIGNALS.get() - 1);
    }
}

/// One waker, and the means to sleep until it is woken.
#[derive(Debug)]
pub struct Task(Arc<Signal>);

impl Task {
    /// Makes a task with a waker of its own.
    pub fn new() -> Self {
        SIGNALS.set(SIGNALS.get() + 1);
        Self(Arc::new(Signal { notify: loom::sync::Notify::new(), wakes: AtomicUsize::new(0) }))
    }

    /// Polls `future` once.
    pub fn poll<F: Future>(&self, future: Pin<&mut F>) -> Poll<F::Output> {
        future.poll(&mut Context::from_waker(&Waker::from(self.0.clone())))
    }

    /// Polls a future that has to wait.
    #[track_caller]
    pub fn start<F: Future>(&self, future: Pin<&mut F>) {
        assert!(self.poll(future).is_pending(), "the future did not wait");
    }

    /// Finishes a future whose last poll by this task was `Pending`, sleeping first.
    ///
    /// loom also tries one spurious wake for each task.
    pub fn finish<F: Future>(&self, mut future: Pin<&mut F>) -> F::Output {
        loop {
            self.0.notify.wait();
            if let Poll::Ready(output) = self.poll(future.as_mut()) {
                return output;
            }
        }
    }

    /// How often the task has been woken.
    pub fn wakes(&self) -> usize {
        self.0.wakes.load(Relaxed)
    }
}

impl Default for Task {
    fn default() -> Self {
        Self::new()
    }
}

/// Runs a future to its end, as a new [`Task`].
pub fn block_on<F: Future>(future: F) -> F::Output {
    let (task, mut future) = (Task::new(), pin!(future));
    match task.poll(future.as_mut()) {
        Poll::Ready(output) => output,
        Poll::Pending => task.finish(future),
    }
}

pub(crate) fn assert_no_waker_is_left() {
    assert_eq!(SIGNALS.take(), 0, "a waker was leaked");
}
