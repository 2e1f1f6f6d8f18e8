//! What a round of `watch` costs, on a site that can filter by changes.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use jiff::Timestamp;
use serde_json::Value;
use skycrawl_core::{Row, Tariff};
use skycrawl_sim::{Fault, Sheet, Site, Table, Wire};

use crate::moving::stones;
use crate::{Trial, sorted};

/// One of them has a sale of the best stone.
const DAYS: usize = 5;
const WORKLOADS: &str = include_str!("../../workloads/top.toml");

pub fn print(data: &Path) -> Result<()> {
    let table = stones(&Sheet::read(data.join("bluenile.csv.gz"))?)?;
    let first = WORKLOADS.split("[[workload]]").nth(1).context("there is no workload")?;
    let worths = Vec::from_iter(first.split('"').filter(|text| text.starts_with("price=")));

    let mut shop = Shop::crawled(&table, &worths)?;
    let mut sums = vec![[0.0; 2]; worths.len()];
    for day in 0..DAYS {
        shop.pass_day(day)?;
        for (buyer, sum) in shop.buyers.iter().zip(&mut sums) {
            let [round, crawl] = shop.round_and_crawl(buyer)?;
            *sum = [sum[0] + round, sum[1] + crawl];
        }
    }
    let mut shop = Shop::crawled(&table, &worths)?;
    shop.reprice(1.0);
    shop.open()?;

    println!("\nWatching\n");
    println!("| worths | a new crawl | a round | share | if every row has changed |");
    println!("|---|---|---|---|---|");
    let mut means = [0.0; 2];
    for (buyer, sum) in shop.buyers.iter().zip(sums) {
        let ([round, crawl], all) = (sum.map(|it| it / DAYS as f64), shop.round_and_crawl(buyer)?);
        let [usual, worst] = [round / crawl, all[0] / all[1]];
        println!("| {} | {crawl:.1} | {round:.1} | {usual:.2} | {worst:.2} |", buyer.worths);
        means = [means[0] + usual, means[1] + worst];
    }
    let [usual, worst] = means.map(|sum| sum / worths.len() as f64);
    println!("| mean | | | {usual:.2} | {worst:.2} |");
    Ok(())
}

struct Shop {
    trial: Trial,
    site: Site,
    rows: Vec<Row>,
    buyers: Vec<Buyer>,
    rng: Rng,
}

struct Buyer {
    worths: String,
    folder: String,
    tariff: Tariff,
}

impl Shop {
    fn crawled(table: &Table, worths: &[&str]) -> Result<Self> {
        let site = sorted(table.clone())?.with_changes(None, Timestamp::UNIX_EPOCH);
        let trial = Trial::new(&site, Wire::Plain, Duration::ZERO)?;
        let (rows, rng) = (table.rows().to_vec(), Rng::with_seed(1));
        let mut shop = Self { trial, site, rows, buyers: Vec::new(), rng };
        for (number, &worths) in worths.iter().enumerate() {
            let tariff = Tariff::new(shop.site.schema(), &worths.parse()?)?;
            let buyer = Buyer { worths: worths.into(), folder: format!("out-{number}"), tariff };
            shop.crawl(&buyer, &buyer.folder)?;
            shop.buyers.push(buyer);
        }
        Ok(shop)
    }

    /// 0.8% of the stones are repriced, 0.2% are sold and 0.2% are new. On one day in five, each
    /// buyer's best is sold.
    fn pass_day(&mut self, day: usize) -> Result<()> {
        self.reprice(0.008);
        let buyers = self.buyers.iter().filter(|_| day % 5 == 2);
        let sold = Vec::from_iter(buyers.flat_map(|buyer| self.best(buyer).into_iter().next()));
        self.rows.retain(|row| self.rng.f64() >= 0.002 && !sold.contains(&row.id));
        for number in 0..self.rows.len() / 500 {
            let mut levels = self.rows[self.rng.usize(..self.rows.len())].levels.clone();
            levels[0] = repriced(levels[0], &mut self.rng);
            self.rows.push(Row { id: format!("new-{day}-{number}"), levels });
        }
        self.open()
    }

    fn reprice(&mut self, share: f64) {
        for row in &mut self.rows {
            if self.rng.f64() < share {
                row.levels[0] = repriced(row.levels[0], &mut self.rng);
            }
        }
    }

    /// Serves today's rows. The changes of earlier days count as long ago.
    fn open(&mut self) -> Result<()> {
        let before = self.site.clone().with_changes(None, Timestamp::UNIX_EPOCH);
        let today = sorted(Table::new(before.table().attributes().to_vec(), self.rows.clone()))?;
        self.site = today.with_changes(Some(&before), Timestamp::now());
        let site = self.site.clone();
        self.trial.server.set_faults(move |_| Some(Fault::Stock(site.clone())));
        Ok(())
    }

    /// The ids of the best ten and their ties, cheapest first.
    fn best(&self, buyer: &Buyer) -> Vec<String> {
        let mut rows =
            Vec::from_iter(self.rows.iter().map(|it| (buyer.tariff.cost(&it.levels), &it.id)));
        let last = rows.select_nth_unstable(9).1.0.clone();
        rows.retain(|(cost, _)| *cost <= last);
        rows.sort();
        rows.into_iter().map(|(_, id)| id.clone()).collect()
    }

    /// The queries of a round, whose result is checked, and those of a new crawl.
    fn round_and_crawl(&self, buyer: &Buyer) -> Result<[f64; 2]> {
        let (round, dir) =
            (self.run(&format!("watch {}", buyer.folder))?, self.trial.folder.path());
        let mut found = BTreeSet::new();
        for line in fs::read_to_string(dir.join(&buyer.folder).join("skyline.jsonl"))?.lines() {
            found.extend(line.parse::<Value>()?["id"].as_str().map(str::to_owned));
        }
        ensure!(
            found == BTreeSet::from_iter(self.best(buyer)),
            "{}: a round is wrong",
            buyer.worths
        );
        let crawl = self.crawl(buyer, "new")?;
        fs::remove_dir_all(dir.join("new"))?;
        Ok([round as f64, crawl as f64])
    }

    fn crawl(&self, buyer: &Buyer, folder: &str) -> Result<usize> {
        self.run(&format!("crawl site.toml --out {folder} --top 10 --worth {}", buyer.worths))
    }

    /// Gives how many requests the command has sent.
    fn run(&self, line: &str) -> Result<usize> {
        let before = self.trial.server.requests().len();
        ensure!(self.trial.command(line).status()?.success(), "`{line}` has failed");
        Ok(self.trial.server.requests().len() - before)
    }
}

/// Up or down by as much as 5%.
fn repriced(price: Option<i64>, rng: &mut Rng) -> Option<i64> {
    price.map(|price| (price as f64 * (0.95 + 0.1 * rng.f64())).round() as i64)
}
