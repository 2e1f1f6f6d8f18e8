//! Drafts from a copied request and a saved answer: what they send, and what they read.

use fastrand::Rng;
use serde_json::{Value as Json, json};
use skycrawl_core::Search;
use skycrawl_engine::Site;
use skycrawl_http::{Connector, HttpSite, Scaffold};
use skycrawl_input::Source;

use crate::properties::damage;
use crate::{assert_says, at, priced};

const SECRET: &str = "a1B2c3D4e5F6g7H8i9J0kLmN";

fn cars() -> Json {
    json!({ "meta": { "page": 1, "total": 41 }, "facets": [{ "n": 1 }, { "n": 2 }, { "n": 3 }],
        "cars": [
        { "id": 7, "dealer_id": 1, "name": "Ka", "price": "$1,200.50", "spec": { "year": 2019 },
          "url": "/cars/7", "photos": ["https://pictures.example/7.jpg"], "zip": "01234" },
        { "id": 9, "dealer_id": 2, "name": "Van", "price": "$1,300", "spec": { "year": null },
          "url": "/cars/9", "photos": [], "zip": "01235" }] })
}

pub fn draft(curl: Option<&str>, sample: Option<&str>) -> Result<Scaffold, String> {
    let sample = sample.map(|text| Source::new("answer.json", text));
    Scaffold::new("cars", curl, sample.as_ref()).map_err(|error| error.to_string())
}

#[track_caller]
pub fn site(draft: &Scaffold) -> HttpSite {
    assert!(!draft.notes[0].contains("mending"), "{}\n{}", draft.notes[0], draft.text);
    let connector = Connector::parse(&Source::new("cars.toml", &draft.text)).unwrap();
    connector.offline(&at("http://127.0.0.1:1")).unwrap()
}

/// What the draft sends for a search, as a person would read it.
#[track_caller]
pub fn sent(curl: &str, sample: Option<&str>, search: &Search) -> String {
    let site = site(&draft(Some(curl), sample).unwrap());
    let request = site.request_text(&Search { limit: site.schema().page_size(), ..search.clone() });
    percent_encoding::percent_decode_str(&request.unwrap()).decode_utf8_lossy().into_owned()
}

#[test]
fn a_request_and_an_answer_give_a_whole_connector() {
    let curl =
        "curl 'https://cars.example/v1/cars?city=Oslo&minYear=2015&sort=price&per_page=2&page=1'";
    let draft = draft(Some(curl), Some(&cars().to_string())).unwrap();
    assert_says(
        &draft.text,
        &["base_url = \"https://cars.example\"", "# guess", "# at_most = \"maxYear\""],
    );
    let site = site(&draft);
    let schema = site.schema();
    let names = Vec::from_iter(schema.attributes().iter().map(|it| it.name.as_str()));
    assert_eq!((names, schema.order_by(), schema.page_size()), (vec!["year", "price"], Some(1), 2));
    assert!(schema.paging().unwrap().whole_pages);

    let (page, extras) = site.read_with_extras(&cars().to_string()).unwrap();
    assert_eq!((page.total, page.records[1].id.as_str()), (Some(41), "9"));
    assert_eq!(page.records[0].values[1].as_ref().unwrap().to_string(), "1200.50");
    assert_eq!(page.records[0].link.as_deref(), Some("http://127.0.0.1:1/cars/7"));
    assert_eq!(extras.captions[0].title.as_deref(), Some("Ka"));
    assert_eq!(extras.captions[0].image.as_deref(), Some("https://pictures.example/7.jpg"));
}

