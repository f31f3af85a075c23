//! The owner of a node: the part of a future that stands in a [`List`].

#![allow(missing_debug_implementations, reason = "public only to appear in sealed traits")]

use core::{pin::Pin, task::Waker};

use super::{
    Interest, Listen, Round,
    interest::Line,
    list::{List, Node, Signal},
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
pub struct Waiter<H: Host> {
    host: H,
    /// There from a registration until the waiter leaves, and never moved. Most waits end without one.
    place: Option<(Node, Line)>,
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

    #[inline]
    pub(crate) fn signal(&self) -> Signal {
        self.place.as_ref().map_or(Signal::Idle, |(node, _)| node.signal())
    }

    /// Makes sure that the waiter, if it is in line, will wake `waker`. Returns its signal.
    pub(crate) fn refresh(self: Pin<&mut Self>, waker: &Waker) -> Signal {
        // SAFETY: the node is ours, and is only ever linked to the host's list.
        self.place.as_ref().map_or(Signal::Idle, |(node, _)| unsafe { self.host.list().refresh(node, waker) })
    }

    /// Joins a line, unless the waiter is in one.
    pub(crate) fn link(self: Pin<&mut Self>, interest: Interest, waker: &Waker, keep_place: bool) {
        if self.signal() != Signal::Linked {
            // SAFETY: only this waiter links its node.
            unsafe { self.join(interest, waker, keep_place) }
        }
    }

    /// # Safety
    ///
    /// The node is not linked.
    unsafe fn join(self: Pin<&mut Self>, interest: Interest, waker: &Waker, keep_place: bool) {
        let waker = waker.clone();
        // SAFETY: the node is not moved.
        let this = unsafe { self.get_unchecked_mut() };
        let (node, line) = this.place.get_or_insert_with(|| (Node::new(), interest.line));
        *line = interest.line;
        // SAFETY: the node is not linked. It is pinned with `self`, whose `drop` withdraws it.
        unsafe { this.host.list().link(node, interest, waker, keep_place) }
    }

    /// Leaves the line, and returns the signal that had come, without passing anything on.
    pub(crate) fn withdraw(self: Pin<&mut Self>) -> Signal {
        // SAFETY: the node is not moved, and is overwritten only once it is out of line. A pass's last access to it
        // is the store that `signal` acquires.
        let this = unsafe { self.get_unchecked_mut() };
        let Some((node, line)) = &this.place else { return Signal::Idle };
        // SAFETY: the node is ours, and if it is linked, then to this line of the host's list.
        let _waker = (node.signal() == Signal::Linked).then(|| unsafe { this.host.list().withdraw(node, *line) });
        let signal = node.signal();
        this.place = None;
        signal
    }

    #[inline(never)]
    fn leave(mut self: Pin<&mut Self>, used: bool) {
        let Some((_, line)) = self.place else { return };
        if self.as_mut().withdraw() == Signal::Granted && !used && !line.is_level() {
            self.host.list().pass_turn(line);
        }
    }
}

impl<H: Host> Listen for Waiter<H> {
    #[inline]
    fn is_fresh(&self) -> bool {
        self.place.is_none()
    }

    #[inline]
    fn granted(&self) -> bool {
        self.signal() == Signal::Granted
    }

    #[inline]
    fn spinner(&self) -> Option<&Spinner> {
        (self.signal() != Signal::Linked).then(|| &self.host.list().spinner)
    }

    fn arm(mut self: Pin<&mut Self>, interest: Interest, waker: &Waker, round: &Round) -> bool {
        match self.as_mut().refresh(waker) {
            Signal::Linked => {}
            Signal::Granted if !round.granted => return false,
            _ => {
                // A level line is not served by turns, and a pass over it must know a returning waiter as new.
                let keep_place = round.granted && !round.progressed && !interest.line.is_level();
                // SAFETY: the signal says that the node is not linked, and only this waiter links it.
                unsafe { self.join(interest, waker, keep_place) }
            }
        }
        true
    }

    #[inline]
    fn finish(self: Pin<&mut Self>, used: bool) {
        if self.place.is_some() {
            self.leave(used);
        }
    }
}

impl<H: Host> Drop for Waiter<H> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the value is not moved again.
        unsafe { Pin::new_unchecked(self) }.finish(false);
    }
}
