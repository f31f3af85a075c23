//! One queue's life: threads push and pop in random ways until it closes, and then every item is accounted for.

use std::{
    future::ready,
    pin::pin,
    sync::mpsc::{self, RecvTimeoutError},
    task::{Context, Poll, Waker},
    thread,
    time::Duration,
};

use fastrand::Rng;
use futures::StreamExt;
use wakeq::{
    Closed, TimeoutError, Wait, deque, mpmc,
    priority::{self, Prioritized},
    spsc,
    wait::Operation,
};

/// A sender's index as the priority, so that every kind keeps each sender's numbers in order.
type Item = Prioritized<usize, u32>;

/// How long a round may take before it counts as hung.
const PATIENCE: Duration = Duration::from_secs(120);

#[derive(Default)]
pub struct Totals {
    pub items: u64,
    pub rounds: u64,
    pub closes: u64,
    pub cancels: u64,
    pub timeouts: u64,
}

/// One thread's dice and counts.
struct Player {
    rng: Rng,
    cancels: u64,
    timeouts: u64,
}

impl Player {
    /// Ends a wait in a random way. Most have no limit, since a timeout would hide a lost wake-up.
    fn finish<O: Operation>(&mut self, wait: Wait<O>) -> O::Timed {
        match self.rng.u8(..8) {
            0 => wait.wait_timeout(Duration::from_micros(self.rng.u64(..20))),
            1 => futures::executor::block_on(wait.until(ready(()))),
            _ => O::in_time(wait.wait()),
        }
    }

    /// Polls a future once, and if it waits drops it, sometimes after others have had time to wake it.
    fn cancel<F: Future>(&mut self, future: F) -> Option<F::Output> {
        let mut future = pin!(future);
        if let Poll::Ready(output) = future.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return Some(output);
        }
        if self.rng.u8(..4) == 0 {
            thread::yield_now();
        }
        self.cancels += 1;
        None
    }

    /// Whether the queue is still open after a call that gave `result`.
    fn goes_on<T, B>(&mut self, result: &Result<T, TimeoutError<B>>) -> bool {
        self.timeouts += u64::from(matches!(result, Err(TimeoutError::TimedOut(_))));
        !matches!(result, Err(TimeoutError::Closed(_)))
    }
}

/// A thread's work. A sender returns how many of its numbers the queue accepted, a receiver what it popped.
type Script<R> = Box<dyn FnOnce(&mut Player) -> R + Send>;

/// These are macros because SPSC ends and shared ends have the same methods but no common trait.
macro_rules! sender {
    ($tx:ident, $index:ident, $count:ident) => {
        Box::new(move |player: &mut Player| {
            let (item, mut next) = (|n| Prioritized::new($index, n), 0);
            while next < $count {
                let result = match player.rng.u8(..16) {
                    0 => {
                        let end = $count.min(next + player.rng.u32(1..24));
                        let result = player.finish($tx.push_all((next..end).map(item)));
                        let is_open = player.goes_on(&result);
                        next = result.map_or_else(|error| error.into_inner().next().unwrap().item, |()| end);
                        if is_open { continue } else { break }
                    }
                    1..4 => {
                        let Some(permit) = player.cancel($tx.reserve()) else { continue };
                        if player.rng.u8(..4) == 0 {
                            continue;
                        }
                        let permit = permit.map_err(|_| Closed(item(next)));
                        permit.and_then(|permit| permit.push(item(next))).map_err(Into::into)
                    }
                    _ => player.finish($tx.push(item(next))),
                };
                next = result.map_or_else(|error| error.into_inner().item, |()| next + 1);
                if !player.goes_on(&result) {
                    break;
                }
            }
            next
        }) as Script<u32>
    };
}

macro_rules! receiver {
    ($rx:ident, $close_after:ident) => {
        Box::new(move |player: &mut Player| {
            let mut popped = Vec::new();
            loop {
                if popped.len() >= $close_after {
                    $rx.close();
                }
                let max = player.rng.usize(1..24);
                let result = match player.rng.u8(..16) {
                    0 => player.finish($rx.pop_many(&mut popped, max)).map(|_| None),
                    1..3 => player.cancel($rx.pop()).transpose().map_err(Into::into),
                    3 => player.cancel($rx.next()).map(|next| next.ok_or(TimeoutError::Closed(()))).transpose(),
                    _ => player.finish($rx.pop()).map(Some),
                };
                popped.extend(result.ok().flatten());
                if !player.goes_on(&result) {
                    return popped;
                }
            }
        }) as Script<Vec<Item>>
    };
}

