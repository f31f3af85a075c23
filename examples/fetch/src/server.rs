//! A flaky server on loopback, which records what it sees.

use std::{
    collections::BTreeMap,
    future::pending,
    io,
    net::{Ipv4Addr, SocketAddr},
    sync::{Arc, Mutex},
    time::Instant,
};

use axum::{
    Extension, Json, Router,
    extract::{DefaultBodyLimit, Multipart, Path, Request, State, multipart::MultipartError},
    http::StatusCode,
    middleware::{self, Next},
    response::{IntoResponse, Response},
    routing::{get, post},
};
use serde_json::{Value, json};
use tokio::{net::TcpListener, sync::Barrier};
use wakeq::Notify;

use crate::client::CONCURRENCY;

#[derive(Clone, Debug, Default)]
pub struct Seen {
    /// When each request came.
    pub arrivals: Vec<Instant>,
    /// How often each method and path was asked for.
    pub requests: BTreeMap<String, usize>,
    pub in_flight: usize,
    pub peak: usize,
    pub uploaded: u64,
    pub checksum: u64,
}

pub struct Server {
    seen: Mutex<Seen>,
    changed: Notify,
    profile: Mutex<String>,
    /// Holds the first requests until enough have come together, so that the peak does not depend on luck.
    crowd: Barrier,
}

impl Server {
    /// Listens on a free port of 127.0.0.1.
    pub async fn start() -> io::Result<(Arc<Self>, SocketAddr)> {
        let server = Arc::new(Self {
            seen: Mutex::default(),
            changed: Notify::new(),
            profile: Mutex::new("first".into()),
            crowd: Barrier::new(CONCURRENCY),
        });
        let routes = Router::new()
            .route("/items/{id}", get(item))
            .route("/profile", get(read_profile).put(write_profile))
            .route("/logo", get(async || vec![0x89_u8, 0x50, 0xff]))
            .route("/stalls-once", get(stalls_once))
            .route("/hangs", get(pending::<()>))
            .route("/upload", post(upload).layer(DefaultBodyLimit::disable()))
            .layer(middleware::from_fn_with_state(server.clone(), record))
            .with_state(server.clone());
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
        let address = listener.local_addr()?;
        tokio::spawn(axum::serve(listener, routes).into_future());
        Ok((server, address))
    }

    pub fn seen(&self) -> Seen {
        self.seen.lock().unwrap().clone()
    }

    pub async fn wait_in_flight(&self, requests: usize) {
        self.changed.wait_until(|| (self.seen.lock().unwrap().in_flight == requests).then_some(())).await;
    }

    fn note<R>(&self, change: impl FnOnce(&mut Seen) -> R) -> R {
        let output = change(&mut self.seen.lock().unwrap());
        self.changed.notify_all();
        output
    }
}

/// Which request for its path this is, from 1.
#[derive(Clone, Copy)]
struct Attempt(usize);

/// Counts a request out when it is answered, or when its client hangs up.
struct InFlight(Arc<Server>);

impl Drop for InFlight {
    fn drop(&mut self) {
        self.0.note(|seen| seen.in_flight -= 1);
    }
}

async fn record(State(server): State<Arc<Server>>, mut request: Request, next: Next) -> Response {
    let (attempt, number) = server.note(|seen| {
        seen.arrivals.push(Instant::now());
        seen.in_flight += 1;
        seen.peak = seen.peak.max(seen.in_flight);
        let count = seen.requests.entry(format!("{} {}", request.method(), request.uri().path())).or_default();
        *count += 1;
        (*count, seen.arrivals.len())
    });
    let _in_flight = InFlight(server.clone());
    if number <= CONCURRENCY {
        server.crowd.wait().await;
    }
    request.extensions_mut().insert(Attempt(attempt));
    next.run(request).await
}

/// Every fifth item fails twice before it works.
async fn item(Path(id): Path<u64>, Extension(Attempt(attempt)): Extension<Attempt>) -> Response {
    if id.is_multiple_of(5) && attempt <= 2 {
        return StatusCode::SERVICE_UNAVAILABLE.into_response();
    }
    Json(json!({ "square": id * id })).into_response()
}

async fn read_profile(State(server): State<Arc<Server>>) -> String {
    server.profile.lock().unwrap().clone()
}

async fn write_profile(State(server): State<Arc<Server>>, text: String) -> &'static str {
    *server.profile.lock().unwrap() = text;
    "saved"
}

async fn stalls_once(Extension(Attempt(attempt)): Extension<Attempt>) -> &'static str {
    if attempt == 1 { pending().await } else { "awake" }
}

async fn upload(State(server): State<Arc<Server>>, mut form: Multipart) -> Result<Json<Value>, MultipartError> {
    while let Some(mut field) = form.next_field().await? {
        while let Some(chunk) = field.chunk().await? {
            server.note(|seen| {
                seen.uploaded += chunk.len() as u64;
                seen.checksum += chunk.iter().map(|&byte| u64::from(byte)).sum::<u64>();
            });
        }
    }
    Ok(Json(json!({ "bytes": server.seen().uploaded })))
}
