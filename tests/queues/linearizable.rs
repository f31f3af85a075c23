//! Short histories from real threads, each of which must be explained by some order of atomic steps.
//!
//! In the model a push takes a slot and later publishes its item, and a pop takes an item and later frees its slot.
//! So an operation in flight holds its slot, and that is the only way in which it may show.

use std::{
    collections::HashSet,
    hint,
    sync::{
        Barrier,
        atomic::{AtomicUsize, Ordering::SeqCst},
    },
    thread,
    time::Duration,
};

use fastrand::Rng;
use wakeq::{TryPopError, TryPushError};

use crate::support::{Handle, Item, Permit, each, seeds};

const CALLS: u32 = 4;

/// A call with its result.
#[derive(Clone, Copy, Debug)]
enum Call {
    Push(u32, Result<(), TryPushError<()>>),
    Pop(Result<u32, TryPopError>),
    Len(usize),
    IsFull(bool),
    Close(bool),
}

/// A call, with the ticks of a shared counter before and after it.
type Timed = (usize, Call, usize);

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct State {
    /// In popping order.
    items: Vec<u32>,
    free: usize,
    is_closed: bool,
    /// For each thread, the calls that it has finished, and whether the next one holds a slot.
    progress: Vec<(usize, bool)>,
}

impl State {
    /// Takes the next step of `call`, if its result allows that here. Returns whether the call now holds a slot.
    fn step(&mut self, call: Call, holds_slot: bool, by_priority: bool) -> Option<bool> {
        let is_possible = match (call, holds_slot) {
            (Call::Push(_, Err(TryPushError::Full(()))), _) => self.free == 0,
            (Call::Push(_, Err(TryPushError::Closed(()))), false) if self.is_closed && self.free == 0 => true,
            (Call::Push(..), false) => {
                self.free = self.free.checked_sub(1)?;
                return Some(true);
            }
            (Call::Push(id, Ok(())), true) => {
                let behind = |other: &u32| by_priority && Item::priority(*other) < Item::priority(id);
                self.items.insert(self.items.iter().position(behind).unwrap_or(self.items.len()), id);
                !self.is_closed
            }
            (Call::Pop(Ok(id)), false) => return (self.items.first() == Some(&id)).then(|| self.items.remove(0) == id),
            (Call::Push(..) | Call::Pop(Ok(_)), true) => {
                self.free += 1;
                self.is_closed || matches!(call, Call::Pop(_))
            }
            (Call::Pop(Err(cause)), _) => self.items.is_empty() && self.is_closed == (cause == TryPopError::Closed),
            (Call::Len(len), _) => self.items.len() == len,
            (Call::IsFull(is_full), _) => is_full == (self.free == 0),
            (Call::Close(was_open), _) => std::mem::replace(&mut self.is_closed, true) != was_open,
        };
        is_possible.then_some(false)
    }
}

/// Searches the orders of steps that keep every call after those that had returned before it began.
fn is_linearizable(history: &[Vec<Timed>], capacity: usize, by_priority: bool) -> bool {
    let start = State { free: capacity, progress: vec![(0, false); history.len()], ..State::default() };
    let (mut open, mut seen) = (vec![start], HashSet::new());
    while let Some(state) = open.pop() {
        let next = |thread: usize| history[thread].get(state.progress[thread].0);
        let Some(first_return) = (0..history.len()).filter_map(next).map(|call| call.2).min() else { return true };
        for thread in 0..history.len() {
            let Some(&(_, call, _)) = next(thread).filter(|call| call.0 < first_return) else { continue };
            let (mut after, (done, holds_slot)) = (state.clone(), state.progress[thread]);
            if let Some(holds_slot) = after.step(call, holds_slot, by_priority) {
                after.progress[thread] = (done + usize::from(!holds_slot), holds_slot);
                open.extend(seen.insert(after.clone()).then_some(after));
            }
        }
    }
    false
}

/// The ends that one thread may use in one history.
struct Role {
    tx: Option<Handle>,
    rx: Option<Handle>,
}

impl Role {
    fn call(&mut self, rng: &mut Rng, serial: u32) -> Call {
        let stalls = rng.u8(..5) == 0;
        match (rng.u8(..20), &mut self.tx, &mut self.rx) {
            (0, Some(end), _) | (0, _, Some(end)) => Call::Close(end.close()),
            (1..3, Some(end), _) | (1..3, _, Some(end)) => Call::Len(end.len()),
            (3, Some(end), _) | (3, _, Some(end)) => Call::IsFull(end.is_full()),
            (4..12, _, Some(rx)) | (_, None, Some(rx)) if stalls => {
                Call::Pop(rx.try_pop_with(&mut |item| (stall(), item.id).1))
            }
            (4..12, _, Some(rx)) | (_, None, Some(rx)) => Call::Pop(rx.pop_id()),
            (_, tx, _) => {
                let (tx, id) = (tx.as_mut().unwrap(), rng.u32(..2) * 1000 + serial);
                let result = if stalls {
                    let push = |permit: Box<dyn Permit + '_>| permit.push_with(&|| Item::untracked(id), &|_| stall());
                    tx.try_reserve().and_then(|permit| push(permit).map_err(|_| TryPushError::Closed(())))
                } else {
                    tx.try_push(Item::untracked(id)).map_err(|cause| match cause {
                        TryPushError::Full(_) => TryPushError::Full(()),
                        TryPushError::Closed(_) => TryPushError::Closed(()),
                    })
                };
                Call::Push(id, result)
            }
        }
    }
}

