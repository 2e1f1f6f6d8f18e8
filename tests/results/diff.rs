//! `skycrawl diff`, and rankings over two crawls of one search.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::json;
use skycrawl_core::Row;
use skycrawl_sim::Table;

use crate::{User, crawl, ids, open_store, output, rows, serve, table};

/// A day later a fifth of the rows are sold, a quarter have another price, and some are new.
fn next_day() -> Table {
    let sold = |row: &Row| row.id.parse::<u32>().unwrap() % 5 == 0;
    let mut rows = table(230).filter(|row| !sold(row)).rows().to_vec();
    for (index, row) in rows.iter_mut().enumerate().step_by(4) {
        row.levels[0] = row.levels[0].map(|price| price + [-1, 1, -2][index % 3]);
    }
    Table::new(table(0).attributes().to_vec(), rows)
}

/// Crawls one day into `old`, and refreshes that into `new` on the next.
fn two_days(user: &User, flags: &str, code: i32) {
    let first = open_store(user, table(200));
    output(user, "crawl store.toml --out old");
    let port = first.url().rsplit(':').next().unwrap().parse().unwrap();
    drop(first);
    let _second = serve(next_day(), port);
    user.run(&format!("refresh old --out new {flags}")).exits(code);
}

fn skyline(table: &Table) -> BTreeMap<String, Vec<Option<i64>>> {
    let band = table.band(1);
    let rows = table.rows().iter().filter(|row| band.contains_key(&row.id));
    rows.map(|row| (row.id.clone(), row.levels.clone())).collect()
}

#[test]
fn a_refresh_differs_by_exactly_what_brute_force_says() {
    let user = &User::new();
    two_days(user, "", 0);
    let (was, is) = (skyline(&table(200)), skyline(&next_day()));
    let truth = was.keys().chain(is.keys()).filter_map(|id| match (was.get(id), is.get(id)) {
        (None, _) => Some((id.as_str(), "new")),
        (_, None) => Some((id.as_str(), "dropped")),
        (one, other) => (one != other).then_some((id.as_str(), "changed")),
    });
    let truth = BTreeMap::from_iter(truth);
    assert_eq!(BTreeSet::from_iter(truth.values()).len(), 3, "every kind of change must occur");

    let found = rows(user, "diff old new");
    let changes =
        ids(&found).into_iter().zip(found.iter().map(|row| row["change"].as_str().unwrap()));
    assert_eq!((found.len(), BTreeMap::from_iter(changes)), (truth.len(), truth));

    let said = output(user, "diff old new");
    for (id, row) in ids(&found).into_iter().zip(&found) {
        let line = said.lines().find(|line| line.split_whitespace().nth(1) == Some(id)).unwrap();
        if row["change"] == "changed" {
            let (from, to) = (was[id][0].unwrap(), is[id][0].unwrap());
            assert_eq!(row["changes"], json!({ "price": { "from": from, "to": to } }));
            assert!(line.ends_with(&format!("price from {from} to {to}")), "{line}");
        } else if row["change"] == "dropped" {
            let reason = match row["beaten_by"][0].as_str() {
                Some(other) => format!("beaten by {other}"),
                None => "not seen again".to_owned(),
            };
            assert!(line.contains(&reason), "{line}");
        }
    }
    assert!(output(user, "diff old old").starts_with("0 new, 0 changed, 0 dropped"));
    user.run("diff new old").exits(0).says("new is the later crawl");

    // The rows that are left of the old crawl are beaten, so the new one decides.
    let line = "--worth price=1,carat=30,cut=1 --top 1";
    for dirs in ["old new", "new old"] {
        assert_eq!(
            rows(user, &format!("rank {dirs} {line}")),
            rows(user, &format!("rank new {line}"))
        );
        assert!(
            output(user, &format!("rank {dirs} {line}")).contains("shows them gone or changed")
        );
    }
}

#[test]
fn it_warns_of_an_unfinished_crawl_and_refuses_another_search() {
    let user = &User::new();
    two_days(user, "--max-queries 2", 75);
    user.run("diff old new").exits(0).says("new is not complete (paused)");
    let (found, stays) = (rows(user, "diff old new"), skyline(&next_day()));
    let dropped = found.iter().filter(|row| row["change"] == "dropped");
    assert!(dropped.clone().all(|row| row["seen_again"] == true), "{found:?}");
    assert!(!dropped.into_iter().any(|row| stays.contains_key(row["id"].as_str().unwrap())));
    user.run("diff new old --format jsonl").exits(0).says("new is not complete (paused)");
    crawl(user, table(20), "other");
    user.run("diff old other").exits(2).says("other is of another search");
}

#[test]
fn a_search_stays_one_after_its_site_has_moved() {
    let user = &User::new();
    let _first = open_store(user, table(200));
    output(user, "crawl store.toml --out old");
    let best = |dirs: &str| {
        let ranked = rows(user, &format!("rank {dirs} --worth price=1000,carat=10,cut=1 --top 1"));
        ids(&ranked)[0].to_owned()
    };
    let sold = best("old");
    let second = serve(table(200).filter(|row| row.id != sold), 0);
    let moved = format!("--base-url {}", second.url());
    output(user, &format!("refresh old --out new {moved}"));
    output(user, &format!("crawl store.toml --out fresh {moved}"));
    assert!(rows(user, "diff new fresh").is_empty());

    output(user, &format!("resume old {moved}"));
    assert_ne!(best("old new"), sold);
    assert!(ids(&rows(user, "diff old new")).contains(&sold.as_str()));
}

#[test]
fn a_row_that_has_lost_a_value_counts_as_seen_again() {
    let user = &User::new();
    let _first = open_store(user, table(15));
    output(user, "crawl store.toml --out old");
    let id = skyline(&table(15)).into_keys().next().unwrap();
    let mut stock = table(15).rows().to_vec();
    stock.iter_mut().filter(|row| row.id == id).for_each(|row| row.levels[1] = None);
    let second = serve(Table::new(table(0).attributes().to_vec(), stock), 0);
    output(user, &format!("refresh old --out new --base-url {}", second.url()));

    let found = rows(user, "diff old new");
    let row = found.iter().find(|row| row["id"] == id).unwrap();
    assert_eq!((&row["change"], &row["seen_again"]), (&json!("dropped"), &json!(true)));
    assert!(output(user, "diff old new").contains("now lacks a value"));
}
