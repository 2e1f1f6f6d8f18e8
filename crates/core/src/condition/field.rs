//! What a row has beside its attributes.

use std::fmt;

use crate::schema::spelt_like;
use crate::{Schema, UnknownAttribute, Value};

/// A part of a row that a condition or a formula can name, and that is no attribute.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Field {
    /// Its identity.
    Id,
    /// What the site calls it.
    Title,
    /// One of the schema's [labels](Schema::labels).
    Label(String),
    /// A field of the site's whole record, written `row.FIELD`. Dots lead into nested objects.
    Row(String),
}

/// A row, as far as conditions and formulas read more of it than its levels.
pub trait Fields {
    /// What the row has there: nothing, one value, or the items of a list.
    fn get(&self, field: &Field) -> Vec<Value>;
}

/// A row of which only the levels are known.
impl Fields for () {
    fn get(&self, _: &Field) -> Vec<Value> {
        Vec::new()
    }
}

impl Field {
    /// The field with a name that no attribute has.
    pub(crate) fn named(name: &str, schema: &Schema) -> Result<Self, UnknownAttribute> {
        if let Some(at) = spelt_like(name, schema.labels().iter()) {
            return Ok(Self::Label(schema.labels()[at].clone()));
        }
        match (name.to_lowercase().as_str(), name.strip_prefix("row.")) {
            ("id", _) => Ok(Self::Id),
            ("title", _) => Ok(Self::Title),
            (_, Some(path)) if !path.is_empty() => Ok(Self::Row(path.to_owned())),
            _ => {
                let attributes = schema.attributes().iter().map(|it| &it.name);
                let declared = attributes.chain(schema.labels()).cloned();
                let known = declared.chain(["title", "id", "row.FIELD"].map(str::to_owned));
                Err(UnknownAttribute { name: name.to_owned(), known: known.collect() })
            }
        }
    }
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Id => f.write_str("id"),
            Self::Title => f.write_str("title"),
            Self::Label(name) => f.write_str(name),
            Self::Row(path) => write!(f, "row.{path}"),
        }
    }
}
