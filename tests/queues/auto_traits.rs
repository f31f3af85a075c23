//! Which types are `Send`, `Sync` and `Unpin`. The table is checked as it compiles.

use std::{cell::Cell, future::Pending, marker::PhantomPinned, rc::Rc};

use futures::StreamExt;
use wakeq::{
    Notify, Semaphore, Wait, deque, mpmc, oneshot, priority,
    queue::{
        Permit, PopStream,
        call::{Call, Pop, Push, Reserve},
    },
    raw, semaphore, spsc,
    time::ManualClock,
    wait::{Listener, Until},
};

/// Whether a type has a trait: the inherent constant, where it exists, hides that of `Lacks`.
macro_rules! has {
    ($type:ty: $trait:ident) => {{
        #[allow(dead_code)]
        trait Lacks {
            const HAS: bool = false;
        }
        struct Probe<T>(std::marker::PhantomData<T>);
        impl<T> Lacks for Probe<T> {}
        #[allow(dead_code)]
        impl<T: $trait> Probe<T> {
            const HAS: bool = true;
        }
        <Probe<$type>>::HAS
    }};
}

/// Each row gives `[Send, Sync, Unpin]`, with `T` as the item.
macro_rules! table {
    ($(T = $item:ty { $($type:ty => $expected:expr,)+ })+) => {$({
        #[allow(dead_code)]
        type T = $item;
        $(assert_eq!(
            [has!($type: Send), has!($type: Sync), has!($type: Unpin)],
            $expected,
            concat!(stringify!($type), " of ", stringify!($item)),
        );)+
    })+};
}

const ALL: [bool; 3] = [true; 3];
const PINNED: [bool; 3] = [true, true, false];
const LOCAL: [bool; 3] = [false, false, true];
const NONE: [bool; 3] = [false; 3];

#[test]
fn types_have_the_auto_traits_that_their_items_allow() {
    table! {
        // An item that is `Send` but not `Sync` is enough, since queues move items and never share them.
        T = Cell<u8> {
            spsc::Queue<T, 1> => ALL,
            spsc::Sender<T> => ALL,
            spsc::Receiver<T> => ALL,
            mpmc::Queue<T, 1> => ALL,
            mpmc::SenderRef<'static, T> => ALL,
            mpmc::ReceiverRef<'static, T> => ALL,
            mpmc::Sender<T> => ALL,
            mpmc::WeakSender<T> => ALL,
            mpmc::Receiver<T> => ALL,
            priority::Queue<T, 1> => ALL,
            priority::ReceiverRef<'static, T> => ALL,
            priority::Receiver<T> => ALL,
            deque::Queue<T, 1> => ALL,
            deque::SenderRef<'static, T> => ALL,
            deque::Sender<T> => ALL,
            oneshot::Oneshot<T> => ALL,
            oneshot::Sender<T> => ALL,
            oneshot::Receiver<T> => ALL,
            raw::spsc::Ring<T, 1> => ALL,
            raw::spsc::Sender<T> => ALL,
            raw::spsc::Receiver<T> => ALL,
            raw::mpmc::Ring<T, 1> => ALL,
            raw::mpmc::BoxedRing<T> => ALL,
            Permit<&'static mpmc::Sender<T>> => ALL,
            Permit<&'static mut spsc::Sender<T>> => ALL,
            spsc::SlicePermit<'static, 'static, T> => ALL,
            Wait<Call<&'static mpmc::Receiver<T>, Pop>> => PINNED,
            Wait<Call<&'static deque::Sender<T>, Push<T>>> => [true, false, false],
            Wait<Reserve<&'static priority::Sender<T>>> => PINNED,
            Until<Call<&'static mpmc::Receiver<T>, Pop>, Pending<()>> => PINNED,
            PopStream<&'static mpmc::Queue<T, 1>> => PINNED,
        }
        T = Rc<u8> {
            spsc::Queue<T, 1> => LOCAL,
            spsc::Sender<T> => LOCAL,
            spsc::Receiver<T> => LOCAL,
            mpmc::Queue<T, 1> => LOCAL,
            mpmc::SenderRef<'static, T> => LOCAL,
            mpmc::ReceiverRef<'static, T> => LOCAL,
            mpmc::Sender<T> => LOCAL,
            mpmc::WeakSender<T> => LOCAL,
            mpmc::Receiver<T> => LOCAL,
            priority::Queue<T, 1> => LOCAL,
            priority::ReceiverRef<'static, T> => LOCAL,
            priority::Receiver<T> => LOCAL,
            deque::Queue<T, 1> => LOCAL,
            deque::SenderRef<'static, T> => LOCAL,
            deque::Sender<T> => LOCAL,
            oneshot::Oneshot<T> => LOCAL,
            oneshot::Sender<T> => LOCAL,
            oneshot::Receiver<T> => LOCAL,
            raw::spsc::Ring<T, 1> => LOCAL,
            raw::spsc::Sender<T> => LOCAL,
            raw::spsc::Receiver<T> => LOCAL,
            raw::mpmc::Ring<T, 1> => LOCAL,
            raw::mpmc::BoxedRing<T> => LOCAL,
            Permit<&'static mpmc::Sender<T>> => LOCAL,
            Permit<&'static mut spsc::Sender<T>> => LOCAL,
            spsc::SlicePermit<'static, 'static, T> => LOCAL,
            Wait<Call<&'static mpmc::Receiver<T>, Pop>> => NONE,
            Wait<Reserve<&'static priority::Sender<T>>> => NONE,
            PopStream<&'static mpmc::Queue<T, 1>> => NONE,
        }
        T = PhantomPinned {
            spsc::Sender<T> => ALL,
            spsc::Receiver<T> => ALL,
            mpmc::Sender<T> => ALL,
            priority::Receiver<T> => ALL,
            oneshot::Receiver<T> => ALL,
        }
        T = () {
            Notify => ALL,
            Listener<'static> => PINNED,
            Semaphore => ALL,
            semaphore::Permit<&'static Semaphore> => ALL,
            semaphore::OwnedPermit => ALL,
            Wait<semaphore::Acquire<'static, &'static Semaphore>> => PINNED,
        }
    }
}

