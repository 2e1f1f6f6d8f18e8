//! Worths for merged crawls: the user's, the crawls' own, and what weights come to.

use skycrawl_core::{Condition, Decimal, Formula, GoalError, Top, Value, WorthError, Worths};

use crate::{Error, Merged, Yardstick, money};

/// One worth for each column, which is zero where it has none.
pub type ByColumn = Vec<Decimal>;

impl<'a> Merged<'a> {
    /// The top that the crawls looked for, if any did and they agree on its worths or its formula.
    ///
    /// Where they asked for different numbers of rows, it has the smallest.
    pub fn own_top(&self) -> Option<&'a Top> {
        let tops = self.latest().filter_map(|(source, crawl)| Some((source, crawl.top.as_ref()?)));
        let (_, smallest) = tops.clone().min_by_key(|(_, top)| top.count)?;
        let agrees = |(source, top): (usize, &Top)| match self.in_units_of(source, smallest) {
            Ok(wanted) if wanted.formula().is_some() => self.orders_alike(source, top, &wanted),
            Ok(wanted) => {
                self.by_column(&top.worths).is_ok_and(|it| Ok(it) == self.by_column(&wanted.worths))
            }
            Err(_) => false,
        };
        tops.clone().all(agrees).then_some(smallest)
    }

    /// A top as one crawl must be asked for it: by its names, and in its units.
    pub(crate) fn in_units_of(&self, source: usize, top: &Top) -> Result<Top, Error> {
        if let Some(formula) = top.formula() {
            let convert = |formula: Formula, (name, rate)| formula.converted(name, rate);
            let formula = self.rates(source).try_fold(formula.clone(), convert);
            return Ok(Top::by_formula(top.count, formula.map_err(GoalError::from)?));
        }
        let worths = self.by_column(&top.worths)?.into_iter().zip(&self.columns);
        let worths = worths
            .map(|(worth, it)| worth.saturating_mul(it.rates[source].unwrap_or(Decimal::ONE)));
        Ok(Top::new(top.count, self.by_name(&worths.collect())?))
    }

    /// Whether two tops put the rows of one crawl in the same order.
    pub(crate) fn orders_alike(&self, source: usize, one: &Top, other: &Top) -> bool {
        let schema = &self.crawls[source].schema;
        match [one, other].map(|top| (top.tariff(schema), self.by_column(&top.worths))) {
            [(Ok(a), Ok(own)), (Ok(b), Ok(others))] => {
                a.has_same_formula(&b)
                    || other.formula().is_none() && are_proportional(&own, &others)
            }
            _ => false,
        }
    }

    /// The conditions that every crawl kept to.
    pub fn own_conditions(&self) -> Vec<Condition> {
        let mut lists = self.latest().map(|(_, crawl)| &crawl.goal.conditions);
        let mut common = lists.next().cloned().unwrap_or_default();
        lists.for_each(|list| common.retain(|condition| list.contains(condition)));
        common
    }

    /// The worths that order rows as these yardsticks do, to six digits.
    pub(crate) fn worths_of(&self, yardsticks: &[Yardstick]) -> Option<Worths> {
        let money = self.money(&Vec::from_iter(yardsticks.iter().map(|it| it.column)))?;
        let slope = |yardstick: &Yardstick| yardstick.share / yardstick.range;
        let one = slope(yardsticks.iter().find(|it| it.column == money)?);
        self.rounded(yardsticks.iter().map(|it| (it.column, slope(it) / one)), 6)
    }

    pub(crate) fn by_column(&self, worths: &Worths) -> Result<ByColumn, Error> {
        let mut found = vec![None; self.columns.len()];
        for (name, worth) in worths.iter() {
            if found[self.column(name)?].replace(worth).is_some() {
                return Err(GoalError::from(WorthError::Repeated(name.to_owned())).into());
            }
        }
        Ok(found.into_iter().map(Option::unwrap_or_default).collect())
    }

    /// The worths above zero, under the names that the crawls use.
    pub(crate) fn by_name(&self, worths: &ByColumn) -> Result<Worths, Error> {
        let named = self.columns.iter().zip(worths).filter(|(_, worth)| !worth.is_zero());
        let named = named.map(|(column, worth)| (&column.attribute.name, *worth));
        Ok(Worths::new(named).map_err(GoalError::from)?)
    }

    /// What the costs of a top are measured in, if that is known.
    pub(crate) fn currency(&self, top: &Top) -> Option<&'a str> {
        money::currency(top, |name| {
            let column = self.column(name).ok()?;
            Some((column, self.columns[column].attribute))
        })
    }

    /// Of some columns, the one that holds money, or else the first.
    pub(crate) fn money(&self, columns: &[usize]) -> Option<usize> {
        columns.iter().find(|&&column| self.is_money(column)).or(columns.first()).copied()
    }

    pub(crate) fn is_money(&self, column: usize) -> bool {
        money::is_money(self.columns[column].attribute)
    }

    /// `None` if a worth is too large or too small to be written as one.
    pub(crate) fn rounded(
        &self,
        worths: impl Iterator<Item = (usize, f64)>,
        digits: usize,
    ) -> Option<Worths> {
        let named = worths.map(|(column, worth)| {
            let worth = Value::Text(format!("{worth:.0$e}", digits - 1)).as_number()?;
            Some((&self.columns[column].attribute.name, worth))
        });
        Worths::new(named.collect::<Option<Vec<_>>>()?).ok()
    }
}

/// Whether two sets of worths order all rows alike, because one is a multiple of the other.
fn are_proportional(one: &ByColumn, other: &ByColumn) -> bool {
    // A `Decimal` would round a long product.
    let product = |a: Decimal, b: Decimal| {
        let mut digits = a.mantissa().checked_mul(b.mantissa())?;
        let mut decimals = if digits == 0 { 0 } else { a.scale() + b.scale() };
        while decimals > 0 && digits % 10 == 0 {
            (digits, decimals) = (digits / 10, decimals - 1);
        }
        Some((digits, decimals))
    };
    let mut pairs = one.iter().zip(other);
    let Some((&a, &b)) = pairs.clone().find(|(worth, _)| !worth.is_zero()) else { return false };
    one == other || pairs.all(|(&x, &y)| product(x, b).is_some_and(|p| product(y, a) == Some(p)))
}
