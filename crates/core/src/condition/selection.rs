//! Several conditions, applied to the rows of one site.

use std::ops::RangeInclusive;

use super::{Condition, Field, Fields, Predicate, Sign};
use crate::{GoalError, Level, Schema};

/// Says which rows of one site meet some conditions.
#[derive(Clone, Debug, Default)]
pub struct Selection(Vec<Predicate>);

impl Selection {
    /// Matches the conditions' names to a site. An attribute's name wins over any other.
    pub fn new(schema: &Schema, conditions: &[Condition]) -> Result<Self, GoalError> {
        conditions.iter().map(|it| Predicate::new(schema, it)).collect::<Result<_, _>>().map(Self)
    }

    /// Whether a row meets every condition, given one level for each attribute of the schema.
    pub fn accepts(&self, levels: &[Option<Level>], fields: &dyn Fields) -> bool {
        self.0.iter().all(|predicate| predicate.holds(levels, fields))
    }

    /// The best and the worst level of an attribute that can pass, if it has any condition.
    pub fn levels(&self, position: usize) -> Option<RangeInclusive<Level>> {
        let ends = self.0.iter().filter_map(|predicate| match predicate {
            Predicate::Levels(at, ranges) if *at == position => Some((
                ranges.first().map_or(Level::MAX, |it| *it.start()),
                ranges.last().map_or(Level::MIN, |it| *it.end()),
            )),
            _ => None,
        });
        ends.reduce(|a, b| (a.0.max(b.0), a.1.min(b.1))).map(|(best, worst)| best..=worst)
    }

    /// Whether every row within the [`levels`](Self::levels) of each attribute passes.
    pub fn is_box(&self) -> bool {
        self.0.iter().all(|it| matches!(it, Predicate::Levels(_, ranges) if ranges.len() <= 1))
    }

    /// Whether every row that this accepts is accepted by another. It may say no in error.
    pub fn is_within(&self, other: &Self) -> bool {
        other.0.iter().all(|wider| self.0.iter().any(|own| own.implies(wider)))
    }

    /// The fields that the conditions read.
    pub fn fields(&self) -> impl Iterator<Item = &Field> {
        self.0.iter().filter_map(Predicate::field)
    }

    /// For each alternative of an `=` on a label that has several: its text, and what it selects.
    #[doc(hidden)]
    pub fn label_alternatives(&self) -> impl Iterator<Item = (String, Self)> {
        let several = self.wanted_labels().filter(|(_, texts)| texts.len() > 1);
        several.flat_map(|(name, texts)| {
            texts.iter().map(move |text| (format!("{name}={text}"), Self(vec![is(name, text)])))
        })
    }

    /// Refuses two `=` on one label that have no text in common.
    pub(crate) fn check_labels(&self) -> Result<(), GoalError> {
        for (name, own) in self.wanted_labels() {
            for (_, others) in self.wanted_labels().filter(|(other, _)| *other == name) {
                let is_shared =
                    |text| others.iter().any(|it| is(name, text).implies(&is(name, it)));
                if !own.iter().any(|text| is_shared(text)) {
                    let texts = own.iter().chain(others).map(|text| text.replace('|', "\\|"));
                    return Err(GoalError::Exclusive(name.into(), Vec::from_iter(texts).join("|")));
                }
            }
        }
        Ok(())
    }

    /// For each `=` on a label, the label's name and the texts that pass.
    pub(crate) fn wanted_labels(&self) -> impl Iterator<Item = (&str, &[String])> {
        self.0.iter().filter_map(Predicate::wanted_label)
    }

    /// Whether a row passes each `=` on one label.
    pub(crate) fn has_wanted(&self, label: &str, fields: &dyn Fields) -> bool {
        let is_on_label =
            |it: &&Predicate| it.wanted_label().is_some_and(|(name, _)| name == label);
        self.0.iter().filter(is_on_label).all(|predicate| predicate.holds(&[], fields))
    }
}

fn is(label: &str, text: &str) -> Predicate {
    Predicate::Text(Field::Label(label.to_owned()), Sign::Is, vec![text.to_owned()])
}
