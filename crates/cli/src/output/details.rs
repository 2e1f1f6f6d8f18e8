//! The lines of a summary that say what a crawl looks for, and how far its rows can be relied on.

use jiff::Timestamp;
use skycrawl_core::{Condition, Schema};
use skycrawl_engine::{Allowance, Outlier, State, Status};
use skycrawl_jobs::{Search, TEXT_CONDITIONS, shell_word};
use skycrawl_results::{Readable, is_currency};

use super::readable;

/// The most excluded ids that a summary names.
const MAX_EXCLUSIONS: usize = 50;

pub fn params(search: &Search) -> Option<String> {
    let params = joined(search.params.iter().map(|(name, value)| format!("{name}={value}")))?;
    Some(format!("parameters: {params}"))
}

/// The conditions of some searches, if they all have the same.
pub fn conditions(searches: &[Search]) -> Option<String> {
    let (first, others) = searches.split_first()?;
    let wanted = &first.options.goal.conditions;
    let is_shared = others.iter().all(|other| other.options.goal.conditions == *wanted);
    let text = joined(wanted.iter().map(|condition| with_unit(condition, &first.schema)))?;
    is_shared.then(|| format!("conditions: {text}"))
}

/// A condition as it was given, and the unit of its number.
fn with_unit(condition: &Condition, schema: &Schema) -> String {
    let mut attributes = schema.attributes().iter();
    let attribute = attributes.find(|it| it.name.eq_ignore_ascii_case(condition.attribute()));
    let text = condition.to_string();
    let value = text.rsplit(['<', '>', '=']).next().unwrap_or_default();
    let is_bare = !value.contains(|c: char| c.is_alphabetic() || is_currency(&c.to_string()));
    match attribute.and_then(|attribute| attribute.unit.as_deref()) {
        Some(unit) if is_bare && text.ends_with(|c: char| c.is_ascii_digit()) => {
            format!("{text} {unit}")
        }
        _ => text,
    }
}

pub fn exclusions(Search { options, status, .. }: &Search) -> Option<String> {
    let ids = options.exclude.iter().map(|id| match status.excluded_unseen.binary_search(id) {
        Ok(_) => format!("{id} (no answer has shown this id)"),
        Err(_) => id.clone(),
    });
    let more = options.exclude.len().saturating_sub(MAX_EXCLUSIONS);
    let more = (more > 0).then(|| format!("and {more} more"));
    Some(format!("excluded: {}", joined(ids.take(MAX_EXCLUSIONS).chain(more))?))
}

/// A warning for each row of the result that may be a wrong listing.
pub fn outliers(Search { dir, schema, status, .. }: &Search) -> impl Iterator<Item = String> {
    status.outliers.iter().map(|outlier @ Outlier { id, .. }| {
        format!(
            "warning: row {id} {}. If it is a wrong listing, run `skycrawl resume {} --exclude {}`",
            readable().outlier(schema, outlier),
            shell_word(dir),
            shell_word(id.as_ref()),
        )
    })
}

/// What to check, if a crawl is complete and has no row.
pub fn no_row_advice(Search { status, schema, options, params, .. }: &Search) -> Option<String> {
    if status.state != State::Complete || status.tally.confirmed > 0 {
        return None;
    }
    let mut advice = "no row matches: check any conditions".to_owned();
    if !params.is_empty() {
        advice += ", and the parameters and their case";
    }
    if options.goal.conditions.iter().any(|it| schema.position(it.attribute()).is_err()) {
        advice += &format!(". {TEXT_CONDITIONS}");
    }
    Some(advice)
}

/// When the answers of some searches came, and how long ago that is.
pub fn period<'a>(statuses: impl Iterator<Item = &'a Status> + Clone) -> Option<String> {
    let first = statuses.clone().filter_map(|status| status.first_answer_at).min()?;
    let last = statuses.filter_map(|status| status.last_answer_at).max()?;
    let (readable, now) = (readable(), Timestamp::now());
    let [(from, oldest), (to, newest)] =
        [first, last].map(|at| (readable.time(at), Readable::age(at, now)));
    Some(match (from == to, oldest == newest) {
        (true, _) => format!("at {to} ({newest})"),
        (false, true) => format!("from {from} to {to} ({newest})"),
        (false, false) => format!("from {from} ({oldest}) to {to} ({newest})"),
    })
}

/// Which part of the stock an unfinished crawl has covered so far.
pub fn coverage(Search { status, schema, .. }: &Search) -> Option<String> {
    if status.queries == 0
        || status.open_regions.is_empty()
        || !matches!(status.state, State::Paused | State::Running)
    {
        return None;
    }
    let readable = readable();
    let facts =
        status.coverage.describe(schema, |attribute, level| readable.value(attribute, Some(level)));
    let head = "covered: only a part of the stock, so these rows are no fair sample of the result";
    Some(facts.into_iter().fold(head.to_owned(), |text, fact| text + "\n    " + &fact))
}

pub fn budget(allowances: &[Allowance]) -> Option<String> {
    let text = joined(allowances.iter().map(Allowance::to_string))?;
    Some(match allowances.iter().all(|allowance| allowance.left.is_some()) {
        true => format!("budget: {text}"),
        false => format!(
            "budget: {text} (what is left shows with the site's key and its ledger at hand)"
        ),
    })
}

fn joined(items: impl Iterator<Item = String>) -> Option<String> {
    Some(Vec::from_iter(items).join(", ")).filter(|text| !text.is_empty())
}
