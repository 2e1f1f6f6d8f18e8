//! Finds a row whose value is too good to be true, such as a car from the year 2060.

use skycrawl_core::{Crawl, Level, Notation, Row, Scale};

/// With fewer rows seen, any value can stand alone.
const ENOUGH_ROWS: usize = 20;

/// A row of the result that is better than all other rows seen by more than they differ.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outlier {
    /// The row's id.
    pub id: String,
    /// The attribute's position in the schema.
    pub position: usize,
    /// The row's level.
    pub level: Level,
    /// The best level of any other row.
    pub next: Level,
}

/// For each attribute of the schema, the extremes of the rows seen.
#[derive(Default)]
pub(crate) struct Extremes(Vec<Option<Ends>>);

#[derive(Clone)]
struct Ends {
    best: (Level, String),
    /// The best and the worst level of the other rows.
    others: Option<(Level, Level)>,
}

impl Extremes {
    pub fn note(&mut self, row: &Row) {
        self.0.resize(row.levels.len(), None);
        for (ends, level) in self.0.iter_mut().zip(&row.levels) {
            let Some(mut level) = *level else { continue };
            let ends =
                ends.get_or_insert_with(|| Ends { best: (level, row.id.clone()), others: None });
            if ends.best.1 == row.id {
                ends.best.0 = level;
                continue;
            }
            if level < ends.best.0 {
                level = std::mem::replace(&mut ends.best, (level, row.id.clone())).0;
            }
            let (best, worst) = ends.others.unwrap_or((level, level));
            ends.others = Some((best.min(level), worst.max(level)));
        }
    }

    /// Each row is named once, for the first attribute in which it stands out.
    pub fn outliers(&self, crawl: &Crawl) -> Vec<Outlier> {
        let mut outliers: Vec<Outlier> = Vec::new();
        for &position in crawl.ranked().iter().filter(|_| crawl.tally().seen > ENOUGH_ROWS) {
            let Some(Some(Ends { best: (level, id), others: Some((next, worst)) })) =
                self.0.get(position)
            else {
                continue;
            };
            let is_listed =
                || crawl.confirmed().iter().chain(&crawl.candidates()).any(|it| it.row.id == *id);
            if stands_out(&crawl.schema().attributes()[position].scale, [*level, *next, *worst])
                && outliers.iter().all(|known| known.id != *id)
                && is_listed()
            {
                outliers.push(Outlier { id: id.clone(), position, level: *level, next: *next });
            }
        }
        outliers
    }
}

/// Whether the gap from the best value to the next is wider than that from the next to the worst.
/// Ratios count as well as differences, for a price of 1 among prices from 500 to 50,000.
fn stands_out(scale: &Scale, levels: [Level; 3]) -> bool {
    let is_wider =
        |[best, next, worst]: [f64; 3]| next != worst && (best - next).abs() > (next - worst).abs();
    match scale.notation() {
        Notation::Number { .. } | Notation::Double => {
            let values = levels.map(|level| scale.value(level).as_double().unwrap_or_default());
            is_wider(values) || values.iter().all(|it| *it > 0.0) && is_wider(values.map(f64::ln))
        }
        Notation::Grades(_) => false,
        _ => is_wider(levels.map(|level| level as f64)),
    }
}
