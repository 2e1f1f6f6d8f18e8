//! What the page is given. The tests of the binary try it in a browser.

use serde_json::{Value, json};
use skycrawl_engine::Snapshot;
use skycrawl_results::Merged;

use crate::{crawl, gems};

/// The page's data, cut where a browser would cut it.
pub fn data(crawls: &[Snapshot]) -> Value {
    let page = Merged::new(crawls).unwrap().report();
    let (_, rest) = page.split_once(r#"id="data">"#).unwrap();
    serde_json::from_str(rest.split('<').next().unwrap()).unwrap()
}

#[test]
fn a_sites_text_stays_inside_the_data() {
    let text = "</script><!--<script>alert(1)</script>";
    let mut crawl = crawl(text, gems(), &["a 100 0.2 Ideal"]);
    crawl.confirmed[0].id = text.to_owned();
    let data = data(&[crawl]);
    assert_eq!([&data["rows"][0]["id"], &data["crawls"][0]["site"]], [text; 2]);
}

#[test]
fn only_links_to_web_pages_are_kept() {
    for (link, kept) in [
        ("https://gems.example/a b", json!("https://gems.example/a%20b")),
        ("javascript:alert(1)", Value::Null),
        (" Java\tScript:alert(1)", Value::Null),
        ("data:text/html,<script>alert(1)</script>", Value::Null),
        ("file:///etc/hosts", Value::Null),
        ("../a", Value::Null),
    ] {
        let mut crawl = crawl("gems", gems(), &["a 100 0.2 Ideal"]);
        crawl.confirmed[0].link = Some(link.to_owned());
        crawl.confirmed[0].image = Some(link.to_owned());
        let row = &data(&[crawl])["rows"][0];
        assert_eq!([&row["link"], &row["image"]], [&kept; 2], "{link}");
    }
}

#[test]
fn progress_counts_the_rows_confirmed_by_each_query() {
    let mut crawl = crawl("gems", gems(), &["a 1 0.1 Ideal", "b 2 0.2 Ideal", "c 3 0.3 Ideal"]);
    crawl.queries = 9;
    for (row, query) in crawl.confirmed.iter_mut().zip([2, 2, 5]) {
        row.confirmed_at = Some(query);
    }
    assert_eq!(data(&[crawl])["crawls"][0]["progress"], json!([[0, 2, 5, 9], [0, 2, 3, 3]]));
}
