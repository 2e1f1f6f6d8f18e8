//! Crawls of several sites as one table.

use skycrawl_core::{Attribute, Filter, Prefer, Scale};

use crate::{crawl, gems, graded, ids, number, rank};

fn price_in(unit: Option<&str>) -> Attribute {
    let mut price = number("price", "1", Prefer::Low);
    price.unit = unit.map(str::to_owned);
    price
}

#[test]
fn attributes_match_by_name_whatever_their_order_and_step() {
    let other = vec![number("carat", "0.01", Prefer::High), number("price", "0.5", Prefer::Low)];
    let crawls = [
        crawl("one", gems(), &["a 100 0.2 Ideal", "b 500 1.0 Good"]),
        crawl("two", other, &["a 0.95 199.5"]),
    ];
    let ranking = rank(&crawls, "price=1,carat=1", &[], 0).unwrap();
    let rows: Vec<_> = ranking.rows.iter().map(|row| (row.source, row.score)).collect();
    assert_eq!(rows, [("two", 84.4375), ("one", 50.0), ("one", 50.0)]);

    for outcome in [rank(&crawls, "cut=1", &[], 0), rank(&crawls, "price=1", &["cut=Good"], 0)] {
        assert!(outcome.unwrap_err().to_string().starts_with("two has no attribute cut"));
    }
    let unknown = rank(&crawls, "prise=1", &[], 0).unwrap_err().to_string();
    assert!(unknown.ends_with("choose from price, carat"), "{unknown}");
}

#[test]
fn attributes_that_disagree_are_an_error() {
    let date = Attribute::new("price", Scale::date(Prefer::Low), Filter::TwoEnded);
    for (attributes, message) in [
        (
            vec![price_in(None), price_in(Some("USD")), price_in(Some("EUR"))],
            "price is in USD in s1, but in EUR in s2",
        ),
        (
            vec![price_in(None), number("price", "1", Prefer::High)],
            "price is better low in s0, but is better high in s1",
        ),
        (vec![price_in(None), date], "price is a number in s0, but is a date in s1"),
        (
            vec![graded("price", &["A", "B"]), graded("price", &["B", "A"])],
            r#"price has the grades ["A", "B"] in s0, but has the grades ["B", "A"] in s1"#,
        ),
        (vec![price_in(None), graded("cut", &["A"])], "the crawls have no attribute in common"),
    ] {
        let sites = attributes.into_iter().enumerate();
        let crawls: Vec<_> = sites.map(|(n, a)| crawl(&format!("s{n}"), vec![a], &[])).collect();
        let error = rank(&crawls, "price=1", &[], 0).unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
}

#[test]
fn a_row_in_two_crawls_of_one_site_counts_once() {
    let crawls = [
        crawl("gems", gems(), &["a 100 0.2 Ideal", "b 200 0.8 Good"]),
        crawl("gems", gems(), &["b 200 0.8 Good", "c 200 0.8 Good", "a 300 1.0 Fair"]),
        crawl("other", gems(), &["b 200 0.8 Good"]),
    ];
    assert_eq!(ids(&rank(&crawls, "price=1", &[], 0).unwrap()), ["a", "b", "b", "c", "a"]);
}

#[test]
fn a_name_matches_in_any_case_unless_that_is_ambiguous() {
    let attributes = ["price", "kB", "KB"].map(|name| number(name, "1", Prefer::Low));
    let crawls = [crawl("s", attributes.to_vec(), &["a 1 2 1", "b 2 1 2"])];
    assert_eq!(ids(&rank(&crawls, "Price=1", &["PRICE>1"], 0).unwrap()), ["b"]);
    assert_eq!(ids(&rank(&crawls, "kB=1", &[], 0).unwrap()), ["b", "a"]);
    for (weights, message) in [("kb=1", "no attribute"), ("price=1,Price=2", "two weights")] {
        assert!(rank(&crawls, weights, &[], 0).unwrap_err().to_string().contains(message));
    }
}
