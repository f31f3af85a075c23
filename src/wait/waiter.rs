//! The owner of a node: the part of a future that stands in a [`List`].

#![allow(missing_debug_implementations, reason = "public only to appear in sealed traits")]

use core::{pin::Pin, task::Waker};

use super::{
    Interest, Listen, Round,
    lines::{Node, Signal},
    list::List,
};
use crate::sync::Spinner;

/// A reference to a list.
///
/// # Safety
///
/// `list` returns the same list every time.
pub unsafe trait Host {
    fn list(&self) -> &List;
}

// SAFETY: a shared reference does not change what it points at.
unsafe impl Host for &List {
    #[inline]
    fn list(&self) -> &List {
        self
    }
}

/// A list in one allocation with what its waiters wait on.
#[cfg(feature = "alloc")]
pub struct Hosted<T> {
    pub(crate) list: List,
    pub(crate) value: T,
}

// SAFETY: neither does an `Arc`, and the list is a plain field behind it.
#[cfg(feature = "alloc")]
unsafe impl<T> Host for crate::sync::Arc<Hosted<T>> {
    #[inline]
    fn list(&self) -> &List {
        &self.list
    }
}

/// A place in line. Dropping it withdraws the node, and passes on a turn that it had been given.
///
/// The node comes first, so that its address is the waiter's.
#[repr(C)]
pub struct Waiter<H: Host> {
    /// There from a registration until the waiter leaves, and never moved. Most waits end without one.
    place: Option<Node>,
    host: H,
}

// SAFETY: other threads reach the node only under the list's lock, and its waker is `Send`.
unsafe impl<H: Host + Send> Send for Waiter<H> {}
// SAFETY: `&self` reads nothing of the node but its atomic signal.
unsafe impl<H: Host + Sync> Sync for Waiter<H> {}

impl<H: Host> core::panic::UnwindSafe for Waiter<H> {}
impl<H: Host> core::panic::RefUnwindSafe for Waiter<H> {}

impl<H: Host> Waiter<H> {
    #[inline]
    pub(crate) fn new(host: H) -> Self {
        Self { host, place: None }
    }

    /// Makes sure that the waiter is in line and will wake `waker`. Returns `false`, having done nothing, if its
    /// signal is no longer `seen`.
    ///
    /// One that was given a turn returns to its place, unless it has `progressed` with it.
    #[inline(never)]
    pub(crate) fn link(
        self: Pin<&mut Self>,
        interest: Interest,
        seen: Signal,
        waker: &Waker,
        progressed: bool,
    ) -> bool {
        // SAFETY: the node is not moved, and is overwritten only when it is out of line.
        let Self { host, place } = unsafe { self.get_unchecked_mut() };
        let mut ticket = None;
        if let Some(node) = &*place {
            match node.signal() {
                signal if signal != seen => return false,
                // SAFETY: the node is ours, and is only ever linked to the host's list.
                Signal::Linked => return unsafe { host.list().refresh(node, waker) },
                // Any other waiter must be new to a pass under way, which might otherwise never end.
                // SAFETY: the signal says that the node is out of line.
                Signal::Granted if interest.role.takes_turn() && !progressed => ticket = Some(unsafe { node.ticket() }),
                _ => {}
            }
        }
        let node = place.insert(Node::new(interest, waker.clone(), ticket));
        // SAFETY: the node is pinned with `self`, whose `drop` withdraws it.
        unsafe { host.list().link(node) };
        true
    }

    /// Leaves the line, and returns the signal that it had, without passing anything on.
    #[inline]
    pub(crate) fn withdraw(self: Pin<&mut Self>) -> Signal {
        // SAFETY: the node is not moved, and is overwritten only once it is out of line. A pass's last access to it
        // is the store of its signal.
        let this = unsafe { self.get_unchecked_mut() };
        let Some(node) = &this.place else { return Signal::Idle };
        // SAFETY: the node is ours, and is only ever linked to the host's list.
        let (signal, _waker) = unsafe { this.host.list().withdraw(node) };
        this.place = None;
        signal
    }

    #[inline(never)]
    fn leave(mut self: Pin<&mut Self>, seen: Signal) {
        let Some(Node { interest, .. }) = self.place else { return };
        if self.as_mut().withdraw() == Signal::Granted && seen != Signal::Granted && interest.role.takes_turn() {
            self.host.list().pass_turn(interest.role.line());
        }
    }
}

impl<H: Host> Listen for Waiter<H> {
    #[inline]
    fn is_fresh(&self) -> bool {
        self.place.is_none()
    }

    #[inline]
    fn signal(&self) -> Signal {
        self.place.as_ref().map_or(Signal::Idle, Node::signal)
    }

    #[inline]
    fn spinner(&self) -> Option<&Spinner> {
        (self.signal() != Signal::Linked).then(|| &self.host.list().spinner)
    }

    #[inline]
    fn arm(self: Pin<&mut Self>, interest: Interest, waker: &Waker, round: &Round) -> bool {
        self.link(interest, round.signal, waker, round.progressed)
    }

    #[inline]
    fn finish(mut self: Pin<&mut Self>, seen: Signal) {
        if self.place.is_some() {
            self.as_mut().leave(seen);
            // SAFETY: `leave` empties the place. Knowing that, the compiler needs no second call in `drop`.
            unsafe { core::hint::assert_unchecked(self.place.is_none()) }
        }
    }
}

impl<H: Host> Drop for Waiter<H> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the value is not moved again.
        unsafe { Pin::new_unchecked(self) }.finish(Signal::Idle);
    }
}
