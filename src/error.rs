//! The errors that all queues share. Each gives back whatever the call was given.

use core::fmt;

/// The queue is closed. A failed push carries its item.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Closed<T = ()>(pub T);

/// Why a push that must not wait failed. It carries the item.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum TryPushError<T> {
    /// No slot is free.
    Full(T),
    /// The queue is closed.
    Closed(T),
}

/// Why a pop that must not wait failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TryPopError {
    /// The queue is open, and holds fewer items than were asked for.
    Empty,
    /// The queue is closed, and holds fewer items than were asked for.
    Closed,
}

/// Why a wait with a time limit failed. A failed push carries its item.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum TimeoutError<T = ()> {
    /// The limit came first.
    TimedOut(T),
    /// The queue is closed.
    Closed(T),
}

/// Why a `force_push` failed. It carries every item that is now outside the queue.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum ForcePushError<T> {
    /// Permits and operations in flight hold every slot, so there is no item to evict.
    Full(T),
    /// The queue is closed.
    Closed {
        /// The item that was to be pushed.
        item: T,
        /// The item that had already made way when the queue closed.
        evicted: Option<T>,
    },
}

/// What a `push_all` did not push, as an iterator in the original order.
///
/// It is the payload of the call's error: [`Closed`], [`TryPushError`] or [`TimeoutError`].
#[must_use = "dropping this drops the items that were not pushed"]
pub struct Unpushed<I: Iterator> {
    /// The item that had been drawn when the queue closed.
    pub item: Option<I::Item>,
    /// The items that were never drawn.
    pub rest: I,
}

/// Why a capacity or a limit was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CapacityError {
    /// It is zero.
    Zero,
    /// It is above what this queue can have.
    TooLarge {
        /// The greatest value that is accepted.
        max: usize,
    },
    /// The allocator has no memory for it.
    OutOfMemory,
}

impl<T> Closed<T> {
    /// Returns the item.
    pub fn into_inner(self) -> T {
        self.0
    }
}

impl<T> TryPushError<T> {
    /// Returns the item.
    pub fn into_inner(self) -> T {
        let (Self::Full(item) | Self::Closed(item)) = self;
        item
    }

    /// The same cause, carrying `item`.
    pub(crate) fn with<U>(self, item: U) -> TryPushError<U> {
        match self {
            Self::Full(_) => TryPushError::Full(item),
            Self::Closed(_) => TryPushError::Closed(item),
        }
    }
}

impl<T> TimeoutError<T> {
    /// Returns the item.
    pub fn into_inner(self) -> T {
        let (Self::TimedOut(item) | Self::Closed(item)) = self;
        item
    }
}

impl<T> From<Closed<T>> for TryPushError<T> {
    fn from(Closed(item): Closed<T>) -> Self {
        Self::Closed(item)
    }
}

impl<T> From<Closed<T>> for TimeoutError<T> {
    fn from(Closed(item): Closed<T>) -> Self {
        Self::Closed(item)
    }
}

impl From<Closed> for TryPopError {
    fn from(_: Closed) -> Self {
        Self::Closed
    }
}

impl<I: Iterator> Iterator for Unpushed<I> {
    type Item = I::Item;

    fn next(&mut self) -> Option<I::Item> {
        self.item.take().or_else(|| self.rest.next())
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let drawn = usize::from(self.item.is_some());
        let (lower, upper) = self.rest.size_hint();
        (lower.saturating_add(drawn), upper.and_then(|upper| upper.checked_add(drawn)))
    }
}

impl<I: Iterator> fmt::Debug for Unpushed<I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Unpushed").finish_non_exhaustive()
    }
}

// Items are left out of `Debug`, so that these are errors whatever the item type.

impl<T> fmt::Debug for Closed<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Closed(..)")
    }
}

impl<T> fmt::Debug for TryPushError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Full(_) => "Full(..)",
            Self::Closed(_) => "Closed(..)",
        })
    }
}

impl<T> fmt::Debug for TimeoutError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::TimedOut(_) => "TimedOut(..)",
            Self::Closed(_) => "Closed(..)",
        })
    }
}

impl<T> fmt::Debug for ForcePushError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Full(_) => "Full(..)",
            Self::Closed { .. } => "Closed { .. }",
        })
    }
}

/// Implements `Display`, `Error` and `defmt::Format` from one table of messages.
macro_rules! messages {
    ($error:ident $(<$item:ident>)? { $($case:pat => $text:literal,)+ }) => {
        impl$(<$item>)? core::fmt::Display for $error$(<$item>)? {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                match self { $($case => write!(f, $text)),+ }
            }
        }

        #[cfg(feature = "defmt")]
        impl$(<$item>)? defmt::Format for $error$(<$item>)? {
            fn format(&self, f: defmt::Formatter<'_>) {
                match self { $($case => defmt::write!(f, $text)),+ }
            }
        }

        impl$(<$item>)? core::error::Error for $error$(<$item>)? {}
    };
}
pub(crate) use messages;

messages!(Closed<T> {
    Self(_) => "the queue is closed",
});

messages!(TryPushError<T> {
    Self::Full(_) => "the queue is full",
    Self::Closed(_) => "the queue is closed",
});

messages!(TryPopError {
    Self::Empty => "the queue has too few items",
    Self::Closed => "the queue is closed",
});

messages!(TimeoutError<T> {
    Self::TimedOut(_) => "the wait timed out",
    Self::Closed(_) => "the queue is closed",
});

messages!(ForcePushError<T> {
    Self::Full(_) => "the queue is full, and has no item to evict",
    Self::Closed { .. } => "the queue is closed",
});

messages!(CapacityError {
    Self::Zero => "the capacity or limit must be at least 1",
    Self::TooLarge { .. } => "the capacity or limit is above the maximum",
    Self::OutOfMemory => "the capacity or limit does not fit in memory",
});
