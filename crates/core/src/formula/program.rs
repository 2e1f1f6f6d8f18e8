//! A formula whose names are matched to one site.

use std::ops::RangeInclusive;

use rust_decimal::Decimal;

use super::expr::{Arithmetic, Binary, Expr};
use super::interval::Interval;
use super::number::Number;
use super::parser::Mention;
use super::{Formula, FormulaError};
use crate::condition::Predicate;
use crate::scale::double_at;
use crate::typed::suggestion;
use crate::{Field, Fields, GoalError, Level, Notation, Scale, Schema, UnknownAttribute};

const MICROSECONDS_A_DAY: f64 = 86_400_000_000.0;

#[derive(Clone, Debug)]
pub(crate) struct Program {
    /// The terms of the outermost sum.
    terms: Vec<Expr<Input>>,
    /// One for each attribute of the schema.
    scales: Vec<Scale>,
    /// The positions of the attributes that it reads, in order.
    pub positions: Vec<usize>,
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug, PartialEq)]
enum Input {
    Attribute(usize),
    Field(Field),
    Condition(Predicate),
}

impl Program {
    pub fn new(schema: &Schema, formula: &Formula) -> Result<Self, FormulaError> {
        let (mut terms, mut positions, mut fields) = (Vec::new(), Vec::new(), Vec::new());
        for (term, _) in formula.terms.iter() {
            let term = term.substitute(&mut |mention| {
                let (Mention::Name(_, span) | Mention::Condition(_, span)) = mention;
                let input = Input::new(schema, mention)
                    .map_err(|problem| FormulaError::new(&formula.text, span.clone(), problem))?;
                match &input {
                    Input::Attribute(at) | Input::Condition(Predicate::Levels(at, _)) => {
                        positions.push(*at);
                    }
                    Input::Field(field) => fields.push(field.clone()),
                    Input::Condition(predicate) => fields.extend(predicate.field().cloned()),
                }
                Ok(Expr::Input(input))
            })?;
            terms.push(term);
        }
        if positions.is_empty() && fields.is_empty() {
            let problem = "this is the same for every row: name an attribute in it";
            return Err(FormulaError::new(&formula.text, 0..formula.text.len(), problem));
        }
        positions.sort_unstable();
        positions.dedup();
        let scales = schema.attributes().iter().map(|it| it.scale.clone()).collect();
        Ok(Self { terms, scales, positions, fields })
    }

    /// Whether two are the same but for spaces, brackets and the spelling of names.
    pub fn is_same(&self, other: &Self) -> bool {
        self.terms == other.terms
    }

    /// A row's cost, if it has one.
    pub fn cost(&self, levels: &[Option<Level>], fields: &dyn Fields) -> Option<f64> {
        self.sum(&|input| self.read(input, levels, fields)).map(|it| rounded(it.to_f64()))
    }

    /// What each term adds to a row's cost.
    pub fn shares(&self, levels: &[Option<Level>], fields: &dyn Fields) -> Option<Vec<f64>> {
        let share = |term: &Expr<Input>| term.evaluate(&|input| self.read(input, levels, fields));
        self.terms.iter().map(|term| share(term).map(|it| rounded(it.to_f64()))).collect()
    }

    /// No row whose levels lie in a box costs less than this once it is [`rounded`].
    ///
    /// It never falls as the box shrinks. It is infinite if no row there has a cost.
    pub fn least(&self, levels: &impl Fn(usize) -> RangeInclusive<Level>) -> f64 {
        self.sum(&|input| self.range(input, levels)).map_or(f64::INFINITY, |it| it.low)
    }

    /// The least cost from one level of each attribute on. It is slower than [`least`](Self::least),
    /// and exact where the formula only rises from there.
    pub fn least_from(&self, levels: &[Level]) -> f64 {
        let from = |stepped: Option<usize>| {
            let start = |at: usize| levels[at] + Level::from(stepped == Some(at));
            rounded(self.least(&|at| start(at)..=self.scales[at].worst()))
        };
        let is_known = |&at: &usize| !self.scales[at].is_open_end(levels[at]);
        if !self.fields.is_empty() || !self.positions.iter().all(is_known) {
            return from(None);
        }
        // A row has just these levels, or is at least one step worse in one of them.
        let here = self.cost(&Vec::from_iter(levels.iter().copied().map(Some)), &());
        let steps = self.positions.iter().filter(|&&at| levels[at] < self.scales[at].worst());
        steps.map(|&at| from(Some(at))).fold(here.unwrap_or(f64::INFINITY), f64::min)
    }

    /// The place of the first term that has no floor even with every attribute fixed.
    pub fn unbounded_term(&self) -> Option<usize> {
        self.terms.iter().position(|term| {
            // The first of a few values at which the term has a result stands for all.
            let floor = [1, 1 << 10, 1 << 20, 0].into_iter().find_map(|steps| {
                let fixed = |at: usize| {
                    let scale = &self.scales[at];
                    let level = scale.signed(steps).clamp(scale.best(), scale.worst());
                    level..=level
                };
                term.evaluate(&|input| self.range(input, &fixed))
            });
            floor.is_some_and(|it| it.low == f64::NEG_INFINITY)
        })
    }

