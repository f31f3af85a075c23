//! A plain queue that follows the contracts, including whom it wakes.

use std::collections::VecDeque;

use crate::support::{Ask, Item, Outcome};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sleep {
    /// It has not been polled.
    New,
    Asleep,
    /// Woken by a close, or as a stream or sink.
    Roused,
    /// Woken for an item, a slot or its level.
    Granted,
}

#[derive(Debug)]
pub struct Waiter {
    pub name: usize,
    pub ask: Ask,
    pub sleep: Sleep,
}

#[derive(Clone, Copy, PartialEq)]
enum Line {
    Items,
    Slots,
}

fn line(ask: Ask) -> Option<Line> {
    match ask {
        Ask::Pop | Ask::PopBack | Ask::PopWith | Ask::PopMany(_) | Ask::Next => Some(Line::Items),
        _ => (!ask.cargo().is_empty()).then_some(Line::Slots),
    }
}

fn takes_turn(ask: Ask) -> bool {
    line(ask).is_some() && ask.is_wait()
}

#[derive(Debug, Default)]
pub struct Reference {
    pub by_priority: bool,
    /// In popping order.
    pub items: VecDeque<u32>,
    pub limit: usize,
    pub permits: usize,
    pub is_closed: bool,
    /// Oldest first.
    pub waiters: Vec<Waiter>,
    /// Those whom the real queue has woken, which settles the few wakes that the contracts leave open.
    pub really_woken: Vec<usize>,
}

impl Reference {
    pub fn room(&self) -> usize {
        self.limit.saturating_sub(self.items.len() + self.permits)
    }

    fn available(&self, wanted: Line) -> usize {
        if wanted == Line::Items { self.items.len() } else { self.room() }
    }

    fn asleep_in(&mut self, wanted: Line) -> impl Iterator<Item = &mut Waiter> {
        self.waiters.iter_mut().filter(move |waiter| waiter.sleep == Sleep::Asleep && line(waiter.ask) == Some(wanted))
    }

    fn give_turns(&mut self, line: Line, mut turns: usize) {
        for waiter in self.asleep_in(line) {
            if turns > 0 {
                turns -= usize::from(takes_turn(waiter.ask));
                waiter.sleep = if takes_turn(waiter.ask) { Sleep::Granted } else { Sleep::Roused };
            }
        }
    }

    /// A turn that may or may not be given, since no one needs it.
    fn offer_turn(&mut self, line: Line) {
        let first = self.asleep_in(line).next().map(|waiter| waiter.name);
        if first.is_some_and(|name| self.really_woken.contains(&name)) {
            self.give_turns(line, 1);
        }
    }

    fn reach_levels(&mut self, changed: bool) {
        let len = self.items.len();
        for waiter in self.waiters.iter_mut().filter(|waiter| waiter.sleep == Sleep::Asleep) {
            if is_reached(waiter.ask, len) || waiter.ask == Ask::Change && changed {
                waiter.sleep = Sleep::Granted;
            }
        }
    }

    pub fn insert(&mut self, id: u32) {
        let behind = |other: &u32| self.by_priority && Item::priority(*other) < Item::priority(id);
        self.items.insert(self.items.iter().position(behind).unwrap_or(self.items.len()), id);
    }

    /// Takes out the item that makes way.
    pub fn evict(&mut self) -> Option<u32> {
        if self.by_priority { self.items.pop_back() } else { self.items.pop_front() }
    }

    pub fn added(&mut self, count: usize) {
        self.give_turns(Line::Items, count);
        self.reach_levels(count > 0);
    }

    /// Follows a `force_push` that left the length as it was.
    pub fn replaced(&mut self) {
        self.offer_turn(Line::Items);
        let is_told = |waiter: &Waiter| {
            waiter.ask == Ask::Change && waiter.sleep == Sleep::Asleep && self.really_woken.contains(&waiter.name)
        };
        self.reach_levels(self.waiters.iter().any(is_told));
    }

    pub fn freed(&mut self, count: usize, changed: bool) {
        self.give_turns(Line::Slots, count.min(self.room()));
        self.reach_levels(changed);
    }

    pub fn close(&mut self) -> bool {
        if !self.is_closed {
            let asleep = self.waiters.iter_mut().filter(|waiter| waiter.sleep == Sleep::Asleep);
            asleep.for_each(|waiter| waiter.sleep = Sleep::Roused);
        }
        !std::mem::replace(&mut self.is_closed, true)
    }

