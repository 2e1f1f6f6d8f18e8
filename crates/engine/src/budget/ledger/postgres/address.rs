//! The address of a PostgreSQL database. Its password is never shown.

use std::fmt;
use std::str::FromStr;

use tokio_postgres::Config;
use tokio_postgres::config::{Host, SslMode};

const SCHEMES: [&str; 2] = ["postgres://", "postgresql://"];

/// Where a [`PostgresLedger`](super::PostgresLedger) is, as in `postgres://user:password@host/db`.
///
/// `sslmode=require`, `verify-ca` and `verify-full` all ask for TLS with the certificate and its
/// name checked. It prints without its user, password and options.
#[derive(Clone, PartialEq, Eq)]
pub struct PostgresAddress {
    pub(super) config: Config,
    certificate_file: Option<String>,
}

/// Why a text is no [`PostgresAddress`]. It quotes no part of the text, which may be a password.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct AddressError(&'static str);

const MALFORMED: AddressError = AddressError(
    "the ledger's address cannot be read: write postgres://USER:PASSWORD@HOST:PORT/DATABASE, with \
     %40 for an @ in the password, %2F for a / and %3F for a ?. After it may come options such as \
     ?sslmode=require&sslrootcert=FILE",
);

impl PostgresAddress {
    /// The same address, with this password unless it has one.
    #[must_use]
    pub fn or_password(mut self, password: Option<String>) -> Self {
        if let Some(password) = password.filter(|_| self.config.get_password().is_none()) {
            self.config.password(password);
        }
        self
    }

    /// The file of certificates to trust, which the option `sslrootcert` names.
    pub fn certificate_file(&self) -> Option<&str> {
        self.certificate_file.as_deref()
    }
}

impl FromStr for PostgresAddress {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        let text = text.trim();
        let rest = SCHEMES.iter().find_map(|scheme| text.strip_prefix(scheme)).ok_or(MALFORMED)?;
        // Otherwise a piece of the password could be taken for the host, and be shown.
        if rest.rsplit_once('@').is_some_and(|(user, _)| user.contains(['@', '/', '?'])) {
            return Err(MALFORMED);
        }
        let (place, options) = text.split_once('?').unwrap_or((text, ""));
        let (mut mode, mut certificate_file, mut others) = (None, None, Vec::new());
        for option in options.split('&').filter(|option| !option.is_empty()) {
            match option.split_once('=') {
                Some(("sslmode", value)) => mode = Some(value),
                Some(("sslrootcert", path)) => {
                    let path = percent_encoding::percent_decode_str(path).decode_utf8();
                    certificate_file = Some(path.map_err(|_| MALFORMED)?.into_owned());
                }
                _ => others.push(option),
            }
        }
        let config = format!("{place}?{}", others.join("&")).parse::<Config>();
        let mut config = config.ok().filter(|it| !it.get_hosts().is_empty()).ok_or(MALFORMED)?;
        config.ssl_mode(ssl_mode(mode, certificate_file.is_some())?);
        if config.get_application_name().is_none() {
            config.application_name("skycrawl");
        }
        Ok(Self { config, certificate_file: certificate_file.filter(|file| file != "system") })
    }
}

fn ssl_mode(mode: Option<&str>, names_certificates: bool) -> Result<SslMode, AddressError> {
    match mode {
        None if names_certificates => Ok(SslMode::Require),
        None | Some("disable") => Ok(SslMode::Disable),
        Some("require" | "verify-ca" | "verify-full") => Ok(SslMode::Require),
        Some(_) => Err(AddressError(
            "the ledger's address must settle whether to use TLS: write sslmode=require or \
             sslmode=disable",
        )),
    }
}

impl fmt::Display for PostgresAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(SCHEMES[0])?;
        match self.config.get_hosts().first() {
            Some(Host::Tcp(name)) if name.contains(':') => write!(f, "[{name}]")?,
            Some(Host::Tcp(name)) => f.write_str(name)?,
            _ => {}
        }
        if let Some(port) = self.config.get_ports().first() {
            write!(f, ":{port}")?;
        }
        write!(f, "/{}", self.config.get_dbname().unwrap_or_default())
    }
}

impl fmt::Debug for PostgresAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
