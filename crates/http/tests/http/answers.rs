//! What is read from an answer.

use skycrawl_engine::{ReadError, Site};

use crate::{GEMS, Parts, assert_says};

const CARS: Parts<'static> = Parts {
    top: "rule = [{ field = '.none', means = 'empty' }]",
    response: "format = 'html'\nrows = 'tr.car'\nid = '@data-id'\nmarker = 'footer'\n\
               total = '#count'\nlink = 'a @href'",
    attribute: "field = '.price'\nprefer = 'low'\nstep = '0.01'\ndecimal = ','",
    ..GEMS
};

fn rows(rows: &str) -> String {
    format!(r#"{{"results": [{rows}]}}"#)
}

#[test]
fn a_null_an_absent_or_a_blank_value_is_missing() {
    let attribute = &format!("{}\nmissing = 'ask'", GEMS.attribute);
    let body = rows(
        r#"{"id": 1, "price": null}, {"id": 2}, {"id": 3, "price": " "}, {"id": 4, "price": []},
           {"id": 5, "price": "ask"}, {"id": 6, "price": 0}"#,
    );
    let read = Parts { attribute, ..GEMS }.read(&body).unwrap();
    assert_eq!(read, ["1=", "2=", "3=", "4=", "5=", "6=0.00"]);
}

#[test]
fn numbers_stay_exact_through_templates() {
    let parts = Parts {
        response: "rows = '$.results'\nid = '{{ row.id }}'",
        attribute: "field = '{{ row.a | plus(row.b) }}'\nprefer = 'low'\nstep = '0.01'",
        ..GEMS
    };
    let body = rows(
        r#"{"id": 123456789012345678901, "a": 0.1, "b": 0.2}, {"id": 2, "a": "$1,000", "b": 1e-2},
           {"id": 3, "a": 5}"#,
    );
    assert_eq!(parts.read(&body).unwrap(), ["123456789012345678901=0.30", "2=1000.01", "3="]);
    let nearly = rows(r#"{"id": 1, "a": 0.100001, "b": 0}"#);
    assert_says(parts.read(&nearly).unwrap_err(), &["0.100001 is not a multiple"]);
}

#[test]
fn a_value_that_does_not_fit_names_its_row_and_line() {
    let grades = "field = '$.price'\nvalues = ['A', 'B']";
    for (attribute, value, line, fix) in [
        (GEMS.attribute, "1.005", 13, "`step`"),
        (GEMS.attribute, "\"Call us\"", 9, "`missing`"),
        (GEMS.attribute, "\"12k\"", 9, "unit"),
        (GEMS.attribute, "[1, 2]", 11, "narrow it"),
        (GEMS.attribute, "{\"usd\": 2}", 11, "name the part"),
        (grades, "\"C\"", 12, "add it to `values`"),
    ] {
        let read = Parts { attribute, ..GEMS }
            .read(&rows(&format!(r#"{{"id": "LD7", "price": {value}}}"#)));
        let Err(ReadError::Mismatch(why)) = read else { panic!("{value}: {read:?}") };
        assert_says(why, &["LD7", &format!("gems.toml:{line}:"), fix]);
    }
}

#[test]
fn rows_come_from_several_arrays_with_an_identity_of_several_fields() {
    let parts = Parts { response: "rows = ['$.best', '$.rest']\nid = ['$.a', '$.b']", ..GEMS };
    let both =
        r#"{"rest": [{"a": "x", "b": "y/z"}, {"b": "x"}], "best": [{"a": "x/y", "b": "z"}]}"#;
    assert_eq!(parts.read(both).unwrap(), [r"x\/y/z=", r"x/y\/z=", "/x="]);
    assert_eq!(parts.read(r#"{"rest": [{"a": 1, "b": 2}]}"#).unwrap(), ["1/2="]);
    assert_says(
        parts.read(r#"{"rest": [{"c": 1}]}"#).unwrap_err(),
        &["row 1", "`id` finds nothing"],
    );
    let twins = r#"{"rest": [{"a": 1, "price": 1}, {"a": 1, "price": 2}]}"#;
    assert_says(parts.read(twins).unwrap_err(), &["list more fields in `id`"]);
}

#[test]
fn an_answer_that_cannot_be_read_is_never_empty() {
    let json = ["", "<html>Are you human?", r#"{"error": "busy"}"#, r#"{"results": ["#, "null"];
    let json = json.into_iter().chain([r#"{"results": null}"#, r#"{"results": {}}"#]);
    let html = [
        "",
        "<h1>Are you human?</h1><footer></footer>",
        "<table><tr class=car data-id=1><td class=price>5",
        "<p class=none>",
        "<b id=count>7</b><div class=new-design></div><footer></footer>",
    ];
    for (parts, body) in json.map(|body| (GEMS, body)).chain(html.map(|body| (CARS, body))) {
        assert!(matches!(parts.read(body), Err(ReadError::NotAnAnswer(_))), "{body}");
    }
    for body in ["<p class=none>No cars</p><footer>", "<b id=count>0 cars</b><footer>"] {
        assert_eq!(CARS.read(body).unwrap(), [""; 0]);
    }
}

#[test]
fn a_web_page_is_read_through_selectors() {
    let body = "<b id=count>1.204 Autos</b><table>
        <tr class=car data-id=a><td class=price> 1.234,50&nbsp;€ <td><a href='cars/a'>see</a>
        <tr class=car data-id=b><td class=price><td><a href='javascript:void(0)'>see</a>
        </table><footer></footer>";
    assert_eq!(CARS.read(body).unwrap(), ["a=1234.50", "b="]);
    let page = CARS.offline(&[]).unwrap().read(body).unwrap();
    assert_eq!(page.total, Some(1204));
    let links: Vec<_> = page.records.iter().map(|record| record.link.as_deref()).collect();
    assert_eq!(links, [Some("http://127.0.0.1:1/cars/a"), None]);
}

#[test]
fn a_count_is_never_read_too_low() {
    let total = |text: &str| {
        let body = format!("<b id=count>{text}</b><p class=none><footer>");
        CARS.offline(&[]).unwrap().read(&body).ok().and_then(|page| page.total)
    };
    for text in ["1204", "1,204", "1 204 cars"] {
        assert_eq!(total(text), Some(1204), "{text}");
    }
    for text in ["1-50 of 1,204", "50 of 1,204", "1 to 50", "1.2k", "1000+", "1.5 million", "-1"] {
        assert_eq!(total(text), None, "{text}");
    }
}

#[test]
fn a_misspelt_column_is_a_mismatch_even_with_no_rows() {
    let response = "rows = '$.results'\nid = '$.id'\ncolumns = '$.columns'";
    let read = Parts { response, ..GEMS }.read(r#"{"results": [], "columns": ["id", "prices"]}"#);
    let Err(ReadError::Mismatch(why)) = read else { panic!("{read:?}") };
    assert_says(why, &["gems.toml:10", "did you mean `prices`"]);
}

#[test]
fn nesting_past_the_limit_is_refused() {
    assert_says(GEMS.read(&"[".repeat(1_000_000)).unwrap_err(), &["limit of 100 levels"]);
    assert_says(CARS.read(&"<div>".repeat(1_000_000)).unwrap_err(), &["limit of 512 levels"]);
    assert_says(GEMS.read(&rows(&"0,".repeat(2_000_001))).unwrap_err(), &["limit of 2000000"]);
    let in_text = rows(&format!(r#"{{"id": 1, "note": "\"{}"}}"#, "[".repeat(500)));
    assert_eq!(GEMS.read(&in_text).unwrap(), ["1="]);
}

#[test]
fn an_empty_rule_is_never_advised_for_an_error() {
    let parts = Parts { response: "rows = '$.results'\nid = '$.id'\ntotal = '$.total'", ..GEMS };
    let advises = |body| parts.read(body).unwrap_err().to_string().contains("\"empty\"");
    for error in [
        r#"{"errors": [{"message": "Int cannot represent 9e15"}], "data": null}"#,
        r#"{"error": "bad value"}"#,
        r#"{"success": false}"#,
        r#"{"status": "FAILED"}"#,
        r#"{"code": 503}"#,
        r#"{"detail": "Slow down"}"#,
        r#"{"total": 7, "items": []}"#,
    ] {
        assert!(!advises(error), "{error}");
    }
    for none in
        ["{}", r#"{"total": 0, "errors": [], "status": "ok"}"#, r#"{"message": "No results"}"#]
    {
        assert!(advises(none), "{none}");
    }
}

#[test]
fn the_line_for_a_capped_count_works_for_every_kind_of_field() {
    for (total, answer) in [
        ("total = '$.meta[0].hits'", r#"{"results": [], "meta": [{"hits": COUNT}]}"#),
        (r#"total = "$['@odata.count']""#, r#"{"results": [], "@odata.count": "COUNT cars"}"#),
        ("total = ['$.a', '{{ answer.b }}']", r#"{"results": [], "b": COUNT}"#),
        (
            "total = { header = 'Content-Range' }",
            "HTTP 200\ncontent-range: 0-2/COUNT\n\n{\"results\": []}",
        ),
        (
            "total = { header = 'X-Paging', field = '$.n' }",
            "HTTP 200\nx-paging: {\"n\": COUNT}\n\n{\"results\": []}",
        ),
    ] {
        let site = |total: &str| {
            Parts { response: &format!("{}\n{total}", GEMS.response), ..GEMS }.offline(&[]).unwrap()
        };
        let capped = site(&site(total).total_below(500).unwrap());
        let read = |count| capped.read(&answer.replace("COUNT", count)).unwrap().total;
        assert_eq!((read("499"), read("500")), (Some(499), None), "{total}");
    }
}
