//! Conditions on a row's attributes and on its texts: `price<=5000`, `model=Focus|Kuga`.
//!
//! A [`Condition`] is what the user wrote. A [`Predicate`] is what it means on one site, and a
//! [`Selection`] is several of those together.

mod field;
mod predicate;
mod selection;

use std::fmt;
use std::ops::{Bound, RangeInclusive};
use std::str::FromStr;

pub use self::field::{Field, Fields};
pub(crate) use self::predicate::Predicate;
pub use self::selection::Selection;
use crate::typed::as_meant;
use crate::{Decimal, GoalError, Level, Prefer, Scale, Value};

/// A condition in the site's units, such as `price<=5000`, `color>=G` or `title!~auction`.
///
/// A better grade counts as larger. `=` and `!=` compare whole values, and `~` and `!~` look for a
/// part of a text. Those four take alternatives, as in `model=Focus|Kuga`, where `\|` is the sign
/// itself. Case and outer spaces do not matter in a text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Condition {
    name: String,
    sign: Sign,
    value: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sign {
    AtMost,
    AtLeast,
    Below,
    Above,
    Is,
    IsNot,
    Has,
    Lacks,
}

impl Sign {
    /// Longest first, so that `<=` is not read as `<`.
    const SPELLINGS: [(&str, Self); 9] = [
        ("<=", Self::AtMost),
        (">=", Self::AtLeast),
        ("==", Self::Is),
        ("!=", Self::IsNot),
        ("!~", Self::Lacks),
        ("<", Self::Below),
        (">", Self::Above),
        ("=", Self::Is),
        ("~", Self::Has),
    ];

    /// The sign at the start of a text, and the rest.
    pub fn strip(text: &str) -> Option<(Self, &str)> {
        Self::SPELLINGS.iter().find_map(|&(it, sign)| Some((sign, text.strip_prefix(it)?)))
    }

    fn spelling(self) -> &'static str {
        Self::SPELLINGS.iter().rfind(|(_, sign)| *sign == self).map_or("", |(it, _)| it)
    }

    fn is_negated(self) -> bool {
        matches!(self, Self::IsNot | Self::Lacks)
    }

    /// The ends that it puts around a value. Only `<`, `<=`, `>=` and `>` leave one open.
    fn ends<T: Copy>(self, value: T) -> (Bound<T>, Bound<T>) {
        match self {
            Self::AtMost => (Bound::Unbounded, Bound::Included(value)),
            Self::Below => (Bound::Unbounded, Bound::Excluded(value)),
            Self::AtLeast => (Bound::Included(value), Bound::Unbounded),
            Self::Above => (Bound::Excluded(value), Bound::Unbounded),
            _ => (Bound::Included(value), Bound::Included(value)),
        }
    }

    fn is_inequality(self) -> bool {
        matches!(self, Self::AtMost | Self::Below | Self::AtLeast | Self::Above)
    }
}

impl Condition {
    pub(crate) fn new(name: &str, sign: Sign, value: &str) -> Self {
        Self { name: name.trim().to_owned(), sign, value: value.trim().to_owned() }
    }

    /// The name of what it tests: an attribute, a label, `title`, `id` or `row.FIELD`.
    pub fn attribute(&self) -> &str {
        &self.name
    }

    /// The same for a site that has an attribute in another unit, of which one is worth `rate`.
    #[must_use]
    pub fn converted(&self, attribute: &str, rate: Decimal) -> Self {
        let divided = |text: &str| {
            let amount = as_meant(&text.trim().into(), &Scale::double(Prefer::Low)).as_number()?;
            Some(amount.checked_div(rate)?.normalize().to_string())
        };
        let values: Option<Vec<String>> = self.value.split('|').map(divided).collect();
        match values.filter(|_| self.name.eq_ignore_ascii_case(attribute)) {
            Some(values) => Self { value: values.join("|"), ..self.clone() },
            None => self.clone(),
        }
    }

    /// As it stands in a formula, without its brackets.
    pub(crate) fn quoted(&self) -> String {
        let quote = if self.name.contains(|c: char| !c.is_alphabetic()) { "`" } else { "" };
        let value = self.value.replace('"', "\\\"");
        format!("{quote}{}{quote} {} \"{value}\"", self.name, self.sign.spelling())
    }

