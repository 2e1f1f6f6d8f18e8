//! What changed between two crawls of one search.

mod description;
mod json;

use std::collections::{BTreeSet, HashMap};
use std::fmt;

use serde::{Deserialize, Serialize};
use skycrawl_core::{Attribute, Cost, Field, Fields, Level, Value};
use skycrawl_engine::{Listing, Snapshot, State};

pub use self::description::Description;
use crate::Error;
use crate::aliases::Aliases;
use crate::column::columns;
use crate::lookup::{Levels, RowLookup};

/// How many of the rows that beat a dropped one are named. A wider band or top names more.
const MAX_BEATEN_BY: usize = 3;

/// A row in which two results differ. Its JSON is a line of `diff --format jsonl`.
#[derive(Debug)]
#[non_exhaustive]
pub struct Difference<'a> {
    /// How they differ.
    pub change: Change,
    /// The row as the new crawl lists it, or as the old one did if it is dropped.
    pub listing: &'a Listing,
    /// The new crawl.
    pub crawl: &'a Snapshot,
    /// The row's latest known levels, one for each attribute of the new crawl.
    pub levels: Vec<Option<Level>>,
    /// The values that the two crawls saw differently.
    pub moves: Vec<Move<'a>>,
    /// Whether the new crawl saw the row.
    pub seen_again: bool,
    /// Whether its latest levels have every ranking value and meet the conditions.
    pub takes_part: bool,
    /// Rows that keep a dropped one out of the new result. Empty if that is not why it left.
    pub beaten_by: Vec<&'a Listing>,
    /// Its place in the new top, from 1. `None` if it is dropped, or the goal is no top.
    pub rank: Option<usize>,
    /// What its latest values cost, if the goal is a top and those that it needs are known.
    pub cost: Option<Cost>,
    /// Whether it is new only because others left: its values would not have put it in the old
    /// result.
    pub moved_up: bool,
    /// Whether it is new on its own merit, or was listed and has become better.
    pub is_bargain: bool,
    /// The fields that its cost depends on, and that the two crawls list differently.
    field_moves: Vec<FieldMove>,
    /// The lowest cost in the new top.
    best_cost: Option<Cost>,
    /// The fields that the goal reads.
    fields: BTreeSet<Field>,
    /// Those of them whose change may be why it was dropped. Only their old values are known.
    stale_fields: BTreeSet<Field>,
}

/// One field of a row, before and after.
#[derive(Debug)]
struct FieldMove {
    field: Field,
    from: Vec<Value>,
    to: Vec<Value>,
}

/// How two results differ in a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Change {
    /// Only the new result has it.
    New,
    /// Both have it, with different values.
    Changed,
    /// Only the old result has it.
    Dropped,
}

/// One value of a row, before and after.
#[derive(Debug)]
#[non_exhaustive]
pub struct Move<'a> {
    /// The attribute, as the new crawl has it.
    pub attribute: &'a Attribute,
    /// The old level.
    pub from: Option<Level>,
    /// The new level.
    pub to: Option<Level>,
}

/// The rows in which the results of two folders differ, search by search.
///
/// Both must hold the same searches, in any order, with the same goals. A new crawl that is not
/// complete drops only the rows that it has seen, as any other may still turn up.
pub fn diff<'a>(old: &'a [Snapshot], new: &'a [Snapshot]) -> Result<Vec<Difference<'a>>, Error> {
    let aliases = Aliases::new(old.iter().chain(new));
    // A crawl that does not know its search is known by its site and its parameters.
    let key = |crawl: &'a Snapshot| match aliases.of(crawl) {
        Some(search) => (search, None),
        None => (crawl.site.as_str(), Some(&crawl.params)),
    };
    let mut unpaired = HashMap::<_, _>::from_iter(old.iter().map(|crawl| (key(crawl), crawl)));
    let mut differences = Vec::new();
    for new in new {
        let old =
            unpaired.remove(&key(new)).ok_or_else(|| Error::OtherSearch(new.label.clone()))?;
        columns(&[old, new].map(|crawl| Snapshot::new(&crawl.label, crawl.schema.clone())), &[])?;
        let (old_goal, new_goal) = (goal(old), goal(new));
        if old_goal != new_goal {
            let (old, new) = (old.label.clone(), new.label.clone());
            return Err(Error::OtherGoal { old, old_goal, new, new_goal });
        }
        differences
            .extend(Pair { old: RowLookup::new(old), new: RowLookup::new(new) }.differences());
    }
    match old.iter().find(|crawl| unpaired.contains_key(&key(crawl))) {
        Some(crawl) => Err(Error::OtherSearch(crawl.label.clone())),
        None => Ok(differences),
    }
}

/// What a crawl looks for, in words that do not depend on how the user spelled it.
fn goal(crawl: &Snapshot) -> String {
    let (schema, band) = (&crawl.schema, crawl.goal.band);
    let name = |at: usize| schema.attributes()[at].name.as_str();
    let by =
        Vec::from_iter(BTreeSet::from_iter(crawl.ranked.iter().map(|&at| name(at)))).join(", ");
    let mut words = match &crawl.top {
        Some(top) if top.formula().is_some() => {
            format!("the top {} by {}", top.count, top.order().to_lowercase().replace(' ', ""))
        }
        Some(top) => {
            let worths = top.worths.iter().filter(|(_, worth)| !worth.is_zero());
            let worths = worths.map(|(name, worth)| format!("{}={worth}", name.to_lowercase()));
            format!(
                "the top {} by {}",
                top.count,
                Vec::from_iter(BTreeSet::from_iter(worths)).join(",")
            )
        }
        None if crawl.all => "every row".to_owned(),
        None if band.get() == 1 => format!("the skyline of {by}"),
        None => format!("the {band}-band of {by}"),
    };
    let conditions = crawl.goal.conditions.iter().map(|it| it.to_string().to_lowercase());
    BTreeSet::from_iter(conditions).iter().for_each(|it| words += &format!(" with {it}"));
    words
}

