//! What a search becomes.

use skycrawl_core::Search;
use skycrawl_engine::Site;

use crate::{GEMS, NO_ROWS, Parts, Till, all, assert_says, at, priced, serving, status};

pub fn describe(parts: Parts<'_>, search: &Search) -> String {
    let text = parts.offline(&[]).unwrap().describe(search);
    percent_encoding::percent_decode_str(&text).decode_utf8().unwrap().into_owned()
}

#[test]
fn bounds_go_where_the_file_says() {
    let between = "between = { query = 'p', value = '{{ min }}..{{ max }}' }";
    let with_ends = &format!("{between}\nmin = 0\nmax = 99");
    let with_halves =
        &format!("{between}\nat_most = {{ query = 'p', value = '<={{{{ value }}}}' }}");
    let always = "at_least = 'a'\nat_most = 'b'\nmin = 0\nmax = 99\nalways_bounded = true";
    let cents = "at_most = { query = 'c', value = '{{ value | times(100) }}' }";
    for (keys, at_least, at_most, expected) in [
        ("at_least = 'a'\nat_most = 'b'", "", "", ""),
        ("at_least = 'a'\nat_most = 'b'", "", "2.50", "?b=2.50"),
        ("at_most = 'b'", "", "9999999999999.99", "?b=9999999999999.99"),
        ("at_least = 'a'\nat_most = 'b'\nequals = 'e'", "2", "2", "?e=2"),
        (with_ends, "", "", ""),
        (with_ends, "", "2.50", "?p=0.00..2.50"),
        (with_halves, "", "2.50", "?p=<=2.50"),
        (with_halves, "1", "2.50", "?p=1..2.50"),
        (always, "1", "", "?a=1&b=99.00"),
        (cents, "", "301.20", "?c=30120"),
    ] {
        let attribute = &format!("field = '$.a'\nprefer = 'low'\nstep = '0.01'\n{keys}");
        let request = describe(Parts { attribute, ..GEMS }, &priced(at_least, at_most));
        assert_eq!(request, format!("GET /search{expected}"), "{keys}");
    }
}

#[test]
fn grades_are_sent_as_codes_and_dates_in_any_format() {
    let grades = "field = '$.a'\nvalues = ['A', 'B', 'C']\ncodes = { A = 1, B = 2, C = 3 }";
    let date = "field = '$.a'\ntype = 'date'\nprefer = 'high'";
    for (kind, keys, at_least, expected) in [
        (grades, "at_least = 'g'", "B", "g=2"),
        (grades, "between = { query = 'g', value = \"{{ values | join(',') }}\" }", "B", "g=1,2"),
        (
            date,
            "at_least = { query = 'd', value = \"{{ value | strftime('%d.%m.%Y') }}\" }",
            "2020-03-04",
            "d=04.03.2020",
        ),
    ] {
        let parts = Parts { attribute: &format!("{kind}\n{keys}"), ..GEMS };
        assert_eq!(describe(parts, &priced(at_least, "")), format!("GET /search?{expected}"));
    }
}

#[test]
fn a_json_body_has_exact_numbers() {
    let parts = Parts {
        top: "paging.offset = { json = '/from' }",
        request: "path = '/s'\njson = { size = '{{ page_size }}', all = [{ new = true }] }",
        attribute: "field = '$.a'\nprefer = 'low'\nstep = '0.01'\n\
                    at_least = { json = '/all/-', value = { above = '{{ value }}' } }\n\
                    at_most = { json = '/price/max' }",
        ..GEMS
    };
    let body =
        r#"{"size":3,"all":[{"new":true},{"above":1}],"price":{"max":9999999999999.90},"from":6}"#;
    assert_eq!(
        describe(parts, &Search { offset: 6, ..priced("1", "9999999999999.90") }),
        format!("POST /s\ncontent-type: application/json\n{body}")
    );
}

#[test]
fn pages_are_counted_from_the_first() {
    for (top, expected) in [
        ("paging.offset = 'at'", "at=6"),
        ("paging = { offset = 'at', first = 1 }", "at=7"),
        ("paging.page = 'at'", "at=3"),
        ("paging = { page = 'at', first = 0 }", "at=2"),
    ] {
        let request = describe(Parts { top, ..GEMS }, &Search { offset: 6, ..all() });
        assert_eq!(request, format!("GET /search?{expected}"));
    }
}

#[test]
fn templates_can_use_the_offset_and_the_page() {
    let end = "path = '/s'\nquery.end = '{{ offset + page_size }}'";
    for (top, request, expected, whole_pages) in [
        ("paging.offset = 'start'", end, "/s?end=9&start=6", false),
        ("paging = {}", "path = '/from/{{ offset }}'", "/from/6", false),
        ("paging = {}", "path = '/page/{{ page }}'", "/page/3", true),
        ("paging.first = 0", "path = '/page/{{ page }}'", "/page/2", true),
    ] {
        let parts = Parts { top, request, ..GEMS };
        assert_eq!(describe(parts, &Search { offset: 6, ..all() }), format!("GET {expected}"));
        let paging = parts.offline(&[]).unwrap().schema().paging().unwrap();
        assert_eq!(paging.whole_pages, whole_pages);
    }
    assert_says(Parts { top: "paging = {}", ..GEMS }.parse().unwrap_err(), &["`offset`"]);
}

