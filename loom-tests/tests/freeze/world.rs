//! One case: a ring in some state, its waiting tasks, and a stack of operations that interrupt each other.

use std::{
    cell::{Ref, RefCell, RefMut},
    collections::VecDeque,
    fmt,
    rc::Rc,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    task::{Context, Wake, Waker},
    thread,
};

use crate::{
    ends::{End, Op, Stop, Subject, Waiting},
    interrupt::{self, interrupted},
    ledger,
};

const LAPS: usize = 3;
const SENDERS: usize = 0;
const RECEIVERS: usize = 1;

/// A waker that remembers being woken.
pub struct Flag(AtomicBool);

impl Flag {
    pub fn new() -> Arc<Self> {
        Arc::new(Self(AtomicBool::new(false)))
    }

    pub fn waker(self: &Arc<Self>) -> Waker {
        self.clone().into()
    }

    /// Whether it has been woken since the last call.
    pub fn take(&self) -> bool {
        self.0.swap(false, Relaxed)
    }
}

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Relaxed);
    }
}

struct Task {
    future: Waiting<'static>,
    woken: Arc<Flag>,
}

/// An end that is busy, as an SPSC end is during its own call or wait, is not there for others to use.
struct World {
    capacity: usize,
    ends: [Vec<RefCell<Box<dyn End>>>; 2],
    tasks: RefCell<VecDeque<Task>>,
}

impl World {
    fn exclusive(&self, side: usize) -> Option<RefMut<'_, Box<dyn End>>> {
        self.ends[side].iter().find_map(|end| end.try_borrow_mut().ok())
    }

    fn shared(&self, side: usize) -> Option<Ref<'_, Box<dyn End>>> {
        self.ends[side].iter().find_map(|end| end.try_borrow().ok())
    }

    fn len(&self) -> Option<usize> {
        let len = self.shared(RECEIVERS).or_else(|| self.shared(SENDERS))?.len();
        assert!(len <= self.capacity, "the length is {len}");
        Some(len)
    }

    fn call(&self, side: usize, op: Op) -> Option<Stop> {
        self.exclusive(side).map(|mut end| ledger::call(op, || end.run(op)))
    }

    fn close(&self, side: usize, op: Op) {
        if let Some(end) = self.shared(side) {
            ledger::call(op, || (end.close(), Stop::Done).1);
        }
    }

    /// Polls a task, and keeps it unless it is done.
    fn poll(&self, op: Op, mut task: Task) -> Stop {
        ledger::call(op, || {
            if task.future.as_mut().poll(&mut Context::from_waker(&task.woken.waker())).is_ready() {
                return Stop::Done;
            }
            self.tasks.borrow_mut().push_back(task);
            Stop::Blocked
        })
    }

    #[allow(clippy::await_holding_refcell_ref, reason = "a waiting end is busy")]
    fn spawn(self: &Rc<Self>, side: usize, level: bool) {
        let world = self.clone();
        let future = Box::pin(async move {
            if let Some(mut end) = world.exclusive(side) {
                end.wait(level).await;
            }
        });
        self.poll(if side == SENDERS { Op::AwaitSlot } else { Op::AwaitItem }, Task { future, woken: Flag::new() });
    }

    fn serve(&self) {
        let next_woken = || {
            let mut tasks = self.tasks.borrow_mut();
            tasks.iter().position(|task| task.woken.take()).and_then(|index| tasks.remove(index))
        };
        while let Some(task) = next_woken() {
            self.poll(Op::Serve, task);
        }
    }

    /// Pops all that there is. Only calls in flight may keep a finished push from that.
    fn drain(&self) {
        let len = self.len();
        let popped = (0..).take_while(|_| self.call(RECEIVERS, Op::Pop) == Some(Stop::Done)).count();
        if self.exclusive(RECEIVERS).is_some() {
            assert_eq!(len, Some(popped), "the length is not what can be popped");
            assert!(ledger::outstanding() <= ledger::in_flight(Op::takes), "a finished push cannot be popped");
        }
    }

    /// Pushes all that fits. Only calls in flight may keep a slot from that.
    fn fill(&self) {
        let stop = std::iter::repeat_with(|| self.call(SENDERS, Op::Push)).find(|stop| *stop != Some(Stop::Done));
        if stop == Some(Some(Stop::Blocked)) {
            let end = self.shared(SENDERS).expect("it has just been used");
            assert!(end.is_full(), "a push was refused by a ring that is not full");
            assert!(end.len() + ledger::in_flight(Op::slots) >= self.capacity, "too many slots are missing");
        }
    }

    fn run(self: &Rc<Self>, op: Op) {
        match op {
            Op::Push | Op::PushBatch | Op::PushByPermit | Op::DropPermit | Op::ForcePush => _ = self.call(SENDERS, op),
            Op::Pop | Op::PopBatch | Op::PopInPlace | Op::Clear => _ = self.call(RECEIVERS, op),
            Op::CloseSender => self.close(SENDERS, op),
            Op::CloseReceiver => self.close(RECEIVERS, op),
            Op::Len => _ = self.len(),
            Op::AwaitSlot => self.spawn(SENDERS, false),
            Op::AwaitItem => self.spawn(RECEIVERS, false),
            Op::Serve => self.serve(),
            Op::Cancel => {
                let oldest = self.tasks.borrow_mut().pop_front();
                drop(oldest);
            }
            Op::Laps { leave_full } => {
                for _ in 0..LAPS {
                    self.drain();
                    self.fill();
                }
                if !leave_full {
                    self.drain();
                }
            }
        }
    }

    /// Runs `op` under a stack of interrupts. Returns whether the innermost one came.
    fn run_under(self: &Rc<Self>, op: Op, interrupts: &[(usize, Op)]) -> bool {
        let Some((&(step, next), deeper)) = interrupts.split_first() else {
            self.run(op);
            return true;
        };
        let (world, deeper) = (self.clone(), deeper.to_vec());
        interrupted(step, || self.run(op), move || world.run_under(next, &deeper)) == Some(true)
    }

    /// Once nothing is frozen, no task may be left asleep that could go on, and every slot is back.
    fn settle(&self) {
        self.serve();
        for task in self.tasks.take() {
            assert_eq!(self.poll(Op::Serve, task), Stop::Blocked, "a wake-up was lost");
        }
        drop(self.tasks.take());
        self.drain();
        self.fill();
        self.drain();
    }
}

