//! Tells a request that is only spelled differently from one that asks for something else.

/// Whether a request that was sent as `then` selects the same rows as one that is sent as `now`.
pub fn same(then: &str, now: &str) -> bool {
    plain(then) == plain(now)
}

/// A described request with one spelling for a space in its query, which was once sent as `+`.
fn plain(request: &str) -> String {
    let (line, rest) = request.split_once('\n').unwrap_or((request, ""));
    let (path, query) = line.split_once('?').unwrap_or((line, ""));
    format!("{path}?{}\n{rest}", query.replace('+', "%20"))
}
