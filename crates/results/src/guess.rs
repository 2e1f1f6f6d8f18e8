//! Worths to start from, for a user who has given none.

use skycrawl_core::Worths;

use crate::Merged;
use crate::column::Coordinate;
use crate::merge::Entry;

/// For how many budgets there is a guess.
const BUDGETS: usize = 24;
/// A guess fits a budget once its best few rows cost this share of it, in the mean.
const SPENT: f64 = 0.75;
const BEST_FEW: usize = 5;
/// Until then the worths grow by this factor, at most so many times.
const GROWTH: (f64, i32) = (1.15, 40);

/// Some columns, each with its worth.
type Guess = Vec<(usize, f64)>;

impl Merged<'_> {
    /// Round worths to start from, under which the other attributes together matter about as much
    /// as the price does. Outliers are ignored, so one absurd listing changes nothing.
    pub fn guess_worths(&self) -> Option<Worths> {
        self.rounded(self.guess(&Vec::from_iter(&self.entries))?.into_iter(), 2)
    }

    /// The column that a budget applies to.
    pub(crate) fn budget_column(&self) -> Option<usize> {
        self.money(&self.guessed_columns()).filter(|&column| self.is_money(column))
    }

    /// Budgets from the lowest price to the highest, each with a guess whose best rows spend most
    /// of it. Somebody who names a budget is seldom after the cheapest row.
    pub(crate) fn guesses_by_budget(&self) -> Vec<(Coordinate, Worths)> {
        let Some(money) = self.budget_column() else { return Vec::new() };
        let prices = self.entries.iter().filter_map(|row| row.point[money]).filter(|it| *it > 0.0);
        let Some((low, high)) = prices.clone().reduce(f64::min).zip(prices.reduce(f64::max)) else {
            return Vec::new();
        };
        let guesses = (1..=BUDGETS).filter_map(|step| {
            let budget = high * (low / high).powf(1.0 - step as f64 / BUDGETS as f64);
            Some((budget, self.rounded(self.fitted(money, budget)?.into_iter(), 2)?))
        });
        guesses.collect()
    }

    /// Raises the worth of the attribute that a higher price buys most surely. The others follow
    /// at half the pace, or else the best row would have the worst of them.
    fn fitted(&self, money: usize, budget: Coordinate) -> Option<Guess> {
        let is_within = |row: &&Entry| row.point[money].is_some_and(|price| price <= budget);
        let rows = Vec::from_iter(self.entries.iter().filter(is_within));
        let guess = self.guess(&rows)?;
        let others = guess.iter().filter(|(column, _)| *column != money);
        let bought = others.map(|&(column, _)| (correlation(&rows, money, column), column));
        let (_, bought) = bought.min_by(|a, b| a.0.total_cmp(&b.0))?;
        let grown = |times: i32| -> Guess {
            let factor = |column| match GROWTH.0.powi(times) {
                _ if column == money => 1.0,
                factor if column == bought => factor,
                factor => factor.sqrt(),
            };
            guess.iter().map(|&(column, worth)| (column, worth * factor(column))).collect()
        };
        let spent = |guess: &Guess| {
            let cost = |row: &Entry| -> Option<f64> {
                guess.iter().map(|&(column, worth)| Some(worth * row.point[column]?)).sum()
            };
            let costs = rows.iter().filter_map(|row| cost(row).zip(row.point[money]));
            let mut best = Vec::from_iter(costs);
            if best.len() > BEST_FEW {
                best.select_nth_unstable_by(BEST_FEW, |a, b| a.0.total_cmp(&b.0));
                best.truncate(BEST_FEW);
            }
            best.iter().map(|(_, price)| price).sum::<f64>() / best.len() as f64
        };
        let enough = spent(&grown(GROWTH.1)).min(SPENT * budget);
        (0..=GROWTH.1).map(grown).find(|guess| spent(guess) >= enough)
    }

    fn guess(&self, rows: &[&Entry]) -> Option<Guess> {
        let columns = self.guessed_columns();
        let money = self.money(&columns)?;
        let each = spread(rows, money) / (columns.len() - 1).max(1) as f64;
        let worth = |column| if column == money { 1.0 } else { each / spread(rows, column) };
        Some(columns.iter().map(|&column| (column, worth(column))).collect())
    }

    fn guessed_columns(&self) -> Vec<usize> {
        let ranking = Vec::from_iter(self.shared().filter(|&c| self.ranks_everywhere(c)));
        if ranking.is_empty() { self.shared().collect() } else { ranking }
    }
}

fn spread(rows: &[&Entry], column: usize) -> f64 {
    spread_of(rows.iter().filter_map(|row| row.point[column]).collect())
}

/// How far apart the middle four fifths of some values lie, or failing that all of them.
pub fn spread_of(mut values: Vec<f64>) -> f64 {
    values.sort_unstable_by(f64::total_cmp);
    let without = |ends: usize| Some(values.iter().nth_back(ends)? - values.get(ends)?);
    let spreads = [values.len().div_ceil(10), 0].into_iter().filter_map(without);
    spreads.into_iter().find(|&spread| spread > 0.0).unwrap_or(1.0)
}

/// Pearson's, or 0 if a column does not vary.
fn correlation(rows: &[&Entry], one: usize, other: usize) -> f64 {
    let pairs = Vec::from_iter(rows.iter().filter_map(|it| it.point[one].zip(it.point[other])));
    let mean = |of: &dyn Fn(f64, f64) -> f64| {
        pairs.iter().map(|&(x, y)| of(x, y)).sum::<f64>() / pairs.len() as f64
    };
    let (a, b) = (mean(&|x, _| x), mean(&|_, y| y));
    let variances = mean(&|x, _| (x - a).powi(2)) * mean(&|_, y| (y - b).powi(2));
    if variances > 0.0 { mean(&|x, y| (x - a) * (y - b)) / variances.sqrt() } else { 0.0 }
}
