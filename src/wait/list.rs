//! The intrusive wait list: four circular lines of nodes that lie inside their futures.
//!
//! One word tells a queue operation, without the lock, whether there is anyone to wake:
//!
//! | bits | meaning |
//! |---|---|
//! | 0 to 3 | that [`Line`] has a waiter whom a change of length or room can satisfy |
//! | 4 | someone waits for any change |
//! | 5 and up | the next ticket |
//!
//! Tickets give a waiter that was overtaken its old place, and let a pass tell those that came after it began, so
//! that it ends. They repeat after 2²⁷ registrations on a 32-bit target. A waiter that has sat through that many is
//! missed by a pass if another is given its very ticket during that pass.
//!
//! A pass takes the lock once for each waiter, so waking many holds it no longer than waking one. Three searches run
//! under it, all usually empty: past waiters for harder levels when joining a level line, past those that have
//! returned before it when one returns to its place, and past newcomers at the front of a level line. No user code
//! runs under it.

#![allow(missing_debug_implementations, reason = "public only to appear in sealed traits")]

use core::{marker::PhantomPinned, mem::MaybeUninit, ptr::NonNull, task::Waker};

use super::interest::{Interest, Levels, Line, fall};
use crate::sync::{
    AtomicUsize, Hint,
    Ordering::{Acquire, Relaxed, Release, SeqCst},
    RawLock, Spinner, UnsafeCell, const_fn, fence, load_waiters, run_to_end,
};

const WATCHED: usize = 1 << 4;
const TICKET: usize = 1 << 5;

const fn flag(line: Line) -> usize {
    1 << line as usize
}

/// Where a node stands. Only its owner moves it out of `Idle`, `Retry` and `Granted`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Signal {
    Idle,
    /// In a line, and holding a waker.
    Linked,
    /// Woken to look again.
    Retry,
    /// Woken with a turn, permits, or the news that its level was reached.
    Granted,
}

#[derive(Clone, Copy)]
struct Links {
    previous: NonNull<Node>,
    next: NonNull<Node>,
    key: usize,
    ticket: usize,
}

pub(super) struct Node {
    signal: AtomicUsize,
    /// Guarded by the list's lock.
    links: UnsafeCell<Links>,
    /// Owned by the node while it is linked. Only the owner writes it; a pass moves it out by reading it.
    waker: UnsafeCell<MaybeUninit<Waker>>,
    /// Other threads point at a linked node, so no `&mut` to anything that holds one may claim to be unique.
    _pinned: PhantomPinned,
}

impl Node {
    pub(super) fn new() -> Self {
        let links = Links { previous: NonNull::dangling(), next: NonNull::dangling(), key: 0, ticket: 0 };
        Self {
            signal: AtomicUsize::new(Signal::Idle as usize),
            links: UnsafeCell::new(links),
            waker: UnsafeCell::new(MaybeUninit::uninit()),
            _pinned: PhantomPinned,
        }
    }

    #[inline]
    pub(super) fn signal(&self) -> Signal {
        // Acquire: pairs with the store in `Lines::remove`, after which a pass leaves the node alone.
        match self.signal.load(Acquire) & 3 {
            0 => Signal::Idle,
            1 => Signal::Linked,
            2 => Signal::Retry,
            _ => Signal::Granted,
        }
    }
}

/// The waiters of one queue, `Notify` or semaphore.
pub struct List {
    state: AtomicUsize,
    lock: RawLock,
    /// Guarded by `lock`.
    heads: UnsafeCell<[Option<NonNull<Node>>; 4]>,
    /// No more than the first key of each level line, so that an operation short of it need not take the lock.
    thresholds: [Hint; 2],
    pub(super) spinner: Spinner,
}

// SAFETY: the heads and the nodes behind them are touched only under the lock, and wakers are `Send`.
unsafe impl Send for List {}
// SAFETY: as above.
unsafe impl Sync for List {}

impl core::panic::UnwindSafe for List {}
impl core::panic::RefUnwindSafe for List {}

