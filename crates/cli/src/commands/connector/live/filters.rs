//! What a live check believes of the site's filters so far.
//!
//! It starts from the connector. A fault that it has reported is allowed for from then on, so that
//! one fault fails one claim.

use std::num::NonZeroUsize;

use skycrawl_core::{
    Attribute, Bounds, Filter, Level, Notation, Query, Row, Schema, Search, Slack, Stops,
};

/// About a millionth of a double, in levels. No site is relied on to tell closer ones apart.
const DOUBLE_GRAIN: Level = 1 << 32;
const SECOND: Level = 1_000_000;

#[derive(Clone)]
pub struct Filters {
    attributes: Vec<Attribute>,
    /// For each attribute, whether its filter has failed in a way that no slack explains.
    is_broken: Vec<bool>,
}

impl Filters {
    pub fn new(schema: &Schema) -> Self {
        let attributes = schema.attributes().to_vec();
        Self { is_broken: vec![false; attributes.len()], attributes }
    }

    /// What an attribute can still be filtered by.
    pub fn kind(&self, position: usize) -> Filter {
        if self.is_broken[position] { Filter::None } else { self.attributes[position].filter }
    }

    pub fn give_up(&mut self, position: usize) {
        self.is_broken[position] = true;
    }

    pub fn slack(&self, position: usize) -> Slack {
        self.attributes[position].slack
    }

    /// The same filters, with at least this slack on one attribute.
    pub fn widened(mut self, position: usize, slack: Slack) -> Self {
        self.attributes[position].slack = self.slack(position).max(slack);
        self
    }

    /// The slacks that are worth trying, from the least. Each holds those before it.
    pub fn ladder(&self, position: usize) -> Vec<Slack> {
        let attribute = &self.attributes[position];
        let with_shares = |least: String| vec![least, "1%".into(), "5%".into(), "25%".into()];
        let texts = match attribute.scale.notation() {
            _ if attribute.filter == Filter::Point => Vec::new(),
            Notation::Number { step } => with_shares(step.to_string()),
            Notation::Double => with_shares("0.0001%".into()),
            Notation::Time { step } => vec![step.to_string(), "3600".into()],
            Notation::Date => vec!["1".into(), "14".into()],
            Notation::Timestamp => vec!["0.001".into(), "1".into(), "14".into()],
            _ => Vec::new(),
        };
        let rungs = texts.iter().filter_map(|text| Slack::parse(text).ok());
        let climb = |slack: &mut Slack, rung| {
            *slack = slack.max(rung);
            Some(*slack)
        };
        rungs.scan(attribute.slack, climb).filter(|slack| *slack != attribute.slack).collect()
    }

    /// The least distance between two levels that a site is sure to tell apart.
    pub fn grain(&self, position: usize) -> Level {
        match self.attributes[position].scale.notation() {
            Notation::Double => DOUBLE_GRAIN,
            Notation::Timestamp => SECOND,
            _ => 1,
        }
    }

    /// A query as it is sent.
    pub fn search(&self, query: &Query) -> Search {
        let bounds = self.attributes.iter().zip(&query.bounds);
        let terms = bounds.filter_map(|(attribute, bounds)| search_for(attribute, *bounds));
        let (part, offset, limit) = (query.part.clone(), query.offset, query.limit);
        Search { terms: terms.flat_map(|search| search.terms).collect(), part, offset, limit }
    }

    /// Whether a row lies so well inside a search that no rounding could leave it out.
    pub fn must_match(&self, search: &Search, row: &Row) -> bool {
        self.attributes.iter().enumerate().all(|(position, attribute)| {
            let bounds = read(attribute, search);
            let spare = if attribute.filter == Filter::Point { 0 } else { self.grain(position) };
            let is_inside = |level: Level| {
                bounds.contains(level.saturating_sub(spare))
                    && bounds.contains(level.saturating_add(spare))
            };
            bounds.is_free()
                || (!self.is_broken[position] && row.levels[position].is_some_and(is_inside))
        })
    }

    /// Whether the bounds that a search puts on one attribute must shut a row out.
    pub fn must_shut_out(&self, search: &Search, position: usize, row: &Row) -> bool {
        let Some(level) = row.levels[position] else { return false };
        let sent = read(&without_slack(&self.attributes[position]), search);
        let (best, worst) = self.reach(position, level);
        sent.worst.is_some_and(|bound| bound < best) || sent.best.is_some_and(|bound| bound > worst)
    }

    /// The best and the worst level that the site may take a row for, when it shows this one.
    pub fn reach(&self, position: usize, level: Level) -> (Level, Level) {
        let mut attribute = self.attributes[position].clone();
        if attribute.slack.is_none() {
            return (level, level);
        }
        (attribute.filter, attribute.stops) = (Filter::TwoEnded, Stops::default());
        let search = search_for(&attribute, Bounds { best: Some(level), worst: Some(level) });
        let reach = search.map(|it| read(&without_slack(&attribute), &it)).unwrap_or_default();
        // Reading rounds inwards, and the slack may end between two levels.
        let best = reach.best.unwrap_or(Level::MIN).saturating_sub(1);
        (best, reach.worst.unwrap_or(Level::MAX).saturating_add(1))
    }
}

fn without_slack(attribute: &Attribute) -> Attribute {
    let mut attribute = attribute.clone();
    attribute.slack = Slack::default();
    attribute
}

fn alone(attribute: &Attribute) -> Option<Schema> {
    Schema::new(vec![attribute.clone()], NonZeroUsize::MIN).ok()
}

fn search_for(attribute: &Attribute, bounds: Bounds) -> Option<Search> {
    Some(alone(attribute)?.search(&Query { bounds: vec![bounds], part: None, offset: 0, limit: 1 }))
}

/// The levels of one attribute that are sure to match a search.
fn read(attribute: &Attribute, search: &Search) -> Bounds {
    let terms = Vec::from_iter(search.term(&attribute.name).cloned());
    let query = alone(attribute).and_then(|it| it.query(&Search { terms, ..search.clone() }).ok());
    query.and_then(|mut query| query.bounds.pop()).unwrap_or_default()
}
