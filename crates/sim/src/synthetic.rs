//! Random tables in the three shapes that skyline papers measure on.

use std::fmt;
use std::str::FromStr;

use fastrand::Rng;
use skycrawl_core::{Attribute, Decimal, Filter, Level, Prefer, Row, Scale};

use crate::{SpecError, Table};

/// How far a correlated row's values stray from each other, as a share of the range.
const CORRELATED_SPREAD: f64 = 0.25;
/// How far the sum of an anti-correlated row's values varies, as a share of the range.
const ANTI_CORRELATED_SPREAD: f64 = 0.04;

/// How a row's values relate to each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Distribution {
    /// Not at all: each is uniform.
    Independent,
    /// A row that is good in one attribute is good in all, so the skyline is small.
    Correlated,
    /// Every row's values have nearly the same sum, so most rows are on the skyline.
    AntiCorrelated,
}

/// The recipe for a random table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Synthetic {
    /// How a row's values relate.
    pub distribution: Distribution,
    /// How many rows. Their ids count from 1.
    pub rows: usize,
    /// How many attributes. They are named `a1`, `a2` and so on, two-ended, and better low.
    pub attributes: usize,
    /// How many values an attribute can take: the whole numbers from 0.
    pub domain: u32,
    /// The same seed gives the same table.
    pub seed: u64,
}

impl Table {
    /// A random table.
    pub fn synthetic(recipe: Synthetic) -> Self {
        #[expect(clippy::expect_used, reason = "nothing from outside reaches the step")]
        let scale = Scale::number(Decimal::ONE, Prefer::Low).expect("one is a valid step");
        let attribute = |n| Attribute::new(format!("a{n}"), scale.clone(), Filter::TwoEnded);
        let mut random = Rng::with_seed(recipe.seed);
        let row = |id: usize| {
            let point = recipe.distribution.draw(recipe.attributes, &mut random);
            let level = |share: f64| Some((share * f64::from(recipe.domain)) as Level);
            Row { id: id.to_string(), levels: point.into_iter().map(level).collect() }
        };
        Self::new(
            (1..=recipe.attributes).map(attribute).collect(),
            (1..=recipe.rows).map(row).collect(),
        )
    }
}

impl Distribution {
    const ALL: [Self; 3] = [Self::Independent, Self::Correlated, Self::AntiCorrelated];

    /// A point whose values are at least 0 and below 1.
    fn draw(self, attributes: usize, random: &mut Rng) -> Vec<f64> {
        let mut point: Vec<f64> = (0..attributes).map(|_| random.f64()).collect();
        match self {
            Self::Independent => point,
            Self::Correlated => {
                let base = random.f64() * (1.0 - CORRELATED_SPREAD);
                point.iter().map(|noise| base + noise * CORRELATED_SPREAD).collect()
            }
            Self::AntiCorrelated => {
                // The gaps between sorted uniform numbers are uniform over all ways to split a sum.
                let sum = 1.0 - ANTI_CORRELATED_SPREAD * (1.0 - random.f64());
                point.pop();
                point.extend([0.0, 1.0]);
                point.sort_by(f64::total_cmp);
                point.windows(2).map(|cuts| (cuts[1] - cuts[0]) * sum).collect()
            }
        }
    }
}

impl fmt::Display for Distribution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Independent => "independent",
            Self::Correlated => "correlated",
            Self::AntiCorrelated => "anti-correlated",
        })
    }
}

impl FromStr for Distribution {
    type Err = SpecError;

    fn from_str(text: &str) -> Result<Self, SpecError> {
        Self::ALL.into_iter().find(|known| known.to_string() == text).ok_or_else(|| {
            let known = Self::ALL.map(|known| known.to_string()).join(", ");
            SpecError(format!("unknown distribution {text:?}: choose from {known}"))
        })
    }
}
