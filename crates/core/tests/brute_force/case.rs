//! A random table behind a random interface, and the naive site that serves it.

use std::fmt;
use std::num::NonZeroUsize;

use fastrand::Rng;
use skycrawl_core::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ranking {
    Sorted,
    Consistent,
    Random,
}

/// What a case may have beyond filterable attributes and whole rows.
#[derive(Clone, Copy, Default)]
pub struct Extras {
    pub missing_values: bool,
    pub unfilterable: bool,
    pub counts_and_paging: bool,
    pub subsets: bool,
}

#[derive(Clone)]
pub struct Case {
    pub seed: u64,
    pub schema: Schema,
    pub goal: Goal,
    /// In the site's order.
    pub rows: Vec<Row>,
    pub counts: bool,
    /// Each condition as an attribute and its lowest and highest level.
    pub limits: Vec<(usize, Level, Level)>,
}

pub const PARTS: [&str; 3] = ["round", "oval", "pear"];

impl Case {
    pub fn random(seed: u64, band: usize, extras: Extras) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let filters = [Filter::TwoEnded, Filter::OneEnded, Filter::Point, Filter::None];
        let filters = &filters[..if extras.unfilterable { 4 } else { 3 }];
        let uniform = rng.bool().then(|| filters[rng.usize(..3)]);
        let sizes: Vec<i64> = (0..rng.usize(1..=4)).map(|_| [2, 3, 5, 9][rng.usize(..4)]).collect();
        let attributes: Vec<Attribute> = (sizes.iter().enumerate())
            .map(|(at, size)| {
                let filter = uniform.unwrap_or_else(|| filters[rng.usize(..filters.len())]);
                let mut scale = Scale::number(Decimal::ONE, Prefer::Low).unwrap();
                if filter == Filter::Point || rng.bool() {
                    scale = scale.within(Some(&0.into()), Some(&(size - 1).into())).unwrap();
                }
                Attribute::new(format!("a{at}"), scale, filter)
            })
            .collect();

        let gaps = if extras.missing_values { [0.05, 0.5][rng.usize(..2)] } else { 0.0 };
        let mut rows: Vec<Row> = (0..[0, 1, 4, 20, 70][rng.usize(..5)])
            .map(|id| Row {
                id: id.to_string(),
                levels: sizes.iter().map(|&n| (rng.f64() >= gaps).then(|| rng.i64(0..n))).collect(),
            })
            .collect();

        let page_size = NonZeroUsize::new([1, 2, 3, 5, 12][rng.usize(..5)]).unwrap();
        let mut schema = Schema::new(attributes, page_size).unwrap();
        let ranking = [Ranking::Sorted, Ranking::Consistent, Ranking::Random][rng.usize(..3)];
        let (by, declared) = (rng.usize(..sizes.len()), rng.u8(..4) > 0);
        if ranking == Ranking::Consistent {
            rows.sort_by_key(|row| row.levels.iter().flatten().sum::<Level>());
            if declared {
                schema = schema.with_consistent_order();
            }
        }
        if ranking == Ranking::Sorted || (ranking == Ranking::Consistent && rng.bool()) {
            rows.sort_by_key(|row| row.levels[by]);
            if declared {
                schema = schema.with_order_by(&format!("a{by}")).unwrap();
            }
        }

        let counts = extras.counts_and_paging && rng.bool();
        if extras.counts_and_paging && rng.bool() {
            let max_rows = rng.bool().then(|| page_size.get() * 3);
            schema = schema.with_paging(Paging { whole_pages: rng.bool(), max_rows });
        }
        if extras.counts_and_paging && rng.u8(..4) == 0 {
            let values = PARTS.map(String::from).to_vec();
            schema = schema.with_split(Split { parameter: "shape".into(), values });
        }

        let ties = if rng.u8(..3) == 0 { Ties::One } else { Ties::All };
        let mut goal = Goal { band: NonZeroUsize::new(band).unwrap(), ties, ..Goal::default() };
        let mut limits = Vec::new();
        for (at, &size) in sizes.iter().enumerate().filter(|_| extras.subsets) {
            if rng.bool() {
                goal.only.push(format!("a{at}"));
            }
            let level = rng.i64(0..size);
            let (sign, low, high) = match rng.u8(..8) {
                0 => ("<=", 0, level),
                1 => (">=", level, size),
                2 => ("=", level, level),
                _ => continue,
            };
            goal.conditions.push(format!("a{at}{sign}{level}").parse().unwrap());
            limits.push((at, low, high));
        }
        Self { seed, schema, goal, rows, counts, limits }
    }

    /// The algorithms that can serve this interface.
    pub fn algorithms(&self) -> Vec<Algorithm> {
        let serves =
            |algorithm: &Algorithm| Crawl::new(self.schema.clone(), &self.goal, *algorithm).is_ok();
        Algorithm::ALL.iter().copied().filter(serves).collect()
    }

    pub fn crawl(&self, algorithm: Algorithm) -> Crawl {
        Crawl::new(self.schema.clone(), &self.goal, algorithm).unwrap()
    }

    pub fn answer(&self, query: &Query) -> Answer {
        self.assert_offered(query);
        let matches: Vec<&Row> = self.rows.iter().filter(|row| matches(query, row)).collect();
        Answer {
            total: self.counts.then_some(matches.len() as u64),
            rows: matches.into_iter().skip(query.offset).take(query.limit).cloned().collect(),
            incomplete: false,
        }
    }

    fn assert_offered(&self, query: &Query) {
        for (attribute, bounds) in self.schema.attributes().iter().zip(&query.bounds) {
            let offered = match attribute.filter {
                Filter::TwoEnded => bounds.best.zip(bounds.worst).is_none_or(|(a, b)| a <= b),
                Filter::OneEnded => bounds.best.is_none(),
                Filter::Point => bounds.best == bounds.worst,
                Filter::None => bounds.is_free(),
            };
            assert!(offered, "seed {}: {query:?} is not offered", self.seed);
        }
        if query.offset > 0 {
            let paging = self.schema.paging().expect("the site does not page");
            assert!(paging.max_rows.is_none_or(|cap| query.offset + query.limit <= cap));
            assert!(!paging.whole_pages || query.offset.is_multiple_of(query.limit));
        }
    }
}

impl fmt::Debug for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { seed, schema, goal, counts, .. } = self;
        let filters: Vec<Filter> = schema.attributes().iter().map(|a| a.filter).collect();
        let order = (schema.order_by(), schema.is_consistent());
        let means = (counts, schema.paging(), schema.split().is_some());
        write!(f, "seed {seed}: {filters:?}, k {}, {order:?}, {means:?}, ", schema.page_size())?;
        write!(f, "{goal:?}, rows")?;
        self.rows.iter().try_for_each(|row| {
            let show = |level: &Option<Level>| level.map_or("-".into(), |level| level.to_string());
            write!(f, " {}", row.levels.iter().map(show).collect::<String>())
        })
    }
}

fn matches(query: &Query, row: &Row) -> bool {
    let part = PARTS[row.id.parse::<usize>().unwrap() % PARTS.len()];
    query.part.as_ref().is_none_or(|wanted| wanted.value == part)
        && query.bounds.iter().zip(&row.levels).all(|(bounds, level)| match level {
            Some(level) => bounds.contains(*level),
            None => bounds.is_free(),
        })
}
