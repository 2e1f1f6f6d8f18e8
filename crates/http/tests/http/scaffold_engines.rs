//! Drafts for search engines, whose conditions are lists and whose answers hold more than rows.

use serde_json::json;
use skycrawl_engine::Site;

use crate::priced;
use crate::scaffold::{draft, sent, site};

#[test]
fn a_list_of_conditions_loses_its_bounds_and_keeps_the_rest() {
    let sample = json!([{ "id": 1, "price": 5, "year": 1 }, { "id": 2, "price": 7, "year": 2 }]);
    for (body, unbounded, bounded) in [
        (
            json!({ "filter": [{ "range": { "price": { "gte": 9, "lt": 99 } } }], "must": [{ "range": { "year": { "gte": 9 } } }, { "term": { "a": 1 } }] }),
            json!({ "must": [{ "term": { "a": 1 } }] }),
            json!({ "filter": [{ "range": { "price": { "lte": 500 } } }], "must": [{ "term": { "a": 1 } }] }),
        ),
        (
            json!({ "$and": [{ "price": { "$gte": 9 } }], "should": [{ "range": { "year": { "gte": 9 } } }] }),
            json!({ "should": [{ "range": { "year": { "gte": 9 } } }] }),
            json!({ "$and": [{ "price": { "$lte": 500 } }], "should": [{ "range": { "year": { "gte": 9 } } }] }),
        ),
        (
            json!({ "filter": ["price <= 9", ["year >= 9"], ["a = 1", "year < 3"]] }),
            json!({ "filter": [["a = 1", "year < 3"]] }),
            json!({ "filter": [["a = 1", "year < 3"], "price <= 500"] }),
        ),
        (
            json!({ "filter": "(price 1 TO 9) AND (a = 1 OR year < 3) AND b = 'x and year > 1'" }),
            json!({ "filter": "(a = 1 OR year < 3) AND b = 'x and year > 1'" }),
            json!({ "filter": "(a = 1 OR year < 3) AND b = 'x and year > 1' AND price <= 500" }),
        ),
        (
            json!({ "filter": "price <= 9 && year >= 9 && a @ \"b\"" }),
            json!({ "filter": "a @ \"b\"" }),
            json!({ "filter": "a @ \"b\" && price <= 500" }),
        ),
        (json!({ "q": "price:[1 TO 9]" }), json!({}), json!({ "q": "price:[* TO 500]" })),
    ] {
        let curl = format!(
            "curl x.example/s --json \"{}\"",
            body.to_string().replace('\\', r"\\").replace('"', "\\\"")
        );
        for (at_most, expected) in [("", &unbounded), ("500", &bounded)] {
            let request = sent(&curl, Some(&sample.to_string()), &priced("", at_most));
            let body: serde_json::Value = request.lines().last().unwrap().parse().unwrap();
            assert_eq!(body, *expected, "{curl}");
        }
    }
}

/// The attributes, the count and the ids that a sample's own draft reads.
fn read(sample: &serde_json::Value) -> (Vec<String>, Option<u64>, Vec<String>) {
    let site = site(&draft(None, Some(&sample.to_string())).unwrap());
    let (page, extras) = site.read_with_extras(&sample.to_string()).unwrap();
    assert_eq!(extras.left_out, 0);
    let names = site.schema().attributes().iter().map(|it| it.name.clone()).collect();
    (names, page.total, page.records.into_iter().map(|it| it.id).collect())
}

#[test]
fn each_engines_answer_gives_its_rows_and_only_an_exact_count() {
    let hit = |id: &str, price| json!({ "_id": id, "_score": 1.5, "_source": { "price": price }, "sort": [price] });
    let open_search = |relation| json!({ "hits": { "total": { "value": 10_000, "relation": relation }, "hits": [hit("1", 5), hit("2", 7)] } });
    let rows = json!([{ "id": 1, "price": 5 }, { "id": 2, "price": 7 }]);
    let feature = |id: u8| json!({ "id": id, "geometry": { "coordinates": [f64::from(id) + 0.5, 52.1] }, "properties": { "price": id } });
    let link = |rel| json!({ "rel": rel, "type": "a", "title": "b", "href": "http://127.0.0.1:1/s?offset=2" });
    let columns =
        json!([{ "name": "_id", "type": "UInt32" }, { "name": "price", "type": "Int32" }]);
    for (sample, total) in [
        (open_search("eq"), Some(10_000)),
        (open_search("gte"), None),
        (json!({ "hits": rows, "processingTimeMs": 1, "totalHits": 999 }), Some(999)),
        (json!({ "hits": rows, "processingTimeMs": 1, "totalHits": 1000 }), None),
        (json!({ "hits": rows, "processingTimeMs": 1, "estimatedTotalHits": 9 }), None),
        // Groonga, in both of its layouts.
        (
            json!([
                [0, 1.5, 0.1],
                [[[9], [["_id", "UInt32"], ["price", "Int32"]], [1, 5], [2, 7]]]
            ]),
            Some(9),
        ),
        (
            json!({ "body": { "n_hits": 9, "columns": columns, "records": [[1, 5], [2, 7]] } }),
            Some(9),
        ),
        // pygeoapi.
        (
            json!({ "features": [feature(1), feature(2)], "numberMatched": 9, "numberReturned": 2, "links": (["self", "alternate", "next", "collection"].map(link)) }),
            Some(9),
        ),
    ] {
        assert_eq!(
            read(&sample),
            (vec!["price".into()], total, vec!["1".into(), "2".into()]),
            "{sample}"
        );
    }
}

#[test]
fn a_draft_for_groonga_pages_though_its_command_does_not() {
    let sample = json!([[0, 1.5, 0.1], [[[9], [["_id", "UInt32"], ["price", "Int32"]], [1, 5]]]]);
    let curl = "curl 'x.example/d/select?table=Cars&limit=1'";
    let site = site(&draft(Some(curl), Some(&sample.to_string())).unwrap());
    assert_eq!(site.schema().paging().map(|paging| paging.max_rows), Some(None));
}
