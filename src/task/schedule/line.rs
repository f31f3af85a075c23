//! Jobs by priority: a linked list for each, so that the cost depends on how many priorities there are, not jobs.

use alloc::collections::BTreeMap;
use core::iter;

use super::record::Record;
use crate::task::slab::{NONE, Slab};

/// A job's neighbours. It is in one line at a time, so all lines use the same pair.
#[derive(Clone, Copy)]
pub(super) struct Links {
    before: u32,
    after: u32,
}

impl Links {
    pub(super) const NONE: Self = Self { before: NONE, after: NONE };
}

/// The jobs of one priority.
struct Level {
    first: u32,
    last: u32,
    len: usize,
}

impl Level {
    const EMPTY: Self = Self { first: NONE, last: NONE, len: 0 };
}

pub(super) struct Line {
    /// The level of priority 0, where most jobs are, needs no search.
    usual: Level,
    /// Every other level that has jobs.
    others: BTreeMap<i64, Level>,
    len: usize,
}

impl Line {
    pub(super) const fn new() -> Self {
        Self { usual: Level::EMPTY, others: BTreeMap::new(), len: 0 }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn len_at(&self, priority: i64) -> usize {
        if priority == 0 { self.usual.len } else { self.others.get(&priority).map_or(0, |level| level.len) }
    }

    /// The first job of the greatest priority.
    #[inline]
    pub(super) fn first(&self) -> Option<u32> {
        match self.others.last_key_value() {
            Some((&priority, level)) if priority > 0 || self.usual.len == 0 => Some(level.first),
            _ => job(self.usual.first),
        }
    }

    /// The first job of the least priority.
    pub(super) fn first_of_least(&self) -> Option<u32> {
        self.levels().find_map(|level| job(level.first))
    }

    /// Every job, first to last.
    pub(super) fn iter<'a, P>(&'a self, jobs: &'a Slab<Record<P>>) -> impl Iterator<Item = u32> {
        self.levels().rev().flat_map(|level| iter::successors(job(level.first), |&at| job(jobs[at].links.after)))
    }

    /// Every job, last to first.
    pub(super) fn iter_back<'a, P>(&'a self, jobs: &'a Slab<Record<P>>) -> impl Iterator<Item = u32> {
        self.levels().flat_map(|level| iter::successors(job(level.last), |&at| job(jobs[at].links.before)))
    }

    #[inline]
    pub(super) fn push<P>(&mut self, jobs: &mut Slab<Record<P>>, slot: u32) {
        self.insert(jobs, slot, |level, _| Links { before: level.last, after: NONE });
    }

    /// Puts a job among its equals in order of rank. The search starts at the front, where such jobs belong.
    pub(super) fn push_by_rank<P>(&mut self, jobs: &mut Slab<Record<P>>, slot: u32) {
        self.insert(jobs, slot, |level, jobs| {
            let mut gap = Links { before: NONE, after: level.first };
            if level.len > 0 && jobs[level.last].rank < jobs[slot].rank {
                return Links { before: level.last, after: NONE };
            }
            while gap.after != NONE && jobs[gap.after].rank < jobs[slot].rank {
                gap = Links { before: gap.after, after: jobs[gap.after].links.after };
            }
            gap
        });
    }

    #[inline]
    fn insert<P>(
        &mut self,
        jobs: &mut Slab<Record<P>>,
        slot: u32,
        find_gap: impl FnOnce(&Level, &Slab<Record<P>>) -> Links,
    ) {
        let level = self.level(jobs[slot].options.priority);
        let gap = find_gap(level, jobs);
        jobs[slot].links = gap;
        *job(gap.before).map_or(&mut level.first, |before| &mut jobs[before].links.after) = slot;
        *job(gap.after).map_or(&mut level.last, |after| &mut jobs[after].links.before) = slot;
        level.len += 1;
        self.len += 1;
    }

    #[inline]
    pub(super) fn remove<P>(&mut self, jobs: &mut Slab<Record<P>>, slot: u32) {
        let (priority, Links { before, after }) = (jobs[slot].options.priority, jobs[slot].links);
        let level = self.level(priority);
        *job(before).map_or(&mut level.first, |before| &mut jobs[before].links.after) = after;
        *job(after).map_or(&mut level.last, |after| &mut jobs[after].links.before) = before;
        level.len -= 1;
        if level.len == 0 && priority != 0 {
            self.others.remove(&priority);
        }
        self.len -= 1;
    }

    #[inline]
    fn level(&mut self, priority: i64) -> &mut Level {
        if priority == 0 { &mut self.usual } else { self.other_level(priority) }
    }

    #[inline(never)]
    fn other_level(&mut self, priority: i64) -> &mut Level {
        self.others.entry(priority).or_insert(Level::EMPTY)
    }

    /// From the least priority to the greatest.
    fn levels(&self) -> impl DoubleEndedIterator<Item = &Level> {
        let others = |range| self.others.range(range).map(|(_, level)| level);
        others(i64::MIN..=-1).chain([&self.usual]).chain(others(1..=i64::MAX))
    }
}

#[inline]
fn job(link: u32) -> Option<u32> {
    (link != NONE).then_some(link)
}
