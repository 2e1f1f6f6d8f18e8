//! Reads a `curl` command as the request that it would send.
//!
//! A command may hold a key, so no message here quotes any part of it.

use serde_json::{Map, Value as Json};
use url::{Url, form_urlencoded};

use super::shell;
use crate::answer::add_member;

/// The short flags that take a value.
const SHORT_WITH_VALUE: &str = "AbcCdDeEFHKmoPQrtTuUwxXyYz";
/// The long flags that take a value, and say nothing about the request.
const IGNORED_WITH_VALUE: [&str; 20] = [
    "user-agent",
    "referer",
    "output",
    "write-out",
    "max-time",
    "connect-timeout",
    "retry",
    "retry-delay",
    "proxy",
    "proxy-user",
    "cacert",
    "capath",
    "cert",
    "key",
    "cookie-jar",
    "dump-header",
    "resolve",
    "max-redirs",
    "limit-rate",
    "config",
];
const FLAGS_WITH_VALUE: [(&str, &str); 13] = [
    ("request", "X"),
    ("header", "H"),
    ("cookie", "b"),
    ("user", "u"),
    ("form", "F"),
    ("data", "d"),
    ("data-binary", "d"),
    ("data-ascii", "d"),
    ("data-raw", "d"),
    ("json", "d"),
    ("data-urlencode", "encode"),
    ("url-query", "query"),
    ("oauth2-bearer", "bearer"),
];

pub struct Curl {
    /// Without its query and its credentials.
    pub url: Url,
    pub is_post: bool,
    /// An object with `query`, `headers` and `cookies`, and perhaps `form` or `json`.
    pub parts: Map<String, Json>,
    /// As `user:password`.
    pub user: Option<String>,
}

/// What the flags say, before the address is known.
#[derive(Default)]
struct Flags {
    method: Option<String>,
    headers: Map<String, Json>,
    cookies: Map<String, Json>,
    user: Option<String>,
    data: Vec<String>,
    query: Vec<String>,
    sends_data_in_query: bool,
    addresses: Vec<String>,
}

impl Curl {
    pub fn parse(command: &str) -> Result<Self, String> {
        let words = shell::words(command).ok_or(
            "the command has a quote that is never closed. Save it in a file just as you copied \
             it, and give --from-curl @FILE",
        )?;
        let is_prompt = |word: &String| matches!(word.as_str(), "$" | "curl" | "curl.exe");
        let (mut words, mut flags) = (words.into_iter().skip_while(is_prompt), Flags::default());
        while let Some(word) = words.next() {
            flags.read(&word, &mut words)?;
        }
        flags.finish()
    }
}

impl Flags {
    fn read(&mut self, word: &str, rest: &mut impl Iterator<Item = String>) -> Result<(), String> {
        if let Some(long) = word.strip_prefix("--") {
            let (name, attached) = long.split_once('=').map_or((long, None), |(n, v)| (n, Some(v)));
            self.sends_data_in_query |= name == "get";
            let flag = FLAGS_WITH_VALUE.iter().find(|(long, _)| *long == name);
            if flag.is_some() || IGNORED_WITH_VALUE.contains(&name) {
                let value = attached.map(String::from).or_else(|| rest.next()).unwrap_or_default();
                return self.take(flag.map_or("", |(_, flag)| flag), value);
            }
        } else if let Some(letters) = word.strip_prefix('-') {
            let at = letters.find(|c| SHORT_WITH_VALUE.contains(c)).unwrap_or(letters.len());
            self.sends_data_in_query |= letters[..at].contains('G');
            if let Some((flag, attached)) = letters[at..].split_at_checked(1) {
                let attached = Some(attached.to_owned()).filter(|value| !value.is_empty());
                return self.take(flag, attached.or_else(|| rest.next()).unwrap_or_default());
            }
        } else {
            self.addresses.push(word.to_owned());
        }
        Ok(())
    }

