//! `--top` and `--worth`.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use skycrawl_sim::Table;

use crate::sites::{gems, serve, skyline, table};
use crate::user::User;

/// Each row's cost and id, cheapest first. Every attribute of [`table`] is a whole number.
fn costs(table: &Table, worths: [i64; 3]) -> Vec<(i64, String)> {
    let cost =
        |levels: &[Option<i64>]| levels.iter().zip(worths).map(|(l, w)| l.unwrap() * w).sum();
    let mut costs =
        Vec::from_iter(table.rows().iter().map(|row| (cost(&row.levels), row.id.clone())));
    costs.sort();
    costs
}

fn top(table: &Table, count: usize, worths: [i64; 3]) -> BTreeSet<String> {
    let costs = costs(table, worths);
    costs.iter().filter(|(cost, _)| *cost <= costs[count - 1].0).map(|(_, id)| id.clone()).collect()
}

#[test]
fn a_paused_top_shows_its_best_rows_and_bounds_the_unseen_ones() {
    let (user, costs) = (User::new(), costs(&table(), [3, 2, 1]));
    let _server = serve(&user, table());
    let mut ran =
        user.run("crawl site.toml --out out --top 5 --worth a1=3,A2=2,a3=1 --max-queries 1");
    assert!(ran.stdout.contains("Nothing bounds yet"), "{}", ran.stdout);
    let mut bounded = 0;
    while ran.code != Some(0) {
        let (stdout, status) = (ran.exits(75).stdout, user.status("out"));
        let best = status["best"].as_array().unwrap();
        // Only the last predictions are left once every row is proven.
        let is_open = best.iter().any(|row| row["proven"] == false);
        assert!(
            !is_open || stdout.contains("The best 5 so far") && stdout.contains("proven"),
            "{stdout}"
        );
        let proven = best.iter().filter(|row| row["proven"] == true);
        assert_eq!(user.ids("out"), proven.map(|row| row["id"].as_str().unwrap().into()).collect());
        if let Some(bound) = status["unseen_cost"].as_i64().filter(|_| is_open) {
            let is_listed = |id: &String| best.iter().any(|row| row["id"] == **id);
            assert!(costs.iter().all(|(cost, id)| *cost >= bound || is_listed(id)), "{status}");
            assert_eq!(
                status["possible_saving"],
                (best[0]["cost"].as_i64().unwrap() - bound).max(0)
            );
            let mut gains = best.iter().map(|row| row["cost"].as_i64().unwrap() - bound);
            let gain = gains.find(|gain| *gain > 0).map(|gain| format!("at most {gain} cheaper"));
            assert!(stdout.contains(gain.as_deref().unwrap_or("could not be cheaper")), "{stdout}");
            bounded += 1;
        }
        ran = user.run("resume out --max-queries 1");
    }
    assert!(bounded > 0 && !ran.stdout.contains("so far"), "{}", ran.stdout);
    assert_eq!(user.ids("out"), top(&table(), 5, [3, 2, 1]));
    for row in user.rows("out") {
        assert!(
            costs.contains(&(row["cost"].as_i64().unwrap(), row["id"].as_str().unwrap().into()))
        );
    }
}

#[test]
fn a_finished_top_says_what_each_value_adds_and_how_far_a_row_is_behind() {
    let user = User::new();
    let _server = serve(&user, gems());
    user.write("job.toml", "top = 3\nworth = { price = 0.1, carat = 400, cut = 2.5 }");
    let ran = user.run("crawl site.toml --out out --config job.toml --ties one").exits(0);
    let status = user.status("out");
    assert_eq!((&status["top"], &status["possible_saving"]), (&json!(3), &json!(0)));
    let best = status["best"].as_array().unwrap();
    let close = |a: &Value, b: f64| assert!((a.as_f64().unwrap() - b).abs() < 1e-9, "{status}");
    assert_eq!((best.len(), user.ids("out").len()), (3, 3));
    for row in best {
        let [price, carat] = ["price", "carat"].map(|name| row["values"][name].as_f64().unwrap());
        let cut = ["Ideal", "Good", "Fair"].iter().position(|it| row["values"]["cut"] == *it);
        let cost = 0.1 * price - 400.0 * carat + 2.5 * cut.unwrap() as f64;
        close(&row["adds"]["carat"], -400.0 * carat);
        close(&row["cost"], cost);
        close(&row["behind"], cost - best[0]["cost"].as_f64().unwrap());
        let more =
            row["adds"]["carat"].as_f64().unwrap() - best[0]["adds"]["carat"].as_f64().unwrap();
        let is_shown = |line: &str| {
            let cells = Vec::from_iter(line.split_whitespace());
            cells.get(1..3) == Some(&[&row["behind"].to_string(), row["id"].as_str().unwrap()])
                && (more == 0.0 || line.contains(&format!("({more:+})")))
        };
        assert!(ran.stdout.lines().any(is_shown), "{row} is not in:\n{}", ran.stdout);
    }
}

