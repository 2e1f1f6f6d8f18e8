//! What the stored answers add up to. Live answers and replayed ones take the same path.

mod unread;

use std::collections::BTreeSet;
use std::time::Duration;

use jiff::Timestamp;
use skycrawl_core::{Answer, Crawl, Departure, Found, Query, Remarks, Row, Search, Top};

use self::unread::Unread;
use crate::journal::Journal;
use crate::shelf::Shelf;
use crate::trails::{Sequel, Trails};

use crate::{Error, Extras, Listing, Misfit, Options, Page, ReadError, Record, Site, State};

/// A wait this long between two answers of a run is a pause, as the time between two runs is.
const PAUSE: Duration = Duration::from_secs(60);

pub(crate) struct Facts {
    pub crawl: Crawl,
    pub top: Option<Top>,
    /// `None` where figures are wanted, and no listings.
    shelf: Option<Shelf>,
    pub trails: Trails,
    pub queries: u64,
    pub unread: Unread,
    excluded: Vec<String>,
    /// Those of the excluded ids that no answer has shown.
    pub excluded_unseen: BTreeSet<String>,
    /// The run of the latest answer.
    run: Option<u64>,
    /// Whether an answer was discarded, which has then not been enough.
    has_discarded: bool,
    /// The latest query that the site answered.
    pub last_query: Option<Query>,
    pub first_answer_at: Option<Timestamp>,
    pub last_answer_at: Option<Timestamp>,
    /// The first answer that does not fit the site's description.
    pub misfit: Option<Misfit>,
    /// Whether that may be a passing mistake of the site's.
    pub may_discard: bool,
}

/// An answer that the journal holds.
pub(crate) struct Stored {
    pub number: u64,
    pub at: Timestamp,
    /// How many answers there were when its run began. `None` if skycrawl 0.1.0 stored it.
    pub run: Option<u64>,
    pub search: Search,
    /// `None` if the search would now be sent differently, so that the answer covers nothing.
    pub query: Option<Query>,
    pub page: Result<(Page, Extras), ReadError>,
}

impl Facts {
    pub fn new(site: &impl Site, options: &Options, shelf: Option<Shelf>) -> Result<Self, Error> {
        let crawl = options.crawl(site.schema())?;
        Ok(Self {
            top: options.top.clone(),
            shelf,
            trails: Trails::default(),
            queries: 0,
            unread: Unread::new(crawl.ranked()),
            crawl,
            excluded: options.exclude.clone(),
            excluded_unseen: options.exclude.iter().cloned().collect(),
            run: None,
            has_discarded: false,
            last_query: None,
            first_answer_at: None,
            last_answer_at: None,
            misfit: None,
            may_discard: false,
        })
    }

    pub fn replay(&mut self, journal: &Journal, site: &impl Site) -> Result<(), Error> {
        let count = journal.count()?;
        for number in 1..=count {
            let Some(entry) = journal.entry(number)? else {
                self.has_discarded = true;
                continue;
            };
            let query = site.schema().query(&entry.search).ok();
            let query = query.filter(|_| site.would_send(&entry.search, &entry.request));
            let page = site.read_with_extras(&entry.body);
            self.learn(
                Stored { number, at: entry.at, run: entry.run, search: entry.search, query, page },
                site,
            )?;
        }
        self.queries = count;
        let state = journal.ending()?.map(|ending| ending.state);
        self.trails.inherit(state == Some(State::Paused));
        // An audit that the site refused left no answer, and must not be paid for at every resume.
        if state == Some(State::Complete) && self.crawl.is_proven() {
            self.crawl.waive_audits();
        }
        Ok(())
    }

    /// Readies the crawl for a run that begins now.
    pub fn begin_run(&mut self) {
        self.crawl.take_changes();
        self.crawl.pause(self.time_since_last_answer(Timestamp::now()));
        self.unread.begin_run();
    }

    fn time_since_last_answer(&self, now: Timestamp) -> Duration {
        self.last_answer_at.map(|last| now.duration_since(last).unsigned_abs()).unwrap_or_default()
    }

