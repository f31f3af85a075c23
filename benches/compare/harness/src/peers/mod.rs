//! The other crates, as contestants. No function here is generic, so they are all compiled in this crate.

mod batch;
mod channel;
mod direct;
mod embassy;
mod priority;

pub use batch::batches;
pub use channel::{round_trip, spsc_stream, stream};
pub use direct::{blocking, mpmc_bursts, mpmc_rings, spsc_bursts, spsc_rings};
pub use embassy::embassy;
pub use priority::hold;
