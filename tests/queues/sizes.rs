//! Unusual capacities and items.

use std::{
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
    thread,
};

use wakeq::{MAX_CAPACITY, deque, mpmc, priority, raw, spsc};

use crate::support::{Item, Kind, each};

/// Runs `$body` with the ends of an inline queue and of a channel of every kind, each for three `$item`s.
macro_rules! on_every_queue {
    ($item:ty, |$tx:ident, $rx:ident| $body:block) => {
        on_every_queue!(@ends $tx, $rx, $body,
            spsc::Queue::<$item, 3>::new().split(), spsc::channel::<$item>(3),
            mpmc::channel::<$item>(3), priority::channel::<$item>(3), deque::channel::<$item>(3));
        on_every_queue!(@inline $item, $tx, $rx, $body, mpmc priority deque);
    };
    (@ends $tx:ident, $rx:ident, $body:block, $($ends:expr),+) => {$(
        match $ends {
            #[allow(unused_mut, reason = "only SPSC ends need it")]
            (mut $tx, mut $rx) => $body,
        }
    )+};
    (@inline $item:ty, $tx:ident, $rx:ident, $body:block, $($kind:ident)+) => {$({
        let queue = $kind::Queue::<$item, 3>::new();
        let ($tx, $rx) = (&queue, &queue);
        $body
    })+};
}

#[test]
fn large_capacity_is_exact() {
    each(Kind::is_allocated, |kind| {
        let (mut tx, mut rx) = kind.open_with(65_536).unwrap();
        let rest = tx.try_push_all(&mut (0..).map(|n| Item::untracked(n % 1000))).unwrap_err().into_inner().next();
        assert_eq!((rest.unwrap().id, tx.len(), tx.is_full()), (65_536 % 1000, 65_536, true));
        assert!(rx.pop_ids(1000).unwrap().into_iter().eq(0..1000));
    });
}

#[test]
fn large_inline_capacity_is_exact() {
    static MPMC: mpmc::Queue<u16, 65_536> = mpmc::Queue::new();
    static PRIORITY: priority::Queue<u16, 65_536> = priority::Queue::new();
    static DEQUE: deque::Queue<u16, 65_536> = deque::Queue::new();
    static SPSC: spsc::Queue<u16, 65_536> = spsc::Queue::new();

    let (mut tx, mut rx) = SPSC.split_once().unwrap();
    let descending = || (0..=u16::MAX).rev();
    for n in descending() {
        assert_eq!([MPMC.try_push(n), PRIORITY.try_push(n), DEQUE.try_push(n), tx.try_push(n)], [Ok(()); 4]);
    }
    assert!([MPMC.try_push(0), PRIORITY.try_push(0), DEQUE.try_push(0), tx.try_push(0)].iter().all(Result::is_err));
    assert!(MPMC.try_iter().eq(descending()) && DEQUE.try_iter().eq(descending()) && rx.try_iter().eq(descending()));
    assert!(PRIORITY.try_iter().take(100).eq(descending().take(100)));
}

#[test]
fn zero_sized_items_are_counted_and_dropped() {
    static DROPS: AtomicUsize = AtomicUsize::new(0);

    #[derive(PartialEq, Eq, PartialOrd, Ord)]
    struct Token;

    impl Drop for Token {
        fn drop(&mut self) {
            DROPS.fetch_add(1, Relaxed);
        }
    }

    on_every_queue!(Token, |tx, rx| {
        for _ in 0..3 {
            assert_eq!((0..4).filter(|_| tx.try_push(Token).is_ok()).count(), 3);
            assert_eq!((rx.len(), rx.try_iter().count()), (3, 3));
        }
        assert!(tx.try_push(Token).is_ok());
    });
    assert_eq!(DROPS.load(Relaxed), 8 * 13);
}

#[test]
fn over_aligned_items_lie_in_aligned_slots() {
    #[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
    #[repr(align(512))]
    struct Aligned(u8);

    fn check(item: &mut Aligned) {
        assert_eq!(std::hint::black_box(std::ptr::from_mut(item)).addr() % 512, 0);
    }

    on_every_queue!(Aligned, |tx, rx| {
        for n in [3, 2, 1] {
            tx.try_reserve().unwrap().push_with(|| Aligned(n), check).unwrap();
        }
        assert!(tx.is_full());
        rx.try_pop_with(check).unwrap();
        let mut rest = Vec::new();
        assert_eq!(rx.try_pop_many(&mut rest, 3), Ok(2));
        assert_eq!(rest, [Aligned(2), Aligned(1)]);
    });
}

#[test]
fn channel_is_not_built_on_the_stack() {
    const CAPACITY: usize = 1 << 20;
    let capacities = || {
        [
            spsc::channel::<u64>(CAPACITY).0.capacity(),
            mpmc::channel::<u64>(CAPACITY).0.capacity(),
            priority::channel::<u64>(CAPACITY).0.capacity(),
            deque::channel::<u64>(CAPACITY).0.capacity(),
            raw::spsc::ring::<u64>(CAPACITY).0.capacity(),
            raw::mpmc::ring::<u64>(CAPACITY).capacity(),
        ]
    };
    let thread = thread::Builder::new().stack_size(64 << 10).spawn(capacities).unwrap();
    assert_eq!(thread.join().unwrap(), [CAPACITY; 6]);
}

#[test]
fn greatest_capacity_is_as_documented_and_accepted() {
    assert_eq!(MAX_CAPACITY as u64, if cfg!(target_pointer_width = "64") { 1 << 32 } else { 1 << 24 });
    assert_eq!(deque::try_channel::<()>(MAX_CAPACITY).unwrap().0.capacity(), MAX_CAPACITY);
}
