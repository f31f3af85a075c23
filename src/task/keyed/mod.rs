//! Jobs with keys: equal keys share one run, and its value is cached.

mod cache;
mod lookup;

use alloc::{collections::BTreeMap, vec::Vec};
use core::{borrow::Borrow, convert::Infallible, fmt, time::Duration};

use event_listener::Event;

pub use self::lookup::Lookup;
use self::{cache::Cache, lookup::Caller};
use super::{Accepts, Job, JobError, Mode, Sendable, Tasks, Work, handle::Ticket, slab::Slab};
use crate::{
    Wait,
    sync::{
        Arc, Lock,
        shared::{OnWake, Shared},
    },
    time::Clock,
};

/// A front for a task queue where jobs with an equal key share one run, and values are cached.
///
/// Clones share the runs and the cache. Keys are compared under a lock, so their `Ord` must not use this value.
///
/// ```
/// use std::time::Duration;
/// use wakeq::{task::{Builder, Job, Keyed}, time::StdClock};
///
/// # smol::block_on(async {
/// let (tasks, runner) = Builder::new(StdClock::new()).build();
/// smol::spawn(runner).detach();
/// let (pages, minute) = (Keyed::new(tasks, 100), Duration::from_secs(60));
///
/// assert_eq!(pages.run("/users/1", minute, Job::new(async { "first" })).await, Ok("first"));
/// assert_eq!(pages.run("/users/1", minute, Job::new(async { "second" })).await, Ok("first"));
/// pages.invalidate_if(|path| path.starts_with("/users"));
/// assert_eq!(pages.run("/users/1", minute, Job::new(async { "third" })).await, Ok("third"));
/// # });
/// ```
pub struct Keyed<C, K, T, E = Infallible, M: Mode = Sendable> {
    tasks: Tasks<C, M>,
    table: Arc<Lock<Table<K, T, E, M>>>,
}

/// A result that is shared, so that each caller can clone it outside the lock.
type Answer<T, E> = Arc<Result<T, JobError<E>>>;

struct Table<K, T, E, M: Mode> {
    cache: Cache<K, Answer<T, E>>,
    /// The flights that a new caller may join. One that is invalidated leaves here, and so is never cached.
    open: BTreeMap<K, u32>,
    flights: Slab<Flight<T, E, M>>,
}

/// One shared run. It lasts as long as it has callers.
struct Flight<T, E, M: Mode> {
    callers: usize,
    /// Whether one of the callers has added its job, or is waiting to.
    led: bool,
    ticket: Option<Ticket<M>>,
    lifetime: Duration,
    answer: Option<Answer<T, E>>,
    news: Shared<News>,
}

/// Wakes all callers of a flight. It is the waker of the flight's job.
struct News(Event);

impl OnWake for News {
    fn on_wake(&self) {
        self.0.notify(usize::MAX);
    }
}

impl<C: Clock, K: Ord + Clone, T: Clone + 'static, E: Clone + 'static, M: Mode> Keyed<C, K, T, E, M> {
    /// Adds its jobs to `tasks`, and caches up to `capacity` values, dropping the least recently used.
    ///
    /// With a capacity of zero, runs are shared and nothing is cached.
    pub fn new(tasks: Tasks<C, M>, capacity: usize) -> Self {
        let table = Table { cache: Cache::new(capacity), open: BTreeMap::new(), flights: Slab::new() };
        Self { tasks, table: Arc::new(Lock::new(table)) }
    }

    /// Gives the cached value of `key`, or the result of the run under way for it, or else adds `job`.
    ///
    /// The value of `job` stays cached for `lifetime` from the job's end. Zero caches nothing, and `Duration::MAX`
    /// never expires.
    ///
    /// # Errors
    ///
    /// The run's error, which all its callers share and which is not cached. [`JobError::Closed`] if the queue is.
    ///
    /// # Cancel safety
    ///
    /// The run goes on while any caller waits for it, and is cancelled when the last one is dropped. A caller that
    /// times out counts as dropped, and does not get `job` back, since that may be running for others.
    pub fn run<W>(&self, key: K, lifetime: Duration, job: Job<W>) -> Wait<Lookup<'_, C, K, W, M>>
    where
        W: Work<Output = T, Error = E>,
        M: Accepts<W>,
    {
        Wait::new(Lookup::new(self, key, lifetime, job))
    }

    /// The cached value of `key`, if it has one that is still fresh.
    pub fn get<Q: Ord + ?Sized>(&self, key: &Q) -> Option<T>
    where
        K: Borrow<Q>,
    {
        let (now, mut removed) = (self.tasks.clock().now(), Vec::new());
        let cached = self.table.with(|table| {
            table.cache.expire(now, &mut removed);
            table.cache.get(key).cloned()
        })?;
        Result::as_ref(&cached).ok().cloned()
    }

