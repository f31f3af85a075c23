//! `PaceExt`. The items of `arrivals` are their own times of arrival.

use std::{pin::Pin, task::Poll, time::Duration};

use futures::{
    Stream, StreamExt,
    stream::{self, FusedStream, LocalBoxStream},
};
use wakeq::{
    pace::{Expired, Keep, PaceExt},
    time::{ManualClock, Rate},
};

use crate::support::{Task, arrivals, assert_refused, at, ms, now, timeline};

type Input = LocalBoxStream<'static, u64>;

/// What `adapt` makes of items that arrive at `times` from a source that ends at `end`.
fn paced<S: Stream>(times: &[u64], end: u64, adapt: impl FnOnce(Input, ManualClock) -> S) -> Vec<(u64, S::Item)> {
    let clock = ManualClock::new();
    timeline(&clock, adapt(arrivals(&clock, times, end).boxed_local(), clock.clone()))
}

type Paced = Pin<Box<dyn FusedStream<Item = Vec<u64>>>>;
type Adapter = fn(Input, ManualClock, Duration) -> Paced;

fn singly(stream: impl FusedStream<Item = u64> + 'static) -> Paced {
    Box::pin(stream.map(|item| vec![item]))
}

/// Every adapter, and whether it keeps every item.
const ADAPTERS: [(&str, bool, Adapter); 9] = [
    ("spaced", true, |input, clock, time| singly(input.spaced(clock, time))),
    ("rate_limit", true, |input, clock, time| singly(input.rate_limit(clock, Rate::bucket(1000, time)))),
    ("throttle first", false, |input, clock, time| singly(input.throttle(clock, time, Keep::First))),
    ("throttle last", false, |input, clock, time| singly(input.throttle(clock, time, Keep::Last))),
    ("throttle both", false, |input, clock, time| singly(input.throttle(clock, time, Keep::Both))),
    ("debounce", false, |input, clock, time| singly(input.debounce(clock, time))),
    ("debounce_all", true, |input, clock, time| Box::pin(input.debounce_all(clock, time))),
    ("batch", true, |input, clock, time| Box::pin(input.batch(clock, 3, time))),
    ("expire", true, |input, clock, time| {
        singly(input.expire(clock, time, |&sent| at(sent)).map(|item| item.unwrap_or_else(|Expired(item)| item)))
    }),
];

#[test]
fn spaced_keeps_a_gap_and_saves_up_nothing() {
    let out = paced(&[0, 1, 2, 900, 901], 901, |input, clock| input.spaced(clock, ms(100)));
    assert_eq!(out, [(0, 0), (100, 1), (200, 2), (900, 900), (1000, 901)]);
}

#[test]
fn rate_limit_follows_each_kind_of_rate() {
    let times = |rate| -> Vec<_> {
        let out = paced(&[0, 999, 999, 999], 999, |input, clock| input.rate_limit(clock, rate));
        out.into_iter().map(|(time, _)| time).collect()
    };
    assert_eq!(times(Rate::fixed(2, ms(1000))), [0, 999, 1000, 1000]);
    assert_eq!(times(Rate::sliding(2, ms(1000))), [0, 999, 1000, 1999]);
    assert_eq!(times(Rate::bucket(2, ms(1000))), [0, 999, 999, 1499]);
}

#[test]
fn rate_limit_leaves_items_in_the_source_until_their_turn() {
    let (mut source, task) = (stream::iter(1..=3), Task::new());
    let mut spaced = source.by_ref().spaced(ManualClock::new(), ms(100));
    assert_eq!([task.next(&mut spaced), task.next(&mut spaced)], [Poll::Ready(Some(1)), Poll::Pending]);
    drop(spaced);
    assert_eq!(task.next(&mut source), Poll::Ready(Some(2)));
}

#[test]
fn rate_limit_ends_without_a_turn_when_the_source_says_it_is_over() {
    let clock = ManualClock::new();
    assert_eq!(timeline(&clock, stream::iter(1..=2).spaced(&clock, ms(100))), [(0, 1), (100, 2)]);
    assert_eq!(now(&clock), 100);
}

#[test]
fn throttle_keeps_the_first_the_last_or_both() {
    let throttled = |keep| paced(&[0, 30, 60, 120, 500], 1000, |input, clock| input.throttle(clock, ms(100), keep));
    assert_eq!(throttled(Keep::First), [(0, 0), (120, 120), (500, 500)]);
    assert_eq!(throttled(Keep::Last), [(100, 60), (220, 120), (600, 500)]);
    assert_eq!(throttled(Keep::Both), [(0, 0), (100, 60), (200, 120), (500, 500)]);
}

