//! Tells a request that is only spelled differently from one that asks for something else.

use percent_encoding::percent_decode_str;
use serde_json::Value as Json;

/// The parts of a request that have no say in which rows come, such as a version header.
///
/// Each is the name of a parameter, a form field or a header, or a JSON Pointer into the body.
pub struct NeutralParts(pub Vec<String>);

impl NeutralParts {
    /// Whether a request that was sent as `then` selects the same rows as one that is sent as `now`.
    pub fn same(&self, then: &str, now: &str) -> bool {
        then == now || self.canonical(then) == self.canonical(now)
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|neutral| neutral == name)
    }

    /// The lines of a described request, in one spelling and without the neutral parts.
    fn canonical(&self, request: &str) -> Vec<String> {
        let mut lines = request.split('\n');
        let first = lines.next().unwrap_or_default();
        let (path, query) = first.split_once('?').unwrap_or((first, ""));
        let rest =
            lines.filter_map(|line| match (serde_json::from_str(line), line.split_once(": ")) {
                (Ok(json), _) => Some(self.members(json)),
                (_, Some((name, _))) => (!self.has_header(name)).then(|| line.to_owned()),
                _ => Some(self.fields(line)),
            });
        [path.to_owned(), self.fields(query)].into_iter().chain(rest).collect()
    }

    /// Whether a header is neutral. `Authorization` always is, as it never selects rows.
    fn has_header(&self, name: &str) -> bool {
        name == "authorization" || self.0.iter().any(|neutral| neutral.eq_ignore_ascii_case(name))
    }

    /// A query or a form. A space in it was once sent as `+`.
    fn fields(&self, text: &str) -> String {
        let text = text.replace('+', "%20");
        let selects = |field: &&str| {
            let name = field.split('=').next().unwrap_or_default();
            !self.has(&percent_decode_str(name).decode_utf8_lossy())
        };
        Vec::from_iter(text.split('&').filter(selects)).join("&")
    }

    fn members(&self, mut body: Json) -> String {
        for (parent, key) in self.0.iter().filter_map(|pointer| pointer.rsplit_once('/')) {
            if let Some(Json::Object(members)) = body.pointer_mut(parent) {
                members.shift_remove(&key.replace("~1", "/").replace("~0", "~"));
            }
        }
        body.to_string()
    }
}
