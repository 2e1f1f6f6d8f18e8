//! The state of a crawl, worked out from its answers. Live and replayed answers take the same path.

mod absent_values;
mod outliers;
mod page_links;

use std::collections::BTreeSet;
use std::iter;
use std::time::Duration;

use jiff::Timestamp;
use skycrawl_core::{
    Answer, Crawl, Departure, Found, Remarks, Request, Row, Search, Selection, Top,
};

use self::absent_values::AbsentValues;
use self::outliers::Extremes;
pub use self::outliers::Outlier;
pub(crate) use self::page_links::Remedy;
use self::page_links::{NextPage, PageLinks};
use crate::fields::{AbsentFields, RowFields};
use crate::store::{Entry, Journal, RecordFile, Spool, in_temp_dir};
use crate::{
    Caption, Error, Extras, Listing, Misfit, Options, Page, ReadError, Record, Site, State,
};

/// A wait this long between two answers counts as a pause, just as the time between two runs does.
const PAUSE: Duration = Duration::from_secs(60);

pub(crate) struct CrawlState {
    pub crawl: Crawl,
    pub top: Option<Top>,
    /// `None` if the caller wants only figures, and no row's record.
    records: Option<RecordFile>,
    spool: Option<Spool>,
    pub page_links: PageLinks,
    pub queries: u64,
    /// How many of them were carried over from before the latest round.
    pub carried: u64,
    pub absent_values: AbsentValues,
    pub absent_fields: AbsentFields,
    pub extremes: Extremes,
    excluded: BTreeSet<String>,
    /// Those of the excluded ids that no answer has shown.
    pub excluded_unseen: BTreeSet<String>,
    /// The run of the latest answer.
    run: Option<u64>,
    /// Whether the user has discarded an answer before. If so, discarding is not advised again.
    has_discarded: bool,
    /// The latest query that the site answered.
    pub last_query: Option<Request>,
    pub first_answer_at: Option<Timestamp>,
    pub last_answer_at: Option<Timestamp>,
    /// The first answer that does not fit the site's description.
    pub misfit: Option<Misfit>,
    /// Whether that answer may be a one-off mistake of the site's, which discarding would cure.
    pub may_discard: bool,
    /// Why the latest answer must end the run, if the site has stopped showing rows for now.
    pub silence: Option<String>,
}

/// An answer that the journal holds.
pub(crate) struct StoredAnswer {
    pub number: u64,
    pub at: Timestamp,
    /// How many answers there were when its run began. `None` if skycrawl 0.1.0 stored it.
    pub run: Option<u64>,
    pub search: Request<Search>,
    /// `None` if the search would now be sent differently, so that the answer covers nothing.
    pub query: Option<Request>,
    pub page: Result<(Page, Extras), ReadError>,
}

impl CrawlState {
    pub fn new(
        site: &impl Site,
        options: &Options,
        records: Option<RecordFile>,
    ) -> Result<Self, Error> {
        let crawl = options
            .crawl(site.schema())?
            .sending_labels(|label, wanted| site.label_filter(label, wanted));
        let named = options.goal.conditions.iter().map(|it| site.schema().position(it.attribute()));
        let needed = if options.all { named.flatten().collect() } else { crawl.ranked().to_vec() };
        let selection = Selection::new(site.schema(), &options.goal.conditions)?;
        Ok(Self {
            top: options.top.clone(),
            records,
            spool: options.spool.clone(),
            page_links: PageLinks::default(),
            queries: 0,
            carried: 0,
            extremes: Extremes::default(),
            absent_values: AbsentValues::new(&needed),
            absent_fields: AbsentFields::new(crawl.fields(), &selection),
            crawl,
            excluded: options.exclude.iter().cloned().collect(),
            excluded_unseen: options.exclude.iter().cloned().collect(),
            run: None,
            has_discarded: false,
            last_query: None,
            first_answer_at: None,
            last_answer_at: None,
            misfit: None,
            may_discard: false,
            silence: None,
        })
    }

