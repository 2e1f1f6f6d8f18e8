//! Names as lists of words, so that `minPrice`, `price_min` and `price[min]` can be compared.

use std::ops::Range;

/// Where each word of a name stands.
pub fn spans(name: &str) -> Vec<Range<usize>> {
    let mut spans: Vec<Range<usize>> = Vec::new();
    let mut previous = ' ';
    for (at, c) in name.char_indices() {
        let goes_on = previous.is_alphanumeric() && !(previous.is_lowercase() && c.is_uppercase());
        match spans.last_mut() {
            _ if !c.is_alphanumeric() => {}
            Some(word) if goes_on => word.end = at + c.len_utf8(),
            _ => spans.push(at..at + c.len_utf8()),
        }
        previous = c;
    }
    spans
}

/// The words of a name, in lower case.
pub fn words(name: &str) -> Vec<String> {
    spans(name).into_iter().map(|span| name[span].to_lowercase()).collect()
}

/// Whether a name is one of a list, however either spells its words apart.
pub fn is_one_of(name: &str, list: &str) -> bool {
    rank(name, list).is_some()
}

/// The place of a name in a list that has spaces between its names.
pub fn rank(name: &str, list: &str) -> Option<usize> {
    let name = words(name).concat();
    list.split_whitespace().position(|known| known == name)
}

/// Whether any word of a name is in a list.
pub fn has_one_of(name: &str, list: &str) -> bool {
    words(name).iter().any(|word| list.split_whitespace().any(|known| known == word))
}
