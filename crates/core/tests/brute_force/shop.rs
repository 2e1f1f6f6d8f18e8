//! A shop that works in the site's own units, so that its filters can see what it does not show.

use std::collections::BTreeSet;

use fastrand::Rng;
use skycrawl_core::*;

/// A listing. `None` is a value that it lacks.
#[derive(Clone, Debug, PartialEq)]
pub struct Item {
    pub id: String,
    pub shown: Vec<Option<f64>>,
    /// What the filters and the order see.
    pub hidden: Vec<Option<f64>>,
}

#[derive(Clone, Debug)]
pub struct Shop {
    pub seed: u64,
    pub attributes: Vec<Attribute>,
    pub page_size: usize,
    pub is_sorted: bool,
    pub counts: bool,
    pub paging: Option<Paging>,
    pub items: Vec<Item>,
}

pub fn number(text: &str) -> Decimal {
    text.parse().unwrap()
}

impl Shop {
    /// Flats with a price in cents, a whole area and a rating in tenths. The better, the dearer.
    pub fn random(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let columns = [
            ("price", "0.01", Prefer::Low),
            ("area", "1", Prefer::High),
            ("stars", "0.1", Prefer::High),
        ];
        let attributes = columns[..rng.usize(2..=3)].iter().map(|&(name, step, prefer)| {
            let filter = if rng.u8(..5) == 0 { Filter::OneEnded } else { Filter::TwoEnded };
            Attribute::new(name, Scale::number(number(step), prefer).unwrap(), filter)
        });
        let attributes = Vec::from_iter(attributes);
        let mut shop = Self {
            seed,
            page_size: [8, 10, 20, 50][rng.usize(..4)],
            is_sorted: rng.u8(..4) > 0,
            counts: rng.bool(),
            paging: (rng.u8(..3) == 0).then(|| Paging { whole_pages: rng.bool(), max_rows: None }),
            items: Vec::new(),
            attributes,
        };
        let items = (0..[60, 200, 500][rng.usize(..3)]).map(|id| shop.item(id.to_string(), rng));
        shop.items = items.collect();
        shop
    }

    pub fn item(&self, id: String, rng: &mut Rng) -> Item {
        let (area, stars) = (rng.i32(20..=120), rng.i32(20..=50));
        let cents = area * 900 + stars * 1200 + rng.i32(0..60_000);
        let values = [f64::from(cents) / 100.0, area.into(), f64::from(stars) / 10.0];
        let shown = Vec::from_iter(values[..self.attributes.len()].iter().copied().map(Some));
        Item { id, hidden: shown.clone(), shown }
    }

    /// Sells, adds or reprices one listing. Cheap ones are likeliest, as they matter most.
    pub fn trade(&mut self, rng: &mut Rng) {
        let items = &self.items;
        let picks = (0..3).map(|_| rng.usize(..items.len()));
        let at = picks.min_by(|&a, &b| items[a].shown[0].partial_cmp(&items[b].shown[0]).unwrap());
        let (at, fresh) = (at.unwrap(), self.item(format!("n{}", rng.u64(..)), rng));
        match rng.u8(..3) {
            0 if self.items.len() > 20 => drop(self.items.remove(at)),
            1 => self.items.insert(rng.usize(..=at), fresh),
            _ => {
                let item = &mut self.items[at];
                let price = (item.shown[0].unwrap() * (80.0 + 40.0 * rng.f64())).round() / 100.0;
                (item.shown[0], item.hidden[0]) = (Some(price), Some(price));
            }
        }
    }

    pub fn schema(&self) -> Schema {
        let schema = Schema::new(self.attributes.clone(), self.page_size.try_into().unwrap());
        let mut schema = schema.unwrap();
        if self.is_sorted {
            schema = schema.with_order_by("price").unwrap();
        }
        self.paging.into_iter().fold(schema, Schema::with_paging)
    }

    /// Every listing that matches a search, in the shop's order.
    pub fn matches(&self, search: &Search) -> Vec<&Item> {
        let bound = |value: &Option<Value>| value.as_ref().map(|value| value.as_double().unwrap());
        let mut items = Vec::from_iter(&self.items);
        for term in &search.terms {
            let at = self.attributes.iter().position(|it| it.name == term.attribute).unwrap();
            let (low, high) = (bound(&term.at_least), bound(&term.at_most));
            let fits = |v: f64| low.is_none_or(|low| low <= v) && high.is_none_or(|high| v <= high);
            items.retain(|item| item.hidden[at].is_some_and(fits));
        }
        if self.is_sorted {
            items.sort_by(|a, b| a.hidden[0].partial_cmp(&b.hidden[0]).unwrap());
        }
        items
    }

    pub fn row(&self, item: &Item) -> Row {
        let level = |(attribute, value): (&Attribute, &Option<f64>)| {
            value.map(|value| attribute.scale.level(&Value::from_double(value)).unwrap())
        };
        Row {
            id: item.id.clone(),
            levels: self.attributes.iter().zip(&item.shown).map(level).collect(),
        }
    }

    pub fn answer(&self, search: &Search) -> Answer {
        let matches = self.matches(search);
        let page = matches.iter().skip(search.offset).take(search.limit);
        Answer {
            rows: page.map(|item| self.row(item)).collect(),
            total: self.counts.then_some(matches.len() as u64),
            incomplete: false,
        }
    }

    /// The ids of the skyline, by brute force over the values that are shown.
    pub fn skyline(&self) -> BTreeSet<String> {
        let whole = Vec::from_iter(self.items.iter().filter(|item| !item.shown.contains(&None)));
        let unbeaten = whole.iter().filter(|item| !whole.iter().any(|other| beats(other, item)));
        unbeaten.map(|item| item.id.clone()).collect()
    }
}

/// The price is better low, and the rest high.
pub fn beats(a: &Item, b: &Item) -> bool {
    let mut rest = a.shown.iter().zip(&b.shown).skip(1);
    a.shown != b.shown && a.shown[0] <= b.shown[0] && rest.all(|(a, b)| a >= b)
}

/// How a crawl went.
pub struct Outcome {
    pub crawl: Crawl,
    pub searches: Vec<Search>,
    pub departure: Option<Departure>,
}

impl Outcome {
    /// Crawls to the end, one query at a time. Each goes through the site's units and back.
    pub fn of(schema: Schema, goal: &Goal, mut site: impl FnMut(&Search) -> Answer) -> Self {
        let crawl = Crawl::new(schema.clone(), goal, Algorithm::Auto).unwrap();
        let mut outcome = Self { crawl, searches: Vec::new(), departure: None };
        while outcome.departure.is_none()
            && let Some(query) = outcome.crawl.next_query()
        {
            let search = schema.search(&query);
            assert_eq!(schema.query(&search).as_ref(), Ok(&query), "{search} does not read back");
            let answer = site(&search);
            outcome.searches.push(search);
            let number = outcome.searches.len() as u64;
            assert!(number < 5_000, "the crawl does not end: {}", schema.search(&query));
            outcome.departure = outcome.crawl.learn(number, &query, answer).err();
        }
        outcome
    }

    pub fn is_complete(&self) -> bool {
        self.departure.is_none() && self.crawl.is_complete()
    }

    pub fn ids(&self) -> BTreeSet<String> {
        self.crawl.confirmed().into_iter().map(|found| found.row.id).collect()
    }

    /// Every bound that was sent for an attribute.
    pub fn bounds(&self, attribute: &str) -> impl Iterator<Item = &Value> {
        let terms = self.searches.iter().filter_map(move |search| search.term(attribute));
        terms.flat_map(|term| term.at_least.iter().chain(&term.at_most))
    }
}
