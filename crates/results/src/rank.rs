//! Puts rows in order, by their cost or by their score.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::io::{self, Write};
use std::num::NonZeroUsize;

use serde::{Serialize, Serializer};
use serde_json::Value;
use skycrawl_core::{Condition, Cost, Field, Formula, Tariff, Top, Worths};
use skycrawl_engine::{Listing, Snapshot};

use crate::filter::{RowFilter, check_fields};
use crate::guarantee::Guarantee;
use crate::merge::Entry;
use crate::proof::{Order, Proof};
use crate::score::score;
use crate::sheet::{Line, Sheet};
use crate::{Error, Format, Merged, Weights, Yardstick};

/// The best rows under some worths or weights.
#[derive(Debug)]
#[non_exhaustive]
pub struct Ranking<'a> {
    /// The rows asked for, best first.
    pub rows: Vec<Ranked<'a>>,
    /// How many rows were ranked, shown or not.
    pub matches: usize,
    /// What it takes to compute a score again: one for each attribute that has weight.
    /// A ranking by worths has none.
    pub yardsticks: Vec<Yardstick>,
    /// The worths that it ranks by, or those that its weights come to.
    pub worths: Option<Worths>,
    /// The formula that it ranks by, in place of worths.
    pub formula: Option<Formula>,
    /// The unit of those worths and of the costs, if it is known.
    pub currency: Option<String>,
    /// Whether the sites can hold a row that belongs among these.
    pub guarantee: Guarantee,
    /// The fields that its conditions and its formula read.
    pub fields: Vec<Field>,
    crawls: &'a [Snapshot],
}

/// A row in its place. Its JSON is a line of `rank --format jsonl`.
#[derive(Debug)]
#[non_exhaustive]
pub struct Ranked<'a> {
    /// Its place, from 1.
    pub rank: usize,
    /// 100 if it is the best in every attribute that has weight, and less otherwise.
    /// A ranking by worths gives no scores, and leaves this 0.
    pub score: f64,
    /// Its cost, in a ranking by worths.
    pub cost: Option<Cost>,
    /// Whether no unseen row can come before it.
    pub guaranteed: bool,
    /// False for a candidate, which only a ranking by worths includes.
    pub confirmed: bool,
    /// The label of its crawl.
    pub source: &'a str,
    /// Its crawl.
    pub crawl: &'a Snapshot,
    /// The row.
    pub listing: &'a Listing,
}

impl Ranked<'_> {
    /// Its value of an attribute, as text. Empty if it has none.
    pub fn value(&self, attribute: &str) -> String {
        match self.listing.values.get(attribute) {
            None | Some(Value::Null) => String::new(),
            Some(Value::String(text)) => text.clone(),
            Some(other) => other.to_string(),
        }
    }

    /// Its cost with every digit, or else its score.
    fn cost_or_score(&self) -> Value {
        let digits = self.cost.as_ref().and_then(|cost| cost.to_string().parse().ok());
        digits.map_or(self.score.into(), Value::Number)
    }
}

impl Serialize for Ranked<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Object<'a> {
            rank: usize,
            #[serde(skip_serializing_if = "Option::is_none")]
            score: Option<f64>,
            #[serde(skip_serializing_if = "Option::is_none")]
            cost: Option<Value>,
            guaranteed: bool,
            #[serde(skip_serializing_if = "Option::is_none")]
            confirmed: Option<bool>,
            source: &'a str,
            #[serde(flatten)]
            listing: Cow<'a, Listing>,
        }
        let Self { rank, guaranteed, source, .. } = *self;
        let (has_cost, mut listing) = (self.cost.is_some(), Cow::Borrowed(self.listing));
        // A crawl for a top gave the row a cost too, perhaps by other worths.
        if has_cost && listing.cost.is_some() {
            listing.to_mut().cost = None;
        }
        let (score, cost) =
            ((!has_cost).then_some(self.score), has_cost.then(|| self.cost_or_score()));
        let confirmed = has_cost.then_some(self.confirmed);
        Object { rank, score, cost, guaranteed, confirmed, source, listing }.serialize(serializer)
    }
}

impl Ranking<'_> {
    /// Writes the rows as an export would, each after its place, its cost or score, and whether
    /// the place is guaranteed.
    pub fn write(&self, format: Format, out: impl Write) -> io::Result<()> {
        let leading: &[&str] = match self.yardsticks[..] {
            [] => &["rank", "cost", "guaranteed"],
            _ => &["rank", "score", "guaranteed"],
        };
        let lines = self.rows.iter().map(|row| Line {
            leading: vec![row.rank.into(), row.cost_or_score(), row.guaranteed.into()],
            crawl: row.crawl,
            listing: row.listing,
            confirmed: row.confirmed,
        });
        format.write(self.rows.iter().map(Ok), Sheet::new(leading, self.crawls), lines, out)
    }
}

impl<'a> Merged<'a> {
    /// The `top` confirmed rows that score highest among those that meet the conditions, or all.
    pub fn rank(
        &self,
        weights: &Weights,
        conditions: &[Condition],
        top: Option<NonZeroUsize>,
    ) -> Result<Ranking<'a>, Error> {
        let (yardsticks, filters) = (self.yardsticks(weights)?, self.filters(conditions)?);
        let entries = self.accepted(&filters).filter(|entry| entry.confirmed);
        let mut scored = Vec::from_iter(entries.filter_map(|e| Some((score(e, &yardsticks)?, e))));
        // Stable, so that equal scores keep the entries' order.
        scored.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (scores, rows): (Vec<_>, Vec<_>) = scored.into_iter().unzip();

