//! A shop put together from parts, each of which may be at fault.

use std::collections::{BTreeMap, HashSet};

use fastrand::Rng;
use skycrawl_core::*;

use super::fault::Fault;
use crate::shop::{Item, Shop};

/// The answers that a fault strikes, by their number.
#[derive(Clone, Copy, Debug)]
pub enum When {
    Always,
    Spell { from: u64, answers: u64 },
    OneIn(u64),
}

pub struct Site {
    pub shop: Shop,
    pub faults: Vec<(Fault, When)>,
    pub is_linked: bool,
    pub answers: u64,
    remembered: BTreeMap<String, Term>,
    shown: HashSet<String>,
    cache: BTreeMap<String, Vec<Item>>,
    last: Option<Answer>,
    rng: Rng,
}

/// A number that depends on nothing but a row's id, so that the same rows are struck every time.
fn lot(item: &Item, of: u64) -> u64 {
    Rng::with_seed(item.id.bytes().fold(7, |all, it| all.wrapping_mul(131) ^ u64::from(it)))
        .u64(..of)
}

fn price(item: &Item) -> f64 {
    item.shown[0].unwrap()
}

impl Site {
    pub fn new(seed: u64, faults: &[Fault]) -> Self {
        let (mut shop, mut rng) = (Shop::random(seed), Rng::with_seed(!seed));
        shop.page_size = [10, 10, 20][rng.usize(..3)];
        shop.counts |= faults
            .iter()
            .any(|it| format!("{it:?}").starts_with("Counts") || *it == Fault::FillsShortPages);
        let paging = rng.u8(..4);
        shop.paging = (paging > 0).then_some(Paging { whole_pages: paging == 2, max_rows: None });
        let when = |&fault: &Fault| match (fault.passes(), rng.u8(..3)) {
            (false, _) => (fault, When::Always),
            (true, 0) => (fault, When::Spell { from: rng.u64(1..12), answers: 1 }),
            (true, 1) => (fault, When::Spell { from: rng.u64(2..12), answers: rng.u64(2..8) }),
            (true, _) => (fault, When::OneIn(8)),
        };
        let faults = faults.iter().map(when).collect();
        Self {
            shop,
            faults,
            is_linked: paging == 3,
            answers: 0,
            remembered: BTreeMap::new(),
            shown: HashSet::new(),
            cache: BTreeMap::new(),
            last: None,
            rng,
        }
    }

    pub fn schema(&self) -> Schema {
        if self.is_linked { self.shop.schema().with_linked_pages() } else { self.shop.schema() }
    }

    /// Whether the same query always gets the same answer.
    pub fn repeats_itself(&self) -> bool {
        self.faults.iter().all(|(it, _)| it.repeats_itself())
    }

    fn has(&self, fault: Fault) -> bool {
        self.faults.iter().any(|&(it, when)| {
            it == fault
                && match when {
                    When::Always => true,
                    When::Spell { from, answers } => (from..from + answers).contains(&self.answers),
                    When::OneIn(odds) => {
                        Rng::with_seed(self.shop.seed << 16 | self.answers).u64(..odds) == 0
                    }
                }
        })
    }

    /// The listings that the shop would ever show.
    pub fn visible(&self) -> Vec<Item> {
        self.shop.items.iter().filter(|it| self.is_visible(it)).cloned().collect()
    }

    fn is_visible(&self, item: &Item) -> bool {
        !self.has(Fault::DropsAfterCutting) || lot(item, 12) != 0
    }

    fn filtered_value(&self, item: &Item, at: usize) -> f64 {
        let value = item.shown[at].unwrap();
        match at {
            0 if self.has(Fault::FiltersOnStalePrice) && lot(item, 5) == 0 => value * 1.015,
            0 if self.has(Fault::FiltersBeforeDiscount) && lot(item, 15) == 0 => value / 0.7,
            0 if self.has(Fault::FiltersBeforeTax) => value / 1.08,
            0 if self.has(Fault::FiltersInAnotherCurrency) => value * 1.17,
            0 if self.has(Fault::FiltersByHundreds) => (value / 100.0).round() * 100.0,
            1 if self.has(Fault::FiltersBeforeRounding) => {
                value + 0.2 * (lot(item, 5) as f64 - 2.0)
            }
            _ => value,
        }
    }

