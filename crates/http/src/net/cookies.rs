//! The cookies that a site sets: sent back to it, and shown to the request's templates.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard};

use minijinja::Value;
use minijinja::value::Object;
use percent_encoding::percent_decode_str;
use reqwest::cookie::Jar;
use skycrawl_engine::task::lock;

use crate::secrets::RecentSecrets;

/// What browsers keep of one cookie, and of one site.
const LONGEST_VALUE: usize = 4096;
const MOST_COOKIES: usize = 180;
/// A shorter value is no secret, and removing it from answers would damage their numbers.
const SHORTEST_SECRET: usize = 4;

/// The cookies of one site. As a template's variable, it gives the newest value of each.
#[derive(Default)]
pub struct Cookies(Mutex<State>);

#[derive(Default)]
struct State {
    jar: Arc<Jar>,
    newest: BTreeMap<String, String>,
    /// The cookies that a template has asked for. The others are left in answers, because a
    /// value such as `currency=EUR` also stands in the rows.
    secrets: BTreeMap<String, RecentSecrets>,
}

impl Cookies {
    /// The jar in use. A request keeps the one that it began with, so that a late response cannot
    /// bring back a session that was [forgotten](Self::forget).
    pub fn jar(&self) -> Arc<Jar> {
        Arc::clone(&self.state().jar)
    }

    /// Notes the value in a `Set-Cookie` header that went into `jar`.
    pub fn note(&self, jar: &Arc<Jar>, header: &str) {
        let pair = header.split(';').next().and_then(|pair| pair.split_once('='));
        let Some((name, value)) = pair.filter(|(_, it)| it.len() <= LONGEST_VALUE) else { return };
        let (name, value) = (name.trim(), value.trim().trim_matches('"'));
        // A page's script decodes a cookie before it repeats it in a header, and servers rely on that.
        let value = percent_decode_str(value).decode_utf8().unwrap_or(value.into());
        let mut state = self.state();
        state.secrets.get(name).into_iter().for_each(|recent| keep_secret(recent, &value));
        let has_room = state.newest.len() < MOST_COOKIES || state.newest.contains_key(name);
        if has_room && Arc::ptr_eq(jar, &state.jar) {
            state.newest.insert(name.to_owned(), value.into_owned());
        }
    }

    /// Drops every cookie, so that the next visit starts a new session.
    pub fn forget(&self) {
        let mut state = self.state();
        (state.jar, state.newest) = Default::default();
    }

    pub fn redact(&self, text: String) -> String {
        self.state().secrets.values().fold(text, |text, recent| recent.redact(text))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        lock(&self.0)
    }
}

fn keep_secret(recent: &RecentSecrets, value: &str) {
    if value.len() >= SHORTEST_SECRET {
        // This fails only for a value far longer than a cookie may be.
        let _ = recent.add(value);
    }
}

impl Object for Cookies {
    fn get_value(self: &Arc<Self>, name: &Value) -> Option<Value> {
        let (name, mut state) = (name.as_str()?, self.state());
        let value = state.newest.get(name).cloned();
        let recent = state.secrets.entry(name.to_owned()).or_default();
        value.inspect(|value| keep_secret(recent, value)).map(Value::from)
    }
}

impl fmt::Debug for Cookies {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("cookies")
    }
}
