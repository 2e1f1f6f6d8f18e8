//! Finds the format, the rows and the count of a saved answer.

use serde_json::Value as Json;

use super::column::{Column, Leaf, leaves, member_path};
use super::engines::Engine;
use super::words::{has_one_of, is_one_of, rank};
use crate::answer::{Document, Path};
use crate::file::Format;
use crate::number;

/// How deep in a document the rows are looked for.
const DEPTH: usize = 8;
/// How many items of a list of rows may come before the rows themselves.
const HEADER_ITEMS: usize = 2;
const ROWS: &str = "results items data hits rows records listings edges nodes docs value entries \
    features";
const TOTALS: &str = "totalcount totalresults totalitems totalhits totalrecords totalelements \
    totalmatches numbermatched nhits total numfound numresults nbhits odatacount found resultcount countraw \
    filteredtablerowscount matches hits count";
const NEXT_LINKS: &str = "next nextlink odatanextlink nexturl nextpage nextpageurl";
const NEXT_TOKENS: &str = "nextcursor endcursor nextpagetoken nexttoken cursor after next";

#[derive(Default)]
pub struct Sample {
    pub format: Format,
    pub json_in: Option<String>,
    pub has_final_newline: bool,
    pub rows: Vec<String>,
    pub row_count: usize,
    /// For rows that are arrays: where the names of their cells are.
    pub names: Option<String>,
    pub columns: Vec<Column>,
    pub engine: Option<Engine>,
    /// The path of the address in a list of links whose relation is `next`.
    next_by_relation: Option<String>,
    /// The values outside the rows.
    others: Vec<Leaf>,
    /// Those that `curl --include` saved, with names in lower case.
    headers: Vec<(String, String)>,
}

/// The headers that were saved before an answer, and its body.
pub fn split_headers(text: &str) -> (Vec<(String, String)>, &str) {
    let (mut headers, mut body) = (Vec::new(), text);
    while body.starts_with("HTTP/") {
        let lines = body.split_inclusive('\n').take_while(|line| !line.trim().is_empty());
        let head;
        (head, body) = body.split_at(lines.map(str::len).sum());
        let pairs = head.lines().filter_map(|line| line.split_once(':'));
        headers = pairs.map(|(name, value)| (name.to_lowercase(), value.trim().into())).collect();
        body = body.trim_start();
    }
    (headers, body)
}

impl Sample {
    pub fn read(text: &str) -> Result<Self, String> {
        let (headers, body) = split_headers(text);
        let sample = match Document::parse(Format::Json, body) {
            Ok(Document::Json(json)) => Self::of(Format::Json, &json),
            Err(fault) if body.trim_start().starts_with(['{', '[']) => {
                return Err(format!("{}: save the whole answer again", fault.into_reason()));
            }
            _ if body.trim_start().starts_with('<') => Some(Self::of_markup(body)?),
            _ => match Document::parse(Format::Csv, body) {
                Err(fault) if body.contains([',', ';', '\t']) => {
                    return Err(format!("{}: save the answer as it came", fault.into_reason()));
                }
                Ok(Document::Table(rows, names)) if names.len() > 1 => Self::of(Format::Csv, &rows),
                _ => return Err("this is not JSON, XML or CSV: save a search's answer".into()),
            },
        };
        let sample = sample.ok_or("it has no list of rows: save an answer with several matches")?;
        Ok(Self { headers, has_final_newline: body.ends_with('\n'), ..sample })
    }

    fn of_markup(body: &str) -> Result<Self, String> {
        let start = body[..body.floor_char_boundary(1024)].to_lowercase();
        let is_page = start.contains("<html") || start.contains("<!doctype html");
        if !is_page && let Ok(Document::Json(json)) = Document::parse(Format::Xml, body) {
            let no_rows = "it has no element that repeats: save an answer with several matches";
            return Self::of(Format::Xml, &json).ok_or_else(|| no_rows.to_owned());
        }
        let page = Document::parse(Format::Html, body).map_err(|fault| fault.into_reason())?;
        let texts = |selector: &str| Path::css(selector).map(|path| path.texts(page.root()));
        let ids = texts("script @id")?.into_iter().map(|id| format!("script[id={id:?}]"));
        let samples = ids.chain(["script".to_owned()]).filter_map(|selector| {
            let inside = texts(&selector).ok()?.into_iter().filter_map(|text| {
                Self::of(Format::Json, &Document::parse(Format::Json, &text).ok()?.root().record())
            });
            Some(Self { json_in: Some(selector), ..inside.max_by_key(Self::size)? })
        });
        // Of equals the first is taken, which is the one with the narrower selector.
        samples.min_by_key(|sample| std::cmp::Reverse(sample.size())).ok_or_else(|| {
            "this web page has no rows in JSON. Leave out --sample, and write selectors for its \
             rows as the manual's \"connector file\" describes"
                .to_owned()
        })
    }