/// Gives the core away in the middle of a call, so that calls overlap even if the threads share one core.
fn stall() {
    thread::park_timeout(Duration::from_micros(20));
}

/// What the threads share.
struct Stage {
    barrier: Barrier,
    arrivals: AtomicUsize,
    clock: AtomicUsize,
    threads: usize,
}

impl Stage {
    /// Plays one thread's part in every history.
    fn play(&self, thread: usize, roles: &mut [Role]) -> Vec<Vec<Timed>> {
        let (mut rng, first) = (Rng::with_seed(thread as u64), thread as u32 * CALLS);
        let tick = || self.clock.fetch_add(1, SeqCst);
        let record = |(round, role): (usize, &mut Role)| {
            self.barrier.wait();
            // The barrier lets threads go one by one, so the first waits a moment for a second to race with.
            self.arrivals.fetch_add(1, SeqCst);
            let is_alone = |_: &u32| self.arrivals.load(SeqCst) < round * self.threads + 2;
            (0..2000).take_while(is_alone).for_each(|_| hint::spin_loop());
            (first..first + CALLS).map(|serial| (tick(), role.call(&mut rng, serial), tick())).collect()
        };
        roles.iter_mut().enumerate().map(record).collect()
    }
}

#[test]
fn histories_from_real_threads_are_linearizable() {
    each(
        |kind| kind.open_with(2).is_some() && kind.is_bounded(),
        |kind| {
            let mut roles = Vec::from_iter((0..if kind.is_shared() { 3 } else { 2 }).map(|_| Vec::new()));
            let capacities = Vec::from_iter(seeds(150).map(|seed| 1 + seed as usize % 3));
            for capacity in &capacities {
                let (tx, rx) = kind.open_with(*capacity).unwrap();
                if kind.is_shared() {
                    roles.iter_mut().for_each(|roles| roles.push(Role { tx: Some(tx.fork()), rx: Some(rx.fork()) }));
                } else {
                    roles[0].push(Role { tx: Some(tx), rx: None });
                    roles[1].push(Role { tx: None, rx: Some(rx) });
                }
            }
            let threads = roles.len();
            let stage = &Stage { barrier: Barrier::new(threads), arrivals: 0.into(), clock: 0.into(), threads };
            let parts: Vec<_> = thread::scope(|scope| {
                let spawn = |(index, roles): (_, _)| scope.spawn(move || stage.play(index, roles));
                let threads = Vec::from_iter(roles.iter_mut().map(Vec::as_mut_slice).enumerate().map(spawn));
                threads.into_iter().map(|thread| thread.join().unwrap()).collect()
            });
            let mut overlapping = 0;
            for (index, capacity) in capacities.iter().enumerate() {
                let history = Vec::from_iter(parts.iter().map(|part| part[index].clone()));
                assert!(is_linearizable(&history, *capacity, kind.is_priority()), "capacity {capacity}: {history:?}");
                let calls = history.concat();
                overlapping += usize::from(calls.iter().any(|a| calls.iter().any(|b| a.0 < b.0 && b.0 < a.2)));
            }
            println!("{kind:?}: calls overlapped in {overlapping} of {} histories", capacities.len());
            assert!(overlapping > 0, "the threads never met");
        },
    );
}

#[test]
fn checker_allows_a_held_slot_and_nothing_more() {
    const FULL: Result<(), TryPushError<()>> = Err(TryPushError::Full(()));
    let (push, empty) = (|id| Call::Push(id, Ok(())), Call::Pop(Err(TryPopError::Empty)));
    let stalled = |meanwhile: &[Call], capacity| {
        let others = meanwhile.iter().zip(1..).map(|(call, n)| (2 * n, *call, 2 * n + 1)).collect();
        is_linearizable(&[vec![(0, push(0), 99)], others], capacity, false)
    };
    assert!(stalled(&[Call::Push(1, FULL), empty], 1), "full and empty at once");
    assert!(!stalled(&[Call::Push(1, FULL)], 2), "two slots missing");
    assert!(!stalled(&[push(1), empty], 2), "a finished push is hidden");
    assert!(!stalled(&[push(1), push(2), Call::Pop(Ok(2))], 3), "out of order");
    assert!(!stalled(&[Call::Pop(Ok(0)), Call::Pop(Ok(0))], 2), "doubled");
    assert!(!stalled(&[Call::Close(true), Call::Pop(Err(TryPopError::Closed))], 2), "pushed after the close");
}
