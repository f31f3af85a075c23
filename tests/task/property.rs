//! Seeded runs of random calls: the limits always hold, and every handle resolves exactly once.

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex},
};

use crate::rig::*;

const PERIOD: u64 = 50;

/// What the jobs themselves see, kept apart from the queue's own counts.
#[derive(Default)]
struct World {
    concurrency: usize,
    capacity: usize,
    rate: usize,
    paused: bool,
    starts_left: usize,
    load: usize,
    starts: Vec<u64>,
    /// A job's panic is caught, so what it finds wrong is kept here.
    faults: Vec<&'static str>,
}

struct Running(Arc<Mutex<World>>, usize);

impl Running {
    fn begin(shared: &Arc<Mutex<World>>, cost: usize, now: u64) -> Self {
        let world = &mut *shared.lock().unwrap();
        let in_window = world.starts.iter().rev().take_while(|&&start| start + PERIOD > now).count();
        let checks = [
            (world.load > 0 && world.load + cost > world.concurrency, "concurrency"),
            (in_window >= world.rate, "rate"),
            (world.paused, "pause"),
            (world.starts_left == 0, "start limit"),
        ];
        world.faults.extend(checks.into_iter().filter(|(broken, _)| *broken).map(|(_, limit)| limit));
        world.starts_left = world.starts_left.saturating_sub(1);
        world.load += cost;
        world.starts.push(now);
        Self(shared.clone(), cost)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.0.lock().unwrap().load -= self.1;
    }
}

struct Watched {
    id: wakeq::task::JobId,
    /// `None` if it was dropped at once.
    handle: Option<Polled<JobHandle<usize, usize>>>,
    must_be_cancelled: bool,
}