/// Every wait of the two ends, across an `await` in a future that must be `Send` and `'static`.
macro_rules! spawnable {
    ($item:expr, $($ends:expr),+) => {$({
        #[allow(unused_mut, reason = "only SPSC ends need it")]
        let (mut tx, mut rx) = $ends;
        assert_eq!(spawn(async move {
            let (clock, mut buffer) = (ManualClock::new(), Vec::new());
            tx.wait_empty().await;
            tx.push($item).await.unwrap();
            tx.push($item).timeout(&clock, std::time::Duration::ZERO).await.unwrap();
            tx.push_all([$item, $item, $item]).await.unwrap();
            let permit = tx.reserve().await.unwrap();
            rx.wait_at_least(1).await.unwrap();
            permit.push($item).unwrap();
            let first = rx.pop().await.unwrap();
            let second = rx.pop().until(std::future::pending()).await.unwrap();
            rx.pop_many(&mut buffer, 1).await.unwrap();
            buffer.extend(rx.pop_array::<1>().await.unwrap());
            rx.pop_with(|_| ()).await.unwrap();
            buffer.extend([first, second]);
            buffer.len()
        }), 4);
    })+};
}

fn spawn(future: impl Future<Output = usize> + Send + 'static) -> usize {
    futures::FutureExt::now_or_never(future).unwrap()
}

type Job = Box<dyn FnOnce() + Send>;

fn job() -> Job {
    Box::new(|| ())
}

/// The compiler forgets lifetimes inside a future when it checks `Send`, and these items have one each.
#[test]
fn futures_are_send_when_items_have_lifetimes() {
    static NAMES: mpmc::Queue<&str, 8> = mpmc::Queue::new();
    static JOBS: deque::Queue<Job, 8> = deque::Queue::new();

    spawnable!("name", spsc::channel(8), priority::channel(8), (&NAMES, &NAMES));
    spawnable!(job(), spsc::channel(8), mpmc::channel(8), (JOBS.sender(), JOBS.receiver()));

    let ((tx, mut rx), (done_tx, done)) = (mpmc::channel(1), oneshot::channel());
    let count = spawn(async move {
        tx.push(job()).await.unwrap();
        JOBS.push_front(rx.next().await.unwrap()).await.unwrap();
        done_tx.push(std::pin::pin!(JOBS.stream()).next().await.unwrap()).unwrap();
        done.await.iter().count()
    });
    assert_eq!(count, 1);
}
