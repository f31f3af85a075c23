//! The cost of timeouts, sleeps, rates and pacing.

use std::{
    hint::black_box,
    task::{Context, Waker},
    time::Duration,
};

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use futures::{FutureExt, StreamExt, executor::block_on, stream};
use wakeq::{
    mpmc,
    pace::PaceExt,
    time::{Clock, Rate, RateLimiter, StdClock},
};

const HOUR: Duration = Duration::from_secs(3600);

fn pop_that_finds_an_item(criterion: &mut Criterion) {
    let (clock, queue) = (StdClock::new(), mpmc::Queue::<u64, 16>::new());
    let mut group = criterion.benchmark_group("push and pop");
    group.bench_function("plain", |bencher| {
        bencher.iter(|| {
            queue.try_push(black_box(7)).unwrap();
            queue.pop().now_or_never().unwrap().unwrap()
        });
    });
    group.bench_function("timeout", |bencher| {
        bencher.iter(|| {
            queue.try_push(black_box(7)).unwrap();
            queue.pop().timeout(&clock, HOUR).now_or_never().unwrap().unwrap()
        });
    });
}

fn start_and_cancel_a_sleep(criterion: &mut Criterion) {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut start = || {
        let mut sleep = StdClock::new().sleep(HOUR + Duration::from_micros(rng.u64(..3_600_000_000)));
        assert!(sleep.poll_unpin(&mut Context::from_waker(Waker::noop())).is_pending());
        sleep
    };
    let mut group = criterion.benchmark_group("start and cancel a sleep, among");
    for pending in [10, 1_000, 100_000] {
        let _others: Vec<_> = (0..pending).map(|_| start()).collect();
        group.bench_function(BenchmarkId::from_parameter(pending), |bencher| bencher.iter(&mut start));
    }
}

fn granted_request(criterion: &mut Criterion) {
    let (count, period) = (1_000_000, Duration::from_millis(1));
    let mut group = criterion.benchmark_group("granted try_acquire");
    for (name, rate) in [
        ("bucket", Rate::bucket(count, period)),
        ("fixed", Rate::fixed(count, period)),
        ("sliding", Rate::sliding(count, period)),
    ] {
        let limiter = RateLimiter::new(StdClock::new(), rate);
        group.bench_function(name, |bencher| bencher.iter(|| limiter.try_acquire().unwrap()));
    }
}

fn paced_items(criterion: &mut Criterion) {
    const ITEMS: u64 = 4096;
    let (clock, items) = (StdClock::new(), || stream::iter(0..ITEMS).map(black_box));
    let mut group = criterion.benchmark_group("pace");
    group.throughput(Throughput::Elements(ITEMS));
    group.bench_function("batch", |bencher| bencher.iter(|| block_on(items().batch(clock, 64, HOUR).count())));
    group.bench_function("debounce", |bencher| bencher.iter(|| block_on(items().debounce(clock, HOUR).count())));
}

criterion_group!(benches, pop_that_finds_an_item, start_and_cancel_a_sleep, granted_request, paced_items);
criterion_main!(benches);
