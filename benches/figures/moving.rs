//! What a change of stock in the middle of a crawl costs, on real snapshots.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use skycrawl_core::{Algorithm, Crawl, Goal, Row};
use skycrawl_sim::{AttributeSpec, Ranking, Sheet, Site, Table};

const ATTRIBUTES: [&str; 5] = [
    "price:low",
    "carat:high",
    "cut:Astor Ideal,Ideal,Very Good,Good",
    "color:D,E,F,G,H,I,J,K",
    "clarity:FL,IF,VVS1,VVS2,VS1,VS2,SI1,SI2",
];
const ORDERS_OF_TIES: [u64; 3] = [1, 2, 3];

/// A stock that is replaced by another during a crawl.
struct Change {
    name: String,
    before: Table,
    after: Table,
    page_size: usize,
    goal: Goal,
    /// The query after which it changes. `None` is half of those that a still crawl takes.
    at: Option<usize>,
}

pub fn print(data: &Path) -> Result<()> {
    println!("\nA stock that moves\n");
    println!("| change | queries, still | queries, moving | times as many |");
    println!("|---|---|---|---|");
    for change in from_day_to_day(data)?.into_iter().chain([one_price_drop(data)?]) {
        let runs = ORDERS_OF_TIES.map(|seed| change.measure(seed));
        let mut runs = runs.into_iter().collect::<Result<Vec<_>>>()?;
        runs.sort_by(|a, b| (a.1 * b.0).cmp(&(b.1 * a.0)));
        let (still, moving) = runs[runs.len() / 2];
        println!("| {} | {still} | {moving} | {:.2} |", change.name, moving as f64 / still as f64);
    }
    Ok(())
}

pub fn stones(sheet: &Sheet) -> Result<Table> {
    let attributes = ATTRIBUTES.map(str::parse::<AttributeSpec>);
    Ok(Table::from_sheet(sheet, &attributes.into_iter().collect::<Result<Vec<_>, _>>()?)?)
}

fn from_day_to_day(data: &Path) -> Result<Vec<Change>> {
    let sheet = Sheet::read(data.join("bluenile-days.csv.gz"))?;
    let (all, days) = (stones(&sheet)?, sheet.cells(sheet.column("day")?));
    let stock = |day: &str| {
        let lines = sheet.cells(0).zip(all.rows()).zip(days.clone()).filter(|(_, it)| *it == day);
        let rows =
            lines.map(|((id, row), _)| Row { id: id.to_owned(), levels: row.levels.clone() });
        Table::new(all.attributes().to_vec(), rows.collect())
    };
    let distinct = Vec::from_iter(BTreeSet::from_iter(days.clone()));
    let change = |pair: &[&str]| Change {
        name: pair.join(" to "),
        before: stock(pair[0]),
        after: stock(pair[1]),
        page_size: 10,
        goal: Goal::default(),
        at: None,
    };
    Ok(distinct.windows(2).map(change).collect())
}

fn one_price_drop(data: &Path) -> Result<Change> {
    let before = stones(&Sheet::read(data.join("bluenile.csv.gz"))?)?;
    let mut rows = before.rows().to_vec();
    let stone = rows.iter_mut().find(|row| row.id == "70333").context("stone 70333 is missing")?;
    stone.levels[0] = Some(before.attributes()[0].scale.level(&815.into())?);
    Ok(Change {
        name: "one price drop".to_owned(),
        after: Table::new(before.attributes().to_vec(), rows),
        before,
        page_size: 50,
        goal: Goal { conditions: vec!["price<=5000".parse()?], ..Goal::default() },
        at: Some(50),
    })
}

impl Change {
    /// The queries of a crawl of the first stock alone, and of one in which it changes.
    fn measure(&self, seed: u64) -> Result<(usize, usize)> {
        let site = |table: &Table| -> Result<Site> {
            let schema = table.schema(self.page_size.try_into()?)?.with_order_by("price")?;
            Ok(Site::new(table.clone(), schema, &Ranking::By("price".into()), seed)?)
        };
        let (before, after) = (site(&self.before)?, site(&self.after)?);
        let (still, _) = self.crawl(|_| &before)?;
        let at = self.at.unwrap_or(still / 2);
        let (moving, crawl) = self.crawl(|asked| if asked < at { &before } else { &after })?;
        self.check_promises(&crawl)?;
        Ok((still, moving))
    }

    fn crawl<'a>(&self, site: impl Fn(usize) -> &'a Site) -> Result<(usize, Crawl)> {
        let mut crawl = Crawl::new(site(0).schema().clone(), &self.goal, Algorithm::Auto)?;
        let mut asked = 0;
        while let Some(query) = crawl.next_query() {
            let answer = site(asked).answer(&query)?;
            asked += 1;
            crawl.learn(asked as u64, &query, answer)?;
        }
        ensure!(crawl.is_complete(), "{}: {}", self.name, crawl.obstacle());
        Ok((asked, crawl))
    }

    /// Holds a result against the two promises of docs/guarantees.md.
    fn check_promises(&self, crawl: &Crawl) -> Result<()> {
        let scale = &self.before.attributes()[0].scale;
        let prices = self.goal.conditions.first().map(|it| it.levels(scale)).transpose()?;
        let takes_part = |row: &&Row| {
            prices.as_ref().is_none_or(|it| row.levels[0].is_some_and(|at| it.contains(&at)))
        };
        let key = |row: &Row| format!("{} {:?}", row.id, row.levels);
        // Each version of a row is a row of its own here.
        let unbeaten = |rows: Vec<&Row>| {
            let rows = rows.into_iter().map(|row| (key(row), row.levels.clone()));
            let rows = BTreeSet::from_iter(rows).into_iter().map(|(id, levels)| Row { id, levels });
            Table::new(self.before.attributes().to_vec(), rows.collect()).band(1)
        };
        let [before, after] =
            [&self.before, &self.after].map(|it| it.rows().iter().filter(takes_part));
        let later: HashSet<String> = after.clone().map(key).collect();
        let unchanged = Vec::from_iter(before.clone().filter(|row| later.contains(&key(row))));
        let listed = Vec::from_iter(crawl.confirmed().into_iter().map(|found| found.row));
        let keys: HashSet<String> = listed.iter().map(key).collect();

        let never_beaten = unbeaten(before.chain(after).collect());
        let mut due =
            unchanged.iter().map(|row| key(row)).filter(|it| never_beaten.contains_key(it));
        ensure!(due.all(|it| keys.contains(&it)), "{}: an unchanged row is missing", self.name);
        let standing = unbeaten(unchanged.into_iter().chain(&listed).collect());
        ensure!(keys.iter().all(|it| standing.contains_key(it)), "{}: a row is beaten", self.name);
        Ok(())
    }
}
