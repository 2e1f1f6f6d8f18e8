//! `skycrawl rank --worth`, and the advice that `rank` gives.

use serde_json::Value;
use skycrawl_sim::Table;

use crate::{User, cars, crawl, ids, open_store, output, rows, table};

const WORTHS: &str = "--worth price=1,carat=35,cut=0.5";

/// The lowest costs by those worths.
fn cheapest(table: &Table, count: usize) -> Vec<f64> {
    let cost = |levels: &[Option<i64>]| -> f64 {
        levels.iter().zip([1.0, 3.5, 0.5]).map(|(level, worth)| level.unwrap() as f64 * worth).sum()
    };
    let mut costs = Vec::from_iter(table.rows().iter().map(|row| cost(&row.levels)));
    costs.sort_by(f64::total_cmp);
    costs[..count].to_vec()
}

fn guaranteed_costs(rows: &[Value]) -> Vec<f64> {
    let guaranteed = rows.iter().filter(|row| row["guaranteed"] == true);
    guaranteed.map(|row| row["cost"].as_f64().unwrap()).collect()
}

/// Runs the commands that `rank` advises, after which its top must be guaranteed.
fn follow_advice(user: &User, line: &str) {
    let said = output(user, line);
    assert!(said.contains("is not guaranteed"), "{line}: {said}");
    for command in said.lines().filter_map(|line| line.strip_prefix("  skycrawl ")) {
        output(user, command);
    }
    let after = output(user, line);
    assert!(after.ends_with(" is guaranteed.\n"), "{line}: {said}\n{after}");
}

#[test]
fn a_top_and_a_band_of_two_stores_give_the_lowest_costs_of_both() {
    let (user, whole) = (&User::new(), table(400));
    let half = |half| whole.filter(|row| row.id.parse::<u32>().unwrap() % 2 == half);
    crawl(user, half(0), &format!("even --top 4 {WORTHS}"));
    crawl(user, half(1), "odd --band 4");
    let both = rows(user, &format!("rank even odd {WORTHS} --top 4"));
    assert_eq!(guaranteed_costs(&both), cheapest(&whole, 4));
    assert_eq!(ids(&rows(user, "rank even odd --top 4")), ids(&both));

    let own = rows(user, "rank even");
    assert_eq!(guaranteed_costs(&own), cheapest(&half(0), user.rows("even").len()));
    assert!(output(user, "rank even").ends_with("The top 4 is guaranteed.\n"));
    let other = output(user, "rank even --worth Price=2 --format jsonl");
    assert!(
        other
            .lines()
            .all(|line| line.matches("\"cost\"").count() == 1
                && line.contains("\"guaranteed\":false"))
    );

    let said = user.run("rank odd").exits(2).says("--worth or --weights").stderr;
    output(user, &format!("rank odd {}", said.split(" add ").last().unwrap()));
    user.run("rank odd --worth price=-1").exits(2).says("negative");
}

#[test]
fn the_advice_leads_to_a_guarantee_from_every_kind_of_folder() {
    let user = &User::new();
    let _store = open_store(user, table(80));
    let goals = [
        "",
        "--band 2 --ties one",
        "--max-queries 1",
        "--only price,cut",
        "--algorithm rq --ties one",
        "--top 2 --worth price=1,cut=9 --where 'price<=30'",
    ];
    let questions = [
        &format!("{WORTHS} --where 'price<=30'"),
        "--weights price=1,carat=1 --where 'price<=30' --where 'price>=9'",
    ];
    for (number, goal) in goals.iter().enumerate() {
        for (kind, question) in questions.iter().enumerate() {
            user.run(&format!("crawl store.toml --out 'my {number}{kind}' {goal}"));
            follow_advice(user, &format!("rank 'my {number}{kind}' {question} --top 3"));
        }
    }
}

#[test]
fn the_advice_works_on_the_demos_folder() {
    let user = &User::new();
    output(user, "demo --out gems --top 1 --worth price=1,carat=8000");
    follow_advice(user, "rank gems --worth price=1,carat=6000 --top 2");
}

#[test]
fn weights_come_to_worths_that_give_the_same_order() {
    let user = &User::new();
    crawl(user, table(200), "gems");
    let line = "rank gems --weights price=2,carat=1.37,cut=0.71";
    let said = output(user, line);
    let worths = said.lines().find_map(|line| line.split_once("the weights come to ")).unwrap().1;
    assert!(worths.starts_with("--worth price=1,carat="), "{said}");
    assert_eq!(ids(&rows(user, &format!("rank gems {worths}"))), ids(&rows(user, line)));
}

#[test]
fn people_get_titles_units_and_the_age_of_the_answers() {
    let user = &User::new();
    let _store = open_store(user, cars(12));
    output(user, "crawl store.toml --out cars");
    user.sql("cars/journal.sqlite", "UPDATE answers SET at = '2024-03-21T12:00:00Z'");
    for order in ["--worth price=1,economy=100,listed=7", "--weights price=1,economy=1,listed=1"] {
        let said = output(user, &format!("TZ=Asia/Tokyo rank cars {order}"));
        for part in [
            "=Ford <b>Fiesta</b> of 201",
            ",000 mi",
            "0 GBP",
            "  201",
            "0.333333 ",
            "21:00 JST",
            "days ago",
        ] {
            assert!(said.contains(part), "{part}: {said}");
        }
        let mut fractions =
            said.split('.').map(|rest| rest.bytes().take_while(u8::is_ascii_digit).count());
        assert!(fractions.all(|decimals| decimals <= 7) && !said.contains("2,01"), "{said}");
    }
}
