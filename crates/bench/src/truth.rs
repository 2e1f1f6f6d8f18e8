//! A table's true result, against which every run is checked.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use skycrawl_core::{Found, Level, Row, Tariff};
use skycrawl_sim::Table;

pub(crate) struct Truth {
    /// By id, each row's count of dominators and the number of its group of ties.
    rows: BTreeMap<String, (usize, usize)>,
    /// The number of rows in each group.
    groups: Vec<usize>,
    /// The fewest rows of a whole result, however its ties are cut.
    min_rows: usize,
}

impl Truth {
    pub fn of(table: &Table, band: NonZeroUsize) -> Self {
        let dominators = table.band(band.get());
        let rows = table
            .rows()
            .iter()
            .filter_map(|row| Some((row, *dominators.get(&row.id)?, &row.levels)));
        Self::new(rows, 0)
    }

    /// The rows that cost at most as much as the `count`-th cheapest. Those of equal cost tie.
    pub fn top(table: &Table, count: NonZeroUsize, tariff: &Tariff) -> Self {
        let costs = table.rows().iter().filter_map(|row| Some((tariff.cost(&row.levels)?, row)));
        let mut rows = Vec::from_iter(costs);
        let min_rows = count.get().min(rows.len());
        if let Some(place) = min_rows.checked_sub(1) {
            let last = rows.select_nth_unstable_by(place, |a, b| a.0.cmp(&b.0)).1.0.clone();
            rows.retain(|(cost, _)| *cost <= last);
        }
        let is_below = |a: &[Option<Level>], b: &[_]| tariff.positions().all(|at| a[at] <= b[at]);
        let counted = rows.iter().map(|(cost, row)| {
            let cheaper = rows.iter().filter(|(other, _)| other < cost);
            (*row, cheaper.filter(|(_, other)| is_below(&other.levels, &row.levels)).count(), cost)
        });
        Self::new(counted, min_rows)
    }

    /// Takes each row with its count of dominators, and a key that is equal for rows that tie.
    fn new<'a>(rows: impl Iterator<Item = (&'a Row, usize, impl Ord)>, min_rows: usize) -> Self {
        let mut truth = Self { rows: BTreeMap::new(), groups: Vec::new(), min_rows };
        let mut numbers = BTreeMap::new();
        for (row, dominators, tie) in rows {
            let number = *numbers.entry(tie).or_insert(truth.groups.len());
            truth.groups.resize(numbers.len(), 0);
            truth.groups[number] += 1;
            truth.rows.insert(row.id.clone(), (dominators, number));
        }
        truth
    }

    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    pub fn distinct(&self) -> usize {
        self.groups.len()
    }

    pub fn contains(&self, id: &str) -> bool {
        self.rows.contains_key(id)
    }

    /// Every confirmed row must be in the result, with the right count of dominators.
    pub fn check_sound(&self, confirmed: &[Found]) -> Result<(), String> {
        let is_wrong =
            |it: &&Found| self.rows.get(&it.row.id).is_none_or(|row| row.0 != it.dominators);
        let wrong = confirmed.iter().find(is_wrong);
        wrong.map_or(Ok(()), |it| Err(format!("was wrong to confirm the row {}", it.row.id)))
    }

    /// Every tie group must have a row, and all but `may_be_partial` of them all their rows.
    pub fn check_whole(&self, confirmed: &[Found], may_be_partial: usize) -> Result<(), String> {
        let mut found = vec![0; self.distinct()];
        for (_, group) in confirmed.iter().filter_map(|it| self.rows.get(&it.row.id)) {
            found[*group] += 1;
        }
        let partial = self.groups.iter().zip(&found).filter(|(size, found)| size != found);
        if !found.contains(&0)
            && partial.count() <= may_be_partial
            && confirmed.len() >= self.min_rows
        {
            return Ok(());
        }
        Err(format!("called {} of {} rows complete", confirmed.len(), self.rows()))
    }
}