/// The lines, under the lock. Every node in them is alive, since its owner takes the lock to withdraw it.
struct Lines<'a> {
    heads: &'a mut [Option<NonNull<Node>>; 4],
    state: usize,
}

impl Lines<'_> {
    fn links<R>(&self, node: NonNull<Node>, f: impl FnOnce(&mut Links) -> R) -> R {
        // SAFETY: the node is in a line or about to be, the lock guards its links, and `f` reaches no other node.
        unsafe { node.as_ref().links.with_mut(|links| f(&mut *links)) }
    }

    fn get(&self, node: NonNull<Node>) -> Links {
        self.links(node, |links| *links)
    }

    fn join(&self, first: NonNull<Node>, second: NonNull<Node>) {
        self.links(first, |links| links.next = second);
        self.links(second, |links| links.previous = first);
    }

    /// How many registrations ago a ticket was given out, scaled by `TICKET`.
    fn age(&self, ticket: usize) -> usize {
        (self.state | (TICKET - 1)).wrapping_sub(ticket | (TICKET - 1))
    }

    fn insert(&mut self, node: NonNull<Node>, Interest { line, key }: Interest, keep_place: bool) {
        if !keep_place {
            self.links(node, |links| (links.key, links.ticket) = (key, self.state));
            self.state = self.state.wrapping_add(TICKET);
        }
        let Some(head) = self.heads[line as usize] else {
            self.join(node, node);
            self.heads[line as usize] = Some(node);
            return;
        };
        // A returning waiter belongs near the front and a new one at the back, so both searches are usually empty.
        let age = self.age(self.get(node).ticket);
        let mut next = head;
        let is_first = loop {
            let links = self.get(next);
            if keep_place {
                if self.age(links.ticket) < age {
                    break next == head;
                }
                next = links.next;
            } else {
                if !line.is_level() || self.get(links.previous).key <= key {
                    break false;
                }
                next = links.previous;
            }
            if next == head {
                break !keep_place;
            }
        };
        self.join(self.get(next).previous, node);
        self.join(node, next);
        if is_first {
            self.heads[line as usize] = Some(node);
        }
    }

    /// Takes a node out of its line, and returns its waker. The node may be freed as soon as it has its signal.
    fn remove(&mut self, node: NonNull<Node>, line: Line, signal: Signal) -> Waker {
        let Links { previous, next, .. } = self.get(node);
        self.join(previous, next);
        let head = &mut self.heads[line as usize];
        if *head == Some(node) {
            *head = (next != node).then_some(next);
        }
        // SAFETY: a linked node is alive and holds a waker, which the new signal disowns. The last access borrows
        // nothing but the atomic.
        unsafe {
            let waker = node.as_ref().waker.with(|waker| (*waker).assume_init_read());
            // Release: pairs with the load in `Node::signal`.
            (*node.as_ptr()).signal.store(signal as usize, Release);
            waker
        }
    }

    /// Removes the first node of `line` that registered before `since`, if `rule` has a signal for it.
    fn select(&mut self, line: Line, since: usize, rule: &dyn Fn(usize) -> Option<Signal>) -> Option<(Waker, Signal)> {
        let head = self.heads[line as usize]?;
        let mut node = head;
        loop {
            let Links { next, key, ticket, .. } = self.get(node);
            // A newcomer has looked for itself. Only in a level line can it stand before older waiters.
            let is_new = self.age(ticket).wrapping_sub(1) < self.age(since);
            if is_new && !line.is_level() {
                return None;
            }
            let signal = rule(key)?;
            if !is_new {
                return Some((self.remove(node, line, signal), signal));
            }
            node = Some(next).filter(|next| *next != head)?;
        }
    }
}

impl List {
    const_fn! {
        pub(crate) fn new() -> Self {
            Self {
                state: AtomicUsize::new(0),
                lock: RawLock::new(),
                heads: UnsafeCell::new([None; 4]),
                thresholds: [Hint::new(), Hint::new()],
                spinner: Spinner::new(),
            }
        }
    }

