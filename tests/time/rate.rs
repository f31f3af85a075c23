//! `Rate`, told the time by hand.

use std::time::Duration;

use wakeq::time::{Instant, Rate, RateError};

use crate::support::{assert_refused, at, millis, ms};

pub type Kind = fn(usize, Duration) -> Rate;

pub const KINDS: [Kind; 3] = [Rate::fixed, Rate::sliding, Rate::bucket];

/// Whether a list of grants, as nanoseconds and weights, obeys a count and a period.
pub type Rule = fn(&[(u128, u128)], u128, u128) -> bool;

/// The definition of each of `KINDS`, by brute force over the whole history.
pub const RULES: [Rule; 3] = [
    |grants, count, period| {
        let (mut ends, mut used) = (0, 0);
        grants.iter().all(|&(time, weight)| {
            (ends, used) = if time < ends { (ends, used + weight) } else { (time + period, weight) };
            used <= count
        })
    },
    |grants, count, period| stretches(grants).all(|(length, weight)| length >= period || weight <= count),
    |grants, count, period| stretches(grants).all(|(length, weight)| weight * period <= count * (period + length)),
];

/// The length and weight of every run of grants that ends with the last. The others were judged when they ended.
fn stretches(grants: &[(u128, u128)]) -> impl Iterator<Item = (u128, u128)> {
    grants.iter().rev().scan(0, |total, &(time, weight)| {
        *total += weight;
        Some((grants[grants.len() - 1].0 - time, *total))
    })
}

pub fn nanos(instant: Instant) -> u128 {
    instant.since_origin().as_nanos()
}

fn spent(mut rate: Rate, grants: &[(u64, usize)]) -> Rate {
    grants.iter().for_each(|&(time, weight)| rate.try_acquire(at(time), weight).unwrap());
    rate
}

fn ready(rate: &Rate, now: u64, weight: usize) -> u64 {
    millis(rate.ready_at(at(now), weight).unwrap())
}

#[test]
fn rate_grants_exactly_what_its_definition_allows() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (kind, rule) in KINDS.into_iter().zip(RULES).cycle().take(900) {
        // Periods of a few nanoseconds put most requests on an edge, and rarely divide by the count.
        let (count, period) = (rng.usize(1..8), rng.u64(1..40));
        let (mut rate, mut now, mut grants) = (kind(count, Duration::from_nanos(period)), Instant::ORIGIN, Vec::new());
        for _ in 0..60 {
            now += Duration::from_nanos(rng.u64(..period * 2) >> rng.u32(..5));
            let allows = |time, weight: usize| {
                rule(&[&grants[..], &[(time, weight as u128)]].concat(), count as u128, period.into())
            };
            let weight = rng.usize(1..=count);
            let earliest = (nanos(now)..).find(|&time| allows(time, weight)).unwrap();
            assert_eq!(rate.ready_at(now, weight).map(nanos), Some(earliest), "{rate:?}");
            assert_eq!(rate.available(now), (1..=count).filter(|&weight| allows(nanos(now), weight)).count());
            match rate.try_acquire(now, weight) {
                Ok(()) => grants.push((nanos(now), weight as u128)),
                Err(RateError::Limited { retry_after }) => assert_eq!(nanos(now + retry_after), earliest),
                Err(error) => panic!("{error}"),
            }
            assert!(rule(&grants, count as u128, period.into()));
            if rng.u8(..8) == 0 {
                // A change to the same rate is no change.
                rate.change(now, kind(count, Duration::from_nanos(period)));
            }
        }
    }
}

#[test]
fn bucket_does_not_drift_when_the_count_does_not_divide_the_period() {
    let (mut rate, mut now) = (spent(Rate::bucket(3, ms(1000)), &[(0, 3)]), Instant::ORIGIN);
    for _ in 0..30_000 {
        now = rate.ready_at(now, 1).unwrap();
        rate.try_acquire(now, 1).unwrap();
    }
    assert_eq!(now, at(10_000_000));
}

