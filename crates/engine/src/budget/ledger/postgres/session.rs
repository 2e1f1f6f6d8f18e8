//! A blocking connection to PostgreSQL, on which nothing waits for ever.

use std::error::Error as StdError;
use std::time::Duration;

use tokio::runtime::Runtime;
use tokio_postgres::{Client, Config, NoTls, SimpleQueryMessage, SimpleQueryRow};
use tokio_postgres_rustls::MakeRustlsConnect;

/// How long the database may take to connect, or to answer.
const TIMEOUT: Duration = Duration::from_secs(20);

/// Why the database gave no answer. The connection is then in an unknown state, and is dropped.
#[derive(PartialEq, Eq)]
pub struct Failure(pub String);

impl Failure {
    pub fn timeout() -> Self {
        Self(format!("no answer within {} seconds", TIMEOUT.as_secs()))
    }
}

/// The cells of one row, all of which are whole numbers or null.
pub type Row = Vec<Option<i64>>;

pub struct Session {
    client: Client,
    runtime: OwnRuntime,
}

/// A runtime that may be dropped in async code, where dropping tokio's own would panic.
struct OwnRuntime(Option<Runtime>);

impl Session {
    pub fn connect(config: &Config, tls: Option<&rustls::ClientConfig>) -> Result<Self, Failure> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        let runtime = OwnRuntime(Some(runtime.map_err(|error| failure(&error))?));
        let client = runtime.wait_for(async {
            Ok(match tls {
                Some(tls) => spawned(config.connect(MakeRustlsConnect::new(tls.clone())).await?),
                None => spawned(config.connect(NoTls).await?),
            })
        })?;
        Ok(Self { client, runtime })
    }

    /// Runs some statements in one round trip, and gives the rows of them all.
    pub fn run(&self, statements: &str) -> Result<Vec<Row>, Failure> {
        let cells = |row: &SimpleQueryRow| {
            let cells = (0..row.len()).map(|at| row.get(at).map(str::parse).transpose());
            cells.collect::<Result<Row, _>>().map_err(|error| failure(&error))
        };
        self.rows(statements)?.iter().map(cells).collect()
    }

    /// The same, with each cell as text.
    pub fn rows(&self, statements: &str) -> Result<Vec<SimpleQueryRow>, Failure> {
        let messages = self.runtime.wait_for(self.client.simple_query(statements))?;
        let rows = messages.into_iter().filter_map(|message| match message {
            SimpleQueryMessage::Row(row) => Some(row),
            _ => None,
        });
        Ok(rows.collect())
    }
}

/// The connection does its work while the client waits for an answer.
fn spawned((client, connection): (Client, impl Future<Output: Send> + Send + 'static)) -> Client {
    tokio::spawn(connection);
    client
}

impl OwnRuntime {
    fn wait_for<T>(
        &self,
        work: impl Future<Output = Result<T, tokio_postgres::Error>>,
    ) -> Result<T, Failure> {
        let timed = async { tokio::time::timeout(TIMEOUT, work).await.ok() };
        match self.0.as_ref().and_then(|runtime| runtime.block_on(timed)) {
            Some(outcome) => outcome.map_err(|error| failure(&error)),
            None => Err(Failure::timeout()),
        }
    }
}

impl Drop for OwnRuntime {
    fn drop(&mut self) {
        if let Some(runtime) = self.0.take() {
            runtime.shutdown_background();
        }
    }
}

fn failure(error: &(dyn StdError + 'static)) -> Failure {
    let causes = std::iter::successors(Some(error), |&error| error.source());
    Failure(Vec::from_iter(causes.map(ToString::to_string)).join(": "))
}
