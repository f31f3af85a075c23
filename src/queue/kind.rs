//! What makes a shared queue one kind or another: its stores.

use crate::store::Shared;

/// A kind of shared queue that can hold `T`: [`Mpmc`](crate::mpmc::Mpmc), [`Priority`](crate::priority::Priority)
/// or [`Deque`](crate::deque::Deque). Use it as a bound for code that works with all three. It is sealed.
///
/// Such code that sends a queue to another thread bounds `K::Allocated` for a channel, `K::Inline<N>` for an inline
/// queue, or `K::View` for a borrowed end. Those names are opaque: they are promised only for bounds of auto traits.
///
/// ```
/// use wakeq::queue::{Kind, Queue, Receiver, ReceiverRef};
///
/// fn is_send(_: impl Send) {}
///
/// fn pop_elsewhere<K: Kind<u8>>(rx: Receiver<u8, K>, queue: &Queue<u8, K, 4>, lent: ReceiverRef<'_, u8, K>)
/// where
///     K::Allocated: Send + Sync,
///     K::Inline<4>: Sync,
///     K::View: Sync,
/// {
///     is_send((rx.pop(), queue.pop(), lent.pop()));
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "a queue of kind `{Self}` cannot hold `{T}`",
    note = "the items of a priority queue must be `Ord`; `priority::Prioritized` gives any item a priority"
)]
pub trait Kind<T>: Stores<T> {}

pub trait Stores<T> {
    type Inline<const N: usize>: Shared<Item = T>;
    /// An inline store with its capacity out of the type.
    type View: Shared<Item = T> + ?Sized;
    #[cfg(feature = "alloc")]
    type Allocated: Shared<Item = T>;

    #[doc(hidden)]
    fn view<const N: usize>(store: &Self::Inline<N>) -> &Self::View;
}

/// Declares a kind's short names for the generic types.
macro_rules! names {
    ($kind:ident) => {
        /// A queue that holds up to `N` items inline. Any number of tasks can use it through `&self`.
        ///
        /// ```
        #[doc = concat!("use ", module_path!(), "::Queue;")]
        ///
        /// static QUEUE: Queue<u32, 8> = Queue::new();
        ///
        /// # smol::block_on(async {
        /// QUEUE.push(7).await.unwrap();
        /// assert_eq!(QUEUE.pop().await, Ok(7));
        /// # });
        /// ```
        pub type Queue<T, const N: usize> = $crate::queue::Queue<T, $kind, N>;

        /// The pushing methods of a borrowed [`Queue`], whatever its capacity.
        pub type SenderRef<'a, T> = $crate::queue::SenderRef<'a, T, $kind>;

        /// The popping methods of a borrowed [`Queue`], whatever its capacity.
        pub type ReceiverRef<'a, T> = $crate::queue::ReceiverRef<'a, T, $kind>;

        /// The pushing end of a [`channel`]. The channel closes when the last clone is dropped.
        ///
        /// Start at [`push`](#method.push) and [`try_push`](#method.try_push).
        #[cfg(feature = "alloc")]
        pub type Sender<T> = $crate::queue::Sender<T, $kind>;

        /// The popping end of a [`channel`], and a `Stream`. Dropping the last clone closes it and drops its items.
        ///
        /// Start at [`pop`](#method.pop) and [`try_pop`](#method.try_pop).
        #[cfg(feature = "alloc")]
        pub type Receiver<T> = $crate::queue::Receiver<T, $kind>;

        /// A [`Sender`] that does not keep its channel open.
        #[cfg(feature = "alloc")]
        pub type WeakSender<T> = $crate::queue::WeakSender<T, $kind>;
    };
}

/// Declares `Default`, `channel` and `try_channel` for a kind, given its item's bounds and how to allocate its store.
macro_rules! constructors {
    ([$($item:tt)+], $allocate:expr) => {
        impl<$($item)+, const N: usize> Default for Queue<T, N> {
            fn default() -> Self {
                Self::new()
            }
        }

        /// Allocates a queue for `capacity` items, and returns its ends.
        ///
        /// ```
        #[doc = concat!("let (tx, rx) = ", module_path!(), "::channel(8);")]
        /// tx.try_push(7).unwrap();
        /// drop(tx);
        ///
        /// # smol::block_on(async {
        /// assert_eq!(rx.pop().await, Ok(7));
        /// assert_eq!(rx.pop().await, Err(wakeq::Closed(())));
        /// # });
        /// ```
        ///
        /// # Panics
        ///
        /// Where [`try_channel`] gives an error.
        #[cfg(feature = "alloc")]
        #[doc(alias = "bounded")]
        #[track_caller]
        pub fn channel<$($item)+>(capacity: usize) -> (Sender<T>, Receiver<T>) {
            $crate::raw::capacity::or_panic(capacity, try_channel)
        }

        /// Allocates a queue for a `capacity` that comes from outside the program.
        ///
        /// # Errors
        ///
        /// If `capacity` is 0, is above [`MAX_CAPACITY`](crate::MAX_CAPACITY) or does not fit in memory.
        #[cfg(feature = "alloc")]
        pub fn try_channel<$($item)+>(capacity: usize) -> Result<(Sender<T>, Receiver<T>), $crate::CapacityError> {
            $allocate(capacity).map($crate::queue::channel)
        }
    };
}

pub(crate) use {constructors, names};
