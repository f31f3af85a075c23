//! The inside of the wait list: four circular lines of nodes that lie in their futures.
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
//! Three searches run under the lock, all usually empty: past waiters for harder levels when joining a level line,
//! past those that have returned before it when one returns to its place, and past newcomers at the front of a level
//! line in which others wait for a harder level.

#![allow(missing_debug_implementations, reason = "public only to appear in sealed traits")]

use core::{
    marker::PhantomPinned,
    mem::{ManuallyDrop, swap},
    ptr::NonNull,
    task::Waker,
};

use super::interest::{FLAGS, Interest, Line};
use crate::sync::{
    AtomicUsize, Hint,
    Ordering::{Acquire, Relaxed, Release},
    UnsafeCell, const_fn, load_waiters,
};

pub(super) const TICKET: usize = FLAGS + 1;

/// Where a node stands. Only a linked node changes its signal, and only under the list's lock.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(usize)]
pub enum Signal {
    Idle,
    /// Holding a waker, and in a line or on its way there.
    Linked,
    /// Woken to look again.
    Retry,
    /// Woken with a turn, permits, or the news that its level was reached.
    Granted,
}

pub(super) type Link = NonNull<Node>;

#[derive(Clone, Copy)]
struct Links {
    previous: Link,
    next: Link,
    /// 0 until one is given out. Then it has all the bits of `FLAGS`, so that those of the state word decide nothing.
    ticket: usize,
}

/// In this order, the byte of its role is within reach of a short Thumb instruction.
#[repr(C)]
pub(super) struct Node {
    pub(super) interest: Interest,
    signal: AtomicUsize,
    /// Guarded by the list's lock.
    links: UnsafeCell<Links>,
    /// Owned by the node while it is linked. Only the owner writes it; a pass moves it out by reading it.
    waker: UnsafeCell<ManuallyDrop<Waker>>,
    /// Other threads point at a linked node, so no `&mut` to anything that holds one may claim to be unique.
    _pinned: PhantomPinned,
}

impl Node {
    /// A node to be inserted at once. With the `ticket` of an earlier one, it takes that one's place.
    #[inline]
    pub(super) fn new(interest: Interest, waker: Waker, ticket: Option<usize>) -> Self {
        let links = Links { previous: NonNull::dangling(), next: NonNull::dangling(), ticket: ticket.unwrap_or(0) };
        Self {
            interest,
            signal: AtomicUsize::new(Signal::Linked as usize),
            links: UnsafeCell::new(links),
            waker: UnsafeCell::new(ManuallyDrop::new(waker)),
            _pinned: PhantomPinned,
        }
    }

    /// # Safety
    ///
    /// The caller owns the node, and has seen it out of line.
    #[inline]
    pub(super) unsafe fn ticket(&self) -> usize {
        // SAFETY: no other thread knows of the node any more.
        self.links.with(|links| unsafe { (*links).ticket })
    }

    #[inline]
    pub(super) fn signal(&self) -> Signal {
        // Acquire: pairs with the store in `Held::remove`, after which a pass leaves the node alone.
        Self::decode(self.signal.load(Acquire))
    }

    #[inline]
    fn signal_under_lock(&self) -> Signal {
        // Relaxed: the signal changes only under the lock.
        Self::decode(self.signal.load(Relaxed))
    }

    /// # Safety
    ///
    /// The caller owns the node, and has seen it linked.
    #[inline]
    pub(super) unsafe fn will_wake(&self, waker: &Waker) -> bool {
        // SAFETY: only the owner writes the waker. If a pass takes it meanwhile, the comparison still reads two
        // addresses and nothing behind them.
        self.waker.with(|own| unsafe { &*own }.will_wake(waker))
    }

    #[inline]
    fn decode(word: usize) -> Signal {
        match word {
            0 => Signal::Idle,
            1 => Signal::Linked,
            2 => Signal::Retry,
            3 => Signal::Granted,
            // SAFETY: nothing but a signal is stored in the word.
            _ => unsafe { core::hint::unreachable_unchecked() },
        }
    }
}

