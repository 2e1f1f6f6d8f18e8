//! The ways in which a real shop is untidy, and a stock that moves.

use std::collections::BTreeSet;

use fastrand::Rng;
use skycrawl_core::*;

use crate::shop::{Item, Shop};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quirk {
    /// One filter sees the value before it was rounded.
    Rounds,
    /// The filters see values that were stored in 32 bits.
    Stores32Bits,
    /// The index lags the price of some rows by up to 2%.
    Lags,
    /// Hidden rows are dropped after the page is cut.
    DropsRows,
    CountsThePage,
    CapsTheCount,
    /// Now and then an answer lacks one attribute in every row.
    GoesBare,
}

pub const QUIRKS: [Quirk; 7] = [
    Quirk::Rounds,
    Quirk::Stores32Bits,
    Quirk::Lags,
    Quirk::DropsRows,
    Quirk::CountsThePage,
    Quirk::CapsTheCount,
    Quirk::GoesBare,
];

pub struct Untidy {
    pub shop: Shop,
    quirks: Vec<Quirk>,
    dropped: BTreeSet<String>,
    /// For each attribute, the slack that would describe it.
    slacks: Vec<Slack>,
    rng: Rng,
}

impl Untidy {
    pub fn new(seed: u64, quirks: &[Quirk]) -> Self {
        let (shop, rng) = (Shop::random(seed), Rng::with_seed(!seed));
        let slacks = vec![Slack::default(); shop.attributes.len()];
        let mut site =
            Self { shop, quirks: quirks.to_vec(), dropped: BTreeSet::new(), slacks, rng };
        quirks.iter().for_each(|&quirk| site.take_on(quirk));
        site
    }

    fn take_on(&mut self, quirk: Quirk) {
        let (shop, rng) = (&mut self.shop, &mut self.rng);
        let mut blur = |at: usize, slack: &str, change: &mut dyn FnMut(f64) -> f64| {
            self.slacks[at] = self.slacks[at].max(Slack::parse(slack).unwrap());
            let values = shop.items.iter_mut().filter_map(|item| item.hidden[at].as_mut());
            values.for_each(|value| *value = change(*value));
        };
        match quirk {
            Quirk::Rounds => {
                let at = rng.usize(..shop.attributes.len());
                let half = [0.005, 0.5, 0.05][at];
                // A fifth of the values need no rounding, as with a tax of 20%.
                blur(at, &half.to_string(), &mut |v| v + half * 0.4 * f64::from(rng.i32(-2..=2)));
            }
            Quirk::Stores32Bits => (0..shop.attributes.len()).step_by(2).for_each(|at| {
                blur(at, ["0.005", "", "0.05"][at], &mut |value| (value as f32).into());
            }),
            Quirk::Lags => {
                blur(0, "2.1%", &mut |v| {
                    v * if rng.u8(..5) == 0 { 0.98 + 0.04 * rng.f64() } else { 1.0 }
                });
            }
            Quirk::DropsRows => {
                let share = [0.02, 0.05, 0.15][rng.usize(..3)];
                let dropped = shop.items.iter().filter(|_| rng.f64() < share);
                self.dropped = dropped.map(|item| item.id.clone()).collect();
            }
            Quirk::CountsThePage | Quirk::CapsTheCount => shop.counts = true,
            Quirk::GoesBare => {}
        }
    }

    pub fn declare_slack(&mut self) {
        let attributes = self.shop.attributes.iter_mut();
        attributes.zip(&self.slacks).for_each(|(attribute, slack)| attribute.slack = *slack);
    }

    pub fn answer(&mut self, search: &Search) -> Answer {
        let mut answer = self.shop.answer(search);
        answer.rows.retain(|row| !self.dropped.contains(&row.id));
        if self.quirks.contains(&Quirk::CountsThePage) {
            answer.total = Some(answer.rows.len() as u64);
        }
        if self.quirks.contains(&Quirk::CapsTheCount) {
            let cap = (self.shop.page_size * (1 + self.shop.seed as usize % 3)) as u64;
            answer.total = answer.total.min(Some(cap));
        }
        if self.quirks.contains(&Quirk::GoesBare) && self.rng.u8(..8) == 0 {
            let at = self.shop.seed as usize % 2;
            answer.rows.iter_mut().for_each(|row| row.levels[at] = None);
        }
        answer
    }

    /// The listings that the shop would ever show.
    pub fn visible(&self) -> Vec<Item> {
        self.shop.items.iter().filter(|item| !self.dropped.contains(&item.id)).cloned().collect()
    }

    pub fn skyline(&self) -> BTreeSet<String> {
        Shop { items: self.visible(), ..self.shop.clone() }.skyline()
    }
}
