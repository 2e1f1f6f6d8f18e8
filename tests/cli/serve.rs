//! `skycrawl serve` from outside, crawled with the command that it prints.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::user::{Ran, Running, User};

/// By price and year the skyline is a, b and d. Row f lacks a year.
const CARS: &str = "id,model,price,year,state
a,Ka,900.50,2004,Fair
b,Ka,2500,2011,Good
c,Focus,2600,2010,New
d,Focus,9000,2019,Good
e,Ka,9100,2019,Fair
f,Focus,950,,Good
";
const BY_PRICE_AND_YEAR: &str = "-a price:low -a year:high";

fn user_with(table: impl AsRef<[u8]>) -> User {
    let user = User::new();
    user.write("cars.csv", table);
    user
}

/// Starts `serve`, and gives the arguments of the crawl that it prints.
fn serve(user: &User, flags: &str) -> (Running, String) {
    let mut serving = user.start(&format!("serve cars.csv {flags}"));
    match serving.line_after("  skycrawl ") {
        Some(crawl) => (serving, crawl),
        None => panic!("{}", serving.wait().stderr),
    }
}

fn refusal(user: &User, flags: &str) -> Ran {
    let mut serving = user.start(&format!("serve cars.csv {flags}"));
    assert_eq!(serving.line_after("  skycrawl "), None);
    serving.wait().exits(2)
}

/// The rows of a complete crawl, by id.
fn skyline(table: impl AsRef<[u8]>, serve_flags: &str, crawl_flags: &str) -> Vec<Value> {
    let user = user_with(table);
    let (_serving, crawl) = serve(&user, serve_flags);
    user.run(&format!("{crawl} {crawl_flags}")).exits(0);
    let mut rows = user.rows("cars-crawl");
    rows.sort_by_key(|row| row["id"].to_string());
    rows
}

fn ids(rows: &[Value]) -> String {
    rows.iter().map(|row| row["id"].as_str().unwrap()).collect()
}

#[test]
fn every_interface_can_be_crawled_through_its_connector() {
    let cases = [
        ("-k 1 -a price:low -a year:high", "abd"),
        ("-k 2 -a price:low:one-ended -a year:high:one-ended --ranking sum", "abd"),
        ("-k 2 -a price:low -a year:high:point --ranking year --hide-order --count", "abd"),
        ("-k 2 -a price:low -a year:high --ranking random --paging --max-rows 4", "abd"),
        ("-k 2 -a price:low -a state:New,Good,Fair:point --latency 1ms", "acf"),
        ("-k 9 -a price:low -a year:high:unfiltered --ranking listed", "abd"),
    ];
    for (flags, expected) in cases {
        assert_eq!(ids(&skyline(CARS, flags, "")), expected, "{flags}");
    }
}

#[test]
fn a_column_that_does_not_rank_is_a_parameter() {
    assert_eq!(ids(&skyline(CARS, BY_PRICE_AND_YEAR, "--param model=Focus")), "cd");
}

#[test]
fn a_spreadsheets_export_keeps_its_values_from_file_to_skyline() {
    let export = b"Gebrauchtwagen\r\n\r\nModell;Preis, netto;Erst \"zul.\";Termin\r\n\
                   K\xe4fer;1.250,50;21.03.1974;9:30\r\nGolf;12.000,00;01.02.2015;14:00\r\n\
                   Polo;13.000,00;01.02.2012;15:00\r\n";
    let flags = "-k 1 -a 'Preis, netto:low' -a 'Erst \"zul.\":high' -a Termin:low";
    let rows = skyline(export, flags, "");
    assert_eq!(ids(&rows), "12");
    let values = json!({ "Preis netto": 1250.5, "Erst \"zul.\"": "1974-03-21", "Termin": "09:30" });
    assert_eq!(rows[0]["values"], values);
    assert_eq!(rows[0]["row"]["Modell"], "Käfer");
}

#[test]
fn it_says_what_it_inferred() {
    let said = serve(&user_with(CARS), "").0.kill().stderr;
    assert!(said.contains("top 50 rows, by price."), "{said}");
    for line in ["price:low:two-ended, step 0.5", "year:low:two-ended, step 1, 1 missing"] {
        assert!(said.contains(line), "{said}");
    }
    assert!(said.contains("not ranked: model, state") && said.contains("Inferred"), "{said}");
}

#[test]
fn a_spent_quota_pauses_the_crawl() {
    let user = user_with(CARS);
    let (_serving, crawl) = serve(&user, &format!("{BY_PRICE_AND_YEAR} -k 1 --quota 2/day"));
    user.run(&crawl).exits(75);
}

