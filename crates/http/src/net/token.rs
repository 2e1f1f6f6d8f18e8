//! OAuth2 tokens by the client credentials grant (RFC 6749, section 4.4). They are never stored.
//!
//! The grant is one request. It goes through this crate's own client, for the sake of its limits,
//! its certificates and its redaction.

use std::collections::VecDeque;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use jiff::{SignedDuration, Timestamp};
use secrecy::{ExposeSecret, SecretString};
use serde_json::Value as Json;
use skycrawl_engine::SiteError;
use skycrawl_engine::task::lock;
use tokio::sync::Mutex;
use url::Url;

use super::client::{Client, RawResponse};
use super::meters::Uncharged;
use super::redirect;
use crate::answer::excerpt;
use crate::file::Meaning;
use crate::oauth::{ClientAuth, Grant};
use crate::request::Request;
use crate::secrets::RecentSecrets;

/// A token is renewed when a quarter of its life is left, and at most this long before its end.
const EARLIEST_RENEWAL: SignedDuration = SignedDuration::from_secs(60);
/// How many clients of one connector keep their tokens. A list may name one on each line.
const CLIENTS_KEPT: usize = 64;
/// The errors (RFC 6749, section 5.2) that no other way of sending the credentials can cure.
const NOT_ABOUT_CREDENTIALS: [&str; 3] =
    ["invalid_scope", "invalid_target", "unsupported_grant_type"];
/// The errors that a server also gives when it looks for the credentials in another place.
const MAY_BE_MISPLACED: [&str; 3] = ["invalid_client", "invalid_request", ""];

pub struct Token {
    value: SecretString,
    /// `None` if the server names no lifetime, so that only a refusal ends it.
    renew_at: Option<Timestamp>,
    /// Whether the site has answered a search that had this token.
    pub has_worked: AtomicBool,
}

impl Token {
    pub fn new(value: &str, renew_at: Option<Timestamp>) -> Arc<Self> {
        Arc::new(Self { value: value.into(), renew_at, has_worked: AtomicBool::new(false) })
    }

    /// The request, with this token in place of any other.
    pub fn sign(&self, request: Request) -> Request {
        request.with_bearer(self.value.expose_secret())
    }
}

/// The tokens of one connector. Its sites share them, as servers limit how many they issue.
#[derive(Default)]
pub struct SharedTokens(std::sync::Mutex<VecDeque<Arc<Tokens>>>);

impl SharedTokens {
    pub fn of(&self, grant: Grant) -> Arc<Tokens> {
        let mut all = lock(&self.0);
        let known =
            all.iter().position(|tokens| tokens.grant == grant).and_then(|at| all.remove(at));
        let tokens = known.unwrap_or_else(|| Arc::new(Tokens::new(grant)));
        all.push_front(Arc::clone(&tokens));
        all.truncate(CLIENTS_KEPT);
        tokens
    }
}

/// The token in use. Searches that run side by side share it, and renew it once between them.
pub struct Tokens {
    grant: Grant,
    current: Mutex<Option<Arc<Token>>>,
    /// The way in which the server has taken the credentials.
    style: OnceLock<ClientAuth>,
    /// What to remove from the answers of every site that uses these tokens.
    pub issued: Arc<RecentSecrets>,
}

impl Tokens {
    fn new(grant: Grant) -> Self {
        Self { grant, current: Mutex::default(), style: OnceLock::new(), issued: Arc::default() }
    }

    /// Goes on with this token, and asks for none.
    pub async fn set(&self, token: Arc<Token>) {
        *self.current.lock().await = Some(token);
    }

    /// A token that is good for now, and is not the one that the site has just `refused`.
    pub async fn get(
        &self,
        client: &Client,
        refused: Option<&Arc<Token>>,
    ) -> Result<Arc<Token>, SiteError> {
        let mut current = self.current.lock().await;
        current.take_if(|token| {
            refused.is_some_and(|refused| Arc::ptr_eq(token, refused))
                || token.renew_at.is_some_and(|time| time <= Timestamp::now())
        });
        if let Some(token) = &*current {
            return Ok(Arc::clone(token));
        }
        let asked_at = Timestamp::now();
        let raw = self.ask(client).await?;
        let token = Arc::clone(current.insert(self.read(&raw, asked_at)?));
        // A wait that another origin asks for is no reason to keep the site's searches back.
        if self.grant.url.origin() == client.base().origin() {
            raw.hold(&Uncharged).await?;
        }
        Ok(token)
    }

