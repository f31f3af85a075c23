//! The operations that are frozen, and the four rings that they run on.

use std::{pin::Pin, rc::Rc};

use wakeq::{ForcePushError, TryPopError, TryPushError, mpmc, raw, spsc};

use crate::ledger::Item;

/// The size of every batch.
const BATCH: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Op {
    Push,
    PushBatch,
    PushByPermit,
    DropPermit,
    ForcePush,
    CloseSender,
    Pop,
    PopBatch,
    PopInPlace,
    Clear,
    CloseReceiver,
    Len,
    /// A new task waits for a slot.
    AwaitSlot,
    /// A new task waits for an item.
    AwaitItem,
    /// The tasks that have been woken are polled.
    Serve,
    /// The oldest task is dropped.
    Cancel,
    /// Empties and fills the ring several times, checking it all the way.
    Laps {
        leave_full: bool,
    },
}

impl Op {
    pub const LAPS: [Self; 2] = [Self::Laps { leave_full: false }, Self::Laps { leave_full: true }];

    /// Whether it can be interrupted. The checks in the laps need the ring to themselves.
    pub fn is_single(self) -> bool {
        !matches!(self, Self::Laps { .. })
    }

    /// The most slots that it may cost while it is frozen.
    pub fn slots(self) -> usize {
        match self {
            Self::PushBatch | Self::PopBatch => BATCH,
            Self::CloseSender | Self::CloseReceiver | Self::Len | Self::Cancel => 0,
            _ => 1,
        }
    }

    /// The most items that it may have taken and not yet given out.
    pub fn takes(self) -> usize {
        match self {
            Self::PopBatch => BATCH,
            Self::Pop | Self::PopInPlace | Self::Clear | Self::ForcePush | Self::AwaitItem | Self::Serve => 1,
            _ => 0,
        }
    }
}

/// How a call ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
    Done,
    /// The ring was full or empty.
    Blocked,
    Closed,
}

pub type Waiting<'a> = Pin<Box<dyn Future<Output = ()> + 'a>>;

/// A sender or a receiver. The raw rings neither close nor wait.
pub trait End {
    fn run(&mut self, op: Op) -> Stop;
    fn len(&self) -> usize;
    fn is_full(&self) -> bool;

    fn close(&self) {
        unreachable!()
    }

    /// Waits for a slot or an item, or with `level` for the ring to be empty or full.
    fn wait(&mut self, _level: bool) -> Waiting<'_> {
        unreachable!()
    }
}

type Ends = Vec<Box<dyn End>>;

pub struct Subject {
    pub name: &'static str,
    pub ops: &'static [Op],
    /// Makes the senders and the receivers of a ring of some capacity.
    pub ends: fn(usize) -> [Ends; 2],
    /// Whether it may take the lock while a task waits.
    pub locks: bool,
}

fn one(end: impl End + 'static) -> Ends {
    vec![Box::new(end)]
}

/// Enough for every waiter and every nested call to have its own.
fn many(end: impl End + Clone + 'static) -> Ends {
    (0..6).map(|_| Box::new(end.clone()) as _).collect()
}

fn pushed<T>(result: Result<(), TryPushError<T>>, back: impl FnOnce(T) -> Option<Item>) -> Stop {
    let Err(error) = result else { return Stop::Done };
    let stop = if matches!(error, TryPushError::Full(_)) { Stop::Blocked } else { Stop::Closed };
    back(error.into_inner()).into_iter().for_each(Item::refused);
    stop
}

fn popped<T>(result: Result<T, TryPopError>) -> Stop {
    match result {
        Ok(_) => Stop::Done,
        Err(TryPopError::Empty) => Stop::Blocked,
        Err(TryPopError::Closed) => Stop::Closed,
    }
}

fn force_push(tx: &mpmc::Sender<Item>) -> Stop {
    let result = tx.force_push(Item::new()).map(drop).map_err(|error| match error {
        ForcePushError::Full(item) => TryPushError::Full(item),
        ForcePushError::Closed { item, .. } => TryPushError::Closed(item),
    });
    pushed(result, Some)
}

