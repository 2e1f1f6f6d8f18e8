//! Finds a person's worths from their choices between real rows. It has no I/O, and a fixed seed.

mod belief;
mod words;

use serde::{Deserialize, Serialize};
use skycrawl_core::{GoalError, Level, Schema, Value, Worths};
use skycrawl_engine::{Listing, Snapshot};

use self::belief::Belief;
pub use self::words::Contrast;
use crate::column::coordinate;
use crate::export::Exported;
use crate::guess::spread_of;
use crate::money::is_money;
use crate::{Error, Readable};

/// Which of two rows is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Reply {
    /// The first.
    A,
    /// The second.
    B,
    /// They are about the same.
    Same,
}

/// The choices so far. The worths follow from these alone, whatever rows are seen later.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Choices {
    /// The attributes that rank, the price first, each with how far apart its values lie.
    spreads: Vec<(String, f64)>,
    made: Vec<Choice>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Choice {
    ids: [String; 2],
    /// The first row less the second, in each attribute, where lower is better.
    difference: Vec<f64>,
    reply: Reply,
}

impl Choices {
    /// No choice yet, with the scale of each attribute taken from the rows that a crawl has seen.
    pub fn new(crawl: &Snapshot) -> Self {
        let price = Self::price(&crawl.schema, &crawl.ranked);
        let others = crawl.ranked.iter().copied().filter(|&at| Some(at) != price);
        let spreads = price.into_iter().chain(others).map(|at| {
            let attribute = &crawl.schema.attributes()[at];
            let listed = crawl.confirmed.iter().chain(&crawl.candidates).map(|row| &row.levels);
            let levels = listed.chain(&crawl.dominated).filter_map(|levels| levels[at]);
            let values = levels.filter_map(|level| coordinate(&attribute.scale, level));
            (attribute.name.clone(), spread_of(values.collect()))
        });
        Self { spreads: spreads.collect(), made: Vec::new() }
    }

    /// Of some attributes, the one that worths are measured in: a price, or else the first.
    #[doc(hidden)]
    pub fn price(schema: &Schema, ranked: &[usize]) -> Option<usize> {
        ranked.iter().find(|&&at| is_money(&schema.attributes()[at])).or(ranked.first()).copied()
    }

    /// Whether no choice has been made.
    #[doc(hidden)]
    pub fn is_empty(&self) -> bool {
        self.made.is_empty()
    }

    /// The names of the attributes that the choices are about.
    #[doc(hidden)]
    pub fn attributes(&self) -> impl Iterator<Item = &str> {
        self.spreads.iter().map(|(name, _)| name.as_str())
    }
}

/// Asks which of two rows is better, and says what worths the replies show.
pub struct Chooser {
    crawl: Snapshot,
    choices: Choices,
    /// Where the schema has each attribute of the choices.
    positions: Vec<usize>,
    rows: Vec<Listing>,
    belief: Belief,
    weights: Vec<f64>,
    pair: Option<[usize; 2]>,
}

/// Two rows to choose between. Its JSON has them as `export` writes them.
#[derive(Serialize)]
pub struct Question<'a> {
    /// Counted from 1.
    #[serde(rename = "question")]
    pub number: usize,
    a: Exported<'a>,
    b: Exported<'a>,
    /// The two rows.
    #[serde(skip)]
    pub rows: [&'a Listing; 2],
    #[serde(skip)]
    chooser: &'a Chooser,
}

impl Question<'_> {
    /// The two rows side by side: a line for each attribute that ranks, and for each label.
    pub fn contrasts(&self, readable: &Readable) -> Vec<Contrast> {
        words::contrasts(&self.chooser.crawl.schema, &self.chooser.positions, self.rows, readable)
    }
}

impl Chooser {
    /// The most questions that are asked.
    pub const QUESTIONS: usize = 12;