    fn size(&self) -> usize {
        self.row_count * self.columns.len()
    }

    fn of(format: Format, root: &Json) -> Option<Self> {
        let mut lists = Vec::new();
        find_lists(root, "$".into(), DEPTH, &mut lists);
        let is_row = |item: &Json| item.is_object() || item.is_array();
        let of_rows = lists.iter().filter(|(_, items)| items.iter().all(is_row));
        let (path, items) =
            of_rows.clone().rev().max_by_key(|(path, items)| likeness_to_rows(path, items))?;
        // A site may split its rows over several lists, such as the best and the others.
        let alike = of_rows.filter(|(other, rows)| {
            other == path || (parent(other) == parent(path) && is_alike(&rows[0], &items[0]))
        });
        let (mut paths, rows): (Vec<String>, Vec<&[Json]>) = alike.cloned().unzip();
        let mut rows = rows.concat();
        let names = names_of_cells(&lists, path, rows.last()?);
        let mut others = leaves(root, format);
        others.retain(|leaf| !leaf.path.starts_with(&format!("{path}[")));
        if let Some((at, names)) = &names {
            // The names may be an item of the list itself, and the count one before that.
            let is_header = |index: &usize| at.starts_with(&format!("{path}[{index}]"));
            if let Some(header) = (0..HEADER_ITEMS).find(is_header) {
                paths = vec![format!("{path}[{}:]", header + 1)];
                if let ([count], 1) = (rows[0].as_array().map_or(&[][..], Vec::as_slice), header) {
                    others.push(Leaf::new(format!("{path}[0][0]"), "total", count));
                }
                rows.drain(..=header);
            }
            rows.iter_mut().for_each(|row| *row = named(names, row));
        }
        let next_by_relation = lists.iter().find_map(|(path, links)| {
            links.iter().find(|link| link["rel"] == "next" && link["href"].is_string())?;
            Some(format!("{path}[?@.rel == 'next'].href"))
        });
        Some(Self {
            format,
            rows: paths,
            row_count: rows.len(),
            names: names.map(|(at, _)| at),
            columns: Column::all(&rows, format),
            others,
            engine: Engine::of(root),
            next_by_relation,
            ..Self::default()
        })
    }

    /// Where the count of matches is, as the connector writes it, and that count.
    pub fn total(&self) -> Option<(Json, u64)> {
        let count = |text: &str| number::count(text, false).filter(|n| *n >= self.row_count as u64);
        let in_body = self.others.iter().filter_map(|leaf| {
            let place =
                rank(&leaf.name, TOTALS).or(leaf.path.ends_with("total.value").then_some(0));
            Some((place?, Json::from(leaf.path.as_str()), count(&leaf.text())?))
        });
        let in_headers = self.headers.iter().filter_map(|(name, value)| {
            let is_count = has_one_of(name, "total count") && !has_one_of(name, "pages page limit");
            let value = value.rsplit('/').next().filter(|_| is_count || name == "content-range");
            Some((0, serde_json::json!({ "header": name }), count(value?)?))
        });
        in_headers
            .chain(in_body)
            .min_by_key(|found| found.0)
            .map(|(_, field, count)| (field, count))
    }

