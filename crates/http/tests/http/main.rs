//! Connectors from outside: a file and a search go in, and requests and rows come out.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod answers;
mod bodies;
mod changes;
mod currencies;
mod files;
mod formats;
mod labels;
mod links;
mod network;
mod oauth;
mod orders;
mod placing;
mod properties;
mod requests;
mod robots;
mod scaffold;
mod scaffold_engines;
mod secrets;
mod sessions;
mod tls;
mod values;
mod waits;

use std::sync::atomic::{AtomicUsize, Ordering};

use skycrawl_core::{Search, Term, Value};
use skycrawl_engine::{Meter, ReadError, Reply, Site, SiteError};
use skycrawl_http::{Connector, HttpSite, Options};
use skycrawl_input::Source;
use wiremock::{Mock, MockServer, ResponseTemplate, matchers};

const KEY: &str = "s3cret/Key+with \"odd&signs";
const NO_ROWS: &str = r#"{"results": []}"#;

/// A small connector in parts, so that a test replaces only what it is about.
#[derive(Clone, Copy)]
struct Parts<'a> {
    top: &'a str,
    request: &'a str,
    response: &'a str,
    attribute: &'a str,
}

const GEMS: Parts<'static> = Parts {
    top: "",
    request: "path = '/search'",
    response: "rows = '$.results'\nid = '$.id'",
    attribute: "field = '$.price'\nprefer = 'low'\nstep = '0.01'\nat_most = 'price_max'",
};

impl Parts<'_> {
    fn text(self) -> String {
        let Self { top, request, response, attribute } = self;
        format!(
            "name = 'gems'\npage_size = 3\n{top}\n[request]\n{request}\n[response]\n{response}\n\
             [[attribute]]\nname = 'price'\n{attribute}\n"
        )
    }

    fn parse(self) -> Result<Connector, String> {
        Connector::parse(&Source::new("gems.toml", self.text())).map_err(|error| error.to_string())
    }

    fn offline(self, params: &[(&str, &str)]) -> Result<HttpSite, String> {
        let mut options = at("http://127.0.0.1:1");
        options.params = params.iter().map(|(n, v)| (n.to_string(), v.to_string())).collect();
        self.parse()?.offline(&options).map_err(|error| error.to_string())
    }

    fn site(self, options: &Options) -> HttpSite {
        self.parse().unwrap().site(options, |_| Some(KEY.to_owned())).unwrap()
    }

    /// Each row's identity and first value, as `id=value`.
    fn read(self, body: &str) -> Result<Vec<String>, ReadError> {
        let records = self.offline(&[]).unwrap().read(body)?.records;
        let value = |values: &[Option<Value>]| values[0].as_ref().map(Value::to_string);
        Ok(records
            .iter()
            .map(|r| format!("{}={}", r.id, value(&r.values).unwrap_or_default()))
            .collect())
    }

    /// What comes of a search, when the site gives this response.
    async fn fetch(self, response: ResponseTemplate) -> Result<Reply, SiteError> {
        let server = serving(response).await;
        self.site(&at(&server.uri())).fetch(&all(), &Till::default()).await
    }
}

fn at(base_url: &str) -> Options {
    let mut options = Options::default();
    options.base_url = Some(base_url.to_owned());
    options
}

fn all() -> Search {
    Search { terms: Vec::new(), part: None, offset: 0, limit: 3 }
}

/// A search with bounds on the price. An empty bound is none.
fn priced(at_least: &str, at_most: &str) -> Search {
    let value = |text: &str| {
        let number = Value::from(text).as_number().map(Value::Number);
        (!text.is_empty()).then(|| number.unwrap_or(text.into()))
    };
    let term =
        Term { attribute: "price".into(), at_least: value(at_least), at_most: value(at_most) };
    Search { terms: vec![term], ..all() }
}

fn status(status: u16, body: &str) -> ResponseTemplate {
    ResponseTemplate::new(status).set_body_bytes(body)
}

async fn serving(response: ResponseTemplate) -> MockServer {
    let server = MockServer::start().await;
    Mock::given(matchers::any()).respond_with(response).with_priority(9).mount(&server).await;
    server
}

async fn route(server: &MockServer, path: &str, response: ResponseTemplate) {
    Mock::given(matchers::path(path)).respond_with(response).mount(server).await;
}

/// Counts the further requests that a search is charged for.
#[derive(Default)]
struct Till(AtomicUsize);

impl Meter for Till {
    async fn charge(&self) -> Result<(), SiteError> {
        self.0.fetch_add(1, Ordering::Relaxed);
        Ok(())
    }
}

#[track_caller]
fn assert_says(text: impl ToString, phrases: &[&str]) {
    let text = text.to_string();
    for phrase in phrases {
        assert!(text.contains(phrase), "{phrase:?} is not in: {text}");
    }
}
