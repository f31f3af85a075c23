//! What a store and its caller tell each other about a batch.

#![allow(missing_debug_implementations, reason = "public only to appear in sealed traits")]

/// What a batch has done so far. The caller keeps it, so that it is still there after user code panics.
#[derive(Default)]
pub struct Tally {
    /// Items added.
    pub(crate) pushed: usize,
    /// Items taken.
    pub(crate) popped: usize,
    /// Slots claimed and given back unused.
    pub(crate) released: usize,
    /// The batch held up a close, which has now taken effect.
    pub(crate) closed: bool,
}

/// Why one run of a batch push ended.
pub enum Run<T> {
    /// It used the slots that it claimed.
    More,
    /// The iterator ended.
    Done,
    /// No slot was free.
    Full,
    /// The queue is closed. This item had been drawn already.
    Closed(Option<T>),
}

impl<T> Run<T> {
    pub(crate) fn refused(cause: crate::TryPushError<()>) -> Self {
        match cause {
            crate::TryPushError::Full(()) => Self::Full,
            crate::TryPushError::Closed(()) => Self::Closed(None),
        }
    }
}

/// After about so many items a batch wakes receivers, even if it never finds the queue full.
pub(crate) const LONGEST_BATCH: usize = 1024;

/// How many slots a run claims for `items`: no more than it is sure to fill, so that none is kept from others.
pub(crate) fn slots_for(items: &impl Iterator) -> usize {
    items.size_hint().0.clamp(1, crate::sync::BATCH)
}
