//! The `[response]` table as it is written.

use serde::Deserialize;
use toml::Spanned;

use super::{Key, Named, Texts};

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Response {
    pub format: Format,
    pub encoding: Option<Encoding>,
    pub json_in: Key<String>,
    pub final_newline: Key<bool>,
    pub rows: Key<Texts>,
    pub id: Key<Texts>,
    pub total: Key<AnswerField>,
    pub link: Key<Texts>,
    pub title: Key<Texts>,
    pub image: Key<Texts>,
    pub marker: Key<String>,
    pub columns: Key<AnswerField>,
    pub column_types: Option<ColumnTypes>,
    pub find: Named<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ColumnTypes {
    pub names: Spanned<AnswerField>,
    pub types: Spanned<AnswerField>,
}

impl Response {
    /// What the site sends.
    pub fn body_format(&self) -> Format {
        if self.json_in.is_some() { Format::Html } else { self.format }
    }

    /// What the paths read.
    pub fn data_format(&self) -> Format {
        if self.json_in.is_some() { Format::Json } else { self.format }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    #[default]
    Json,
    Html,
    Xml,
    Csv,
}

/// A character set, by any of its names.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub struct Encoding(pub &'static encoding_rs::Encoding);

impl TryFrom<String> for Encoding {
    type Error = &'static str;

    fn try_from(name: String) -> Result<Self, Self::Error> {
        let known = encoding_rs::Encoding::for_label_no_replacement(name.as_bytes());
        known.map(Self).ok_or("name a character set, such as \"windows-1252\" or \"shift_jis\"")
    }
}

/// Where a field of the whole answer stands.
#[derive(Clone, Deserialize)]
#[serde(try_from = "toml::Value")]
pub enum AnswerField {
    Body(Texts),
    Header(Header),
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Header {
    pub header: String,
    /// The part of the header's value that is meant, if not all of it.
    pub field: Option<Texts>,
}

impl TryFrom<toml::Value> for AnswerField {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        if !value.is_table() {
            return Texts::try_from(value).map(Self::Body);
        }
        Header::deserialize(value).map(Self::Header).map_err(|error| {
            format!("{}: write a table such as {{ header = \"X-Total-Count\" }}", error.message())
        })
    }
}
