//! What the goal makes of a row: whether it takes part, and what a formula says that it costs.
//!
//! That may depend on the row's texts and fields. Only the outcome is kept.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::{Field, Level, Request, Selection, Tariff};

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
    pub noted: FxHashMap<(String, Vec<Option<Level>>), Reading>,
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
