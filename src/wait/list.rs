//! The intrusive wait list: its lock, and the passes that wake its [`Lines`].
//!
//! A pass takes the lock once for each waiter, so waking many holds it no longer than waking one. No user code runs
//! under it.

#![allow(missing_debug_implementations, reason = "public only to appear in sealed traits")]

use core::task::Waker;

use super::{
    interest::{Interest, Levels, Line, WATCHED},
    lines::{Held, Lines, Node, Signal},
};
use crate::sync::{FAVOUR_SPEED, Ordering::SeqCst, RawLock, Spinner, const_fn, fence, run_to_end};

/// The waiters of one queue, `Notify` or semaphore.
pub struct List {
    lines: Lines,
    lock: RawLock,
    pub(super) spinner: Spinner,
}

impl core::panic::UnwindSafe for List {}
impl core::panic::RefUnwindSafe for List {}

impl List {
    const_fn! {
        pub(crate) fn new() -> Self {
            Self { lines: Lines::new(), lock: RawLock::new(), spinner: Spinner::new() }
        }
    }

    #[inline]
    fn edit<R>(&self, f: impl FnOnce(Held<'_>) -> R) -> R {
        // SAFETY: the lock is held until `f` returns, and its result cannot borrow the lines.
        self.lock.with(|| f(unsafe { self.lines.held() }))
    }

    /// Puts a node in line.
    ///
    /// # Safety
    ///
    /// The node is new, and stays where it is until it has been woken or withdrawn from this list.
    #[inline]
    pub(super) unsafe fn link(&self, node: &Node) {
        // Read before the lock's barrier, it is a constant, and a program without levels links no search for them.
        let interest = node.interest;
        // SAFETY: as the caller promises.
        self.edit(|lines| unsafe { lines.insert(node.into(), interest) });
        // SeqCst: pairs with `load_waiters`. Either that sees this node, or the caller's next look sees the change.
        fence(SeqCst);
    }

    /// Makes sure that a node will wake `waker`. Returns `false` if it has woken another one instead.
    ///
    /// # Safety
    ///
    /// The caller owns the node, and has seen it linked to this list.
    #[inline]
    pub(super) unsafe fn refresh(&self, node: &Node, waker: &Waker) -> bool {
        // SAFETY: as the caller promises.
        unsafe {
            (FAVOUR_SPEED && node.will_wake(waker)) || {
                let mut waker = waker.clone();
                self.edit(|lines| lines.swap_waker(node, &mut waker))
            }
        }
    }

    /// Takes a node out of line if it is still there. Returns the signal that it had, and a waker to be dropped.
    ///
    /// # Safety
    ///
    /// The node was linked to this list.
    #[inline]
    pub(super) unsafe fn withdraw(&self, node: &Node) -> (Signal, Option<Waker>) {
        match node.signal() {
            // SAFETY: as the caller promises.
            Signal::Linked => self.edit(|lines| unsafe { lines.withdraw(node) }),
            signal => (signal, None),
        }
    }

    /// Wakes the waiters of `line` in order, until `rule` refuses one. It is told the `supply`, less the turns that
    /// have been given.
    ///
    /// `since` is the state word from before anything that `rule` knows was read. `rule` runs under the lock.
    #[inline]
    fn pass(&self, line: Line, since: usize, mut supply: usize, rule: impl Fn(Interest, usize) -> Option<Signal>) {
        run_to_end(|| {
            // This spares taking the lock once more only to find that the pass is over.
            if FAVOUR_SPEED && supply == 0 {
                return false;
            }
            let waker = self.edit(|lines| {
                let waker = lines.select(line, since, |interest| {
                    let signal = rule(interest, supply)?;
                    supply -= usize::from(interest.role.takes_turn());
                    Some(signal)
                });
                if FAVOUR_SPEED && lines.is_empty(line) {
                    supply = 0;
                }
                waker
            });
            waker.map(Waker::wake).is_some()
        });
    }

    /// Grants the waiters of `line` that are due at `supply`.
    #[inline(never)]
    fn spend(&self, line: Line, since: usize, supply: usize) {
        self.pass(line, since, supply, |interest, supply| (interest.key < supply).then_some(Signal::Granted));
    }

    /// Hands one turn to the first waiter of `line`. The caller has a `SeqCst` barrier, or a grant, behind it.
    #[inline]
    pub(super) fn pass_turn(&self, line: Line) {
        let state = self.lines.state();
        if state & line.flag() != 0 {
            self.spend(line, state, 1);
        }
    }

    /// Whether anyone stands in the line for items.
    #[inline]
    pub(crate) fn has_takers(&self) -> bool {
        self.lines.state() & Line::Items.flag() != 0
    }

    /// Wakes the waiters for items in order, for as long as `rule` gives a signal for the number that one asks for.
    #[inline]
    pub(crate) fn serve(&self, rule: impl Fn(usize) -> Option<Signal>) {
        let state = self.lines.state();
        if state & Line::Items.flag() != 0 {
            self.pass(Line::Items, state, usize::MAX, |interest, _| rule(interest.key));
        }
    }

    /// Wakes those whom `count` more items or slots, or the present length, concern, in the lines that `flags` show.
    #[cold]
    #[inline(never)]
    fn notify(&self, state: usize, flags: usize, count: usize, queue: &(impl Levels + ?Sized)) {
        let due = state & flags;
        let watchers = if due & WATCHED == 0 { 0 } else { Line::Rise.flag() };
        for_lines(due & !WATCHED | watchers, |line| {
            let supply = line.supply(count, queue);
            if supply > self.lines.threshold(line) {
                self.spend(line, state, supply);
            }
        });
    }

    #[inline]
    fn notify_if_waiting(&self, flags: usize, count: usize, queue: &(impl Levels + ?Sized)) {
        let state = self.lines.state();
        if state & flags != 0 {
            self.notify(state, flags, count, queue);
        }
    }
}

/// Visits the lines whose flags are set, in order, also after a waker has panicked.
#[inline]
fn for_lines(mut flags: usize, mut visit: impl FnMut(Line)) {
    run_to_end(|| {
        flags != 0 && {
            let line = Line::first_of(flags);
            flags &= flags - 1;
            visit(line);
            flags != 0
        }
    });
}

impl<'a> super::Waiters for &'a List {
    type Waiter = super::Waiter<&'a List>;

    #[inline]
    fn waiter(self) -> Self::Waiter {
        super::Waiter::new(self)
    }

    #[inline]
    fn pushed(self, count: usize, queue: &(impl Levels + ?Sized)) {
        self.notify_if_waiting(Line::Items.flag() | Line::Rise.flag(), count, queue);
    }

    #[inline]
    fn popped(self, count: usize, queue: &(impl Levels + ?Sized)) {
        self.notify_if_waiting(Line::Slots.flag() | Line::Fall.flag() | WATCHED, count, queue);
    }

    #[inline]
    fn released(self, count: usize, queue: &(impl Levels + ?Sized)) {
        self.notify_if_waiting(Line::Slots.flag(), count, queue);
    }

    fn wake_all(self) {
        // A waiter for the close sets no flag, so every line is looked at.
        let since = self.lines.state();
        for_lines(WATCHED - 1, |line| self.pass(line, since, usize::MAX, |_, _| Some(Signal::Retry)));
    }
}

#[cfg(all(test, not(loom)))]
mod tests;
