//! A reserved slot.

use core::fmt;

use super::front::{Front, PushHandle, Slot};
use crate::{Closed, TryPushError, store::Input};

/// A slot kept free for one item. Made by `reserve` and `try_reserve`.
///
/// Dropping it frees the slot and wakes a pusher. It does not keep the queue open.
///
/// ```
/// use wakeq::{TryPushError, mpmc};
///
/// let queue = mpmc::Queue::<u32, 1>::new();
/// let permit = queue.try_reserve().unwrap();
/// assert_eq!(queue.try_push(1), Err(TryPushError::Full(1)));
/// assert_eq!(permit.push(2), Ok(()));
/// ```
#[must_use = "dropping a permit frees its slot"]
pub struct Permit<H: PushHandle> {
    front: Front<H>,
    /// `None` once it has been used.
    slot: Option<Slot<H>>,
}

impl<H: PushHandle> Permit<H> {
    #[inline]
    pub(crate) fn new(front: Front<H>, slot: Slot<H>) -> Self {
        Self { front, slot: Some(slot) }
    }

    #[inline]
    pub(crate) fn try_new(handle: H) -> Result<Self, TryPushError<()>> {
        let mut front = handle.front();
        front.store.reserve().map(|slot| Self::new(front, slot))
    }

    /// Pushes an item without waiting.
    ///
    /// # Errors
    ///
    /// Gives the item back if the queue has been closed.
    #[inline]
    pub fn push(self, item: H::Item) -> Result<(), Closed<H::Item>> {
        self.push_with(|| item, |_| ())
    }

    /// Pushes the item that `init` makes, after `edit` has worked on it.
    ///
    /// On the rings `edit` is given the slot itself, so a large item is written once and never moved.
    ///
    /// ```
    /// let frames = wakeq::mpmc::Queue::<[u8; 1500], 4>::new();
    /// frames.try_reserve().unwrap().push_with(|| [0; 1500], |frame| frame[..2].copy_from_slice(b"hi")).unwrap();
    /// assert_eq!(frames.try_pop_with(|frame| frame.starts_with(b"hi")), Ok(true));
    /// ```
    ///
    /// # Errors
    ///
    /// Gives the item back if the queue has been closed.
    #[inline]
    pub fn push_with(
        mut self,
        init: impl FnOnce() -> H::Item,
        edit: impl FnOnce(&mut H::Item),
    ) -> Result<(), Closed<H::Item>> {
        self.slot.take().map_or(Ok(()), |slot| self.front.commit(slot, init, edit))
    }
}

impl<H: PushHandle> Drop for Permit<H> {
    #[inline]
    fn drop(&mut self) {
        self.front.release(&mut self.slot);
    }
}

impl<H: PushHandle> fmt::Debug for Permit<H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Permit").finish_non_exhaustive()
    }
}
