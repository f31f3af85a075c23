//! A waker for each of many futures inside one task, so that only those that were woken are polled.
//!
//! | state of a member | meaning | a wake |
//! |---|---|---|
//! | `IDLE` | pending | sets `WOKEN` and rings the bell |
//! | `WOKEN` | on the bell's list | does nothing |
//! | `HELD` | being polled, or finished | sets `WOKEN` |
//! | `HELD + WOKEN` | woken during its poll, which the owner sees afterwards with no lock | does nothing |

use alloc::{collections::VecDeque, vec::Vec};
use core::{
    mem,
    task::{Context, Poll, Waker},
};

use crate::sync::{
    AtomicUsize, Lock,
    Ordering::{Acquire, Relaxed, Release},
    shared::{OnWake, Shared},
};

const IDLE: usize = 0;
const WOKEN: usize = 1;
const HELD: usize = 2;

/// How other threads reach the task that owns a [`WakeSet`]. As a waker, it wakes that task and no member.
pub(super) struct Bell {
    calls: Lock<Calls>,
    /// Asks the owner to stop polling members. The news itself travels under a lock, so this needs no ordering.
    interrupt: AtomicUsize,
}

struct Calls {
    members: Vec<u32>,
    rung: bool,
    sleeper: Option<Waker>,
}

impl Bell {
    pub(super) fn set_interrupt(&self, on: bool) {
        self.interrupt.store(on.into(), Relaxed);
    }

    #[inline]
    pub(super) fn is_interrupted(&self) -> bool {
        self.interrupt.load(Relaxed) != 0
    }

    fn ring(&self, member: Option<u32>) {
        let sleeper = self.calls.with(|calls| {
            calls.members.extend(member);
            calls.rung = true;
            calls.sleeper.take()
        });
        if let Some(sleeper) = sleeper {
            sleeper.wake();
        }
    }
}

impl OnWake for Bell {
    fn on_wake(&self) {
        self.ring(None);
    }
}

struct Flag {
    state: AtomicUsize,
    index: u32,
    bell: Shared<Bell>,
}

impl OnWake for Flag {
    fn on_wake(&self) {
        // Release: pairs with the swap in `poll`, so the poll that follows sees what the wake announces.
        if self.state.fetch_or(WOKEN, Release) == IDLE {
            self.bell.ring(Some(self.index));
        }
    }
}

struct Member {
    flag: Shared<Flag>,
    waker: Waker,
    /// Whether it is in `ready`.
    listed: bool,
}

impl Member {
    fn new(index: u32, bell: &Shared<Bell>, listed: bool) -> Self {
        let flag = Shared::new(Flag { state: AtomicUsize::new(HELD), index, bell: bell.clone() });
        Self { waker: flag.waker(), flag, listed }
    }
}

/// Members have the indices of a slab of the owner's, and their wakers are used again as those are.
pub(super) struct WakeSet {
    bell: Shared<Bell>,
    members: Vec<Member>,
    ready: VecDeque<u32>,
    /// Trades places with the bell's list, so that neither allocates again.
    spare: Vec<u32>,
}

impl WakeSet {
    pub(super) fn new() -> Self {
        let calls = Lock::new(Calls { members: Vec::new(), rung: false, sleeper: None });
        let bell = Shared::new(Bell { calls, interrupt: AtomicUsize::new(0) });
        Self { bell, members: Vec::new(), ready: VecDeque::new(), spare: Vec::new() }
    }

    #[inline]
    pub(super) fn bell(&self) -> &Shared<Bell> {
        &self.bell
    }

    /// Readies `index` for a new future.
    #[inline]
    pub(super) fn renew(&mut self, index: u32) {
        while self.members.len() <= index as usize {
            self.members.push(Member::new(self.members.len() as u32, &self.bell, false));
        }
        let member = &mut self.members[index as usize];
        // The last future left a copy of its waker somewhere, which must not wake this one.
        if member.flag.owners() > 2 {
            member.flag.state.store(HELD, Relaxed);
            *member = Member::new(index, &self.bell, member.listed);
        }
    }

    #[inline]
    pub(super) fn mark_ready(&mut self, index: u32) {
        if !mem::replace(&mut self.members[index as usize].listed, true) {
            self.ready.push_back(index);
        }
    }

    /// Answers the bell: the members that were woken become ready.
    #[inline]
    pub(super) fn collect(&mut self) {
        let mut woken = mem::take(&mut self.spare);
        self.bell.calls.with(|calls| {
            calls.rung = false;
            mem::swap(&mut calls.members, &mut woken);
        });
        for index in woken.drain(..) {
            self.mark_ready(index);
        }
        self.spare = woken;
    }

    #[inline]
    pub(super) fn ready(&self) -> usize {
        self.ready.len()
    }

    /// The member that has been ready for longest. Its future may be gone by now.
    #[inline]
    pub(super) fn pop_ready(&mut self) -> Option<u32> {
        let index = self.ready.pop_front()?;
        self.members[index as usize].listed = false;
        Some(index)
    }

    /// Calls `poll` with the waker of a member.
    #[inline]
    pub(super) fn poll<T>(&mut self, index: u32, poll: impl FnOnce(&mut Context<'_>) -> Poll<T>) -> Poll<T> {
        let Member { flag, waker, .. } = &self.members[index as usize];
        // Acquire: pairs with the `fetch_or` of every wake that this clears.
        if flag.state.load(Relaxed) != HELD {
            flag.state.swap(HELD, Acquire);
        }
        let polled = poll(&mut Context::from_waker(waker));
        // Relaxed: a wake that is seen here is acquired by the next poll's swap.
        if polled.is_pending()
            && (flag.state.load(Relaxed) != HELD || flag.state.compare_exchange(HELD, IDLE, Relaxed, Relaxed).is_err())
        {
            self.mark_ready(index);
        }
        polled
    }

    /// Has the bell wake `waker`. Returns `false` instead if it has rung since the last `collect`.
    pub(super) fn sleep(&self, waker: &Waker) -> bool {
        let mut waker = Some(waker.clone());
        self.bell.calls.with(|calls| {
            if !calls.rung {
                mem::swap(&mut calls.sleeper, &mut waker);
            }
            !calls.rung
        })
    }
}

impl Drop for WakeSet {
    /// Wakers of members can outlive the set, and must not keep the owner's task alive.
    fn drop(&mut self) {
        drop(self.bell.calls.with(|calls| calls.sleeper.take()));
    }
}
