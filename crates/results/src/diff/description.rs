//! A difference in words, which can be kept when the crawls that it came from are gone.

use std::fmt;

use serde::{Deserialize, Serialize};
use skycrawl_core::{Cost, Field, Fields, Value};
use skycrawl_engine::Listing;

use super::{Change, Difference, FieldMove, Move};
use crate::money::cost_currency;
use crate::readable::Readable;

/// How many of the rows that beat a dropped one are named.
const MAX_NAMED: usize = 2;
/// How many of a site's labels are shown beside those that the goal reads.
const MAX_LABELS: usize = 3;

/// A [`Difference`] for people. It prints as one line, without its link.
///
/// Its texts come from the site, so escape them wherever they go.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Description {
    /// How the two results differ.
    pub change: Change,
    /// The row's identity.
    pub id: String,
    /// What the site calls it, cut short.
    pub title: Option<String>,
    /// Its place in the new top.
    pub rank: Option<usize>,
    /// Each attribute's name, with its value and unit.
    pub values: Vec<(String, String)>,
    /// Some labels, and the fields that the goal reads, each with its name.
    pub texts: Vec<(String, String)>,
    /// In a top, its cost less that of the first row, with the currency.
    pub behind: Option<String>,
    /// Its cost by a formula that gives none below zero. Any other means nothing by itself.
    pub cost: Option<String>,
    /// The label of its search.
    pub search: String,
    /// What happened, such as `price from 900 USD to 850 USD`.
    pub story: String,
    /// The address of its listing, as the site gave it.
    pub link: Option<String>,
    /// See [`Difference::is_bargain`].
    pub is_bargain: bool,
}

impl Difference<'_> {
    /// The same in words.
    pub fn describe(&self, readable: &Readable) -> Description {
        let Self { listing, crawl, .. } = self;
        let values = crawl.schema.attributes().iter().zip(&self.levels);
        let currency = crawl.top.as_ref().and_then(|top| cost_currency(&crawl.schema, top));
        let amount = |cost: &Cost| Readable::cost(cost.to_f64(), currency);
        let costs = self.cost.as_ref().zip(self.best_cost.as_ref());
        let has_formula = crawl.top.as_ref().is_some_and(|top| top.formula().is_some());
        let telling = costs.filter(|(_, best)| has_formula && **best >= Cost::default());
        Description {
            change: self.change,
            id: listing.id.clone(),
            title: listing.title.as_deref().map(Readable::title),
            rank: self.rank,
            values: values
                .map(|(it, &level)| (it.name.clone(), readable.value(it, level)))
                .collect(),
            texts: self.texts(),
            behind: costs.map(|(cost, best)| amount(&(cost - best))),
            cost: telling.map(|(cost, _)| amount(cost)),
            search: crawl.label.clone(),
            story: self.story(readable),
            link: listing.link.clone(),
            is_bargain: self.is_bargain,
        }
    }

    fn texts(&self) -> Vec<(String, String)> {
        let labels = self.crawl.schema.labels().iter().take(MAX_LABELS).cloned().map(Field::Label);
        let mut fields = self.fields.clone();
        fields.extend(labels);
        fields.retain(|it| {
            !self.stale_fields.contains(it) && !matches!(it, Field::Id | Field::Title)
        });
        fields.iter().map(|field| (field.to_string(), text(&self.listing.get(field)))).collect()
    }

    fn story(&self, readable: &Readable) -> String {
        if self.crawl.excluded.contains(&self.listing.id) {
            return "set aside with --exclude".to_owned();
        }
        let mut parts = Vec::from_iter(self.moves.iter().map(|it| describe_move(it, readable)));
        parts.extend(self.field_moves.iter().map(|FieldMove { field, from, to }| {
            format!("{field} from {} to {}", text(from), text(to))
        }));
        if let (Some(top), [_, ..]) = (&self.crawl.top, &self.beaten_by[..]) {
            parts.push(format!("pushed out of the top {}", top.count));
        } else if !self.beaten_by.is_empty() {
            let name = |row: &&Listing| match &row.title {
                Some(title) if !title.is_empty() => {
                    format!("{} ({})", row.id, Readable::title(title))
                }
                _ => row.id.clone(),
            };
            let names = Vec::from_iter(self.beaten_by.iter().take(MAX_NAMED).map(name)).join(", ");
            let others = if self.beaten_by.len() > MAX_NAMED { " and others" } else { "" };
            parts.push(format!("beaten by {names}{others}"));
        }
        let ending = match self.change {
            Change::New if self.moved_up => Some("only moved up"),
            Change::New => Some("a bargain"),
            Change::Changed => None,
            Change::Dropped if !self.seen_again => Some("not seen again"),
            Change::Dropped if !self.takes_part => Some("now lacks a value or fails a condition"),
            Change::Dropped => {
                self.beaten_by.is_empty().then_some("seen again, and tied with a listed row")
            }
        };
        parts.extend(ending.map(str::to_owned));
        parts.join("; ")
    }
}

/// What a field holds, cut short. A dash if it holds nothing.
fn text(values: &[Value]) -> String {
    let text = Vec::from_iter(values.iter().map(Value::to_string)).join(", ");
    if text.is_empty() { "-".to_owned() } else { Readable::title(&text) }
}

fn describe_move(moved: &Move, readable: &Readable) -> String {
    let (attribute, levels) = (moved.attribute, [moved.from, moved.to]);
    let mut values = levels.map(|level| readable.value(attribute, level));
    // A change too small to survive the rounding is shown with every digit.
    if values[0] == values[1] {
        values = levels.map(|level| attribute.scale.value(level.unwrap_or_default()).to_string());
    }
    format!("{} from {} to {}", attribute.name, values[0], values[1])
}

impl fmt::Display for Description {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { change, id, story, .. } = self;
        let rank = self.rank.map(|rank| format!(", at rank {rank}")).unwrap_or_default();
        let name = self.title.as_ref().map_or_else(|| id.clone(), |it| format!("{it} ({id})"));
        let values =
            self.values.iter().chain(&self.texts).map(|(name, value)| format!("{name} {value}"));
        let behind = self.behind.iter().filter(|_| self.rank > Some(1));
        let values = (values.chain(self.cost.iter().map(|cost| format!("cost {cost}"))))
            .chain(behind.map(|behind| format!("{behind} behind the first")));
        write!(f, "{change}{rank}: {name}: {story}. {}", Vec::from_iter(values).join(", "))
    }
}
