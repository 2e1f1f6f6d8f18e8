//! The state of a live check: what it has asked, what the site said, and the verdicts so far.

use std::collections::HashSet;

use skycrawl_core::{Answer, Query, Row, Schema, Search};
use skycrawl_engine::{Answered, Client, Extras, Record, SearchError, Site};
use skycrawl_http::HttpSite;

use super::filters::Filters;

/// The advice for rows that paging may have skipped.
pub const FIRST_FIX: &str = "set `first` in [paging] to what the site calls its first page or row";

/// What the answers show of one claim.
pub enum Verdict {
    Holds,
    /// With what went wrong, and what to change.
    Fails(String),
    /// With why the answers cannot tell.
    Untested(&'static str),
}

/// A search, and what the site said to it.
#[derive(Clone)]
pub struct Asked {
    pub search: Search,
    pub answer: Answer,
    pub extras: Extras,
}

impl Asked {
    /// How much of the page is taken, by rows or by items such as adverts.
    pub fn length(&self) -> usize {
        self.answer.rows.len() + self.extras.left_out
    }

    /// Whether it shows a row. Ids may not be stable, so a row with the same values will do.
    pub fn shows(&self, row: &Row) -> bool {
        self.answer.rows.iter().any(|shown| shown.id == row.id || shown.levels == row.levels)
    }

    /// Whether the site itself says that there are more rows than these.
    pub fn admits_more(&self) -> bool {
        let counts_more = |total| total > (self.search.offset + self.answer.rows.len()) as u64;
        self.answer.incomplete
            || self.extras.next.is_some()
            || self.answer.total.is_some_and(counts_more)
    }
}

pub struct Probe<'a> {
    pub site: &'a HttpSite,
    client: Client<HttpSite>,
    pub filters: Filters,
    /// The first two are the same search, with no bounds.
    pub asked: Vec<Asked>,
    /// The names in the first row's record, as a hint for a misspelt `field`.
    pub keys: Vec<String>,
    pub verdicts: Vec<(String, Verdict)>,
}

impl<'a> Probe<'a> {
    pub fn new(site: &'a HttpSite, client: Client<HttpSite>) -> Self {
        let filters = Filters::new(site.schema());
        Self { site, client, filters, asked: Vec::new(), keys: Vec::new(), verdicts: Vec::new() }
    }

    pub fn schema(&self) -> &'a Schema {
        self.site.schema()
    }

    /// An attribute's name, with the line that declares it.
    pub fn name(&self, position: usize) -> String {
        let name = &self.schema().attributes()[position].name;
        format!("{name} ({})", self.site.declared_at(name).unwrap_or_default())
    }

    pub async fn ask(&mut self, query: &Query) -> Result<Asked, SearchError> {
        self.send(self.filters.search(query)).await
    }

    pub async fn send(&mut self, search: Search) -> Result<Asked, SearchError> {
        let answered = self.client.search(&search).await?;
        self.keep(search, answered)
    }

    /// Asks for the page after a first one. `None` if the site's paging does not reach it.
    pub async fn page_after(&mut self, first: &Asked) -> Result<Option<Asked>, SearchError> {
        let (schema, link) = (self.schema(), first.extras.next.as_ref());
        let Some(paging) = schema.paging() else { return Ok(None) };
        let size = schema.page_size();
        let is_reached = paging.max_rows.is_none_or(|most| most / 2 >= size);
        if !is_reached || (schema.has_linked_pages() && link.is_none()) {
            return Ok(None);
        }
        let offset = match (paging.whole_pages, link) {
            (true, _) => size,
            (_, Some(_)) => first.answer.rows.len(),
            // A short page may have lost rows after it was cut.
            (_, None) => self.longest().min(size),
        };
        let search = Search { offset, ..first.search.clone() };
        let answered = self.client.search_by(&search, link).await?;
        self.keep(search, answered).map(Some)
    }

    fn keep(&mut self, search: Search, answered: Answered) -> Result<Asked, SearchError> {
        let page = answered.page.map_err(|mismatch| SearchError::Down(mismatch.to_string()))?;
        if self.asked.is_empty() {
            let record = page.records.first().and_then(|record| record.row.as_object());
            self.keys.extend(record.into_iter().flat_map(|members| members.keys().cloned()));
        }
        let row = |Record { id, values, .. }| {
            let values = self.schema().attributes().iter().zip(values);
            Row { id, levels: values.map(|(a, value)| a.scale.level(&value?).ok()).collect() }
        };
        let rows = page.records.into_iter().map(row).collect();
        let answer = Answer { rows, total: page.total, incomplete: page.incomplete };
        let asked = Asked { search, answer, extras: answered.extras };
        self.asked.push(asked.clone());
        Ok(asked)
    }

    /// Notes a verdict. A query that the site will not answer fails the claim that needed it.
    pub fn note(
        &mut self,
        claim: impl Into<String>,
        verdict: Result<Verdict, SearchError>,
    ) -> Result<(), SearchError> {
        let verdict = match verdict {
            Err(SearchError::Rejected(why) | SearchError::Failed(why)) => Verdict::Fails(why),
            other => other?,
        };
        self.verdicts.push((claim.into(), verdict));
        Ok(())
    }

    /// Every row of every answer.
    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        self.asked.iter().flat_map(|asked| &asked.answer.rows)
    }

    /// Rows that are surely different ones: no two have the same id, or the same values.
    pub fn known(&self) -> Vec<&Row> {
        let (mut ids, mut values) = (HashSet::new(), HashSet::new());
        self.rows().filter(|row| ids.insert(&row.id) && values.insert(&row.levels)).collect()
    }

    pub fn longest(&self) -> usize {
        self.asked.iter().map(Asked::length).max().unwrap_or(0)
    }

    /// Whether a crawl would take an answer to hold every match.
    pub fn seems_whole(&self, asked: &Asked) -> bool {
        !asked.admits_more() && asked.length() < self.longest().min(self.schema().page_size())
    }

    /// Paging that starts too late hides rows from every query, so it is always a suspect.
    pub fn rows_are_missing(&self, why: &str) -> Verdict {
        let counts_pages = self.schema().paging().is_some() && !self.schema().has_linked_pages();
        Verdict::Fails(if counts_pages { format!("{why}. Or {FIRST_FIX}") } else { why.to_owned() })
    }
}
