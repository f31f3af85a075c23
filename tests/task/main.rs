//! The task queue, on a manual clock and with runners that are polled only when they have been woken.

mod control;
mod faults;
mod jobs;
mod keyed;
mod libraries;
mod limits;
mod memory;
mod property;
mod queue_libraries;
mod rig;
mod runners;
mod streams;
mod watching;
