//! Keeps a site's text from being read as markup or a mention, wherever a message ends up.
//!
//! Slack, Discord and the services behind Apprise each escape in their own way, and one text must
//! suit them all. So a sign that could mean something is replaced by one that only looks like it.

use url::{Position, Url};

/// The text on one line, with no markup, no mention and no address that could become a link.
pub fn text(text: &str) -> String {
    let signs = Vec::from_iter(text.replace("://", ": //").chars());
    let is_in_word = |at: usize| {
        let around = [at.checked_sub(1).and_then(|at| signs.get(at)), signs.get(at + 1)];
        around.iter().all(|sign| sign.is_some_and(|sign| sign.is_alphanumeric()))
    };
    let safe = |(at, &sign): (usize, &char)| match sign {
        '_' if is_in_word(at) => sign,
        // Unicode has a wide form of each, at a fixed distance.
        '@' | '<' | '>' | '*' | '_' | '~' | '`' | '|' | '[' | ']' | '\\' => {
            char::from_u32(u32::from(sign) + 0xFEE0).unwrap_or(' ')
        }
        '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => ' ',
        _ if sign.is_control() => ' ',
        _ => sign,
    };
    signs.iter().enumerate().map(safe).collect()
}

/// A web address with the signs of markup percent-encoded. `None` for any other link.
pub fn link(link: &str) -> Option<String> {
    let url = Url::parse(link).ok().filter(|url| matches!(url.scheme(), "http" | "https"))?;
    let origin = url.origin().ascii_serialization();
    let is_markup = |sign: char| " @<>*~`|[]()\\".contains(sign);
    let encoded = url[Position::BeforePath..].chars().map(|sign| match is_markup(sign) {
        true => format!("%{:02X}", u32::from(sign)),
        false => sign.to_string(),
    });
    (!origin.contains(is_markup)).then(|| origin + &String::from_iter(encoded))
}
