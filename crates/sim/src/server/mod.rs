//! A simulated site over HTTP, on 127.0.0.1 alone.

mod answer;
mod fault;
mod handler;

use std::io;
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::sync::{Arc, Mutex, mpsc};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use axum::Router;
use axum::routing::get;
use axum::serve::ListenerExt;
use skycrawl_core::Query;
use tokio::runtime::{self, Runtime};
use tokio::sync::oneshot;

use crate::{Site, Wire, wire};
pub use fault::Fault;
use handler::{Shared, lock};

/// How a server behaves. The default answers at once, to anyone, on a free port.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// How queries and answers are spelled.
    pub wire: Wire,
    /// The port, or 0 for any free one.
    pub port: u16,
    /// The time added to each response.
    pub latency: Duration,
    /// Past it, a search gets 429 with `Retry-After`.
    pub quota: Option<Quota>,
    /// A search that lacks it in the parameter `key` gets 401.
    pub key: Option<String>,
}

/// How many searches a server answers in a period. A period begins with its first search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quota {
    /// The searches of one period.
    pub requests: u64,
    /// The period's length.
    pub per: Duration,
}

/// A search request as the server received it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Request {
    /// Its place among the server's requests, from 1.
    pub number: usize,
    /// When it came.
    pub received: Instant,
    /// Its path and query string.
    pub target: String,
    /// Each header's name, in lower case, and value.
    pub headers: Vec<(String, String)>,
    /// What it asks for, unless it is unreadable or lacks the key. `part` is its last parameter.
    pub query: Option<Query>,
    /// The status of its response, once one is sent.
    pub status: Option<u16>,
}

/// A running server. It has a thread of its own, so sync and async code start it alike.
/// Dropping it stops it.
pub struct Server {
    address: SocketAddr,
    shared: Arc<Shared>,
    running: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
}

impl Server {
    /// Starts to serve a site. It accepts connections by the time that this returns.
    pub fn start(site: Site, settings: Settings) -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, settings.port))?;
        let address = listener.local_addr()?;
        let (log, hook, period) = (Mutex::default(), Mutex::default(), Mutex::default());
        let shared = Arc::new(Shared { site, settings, log, hook, period });
        let router = Router::new()
            .route(shared.settings.wire.path(), get(handler::search))
            .route("/", get("A simulated site, served by skycrawl.\n"))
            .with_state(shared.clone());

        let (started, start) = mpsc::channel();
        let (stop, stopped) = oneshot::channel();
        let thread = thread::Builder::new().spawn(move || match launch(listener, router) {
            Ok(runtime) => {
                let _ = started.send(Ok(()));
                let _ = runtime.block_on(stopped);
            }
            Err(error) => drop(started.send(Err(error))),
        })?;
        start.recv().map_err(io::Error::other)??;
        Ok(Self { address, shared, running: Some((stop, thread)) })
    }

    /// The server's origin, such as `http://127.0.0.1:8080`.
    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    /// The site that it serves.
    pub fn site(&self) -> &Site {
        &self.shared.site
    }

    /// The text of a connector file for this server, if it speaks [`Wire::Plain`].
    ///
    /// A key is read from the environment variable [`KEY_VARIABLE`](crate::KEY_VARIABLE).
    pub fn connector(&self, name: &str) -> String {
        wire::connector(self.site(), name, &self.url(), self.shared.settings.key.is_some())
    }

    /// Every search request so far, answered or not, in the order of arrival.
    pub fn requests(&self) -> Vec<Request> {
        lock(&self.shared.log).clone()
    }

    /// From now on, asks `hook` which faults each search request meets: an `Option` or a list.
    ///
    /// ```
    /// # use skycrawl_sim::{Fault, Server};
    /// # fn example(server: &Server) {
    /// server.set_faults(|request| (request.number % 5 == 0).then(|| Fault::status(503)));
    /// server.set_faults(|_| [Fault::Promote, Fault::Cap(20)]);
    /// server.set_faults(|_| None);
    /// # }
    /// ```
    pub fn set_faults<F>(&self, mut hook: impl FnMut(&Request) -> F + Send + 'static)
    where
        F: IntoIterator<Item = Fault>,
    {
        *lock(&self.shared.hook) = Some(Box::new(move |request| Vec::from_iter(hook(request))));
    }
}

/// A runtime that serves for as long as it is driven.
fn launch(listener: TcpListener, router: Router) -> io::Result<Runtime> {
    let runtime = runtime::Builder::new_current_thread().enable_all().build()?;
    listener.set_nonblocking(true)?;
    let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) })?;
    // Nagle's algorithm would add its own delay to the chosen latency.
    let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
    runtime.spawn(axum::serve(listener, router).into_future());
    Ok(runtime)
}

impl Drop for Server {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}
