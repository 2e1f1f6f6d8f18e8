//! Splits a formula into tokens.

use super::number::Number;
use crate::condition::Sign;
use crate::formula_error::{FormulaError, Span};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    Number(Number),
    /// Without its backticks.
    Name(String),
    /// Without its quotes.
    Text(String),
    Sign(Sign),
    /// An operator, a bracket or a comma.
    Mark(char),
    End,
}

/// Every token with its place. The last is [`Token::End`].
pub(super) fn tokens(formula: &str) -> Result<Vec<(Token, Span)>, FormulaError> {
    let (mut tokens, mut rest) = (Vec::new(), formula.trim_start());
    while let Some(first) = rest.chars().next() {
        let start = formula.len() - rest.len();
        let (token, length) = token(first, rest);
        let span = start..start + length;
        let token = token.map_err(|problem| FormulaError::new(formula, span.clone(), problem))?;
        tokens.push((token, span));
        rest = rest[length..].trim_start();
    }
    tokens.push((Token::End, formula.len()..formula.len()));
    Ok(tokens)
}

/// The token at the start of a text or what is wrong with it, and its length.
fn token(first: char, text: &str) -> (Result<Token, &'static str>, usize) {
    if let Some((sign, rest)) = Sign::strip(text) {
        return (Ok(Token::Sign(sign)), text.len() - rest.len());
    }
    let problem = match first {
        '+' | '-' | '*' | '/' | '^' | '(' | ')' | ',' => return (Ok(Token::Mark(first)), 1),
        '0'..='9' | '.' => return number(text),
        '"' => return quoted(text),
        _ if first == '`' || is_in_name(first) => return name(text),
        '\'' => "a text stands in double quotes, as in (model = \"KA\")",
        _ => "this sign means nothing here: use + - * / ^, or put a name that has it in backticks",
    };
    (Err(problem), first.len_utf8())
}

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '.'
}

fn number(text: &str) -> (Result<Token, &'static str>, usize) {
    let is_exponent_sign = |at: usize, c| "+-".contains(c) && text[..at].ends_with(['e', 'E']);
    let end = text.char_indices().find(|&(at, c)| !is_in_name(c) && !is_exponent_sign(at, c));
    let digits = &text[..end.map_or(text.len(), |(at, _)| at)];
    let problem = "this is not a number: write one such as 1500 or 0.05, and * to multiply";
    (Number::read(&digits.into()).map(Token::Number).ok_or(problem), digits.len())
}

/// In a text, `\"` is a quote. Other escapes are left for the condition to read.
fn quoted(text: &str) -> (Result<Token, &'static str>, usize) {
    let end = text.match_indices('"').find(|&(at, _)| at > 0 && !text[..at].ends_with('\\'));
    match end {
        Some((end, _)) => (Ok(Token::Text(text[1..end].replace("\\\"", "\""))), end + 1),
        None => (Err("this text has no end: add a \" after it"), text.len()),
    }
}

/// Backticks may stand around a whole name or a part, as in ``row.`list price` ``.
fn name(text: &str) -> (Result<Token, &'static str>, usize) {
    let mut in_backticks = false;
    let end = text.find(|c| {
        in_backticks ^= c == '`';
        !(in_backticks || c == '`' || is_in_name(c))
    });
    let name = &text[..end.unwrap_or(text.len())];
    match in_backticks {
        true => (Err("this name has no end: add a ` after it"), name.len()),
        false => (Ok(Token::Name(name.replace('`', ""))), name.len()),
    }
}