#[test]
fn a_bound_is_recognised_however_the_request_spells_it() {
    let sample = cars().to_string();
    for (request, expected) in [
        ("'x.example/s?max_price=9&max_results=5'", "price=500"),
        ("'x.example/s?priceFrom=9'", "priceTo=500"),
        ("'x.example/s?price__lt=9'", "price__lte=500"),
        ("'x.example/s?filter[price][gte]=9'", "filter[price][lte]=500"),
        ("'x.example/s?price=1:*'", "price=*:500"),
        ("'x.example/s?$filter=price le 9 and town eq 4'", "$filter=town eq 4 and price le 500"),
        ("'x.example/s?q=red car price:<9'", "q=red car price:<=500"),
        ("x.example/s -d maxPrice=9 -d a=b", "maxPrice=500"),
        ("-G x.example/s --data-urlencode 'w=price >= 9'", "w=price <= 500"),
        (
            r#"x.example/s --json '{"price": {"$lte": 9}, "a": null}'"#,
            r#"{"a":null,"price":{"$lte":500}}"#,
        ),
        (r#"x.example/s -d '{"s": [{"maxPrice": "USD9"}]}'"#, r#"[{"maxPrice":"USD500"}]"#),
        (r#"x.example/s -d '{"price": {"lessThan": 9}}'"#, r#"{"lessThanOrEqualTo":500}"#),
        (
            r#"'x.example/s?f=[{"name":"price","op":"le","val":9}]'"#,
            r#"f=[{"name":"price","op":"le","val":500}]"#,
        ),
    ] {
        for sample in [Some(sample.as_str()), None] {
            let sent = sent(&format!("curl {request}"), sample, &priced("", "500"));
            assert!(sent.contains(expected) && !sent.contains('9'), "{request}: {sent}");
        }
    }
    let stray = draft(Some("curl x.example/s?max_seats=4"), Some(&sample)).unwrap();
    assert_says(stray.text, &["max_seats = \"4\"", "no field matches it"]);
}

#[test]
fn a_command_is_read_as_each_shell_and_browser_writes_it() {
    for curl in [
        "$ curl -sSL -XPOST \\\n  --url https://x.example/s \\\n  -H 'A: it'\\''s' -d '{\"q\":\"é\"}' | jq .",
        r#"curl 'https://x.example/s' -H $'A: it\'s' -H 'User-Agent: Mozilla' -H 'sec-ch-ua: x' --data-raw $'{"q":"\u00e9"}' --compressed"#,
        "curl ^\"https://x.example/s^\" ^\n  -H ^\"A: it's^\" ^\n  --data-raw ^\"^{^\\^\"q^\\^\":^\\^\"é^\\^\"^}^\"",
        "curl.exe -o out.json \"https://x.example/s\" `\r\n --header \"A: it's\" --data \"{\\\"q\\\":\\\"é\\\"}\"",
    ] {
        let sent = sent(curl, None, &priced("", ""));
        assert_says(&sent, &["POST /s", "a: it's", r#"{"q":"é"}"#]);
        assert!(!sent.contains("Mozilla") && !sent.contains("sec-"), "{sent}");
    }
}

#[test]
fn nothing_like_a_key_stays_in_the_file_or_its_notes() {
    for request in [
        "'x.example/s?api_key=KEY'",
        "'x.example/s?k=KEY'",
        "x.example/v1/KEY/search",
        "x.example/s -H 'Authorization: Bearer KEY'",
        "x.example/s -H 'X-RapidAPI-Key: KEY' -H 'X-Other: KEY'",
        "x.example/s -u KEY:",
        "https://me:KEY@x.example/s",
        "x.example/s -b 'theme=dark; _ga=KEY; sid=KEY'",
        r#"x.example/s -d '{"auth": {"token": "KEY"}, "params": "a=1&apiKey=KEY"}'"#,
        "x.example/s -d password=KEY",
    ] {
        let draft = draft(Some(&format!("curl {}", request.replace("KEY", SECRET))), None).unwrap();
        assert!(!format!("{draft:?}").contains(SECRET), "{request}");
        assert_says(site(&draft).request_text(&priced("", "")).unwrap(), &["REDACTED"]);
        assert_says(&draft.notes[1], &["Put it in CARS_"]);
    }
    let curl = "curl 'x.example/listings-for-sale-2024?key=abc&keyword=red' -H \"A: $MY_TOKEN\"";
    assert_says(
        draft(Some(curl), None).unwrap().text,
        &["\"CARS_KEY\"", "\"MY_TOKEN\"", "\"red\"", "sale-2024"],
    );
}

#[test]
fn copied_text_stays_text() {
    let sent =
        sent("curl 'x.example/s?a={{7*7}}&b=%22%0A[x]' -H 'C: {% if %}'", None, &priced("", ""));
    assert_says(sent, &["a={{7*7}}", "b=\"\n[x]", "c: {% if %}"]);
    let odd =
        json!([{ "id": "a", "it's\n[x], <y>": 1 }, { "id": "b", "it's\n[x], <y>": 2 }]).to_string();
    let page = site(&draft(None, Some(&odd)).unwrap()).read(&odd).unwrap();
    assert_eq!(page.records[1].values, [Some(2.into())]);
}

#[test]
fn a_sample_of_any_format_is_read_by_its_own_draft() {
    let rows = r#"[{"id": "a", "price": 5}, {"id": "b", "price": 6.125}]"#;
    for sample in [
        format!(")]}}'\n{{\"results\": [{{\"hits\": {rows}}}]}}"),
        r#"{"best": [{"id": "a", "price": 5}], "other": [{"id": "b", "price": 6.125}]}"#.into(),
        r#"{"columns": ["id", "price"], "rows": [["a", 5], ["b", 6.125]]}"#.into(),
        r#"[["id", "price"], ["a", "5"], ["b", "6.125"]]"#.into(),
        r#"[["a", 5], ["b", 6.125]]"#.into(),
        format!("<html><script>go()</script><script id=d>{{\"page\": {{\"cars\": {rows}}}}}</script>"),
        format!("<!doctype html><script>go()</script><script>window.cars = {rows};</script>"),
        "<r><car id='a'><price in='EUR'>5</price></car><car id='b'><price in='EUR'>6.125</price></car></r>".into(),
        "id;list price\na;5,0 kg\nb;6,125 kg".into(),
    ] {
        let page = site(&draft(None, Some(&sample)).unwrap()).read(&sample).unwrap();
        let read = page.records.iter().map(|it| format!("{}={}", it.id, it.values[0].as_ref().unwrap()));
        assert_eq!(Vec::from_iter(read), ["a=5", "b=6.125"], "{sample}");
    }
    let with_head =
        format!("HTTP/1.1 200 OK\r\nX-Total-Count: 9\r\nLink: </s?p=2>; rel=next\r\n\r\n{rows}");
    let draft = draft(None, Some(&with_head)).unwrap();
    assert_says(&draft.text, &["total = { header = \"x-total-count\" }", "next = { header"]);
    site(&draft);
}

#[test]
fn what_cannot_be_drafted_is_refused_with_a_way_out() {
    for (curl, fix) in [
        ("curl 'x.example/s", "@FILE"),
        ("curl -H 'A: b'", "no web address"),
        ("curl -X DELETE x.example/s", "GET or POST"),
        ("curl x.example/s -d @body.json", "put the body itself"),
        ("curl x.example/s -d '{\"a\": '", "not JSON"),
        ("curl x.example/s -F a=b", "--data"),
        ("curl x.example/s --form-string a=b", "--form-string"),
        ("curl x.example/s -u a:b --digest", "--digest"),
        ("curl x.example/s -u a:b --anyauth", "--anyauth"),
        ("curl x.example/s -u a:b --aws-sigv4 aws:amz", "--aws-sigv4"),
        ("curl x.example/s -u a:b --connect-to ::y.example:", "--connect-to"),
        ("curl x.example/s -sn", "--netrc"),
        ("curl x.example/s -H @headers.txt", "--header"),
        ("curl x.example/s -H Accept:", "Accept:"),
        ("curl x.example/s -b jar.txt", "--cookie"),
        ("curl x.example/s -G --data-urlencode q@q.txt", "--data-urlencode"),
        ("curl x.example/s --json @q.json", "--json"),
        (r"curl x.example/s --data-raw $'a=\xe9'", "--data-raw"),
        ("curl x.example/s -d a=%E9", "--data"),
        ("curl x.example/s -H 'Content-Type: text/plain' -d 'a=b c'", "--data"),
        ("curl 'x.example/s?page=[1-5]'", "--globoff"),
        ("curl x.example/s x.example/t", "keep one"),
    ] {
        assert_says(draft(Some(curl), None).unwrap_err(), &[fix]);
    }
    for (sample, fix) in [
        (r#"{"results": []}"#, "several matches"),
        (r#"{"results": [{"id": 1"#, "whole answer"),
        ("<html><p>Cars", "selectors"),
        ("", "not JSON, XML or CSV"),
    ] {
        assert_says(draft(None, Some(sample)).unwrap_err(), &["answer.json", fix]);
    }
}

#[test]
fn a_damaged_command_or_sample_gives_a_valid_file_or_an_error() {
    let curls = [
        r#"curl -G 'https://é.example/s?price=1..9&w=year ge 5&limit=2&page=0' -u a:b -b "c=$D_E""#,
        r#"curl x.example -sH $'A: \x41' -d '{"f": [{"n": "year", "op": "<", "val": 1}], "Price": {"min": "USD1"}}'"#,
    ];
    let samples = [cars().to_string(), "[[\"id\",\"é\"],[1,\"5 mi\"],[2,\"1h\"]]".into()];
    let (mut rng, mut drafted) = (Rng::with_seed(8), 0);
    for round in 0..600 {
        let (curl, sample) =
            (damage(&mut rng, curls[round % 2]), damage(&mut rng, &samples[round / 2 % 2]));
        let Ok(draft) = draft(Some(&curl), Some(&*sample).filter(|_| round % 3 > 0)) else {
            continue;
        };
        assert!(draft.text.parse::<toml::Table>().is_ok(), "{}", draft.text);
        drafted += 1;
    }
    assert!((50..590).contains(&drafted), "{drafted}");
}

#[test]
fn a_password_that_curl_keeps_back_is_not_in_the_draft() {
    for flags in ["-H 'Authorization:'", "-H 'authorization: Token t'", "--oauth2-bearer t"] {
        for request in ["x.example/s -u ann:pw", "ann:pw@x.example/s"] {
            let text = draft(Some(&format!("curl {request} {flags}")), None).unwrap().text;
            assert!(!text.contains("basic") && !text.contains("password"), "{text}");
        }
    }
}

#[test]
fn a_huge_command_is_refused_by_its_limit() {
    let command = |count| {
        let pairs = Vec::from_iter((0..count).map(|n| format!("c{n}_max=1")));
        format!("curl 'x.example/s?{}'", pairs.join("&"))
    };
    site(&draft(Some(&command(1_000)), None).unwrap());
    assert_says(draft(Some(&command(1_001)), None).unwrap_err(), &["limit of 1000 values"]);
    assert_says(draft(Some(&command(20_000)), None).unwrap_err(), &["limit of 128 KiB"]);
}