#[test]
fn a_resume_changes_the_goal_either_way_and_keeps_it() {
    let (user, table) = (User::new(), table());
    let server = serve(&user, table.clone());
    user.run("crawl site.toml --out out --band 2 --only a1,a2 --algorithm rq --max-queries 2")
        .exits(75);
    let band = BTreeSet::from_iter(table.band(2).into_keys());
    for (line, expected) in [
        ("resume out --top 4 --worth a1=1,a2=5,a3=2 --concurrency 4", top(&table, 4, [1, 5, 2])),
        ("resume out --worth a1=7,a2=1,a3=0", top(&table, 4, [7, 1, 0])),
        ("SKYCRAWL_TOP=30 resume out", top(&table, 30, [7, 1, 0])),
        ("resume out --top off", skyline(&table)),
        ("resume out --top 2", top(&table, 2, [7, 1, 0])),
        ("resume out --band 2", band),
    ] {
        user.run(line).exits(0);
        let paid = server.requests().len();
        user.run("resume out").exits(0);
        assert_eq!((user.ids("out"), server.requests().len()), (expected, paid), "{line}");
    }
    let paid = server.requests().len();
    user.run("resume out --top 2 --worth a1=1,a2=1,a3=9").exits(0);
    assert_eq!((user.ids("out"), server.requests().len()), (top(&table, 2, [1, 1, 9]), paid));
}

#[test]
fn each_search_of_a_list_has_its_own_top_within_the_conditions() {
    let user = User::new();
    user.write("cities.csv", "city\nOslo\nLima\n");
    let _server = serve(&user, table().with_detail("city", |row| ["Oslo", "Lima"][row % 2].into()));
    let goal = "--top 3 --worth a1=1,a2=2,a3=3 --where 'a2>=5'";
    user.run(&format!("crawl site.toml --each cities.csv --out out {goal}")).exits(0);
    for (city, folder) in ["out/001-Oslo", "out/002-Lima"].into_iter().enumerate() {
        let is_in = |id: &str| (id.parse::<usize>().unwrap() - 1) % 2 == city;
        let stock = table().filter(|row| is_in(&row.id) && row.levels[1] >= Some(5));
        assert_eq!(user.ids(folder), top(&stock, 3, [1, 2, 3]));
    }
}

#[test]
fn a_wrong_top_sends_nothing_and_its_advice_leads_out() {
    let user = User::new();
    let server = serve(&user, table());
    let cases = [
        ("--top 3 --worth a1=1,a2=-2", "write a2=2", "--top 3 --worth a1=1,a2=2"),
        ("--top 3", "a1=1,a2=1,a3=1", "--top 3 --worth a1=1,a2=1,a3=1"),
        ("--worth a1=1", "add --top 10", "--worth a1=1 --top 10"),
        ("--top 3 --worth a1=1 --band 1", "--band 3 alone", "--band 3"),
        (
            "--top 3 --worth a1=1 --algorithm rq",
            "--top off",
            "--top off --worth a1=1 --algorithm rq",
        ),
        ("--top 3 --worth a1=1,a9=1", "choose from a1, a2, a3", "--top 3 --worth a1=1,a3=1"),
        ("--top 3 --worth a1=1 --only a2", "drop `only`", "--top 3 --worth a1=1"),
        ("--top 0 --worth a1=1", "or off", "--top off --worth a1=1"),
    ];
    for (wrong, advice, _) in cases {
        user.run(&format!("crawl site.toml --out out {wrong}")).exits(2).says(advice);
    }
    user.run("SKYCRAWL_TOP=3 SKYCRAWL_BAND=2 crawl site.toml --out out --worth a1=1").exits(2);
    assert!(server.requests().is_empty() && !user.path("out").exists());
    for (number, (_, _, right)) in cases.iter().enumerate() {
        user.run(&format!("crawl site.toml --out out{number} {right} --max-queries 0")).exits(75);
    }
}

#[test]
fn the_demo_finds_a_top_and_a_wrong_flag_leaves_its_folder_alone() {
    let user = User::new();
    let ran = user.run("demo --top 10 --worth price=1,carat=6000").exits(0);
    assert!(ran.stdout.contains("The best 10 by the worths price=1,carat=6000"), "{}", ran.stdout);
    let before = user.files("skycrawl-demo");
    user.run("demo --top 10").exits(2).says("add --worth");
    assert!(user.ids("skycrawl-demo").len() == 10 && user.files("skycrawl-demo") == before);
}

#[test]
fn a_tie_that_fills_a_page_is_explained_and_another_worth_leads_out() {
    let user = User::new();
    let _server = serve(&user, table());
    let ran = user.run("crawl site.toml --out out --top 2 --worth a1=1").exits(0);
    assert!(user.ids("out").len() < top(&table(), 2, [1, 0, 0]).len());
    assert!(ran.stdout.contains("Rank by more attributes"), "{}", ran.stdout);

    let ran = user.run("resume out --worth a1=100,a2=1").exits(0);
    assert_eq!(user.ids("out"), top(&table(), 2, [100, 1, 0]));
    assert!(!ran.stdout.contains("cut short"), "{}", ran.stdout);
}
