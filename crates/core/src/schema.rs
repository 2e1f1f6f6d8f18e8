//! What a site declares about its search interface.

use std::num::NonZeroUsize;

use crate::{Scale, Slack, Stops, ValueError};

/// The most attributes that a site may declare.
pub const MAX_ATTRIBUTES: usize = 32;

/// What a site can filter an attribute by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filter {
    /// Both bounds: the paper's RQ.
    TwoEnded,
    /// Only "this good or better": the paper's SQ.
    OneEnded,
    /// Only one value: the paper's PQ.
    Point,
    /// Nothing. The site shows the attribute, and it still counts in the skyline.
    None,
}

/// A column with a better direction.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Attribute {
    /// Its name in conditions and output.
    pub name: String,
    /// Its values.
    pub scale: Scale,
    /// What its numbers measure, such as `USD` or `mi`, if the site's description says.
    pub unit: Option<String>,
    /// What the site can filter it by.
    pub filter: Filter,
    /// Whether the site needs its range bounds in every query, needed or not.
    pub always_bounded: bool,
    /// Whether the site takes a bound only together with the other one, as in `1..5`.
    pub paired_bounds: bool,
    /// How far the value that the site filters and sorts by may lie from the one that it shows.
    pub slack: Slack,
    /// The bounds that its range filter takes.
    pub stops: Stops,
}

impl Attribute {
    /// An attribute whose bounds are sent only when a query needs them.
    pub fn new(name: impl Into<String>, scale: Scale, filter: Filter) -> Self {
        Self {
            name: name.into(),
            scale,
            unit: None,
            filter,
            always_bounded: false,
            paired_bounds: false,
            slack: Slack::default(),
            stops: Stops::default(),
        }
    }

    /// Whether the site filters it by a range, at one end or at both.
    pub(crate) fn takes_a_range(&self) -> bool {
        matches!(self.filter, Filter::TwoEnded | Filter::OneEnded)
    }
}

/// How a site gives the rows after the first page.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Paging {
    /// Whether an offset must be a whole number of pages.
    pub whole_pages: bool,
    /// The most rows that the pages of one query reach, if the site has such a cap.
    pub max_rows: Option<usize>,
}

/// A parameter whose values divide the rows between them, each row to one value.
///
/// It lists a group of tied rows that is larger than a page.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Split {
    /// The parameter's name.
    pub parameter: String,
    /// Every value that a row can have.
    pub values: Vec<String>,
}

/// A site's search interface. Proofs rest on what is declared here and on nothing else.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schema {
    attributes: Vec<Attribute>,
    page_size: NonZeroUsize,
    /// The attributes that it can sort by. It uses the first unless it is asked for another.
    orders: Vec<usize>,
    consistent: bool,
    paging: Option<Paging>,
    linked_pages: bool,
    split: Option<Split>,
    labels: Vec<String>,
}

/// Why a schema cannot be built.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SchemaError {
    /// There are no attributes, or too many.
    #[error("a site needs from 1 to {MAX_ATTRIBUTES} attributes, and this one has {0}")]
    AttributeCount(usize),
    /// Two attributes share a name.
    #[error("two attributes are named {0:?}: rename one")]
    RepeatedName(String),
    /// A point attribute has unknown ends.
    #[error("{0:?} is asked for one value at a time, so it needs both `min` and `max`")]
    PointWithoutEnds(String),
    /// A point attribute has too many values to ask for each.
    #[error("{0:?} is asked for one value at a time, so it needs a `step` between its values")]
    PointWithoutStep(String),
    /// A bound that an attribute's filter is said to take is none of its values.
    #[error("a bound that {attribute:?} takes cannot be read: {why}")]
    Stop {
        /// The attribute's name.
        attribute: String,
        /// What is wrong with the bound.
        why: ValueError,
    },
    /// A name is not that of an attribute.
    #[error(transparent)]
    Unknown(#[from] UnknownAttribute),
}

/// A name that is not that of an attribute.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("there is no attribute {name:?}: choose from {}", known.join(", "))]
pub struct UnknownAttribute {
    /// The name that was given.
    pub name: String,
    /// The names that exist.
    pub known: Vec<String>,
}

