//! The ranking attributes that no row has had a value for, as when a field is misspelt.

use skycrawl_core::Row;

/// After this many answers of one run with rows and no value, a gap in the data is unlikely.
const TELLING_ANSWERS: usize = 4;
/// The same for the rows of a whole crawl.
const TELLING_ROWS: usize = 5;

pub(crate) struct Unread {
    /// Their positions in the schema.
    positions: Vec<usize>,
    rows: usize,
    /// The answers with rows in this run, so that a resume goes on if the user insists.
    answers: usize,
}

impl Unread {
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

    /// None are unread before any row was shown.
    pub fn positions(&self) -> impl Iterator<Item = usize> {
        self.positions.iter().copied().filter(|_| self.rows > 0)
    }

    /// Whether the run has seen enough to stop, if any attribute is unread.
    pub fn is_telling(&self) -> bool {
        self.answers >= TELLING_ANSWERS
    }

    pub fn has_many_rows(&self) -> bool {
        self.rows >= TELLING_ROWS
    }
}
