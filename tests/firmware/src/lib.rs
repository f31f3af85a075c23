//! What the firmware images in `src/bin/` share.

#![no_std]
#![allow(clippy::new_without_default, reason = "everything here is made for a `static`")]

pub mod board;
pub mod clock;
pub mod feed;
pub mod idle;
mod pipeline;
pub mod probe;
