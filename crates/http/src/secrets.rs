//! Keys, and their removal from whatever a site says.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, PoisonError, RwLock};

use base64::Engine;
use base64::engine::general_purpose::{STANDARD_NO_PAD, URL_SAFE_NO_PAD};
use minijinja::Value;
use minijinja::value::Object;
use regex::Regex;
use secrecy::{ExposeSecret, SecretString};
use sha2::{Digest, Sha256};

use crate::SetupError;

/// What stands in a secret's place.
pub(crate) const REDACTED: &str = "REDACTED";
/// A shorter secret is removed only where it stands alone, as it could be part of any word.
const DISTINCTIVE_LENGTH: usize = 8;

/// A secret that a connector declares.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Secret {
    /// Its name in templates.
    pub name: String,
    /// The environment variable that holds it.
    pub variable: String,
    /// Whether the site can be used without it.
    pub optional: bool,
    /// Its `file:line`, if `variable` looks like a pasted key. Errors then show this in its place.
    pub(crate) suspected_key_at: Option<String>,
}

impl Secret {
    fn unset(&self) -> SetupError {
        let Self { name, variable, .. } = self;
        SetupError::new(match &self.suspected_key_at {
            None => format!(
                "{variable} is not set: put the site's key in it, as in `export {variable}=…`"
            ),
            Some(place) => format!(
                "the environment variable that the secret `{name}` names at {place} is not set. \
                 If that line holds the key itself, write a name such as \"GEMS_KEY\" there, \
                 and run `export GEMS_KEY=…`"
            ),
        })
    }
}

/// What a request's templates get that must stay secret.
#[derive(Clone)]
pub(crate) struct Keys {
    /// The values of the secrets that are set.
    secrets: BTreeMap<String, SecretString>,
    /// The variable `cookies`. It holds placeholders until a request is really sent.
    pub cookies: Value,
    /// Whether the request is only shown or compared, and never sent.
    pub are_placeholders: bool,
}

impl Keys {
    pub fn look_up(
        declared: &[Secret],
        lookup: impl Fn(&str) -> Option<String>,
    ) -> Result<Self, SetupError> {
        let mut keys = BTreeMap::new();
        for secret @ Secret { name, variable, optional, .. } in declared {
            match lookup(variable).as_deref().map(str::trim).filter(|key| !key.is_empty()) {
                Some(key) => drop(keys.insert(name.clone(), key.into())),
                None if *optional => {}
                None => return Err(secret.unset()),
            }
        }
        Ok(Self { secrets: keys, cookies: cookie_placeholders(), are_placeholders: false })
    }

    /// Every secret, with [`REDACTED`] for its value.
    pub fn placeholders(declared: &[Secret]) -> Self {
        let secrets = declared.iter().map(|secret| (secret.name.clone(), REDACTED.into()));
        Self { secrets: secrets.collect(), cookies: cookie_placeholders(), are_placeholders: true }
    }

    pub fn with_cookies(&self, cookies: &Value) -> Self {
        Self { cookies: cookies.clone(), ..self.clone() }
    }

    /// The key, if exactly one is set.
    pub fn only(&self) -> Option<&str> {
        self.expose().map(|(_, key)| key).next().filter(|_| self.secrets.len() == 1)
    }

    /// Each name with its value.
    pub fn expose(&self) -> impl Iterator<Item = (&str, &str)> {
        self.secrets.iter().map(|(name, key)| (name.as_str(), key.expose_secret()))
    }
}

/// The variable `cookies`, with [`REDACTED`] for every name.
pub(crate) fn cookie_placeholders() -> Value {
    #[derive(Debug)]
    struct Placeholders;

    impl Object for Placeholders {
        fn get_value(self: &Arc<Self>, _: &Value) -> Option<Value> {
            Some(REDACTED.into())
        }
    }
    Value::from_object(Placeholders)
}

