//! Runs the code in the README, and in the pages of `docs/` that no module includes, as doc tests.

#[doc = include_str!("../README.md")]
struct Readme;

#[doc = include_str!("../docs/migrating.md")]
struct Migrating;

#[doc = include_str!("../docs/tasks.md")]
struct Tasks;
