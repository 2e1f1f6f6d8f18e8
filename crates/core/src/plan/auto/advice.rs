//! What the site's description lacks, where that has made a crawl dear.

use super::download::can_prune;
use crate::knowledge::Knowledge;
use crate::{Filter, Prefer};

/// A crawl of fewer answers is not dear, whatever it lacks.
const CHEAP: usize = 10;
/// An unknown end is worth naming once one answer in this many has looked past it in vain.
const WASTED: usize = 8;

pub(crate) fn advice(known: &Knowledge) -> Vec<String> {
    let (space, evidence) = (known.space(), known.evidence());
    let reads_all = !can_prune(known);
    let advice = |axis: usize| {
        let (at, attribute) = (space.ranked[axis], space.attribute(axis));
        let (name, scale) = (&attribute.name, &attribute.scale);
        let seen = space.bounding[at].best_seen()?;
        let is_open = scale.is_unknown_end(space.whole.best[axis]);
        let line = match (scale.prefer(), seen >= 0) {
            (Prefer::Low, true) => {
                "`min = 0`, or whatever its lowest possible value is,".to_owned()
            }
            (Prefer::Low, false) => "`min`, its lowest possible value,".to_owned(),
            (Prefer::High, _) => "`max`, its highest possible value,".to_owned(),
        };
        if known.filter(axis) == Filter::None && reads_all {
            let mut others = space.axes().filter(|&it| known.sort_axis() != Some(it));
            let would_prune =
                known.tariff().is_some() && others.any(|it| known.filter(it) != Filter::None);
            let filter = format!(
                "if the site can filter or sort by {name}, add `at_least` and `at_most` to it, or add \
                 it to `by` in [order]"
            );
            return Some(match is_open && would_prune {
                true => format!(
                    "every row must be read, as nothing limits how good {name} can be: add {line} to that attribute; or {filter}"
                ),
                false => format!("every row must be read, as {name} has no filter: {filter}"),
            });
        }
        let is_past = |&id: &usize| {
            evidence.listing(id).request.query.bounds[at].worst.is_some_and(|it| it < seen)
        };
        let wasted = evidence.listings().filter(is_past).count();
        (is_open && wasted >= CHEAP / 2 && WASTED * wasted >= known.answers()).then(|| {
            format!("{wasted} queries looked for a better {name} than any row has: add {line} to that attribute")
        })
    };
    space
        .axes()
        .filter(|_| space.needs_values && known.answers() >= CHEAP)
        .filter_map(advice)
        .collect()
}