    /// Where the address of the next page is.
    pub fn next_link(&self) -> Option<Json> {
        let is_link = |leaf: &&Leaf| is_one_of(&leaf.name, NEXT_LINKS) && leaf.text().contains('?');
        let has_header =
            self.headers.iter().any(|(name, to)| name == "link" && to.contains("next"));
        let in_body = self.others.iter().find(is_link).map(|leaf| leaf.path.as_str().into());
        let in_body = in_body.or_else(|| self.next_by_relation.clone().map(Json::from));
        in_body.or_else(|| has_header.then(|| serde_json::json!({ "header": "Link" })))
    }

    /// Where the token that asks for the next page is.
    pub fn next_token(&self) -> Option<&str> {
        let tokens = self.others.iter().filter(|leaf| !leaf.text().contains('?'));
        let ranked = tokens.filter_map(|leaf| Some((rank(&leaf.name, NEXT_TOKENS)?, &leaf.path)));
        ranked.min().map(|(_, path)| path.as_str())
    }
}

/// Every list that has an item, with its path. A short list may only wrap the real one.
fn find_lists<'a>(
    json: &'a Json,
    path: String,
    depth: usize,
    lists: &mut Vec<(String, &'a [Json])>,
) {
    let Some(depth) = depth.checked_sub(1) else { return };
    match json {
        Json::Object(members) => {
            for (name, member) in members {
                find_lists(member, member_path(&path, name), depth, lists);
            }
        }
        Json::Array(items) if !items.is_empty() => {
            lists.push((path.clone(), items));
            let may_wrap =
                items.len() == 1 || (items.len() <= 3 && items.iter().all(Json::is_array));
            for (at, item) in items.iter().enumerate().filter(|_| may_wrap) {
                find_lists(item, format!("{path}[{at}]"), depth, lists);
            }
        }
        _ => {}
    }
}

/// A score for a list. The rows tend to be the longest and widest, under a name such as `results`.
fn likeness_to_rows(path: &str, items: &[Json]) -> usize {
    let name = path.rsplit('.').next().unwrap_or_default();
    let width = match items.last() {
        // The cells of a row are plain values. Anything else only wraps other lists.
        Some(Json::Array(cells)) => cells.iter().filter(|cell| !cell.is_array()).count(),
        item => item.map_or(0, |item| leaves(item, Format::Json).len()),
    };
    // Links and the descriptions of columns are lists of objects too.
    if is_one_of(name, "links columns") {
        return 0;
    }
    items.len() * width * width * if is_one_of(name, ROWS) { 4 } else { 1 }
}

fn parent(path: &str) -> &str {
    path.rsplit_once(['.', '[']).map_or("", |(parent, _)| parent)
}

fn is_alike(one: &Json, other: &Json) -> bool {
    let (Some(one), Some(other)) = (one.as_object(), other.as_object()) else { return false };
    let shared = one.keys().filter(|name| other.contains_key(*name)).count();
    shared * 4 >= one.len().max(other.len()) * 3
}

/// The path of the names for a row that is an array, and those names. Each may come with its type.
fn names_of_cells(
    lists: &[(String, &[Json])],
    rows_path: &str,
    row: &Json,
) -> Option<(String, Vec<String>)> {
    let width = row.as_array()?.len();
    let as_names = |path: &str, items: &[Json]| {
        [("", ""), ("/0", "[*][0]"), ("/name", "[*].name")].into_iter().find_map(
            |(pointer, suffix)| {
                let name = |item: &Json| {
                    let name = item.pointer(pointer)?.as_str()?;
                    name.parse::<f64>().is_err().then(|| name.to_owned())
                };
                let names: Vec<String> = items.iter().map(name).collect::<Option<_>>()?;
                (names.len() == width).then(|| (format!("{path}{suffix}"), names))
            },
        )
    };
    let (inside, beside): (Vec<_>, Vec<_>) =
        lists.iter().partition(|(path, _)| path.starts_with(rows_path));
    beside.iter().find_map(|(path, items)| as_names(path, items)).or_else(|| {
        let (_, items) = inside.iter().find(|(path, _)| path == rows_path)?;
        // The second item has the names only if the first is too short to be a row.
        let at = usize::from(items.first()?.as_array()?.len() != width);
        as_names(&format!("{rows_path}[{at}]"), items.get(at)?.as_array()?)
    })
}

fn named(names: &[String], row: &Json) -> Json {
    names.iter().zip(row.as_array().into_iter().flatten().cloned()).collect()
}