/// Every node in the lines is alive, since its owner takes the list's lock to withdraw it.
pub(super) struct Lines {
    pub(super) state: AtomicUsize,
    /// Guarded by the list's lock.
    heads: UnsafeCell<[Option<Link>; 4]>,
    /// No more than the first key of each level line, so that an operation short of it need not take the lock.
    thresholds: [Hint; 2],
}

// SAFETY: the heads and the nodes behind them are touched only through `Held`, and wakers are `Send`.
unsafe impl Send for Lines {}
// SAFETY: as above.
unsafe impl Sync for Lines {}

impl Lines {
    const_fn! {
        pub(super) fn new() -> Self {
            let thresholds = [Hint::new(), Hint::new()];
            Self { state: AtomicUsize::new(0), heads: UnsafeCell::new([None; 4]), thresholds }
        }
    }

    /// The state word, for a caller with a `SeqCst` barrier or a grant behind it.
    #[inline]
    pub(super) fn state(&self) -> usize {
        load_waiters(&self.state)
    }

    /// A supply that is too little for anyone in `line`.
    #[inline]
    pub(super) fn threshold(&self, line: Line) -> usize {
        self.thresholds.get(line as usize).map_or(0, Hint::get)
    }

    /// # Safety
    ///
    /// The list's lock is held for as long as the result lives.
    #[inline]
    pub(super) unsafe fn held(&self) -> Held<'_> {
        Held(self)
    }
}

/// The lines, under the lock.
#[derive(Clone, Copy)]
pub(super) struct Held<'a>(&'a Lines);