    /// Servers differ in how they take the credentials, so each way is tried until one has worked.
    async fn ask(&self, client: &Client) -> Result<RawResponse, SiteError> {
        let styles = self.style.get().map_or_else(|| self.grant.styles(), |known| vec![*known]);
        let mut refusals = Vec::new();
        for style in styles {
            let request = self.grant.request(style);
            let raw = client.exchange(&self.grant.url, &request, &Uncharged).await?;
            if raw.status.is_success() {
                self.style.get_or_init(|| style);
                return Ok(raw);
            }
            if !matches!(raw.status.as_u16(), 400 | 401 | 403 | 422)
                || NOT_ABOUT_CREDENTIALS.contains(&error_code(&raw).as_str())
            {
                return Err(refusal(client, &self.grant.url, &raw, ""));
            }
            raw.hold(&Uncharged).await?;
            refusals.push(raw);
        }
        Err(self.likeliest_cause(client, &refusals))
    }

    /// Of the refusals of each way to send the credentials, the one that names the cause. If none
    /// clearly does, the first is shown together with one that differs from it.
    fn likeliest_cause(&self, client: &Client, refusals: &[RawResponse]) -> SiteError {
        let is_clear = |raw: &&RawResponse| !MAY_BE_MISPLACED.contains(&error_code(raw).as_str());
        let Some(shown) = refusals.iter().find(is_clear).or(refusals.first()) else {
            return SiteError::Fatal("there is no way to ask for a token".to_owned());
        };
        let other = refusals.iter().find(|raw| !is_clear(&shown) && raw.body != shown.body);
        let other = other.map(|raw| {
            let body = excerpt(&client.decode_other(raw).body);
            format!(". With the credentials sent another way, it answered: {body}")
        });
        refusal(client, &self.grant.url, shown, &other.unwrap_or_default())
    }

    fn read(&self, raw: &RawResponse, asked_at: Timestamp) -> Result<Arc<Token>, SiteError> {
        // This body is never shown: it may hold a token that was not recognised.
        let json = fields(raw);
        let is_sendable = |text: &&str| !text.is_empty() && !text.contains(char::is_control);
        let Some(value) = json["access_token"].as_str().map(str::trim).filter(is_sendable) else {
            return Err(SiteError::Fatal(
                "the answer from `token_url` has no `access_token`: check the keys in [oauth2]"
                    .to_owned(),
            ));
        };
        self.issued.add(value).map_err(|error| SiteError::Fatal(error.0))?;
        Ok(Token::new(value, renewal(&json["expires_in"], asked_at)))
    }
}

/// The fields of a token server's answer, which is JSON or a form.
fn fields(raw: &RawResponse) -> Json {
    let body = encoding_rs::UTF_8.decode(&raw.body).0;
    let as_form = |_| url::form_urlencoded::parse(body.trim().as_bytes()).into_owned().collect();
    serde_json::from_str(&body).unwrap_or_else(as_form)
}

fn error_code(raw: &RawResponse) -> String {
    fields(raw)["error"].as_str().unwrap_or_default().to_owned()
}

/// When to renew a token that lasts this many seconds, which some servers write as text.
fn renewal(expires_in: &Json, asked_at: Timestamp) -> Option<Timestamp> {
    let seconds = expires_in.as_f64().or_else(|| expires_in.as_str()?.trim().parse().ok())?;
    let life = SignedDuration::try_from_secs_f64(seconds).ok().filter(|it| it.is_positive())?;
    asked_at.checked_add(life - (life / 4).min(EARLIEST_RENEWAL)).ok()
}

fn refusal(client: &Client, url: &Url, raw: &RawResponse, postscript: &str) -> SiteError {
    if let Some(target) = redirect::shown_target(client, url, raw) {
        return SiteError::Fatal(format!(
            "`token_url` redirects to {target}, and the client's secret was not sent there. \
             If that is the right address, write it as `token_url`"
        ));
    }
    let response = client.decode_other(raw);
    let (meaning, note) = match (response.usual_meaning(), raw.status.as_u16()) {
        (_, 404 | 405 | 410) => (Meaning::Fatal, "on asking for a token: check `token_url`"),
        (Meaning::Fatal | Meaning::Rejected, _)
            if NOT_ABOUT_CREDENTIALS.contains(&&*error_code(raw)) =>
        {
            (Meaning::Fatal, "on asking for a token: check `scope` and `form` in [oauth2]")
        }
        (Meaning::Fatal | Meaning::Rejected, _) => (
            Meaning::Fatal,
            "on asking for a token: check the client's id and secret, and `scope` in [oauth2]",
        ),
        (passing, _) => (passing, "on asking for a token"),
    };
    let error = response.error(meaning, Some(&format!("{note}{postscript}")), response.until(None));
    error.unwrap_or_else(|| SiteError::Fatal(note.to_owned()))
}