    /// An attribute that is better high and has no known minimum, and whose negative values would
    /// be cheap. Under `price / carat^2`, a stone of -9 carats would be a bargain.
    pub fn cheap_below_zero(&self) -> impl Iterator<Item = usize> {
        self.positions.iter().copied().filter(|&suspect| {
            let from = |at: usize| {
                self.scales[at].signed(100).clamp(self.scales[at].best(), self.scales[at].worst())
            };
            let least = |end: Level| {
                self.least(&|at| from(at)..=if at == suspect { end } else { from(at) })
            };
            let scale = &self.scales[suspect];
            from(suspect) < 0 && scale.is_open_end(scale.worst()) && least(scale.worst()) < least(0)
        })
    }

    fn sum<A: Arithmetic>(&self, input: &impl Fn(&Input) -> Option<A>) -> Option<A> {
        let mut terms = self.terms.iter().map(|term| term.evaluate(input));
        let first = terms.next()??;
        terms.try_fold(first, |sum, term| sum.binary(Binary::Add, term?))
    }

    fn read(&self, input: &Input, levels: &[Option<Level>], fields: &dyn Fields) -> Option<Number> {
        match input {
            Input::Attribute(at) => Some(amount(&self.scales[*at], (*levels.get(*at)?)?)),
            Input::Field(field) => match &fields.get(field)[..] {
                [value] => Number::read(value),
                _ => None,
            },
            Input::Condition(Predicate::Levels(at, _)) if levels.get(*at)?.is_none() => None,
            Input::Condition(it) => Some(Number::Exact(u8::from(it.holds(levels, fields)).into())),
        }
    }

    fn range(
        &self,
        input: &Input,
        levels: &impl Fn(usize) -> RangeInclusive<Level>,
    ) -> Option<Interval> {
        Some(match input {
            Input::Attribute(at) => amounts(&self.scales[*at], levels(*at)),
            Input::Field(_) => Interval::ANY,
            Input::Condition(Predicate::Levels(at, ranges)) => {
                let (best, worst) = levels(*at).into_inner();
                let all = ranges.iter().any(|it| it.contains(&best) && it.contains(&worst));
                let any = ranges.iter().any(|it| *it.start() <= worst && best <= *it.end());
                Interval::new(u8::from(all).into(), u8::from(any).into())
            }
            Input::Condition(_) => Interval::new(0.0, 1.0),
        })
    }
}

impl Input {
    fn new(schema: &Schema, mention: &Mention) -> Result<Self, String> {
        let name = match mention {
            Mention::Name(name, _) => name,
            Mention::Condition(condition, _) => {
                return Predicate::new(schema, condition).map(Self::Condition).map_err(
                    |it| match it {
                        GoalError::Unknown(unknown) => no_such_name(&unknown),
                        GoalError::Value { source, .. } => source.to_string(),
                        other => other.to_string(),
                    },
                );
            }
        };
        if let Ok(at) = schema.position(name) {
            return Ok(Self::Attribute(at));
        }
        match Field::named(name, schema).map_err(|unknown| no_such_name(&unknown))? {
            field @ Field::Row(_) => Ok(Self::Field(field)),
            _ => Err(format!("`{name}` is a text: use it in a condition, as in ({name} = \"x\")")),
        }
    }
}

fn no_such_name(UnknownAttribute { name, known }: &UnknownAttribute) -> String {
    format!("there is no attribute `{name}`: {}", suggestion(name, known))
}

/// A value in the units of a worth. A grade counts its places below the best.
fn amount(scale: &Scale, level: Level) -> Number {
    match scale.notation() {
        Notation::Grades(_) => Number::Exact(Decimal::from(level)),
        Notation::Double => Number::Double(double_at(scale.signed(level))),
        Notation::Timestamp => Number::Double(scale.signed(level) as f64 / MICROSECONDS_A_DAY),
        _ => Number::Exact(scale.amount_at(level)),
    }
}

/// The values of a range of levels. Where it reaches out to an unknown end, it has no limit.
fn amounts(scale: &Scale, levels: RangeInclusive<Level>) -> Interval {
    let end = |level: Level, outermost: Level| {
        let value = Interval::constant(amount(scale, level));
        let endless = f64::INFINITY.copysign(value.low);
        let is_endless = level == outermost && scale.is_open_end(level);
        if is_endless { value.hull(Interval::new(endless, endless)) } else { value }
    };
    end(*levels.start(), scale.best()).hull(end(*levels.end(), scale.worst()))
}

/// A result to 15 digits, so that the noise of doubles parts no ties. It keeps the order.
pub(crate) fn rounded(result: f64) -> f64 {
    if result.fract() == 0.0 && result.abs() < 1e15 {
        return result + 0.0;
    }
    format!("{result:.14e}").parse().ok().filter(|it: &f64| it.is_finite()).unwrap_or(result)
}