    /// Forgets the value of `key`.
    ///
    /// A run that is under way still answers the callers that it has, but gets no more and is not cached.
    pub fn invalidate<Q: Ord + ?Sized>(&self, key: &Q)
    where
        K: Borrow<Q>,
    {
        let mut removed = Vec::new();
        let _key = self.table.with(|table| {
            table.cache.remove(key, &mut removed);
            table.open.remove_entry(key)
        });
    }

    /// [Invalidates](Self::invalidate) every key that `stale` accepts.
    ///
    /// `stale` runs under the lock, so it must not use this value.
    pub fn invalidate_if(&self, mut stale: impl FnMut(&K) -> bool) {
        let (mut removed, mut keys) = (Vec::new(), Vec::new());
        self.table.with(|table| {
            table.cache.remove_if(&mut stale, &mut removed);
            let flights: Vec<bool> = table.open.keys().map(&mut stale).collect();
            for ((key, flight), stale) in core::mem::take(&mut table.open).into_iter().zip(flights) {
                if stale {
                    keys.push(key);
                } else {
                    table.open.insert(key, flight);
                }
            }
        });
    }

    /// Makes this a caller of the open flight of `key`, or of a new one. The error is a cached answer.
    fn join(&self, key: K) -> Result<Caller<'_, K, T, E, M>, Answer<T, E>> {
        loop {
            let (now, mut twin, mut removed) = (self.tasks.clock().now(), Some(key.clone()), Vec::new());
            let (flight, news) = self.table.with(|table| {
                table.cache.expire(now, &mut removed);
                if let Some(cached) = table.cache.get(&key) {
                    return Err(cached.clone());
                }
                let index = table.open.get(&key).copied().unwrap_or_else(|| table.flights.insert(Flight::new()));
                let flight = &mut table.flights[index];
                flight.callers += 1;
                if flight.callers == 1 {
                    table.open.extend(twin.take().map(|key| (key, index)));
                }
                Ok((index, flight.news.clone()))
            })?;
            let key = twin.unwrap_or_else(|| key.clone());
            let caller = Caller::new(&self.table, key, flight, news);
            // A run that ended earlier, unseen by its callers, may be stale by now. The cache is the judge of that.
            if self.harvest(&caller.key, flight).is_none() {
                return Ok(caller);
            }
        }
    }

    /// The answer of a flight, if its job has ended. The first to see that caches it.
    fn harvest(&self, key: &K, index: u32) -> Option<Answer<T, E>> {
        let (answer, job) = self.table.with(|table| {
            let flight = &table.flights[index];
            (flight.answer.clone(), flight.ticket.as_ref().map(|ticket| ticket.id))
        });
        if answer.is_some() {
            return answer;
        }
        let (result, ended) = self.tasks.hub().take_result(job?)?;
        let (answer, now, mut removed) = (Arc::new(result), self.tasks.clock().now(), Vec::new());
        let mut twin = Some(key.clone());
        let (news, _key) = self.table.with(|table| {
            let mut key = table.close(key, index);
            let flight = &mut table.flights[index];
            flight.answer = Some(answer.clone());
            let expires = ended + flight.lifetime;
            if let Some(keys) =
                key.take_if(|_| answer.is_ok() && expires > now).and_then(|key| Some([key, twin.take()?]))
            {
                table.cache.expire(now, &mut removed);
                table.cache.insert(keys, answer.clone(), expires, &mut removed);
            }
            (flight.news.clone(), key)
        });
        // Another caller may have looked while the result was in neither place.
        news.on_wake();
        Some(answer)
    }
}

impl<K: Ord, T, E, M: Mode> Table<K, T, E, M> {
    /// Lets no more callers join a flight. Returns its key if it was still open.
    fn close(&mut self, key: &K, flight: u32) -> Option<K> {
        self.open.get(key).filter(|&&open| open == flight)?;
        self.open.remove_entry(key).map(|(key, _)| key)
    }
}

impl<T, E, M: Mode> Flight<T, E, M> {
    fn new() -> Self {
        let news = Shared::new(News(Event::new()));
        Self { callers: 0, led: false, ticket: None, lifetime: Duration::ZERO, answer: None, news }
    }
}

impl<C, K, T, E, M: Mode> Clone for Keyed<C, K, T, E, M> {
    fn clone(&self) -> Self {
        Self { tasks: self.tasks.clone(), table: self.table.clone() }
    }
}

impl<C, K, T, E, M: Mode> fmt::Debug for Keyed<C, K, T, E, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (cached, runs) = self.table.with(|table| (table.cache.len(), table.flights.len()));
        f.debug_struct("Keyed").field("cached", &cached).field("runs", &runs).finish_non_exhaustive()
    }
}
