//! Answers in every format and shape: XML, CSV, JSON that is not quite JSON, and picked rows.

use fastrand::Rng;
use skycrawl_engine::{ReadError, Site};

use crate::properties::damage;
use crate::{GEMS, Parts, assert_says, status};

const XML: Parts<'static> = Parts {
    response: "format = 'xml'\nrows = '$.feed.list.gem'\nid = \"$['@id']\"\ntotal = '$.feed.count'\n\
               title = '$.name'",
    ..GEMS
};
const CSV: Parts<'static> = Parts { response: "format = 'csv'\nid = '$.id'", ..GEMS };
const IN_PAGE: Parts<'static> =
    Parts { response: "json_in = 'script.data'\nrows = '$.results'\nid = '$.id'", ..GEMS };

const TWO_IN_JSON: &str = r#"{"results": [{"id": "a", "price": 5}, {"id": "b", "price": 6.5}]}"#;
const TWO_IN_CSV: &str = "id,note,price\r\na,\"one, \"\"two\"\"\nthree\",5\r\nb,,6.5\r\n";
const TWO_IN_XML: &str = r#"<?xml version="1.0"?><!-- gems -->
<feed xmlns="urn:gems" xmlns:ns2="urn:search"><ns2:count>12</ns2:count><list>
  <gem id="a"><name>Salt &amp; <![CDATA[<pepper>]]> &#233;</name><price unit="USD">5</price></gem>
  <gem id="b"><price> 6.5 </price></gem>
</list></feed>"#;
const TWO: [&str; 2] = ["a=5.00", "b=6.50"];

fn with_rows(rows: &str) -> String {
    format!("rows = \"{rows}\"\nid = '$.id'")
}

/// The rows that a path finds, and how many items it leaves out.
fn pick(rows: &str, body: &str) -> Result<(Vec<String>, usize), ReadError> {
    let parts = Parts { response: &with_rows(rows), ..GEMS };
    let (_, extras) = parts.offline(&[]).unwrap().read_with_extras(body)?;
    Ok((parts.read(body)?, extras.left_out))
}

fn title(parts: Parts<'_>, body: &str) -> String {
    let (_, extras) = parts.offline(&[]).unwrap().read_with_extras(body).unwrap();
    extras.captions[0].title.clone().unwrap()
}

#[track_caller]
fn assert_no_answer(parts: Parts<'_>, body: &str) {
    let read = parts.read(body);
    assert!(matches!(read, Err(ReadError::NotAnAnswer(_))), "{body}: {read:?}");
}

#[test]
fn a_csv_answer_may_name_its_delimiter() {
    assert_eq!(CSV.read("sep=;\r\nid;a,b,c;price\r\na;;5\r\nb;;6.5\r\n").unwrap(), TWO);
}

#[test]
fn xml_is_read_whatever_its_prefixes_and_however_many_rows_it_has() {
    assert_eq!(XML.read(TWO_IN_XML).unwrap(), TWO);
    assert_eq!(XML.offline(&[]).unwrap().read(TWO_IN_XML).unwrap().total, Some(12));
    assert_eq!(title(XML, TWO_IN_XML), "Salt & <pepper> é");
    let list = |gems: &str| XML.read(&format!("<feed><list>{gems}</list></feed>")).unwrap();
    assert_eq!(list("<gem id='a'><price>5</price></gem>"), ["a=5.00"]);
    assert_eq!(list("<gem id='a'><price nil='true'/></gem><gem id='b'/>"), ["a=", "b="]);
    assert_eq!(list("\n"), [""; 0]);
    assert_eq!(XML.read("<feed><count>0</count></feed>").unwrap(), [""; 0]);
    for body in ["<error>busy</error>", "<feed><list><error/></list></feed>", "<feed/>", "{}"] {
        assert_no_answer(XML, body);
    }
    assert_no_answer(XML, &TWO_IN_XML.repeat(2));
}

#[test]
fn xml_expands_no_entity_that_it_declares() {
    let own_file = format!("file://{}/Cargo.toml", env!("CARGO_MANIFEST_DIR"));
    let body = format!(
        "<!DOCTYPE feed [<!ENTITY file SYSTEM '{own_file}'><!ENTITY a 'ha'><!ENTITY b '&a;&a;'>]>\
         <feed><list><gem id='&file;'><name>&file; &b;</name><price>5</price></gem></list></feed>"
    );
    assert_eq!(XML.read(&body).unwrap(), ["&file;=5.00"]);
    assert_eq!(title(XML, &body), "&file; &b;");
}

