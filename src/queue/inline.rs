//! A shared queue that holds its items inline, and the views that hide its capacity.

use core::fmt;

use super::{
    Handle, Kind, PopStream,
    call::{self, Call},
    methods::{force_push_method, handle, pop_methods, push_methods, state_methods},
};
use crate::{Wait, sync::const_fn, wait::List};

/// A queue of kind `K` that holds up to `N` items inline. Any number of tasks can use it through `&self`.
pub struct Queue<T, K: Kind<T>, const N: usize> {
    waiters: List,
    store: K::Inline<N>,
}

/// The pushing methods of a borrowed [`Queue`], whatever its capacity. Dropping it does not close the queue.
pub struct SenderRef<'a, T, K: Kind<T>> {
    waiters: &'a List,
    store: &'a K::View,
}

/// The popping methods of a borrowed [`Queue`], whatever its capacity. Dropping it does not close the queue.
pub struct ReceiverRef<'a, T, K: Kind<T>> {
    waiters: &'a List,
    store: &'a K::View,
}

handle!(['h, T, K: Kind<T>, const N: usize] &'h Queue<T, K, N>, &'h List, &'h K::Inline<N>, |queue| (&queue.waiters, &queue.store));
handle!(['h, T, K: Kind<T>] &'h SenderRef<'_, T, K>, &'h List, &'h K::View, |view| (view.waiters, view.store));
handle!(['h, T, K: Kind<T>] &'h ReceiverRef<'_, T, K>, &'h List, &'h K::View, |view| (view.waiters, view.store));

macro_rules! stream_method {
    () => {
        /// Lends a stream of the items, which allocates nothing and must be pinned.
        pub fn stream(&self) -> PopStream<&Self> {
            PopStream::new(self)
        }
    };
}

macro_rules! sink_method {
    () => {
        /// Lends a sink for items, which allocates nothing and must be pinned.
        #[cfg(feature = "sink")]
        pub fn sink(&self) -> super::PushSink<&Self> {
            super::PushSink::new(self)
        }
    };
}

impl<T, K: Kind<T>, const N: usize> Queue<T, K, N> {
    const_fn! {
        pub(crate) fn with_store(store: K::Inline<N>) -> Self {
            crate::raw::capacity::check_inline::<N>();
            Self { waiters: List::new(), store }
        }
    }

    /// Lends the pushing methods under a type that does not name `N`.
    pub fn sender(&self) -> SenderRef<'_, T, K> {
        SenderRef { waiters: &self.waiters, store: K::view(&self.store) }
    }

    /// Lends the popping methods under a type that does not name `N`.
    pub fn receiver(&self) -> ReceiverRef<'_, T, K> {
        ReceiverRef { waiters: &self.waiters, store: K::view(&self.store) }
    }

    push_methods!(&);
    force_push_method!();
    sink_method!();
    pop_methods!(&);
    stream_method!();
    state_methods!(&);
}

impl<T, K: Kind<T>> SenderRef<'_, T, K> {
    push_methods!(&);
    force_push_method!();
    sink_method!();
    state_methods!(&);
}

impl<T, K: Kind<T>> ReceiverRef<'_, T, K> {
    pop_methods!(&);
    stream_method!();
    state_methods!(&);
}

/// Panics if there are more than `N` items. [`try_push_all`](Queue::try_push_all) hands the rest back instead.
impl<T, K: Kind<T>, const N: usize> FromIterator<T> for Queue<T, K, N>
where
    Self: Default,
{
    #[track_caller]
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let queue = Self::default();
        queue.front().fill(items);
        queue
    }
}

impl<T, K: Kind<T>, const N: usize> fmt::Debug for Queue<T, K, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.front().debug("Queue", f)
    }
}

macro_rules! view_traits {
    ($view:ident) => {
        impl<T, K: Kind<T>> Copy for $view<'_, T, K> {}

        impl<T, K: Kind<T>> Clone for $view<'_, T, K> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<T, K: Kind<T>> fmt::Debug for $view<'_, T, K> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.front().debug(stringify!($view), f)
            }
        }
    };
}

view_traits!(SenderRef);
view_traits!(ReceiverRef);