impl Schema {
    /// A site with no declared order and no paging, whose answers hold at most `page_size` rows.
    pub fn new(attributes: Vec<Attribute>, page_size: NonZeroUsize) -> Result<Self, SchemaError> {
        if !(1..=MAX_ATTRIBUTES).contains(&attributes.len()) {
            return Err(SchemaError::AttributeCount(attributes.len()));
        }
        for (index, attribute) in attributes.iter().enumerate() {
            if attributes[..index].iter().any(|other| other.name == attribute.name) {
                return Err(SchemaError::RepeatedName(attribute.name.clone()));
            }
            if attribute.filter == Filter::Point && !attribute.scale.has_ends() {
                return Err(SchemaError::PointWithoutEnds(attribute.name.clone()));
            }
            if attribute.filter == Filter::Point && attribute.scale.is_dense() {
                return Err(SchemaError::PointWithoutStep(attribute.name.clone()));
            }
            let unreadable = |why| SchemaError::Stop { attribute: attribute.name.clone(), why };
            attribute.stops.check(&attribute.scale).map_err(unreadable)?;
        }
        Ok(Self {
            attributes,
            page_size,
            orders: Vec::new(),
            consistent: false,
            paging: None,
            linked_pages: false,
            split: None,
            labels: Vec::new(),
        })
    }

    /// Declares that rows come best first by this attribute, with ties in any order.
    pub fn with_order_by(self, attribute: &str) -> Result<Self, SchemaError> {
        self.with_orders([attribute])
    }

    /// Declares that each [`Request`](crate::Request) may pick one of these attributes to sort by,
    /// best first. One that picks none is sorted by the first.
    pub fn with_orders(
        self,
        attributes: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, SchemaError> {
        let mut orders = Vec::new();
        for name in attributes {
            let at = self.position(name.as_ref())?;
            orders.extend((!orders.contains(&at)).then_some(at));
        }
        Ok(Self { orders, ..self })
    }

    /// Declares that a row always comes before the rows that it dominates.
    #[must_use]
    pub fn with_consistent_order(self) -> Self {
        Self { consistent: true, ..self }
    }

    /// Declares that the site gives further pages.
    #[must_use]
    pub fn with_paging(self, paging: Paging) -> Self {
        Self { paging: Some(paging), ..self }
    }

    /// Declares that each page leads to the next, by a link or a cursor, and that no other way does.
    ///
    /// A query's offset is then the number of rows on the pages before it.
    #[must_use]
    pub fn with_linked_pages(self) -> Self {
        let paging = self.paging.or(Some(Paging { whole_pages: false, max_rows: None }));
        Self { paging, linked_pages: true, ..self }
    }

    /// Declares a parameter that divides the rows. One with no values divides nothing.
    #[must_use]
    pub fn with_split(self, split: Split) -> Self {
        Self { split: Some(split).filter(|split| !split.values.is_empty()), ..self }
    }

    /// Declares the names of the rows' texts that have no better direction, such as a car's model.
    #[must_use]
    pub fn with_labels(self, labels: Vec<String>) -> Self {
        Self { labels, ..self }
    }

    /// The names of the labels, which a [`Condition`](crate::Condition) can test.
    pub fn labels(&self) -> &[String] {
        &self.labels
    }

    /// The attributes, in the order that queries and rows follow.
    pub fn attributes(&self) -> &[Attribute] {
        &self.attributes
    }

    /// Where the attribute with this name stands. Case counts only where it tells two apart.
    pub fn position(&self, name: &str) -> Result<usize, UnknownAttribute> {
        let names = self.attributes.iter().map(|attribute| &attribute.name);
        spelt_like(name, names.clone()).ok_or_else(|| UnknownAttribute {
            name: name.to_owned(),
            known: names.cloned().collect(),
        })
    }

    /// *k*: the most rows that one answer holds.
    pub fn page_size(&self) -> usize {
        self.page_size.get()
    }

    /// The position of the attribute that the site sorts by, if it declares one.
    pub fn order_by(&self) -> Option<usize> {
        self.orders.first().copied()
    }

    /// The positions of all the attributes that the site can sort by, the usual one first.
    pub fn orders(&self) -> &[usize] {
        &self.orders
    }

    /// Whether a row always comes before the rows that it dominates.
    pub fn is_consistent(&self) -> bool {
        self.consistent
    }

    /// How the site pages, if it does.
    pub fn paging(&self) -> Option<Paging> {
        self.paging
    }

    /// Whether each page is reached only from the one before it.
    pub fn has_linked_pages(&self) -> bool {
        self.linked_pages
    }

    /// The parameter that divides the rows, if there is one.
    pub fn split(&self) -> Option<&Split> {
        self.split.as_ref()
    }
}

/// The place of a name in a list, or else of the only one that differs from it just in case.
pub(crate) fn spelt_like<'a>(
    name: &str,
    known: impl Iterator<Item = &'a String> + Clone,
) -> Option<usize> {
    known.clone().position(|known| known == name).or_else(|| {
        let name = name.to_lowercase();
        let mut alike = known.enumerate().filter(|(_, known)| known.to_lowercase() == name);
        alike.next().filter(|_| alike.next().is_none()).map(|(place, _)| place)
    })
}