#[derive(Clone)]
pub struct Case {
    pub subject: &'static Subject,
    pub capacity: usize,
    /// How many items have been through the ring.
    pub age: usize,
    pub len: usize,
    /// Whether tasks wait for whatever the ring lacks at the start.
    pub waiters: bool,
    pub first: Op,
    /// Each runs before that step of the operation before it.
    pub interrupts: Vec<(usize, Op)>,
}

impl Case {
    pub fn interrupted_by(&self, op: Op, step: usize) -> Self {
        Self { interrupts: [&self.interrupts[..], &[(step, op)]].concat(), ..*self }
    }

    /// Runs the case and checks it. Returns `false` if the last step to be frozen is past the end of its operation.
    pub fn check(&self) -> bool {
        let _report = Report(self);
        interrupt::reset(self.capacity);
        let ends = (self.subject.ends)(self.capacity).map(|side| side.into_iter().map(RefCell::new).collect());
        let world = Rc::new(World { capacity: self.capacity, ends, tasks: RefCell::default() });
        (0..self.age).flat_map(|_| [Op::Push, Op::Pop]).for_each(|op| world.run(op));
        (0..self.len).for_each(|_| world.run(Op::Push));
        if self.waiters {
            self.add_waiters(&world);
        }

        let was_frozen = world.run_under(self.first, &self.interrupts);

        let mut ops = self.interrupts.iter().map(|(_, op)| *op).chain([self.first]);
        let may_wake = self.waiters || ops.any(|op| matches!(op, Op::AwaitSlot | Op::AwaitItem | Op::CloseSender));
        assert!(interrupt::locks() == 0 || self.subject.locks && may_wake, "the lock was taken");
        world.settle();
        ledger::settle();
        was_frozen
    }

    /// An SPSC queue gets only the first of these, so that its other end stays free.
    fn add_waiters(&self, world: &Rc<World>) {
        let (is_empty, is_full) = (self.len == 0, self.len == self.capacity);
        let waits = [
            (is_empty, RECEIVERS, false),
            (is_empty, RECEIVERS, false),
            (is_full, SENDERS, false),
            (is_full, SENDERS, false),
            (!is_full, RECEIVERS, true),
            (!is_empty, SENDERS, true),
        ];
        let most = world.ends[SENDERS].len();
        waits.iter().filter(|wait| wait.0).take(most).for_each(|&(_, side, level)| world.spawn(side, level));
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { subject, capacity, age, len, waiters, first, interrupts } = self;
        write!(f, "{}, capacity {capacity}, age {age}, len {len}, waiters {waiters}: {first:?}", subject.name)?;
        interrupts.iter().try_for_each(|(step, op)| write!(f, ", before its step {step} {op:?}"))
    }
}

/// Names the case that failed.
struct Report<'a>(&'a Case);

impl Drop for Report<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            eprintln!("in the case {}", self.0);
        }
    }
}
