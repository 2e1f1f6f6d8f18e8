//! A row's cost as any formula, and a bound on the cost of rows that were not seen.
//!
//! [`Formula`] is what the user wrote, and [`Program`] is what it means on one site. One walk
//! over its tree gives a row's cost in [`number`]s, and the least cost in a box in [`interval`]s.

mod expr;
mod interval;
mod lexer;
mod number;
mod parser;
mod program;

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use rust_decimal::Decimal;

use self::expr::Expr;
use self::parser::Mention;
pub(crate) use self::program::{Program, rounded};
use crate::formula_error::{FormulaError, Span};

/// What a row costs, such as `price / area` or `price + 1500*(model = "KA")`. Lower is better.
///
/// It has numbers, attributes, `row.FIELD`, `+ - * / ^`, brackets, `min`, `max`, `abs`, `sqrt`,
/// `ln` and `km(lat, lon, lat, lon)`. A [`Condition`](crate::Condition) in brackets is 1 or 0. Any
/// name may stand in backticks. It has at most 2,000 characters, and nests at most 32 deep.
#[derive(Clone)]
pub struct Formula {
    text: String,
    /// The terms of the outermost sum.
    terms: Arc<[(Expr<Mention>, Span)]>,
}

impl Formula {
    /// The terms of its outermost sum, such as `price` and `- 80*area`.
    pub fn terms(&self) -> impl Iterator<Item = &str> {
        self.terms.iter().map(|(_, span)| &self.text[span.clone()])
    }

    /// The same for a site that has an attribute in another unit, of which one is worth `rate`.
    pub fn converted(&self, attribute: &str, rate: Decimal) -> Result<Self, FormulaError> {
        let mut text = self.text.clone();
        for mention in self.terms.iter().flat_map(|(term, _)| term.inputs()).rev() {
            let (span, new) = match mention {
                Mention::Name(name, span) if name.eq_ignore_ascii_case(attribute) => {
                    (span, format!("({}*{rate})", &self.text[span.clone()]))
                }
                Mention::Condition(it, span) => (span, it.converted(attribute, rate).quoted()),
                Mention::Name(..) => continue,
            };
            text.replace_range(span.clone(), &new);
        }
        text.parse()
    }
}

impl FromStr for Formula {
    type Err = FormulaError;

    fn from_str(text: &str) -> Result<Self, FormulaError> {
        let text = text.trim();
        Ok(Self { terms: parser::terms(text)?.into(), text: text.to_owned() })
    }
}

impl PartialEq for Formula {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl Eq for Formula {}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Formula").field(&self.text).finish()
    }
}
