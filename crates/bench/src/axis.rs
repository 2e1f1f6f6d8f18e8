//! The axis of a plot: linear or logarithmic, with ticks at whole numbers.

use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};

/// An axis is logarithmic if the largest of its values is this many times the smallest.
const WIDE_SPREAD: f64 = 20.0;
/// The share of an axis that stays free at an end, so that marks do not touch the frame.
const MARGIN: f64 = 0.04;

#[derive(Clone)]
pub(crate) struct Axis {
    pub label: &'static str,
    logarithmic: bool,
    range: Range<f64>,
    ticks: Vec<f64>,
}

impl Axis {
    /// From zero, in steps of 1, 2 or 5 times a power of ten.
    pub fn linear(label: &'static str, end: f64) -> Self {
        let mut steps = powers_of_ten().flat_map(|power| [power, 2.0 * power, 5.0 * power]);
        let step = steps.find(|step| end / step < 8.0).unwrap_or(end);
        let ticks = (0..8).map(|count| f64::from(count) * step).filter(|&tick| tick <= end);
        Self { label, logarithmic: false, range: 0.0..end, ticks: ticks.collect() }
    }

    /// For measured values: logarithmic if they are spread widely.
    pub fn over(label: &'static str, values: impl Iterator<Item = f64>) -> Self {
        let Range { start, end } = span(values);
        if end <= WIDE_SPREAD * start {
            return Self::linear(label, end);
        }
        let ticks = powers_of_ten().take_while(|&tick| tick <= end).collect();
        Self { label, logarithmic: true, range: 10_f64.powf(start.log10().floor())..end, ticks }
    }

    /// For chosen values, with a tick at each.
    pub fn at(label: &'static str, values: impl Iterator<Item = f64>) -> Self {
        let mut ticks: Vec<f64> = values.collect();
        ticks.sort_by(f64::total_cmp);
        ticks.dedup();
        let range = span(ticks.iter().copied());
        Self { label, logarithmic: range.end > WIDE_SPREAD * range.start, range, ticks }
    }

    /// The same axis, starting no later than a value.
    pub fn reaching(self, start: f64) -> Self {
        Self { range: self.range.start.min(start)..self.range.end, ..self }
    }
}

fn powers_of_ten() -> impl Iterator<Item = f64> {
    (0..20).map(|exponent| 10_f64.powi(exponent))
}

/// From the least value to the greatest, but never below one, which a logarithm needs.
fn span(values: impl Iterator<Item = f64>) -> Range<f64> {
    let widen = |span: Range<f64>, value: f64| span.start.min(value)..span.end.max(value);
    values.map(|value| value.max(1.0)).fold(f64::MAX..1.0, widen)
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): (i32, i32)) -> i32 {
        let scaled = |value: f64| if self.logarithmic { value.max(1.0).ln() } else { value };
        let (start, end) = (scaled(self.range.start), scaled(self.range.end));
        let share = (scaled(*value) - start) / (end - start).max(f64::EPSILON);
        first + (share * (1.0 - MARGIN) * f64::from(last - first)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let is_shown = |tick: &f64| hint.max_num_points() > 0 && *tick >= self.range.start;
        self.ticks.iter().copied().filter(is_shown).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}
