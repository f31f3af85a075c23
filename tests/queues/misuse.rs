//! Bad arguments are refused at once and by name, and errors say what happened.

use std::{
    error::Error,
    panic,
    pin::pin,
    process::Command,
    task::{Context, Waker},
};

use wakeq::{
    CapacityError, Closed, ForcePushError, MAX_CAPACITY, TimeoutError, TryPopError, TryPushError, Unpushed, deque,
    mpmc, priority, raw, spsc,
};

use crate::support::{Ask, Kind, Task, each, panic_of};

type Constructors = (fn(usize), fn(usize) -> Option<CapacityError>);

fn constructors<T: Ord + 'static>() -> [Constructors; 6] {
    [
        (|n| drop(spsc::channel::<T>(n)), |n| spsc::try_channel::<T>(n).err()),
        (|n| drop(mpmc::channel::<T>(n)), |n| mpmc::try_channel::<T>(n).err()),
        (|n| drop(priority::channel::<T>(n)), |n| priority::try_channel::<T>(n).err()),
        (|n| drop(deque::channel::<T>(n)), |n| deque::try_channel::<T>(n).err()),
        (|n| drop(raw::spsc::ring::<T>(n)), |n| raw::spsc::try_ring::<T>(n).err()),
        (|n| drop(raw::mpmc::ring::<T>(n)), |n| raw::mpmc::try_ring::<T>(n).err()),
    ]
}

#[test]
fn bad_capacity_is_an_error_or_a_panic_that_names_it() {
    let too_large = CapacityError::TooLarge { max: MAX_CAPACITY };
    for (panicking, fallible) in constructors::<u32>() {
        for (capacity, error) in [(0, CapacityError::Zero), (MAX_CAPACITY + 1, too_large), (usize::MAX, too_large)] {
            assert_eq!(fallible(capacity), Some(error));
            assert!(panic_of(|| panicking(capacity)).starts_with(&format!("`capacity` is {capacity}")));
        }
        assert_eq!(fallible(1), None);
    }
}

#[test]
fn bad_count_panics_by_name_and_takes_nothing() {
    each(Kind::any, |kind| {
        let (mut tx, mut rx) = kind.open();
        tx.fill(0..5);
        assert_eq!(panic_of(|| tx.task(Ask::Below(0)).poll()), "`n` must be at least 1");
        assert_eq!(panic_of(|| rx.task(Ask::PopMany(0)).poll()), "`max` must be at least 1");
        assert_eq!(panic_of(|| rx.pop_ids(0)), "`max` must be at least 1");
        if kind.is_bounded() {
            let expected = "`n` is 6, above the queue's capacity of 5";
            assert_eq!(panic_of(|| rx.task(Ask::AtLeast(6)).poll()), expected);
            assert_eq!(panic_of(|| rx.task(Ask::PopVec(6)).poll()), expected);
            assert_eq!(panic_of(|| rx.try_pop_vec(6)), expected);
        }
        assert_eq!(rx.drain(), [0, 1, 2, 3, 4]);
        if kind.is_bounded()
            && let Some((_tx, mut rx)) = kind.open_with(1)
        {
            assert!(panic_of(|| rx.try_pop_pair()).starts_with("`M` is 2"));
            assert!(panic_of(|| rx.task(Ask::PopPair).poll()).starts_with("`M` is 2"));
        }
    });
}

#[test]
fn collecting_more_than_the_capacity_panics_by_name() {
    assert!(panic_of(|| mpmc::Queue::<u32, 8>::from_iter(0..9)).starts_with("`items`"));
    assert!(panic_of(|| spsc::Queue::<u32, 3>::from_iter(0..4)).starts_with("`items`"));
}

/// The panic hook belongs to the whole process, so this test runs itself again in another.
#[test]
fn panic_points_at_the_caller() {
    const CHILD: &str = "WAKEQ_TEST_PANIC_LOCATIONS";
    if std::env::var_os(CHILD).is_none() {
        let mut child = Command::new(std::env::current_exe().unwrap());
        let output = child.args(["--exact", "misuse::panic_points_at_the_caller", "--nocapture"]).env(CHILD, "1");
        let printed = String::from_utf8(output.output().unwrap().stdout).unwrap();
        let files: Vec<_> = printed.split("panicked in ").skip(1).filter_map(|rest| rest.lines().next()).collect();
        assert_eq!(files, [file!(); 15]);
        return;
    }
    panic::set_hook(Box::new(|panic| println!("panicked in {}", panic.location().unwrap().file())));
    for (panicking, _) in constructors::<u32>() {
        panic_of(|| panicking(0));
    }
    let (queue, (mut tx, mut rx)) = (mpmc::Queue::<u32, 1>::new(), spsc::channel::<u32>(1));
    panic_of(|| queue.wait_below(0));
    panic_of(|| queue.wait_at_least(2));
    panic_of(|| queue.pop_array::<2>());
    panic_of(|| queue.try_pop_vec(2));
    panic_of(|| queue.try_pop_many(&mut Vec::new(), 0));
    panic_of(|| tx.try_reserve_slice(0).map(drop));
    panic_of(|| tx.try_reserve_slice(1).unwrap().push(2));
    panic_of(|| rx.discard(1));
    let (mut push, mut cx) = (pin!(queue.push(1)), Context::from_waker(Waker::noop()));
    panic_of(|| [push.as_mut().poll(&mut cx), push.poll(&mut cx)]);
}

