//! curl's flags. One that is not known here is refused, as it might change the request.

use super::shell::Word;
use crate::template::Escaping;

/// The short flags that are known, each with its long name.
const SHORT: &str = "A=user-agent b=cookie c=cookie-jar d=data D=dump-header e=referer E=cert \
    f=fail F=form g=globoff G=get H=header i=include I=head j=junk-session-cookies \
    J=remote-header-name k=insecure K=config L=location m=max-time n=netrc N=no-buffer o=output \
    O=remote-name q=disable r=range R=remote-time s=silent S=show-error T=upload-file u=user \
    U=proxy-user v=verbose w=write-out x=proxy X=request y=speed-time Y=speed-limit z=time-cond \
    Z=parallel 0=http1.0 1=tlsv1 4=ipv4 6=ipv6 #=progress-bar :=next";
/// These say how to connect or what to print, and leave the request as it is.
const IGNORED: &str = "basic buffer compressed create-dirs disable fail fail-early fail-with-body \
    http1.0 http1.1 http2 http2-prior-knowledge http3 include insecure ipv4 ipv6 \
    junk-session-cookies keepalive location location-trusted parallel post301 post302 post303 \
    progress-bar progress-meter remote-header-name remote-name remote-time retry-all-errors \
    retry-connrefused show-error show-headers silent ssl-no-revoke tcp-nodelay tlsv1 tlsv1.2 \
    tlsv1.3 trace-time verbose";
const IGNORED_WITH_VALUE: &str = "cacert capath connect-timeout cookie-jar dump-header \
    keepalive-time limit-rate max-filesize max-redirs max-time noproxy output output-dir retry \
    retry-delay retry-max-time speed-limit speed-time stderr trace trace-ascii write-out";
const READ_WITH_VALUE: &str = "cookie data data-ascii data-binary data-raw data-urlencode header \
    json oauth2-bearer referer request url url-query user user-agent";
/// The flags that a connector cannot follow, with what to do about them.
const REFUSED: [(&str, &str); 6] = [
    (
        "anyauth aws-sigv4 digest negotiate ntlm ntlm-wb",
        "a connector can only send a password as it is, which curl would not do here. If the site \
         also takes a token or --basic, copy such a request",
    ),
    (
        "form form-string",
        "a connector cannot send a multipart form. If the site also takes a plain one, write \
         --data in its place",
    ),
    ("netrc netrc-file netrc-optional", "write --user NAME:PASSWORD in its place"),
    ("config", "write the file's flags into the command"),
    ("proxy proxy-user", "take it out, and put the proxy's address in HTTPS_PROXY for the crawl"),
    (
        "cert key",
        "skycrawl cannot send a client certificate. Run a proxy that adds it, and copy a request \
         to that proxy",
    ),
];

/// What the flags say, before the address is known.
#[derive(Default)]
pub struct Flags {
    pub method: Option<String>,
    /// In their order. A header with no value is one that curl must not send.
    pub headers: Vec<(String, Option<String>)>,
    pub cookies: Vec<String>,
    pub user: Option<String>,
    pub bearer: Option<String>,
    pub data: Option<String>,
    pub is_json: bool,
    pub query: Vec<String>,
    pub sends_data_in_query: bool,
    pub is_globoff: bool,
    pub addresses: Vec<String>,
}

fn is_in(list: &str, name: &str) -> bool {
    list.split_whitespace().any(|known| known == name)
}

fn takes_value(name: &str) -> bool {
    is_in(READ_WITH_VALUE, name) || is_in(IGNORED_WITH_VALUE, name)
}

impl Flags {
    pub fn read(mut words: impl Iterator<Item = Word>) -> Result<Self, String> {
        let mut flags = Self::default();
        while let Some(word) = words.next() {
            let word = text(word, "the address")?;
            if let Some(long) = word.strip_prefix("--") {
                let (name, value) =
                    long.split_once('=').map_or((long, None), |(n, v)| (n, Some(v)));
                flags.read_flag(name, &format!("--{name}"), value, &mut words)?;
            } else if let Some(letters) = word.strip_prefix('-') {
                flags.read_letters(letters, &mut words)?;
            } else {
                flags.addresses.push(word);
            }
        }
        Ok(flags)
    }

    /// Short flags may be run together, and the last may have its value attached: `-sXPOST`.
    fn read_letters(
        &mut self,
        letters: &str,
        rest: &mut impl Iterator<Item = Word>,
    ) -> Result<(), String> {
        for (at, letter) in letters.char_indices() {
            let long = |pair: &'static str| pair.strip_prefix(letter)?.strip_prefix('=');
            let Some(name) = SHORT.split_whitespace().find_map(long) else {
                return Err(refusal("?", &format!("-{letter}")));
            };
            let attached = Some(&letters[at + letter.len_utf8()..]).filter(|it| !it.is_empty());
            self.read_flag(name, &format!("-{letter} (--{name})"), attached, rest)?;
            if takes_value(name) {
                break;
            }
        }
        Ok(())
    }

