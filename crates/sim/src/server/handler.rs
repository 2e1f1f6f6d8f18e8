//! Handles one request: logs it, checks the key and the quota, and responds.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use axum::body::Body;
use axum::extract::State;
use axum::http::{HeaderMap, Uri};
use axum::response::Response;
use serde_json::json;

use super::{Fault, Quota, Request, Settings, answer};
use crate::wire::{self, Parameters, ParsedRequest};
use crate::{Refusal, Site};

pub(super) type Hook = Box<dyn FnMut(&Request) -> Vec<Fault> + Send>;

/// What a server and its handlers share.
pub(super) struct Shared {
    pub site: Site,
    pub settings: Settings,
    pub log: Mutex<Vec<Request>>,
    pub hook: Mutex<Option<Hook>>,
    /// When the quota's current period began, and the requests admitted since.
    pub period: Mutex<Option<(Instant, u64)>>,
}

/// A response in the making.
struct Reply {
    status: u16,
    headers: Vec<(String, String)>,
    body: Vec<u8>,
}

/// Why a search gets no rows.
enum Denial {
    Key,
    Quota(Duration),
    Refused(Refusal),
}

/// Ignores poisoning: a hook that panics fails its own request, and leaves the state whole.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) async fn search(
    State(shared): State<Arc<Shared>>,
    uri: Uri,
    headers: HeaderMap,
) -> Response {
    let asked = shared.read(uri.query().unwrap_or_default());
    let request = shared.receive(&uri, &headers, asked.as_ref().ok());
    let faults = lock(&shared.hook).as_mut().map(|hook| hook(&request)).unwrap_or_default();
    let reply = shared.reply(&request, asked, &faults);

    pause(shared.settings.latency).await;
    for fault in &faults {
        match fault {
            Fault::Delay(delay) => pause(*delay).await,
            Fault::Hang => std::future::pending().await,
            Fault::Reset => return broken_connection(),
            _ => {}
        }
    }
    lock(&shared.log)[request.number - 1].status = Some(reply.status);
    let start = Response::builder().status(reply.status);
    let response = reply.headers.iter().fold(start, |r, (name, value)| r.header(name, value));
    response.body(reply.body.into()).unwrap_or_else(|_| broken_connection())
}

/// Even a sleep of no time waits for the timer's next tick.
async fn pause(time: Duration) {
    if !time.is_zero() {
        tokio::time::sleep(time).await;
    }
}

/// When a body fails at once, the connection is dropped before the headers are sent.
fn broken_connection() -> Response {
    let failure = Err::<Vec<u8>, _>(io::Error::from(io::ErrorKind::ConnectionReset));
    Response::new(Body::from_stream(futures_util::stream::iter([failure])))
}

impl Shared {
    fn read(&self, query_string: &str) -> Result<ParsedRequest, Denial> {
        let mut sent = Parameters::parse(query_string).map_err(Denial::Refused)?;
        if self.settings.key.is_some() && sent.take(wire::KEY) != self.settings.key {
            return Err(Denial::Key);
        }
        self.settings.wire.read(&self.site, sent).map_err(Denial::Refused)
    }

    fn receive(&self, uri: &Uri, headers: &HeaderMap, asked: Option<&ParsedRequest>) -> Request {
        let query = asked.and_then(|asked| {
            let mut query = self.site.schema().query(&asked.search).ok()?;
            query.part = asked.parameters.last().cloned();
            Some(query)
        });
        let headers = headers.iter().map(|(name, value)| {
            (name.to_string(), String::from_utf8_lossy(value.as_bytes()).into_owned())
        });
        let mut log = lock(&self.log);
        let request = Request {
            number: log.len() + 1,
            received: Instant::now(),
            target: uri.to_string(),
            headers: headers.collect(),
            query,
            status: None,
        };
        log.push(request.clone());
        request
    }

    fn reply(
        &self,
        request: &Request,
        asked: Result<ParsedRequest, Denial>,
        faults: &[Fault],
    ) -> Reply {
        let echoes = faults.iter().any(|fault| matches!(fault, Fault::Echo));
        let echo = echoes.then_some(request.target.as_str());
        let mut reply = self.answer(request.received, asked, faults, echo);
        for fault in faults {
            match fault.clone() {
                Fault::Reply { status, headers, body } => {
                    let body = body + echo.unwrap_or_default();
                    reply = Reply { status, headers, body: body.into() };
                }
                Fault::Header(name, value) => reply.headers.push((name, value)),
                Fault::HalfDocument => reply.body.truncate(reply.body.len() / 2),
                _ => {}
            }
        }
        reply
    }

    fn answer(
        &self,
        now: Instant,
        asked: Result<ParsedRequest, Denial>,
        faults: &[Fault],
        echo: Option<&str>,
    ) -> Reply {
        let document = asked.and_then(|asked| {
            self.admit(now)?;
            answer::document(&self.site, self.settings.wire, &asked, faults)
                .map_err(Denial::Refused)
        });
        let mut headers = vec![("content-type".into(), "application/json".into())];
        let (status, mut document) = match document {
            Ok(document) => (200, document),
            Err(Denial::Refused(refusal)) => (400, json!({ "error": refusal.to_string() })),
            Err(Denial::Key) => (401, json!({ "error": "the key is missing or wrong" })),
            Err(Denial::Quota(wait)) => {
                let seconds = wait.as_nanos().div_ceil(1_000_000_000);
                headers.push(("retry-after".into(), seconds.to_string()));
                (429, json!({ "error": "the quota is spent" }))
            }
        };
        if let Some(target) = echo {
            answer::echo(&mut document, target);
        }
        Reply { status, headers, body: document.to_string().into() }
    }

    fn admit(&self, now: Instant) -> Result<(), Denial> {
        let Some(Quota { requests, per }) = self.settings.quota else { return Ok(()) };
        let mut period = lock(&self.period);
        period.take_if(|(start, _)| now - *start >= per);
        let (start, admitted) = period.get_or_insert((now, 0));
        if *admitted >= requests {
            return Err(Denial::Quota(per.saturating_sub(now - *start)));
        }
        *admitted += 1;
        Ok(())
    }
}
