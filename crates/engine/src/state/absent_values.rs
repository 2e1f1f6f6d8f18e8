//! The ranking attributes that no row has had a value for, as when a field is misspelt.

use skycrawl_core::{Request, Row, Search};

/// After this many answers of one run with rows and no value, a gap in the data is unlikely.
const ENOUGH_ANSWERS: usize = 4;
/// The same for the rows of a whole crawl.
const ENOUGH_ROWS: usize = 5;

pub(crate) struct AbsentValues {
    /// Their positions in the schema.
    positions: Vec<usize>,
    rows: usize,
    /// The first few different searches that had rows. Only this run counts, so that a user can go
    /// on with `resume`.
    answers: Vec<Request<Search>>,
}

impl AbsentValues {
    pub fn new(ranked: &[usize]) -> Self {
        Self { positions: ranked.to_vec(), rows: 0, answers: Vec::new() }
    }

    pub fn begin_run(&mut self) {
        self.answers.clear();
    }

    /// `blank` are the attributes whose key the rows have, which shows that it is not misspelt.
    pub fn note(&mut self, search: &Request<Search>, rows: &[Row], blank: &[usize]) {
        let is_absent = |at: usize| rows.iter().all(|row| row.levels[at].is_none());
        self.positions.retain(|at| is_absent(*at) && !blank.contains(at));
        self.rows += rows.len();
        if !rows.is_empty() && !self.has_many_answers() && !self.answers.contains(search) {
            self.answers.push(search.clone());
        }
    }

    /// The attributes with no value so far. It is empty until a row has been shown.
    pub fn positions(&self) -> impl Iterator<Item = usize> {
        self.positions.iter().copied().filter(|_| self.rows > 0)
    }

    /// Whether the run has seen enough to stop, if an attribute has had no value.
    pub fn has_many_answers(&self) -> bool {
        self.answers.len() >= ENOUGH_ANSWERS
    }

    pub fn has_many_rows(&self) -> bool {
        self.rows >= ENOUGH_ROWS
    }
}
