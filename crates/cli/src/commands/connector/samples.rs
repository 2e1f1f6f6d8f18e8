//! One query of each form that a crawl can send, and the requests that they become.

use skycrawl_core::{
    Bounds, Filter, Level, Notation, Prefer, Query, Request, Scale, Schema, Search, Value,
};
use skycrawl_engine::Site;
use skycrawl_http::{HttpSite, SetupError};

/// How many steps from zero the sample bounds lie, where a scale's ends are far apart.
const SAMPLE_STEPS: [Level; 2] = [15_000, 20_000];

/// The query with no bounds.
pub fn everything(schema: &Schema) -> Query {
    let bounds = vec![Bounds::default(); schema.attributes().len()];
    Query { bounds, part: None, offset: 0, limit: schema.page_size() }
}

/// The query that bounds one attribute.
pub fn only(schema: &Schema, position: usize, bounds: Bounds) -> Query {
    let mut query = everything(schema);
    query.bounds[position] = bounds;
    query
}

/// Each sample with its request. An error shows that a crawl would stop on such a query.
pub fn requests(site: &HttpSite) -> Result<Vec<(Request<Search>, String)>, SetupError> {
    let schema = site.schema();
    let sorted = schema.orders().iter().skip(1).map(|&at| schema.sorted(everything(schema), at));
    let samples = queries(schema).into_iter().map(Request::from).chain(sorted).map(|request| {
        let search = request.with(schema.search(&request.query));
        let text = site.variant(&search).as_ref().unwrap_or(site).request_text(&search.query)?;
        Ok((search, text))
    });
    samples.collect()
}

fn queries(schema: &Schema) -> Vec<Query> {
    let mut queries = vec![everything(schema)];
    for (position, attribute) in schema.attributes().iter().enumerate() {
        let [best, worst] = levels(&attribute.scale).map(Some);
        let forms: &[_] = match attribute.filter {
            Filter::TwoEnded => &[(None, worst), (best, None), (best, worst)],
            Filter::OneEnded => &[(None, worst)],
            Filter::Point => &[(worst, worst)],
            Filter::None => &[],
        };
        let bounds = forms.iter().map(|&(best, worst)| Bounds { best, worst });
        queries.extend(bounds.map(|bounds| only(schema, position, bounds)));
    }
    if schema.paging().is_some() {
        queries.push(Query { offset: schema.page_size(), ..everything(schema) });
    }
    queries
}

/// A better and a worse level that look like values of their kind.
fn levels(scale: &Scale) -> [Level; 2] {
    let read = |texts: [&str; 2]| texts.map(|text| scale.level(&Value::from(text)).ok());
    let is_within = |level: &Level| (scale.best()..=scale.worst()).contains(level);
    let usual = match scale.notation() {
        Notation::Double => read(["0.25", "0.75"]),
        Notation::Timestamp => read(["2024-01-31T12:00:00Z", "2025-01-31T12:00:00Z"]),
        _ if scale.prefer() == Prefer::Low => SAMPLE_STEPS.map(Some),
        _ => SAMPLE_STEPS.map(|steps| Some(-steps)),
    };
    if let [Some(one), Some(other)] = usual.map(|level| level.filter(is_within)) {
        return [one.min(other), one.max(other)];
    }
    let third = (scale.worst().abs_diff(scale.best()).saturating_add(1) / 3).cast_signed();
    [scale.best() + third, scale.worst() - third]
}