    fn meets(&self, item: &Item, terms: &[Term]) -> bool {
        let meets = |term: &Term| {
            let at = self.shop.attributes.iter().position(|it| it.name == term.attribute).unwrap();
            let bound = |value: &Option<Value>| {
                let bound = value.as_ref()?.as_double().unwrap();
                Some(if at == 0 && self.has(Fault::RoundsBoundsToTens) {
                    (bound / 10.0).round() * 10.0
                } else {
                    bound
                })
            };
            let value = self.filtered_value(item, at);
            let low =
                bound(&term.at_least).filter(|_| at != 1 || !self.has(Fault::IgnoresLeastArea));
            let high =
                bound(&term.at_most).filter(|_| at > 0 || !self.has(Fault::IgnoresHighestPrice));
            let is_clipped = at == 0 && self.has(Fault::ClipsWidePriceRanges);
            if low.is_some_and(|low| is_clipped && value > low + 600.0) {
                return false;
            }
            let is_within = |low: f64, high: f64| {
                low < high || (low == high && !self.has(Fault::ExcludesItsBounds))
            };
            (low == high && self.has(Fault::IgnoresEqualBounds))
                || (low.is_none_or(|low| is_within(low, value))
                    && high.is_none_or(|high| is_within(value, high)))
        };
        match terms {
            _ if self.has(Fault::AnswersUnfiltered) => true,
            [first, ..] if self.has(Fault::IgnoresAllButOneFilter) => meets(first),
            [_, ..] if self.has(Fault::JoinsFiltersByOr) => terms.iter().any(meets),
            _ => terms.iter().all(meets),
        }
    }

    /// The bounds that the shop applies.
    fn terms(&mut self, search: &Search) -> Vec<Term> {
        if !self.has(Fault::RemembersBounds) {
            self.remembered.clear();
        }
        let mut defaults = Vec::new();
        let term =
            |name: &str, at_least, at_most| Term { attribute: name.into(), at_least, at_most };
        defaults.extend(
            self.has(Fault::FillsInHighestPrice).then(|| term("price", None, Some(1400.into()))),
        );
        defaults
            .extend(self.has(Fault::FillsInLeastArea).then(|| term("area", Some(35.into()), None)));
        defaults.extend(
            self.has(Fault::FillsInHighestArea).then(|| term("area", None, Some(100.into()))),
        );
        for new in defaults.iter().chain(&search.terms) {
            let old = self.remembered.entry(new.attribute.clone()).or_insert(new.clone());
            old.at_least = new.at_least.clone().or(old.at_least.take());
            old.at_most = new.at_most.clone().or(old.at_most.take());
        }
        self.remembered.values().cloned().collect()
    }

    fn sort(&mut self, items: &mut [Item], is_filtered: bool) {
        if self.has(Fault::ShufflesTies) {
            self.rng.shuffle(items);
        }
        let key = |item: &Item| match () {
            () if self.has(Fault::SortsOnlyThePage)
                || (is_filtered && self.has(Fault::SortsOnlyUnfiltered)) =>
            {
                0.0
            }
            () if self.has(Fault::SortsAsText) => {
                price(item) * if price(item) < 1000.0 { 10.0 } else { 1.0 }
            }
            () if self.has(Fault::SortsWithinBrackets) => (price(item) / 100.0).floor(),
            () if self.has(Fault::SortsByArea) => item.shown[1].unwrap(),
            () if self.has(Fault::SortsOldRowsLast) && lot(item, 6) == 0 => price(item) + 1e6,
            () if self.has(Fault::SortsDearestFirst) => -price(item),
            () if self.has(Fault::SortsEachShard) => price(item) + 1e6 * lot(item, 3) as f64,
            () if self.has(Fault::SortsFeaturedRowsFirst) && lot(item, 25) == 0 => {
                price(item) - 1e6
            }
            () if self.shop.is_sorted => self.filtered_value(item, 0),
            () => 0.0,
        };
        items.sort_by(|a, b| key(a).total_cmp(&key(b)));
    }

    fn matches(&mut self, search: &Search) -> Vec<Item> {
        let terms = self.terms(search);
        let variant = |item: &Item| {
            let mut item = item.clone();
            item.shown[0] = Some((price(&item) * 100.0 + 15_000.0).round() / 100.0);
            Some(item).filter(|it| self.meets(it, &terms))
        };
        let fitting = |item: &Item| match self.meets(item, &terms) {
            true => Some(item.clone()),
            false if self.has(Fault::ShowsAnotherVariant) && lot(item, 2) == 0 => variant(item),
            false => None,
        };
        let mut items = Vec::from_iter(self.shop.items.iter().filter_map(fitting));
        if self.has(Fault::WidensWhenFewMatch) && items.len() < 3 {
            let others = Vec::from_iter(terms.iter().filter(|it| it.attribute != "area").cloned());
            items = self.shop.items.iter().filter(|it| self.meets(it, &others)).cloned().collect();
        }
        let mean = items.iter().map(price).sum::<f64>() / items.len() as f64;
        let is_dropped = |it: &Item| {
            (self.has(Fault::DropsBargains) && price(it) < 0.6 * mean)
                || (self.has(Fault::RemembersRowsShown) && self.shown.contains(&it.id))
                || (self.has(Fault::AnswersFromOneShard) && lot(it, 2) == 0)
                || (self.has(Fault::AnswersFromAnOldCopy) && lot(it, 10) == 0)
        };
        items.retain(|it| !is_dropped(it));
        if self.has(Fault::SearchesASample) {
            items.truncate(40);
        }
        self.sort(&mut items, !terms.is_empty());
        let mut groups = HashSet::new();
        let group = |item: &Item| (item.shown[1].unwrap() as u64 / 10, lot(item, 12));
        items.retain(|it| !self.has(Fault::DropsAllButOneOfAGroup) || groups.insert(group(it)));
        items.truncate(items.len().saturating_sub(self.has(Fault::DropsTheLastMatch).into()));
        if self.has(Fault::CachesByPriceAlone) {
            return self
                .cache
                .entry(format!("{:?}", search.term("price")))
                .or_insert(items)
                .clone();
        }
        items
    }

