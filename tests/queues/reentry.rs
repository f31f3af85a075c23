//! User code that the queue calls, and that uses the same queue.

use std::{
    cell::{Cell, RefCell},
    rc::Rc,
    sync::{Arc, Mutex},
    task::{Poll, Waker},
};

use wakeq::spsc;

use crate::support::{
    Ask, End, Handle, Item, Kind, Limit, Outcome, Task, each, hooked_waker, item, items, live, remove_hook,
};

/// Takes every lock that a shared queue has, and changes nothing.
fn touch(end: &dyn End) {
    end.status();
    _ = end.fork().task(Ask::Close).poll();
}

#[test]
fn waker_may_use_the_queue_when_it_is_cloned_woken_or_dropped() {
    each(Kind::is_shared, |kind| {
        for ask in kind.waits() {
            let (mut end, mut other) = kind.blocking(ask);
            let (inner, events) = (end.fork(), Rc::new(RefCell::new(Vec::new())));
            let log = events.clone();
            let waker = hooked_waker(move |event| {
                touch(&*inner);
                log.borrow_mut().push(event);
            });
            assert_eq!(end.task(ask).poll_with(&waker), Poll::Pending);
            let mut task = end.waiting(ask);
            assert_eq!(task.poll_with(&waker), Poll::Pending);
            task.stays_pending();
            assert_eq!(task.poll_with(&waker), Poll::Pending);
            let expected = ask.unblock(&mut *other);
            assert_eq!(task.now(), expected);
            assert!(["clone", "wake", "drop"].iter().all(|event| events.borrow().contains(event)));
        }
    });
}

#[test]
fn wake_up_is_not_lost_if_the_queue_changes_while_the_waker_is_cloned() {
    each(Kind::any, |kind| {
        for (ask, polled_before) in kind.waits().flat_map(|ask| [(ask, false), (ask, true)]) {
            let (mut end, mut other) = kind.blocking(ask);
            let mut task = if polled_before { end.waiting(ask) } else { end.task(ask) };
            let (expected, woken) = (Rc::new(RefCell::new(None)), Rc::new(Cell::new(false)));
            let (set_expected, set_woken) = (expected.clone(), woken.clone());
            let waker = hooked_waker(move |event| match event {
                "clone" => _ = set_expected.borrow_mut().get_or_insert_with(|| ask.unblock(&mut *other)),
                "wake" => set_woken.set(true),
                _ => {}
            });
            let outcome = match task.poll_with(&waker) {
                Poll::Ready(outcome) => outcome,
                Poll::Pending if woken.get() => task.now(),
                Poll::Pending => panic!("the wake-up was lost"),
            };
            assert_eq!(Some(outcome), expected.take());
        }
    });
}

type Shared = Rc<RefCell<Option<Task<'static, Outcome>>>>;

/// A waiting task, and a waker for it that calls `on_wake` with it.
fn run_from_wake(mut end: Handle, ask: Ask, on_wake: impl Fn(&Shared) + 'static) -> (Shared, Waker) {
    let task = Rc::new(RefCell::new(Some(Task::new(async move { end.call(ask, Limit::None).await }))));
    let hooked = task.clone();
    let waker = hooked_waker(move |event| {
        if event == "wake" {
            on_wake(&hooked);
        }
    });
    assert_eq!(task.borrow_mut().as_mut().unwrap().poll_with(&waker), Poll::Pending);
    (task, waker)
}

#[test]
fn waker_may_poll_its_task_and_drop_it() {
    each(Kind::any, |kind| {
        for ask in kind.waits() {
            let (end, mut other) = kind.blocking(ask);
            let outcome = Rc::new(Cell::new(None));
            let result = outcome.clone();
            let _task = run_from_wake(end, ask, move |task| result.set(Some(task.take().unwrap().now())));
            let expected = ask.unblock(&mut *other);
            assert_eq!(outcome.take(), Some(expected));
        }
    });
}

#[test]
fn waker_may_drop_the_waiters_behind_it() {
    each(Kind::is_shared, |kind| {
        for ask in kind.waits() {
            let (end, other) = kind.blocking(ask);
            let doomed = Rc::new(RefCell::new(Vec::new()));
            let behind = doomed.clone();
            let _first = run_from_wake(end.fork(), ask, move |_| drop(behind.take()));
            doomed.borrow_mut().extend((0..3).map(|_| end.spawn(ask)));
            let last = end.spawn(ask);
            other.close();
            assert!(doomed.borrow().is_empty() && last.is_woken());
        }
    });
}

