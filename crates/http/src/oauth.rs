//! The `[oauth2]` table: who the client is, and how it asks for a token.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use minijinja::Value;
use reqwest::Method;
use secrecy::{ExposeSecret, SecretString};
use skycrawl_input::Error;
use toml::Spanned;
use url::Url;
use url::form_urlencoded::{Serializer, byte_serialize};

use crate::file::{self, File};
use crate::request::{Pairs, Request};
use crate::template::{Escaping, Scope, Template};

const ADDRESS_FIX: &str = "write a path that begins with `/`, or a whole address";

pub struct OAuth {
    token_url: Template,
    client_id: Template,
    client_secret: Template,
    /// `scope`, and whatever else the server asks for.
    form: Vec<(String, Template)>,
}

/// A client's credentials, and where they go. It holds the secret, so it has no `Debug`.
pub struct Grant {
    pub url: Url,
    pub client_id: String,
    client_secret: SecretString,
    form: Pairs,
}

/// Where a request for a token has the credentials.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ClientAuth {
    /// As basic credentials that are escaped as in a form, which is what the standard asks for.
    Header,
    Body,
    /// As basic credentials that are not escaped.
    PlainHeader,
}

impl OAuth {
    pub fn compile(scope: &Scope<'_>, file: &File) -> Result<Option<Self>, Error> {
        let Some(declared) = &file.oauth2 else { return Ok(None) };
        let raw = declared.get_ref();
        let signs = |request: &file::Request| {
            let is_named = |name: &String| name.eq_ignore_ascii_case("authorization");
            request.bearer.is_some()
                || request.basic.is_some()
                || request.headers.keys().any(is_named)
        };
        if file::get(&file.request).is_some_and(signs) {
            let message = "the token goes in `Authorization`, which [request] fills too: \
                           remove its `bearer`, `basic` or that header";
            return Err(scope.layers.error(declared.span(), message));
        }
        if !["/", "http://", "https://"].iter().any(|it| raw.token_url.get_ref().starts_with(it)) {
            return Err(scope.layers.error(raw.token_url.span(), ADDRESS_FIX));
        }
        let compile = |text: &Spanned<String>, escaping| {
            Template::compile(scope, text.get_ref(), text.span(), escaping)
        };
        let form = raw.scope.iter().map(|text| ("scope", text));
        let form = form.chain(raw.form.iter().map(|(name, text)| (name.as_str(), text)));
        let form = form.map(|(name, text)| Ok((name.to_owned(), compile(text, Escaping::Text)?)));
        Ok(Some(Self {
            token_url: compile(&raw.token_url, Escaping::Path)?,
            client_id: compile(&raw.client_id, Escaping::Text)?,
            client_secret: compile(&raw.client_secret, Escaping::Text)?,
            form: form.collect::<Result<_, Error>>()?,
        }))
    }

    /// `on_site` gives the address of a path. An error may hold the keys.
    pub fn grant(
        &self,
        variables: &Value,
        on_site: impl Fn(&str) -> Result<Url, url::ParseError>,
    ) -> Result<Grant, String> {
        let required = |template: &Template| {
            let unset = || format!("{}: this has no value: set what it names", template.place());
            template.text(variables)?.ok_or_else(unset)
        };
        let address = required(&self.token_url)?;
        let url = if address.starts_with('/') { on_site(&address) } else { Url::parse(&address) };
        let mut form = vec![("grant_type".to_owned(), "client_credentials".to_owned())];
        for (name, template) in &self.form {
            // No field may come twice, so one in `form` replaces `grant_type` or `scope`.
            let Some(value) = template.text(variables)? else { continue };
            form.retain(|(earlier, _)| earlier != name);
            form.push((name.clone(), value));
        }
        Ok(Grant {
            url: url.map_err(|_| format!("{}: {ADDRESS_FIX}", self.token_url.place()))?,
            client_id: required(&self.client_id)?,
            client_secret: required(&self.client_secret)?.into(),
            form,
        })
    }
}

impl PartialEq for Grant {
    fn eq(&self, other: &Self) -> bool {
        (&self.url, &self.client_id, &self.form) == (&other.url, &other.client_id, &other.form)
            && self.client_secret.expose_secret() == other.client_secret.expose_secret()
    }
}

impl Grant {
    /// The texts that give the client's secret away.
    pub fn secrets(&self) -> [String; 3] {
        let secret = self.client_secret.expose_secret().to_owned();
        [secret, self.basic(ClientAuth::Header), self.basic(ClientAuth::PlainHeader)]
    }

    /// The ways to send the credentials that differ from each other, the likeliest first.
    pub fn styles(&self) -> Vec<ClientAuth> {
        let differs = self.basic(ClientAuth::Header) != self.basic(ClientAuth::PlainHeader);
        [ClientAuth::Header, ClientAuth::Body]
            .into_iter()
            .chain(differs.then_some(ClientAuth::PlainHeader))
            .collect()
    }

    fn basic(&self, style: ClientAuth) -> String {
        let [id, secret] =
            [&self.client_id, self.client_secret.expose_secret()].map(|text| match style {
                ClientAuth::PlainHeader => text.to_owned(),
                _ => byte_serialize(text.as_bytes()).collect(),
            });
        STANDARD.encode(format!("{id}:{secret}"))
    }

    /// The request for a token.
    pub fn request(&self, style: ClientAuth) -> Request {
        let mut form = Serializer::new(String::new());
        form.extend_pairs(&self.form);
        let mut headers = vec![
            ("accept".to_owned(), "application/json".to_owned()),
            ("content-type".to_owned(), "application/x-www-form-urlencoded".to_owned()),
        ];
        if style == ClientAuth::Body {
            let secret = self.client_secret.expose_secret();
            let credentials = [("client_id", self.client_id.as_str()), ("client_secret", secret)];
            let is_new = |(name, _): &(&str, &str)| self.form.iter().all(|(sent, _)| sent != name);
            form.extend_pairs(credentials.into_iter().filter(is_new));
        } else {
            headers.push(("authorization".to_owned(), format!("Basic {}", self.basic(style))));
        }
        let body = Some(form.finish());
        Request { method: Method::POST, headers, body, ..Request::get(self.url.path()) }
    }
}
