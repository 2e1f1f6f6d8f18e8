//! A table behind a top-k interface, in memory.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;

use jiff::Timestamp;
use skycrawl_core::{
    Answer, Attribute, Bounds, Filter, Part, Query, Request, Schema, UnknownAttribute,
};

use crate::index::Index;
use crate::{Ranking, Table};

/// After a detail's name, it makes the parameter that takes several values.
pub(crate) const ONE_OF: &str = "_in";
/// The parameter by which a site with [changes](Site::with_changes) filters.
pub(crate) const CHANGED_SINCE: &str = "changed_since";

/// A simulated site. It offers what its schema declares and refuses the rest. Clones are cheap.
#[derive(Clone, Debug)]
pub struct Site {
    table: Arc<Table>,
    schema: Schema,
    sorted: Arc<Sorted>,
    /// The rows in each further order of the schema, by its attribute's name.
    further: Arc<[(String, Arc<Sorted>)]>,
    counts: bool,
    /// When each row of the table was added or last changed, if the site can filter by that.
    changed_at: Option<Arc<[Timestamp]>>,
}

/// The rows in one order.
#[derive(Debug)]
struct Sorted {
    /// The position in the table of the row at each rank.
    order: Vec<usize>,
    index: Index,
}

impl Sorted {
    fn new(table: &Table, ranking: &Ranking, seed: u64) -> Result<Arc<Self>, UnknownAttribute> {
        let order = ranking.order(table, seed)?;
        let rows = order.iter().map(|&position| &table.rows()[position]);
        let index = Index::new(table.attributes().len(), rows);
        Ok(Arc::new(Self { order, index }))
    }
}

/// Why a site cannot be built.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SiteError {
    /// The ranking names no attribute of the table.
    #[error("cannot rank the rows: {0}, or sum, random or listed")]
    Ranking(#[from] UnknownAttribute),
    /// The schema describes another table.
    #[error("the schema's attributes are not the table's: build it with `Table::schema`")]
    ForeignSchema,
}

/// Why a site does not answer a query: its interface does not offer what was asked.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Refusal(pub(crate) String);

/// An answer, with each row as its position in the table.
pub(crate) struct Page {
    pub rows: Vec<usize>,
    pub total: Option<u64>,
}

/// What a parameter asks of a detail.
enum Wanted<'a> {
    Exactly(&'a str),
    OneOf(Vec<String>),
}

impl Wanted<'_> {
    fn accepts(&self, cell: &str) -> bool {
        match self {
            Self::Exactly(value) => cell == *value,
            Self::OneOf(values) => values.contains(&folded(cell)),
        }
    }
}

fn folded(text: &str) -> String {
    text.trim().to_lowercase()
}

impl Site {
    /// A site that gives no match count. It pages if the schema says so.
    ///
    /// The seed fixes the order of ties. The ranking is not checked against the first order that
    /// the schema declares, so that a test can build a site that declares a false one.
    pub fn new(
        table: impl Into<Arc<Table>>,
        schema: Schema,
        ranking: &Ranking,
        seed: u64,
    ) -> Result<Self, SiteError> {
        let table: Arc<Table> = table.into();
        let name = |attribute: &Attribute| attribute.name.clone();
        if !table.attributes().iter().map(name).eq(schema.attributes().iter().map(name)) {
            return Err(SiteError::ForeignSchema);
        }
        let sorted = Sorted::new(&table, ranking, seed)?;
        let further = schema.orders().iter().skip(1).map(|&at| {
            let name = name(&schema.attributes()[at]);
            Ok((name.clone(), Sorted::new(&table, &Ranking::By(name), seed)?))
        });
        let further = further.collect::<Result<_, SiteError>>()?;
        Ok(Self { table, schema, sorted, further, counts: false, changed_at: None })
    }

