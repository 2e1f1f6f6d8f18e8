//! The address of a PostgreSQL database, read as libpq reads it. Its password is never shown.

use std::fmt;
use std::str::FromStr;

use percent_encoding::percent_decode_str;
use tokio_postgres::Config;
use tokio_postgres::config::Host;

const SCHEMES: [&str; 2] = ["postgres://", "postgresql://"];
/// The value of `sslrootcert` that names no file, but the certificates that the system trusts.
const SYSTEM: &str = "system";

/// Where a [`PostgresLedger`](super::PostgresLedger) is, as in `postgres://user:password@host/db`.
///
/// `sslmode` means what it does to libpq, except that `require` checks the certificate and its
/// name. It prints without its user, password and options.
#[derive(Clone, PartialEq, Eq)]
pub struct PostgresAddress {
    pub(super) config: Config,
    ssl_mode: Option<SslMode>,
    root_certificate: Option<String>,
    /// Whether `sslrootcert` stands in the address itself, which then asks for TLS.
    names_root_certificate: bool,
}

/// The values of `sslmode`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SslMode {
    Disable,
    Allow,
    Prefer,
    VerifyCa,
    /// Also `require`.
    VerifyFull,
}

/// Why a text is no [`PostgresAddress`]. It quotes no part of the text that may be a password.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct AddressError(String);

impl PostgresAddress {
    /// The same address, with this password unless it has one.
    #[must_use]
    pub fn or_password(mut self, password: Option<String>) -> Self {
        if let Some(password) = password.filter(|_| self.config.get_password().is_none()) {
            self.config.password(password);
        }
        self
    }

    /// The same address, with `PGPASSWORD`, `PGSSLMODE` and `PGSSLROOTCERT` for what it leaves out.
    pub fn or_variables(
        mut self,
        lookup: impl Fn(&str) -> Option<String>,
    ) -> Result<Self, AddressError> {
        let given = |name| lookup(name).filter(|value| !value.is_empty());
        if let (None, Some(mode)) = (self.ssl_mode, given("PGSSLMODE")) {
            self.ssl_mode = Some(SslMode::read(&mode, "PGSSLMODE")?);
        }
        self.root_certificate = self.root_certificate.or_else(|| given("PGSSLROOTCERT"));
        Ok(self.or_password(lookup("PGPASSWORD")))
    }

    /// The file of certificates to trust, which the option `sslrootcert` names.
    pub fn certificate_file(&self) -> Option<&str> {
        self.root_certificate.as_deref().filter(|file| *file != SYSTEM)
    }

    pub(super) fn ssl_mode(&self) -> SslMode {
        // A Unix socket has no TLS, so libpq ignores the mode for it.
        if !self.config.get_hosts().iter().any(|host| matches!(host, Host::Tcp(_))) {
            return SslMode::Disable;
        }
        let wants_checks =
            self.names_root_certificate || self.root_certificate.as_deref() == Some(SYSTEM);
        self.ssl_mode.unwrap_or(if wants_checks { SslMode::VerifyFull } else { SslMode::Prefer })
    }

    /// Whether the user has chosen the ledger's schema, in place of the role's default.
    pub(super) fn names_schema(&self) -> bool {
        self.config.get_options().is_some_and(|options| options.contains("search_path"))
    }
}

impl FromStr for PostgresAddress {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        let text = text.trim();
        let rest = SCHEMES.iter().find_map(|it| text.strip_prefix(it)).ok_or_else(malformed)?;
        // Otherwise a piece of the password could be taken for the host, and be shown.
        if rest.rsplit_once('@').is_some_and(|(user, _)| user.contains(['@', '/', '?'])) {
            return Err(malformed());
        }
        let (place, query) = text.split_once('?').unwrap_or((text, ""));
        place.parse::<Config>().map_err(|_| malformed())?;

        let (mut options, mut is_after_password) = (Options::default(), false);
        for option in query.split('&').filter(|option| !option.is_empty()) {
            let (name, value) = option.split_once('=').unwrap_or((option, ""));
            // What follows a password may be the rest of it, after an & that was not escaped.
            let shown = if is_after_password { AFTER_PASSWORD } else { &format!("`{name}`") };
            options.add(name, value, shown)?;
            is_after_password |= name == "password";
        }
        let config = format!("{place}?{}", options.for_driver.join("&")).parse::<Config>();
        let config = config.ok().filter(|config| !config.get_hosts().is_empty());
        let mut config = config.ok_or_else(malformed)?;
        if config.get_application_name().is_none() {
            config.application_name("skycrawl");
        }
        let Options { ssl_mode, root_certificate, .. } = options;
        let names_root_certificate = root_certificate.is_some();
        Ok(Self { config, ssl_mode, root_certificate, names_root_certificate })
    }
}

const AFTER_PASSWORD: &str = "an option after `password` (write %26 for an & in the password)";

/// The options of an address, sorted by who acts on them.
#[derive(Default)]
struct Options {
    ssl_mode: Option<SslMode>,
    root_certificate: Option<String>,
    /// Each as `name=value`, in the spelling of `tokio_postgres`.
    for_driver: Vec<String>,
}

impl Options {
    /// `shown` is what an error calls the option.
    fn add(&mut self, name: &str, value: &str, shown: &str) -> Result<(), AddressError> {
        match (name, value) {
            ("sslmode", _) => self.ssl_mode = Some(SslMode::read(value, "the ledger's sslmode")?),
            ("ssl", "true") | ("requiressl", "1") => self.ssl_mode = Some(SslMode::VerifyFull),
            ("sslrootcert", _) => {
                let path = percent_decode_str(value).decode_utf8().map_err(|_| malformed())?;
                self.root_certificate = Some(path.into_owned());
            }
            ("keepalives_count", _) => return self.add("keepalives_retries", value, shown),
            ("target_session_attrs", "primary") => return self.add(name, "read-write", shown),
            // These ask for what happens anyway, or change nothing that a ledger uses.
            ("gssencmode", "disable" | "prefer")
            | ("sslcertmode", "disable" | "allow")
            | ("sslsni", "1")
            | ("requiressl", "0")
            | ("ssl_min_protocol_version", "TLSv1" | "TLSv1.1" | "TLSv1.2")
            | ("client_encoding" | "fallback_application_name" | "sslcompression", _) => {}
            _ => {
                let option = format!("{name}={value}");
                if format!("{}?{option}", SCHEMES[0]).parse::<Config>().is_err() {
                    return Err(AddressError(format!(
                        "the ledger's address has {shown}, and skycrawl does not support that \
                         option, or not with that value: take it out of the address"
                    )));
                }
                self.for_driver.push(option);
            }
        }
        Ok(())
    }
}

impl SslMode {
    fn read(text: &str, origin: &str) -> Result<Self, AddressError> {
        match text {
            "disable" => Ok(Self::Disable),
            "allow" => Ok(Self::Allow),
            "prefer" => Ok(Self::Prefer),
            "verify-ca" => Ok(Self::VerifyCa),
            "require" | "verify-full" => Ok(Self::VerifyFull),
            _ => Err(AddressError(format!(
                "{origin} must be disable, allow, prefer, require, verify-ca or verify-full"
            ))),
        }
    }
}

fn malformed() -> AddressError {
    AddressError(
        "the ledger's address cannot be read: write postgres://USER:PASSWORD@HOST:PORT/DATABASE, \
         with %40 for an @ in the password, %2F for a / and %3F for a ?. After it may come options \
         such as ?sslmode=require&sslrootcert=FILE"
            .to_owned(),
    )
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
