//! Writes the guesses down as a connector file.

use std::collections::HashSet;

use serde_json::Value as Json;
use skycrawl_core::MAX_ATTRIBUTES;

use super::column::Column;
use super::engines::Engine;
use super::keys::{SecretFinder, literal};
use super::request::Request;
use super::roles;
use super::sample::Sample;
use super::toml_writer::TomlWriter;
use super::words::words;
use crate::file::Format;

const HEADING: [&str; 6] = [
    "A draft. Check each line that says \"guess\" against the site's documentation, then:",
    "",
    "  skycrawl connector check FILE           prints the requests that it would send",
    "  skycrawl connector check FILE --live    tests each claim against the site",
    "",
    "docs/connector-format.md lists every key.",
];
const USUAL_PAGE_SIZE: u64 = 20;
const MOST_LABELS: usize = 8;

/// All that is known of a site.
pub struct Guesses<'a> {
    pub name: &'a str,
    pub request: Option<Request>,
    pub sample: Option<Sample>,
    pub keys: SecretFinder,
    pub columns: Vec<Column>,
}

impl Guesses<'_> {
    pub fn write(&self) -> String {
        let mut toml = TomlWriter::default();
        HEADING.iter().for_each(|line| toml.comment(line));
        toml.text = toml.text.replace("# \n", "#\n") + "\n";
        toml.set("name", self.name, "");
        match &self.request {
            Some(request) => toml.set("base_url", request.origin.as_str(), ""),
            None => toml.suggest("base_url", "https://api.example.org", "the site's address"),
        }
        toml.set("page_size", self.page_size(), "guess: the most rows that one answer holds");
        if !self.keys.found.is_empty() {
            toml.section("[secrets]", "the environment variables to read, never the keys");
        }
        for key in &self.keys.found {
            toml.set(&key.name, key.variable.as_str(), &format!("guess: {} is a key", key.source));
        }
        self.write_request(&mut toml);
        self.write_response(&mut toml);
        self.write_paging(&mut toml);
        if let Some(field) = self.engine().and_then(|engine| engine.incomplete) {
            toml.section("[[rule]]", "an answer that timed out, or lost a shard, may lack rows");
            toml.set("field", field, "");
            toml.set("means", "incomplete", "");
        }
        self.write_attributes(&mut toml);
        toml.text
    }

    fn engine(&self) -> Option<&Engine> {
        self.sample.as_ref()?.engine.as_ref()
    }

    /// What was asked for, unless the sample shows that the site gives less.
    fn page_size(&self) -> u64 {
        let asked = self.request.as_ref().and_then(|request| request.page_size);
        let Some(sample) = &self.sample else { return asked.unwrap_or(USUAL_PAGE_SIZE) };
        let shown = sample.row_count.max(1) as u64;
        let has_more = sample.total().is_some_and(|(_, count)| count > shown);
        asked.filter(|_| !has_more).map_or(shown, |asked| asked.max(shown))
    }

    fn write_request(&self, toml: &mut TomlWriter) {
        toml.section("[request]", "");
        let Some(request) = &self.request else {
            return toml.set("path", "/search", "guess: --from-curl would fill this in");
        };
        let is_long = |(key, value): &(&String, &Json)| value.is_object() && *key != "basic";
        let (tables, plain): (Vec<_>, Vec<_>) = request.table.iter().partition(is_long);
        plain.into_iter().for_each(|(key, value)| toml.set(key, value.clone(), ""));
        for (part, table) in tables {
            toml.section(&format!("[request.{part}]"), "sent with every query");
            for (name, value) in table.as_object().into_iter().flatten() {
                let is_paging = value.to_string().contains("page_size }}");
                let remark = if is_paging { "guess: it says how many rows to give" } else { "" };
                toml.set(name, value.clone(), remark);
            }
        }
        for name in &request.unmatched_bounds {
            toml.comment(&format!(
                "guess: {name} is a bound, but no field matches it. If so, move it to its attribute."
            ));
        }
    }

    fn write_response(&self, toml: &mut TomlWriter) {
        toml.section("[response]", "");
        let Some(sample) = &self.sample else {
            toml.set("rows", "$.results", "guess: --sample would fill this in");
            toml.set("id", "$.id", "guess: the same for a row in every answer");
            return toml.suggest("total", "$.count", "how many rows match, which saves queries");
        };
        match sample.format {
            Format::Xml => toml.set("format", "xml", ""),
            Format::Csv => toml.set("format", "csv", ""),
            Format::Json | Format::Html => {}
        }
        if sample.format == Format::Csv && !sample.has_final_newline {
            toml.set("final_newline", false, "guess: the sample's last line does not end");
        }
        let path = |column: &Column| Json::from(column.path.as_str());
        let rows = match sample.rows.as_slice() {
            [one] => Json::from(one.as_str()),
            all => all.into(),
        };
        // Rows that are equal in all that ranks are at least as good as each other.
        let id = roles::id(&self.columns, sample.row_count).map(path);
        let all_values = || self.attributes().into_iter().take(MAX_ATTRIBUTES).map(path).collect();
        let (id, of_id) = match id {
            Some(id) => (id, "the same for a row in every answer"),
            None => (all_values(), "no one field tells the rows apart, so name those that do"),
        };
        let total = match self.engine() {
            Some(engine) => engine.total.map(Json::from),
            None => sample.total().map(|(field, _)| field),
        };
        for (key, field, meaning) in [
            ("json_in", sample.json_in.clone().map(Json::from), "the element that holds the JSON"),
            ("rows", Some(rows), "where the rows are"),
            ("columns", sample.names.clone().map(Json::from), "the names of a row's cells"),
            ("id", Some(id), of_id),
            ("total", total, "how many rows match, over all pages"),
            ("title", roles::title(&self.columns), "what a row is called"),
            ("link", roles::link(&self.columns).map(path), "the address of its listing"),
            ("image", roles::image(&self.columns).map(path), "the address of its picture"),
        ] {
            field.into_iter().for_each(|field| toml.set(key, field, &format!("guess: {meaning}")));
        }
    }

    fn write_paging(&self, toml: &mut TomlWriter) {
        let mut keys = self.request.as_ref().map(|it| it.paging.clone()).unwrap_or_default();
        if keys.is_empty() || keys.contains_key("cursor") {
            let sample = self.sample.as_ref();
            let token = sample.and_then(Sample::next_token).filter(|_| !keys.is_empty());
            match (token, sample.and_then(Sample::next_link)) {
                (Some(token), _) => drop(keys.insert("next".into(), token.into())),
                (None, link) => keys = link.into_iter().map(|it| ("next".into(), it)).collect(),
            }
        }
        if let Some((engine, request)) = self.engine().zip(self.request.as_ref()) {
            if keys.is_empty() {
                keys.extend([engine.paging(request.table.contains_key("json"))]);
            }
            toml.section("[paging]", &format!("guess: how {} pages by default", engine.name));
            keys.extend(engine.max_rows.map(|rows| ("max_rows".into(), rows.into())));
        } else if keys.is_empty() {
            toml.text.push('\n');
            toml.comment("If the site gives further pages, add [paging], as docs/paging.md shows.");
        } else {
            toml.section("[paging]", "guess: how the site gives further pages");
        }
        keys.into_iter().for_each(|(key, value)| toml.set(&key, value, ""));
    }

    /// The columns that can rank, with those first that a user is most likely to want.
    fn attributes(&self) -> Vec<&Column> {
        let can_rank = |it: &&Column| {
            !it.slots.is_empty() || (it.is_number() && !it.is_identifier() && !it.is_metadata())
        };
        let mut columns = Vec::from_iter(self.columns.iter().filter(can_rank));
        columns.sort_by_key(|it| {
            (it.slots.is_empty(), roles::is_low_better(it).is_none(), it.depth())
        });
        columns
    }

    fn write_attributes(&self, toml: &mut TomlWriter) {
        let (mut columns, fallback) = (self.attributes(), Column::of_bound("price", "0"));
        if columns.is_empty() {
            columns.push(&fallback);
        }
        let mut taken = HashSet::new();
        let names = Vec::from_iter(columns.iter().map(|column| free_name(column, &mut taken)));
        let is_by_relevance = self.engine().is_some_and(|engine| engine.ranks_by_relevance);
        let sorting = self
            .request
            .as_ref()
            .filter(|_| !is_by_relevance)
            .map_or(&[][..], |request| &request.sorting);
        let is_sorted =
            |column: &&Column| roles::is_sorted_by(column, sorting, is_low_better(column));
        if let Some(at) = columns.iter().take(MAX_ATTRIBUTES).position(is_sorted) {
            toml.section("[order]", "");
            toml.set("by", names[at].as_str(), "guess: rows always come best first by this");
        }
        toml.text.push('\n');
        toml.comment(
            "Delete each attribute that you do not want to rank by. One with no bounds is",
        );
        toml.comment("dear: any row might be the best on it, so the crawl has to see them all,");
        toml.comment(
            "and may end unproven unless the site pages. Add the bounds that the site takes.",
        );
        for (at, (column, name)) in columns.iter().zip(&names).enumerate() {
            toml.is_commented_out = at >= MAX_ATTRIBUTES;
            self.write_attribute(toml, column, name);
        }
        toml.is_commented_out = false;
        let labels = roles::labels(&self.columns).into_iter().filter(|it| it.slots.is_empty());
        for column in labels.take(MOST_LABELS) {
            let name = free_name(column, &mut taken);
            toml.section("[[label]]", "guess: a text to name in --where");
            self.write_name(toml, column, &name);
            toml.set("field", column.path.as_str(), "");
        }
    }

    fn write_name(&self, toml: &mut TomlWriter, column: &Column, name: &str) {
        toml.set("name", name, "");
        if self.sample.as_ref().is_some_and(|it| it.names.is_some()) && name != column.name {
            toml.set("column", column.name.as_str(), "");
        }
    }

    fn write_attribute(&self, toml: &mut TomlWriter, column: &Column, name: &str) {
        toml.section("[[attribute]]", "");
        self.write_name(toml, column, name);
        let remark = if column.texts.is_empty() { "guess: where a row has it" } else { "" };
        toml.set("field", column.path.as_str(), remark);
        let is_low = is_low_better(column);
        toml.set("prefer", if is_low { "low" } else { "high" }, "guess: which values are better");
        for (key, value) in column.kind.iter().flat_map(|kind| &kind.keys) {
            let value = value
                .as_str()
                .filter(|_| *key == "unit")
                .map_or(value.clone(), |it| literal(it).into());
            let remark =
                if *key == "step" { "guess: every value is a multiple of it" } else { "guess" };
            toml.set(key, value, remark);
        }
        for (key, slot) in &column.slots {
            toml.set(key, slot.clone(), "guess: the site takes this bound, and includes it");
        }
        // Without the bound that shuts out worse values, the other helps no crawl.
        let needed = if is_low { "at_most" } else { "at_least" };
        for (key, slot) in
            column.mirrored.iter().filter(|(key, _)| !column.slots.contains_key(*key))
        {
            match *key == needed {
                true => toml.set(key, slot.clone(), "guess: the site takes this bound too"),
                false => toml.suggest(key, slot.clone(), "saves queries, if the site takes it"),
            }
        }
    }
}

fn is_low_better(column: &Column) -> bool {
    roles::is_low_better(column).unwrap_or(false)
}

/// The column's own name, or else its whole path, or else that with a number.
fn free_name(column: &Column, taken: &mut HashSet<String>) -> String {
    let mut path = words(&column.path);
    path.retain(|word| word != "0");
    let (own, path) = (words(&column.name).join("_"), path.join("_"));
    let numbered = (2..).map(|number| format!("{path}_{number}"));
    let mut names = [own, path.clone()].into_iter().chain(numbered);
    names.find(|name| !name.is_empty() && taken.insert(name.clone())).unwrap_or_default()
}