        let weighed = yardsticks.iter().map(|yardstick| yardstick.column).collect();
        let (order, top) = (Order::Score, top.map_or(rows.len().max(1), NonZeroUsize::get));
        let proof = Proof { merged: self, rows: &rows, order, weighed, filters, top };
        let by = self.worths_of(&yardsticks).map(|worths| Top::new(NonZeroUsize::MIN, worths));
        let mut ranking = self.ranking(&rows, &proof, by.as_ref())?;
        ranking.rows.iter_mut().zip(scores).for_each(|(row, score)| row.score = score);
        Ok(Ranking { yardsticks, ..ranking })
    }

    /// The `top` rows that cost least among those that meet the conditions, or all.
    ///
    /// Candidates take part, because a cost depends on no other row.
    pub fn rank_by_worth(
        &self,
        worths: &Worths,
        conditions: &[Condition],
        top: Option<NonZeroUsize>,
    ) -> Result<Ranking<'a>, Error> {
        let named = self.by_name(&self.by_column(worths)?)?;
        self.rank_by_cost(&Top::new(NonZeroUsize::MIN, named), conditions, top)
    }

    /// The same by the worths or the formula of a top, whose own count plays no part.
    pub fn rank_by_cost(
        &self,
        by: &Top,
        conditions: &[Condition],
        top: Option<NonZeroUsize>,
    ) -> Result<Ranking<'a>, Error> {
        let tops = (0..self.crawls.len()).map(|source| self.in_units_of(source, by));
        let tops = tops.collect::<Result<Vec<_>, _>>()?;
        let tariffs = tops.iter().zip(self.crawls).map(|(top, crawl)| top.tariff(&crawl.schema));
        let tariffs = tariffs.collect::<Result<Vec<_>, _>>()?;
        let filters = self.filters(conditions)?;
        let cost =
            |entry: &Entry| tariffs[entry.source].cost_of(&entry.listing.levels, entry.listing);
        let mut costed =
            Vec::from_iter(self.accepted(&filters).filter_map(|e| Some((cost(e)?, e))));
        // Stable, so that equal costs keep the entries' order.
        costed.sort_by(|a, b| a.0.cmp(&b.0));
        let (costs, rows): (Vec<_>, Vec<_>) = costed.into_iter().unzip();

        let counts = |&column: &usize| {
            let mut crawls = tariffs.iter().zip(&self.columns[column].positions);
            crawls.any(|(tariff, at)| tariff.positions().any(|it| Some(it) == *at))
        };
        let weighed = (0..self.columns.len()).filter(counts).collect();
        let order = Order::Cost { tops: &tops, tariffs: &tariffs, costs: &costs };
        let top = top.map_or(rows.len().max(1), NonZeroUsize::get);
        let proof = Proof { merged: self, rows: &rows, order, weighed, filters, top };
        let mut ranking = self.ranking(&rows, &proof, Some(by))?;
        ranking.rows.iter_mut().zip(costs).for_each(|(row, cost)| row.cost = Some(cost));
        Ok(ranking)
    }

    /// One for each crawl.
    fn filters(&self, conditions: &[Condition]) -> Result<Vec<RowFilter>, Error> {
        for condition in conditions {
            if let Err(error @ Error::NotShared { .. }) = self.column(condition.attribute()) {
                return Err(error);
            }
        }
        let filters = self.crawls.iter().enumerate().map(|(source, crawl)| {
            let converted = conditions.iter().map(|condition| {
                self.rates(source)
                    .fold(condition.clone(), |it, (name, rate)| it.converted(name, rate))
            });
            RowFilter::new(&crawl.schema, &Vec::from_iter(converted))
        });
        filters.collect()
    }

    fn accepted<'m>(&'m self, filters: &[RowFilter]) -> impl Iterator<Item = &'m Entry<'a>> {
        self.entries.iter().filter(|it| filters[it.source].accepts(&it.listing.levels, it.listing))
    }

    fn ranking(
        &self,
        sorted: &[&Entry<'a>],
        proof: &Proof,
        by: Option<&Top>,
    ) -> Result<Ranking<'a>, Error> {
        let tariffs = match proof.order {
            Order::Cost { tariffs, .. } => tariffs,
            Order::Score => &[],
        };
        let fields = proof.filters.iter().flat_map(RowFilter::fields);
        let fields = BTreeSet::from_iter(fields.chain(tariffs.iter().flat_map(Tariff::fields)));
        check_fields(self.crawls, fields.iter().copied())?;
        let (crawls, guarantee) = (self.crawls, proof.guarantee()?);
        let fields = fields.into_iter().cloned().collect();
        let rows = (1..=guarantee.top).zip(sorted).map(|(rank, entry)| Ranked {
            rank,
            score: 0.0,
            cost: None,
            guaranteed: rank <= guarantee.places,
            confirmed: entry.confirmed,
            source: &crawls[entry.source].label,
            crawl: &crawls[entry.source],
            listing: entry.listing,
        });
        let currency = by.and_then(|top| self.currency(top)).map(str::to_owned);
        let formula = by.and_then(Top::formula).cloned();
        let worths = by.filter(|_| formula.is_none()).map(|top| top.worths.clone());
        let (rows, matches) = (rows.collect(), sorted.len());
        Ok(Ranking {
            rows,
            matches,
            yardsticks: Vec::new(),
            worths,
            formula,
            currency,
            guarantee,
            fields,
            crawls,
        })
    }
}
