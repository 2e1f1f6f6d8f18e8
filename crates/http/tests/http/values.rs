//! Doubles, timestamps, and filters that are coarse or inexact: from a row's value to a bound.

use fastrand::Rng;
use skycrawl_core::{Bounds, Query};
use skycrawl_engine::Site;

use crate::properties::damage;
use crate::{GEMS, Parts, assert_says};

fn attribute(keys: &str) -> String {
    format!("field = '$.price'\nprefer = 'low'\nat_least = 'from'\nat_most = 'to'\n{keys}")
}

/// The query string that asks for just the value of a row, or why there is none.
fn asked_for(keys: &str, written: &str) -> Result<String, String> {
    let site = Parts { attribute: &attribute(keys), ..GEMS }.offline(&[])?;
    let page = site.read(&format!(r#"{{"results": [{{"id": 1, "price": {written}}}]}}"#));
    let value = page.map_err(|error| error.to_string())?.records[0].values[0].clone();
    let Some(value) = value else { return Ok("missing".to_owned()) };
    let level = site.schema().attributes()[0].scale.level(&value).ok();
    let bounds = vec![Bounds { best: level, worst: level }];
    let search = site.schema().search(&Query { bounds, part: None, offset: 0, limit: 3 });
    let request = site.request_text(&search).map_err(|error| error.to_string())?;
    Ok(request
        .replace("GET /search?", "")
        .replace("%3A", ":")
        .replace("%20", " ")
        .replace("%2B", "+"))
}

#[test]
fn a_double_is_sent_back_as_the_same_double() {
    let mut rng = Rng::with_seed(6);
    let odd = [0.1 + 0.2, 1.3168888888888888, 5e-324, 1e300, -1.2345678901234567e-15, 1e22];
    let random = std::iter::repeat_with(|| f64::from_bits(rng.u64(..))).take(200);
    for double in odd.into_iter().chain(random).filter(|double| double.is_finite()) {
        let asked = asked_for("", &format!("{double:e}")).unwrap();
        let (from, to) = asked.strip_prefix("from=").unwrap().split_once("&to=").unwrap();
        assert_eq!([from.parse(), to.parse()], [Ok(double), Ok(double)], "{asked}");
    }
    assert_eq!(asked_for("", "\"$1,200.125\"").unwrap(), "from=1200.125&to=1200.125");
    for text in ["\"NaN\"", "\"-Infinity\"", "NaN"] {
        assert_eq!(asked_for("", text).unwrap(), "missing");
    }
}

#[test]
fn a_bound_moves_outwards_to_one_that_the_filter_is_sure_to_take() {
    for (keys, written, expected) in [
        ("step = '0.01'", "19.990000000000002", "from=19.99&to=19.99"),
        ("step = '0.01'", "5.551115123125783e-17", "from=0.00&to=0.00"),
        ("step = '0.01'\nbound_step = 1", "19.99", "from=19&to=20"),
        ("bound_step = '0.5'", "1.3168888888888888", "from=1&to=1.5"),
        ("step = '0.1'\nbound_values = [3, 3.5, 4]", "3.7", "from=3.5&to=4"),
        ("step = '0.1'\nbound_values = [3, 3.5, 4]", "4.2", "from=4"),
        ("step = '0.01'\nslack = '0.005'", "19.99", "from=19.985&to=19.995"),
        ("step = 1\nslack = [3, '2%']", "100", "from=97&to=103"),
        ("step = 1\nslack = [3, '2%']", "1000", "from=980&to=1020"),
        ("type = 'date'\nslack = 14", "\"2024-03-15\"", "from=2024-03-01&to=2024-03-29"),
    ] {
        assert_eq!(asked_for(keys, written).unwrap(), expected, "{keys}");
    }
}

#[test]
fn a_timestamp_is_an_instant_and_its_bounds_are_written_as_the_site_takes_them() {
    let instant = "\"2024-03-01T12:30:15.25+02:00\"";
    for (keys, written, from, to) in [
        ("", instant, "2024-03-01T10:30:15.25Z", "2024-03-01T10:30:15.25Z"),
        ("bound_step = '1h'", instant, "2024-03-01T10:00:00Z", "2024-03-01T11:00:00Z"),
        ("bound_format = '%Y%m%d'", instant, "20240301", "20240302"),
        ("bound_format = 'unix'", instant, "1709289015", "1709289016"),
        ("format = 'unix_ms'", "1709289015250", "1709289015250", "1709289015250"),
        ("format = 'unix'", "-0.5", "-1", "0"),
        (
            "format = '%d.%m.%Y %H:%M'",
            "\"01.03.2024 12:30\"",
            "01.03.2024 12:30",
            "01.03.2024 12:30",
        ),
        ("format = 'unix'\nslack = '27s'", "1000", "973", "1027"),
    ] {
        let asked = asked_for(&format!("type = 'timestamp'\n{keys}"), written).unwrap();
        assert_eq!(asked, format!("from={from}&to={to}"), "{keys}");
    }
}

#[test]
fn each_piece_of_advice_leads_out() {
    let stamp = |keys: &str| format!("type = 'timestamp'\n{keys}");
    let (double, long) = ("1.3168888888888888", "\"2024-03-01T10:30:15.1234567Z\"");
    for (keys, written, advice, mended) in [
        ("step = '0.01'", double, "remove `step`", ""),
        ("step = '0.000000000000001'", double, "remove `step`", ""),
        ("step = '0.000000000000001'\nmin = 0", double, "remove `step`", "min = 0"),
        ("step = '0.000000000000001'\nmax = 5", double, "remove `step`", "max = 5"),
        ("step = '0.1234567890123'", double, "step = \"any\"", "step = 'any'"),
        ("step = 1", "1e300", "remove `step`", ""),
        ("type = 'duration'", "\"1m 20s\"", "step = \"any\"", "type = 'duration'\nstep = 'any'"),
        ("max = 1", double, "widen `min` and `max`", "max = 2"),
        (&stamp(""), "1709289015", "format = \"unix\"", &stamp("format = 'unix'")),
        (&stamp(""), "1709289015250", "format = \"unix_ms\"", &stamp("format = 'unix_ms'")),
        (
            &stamp(""),
            "\"2024-03-01 10:30:15\"",
            "format = \"%Y-%m-%d %H:%M:%S%.f\"",
            &stamp("format = '%Y-%m-%d %H:%M:%S%.f'"),
        ),
        (&stamp(""), long, "slack = \"1ms\"", &stamp("slack = '1ms'")),
    ] {
        assert_says(asked_for(keys, written).unwrap_err(), &["gems.toml:", advice]);
        assert!(asked_for(mended, written).unwrap().contains("to="), "{mended}");
    }
}

#[test]
fn a_key_that_cannot_mean_anything_is_refused_at_its_line() {
    for (keys, fix) in [
        ("slack = '-1'", "not negative"),
        ("type = 'date'\nslack = '2%'", "write an amount"),
        ("bound_step = 0", "above zero"),
        ("bound_step = 1\nbound_values = [1]", "keep one"),
        ("bound_values = []", "list those"),
        ("bound_values = ['cheap']", "not a number"),
        ("bound_format = 'unix'", "takes no `bound_format`"),
        ("type = 'timestamp'\nformat = '%H:%M'", "the year, the month"),
    ] {
        assert_says(asked_for(keys, "1").unwrap_err(), &["gems.toml:1", fix]);
    }
    for (keys, fix) in [("equals = 'is'", "add a `step`"), ("bound_step = 1", "add `at_least`")] {
        let attribute = &format!("field = '$.price'\nprefer = 'low'\n{keys}");
        assert_says(Parts { attribute, ..GEMS }.parse().unwrap_err(), &[fix]);
    }
}

#[test]
fn damaged_keys_and_values_are_read_or_refused() {
    let mut rng = Rng::with_seed(7);
    for (keys, written) in [
        ("slack = ['0.5', '2%']\nbound_step = '0.25'", "\"1.25e10\""),
        ("type = 'timestamp'\nformat = 'unix'\nslack = '36h'", "\"1709289015.25\""),
        ("type = 'timestamp'\nformat = '%Y-%m-%d %H:%M%z'", "\"2024-03-01 10:30+0200\""),
    ] {
        let mut sent = 0;
        for _ in 0..400 {
            sent += usize::from(asked_for(&damage(&mut rng, keys), written).is_ok());
            let text = serde_json::Value::from(damage(&mut rng, written.trim_matches('"')));
            sent += usize::from(asked_for(keys, &text.to_string()).is_ok());
        }
        assert!((5..795).contains(&sent), "{sent} for {keys}");
    }
}

#[test]
fn a_null_is_told_from_an_absent_key() {
    let blanks = [
        r#"{"a": null}"#,
        r#"{"a": []}"#,
        r#"{"a": {"b": null}}"#,
        r#"{"a": {"b": " "}}"#,
        r#"{"a": {"b": "n/a"}}"#,
    ];
    let others = [r#"{"c": null}"#, r#"{"a": {"c": null}}"#, r#"{"a": {"b": 1}}"#];
    for field in [
        "$.x.a.b",
        "{{ row.x.a.b }}",
        "{{ row.x | member('a.b') }}",
        "{% if true %}{{ row.x.a.b }}{% endif %}",
    ] {
        let attribute = &format!("field = {field:?}\nprefer = 'low'\nmissing = ['n/a']");
        let site = Parts { attribute, ..GEMS }.offline(&[]).unwrap();
        for row in blanks.iter().chain(&others) {
            let answer = format!(r#"{{"results": [{{"id": 1}}, {{"id": 2, "x": {row}}}]}}"#);
            let (_, extras) = site.read_with_extras(&answer).unwrap();
            assert_eq!(extras.blank == [0], blanks.contains(row), "{field}: {row}");
        }
    }
}
