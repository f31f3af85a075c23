//! Times wakeq against other queue crates. `--help` lists the options, and docs/performance.md gives the method.

mod cases;
mod ours;

use std::{path::Path, process::ExitCode};

fn main() -> ExitCode {
    harness::main(cases::all(), &Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs"))
}