    /// Edits one line under the lock, and publishes the outcome in the state word.
    #[inline]
    fn edit<R>(&self, line: Line, f: impl FnOnce(&mut Lines<'_>) -> R) -> R {
        self.lock.with(|| {
            self.heads.with_mut(|heads| {
                // SAFETY: the lock is held, and nothing under it comes back to this list.
                let heads = unsafe { &mut *heads };
                // Relaxed: the word is written only under the lock.
                let mut lines = Lines { heads, state: self.state.load(Relaxed) };
                let result = f(&mut lines);
                self.publish(&lines, line);
                result
            })
        })
    }

    fn publish(&self, lines: &Lines<'_>, line: Line) {
        let mut state = lines.state & !(flag(line) | if line == Line::Rise { WATCHED } else { 0 });
        if let Some(head) = lines.heads[line as usize] {
            let key = lines.get(head).key;
            state |= match (line, key) {
                (Line::Rise, key) if key == Interest::CLOSE.key => 0,
                (Line::Rise, key) if key == Interest::CHANGE.key => flag(line) | WATCHED,
                _ => flag(line),
            };
            if line.is_level() {
                self.thresholds[line as usize & 1].set(key);
            }
        }
        // Release: pairs with `load_waiters`, so that a pass sees the threshold, and a length no older than the waiter.
        self.state.store(state, Release);
    }

    /// Puts a node in line. With `keep_place`, it returns to the place that it had in this line.
    ///
    /// # Safety
    ///
    /// The node is not linked, and stays where it is until it has a signal or has been withdrawn from this list.
    pub(super) unsafe fn link(&self, node: &Node, interest: Interest, waker: Waker, keep_place: bool) {
        // SAFETY: no other thread knows of the node yet.
        node.waker.with_mut(|slot| _ = unsafe { &mut *slot }.write(waker));
        // Relaxed: the lock publishes the node.
        node.signal.store(Signal::Linked as usize, Relaxed);
        self.edit(interest.line, |lines| lines.insert(node.into(), interest, keep_place));
        // SeqCst: pairs with `load_waiters`. Either that sees this node, or the caller's next look sees the change.
        fence(SeqCst);
    }

    /// Makes sure that a linked node will wake `waker`. Returns the node's signal.
    ///
    /// # Safety
    ///
    /// The caller owns the node, which is in no other list.
    pub(super) unsafe fn refresh(&self, node: &Node, waker: &Waker) -> Signal {
        let signal = node.signal();
        // SAFETY: a linked node has a waker, and only the caller writes it. If a pass takes it meanwhile, the
        // comparison still reads two addresses and nothing behind them.
        if signal != Signal::Linked || node.waker.with(|old| unsafe { (*old).assume_init_ref() }.will_wake(waker)) {
            return signal;
        }
        let mut waker = waker.clone();
        self.lock.with(|| {
            let signal = node.signal();
            if signal == Signal::Linked {
                // SAFETY: the node has a waker, and no pass can read it while the lock is held.
                node.waker.with_mut(|old| core::mem::swap(unsafe { (*old).assume_init_mut() }, &mut waker));
            }
            signal
        })
    }

    /// Takes a node out of line if it is still there, and returns its waker for the caller to drop.
    ///
    /// # Safety
    ///
    /// The caller owns the node. If it is linked, then to `line` of this list.
    pub(super) unsafe fn withdraw(&self, node: &Node, line: Line) -> Option<Waker> {
        self.edit(line, |lines| {
            (node.signal() == Signal::Linked).then(|| lines.remove(node.into(), line, Signal::Idle))
        })
    }

    /// Wakes the waiters of `line` in order, until `rule` refuses one or `grants` of them have been granted.
    ///
    /// `since` is the state word from before anything that `rule` knows was read. `rule` is given a key, and runs
    /// under the lock; for a level line it must have no effects.
    #[inline(never)]
    fn pass(&self, line: Line, since: usize, mut grants: usize, rule: &dyn Fn(usize) -> Option<Signal>) {
        run_to_end(|| {
            if grants == 0 {
                return false;
            }
            let selected = self.edit(line, |lines| {
                let (waker, signal) = lines.select(line, since, rule)?;
                grants = lines.heads[line as usize].map_or(0, |_| grants - usize::from(signal == Signal::Granted));
                Some(waker)
            });
            let Some(waker) = selected else { return false };
            waker.wake();
            true
        });
    }

    /// Gives out `count` turns, and wakes the streams or sinks that stand before the last taker.
    fn give_turns(&self, line: Line, since: usize, count: usize) {
        self.pass(line, since, count, &|key| Some(if key == 0 { Signal::Retry } else { Signal::Granted }));
    }

    fn reach_level(&self, line: Line, since: usize, measure: usize) {
        if measure >= self.thresholds[line as usize & 1].get() {
            self.pass(line, since, usize::MAX, &move |key| (key <= measure).then_some(Signal::Granted));
        }
    }

    /// Hands one turn to the first waiter of `line`. The caller has a `SeqCst` barrier, or a grant, behind it.
    #[inline]
    pub(super) fn pass_turn(&self, line: Line) {
        let state = load_waiters(&self.state);
        if state & flag(line) != 0 {
            self.give_turns(line, state, 1);
        }
    }

    /// Whether anyone stands in the line for items.
    #[inline]
    pub(crate) fn has_takers(&self) -> bool {
        load_waiters(&self.state) & flag(Line::Items) != 0
    }

    /// Wakes the waiters for items in order, for as long as `rule` gives a signal for the number that one asks for.
    #[inline]
    pub(crate) fn serve(&self, rule: impl Fn(usize) -> Option<Signal>) {
        let state = load_waiters(&self.state);
        if state & flag(Line::Items) != 0 {
            self.pass(Line::Items, state, usize::MAX, &rule);
        }
    }

    /// Wakes those in `lines` whom `count` more items or slots, or the present length, concern.
    #[cold]
    fn notify(&self, state: usize, lines: usize, count: usize, queue: &(impl Levels + ?Sized)) {
        let due = state & lines;
        let len = if due == flag(Line::Slots) { 0 } else { queue.len() };
        // The levels come first, since a waiter that is given a turn soon changes the length. A waker that panics
        // must not keep the turns from being given.
        let _turns = crate::sync::defer((), |()| {
            if due & flag(Line::Items) != 0 {
                self.give_turns(Line::Items, state, count.min(len));
            } else if due & flag(Line::Slots) != 0 {
                self.give_turns(Line::Slots, state, queue.usable(count));
            }
        });
        let _rise = crate::sync::defer((), |()| {
            if due & (flag(Line::Rise) | WATCHED) != 0 {
                self.reach_level(Line::Rise, state, len);
            }
        });
        if due & flag(Line::Fall) != 0 {
            self.reach_level(Line::Fall, state, fall(len));
        }
    }

    #[inline]
    fn notify_if_waiting(&self, lines: usize, count: usize, queue: &(impl Levels + ?Sized)) {
        let state = load_waiters(&self.state);
        if state & lines != 0 {
            self.notify(state, lines, count, queue);
        }
    }
}

impl<'a> super::Waiters for &'a List {
    type Waiter = super::Waiter<&'a List>;

    #[inline]
    fn waiter(self) -> Self::Waiter {
        super::Waiter::new(self)
    }

    #[inline]
    fn pushed(self, count: usize, queue: &(impl Levels + ?Sized)) {
        self.notify_if_waiting(flag(Line::Items) | flag(Line::Rise), count, queue);
    }

    #[inline]
    fn popped(self, count: usize, queue: &(impl Levels + ?Sized)) {
        self.notify_if_waiting(flag(Line::Slots) | flag(Line::Fall) | WATCHED, count, queue);
    }

    #[inline]
    fn released(self, count: usize, queue: &(impl Levels + ?Sized)) {
        self.notify_if_waiting(flag(Line::Slots), count, queue);
    }

    fn wake_all(self) {
        // A waiter for the close sets no flag, so every line is looked at.
        let since = load_waiters(&self.state);
        let mut lines = Line::ALL.into_iter();
        run_to_end(|| lines.next().map(|line| self.pass(line, since, usize::MAX, &|_| Some(Signal::Retry))).is_some());
    }
}

#[cfg(all(test, not(loom)))]
mod tests;
