//! The kinds of queue, in each of their forms.

use std::{any::Any, sync::Arc};

use wakeq::{deque, mpmc, priority, spsc};

use super::{End, Handle, Item, adapt::Held, guarded};

/// The capacity that every kind can be opened with.
pub const CAPACITY: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    Spsc,
    Mpmc,
    Priority,
    Deque,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Form {
    /// A `Queue`, used directly.
    Inline,
    /// A `Queue`, used through the ends that it lends.
    Borrowed,
    Channel,
    /// An unbounded channel, with the capacity that was asked for as its limit.
    Unbounded,
}

#[derive(Clone, Copy, Debug)]
pub struct Kind {
    pub family: Family,
    form: Form,
}

/// Runs `test` on each of the 13 kinds that `applies` accepts.
pub fn each(applies: fn(Kind) -> bool, test: fn(Kind)) {
    use {Family::*, Form::*};

    let forms: [(_, &[_]); 4] = [
        (Spsc, &[Borrowed, Channel]),
        (Mpmc, &[Inline, Borrowed, Channel]),
        (Priority, &[Inline, Borrowed, Channel, Unbounded]),
        (Deque, &[Inline, Borrowed, Channel, Unbounded]),
    ];
    let kinds = forms.into_iter().flat_map(|(family, forms)| forms.iter().map(move |&form| Kind { family, form }));
    let ran = kinds.filter(|kind| applies(*kind)).map(|kind| guarded(format!("{kind:?}"), move || test(kind))).count();
    assert!(ran > 0, "the test applies to no kind");
}

fn hold<S, R>((tx, rx): (S, R), queue: Option<Arc<dyn Any + Send + Sync>>) -> (Handle, Handle)
where
    Held<S>: End + 'static,
    Held<R>: End + 'static,
{
    (Box::new(Held(tx, queue.clone())), Box::new(Held(rx, queue)))
}

/// Makes an inline queue that lives until the last of the ends that `lend` takes from it has gone.
fn lent<Q: Default + Send + Sync + 'static, S, R>(lend: fn(&'static Q) -> (S, R)) -> (Handle, Handle)
where
    Held<S>: End + 'static,
    Held<R>: End + 'static,
{
    let queue = Arc::new(Q::default());
    // SAFETY: the borrow lives only in `Held` values, each of which drops it before its share of the queue, and
    // lends nothing that outlives itself.
    hold(lend(unsafe { &*Arc::as_ptr(&queue) }), Some(queue))
}

fn borrowed<const N: usize>(family: Family) -> (Handle, Handle) {
    match family {
        Family::Spsc => lent(|queue: &spsc::Queue<Item, N>| queue.split_once().unwrap()),
        Family::Mpmc => lent(|queue: &mpmc::Queue<Item, N>| (queue.sender(), queue.receiver())),
        Family::Priority => lent(|queue: &priority::Queue<Item, N>| (queue.sender(), queue.receiver())),
        Family::Deque => lent(|queue: &deque::Queue<Item, N>| (queue.sender(), queue.receiver())),
    }
}

impl Kind {
    pub fn any(self) -> bool {
        true
    }

    pub fn is_shared(self) -> bool {
        self.family != Family::Spsc
    }

    pub fn is_locked(self) -> bool {
        self.is_priority() || self.is_deque()
    }

    pub fn is_priority(self) -> bool {
        self.family == Family::Priority
    }

    pub fn is_deque(self) -> bool {
        self.family == Family::Deque
    }

    pub fn is_allocated(self) -> bool {
        matches!(self.form, Form::Channel | Form::Unbounded)
    }

    pub fn is_bounded(self) -> bool {
        self.form != Form::Unbounded
    }

    /// The sender and the receiver of a queue of [`CAPACITY`].
    pub fn open(self) -> (Handle, Handle) {
        self.open_with(CAPACITY).unwrap()
    }

    /// `None` if no inline queue of this capacity is compiled in.
    pub fn open_with(self, capacity: usize) -> Option<(Handle, Handle)> {
        use {Family::*, Form::*};

        let (tx, rx) = match (self.form, self.family, capacity) {
            (Inline, Mpmc, CAPACITY) => lent(|queue: &mpmc::Queue<Item, CAPACITY>| (queue, queue)),
            (Inline, Priority, CAPACITY) => lent(|queue: &priority::Queue<Item, CAPACITY>| (queue, queue)),
            (Inline, Deque, CAPACITY) => lent(|queue: &deque::Queue<Item, CAPACITY>| (queue, queue)),
            (Borrowed, family, 1) => borrowed::<1>(family),
            (Borrowed, family, CAPACITY) => borrowed::<CAPACITY>(family),
            (Borrowed, family, 100) => borrowed::<100>(family),
            (Channel, Spsc, _) => hold(spsc::channel::<Item>(capacity), None),
            (Channel, Mpmc, _) => hold(mpmc::channel::<Item>(capacity), None),
            (Channel, Priority, _) => hold(priority::channel::<Item>(capacity), None),
            (Channel, Deque, _) => hold(deque::channel::<Item>(capacity), None),
            (Unbounded, Priority, _) => hold(priority::unbounded::<Item>(), None),
            (Unbounded, Deque, _) => hold(deque::unbounded::<Item>(), None),
            _ => return None,
        };
        if self.form == Unbounded {
            tx.set_limit(capacity).unwrap();
        }
        Some((tx, rx))
    }

    /// A queue of each capacity that this kind can be opened with: 1, a power of two, odd, and above one batch.
    pub fn sizes(self) -> impl Iterator<Item = (u32, Handle, Handle)> {
        [1, 2, 3, 4, CAPACITY, 100]
            .into_iter()
            .filter_map(move |capacity| self.open_with(capacity).map(|(tx, rx)| (capacity as u32, tx, rx)))
    }
}
