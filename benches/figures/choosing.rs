//! How often `choose` puts a simulated buyer's best row among its ten.

use std::f64::consts::TAU;
use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::Stdio;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use skycrawl_sim::{Sheet, Table, Wire};

use crate::{Trial, sorted};

const BUYERS: u64 = 40;
const MISTAKES: f64 = 0.1;
const DIAMONDS: &str = "price:low;carat:high;cut:Ideal,Premium,Very Good,Good,Fair;\
                        color:D,E,F,G,H,I,J;clarity:IF,VVS1,VVS2,VS1,VS2,SI1,SI2,I1";
const TABLES: [(&str, &str, f64); 2] =
    [("diamonds", DIAMONDS, 5_000.0), ("cars", "price:low;mileage:low;year:high", 15_000.0)];

pub fn print(data: &Path) -> Result<()> {
    println!("\nChoosing, {BUYERS} buyers\n");
    println!("| table | no questions | with questions | queries before them | slowest question |");
    println!("|---|--:|--:|--:|--:|");
    for (name, attributes, budget) in TABLES {
        let specs = attributes.split(';').map(str::parse).collect::<Result<Vec<_>, _>>()?;
        let table = Table::from_sheet(&Sheet::read(data.join(format!("{name}.csv.gz")))?, &specs)?;
        // One car is listed as built in 2060, which would make it nearly every buyer's best.
        let table = table.filter(|row| name != "cars" || row.levels[2] != Some(-2060));
        let price = &table.attributes()[0].scale;
        let is_within = |level| price.value(level).as_double().is_some_and(|it| it <= budget);
        let within = table.filter(|row| row.levels[0].is_some_and(is_within));
        let trial = Trial::new(&sorted(table.clone())?, Wire::Plain, Duration::ZERO)?;
        let line = format!("choose site.toml --format jsonl --where price<={budget} --out");
        trial.command(&format!("{line} look")).stdin(Stdio::null()).status()?;
        let queries = trial.server.requests().len();
        let mut guess = trial.command(&format!("{line} guess")).stdin(Stdio::piped()).spawn()?;
        writeln!(guess.stdin.take().context("no input")?, "done")?;
        ensure!(guess.wait()?.success(), "{name}: the guess was not proven");

        let (mut guessed, mut found, mut slowest) = (0, 0, Duration::ZERO);
        for seed in 0..BUYERS {
            let mut buyer = Buyer::new(&within, seed);
            slowest = slowest.max(buyer.choose(&trial, &format!("{line} {seed}"))?);
            guessed += u64::from(buyer.has_best_in(&trial, "guess")?);
            found += u64::from(buyer.has_best_in(&trial, &seed.to_string())?);
        }
        let [guessed, found] = [guessed, found].map(|it| 100.0 * it as f64 / BUYERS as f64);
        let slowest = slowest.as_secs_f64();
        println!("| {name} up to {budget} | {guessed}% | {found}% | {queries} | {slowest:.2} s |");
    }
    Ok(())
}

struct Buyer<'a> {
    table: &'a Table,
    /// For one level of each attribute.
    worths: Vec<f64>,
    rng: fastrand::Rng,
}

impl<'a> Buyer<'a> {
    /// The other attributes together matter as much as the price, each give or take a factor of two.
    fn new(table: &'a Table, seed: u64) -> Self {
        let deviation = |at: usize| {
            let levels = || table.rows().iter().filter_map(|row| Some(row.levels[at]? as f64));
            let count = levels().count() as f64;
            let mean = levels().sum::<f64>() / count;
            (levels().map(|it| (it - mean).powi(2)).sum::<f64>() / count).sqrt()
        };
        let (mut rng, others) = (fastrand::Rng::with_seed(seed), table.attributes().len() - 1);
        let mut worths = vec![1.0];
        for at in 1..=others {
            let normal = (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (TAU * rng.f64()).cos();
            worths.push(deviation(0) / others as f64 / deviation(at) * normal.exp2());
        }
        Self { table, worths, rng }
    }

    fn cost(&self, levels: &[Option<i64>]) -> f64 {
        let share = |(level, worth): (&Option<i64>, &f64)| Some((*level)? as f64 * worth);
        levels.iter().zip(&self.worths).map(share).sum::<Option<f64>>().unwrap_or(f64::INFINITY)
    }

    fn cost_of(&self, row: &Value) -> Result<f64> {
        let known = self.table.rows().iter().find(|it| row["id"] == *it.id);
        Ok(self.cost(&known.context("a row is unknown, or too dear")?.levels))
    }

    /// Replies to every question, and gives the longest wait for the next one.
    fn choose(&mut self, trial: &Trial, line: &str) -> Result<Duration> {
        let mut child = trial.command(line).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let (mut replies, lines) =
            child.stdin.take().zip(child.stdout.take()).context("no pipes")?;
        let (mut replied, mut slowest) = (None::<Instant>, Duration::ZERO);
        for line in BufReader::new(lines).lines() {
            let line: Value = line?.parse()?;
            if line.get("question").is_none() {
                break;
            }
            slowest = slowest.max(replied.map(|at| at.elapsed()).unwrap_or_default());
            let prefers_a = self.cost_of(&line["a"])? < self.cost_of(&line["b"])?;
            writeln!(
                replies,
                "{}",
                if prefers_a != (self.rng.f64() < MISTAKES) { "a" } else { "b" }
            )?;
            replied = Some(Instant::now());
        }
        ensure!(child.wait()?.success(), "the ten were not proven");
        Ok(slowest)
    }

    fn has_best_in(&self, trial: &Trial, dir: &str) -> Result<bool> {
        let costs = self.table.rows().iter().map(|row| self.cost(&row.levels));
        let least = costs.fold(f64::INFINITY, f64::min);
        let rows = fs::read_to_string(trial.folder.path().join(dir).join("skyline.jsonl"))?;
        let costs = rows.lines().map(|line| self.cost_of(&line.parse()?));
        Ok(costs.collect::<Result<Vec<_>>>()?.contains(&least))
    }
}
