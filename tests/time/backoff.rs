//! `Backoff`.

use std::{collections::HashSet, time::Duration};

use wakeq::time::Backoff;

use crate::support::{assert_refused, ms};

#[test]
fn fixed_delay_never_changes() {
    assert_eq!([0, 1, 200, u32::MAX].map(|retry| Backoff::fixed(ms(70)).delay(retry)), [ms(70); 4]);
    assert_eq!([0, 1, 200].map(|retry| Backoff::fixed(ms(0)).jitter(1).delay(retry)), [ms(0); 3]);
}

#[test]
fn exponential_delay_doubles_up_to_its_cap() {
    for (first, cap) in [(ms(100), ms(1500)), (Duration::from_nanos(1), Duration::MAX), (Duration::MAX, Duration::MAX)]
    {
        let mut expected = first;
        for retry in 0..300 {
            assert_eq!(Backoff::exponential(first, cap).delay(retry), expected, "retry {retry}");
            expected = expected.saturating_mul(2).min(cap);
        }
    }
}

#[test]
fn late_retry_with_jitter_stays_within_the_cap() {
    for cap in [ms(30_000), Duration::MAX] {
        for (seed, retry) in (0..100).zip([10_000, u32::MAX].into_iter().cycle()) {
            let delay = Backoff::exponential(ms(100), cap).jitter(seed).delay(retry);
            assert!((cap / 2..=cap).contains(&delay), "{delay:?}");
        }
    }
}

#[test]
fn jitter_spreads_evenly_over_the_upper_half() {
    let mut tenths = [0; 10];
    for retry in 0..10_000 {
        tenths[(Backoff::fixed(ms(2000)).jitter(0).delay(retry).as_millis() as usize - 1000) / 100] += 1;
    }
    assert!(tenths.iter().all(|hits| (900..1100).contains(hits)), "{tenths:?}");
}

#[test]
fn each_seed_and_fork_has_delays_of_its_own() {
    let plain = Backoff::fixed(ms(1000));
    let seeds = (0..50).map(|seed| plain.jitter(seed));
    let forks = (0..50).map(|id| plain.jitter(0).fork(id));
    let delays: HashSet<_> = seeds.chain(forks).flat_map(|backoff| [backoff.delay(0), backoff.delay(1)]).collect();
    assert_eq!(delays.len(), 200);
    assert_eq!(plain.fork(3), plain);
}

#[test]
fn delay_that_cannot_grow_is_refused_by_name() {
    assert_refused("first", || Backoff::exponential(ms(0), ms(1)));
    assert_refused("cap", || Backoff::exponential(ms(2), ms(1)));
}
