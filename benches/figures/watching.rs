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

const DAYS: usize = 26;
const WORKLOADS: &str = include_str!("../../workloads/top.toml");

pub fn print(data: &Path) -> Result<()> {
    let table = stones(&Sheet::read(data.join("bluenile.csv.gz"))?)?;
    println!("\nWatching\n");
    println!("| worths | a new crawl | a round | share | if every row has changed |");
    println!("|---|---|---|---|---|");
    let first = WORKLOADS.split("[[workload]]").nth(1).context("there is no workload")?;
    let worths = Vec::from_iter(first.split('"').filter(|text| text.starts_with("price=")));
    let mut means = [0.0; 2];
    for (seed, worths_text) in (1..).zip(&worths) {
        let mut shop = Shop::crawled(&table, worths_text, seed)?;
        let (mut rounds, mut crawls) = (0, 0);
        for day in 0..DAYS {
            shop.pass_day(day)?;
            rounds += shop.watch()?;
            crawls += shop.new_crawl()?;
        }
        let mut shop = Shop::crawled(&table, worths_text, seed)?;
        shop.reprice(1.0);
        shop.open()?;
        let shares =
            [rounds as f64 / crawls as f64, shop.watch()? as f64 / shop.new_crawl()? as f64];
        let [crawl, round] = [crawls, rounds].map(|sum| sum as f64 / DAYS as f64);
        println!(
            "| {worths_text} | {crawl:.1} | {round:.1} | {:.2} | {:.2} |",
            shares[0], shares[1]
        );
        means = [0, 1].map(|at| means[at] + shares[at] / worths.len() as f64);
    }
    println!("| mean | | | {:.2} | {:.2} |", means[0], means[1]);
    Ok(())
}

struct Shop {
    trial: Trial,
    site: Site,
    rows: Vec<Row>,
    goal: String,
    tariff: Tariff,
    rng: Rng,
}

impl Shop {
    fn crawled(table: &Table, worths: &str, seed: u64) -> Result<Self> {
        let site = sorted(table.clone())?.with_changes(None, Timestamp::UNIX_EPOCH);
        let shop = Self {
            trial: Trial::new(&site, Wire::Plain, Duration::ZERO)?,
            tariff: Tariff::new(site.schema(), &worths.parse()?)?,
            site,
            rows: table.rows().to_vec(),
            goal: format!("--top 10 --worth {worths}"),
            rng: Rng::with_seed(seed),
        };
        shop.run(&format!("crawl site.toml --out out {}", shop.goal))?;
        Ok(shop)
    }

    /// 0.8% of the stones are repriced, 0.2% are sold and 0.2% are new. On one day in five, the
    /// best is sold.
    fn pass_day(&mut self, day: usize) -> Result<()> {
        self.reprice(0.008);
        let best = self.best().into_iter().next().filter(|_| day % 5 == 2);
        self.rows.retain(|row| self.rng.f64() >= 0.002 && Some(&row.id) != best.as_ref());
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
    fn best(&self) -> Vec<String> {
        let mut rows =
            Vec::from_iter(self.rows.iter().map(|it| (self.tariff.cost(&it.levels), it)));
        rows.sort_by(|a, b| a.0.cmp(&b.0));
        rows.iter().take_while(|it| it.0 <= rows[9].0).map(|(_, row)| row.id.clone()).collect()
    }

    fn watch(&self) -> Result<usize> {
        let queries = self.run("watch out")?;
        let mut found = BTreeSet::new();
        for line in fs::read_to_string(self.trial.folder.path().join("out/skyline.jsonl"))?.lines()
        {
            found.extend(line.parse::<Value>()?["id"].as_str().map(str::to_owned));
        }
        ensure!(found == BTreeSet::from_iter(self.best()), "{}: a round is wrong", self.goal);
        Ok(queries)
    }

    fn new_crawl(&self) -> Result<usize> {
        let queries = self.run(&format!("crawl site.toml --out new {}", self.goal))?;
        fs::remove_dir_all(self.trial.folder.path().join("new"))?;
        Ok(queries)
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