#[test]
fn it_replaces_its_own_connector_but_never_an_edited_one() {
    let user = user_with(CARS);
    drop(serve(&user, "-k 3"));
    drop(serve(&user, "-k 4"));
    let edited = user.read("cars.toml").replace("page_size = 4", "page_size = 5");
    user.write("cars.toml", &edited);

    refusal(&user, "").says("--connector");
    refusal(&user, "--connector cars.csv").says("--connector");
    assert_eq!((user.read("cars.toml"), user.read("cars.csv")), (edited, CARS.to_owned()));
}

#[test]
fn wrong_usage_names_the_fix_and_writes_nothing() {
    let user = user_with(CARS);
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let cases = [
        ("-a prize:low", "did you mean \"price\"?"),
        ("-a state:New,Good", "cars.csv:2: \"Fair\" in column \"state\""),
        ("--ranking cost", "choose from price, year"),
        ("--latency 50", "such as 50ms"),
        ("--quota 5/fortnight", "such as 100/day"),
        ("--paging --max-rows 10", "less than one page"),
        (&format!("--port {}", taken.local_addr().unwrap().port()), "another --port"),
    ];
    for (flags, fix) in cases {
        refusal(&user, flags).says(fix);
    }
    assert!(!user.path("cars.toml").exists());
}

#[test]
fn doubles_instants_and_durations_are_crawled_to_the_exact_skyline() {
    let mut random = fastrand::Rng::with_seed(1);
    let rows = Vec::from_iter((0..150).map(|_| {
        // All are better low here. The second counts seconds, and the third minutes.
        [
            random.f64() * 10_f64.powi(random.i32(-20..3)),
            random.u32(..9999).into(),
            random.u8(..).into(),
        ]
    }));
    let lines = rows.iter().enumerate().map(|(id, [rate, second, minutes])| {
        let zone = jiff::tz::offset(id as i8 % 5).to_time_zone();
        let seen = jiff::Timestamp::from_second(*second as i64).unwrap().to_zoned_datetime(zone);
        let (hours, minutes) = (*minutes as u8 / 60, *minutes as u8 % 60);
        format!("{id},{rate:e},{},{hours}h {minutes}m\n", seen.strftime("%FT%T%:z"))
    });
    let table = format!("id,rate,seen,takes\n{}", String::from_iter(lines));
    let beats = |a: &[f64; 3], b: &[f64; 3]| a != b && a.iter().zip(b).all(|(a, b)| a <= b);
    let best = (0..rows.len()).filter(|&id| !rows.iter().any(|other| beats(other, &rows[id])));
    let truth = BTreeSet::from_iter(best.map(|id| id.to_string()));
    for ranking in ["rate", "seen", "sum"] {
        let flags = format!("-k 10 -a rate:low -a seen:low -a takes:low --ranking {ranking}");
        let found = skyline(&table, &flags, "");
        let ids = found.iter().map(|row| row["id"].as_str().unwrap().to_owned());
        assert_eq!(BTreeSet::from_iter(ids), truth, "{ranking}");
    }
}

#[test]
fn titles_links_and_pictures_come_from_columns() {
    let table =
        "id,Name,price,my year,photo\na/1,<b>{{ Ka }},$900,,https://pictures.example/1.jpg\n";
    let row = skyline(table, "-a price:low", "").remove(0);
    assert_eq!(row["title"], "<b>{{ Ka }}");
    assert_eq!(row["image"], "https://pictures.example/1.jpg");
    let flags =
        "-a price:low --title '{my year} {name} at {price}' --link 'https://cars.example/{id}?a'";
    let row = skyline(table, flags, "").remove(0);
    assert_eq!(row["title"], "<b>{{ Ka }} at 900");
    assert_eq!(row["link"], "https://cars.example/a/1?a");

    refusal(&user_with(table), "--title nmae").says("did you mean \"Name\"");
    refusal(&user_with(table), "--title '{name'").says("close it");
    refusal(&user_with(table), "--unit cost=USD").says("price");
}

#[test]
fn further_orders_pass_a_live_check() {
    let user = user_with(CARS);
    let (_serving, crawl) = serve(&user, &format!("{BY_PRICE_AND_YEAR} -k 3 --orders year"));
    let check = user.run("connector check cars.toml --live --rate off").exits(0);
    assert!(check.stdout.contains("ok        the order is by year"), "{}", check.stdout);
    user.run(&crawl).exits(0);
    assert_eq!(user.ids("cars-crawl"), BTreeSet::from(["a", "b", "d"].map(String::from)));
    refusal(&user, &format!("{BY_PRICE_AND_YEAR} --orders yaer")).says("--orders");
    refusal(&user, "--orders year --ranking sum").says("give --ranking an attribute");
}
