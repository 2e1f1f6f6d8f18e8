//! `--all`: every row, and the commands that read its folder.

use std::collections::BTreeSet;

use serde_json::Value;
use skycrawl_core::{Paging, Row};
use skycrawl_sim::{Fault, Ranking, Settings, Site, Table};

use crate::sites::{serve, serve_site, skyline, table};
use crate::user::User;

/// The usual rows, of which every seventh lacks `a3`.
fn stock() -> Table {
    let mut rows = table().rows().to_vec();
    rows.iter_mut().step_by(7).for_each(|row| row.levels[2] = None);
    Table::new(table().attributes().to_vec(), rows)
}

/// It gives a count, and its pages may end at some row.
fn paged(table: Table, max_rows: Option<usize>) -> Site {
    let schema = table.schema(20.try_into().unwrap()).unwrap().with_order_by("a1").unwrap();
    let schema = schema.with_paging(Paging { whole_pages: false, max_rows });
    Site::new(table, schema, &Ranking::By("a1".into()), 1).unwrap().with_count(true)
}

fn ids(table: &Table) -> BTreeSet<String> {
    table.rows().iter().map(|row| row.id.clone()).collect()
}

fn objects(user: &User, line: &str) -> Vec<Value> {
    let text = user.run(&format!("{line} --format jsonl")).exits(0).stdout;
    text.lines().map(|line| line.parse().unwrap()).collect()
}

#[test]
fn every_row_is_listed_and_can_be_exported_ranked_and_compared() {
    let user = User::new();
    let server = serve_site(&user, paged(stock(), Some(100)), Settings::default());
    user.run("crawl site.toml --out out --all --max-queries 9").exits(75);
    user.run("resume out").exits(0);
    assert_eq!(user.ids("out"), ids(&stock()));
    assert_eq!(user.status("out")["queries"], server.requests().len());
    assert_eq!(objects(&user, "export out").len(), 600);
    user.run("report out").exits(0);

    // A condition that takes the best rows away would leave a skyline with nothing to guarantee.
    let ranked = objects(&user, "rank out --worth a1=2,a2=1 --where 'a2>=9' --top 30");
    let wanted = stock().filter(|row| row.levels[1] >= Some(9));
    let cost = |row: &Row| 2 * row.levels[0].unwrap() + row.levels[1].unwrap();
    let mut costs = Vec::from_iter(wanted.rows().iter().map(cost));
    costs.sort_unstable();
    assert_eq!(Vec::from_iter(ranked.iter().map(|row| row["cost"].as_i64().unwrap())), costs[..30]);
    assert!(ranked.iter().all(|row| row["guaranteed"] == true));

    let mut rows = stock().rows().to_vec();
    let sold = rows.remove(7).id;
    rows.push(Row { id: "poor".into(), levels: vec![Some(23), Some(23), None] });
    let today = paged(Table::new(table().attributes().to_vec(), rows), None);
    server.set_faults(move |_| Some(Fault::Stock(today.clone())));
    user.run("refresh out --out new").exits(0);
    for news in [objects(&user, "diff out new"), objects(&user, "watch out")] {
        let changes = news.iter().map(|it| ["change", "id"].map(|key| it[key].as_str().unwrap()));
        assert_eq!(Vec::from_iter(changes), [["new", "poor"], ["dropped", &sold]]);
        assert_eq!(news[0]["moved_up"], false);
    }
}

#[test]
fn rows_past_the_cap_are_found_and_a_condition_leaves_out_those_that_lack_its_value() {
    let user = User::new();
    let _server = serve_site(&user, paged(stock(), Some(100)), Settings::default());
    user.run("SKYCRAWL_ALL=true crawl site.toml --out out --where 'a3<=12'").exits(0);
    let wanted = stock().filter(|row| row.levels[2].is_some_and(|level| level <= 12));
    assert_eq!(user.ids("out"), ids(&wanted));
}

#[test]
fn a_later_goal_takes_its_place_and_one_beside_it_is_refused() {
    let user = User::new();
    let server = serve(&user, table());
    for other in ["--top 3", "--band 2", "--only a1", "--algorithm rq", "--worth a1=1"] {
        user.run(&format!("crawl site.toml --out out --all {other}")).exits(2).says("--all=false");
    }
    assert!(server.requests().is_empty());

    user.run("crawl site.toml --out out --top 3 --worth a1=1,a2=1").exits(0);
    for other in ["--all=false", "--band 1", "--top off"] {
        user.run("resume out --all").exits(0);
        assert_eq!((user.ids("out"), &user.status("out")["all"]), (ids(&table()), &true.into()));
        user.run(&format!("resume out {other}")).exits(0);
        assert_eq!(user.ids("out"), skyline(&table()), "{other}");
    }
}