    fn take(&mut self, flag: &str, value: String) -> Result<(), String> {
        match flag {
            "X" => self.method = Some(value.to_uppercase()),
            "H" => match value.split_once(':').map(|(name, value)| (name.trim(), value.trim())) {
                Some((name, cookies)) if name.eq_ignore_ascii_case("cookie") => {
                    self.add_cookies(cookies)
                }
                Some((name, value)) => drop(self.headers.insert(name.into(), value.into())),
                None => {}
            },
            "bearer" => return self.take("H", format!("Authorization: Bearer {value}")),
            "b" => self.add_cookies(&value),
            "u" => self.user = Some(value),
            "d" if value.starts_with('@') => {
                return Err("the command reads its body from a file: put the body itself \
                            after --data, in quotes"
                    .into());
            }
            "d" => self.data.push(value),
            "encode" => self.data.push(encoded(&value)),
            "query" => self.query.push(encoded(&value)),
            "F" => {
                return Err("a connector cannot send a multipart form. If the site also takes \
                            a plain one, write --data in place of each --form"
                    .into());
            }
            _ => {}
        }
        Ok(())
    }

    fn add_cookies(&mut self, cookies: &str) {
        let pairs = cookies.split(';').filter_map(|cookie| cookie.trim().split_once('='));
        self.cookies.extend(pairs.map(|(name, value)| (name.to_owned(), value.into())));
    }

    fn address(&self) -> Option<Url> {
        let whole = self.addresses.iter().find(|word| word.contains("://")).cloned();
        let bare = || self.addresses.iter().find(|word| word.contains(['.', '/']));
        let url = Url::parse(&whole.or_else(|| bare().map(|it| format!("http://{it}")))?).ok();
        url.filter(|url| matches!(url.scheme(), "http" | "https"))
    }

    fn finish(mut self) -> Result<Curl, String> {
        let mut url = self.address().ok_or(
            "the command has no web address: give one such as 'curl https://example.org/search'",
        )?;
        if self.sends_data_in_query {
            self.query.append(&mut self.data);
        }
        let is_post = match self.method.as_deref() {
            None => !self.data.is_empty(),
            Some(method @ ("GET" | "POST")) => method == "POST",
            Some(_) => return Err("a connector sends GET or POST: copy a search's request".into()),
        };
        self.query.insert(0, url.query().unwrap_or_default().to_owned());
        let mut parts = Map::from_iter([("query".to_owned(), pairs(&self.query.join("&")))]);
        parts.extend(body(&self.data.join("&"))?);
        parts.insert("headers".into(), self.headers.into());
        parts.insert("cookies".into(), self.cookies.into());
        let in_address = format!("{}:{}", url.username(), url.password().unwrap_or_default());
        let user = self.user.or(Some(in_address).filter(|credentials| credentials != ":"));
        let _ = (url.set_username(""), url.set_password(None));
        url.set_query(None);
        Ok(Curl { url, is_post, parts, user })
    }
}

fn body(data: &str) -> Result<Option<(String, Json)>, String> {
    if data.trim_start().starts_with(['{', '[']) {
        let json = serde_json::from_str(data).map_err(|error| {
            format!("the command's body is not JSON ({error}): mend it, and try again")
        })?;
        return Ok(Some(("json".into(), json)));
    }
    if data.trim_start().starts_with('<') {
        return Err("a connector cannot send XML: copy a request with JSON or a form".into());
    }
    Ok((!data.is_empty()).then(|| ("form".into(), pairs(data))))
}

fn encoded(pair: &str) -> String {
    let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
    form_urlencoded::Serializer::new(String::new()).append_pair(name, value).finish()
}

fn pairs(text: &str) -> Json {
    let mut pairs = Map::new();
    for (name, value) in form_urlencoded::parse(text.as_bytes()) {
        add_member(&mut pairs, &name, value.into());
    }
    pairs.into()
}