#[test]
fn item_on_the_edge_belongs_to_the_next_period() {
    let throttled = |keep| paced(&[0, 100], 1000, |input, clock| input.throttle(clock, ms(100), keep));
    assert_eq!(throttled(Keep::First), [(0, 0), (100, 100)]);
    assert_eq!(throttled(Keep::Last), [(100, 0), (200, 100)]);
    assert_eq!(paced(&[0, 100], 1000, |input, clock| input.debounce(clock, ms(100))), [(100, 0), (200, 100)]);
}

#[test]
fn debounce_gives_the_last_of_each_burst_or_all_of_it() {
    let times = [0, 50, 149, 400];
    assert_eq!(paced(&times, 1000, |input, clock| input.debounce(clock, ms(100))), [(249, 149), (500, 400)]);
    let bursts = paced(&times, 1000, |input, clock| input.debounce_all(clock, ms(100)));
    assert_eq!(bursts, [(249, vec![0, 50, 149]), (500, vec![400])]);
}

#[test]
fn longest_wait_ends_a_burst_that_is_never_quiet() {
    let times: Vec<_> = (0..=700).step_by(50).collect();
    let last = paced(&times, 1000, |input, clock| input.debounce(clock, ms(100)).max_wait(ms(300)));
    assert_eq!(last, [(300, 250), (600, 550), (800, 700)]);
    let all = paced(&times, 1000, |input, clock| input.debounce_all(clock, ms(100)).max_wait(ms(300)));
    assert_eq!(all, [(300, times[..6].to_vec()), (600, times[6..12].to_vec()), (800, times[12..].to_vec())]);
}

#[test]
fn batch_ends_by_length_or_by_the_age_of_its_first_item() {
    let out = paced(&[10, 20, 30, 40, 130, 900], 5000, |input, clock| input.batch(clock, 3, ms(100)));
    assert_eq!(out, [(30, vec![10, 20, 30]), (140, vec![40, 130]), (1000, vec![900])]);
}

#[test]
fn held_items_come_out_as_soon_as_the_source_ends() {
    for time in [ms(100), Duration::MAX] {
        assert_eq!(paced(&[0, 5], 7, |input, clock| input.debounce(clock, time)), [(7, 5)]);
        assert_eq!(paced(&[0, 5], 7, |input, clock| input.debounce_all(clock, time)), [(7, vec![0, 5])]);
        assert_eq!(paced(&[0, 5], 7, |input, clock| input.batch(clock, usize::MAX, time)), [(7, vec![0, 5])]);
        assert_eq!(paced(&[0, 5], 7, |input, clock| input.throttle(clock, time, Keep::Last)), [(7, 5)]);
        assert_eq!(paced(&[0, 5], 7, |input, clock| input.throttle(clock, time, Keep::Both)), [(0, 0), (7, 5)]);
    }
}

#[test]
fn held_items_can_be_taken_back() {
    let (clock, task) = (ManualClock::new(), Task::new());
    let input = || stream::iter([1, 2]).chain(stream::pending());
    let mut batch = input().batch(&clock, 9, ms(100));
    let mut debounce = input().debounce(&clock, ms(100));
    let mut throttle = input().throttle(&clock, ms(100), Keep::Last);
    assert!(task.next(&mut batch).is_pending());
    assert!(task.next(&mut debounce).is_pending());
    assert!(task.next(&mut throttle).is_pending());
    assert_eq!(Pin::new(&mut batch).take_held(), Some(vec![1, 2]));
    assert_eq!(Pin::new(&mut debounce).take_held(), Some(2));
    assert_eq!(Pin::new(&mut throttle).take_held(), Some(2));
    assert_eq!((Pin::new(&mut batch).take_held(), clock.sleepers()), (None, 0));
}

#[test]
fn expire_hands_over_the_items_that_waited_too_long() {
    let out = paced(&[0, 0, 0, 290], 290, |input, clock| {
        input.spaced(clock.clone(), ms(100)).expire(clock, ms(100), |&sent| at(sent))
    });
    assert_eq!(out, [(0, Ok(0)), (100, Ok(0)), (200, Err(Expired(0))), (300, Ok(290))]);
}

