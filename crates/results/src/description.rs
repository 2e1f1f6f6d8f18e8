//! A difference in words, which can be kept when the crawls that it came from are gone.

use std::fmt;

use serde::{Deserialize, Serialize};
use skycrawl_engine::Listing;

use crate::diff::{Change, Difference, Move};
use crate::money::cost_currency;
use crate::readable::Readable;

/// How many of the rows that beat a dropped one are named.
const MAX_NAMED: usize = 2;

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
    /// Its cost in a top, with the currency.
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
        Description {
            change: self.change,
            id: listing.id.clone(),
            title: listing.title.as_deref().map(Readable::title),
            rank: self.rank,
            values: values
                .map(|(it, &level)| (it.name.clone(), readable.value(it, level)))
                .collect(),
            cost: self.cost.as_ref().map(|cost| Readable::cost(cost.to_f64(), currency)),
            search: crawl.label.clone(),
            story: self.story(readable),
            link: listing.link.clone(),
            is_bargain: self.is_bargain,
        }
    }

    fn story(&self, readable: &Readable) -> String {
        if self.crawl.excluded.contains(&self.listing.id) {
            return "set aside with --exclude".to_owned();
        }
        let mut parts = Vec::from_iter(self.moves.iter().map(|it| describe_move(it, readable)));
        if !self.beaten_by.is_empty() {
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
        let values = self.values.iter().map(|(name, value)| format!("{name} {value}"));
        let values = values.chain(self.cost.iter().map(|cost| format!("cost {cost}")));
        write!(f, "{change}{rank}: {name}: {story}. {}", Vec::from_iter(values).join(", "))
    }
}
