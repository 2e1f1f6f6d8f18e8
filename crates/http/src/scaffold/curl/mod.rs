//! Reads a `curl` command as the request that it would send, or refuses it.
//!
//! A command may hold a key, so no message here quotes more of it than the name of a flag.

mod flags;
mod glob;
mod shell;

use percent_encoding::percent_decode_str;
use serde_json::{Map, Value as Json};
use url::{Url, form_urlencoded};

use self::flags::Flags;
use crate::answer::add_member;
use crate::limits;

pub const FORM_TYPE: &str = "application/x-www-form-urlencoded";
pub const JSON_TYPE: &str = "application/json";

pub struct Curl {
    /// Without its credentials. Its query has only the parameters that are no name with a text,
    /// such as `?pretty`, which must be sent as they are.
    pub url: Url,
    pub is_post: bool,
    /// An object with `query`, and perhaps `form` or `json`.
    pub parts: Map<String, Json>,
    /// Each name once, and without `Cookie`.
    pub headers: Vec<(String, String)>,
    pub cookies: Vec<(String, String)>,
    /// For basic authentication. With no password, curl would ask for one.
    pub user: Option<(String, Option<String>)>,
}

impl Curl {
    pub fn parse(command: &str) -> Result<Self, String> {
        if command.len() > limits::CURL_BYTES {
            return Err(too_large(&format!("{} KiB", limits::CURL_BYTES / 1024)));
        }
        let words = shell::words(command).ok_or(
            "the command has a quote that is never closed. Save it in a file just as you copied \
             it, and give --from-curl @FILE",
        )?;
        // A prompt, or the setting of a variable, may stand before the program's name.
        let is_curl = |word: &Vec<u8>| {
            !word.contains(&b':') && (word.ends_with(b"curl") || word.ends_with(b"curl.exe"))
        };
        let program = words.iter().take_while(|word| !word.starts_with(b"-")).position(is_curl);
        let curl = Self::new(Flags::read(words.into_iter().skip(program.map_or(0, |at| at + 1)))?)?;
        let values = curl.parts.values().map(count_values).sum::<usize>();
        if values + curl.headers.len() + curl.cookies.len() > limits::CURL_VALUES {
            return Err(too_large(&format!("{} values", limits::CURL_VALUES)));
        }
        Ok(curl)
    }

    fn new(mut flags: Flags) -> Result<Self, String> {
        let mut url = address(&flags)?;
        if flags.sends_data_in_query {
            flags.query.extend(flags.data.take());
        }
        let is_post = match flags.method.as_deref() {
            None => flags.data.is_some(),
            Some(method @ ("GET" | "POST")) => method == "POST",
            Some(_) => {
                return Err("a connector sends GET or POST, and -X (--request) names another \
                            method: copy a search's request"
                    .into());
            }
        };
        let query = url.query().into_iter().chain(flags.query.iter().map(String::as_str));
        let query = Vec::from_iter(query).join("&");
        let (query, verbatim) = pairs(&query);
        let mut parts = Map::from_iter([("query".to_owned(), query)]);

        let user = user(&flags, &url);
        let mut headers = headers(&flags)?;
        let named =
            |wanted: &str| headers.iter().position(|(it, _)| it.eq_ignore_ascii_case(wanted));
        if let Some(data) = &flags.data {
            let content_type = named("content-type").map_or("", |at| &headers[at].1);
            parts.extend([body(data, content_type)?]);
        }
        let cookies = named("cookie").map(|at| headers.remove(at).1).unwrap_or_default();
        let cookies = cookies.split(';').map(str::trim).filter(|cookie| !cookie.is_empty());
        let cookies = cookies.map(|cookie| cookie.split_once('=').unwrap_or(("", cookie)));
        let cookies = cookies.map(|(name, value)| (name.to_owned(), value.to_owned())).collect();

        let _ = (url.set_username(""), url.set_password(None));
        url.set_query(Some(verbatim.join("&").as_str()).filter(|it| !it.is_empty()));
        Ok(Self { url, is_post, parts, headers, cookies, user })
    }
}

fn too_large(limit: &str) -> String {
    format!("the command is past the limit of {limit}: take out what the search does not need")
}

fn count_values(json: &Json) -> usize {
    match json {
        Json::Object(members) => members.values().map(count_values).sum(),
        Json::Array(items) => items.iter().map(count_values).sum(),
        _ => 1,
    }
}

