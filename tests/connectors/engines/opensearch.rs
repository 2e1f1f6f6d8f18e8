//! OpenSearch: pages that end at 10,000 rows, and an index with no mapping of its own.

use serde_json::json;

use super::{Engine, cars};

#[test]
#[ignore = "needs OpenSearch, which .ci/engines installs"]
fn a_real_opensearch_gives_exact_results_past_its_cap() {
    let (engine, cars) = (Engine::new("opensearch"), cars::all());
    let lines =
        cars.iter().map(|car| format!("{}\n{car}\n", json!({ "index": { "_id": car["id"] } })));
    let loaded = engine.send("POST", "/cars/_bulk?refresh=true", String::from_iter(lines));
    assert_eq!(loaded["errors"], false);
    engine.reaches_every_goal("");

    let example = engine.example();
    engine.stops(&example, "--page-size 10001", "lower --page-size");
    engine.stops(
        &example.replace("name = \"price\"", "name = \"price\"\ncolumn = \"prise\""),
        "",
        "check the `column`",
    );

    let by_day = example.clone() + "[[attribute]]\nname = 'listed'\ntype = 'date'\nprefer = 'high'";
    let mut days = cars.clone();
    days.iter_mut().for_each(|car| car["day"] = (car["seconds"].as_i64().unwrap() / 86_400).into());
    let truth = cars::skyline(&days, &[("/price", 1.0), ("/mileage", 1.0), ("/day", -1.0)]);
    engine.finds(&by_day, "--only price,mileage,listed", &truth);

    let ranges = json!([{ "range": { "price": { "gte": 2000, "lte": 20000 } } }, { "range": { "mileage": { "lte": 90000 } } }]);
    for body in [
        json!({ "size": 200, "query": { "bool": { "filter": ranges } }, "sort": [{ "price": "asc" }] }),
        json!({ "size": 200, "from": 0, "query": { "bool": { "must": ranges } } }),
    ] {
        engine.draft_is_exact("/cars/_search", &body);
    }
}