struct Pair<'a> {
    old: RowLookup<'a>,
    new: RowLookup<'a>,
}

impl<'a> Pair<'a> {
    /// A row that one crawl confirms and the other has as a candidate is in both results.
    fn differences(&self) -> Vec<Difference<'a>> {
        let (old, new) = (self.old.crawl, self.new.crawl);
        let is_listed = |by: &RowLookup, row: &Listing| by.listing(&row.id).is_some();
        let confirmed = BTreeSet::from_iter(old.confirmed.iter().map(|row| &row.id));
        let kept = new.candidates.iter().filter(|row| confirmed.contains(&row.id));
        let arrived = new.confirmed.iter().chain(kept).map(|row| {
            self.difference(
                if is_listed(&self.old, row) { Change::Changed } else { Change::New },
                row,
            )
        });
        let arrived = arrived.filter(|it| {
            it.change == Change::New || !it.moves.is_empty() || !it.field_moves.is_empty()
        });
        let left = old.confirmed.iter().filter(|row| !is_listed(&self.new, row));
        let left = left.map(|row| self.difference(Change::Dropped, row));
        let left = left.filter(|it| {
            new.state == State::Complete || it.seen_again || new.excluded.contains(&it.listing.id)
        });
        let mut differences = Vec::from_iter(arrived.chain(left));
        let ranks = self.new.ranks();
        for difference in &mut differences {
            difference.rank = ranks.get(difference.listing.id.as_str()).copied();
        }
        differences.sort_by_cached_key(|it| {
            (it.change, it.cost.clone(), it.levels.clone(), it.listing.id.as_str())
        });
        differences
    }

    fn difference(&self, change: Change, listing: &'a Listing) -> Difference<'a> {
        let (old, crawl) = (self.old.crawl, self.new.crawl);
        let before = self.old.seen_row(&listing.id).map(|it| self.new.translate(old, it.levels));
        let after: Option<Levels> = self.new.seen_row(&listing.id).map(|it| it.levels.to_vec());
        let mut moves = Vec::new();
        if let (Some(before), Some(after)) = (&before, &after) {
            let attributes = crawl.schema.attributes();
            let moved =
                |at: usize| Move { attribute: &attributes[at], from: before[at], to: after[at] };
            moves.extend(self.new.differences(old, before, after).into_iter().map(moved));
        }
        // A row that a watch has carried through an unproven round comes without its record.
        let earlier = self.old.listing(&listing.id).filter(|it| !it.row.is_null());
        let earlier = earlier.unwrap_or(listing);
        let field_moves = self.new.cost_fields().iter().map(|field| FieldMove {
            field: field.clone(),
            from: earlier.get(field),
            to: listing.get(field),
        });
        let field_moves = field_moves.filter(|it| it.from != it.to).collect();
        let (moved_up, is_bargain) = match (change, &before, &after) {
            (Change::New, _, Some(after)) => {
                let moved_up = self.old.keeps_out(listing, &self.old.translate(crawl, after));
                (moved_up, !moved_up)
            }
            (Change::Changed, Some(before), Some(after)) => {
                (false, self.new.gains((earlier, before), (listing, after)))
            }
            _ => (false, false),
        };
        let (seen_again, levels) = (after.is_some(), after.or(before).unwrap_or_default());
        // A dropped row comes with its old fields, so the new crawl's own verdict counts first.
        let seen = self.new.seen_row(&listing.id);
        let takes_part =
            seen.map_or_else(|| self.new.takes_part(listing, &levels), |it| !it.is_left_out);
        let is_cost_unknown =
            change == Change::Dropped && seen_again && !self.new.cost_fields().is_empty();
        let cost = self.new.cost(listing, &levels).filter(|_| !is_cost_unknown);
        let mut beaten_by = match change {
            Change::Dropped if takes_part && is_cost_unknown => self.new.top_rows(),
            Change::Dropped if takes_part => self.new.beaten_by(listing, &levels, MAX_BEATEN_BY),
            _ => Vec::new(),
        };
        // A newcomer says more about what happened than a row that was there all along.
        beaten_by.sort_by_key(|row| self.old.listing(&row.id).is_some());
        let failed = self.new.condition_fields().filter(|_| !takes_part);
        let stale_fields = failed.chain(self.new.cost_fields());
        let stale_fields = stale_fields.filter(|_| change == Change::Dropped && seen_again);
        Difference {
            change,
            listing,
            crawl,
            levels,
            moves,
            seen_again,
            takes_part,
            beaten_by,
            rank: None,
            cost,
            moved_up,
            is_bargain,
            field_moves,
            best_cost: self.new.best_cost().cloned(),
            fields: self.new.condition_fields().chain(self.new.cost_fields()).cloned().collect(),
            stale_fields: stale_fields.cloned().collect(),
        }
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::New => "new",
            Self::Changed => "changed",
            Self::Dropped => "dropped",
        })
    }
}
