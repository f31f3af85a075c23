//! `Ticker`.

use std::{task::Poll, time::Duration};

use futures::{FutureExt, StreamExt};
use wakeq::time::{Clock, ManualClock, MissedTicks, Ticker};

use crate::support::{Task, assert_refused, at, ms, now, simulate, timeline};

fn ticker(period: u64) -> (ManualClock, Ticker<ManualClock>) {
    let clock = ManualClock::new();
    (clock.clone(), Ticker::new(clock, ms(period)))
}

/// The times at which the next `N` ticks are taken.
fn ticks<const N: usize>(clock: &ManualClock, ticker: &mut Ticker<ManualClock>) -> [u64; N] {
    [(); N].map(|()| {
        simulate(clock, ticker.tick());
        now(clock)
    })
}

#[test]
fn first_tick_is_after_a_period_or_when_asked() {
    let (clock, mut plain) = ticker(100);
    assert_eq!(ticks(&clock, &mut plain), [100, 200]);
    assert_eq!(ticks(&clock, &mut Ticker::new(clock.clone(), ms(100)).starting_now()), [200, 300]);
    assert_eq!(ticks(&clock, &mut Ticker::new(clock.clone(), ms(100)).starting_at(at(777))), [777, 877]);
}

#[test]
fn missed_ticks_burst_skip_or_delay() {
    for (missed, expected) in [
        (MissedTicks::Burst, [350, 350, 350, 400]),
        (MissedTicks::Skip, [350, 400, 500, 600]),
        (MissedTicks::Delay, [350, 450, 550, 650]),
    ] {
        let (clock, ticker) = ticker(100);
        clock.advance(ms(350));
        assert_eq!(ticks(&clock, &mut ticker.on_missed(missed)), expected, "{missed:?}");
    }
}

#[test]
fn stall_that_ends_on_the_beat_gives_one_tick_unless_bursting() {
    for missed in [MissedTicks::Skip, MissedTicks::Delay] {
        let (clock, ticker) = ticker(100);
        clock.advance(ms(200));
        assert_eq!(ticks(&clock, &mut ticker.on_missed(missed)), [200, 300], "{missed:?}");
    }
}

#[test]
fn lateness_within_a_period_causes_no_drift() {
    for missed in [MissedTicks::Burst, MissedTicks::Skip, MissedTicks::Delay] {
        let (clock, ticker) = ticker(100);
        let mut ticker = ticker.on_missed(missed);
        for beat in 1..=1000 {
            clock.advance_to(at(beat * 100 + beat % 100));
            assert_eq!(ticker.tick().now_or_never(), Some(at(beat * 100)));
        }
    }
}

#[test]
fn stream_gives_the_instants_that_were_due() {
    let (clock, ticker) = ticker(100);
    clock.advance(ms(150));
    assert_eq!(timeline(&clock, ticker.take(2)), [(150, at(100)), (200, at(200))]);
}

#[test]
fn cancelled_tick_loses_no_tick_and_keeps_no_timer() {
    let (clock, mut ticker) = ticker(100);
    assert_eq!(ticker.tick().now_or_never(), None);
    assert_eq!(clock.sleepers(), 0);
    assert_eq!(ticks(&clock, &mut ticker), [100]);
}

#[test]
fn pause_keeps_the_rest_of_the_period() {
    let (clock, mut ticker) = ticker(100);
    clock.advance(ms(30));
    ticker.pause();
    clock.advance(ms(500));
    ticker.pause();
    assert_eq!((ticker.is_paused(), ticker.next_tick(), ticker.tick().now_or_never()), (true, None, None));
    clock.advance(ms(500));
    ticker.resume();
    clock.advance(ms(10));
    ticker.resume();
    assert_eq!(ticks(&clock, &mut ticker), [1100, 1200]);
}

#[test]
fn paused_stream_has_no_timer_and_is_woken_by_resume() {
    let ((clock, mut ticker), task) = (ticker(100), Task::new());
    assert_eq!(task.next(&mut ticker), Poll::Pending);
    ticker.pause();
    assert_eq!((task.wakes(), task.next(&mut ticker), clock.sleepers()), (1, Poll::Pending, 0));
    clock.advance(ms(1000));
    assert_eq!(task.wakes(), 0);
    ticker.resume();
    assert_eq!((task.wakes(), task.next(&mut ticker), clock.next_deadline()), (1, Poll::Pending, Some(at(1100))));
}

#[test]
fn new_period_counts_from_the_last_tick_and_causes_no_burst() {
    let (clock, mut ticker) = ticker(100);
    clock.advance(ms(30));
    ticker.set_period(ms(200));
    assert_eq!(ticks(&clock, &mut ticker), [200, 400]);
    clock.advance(ms(150));
    ticker.set_period(ms(10));
    assert_eq!(ticks(&clock, &mut ticker), [550, 560]);
    clock.advance(ms(40));
    ticker.set_period(ms(1000));
    assert_eq!(ticks(&clock, &mut ticker), [600, 1600]);
}

#[test]
fn new_period_does_not_move_a_first_tick_that_was_given_its_own_time() {
    for (period, expected) in [(10, [777, 787]), (1000, [777, 1777])] {
        let (clock, ticker) = ticker(100);
        let mut ticker = ticker.starting_at(at(777));
        clock.advance(ms(30));
        ticker.set_period(ms(period));
        assert_eq!(ticks(&clock, &mut ticker), expected);
    }
}

#[test]
fn period_changed_during_a_pause_ignores_the_pause() {
    let (clock, mut ticker) = ticker(100);
    clock.advance(ms(30));
    ticker.pause();
    clock.advance(ms(1000));
    ticker.set_period(ms(50));
    ticker.resume();
    assert_eq!(ticks(&clock, &mut ticker), [1050, 1100]);
}

#[test]
fn endless_period_never_ticks_and_can_be_shortened() {
    let clock = ManualClock::new();
    let mut ticker = Ticker::new(clock.clone(), Duration::MAX).on_missed(MissedTicks::Skip).starting_now();
    assert_eq!(ticker.tick().now_or_never(), Some(clock.now()));
    clock.advance(ms(5));
    assert_eq!(ticker.tick().now_or_never(), None);
    ticker.set_period(ms(10));
    assert_eq!(ticks(&clock, &mut ticker), [10, 20]);
}

#[test]
fn zero_period_is_refused_by_name() {
    assert_refused("period", || ticker(0));
    assert_refused("period", || ticker(1).1.set_period(ms(0)));
}
