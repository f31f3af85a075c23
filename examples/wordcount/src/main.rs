//! Counts the lines, words and bytes of files and folders, on every core and in bounded memory.
//!
//! ```text
//! cargo run --release --example wordcount -- [PATH...]
//!
//! walk --priority queue--> readers --MPMC ring--> counters --MPMC ring--> main
//!       files, largest first        chunks                  reports
//! ```
//!
//! It prints `LINES WORDS BYTES total`, by default for wakeq's source. A path that cannot be read is named on
//! stderr, the rest is still counted, and the exit status is 1.

mod console;
mod count;
#[cfg(all(test, unix))]
mod tests;
mod walk;

use std::{
    env,
    fs::File,
    io::{self, IsTerminal, Read, Write},
    path::{Path, PathBuf},
    process::ExitCode,
    sync::atomic::{AtomicU64, Ordering},
    thread,
    time::Duration,
};

use futures_lite::future::block_on;
use wakeq::{
    TimeoutError, mpmc,
    priority::{self, Prioritized},
    time::StdClock,
};

use crate::{
    console::Console,
    count::{Chunk, Counts},
};

const READERS: usize = 2;
const MAX_COUNTERS: usize = 16;
const CHUNK_BYTES: usize = 256 * 1024;
/// Readers hold back while this many chunks wait. With one more in each thread's hands, that is under 13 MiB.
const BACKLOG: usize = 32;
const REDRAW: Duration = Duration::from_millis(100);

/// What the other threads tell the main one.
enum Report {
    Counted(Counts),
    Unreadable(PathBuf, io::Error),
}

fn main() -> ExitCode {
    let paths = env::args_os().skip(1).map(PathBuf::from).collect();
    run(paths, io::stdout(), Console::new(io::stderr(), io::stderr().is_terminal()))
}

fn run(mut paths: Vec<PathBuf>, mut out: impl Write, mut console: Console<impl Write>) -> ExitCode {
    if paths.is_empty() {
        paths.push(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../src"));
    }
    let Counts { lines, words, bytes } = count_all(paths, &mut console);
    match writeln!(out, "{lines} {words} {bytes} total") {
        Ok(()) => console.status(),
        // Whoever closed the pipe needs no message about it.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => ExitCode::FAILURE,
        Err(error) => {
            console.error("standard output", &error);
            ExitCode::FAILURE
        }
    }
}

fn count_all(paths: Vec<PathBuf>, console: &mut Console<impl Write>) -> Counts {
    // The largest files start first, so that none is left for one reader to finish alone.
    let (file_tx, file_rx) = priority::unbounded();
    let mut expected = 0u64;
    for found in walk::files(paths) {
        match found {
            Ok((path, size)) => {
                expected = expected.saturating_add(size);
                file_tx.try_push(Prioritized { priority: size, item: path }).expect("the queue is open and unbounded");
            }
            Err((path, error)) => console.error(path.display(), &error),
        }
    }
    drop(file_tx);

    // Each channel closes when its last sender is dropped, which is how each stage learns that the one before is done.
    let (chunk_tx, chunk_rx) = mpmc::channel(BACKLOG + READERS);
    let (report_tx, report_rx) = mpmc::channel(MAX_COUNTERS);
    let progress = &AtomicU64::new(0);
    let counters = thread::available_parallelism().map_or(1, usize::from).min(MAX_COUNTERS);
    thread::scope(|scope| {
        for _ in 0..READERS {
            let stage = reader(file_rx.clone(), chunk_tx.clone(), report_tx.clone());
            scope.spawn(|| block_on(stage));
        }
        for _ in 0..counters {
            let stage = counter(chunk_rx.clone(), report_tx.clone(), progress);
            scope.spawn(|| block_on(stage));
        }
        drop((chunk_tx, chunk_rx, report_tx));
        block_on(collect(report_rx, console, progress, expected))
    })
}

/// Cuts files into chunks. Reading blocks, which is why each reader has a thread to itself.
async fn reader(
    files: priority::Receiver<Prioritized<u64, PathBuf>>,
    chunks: mpmc::Sender<Chunk>,
    reports: mpmc::Sender<Report>,
) {
    while let Ok(Prioritized { item: path, .. }) = files.pop().await {
        if let Err(error) = read(&path, &chunks).await {
            reports.push(Report::Unreadable(path, error)).await.expect("the main thread outlasts the readers");
        }
    }
}

async fn read(path: &Path, chunks: &mpmc::Sender<Chunk>) -> io::Result<()> {
    let file = File::open(path)?;
    let mut before = None;
    loop {
        // Waiting here, and not in `push`, means that a reader allocates nothing that it cannot hand on at once.
        chunks.wait_below(BACKLOG).await.map_err(io::Error::other)?;
        let mut bytes = Vec::with_capacity(CHUNK_BYTES);
        let filled = (&file).take(CHUNK_BYTES as u64).read_to_end(&mut bytes);
        let last = bytes.last().copied();
        chunks.push(Chunk { before, bytes }).await.map_err(io::Error::other)?;
        if filled? < CHUNK_BYTES {
            return Ok(());
        }
        before = last;
    }
}

/// Counts chunks until the readers are done.
async fn counter(chunks: mpmc::Receiver<Chunk>, reports: mpmc::Sender<Report>, progress: &AtomicU64) {
    let mut total = Counts::default();
    while let Ok(chunk) = chunks.pop().await {
        total += chunk.count();
        // Only ever displayed, so it orders nothing.
        progress.fetch_add(chunk.bytes.len() as u64, Ordering::Relaxed);
    }
    reports.push(Report::Counted(total)).await.expect("the main thread outlasts the counters");
}

/// Adds up the reports, and shows the progress whenever none has come for a while.
async fn collect(
    reports: mpmc::Receiver<Report>,
    console: &mut Console<impl Write>,
    progress: &AtomicU64,
    expected: u64,
) -> Counts {
    let clock = StdClock::new();
    let mut total = Counts::default();
    loop {
        match reports.pop().timeout(&clock, REDRAW).await {
            Ok(Report::Counted(counts)) => total += counts,
            Ok(Report::Unreadable(path, error)) => console.error(path.display(), &error),
            Err(TimeoutError::TimedOut(())) => console.progress(progress.load(Ordering::Relaxed), expected),
            Err(TimeoutError::Closed(())) => break,
        }
    }
    console.erase();
    total
}