#[test]
fn csv_is_read_by_the_names_in_its_first_line() {
    assert_eq!(CSV.read(TWO_IN_CSV).unwrap(), TWO);
    for delimiter in [";", "\t", "|"] {
        let body = "\u{feff}\"a,b,c,d\"_price_id\n1,5_5_a\n\n_6.5_b\n".replace('_', delimiter);
        assert_eq!(CSV.read(&body).unwrap(), TWO, "{body}");
    }
    assert_eq!(CSV.read("id,price\n").unwrap(), [""; 0]);
    for body in ["", "\r\n", "Too busy, try later\n", "id,price\na\n", "id,price\na,\"5\n"] {
        assert_no_answer(CSV, body);
    }
    let blank = Parts { top: r"rule = [{ matches = '^\s*$', means = 'empty' }]", ..CSV };
    assert_eq!(blank.read("\r\n").unwrap(), [""; 0]);
}

#[test]
fn csv_whose_last_line_does_not_end_is_read_only_if_the_file_says_so() {
    let body = TWO_IN_CSV.trim_end();
    assert_says(CSV.read(body).unwrap_err(), &["final_newline = false"]);
    let response = &format!("{}\nfinal_newline = false", CSV.response);
    assert_eq!(Parts { response, ..CSV }.read(body).unwrap(), TWO);
}

#[test]
fn json_is_found_inside_a_page() {
    let page = |scripts: &[&str]| {
        let scripts = scripts.iter().map(|text| format!("<script class=data>{text}</script>"));
        format!("<!doctype html><p>Gems{}", scripts.collect::<String>())
    };
    let assigned = format!("window.__STATE__ = {TWO_IN_JSON}; start();");
    for scripts in [&[TWO_IN_JSON][..], &[&assigned], &["start()", "{}", TWO_IN_JSON]] {
        assert_eq!(IN_PAGE.read(&page(scripts)).unwrap(), TWO, "{scripts:?}");
    }
    for scripts in [&[][..], &["start()"], &[TWO_IN_JSON, TWO_IN_JSON]] {
        assert_no_answer(IN_PAGE, &page(scripts));
    }
    let response = &IN_PAGE.response.replace("script.data", "#app @data-page");
    let body = format!("<div id=app data-page=\"{}\"></div>", TWO_IN_JSON.replace('"', "&quot;"));
    assert_eq!(Parts { response, ..GEMS }.read(&body).unwrap(), TWO);
}

#[test]
fn a_guard_before_json_is_skipped_but_a_message_is_not() {
    for (before, after) in [
        (")]}'\n", ""),
        (")]}',\n", "\n"),
        ("while(1);", ""),
        ("for (;;);", ""),
        ("//<![CDATA[\n", "\n//]]>"),
        ("", "\n<!-- 3ms -->\0"),
        ("{}&&", ""),
        ("throw 1; < don't be evil' >", ""),
        ("/*-secure-\n", "*/"),
        ("/**/ jQuery1_2(", ");"),
        ("\u{feff}", ""),
    ] {
        assert_eq!(GEMS.read(&format!("{before}{TWO_IN_JSON}{after}")).unwrap(), TWO, "{before}");
    }
    assert_no_answer(GEMS, "Warning: the database timed out\n{\"results\": []}");
    assert_no_answer(GEMS, "{\"results\": []}{\"error\": \"timed out\"}");
}