    /// The site with its rows in the order that a request asks for.
    pub fn variant<Q>(&self, request: &Request<Q>) -> Result<Cow<'_, Self>, Refusal> {
        let Some(name) = &request.order else { return Ok(Cow::Borrowed(self)) };
        match self.further.iter().find(|(known, _)| known == name) {
            Some((_, sorted)) => {
                Ok(Cow::Owned(Self { sorted: Arc::clone(sorted), ..self.clone() }))
            }
            None if self.schema.sorted_by(request).is_some() => Ok(Cow::Borrowed(self)),
            None => Err(Refusal(format!("this site cannot sort by {name:?}"))),
        }
    }

    /// Sets whether each answer says how many rows match.
    #[must_use]
    pub fn with_count(self, counts: bool) -> Self {
        Self { counts, ..self }
    }

    /// Offers a filter for the rows that were added or changed since an instant.
    ///
    /// A row that an `earlier` state of the site shows alike keeps its time. Any other gets `now`.
    #[must_use]
    pub fn with_changes(self, earlier: Option<&Self>, now: Timestamp) -> Self {
        let known = earlier.iter().flat_map(|site| {
            let times = site.changed_at.iter().flat_map(|times| times.iter()).enumerate();
            times.map(|(position, time)| (site.table.shown(position), *time))
        });
        let known = HashMap::<_, _>::from_iter(known);
        let time = |position| known.get(&self.table.shown(position)).copied().unwrap_or(now);
        Self { changed_at: Some((0..self.table.rows().len()).map(time).collect()), ..self }
    }

    pub(crate) fn has_changes(&self) -> bool {
        self.changed_at.is_some()
    }

    /// The site's interface.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// The site's rows.
    pub fn table(&self) -> &Table {
        &self.table
    }

    pub(crate) fn counts(&self) -> bool {
        self.counts
    }

    /// The first rows that match. A limit above the page size gives one page.
    pub fn answer(&self, query: &Query) -> Result<Answer, Refusal> {
        let Page { rows, total } = self.page(query, query.part.as_slice())?;
        let rows = rows.into_iter().map(|position| self.table.rows()[position].clone());
        Ok(Answer { rows: rows.collect(), total, incomplete: false })
    }

    /// Answers a query under these parameters, which stand in for its own part.
    pub(crate) fn page(&self, query: &Query, parameters: &[Part]) -> Result<Page, Refusal> {
        self.check_bounds(&query.bounds)?;
        let length = self.page_length(query)?;
        let matches = || self.matches(&query.bounds, parameters);
        let total = match (self.counts, parameters) {
            (false, _) => None,
            (true, []) => Some(self.sorted.index.count(&query.bounds) as u64),
            (true, _) => Some(matches()?.count() as u64),
        };
        Ok(Page { rows: matches()?.skip(query.offset).take(length).collect(), total })
    }

    /// The positions of all the rows that match, in the site's order.
    pub(crate) fn matches(
        &self,
        bounds: &[Bounds],
        parameters: &[Part],
    ) -> Result<impl Iterator<Item = usize>, Refusal> {
        let (mut wanted, mut changed) = (Vec::new(), None);
        for Part { parameter, value } in parameters {
            if let Some(times) = self.changed_at.as_ref().filter(|_| parameter == CHANGED_SINCE) {
                let refusal = |_| Refusal(format!("{parameter} must be an instant in RFC 3339"));
                changed = Some((times, value.parse::<Timestamp>().map_err(refusal)?));
                continue;
            }
            let unknown = || Refusal(format!("there is no parameter {parameter:?}"));
            let listed = || self.table.detail(parameter.strip_suffix(ONE_OF)?);
            wanted.push(match self.table.detail(parameter) {
                Some(detail) => (&detail.cells, Wanted::Exactly(value)),
                None => {
                    let values = value.split('|').map(folded).collect();
                    (&listed().ok_or_else(unknown)?.cells, Wanted::OneOf(values))
                }
            });
        }
        let positions = self.sorted.index.matches(bounds).map(|rank| self.sorted.order[rank]);
        let positions =
            positions.filter(move |&row| changed.is_none_or(|(times, since)| times[row] >= since));
        Ok(positions.filter(move |&row| wanted.iter().all(|(cells, it)| it.accepts(&cells[row]))))
    }

    fn check_bounds(&self, bounds: &[Bounds]) -> Result<(), Refusal> {
        let attributes = self.schema.attributes();
        if bounds.len() != attributes.len() {
            return Err(Refusal("a query needs one entry for each attribute".to_owned()));
        }
        for (Attribute { name, filter, .. }, bounds) in attributes.iter().zip(bounds) {
            // A value between two steps gives a range that is empty, yet asks for one value.
            let one_value = bounds.best.zip(bounds.worst).is_some_and(|(a, b)| a >= b);
            let offer = match filter {
                Filter::OneEnded if bounds.best.is_some() => "only \"this good or better\"",
                Filter::Point if !bounds.is_free() && !one_value => "only one value",
                Filter::None if !bounds.is_free() => "no filter",
                _ => continue,
            };
            return Err(Refusal(format!("{name:?} takes {offer}")));
        }
        Ok(())
    }

    /// The most rows that the answer to this query may hold.
    fn page_length(&self, Query { offset, limit, .. }: &Query) -> Result<usize, Refusal> {
        let length = self.schema.page_size().min(*limit);
        let fault = match self.schema.paging() {
            None if *offset == 0 => return Ok(length),
            None => "this site shows only the first page".to_owned(),
            Some(paging) if paging.whole_pages && !offset.is_multiple_of(length) => {
                format!("the offset must be a multiple of {length}")
            }
            Some(paging) => match paging.max_rows {
                Some(end) if *offset >= end => format!("paging ends at {end} rows"),
                Some(end) => return Ok(length.min(end - offset)),
                None => return Ok(length),
            },
        };
        Err(Refusal(fault))
    }
}
