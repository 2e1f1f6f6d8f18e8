//! The limits on what a site or a connector file can make this crate do.
//!
//! `docs/connector-format.md` states each of them.

/// The size of an answer after decompression.
pub const ANSWER_MEBIBYTES: usize = 32;
/// The content codings that one answer may have, one inside the other.
pub const CODINGS: usize = 3;
/// The JSON values, or HTML nodes, of one answer.
pub const NODES: usize = 2_000_000;
/// How deep JSON may nest.
pub const JSON_DEPTH: usize = 100;
/// How deep HTML may nest, as in browsers.
pub const HTML_DEPTH: usize = 512;
/// How long one page may take to parse. A tag with very many attributes costs quadratic time, and
/// leaves no trace in the tree until it ends.
pub const HTML_SECONDS: u64 = 20;
/// The steps of one run of a template. Making 64 bytes is a step too, so this bounds its memory.
pub const TEMPLATE_STEPS: u64 = 50_000;
/// The length of a template, a path or a selector.
pub const SOURCE_BYTES: usize = 2_000;
/// How deep the brackets of a path or a selector may nest. Their parsers recurse and backtrack.
pub const BRACKET_DEPTH: usize = 6;
/// The length of a template's output.
pub const OUTPUT_BYTES: usize = 64 * 1024;
/// The redirects that one request may follow.
pub const REDIRECTS: usize = 5;
/// The length of a `curl` command that a connector is drafted from.
pub const CURL_BYTES: usize = 128 * 1024;
/// Its parameters, headers, cookies and JSON values. Matching them to columns takes quadratic time.
pub const CURL_VALUES: usize = 1_000;
