//! From a search to a request.

mod bounds;
mod headers;
mod paging;
mod slot;
mod tree;

use std::collections::BTreeMap;
use std::fmt;

use minijinja::Value;
use reqwest::Method;
use serde_json::Value as Json;
use skycrawl_input::Error;
use toml::Spanned;

pub use bounds::Bounds;
use headers::Headers;
pub use headers::hide_basic;
pub use paging::Paging;
use slot::Slot;
use tree::Tree;

use crate::file::{self, Named, Texts};
use crate::template::{Scope, Template, Within};

/// Names with their values, in the order that they are sent.
pub type Pairs = Vec<(String, String)>;

/// A request, without the site's address. It may hold secrets, so it has no `Debug`.
#[derive(Clone)]
pub struct Request {
    pub method: Method,
    /// The path and the query string.
    pub target: String,
    pub headers: Pairs,
    pub body: Option<String>,
}

impl Request {
    /// A request for a page, with no headers of the connector's.
    pub fn get(target: &str) -> Self {
        Self { method: Method::GET, target: target.to_owned(), headers: Vec::new(), body: None }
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
pub struct Blueprint {
    method: Method,
    path: Template,
    query: Vec<(String, Template)>,
    body: Body,
    join: BTreeMap<String, String>,
    pub headers: Headers,
    /// A page to load first, for its cookies.
    pub visit: Option<String>,
}

enum Body {
    None,
    Form(Vec<(String, Template)>),
    Json(Tree),
}

/// The parts of a request that slots add to.
pub struct Draft<'a> {
    query: Pairs,
    form: Pairs,
    json: Json,
    join: &'a BTreeMap<String, String>,
}

impl Blueprint {
    pub fn compile(scope: &Scope<'_>, declared: &Spanned<file::Request>) -> Result<Self, Error> {
        let (raw, layers) = (declared.get_ref(), scope.layers);
        let path = layers.required(&raw.path, declared.span(), r#"path = "/search""#)?;
        for path in [Some(path), raw.visit.as_ref()].into_iter().flatten() {
            if !path.get_ref().starts_with('/') {
                let message = "begin the path with `/`: the scheme and host belong in `base_url`";
                return Err(layers.error(path.span(), message));
            }
        }
        let body = match (&raw.form, &raw.json) {
            (None, None) => Body::None,
            (Some(form), None) => Body::Form(compile_pairs(scope, form, raw)?),
            (None, Some(json)) => {
                Body::Json(Tree::compile(scope, json.get_ref(), json.span(), Within::Data)?)
            }
            (Some(_), Some(json)) => {
                return Err(layers.error(json.span(), "keep one body: `form` or `json`"));
            }
        };
        let method = match (raw.method, &body) {
            (Some(file::Method::Get), _) | (None, Body::None) => Method::GET,
            _ => Method::POST,
        };
        Ok(Self {
            method,
            path: Template::compile(scope, path.get_ref(), path.span(), Within::Path)?,
            query: compile_pairs(scope, &raw.query, raw)?,
            body,
            join: raw.join.clone(),
            headers: Headers::compile(scope, raw)?,
            visit: file::get(&raw.visit).cloned(),
        })
    }

    pub fn path(&self, variables: &Value) -> Result<String, String> {
        let unset = || format!("{}: the path uses a value that is not set", self.path.place());
        self.path.text(variables)?.ok_or_else(unset)
    }

    pub fn draft(&self, variables: &Value) -> Result<Draft<'_>, String> {
        let query = render_pairs(&self.query, variables)?;
        let mut draft = Draft { query, form: Vec::new(), json: Json::Null, join: &self.join };
        match &self.body {
            Body::None => {}
            Body::Form(form) => draft.form = render_pairs(form, variables)?,
            Body::Json(tree) => draft.json = tree.render(variables)?.unwrap_or_default(),
        }
        Ok(draft)
    }

    pub fn finish(&self, draft: Draft<'_>, variables: &Value) -> Result<Request, String> {
        let mut target = self.path(variables)?;
        if !draft.query.is_empty() {
            target.push(if target.contains('?') { '&' } else { '?' });
            target += &self.encode(draft.query);
        }
        let (content_type, body) = match self.body {
            Body::None => None,
            Body::Form(_) => Some(("application/x-www-form-urlencoded", self.encode(draft.form))),
            Body::Json(_) => Some(("application/json", draft.json.to_string())),
        }
        .unzip();
        let mut headers = self.headers.render(variables)?;
        if !headers.iter().any(|(name, _)| name == "content-type") {
            headers.extend(content_type.map(|value| ("content-type".to_owned(), value.to_owned())));
        }
        Ok(Request { method: self.method.clone(), target, headers, body })
    }

    /// The values of one name are joined if it has a separator, and else sent one by one.
    fn encode(&self, pairs: Pairs) -> String {
        let mut joined = Pairs::new();
        for (name, value) in pairs {
            match (joined.iter_mut().find(|(other, _)| *other == name), self.join.get(&name)) {
                (Some((_, before)), Some(separator)) => *before += &format!("{separator}{value}"),
                _ => joined.push((name, value)),
            }
        }
        url::form_urlencoded::Serializer::new(String::new()).extend_pairs(joined).finish()
    }
}

fn compile_pairs(
    scope: &Scope<'_>,
    table: &Named<Texts>,
    request: &file::Request,
) -> Result<Vec<(String, Template)>, Error> {
    let mut pairs = Vec::new();
    for (name, values) in table {
        let within = if request.join.contains_key(name) { Within::Clause } else { Within::Text };
        for value in &values.get_ref().0 {
            pairs.push((name.clone(), Template::compile(scope, value, values.span(), within)?));
        }
    }
    Ok(pairs)
}

fn render_pairs(templates: &[(String, Template)], variables: &Value) -> Result<Pairs, String> {
    let mut pairs = Pairs::new();
    for (name, template) in templates {
        pairs.extend(template.text(variables)?.map(|value| (name.clone(), value)));
    }
    Ok(pairs)
}
