//! An HTTP client whose every request goes through one task queue.

use std::{convert::Infallible, fmt, net::SocketAddr, time::Duration};

use futures::StreamExt;
use indicatif::ProgressBar;
use reqwest::{
    Body, RequestBuilder, StatusCode,
    header::CONTENT_TYPE,
    multipart::{Form, Part},
};
use wakeq::{
    spsc,
    task::{Builder, Job, JobError, Keyed, Tasks, Work},
    time::{Backoff, Rate, TokioClock},
};

pub const CONCURRENCY: usize = 4;
pub const REQUESTS_A_PERIOD: usize = 8;
pub const PERIOD: Duration = Duration::from_millis(100);
const CACHE_LIFETIME: Duration = Duration::from_secs(600);

/// A body, parsed by its content type.
#[derive(Clone, Debug, PartialEq)]
pub enum Reply {
    Json(serde_json::Value),
    Text(String),
    Bytes(Vec<u8>),
}

/// The callers of a shared request each get a clone of its error.
#[derive(Clone, Debug, PartialEq)]
pub enum Fault {
    Status(StatusCode),
    Transport(String),
    Malformed(String),
}

pub type Fetched = Result<Reply, JobError<Fault>>;

pub struct Client {
    http: reqwest::Client,
    server: SocketAddr,
    pub tasks: Tasks<TokioClock>,
    cache: Keyed<TokioClock, String, Reply, Fault>,
}

impl Client {
    pub fn new(server: SocketAddr) -> reqwest::Result<Self> {
        let http = reqwest::Client::builder().no_proxy().redirect(reqwest::redirect::Policy::none()).build()?;
        let (tasks, runner) = Builder::new(TokioClock::new())
            .concurrency(CONCURRENCY)
            .capacity(16)
            .rate(Rate::sliding(REQUESTS_A_PERIOD, PERIOD))
            .retry(3, Backoff::exponential(Duration::from_millis(20), Duration::from_secs(1)).jitter(1))
            .build();
        tokio::spawn(runner);
        Ok(Self { http, server, cache: Keyed::new(tasks.clone(), 100), tasks })
    }

    /// A GET as a job, for the caller to add with options of its own. It is safe to repeat, so it is retried.
    pub fn request(&self, path: &str) -> Job<impl Work<Output = Reply, Error = Fault> + Send + use<>> {
        let (http, url) = (self.http.clone(), self.url(path));
        Job::fallible(move || send(http.get(&url))).name(format!("GET {path}")).retry_if(|error| match error {
            JobError::Failed(Fault::Status(status)) => status.is_server_error(),
            JobError::Failed(Fault::Malformed(_)) => false,
            _ => true,
        })
    }

    /// A GET that equal GETs share, and whose reply is cached.
    pub async fn get(&self, path: &str) -> Fetched {
        self.cache.run(path.to_owned(), CACHE_LIFETIME, self.request(path)).await
    }

    /// A write goes ahead of the reads, is tried once, and invalidates whatever lies under its path.
    pub async fn put(&self, path: &str, text: &str) -> Fetched {
        let request = self.http.put(self.url(path)).body(text.to_owned());
        let reply = self.run(Job::fallible_once(send(request)).priority(1)).await;
        // Even a write that failed may have reached the server.
        self.cache.invalidate_if(|cached| cached.starts_with(path));
        reply
    }

    /// Streams `chunks` as a file in a multipart form. A chunk is popped only when the connection can take it.
    pub async fn upload(&self, path: &str, chunks: spsc::Receiver<Vec<u8>>, progress: ProgressBar) -> Fetched {
        let body = chunks.inspect(move |chunk| progress.inc(chunk.len() as u64)).map(Ok::<_, Infallible>);
        let form = Form::new().part("file", Part::stream(Body::wrap_stream(body)).file_name("samples.bin"));
        self.run(Job::fallible_once(send(self.http.post(self.url(path)).multipart(form))).cost(2)).await
    }

    pub async fn run(&self, job: Job<impl Work<Output = Reply, Error = Fault> + Send>) -> Fetched {
        self.tasks.add(job).await.map_err(|_| JobError::Closed)?.await
    }

    fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.server)
    }
}

async fn send(request: RequestBuilder) -> Result<Reply, Fault> {
    let response = request.send().await?;
    if !response.status().is_success() {
        return Err(Fault::Status(response.status()));
    }
    let kind = response.headers().get(CONTENT_TYPE).and_then(|kind| kind.to_str().ok()).unwrap_or_default().to_owned();
    let body = response.bytes().await?.to_vec();
    let malformed = |error: &dyn fmt::Display| Fault::Malformed(error.to_string());
    if kind.starts_with("application/json") {
        serde_json::from_slice(&body).map(Reply::Json).map_err(|error| malformed(&error))
    } else if kind.starts_with("text/") {
        String::from_utf8(body).map(Reply::Text).map_err(|error| malformed(&error))
    } else {
        Ok(Reply::Bytes(body))
    }
}

impl From<reqwest::Error> for Fault {
    fn from(error: reqwest::Error) -> Self {
        Self::Transport(error.to_string())
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Status(status) => write!(f, "the server said {status}"),
            Self::Transport(error) => write!(f, "no reply: {error}"),
            Self::Malformed(error) => write!(f, "a malformed reply: {error}"),
        }
    }
}
