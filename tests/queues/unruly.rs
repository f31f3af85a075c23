//! Buffers, iterators, items and wakers that are safe Rust but do what no one expects.

use std::{
    cell::RefCell,
    iter,
    panic::{AssertUnwindSafe, catch_unwind},
    pin::Pin,
    rc::Rc,
    sync::{Arc, Mutex, mpsc},
    task::{Context, Waker},
    thread,
};

use futures::Stream;
use wakeq::{Semaphore, deque, mpmc, priority, raw, spsc};

use crate::support::{Item, Task, Wakes, explode, guarded, hooked_waker, item, items, live, panic_of, stop_tracking};

/// Runs `$test` on a channel of each kind. The harness checks that every item was dropped exactly once.
macro_rules! on_channels {
    (|$tx:ident, $rx:ident| = $capacity:expr => $test:expr) => {
        on_channels!([spsc, mpmc, priority, deque] |$tx, $rx| = $capacity => $test)
    };
    ([$($kind:ident),+] |$tx:ident, $rx:ident| = $capacity:expr => $test:expr) => {$(
        guarded(stringify!($kind), || {
            #[allow(unused_mut, reason = "only SPSC ends need it")]
            let (mut $tx, mut $rx) = $kind::channel::<Item>($capacity);
            $test;
        });
    )+};
}

/// Takes so many items in all, and leaves the rest.
struct Cramped(usize);

impl Extend<Item> for Cramped {
    fn extend<I: IntoIterator<Item = Item>>(&mut self, items: I) {
        self.0 -= items.into_iter().take(self.0).count();
    }
}

#[test]
fn buffer_that_stops_early_doubles_no_item_wherever_the_ring_wraps() {
    on_channels!(|tx, rx| = 2 => for id in 0..8 {
        tx.try_push_all(items([id, id + 100])).unwrap();
        rx.try_pop_many(&mut Cramped(1), 2).unwrap();
        assert_eq!(rx.len(), live().len());
        rx.clear();
        tx.try_push(item(id)).unwrap();
        rx.try_pop().unwrap();
    });
}

/// `Zip` indexes into some iterators directly, and steps over an element whose partner panics.
struct Skipping;

impl Extend<Item> for Skipping {
    fn extend<I: IntoIterator<Item = Item>>(&mut self, items: I) {
        let mut pairs = (0..2).map(|index| (index == 0).then(|| explode())).zip(items);
        assert!(catch_unwind(AssertUnwindSafe(|| pairs.next())).is_err());
        pairs.next();
    }
}

#[test]
fn buffer_that_skips_doubles_no_item() {
    on_channels!(|tx, rx| = 4 => {
        tx.try_push_all(items(0..2)).unwrap();
        rx.try_pop_many(&mut Skipping, 2).unwrap();
    });
}

#[test]
fn wait_empty_is_woken_again_when_the_receiver_has_dropped_the_items() {
    // The other kinds are empty before the first item is dropped.
    on_channels!([spsc, mpmc] |tx, rx| = 2 => {
        // While this item is dropped, the wait has been woken by the close and looks at a queue that is not empty.
        type Shared = Arc<Mutex<Option<Pin<Box<dyn Future<Output = ()> + Send>>>>>;
        let (wait, wakes) = (Shared::default(), Wakes::default());
        let (shared, waker) = (wait.clone(), wakes.waker());
        let look = move || {
            let mut wait = shared.lock().unwrap();
            assert!(wait.as_mut().unwrap().as_mut().poll(&mut Context::from_waker(&waker)).is_pending());
        };
        tx.try_push_all([item(0).on_drop(look), item(1)]).unwrap();
        *wait.lock().unwrap() = Some(Box::pin(async move { tx.wait_empty().await }));
        drop(rx);
        assert_eq!(wakes.count(), 1);
    });
}

#[test]
fn wait_empty_is_woken_when_the_receiver_drops_a_batch_that_ended_as_it_left() {
    guarded("spsc", || {
        stop_tracking();
        let (mut tx, rx) = spsc::channel(4);
        let ((dropping, is_dropping), (open, gate)) = (mpsc::channel(), mpsc::channel::<()>());
        let stall = move || _ = dropping.send(()).map(|()| gate.recv());
        tx.try_push(item(0).on_drop(stall)).unwrap();
        let (mut rx, mut leaving) = (Some(rx), None);
        let batch = items(1..3).inspect(|item| {
            if item.id == 2 {
                let rx = rx.take();
                // Either the receiver stalls in a drop, or it has left the items to this batch and is gone.
                let thread = leaving.insert(thread::spawn(|| drop(rx)));
                while is_dropping.try_recv().is_err() && !thread.is_finished() {
                    thread::yield_now();
                }
                if thread.is_finished() {
                    open.send(()).unwrap();
                }
            }
        });
        assert!(tx.try_push_all(batch).is_err());
        let mut empty = Task::new(tx.wait_empty());
        let is_waiting = empty.poll().is_pending();
        drop(open);
        leaving.unwrap().join().unwrap();
        assert!(!is_waiting || empty.is_woken());
    });
}

