//! Futures polled by hand, and wakers that tell what was done to them.

use std::{
    cell::RefCell,
    pin::Pin,
    ptr,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    task::{Context, Poll, RawWaker, RawWakerVTable, Wake, Waker},
};

/// A waker that counts its wakes.
#[derive(Clone, Default)]
pub struct Wakes(Arc<Counter>);

#[derive(Default)]
struct Counter(AtomicUsize);

impl Wake for Counter {
    fn wake(self: Arc<Self>) {
        self.0.fetch_add(1, Relaxed);
    }
}

impl Wakes {
    pub fn waker(&self) -> Waker {
        self.0.clone().into()
    }

    pub fn count(&self) -> usize {
        self.0.0.load(Relaxed)
    }

    /// How many other owners the waker has.
    pub fn holders(&self) -> usize {
        Arc::strong_count(&self.0) - 1
    }
}

/// A future with a waker of its own.
pub struct Task<'a, R> {
    future: Pin<Box<dyn Future<Output = R> + 'a>>,
    pub wakes: Wakes,
}

impl<'a, R> Task<'a, R> {
    pub fn new(future: impl Future<Output = R> + 'a) -> Self {
        Self { future: Box::pin(future), wakes: Wakes::default() }
    }

    /// Polls a future once, which must leave it waiting.
    #[track_caller]
    pub fn waiting(future: impl Future<Output = R> + 'a) -> Self {
        let mut task = Self::new(future);
        task.stays_pending();
        task
    }

    pub fn poll(&mut self) -> Poll<R> {
        self.wakes.0.0.store(0, Relaxed);
        self.poll_with(&self.wakes.waker())
    }

    pub fn poll_with(&mut self, waker: &Waker) -> Poll<R> {
        self.future.as_mut().poll(&mut Context::from_waker(waker))
    }

    /// Whether it has been woken since its last poll, which must not have happened twice.
    #[track_caller]
    pub fn is_woken(&self) -> bool {
        assert!(self.wakes.count() <= 1, "one registration was woken {} times", self.wakes.count());
        self.wakes.count() == 1
    }

    #[track_caller]
    pub fn stays_pending(&mut self) {
        assert!(self.poll().is_pending(), "the future did not wait");
        assert!(!self.is_woken(), "the future woke itself");
    }

    /// The output, which one poll must give.
    #[track_caller]
    pub fn now(&mut self) -> R {
        let Poll::Ready(output) = self.poll() else { panic!("the future is still waiting") };
        output
    }

    /// The output of a task that must have been woken.
    #[track_caller]
    pub fn woken_with(&mut self) -> R {
        assert!(self.is_woken(), "the future was not woken");
        self.now()
    }
}

type Hook = Box<dyn FnMut(&'static str)>;

thread_local! {
    static HOOK: RefCell<Option<Hook>> = const { RefCell::new(None) };
}

/// A waker that calls `hook` with `"clone"`, `"wake"` or `"drop"`, except from within `hook`. One a thread.
pub fn hooked_waker(hook: impl FnMut(&'static str) + 'static) -> Waker {
    fn call(event: &'static str) {
        HOOK.with(|hook| {
            if let Ok(mut hook) = hook.try_borrow_mut()
                && let Some(hook) = &mut *hook
            {
                hook(event);
            }
        });
    }

    static VTABLE: RawWakerVTable = RawWakerVTable::new(
        |data| {
            call("clone");
            RawWaker::new(data, &VTABLE)
        },
        |_| call("wake"),
        |_| call("wake"),
        |_| call("drop"),
    );

    drop(HOOK.replace(Some(Box::new(hook))));
    // SAFETY: the functions ignore the pointer, and touch only their own thread's state.
    unsafe { Waker::new(ptr::null(), &VTABLE) }
}

/// Makes this thread's hooked waker do nothing from now on.
pub fn remove_hook() {
    drop(HOOK.take());
}