    /// `shown` is the flag as a message names it.
    fn read_flag(
        &mut self,
        name: &str,
        shown: &str,
        attached: Option<&str>,
        rest: &mut impl Iterator<Item = Word>,
    ) -> Result<(), String> {
        match name {
            "get" => self.sends_data_in_query = true,
            "globoff" => self.is_globoff = true,
            _ if takes_value(name) => {
                let value = attached.map(Word::from).or_else(|| rest.next());
                let value = value.ok_or_else(|| format!("{shown} has no value: add it"))?;
                self.take(name, text(value, shown)?).map_err(|fix| format!("{shown} {fix}"))?;
            }
            "" => {}
            _ if is_in(IGNORED, name.strip_prefix("no-").unwrap_or(name)) => {}
            _ => return Err(refusal(name, shown)),
        }
        Ok(())
    }

    fn take(&mut self, name: &str, value: String) -> Result<(), &'static str> {
        const BODY_IN_FILE: &str = "reads a file: put the body itself after it, in quotes";
        match name {
            "url" => self.addresses.push(value),
            "request" => self.method = Some(value.to_uppercase()),
            "user" => self.user = Some(value),
            "oauth2-bearer" => self.bearer = Some(value),
            "referer" | "user-agent" => self.headers.push((name.to_owned(), Some(value))),
            "header" if value.starts_with('@') => {
                return Err("reads a file: write each of its lines as -H 'NAME: VALUE'");
            }
            "header" => self.headers.extend(header(&value)),
            "cookie" if value.contains('=') => self.cookies.push(value),
            "cookie" if !value.is_empty() => {
                return Err("reads a file: write its cookies as -b 'NAME=VALUE; NAME=VALUE'");
            }
            "data" | "data-ascii" | "data-binary" | "json" if value.starts_with('@') => {
                return Err(BODY_IN_FILE);
            }
            "json" => {
                self.is_json = true;
                self.data.get_or_insert_default().push_str(&value);
            }
            "data" | "data-ascii" | "data-binary" | "data-raw" => self.add_data(&value),
            "data-urlencode" => self.add_data(&encoded(&value)?),
            "url-query" => {
                let raw = value.strip_prefix('+').map(String::from);
                self.query.push(raw.map_or_else(|| encoded(&value), Ok)?);
            }
            _ => {}
        }
        Ok(())
    }

    fn add_data(&mut self, more: &str) {
        let before = self.data.take().filter(|before| !before.is_empty());
        self.data =
            Some(before.map_or_else(|| more.to_owned(), |before| format!("{before}&{more}")));
    }
}

fn text(word: Word, holder: &str) -> Result<String, String> {
    String::from_utf8(word).map_err(|_| {
        format!(
            "{holder} has an escape such as \\xe9 that is not UTF-8, which a connector cannot \
             send: write the character itself in its place"
        )
    })
}

fn refusal(name: &str, shown: &str) -> String {
    // A word that only begins like a flag might be a key.
    let is_plain =
        shown.len() < 16 || shown.chars().all(|c| c.is_ascii_lowercase() || "-() ".contains(c));
    match REFUSED.iter().find(|(names, _)| is_in(names, name)) {
        Some((_, fix)) => format!("a draft cannot do what {shown} does: {fix}"),
        None => format!(
            "a draft cannot do what {} does: take it out, if the search works without it",
            if is_plain { shown } else { "one of the flags" }
        ),
    }
}

/// `Name: value` sets a header, `Name:` removes it, and `Name;` sends it empty.
fn header(line: &str) -> Option<(String, Option<String>)> {
    let (name, value) = match line.split_once(':') {
        Some((name, value)) => (name, Some(value.trim()).filter(|value| !value.is_empty())),
        None => (line.trim_end().strip_suffix(';')?, Some("")),
    };
    (!name.is_empty()).then(|| (name.trim().to_owned(), value.map(String::from)))
}

/// The value of `--data-urlencode`: `name=content`, `=content` or `content`.
fn encoded(value: &str) -> Result<String, &'static str> {
    let encode = |content: &str| Escaping::Path.escape(content);
    match value.split_once('=') {
        Some(("", content)) => Ok(encode(content)),
        Some((name, content)) => Ok(format!("{name}={}", encode(content))),
        None if value.contains('@') => Err("reads a file: write NAME=TEXT in its place"),
        None => Ok(encode(value)),
    }
}
