//! A weighted semaphore that serves strictly in order of arrival, with no heap.
//!
//! ```
//! use wakeq::Semaphore;
//!
//! static BUFFERS: Semaphore = Semaphore::new(4);
//!
//! # smol::block_on(async {
//! let three = BUFFERS.acquire(3).await?;
//! assert!(BUFFERS.try_acquire(2).is_err());
//! drop(three);
//! assert_eq!(BUFFERS.available(), 4);
//! # Ok::<(), wakeq::semaphore::AcquireError>(())
//! # }).unwrap();
//! ```
//!
//! A large request holds up the smaller ones behind it, and so is never starved. A request above the capacity is
//! refused. To signal events rather than share a resource, use [`Notify`](crate::Notify) or a queue.

use core::{
    fmt,
    ops::Deref,
    pin::Pin,
    task::{Context, Poll},
};

use pin_project_lite::pin_project;

use crate::{
    Wait,
    error::messages,
    sync::{Lock, const_fn, defer},
    wait::{Interest, List, Listen, Operation, Signal, Waiter, Waiters},
};

/// A number of permits that tasks take, in any amounts, and give back by dropping them.
pub struct Semaphore {
    /// Taken alone or inside the lock of `waiters`, never around it.
    state: Lock<State>,
    waiters: List,
}

struct State {
    capacity: usize,
    /// Above the capacity after it has been lowered.
    held: usize,
    is_closed: bool,
}

impl State {
    fn available(&self) -> usize {
        self.capacity.saturating_sub(self.held)
    }

    /// Takes `count` permits, unless the caller has to give way to someone ahead.
    fn take(&mut self, count: usize, is_first: bool) -> Result<(), TryAcquireError> {
        if self.is_closed {
            Err(TryAcquireError::Closed)
        } else if count > self.capacity {
            Err(TryAcquireError::TooLarge)
        } else if !is_first || count > self.available() {
            Err(TryAcquireError::Unavailable)
        } else {
            self.held += count;
            Ok(())
        }
    }
}

impl Semaphore {
    const_fn! {
        /// Makes a semaphore with `capacity` permits, all available.
        pub fn new(capacity: usize) -> Self {
            Self { state: Lock::new(State { capacity, held: 0, is_closed: false }), waiters: List::new() }
        }
    }

    /// Takes `count` permits if they are available and no one is waiting.
    ///
    /// # Errors
    ///
    /// If it would have to wait, if `count` is above the capacity, or if the semaphore is closed.
    pub fn try_acquire(&self, count: usize) -> Result<Permit<&Self>, TryAcquireError> {
        self.take(count).map(|()| Permit { semaphore: self, count })
    }

    /// Waits its turn for `count` permits. Gives `Result<Permit, AcquireError>`, or under a time limit
    /// `Result<Permit, AcquireTimeoutError>`.
    ///
    /// # Cancel safety
    ///
    /// A dropped wait loses its place in line, and takes no permits.
    pub fn acquire(&self, count: usize) -> Wait<Acquire<'_, &Self>> {
        self.acquire_as(self, count)
    }

    /// The number of permits that no one holds.
    pub fn available(&self) -> usize {
        self.state.with(|state| state.available())
    }

    /// The number of permits in all.
    pub fn capacity(&self) -> usize {
        self.state.with(|state| state.capacity)
    }

    /// Changes the number of permits in all. Those that are held stay valid.
    ///
    /// A waiting request above the new capacity is refused when its turn comes.
    pub fn set_capacity(&self, capacity: usize) {
        self.state.with(|state| state.capacity = capacity);
        self.serve();
    }

    /// Fails every waiting and later request. Permits that are held stay valid.
    ///
    /// Returns `false` if it was closed already.
    pub fn close(&self) -> bool {
        let was_open = self.state.with(|state| !core::mem::replace(&mut state.is_closed, true));
        self.waiters.wake_all();
        was_open
    }

    /// Whether the semaphore is closed.
    pub fn is_closed(&self) -> bool {
        self.state.with(|state| state.is_closed)
    }

    fn acquire_as<S: Deref<Target = Self> + Clone>(&self, owner: S, count: usize) -> Wait<Acquire<'_, S>> {
        Wait::new(Acquire { semaphore: self, owner, count, waiter: self.waiters.waiter() })
    }

    fn take(&self, count: usize) -> Result<(), TryAcquireError> {
        // Asked under the lock, so that it is no older than the release of the permits that it would take.
        self.state.with(|state| state.take(count, !self.waiters.has_takers()))
    }

    fn release(&self, count: usize) {
        self.state.with(|state| state.held -= count);
        self.serve();
    }

    /// Hands permits to the front of the line, so that no newcomer can take them first.
    fn serve(&self) {
        self.waiters.serve(|count| match self.state.with(|state| state.take(count, true)) {
            Ok(()) => Some(Signal::Granted),
            Err(TryAcquireError::Unavailable) => None,
            Err(_) => Some(Signal::Retry),
        });
    }
}

#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
impl Semaphore {
    /// As [`try_acquire`](Self::try_acquire), with a permit that keeps the semaphore alive.
    ///
    /// # Errors
    ///
    /// As for [`try_acquire`](Self::try_acquire).
    pub fn try_acquire_owned(self: &alloc::sync::Arc<Self>, count: usize) -> Result<OwnedPermit, TryAcquireError> {
        self.take(count).map(|()| Permit { semaphore: self.clone(), count })
    }

