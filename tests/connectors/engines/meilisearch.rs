//! Meilisearch: pages and counts that end at 1,000 rows with no error.

use std::time::Duration;

use serde_json::{Value, json};

use super::{Engine, cars};

/// Changes an index, and waits until the server has done so.
fn change(engine: &Engine, method: &str, path: &str, body: &Value) {
    let task = format!("/tasks/{}", engine.send(method, path, body)["taskUid"]);
    loop {
        match engine.send("GET", &task, "")["status"].as_str().unwrap() {
            "succeeded" => return,
            "enqueued" | "processing" => std::thread::sleep(Duration::from_millis(100)),
            status => panic!("the task has {status}"),
        }
    }
}

#[test]
#[ignore = "needs Meilisearch, which .ci/engines installs"]
fn a_real_meilisearch_gives_exact_results_past_its_cap() {
    let (engine, cars) = (Engine::new("meilisearch"), cars::all());
    let fields = ["price", "mileage", "engine.kw", "economy", "seconds", "condition", "model"];
    let settings = json!({ "filterableAttributes": fields, "sortableAttributes": fields[..3],
        "searchableAttributes": ["name"], "pagination": { "maxTotalHits": null } });
    change(&engine, "PATCH", "/indexes/cars/settings", &settings);
    change(&engine, "POST", "/indexes/cars/documents?primaryKey=id", &json!(cars));
    engine.reaches_every_goal("column = 'seconds'");

    let example = engine.example();
    let unordered =
        Vec::from_iter(example.lines().filter(|it| !it.starts_with("order"))).join("\n");
    let red =
        Vec::from_iter(cars.iter().filter(|car| car["name"].to_string().contains("red")).cloned());
    engine.finds(&unordered, "--param q=red", &cars::skyline(&red, &cars::USUAL));
    engine.run(&example, "crawl --out out --param q=red").1.expect(2, &["relevance comes before"]);
    engine.stops(&example.replace("engine.kw", "id"), "--where power>=5", "`filter = false`");
    let stranger = Engine { key: None, ..Engine::new("meilisearch") };
    stranger.stops(&example, "", "set MEILISEARCH_KEY");

    for body in [
        json!({ "filter": ["price <= 20000", "mileage <= 90000"], "sort": ["price:asc"], "hitsPerPage": 200 }),
        json!({ "filter": "price 2000 TO 20000 AND mileage <= 90000", "limit": 200, "offset": 0 }),
    ] {
        engine.draft_is_exact("/indexes/cars/search", &body);
    }

    // The owner may lower the cap, and no answer says so.
    change(
        &engine,
        "PATCH",
        "/indexes/cars/settings",
        &json!({ "pagination": { "maxTotalHits": 200 } }),
    );
    engine.finds(&example, "", &cars::skyline(&cars, &cars::USUAL));
}