macro_rules! end {
    ($end:ty, |$this:ident, $op:pat_param| $run:expr $(, |$level:ident| $wait:expr)?) => {
        impl End for $end {
            fn run(&mut self, $op: Op) -> Stop {
                let $this = self;
                $run
            }

            fn len(&self) -> usize {
                <$end>::len(self)
            }

            fn is_full(&self) -> bool {
                <$end>::is_full(self)
            }

            $(
                fn close(&self) {
                    <$end>::close(self);
                }

                fn wait(&mut self, $level: bool) -> Waiting<'_> {
                    let $this = self;
                    Box::pin(async move { $wait })
                }
            )?
        }
    };
}

macro_rules! waking_ends {
    ($kind:ident, $force_push:expr) => {
        end!(
            $kind::Sender<Item>,
            |tx, op| match op {
                Op::Push => pushed(tx.try_push(Item::new()), Some),
                Op::PushBatch => pushed(tx.try_push_all((0..BATCH).map(|_| Item::new())), |unpushed| unpushed.item),
                Op::PushByPermit => pushed(
                    tx.try_reserve().map(|permit| permit.push(Item::new()).unwrap_or_else(|back| back.0.refused())),
                    |()| None
                ),
                Op::DropPermit => pushed(tx.try_reserve().map(drop), |()| None),
                Op::ForcePush => $force_push(tx),
                _ => unreachable!(),
            },
            |level| if level { tx.wait_empty().await } else { drop(tx.reserve().await) }
        );
        end!(
            $kind::Receiver<Item>,
            |rx, op| match op {
                Op::Pop => popped(rx.try_pop()),
                Op::PopBatch => popped(rx.try_pop_many(&mut Vec::new(), BATCH)),
                Op::PopInPlace => popped(rx.try_pop_with(|_| ())),
                Op::Clear => (rx.clear(), Stop::Done).1,
                _ => unreachable!(),
            },
            |level| if level { _ = rx.wait_at_least(rx.capacity()).await } else { drop(rx.pop().await) }
        );
    };
}

waking_ends!(spsc, |_| unreachable!());
waking_ends!(mpmc, force_push);
end!(raw::spsc::Sender<Item>, |tx, _| pushed(tx.try_push(Item::new()).map_err(TryPushError::Full), Some));
end!(raw::spsc::Receiver<Item>, |rx, _| popped(rx.try_pop().ok_or(TryPopError::Empty)));

impl End for Rc<raw::mpmc::BoxedRing<Item>> {
    fn run(&mut self, op: Op) -> Stop {
        match op {
            Op::Push => pushed(self.try_push(Item::new()).map_err(TryPushError::Full), Some),
            _ => popped(self.try_pop().ok_or(TryPopError::Empty)),
        }
    }

    fn len(&self) -> usize {
        (**self).len()
    }

    fn is_full(&self) -> bool {
        (**self).is_full()
    }
}

const RAW_OPS: &[Op] = &[Op::Push, Op::Pop, Op::Len];

/// SPSC has all but the first. MPMC's two closes are the same, so it leaves out the last.
const OPS: &[Op] = &[
    Op::ForcePush,
    Op::Push,
    Op::PushBatch,
    Op::PushByPermit,
    Op::DropPermit,
    Op::Pop,
    Op::PopBatch,
    Op::PopInPlace,
    Op::Clear,
    Op::Len,
    Op::AwaitSlot,
    Op::AwaitItem,
    Op::Serve,
    Op::Cancel,
    Op::CloseSender,
    Op::CloseReceiver,
];

pub static RAW_SPSC: Subject = Subject {
    name: "raw::spsc",
    ops: RAW_OPS,
    ends: |capacity| {
        let (tx, rx) = raw::spsc::ring(capacity);
        [one(tx), one(rx)]
    },
    locks: false,
};

pub static RAW_MPMC: Subject = Subject {
    name: "raw::mpmc",
    ops: RAW_OPS,
    ends: |capacity| {
        let ring = Rc::new(raw::mpmc::ring(capacity));
        [many(ring.clone()), many(ring)]
    },
    locks: false,
};

pub static SPSC: Subject = Subject {
    name: "spsc",
    ops: OPS.split_at(1).1,
    ends: |capacity| {
        let (tx, rx) = spsc::channel(capacity);
        [one(tx), one(rx)]
    },
    locks: false,
};

pub static MPMC: Subject = Subject {
    name: "mpmc",
    ops: OPS.split_at(OPS.len() - 1).0,
    ends: |capacity| {
        let (tx, rx) = mpmc::channel(capacity);
        [many(tx), many(rx)]
    },
    locks: true,
};
