//! What allocates: nothing that a bounded queue does in steady state, and a refused allocation is an error.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
    future::ready,
    pin::{Pin, pin},
    sync::mpsc,
    task::{Context, Poll, Waker},
    thread,
    time::Duration,
};

use futures::StreamExt;
use wakeq::{CapacityError, Notify, Semaphore, deque, mpmc, oneshot::Oneshot, priority, raw, spsc};

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

/// More than any test needs, and less than the queues that are to be refused.
const MEMORY: usize = 1 << 20;

/// Counts each thread's allocations, and refuses large ones.
struct Counting;

// SAFETY: it forwards to the system allocator or fails, and its counter needs no allocation.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // Printing a backtrace may need a lot.
        if layout.size() > MEMORY && !thread::panicking() {
            return std::ptr::null_mut();
        }
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocations_in(f: impl FnOnce()) -> usize {
    let before = ALLOCATIONS.get();
    f();
    ALLOCATIONS.get() - before
}

fn poll<F: Future>(future: Pin<&mut F>) -> Poll<F::Output> {
    future.poll(&mut Context::from_waker(Waker::noop()))
}

/// Makes `wait` sleep, wakes it with `event`, and finishes it.
#[track_caller]
fn through<F: Future, R>(wait: F, event: impl FnOnce() -> R) -> F::Output {
    let mut wait = pin!(wait);
    assert!(poll(wait.as_mut()).is_pending());
    event();
    let Poll::Ready(output) = poll(wait) else { panic!("the wait did not end") };
    output
}

/// Runs `$body` with the ends of every bounded queue of capacity 2.
macro_rules! on_every_queue {
    (|$tx:ident, $rx:ident| $body:block) => {
        let (ring, heap, both_ends) =
            (mpmc::Queue::<u32, 2>::new(), priority::Queue::<u32, 2>::new(), deque::Queue::<u32, 2>::new());
        on_every_queue!($tx, $rx, $body;
            spsc::Queue::<u32, 2>::new().split(), spsc::channel::<u32>(2),
            (&ring, &ring), mpmc::channel::<u32>(2),
            (heap.sender(), heap.receiver()), priority::channel::<u32>(2),
            (&both_ends, &both_ends), deque::channel::<u32>(2));
    };
    ($tx:ident, $rx:ident, $body:block; $($ends:expr),+) => {$(
        match $ends {
            #[allow(unused_mut, reason = "only SPSC ends need it")]
            (mut $tx, mut $rx) => $body,
        }
    )+};
}

#[test]
fn counter_sees_an_allocation() {
    assert_eq!(allocations_in(|| drop(std::hint::black_box(Box::new(1)))), 1);
}

#[test]
fn no_push_pop_or_wait_allocates_even_the_first_time() {
    let mut buffer = Vec::with_capacity(8);
    on_every_queue!(|tx, rx| {
        let count = allocations_in(|| {
            buffer.clear();
            through(rx.pop(), || tx.try_push(1)).unwrap();
            through(rx.pop_with(|item| *item), || tx.try_reserve().unwrap().push(1)).unwrap();
            through(rx.pop_many(&mut buffer, 2), || tx.try_push_all([1, 2]).unwrap()).unwrap();
            through(rx.pop_array::<2>(), || tx.try_push_all([1, 2]).unwrap()).unwrap();
            through(rx.wait_at_least(2), || tx.try_push_all([1, 2]).unwrap()).unwrap();
            through(tx.push(1), || rx.try_pop()).unwrap();
            through(tx.push_all([1, 2]), || rx.try_pop_many(&mut buffer, 2)).unwrap();
            through(tx.reserve(), || rx.try_pop()).unwrap().push(1).unwrap();
            assert!(poll(pin!(tx.push(1).until(ready(())))).is_ready());
            through(tx.wait_below(2), || rx.try_iter().next()).unwrap();
            through(tx.wait_empty(), || rx.clear());
            assert!(poll(pin!(rx.pop())).is_pending());
            assert!(poll(pin!(rx.pop_vec(2))).is_pending());
            let seen = rx.status();
            through(rx.wait_change(seen), || tx.try_push(1));
            through(tx.wait_closed(), || rx.close());
        });
        assert_eq!(count, 0, "{tx:?}");
    });
}

#[test]
fn blocking_allocates_only_the_first_time_on_each_thread() {
    let (running, ended) = mpsc::channel();
    thread::spawn(move || {
        let warm_up = || Notify::new().wait_until(|| None::<()>).wait_timeout(Duration::from_micros(1)).unwrap_err();
        warm_up();
        on_every_queue!(|tx, rx| {
            let counts = thread::scope(|scope| {
                let pushes = scope.spawn(|| {
                    warm_up();
                    allocations_in(|| (0..300).for_each(|_| tx.push(1).wait().unwrap()))
                });
                let pops = allocations_in(|| {
                    (0..100).for_each(|_| assert_eq!(rx.pop().wait(), Ok(1)));
                    (0..100).for_each(|_| assert_eq!(rx.pop().wait_timeout(Duration::from_secs(60)), Ok(1)));
                    assert_eq!(rx.iter().take(100).count(), 100);
                    rx.pop().wait_timeout(Duration::from_micros(100)).unwrap_err();
                });
                (pushes.join().unwrap(), pops)
            });
            assert_eq!(counts, (0, 0), "{tx:?}");
        });
        running.send(()).unwrap();
    });
    ended.recv_timeout(Duration::from_secs(60)).unwrap();
}

