//! Recognises a bound in a request, such as `min_price=5` or `price le 5`, and finds its column.

use serde_json::{Value as Json, json};

use super::column::{Column, Kind};
use super::words::{has_one_of, spans, words};

/// The words for a lower and an upper bound. An earlier pair wins, as in `greaterThanOrEqualTo`.
const SIDES: [(&str, &str); 15] = [
    ("greater", "less"),
    ("gte", "lte"),
    ("gteq", "lteq"),
    ("ge", "le"),
    ("gt", "lt"),
    ("min", "max"),
    ("minimum", "maximum"),
    ("least", "most"),
    ("earliest", "latest"),
    ("after", "before"),
    ("since", "until"),
    ("from", "to"),
    ("lower", "upper"),
    ("low", "high"),
    ("start", "end"),
];
/// The words of a bound's name that say nothing about its column.
const FILLERS: &str = "than or equal equals to at filter filters where range variables by";
/// The most columns that bounds may create, as each bound is compared with all of them.
const MOST_NAMED: usize = 2 * skycrawl_core::MAX_ATTRIBUTES;

/// What a name or an operator says about a bound.
pub struct BoundName {
    /// `at_least` or `at_most`.
    key: &'static str,
    /// The name, made inclusive if it plainly is not.
    pub name: String,
    /// The name for the other bound.
    mirrored: String,
    /// The words that are left for the column.
    pub column_words: Vec<String>,
}

impl BoundName {
    pub fn of_name(name: &str) -> Option<Self> {
        let (spans, mut column_words) = (spans(name), words(name));
        let (at, is_lower, other) = SIDES.iter().find_map(|&(lower, upper)| {
            let at = column_words.iter().rposition(|word| word == lower || word == upper)?;
            Some(if column_words[at] == lower { (at, true, upper) } else { (at, false, lower) })
        })?;
        let word = column_words.remove(at);
        column_words.retain(|word| !has_one_of(word, FILLERS));
        let spelt = |word: &str| {
            let word = if matches!(word, "gt" | "lt") { format!("{word}e") } else { word.into() };
            let mut spelt = name.to_owned();
            spelt.replace_range(spans[at].clone(), &in_case_of(&name[spans[at].clone()], &word));
            if spelt.ends_with("Than") { spelt + "OrEqualTo" } else { spelt }
        };
        Some(Self { key: key(is_lower), name: spelt(&word), mirrored: spelt(other), column_words })
    }

    /// Reads an operator of a query language, such as `<=` or `ge`, that compares this column.
    pub fn of_operator(column: &str, operator: &str) -> Option<Self> {
        let (lower, upper) = match operator {
            ">" | ">=" | "<" | "<=" => (">=", "<="),
            "gt" | "ge" | "lt" | "le" => ("ge", "le"),
            "gte" | "lte" => ("gte", "lte"),
            _ => return None,
        };
        let is_lower = operator.starts_with(['>', 'g']);
        let (name, mirrored) = if is_lower { (lower, upper) } else { (upper, lower) };
        let (name, mirrored) = (name.to_owned(), mirrored.to_owned());
        Some(Self { key: key(is_lower), name, mirrored, column_words: words(column) })
    }

    /// Gives a column this bound. `slot` makes a slot of the name or the operator.
    pub fn assign_to(&self, column: &mut Column, slot: impl Fn(&str) -> Json) {
        column.slots.insert(self.key, slot(&self.name));
        column.mirrored.insert(key(self.key == key(false)), slot(&self.mirrored));
    }
}

fn key(is_lower: bool) -> &'static str {
    if is_lower { "at_least" } else { "at_most" }
}

fn in_case_of(model: &str, word: &str) -> String {
    match model.chars().take_while(|c| c.is_uppercase()).count() {
        0 => word.to_owned(),
        1 => word[..1].to_uppercase() + &word[1..],
        _ => word.to_uppercase(),
    }
}

/// The columns that bounds are matched to.
pub struct Columns {
    pub all: Vec<Column>,
    /// True when there is no sample, so that each new bound creates its column.
    pub named_by_bounds: bool,
}

impl Columns {
    /// The column that a bound with these words and this value is for.
    pub fn find(&mut self, column_words: &[String], bound: &str) -> Option<&mut Column> {
        if column_words.is_empty()
            || !(bound.is_empty() || Kind::of("", &[bound.to_owned()]).is_some())
        {
            return None;
        }
        let can_rank = |column: &Column| column.kind.is_some() && !column.is_metadata();
        let ranking = self.all.iter().enumerate().filter(|(_, column)| can_rank(column));
        let fits = ranking.filter_map(|(at, column)| Some((distance(column_words, column)?, at)));
        let nearest = fits.filter(|((words, _), _)| *words == 0 || !self.named_by_bounds).min();
        if nearest.is_none() && self.named_by_bounds && self.all.len() < MOST_NAMED {
            let bound = if bound.is_empty() { "0" } else { bound };
            self.all.push(Column::of_bound(&column_words.join("_"), bound));
            return self.all.last_mut();
        }
        self.all.get_mut(nearest?.1)
    }

    /// Reads a parameter that holds both bounds, as `price=100-500` does, and says if it is one.
    pub fn take_range(&mut self, name: &str, text: &str, place: &Json) -> bool {
        let is_end = |end: &str| end == "*" || end.parse::<f64>().is_ok_and(f64::is_finite);
        let found = ["..", ":", "-", ",", "~"].into_iter().find_map(|mark| {
            let (min, max) = text.split_once(mark)?;
            (is_end(min) && is_end(max)).then_some((mark, min, max))
        });
        let mut column_words = words(name);
        // A comma also lists values, such as the numbers of genres.
        let is_named = column_words.iter().any(|word| word == "range")
            || (!self.named_by_bounds && !text.contains(','));
        column_words.retain(|word| !has_one_of(word, FILLERS));
        let Some((mark, min, max)) = found.filter(|_| is_named || !text.contains([',', '-']))
        else {
            return false;
        };
        let Some(column) = self.find(&column_words, "") else { return false };
        let mut add = |key, min: &str, max: &str| {
            let mut slot = place.clone();
            slot["value"] = json!(format!("{min}{mark}{max}"));
            column.slots.insert(key, slot);
        };
        add("between", "{{ min }}", "{{ max }}");
        if min == "*" || max == "*" {
            add("at_least", "{{ value }}", "*");
            add("at_most", "*", "{{ value }}");
        }
        true
    }
}

/// How far a column's name is from a bound's: in words, and then in depth. `None` if they differ.
fn distance(column_words: &[String], column: &Column) -> Option<(usize, usize)> {
    let (name, path) = (words(&column.name), words(&column.path));
    let is_within =
        |part: &[String], whole: &[String]| part.iter().all(|word| whole.contains(word));
    let words = if name.concat() == column_words.concat() || path.concat() == column_words.concat()
    {
        0
    } else if is_within(column_words, &path) || (!name.is_empty() && is_within(&name, column_words))
    {
        1 + path.len().abs_diff(column_words.len())
    } else {
        return None;
    };
    Some((words, column.depth()))
}
