//! Invented stock for the mock sites, and its skyline by brute force.

use std::ops::RangeInclusive;

/// A row. Each site says what its values are; the first is what it sorts by.
#[derive(Clone, Debug)]
pub struct Item<const N: usize> {
    pub id: usize,
    pub values: [Option<i64>; N],
}

/// Values from the best to the worst, `step` apart.
pub struct Spread {
    pub best: i64,
    pub step: i64,
    pub count: i64,
}

pub const fn spread(best: i64, step: i64, count: i64) -> Spread {
    Spread { best, step, count }
}

#[derive(Clone)]
pub struct Stock<const N: usize> {
    pub items: Vec<Item<N>>,
    /// 1 where lower is better, and -1 where higher is.
    signs: [i64; N],
}

impl<const N: usize> Stock<N> {
    /// The first value tends to be bad where the others are good, so the skyline is not small.
    pub fn new(count: usize, spreads: [Spread; N]) -> Self {
        let mut random = fastrand::Rng::with_seed(7);
        let item = |id| {
            let mut badness: [f64; N] = std::array::from_fn(|_| random.f64());
            let others = badness[1..].iter().sum::<f64>() / (N - 1) as f64;
            badness[0] = 0.4 * badness[0] + 0.6 * (1.0 - others);
            let values = std::array::from_fn(|at| {
                let Spread { best, step, count } = spreads[at];
                Some(best + step * (badness[at] * count as f64) as i64)
            });
            Item { id, values }
        };
        Self { items: (0..count).map(item).collect(), signs: spreads.map(|it| it.step.signum()) }
    }

    /// Takes one value from every `nth` row.
    pub fn lacking(mut self, at: usize, nth: usize) -> Self {
        self.items.iter_mut().step_by(nth).for_each(|item| item.values[at] = None);
        self
    }

    /// Adds rows that tie on every value.
    pub fn with_ties(mut self, count: usize, values: [i64; N]) -> Self {
        let ids = self.items.len()..self.items.len() + count;
        self.items.extend(ids.map(|id| Item { id, values: values.map(Some) }));
        self
    }

    pub fn only(mut self, keep: impl Fn(&Item<N>) -> bool) -> Self {
        self.items.retain(keep);
        self
    }

    /// The rows within the bounds, best first value first. A missing value meets no bound, and
    /// sorts before all others.
    pub fn search(&self, bounds: &[RangeInclusive<i64>; N]) -> Vec<&Item<N>> {
        let meets = |(value, bounds): (&Option<i64>, &RangeInclusive<i64>)| {
            value.map_or(*bounds == ANY, |value| bounds.contains(&value))
        };
        let mut found = Vec::from_iter(&self.items);
        found.retain(|item| item.values.iter().zip(bounds).all(meets));
        found.sort_by_key(|item| item.values[0].map(|value| value * self.signs[0]));
        found
    }

    /// The same in the order of the value at a position, which must be asked for best first.
    pub fn sorted(
        &self,
        bounds: &[RangeInclusive<i64>; N],
        by: Option<usize>,
        direction: &str,
    ) -> Result<Vec<&Item<N>>, String> {
        let by = by.ok_or("there is no such order")?;
        if direction != if self.signs[by] > 0 { "asc" } else { "desc" } {
            return Err(format!("{direction} puts the worst rows first"));
        }
        let mut found = self.search(bounds);
        found.sort_by_key(|item| item.values[by].map(|value| value * self.signs[by]));
        Ok(found)
    }

    /// The skyline of the rows that have every value, each as `show` writes it, sorted.
    pub fn skyline(&self, show: impl Fn([i64; N]) -> String) -> Vec<String> {
        let whole = self.items.iter().filter(|item| item.values.iter().all(Option::is_some));
        let rows = Vec::from_iter(whole.map(|item| item.values.map(Option::unwrap)));
        let dominates = |a: &[i64; N], b: &[i64; N]| {
            a != b && (0..N).all(|at| a[at] * self.signs[at] <= b[at] * self.signs[at])
        };
        let best = rows.iter().filter(|row| !rows.iter().any(|other| dominates(other, row)));
        let mut shown = Vec::from_iter(best.map(|row| show(*row)));
        shown.sort();
        shown
    }
}

/// No bound.
pub const ANY: RangeInclusive<i64> = i64::MIN..=i64::MAX;

/// Whole numbers, as a crawl writes them.
pub fn plain<const N: usize>(values: [i64; N]) -> String {
    values.map(|value| value.to_string()).join(" ")
}

/// The part of a range that also meets a comparison such as `<=`.
pub fn narrow(range: &mut RangeInclusive<i64>, comparison: &str, to: i64) -> Result<(), String> {
    let (min, max) = match comparison {
        "<=" => (i64::MIN, to),
        ">=" => (to, i64::MAX),
        "=" => (to, to),
        _ => return Err(format!("unknown comparison {comparison}")),
    };
    *range = min.max(*range.start())..=max.min(*range.end());
    Ok(())
}
