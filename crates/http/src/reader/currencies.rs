//! Keeps two currencies from being compared as one.

use crate::number::currency::{ASK_FOR_ONE, Currency, is_code};

/// The signs and codes in which a site has written one attribute so far.
#[derive(Clone, Default)]
pub struct SeenCurrencies(Vec<Currency>);

impl SeenCurrencies {
    /// Notes the currency of a number, which must agree with all before it.
    ///
    /// A `unit` that is a code settles the matter by itself, when the number is read.
    pub fn add(&mut self, number: &str, unit: Option<&str>) -> Result<(), String> {
        if unit.and_then(Currency::of_unit).is_some_and(|unit| is_code(&unit.written)) {
            return Ok(());
        }
        let affixes = crate::number::affixes(number, unit).into_iter().flatten();
        for currency in affixes.filter(|affix| !affix.is_empty()).filter_map(Currency::parse) {
            if let Some(earlier) = self.0.iter().find(|it| !it.agrees_with(&currency)) {
                return Err(format!(
                    "{number:?} is in {}, and an earlier row is in {}: {ASK_FOR_ONE}. If the two \
                     are the same currency, give its code as `unit`",
                    currency.written, earlier.written
                ));
            }
            if !self.0.contains(&currency) {
                self.0.push(currency);
            }
        }
        Ok(())
    }
}
