//! Reads a formula by recursive descent.
//!
//! ```text
//! sum     = product { ("+" | "-") product }
//! product = signed { ("*" | "/") signed }
//! signed  = ("+" | "-") signed | atom [ "^" signed ]
//! atom    = number | name | name "(" sum { "," sum } ")" | "(" name sign value ")" | "(" sum ")"
//! ```

use super::expr::{Binary, Expr, Unary};
use super::lexer::{Token, tokens};
use crate::Condition;
use crate::condition::Sign;
use crate::formula_error::{FormulaError, Span};
use crate::typed::suggestion;

/// The most characters of a formula.
const MAX_LENGTH: usize = 2000;
/// How deep brackets, signs and powers may lie within each other.
const MAX_NESTING: usize = 32;
const FUNCTIONS: [&str; 6] = ["min", "max", "abs", "sqrt", "ln", "km"];
const CONDITION: &str =
    "a condition is a name, a sign and a value, in brackets of its own, as in (model = \"KA\")";

/// A name or a condition, with its place.
#[derive(Clone, Debug)]
pub(super) enum Mention {
    Name(String, Span),
    Condition(Condition, Span),
}

type Tree = Expr<Mention>;
type Parsed<T = Tree> = Result<T, FormulaError>;

/// The terms of a formula's outermost sum, each with its place.
pub(super) fn terms(formula: &str) -> Parsed<Vec<(Tree, Span)>> {
    if let Some((at, _)) = formula.char_indices().nth(MAX_LENGTH) {
        let problem = format!("a formula has at most {MAX_LENGTH} characters: shorten it");
        return Err(FormulaError::new(formula, at..formula.len(), problem));
    }
    let mut parser = Parser { formula, tokens: tokens(formula)?, next: 0, depth: 0 };
    let terms = parser.terms()?;
    if *parser.peek(0) == Token::End { Ok(terms) } else { Err(parser.unexpected()) }
}

struct Parser<'a> {
    formula: &'a str,
    tokens: Vec<(Token, Span)>,
    next: usize,
    depth: usize,
}

