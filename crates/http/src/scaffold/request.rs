//! Sorts the parts of a copied request into bounds, paging, keys, and what every query sends.

use serde_json::{Map, Value as Json, json};

use super::bounds::{BoundName, Columns};
use super::conditions;
use super::curl::Curl;
use super::keys::SecretFinder;
use super::words::{has_one_of, is_one_of, words};

const PAGE_SIZES: &str = "limit perpage pagesize pagelimit size rows count first top take num \
    hitsperpage maxresults numresults resultsperpage itemsperpage solutions";
const OFFSETS: &str = "offset pageoffset start startindex startat skip from";
const PAGES: &str = "page pagenumber pagenum pageno pageindex p";
const CURSORS: &str = "cursor after pagetoken nexttoken pagecursor pageafter";
/// What a browser adds by itself, and what the connector's client sets.
const BROWSER_HEADERS: &str = "useragent acceptencoding contentlength host connection referer \
    origin priority pragma cachecontrol ifnonematch ifmodifiedsince dnt te upgradeinsecurerequests";
const USUAL_TYPES: [&str; 2] = ["application/json", "application/x-www-form-urlencoded"];
/// How the cookies of common trackers begin.
const TRACKERS: [&str; 6] = ["_ga", "_gid", "_gcl", "_fbp", "_hj", "__utm"];

pub struct Request {
    pub origin: String,
    /// The `[request]` table.
    pub table: Map<String, Json>,
    pub page_size: Option<u64>,
    /// The keys of `[paging]`.
    pub paging: Map<String, Json>,
    /// The values of the parameters that ask for an order.
    pub sorting: Vec<String>,
    /// The parameters that look like bounds, and match no column.
    pub unmatched_bounds: Vec<String>,
}

/// One value of the query, the form or the JSON body.
struct Parameter {
    /// Where it stands in the table.
    pointer: String,
    /// `query`, `form` or `json`.
    part: &'static str,
    /// Its name, or in JSON its pointer.
    address: String,
    text: String,
}

impl Request {
    pub fn analyse(curl: Curl, keys: &mut SecretFinder, columns: &mut Columns) -> Self {
        let origin = curl.url.origin().ascii_serialization();
        let (paging, sorting, unmatched_bounds) = Default::default();
        let table = table(curl, keys);
        let mut request =
            Self { origin, table, page_size: None, paging, sorting, unmatched_bounds };
        let mut tree = Json::Object(std::mem::take(&mut request.table));
        let others = ["query", "form", "json"]
            .into_iter()
            .find_map(|part| conditions::take(tree.get_mut(part)?, columns));
        for parameter in parameters(&tree) {
            let sent = request.take(&parameter, columns);
            if let Some((place, sent)) = tree.pointer_mut(&parameter.pointer).zip(sent) {
                *place = sent;
            }
        }
        request.table = tree.as_object_mut().map(std::mem::take).unwrap_or_default();
        request.table.values_mut().for_each(prune);
        request.table.retain(|part, value| part == "json" || *value != json!({}));
        request.table.extend(others.map(|it| ("lists".into(), json!({ conditions::LIST: it }))));
        request
    }

    /// Recognises a parameter. Returns its new value: null to remove it, or `None` to keep it.
    fn take(&mut self, parameter: &Parameter, columns: &mut Columns) -> Option<Json> {
        let Parameter { part, address, text, .. } = parameter;
        let name = address.rsplit('/').next().unwrap_or_default();
        // In JSON, the column may be named by the member around the bound.
        let column_words = |side: &BoundName| match address.rsplit('/').nth(1) {
            Some(parent) if side.column_words.is_empty() => words(parent),
            _ => side.column_words.clone(),
        };
        if has_one_of(address, "sort order ordering orderby sortby") {
            self.sorting.push(text.clone());
            return None;
        }
        let side = BoundName::of_name(name).filter(|_| !is_one_of(name, PAGE_SIZES));
        if let Some(side) = &side
            && let Some(column) =
                columns.find(&column_words(side), text).filter(|_| !is_paging(address))
        {
            let before = &address[..address.len() - name.len()];
            side.assign_to(column, |name| slot(part, &format!("{before}{name}"), text));
            return Some(Json::Null);
        }
        if columns.take_range(name, text, &json!({ *part: address })) {
            return Some(Json::Null);
        }
        let sent = self.take_paging(name, text, slot(part, address, ""));
        self.unmatched_bounds.extend(side.filter(|_| sent.is_none()).map(|_| address.clone()));
        sent
    }

