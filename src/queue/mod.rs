//! The generic types behind every kind of queue, for when you need to name one.
//!
//! Start at [`spsc`](crate::spsc), [`mpmc`](crate::mpmc), [`priority`](crate::priority) or
//! [`deque`](crate::deque), whose pages list the same methods under shorter names.
//!
//! A type that is lent by a queue or an end has that borrow as its parameter `H`. For example `rx.pop()` on an
//! `mpmc::Receiver<T>` is a `Wait<Call<&mpmc::Receiver<T>, Pop>>`, and `tx.try_reserve()` on an `spsc::Sender<T>`
//! gives a `Permit<&mut spsc::Sender<T>>`.

pub mod call;
#[cfg(feature = "alloc")]
mod channel;
pub(crate) mod edit;
pub(crate) mod front;
mod inline;
pub(crate) mod kind;
pub(crate) mod methods;
mod permit;
#[cfg(feature = "sink")]
pub(crate) mod sink;
mod stream;

#[cfg(feature = "alloc")]
pub(crate) use channel::channel;
#[cfg(feature = "alloc")]
pub use channel::{Receiver, Sender, WeakSender};
pub use front::{Handle, PopHandle, PushHandle, Status};
pub use inline::{Queue, ReceiverRef, SenderRef};
pub use kind::Kind;
pub use permit::Permit;
#[cfg(feature = "sink")]
pub use sink::PushSink;
#[cfg(feature = "std")]
pub use stream::Iter;
pub use stream::{PopStream, TryIter};
