//! The headers of a request: declared ones, cookies and credentials.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use minijinja::Value;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use reqwest::header::HeaderName;
use skycrawl_input::Error;
use toml::Spanned;

use super::Request;
use crate::file::{self, Named, Text};
use crate::secrets::REDACTED;
use crate::template::{Escaping, Scope, Template};

const RESERVED_IN_COOKIE: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b',').add(b';').add(b'\\');

pub struct Headers {
    declared: Vec<(String, Template)>,
    cookies: Vec<(String, Template)>,
    credentials: Option<Credentials>,
}

enum Credentials {
    Bearer(Template),
    Basic { user: Template, password: Option<Template> },
}

impl Headers {
    pub fn compile(scope: &Scope<'_>, raw: &file::Request) -> Result<Self, Error> {
        let template = |text: &Spanned<String>| {
            Template::compile(scope, text.get_ref(), text.span(), Escaping::Text)
        };
        let credentials = match (&raw.bearer, file::get(&raw.basic)) {
            (Some(token), Some(_)) => {
                return Err(scope.layers.error(token.span(), "keep one of `bearer` and `basic`"));
            }
            (Some(token), None) => Some(Credentials::Bearer(template(token)?)),
            (None, Some(basic)) => Some(Credentials::Basic {
                user: template(&basic.user)?,
                password: basic.password.as_ref().map(template).transpose()?,
            }),
            (None, None) => None,
        };
        let agent = raw.headers.iter().find(|(name, _)| name.eq_ignore_ascii_case("user-agent"));
        if let Some((_, value)) = agent {
            let message = "skycrawl always says who it is: remove this, and set a contact instead";
            return Err(scope.layers.error(value.span(), message));
        }
        let (declared, cookies) = (named(scope, &raw.headers)?, named(scope, &raw.cookies)?);
        Ok(Self { declared, cookies, credentials })
    }

    /// The headers that have a value, with names in lower case.
    pub fn render(&self, variables: &Value) -> Result<Vec<(String, String)>, String> {
        let mut headers = Vec::new();
        for (name, template) in &self.declared {
            let value = one_line(template, variables)?;
            headers.extend(value.map(|value| (name.to_ascii_lowercase(), value)));
        }
        let mut cookies = Vec::new();
        for (name, template) in &self.cookies {
            let pair = |value: String| {
                format!("{name}={}", utf8_percent_encode(&value, RESERVED_IN_COOKIE))
            };
            cookies.extend(template.text(variables)?.map(pair));
        }
        if !cookies.is_empty() {
            headers.push(("cookie".to_owned(), cookies.join("; ")));
        }
        let authorization = match &self.credentials {
            Some(Credentials::Bearer(token)) => {
                one_line(token, variables)?.map(|token| format!("Bearer {token}"))
            }
            _ => self.basic(variables)?.map(|encoded| format!("Basic {encoded}")),
        };
        headers.extend(authorization.map(|value| ("authorization".to_owned(), value)));
        Ok(headers)
    }

    /// The encoded basic credentials, if there are any.
    pub fn basic(&self, variables: &Value) -> Result<Option<String>, String> {
        let Some(Credentials::Basic { user, password }) = &self.credentials else {
            return Ok(None);
        };
        let password = password.as_ref().map_or(Ok(Some(String::new())), |p| p.text(variables))?;
        let pair = user.text(variables)?.zip(password);
        Ok(pair.map(|(user, password)| STANDARD.encode(format!("{user}:{password}"))))
    }
}

/// Writes `Basic REDACTED`, as the placeholder would be unrecognisable once it is in base64.
pub fn hide_basic(mut request: Request) -> Request {
    for (name, value) in &mut request.headers {
        if name == "authorization" && value.starts_with("Basic ") {
            *value = format!("Basic {REDACTED}");
        }
    }
    request
}

fn named(scope: &Scope<'_>, table: &Named<Text>) -> Result<Vec<(String, Template)>, Error> {
    let compile = |(name, value): (&String, &Spanned<Text>)| {
        if HeaderName::try_from(name).is_err() {
            let message = format!("rename {name:?}: use letters, digits, `-` and `_`");
            return Err(scope.layers.error(value.span(), message));
        }
        let template = Template::compile(scope, &value.get_ref().0, value.span(), Escaping::Text)?;
        Ok((name.clone(), template))
    };
    table.iter().map(compile).collect()
}

fn one_line(template: &Template, variables: &Value) -> Result<Option<String>, String> {
    let value = template.text(variables)?;
    if value.iter().any(|value| value.contains(char::is_control)) {
        return Err(format!(
            "{}: a header cannot hold a line end or a control code: take it out of the value",
            template.place()
        ));
    }
    Ok(value)
}
