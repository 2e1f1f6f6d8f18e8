//! XML as JSON.
//!
//! An element is its text, or an object of its children, its attributes as `@name` and its text
//! as `#text`. Names lose their prefixes, which a server may choose anew for each answer.
//!
//! A document type is skipped, so an entity that it declares is never expanded or fetched.

use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion, escape};
use serde_json::{Map, Value as Json};

use super::{ParseError, add_member, check_size};
use crate::limits;

const TEXT: &str = "#text";

/// An element whose end has not come yet.
#[derive(Default)]
struct OpenElement {
    name: String,
    members: Map<String, Json>,
    text: String,
}

#[derive(Default)]
struct Tree {
    open: Vec<OpenElement>,
    root: Option<Json>,
    nodes: usize,
}

pub fn parse(body: &str) -> Result<Json, ParseError> {
    let mut reader = Reader::from_str(body);
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().allow_dangling_amp = true;
    let mut tree = Tree::default();
    loop {
        match reader.read_event().map_err(malformed)? {
            Event::Start(tag) => tree.begin(&tag)?,
            Event::End(_) => tree.end(),
            Event::Text(text) => tree.write(&text.xml10_content())?,
            Event::CData(text) => tree.write(&text.xml10_content())?,
            Event::GeneralRef(entity) => tree.write(&resolve(&entity))?,
            Event::Eof => return tree.root.ok_or_else(|| malformed("it has no whole element")),
            _ => {}
        }
    }
}

/// The text of an element that has attributes and no children. Anything else is left as it is.
pub fn leaf_text(json: &Json) -> Json {
    match json {
        Json::Object(members) if members.keys().all(|name| name.starts_with(['@', '#'])) => {
            members.get(TEXT).cloned().unwrap_or_default()
        }
        Json::Array(items) => items.iter().map(leaf_text).collect(),
        other => other.clone(),
    }
}

fn malformed(why: impl std::fmt::Display) -> ParseError {
    let why = crate::answer::excerpt(&why.to_string());
    ParseError::Malformed(format!("the answer is not XML ({why})"))
}

/// An entity that XML itself does not define stays as it is written.
fn resolve(entity: &BytesRef<'_>) -> String {
    let name: &str = entity;
    let character = entity.resolve_char_ref().ok().flatten().map(String::from);
    let known = character.or_else(|| escape::resolve_xml_entity(name).map(String::from));
    known.unwrap_or_else(|| format!("&{name};"))
}

impl Tree {
    fn begin(&mut self, tag: &BytesStart<'_>) -> Result<(), ParseError> {
        if self.root.is_some() {
            return Err(malformed("it has two outermost elements"));
        }
        let mut element =
            OpenElement { name: tag.local_name().into_inner().into(), ..OpenElement::default() };
        self.count()?;
        // The library's search for a repeated attribute takes quadratic time.
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(malformed)?;
            self.count()?;
            if attribute.key.as_namespace_binding().is_none() {
                let value = attribute.normalized_value(XmlVersion::Implicit1_0);
                let value = value.unwrap_or_else(|_| attribute.value.clone());
                let name = format!("@{}", attribute.key.local_name().into_inner());
                add_member(&mut element.members, &name, value.into());
            }
        }
        self.open.push(element);
        Ok(())
    }

    fn count(&mut self) -> Result<(), ParseError> {
        self.nodes += 1;
        check_size(self.nodes, self.open.len() + 1, limits::JSON_DEPTH)
    }

    fn write(&mut self, text: &str) -> Result<(), ParseError> {
        match self.open.last_mut() {
            Some(element) => element.text.push_str(text),
            None if text.trim().is_empty() => {}
            None => return Err(malformed("it has text outside its elements")),
        }
        Ok(())
    }

    fn end(&mut self) {
        let Some(OpenElement { name, mut members, text }) = self.open.pop() else { return };
        let value = if members.is_empty() {
            Json::from(text.trim())
        } else {
            if !text.trim().is_empty() {
                members.insert(TEXT.to_owned(), text.trim().into());
            }
            Json::Object(members)
        };
        match self.open.last_mut() {
            Some(parent) => add_member(&mut parent.members, &name, value),
            None => self.root = Some(Json::Object(Map::from_iter([(name, value)]))),
        }
    }
}