    /// As [`acquire`](Self::acquire), with a permit that keeps the semaphore alive, and so can move into a new task.
    pub fn acquire_owned(self: &alloc::sync::Arc<Self>, count: usize) -> Wait<Acquire<'_, alloc::sync::Arc<Self>>> {
        self.acquire_as(self.clone(), count)
    }
}

impl fmt::Debug for Semaphore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Semaphore")
            .field("available", &self.available())
            .field("capacity", &self.capacity())
            .field("is_closed", &self.is_closed())
            .finish()
    }
}

/// Permits of the semaphore that `S` points at. Dropping it gives them back.
#[derive(Debug)]
#[must_use = "dropping a permit gives it back"]
pub struct Permit<S: Deref<Target = Semaphore>> {
    semaphore: S,
    count: usize,
}

/// A [`Permit`] that keeps its semaphore alive.
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub type OwnedPermit = Permit<alloc::sync::Arc<Semaphore>>;

impl<S: Deref<Target = Semaphore>> Permit<S> {
    /// The number of permits that this holds.
    pub fn count(&self) -> usize {
        self.count
    }
}

impl<S: Deref<Target = Semaphore>> Drop for Permit<S> {
    fn drop(&mut self) {
        self.semaphore.release(self.count);
    }
}

pin_project! {
    /// The operation of [`Semaphore::acquire`].
    pub struct Acquire<'a, S> {
        semaphore: &'a Semaphore,
        // What the permit will hold.
        owner: S,
        count: usize,
        #[pin]
        waiter: Waiter<&'a List>,
    }

    impl<S> PinnedDrop for Acquire<'_, S> {
        fn drop(this: Pin<&mut Self>) {
            let this = this.project();
            if this.waiter.signal() != Signal::Idle {
                // With nothing to give back, those behind may still fit now.
                let mut give_back = defer(0, |count| this.semaphore.release(*count));
                if this.waiter.withdraw() == Signal::Granted {
                    *give_back = *this.count;
                }
            }
        }
    }
}

impl<S: Deref<Target = Semaphore> + Clone> Future for Acquire<'_, S> {
    type Output = Result<Permit<S>, AcquireError>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let mut this = self.project();
        let (semaphore, count) = (*this.semaphore, *this.count);
        let mut has_waker = false;
        let outcome = loop {
            let signal = this.waiter.signal();
            let mut link = || this.waiter.as_mut().link(Interest::permits(count), signal, cx.waker(), false);
            match signal {
                Signal::Linked if has_waker || link() => return Poll::Pending,
                Signal::Linked => {}
                Signal::Granted => break Ok(()),
                Signal::Idle | Signal::Retry => match semaphore.take(count) {
                    Ok(()) => break Ok(()),
                    Err(TryAcquireError::Closed) => break Err(AcquireError::Closed),
                    Err(TryAcquireError::TooLarge) => break Err(AcquireError::TooLarge),
                    Err(TryAcquireError::Unavailable) => {
                        has_waker = link();
                        // Permits may have come back just before.
                        semaphore.serve();
                    }
                },
            }
        };
        this.waiter.withdraw();
        Poll::Ready(outcome.map(|()| Permit { semaphore: this.owner.clone(), count }))
    }
}

impl<S: Deref<Target = Semaphore> + Clone> Operation for Acquire<'_, S> {
    type Timed = Result<Permit<S>, AcquireTimeoutError>;

    fn in_time(output: Self::Output) -> Self::Timed {
        output.map_err(|error| match error {
            AcquireError::Closed => AcquireTimeoutError::Closed,
            AcquireError::TooLarge => AcquireTimeoutError::TooLarge,
        })
    }

    fn timed_out(self: Pin<&mut Self>) -> Self::Timed {
        Err(AcquireTimeoutError::TimedOut)
    }
}

impl<S> fmt::Debug for Acquire<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Acquire").field("count", &self.count).finish_non_exhaustive()
    }
}

/// Why [`Semaphore::acquire`] failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AcquireError {
    /// The request is above the capacity.
    TooLarge,
    /// The semaphore is closed.
    Closed,
}

/// Why [`Semaphore::try_acquire`] failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TryAcquireError {
    /// Too few permits are available, or someone is waiting already.
    Unavailable,
    /// The request is above the capacity.
    TooLarge,
    /// The semaphore is closed.
    Closed,
}

/// Why [`Semaphore::acquire`] failed under a time limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AcquireTimeoutError {
    /// The limit came first.
    TimedOut,
    /// The request is above the capacity.
    TooLarge,
    /// The semaphore is closed.
    Closed,
}

messages!(AcquireError {
    Self::TooLarge => "`count` is above the semaphore's capacity",
    Self::Closed => "the semaphore is closed",
});

messages!(TryAcquireError {
    Self::Unavailable => "the permits are not available",
    Self::TooLarge => "`count` is above the semaphore's capacity",
    Self::Closed => "the semaphore is closed",
});

messages!(AcquireTimeoutError {
    Self::TimedOut => "the wait timed out",
    Self::TooLarge => "`count` is above the semaphore's capacity",
    Self::Closed => "the semaphore is closed",
});
