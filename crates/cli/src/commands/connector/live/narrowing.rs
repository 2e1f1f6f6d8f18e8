//! Tests that the filters for labels and for changes lose no row.

use std::sync::Arc;

use jiff::Timestamp;
use skycrawl_engine::{Client, SearchError, Site};

use super::probe::Probe;
use super::table::{Table, Verdict};

/// 1990-01-01, before any row of a site was last changed.
const LONG_AGO: Timestamp = Timestamp::constant(631_152_000, 0);

pub async fn test(table: &mut Table, probe: &mut Probe<'_>) -> Result<(), SearchError> {
    for label in probe.site.schema().labels().to_vec() {
        let first = &probe.asked[0];
        let texts = first.extras.captions.iter().filter_map(|it| it.labels.get(&label));
        let texts = Vec::from_iter(texts.cloned());
        let filter = |text: &String| probe.site.label_filter(&label, std::slice::from_ref(text));
        if let Some((text, spellings)) = texts.iter().find_map(|text| Some((text, filter(text)?))) {
            let verdict = finds(probe, &label, text, spellings).await;
            table.add(format!("the label {label} finds its rows"), None, verdict)?;
        } else {
            let verdict = Verdict::holds_if(!texts.is_empty(), "no row of the first page has it");
            table.add(format!("the label {label} is read"), None, Ok(verdict))?;
        }
    }
    if let Some(site) = probe.site.changed_since(LONG_AGO) {
        let request = probe.asked[0].request.clone();
        let answered =
            Client::new(Arc::new(site), probe.gate).request(&probe.search(&request), None).await;
        let verdict =
            answered.and_then(|it| probe.read(&request, it)).map(|it| match it.length() {
                0 => Verdict::Fails(
                    "no row has changed since 1990: check `since` and `format`".into(),
                ),
                _ => Verdict::Holds,
            });
        table.add("[changes] lets rows in", None, verdict)?;
    }
    Ok(())
}

/// The site shows some row with a text, when it is asked for that text as a crawl would spell it.
async fn finds(
    probe: &mut Probe<'_>,
    label: &str,
    text: &str,
    spellings: Vec<String>,
) -> Result<Verdict, SearchError> {
    let mut request = probe.asked[0].request.clone();
    request.labels.insert(label.to_owned(), spellings);
    let (search, asked) = (probe.search(&request), probe.send(&request).await?);
    let texts =
        asked.extras.captions.iter().map(|it| it.labels.get(label).map(|it| it.to_lowercase()));
    let matches = texts.filter(|it| *it == Some(text.to_lowercase())).count();
    Ok(match matches {
        0 => Verdict::Fails(format!(
            "{search} shows no row with {text:?}: check the filter, and in place of `ignore_case` \
             list the site's spellings in `values`"
        )),
        _ if matches < asked.answer.rows.len() => Verdict::Fails(format!(
            "{search} shows rows with other texts too: check the filter's parameter, or remove it"
        )),
        _ => Verdict::Holds,
    })
}
