//! What the goal makes of a row: whether it takes part, and what a formula says that it costs.
//!
//! That may depend on the row's texts and fields. Only the outcome is kept.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::space::Space;
use crate::{Field, Fields, Level, Request, Row, Selection, Tariff};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Reading {
    /// Whether it can be in the result: it has the values that are needed, meets the conditions,
    /// and is not excluded.
    pub takes_part: bool,
    pub lacks_a_value: bool,
    /// Whether it has the labels that the site is asked for.
    pub has_labels: bool,
    /// By the formula, if the goal has one.
    pub cost: Option<f64>,
}

/// The parts of a goal that read more of a row than where it lies.
#[derive(Default)]
pub(crate) struct Reader {
    pub selection: Selection,
    pub formula: Option<Tariff>,
    /// For each label that the site filters by, the spellings to ask for.
    pub labels: BTreeMap<String, Vec<String>>,
    /// The rows of the answer that is about to be learnt.
    noted: FxHashMap<(String, Vec<Option<Level>>), Reading>,
}

impl Reader {
    pub fn new(selection: Selection) -> Self {
        Self { selection, ..Self::default() }
    }

    pub fn fields(&self) -> impl Iterator<Item = &Field> {
        self.selection.fields().chain(self.formula.iter().flat_map(Tariff::fields))
    }

    /// Whether a request's labels let in every row that takes part.
    pub fn is_let_in_by(&self, request: &Request) -> bool {
        request.labels.iter().all(|(name, asked)| {
            self.labels.get(name).is_some_and(|wanted| wanted.iter().all(|it| asked.contains(it)))
        })
    }

    pub fn forget_fields(&mut self) {
        self.noted.clear();
    }
}

impl Space {
    pub fn note_fields(&mut self, row: &Row, fields: &dyn Fields) {
        if self.reader.fields().next().is_some() && row.levels.len() == self.allowed.len() {
            let reading = self.read(row, fields);
            self.reader.noted.insert((row.id.clone(), row.levels.clone()), reading);
        }
    }

    /// A row whose fields were not noted has none.
    pub fn reading(&self, row: &Row) -> Reading {
        let noted = Some(&self.reader.noted).filter(|noted| !noted.is_empty());
        let noted = noted.and_then(|noted| noted.get(&(row.id.clone(), row.levels.clone())));
        noted.copied().unwrap_or_else(|| self.read(row, &()))
    }

    fn read(&self, row: &Row, fields: &dyn Fields) -> Reading {
        let Reader { selection, formula, labels, .. } = &self.reader;
        let cost = formula.as_ref().and_then(|it| it.by_formula(&row.levels, fields));
        let lacks_a_value = (formula.is_some() && cost.is_none())
            || (self.needs_values && self.ranked.iter().any(|&at| row.levels[at].is_none()));
        let takes_part = !lacks_a_value
            && !self.excluded.contains(&row.id)
            && selection.accepts(&row.levels, fields);
        let has_labels = labels.keys().all(|label| selection.has_wanted(label, fields));
        Reading { takes_part, lacks_a_value, has_labels, cost: cost.filter(|_| takes_part) }
    }
}
