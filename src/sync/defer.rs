//! Work that must happen even if user code panics.

use core::{
    mem::ManuallyDrop,
    ops::{Deref, DerefMut},
};

/// Lends `state` until the end of the scope, then calls `finish` with it, also while unwinding.
#[inline]
pub(crate) fn defer<S, F: FnMut(&mut S)>(state: S, finish: F) -> Defer<S, F> {
    Defer { state, finish }
}

#[must_use]
pub(crate) struct Defer<S, F: FnMut(&mut S)> {
    state: S,
    finish: F,
}

impl<S, F: FnMut(&mut S)> Defer<S, F> {
    /// Calls the work off. The state and the closure are leaked, so they should only borrow.
    #[inline]
    pub(crate) fn cancel(self) {
        let _ = ManuallyDrop::new(self);
    }
}

impl<S, F: FnMut(&mut S)> Deref for Defer<S, F> {
    type Target = S;

    fn deref(&self) -> &S {
        &self.state
    }
}

impl<S, F: FnMut(&mut S)> DerefMut for Defer<S, F> {
    fn deref_mut(&mut self) -> &mut S {
        &mut self.state
    }
}

impl<S, F: FnMut(&mut S)> Drop for Defer<S, F> {
    #[inline]
    fn drop(&mut self) {
        (self.finish)(&mut self.state);
    }
}

/// Calls `step` until it returns `false`. If a step panics, the remaining steps run while unwinding.
#[inline]
pub(crate) fn run_to_end(step: impl FnMut() -> bool) {
    let mut rest = defer(step, |step| while step() {});
    while (*rest)() {}
    rest.cancel();
}
