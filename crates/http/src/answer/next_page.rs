//! `paging.next`: the link or the cursor by which an answer leads to the next page.

use std::sync::LazyLock;

use regex::Regex;
use serde_json::Value as Json;
use skycrawl_engine::Link;
use skycrawl_input::Error;
use url::{Position, Url};

use super::{AnswerField, ParsedAnswer, excerpt};
use crate::file::{self, Format};
use crate::template::Scope;

/// A pseudo-header stored with an answer: the request's path, against which its links are resolved.
pub const REQUEST_PATH: &str = "skycrawl-path";

pub struct NextPage {
    field: AnswerField,
    is_cursor: bool,
}

impl NextPage {
    pub fn compile(
        scope: &Scope<'_>,
        format: Format,
        paging: &file::Paging,
    ) -> Result<Option<Self>, Error> {
        let Some(next) = &paging.next else { return Ok(None) };
        let field = AnswerField::compile(scope, format, next)?;
        Ok(Some(Self { field, is_cursor: paging.cursor.is_some() }))
    }

    pub fn header(&self) -> Option<&str> {
        self.field.header()
    }

    /// The link's text is a cursor as JSON, or else a path from the origin's root with its query.
    pub fn read(
        &self,
        parsed: ParsedAnswer<'_>,
        site: Option<&Url>,
    ) -> Result<Option<Link>, String> {
        let mut found = self.field.all(parsed)?;
        found.retain(|json| *json != false);
        if self.header() == Some("link") {
            let headers = found.iter().filter_map(Json::as_str);
            found = headers.flat_map(next_addresses).map(Json::from).collect();
        }
        let Some((json, text)) = self.field.field.only(found)? else { return Ok(None) };
        if self.is_cursor {
            return Ok(Some(Link::new(json.to_string())));
        }
        let place = &self.field.field.place;
        let request_path = parsed.answer.headers_named(REQUEST_PATH).next();
        let link = Some(&text).filter(|text| json.is_string() && text.contains(['/', '?', '.']));
        link.and_then(|text| resolve(text, site, request_path, place)).map(Some).ok_or_else(|| {
            format!(
                "{place}: `next` finds {:?}, which is no address. If it is a token to send back, \
                 name its parameter under [paging], as in cursor = \"after\"",
                excerpt(&text)
            )
        })
    }
}

fn resolve(
    text: &str,
    site: Option<&Url>,
    request_path: Option<&str>,
    place: &str,
) -> Option<Link> {
    // A connector with no address sends nothing, so any will do to read its links.
    let mut page = site.cloned().or_else(|| Url::parse("http://localhost").ok())?;
    request_path.into_iter().for_each(|path| page.set_path(path));
    let url = page.join(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"))?;
    let mut link = Link::new(&url[Position::BeforePath..Position::AfterQuery]);
    link.refusal = (url.origin() != page.origin()).then(|| {
        let origin = url.origin().ascii_serialization();
        format!(
            "the link to the next page leads to another origin, {origin}, and nothing was sent \
             there. If that is the same site, give it as --base-url, or take it out of the link \
             with a template at {place}, such as \"{{{{ answer.next | replace('{origin}', '') }}}}\""
        )
    });
    Some(link)
}

/// The addresses in a `Link` header (RFC 8288) whose relation is `next`.
fn next_addresses(header: &str) -> Vec<&str> {
    const QUOTED: &str = r#""(?:[^"\\]|\\.)*""#;
    static PATTERNS: LazyLock<Option<(Regex, Regex)>> = LazyLock::new(|| {
        let link = Regex::new(&format!(r#"<([^>]*)>((?:[^,"<]|{QUOTED})*)"#));
        let parameter = Regex::new(&format!(r";\s*([^\s;=]+)\s*=\s*({QUOTED}|[^;]*)"));
        link.ok().zip(parameter.ok())
    });
    let Some((link, parameter)) = &*PATTERNS else { return Vec::new() };
    let is_next = |parameters| {
        let mut parameters = parameter.captures_iter(parameters).map(|found| found.extract().1);
        parameters.find(|[name, _]| name.eq_ignore_ascii_case("rel")).is_some_and(|[_, words]| {
            words.split([' ', '\t', '"', '\'']).any(|word| word.eq_ignore_ascii_case("next"))
        })
    };
    let links = link.captures_iter(header).map(|found| found.extract().1);
    links.filter(|[_, parameters]| is_next(*parameters)).map(|[address, _]| address).collect()
}