#[test]
fn json_is_mended_where_it_has_one_meaning() {
    let body =
        "{\"results\": [{\"id\": \"NaN, ]\", \"price\": NaN}, {\"id\": 2, \"price\": -Infinity},
        {\"id\": \"\\ud83d\\ude00\\ud83d \\ude00\\\\ud83d\", \"price\": undefined,},
        {\"id\": \"a\tb\\'\\x41\", \"price\": 1e2, \"far\": 1e999},]}";
    let expected = ["NaN, ]=", "2=", "😀\u{fffd} \u{fffd}\\ud83d=", "a\tb'A=100.00"];
    assert_eq!(GEMS.read(body).unwrap(), expected);
}

#[test]
fn half_a_document_is_never_an_answer() {
    let guarded = format!(")]}}'\n{}", TWO_IN_JSON.replace("6.5", "NaN"));
    let in_page = format!("<script class=data>{TWO_IN_JSON}");
    for (parts, body) in
        [(XML, TWO_IN_XML), (GEMS, &guarded), (IN_PAGE, &in_page), (CSV, TWO_IN_CSV)]
    {
        let site = parts.offline(&[]).unwrap();
        // CSV that is cut just after a row is a whole document. Only its transfer can tell.
        let ends_a_row = |half: &&str| half.trim_end_matches('\n').ends_with('\r');
        for half in (0..body.len()).map(|end| &body[..end]).filter(|half| !ends_a_row(half)) {
            assert!(matches!(site.read(half), Err(ReadError::NotAnAnswer(_))), "{half}");
        }
    }
}

#[test]
fn a_path_picks_rows_and_counts_what_it_leaves_out() {
    let (a, b, ad) = (r#"{"id":"a","price":5}"#, r#"{"id":"b","price":6.5}"#, r#"{"id":0,"ad":1}"#);
    for (rows, body, kept, left_out) in [
        ("$.r[?!@.ad]", format!(r#"{{"r": [{ad}, {a}, {ad}, {b}]}}"#), 2, 2),
        ("$.r[?@.id != 0 && @.id != '].[']", format!(r#"{{"r": [{a}, {ad}]}}"#), 1, 1),
        ("$.r[?!@.ad]", format!(r#"{{"r": [{ad}]}}"#), 0, 1),
        ("$.r[?!@.ad]", r#"{"r": []}"#.to_owned(), 0, 0),
        ("$.r[?!@.ad]", format!(r#"{{"r": {a}}}"#), 1, 0),
        ("$[1:]", format!("[{ad}, {a}, {b}]"), 2, 1),
        ("$.r[*].node", format!(r#"{{"r": [{{"node": {a}}}, {ad}]}}"#), 1, 1),
        ("$.r[*].node", r#"{"r": []}"#.to_owned(), 0, 0),
        ("$.r[?!@.ad].all", format!(r#"{{"r": [{ad}, {{"all": [{a}, {b}]}}]}}"#), 2, 0),
        ("$.r.*", format!(r#"{{"r": {{"a": {a}, "b": {b}}}}}"#), 2, 0),
        ("$.r", format!(r#"{{"r": {a}}}"#), 1, 0),
    ] {
        let (read, counted) = pick(rows, &body).unwrap();
        assert_eq!(read, TWO[..kept], "{rows} {body}");
        assert_eq!(counted, left_out, "{rows} {body}");
    }
}

#[test]
fn an_error_object_is_not_taken_for_a_row_or_for_an_empty_list() {
    for rows in ["$", "$.*", "$[*]", "$[?@.price]", "$[?!@.ad]", "$.r[1:]", "$.r[*].node"] {
        for body in [r#"{"id": "x1", "error": "busy"}"#, r#"{"r": {"code": 5}}"#, "{}"] {
            assert_no_answer(Parts { response: &with_rows(rows), ..GEMS }, body);
        }
    }
    assert!(pick("$.r[*].nod", r#"{"r": [{"node": {"id": 1}}]}"#).is_err());
    let by_id = r#"{"r": {"a": {"id": "a", "price": 5}}}"#;
    assert_says(pick("$.r", by_id).unwrap_err(), &["end the path with `.*`"]);
}

#[test]
fn a_row_that_is_an_array_is_read_by_position_or_by_its_column() {
    let response = "rows = '$[1:]'\ncolumns = '$[0]'\nid = '$[0]'";
    let body = r#"[["id", "price"], ["a", 5], ["b", "6.5"]]"#;
    assert_eq!(Parts { response, ..GEMS }.read(body).unwrap(), TWO);
    let attribute = &GEMS.attribute.replace("$.price", "$[1]");
    let parts = Parts { response: "rows = '$'\nid = '$[0]'", attribute, ..GEMS };
    assert_eq!(parts.read(r#"[["a", 5], ["b", 6.5]]"#).unwrap(), TWO);
}

#[tokio::test]
async fn a_count_comes_from_a_header_which_is_stored_with_the_answer() {
    for (total, name, value, expected) in [
        ("header = 'X-Total-Count'", "x-total-count", "360", Some(360)),
        ("header = 'X-Total-Count'", "x-other", "360", None),
        ("header = 'Content-Range'", "content-range", "items 0-1/360", Some(360)),
        ("header = 'Content-Range'", "content-range", "0-1/*", None),
        ("header = 'X-Paging', field = '$.all'", "x-paging", r#"{"all": 360}"#, Some(360)),
        ("header = 'X-Of', field = '{{ answer | split | last }}'", "x-of", "2 of 360", Some(360)),
    ] {
        let response = &format!("{}\ntotal = {{ {total} }}", GEMS.response);
        let parts = Parts { response, ..GEMS };
        let served = status(200, TWO_IN_JSON).insert_header("set-cookie", "a=b");
        let reply = parts.fetch(served.insert_header(name, value)).await.unwrap();
        assert!(!reply.body.contains("cookie"));
        assert_eq!(
            parts.offline(&[]).unwrap().read(&reply.body).unwrap().total,
            expected,
            "{total}"
        );
    }
}

#[test]
fn a_title_is_one_line_and_a_picture_is_a_web_address() {
    let response = &format!("{}\ntitle = \"$['year','name']\"\nimage = '$.photo'", GEMS.response);
    let body = r#"{"results": [{"id": 1, "year": 2019, "name": " <b>A\n\u001bB ", "photo": "/p/1.jpg"},
        {"id": 2, "name": {}, "photo": "javascript:alert(1)"}]}"#;
    let site = Parts { response, ..GEMS }.offline(&[]).unwrap();
    let captions = site.read_with_extras(body).unwrap().1.captions;
    assert_eq!(captions[0].title.as_deref(), Some("2019 <b>A B"));
    assert_eq!(captions[0].image.as_deref(), Some("http://127.0.0.1:1/p/1.jpg"));
    assert_eq!(captions[1], Default::default());
}

#[test]
fn a_key_that_does_not_fit_the_format_is_refused() {
    for (response, fix) in [
        ("format = 'xml'\nrows = '//gem'\nid = '$.id'", "\"$['@id']\" for an attribute"),
        ("format = 'csv'\njson_in = 'script'\nid = '$.id'", "remove it, or `format`"),
        ("final_newline = false\nrows = '$'\nid = '$.id'", "goes with format = \"csv\""),
        ("total = { heder = 'X' }\nrows = '$'\nid = '$.id'", "did you mean `header`"),
        ("total = { header = 'X: 1' }\nrows = '$'\nid = '$.id'", "name alone"),
    ] {
        assert_says(Parts { response, ..GEMS }.parse().unwrap_err(), &["gems.toml:", fix]);
    }
}

#[test]
fn the_limits_hold_for_every_format() {
    let deep = "[".repeat(100_000);
    for (parts, body, limit) in [
        (XML, "<a>".repeat(100_000), "100 levels"),
        (GEMS, format!("// \"\n{deep}"), "100 levels"),
        (IN_PAGE, format!("<script class=data>{deep}"), "100 levels"),
        (CSV, ",".repeat(2_000_001), "2000000 parts"),
        (CSV, format!("{}\n{}", "name".repeat(250_000), "1\n".repeat(200)), "2000000 parts"),
    ] {
        assert_says(parts.read(&body).unwrap_err(), &[&format!("limit of {limit}")]);
    }
}

#[test]
fn a_damaged_answer_of_any_format_is_read_or_refused() {
    let odd = r#")]}'
{"results": [{"id": "é\ud83d\x41", "price": NaN, "ad": 1}, {"id": 2, "price": 5},]}"#;
    let in_page =
        format!("<script class=data>var é = 1</script><script class=data>x = {TWO_IN_JSON};");
    let picks = Parts { response: &with_rows("$.results[?!@.ad]"), ..GEMS };
    let mut rng = Rng::with_seed(5);
    for (parts, body) in [(XML, TWO_IN_XML), (CSV, TWO_IN_CSV), (picks, odd), (IN_PAGE, &in_page)] {
        let (site, mut read) = (parts.offline(&[]).unwrap(), 0);
        for _ in 0..1500 {
            let once = damage(&mut rng, body);
            let damaged = if rng.bool() { damage(&mut rng, &once) } else { once };
            read += usize::from(site.read(&damaged).is_ok());
        }
        assert!((10..1490).contains(&read), "{read} of {body}");
    }
    for _ in 0..1500 {
        let path = damage(&mut rng, "$.results[?@.id != 'é.['][0:2].*").replace('\'', "\"");
        let response = &format!("rows = '{path}'\nid = '$.id'");
        let _ = Parts { response, ..GEMS }.offline(&[]).map(|site| site.read(TWO_IN_JSON));
    }
}
