//! From a search to a request.

mod bounds;
mod headers;
mod json_template;
mod link;
mod lists;
mod neutral;
mod paging;
mod parameters;
mod slot;
mod slot_values;

use std::collections::BTreeMap;
use std::fmt;

use minijinja::{Value, context};
use reqwest::Method;
use serde_json::Value as Json;
use skycrawl_input::Error;
use toml::Spanned;

pub use bounds::Bounds;
use headers::Headers;
pub use headers::hide_basic;
use json_template::JsonTemplate;
pub use link::{FirstPage, cursor};
use lists::Lists;
pub use neutral::NeutralParts;
pub use paging::Paging;
use parameters::Parameters;
pub use slot::Slot;
use slot_values::Insertion;
pub use slot_values::SlotValues;

use crate::file;
use crate::template::{Escaping, Scope, Template};

/// Names with their values, in the order that they are sent.
pub type Pairs = Vec<(String, String)>;

/// A request, without the site's address. It may hold secrets, so it has no `Debug`.
#[derive(Clone)]
pub struct Request {
    pub method: Method,
    /// The path and the query string.
    pub target: String,
    /// Whether the path starts at the origin's root, as a link's does, and not at the base address.
    pub is_from_root: bool,
    pub headers: Pairs,
    pub body: Option<String>,
}

impl Request {
    /// A request for a page, with no headers of the connector's.
    pub fn get(target: &str) -> Self {
        let (target, headers) = (target.to_owned(), Vec::new());
        Self { method: Method::GET, target, is_from_root: false, headers, body: None }
    }

    /// The request with a bearer token, in place of any other credentials.
    pub fn with_bearer(mut self, token: &str) -> Self {
        self.headers.retain(|(name, _)| name != "authorization");
        self.headers.push(("authorization".to_owned(), format!("Bearer {token}")));
        self
    }
}

impl fmt::Display for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.method, self.target)?;
        self.headers.iter().try_for_each(|(name, value)| write!(f, "\n{name}: {value}"))?;
        self.body.iter().try_for_each(|body| write!(f, "\n{body}"))
    }
}

/// The `[request]` table: what every request of a site has.
pub struct RequestTemplate {
    method: Method,
    path: Template,
    query: Parameters,
    lists: Lists,
    body: Body,
    join: BTreeMap<String, String>,
    pub headers: Headers,
    /// A page to load first, for its cookies.
    pub visit: Option<String>,
    pub neutral: NeutralParts,
}

enum Body {
    None,
    Form(Parameters),
    Json(JsonTemplate),
}

impl RequestTemplate {
    pub fn compile(scope: &Scope<'_>, declared: &Spanned<file::Request>) -> Result<Self, Error> {
        let (raw, layers) = (declared.get_ref(), scope.layers);
        let path = layers.required(&raw.path, declared.span(), r#"path = "/search""#)?;
        for path in [Some(path), raw.visit.as_ref()].into_iter().flatten() {
            if !path.get_ref().starts_with('/') {
                let message = "begin the path with `/`: the scheme and host belong in `base_url`";
                return Err(layers.error(path.span(), message));
            }
        }
        let lists = Lists::compile(scope, raw)?;
        let scope = &scope.with_members("lists", raw.lists.keys());
        let body = match (&raw.form, &raw.json) {
            (None, None) => Body::None,
            (Some(form), None) => Body::Form(Parameters::compile(scope, form, raw)?),
            (None, Some(json)) => Body::Json(JsonTemplate::compile(
                scope,
                json.get_ref(),
                json.span(),
                Escaping::Data,
            )?),
            (Some(_), Some(json)) => {
                return Err(layers.error(json.span(), "keep one body: `form` or `json`"));
            }
        };
        let method = match (raw.method, &body) {
            (Some(file::Method::Get), _) | (None, Body::None) => Method::GET,
            _ => Method::POST,
        };
        let request = Self {
            method,
            path: Template::compile(scope, path.get_ref(), path.span(), Escaping::Path)?,
            query: Parameters::compile(scope, &raw.query, raw)?,
            lists,
            body,
            join: raw.join.clone(),
            headers: Headers::compile(scope, raw)?,
            visit: file::get(&raw.visit).cloned(),
            neutral: NeutralParts(raw.neutral.clone().map(|names| names.0).unwrap_or_default()),
        };
        Lists::check_placed(scope, raw).map(|()| request)
    }

    /// The request, with what the slots have added to a draft.
    pub fn finish(&self, mut slots: SlotValues, variables: &Value) -> Result<Request, String> {
        let lists = self.lists.render(&mut slots, variables)?;
        let variables = &context! { lists, ..variables.clone() };
        let unset = || format!("{}: the path uses a value that is not set", self.path.place());
        let mut target = self.path.text(variables)?.ok_or_else(unset)?;
        let query = self.query.encode(variables, slots.query, &self.join)?;
        if !query.is_empty() {
            target.push(if target.contains('?') { '&' } else { '?' });
            // Only in a form does `+` always mean a space. A plus sign is `%2B` by now.
            target += &query.replace('+', "%20");
        }
        let (content_type, body) = match &self.body {
            Body::None => None,
            Body::Form(form) => {
                let body = form.encode(variables, slots.form, &self.join)?;
                Some(("application/x-www-form-urlencoded", body))
            }
            Body::Json(template) => {
                let body = self.insert(template.render_body(variables)?, slots.json)?;
                Some(("application/json", body.to_string()))
            }
        }
        .unzip();
        let mut headers = self.headers.render(variables)?;
        if !headers.iter().any(|(name, _)| name == "content-type") {
            headers.extend(content_type.map(|value| ("content-type".to_owned(), value.to_owned())));
        }
        Ok(Request { method: self.method.clone(), target, is_from_root: false, headers, body })
    }

    fn insert(&self, mut body: Json, insertions: Vec<Insertion>) -> Result<Json, String> {
        for Insertion { pointer, value, place } in insertions {
            let separator = self.join.get(&pointer).map(String::as_str);
            json_template::insert(&mut body, &pointer, value, separator).ok_or_else(|| {
                format!("{place}: `request.json` has no place for {pointer}: mend the pointer")
            })?;
        }
        Ok(body)
    }
}
