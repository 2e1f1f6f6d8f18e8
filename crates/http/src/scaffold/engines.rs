//! What a sample cannot show about a search engine: its caps, and how it marks a partial answer.

use serde_json::{Value as Json, json};

/// A search engine that was recognised by its answer.
pub struct Engine {
    pub name: &'static str,
    /// Its count, where that is exact.
    pub total: Option<&'static str>,
    /// Where its pages end by default, if they do.
    pub max_rows: Option<u64>,
    /// The key of `[paging]`, and the engine's name for that parameter.
    paging: (&'static str, &'static str),
    /// The field that says that an answer may lack rows.
    pub incomplete: Option<&'static str>,
    /// Whether rows come by relevance first, whatever the request sorts by.
    pub ranks_by_relevance: bool,
}

impl Engine {
    pub fn of(answer: &Json) -> Option<Self> {
        if answer["hits"]["hits"].is_array() && answer["hits"]["total"]["relation"].is_string() {
            return Some(Self {
                name: "OpenSearch or Elasticsearch",
                total: Some("{{ answer.hits.total.value if answer.hits.total.relation == 'eq' }}"),
                max_rows: Some(10_000),
                paging: ("offset", "from"),
                incomplete: Some("{{ answer.timed_out or (answer._shards.failed or 0) > 0 }}"),
                ranks_by_relevance: false,
            });
        }
        let groonga_total = match (&answer["body"]["n_hits"], &answer[1][0][0][0]) {
            (Json::Number(_), _) => Some("$.body.n_hits"),
            (_, Json::Number(_)) if answer[0][0] == 0 => Some("$[1][0][0][0]"),
            _ => None,
        };
        if groonga_total.is_some() {
            return Some(Self {
                name: "Groonga",
                total: groonga_total,
                max_rows: None,
                paging: ("offset", "offset"),
                incomplete: None,
                ranks_by_relevance: false,
            });
        }
        (answer["hits"].is_array() && answer["processingTimeMs"].is_number()).then(|| Self {
            name: "Meilisearch",
            total: answer.get("totalHits").map(|_| "{{ answer.totalHits | below(1000) }}"),
            max_rows: Some(1_000),
            paging: if answer.get("totalHits").is_some() {
                ("page", "page")
            } else {
                ("offset", "offset")
            },
            incomplete: None,
            ranks_by_relevance: answer["query"].as_str().is_some_and(|words| !words.is_empty()),
        })
    }

    /// The keys of `[paging]` for a request that has none.
    pub fn paging(&self, has_json_body: bool) -> (String, Json) {
        let (key, name) = self.paging;
        (
            key.to_owned(),
            if has_json_body { json!({ "json": format!("/{name}") }) } else { name.into() },
        )
    }
}
