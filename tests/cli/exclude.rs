//! `--exclude`: a wrong listing is set aside, and what it was hiding is found.

use serde_json::{Value, json};
use skycrawl_core::{Attribute, Filter, Prefer, Row, Scale};
use skycrawl_sim::Table;

use crate::choose::replying;
use crate::sites::{serve, skyline, table};
use crate::user::User;

/// The usual table, and two listings that are too good to be true.
fn with_typos() -> Table {
    let mut rows = table().rows().to_vec();
    for (id, levels) in [("007", [0, 0, 17]), ("a,b", [15, 0, 0])] {
        rows.push(Row { id: id.into(), levels: levels.map(Some).into() });
    }
    Table::new(table().attributes().to_vec(), rows)
}

#[test]
fn exclusions_add_up_stay_with_the_folder_and_carry_into_a_refresh() {
    let user = User::new();
    let server = serve(&user, with_typos());
    user.run("crawl site.toml --out out").exits(0);
    user.run("refresh out --out before").exits(0);
    assert!(user.ids("out").contains("007") && user.ids("out").contains("a,b"));

    let paid = server.requests().len();
    user.run("resume out --exclude 007").exits(0);
    assert_eq!(user.ids("out"), skyline(&with_typos().filter(|row| row.id != "007")));
    assert!(server.requests().len() - paid < paid / 6, "{paid}, {}", server.requests().len());

    let said = user.run("resume out --exclude a,b --exclude 7x").exits(0).stdout;
    assert!(said.contains("excluded: 007, a,b, 7x (no answer has shown this id)"), "{said}");
    user.run("resume out").exits(0);
    user.run("refresh out --out new").exits(0);
    assert_eq!([user.ids("out"), user.ids("new")], [(); 2].map(|()| skyline(&table())));
    assert!(user.run("diff before new").exits(0).stdout.contains("set aside with --exclude"));
}

#[test]
fn a_top_moves_up_past_an_excluded_row() {
    let user = User::new();
    let _server = serve(&user, with_typos());
    let goal = "--top 3 --worth a1=2,a2=9,a3=2";
    user.run(&format!("crawl site.toml --out out {goal}")).exits(0);
    assert!(user.ids("out").contains("007"));
    user.write("job.toml", "exclude = ['a,b']");
    user.run("SKYCRAWL_EXCLUDE=007 resume out --config job.toml").exits(0);

    let _server = serve(&user, table());
    user.run(&format!("crawl site.toml --out clean {goal}")).exits(0);
    assert_eq!(user.ids("out"), user.ids("clean"));
}

/// Cars that cost more the newer they are, and an `odd one`.
fn cars_with(price: i64, year: i64) -> Table {
    let attributes = [("price", Prefer::Low), ("year", Prefer::High)].map(|(name, prefer)| {
        Attribute::new(name, Scale::number(1.into(), prefer).unwrap(), Filter::TwoEnded)
    });
    let car =
        |id: &str, price, year: i64| Row { id: id.into(), levels: vec![Some(price), Some(-year)] };
    let usual = (0..200).map(|n| car(&n.to_string(), 900 + 97 * n, 2000 + n / 10));
    Table::new(attributes.to_vec(), usual.chain([car("odd one", price, year)]).collect())
}

#[test]
fn a_row_far_outside_all_others_is_in_status_and_rank_and_in_no_question() {
    let user = User::new();
    let _server = serve(&user, cars_with(6000, 2060));
    user.run("crawl site.toml --out out").exits(0);
    let outliers = user.status("out")["outliers"].take();
    let Value::Number(next) = &outliers[0]["next"] else { panic!("{outliers}") };
    assert!((2000..2020).contains(&next.as_i64().unwrap()));
    let odd = json!({ "id": "odd one", "attribute": "year", "value": 2060, "next": next });
    assert_eq!(outliers, json!([odd]));
    for line in ["status out", "rank out --worth price=1,year=500"] {
        let said = user.run(line).exits(0).stdout;
        assert!(said.contains("has the year 2060, and the next best seen"), "{said}");
    }

    let asked = replying(&user, "choose out --format jsonl", &"a\nb\n".repeat(6)).exits(0).stdout;
    assert!(asked.contains("\"question\":3") && !asked.contains("odd one"), "{asked}");
    assert!(user.ids("out").contains("odd one"), "only the user can set a row aside");
}

#[test]
fn a_row_far_outside_all_others_gets_one_warning_whose_command_sets_it_aside() {
    for (price, year) in [(6000, 2060), (1, 2003)] {
        for goal in ["", "--top 3 --worth price=1,year=1000"] {
            let user = User::new();
            let _server = serve(&user, cars_with(price, year));
            let said = user.run(&format!("crawl site.toml --out out {goal}")).exits(0).stderr;
            assert_eq!(said.matches("warning: row odd one has the").count(), 1, "{said}");
            assert!(user.ids("out").contains("odd one"));
            let command = said.split("`skycrawl ").nth(1).unwrap().split('`').next().unwrap();
            assert!(!user.run(command).exits(0).stderr.contains("warning"));
            assert!(!user.ids("out").contains("odd one"));
        }
    }
}

#[test]
fn very_many_exclusions_all_hold_and_only_some_are_named() {
    let user = User::new();
    let _server = serve(&user, with_typos());
    let ids = (0..20_000).map(|number| format!("x{number}")).chain(["007".into(), "a,b".into()]);
    user.write("job.toml", format!("exclude = {:?}", Vec::from_iter(ids)));
    let said = user.run("crawl site.toml --out out --config job.toml").exits(0).stdout;
    assert!(said.contains("and 19952 more"), "{said}");
    assert_eq!(user.ids("out"), skyline(&table()));
}