fn address(flags: &Flags) -> Result<Url, String> {
    const NONE: &str =
        "the command has no web address: give one such as 'curl https://example.org/search'";
    let written = match flags.addresses.as_slice() {
        [only] if flags.is_globoff => only.clone(),
        [only] => glob::unescape(only)?,
        [] => return Err(NONE.into()),
        _ => {
            return Err("curl would read several words of this command as addresses: keep one, \
                        and put quotes around each value that has a space"
                .into());
        }
    };
    let has_scheme = written.split_once("://").is_some_and(|(it, _)| !it.contains(['/', '?']));
    let whole = if has_scheme { written } else { format!("http://{written}") };
    // The parser would turn a backslash into a slash.
    let url = Url::parse(&whole.replace('\\', "%5C")).ok();
    url.filter(|url| matches!(url.scheme(), "http" | "https")).ok_or(NONE.into())
}

/// curl keeps a password back if the command fills `Authorization` in another way, or removes it.
fn user(flags: &Flags, url: &Url) -> Option<(String, Option<String>)> {
    let has_header =
        flags.headers.iter().any(|(name, _)| name.eq_ignore_ascii_case("authorization"));
    if has_header || flags.bearer.is_some() {
        return None;
    }
    let of_flag = flags
        .user
        .as_deref()
        .map(|it| it.split_once(':').map_or((it, None), |(u, p)| (u, Some(p))));
    let in_address = (url.username(), Some(url.password().unwrap_or_default()));
    let (user, password) = of_flag.or(Some(in_address).filter(|it| *it != ("", Some(""))))?;
    Some((user.to_owned(), password.map(String::from)))
}

/// The command's headers, and those that its other flags imply unless it names them itself.
fn headers(flags: &Flags) -> Result<Vec<(String, String)>, String> {
    let json = flags.is_json.then(|| JSON_TYPE.to_owned());
    let implied = [
        ("Content-Type", json.clone().or(flags.data.as_ref().map(|_| FORM_TYPE.to_owned()))),
        ("Accept", json),
        ("Authorization", flags.bearer.as_ref().map(|token| format!("Bearer {token}"))),
        ("Cookie", Some(flags.cookies.join(";"))),
    ];
    let mut headers: Vec<(String, String)> = Vec::new();
    for (name, value) in &flags.headers {
        let is = |other: &str| name.eq_ignore_ascii_case(other);
        let Some(value) = value else {
            if is("accept") || (is("content-type") && flags.data.is_some()) {
                return Err(format!(
                    "-H '{name}:' removes a header that a connector always sends: take it out"
                ));
            }
            continue;
        };
        if headers.len() > limits::CURL_VALUES {
            break;
        }
        match headers.iter_mut().find(|(earlier, _)| is(earlier)) {
            // Repeated lines mean what one list means.
            Some((_, list)) => {
                *list += &format!("{} {value}", if is("cookie") { ';' } else { ',' })
            }
            None => headers.push((name.clone(), value.clone())),
        }
    }
    let is_named =
        |wanted: &str| flags.headers.iter().any(|(it, _)| it.eq_ignore_ascii_case(wanted));
    let implied = implied.into_iter().filter(|(name, _)| !is_named(name));
    headers.extend(implied.filter_map(|(name, value)| Some((name.to_owned(), value?))));
    Ok(headers)
}

fn body(data: &str, content_type: &str) -> Result<(String, Json), String> {
    if data.trim_start().starts_with(['{', '[']) {
        let json = serde_json::from_str(data).map_err(|error| {
            format!("the body in --data is not JSON ({error}): mend it, and try again")
        })?;
        return Ok(("json".into(), json));
    }
    let (form, verbatim) = pairs(data);
    let is_form = content_type.to_lowercase().starts_with(FORM_TYPE) || data.is_empty();
    if !is_form || !verbatim.is_empty() || data.trim_start().starts_with('<') {
        return Err("the body in --data is neither JSON nor a form of NAME=VALUE in UTF-8, and a \
                    connector sends only those: copy a request that has one"
            .into());
    }
    Ok(("form".into(), form))
}

/// The parameters of a query or a form, and the pieces that decoding and encoding would change.
fn pairs(text: &str) -> (Json, Vec<&str>) {
    let (mut pairs, mut verbatim) = (Map::new(), Vec::new());
    for piece in text.split('&').filter(|piece| !piece.is_empty()) {
        let is_plain = piece.contains('=') && percent_decode_str(piece).decode_utf8().is_ok();
        match form_urlencoded::parse(piece.as_bytes()).next().filter(|_| is_plain) {
            Some((name, value)) => add_member(&mut pairs, &name, value.into()),
            None => verbatim.push(piece),
        }
    }
    (pairs.into(), verbatim)
}