impl Parser<'_> {
    fn peek(&self, ahead: usize) -> &Token {
        self.tokens.get(self.next + ahead).map_or(&Token::End, |(token, _)| token)
    }

    /// The place of the next token.
    fn here(&self) -> Span {
        self.tokens[self.next].1.clone()
    }

    /// The place from an earlier one to the last token that was taken.
    fn since(&self, start: &Span) -> Span {
        start.start..self.tokens[self.next - 1].1.end
    }

    fn take(&mut self, mark: char) -> bool {
        let is_next = *self.peek(0) == Token::Mark(mark);
        self.next += usize::from(is_next);
        is_next
    }

    fn error(&self, span: Span, problem: impl Into<String>) -> FormulaError {
        FormulaError::new(self.formula, span, problem)
    }

    /// For a token that follows a whole value, and cannot.
    fn unexpected(&self) -> FormulaError {
        let problem = match self.peek(0) {
            Token::End => "a bracket is still open: add )",
            Token::Mark(')') => "this bracket closes nothing: remove it, or add ( before it",
            Token::Mark(',') => "a comma only separates arguments: write numbers as 1500 or 0.05",
            Token::Sign(_) | Token::Text(_) => CONDITION,
            _ => "an operator is missing before this: add one of + - * / ^",
        };
        self.error(self.here(), problem)
    }

    fn close(&mut self) -> Parsed<()> {
        if self.take(')') { Ok(()) } else { Err(self.unexpected()) }
    }

    fn terms(&mut self) -> Parsed<Vec<(Tree, Span)>> {
        let (mut terms, mut start, mut is_negated) = (Vec::new(), self.here(), false);
        loop {
            let term = self.product()?;
            let term = if is_negated { term.unary(Unary::Negate) } else { term };
            terms.push((term, self.since(&start)));
            start = self.here();
            is_negated = self.take('-');
            if !is_negated {
                if !self.take('+') {
                    return Ok(terms);
                }
                start = self.here();
            }
        }
    }

    fn sum(&mut self) -> Parsed {
        let terms = self.terms()?.into_iter().map(|(term, _)| term);
        terms.reduce(|sum, term| sum.binary(Binary::Add, term)).ok_or_else(|| self.unexpected())
    }

    fn product(&mut self) -> Parsed {
        let mut product = self.signed()?;
        loop {
            let operator = match self.peek(0) {
                Token::Mark('*') => Binary::Multiply,
                Token::Mark('/') => Binary::Divide,
                _ => return Ok(product),
            };
            self.next += 1;
            product = product.binary(operator, self.signed()?);
        }
    }

    fn signed(&mut self) -> Parsed {
        if self.depth > MAX_NESTING {
            let problem = format!("a formula nests at most {MAX_NESTING} deep: use fewer brackets");
            return Err(self.error(self.here(), problem));
        }
        self.depth += 1;
        let signed = if self.take('-') {
            self.signed()?.unary(Unary::Negate)
        } else if self.take('+') {
            self.signed()?
        } else {
            let base = self.atom()?;
            if self.take('^') { base.binary(Binary::Power, self.signed()?) } else { base }
        };
        self.depth -= 1;
        Ok(signed)
    }

    fn atom(&mut self) -> Parsed {
        let (token, span) = self.tokens[self.next].clone();
        self.next += 1;
        match token {
            Token::Number(number) => Ok(Expr::Constant(number)),
            Token::Name(name) if self.take('(') => self.call(&name, span),
            Token::Name(name) => Ok(Expr::Input(Mention::Name(name, span))),
            Token::Mark('(') => {
                let inner = match (self.peek(0).clone(), self.peek(1)) {
                    (Token::Name(name), &Token::Sign(sign)) => self.condition(name, sign)?,
                    _ => self.sum()?,
                };
                self.close().map(|()| inner)
            }
            Token::Text(_) | Token::Sign(_) => Err(self.error(span, CONDITION)),
            Token::Mark('*') => Err(self.error(span, "a value is missing here. A power is x^2")),
            _ => Err(self.error(span, "a value is missing here: add a number or a name")),
        }
    }

    fn condition(&mut self, name: String, sign: Sign) -> Parsed {
        let span = self.here();
        self.next += 2;
        let minus = if self.take('-') { "-" } else { "" };
        let value = match self.peek(0) {
            Token::Number(_) => format!("{minus}{}", &self.formula[self.here()]),
            Token::Text(text) if minus.is_empty() && !text.trim().is_empty() => text.clone(),
            _ => {
                let problem = "a condition ends in a number, or in a text in double quotes";
                return Err(self.error(self.here(), problem));
            }
        };
        self.next += 1;
        if *self.peek(0) != Token::Mark(')') && *self.peek(0) != Token::End {
            return Err(self.error(self.here(), CONDITION));
        }
        Ok(Expr::Input(Mention::Condition(Condition::new(&name, sign, &value), self.since(&span))))
    }

    fn call(&mut self, name: &str, span: Span) -> Parsed {
        let function = name.to_lowercase();
        if !FUNCTIONS.contains(&function.as_str()) {
            let advice = suggestion(name, &FUNCTIONS);
            return Err(self.error(span, format!("there is no function `{name}`: {advice}")));
        }
        let mut arguments = vec![self.sum()?];
        let mut thousands = None;
        while self.take(',') {
            thousands = thousands.or(self.thousands());
            arguments.push(self.sum()?);
        }
        self.close()?;
        if let Some(number) = thousands.filter(|_| arguments.len() > 2 && function != "km") {
            let problem = "write a number with no commas, or put a space after the comma";
            return Err(self.error(number, problem));
        }
        let only = |arguments: Vec<Tree>, operator| {
            <[Tree; 1]>::try_from(arguments).ok().map(|[only]| only.unary(operator))
        };
        let folded = |arguments: Vec<Tree>, operator| {
            let is_enough = arguments.len() > 1;
            arguments.into_iter().reduce(|a, b| a.binary(operator, b)).filter(|_| is_enough)
        };
        let (call, takes) = match function.as_str() {
            "min" => (folded(arguments, Binary::Min), "two values or more"),
            "max" => (folded(arguments, Binary::Max), "two values or more"),
            "abs" => (only(arguments, Unary::Abs), "one value"),
            "sqrt" => (only(arguments, Unary::Sqrt), "one value"),
            "ln" => (only(arguments, Unary::Ln), "one value"),
            _ => (arguments.try_into().ok().map(Expr::Km), "four values: km(lat, lon, lat, lon)"),
        };
        call.ok_or_else(|| self.error(self.since(&span), format!("`{name}` takes {takes}")))
    }

    /// The place of what looks like `2,500`, if the comma that was just taken is in one.
    fn thousands(&self) -> Option<Span> {
        match self.tokens.get(self.next.checked_sub(2)?..=self.next)? {
            [(Token::Number(_), before), _, (Token::Number(_), after)] => {
                let is_group = self.formula[after.clone()].split('.').next()?.len() == 3;
                (is_group && before.end + 1 == after.start).then_some(before.start..after.end)
            }
            _ => None,
        }
    }
}
