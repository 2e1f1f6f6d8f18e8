//! Writes a copied request as a `[request]` table, with no key left in it.

use reqwest::header::HeaderName;
use serde_json::{Map, Value as Json, json};
use url::{Position, Url};

use super::curl::{Curl, FORM_TYPE, JSON_TYPE};
use super::keys::{SecretFinder, literal};
use super::words::is_one_of;

/// These describe the browser, its cache or its page. skycrawl does not pose as a browser.
const BROWSER_HEADERS: &str = "useragent referer origin priority pragma cachecontrol ifnonematch \
    ifmodifiedsince dnt upgradeinsecurerequests";
/// These describe one connection, and the client sets its own.
const CONNECTION_HEADERS: &str =
    "acceptencoding contentlength connection te transferencoding expect";
/// How the cookies of common trackers begin.
const TRACKERS: [&str; 6] = ["_ga", "_gid", "_gcl", "_fbp", "_hj", "__utm"];

/// The table, and the names of the browser's headers that were left out of it.
pub fn of_curl(curl: Curl, keys: &mut SecretFinder) -> (Map<String, Json>, Vec<String>) {
    let Curl { url, is_post, mut parts, headers, mut cookies, user } = curl;
    let bodies = [("json", JSON_TYPE), ("form", FORM_TYPE)].into_iter();
    let usual_type = bodies.filter(|(part, _)| parts.contains_key(*part)).map(|(_, it)| it).next();

    let mut table = Map::new();
    if is_post != usual_type.is_some() {
        table.insert("method".into(), if is_post { "POST" } else { "GET" }.into());
    }
    let target = &url[Position::BeforePath..Position::AfterQuery];
    // The parser has escaped the braces of a shell variable.
    let target = if target.contains("$%7B") {
        target.replace("$%7B", "${").replace("%7D", "}")
    } else {
        target.to_owned()
    };
    table.insert("path".into(), keys.hide_keys("path", &target).into());
    if let Some((user, password)) = user {
        let mut basic = json!({ "user": keys.hide("user", &user) });
        if password.as_deref() != Some("") {
            basic["password"] = keys.hide("password", &password.unwrap_or_default()).into();
        }
        table.insert("basic".into(), basic);
    }

    let (of_browser, mut headers): (Vec<_>, Vec<_>) = headers.into_iter().partition(|(name, _)| {
        is_one_of(name, BROWSER_HEADERS) || name.to_lowercase().starts_with("sec-")
    });
    headers.retain(|(name, value)| !is_sent_anyway(name, value, &url, usual_type));
    parts.insert("headers".into(), Json::from_iter(headers));
    parts.iter_mut().for_each(|(part, tree)| keys.hide_keys_in_tree(part, tree));

    cookies.retain(|(name, _)| !TRACKERS.iter().any(|start| name.starts_with(start)));
    add_cookies(&mut parts, &cookies, keys);
    table.extend(parts);
    (table, of_browser.into_iter().map(|(name, _)| name).collect())
}

fn is_sent_anyway(name: &str, value: &str, url: &Url, usual_type: Option<&str>) -> bool {
    match name.to_lowercase().as_str() {
        "content-type" => usual_type == Some(value),
        "host" => value.eq_ignore_ascii_case(&url[Position::BeforeHost..Position::AfterPort]),
        _ => is_one_of(name, CONNECTION_HEADERS),
    }
}

/// `request.cookies` escapes its values and has each name once. Cookies that this would change
/// are written as a header.
fn add_cookies(
    parts: &mut Map<String, Json>,
    cookies: &[(String, String)],
    keys: &mut SecretFinder,
) {
    let hidden = Vec::from_iter(cookies.iter().map(|(name, it)| (name, keys.hide_keys(name, it))));
    let table =
        Map::from_iter(hidden.iter().map(|(name, it)| ((*name).clone(), it.as_str().into())));
    let is_plain = |(name, value): &(String, String)| {
        let is_bare = |byte: u8| byte.is_ascii_graphic() && !b"\",\\".contains(&byte);
        HeaderName::try_from(name).is_ok() && value.bytes().all(is_bare)
    };
    if table.len() == cookies.len() && cookies.iter().all(is_plain) {
        parts.insert("cookies".into(), table.into());
        return;
    }
    let pairs = hidden.into_iter().map(|(name, value)| match name.is_empty() {
        true => value,
        false => format!("{}={value}", literal(name)),
    });
    parts["headers"]["Cookie"] = Vec::from_iter(pairs).join("; ").into();
}
