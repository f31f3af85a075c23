//! What users of JavaScript's plain queue libraries do, done with wakeq.

use futures::StreamExt;
use wakeq::{
    Closed, Semaphore, TimeoutError, TryPopError, TryPushError, deque, mpmc, oneshot,
    pace::{Expired, Keep, PaceExt},
    priority::{self, Prioritized},
    time::{Instant, Ticker},
};

use crate::rig::*;

/// What a stream gives within a second, and when.
fn timeline<S: futures::Stream>(rig: &mut Rig, stream: S) -> Vec<(u64, S::Item)> {
    let (clock, mut items) = (rig.clock.clone(), Vec::new());
    let start = millis(&clock);
    let record = stream.map(|item| items.push((millis(&clock) - start, item)));
    rig.pass_with(1000, &mut Polled::new(record.count()));
    items
}

#[test]
fn k2_queue() {
    let queue: deque::Queue<u32, 8> = (1..=3).collect();
    queue.try_push(4).unwrap();
    assert_eq!(queue.peek_all(|items| items.copied().collect::<Vec<_>>()), [1, 2, 3, 4]);
    assert_eq!(queue.try_pop(), Ok(1));
    assert_eq!(queue.try_iter().collect::<Vec<_>>(), [2, 3, 4]);
    let mut next = Polled::waiting(queue.pop());
    queue.try_push(5).unwrap();
    assert_eq!(next.run(), Some(&Ok(5)));
}

#[test]
fn in_queue() {
    let (clock, (tx, rx)) = (ManualClock::new(), deque::unbounded());
    assert_eq!(rx.try_pop(), Err(TryPopError::Empty));
    assert_eq!(ready(rx.pop().timeout(&clock, ms(0))), Err(TimeoutError::TimedOut(())));
    let mut batch = Polled::waiting(rx.pop_vec(2));
    ready(tx.push_all(0..8)).unwrap();
    assert_eq!(batch.run(), Some(&Ok(vec![0, 1])));
    assert_eq!((rx.peek(|&item| item), rx.try_pop(), rx.try_pop_back()), (Some(2), Ok(2), Ok(7)));

    // A lower limit keeps the excess until it is asked for, and a watcher learns of each change.
    let mut change = Polled::waiting(rx.wait_change(rx.status()));
    tx.set_limit(2).unwrap();
    assert!(change.run().is_some() && tx.is_full());
    assert_eq!(ready(tx.push(9).timeout(&clock, ms(0))), Err(TimeoutError::TimedOut(9)));
    let mut excess = Vec::new();
    tx.evict_excess(&mut excess);
    assert_eq!((excess, rx.len()), (vec![3, 4], 2));
    let (mut change, mut empty) = (Polled::waiting(rx.wait_change(rx.status())), Polled::waiting(tx.wait_empty()));
    rx.clear();
    assert!(change.run().is_some() && empty.run().is_some());
    tx.try_push_all([1, 2]).unwrap();
    tx.close();
    assert_eq!(rx.iter().collect::<Vec<_>>(), [1, 2]);
}

#[test]
fn ai_zen_async_queue() {
    let (tx, first) = mpmc::channel(8);
    let second = first.clone();
    let mut consumers = [&first, &second].map(|rx| Polled::waiting(rx.pop()));
    tx.try_push_all(0..4).unwrap();
    let mut below = Polled::waiting(tx.wait_below(3));
    assert_eq!(consumers.each_mut().map(|pop| pop.run().copied()), [Some(Ok(0)), Some(Ok(1))]);
    assert_eq!(below.run(), Some(&Ok(())));
    tx.close();
    assert_eq!(results([first.pop(), second.pop(), first.pop()]), [Ok(2), Ok(3), Err(Closed(()))]);
}

