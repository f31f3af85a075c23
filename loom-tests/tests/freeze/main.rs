//! Frozen operations: a stalled ring operation costs its own slots and holds up no one.
//!
//! ```sh
//! RUSTFLAGS="--cfg wakeq_freeze" cargo test -p loom-tests --test freeze --profile freeze
//! ```
//!
//! Each operation is stopped before each of its atomic steps in turn, while others run to their end on the same
//! thread, as an interrupt's would. loom cannot check this, since it lets a thread that spins yield.

#![cfg(wakeq_freeze)]

mod ends;
mod interrupt;
mod ledger;
mod world;

use std::{pin::Pin, task::Context};

use ends::{MPMC, Op, RAW_MPMC, RAW_SPSC, SPSC, Subject};
use futures_core::Stream;
use futures_sink::Sink;
use interrupt::interrupted;
use world::{Case, Flag};

/// Runs `case` with its last operation frozen at each step, under each of `interrupts[0]`, and so on further in.
/// Returns the number of cases that ran.
fn explore(case: &Case, interrupts: &[&[Op]]) -> usize {
    let Some((ops, deeper)) = interrupts.split_first() else { return 0 };
    let mut cases = 0;
    for &op in *ops {
        for step in 0.. {
            let case = case.interrupted_by(op, step);
            if !case.check() {
                break;
            }
            cases += 1 + if op.is_single() { explore(&case, deeper) } else { 0 };
        }
    }
    cases
}

/// Freezes every operation of `subject` from every length and position, in rings of each capacity.
fn freeze_all(subject: &'static Subject, capacities: &[usize], waiters: bool, nested: &[Op]) {
    let interrupts = [subject.ops, &Op::LAPS].concat();
    let mut cases = 0;
    for &capacity in capacities {
        // With nesting, only the position just before the wrap.
        for age in if nested.is_empty() { 0..2 * capacity } else { capacity - 1..capacity } {
            for len in 0..=capacity {
                for &first in subject.ops {
                    let case = Case { subject, capacity, age, len, waiters, first, interrupts: Vec::new() };
                    cases += explore(&case, &[&interrupts, nested]);
                }
            }
        }
    }
    report(cases);
}

fn report(cases: usize) {
    println!("{cases} cases");
    assert!(cases > 100, "operations were hardly ever frozen");
}

const INNERMOST: [Op; 5] = [Op::Push, Op::Pop, Op::CloseSender, Op::LAPS[0], Op::LAPS[1]];

#[test]
fn raw_spsc_is_not_held_up() {
    freeze_all(&RAW_SPSC, &[1, 2, 3, 4], false, &[]);
}

#[test]
fn raw_mpmc_is_not_held_up() {
    freeze_all(&RAW_MPMC, &[1, 2, 3, 4], false, &[]);
}

#[test]
fn raw_mpmc_is_not_held_up_two_deep() {
    freeze_all(&RAW_MPMC, &[1, 2, 3, 4], false, &[RAW_MPMC.ops, &Op::LAPS].concat());
}

#[test]
fn spsc_is_not_held_up() {
    for waiters in [false, true] {
        freeze_all(&SPSC, &[1, 2, 3, 4], waiters, &[]);
    }
}

#[test]
fn spsc_is_not_held_up_two_deep() {
    for waiters in [false, true] {
        freeze_all(&SPSC, &[1, 2], waiters, &INNERMOST);
    }
}

#[test]
fn mpmc_is_not_held_up() {
    for waiters in [false, true] {
        freeze_all(&MPMC, &[1, 2, 3], waiters, &[]);
    }
}

#[test]
fn mpmc_is_not_held_up_two_deep() {
    freeze_all(&MPMC, &[1, 2], false, &INNERMOST);
}

#[test]
fn mpmc_with_waiters_is_not_held_up_two_deep() {
    freeze_all(&MPMC, &[1, 2], true, &INNERMOST);
}

/// In a large ring, a call that may wait first pauses to let the other side get ahead.
#[test]
fn large_rings_are_not_held_up_while_they_keep_their_distance() {
    let mut cases = 0;
    for subject in [&SPSC, &MPMC] {
        for (first, len) in [(Op::AwaitItem, 32), (Op::AwaitSlot, 480), (Op::Push, 0), (Op::Pop, 512)] {
            let case = Case { subject, capacity: 512, age: 31, len, waiters: false, first, interrupts: Vec::new() };
            cases += explore(&case, &[&[Op::AwaitItem, Op::AwaitSlot, Op::LAPS[0], Op::LAPS[1]]]);
        }
    }
    report(cases);
}

/// One end waits, and `wake` on the other is frozen at each step. Meanwhile the first end takes what has come, if
/// anything, and registers new wakers. `poll` returns whether it was ready.
fn registers_during_a_frozen_wake<W: 'static, O: 'static>(
    ends: fn() -> (W, O),
    poll: fn(&mut W, &mut Context<'_>) -> bool,
    wake: fn(&mut O),
) {
    interrupt::reset(1);
    let mut stalled_wakes = 0;
    for step in 0.. {
        let ((mut waiting, mut other), first) = (ends(), Flag::new());
        assert!(!poll(&mut waiting, &mut Context::from_waker(&first.waker())));

        let latest = Flag::new();
        let handler = {
            let (first, latest) = (first.clone(), latest.clone());
            move || {
                let was_ready = poll(&mut waiting, &mut Context::from_waker(&Flag::new().waker()));
                for flag in [Flag::new(), Flag::new(), latest] {
                    assert!(!poll(&mut waiting, &mut Context::from_waker(&flag.waker())));
                    assert!(!flag.take(), "the end woke itself at step {step}");
                }
                assert!(!first.take());
                (waiting, was_ready)
            }
        };
        let Some((mut waiting, was_ready)) = interrupted(step, || wake(&mut other), handler) else { break };
        stalled_wakes += usize::from(first.take());
        if was_ready && !latest.take() {
            wake(&mut other);
            assert!(latest.take(), "the waker registered at step {step} was lost");
        } else if !was_ready {
            assert!(latest.take(), "the waker registered at step {step} was lost");
            assert!(poll(&mut waiting, &mut Context::from_waker(&latest.waker())));
        }
    }
    assert!(stalled_wakes > 0, "no wake was frozen with the first waker in its hands");
}

#[test]
fn spsc_receiver_registers_while_the_senders_wake_is_frozen() {
    registers_during_a_frozen_wake(
        || {
            let (tx, rx) = wakeq::spsc::channel(1);
            (rx, tx)
        },
        |rx, cx| Pin::new(rx).poll_next(cx).is_ready(),
        |tx| tx.try_push(0_u8).unwrap(),
    );
}

#[test]
fn spsc_sender_registers_while_the_receivers_wake_is_frozen() {
    registers_during_a_frozen_wake(
        || {
            let (mut tx, rx) = wakeq::spsc::channel(1);
            tx.try_push(0_u8).unwrap();
            (tx, rx)
        },
        |tx, cx| Pin::new(&mut *tx).poll_ready(cx).map(|_| tx.try_push(0).unwrap()).is_ready(),
        |rx| assert_eq!(rx.try_pop(), Ok(0)),
    );
}
