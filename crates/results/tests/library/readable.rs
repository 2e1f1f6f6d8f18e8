//! Values as people read them.

use jiff::Timestamp;
use jiff::tz::TimeZone;
use skycrawl_core::{Attribute, Filter, Prefer, Scale};
use skycrawl_results::Readable;

#[test]
fn a_value_has_its_unit_and_a_year_has_no_separator() {
    let readable = Readable::new(TimeZone::get("Europe/Berlin").unwrap());
    let step = |step: &str| Scale::number(step.parse().unwrap(), Prefer::Low).unwrap();
    for (scale, unit, value, shown) in [
        (step("1"), "USD", "6495", "6,495 USD"),
        (step("0.01"), "£", "-1234.5", "-£1,234.50"),
        (step("1"), "mi", "54807", "54,807 mi"),
        (step("1"), "", "2060", "2060"),
        (step("1"), "year", "2019", "2019"),
        (step("1"), "", "1234567", "1,234,567"),
        (step("0.1"), "%", "12.5", "12.5%"),
        (step("0.000000000001"), "", "0.333333333333", "0.333333"),
        (Scale::double(Prefer::High), "EUR", "0.30000000000000004", "0.30 EUR"),
        (Scale::double(Prefer::Low), "", "1.23456e300", "1.235e300"),
        (Scale::double(Prefer::Low), "m", "0.000000000002", "2e-12 m"),
        (Scale::date(Prefer::Low), "", "2020-03-01", "2020-03-01"),
        (Scale::timestamp(Prefer::High), "", "2020-03-01T12:30:05Z", "2020-03-01 13:30 CET"),
    ] {
        let level = scale.level(&value.into()).unwrap();
        let mut attribute = Attribute::new("x", scale, Filter::None);
        attribute.unit = Some(unit.to_owned()).filter(|unit| !unit.is_empty());
        assert_eq!(readable.value(&attribute, Some(level)), shown);
    }
}

#[test]
fn an_age_is_in_the_largest_whole_unit() {
    let at = |second| Timestamp::from_second(second).unwrap();
    for (seconds, age) in
        [(-5, "just now"), (59, "just now"), (3600, "1 hour ago"), (700_000, "8 days ago")]
    {
        assert_eq!(Readable::age(at(0), at(seconds)), age);
    }
}