    pub fn learn(&mut self, stored: Stored, site: &impl Site) -> Result<(), Error> {
        let Stored { number, at, run, search, query, page } = stored;
        let rest = self.time_since_last_answer(at);
        if std::mem::replace(&mut self.run, run) != run || rest >= PAUSE {
            self.crawl.pause(rest);
        }
        self.queries = number;
        self.first_answer_at.get_or_insert(at);
        self.last_answer_at = Some(at);
        self.last_query = query.clone().or(self.last_query.take());

        let read = page.map_err(|error| error.to_string()).and_then(|(page, extras)| {
            let rows = page.records.iter().map(|record| row(record, site, &self.excluded));
            Ok((rows.collect::<Result<Vec<Row>, _>>()?, page, extras))
        });
        let (rows, page, extras) = match read {
            Ok(read) => read,
            Err(problem) => {
                self.note_misfit(&search, problem, false);
                return Ok(());
            }
        };
        self.unread.note(&rows);
        self.excluded_unseen.retain(|id| rows.iter().all(|row| row.id != *id));
        if let Some(shelf) = &mut self.shelf {
            shelf.put(&page.records, &extras.captions)?;
        }
        let Some(query) = query else {
            self.crawl.learn_rows(number, rows);
            return Ok(());
        };
        let is_linked = site.schema().has_linked_pages();
        let sequel = is_linked.then(|| self.trails.note(&search, &page, extras.next));
        let mut remarks = Remarks::default();
        remarks.has_next = sequel.map(|sequel| sequel != Sequel::None);
        remarks.left_out = extras.left_out;
        remarks.is_unaudited = run.is_none();
        let answer = Answer { rows, total: page.total, incomplete: page.incomplete };
        if sequel != Some(Sequel::SamePage)
            && let Err(departure) = self.crawl.learn_with(number, &query, answer, remarks)
        {
            self.note_misfit(&search, explain(&departure, site), departure.is_confirmed());
        }
        Ok(())
    }

    fn note_misfit(&mut self, search: &Search, problem: String, is_confirmed: bool) {
        if self.misfit.is_none() {
            self.misfit = Some(Misfit { query: self.queries, search: search.to_string(), problem });
            self.may_discard = !is_confirmed && !self.has_discarded;
        }
    }

    /// Names the ranking attributes that no row has had, as when a `field` is misspelt.
    pub fn unread(&self, site: &impl Site) -> Option<String> {
        let names = self.unread.positions().map(|at| &site.schema().attributes()[at].name);
        let names = Vec::from_iter(names.map(|name| format!("{name}{}", place(name, site))));
        (!names.is_empty()).then(|| {
            format!(
                "no row so far has a value for {}: check where it is read from. If the site really \
                 gives none, leave it out with `only` or give it no worth",
                names.join(" or ")
            )
        })
    }

    pub fn listings(&self, rows: Vec<Found>) -> Result<Vec<Listing>, Error> {
        rows.into_iter().map(|found| self.listing(found)).collect()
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
fn row(record: &Record, site: &impl Site, excluded: &[String]) -> Result<Row, String> {
    let (id, attributes) = (&record.id, site.schema().attributes());
    if record.values.len() != attributes.len() {
        return Err(format!("row {id:?} does not have exactly one value for each attribute"));
    }
    let levels = attributes.iter().zip(&record.values).map(|(attribute, value)| {
        let level = value.as_ref().map(|value| attribute.scale.level(value)).transpose();
        // A wrong listing may be wrong enough to be off the scale.
        let level =
            level.or_else(|error| if excluded.contains(id) { Ok(None) } else { Err(error) });
        let name = &attribute.name;
        level.map_err(|error| format!("the {name} of row {id:?}: {error}{}", place(name, site)))
    });
    Ok(Row { id: id.clone(), levels: levels.collect::<Result<_, _>>()? })
}

fn explain(departure: &Departure, site: &impl Site) -> String {
    match departure {
        Departure::OutsideQuery { term, .. } | Departure::Misread { term, .. } => {
            format!("{departure}{}", place(&term.attribute, site))
        }
        _ => departure.to_string(),
    }
}

fn place(attribute: &str, site: &impl Site) -> String {
    site.declared_at(attribute).map(|place| format!(" (see {place})")).unwrap_or_default()
}