    /// One attempt at `ask`, which becomes what is left of it. `None` means that it has to wait.
    pub fn attempt(&mut self, ask: &mut Ask, granted: bool) -> Option<Outcome> {
        let (len, cargo) = (self.items.len(), ask.cargo());
        let count = match *ask {
            Ask::Close => return self.is_closed.then_some(Outcome::OK),
            Ask::Change => return granted.then_some(Outcome::OK),
            Ask::Below(_) if self.is_closed => return Some(Outcome::CLOSED),
            Ask::Below(_) | Ask::Empty | Ask::AtLeast(_) if granted || is_reached(*ask, len) => {
                return Some(Outcome::OK);
            }
            Ask::Below(_) | Ask::Empty => return None,
            Ask::AtLeast(_) => usize::MAX,
            Ask::Pop | Ask::PopBack | Ask::PopWith | Ask::Next => 1,
            Ask::PopMany(max) => len.clamp(1, max),
            Ask::PopPair => 2,
            Ask::PopVec(n) => n,
            _ if self.is_closed => return Some(Outcome::Closed(cargo)),
            _ => return self.attempt_push(ask, &cargo),
        };
        if count > len {
            return self.is_closed.then_some(Outcome::CLOSED);
        }
        let popped = self.items.drain(if *ask == Ask::PopBack { len - 1..len } else { 0..count }).collect();
        self.freed(count, true);
        Some(Outcome::Done(popped))
    }

    fn attempt_push(&mut self, ask: &mut Ask, cargo: &[u32]) -> Option<Outcome> {
        let count = cargo.len().min(self.room());
        for id in &cargo[..count] {
            if matches!(ask, Ask::PushFront(_)) { self.items.push_front(*id) } else { self.insert(*id) }
        }
        self.added(count);
        if let Ask::PushAll(from, _) = ask {
            *from += count as u32;
        }
        (count == cargo.len()).then_some(Outcome::OK)
    }

    fn index(&self, name: usize) -> usize {
        self.waiters.iter().position(|waiter| waiter.name == name).unwrap()
    }

    /// Polls a waiter, which times out if it cannot finish and `is_late`.
    pub fn poll(&mut self, name: usize, is_late: bool) -> Option<Outcome> {
        let index = self.index(name);
        let Waiter { ask: before, sleep, .. } = self.waiters.remove(index);
        let mut ask = before;
        let granted = sleep == Sleep::Granted || ask == Ask::Change && sleep == Sleep::Roused;
        let outcome = self.attempt(&mut ask, granted);
        if outcome.is_some() || is_late {
            return outcome.or_else(|| Some(Outcome::TimedOut(ask.cargo())));
        }
        // A waiter keeps its place until it has had its turn.
        let keeps_place = sleep == Sleep::Asleep || granted && ask == before;
        self.waiters
            .insert(if keeps_place { index } else { self.waiters.len() }, Waiter { name, ask, sleep: Sleep::Asleep });
        None
    }

    pub fn cancel(&mut self, name: usize) {
        let Waiter { ask, sleep, .. } = self.waiters.remove(self.index(name));
        if let (Sleep::Granted, Some(line)) = (sleep, line(ask)) {
            if self.available(line) > 0 { self.give_turns(line, 1) } else { self.offer_turn(line) }
        }
    }

    /// Checks the rules above themselves: whoever sleeps in a line has nothing to take that is not spoken for.
    pub fn check_no_one_sleeps_in_vain(&mut self) {
        for wanted in [Line::Items, Line::Slots] {
            let has_turn = |waiter: &&Waiter| waiter.sleep == Sleep::Granted && line(waiter.ask) == Some(wanted);
            let turns = self.waiters.iter().filter(has_turn).count();
            assert!(self.available(wanted) <= turns || self.asleep_in(wanted).next().is_none(), "a wake-up was lost");
        }
    }
}

fn is_reached(ask: Ask, len: usize) -> bool {
    match ask {
        Ask::Below(n) => len < n,
        Ask::Empty => len == 0,
        Ask::AtLeast(n) | Ask::PopVec(n) => len >= n,
        Ask::PopPair => len >= 2,
        _ => false,
    }
}
