//! Two currencies are never compared as one, and a number in `missing` has every spelling.

use serde_json::json;
use skycrawl_engine::Site;

use crate::{GEMS, Parts, assert_says};

fn attribute(keys: &str) -> String {
    format!("field = '$.price'\nprefer = 'low'\n{keys}")
}

/// Whether one site reads an answer for each of these prices, one after the other.
fn reads_all(unit: &str, prices: &[&str]) -> bool {
    let keys = attribute(&if unit.is_empty() { String::new() } else { format!("unit = '{unit}'") });
    let site = Parts { attribute: &keys, ..GEMS }.offline(&[]).unwrap();
    let answer = |price| json!({ "results": [{ "id": 1, "price": price }] }).to_string();
    prices.iter().all(|price| site.read(&answer(price)).is_ok())
}

#[test]
fn signs_and_codes_of_one_currency_agree() {
    for (unit, prices) in [
        ("USD", &["$5", "US$5", "USD 5", "5", "-$5", "$5 USD"][..]),
        ("CAD", &["$5", "CA$5", "C$5", "5 CAD"]),
        ("$", &["5 $", "USD5", "5 US$"]),
        ("usd/h", &["$5"]),
        ("SEK", &["5 kr", "5 SEK"]),
        ("CNY", &["¥5", "CN¥5", "￥5"]),
        ("", &["$5", "5", "5 MXN", "$6"]),
        ("", &["€5", "EUR 5"]),
    ] {
        assert!(reads_all(unit, prices), "{unit}: {prices:?}");
    }
}

#[test]
fn a_second_currency_stops_the_reading() {
    for (unit, prices) in [
        ("USD", &["$5", "€5"][..]),
        ("USD", &["$5", "CA$5"]),
        ("USD", &["$5", "$5 AUD"]),
        ("USD/h", &["$5", "£5"]),
        ("€", &["5 €", "5 $"]),
        ("$", &["USD 5", "CAD 5"]),
        ("$", &["5 $", "5 R$"]),
        ("cents", &["$5", "€5"]),
        ("", &["$5", "5", "€5"]),
        ("", &["$5", "CA$5"]),
        ("", &["$5", "USD 5", "CAD 5"]),
        ("", &["XAU 5", "XAG 5"]),
    ] {
        assert!(reads_all(unit, &prices[..prices.len() - 1]), "{unit}: {prices:?}");
        assert!(!reads_all(unit, prices), "{unit}: {prices:?}");
    }
}

#[test]
fn an_answer_that_mixes_currencies_decides_nothing() {
    let site = GEMS.offline(&[]).unwrap();
    let mixed = r#"{"results": [{"id": 1, "price": "€5"}, {"id": 2, "price": "$5"}]}"#;
    assert_says(site.read(mixed).unwrap_err(), &["is in $", "earlier row is in €", "gems.toml:"]);
    site.read(r#"{"results": [{"id": 2, "price": "$5"}]}"#).unwrap();
}

#[test]
fn a_number_in_missing_matches_however_the_site_writes_it() {
    for (keys, absent, present) in [
        ("missing = [0]", &["0.0", "0e0", "-0.0", r#""$0.00""#, r#""0""#][..], "0.01"),
        ("missing = ['$0']", &["0"], "1"),
        ("missing = [-1.0]\nmin = 0\nstep = 1", &["-1", r#""-1.00""#], "1"),
        ("missing = [99.99]\nstep = '0.01'", &["99.990", "99.99000000000001"], "99.98"),
        ("missing = [1e300]", &["1.0e300"], "1"),
        ("missing = [9999]\ndecimal = ','", &[r#""9.999,00 €""#, "9999.0"], r#""9,999""#),
        ("missing = [0]\ntype = 'duration'", &["0.0", r#""PT0S""#], "5"),
        ("missing = [0]\ntype = 'timestamp'\nformat = 'unix'", &["0.0"], "1700000000"),
    ] {
        let parts = Parts { attribute: &attribute(keys), ..GEMS };
        let read =
            |price| parts.read(&format!(r#"{{"results": [{{"id": 1, "price": {price}}}]}}"#));
        for price in absent {
            assert_eq!(read(*price).unwrap(), ["1="], "{keys}: {price}");
        }
        assert_ne!(read(present).unwrap(), ["1="], "{keys}");
    }
}