/// Starts a task that, whenever it is woken, at once waits again in the same way. Returns its count of wakes.
fn restless(end: Handle, ask: Ask, prepare: impl Fn() + 'static) -> Rc<Cell<usize>> {
    let (wakes, own_waker) = (Rc::new(Cell::new(0)), Rc::new(RefCell::new(Waker::noop().clone())));
    let (count, waker) = (wakes.clone(), own_waker.clone());
    let (_, hooked) = run_from_wake(end.fork(), ask, move |task| {
        count.set(count.get() + 1);
        assert!(count.get() < 100, "the waking call does not end");
        _ = task.take().unwrap().poll();
        prepare();
        let mut again = end.spawn(ask);
        assert_eq!(again.poll_with(&waker.borrow()), Poll::Pending);
        task.replace(Some(again));
    });
    own_waker.replace(hooked);
    wakes
}

#[test]
fn waking_call_ends_even_if_every_woken_task_waits_again_at_once() {
    each(Kind::is_shared, |kind| {
        for ask in [Ask::Pop, Ask::Next, Ask::AtLeast(1), Ask::PopPair, Ask::Change] {
            let (mut tx, rx) = kind.open();
            let drainer = RefCell::new(rx.fork());
            let wakes = restless(rx.fork(), ask, move || drainer.borrow_mut().clear());
            let _others = [ask; 2].map(|ask| rx.spawn(ask));
            tx.try_push_all(&mut items(0..5)).unwrap();
            remove_hook();
            assert_eq!(wakes.get(), 1, "{ask:?}");
        }
        for ask in kind.among([Ask::Push(9), Ask::Send(9), Ask::Below(1), Ask::Empty]) {
            let (mut tx, mut rx) = kind.open();
            tx.fill(0..5);
            let filler = RefCell::new(tx.fork());
            let wakes = restless(tx.fork(), ask, move || drop(filler.borrow_mut().try_push_all(&mut items(0..5))));
            let _others = [ask; 2].map(|ask| tx.spawn(ask));
            rx.clear();
            remove_hook();
            assert_eq!(wakes.get(), 1);
        }
    });
}

#[test]
fn close_ends_even_if_a_woken_task_waits_again_at_once() {
    each(Kind::is_shared, |kind| {
        let (tx, rx) = kind.blocking(Ask::Empty);
        let wakes = restless(tx.fork(), Ask::Empty, || ());
        let other = tx.spawn(Ask::Empty);
        rx.close();
        remove_hook();
        assert_eq!((wakes.get(), other.is_woken()), (1, true));
    });
}

/// An item that uses `end` when it is dropped.
fn meddling(id: u32, end: &dyn End) -> Item {
    let end = end.fork();
    item(id).on_drop(move || touch(&*end))
}

#[test]
fn item_may_use_the_queue_when_it_is_dropped() {
    each(Kind::is_shared, |kind| {
        let (mut tx, mut rx) = kind.open();
        let mut ways: Vec<fn(&mut Handle)> = vec![|rx| rx.clear(), |rx| _ = rx.try_pop_with(&mut |_| 0)];
        ways.push(|rx| _ = rx.try_pop_many(&mut drop, 1));
        if kind.is_locked() {
            ways.push(|rx| rx.retain(&mut |_| false));
        }
        for way in ways {
            let item = meddling(0, &*tx);
            tx.try_push(item).unwrap();
            way(&mut rx);
            assert_eq!(live(), []);
        }
        if kind.is_allocated() {
            let item = meddling(0, &*tx);
            tx.try_push(item).unwrap();
            drop(rx);
            assert_eq!(live(), []);
        }
    });
}

#[test]
fn clear_ends_and_keeps_the_items_that_drops_push() {
    each(Kind::any, |kind| {
        let (tx, mut rx) = kind.open();
        let tx = Arc::new(Mutex::new(tx));
        for id in 0..3 {
            let sender = tx.clone();
            let item = item(id).on_drop(move || sender.lock().unwrap().fill([id + 10]));
            tx.lock().unwrap().try_push(item).unwrap();
        }
        rx.clear();
        let mut left = rx.drain();
        left.sort_unstable();
        assert_eq!(left, [10, 11, 12]);
    });
}

#[test]
fn item_that_retain_drops_may_push_and_pop() {
    each(Kind::is_locked, |kind| {
        let (mut tx, mut rx) = kind.open();
        let log = Arc::new(Mutex::new(Vec::new()));
        for id in 0..4 {
            let (mut tx2, mut rx2, log) = (tx.fork(), rx.fork(), log.clone());
            let cycle = move || {
                log.lock().unwrap().push(rx2.pop_id().unwrap());
                let next = 10 + log.lock().unwrap().len() as u32;
                tx2.fill([next]);
            };
            tx.try_push(if id % 2 == 0 { item(id).on_drop(cycle) } else { item(id) }).unwrap();
        }
        rx.retain(&mut |item| item.id % 2 == 1);
        assert_eq!((log.lock().unwrap().clone(), rx.drain()), (vec![1, 3], vec![11, 12]));
    });
}

