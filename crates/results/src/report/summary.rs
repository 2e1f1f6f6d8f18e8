//! What the page is told of one crawl, apart from its rows.

use std::path::{self, Path};
use std::slice;

use jiff::tz::TimeZone;
use serde_json::{Value, json};
use skycrawl_core::{Condition, Notation, Selection, Ties};
use skycrawl_engine::{Snapshot, State};

use super::data::View;
use crate::proof::assumed_values;
use crate::{Readable, cost_currency, unseen_note};

/// How many open regions and contradictions the page spells out for a crawl.
const MAX_EXAMPLES: usize = 20;

impl View<'_> {
    pub fn summary(&self, source: usize, crawl: &Snapshot) -> Value {
        let ranks = self.shared.iter().map(|&c| self.merged.columns[c].ranks(source, crawl));
        let ranked = crawl.ranked.iter().map(|&p| crawl.schema.attributes()[p].name.as_str());
        let open = crawl.open_regions.iter().take(MAX_EXAMPLES).map(|terms| strings(terms));
        let top = crawl.top.as_ref().map(|top| {
            let (worths, text) = (self.worths(&top.worths), top.order());
            let worths = worths.filter(|_| top.formula().is_none());
            json!({ "count": top.count, "worths": worths, "text": text })
        });
        let conditions = crawl.goal.conditions.iter().map(|condition| {
            json!({ "text": condition.to_string(), "range": self.range(source, condition) })
        });
        let readable = Readable::new(TimeZone::UTC);
        let covered = crawl.coverage.describe(&crawl.schema, |it, at| readable.value(it, Some(at)));
        let outliers = crawl.outliers.iter().map(
            |outlier| json!({ "id": outlier.id, "text": readable.outlier(&crawl.schema, outlier) }),
        );
        json!({
            "label": crawl.label,
            "site": crawl.site,
            "folder": absolute(&crawl.folder),
            "listFolder": crawl.list_folder.as_deref().map(absolute),
            "params": crawl.params,
            "state": crawl.state,
            "reason": crawl.reason,
            "resumeAt": crawl.resume_at,
            "firstAnswerAt": crawl.first_answer_at,
            "lastAnswerAt": crawl.last_answer_at,
            "successor": self.merged.successors[source],
            "all": crawl.all,
            "assumedValues": assumed_values(crawl).collect::<Value>(),
            "band": crawl.goal.band,
            "top": top,
            "ranks": ranks.collect::<Value>(),
            "rankedNames": ranked.collect::<Value>(),
            "conditions": conditions.collect::<Value>(),
            "gain": gain(crawl),
            "onlyChecksLeft": crawl.only_checks_left,
            "outliers": outliers.collect::<Value>(),
            "tiesOne": crawl.goal.ties == Ties::One,
            "tiesCutShort": crawl.ties_cut_short,
            "news": crawl.news,
            "covered": covered,
            "budget": strings(&crawl.budget),
            "queries": crawl.queries,
            "seen": crawl.seen,
            "confirmed": crawl.confirmed.len(),
            "candidateCount": crawl.candidates.len(),
            "missingValues": crawl.missing_values,
            "openCount": crawl.open_regions.len(),
            "open": open.collect::<Value>(),
            "contradictionCount": crawl.contradictions.len(),
            "contradictions": crawl.contradictions.iter().take(MAX_EXAMPLES).collect::<Vec<_>>(),
            "progress": progress(crawl),
        })
    }

    /// The coordinates that a condition allows, if the page's filters can say the same.
    fn range(&self, source: usize, condition: &Condition) -> Option<Value> {
        let (crawl, columns) = (&self.merged.crawls[source], &self.merged.columns);
        let position = crawl.schema.position(condition.attribute()).ok()?;
        let index =
            self.shared.iter().position(|&c| columns[c].positions[source] == Some(position))?;
        let scale = &crawl.schema.attributes()[position].scale;
        let selection = Selection::new(&crawl.schema, slice::from_ref(condition)).ok()?;
        let levels = selection.levels(position).filter(|_| selection.is_box())?;
        let [best, worst] = [(*levels.start(), scale.best()), (*levels.end(), scale.worst())].map(
            |(level, end)| {
                let levels = vec![Some(level).filter(|_| level != end); position + 1];
                columns[self.shared[index]].coordinate(source, crawl, &levels)
            },
        );
        // A field for a time has no seconds.
        let is_time = matches!(scale.notation(), Notation::Time { .. } | Notation::Timestamp);
        (!is_time && best.or(worst).is_some())
            .then(|| json!({ "column": index, "best": best, "worst": worst }))
    }
}

/// What going on with a top could still gain.
fn gain(crawl: &Snapshot) -> Option<String> {
    let top = crawl.top.as_ref().filter(|_| crawl.state != State::Complete)?;
    let rows = crawl.confirmed.iter().chain(&crawl.candidates);
    let mut costs = Vec::from_iter(rows.filter_map(|row| row.cost.clone()));
    costs.sort();
    Some(unseen_note(&crawl.unseen, &costs, cost_currency(&crawl.schema, top)))
}

/// A path that a command can be given in any folder.
fn absolute(folder: &Path) -> String {
    path::absolute(folder).as_deref().unwrap_or(folder).display().to_string()
}

/// Query numbers, and how many rows were confirmed by then, wherever that changes and at both ends.
fn progress(crawl: &Snapshot) -> (Vec<u64>, Vec<usize>) {
    let mut times: Vec<u64> = crawl.confirmed.iter().filter_map(|row| row.confirmed_at).collect();
    times.sort_unstable();
    let mut queries = [&[0, crawl.queries], times.as_slice()].concat();
    queries.sort_unstable();
    queries.dedup();
    let counts = queries.iter().map(|query| times.partition_point(|time| time <= query)).collect();
    (queries, counts)
}

fn strings(items: &[impl ToString]) -> Vec<String> {
    items.iter().map(ToString::to_string).collect()
}