#[test]
fn async_tools() {
    let mut rig = Rig::unlimited();
    let (clock, queue, semaphore) = (rig.clock.clone(), mpmc::Queue::<u32, 1>::new(), Semaphore::new(1));
    let (tx, mut rx) = oneshot::channel::<Result<u32, &str>>();
    let _held = (queue.try_push(1), semaphore.try_acquire(1));
    assert_eq!(ready(queue.push(2).timeout(&clock, ms(0))), Err(TimeoutError::TimedOut(2)));
    assert!(ready(semaphore.acquire(1).timeout(&clock, ms(0))).is_err());
    assert_eq!(ready(rx.pop().timeout(&clock, ms(0))), Err(TimeoutError::TimedOut(())));
    tx.push(Err("no")).unwrap();
    assert_eq!(ready(rx), Ok(Err("no")));

    let (tx, rx) = oneshot::channel::<u32>();
    let mut closed = Polled::waiting(async { futures::join!(queue.push(2), semaphore.acquire(1), rx) });
    queue.close();
    semaphore.close();
    drop(tx);
    assert!(matches!(closed.run(), Some((Err(_), Err(_), Err(_)))));

    // An interval that waits for its work.
    let (log, mut ticker) = (rig.log.clone(), Ticker::new(&clock, ms(100)));
    let mut interval = Polled::new(async {
        for _ in 0..3 {
            ticker.tick().await;
            log.work(0, 150).await;
            ticker.reset();
        }
    });
    rig.pass_with(1000, &mut interval);
    assert_eq!(rig.log.times(), [100, 350, 600]);
}

#[test]
fn tanstack_queuer() {
    let (tx, rx) = deque::channel(4);
    tx.try_push_all([1, 2, 3]).unwrap();
    tx.try_push_front(0).unwrap();
    assert_eq!((tx.try_push(4), tx.len()), (Err(TryPushError::Full(4)), 4));
    assert_eq!((rx.peek(|&item| item), rx.peek_all(|items| items.count())), (Some(0), 4));
    let mut batch = Vec::new();
    assert_eq!((rx.try_pop_back(), rx.try_pop_many(&mut batch, 2), batch), (Ok(3), Ok(2), vec![0, 1]));

    // By priority, with a pause between items; one that has waited too long is reported.
    let mut rig = Rig::unlimited();
    let (clock, (tx, rx)) = (rig.clock.clone(), priority::unbounded());
    tx.try_push_all([(0, 'a'), (2, 'b'), (1, 'c')].map(|(priority, item)| Prioritized::new(priority, item))).unwrap();
    let served = rx.spaced(&clock, ms(100)).map(|next| next.item).expire(&clock, ms(150), |_| Instant::ORIGIN);
    assert_eq!(timeline(&mut rig, served), [(0, Ok('b')), (100, Ok('c')), (200, Err(Expired('a')))]);

    // Starting, stopping, changing options and counters are the task queue's.
    let mut rig = Rig::new(|queue| queue.rate(Rate::fixed(1, ms(100))).paused());
    rig.add_many(4, 0);
    rig.pass(50);
    rig.tasks.resume();
    rig.pass(100);
    rig.tasks.set_rate(Rate::fixed(1, ms(10)));
    rig.pass(10);
    rig.tasks.pause();
    rig.pass(100);
    assert_eq!((rig.log.times(), rig.tasks.stats().done, rig.tasks.queued()), (vec![50, 150, 160], 3, 1));
}

/// Its consumer with retries is in `libraries`.
#[test]
fn simple_in_memory_queue() {
    let mut rig = Rig::unlimited();
    let (clock, (tx, rx)) = (rig.clock.clone(), deque::unbounded());
    tx.try_push_all(0..7).unwrap();
    assert_eq!(rx.peek_all(|items| items.skip(2).take(2).copied().collect::<Vec<_>>()), [2, 3]);
    assert_eq!(rx.try_pop_vec(2), Ok(vec![0, 1]));
    assert_eq!(timeline(&mut rig, rx.clone().batch(&clock, 3, ms(50))), [(0, vec![2, 3, 4]), (50, vec![5, 6])]);
    tx.try_push_all(7..9).unwrap();
    assert_eq!(timeline(&mut rig, rx.debounce_all(&clock, ms(80))), [(80, vec![7, 8])]);
}

/// Its calls and its `map` are in `libraries`.
#[test]
fn rx_queue() {
    let mut rig = Rig::unlimited();
    let clock = rig.clock.clone();
    // Items at 0, 40, 80 and 120 ms, from a source that then stays open.
    let items = || futures::stream::iter(0..4).spaced(&clock, ms(40)).chain(futures::stream::pending());
    assert_eq!(timeline(&mut rig, items()), [(0, 0), (40, 1), (80, 2), (120, 3)]);
    assert_eq!(timeline(&mut rig, items().throttle(&clock, ms(100), Keep::First)), [(0, 0), (120, 3)]);
    assert_eq!(timeline(&mut rig, items().debounce(&clock, ms(50))), [(170, 3)]);
}