    pub(crate) fn is_negated(&self) -> bool {
        self.sign.is_negated()
    }

    /// The same condition with its own value allowed: `price<=5` for `price<5`.
    pub(crate) fn inclusive(&self) -> Self {
        let sign = match self.sign {
            Sign::Below => Sign::AtMost,
            Sign::Above => Sign::AtLeast,
            sign => sign,
        };
        Self { sign, ..self.clone() }
    }

    /// The levels that meet a condition on an attribute. May be empty.
    ///
    /// With `!=` or alternatives, some levels within the range may fail: see [`Selection`].
    /// A number may be typed as in `$5,000`, and a grade in any case.
    pub fn levels(&self, scale: &Scale) -> Result<RangeInclusive<Level>, GoalError> {
        let ranges = self.ranges(scale)?;
        let (best, worst) =
            (ranges.first().map(|it| *it.start()), ranges.last().map(|it| *it.end()));
        Ok(best.unwrap_or(scale.worst() + 1)..=worst.unwrap_or(scale.worst()))
    }

    /// Exactly the levels that meet it, in order. No range is empty.
    fn ranges(&self, scale: &Scale) -> Result<Vec<RangeInclusive<Level>>, GoalError> {
        if matches!(self.sign, Sign::Has | Sign::Lacks) {
            return Err(self.misfit("an attribute has whole values: use = or != in place of ~"));
        }
        let range = |value: &str| {
            let value = as_meant(&Value::from(value), scale);
            let (min, max) = self.sign.ends(&value);
            let unreadable = |source| GoalError::Value { attribute: self.name.clone(), source };
            scale.between(min, max).map_err(unreadable)
        };
        // A grade may have a `|` in its name.
        let mut named = match range(&self.value) {
            Err(_) if !self.sign.is_inequality() => {
                self.alternatives()?.iter().map(|it| range(it)).collect::<Result<_, _>>()?
            }
            whole => vec![whole?],
        };
        named.retain(|range| !range.is_empty());
        named.sort_by_key(|range| *range.start());
        if !self.sign.is_negated() {
            return Ok(named);
        }
        let starts = [scale.best()].into_iter().chain(named.iter().map(|it| it.end() + 1));
        let ends = named.iter().map(|it| it.start() - 1).chain([scale.worst()]);
        Ok(starts.zip(ends).map(|(start, end)| start..=end).filter(|it| !it.is_empty()).collect())
    }

    fn alternatives(&self) -> Result<Vec<String>, GoalError> {
        let mut alternatives: Vec<String> = Vec::new();
        for piece in self.value.split('|') {
            match alternatives.last_mut().filter(|last| last.ends_with('\\')) {
                Some(last) => last.replace_range(last.len() - 1.., &format!("|{piece}")),
                None => alternatives.push(piece.to_owned()),
            }
        }
        if alternatives.iter().any(|it| it.trim().is_empty()) {
            return Err(
                self.misfit("an alternative is empty: remove a |, or write \\| for the sign")
            );
        }
        Ok(alternatives.iter().map(|it| it.trim().to_owned()).collect())
    }

    fn misfit(&self, problem: &'static str) -> GoalError {
        GoalError::Misfit { condition: self.to_string(), problem }
    }
}

impl FromStr for Condition {
    type Err = GoalError;

    fn from_str(text: &str) -> Result<Self, GoalError> {
        let parse = || {
            let (name, rest) = match text.trim_start().strip_prefix('`') {
                Some(quoted) => quoted.split_once('`')?,
                None => text.split_at(text.find(SIGN_STARTS)?),
            };
            let (sign, value) = Sign::strip(rest.trim_start())?;
            Some(Self::new(name, sign, value))
                .filter(|it| !it.name.is_empty() && !it.value.is_empty())
        };
        parse().ok_or_else(|| GoalError::Condition(text.to_owned()))
    }
}

const SIGN_STARTS: [char; 5] = ['<', '>', '=', '!', '~'];

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, sign, value } = self;
        let sign = sign.spelling();
        let quote = if name.contains(SIGN_STARTS) { "`" } else { "" };
        // Without the space, `<` and a grade that starts with `=` would read back as `<=`.
        let space = if value.starts_with('=') { " " } else { "" };
        write!(f, "{quote}{name}{quote}{sign}{space}{value}")
    }
}
