//! How far a quick round has searched the changed rows.

use serde::{Deserialize, Serialize};
use skycrawl_core::Unseen;
use skycrawl_engine::{Listing, Snapshot};

use crate::values::{Values, levels};

/// How far one round has searched the changed rows.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Bound {
    /// It has seen them all.
    None,
    /// Those that it has not seen cost no less than this.
    Cost(String),
    /// Those that it has not seen are beaten by the rows with these ids and values.
    Rows(Vec<(String, Values)>),
}

impl Bound {
    /// `changes` is a complete crawl of the changed rows.
    pub fn of(changes: &Snapshot) -> Self {
        if changes.top.is_some() {
            return match (&changes.unseen, changes.unseen.bound()) {
                (Unseen::Nothing, _) => Self::None,
                (_, Some(cost)) => Self::Cost(cost.to_string()),
                (_, None) => Self::Cost(f64::NEG_INFINITY.to_string()),
            };
        }
        Self::Rows(
            changes.confirmed.iter().map(|row| (row.id.clone(), row.values.clone())).collect(),
        )
    }

    /// Whether a result beats every row that lies past the bound.
    pub fn holds(&self, result: &Snapshot) -> bool {
        match self {
            Self::None => true,
            // Rounding to a double keeps the order of two costs, or makes them equal.
            Self::Cost(bound) => last_cost(result).is_some_and(|last| {
                let [ours, theirs] = [&last, bound].map(|cost| cost.parse().unwrap_or(f64::NAN));
                last == *bound || ours < theirs
            }),
            // Whatever a row has beaten stays beaten while it is listed, or is itself beaten.
            Self::Rows(rows) => rows.iter().all(|(id, values)| {
                let theirs = levels(&result.schema, values);
                let is_as_good =
                    |row: &&Listing| result.ranked.iter().all(|&at| row.levels[at] <= theirs[at]);
                let mut as_good = result.confirmed.iter().filter(is_as_good);
                as_good.clone().any(|row| row.id == *id)
                    || as_good.nth(result.goal.band.get() - 1).is_some()
            }),
        }
    }
}

/// The digits of the highest cost in a top, unless it has room for more rows.
fn last_cost(crawl: &Snapshot) -> Option<String> {
    let is_full = crawl.confirmed.len() >= crawl.top.as_ref()?.count.get();
    let costs = crawl.confirmed.iter().filter_map(|row| row.cost.as_ref());
    costs.max().filter(|_| is_full).map(ToString::to_string)
}
