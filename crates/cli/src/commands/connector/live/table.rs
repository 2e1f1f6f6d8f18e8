//! The table of claims. A line fails if the checker refutes its claim, or if its own test finds that
//! a key of the connector has no effect.

use skycrawl_core::{Claim, Filter, Refuted};
use skycrawl_engine::{SearchError, Site};

use super::probe::Probe;

pub const EXACT_FILTERS: &str = "the filters see the values that rows show";
pub const EVERY_ATTRIBUTE: &str = "every answer has every attribute";
pub const AGREEMENT: &str = "the answers agree with each other";
/// The advice for rows that paging may have skipped.
pub const FIRST_FIX: &str = "set `first` in [paging] to what the site calls its first page or row";

/// What the answers show of one claim.
pub enum Verdict {
    Holds,
    /// With what went wrong, and what to change.
    Fails(String),
    /// The same, of a claim that no crawl of this site relies on.
    Unused(String),
    /// With why the answers cannot tell.
    Untested(&'static str),
}

impl Verdict {
    pub fn holds_if(is_tested: bool, why_not: &'static str) -> Self {
        if is_tested { Self::Holds } else { Self::Untested(why_not) }
    }
}

pub struct Line {
    pub text: String,
    pub verdict: Verdict,
    /// The checker's name for the claim, if it can refute it.
    claim: Option<Claim>,
}

#[derive(Default)]
pub struct Table(pub Vec<Line>);

impl Table {
    /// Adds a line. A query that the site will not answer fails the claim that needed it.
    pub fn add(
        &mut self,
        text: impl Into<String>,
        claim: Option<Claim>,
        verdict: Result<Verdict, SearchError>,
    ) -> Result<(), SearchError> {
        let verdict = match verdict {
            Err(SearchError::Rejected(why) | SearchError::Failed(why)) => Verdict::Fails(why),
            other => other?,
        };
        self.0.push(Line { text: text.into(), verdict, claim });
        Ok(())
    }

    /// Fails the first line for each claim that was refuted, with the latest word on it.
    pub fn enter_refuted(&mut self, probe: &Probe<'_>) {
        let mut entered = Vec::new();
        for refuted in probe.refuted().iter().rev() {
            let claim = &refuted.claim;
            let is_stale = entered.contains(claim) && *claim != Claim::Agreement;
            entered.push(claim.clone());
            if is_stale {
                continue;
            }
            let text = match claim {
                Claim::Filter(_) => EXACT_FILTERS,
                Claim::Values(_) => EVERY_ATTRIBUTE,
                _ => AGREEMENT,
            };
            let own = self.0.iter().position(|line| line.claim.as_ref() == Some(claim));
            let at =
                own.or(self.0.iter().position(|line| line.text == text)).unwrap_or_else(|| {
                    self.0.push(Line { text: text.into(), verdict: Verdict::Holds, claim: None });
                    self.0.len() - 1
                });
            let (verdict, why) = (&mut self.0[at].verdict, with_advice(probe, refuted));
            if is_unused(probe, claim) {
                *verdict = Verdict::Unused(why);
                continue;
            }
            *verdict = Verdict::Fails(match verdict {
                Verdict::Fails(other) if !other.contains(&why) => format!("{why}. Also: {other}"),
                _ => why,
            });
        }
        // What the checker could not go on to judge has not passed.
        for line in self.0.iter_mut().filter(|line| probe.is_stopped() && line.claim.is_some()) {
            if matches!(line.verdict, Verdict::Holds) {
                line.verdict = Verdict::Untested("mend what has failed first");
            }
        }
    }
}

/// A crawl sorts by another order than the first only if some attribute has no filter.
fn is_unused(probe: &Probe<'_>, claim: &Claim) -> bool {
    let schema = probe.schema();
    let is_further =
        matches!(claim, Claim::Order(Some(by)) if schema.position(by).ok() != schema.order_by());
    is_further && schema.attributes().iter().all(|attribute| attribute.filter != Filter::None)
}

/// What a crawl would say, with the line of the connector that makes the claim true.
fn with_advice(probe: &Probe<'_>, Refuted { claim, message, .. }: &Refuted) -> String {
    let schema = probe.schema();
    let place =
        |name: &str| format!("{name} ({})", probe.site.declared_at(name).unwrap_or_default());
    let is_numbered = schema.paging().is_some() && !schema.has_linked_pages();
    let or_first = if is_numbered { format!(". Or {FIRST_FIX}") } else { String::new() };
    let advice = match claim {
        Claim::Filter(name) => format!(
            "See {}. Check the parameter's name and direction. If the site's bound is exclusive, \
             send one step beyond it with a `value` template{or_first}",
            place(name)
        ),
        Claim::Order(Some(_)) => {
            "Ask for this order in the request, or remove `by` from [order]".into()
        }
        Claim::Order(None) => "Remove `consistent` from [order]".into(),
        Claim::ShortAnswers => {
            "Name the site's count of all matches as `total`, or its link to the \
            next page as `next` in [paging]"
                .into()
        }
        Claim::Count => count_advice(probe),
        Claim::Identities => {
            "So make `id` a field, or a list of fields, that stays the same".into()
        }
        Claim::Values(name) => format!(
            "Add a [[rule]] with means = \"retry\" for an answer that has no {} in any row",
            place(name)
        ),
        _ => return message.clone(),
    };
    format!("{message}. {advice}")
}

fn count_advice(probe: &Probe<'_>) -> String {
    let counts = probe.asked.iter().filter_map(|it| Some((it.answer.total?, it.answer.rows.len())));
    let counts = Vec::from_iter(counts);
    if counts.iter().all(|&(total, rows)| total == rows as u64) {
        return "It is only the length of the page: name the count of all matches as `total`, or \
                remove it"
            .into();
    }
    let totals = counts.iter().map(|(total, _)| *total);
    let cap = totals.clone().max().filter(|&most| totals.min() < Some(most));
    match cap.and_then(|cap| Some((cap, probe.site.total_below(cap)?))) {
        Some((cap, line)) => {
            format!("If the site stops counting at {cap}, write {line}. Otherwise remove `total`")
        }
        None => "Mend or remove `total`".into(),
    }
}
