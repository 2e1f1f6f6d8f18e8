//! Rows in levels, with the attributes that give the levels their meaning.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use skycrawl_core::{Attribute, Filter, Row, Schema, SchemaError, UnknownAttribute, Value};

use crate::caption::{Piece, pieces};
use crate::{Caption, SpecError, oracle};

/// Every row of a simulated site.
#[derive(Clone, Debug)]
pub struct Table {
    attributes: Vec<Attribute>,
    /// Each has one level for each attribute.
    rows: Vec<Row>,
    details: Vec<Detail>,
    captions: BTreeMap<Caption, Vec<Piece>>,
}

/// A column of text that does not rank. A site shows it, and takes it as a parameter.
#[derive(Clone, Debug)]
pub(crate) struct Detail {
    pub name: String,
    /// One for each row.
    pub cells: Vec<String>,
}

impl Table {
    /// A table of these rows, whose ids must differ. A level that a row lacks is a missing value.
    pub fn new(attributes: Vec<Attribute>, mut rows: Vec<Row>) -> Self {
        for row in &mut rows {
            row.levels.resize(attributes.len(), None);
        }
        Self { attributes, rows, details: Vec::new(), captions: BTreeMap::new() }
    }

    /// Adds a column of text, given each row's position. It can serve as a site's split parameter.
    #[must_use]
    pub fn with_detail(mut self, name: &str, cell: impl FnMut(usize) -> String) -> Self {
        let cells = (0..self.rows.len()).map(cell).collect();
        self.details.push(Detail { name: name.to_owned(), cells });
        self
    }

    /// Says where a row's title, link or picture comes from: a column's name, or text with names
    /// in braces, such as `{year} {make}`.
    pub fn with_caption(mut self, caption: Caption, pattern: &str) -> Result<Self, SpecError> {
        let attributes = self.attributes.iter().map(|attribute| attribute.name.as_str());
        let pieces = pieces(&Vec::from_iter(attributes.chain(self.detail_names())), pattern)?;
        self.captions.insert(caption, pieces);
        Ok(self)
    }

    /// Names the unit of an attribute, such as `USD`.
    pub fn with_unit(mut self, attribute: &str, unit: &str) -> Result<Self, UnknownAttribute> {
        let position = self.position(attribute)?;
        self.attributes[position].unit = Some(unit.to_owned());
        Ok(self)
    }

    /// Sets what a site can filter each attribute by, in order, as far as the filters reach.
    #[must_use]
    pub fn with_filters(mut self, filters: impl IntoIterator<Item = Filter>) -> Self {
        for (attribute, filter) in self.attributes.iter_mut().zip(filters) {
            attribute.filter = filter;
        }
        self
    }

    /// The attributes, in the order of each row's levels.
    pub fn attributes(&self) -> &[Attribute] {
        &self.attributes
    }

    /// The rows.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The names of the columns that do not rank.
    pub fn detail_names(&self) -> impl Iterator<Item = &str> {
        self.details.iter().map(|detail| detail.name.as_str())
    }

    /// An interface to this table, with no declared order and no paging.
    ///
    /// It tells the ends of point attributes, which need them, and of no others.
    pub fn schema(&self, page_size: NonZeroUsize) -> Result<Schema, SchemaError> {
        let mut attributes = self.attributes.clone();
        for (position, Attribute { scale, filter, .. }) in attributes.iter_mut().enumerate() {
            if *filter == Filter::Point && !scale.has_ends() {
                let levels = self.rows.iter().filter_map(|row| row.levels[position]);
                let [a, b] = [levels.clone().min(), levels.max()]
                    .map(|level| scale.value(level.unwrap_or_default()));
                let within = |min, max| scale.clone().within(Some(min), Some(max));
                if let Ok(closed) = within(&a, &b).or_else(|_| within(&b, &a)) {
                    *scale = closed;
                }
            }
        }
        Schema::new(attributes, page_size)
    }

    /// The same rows with these attributes alone, in this order.
    pub fn select(&self, names: &[impl AsRef<str>]) -> Result<Self, UnknownAttribute> {
        let chosen: Vec<usize> =
            names.iter().map(|name| self.position(name.as_ref())).collect::<Result<_, _>>()?;
        let narrow = |row: &Row| Row {
            id: row.id.clone(),
            levels: chosen.iter().map(|&position| row.levels[position]).collect(),
        };
        Ok(Self {
            attributes: chosen.iter().map(|&position| self.attributes[position].clone()).collect(),
            rows: self.rows.iter().map(narrow).collect(),
            details: self.details.clone(),
            captions: self.captions.clone(),
        })
    }

    /// The rows that meet a condition.
    #[must_use]
    pub fn filter(&self, mut keep: impl FnMut(&Row) -> bool) -> Self {
        self.subset(&Vec::from_iter((0..self.rows.len()).filter(|&row| keep(&self.rows[row]))))
    }

    /// At most `size` rows, drawn at random. Under one seed, a larger sample holds a smaller one.
    #[must_use]
    pub fn sample(&self, size: usize, seed: u64) -> Self {
        // A site with the same seed shuffles alike, and must not rank rows as they were drawn.
        let mut drawn = self.shuffled(!seed);
        drawn.truncate(size);
        drawn.sort_unstable();
        self.subset(&drawn)
    }

    /// The ids of the rows that fewer than `k` rows dominate, each with its count of dominators.
    ///
    /// The skyline is `band(1)`. Rows that lack a value are left out. This shares no code with the
    /// crawler, so it can judge a crawl.
    pub fn band(&self, k: usize) -> BTreeMap<String, usize> {
        oracle::band(&self.rows, k)
    }

    pub(crate) fn position(&self, name: &str) -> Result<usize, UnknownAttribute> {
        let names = self.attributes.iter().map(|attribute| &attribute.name);
        let unknown =
            || UnknownAttribute { name: name.into(), known: names.clone().cloned().collect() };
        names.clone().position(|known| known == name).ok_or_else(unknown)
    }

    pub(crate) fn caption(&self, caption: Caption) -> Option<&[Piece]> {
        self.captions.get(&caption).map(Vec::as_slice)
    }

    /// All that a site shows of a row, whatever the scales.
    pub(crate) fn shown(&self, position: usize) -> (&str, Vec<Option<Value>>, Vec<&str>) {
        let row = &self.rows[position];
        let values = self.attributes.iter().zip(&row.levels);
        let values = values.map(|(attribute, level)| level.map(|it| attribute.scale.value(it)));
        let details = self.details.iter().map(|detail| detail.cells[position].as_str());
        (&row.id, values.collect(), details.collect())
    }

    pub(crate) fn details(&self) -> &[Detail] {
        &self.details
    }

    pub(crate) fn detail(&self, name: &str) -> Option<&Detail> {
        self.details.iter().find(|detail| detail.name == name)
    }

    /// The rows' positions in a random order.
    pub(crate) fn shuffled(&self, seed: u64) -> Vec<usize> {
        let mut positions: Vec<usize> = (0..self.rows.len()).collect();
        fastrand::Rng::with_seed(seed).shuffle(&mut positions);
        positions
    }

    fn subset(&self, positions: &[usize]) -> Self {
        fn pick<T: Clone>(items: &[T], positions: &[usize]) -> Vec<T> {
            positions.iter().map(|&position| items[position].clone()).collect()
        }
        let detail = |Detail { name, cells }: &Detail| Detail {
            name: name.clone(),
            cells: pick(cells, positions),
        };
        Self {
            attributes: self.attributes.clone(),
            rows: pick(&self.rows, positions),
            details: self.details.iter().map(detail).collect(),
            captions: self.captions.clone(),
        }
    }
}
