//! The [`Wait`] future that every waiting call returns, and the parts for making waits of your own.

mod future;

pub use future::{Operation, Until, Wait};
