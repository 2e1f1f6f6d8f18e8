//! `skycrawl rank`.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use serde_json::Value;
use skycrawl_core::Row;
use skycrawl_sim::Table;

use crate::{User, crawl, crawl_halves, ids, output, rows, table};

/// The documented score of every row, as a fraction of whole numbers, best first.
fn brute_force(table: &Table, weights: &[i64]) -> Vec<(String, f64)> {
    let point = |row: &Row| Vec::from_iter(row.levels.iter().flatten().copied());
    let skyline = table.band(1);
    let skyline = table.filter(|row| skyline.contains_key(&row.id));
    let ends = |a: usize| skyline.rows().iter().map(move |row| point(row)[a]);
    let best: Vec<_> = (0..weights.len()).map(|a| ends(a).min().unwrap()).collect();
    let range: Vec<_> = (0..weights.len()).map(|a| ends(a).max().unwrap() - best[a]).collect();
    let product: i64 = range.iter().product();

    let mut rows = BTreeMap::new();
    for row in table.rows() {
        let parts = point(row).into_iter().enumerate();
        let shortfall: i64 =
            parts.map(|(a, x)| weights[a] * (x - best[a]) * product / range[a]).sum();
        let score =
            100.0 - 100.0 * shortfall as f64 / (product * weights.iter().sum::<i64>()) as f64;
        rows.insert((shortfall, point(row), row.id.clone()), (row.id.clone(), score));
    }
    rows.into_values().collect()
}

#[test]
fn two_stores_rank_to_the_top_three_of_the_whole_table() {
    let (user, whole) = (&User::new(), table(400));
    crawl_halves(user, &whole, 3);
    let rng = &mut Rng::with_seed(1);
    let mut winners = BTreeSet::new();
    for _ in 0..30 {
        let mut weights = [0; 3].map(|_| rng.i64(0..3) * rng.i64(1..10));
        weights[rng.usize(..3)] += 1;
        let [price, carat, cut] = weights;
        let line = format!("rank even odd --weights price={price},carat={carat},cut={cut} --top 3");
        let top = rows(user, &line);

        assert_eq!(top.len(), 3);
        for (row, (id, score)) in top.iter().zip(brute_force(&whole, &weights)) {
            assert_eq!(row["id"], id, "{line}");
            assert!((row["score"].as_f64().unwrap() - score).abs() < 1e-8, "{line}");
            assert_eq!(row["guaranteed"], true, "{line}");
            assert_eq!(row["source"], ["even", "odd"][id.parse::<usize>().unwrap() % 2]);
        }
        winners.insert(top[0]["id"].to_string());
    }
    assert!(winners.len() >= 3, "the weights must matter: {winners:?}");
}

#[test]
fn the_table_shows_links_and_says_what_is_guaranteed() {
    let user = &User::new();
    crawl(user, table(100), "gems");
    let line = "rank gems --weights price=1,carat=1";
    let all = rows(user, line);
    assert_eq!(all.len(), table(100).band(1).len());
    assert_eq!([&all[0]["guaranteed"], &all[1]["guaranteed"]], [true, false]);

    let said = output(user, line);
    let first: Vec<_> = said.lines().nth(1).unwrap().split_whitespace().collect();
    for (column, key) in [(2, "id"), (6, "link")] {
        assert_eq!(all[0][key], first[column]);
    }
    assert!(said.contains("The top 10 is not guaranteed, only the top 1"), "{said}");
    let said = output(user, &format!("{line} --top 1 --where 'cut>=B'"));
    assert!(said.ends_with("The top 1 is guaranteed.\n"), "{said}");
}

#[test]
fn a_folder_or_a_row_counts_once() {
    let user = &User::new();
    crawl(user, table(60), "gems");
    crawl(user, table(60), "again/gems --band 2");
    let rank = |dirs| rows(user, &format!("rank {dirs} --weights price=1,cut=1"));
    assert_eq!(rank("gems ./gems/"), rank("gems"));

    let both = rank("gems again/gems");
    assert_eq!(ids(&both), ids(&rank("again/gems")));
    let source = |row: &Value| if row["dominators"] == 0 { "gems" } else { "again/gems" };
    assert!(both.iter().all(|row| row["source"] == source(row)));
}

#[test]
fn wrong_usage_exits_2_and_says_why() {
    let user = &User::new();
    crawl(user, table(10), "gems");
    let mut attributes = table(0).attributes().to_vec();
    attributes[0].scale = attributes[1].scale.clone();
    crawl(user, Table::new(attributes, Vec::new()), "dear");
    for (args, message) in [
        ("gems --weights prise=1", "choose from price, carat, cut"),
        ("gems --weights price=-1", "negative"),
        ("gems --weights price=1 --where 'cut>=Z'", "not one of the grades"),
        ("gems dear --weights price=1", "price is better low in gems, but is better high in dear"),
        ("nowhere --weights price=1", "nowhere"),
    ] {
        user.run(&format!("rank {args}")).exits(2).says(message);
    }
}

#[test]
fn stores_in_two_currencies_rank_together_at_a_rate_and_each_is_advised_in_its_own() {
    let (user, all) = (&User::new(), table(200));
    let mut stores = Vec::new();
    for (name, unit, half) in [("us", "USD", 0), ("uk", "GBP", 1)] {
        let stock = all.filter(|row| row.id.parse::<u32>().unwrap() % 2 == half);
        stores.push(crate::open_store(user, stock.with_unit("price", unit).unwrap()));
        output(user, &format!("crawl store.toml --out {name}"));
    }
    user.run("rank us uk --worth price=1").exits(2).says("--exchange 'GBP=1.25 USD'");
    user.run("rank us --worth price=1 --exchange 'GBP=2 USD'").exits(2).says("check the rate");
    let costs = all.rows().iter().filter_map(|row| {
        let [price, carat] = [0, 1].map(|at| row.levels[at].unwrap() as f64);
        let price = price * [1.0, 0.75][row.id.parse::<usize>().unwrap() % 2];
        (price <= 20.0).then_some(price + 3.0 * carat)
    });
    let mut costs = Vec::from_iter(costs);
    costs.sort_by(f64::total_cmp);
    for order in ["--worth price=1,carat=30", "--cost 'price - 30*carat + (price > 20)'"] {
        let line =
            format!("rank us uk --top 6 {order} --where 'price<=20' --exchange 'GBP=0.75 USD'");
        for command in output(user, &line).lines().filter_map(|it| it.strip_prefix("  skycrawl ")) {
            output(user, command);
        }
        let ranked = rows(user, &line);
        assert!(ranked.iter().all(|row| row["guaranteed"] == true), "{order}");
        assert_eq!(
            Vec::from_iter(ranked.iter().map(|it| it["cost"].as_f64().unwrap())),
            costs[..6]
        );
    }
}