/// Tells one set of keys from another without giving them away. `None` if there are none.
pub(crate) fn fingerprint(mut keys: Vec<&str>) -> Option<String> {
    keys.sort_unstable();
    let digest = Sha256::digest(format!("skycrawl account\n{}", keys.join("\n")));
    let digits = digest.iter().take(8).map(|byte| format!("{byte:02x}"));
    (!keys.is_empty()).then(|| digits.collect())
}

/// Finds secrets in text, however a site has escaped them. It holds them, so it has no `Debug`.
pub(crate) struct Redactor(Option<Regex>);

impl Redactor {
    /// `keys` are all the texts that give a key away, such as encoded basic credentials.
    pub fn new<'a>(keys: impl IntoIterator<Item = &'a str>) -> Result<Self, SetupError> {
        let mut secrets = Vec::new();
        for key in keys {
            secrets.push(key.to_owned());
            if key.len() >= DISTINCTIVE_LENGTH {
                secrets.extend([STANDARD_NO_PAD.encode(key), URL_SAFE_NO_PAD.encode(key)]);
            }
        }
        if secrets.is_empty() {
            return Ok(Self(None));
        }
        // The longest first, so that one secret inside another leaves nothing of the outer one.
        secrets.sort_by(|a, b| b.len().cmp(&a.len()).then_with(|| a.cmp(b)));
        secrets.dedup();
        let patterns: Vec<String> = secrets.iter().map(|secret| pattern(secret)).collect();
        let regex = regex::RegexBuilder::new(&patterns.join("|")).size_limit(128 << 20).build();
        let too_long =
            |_| SetupError::new("a secret is too long: check that it holds only the key");
        regex.map(|regex| Self(Some(regex))).map_err(too_long)
    }

    pub fn redact(&self, text: &str) -> String {
        match &self.0 {
            Some(secrets) => secrets.replace_all(text, REDACTED).into_owned(),
            None => text.to_owned(),
        }
    }
}

fn pattern(secret: &str) -> String {
    let spelled: String = secret.chars().map(spellings).collect();
    if secret.len() >= DISTINCTIVE_LENGTH {
        return spelled;
    }
    format!(r"(?-u:\b{{start-half}}){spelled}(?-u:\b{{end-half}})")
}

/// A character as itself, or as a URL, JSON or HTML escapes it, even more than once.
fn spellings(c: char) -> String {
    let code = u32::from(c);
    let percent: String = c.to_string().bytes().map(|b| format!("%(?:25)*{b:02x}")).collect();
    let units = c.encode_utf16(&mut [0; 2]).to_vec();
    let json: String = units.iter().map(|unit| format!(r"\\+u{unit:04x}")).collect();
    let other = match c {
        ' ' => r"|\+|%2b",
        '/' => r"|\\+/",
        '\\' => r"|\\+",
        '\t' => r"|\\+t",
        '"' => r#"|\\+"|&quot;"#,
        '\'' => "|&apos;",
        '&' => "|&amp;",
        '<' => "|&lt;",
        '>' => "|&gt;",
        _ => "",
    };
    let itself = regex::escape(&c.to_string());
    format!("(?:(?i-u:{percent}|{json}|&#0*{code};|&#x0*{code:x};{other})|{itself})")
}

/// The latest values of a secret that changes during a run, such as a token.
#[derive(Default)]
pub(crate) struct RecentSecrets(RwLock<VecDeque<(SecretString, Redactor)>>);

impl RecentSecrets {
    /// Older values have long been replaced, so no answer is likely to repeat them.
    const KEPT: usize = 16;

    pub fn add(&self, value: &str) -> Result<(), SetupError> {
        let mut recent = self.0.write().unwrap_or_else(PoisonError::into_inner);
        if recent.iter().all(|(known, _)| known.expose_secret() != value) {
            recent.push_front((value.into(), Redactor::new([value])?));
            recent.truncate(Self::KEPT);
        }
        Ok(())
    }

    pub fn redact(&self, text: String) -> String {
        let recent = self.0.read().unwrap_or_else(PoisonError::into_inner);
        recent.iter().fold(text, |text, (_, redactor)| redactor.redact(&text))
    }
}
