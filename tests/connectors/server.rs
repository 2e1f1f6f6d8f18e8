//! A mock server around a function that answers searches.

use std::fmt::Display;
use std::ops::{Range, RangeInclusive};
use std::str::FromStr;
use std::sync::{Arc, Mutex};

use serde_json::Value;
use wiremock::{Mock, MockServer, Request, Respond, ResponseTemplate, matchers};

/// An answer, or what is wrong with the request.
pub type Reply = Result<ResponseTemplate, String>;

pub fn json_reply(status: u16, body: Value) -> ResponseTemplate {
    ResponseTemplate::new(status).set_body_json(body)
}

/// A request. A site takes the parameters that it knows, and any that is left is a fault.
pub struct Ask<'a> {
    pub request: &'a Request,
    /// How many requests came before it.
    pub call: usize,
    params: Vec<(String, String)>,
}

impl Ask<'_> {
    pub fn route(&self, method: &str, path: &str) -> Result<(), String> {
        let sent = (self.request.method.as_str(), self.request.url.path());
        if sent == (method, path) { Ok(()) } else { Err(format!("no route for {sent:?}")) }
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.request.headers.get(name).map(|value| value.to_str().unwrap())
    }

    pub fn take(&mut self, name: &str) -> Option<String> {
        let at = self.params.iter().position(|(key, _)| key == name)?;
        Some(self.params.remove(at).1)
    }

    pub fn take_rest(&mut self) -> Vec<(String, String)> {
        std::mem::take(&mut self.params)
    }

    pub fn need(&mut self, name: &str) -> Result<String, String> {
        self.take(name).ok_or(format!("{name} is required"))
    }

    /// Takes parameters for which the mock has only one value.
    pub fn fixed(&mut self, params: &[(&str, &str)]) -> Result<(), String> {
        params.iter().try_for_each(|(name, value)| {
            if self.need(name)? == *value { Ok(()) } else { Err(format!("{name} is not {value}")) }
        })
    }

    pub fn number<T: FromStr>(&mut self, name: &str, default: T) -> Result<T, String> {
        self.take(name).map_or(Ok(default), |text| parse(&text))
    }

    pub fn bounds(&mut self, min: &str, max: &str) -> Result<RangeInclusive<i64>, String> {
        Ok(self.number(min, i64::MIN)?..=self.number(max, i64::MAX)?)
    }
}

pub fn parse<T: FromStr>(text: &str) -> Result<T, String> {
    text.parse().map_err(|_| format!("cannot read {text:?}"))
}

pub fn within<T: PartialOrd + Display>(value: T, range: RangeInclusive<T>) -> Result<T, String> {
    if range.contains(&value) { Ok(value) } else { Err(format!("{value} is out of range")) }
}

#[derive(Default)]
struct State {
    calls: usize,
    faults: Vec<String>,
    outage: Option<(Range<usize>, ResponseTemplate)>,
}

struct Responder<F> {
    site: F,
    state: Arc<Mutex<State>>,
}

impl<F: Fn(&mut Ask) -> Reply + Send + Sync> Respond for Responder<F> {
    fn respond(&self, request: &Request) -> ResponseTemplate {
        if request.url.path() == "/robots.txt" {
            return ResponseTemplate::new(404);
        }
        let mut state = self.state.lock().unwrap();
        let call = state.calls;
        state.calls += 1;
        if let Some((_, answer)) = state.outage.as_ref().filter(|(calls, _)| calls.contains(&call))
        {
            return answer.clone();
        }
        let params = request.url.query_pairs().into_owned().collect();
        let mut ask = Ask { request, call, params };
        let reply = (self.site)(&mut ask).and_then(|answer| match ask.params.first() {
            Some((name, _)) => Err(format!("unknown or repeated parameter {name}")),
            None => Ok(answer),
        });
        reply.unwrap_or_else(|fault| {
            state.faults.push(format!("{}: {fault}", request.url));
            ResponseTemplate::new(400).set_body_string(fault)
        })
    }
}

/// Fails its test if it was ever sent a faulty request, even one that the crawl got over.
pub struct Server {
    mock: MockServer,
    state: Arc<Mutex<State>>,
}

impl Server {
    pub fn start(site: impl Fn(&mut Ask) -> Reply + Send + Sync + 'static) -> Self {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let mock = runtime.block_on(MockServer::builder().start());
        let state = Arc::<Mutex<State>>::default();
        let responder = Responder { site, state: Arc::clone(&state) };
        runtime.block_on(Mock::given(matchers::any()).respond_with(responder).mount(&mock));
        Self { mock, state }
    }

    /// Gives this answer to these requests, counted from 0, in place of the site's.
    pub fn except(self, calls: Range<usize>, answer: ResponseTemplate) -> Self {
        self.state.lock().unwrap().outage = Some((calls, answer));
        self
    }

    pub fn url(&self) -> String {
        self.mock.uri()
    }

    pub fn requests(&self) -> usize {
        self.state.lock().unwrap().calls
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            assert_eq!(self.state.lock().unwrap().faults, [""; 0]);
        }
    }
}
