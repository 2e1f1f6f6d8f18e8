//! What the stored answers add up to. Live answers and replayed ones take the same path.

use jiff::Timestamp;
use skycrawl_core::{Answer, Crawl, Departure, Found, Query, Remarks, Row, Search, Top};

use crate::journal::Journal;
use crate::shelf::Shelf;
use crate::trails::{Sequel, Trails};
use crate::{Error, Extras, Listing, Misfit, Options, Page, ReadError, Record, Site, State};

pub(crate) struct Facts {
    pub crawl: Crawl,
    pub top: Option<Top>,
    /// `None` where figures are wanted, and no listings.
    shelf: Option<Shelf>,
    pub trails: Trails,
    pub queries: u64,
    /// For each attribute, whether any row has had a value.
    is_read: Vec<bool>,
    /// The latest query that the site answered.
    pub last_query: Option<Query>,
    pub first_answer_at: Option<Timestamp>,
    pub last_answer_at: Option<Timestamp>,
    /// The first answer that does not fit the site's description. Nothing is learnt from it.
    pub misfit: Option<Misfit>,
}

/// An answer that the journal holds.
pub(crate) struct Stored {
    pub number: u64,
    pub at: Timestamp,
    pub search: Search,
    /// `None` if the search would now be sent differently, so that the answer covers nothing.
    pub query: Option<Query>,
    pub page: Result<(Page, Extras), ReadError>,
}

impl Facts {
    pub fn new(site: &impl Site, options: &Options, shelf: Option<Shelf>) -> Result<Self, Error> {
        Ok(Self {
            crawl: options.crawl(site.schema())?,
            top: options.top.clone(),
            shelf,
            trails: Trails::default(),
            queries: 0,
            is_read: vec![false; site.schema().attributes().len()],
            last_query: None,
            first_answer_at: None,
            last_answer_at: None,
            misfit: None,
        })
    }

    pub fn replay(&mut self, journal: &Journal, site: &impl Site) -> Result<(), Error> {
        let count = journal.count()?;
        for number in 1..=count {
            let Some(entry) = journal.entry(number)? else { continue };
            let query = site.schema().query(&entry.search).ok();
            let query = query.filter(|_| site.would_send(&entry.search, &entry.request));
            let page = site.read_with_extras(&entry.body);
            self.learn(Stored { number, at: entry.at, search: entry.search, query, page }, site)?;
        }
        self.queries = count;
        self.trails.inherit(journal.ending()?.is_some_and(|ending| ending.state == State::Paused));
        Ok(())
    }

    pub fn learn(&mut self, stored: Stored, site: &impl Site) -> Result<(), Error> {
        let Stored { number, at, search, query, page } = stored;
        self.queries = number;
        self.first_answer_at.get_or_insert(at);
        self.last_answer_at = Some(at);

        let learnt = page.map_err(|error| error.to_string()).and_then(|(page, extras)| {
            let rows = page.records.iter().map(|record| row(record, site));
            let rows: Vec<Row> = rows.collect::<Result<_, _>>()?;
            for (at, is_read) in self.is_read.iter_mut().enumerate() {
                *is_read |= rows.iter().any(|row| row.levels[at].is_some());
            }
            match &query {
                Some(query) => {
                    let is_linked = site.schema().has_linked_pages();
                    let sequel = is_linked.then(|| self.trails.note(&search, &page, extras.next));
                    let mut remarks = Remarks::default();
                    remarks.has_next = sequel.map(|sequel| sequel != Sequel::None);
                    remarks.left_out = extras.left_out;
                    let answer = Answer { rows, total: page.total, incomplete: page.incomplete };
                    if sequel != Some(Sequel::SamePage) {
                        let learnt = self.crawl.learn_with(number, query, answer, remarks);
                        learnt.map_err(|departure| explain(&departure, site))?;
                    }
                }
                None => self.crawl.learn_rows(number, rows),
            }
            Ok((page.records, extras.captions))
        });
        self.last_query = query.or(self.last_query.take());
        match learnt {
            Ok((records, captions)) => {
                self.shelf.as_mut().map_or(Ok(()), |shelf| shelf.put(&records, &captions))
            }
            Err(problem) => {
                let search = search.to_string();
                self.misfit.get_or_insert(Misfit { query: number, search, problem });
                Ok(())
            }
        }
    }

    /// Names the ranking attributes that no row has had, as when a `field` is misspelt.
    pub fn unread(&self, site: &impl Site) -> Option<String> {
        let unread = self.crawl.ranked().iter().filter(|&&at| !self.is_read[at]);
        let names = unread.map(|&at| &site.schema().attributes()[at].name);
        let names = Vec::from_iter(names.map(|name| format!("{name}{}", place(name, site))));
        (!names.is_empty() && self.crawl.tally().seen > 0).then(|| {
            format!(
                "no row so far has a value for {}: check where it is read from",
                names.join(" or ")
            )
        })
    }

    pub fn listing(&self, found: Found) -> Result<Listing, Error> {
        let shelved = self.shelf.as_ref().map(|shelf| shelf.get(&found.row.id));
        let (link, caption, row) = shelved.transpose()?.unwrap_or_default();
        Ok(Listing {
            query: found.first_shown,
            dominators: found.dominators,
            confirmed_at: found.confirmed_at,
            cost: self.crawl.tariff().and_then(|tariff| tariff.cost(&found.row.levels)),
            link,
            title: caption.title,
            image: caption.image,
            row,
            ..Listing::new(self.crawl.schema(), found.row.id, found.row.levels)
        })
    }
}

/// A record in levels, or why it has none.
fn row(record: &Record, site: &impl Site) -> Result<Row, String> {
    let (id, attributes) = (&record.id, site.schema().attributes());
    if record.values.len() != attributes.len() {
        return Err(format!("row {id:?} does not have exactly one value for each attribute"));
    }
    let levels = attributes.iter().zip(&record.values).map(|(attribute, value)| {
        let level = value.as_ref().map(|value| attribute.scale.level(value)).transpose();
        let name = &attribute.name;
        level.map_err(|error| format!("the {name} of row {id:?}: {error}{}", place(name, site)))
    });
    Ok(Row { id: id.clone(), levels: levels.collect::<Result<_, _>>()? })
}

fn explain(departure: &Departure, site: &impl Site) -> String {
    match departure {
        Departure::OutsideQuery { term, .. } => {
            format!("{departure}{}", place(&term.attribute, site))
        }
        _ => departure.to_string(),
    }
}

fn place(attribute: &str, site: &impl Site) -> String {
    site.declared_at(attribute).map(|place| format!(" (see {place})")).unwrap_or_default()
}