#[test]
fn iterators_buffers_and_in_place_closures_may_use_the_queue() {
    each(Kind::is_shared, |kind| {
        let (mut tx, mut rx) = kind.open();
        let end = tx.fork();
        tx.try_push_all(&mut items(0..3).inspect(|_| touch(&*end))).unwrap();
        tx.try_reserve().unwrap().push_with(&|| (touch(&*end), item(3)).1, &|_| touch(&*end)).unwrap();
        assert_eq!(rx.try_pop_with(&mut |item| (touch(&*end), item.id).1), Ok(0));
        assert_eq!(rx.try_pop_many(&mut |_| touch(&*end), 5), Ok(3));
    });
}

#[test]
fn watcher_that_refills_the_queue_does_not_hide_its_fall() {
    each(Kind::is_shared, |kind| {
        let (mut tx, mut rx) = kind.open();
        tx.fill([1]);
        let (mut refiller, mut watcher) = (tx.fork(), tx.fork());
        let (mut empty, mut change) = (tx.task(Ask::Empty), watcher.task(Ask::Change));
        assert!(empty.poll().is_pending());
        let refill = hooked_waker(move |event| {
            if event == "wake" {
                refiller.fill([2]);
            }
        });
        assert!(change.poll_with(&refill).is_pending());
        assert_eq!(rx.pop_id(), Ok(1));
        assert_eq!((empty.woken_with(), rx.drain()), (Outcome::OK, vec![2]));
    });
}

/// One end has published, and the other uses that up and waits again before the first looks for it.
#[test]
fn spsc_end_is_not_woken_for_what_it_has_used_already() {
    struct OnDrop<'a>(Option<Box<dyn FnOnce() + 'a>>);

    impl Drop for OnDrop<'_> {
        fn drop(&mut self) {
            self.0.take().into_iter().for_each(|hook| hook());
        }
    }

    let (mut tx, mut rx) = spsc::channel(2);
    assert_eq!((tx.try_push(0), rx.try_pop()), (Ok(()), Ok(0)));
    let (mut rx, mut pop) = (Some(&mut rx), None);
    // The ring wraps after the first item, which is published by itself.
    let then_wait = std::iter::from_fn(|| {
        let rx = rx.take()?;
        assert_eq!(rx.try_pop(), Ok(1));
        pop = Some(Task::waiting(rx.pop()));
        None
    });
    tx.try_push_all([1].into_iter().chain(then_wait)).unwrap();
    assert!(!pop.unwrap().is_woken());

    let (tx, mut rx) = spsc::channel(1);
    let (tx, push) = (Rc::new(RefCell::new(Some(tx))), Rc::new(RefCell::new(None)));
    let (sender, waiting) = (tx.clone(), push.clone());
    let refill = OnDrop(Some(Box::new(move || {
        let mut tx: spsc::Sender<OnDrop> = sender.take().unwrap();
        tx.try_push(OnDrop(None)).unwrap();
        waiting.replace(Some(Task::waiting(async move { tx.push(OnDrop(None)).await.is_ok() })));
    })));
    tx.borrow_mut().as_mut().unwrap().try_push(refill).unwrap();
    rx.clear();
    assert!(!push.take().unwrap().is_woken());
}

/// With `std`'s mutex the same call deadlocks, as the documentation says.
#[cfg(feature = "critical-section")]
#[test]
fn closure_that_uses_the_queue_under_its_lock_panics() {
    use crate::support::panic_of;

    each(Kind::is_locked, |kind| {
        let (mut tx, mut rx) = kind.open();
        tx.fill(0..3);
        assert!(panic_of(|| tx.retain(&mut |_| rx.try_pop().is_ok())).contains("its own lock"));
        assert!(panic_of(|| tx.remove(&mut |_| rx.try_pop().is_ok())).contains("its own lock"));
        assert!(panic_of(|| tx.peek(&mut |_| rx.pop_id().unwrap())).contains("its own lock"));
        assert_eq!(rx.drain(), [0, 1, 2]);
    });
}

/// These calls clean up under the lock if they unwind. A second panic there would abort the process.
#[cfg(feature = "critical-section")]
#[test]
fn call_with_a_cleanup_panics_only_once_under_the_lock() {
    use crate::support::panic_of;

    let (tx, rx) = wakeq::deque::channel(2);
    tx.try_push(1).unwrap();
    let (permit, _push) = (tx.try_reserve().unwrap(), Task::waiting(tx.push(3)));
    assert!(panic_of(|| tx.peek(|_| rx.clear())).contains("its own lock"));
    assert!(panic_of(|| tx.peek(|_| rx.retain(|_| false))).contains("its own lock"));
    assert!(panic_of(|| tx.peek(|_| permit.push(2))).contains("its own lock"));
    assert!(panic_of(|| tx.peek(|_| drop(rx))).contains("its own lock"));
    assert_eq!(tx.peek(|item| *item), Some(1));
}