    pub fn replay(&mut self, journal: &Journal, site: &impl Site) -> Result<(), Error> {
        let count = journal.count()?;
        for number in 1..=count {
            let Some(entry) = journal.entry(number)? else {
                self.has_discarded = true;
                continue;
            };
            let query = still_meant(&entry, site).filter(|_| entry.changes_after.is_none());
            if let Some(carried) = entry.changes_after.filter(|&it| it != self.carried) {
                self.carried = carried;
                self.crawl.begin_round();
            }
            let page = site.read_with_extras(&entry.body);
            self.learn(
                StoredAnswer {
                    number,
                    at: entry.at,
                    run: entry.run,
                    search: entry.search,
                    query,
                    page,
                },
                site,
            )?;
        }
        self.queries = count;
        let state = journal.ending()?.map(|ending| ending.state);
        self.page_links.mark_as_earlier(state == Some(State::Paused));
        self.silence = None;
        if state == Some(State::Complete) {
            self.crawl.accept_changes();
            // A prediction that the site refused left no answer, and is not paid for at every resume.
            if self.crawl.is_proven() {
                self.crawl.waive_audits();
            }
        }
        Ok(())
    }

    /// Readies the crawl for a run that begins now.
    pub fn begin_run(&mut self) {
        self.crawl.take_changes();
        self.crawl.pause(self.time_since_last_answer(Timestamp::now()));
        self.absent_values.begin_run();
    }

    fn time_since_last_answer(&self, now: Timestamp) -> Duration {
        self.last_answer_at.map(|last| now.duration_since(last).unsigned_abs()).unwrap_or_default()
    }