#[test]
fn idle_adapter_has_no_timer_and_wakes_no_one() {
    for (name, _, adapter) in ADAPTERS {
        let (clock, task) = (ManualClock::new(), Task::new());
        let mut paced = adapter(stream::iter([1, 2]).chain(stream::pending()).boxed_local(), clock.clone(), ms(100));
        for _ in 0..3 {
            clock.advance(ms(100));
            while task.next(&mut paced).is_ready() {}
        }
        task.wakes();
        assert_eq!(clock.sleepers(), 0, "{name}");
        clock.advance(Duration::MAX);
        assert_eq!(task.wakes(), 0, "{name}");
    }
}

#[test]
fn adapter_yields_although_its_source_is_always_ready() {
    // With a step, each item takes so long that a timer is always due as well.
    for ((name, _, adapter), step) in ADAPTERS.into_iter().flat_map(|adapter| [(adapter, 0), (adapter, 100)]) {
        let (clock, task) = (ManualClock::new(), Task::new());
        let slow = clock.clone();
        let source = stream::iter(0..).inspect(move |&drawn| {
            assert!(drawn < 64, "{name} does not yield");
            slow.advance(ms(step));
        });
        let mut paced = adapter(source.boxed_local(), clock.clone(), ms(100));
        while task.next(&mut paced).is_ready() {
            clock.advance(ms(100));
        }
        assert_eq!(task.wakes(), 1, "{name}");
    }
}

#[test]
fn source_that_is_always_ready_cannot_hold_a_burst_back() {
    let clock = ManualClock::new();
    let busy = || stream::iter(0..1000).inspect(|_| clock.advance(ms(1)));
    assert_eq!(timeline(&clock, busy().debounce(&clock, ms(50)).max_wait(ms(300)).take(1)), [(301, 300)]);
    assert_eq!(timeline(&clock, busy().throttle(&clock, ms(100), Keep::Last).take(1)), [(402, 100)]);
}

#[test]
fn ended_source_is_not_polled_again() {
    for (name, _, adapter) in ADAPTERS {
        let (clock, task, mut script) = (ManualClock::new(), Task::new(), vec![None, Some(1)]);
        let source = stream::poll_fn(move |_| Poll::Ready(script.pop().expect("polled after its end")));
        let mut paced = adapter(source.boxed_local(), clock.clone(), ms(100));
        assert!(!paced.is_terminated(), "{name}");
        assert_eq!(timeline(&clock, &mut paced), [(0, vec![1])], "{name}");
        assert_eq!((task.next(&mut paced), paced.is_terminated()), (Poll::Ready(None), true), "{name}");
        assert_eq!((paced.size_hint(), clock.sleepers()), ((0, Some(0)), 0), "{name}");
    }
}

#[test]
fn cancelled_next_changes_nothing() {
    let mut rng = fastrand::Rng::with_seed(2);
    for (name, keeps_all, adapter) in ADAPTERS.into_iter().cycle().take(270) {
        let mut times: Vec<_> = (0..20).map(|_| rng.u64(..200)).collect();
        times.sort_unstable();
        let undisturbed = paced(&times, 205, |input, clock| adapter(input, clock, ms(10)));

        // A new task polls a new `next()` each millisecond, and drops it.
        let (clock, mut out) = (ManualClock::new(), Vec::new());
        let mut paced = adapter(arrivals(&clock, &times, 205).boxed_local(), clock.clone(), ms(10));
        while now(&clock) < 1000 {
            match Task::new().next(&mut paced) {
                Poll::Ready(Some(items)) => out.push((now(&clock), items)),
                Poll::Ready(None) => break,
                Poll::Pending => clock.advance(ms(1)),
            }
        }
        assert_eq!(out, undisturbed, "{name}");
        assert!(out.iter().all(|(_, items)| !items.is_empty()), "{name}");
        assert_eq!(out.into_iter().flat_map(|(_, items)| items).eq(times), keeps_all, "{name}");
    }
}

#[test]
fn zero_times_and_lengths_are_refused_by_name() {
    let (clock, input, zero, one) = (&ManualClock::new(), stream::empty::<u64>, ms(0), ms(1));
    assert_refused("gap", || input().spaced(clock, zero));
    assert_refused("period", || input().throttle(clock, zero, Keep::First));
    assert_refused("quiet", || input().debounce(clock, zero));
    assert_refused("quiet", || input().debounce_all(clock, zero));
    assert_refused("max_wait", || input().debounce(clock, one).max_wait(zero));
    assert_refused("max_wait", || input().debounce_all(clock, one).max_wait(zero));
    assert_refused("max_len", || input().batch(clock, 0, one));
    assert_refused("max_age", || input().batch(clock, 1, zero));
    assert_refused("max_age", || input().expire(clock, zero, |&sent| at(sent)));
}