    fn count(&mut self, search: &Search, matches: usize, shown: usize) -> usize {
        match () {
            () if self.has(Fault::CountsTheTable) => self.shop.items.len(),
            () if self.has(Fault::CountsThePage) => shown,
            () if self.has(Fault::CountsUpToTwenty) => matches.min(20),
            () if self.has(Fault::CountsInTens) => (matches + 5) / 10 * 10,
            () if self.has(Fault::CountsSoldRowsToo) => matches * 5 / 4,
            () if self.has(Fault::CountsRoughly) => (matches * self.rng.usize(80..=120) + 50) / 100,
            () if self.has(Fault::CountsOneShard) => matches.div_ceil(3),
            () if self.has(Fault::CountsByPriceAlone) => {
                let terms = Vec::from_iter(search.term("price").cloned());
                self.shop.items.iter().filter(|it| self.meets(it, &terms)).count()
            }
            () => matches,
        }
    }

    pub fn answer(&mut self, search: &Search) -> (Answer, Remarks) {
        self.answers += 1;
        let matches = self.matches(search);
        let limit = search.limit / if self.has(Fault::HalvesItsPages) { 2 } else { 1 };
        let reached = &matches[..matches.len().min(if self.has(Fault::DropsPastRowThirty) {
            30
        } else {
            usize::MAX
        })];
        let mut offset = if self.has(Fault::IgnoresTheOffset) { 0 } else { search.offset };
        offset += usize::from(self.has(Fault::DropsTheFirstRow));
        offset += if self.has(Fault::DropsTheFirstPage) { limit } else { 0 };
        if self.has(Fault::RepeatsTheLastPage) && offset >= reached.len() {
            offset = reached.len().saturating_sub(1) / limit * limit;
        }
        let mut page = Vec::from_iter(reached.iter().skip(offset).take(limit).cloned());
        if self.has(Fault::SortsOnlyThePage) {
            page.sort_by(|a, b| price(a).total_cmp(&price(b)));
        }
        if self.has(Fault::PromotesARow)
            && let Some(promoted) = matches.iter().rfind(|it| lot(it, 10) == 0)
        {
            page.retain(|it| it.id != promoted.id);
            page.insert(0, promoted.clone());
        }
        if self.has(Fault::FillsShortPages) && offset == 0 {
            let (terms, mut rng) = (self.terms(search), Rng::with_seed(u64::MAX));
            let away = (0..300).map(|n| self.shop.item(format!("away{n}"), &mut rng));
            page.extend(
                away.filter(|it| self.meets(it, &terms)).take(limit.saturating_sub(page.len())),
            );
        }
        page.retain(|it| self.is_visible(it) || it.id.starts_with("away"));

        let total =
            Some(self.count(search, matches.len(), page.len()) as u64).filter(|_| self.shop.counts);
        let mut answer = Answer {
            rows: page.iter().map(|it| self.shop.row(it)).collect(),
            total,
            incomplete: false,
        };
        let mut remarks = Remarks::default();
        remarks.has_next = self.is_linked.then_some(offset + limit < reached.len());
        self.spoil(&mut answer, &mut remarks);
        self.shown.extend(page.into_iter().map(|it| it.id));
        self.last = Some(answer.clone());
        (answer, remarks)
    }

    fn spoil(&self, answer: &mut Answer, remarks: &mut Remarks) {
        if self.has(Fault::RepeatsTheLastAnswer)
            && let Some(last) = &self.last
        {
            *answer = last.clone();
        }
        if self.has(Fault::AnswersEmpty) {
            *answer = Answer { total: answer.total.map(|_| 0), ..Answer::default() };
            remarks.has_next = remarks.has_next.map(|_| false);
        }
        if self.has(Fault::AnswersInPart) {
            answer.rows.truncate(answer.rows.len() / 2);
        }
        for row in &mut answer.rows {
            row.levels[0] =
                row.levels[0].map(|it| it * if self.has(Fault::AnswersInTotals) { 3 } else { 1 });
            row.levels[1] = row.levels[1].filter(|_| !self.has(Fault::AnswersWithoutArea));
        }
    }
}