    pub fn learn(&mut self, stored: StoredAnswer, site: &impl Site) -> Result<(), Error> {
        let StoredAnswer { number, at, run, search, query, page } = stored;
        let wait = self.time_since_last_answer(at);
        if std::mem::replace(&mut self.run, run) != run || wait >= PAUSE {
            self.crawl.pause(wait);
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
        self.absent_values.note(&search, &rows, &extras.blank);
        for row in &rows {
            self.excluded_unseen.remove(&row.id);
        }
        let counted = rows.iter().filter(|row| !self.excluded.contains(&row.id));
        counted.for_each(|row| self.extremes.note(row));
        self.note_fields(&rows, &page.records, &extras.captions);
        if let Some(records) = &mut self.records {
            records.put(&page.records, &extras.captions)?;
        }
        let Some(query) = query else {
            self.crawl.learn_rows(number, rows);
            return Ok(());
        };
        let is_linked = site.schema().has_linked_pages();
        let next_page = is_linked.then(|| self.page_links.note(&search, &page, extras.next));
        let mut remarks = Remarks::default();
        remarks.has_next = next_page.map(|next_page| next_page != NextPage::None);
        remarks.left_out = extras.left_out;
        remarks.is_unaudited = run.is_none();
        let answer = Answer { rows, total: page.total, incomplete: page.incomplete };
        if next_page != Some(NextPage::Again)
            && let Err(departure) = self.crawl.learn_request(number, &query, answer, remarks)
        {
            match departure {
                Departure::NoRows { .. } => self.silence = Some(departure.to_string()),
                _ => self.note_misfit(&search, explain(&departure, site), departure.is_confirmed()),
            }
        }
        Ok(())
    }

    fn note_fields(&mut self, rows: &[Row], records: &[Record], captions: &[Caption]) {
        let none = Caption::default();
        for ((row, record), caption) in
            rows.iter().zip(records).zip(captions.iter().chain(iter::repeat(&none)))
        {
            let (title, labels) = (caption.title.as_deref(), &caption.labels);
            let fields = RowFields { id: &row.id, title, labels, row: &record.row };
            self.absent_fields.note(&fields);
            self.crawl.note_fields(row, &fields);
        }
    }

    fn note_misfit(&mut self, search: &Request<Search>, problem: String, is_confirmed: bool) {
        if self.misfit.is_none() {
            self.misfit = Some(Misfit { query: self.queries, search: search.to_string(), problem });
            self.may_discard = !is_confirmed && !self.has_discarded;
        }
    }

    /// Names the ranking attributes that no row has had, as when a `field` is misspelt.
    pub fn absent_values_warning(&self, site: &impl Site) -> Option<String> {
        let names = self.absent_values.positions().map(|at| &site.schema().attributes()[at].name);
        let names =
            Vec::from_iter(names.map(|name| format!("{name}{}", see_declaration(name, site))));
        (!names.is_empty()).then(|| {
            format!(
                "no row so far has a value for {}: check where it is read from. If the site really \
                 gives none, leave it out with `only` or give it no worth",
                names.join(" or ")
            )
        })
    }

    pub fn listings(&self, rows: Vec<Found>) -> Result<Vec<Listing>, Error> {
        let listings = rows.into_iter().map(|found| {
            let mut listing = self.listing(found)?;
            in_temp_dir(self.spool.iter().try_for_each(|spool| listing.move_to(spool)))?;
            Ok(listing)
        });
        listings.collect()
    }

    pub fn listing(&self, found: Found) -> Result<Listing, Error> {
        let stored = self.records.as_ref().map(|records| records.get(&found.row.id));
        let (link, caption, row) = stored.transpose()?.unwrap_or_default();
        let mut listing = Listing {
            query: found.first_shown,
            dominators: found.dominators,
            confirmed_at: found.confirmed_at,
            link,
            title: caption.title,
            image: caption.image,
            labels: caption.labels,
            row,
            ..Listing::new(self.crawl.schema(), found.row.id, found.row.levels)
        };
        listing.cost = self.crawl.tariff().and_then(|it| it.cost_of(&listing.levels, &listing));
        Ok(listing)
    }
}

/// A stored request in levels, if the site would still send it as it did then.
fn still_meant(
    Entry { search, request: described, .. }: &Entry,
    site: &impl Site,
) -> Option<Request> {
    let schema = site.schema();
    let mut request = search.with(schema.query(&search.query).ok()?);
    if search.order.is_some() {
        // The orders may have changed places since.
        request.order = schema.sorted((), schema.sorted_by(search)?).order;
    }
    let variant = if request.is_plain() { None } else { Some(site.variant(search)?) };
    variant.as_ref().unwrap_or(site).would_send(&search.query, described).then_some(request)
}

/// Converts a record's values to levels, or says why they do not fit the schema.
fn row(record: &Record, site: &impl Site, excluded: &BTreeSet<String>) -> Result<Row, String> {
    let (id, attributes) = (&record.id, site.schema().attributes());
    if record.values.len() != attributes.len() {
        return Err(format!("row {id:?} does not have exactly one value for each attribute"));
    }
    let levels = attributes.iter().zip(&record.values).map(|(attribute, value)| {
        let level = value.as_ref().map(|value| attribute.scale.level(value)).transpose();
        // An excluded row may be so wrong that its value is off the scale. That is no error.
        let level =
            level.or_else(|error| if excluded.contains(id) { Ok(None) } else { Err(error) });
        let name = &attribute.name;
        level.map_err(|error| {
            format!("the {name} of row {id:?}: {error}{}", see_declaration(name, site))
        })
    });
    Ok(Row { id: id.clone(), levels: levels.collect::<Result<_, _>>()? })
}

fn explain(departure: &Departure, site: &impl Site) -> String {
    let is_numbered = site.schema().paging().is_some_and(|paging| paging.whole_pages);
    match departure {
        Departure::Misread { term, .. } if is_numbered => format!(
            "{departure}{}. Check too that `first` in [paging] is the number of the site's first page",
            see_declaration(&term.attribute, site)
        ),
        Departure::OutsideQuery { term, .. } | Departure::Misread { term, .. } => {
            format!("{departure}{}", see_declaration(&term.attribute, site))
        }
        _ => departure.to_string(),
    }
}

fn see_declaration(attribute: &str, site: &impl Site) -> String {
    site.declared_at(attribute).map(|place| format!(" (see {place})")).unwrap_or_default()
}
