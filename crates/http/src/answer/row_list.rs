//! The `rows` key: which parts of a document are its rows.
//!
//! An error must never pass for a short list, so a shape that is in doubt is refused.

use serde_json::Value as Json;
use serde_json_path::JsonPath;
use skycrawl_input::Error;
use toml::Spanned;

use super::document::{Document, Node};
use super::field::Path;
use super::field::segments;
use crate::file::{Format, Layers, Texts};

pub struct RowList {
    paths: Vec<RowPath>,
    /// Where it was written, as `file:line`.
    pub place: String,
}

struct RowPath {
    full: Path,
    /// For a path that picks items out of a list, as `$.hits[?!@.ad]` does: that list, `$.hits`.
    picks_from: Option<JsonPath>,
    /// Whether the path goes on into each picked item, as `$.edges[*].node` does.
    descends_into_items: bool,
    /// How many items a path such as `$[1:]` skips at the start of the list.
    skipped: usize,
    /// In XML, the element around the rows. If it is there and empty, so is the list.
    xml_parent: Option<JsonPath>,
}

#[derive(Default)]
pub struct Rows<'a> {
    pub nodes: Vec<Node<'a>>,
    /// How many items of the site's list the path did not take.
    pub left_out: usize,
}

/// Tells an object that is a row from one that is something else, such as an error.
pub type IsRow<'a> = &'a dyn Fn(&Json) -> bool;

impl RowList {
    pub fn compile(layers: &Layers, format: Format, texts: &Spanned<Texts>) -> Result<Self, Error> {
        let paths = texts.get_ref().0.iter().map(|text| {
            Ok(RowPath::new(Path::compile(layers, format, text, texts.span())?, format, text))
        });
        Ok(Self { paths: paths.collect::<Result<_, Error>>()?, place: layers.place(texts.span()) })
    }

    /// Where a lone row stands in place of the list that a path picks from, makes it a list of one.
    pub fn wrap_lone_rows(&self, document: &mut Document, is_row: IsRow<'_>) {
        let Document::Json(root) = document else { return };
        for list in self.paths.iter().filter_map(|path| path.picks_from.as_ref()) {
            let found = list.query_located(root);
            let lone = found.iter().filter(|at| at.node().is_object() && is_row(at.node()));
            let pointers: Vec<String> = lone.map(|at| at.location().to_json_pointer()).collect();
            for pointer in pointers {
                if let Some(row) = root.pointer_mut(&pointer) {
                    *row = Json::Array(vec![row.take()]);
                }
            }
        }
    }

    /// How many items are skipped at the start of their lists, as a header would be.
    pub fn skipped(&self) -> usize {
        self.paths.iter().map(|path| path.skipped).fold(0, usize::saturating_add)
    }

    /// Whether any path finds anything, or a list to pick from.
    pub fn is_in(&self, root: &Json) -> bool {
        self.paths.iter().any(|path| {
            !path.full.nodes(Node::Json(root)).is_empty() || !path.lists(root).is_empty()
        })
    }

    /// The rows of every path, or `None` if no path finds any list of them.
    pub fn rows<'d>(&self, root: Node<'d>, is_row: IsRow<'_>) -> Result<Option<Rows<'d>>, String> {
        let mut all: Option<Rows<'d>> = None;
        for path in &self.paths {
            let found = match root {
                Node::Json(root) => path.rows(root, is_row),
                _ => Ok(Some(Rows { nodes: path.full.nodes(root), left_out: 0 })
                    .filter(|rows| !rows.nodes.is_empty())),
            };
            let found = found.map_err(|what| format!("`rows` ({}) finds {what}", self.place))?;
            if let Some(mut found) = found {
                let all = all.get_or_insert_default();
                all.nodes.append(&mut found.nodes);
                all.left_out += found.left_out;
            }
        }
        Ok(all)
    }
}

impl RowPath {
    fn new(full: Path, format: Format, text: &str) -> Self {
        let segments = if format == Format::Html { Vec::new() } else { segments(text) };
        let up_to = |count: usize| JsonPath::parse(&segments[..count].concat()).ok();
        let picker = segments.iter().rposition(|segment| picks(segment));
        let to_list = picker.unwrap_or(segments.len());
        Self {
            full,
            skipped: picker.and_then(|at| skipped_by(segments[at])).unwrap_or(0),
            picks_from: picker.and_then(up_to),
            descends_into_items: to_list + 1 < segments.len(),
            xml_parent: to_list.checked_sub(1).filter(|_| format == Format::Xml).and_then(up_to),
        }
    }

    fn lists<'d>(&self, root: &'d Json) -> Vec<&'d Json> {
        self.picks_from.iter().flat_map(|path| path.query(root)).collect()
    }

    fn rows<'d>(
        &self,
        root: &'d Json,
        is_row: IsRow<'_>,
    ) -> Result<Option<Rows<'d>>, &'static str> {
        let lists = self.lists(root);
        let is_picked = !lists.is_empty() && lists.iter().all(|list| list.is_array());
        let (mut nodes, mut finds_lists) = (Vec::new(), false);
        let Some(path) = self.full.json_path() else { return Ok(None) };
        let found = path.query(root).all();
        let objects_are_rows =
            is_picked || found.iter().any(|json| json.is_object() && is_row(json));
        for json in found {
            let node = Node::Json(json);
            match json {
                Json::Array(cells) if is_picked && cells.iter().any(is_plain) => nodes.push(node),
                Json::Array(items) => {
                    finds_lists = true;
                    nodes.extend(items.iter().map(Node::Json));
                }
                Json::Null => {}
                Json::Object(members) if members.is_empty() => {}
                Json::Object(_) if objects_are_rows => nodes.push(node),
                Json::Object(_) => {
                    return Err("an object that has no `id` or none of the attributes. \
                                If its members are the rows, end the path with `.*`");
                }
                _ => return Err("something that is neither an array nor a row"),
            }
        }
        if finds_lists {
            return Ok(Some(Rows { nodes, left_out: 0 }));
        }
        let items: usize = lists.iter().map(|list| length(list)).sum();
        let is_empty_list =
            (is_picked && (items == 0 || !self.descends_into_items)) || self.is_empty_element(root);
        let left_out = items.saturating_sub(nodes.len());
        Ok((is_empty_list || !nodes.is_empty()).then_some(Rows { nodes, left_out }))
    }

    /// XML has no other way to write an empty list than an element with nothing in it.
    fn is_empty_element(&self, root: &Json) -> bool {
        self.xml_parent.as_ref().is_some_and(|path| path.query(root).all() == [""])
    }
}

fn skipped_by(segment: &str) -> Option<usize> {
    segment.strip_prefix('[')?.strip_suffix(":]")?.trim().parse().ok()
}

fn is_plain(json: &Json) -> bool {
    json.is_number() || json.is_string() || json.is_boolean()
}

fn length(list: &Json) -> usize {
    match list {
        Json::Array(items) => items.len(),
        Json::Object(members) => members.len(),
        _ => 0,
    }
}

/// Whether a segment is a wildcard, a filter, a slice or several positions.
fn picks(segment: &str) -> bool {
    let Some(inner) = segment.trim_start_matches('.').strip_prefix('[') else {
        return segment.trim() == ".*";
    };
    let inner = inner.trim_start();
    inner.starts_with(['*', '?']) || (!inner.starts_with(['\'', '"']) && inner.contains([':', ',']))
}
