//! Values with lifetimes under a size bound: a plain structure that is told the time.

use alloc::{
    collections::{BTreeMap, BTreeSet},
    vec::Vec,
};
use core::borrow::Borrow;

use crate::time::Instant;

struct Cached<V> {
    value: V,
    expires: Instant,
    /// The number of its latest use, which no other value has.
    used: u64,
}

/// What a call has removed, for the caller to drop outside its lock.
pub(super) type Removed<K, V> = Vec<(Option<K>, K, V)>;

pub(super) struct Cache<K, V> {
    values: BTreeMap<K, Cached<V>>,
    by_use: BTreeMap<u64, K>,
    by_expiry: BTreeSet<(Instant, u64)>,
    capacity: usize,
    uses: u64,
}

impl<K, V> Cache<K, V> {
    pub(super) fn new(capacity: usize) -> Self {
        Self { values: BTreeMap::new(), by_use: BTreeMap::new(), by_expiry: BTreeSet::new(), capacity, uses: 0 }
    }

    pub(super) fn len(&self) -> usize {
        self.values.len()
    }
}

impl<K: Ord, V> Cache<K, V> {
    /// Counts as a use. Call [`expire`](Self::expire) first.
    pub(super) fn get<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        let cached = self.values.get_mut(key)?;
        self.uses += 1;
        self.by_expiry.remove(&(cached.expires, cached.used));
        self.by_expiry.insert((cached.expires, self.uses));
        if let Some(key) = self.by_use.remove(&cached.used) {
            self.by_use.insert(self.uses, key);
        }
        cached.used = self.uses;
        Some(&cached.value)
    }

    /// Adds a value under a key that has none, given twice, and evicts the least recently used beyond the capacity.
    pub(super) fn insert(&mut self, [key, twin]: [K; 2], value: V, expires: Instant, removed: &mut Removed<K, V>) {
        self.uses += 1;
        self.values.insert(key, Cached { value, expires, used: self.uses });
        self.by_use.insert(self.uses, twin);
        self.by_expiry.insert((expires, self.uses));
        if self.values.len() > self.capacity
            && let Some(&used) = self.by_use.keys().next()
        {
            self.remove_use(used, removed);
        }
    }

    pub(super) fn expire(&mut self, now: Instant, removed: &mut Removed<K, V>) {
        while let Some(&(_, used)) = self.by_expiry.first().filter(|(expires, _)| *expires <= now) {
            self.by_expiry.pop_first();
            self.remove_use(used, removed);
        }
    }

    pub(super) fn remove<Q: Ord + ?Sized>(&mut self, key: &Q, removed: &mut Removed<K, V>)
    where
        K: Borrow<Q>,
    {
        if let Some((key, Cached { value, expires, used })) = self.values.remove_entry(key) {
            self.by_expiry.remove(&(expires, used));
            removed.push((self.by_use.remove(&used), key, value));
        }
    }

    pub(super) fn remove_if(&mut self, mut stale: impl FnMut(&K) -> bool, removed: &mut Removed<K, V>) {
        let uses: Vec<u64> = self.by_use.iter().filter(|(_, key)| stale(key)).map(|(&used, _)| used).collect();
        for used in uses {
            self.remove_use(used, removed);
        }
    }

    fn remove_use(&mut self, used: u64, removed: &mut Removed<K, V>) {
        if let Some(twin) = self.by_use.remove(&used)
            && let Some((key, cached)) = self.values.remove_entry(&twin)
        {
            self.by_expiry.remove(&(cached.expires, used));
            removed.push((Some(twin), key, cached.value));
        }
    }
}
