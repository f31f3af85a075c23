//! Drives a real HTTP client through the task queue, against a flaky server that this program starts on loopback.
//!
//! `cargo run -p wakeq-fetch` shows it, and `cargo test -p wakeq-fetch` checks what the server saw.

mod client;
mod server;

use std::{
    error::Error,
    time::{Duration, Instant},
};

use futures::{StreamExt, TryStreamExt, future::try_join_all, stream};
use indicatif::{MultiProgress, ProgressBar, ProgressStyle};
use wakeq::spsc;

use crate::{
    client::{Client, Fetched, Reply},
    server::{Seen, Server},
};

const ITEMS: u64 = 20;
const READERS: usize = 10;
const CHUNKS: usize = 64;
const CHUNK: usize = 64 * 1024;
/// The most chunks that wait between the source and the connection.
const BUFFERED_CHUNKS: usize = 4;

/// What both sides saw.
#[derive(Debug)]
struct Report {
    items: Vec<Reply>,
    /// Of the server, before any request was abandoned: it learns of those a moment after the client.
    peak: usize,
    profiles: Vec<Reply>,
    logo: Fetched,
    missing: Fetched,
    stalled: Fetched,
    aborted: Fetched,
    upload: Fetched,
    /// The most bytes by which the source was ahead of the progress bar.
    lead: u64,
    began: Instant,
    server: Seen,
}

async fn tour(bars: &MultiProgress) -> Result<Report, Box<dyn Error>> {
    let style = ProgressStyle::with_template("{prefix:>7} {bar:40} {pos}/{len}")?;
    let bar = |name, len| bars.add(ProgressBar::new(len).with_style(style.clone()).with_prefix(name));
    let (server, address) = Server::start().await?;
    let client = Client::new(address)?;
    let began = Instant::now();

    // Many requests under the limits, some of which need retries.
    let fetched = bar("items", ITEMS);
    let requests = client.tasks.map(stream::iter(0..ITEMS), 16, |id| client.request(&format!("/items/{id}")));
    let items = requests.inspect(|_| fetched.inc(1)).try_collect().await?;
    fetched.finish();

    // Readers share one request, then the cache, until a write invalidates it.
    let mut profiles = try_join_all((0..READERS).map(|_| client.get("/profile"))).await?;
    profiles.push(client.get("/profile").await?);
    client.put("/profile", "second").await?;
    profiles.push(client.get("/profile").await?);
    let (logo, missing) = tokio::join!(client.get("/logo"), client.get("/missing"));

    // The channel is bounded, so the source waits whenever the connection does.
    let sent = bar("upload", (CHUNKS * CHUNK) as u64);
    let (mut chunks, body) = spsc::channel(BUFFERED_CHUNKS);
    let source = async {
        let mut lead = 0;
        for index in 0..CHUNKS {
            if chunks.push(vec![index as u8; CHUNK]).await.is_err() {
                break;
            }
            lead = lead.max(((index + 1) * CHUNK) as u64 - sent.position());
        }
        chunks.close();
        lead
    };
    let (upload, lead) = tokio::join!(client.upload("/upload", body, sent.clone()), source);
    sent.finish();
    let peak = server.seen().peak;

    // A timeout and a cancel each drop their request, which hangs up on the server.
    let stalled = client.run(client.request("/stalls-once").timeout(Duration::from_secs(1))).await;
    server.wait_in_flight(0).await;
    let hanging = client.tasks.add(client.request("/hangs")).await?;
    server.wait_in_flight(1).await;
    hanging.cancel();
    let aborted = hanging.await;
    server.wait_in_flight(0).await;

    Ok(Report { items, peak, profiles, logo, missing, stalled, aborted, upload, lead, began, server: server.seen() })
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let report = tour(&MultiProgress::new()).await?;
    let Report { server, profiles, .. } = &report;
    let elapsed = report.began.elapsed();
    println!("{} requests in {elapsed:.1?}, at most {} at a time", server.arrivals.len(), report.peak);
    println!("items:   {} fetched, the last {:?}", report.items.len(), report.items.last());
    println!("profile: {} reads took {} requests", profiles.len(), server.requests["GET /profile"]);
    println!("logo:    {:?}\nmissing: {:?}", report.logo, report.missing);
    println!("stalled: {:?}\naborted: {:?}", report.stalled, report.aborted);
    println!("upload:  {:?}, with the source at most {} bytes ahead", report.upload, report.lead);
    Ok(())
}

#[cfg(test)]
mod tests {
    use indicatif::ProgressDrawTarget;
    use reqwest::StatusCode;
    use serde_json::json;
    use wakeq::task::JobError;

    use super::*;
    use crate::client::{CONCURRENCY, Fault, PERIOD, REQUESTS_A_PERIOD};

    #[tokio::test(flavor = "multi_thread")]
    async fn superagent() {
        let bars = MultiProgress::with_draw_target(ProgressDrawTarget::hidden());
        let report = tokio::time::timeout(Duration::from_secs(60), tour(&bars)).await.unwrap().unwrap();
        let (server, text) = (&report.server, |text: &str| Reply::Text(text.into()));

        assert_eq!(report.peak, CONCURRENCY);
        // The network can bunch requests, but none can arrive before the rate let it start.
        for (index, arrival) in server.arrivals.iter().enumerate() {
            assert!(*arrival - report.began >= PERIOD * (index / REQUESTS_A_PERIOD) as u32, "request {index} is early");
        }

        for id in 0..ITEMS {
            assert_eq!(report.items[id as usize], Reply::Json(json!({ "square": id * id })));
            assert_eq!(server.requests[&format!("GET /items/{id}")], if id % 5 == 0 { 3 } else { 1 });
        }
        assert_eq!(report.missing, Err(JobError::Failed(Fault::Status(StatusCode::NOT_FOUND))));
        assert_eq!(server.requests["GET /missing"], 1);

        assert_eq!(report.profiles, [vec![text("first"); READERS + 1], vec![text("second")]].concat());
        assert_eq!((server.requests["GET /profile"], server.requests["PUT /profile"]), (2, 1));
        assert_eq!(report.logo, Ok(Reply::Bytes(vec![0x89, 0x50, 0xff])));

        assert_eq!((report.stalled, server.requests["GET /stalls-once"]), (Ok(text("awake")), 2));
        assert_eq!((report.aborted, server.requests["GET /hangs"]), (Err(JobError::Cancelled), 1));

        assert_eq!(report.upload, Ok(Reply::Json(json!({ "bytes": CHUNKS * CHUNK }))));
        assert_eq!(server.checksum, ((0..CHUNKS).sum::<usize>() * CHUNK) as u64);
        // One more chunk can be between the channel and the bar.
        assert!(report.lead <= ((BUFFERED_CHUNKS + 1) * CHUNK) as u64);
    }
}