/// Runs one queue of a random kind and shape, with up to `count` items a sender.
pub fn run(rng: &mut Rng, count: u32, totals: &mut Totals) {
    // Small queues sleep and wake the most, and so are given fewer items.
    let capacity = [1, 2, 3, 7, 100, 1024, 5000, 16_384][rng.usize(..8)];
    let count = rng.u32(1..=count.min(capacity as u32 * 50));
    let (senders, receivers) = (rng.usize(1..=3), rng.usize(1..=3));
    let close_after = if rng.u8(..3) == 0 { rng.usize(..count as usize) } else { usize::MAX };

    macro_rules! shared {
        ($kind:ident) => {{
            let (tx, rx) = $kind::channel::<Item>(capacity);
            (
                vec![tx; senders].into_iter().enumerate().map(|(index, tx)| sender!(tx, index, count)).collect(),
                vec![rx; receivers].into_iter().map(|mut rx| receiver!(rx, close_after)).collect(),
            )
        }};
    }

    let kind = ["spsc", "mpmc", "mpmc", "priority", "deque"][rng.usize(..5)];
    let (senders, receivers): (Vec<_>, Vec<_>) = match kind {
        "spsc" => {
            let ((mut tx, mut rx), index) = (spsc::channel::<Item>(capacity), 0);
            (vec![sender!(tx, index, count)], vec![receiver!(rx, close_after)])
        }
        "mpmc" => shared!(mpmc),
        "priority" => shared!(priority),
        _ => shared!(deque),
    };
    let name = format!("round {} ({kind} of {capacity}, {} to {})", totals.rounds, senders.len(), receivers.len());

    let (running, ended) = mpsc::channel();
    let (senders, receivers) = (start(senders, rng, &running), start(receivers, rng, &running));
    drop(running);
    loop {
        match ended.recv_timeout(PATIENCE) {
            Ok(Player { cancels, timeouts, .. }) => {
                totals.cancels += cancels;
                totals.timeouts += timeouts;
            }
            Err(RecvTimeoutError::Timeout) => panic!("{name}: a thread sleeps for ever"),
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    let accepted = join(senders);
    audit(&name, &accepted, &join(receivers));
    totals.items += accepted.iter().map(|count| u64::from(*count)).sum::<u64>();
    totals.closes += u64::from(accepted.iter().any(|accepted| *accepted < count));
    totals.rounds += 1;
}

fn start<R: Send + 'static>(
    scripts: Vec<Script<R>>,
    rng: &mut Rng,
    running: &mpsc::Sender<Player>,
) -> Vec<thread::JoinHandle<R>> {
    let spawn = |script: Script<R>| {
        let (mut player, running) = (Player { rng: rng.fork(), cancels: 0, timeouts: 0 }, running.clone());
        thread::spawn(move || {
            let result = script(&mut player);
            running.send(player).unwrap();
            result
        })
    };
    scripts.into_iter().map(spawn).collect()
}

fn join<R>(threads: Vec<thread::JoinHandle<R>>) -> Vec<R> {
    threads.into_iter().map(|thread| thread.join().unwrap()).collect()
}

/// Checks that the receivers have exactly the accepted items, each receiver in every sender's order.
fn audit(name: &str, accepted: &[u32], popped: &[Vec<Item>]) {
    let mut seen: Vec<_> = accepted.iter().map(|count| vec![false; *count as usize]).collect();
    for items in popped {
        let mut last = vec![None; accepted.len()];
        for &Prioritized { priority: sender, item } in items {
            let Some(was_seen) = seen[sender].get_mut(item as usize) else {
                panic!("{name}: a refused item was popped")
            };
            assert!(!std::mem::replace(was_seen, true), "{name}: an item was doubled");
            assert!(last[sender].replace(item) < Some(item), "{name}: items are out of order");
        }
    }
    assert!(seen.iter().flatten().all(|was_seen| *was_seen), "{name}: an item was lost");
}