#[test]
fn dropping_a_raw_receiver_ends_although_the_sender_keeps_up() {
    struct Refill(Rc<RefCell<(Option<raw::spsc::Sender<Self>>, usize)>>);

    impl Drop for Refill {
        fn drop(&mut self) {
            let Ok(mut state) = self.0.try_borrow_mut() else { return };
            state.1 += 1;
            if let (Some(tx), ..100) = &mut *state {
                _ = tx.try_push(Self(self.0.clone()));
            }
        }
    }

    let (mut tx, rx) = raw::spsc::ring(2);
    let state = Rc::new(RefCell::new((None, 0)));
    assert!(tx.try_push(Refill(state.clone())).is_ok());
    state.borrow_mut().0 = Some(tx);
    drop(rx);
    assert_eq!(state.take().1, 1);
}

#[test]
fn long_batch_that_never_finds_the_queue_full_wakes_before_it_ends() {
    on_channels!(|tx, rx| = 8192 => {
        let pop = Task::waiting(rx.pop());
        let until_woken = iter::from_fn(|| (pop.wakes.count() == 0).then(|| Item::untracked(7)));
        tx.try_push_all(until_woken.take(5000)).unwrap();
        assert_eq!(tx.len(), 1024);
    });
}

fn panics_on(event: &'static str) -> Waker {
    let mut is_live = true;
    hooked_waker(move |seen| {
        if seen == event && std::mem::take(&mut is_live) {
            explode();
        }
    })
}

#[test]
fn receiver_closes_although_its_waker_panics_when_dropped() {
    guarded("spsc", || {
        let (tx, mut rx) = spsc::channel::<u32>(1);
        let waker = panics_on("drop");
        assert!(Pin::new(&mut rx).poll_next(&mut Context::from_waker(&waker)).is_pending());
        assert_eq!(panic_of(|| drop(rx)), "boom");
        assert!(tx.is_closed());
    });
}

#[cfg(feature = "sink")]
#[test]
fn ready_sink_is_counted_out_although_the_waker_that_its_slot_wakes_panics() {
    on_channels!([mpmc, priority, deque] |tx, rx| = 1 => {
        use futures::SinkExt;

        let mut sink = tx.clone();
        assert!(sink.poll_ready_unpin(&mut Context::from_waker(Waker::noop())).is_ready());
        let (mut push, waker) = (Task::new(tx.push(item(0))), panics_on("wake"));
        assert!(push.poll_with(&waker).is_pending());
        assert_eq!(panic_of(|| drop(sink)), "boom");
        drop(push);
        drop(tx);
        assert!(rx.is_closed());
    });
}

#[test]
fn batch_gives_its_unused_slots_on_although_a_receivers_waker_panics() {
    /// Promises two items, lets another push find the queue full, and gives one.
    struct Short<'a>(Option<Item>, &'a mut dyn FnMut());

    impl Iterator for Short<'_> {
        type Item = Item;

        fn next(&mut self) -> Option<Item> {
            self.0.take().inspect(|_| self.1())
        }

        fn size_hint(&self) -> (usize, Option<usize>) {
            (2, None)
        }
    }

    on_channels!([mpmc, priority, deque] |tx, rx| = 2 => {
        let (mut pop, mut push, waker) = (Task::new(rx.pop()), Task::new(tx.push(item(1))), panics_on("wake"));
        assert!(pop.poll_with(&waker).is_pending());
        assert_eq!(panic_of(|| tx.try_push_all(Short(Some(item(0)), &mut || push.stays_pending())).is_ok()), "boom");
        assert!(push.woken_with().is_ok());
    });
}

#[test]
fn cancelled_acquire_lets_the_next_in_although_its_waker_panics_when_dropped() {
    guarded("semaphore", || {
        let semaphore = Semaphore::new(2);
        let _held = semaphore.try_acquire(1).unwrap();
        let (mut large, waker) = (Task::new(semaphore.acquire(2)), panics_on("drop"));
        assert!(large.poll_with(&waker).is_pending());
        let mut small = Task::waiting(semaphore.acquire(1));
        assert_eq!(panic_of(|| drop(large)), "boom");
        assert!(small.woken_with().is_ok());
    });
}
