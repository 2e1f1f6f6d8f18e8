//! curl reads `{a,b}` and `[1-9]` in an address as patterns, unless it is given `--globoff`.

use std::sync::LazyLock;

use regex::{Captures, Regex};

/// An escaped bracket, text that is no pattern, a pattern, or a bracket that curl would refuse.
const TOKEN: &str = r"(?x) \\(?<escaped>[\[\]{}])
    | \$\{\w+\} | \[\] | (?:://|@)\[[[:xdigit:]:.]+\]
    | (?<pattern> \{(?:[^\[\]{}\\]|\\.)+\} | \[(?:\d+-\d+|[a-zA-Z]-[a-zA-Z])(?::\d+)?\] )
    | (?<stray>[\[\]{}])";

/// The address without the backslashes that protect its brackets.
pub fn unescape(address: &str) -> Result<String, String> {
    static PATTERN: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new(TOKEN).ok());
    let Some(token) = &*PATTERN else { return Ok(address.to_owned()) };
    let has = |group| token.captures_iter(address).any(|found| found.name(group).is_some());
    // With a stray bracket, as in `price[lte]=9`, curl sends nothing. Its author meant plain text.
    if has("pattern") && !has("stray") {
        return Err("curl would read the brackets in this address as a pattern for several \
                    addresses: add --globoff if they are to be sent as they are"
            .to_owned());
    }
    let plain =
        |found: &Captures<'_>| found.name("escaped").map_or(&found[0], |it| it.as_str()).to_owned();
    Ok(token.replace_all(address, plain).into_owned())
}
