//! The request for a link. It was stored without the keys that it held, which go back in here.

use std::borrow::Cow;

use serde_json::Value as Json;

use super::Request;
use crate::secrets::REDACTED;
use crate::template::Escaping;

/// The request for the first page, which shows where the site wants its keys.
pub struct FirstPage<'a> {
    pub request: Request,
    /// The same target with placeholders for the keys.
    pub public_target: &'a str,
    /// The key, if the connector has exactly one. Then every placeholder stands for it.
    pub only_key: Option<&'a str>,
}

impl FirstPage<'_> {
    /// The same method, headers and body, sent to the link's path and query.
    pub fn following(self, link: &str) -> Request {
        let (path, query) = split(link);
        let segments = path.split('/').map(|segment| self.segment(segment));
        let mut target = Vec::from_iter(segments).join("/");

        let mut pairs = Vec::from_iter(pairs(query).filter_map(|pair| self.pair(pair)));
        // Many sites leave the key out of their links, and still want it.
        let is_lacking = |pair: &&str| !self::pairs(query).any(|other| name(other) == name(pair));
        let lacking = self.keyed_pairs().filter(is_lacking);
        pairs.extend(lacking.filter_map(|pair| self.real_pair(pair)));
        if !pairs.is_empty() {
            target += &format!("?{}", pairs.join("&"));
        }
        Request { target, is_from_root: true, ..self.request }
    }

    fn segment(&self, segment: &str) -> String {
        let [public, real] = [self.public_target, &self.request.target].map(|it| split(it).0);
        let mut segments = public.split('/').zip(real.split('/'));
        let known = segments.find(|(public, _)| public.contains(REDACTED) && *public == segment);
        let restored = known.map(|(_, real)| real.to_owned()).or_else(|| self.with_key(segment));
        restored.unwrap_or_else(|| segment.to_owned())
    }

    /// A parameter whose key is unknown is left out. The site may also take it from a header.
    fn pair(&self, pair: &str) -> Option<String> {
        let known = self.keyed_pairs().find(|public| decoded(public) == decoded(pair));
        known.and_then(|public| self.real_pair(public)).or_else(|| self.with_key(pair))
    }

    fn keyed_pairs(&self) -> impl Iterator<Item = &str> {
        pairs(split(self.public_target).1).filter(|pair| pair.contains(REDACTED))
    }

    fn real_pair(&self, public: &str) -> Option<String> {
        let mut real = pairs(split(&self.request.target).1);
        real.find(|pair| name(pair) == name(public)).map(str::to_owned)
    }

    fn with_key(&self, text: &str) -> Option<String> {
        if !text.contains(REDACTED) {
            return Some(text.to_owned());
        }
        Some(text.replace(REDACTED, &Escaping::Path.escape(self.only_key?)))
    }
}

/// The cursor that a link holds as JSON.
pub fn cursor(link: &str, only_key: Option<&str>) -> Json {
    match (serde_json::from_str(link).unwrap_or_default(), only_key) {
        (Json::String(token), Some(key)) => token.replace(REDACTED, key).into(),
        (cursor, _) => cursor,
    }
}

fn split(target: &str) -> (&str, &str) {
    target.split_once('?').unwrap_or((target, ""))
}

fn pairs(query: &str) -> impl Iterator<Item = &str> {
    query.split('&').filter(|pair| !pair.is_empty())
}

fn decoded(pair: &str) -> (Cow<'_, str>, Cow<'_, str>) {
    url::form_urlencoded::parse(pair.as_bytes()).next().unwrap_or_default()
}

fn name(pair: &str) -> Cow<'_, str> {
    decoded(pair).0
}