impl Held<'_> {
    #[inline]
    fn state(self) -> usize {
        // Relaxed: the word is written only under the lock.
        self.0.state.load(Relaxed)
    }

    #[inline]
    pub(super) fn is_empty(self, line: Line) -> bool {
        self.head(line).is_none()
    }

    #[inline]
    fn head(self, line: Line) -> Option<Link> {
        // SAFETY: the lock is held.
        self.0.heads.with(|heads| unsafe { (*heads)[line as usize] })
    }

    #[inline]
    fn interest(self, node: Link) -> Interest {
        // SAFETY: the node is in a line or about to be, and its interest never changes.
        unsafe { node.as_ref() }.interest
    }

    #[inline]
    fn links<R>(self, node: Link, f: impl FnOnce(&mut Links) -> R) -> R {
        // SAFETY: the node is in a line or about to be, the lock guards its links, and `f` reaches no other node.
        unsafe { node.as_ref().links.with_mut(|links| f(&mut *links)) }
    }

    #[inline]
    fn get(self, node: Link) -> Links {
        self.links(node, |links| *links)
    }

    #[inline]
    fn join(self, first: Link, second: Link) {
        self.links(first, |links| links.next = second);
        self.links(second, |links| links.previous = first);
    }

    /// Ends a change to `line` with its first node and the state word.
    #[inline]
    fn publish(self, line: Line, head: Option<Link>, state: usize) {
        // SAFETY: the lock is held.
        self.0.heads.with_mut(|heads| unsafe { (*heads)[line as usize] = head });
        if let (Some(threshold), Some(head)) = (self.0.thresholds.get(line as usize), head) {
            threshold.set(self.interest(head).key);
        }
        // Release: pairs with `load_waiters`, so that a pass sees the threshold, and a length no older than the waiter.
        self.0.state.store(state, Release);
    }

    /// Puts a node in line: by its key in a level line, and by its ticket in the others.
    ///
    /// # Safety
    ///
    /// The node is new and has this interest. It stays where it is until it has been removed.
    #[inline]
    pub(super) unsafe fn insert(self, node: Link, Interest { role, key }: Interest) {
        let mut state = self.state();
        if self.get(node).ticket == 0 {
            self.links(node, |links| links.ticket = state | FLAGS);
            state = state.wrapping_add(TICKET);
        }
        let age = |node| state.wrapping_sub(self.get(node).ticket);
        let follows =
            |other| if role.line().is_level() { self.interest(other).key > key } else { age(other) < age(node) };
        self.join(node, node);
        let head = self.head(role.line()).unwrap_or(node);
        let (mut first, mut next) = (head, head);
        // A new waiter belongs at the back and a returning one near the front, so both searches are usually empty.
        if follows(self.get(head).previous) {
            if follows(head) {
                first = node;
            } else if role.line().is_level() {
                while follows(self.get(next).previous) {
                    next = self.get(next).previous;
                }
            } else {
                while !follows(next) {
                    next = self.get(next).next;
                }
            }
        }
        self.join(self.get(next).previous, node);
        self.join(node, next);
        self.publish(role.line(), Some(first), state | role.flags());
    }

    /// Trades `waker` for that of a node, unless the node has been woken.
    ///
    /// # Safety
    ///
    /// The caller owns the node, which was inserted here.
    #[inline]
    pub(super) unsafe fn swap_waker(self, node: &Node, waker: &mut Waker) -> bool {
        let is_linked = node.signal_under_lock() == Signal::Linked;
        if is_linked {
            // SAFETY: a linked node has a waker, and no pass can read it while the lock is held.
            node.waker.with_mut(|own| swap(unsafe { &mut **own }, waker));
        }
        is_linked
    }

    /// Takes a node out of line unless it has been woken. Returns the signal that it had, and its waker.
    ///
    /// # Safety
    ///
    /// The node was inserted here.
    #[inline]
    pub(super) unsafe fn withdraw(self, node: &Node) -> (Signal, Option<Waker>) {
        let signal = node.signal_under_lock();
        // SAFETY: the node is still linked.
        (signal, (signal == Signal::Linked).then(|| unsafe { self.remove(node.into(), Signal::Idle) }))
    }

    /// Takes a node out of its line, and returns its waker. The node may be freed as soon as it has its signal.
    ///
    /// # Safety
    ///
    /// The node is linked in these lines.
    #[inline(never)]
    unsafe fn remove(self, node: Link, signal: Signal) -> Waker {
        let (Links { previous, next, .. }, role) = (self.get(node), self.interest(node).role);
        self.join(previous, next);
        if self.head(role.line()) == Some(node) {
            let head = (next != node).then_some(next);
            let flags = head.map_or(0, |head| self.interest(head).role.flags());
            self.publish(role.line(), head, self.state() & !role.flags() | flags);
        }
        // SAFETY: a linked node is alive and holds a waker, which the new signal disowns. The last access borrows
        // nothing but the atomic.
        unsafe {
            let waker = node.as_ref().waker.with(|waker| ManuallyDrop::into_inner(waker.read()));
            // Release: pairs with the load in `Node::signal`.
            (*node.as_ptr()).signal.store(signal as usize, Release);
            waker
        }
    }

    /// Removes the first node of `line` that registered before the state word was `since`, if `rule` has a signal
    /// for it. In a level line `rule` may be asked about later nodes too.
    #[inline]
    pub(super) fn select(
        self,
        line: Line,
        since: usize,
        mut rule: impl FnMut(Interest) -> Option<Signal>,
    ) -> Option<Waker> {
        let (head, since) = (self.head(line)?, since & !FLAGS);
        let mut node = head;
        loop {
            let Links { next, ticket, .. } = self.get(node);
            let interest = self.interest(node);
            // A newcomer has looked for itself. It stands before older waiters only if they wait for a harder level.
            let is_new = ticket.wrapping_sub(since) < self.state().wrapping_sub(since);
            if is_new && (!line.is_level() || interest.key == self.interest(self.get(head).previous).key) {
                return None;
            }
            let signal = rule(interest)?;
            if !is_new {
                // SAFETY: the node was found in the line.
                return Some(unsafe { self.remove(node, signal) });
            }
            node = Some(next).filter(|next| *next != head)?;
        }
    }
}