fn scenario(seed: u64) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let clock = ManualClock::new();
    let rate = if rng.bool() { rng.usize(1..8) } else { usize::MAX };
    let world = World { concurrency: 4, capacity: 6, rate, starts_left: usize::MAX, ..World::default() };
    let mut builder = Builder::new(clock.clone()).concurrency(4).capacity(6).pass_waker(rng.u8(..4) == 0);
    if rate != usize::MAX {
        builder = builder.rate(Rate::sliding(rate, ms(PERIOD)));
    }
    match rng.u8(..4) {
        0 => builder = builder.breaker(2, ms(30)),
        1 => builder = builder.check(|_| true),
        _ => {}
    }
    let (tasks, runner) = builder.retry(2, Backoff::fixed(ms(7))).build();
    let mut runners: Vec<_> = std::iter::repeat_n(runner, rng.usize(1..4)).map(Polled::new).collect();
    // With a reader, every job takes the queue's lock. Without one, bursts go another way.
    let (world, mut events) = (Arc::new(Mutex::new(world)), rng.bool().then(|| tasks.events(usize::MAX)));
    let mut jobs: Vec<Watched> = Vec::new();
    let mut settle = |rng: &mut fastrand::Rng| {
        rng.shuffle(&mut runners);
        while runners.iter_mut().filter_map(|runner| runner.step().then_some(())).count() > 0 {}
        runners.iter().all(|runner| runner.output.is_some())
    };

    for _ in 0..300 {
        let mut model = world.lock().unwrap();
        match rng.u8(..24) {
            0..12 => {
                let (label, cost, mut own) = (jobs.len(), rng.usize(1..4), rng.fork());
                let (world, clock) = (world.clone(), clock.clone());
                let mut job = Job::fallible(move || {
                    let running = Running::begin(&world, cost, millis(&clock));
                    let (sleep, fails) = (clock.sleep(ms(own.u64(..30))), own.u8(..4) == 0);
                    async move {
                        let _running = running;
                        yield_now().await;
                        sleep.await;
                        if fails { Err(label) } else { Ok(label) }
                    }
                });
                job = job.cost(cost).priority(rng.i64(-1..2));
                for _ in 0..2 {
                    job = match rng.u8(..10) {
                        0 => job.front(),
                        1 => job.urgent(),
                        2 => job.delay(ms(rng.u64(..40))),
                        3 => job.timeout(ms(rng.u64(..30))),
                        4 => job.max_wait(ms(rng.u64(..40))),
                        _ => job,
                    };
                }
                let (force, had_room) = (rng.u8(..4) == 0, tasks.queued() < model.capacity);
                let added = if force { tasks.force_add(job).ok() } else { tasks.try_add(job).ok() };
                assert_eq!(added.is_some(), force || had_room);
                if let Some(handle) = added {
                    let (id, handle) = (handle.id(), (rng.u8(..4) > 0).then(|| Polled::waiting(handle)));
                    assert!(jobs.last().is_none_or(|last| last.id < id) && tasks.queued() <= model.capacity);
                    jobs.push(Watched { id, handle, must_be_cancelled: false });
                }
            }
            12 | 13 if !jobs.is_empty() => {
                let index = rng.usize(jobs.len().saturating_sub(8)..jobs.len());
                jobs[index].must_be_cancelled |= tasks.cancel(Select::Job(jobs[index].id)) == 1;
            }
            14 => tasks.set_concurrency(*set(&mut model.concurrency, rng.usize(1..8))),
            15 => tasks.set_capacity(*set(&mut model.capacity, rng.usize(1..10))),
            16 => tasks.set_start_limit(*set(&mut model.starts_left, rng.usize(..30))),
            17 if *set(&mut model.paused, rng.u8(..3) == 0) => tasks.pause(),
            17 => tasks.resume(),
            18 if rng.u8(..4) == 0 => {
                tasks.abort(rng.choice([Select::Queued, Select::Running, Select::All]).unwrap(), "abort");
            }
            _ => clock.advance(ms(rng.u64(..20))),
        }
        drop(model);
        if rng.bool() {
            settle(&mut rng);
            let (model, stats, list) = (world.lock().unwrap(), tasks.stats(), tasks.jobs());
            assert_eq!((stats.load, stats.queued + stats.running), (model.load, list.len()));
            // Asleep, the runners have left nothing that could start.
            if let Some(first) = list.iter().find(|job| job.state == wakeq::task::JobState::InLine) {
                let recent = model.starts.iter().filter(|&&start| start + PERIOD > millis(&clock)).count();
                let limited = model.paused || model.starts_left == 0 || recent >= rate || stats.tripped;
                assert!(limited || model.load > 0, "a job of cost {} is left waiting", first.cost);
            }
        }
    }

    tasks.close();
    while !settle(&mut rng) {
        clock.advance_to(clock.next_deadline().expect("the runners sleep for ever"));
    }
    let mut endings = BTreeMap::new();
    for event in events.iter_mut().flat_map(drain) {
        if let Event::Finished(id, outcome) = event {
            assert_eq!(endings.insert(id, outcome), None, "a job ends twice");
        }
    }
    for (label, job) in jobs.iter_mut().enumerate() {
        let Some(handle) = &mut job.handle else { continue };
        let result = handle.run().expect("a handle hangs").clone();
        assert_eq!(job.must_be_cancelled, result == Err(JobError::Cancelled));
        assert_ne!(result, Err(JobError::Panicked));
        let own = |value| assert_eq!(value, label);
        let outcome = result.map(own).map_err(|error| error.map(own).map(|()| wakeq::task::Withheld));
        assert_eq!(endings.remove(&job.id), events.is_some().then_some(outcome));
    }
    let stats = tasks.stats();
    assert_eq!(stats.done + stats.failed + stats.cancelled, jobs.len() as u64);
    assert_eq!(world.lock().unwrap().faults, [""; 0]);
    assert_eq!((Arc::strong_count(&world), clock.sleepers()), (1, 0), "a job or a timer is left");
}

fn set<T>(place: &mut T, value: T) -> &T {
    *place = value;
    place
}

#[test]
fn limits_always_hold_and_every_handle_resolves_exactly_once() {
    for seed in 0..500 {
        assert!(std::panic::catch_unwind(|| scenario(seed)).is_ok(), "seed {seed}");
    }
}