    /// Goes on from some choices, with the listed rows of a crawl for the skyline, finished or not.
    pub fn new(mut crawl: Snapshot, choices: Choices) -> Result<Self, Error> {
        let positions = choices.attributes().map(|name| crawl.schema.position(name));
        let positions = positions.collect::<Result<Vec<_>, _>>().map_err(GoalError::from)?;
        let point = |levels: &[Option<Level>]| -> Option<Vec<f64>> {
            let attributes = crawl.schema.attributes();
            positions.iter().map(|&at| coordinate(&attributes[at].scale, levels[at]?)).collect()
        };
        let rows = crawl.confirmed.drain(..).chain(crawl.candidates.drain(..));
        let mut rows = Vec::from_iter(rows.filter_map(|row| Some((point(&row.levels)?, row))));
        // The order of the rows must not depend on which of them are confirmed.
        rows.sort_by(|a, b| a.1.id.cmp(&b.1.id));
        let (points, rows) = rows.into_iter().unzip();
        // The other attributes together are taken to matter about as much as the price does.
        let spreads = Vec::from_iter(choices.spreads.iter().map(|(_, spread)| *spread));
        let guess = spreads.iter().enumerate().map(|(at, spread)| match at {
            0 => 1.0,
            _ => spreads[0] / (spreads.len() - 1) as f64 / spread,
        });
        let belief = Belief::new(&Vec::from_iter(guess), points);
        let weights = Vec::new();
        let mut chooser = Self { crawl, choices, positions, rows, belief, weights, pair: None };
        chooser.think();
        Ok(chooser)
    }

    /// What to keep, in order to go on later.
    pub fn choices(&self) -> &Choices {
        &self.choices
    }

    /// How many questions have a reply.
    pub fn answered(&self) -> usize {
        self.choices.made.len()
    }

    /// `None` after the last question, or if no two rows would tell anything new.
    pub fn question(&self) -> Option<Question<'_>> {
        let rows = self.pair?.map(|row| &self.rows[row]);
        let [a, b] = rows.map(|row| Exported::of(&self.crawl, row));
        Some(Question { number: self.answered() + 1, a, b, rows, chooser: self })
    }

    /// Takes the reply to the present question, if there is one.
    pub fn reply(&mut self, reply: Reply) {
        let Some(pair) = self.pair else { return };
        let ids = pair.map(|row| self.rows[row].id.clone());
        self.choices.made.push(Choice { ids, difference: self.belief.difference(pair), reply });
        self.think();
    }

    /// Takes the last reply back.
    pub fn undo(&mut self) {
        self.choices.made.pop();
        self.think();
    }

    /// The worths that the replies show, to two digits. One that is too large or too small to be
    /// written as a worth is left out.
    pub fn worths(&self) -> Result<Worths, Error> {
        let worths = self.choices.attributes().enumerate().filter_map(|(at, name)| {
            Some((name, Value::Text(format!("{:.1e}", self.worth(at))).as_number()?))
        });
        Ok(Worths::new(worths).map_err(GoalError::from)?)
    }

    /// The same in plain words: a sentence for each attribute but the price.
    pub fn findings(&self) -> Vec<String> {
        let attribute = |at: usize| &self.crawl.schema.attributes()[self.positions[at]];
        let sentence = |at: usize| {
            let worth = words::two_digits(self.worth(at));
            words::finding(attribute(0), attribute(at), self.choices.spreads[at].1, worth)
        };
        (1..self.positions.len()).map(sentence).collect()
    }

    fn worth(&self, at: usize) -> f64 {
        self.belief.mean(&self.weights, at)
    }

    fn think(&mut self) {
        let made = &self.choices.made;
        self.weights = self.belief.weights(made.iter().map(|it| (&it.difference[..], it.reply)));
        let is_new = |pair: [usize; 2]| {
            !made.iter().any(|it| pair.iter().all(|&row| it.ids.contains(&self.rows[row].id)))
        };
        let has_room = made.len() < Self::QUESTIONS;
        self.pair = has_room.then(|| self.belief.pair(&self.weights, is_new)).flatten();
    }
}