#[test]
fn a_space_is_escaped_and_a_request_that_had_a_plus_for_it_is_the_same() {
    let request = "path = '/a+b'\nquery.q = '1 + 2'\nform.f = 'a b'";
    let site = Parts { request, ..GEMS }.offline(&[]).unwrap();
    let rest = "\ncontent-type: application/x-www-form-urlencoded\nf=a+b";
    assert_eq!(site.describe(&all()), format!("POST /a+b?q=1%20%2B%202{rest}"));
    for (target, is_same) in
        [("/a+b?q=1+%2B+2", true), ("/a+b?q=1+++2", false), ("/a%20b?q=1+%2B+2", false)]
    {
        assert_eq!(site.would_send(&all(), &format!("POST {target}{rest}")), is_same, "{target}");
    }
}

#[test]
fn what_prints_an_unset_parameter_is_left_out() {
    let request = "path = '/s'\nquery.a = 'is:{{ params.p }}'\nheaders.b = '{{ params.p }}'\n\
                   json = { c = '{{ params.p }}' }";
    let parts = Parts { top: "params.p.optional = true", request, ..GEMS };
    assert_eq!(describe(parts, &all()), "POST /s\ncontent-type: application/json\n{}");
}

#[tokio::test]
async fn a_parameter_stays_text_wherever_it_goes() {
    let text = "a/../b?c=1&d#'\"; e={{ 7 }} é";
    let request = r#"
        path = "/s/{{ params.p }}"
        query = { p = "{{ params.p }}", where = "name = {{ params.p | sql }}" }
        join = { where = " AND " }
        headers = { p = "{{ params.p }}" }
        cookies = { p = "{{ params.p }}" }
        json = { p = "{{ params.p }}" }"#;
    let server = serving(status(200, NO_ROWS)).await;
    let mut options = at(&server.uri());
    options.params.insert("p".into(), text.into());
    let site = Parts { top: "params.p = {}", request, ..GEMS }.site(&options);
    site.fetch(&all(), &Till::default()).await.unwrap();

    let sent = &server.received_requests().await.unwrap()[0];
    let decode = |text| percent_encoding::percent_decode_str(text).decode_utf8().unwrap();
    assert_eq!(Vec::from_iter(sent.url.path_segments().unwrap().map(decode)), ["s", text]);
    let query: Vec<_> = sent.url.query_pairs().map(|(_, value)| value).collect();
    assert_eq!(query, [text, "name = 'a/../b?c=1&d#''\"; e={{ 7 }} é'"]);
    assert_eq!(sent.headers["p"].as_bytes(), text.as_bytes());
    let cookies: Vec<_> = sent.headers["cookie"].to_str().unwrap().split(';').map(decode).collect();
    assert_eq!(cookies, [format!("p={text}")]);
    assert_eq!(sent.body_json::<serde_json::Value>().unwrap(), serde_json::json!({ "p": text }));
}

#[test]
fn a_parameter_that_cannot_stay_text_is_refused() {
    for (request, text, fix) in [
        ("path = '/{{ params.p }}/s'", "..", "cannot stand in a path"),
        ("path = '/'\nheaders.p = '{{ params.p }}'", "a\r\nb: c", "line end"),
        ("path = '/'\njoin.q = ' '\nquery.q = 'is:{{ params.p }}'", "a stars:5", "`| phrase`"),
        (
            "path = '/'\njoin.q = ' '\nquery.q = '{{ params.p | phrase }}'",
            "a\" b",
            "leave out quotes",
        ),
    ] {
        let site = Parts { top: "params.p = {}", request, ..GEMS }.offline(&[("p", text)]);
        assert_says(site.unwrap_err(), &["gems.toml:", fix]);
    }
}

#[test]
fn only_a_neutral_change_keeps_the_proof_of_a_stored_answer() {
    let site = |request: &str| Parts { request, ..GEMS }.offline(&[]).unwrap();
    for (before, added, name) in [
        ("", "query.'$fields' = ['a', 'b']", "$fields"),
        ("query.town = 'Old Town'", "query.a = 1", "a"),
        ("form.town = 'Aston'", "form.lang = 'en'", "lang"),
        ("json.view.town = 'Aston'", "json.view.photos = true", "/view/photos"),
        ("json.town = 'a: b'", "headers.X-Version = 2", "X-Version"),
    ] {
        let stored = site(&format!("path = '/s'\n{before}")).describe(&all());
        let changed = format!("path = '/s'\n{before}\n{added}");
        assert!(!site(&changed).would_send(&all(), &stored), "{added}");
        let neutral = format!("{changed}\nneutral = '{name}'");
        assert!(site(&neutral).would_send(&all(), &stored), "{added}");
        assert!(!site(&format!("{neutral}\nquery.forks = true")).would_send(&all(), &stored));
    }
}
