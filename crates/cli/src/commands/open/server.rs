//! The three addresses of `open`, and who may use them.

use std::net::SocketAddr;

use anyhow::anyhow;
use axum::Router;
use axum::body::to_bytes;
use axum::extract::Request;
use axum::http::{Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use sha2::{Digest, Sha256};

use super::desk::Desk;

const MOST_BYTES: usize = 1 << 20;
const TEXT: &str = "text/plain; charset=utf-8";
const JSON: &str = "application/json";

/// Lets only the page itself in: no other site in the browser, and no other user of the machine.
#[derive(Clone)]
pub struct Guard {
    host: String,
    token: String,
}

impl Guard {
    pub fn new(address: SocketAddr) -> anyhow::Result<Self> {
        let mut bytes = [0; 16];
        getrandom::fill(&mut bytes).map_err(|error| anyhow!("cannot make a token: {error}"))?;
        Ok(Self {
            host: address.to_string(),
            token: format!("{:032x}", u128::from_le_bytes(bytes)),
        })
    }

    pub fn address(&self) -> String {
        format!("http://{}/{}/", self.host, self.token)
    }

    /// The path after the token, if the request may pass.
    fn admit(&self, request: &Request) -> Option<String> {
        let (token, rest) = request.uri().path().strip_prefix('/')?.split_once('/')?;
        // Comparing hashes takes a time that tells nothing of the token.
        let has_token = Sha256::digest(token) == Sha256::digest(&self.token);
        let is_own_origin = match request.headers().get(header::ORIGIN) {
            Some(origin) => *origin == format!("http://{}", self.host),
            None => request.method() == Method::GET,
        };
        let is_own_host = *request.headers().get(header::HOST)? == self.host;
        (has_token && is_own_origin && is_own_host).then(|| rest.to_owned())
    }
}

pub fn router(guard: Guard, desk: Desk) -> Router {
    Router::new().fallback(move |request: Request| answer(guard.admit(&request), desk, request))
}

async fn answer(path: Option<String>, desk: Desk, request: Request) -> Response {
    let Some(path) = path else {
        return respond(
            StatusCode::FORBIDDEN,
            TEXT,
            "Use the address that `skycrawl open` printed.",
        );
    };
    let method = request.method().clone();
    let Ok(body) = to_bytes(request.into_body(), MOST_BYTES).await else {
        return respond(StatusCode::PAYLOAD_TOO_LARGE, TEXT, "The request is too large.");
    };
    let work = tokio::task::spawn_blocking(move || -> anyhow::Result<Response> {
        Ok(match (method, path.as_str()) {
            (Method::GET, "") => respond(StatusCode::OK, "text/html; charset=utf-8", desk.page()?),
            (Method::GET, "state") => respond(StatusCode::OK, JSON, desk.state()?.to_string()),
            (Method::POST, "act") => {
                desk.act(serde_json::from_slice(&body)?)?;
                respond(StatusCode::OK, JSON, desk.state()?.to_string())
            }
            _ => respond(StatusCode::NOT_FOUND, TEXT, "There is no such page."),
        })
    });
    let response = work.await.unwrap_or_else(|panic| Err(panic.into()));
    response.unwrap_or_else(|error| respond(StatusCode::BAD_REQUEST, TEXT, format!("{error:#}")))
}

fn respond(status: StatusCode, kind: &'static str, body: impl Into<String>) -> Response {
    let headers = [
        (header::CONTENT_TYPE, kind),
        (header::CACHE_CONTROL, "no-store"),
        (header::REFERRER_POLICY, "no-referrer"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::X_FRAME_OPTIONS, "DENY"),
    ];
    (status, headers, body.into()).into_response()
}