#[test]
fn zero_weight_is_granted_and_opens_no_window() {
    for kind in KINDS {
        let rate = spent(kind(1, ms(100)), &[(0, 0), (50, 1), (60, 0)]);
        assert_eq!(ready(&rate, 60, 1), 150);
    }
}

#[test]
fn time_that_goes_back_gives_nothing_back() {
    for kind in KINDS {
        let rate = spent(kind(2, ms(100)), &[(500, 1), (0, 1)]);
        assert_eq!((rate.available(at(0)), ready(&rate, 0, 2)), (0, 600));
    }
}

#[test]
fn impossible_rates_and_weights_are_refused_by_name() {
    for kind in KINDS {
        assert_refused("count", || kind(0, ms(1)));
        assert_refused("period", || kind(1, ms(0)));
        let mut rate = kind(3, ms(1));
        assert_eq!(rate.try_acquire(at(0), 4), Err(RateError::TooHeavy { max: 3 }));
        assert_eq!((rate.ready_at(at(0), 4), rate.available(at(0))), (None, 3));
    }
    assert!(RateError::TooHeavy { max: 3 }.to_string().contains("weight"));
}

#[test]
fn endless_period_gives_nothing_back() {
    for kind in KINDS {
        let mut rate = spent(kind(usize::MAX, Duration::MAX), &[(5, usize::MAX)]);
        assert_eq!(rate.try_acquire(at(1 << 43), 1), Err(RateError::Limited { retry_after: Duration::MAX }));
        assert_eq!(rate.period(), Duration::MAX);
    }
}

#[test]
fn huge_counts_and_periods_do_not_overflow() {
    let long = Duration::from_nanos(u64::MAX - 1);
    for (from, to) in KINDS.into_iter().flat_map(|from| KINDS.map(|to| (from, to))) {
        let mut rate = spent(from(usize::MAX, long), &[(0, usize::MAX)]);
        rate.change(at(0), to(usize::MAX, long - ms(1)));
        assert_eq!(rate.ready_at(at(0), usize::MAX), Some(Instant::ORIGIN + (long - ms(1))));
    }
}

#[test]
fn change_keeps_what_was_spent() {
    for (from, to) in KINDS.into_iter().flat_map(|from| KINDS.map(|to| (from, to))) {
        let mut rate = spent(from(4, ms(1000)), &[(0, 3)]);
        rate.change(at(0), spent(to(10, ms(500)), &[(900, 10)]));
        assert_eq!((rate.count(), rate.period(), rate.available(at(0))), (10, ms(500), 7));
        rate.change(at(0), from(2, ms(200)));
        assert_eq!((rate.available(at(0)), ready(&rate, 0, 2)), (0, 200));
    }
}

#[test]
fn changed_window_measures_old_grants_by_the_new_period() {
    let mut sliding = spent(Rate::sliding(3, ms(1000)), &[(0, 1), (100, 1), (200, 1)]);
    sliding.change(at(300), Rate::sliding(2, ms(400)));
    assert_eq!([1, 2].map(|weight| ready(&sliding, 300, weight)), [500, 600]);

    let mut fixed = spent(Rate::fixed(1, ms(100)), &[(50, 1)]);
    fixed.change(at(60), Rate::fixed(1, ms(1000)));
    assert_eq!(ready(&fixed, 60, 1), 1050);
}

#[test]
fn longer_period_does_not_revive_what_had_come_back() {
    for kind in KINDS {
        let mut rate = spent(kind(1, ms(100)), &[(0, 1)]);
        rate.change(at(100), kind(1, ms(1000)));
        assert_eq!(rate.available(at(100)), 1);
    }
}

#[test]
fn changed_bucket_keeps_its_part_of_a_unit() {
    let mut rate = spent(Rate::bucket(1, ms(1000)), &[(0, 1)]);
    rate.change(at(750), Rate::bucket(1, ms(100)));
    assert_eq!(ready(&rate, 750, 1), 775);
}
