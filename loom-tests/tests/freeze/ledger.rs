//! The history of one case: which call made each item, and which one took it.

use std::{cell::RefCell, thread};

use crate::ends::{Op, Stop};

/// One call on a queue, between two ticks of a logical clock.
struct Call {
    op: Op,
    start: usize,
    /// `usize::MAX` while it is in flight.
    end: usize,
    stop: Stop,
}

/// An event, as the call that it happened in and its own tick.
#[derive(Clone, Copy)]
struct Event {
    call: usize,
    tick: usize,
}

struct Record {
    made: Event,
    taken: Option<Event>,
    refused: bool,
}

#[derive(Default)]
struct Ledger {
    clock: usize,
    calls: Vec<Call>,
    in_flight: Vec<usize>,
    items: Vec<Record>,
}

thread_local! {
    static LEDGER: RefCell<Ledger> = RefCell::default();
}

impl Ledger {
    fn tick(&mut self) -> usize {
        self.clock += 1;
        self.clock
    }

    fn event(&mut self) -> Event {
        Event { call: *self.in_flight.last().expect("an item outlived the last pop"), tick: self.tick() }
    }

    /// Whether `first` comes before `second` in every order that the calls could be said to have had.
    fn precedes(&self, first: Event, second: Event) -> bool {
        if first.call == second.call {
            first.tick < second.tick
        } else {
            self.calls[first.call].end < self.calls[second.call].start
        }
    }

    fn accepted(&self) -> impl Iterator<Item = &Record> {
        self.items.iter().filter(|item| !item.refused)
    }

    /// When the first call that `matches` returned.
    fn first_end(&self, matches: impl Fn(&Call) -> bool) -> usize {
        self.calls.iter().filter(|call| matches(call)).map(|call| call.end).min().unwrap_or(usize::MAX)
    }
}

/// An item. The call in which it is dropped counts as having popped it.
#[derive(Debug)]
pub struct Item(usize);

impl Item {
    pub fn new() -> Self {
        LEDGER.with_borrow_mut(|ledger| {
            let made = ledger.event();
            ledger.items.push(Record { made, taken: None, refused: false });
            Self(ledger.items.len() - 1)
        })
    }

    /// Drops an item that a push handed back.
    pub fn refused(self) {
        LEDGER.with_borrow_mut(|ledger| ledger.items[self.0].refused = true);
    }
}

impl Drop for Item {
    fn drop(&mut self) {
        if !thread::panicking() {
            LEDGER.with_borrow_mut(|ledger| {
                let taken = ledger.event();
                assert!(ledger.items[self.0].taken.replace(taken).is_none(), "an item was doubled");
            });
        }
    }
}

/// Records `run` as a call of `op`.
pub fn call(op: Op, run: impl FnOnce() -> Stop) -> Stop {
    let index = LEDGER.with_borrow_mut(|ledger| {
        let (index, start) = (ledger.calls.len(), ledger.tick());
        ledger.calls.push(Call { op, start, end: usize::MAX, stop: Stop::Done });
        ledger.in_flight.push(index);
        index
    });
    let stop = run();
    LEDGER.with_borrow_mut(|ledger| {
        ledger.in_flight.pop();
        (ledger.calls[index].end, ledger.calls[index].stop) = (ledger.tick(), stop);
    });
    stop
}

/// The sum of `measure` over the calls in flight.
pub fn in_flight(measure: fn(Op) -> usize) -> usize {
    LEDGER.with_borrow(|ledger| ledger.in_flight.iter().map(|call| measure(ledger.calls[*call].op)).sum())
}

/// The number of items whose push has returned, and that no call has given out yet.
pub fn outstanding() -> usize {
    LEDGER.with_borrow(|ledger| {
        ledger.accepted().filter(|item| item.taken.is_none() && ledger.calls[item.made.call].end < usize::MAX).count()
    })
}

/// Checks a finished history, and starts a new one.
pub fn settle() {
    let ledger = LEDGER.take();
    let closed = ledger.first_end(|call| matches!(call.op, Op::CloseSender | Op::CloseReceiver));
    let drained = ledger.first_end(|call| call.op == Op::Pop && call.stop == Stop::Closed);
    let items: Vec<_> = ledger.accepted().map(|item| (item.made, item.taken.expect("an item was lost"))).collect();
    for (index, &(made, taken)) in items.iter().enumerate() {
        assert!(ledger.calls[made.call].start < closed, "a push succeeded after the close");
        assert!(ledger.calls[taken.call].start < drained, "an item appeared after a pop had found the end");
        let overtakes = |later: &(Event, Event)| ledger.precedes(made, later.0) && ledger.precedes(later.1, taken);
        assert!(!items[index + 1..].iter().any(overtakes), "items were reordered");
    }
}