#[test]
fn wait_polled_after_its_end_doubles_nothing() {
    let queue = mpmc::Queue::<u32, 8>::new();
    let mut reserve = Task::new(queue.reserve());
    reserve.now().unwrap().push(1).unwrap();
    assert_eq!(panic_of(|| reserve.poll().is_ready()), "a wait was polled after it completed");
    let mut push = Task::new(queue.push(2));
    assert_eq!(push.now(), Ok(()));
    assert_eq!(panic_of(|| push.poll()), "a wait was polled after it completed");
    let mut pop = Task::new(queue.pop_with(|item| *item));
    assert_eq!(pop.now(), Ok(1));
    assert_eq!(panic_of(|| pop.poll()), "a wait was polled after it completed");
    assert!(queue.try_iter().eq([2]));
    let deque = deque::Queue::<u32, 8>::new();
    let mut push = Task::new(deque.push_front(3));
    assert_eq!(push.now(), Ok(()));
    assert_eq!(panic_of(|| push.poll()), "a wait was polled after it completed");
    assert!(deque.try_iter().eq([3]));
}

#[test]
fn errors_are_errors_for_any_item_and_say_what_happened() {
    struct Opaque;

    let errors: [(Box<dyn Error>, &str, &str); 10] = [
        (Closed(Opaque).into(), "Closed", "closed"),
        (TryPushError::Full(Opaque).into(), "Full", "full"),
        (TryPushError::Closed(Opaque).into(), "Closed", "closed"),
        (TryPopError::Empty.into(), "Empty", "too few"),
        (TryPopError::Closed.into(), "Closed", "closed"),
        (TimeoutError::TimedOut(Opaque).into(), "TimedOut", "timed out"),
        (TimeoutError::Closed(Opaque).into(), "Closed", "closed"),
        (ForcePushError::Full(Opaque).into(), "Full", "full"),
        (ForcePushError::Closed { item: Opaque, evicted: None }.into(), "Closed", "closed"),
        (CapacityError::Zero.into(), "Zero", "at least 1"),
    ];
    for (error, case, words) in errors {
        assert!(format!("{error:?}").starts_with(case) && error.to_string().contains(words), "{error}");
    }
}

#[test]
fn errors_give_their_items_back() {
    assert_eq!(TryPushError::from(Closed(1)), TryPushError::Closed(1));
    assert_eq!(TimeoutError::from(Closed(1)), TimeoutError::Closed(1));
    assert_eq!(
        [Closed(1).into_inner(), TryPushError::Full(1).into_inner(), TimeoutError::TimedOut(1).into_inner()],
        [1; 3]
    );
    let rest = Unpushed { item: Some(1), rest: 2..4 };
    assert_eq!(rest.size_hint(), (3, Some(3)));
    assert!(rest.eq(1..4));
}

#[test]
fn everything_public_is_debug_whatever_the_item() {
    struct Opaque;

    let (queue, notify) = (mpmc::Queue::<Opaque, 2>::new(), wakeq::Notify::new());
    let named: [(&str, &dyn std::fmt::Debug); 13] = [
        ("Queue", &queue),
        ("SenderRef", &queue.sender()),
        ("Wait", &queue.pop()),
        ("Until", &queue.pop().until(async {})),
        ("Permit", &queue.try_reserve().unwrap()),
        ("PopStream", &queue.stream()),
        ("TryIter", &queue.try_iter()),
        ("Iter", &queue.iter()),
        ("Notify", &notify),
        ("Listener", &notify.listener()),
        ("Queue", &spsc::Queue::<Opaque, 2>::new()),
        ("Ring", &raw::spsc::Ring::<Opaque, 2>::new()),
        ("Oneshot", &wakeq::oneshot::Oneshot::<Opaque>::new()),
    ];
    for (name, value) in named {
        assert!(format!("{value:?}").starts_with(&format!("{name} {{")), "{value:?}");
    }
    let (mut tx, _rx) = spsc::channel::<u32>(1);
    assert!(format!("{:?}", tx.try_reserve_slice(1).unwrap()).starts_with("SlicePermit {"));
    #[cfg(feature = "sink")]
    assert!(format!("{:?}", queue.sink()).starts_with("PushSink {"));
}
