//! Sorts the parts of a copied request into bounds, paging, keys, and what every query sends.

use serde_json::{Map, Value as Json, json};

use super::bounds::{BoundName, Columns};
use super::conditions::{self, Lists};
use super::curl::Curl;
use super::keys::{NULL, SecretFinder};
use super::table;
use super::words::{has_one_of, is_one_of, words};

const PAGE_SIZES: &str = "limit perpage pagesize pagelimit size rows count first top take num \
    hitsperpage maxresults numresults resultsperpage itemsperpage solutions";
const OFFSETS: &str = "offset pageoffset start startindex startat skip from";
const SORTS: &str = "sort order ordering orderby sortby";
const PAGES: &str = "page pagenumber pagenum pageno pageindex p";
const CURSORS: &str = "cursor after pagetoken nexttoken pagecursor pageafter";

pub struct Request {
    pub origin: String,
    /// The `[request]` table.
    pub table: Map<String, Json>,
    pub page_size: Option<u64>,
    /// The keys of `[paging]`.
    pub paging: Map<String, Json>,
    /// What the parameters that ask for an order say, such as `price asc`.
    pub sorting: Vec<String>,
    /// The parameters that look like bounds, and match no column.
    pub unmatched_bounds: Vec<String>,
    /// The names of the browser's own headers, which are not sent.
    pub left_out_headers: Vec<String>,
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
        let mut lists = Lists::new(curl.url.path());
        let (table, left_out_headers) = table::of_curl(curl, keys);
        let mut request = Self {
            origin,
            table,
            page_size: None,
            paging,
            sorting,
            unmatched_bounds,
            left_out_headers,
        };
        let mut tree = Json::Object(std::mem::take(&mut request.table));
        for part in ["query", "form", "json"] {
            tree.get_mut(part).into_iter().for_each(|it| lists.take_from(part, it, columns));
        }
        for parameter in parameters(&tree) {
            let sent = request.take(&parameter, columns);
            if let Some((place, sent)) = tree.pointer_mut(&parameter.pointer).zip(sent) {
                *place = sent;
            }
        }
        request.table = tree.as_object_mut().map(std::mem::take).unwrap_or_default();
        request.table.values_mut().for_each(prune);
        request
            .table
            .retain(|part, value| matches!(&**part, "json" | "form") || *value != json!({}));
        request.table.extend(lists.into_table().map(|lists| ("lists".into(), lists)));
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
        if has_one_of(address, SORTS) {
            // In JSON, a member may be named after the column: `"sort": [{"price": "asc"}]`.
            let inner = address.split('/').skip_while(|name| !has_one_of(name, SORTS));
            let column =
                inner.filter(|name| !has_one_of(name, SORTS) && name.parse::<usize>().is_err());
            self.sorting.push(Vec::from_iter(column.chain([text.as_str()])).join(" "));
            return None;
        }
        let side = BoundName::of_name(name).filter(|_| !is_one_of(name, PAGE_SIZES));
        if *part == "json" && address.split('/').any(conditions::changes_meaning) {
            self.unmatched_bounds.extend(side.map(|_| address.clone()));
            return None;
        }
        if let Some(side) = side.as_ref().filter(|_| !is_paging(address))
            && let Some(column) = columns.find(&column_words(side), text)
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
            // A null asks for the first page, so it stays.
            return (text != NULL).then_some(Json::Null);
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

/// Removes the nulls that mark a value as taken by a slot, and the objects that held nothing else.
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