    fn take_paging(&mut self, name: &str, text: &str, slot: Json) -> Option<Json> {
        let is_free = self.paging.is_empty();
        if is_one_of(name, CURSORS) && is_free {
            self.paging.insert("cursor".into(), slot);
            return Some(Json::Null);
        }
        let number: u64 = text.parse().ok()?;
        if is_one_of(name, PAGE_SIZES) && self.page_size.is_none() && number > 0 {
            self.page_size = Some(number);
            return Some("{{ page_size }}".into());
        }
        if is_one_of(name, "end") && self.paging.contains_key("offset") {
            return Some("{{ offset + page_size }}".into());
        }
        let (key, _, unusual_first) = [("offset", OFFSETS, 1), ("page", PAGES, 0)]
            .into_iter()
            .find(|(_, names, _)| is_free && is_one_of(name, names))?;
        self.paging.insert(key.into(), slot);
        self.paging.extend((number == unusual_first).then(|| ("first".into(), number.into())));
        Some(Json::Null)
    }
}

/// Whether a bound is on the number of a page or a row, as `page[from]` is.
fn is_paging(address: &str) -> bool {
    has_one_of(address, "page paging pagination index")
}

/// The slot for a value. `example` shows whether a currency's code goes before it.
fn slot(part: &str, address: &str, example: &str) -> Json {
    match example.get(..3).filter(|code| code.bytes().all(|byte| byte.is_ascii_uppercase())) {
        Some(code) => json!({ part: address, "value": format!("{code}{{{{ value }}}}") }),
        None if part == "query" => address.into(),
        None => json!({ part: address }),
    }
}

/// The whole request as a connector writes it, with no key left in it.
fn table(
    Curl { url, is_post, mut parts, user }: Curl,
    keys: &mut SecretFinder,
) -> Map<String, Json> {
    if let Some(Json::Object(headers)) = parts.get_mut("headers") {
        headers.retain(|name, value| {
            let media_type = value.as_str().and_then(|text| text.split(';').next());
            let is_usual =
                is_one_of(name, "contenttype") && USUAL_TYPES.map(Some).contains(&media_type);
            !(is_usual
                || is_one_of(name, BROWSER_HEADERS)
                || name.to_lowercase().starts_with("sec-"))
        });
    }
    if let Some(Json::Object(cookies)) = parts.get_mut("cookies") {
        cookies.retain(|name, _| !TRACKERS.iter().any(|start| name.starts_with(start)));
    }
    let has_body = parts.contains_key("json") || parts.contains_key("form");
    let mut table = Map::new();
    if is_post != has_body {
        table.insert("method".into(), if is_post { "POST" } else { "GET" }.into());
    }
    table.insert("path".into(), keys.hide_keys("path", url.path()).into());
    if let Some(credentials) = user {
        let (user, password) = credentials.split_once(':').unwrap_or((&credentials, ""));
        let mut basic = json!({ "user": keys.hide("user", user) });
        if !password.is_empty() {
            basic["password"] = keys.hide("password", password).into();
        }
        table.insert("basic".into(), basic);
    }
    parts.iter_mut().for_each(|(part, tree)| keys.hide_keys_in_tree(part, tree));
    table.extend(parts);
    table
}

fn parameters(tree: &Json) -> Vec<Parameter> {
    let mut found = Vec::new();
    for part in ["query", "form", "json"] {
        let mut open = vec![(String::new(), &tree[part])];
        while let Some((pointer, json)) = open.pop() {
            let below =
                |name: &str| format!("{pointer}/{}", name.replace('~', "~0").replace('/', "~1"));
            match json {
                Json::Object(members) if part == "json" || pointer.is_empty() => {
                    open.extend(members.iter().rev().map(|(name, member)| (below(name), member)));
                }
                Json::Array(items) if part == "json" => {
                    let items = items.iter().enumerate().rev();
                    open.extend(items.map(|(at, item)| (below(&at.to_string()), item)));
                }
                Json::String(_) | Json::Number(_) => {
                    let name = || pointer[1..].replace("~1", "/").replace("~0", "~");
                    found.push(Parameter {
                        address: if part == "json" { pointer.clone() } else { name() },
                        text: json.as_str().map_or_else(|| json.to_string(), String::from),
                        pointer: format!("/{part}{pointer}"),
                        part,
                    });
                }
                _ => {}
            }
        }
    }
    found
}

/// Removes nulls, which TOML cannot write, and the objects that held nothing else.
fn prune(json: &mut Json) {
    match json {
        Json::Object(members) => members.retain(|_, member| {
            let was_empty = *member == json!({});
            prune(member);
            !member.is_null() && (was_empty || *member != json!({}))
        }),
        Json::Array(items) => {
            items.retain(|item| !item.is_null());
            items.iter_mut().for_each(prune);
        }
        _ => {}
    }
}
