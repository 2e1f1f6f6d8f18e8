//! The ranking attributes that no row has had a value for, as when a field is misspelt.

use skycrawl_core::Row;

/// After this many answers of one run with rows and no value, a gap in the data is unlikely.
const ENOUGH_ANSWERS: usize = 4;
/// The same for the rows of a whole crawl.
const ENOUGH_ROWS: usize = 5;

pub(crate) struct AbsentValues {
    /// Their positions in the schema.
    positions: Vec<usize>,
    rows: usize,
    /// The answers with rows. Only this run counts, so that a user can go on with `resume`.
    answers: usize,
}

impl AbsentValues {
    pub fn new(ranked: &[usize]) -> Self {
        Self { positions: ranked.to_vec(), rows: 0, answers: 0 }
    }

    pub fn begin_run(&mut self) {
        self.answers = 0;
    }

    pub fn note(&mut self, rows: &[Row]) {
        self.positions.retain(|&at| rows.iter().all(|row| row.levels[at].is_none()));
        self.rows += rows.len();
        self.answers += usize::from(!rows.is_empty());
    }

    /// The attributes with no value so far. It is empty until a row has been shown.
    pub fn positions(&self) -> impl Iterator<Item = usize> {
        self.positions.iter().copied().filter(|_| self.rows > 0)
    }

    /// Whether the run has seen enough to stop, if an attribute has had no value.
    pub fn has_many_answers(&self) -> bool {
        self.answers >= ENOUGH_ANSWERS
    }

    pub fn has_many_rows(&self) -> bool {
        self.rows >= ENOUGH_ROWS
    }
}
