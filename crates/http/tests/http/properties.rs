//! Seeded properties: nothing panics, and values survive the trip from answer to query.

use fastrand::Rng;
use skycrawl_core::{Bounds, Query};
use skycrawl_engine::Site;
use skycrawl_http::Connector;
use skycrawl_input::Source;

use crate::{GEMS, NO_ROWS, Parts, at, priced, status};

const PIECES: [&str; 47] = [
    "0",
    "7",
    "999999999999999999",
    "1e",
    "-",
    "\u{2212}",
    ".",
    ",",
    " ",
    "\u{a0}",
    "$",
    "€",
    "USD",
    "é",
    ":",
    "T",
    "Z",
    "P",
    "h",
    "2020-02-30",
    "{{",
    "}}",
    "{%",
    "[",
    "]",
    "(",
    ")",
    "'",
    "\"",
    "\\",
    "\n",
    "=",
    "@",
    "/",
    "~",
    "<",
    ">",
    "*",
    "?",
    ";r=0;t=",
    "&",
    "&#x",
    "<![CDATA[",
    "<!DOCTYPE a [",
    "</",
    "\\ud83d",
    "\0",
];

fn noise(rng: &mut Rng) -> String {
    (0..rng.usize(..6)).map(|_| PIECES[rng.usize(..PIECES.len())]).collect()
}

/// The text with a short stretch replaced by noise.
pub fn damage(rng: &mut Rng, text: &str) -> String {
    let start = text.floor_char_boundary(rng.usize(..text.len()));
    let end = text.floor_char_boundary(start + rng.usize(..8));
    format!("{}{}{}", &text[..start], noise(rng), &text[end..])
}

#[test]
fn a_damaged_file_or_answer_is_read_or_refused() {
    let json = Parts {
        top: "params.p.default = 'a'\npaging.page = { json = '/a/0/p' }\n\
              rule = [{ field = '$.e[?@.c == 1]', matches = 'x+', means = 'empty' }]",
        request: "path = '/{{ params.p }}'\njson = { a = [{ n = '{{ page_size }}' }] }",
        attribute: "field = '{{ row.price | times(2) }}'\nprefer = 'low'\nstep = '0.5'\nmin = 0\n\
                    between = { json = '/b/-', value = '{{ min }}-{{ max }}' }",
        ..GEMS
    };
    let html = Parts {
        response: "format = 'html'\nrows = 'ul > li:not(.ad)'\nid = '@id'\nmarker = 'hr'\ntotal = 'b'",
        attribute: "field = 'i'\nvalues = ['A', 'B']\ncodes = { A = 1, B = 2 }\nat_least = 'g'",
        ..GEMS
    };
    let mut rng = Rng::with_seed(1);
    for (parts, body) in [
        (json, r#"{"results": [{"id": "é", "price": "$1,200.5"}], "e": [{"c": 1}]}"#),
        (html, "<b>1 car</b><ul><li id=a><i>A</i></li></ul><hr>"),
    ] {
        let (whole, mut valid, mut read) = (parts.offline(&[]).unwrap(), 0, 0);
        for _ in 0..700 {
            read += usize::from(whole.read(&damage(&mut rng, body)).is_ok());
            let source = Source::new("gems.toml", damage(&mut rng, &parts.text()));
            let Ok(connector) = Connector::parse(&source) else { continue };
            let Ok(site) = connector.offline(&at("http://127.0.0.1:1")) else { continue };
            valid += 1;
            let _ = (site.describe(&priced("1", "")), site.read(body));
        }
        // Both the paths that accept and the paths that refuse were taken.
        assert!((5..695).contains(&valid) && (5..695).contains(&read), "{valid} {read}");
    }
}

#[test]
fn any_text_is_a_value_on_the_scale_or_an_error() {
    let mut rng = Rng::with_seed(2);
    let kinds =
        ["step = 1", "step = 1\ndecimal = ','\nunit = 'é'", "type = 'date'", "type = 'time'"];
    for kind in kinds.into_iter().chain(["type = 'duration'", "type = 'date'\nformat = '%d.%m'"]) {
        let attribute = &format!("field = '$.a'\nprefer = 'low'\n{kind}");
        let site = Parts { attribute, ..GEMS }.offline(&[]).unwrap();
        for _ in 0..3000 {
            let body = serde_json::json!({ "results": [{ "id": 1, "a": noise(&mut rng) }] });
            let Ok(page) = site.read(&body.to_string()) else { continue };
            let scale = &site.schema().attributes()[0].scale;
            assert!(
                page.records[0].values[0].iter().all(|value| scale.level(value).is_ok()),
                "{body}"
            );
        }
    }
}

#[tokio::test]
async fn no_header_makes_a_wait_of_more_than_32_days() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..150 {
        let mut response = status(200, NO_ROWS).insert_header("quota-remaining", "0");
        for name in ["retry-after", "quota-reset", "ratelimit", "date", "content-type"] {
            response =
                response.insert_header(name, noise(&mut rng).replace(['\n', '\0'], "").as_bytes());
        }
        let until = GEMS.fetch(response).await.unwrap().not_before;
        assert!(
            until.is_none_or(
                |until| jiff::Timestamp::now().duration_until(until).as_hours() <= 32 * 24
            )
        );
    }
}