#[test]
fn looking_inside_and_evicting_allocate_nothing() {
    macro_rules! edit {
        ($($queue:expr),+) => {$({
            let (queue, mut evicted) = ($queue, Vec::with_capacity(200));
            let count = allocations_in(|| {
                queue.try_push_all((0..200).map(|n| n * 37 % 200)).unwrap();
                assert!(queue.force_push(500).unwrap().is_some() && queue.peek(|_| ()).is_some());
                assert_eq!(queue.peek_all(|items| items.count()), 200);
                queue.retain(|n| n % 2 == 0);
                assert_eq!(queue.remove(|n| *n == 500), Some(500));
                queue.set_limit(9).unwrap();
                assert_eq!(queue.evict_excess(&mut evicted), 90);
            });
            assert_eq!(count, 0, "{queue:?}");
        })+};
    }

    let (heap, both_ends) = (priority::channel::<u32>(200), deque::channel::<u32>(200));
    edit!(priority::Queue::<u32, 200>::new(), &heap.0, deque::Queue::<u32, 200>::new(), &both_ends.0);
}

#[test]
fn stream_allocates_at_most_one_node_for_its_life() {
    let (queue, (tx, mut rx), (mut spsc_tx, mut spsc_rx)) =
        (mpmc::Queue::<u32, 2>::new(), mpmc::channel::<u32>(2), spsc::channel::<u32>(2));
    let lent = allocations_in(|| {
        let mut stream = pin!(queue.stream());
        for n in 0..5 {
            assert_eq!(through(stream.next(), || queue.try_push(n)), Some(n));
            assert_eq!(through(spsc_rx.next(), || spsc_tx.try_push(n)), Some(n));
        }
    });
    let owned = allocations_in(|| (0..5).for_each(|n| assert_eq!(through(rx.next(), || tx.try_push(n)), Some(n))));
    assert!(lent == 0 && owned <= 1, "{lent} and {owned}");
}

#[cfg(feature = "sink")]
#[test]
fn sink_allocates_at_most_one_node_for_its_life() {
    use futures::SinkExt;

    let (queue, (mut tx, rx)) = (mpmc::Queue::<u32, 2>::from_iter([0, 0]), mpmc::channel::<u32>(1));
    tx.try_push(0).unwrap();
    let lent = allocations_in(|| {
        let mut sink = pin!(queue.sink());
        (0..5).for_each(|n| through(sink.send(n), || queue.try_pop()).unwrap());
    });
    let owned = allocations_in(|| (0..5).for_each(|n| through(tx.send(n), || rx.try_pop()).unwrap()));
    assert!(lent == 0 && owned <= 1, "{lent} and {owned}");
}

#[test]
fn notify_semaphore_and_inline_oneshot_allocate_nothing() {
    let count = allocations_in(|| {
        let (notify, token) = (Notify::new(), Cell::new(None));
        through(notify.wait_until(|| token.take()), || (token.set(Some(())), notify.notify_all()));
        let semaphore = Semaphore::new(2);
        let held = semaphore.try_acquire(1).unwrap();
        drop(through(semaphore.acquire(2), || drop(held)).unwrap());
        let mut oneshot = Oneshot::new();
        let (tx, rx) = oneshot.split();
        assert_eq!(through(rx, || tx.push(7)), Ok(7));
    });
    assert_eq!(count, 0);
}

#[test]
fn refused_allocation_is_an_error() {
    let ((heap, _heap_rx), (both_ends, _rx)) = (priority::channel::<u64>(1), deque::channel::<u64>(1));
    let errors = [
        spsc::try_channel::<u64>(MEMORY).err(),
        mpmc::try_channel::<u64>(MEMORY).err(),
        priority::try_channel::<u64>(MEMORY).err(),
        deque::try_channel::<u64>(MEMORY).err(),
        raw::spsc::try_ring::<u64>(MEMORY).err(),
        raw::mpmc::try_ring::<u64>(MEMORY).err(),
        heap.set_limit(MEMORY).err(),
        both_ends.set_limit(MEMORY).err(),
    ];
    assert_eq!(errors, [Some(CapacityError::OutOfMemory); 8]);
    assert_eq!([heap.capacity(), heap.limit(), both_ends.capacity(), both_ends.limit()], [1; 4]);
}
