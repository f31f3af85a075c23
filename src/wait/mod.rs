//! The [`Wait`] future that every waiting call returns, and the parts for making waits of your own.

mod cell;
mod future;
mod interest;
mod lines;
mod list;
mod notify;
mod protocol;
mod waiter;

pub use future::{Operation, Until, Wait};
pub use notify::{Condition, Listener, Notify};

#[cfg(feature = "alloc")]
pub(crate) use waiter::Hosted;
pub(crate) use {
    cell::{Armed, Pair, Side},
    interest::{Interest, Levels},
    lines::Signal,
    list::List,
    protocol::{Listen, Round, Waiters},
    waiter::Waiter,
};