/// Digits with a mark before each group of three.
fn grouped(number: u64, mark: &str) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{}{mark}{:03}", grouped(number / 1000, mark), number % 1000),
    }
}

/// An attribute's keys, a value as a site writes it in JSON, and that value as a bound.
fn written_value(rng: &mut Rng) -> (&'static str, String, String) {
    let digits = rng.u32(1..=13);
    let (whole, cents) = (rng.u64(..10_u64.pow(digits)), rng.u8(..100));
    let (hour, minute) = (rng.u32(..24), rng.u32(..60));
    let (year, month, day) = (rng.u16(1000..9999), rng.u8(1..=12), rng.u8(1..=28));
    let (money, date) = (format!("{whole}.{cents:02}"), format!("{year}-{month:02}-{day:02}"));
    let (keys, text, bound) = match rng.u8(..7) {
        0 => return ("step = '0.01'", money.clone(), money),
        1 => ("step = '0.01'", format!("${}.{cents:02}", grouped(whole, ",")), money),
        2 => {
            ("step = '0.01'\ndecimal = ','", format!("{},{cents:02} €", grouped(whole, ".")), money)
        }
        3 => ("step = 1\nunit = 'mi'", format!("{} mi", grouped(whole, " ")), whole.to_string()),
        4 => ("type = 'date'", format!("{date}T{hour:02}:{minute:02}:00Z"), date),
        5 => (
            "type = 'time'",
            format!("{date}T{hour:02}:{minute:02}-05:00"),
            format!("{hour:02}%3A{minute:02}"),
        ),
        _ => ("type = 'duration'", format!("PT{hour}H{minute}M"), (hour * 60 + minute).to_string()),
    };
    (keys, format!("\"{text}\""), bound)
}

#[test]
fn a_value_survives_the_round_trip_from_answer_to_query() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..600 {
        let (keys, written, bound) = written_value(&mut rng);
        let field = ["$.a", "{{ row.a }}"][rng.usize(..2)];
        let slot = ["'v'", "{ query = 'v', value = '{{ value }}' }"][rng.usize(..2)];
        let attribute = &format!("field = '{field}'\nprefer = 'low'\nat_most = {slot}\n{keys}");
        let site = Parts { attribute, ..GEMS }.offline(&[]).unwrap();
        let page = site.read(&format!(r#"{{"results": [{{"id": 1, "a": {written}}}]}}"#)).unwrap();

        let value = page.records[0].values[0].as_ref().unwrap();
        let worst = site.schema().attributes()[0].scale.level(value).ok();
        let query =
            Query { bounds: vec![Bounds { best: None, worst }], part: None, offset: 0, limit: 3 };
        assert_eq!(site.describe(&site.schema().search(&query)), format!("GET /search?v={bound}"));
    }
}
