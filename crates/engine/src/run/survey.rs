//! A first look at a site: a few pages, spread over one attribute, in place of a search.

use skycrawl_core::{Level, Notation, Prefer, Request, Scale, Search, Selection};

use crate::state::CrawlState;
use crate::store::Journal;
use crate::{Error, Options, Site};

/// Into how many even steps the attribute's range is cut.
const STEPS: f64 = 8.0;
/// If the filters allow fewer pages than this, the planner chooses the others.
const FEWEST_PAGES: u64 = 6;
const MOST_PAGES: usize = 12;

pub(crate) struct Survey {
    options: Options,
    position: usize,
    asked: Vec<Request<Search>>,
    left: usize,
}

impl Survey {
    /// `None` unless the options ask for one.
    pub fn new(options: &Options, journal: &Journal) -> Result<Option<Self>, Error> {
        let Some(position) = options.survey else { return Ok(None) };
        let mut asked = Vec::new();
        for number in 1..=journal.count()? {
            asked.extend(journal.entry(number)?.map(|entry| entry.search));
        }
        Ok(Some(Self { options: options.clone(), position, asked, left: MOST_PAGES }))
    }

    pub fn next(&mut self, state: &mut CrawlState, site: &impl Site) -> Option<Request> {
        self.left = self.left.checked_sub(1)?;
        if state.top.is_none() && state.crawl.is_proven() {
            return None;
        }
        let search = |request: &Request| request.with(site.schema().search(&request.query));
        let page = self.page_beyond(state, site).filter(|it| !self.asked.contains(&search(it)));
        let page =
            page.or_else(|| (state.queries < FEWEST_PAGES).then(|| state.crawl.next_request())?)?;
        self.asked.push(search(&page));
        Some(page)
    }

    /// The page that starts a step beyond the worst value seen. Where the range has no near end,
    /// a step doubles the value.
    fn page_beyond(&self, state: &CrawlState, site: &impl Site) -> Option<Request> {
        let (attribute, crawl) = (site.schema().attributes().get(self.position)?, &state.crawl);
        let scale = &attribute.scale;
        let listed = crawl.confirmed().into_iter().chain(crawl.candidates()).map(|it| it.row);
        let seen = listed.chain(crawl.dominated()).filter_map(|row| row.levels[self.position]);
        let seen = Vec::from_iter(seen);
        let mut options = Options::for_goal(&self.options.goal);
        if let Some((&best, &worst)) = seen.iter().min().zip(seen.iter().max()) {
            let selection = Selection::new(site.schema(), &options.goal.conditions).ok()?;
            let end = selection.levels(self.position).map_or(scale.worst(), |it| *it.end());
            let (best, worst) = (place(scale, best)?, place(scale, worst)?);
            let even = (place(scale, end)? - best) / STEPS;
            let from = worst + if worst > 0.0 { even.min(worst) } else { even };
            let (sign, signed) =
                if scale.prefer() == Prefer::Low { (">=", from) } else { ("<=", -from) };
            let value = match scale.notation() {
                Notation::Double => signed.to_string(),
                _ => scale.value(from.ceil() as Level).to_string(),
            };
            options
                .goal
                .conditions
                .push(format!("`{}`{sign}{value}", attribute.name).parse().ok()?);
        }
        // A new crawl's first request is one that the site takes, whatever its filters are like.
        CrawlState::new(site, &options, None).ok()?.crawl.next_request()
    }
}

/// A level on a scale that keeps distances, which the levels of doubles do not.
fn place(scale: &Scale, level: Level) -> Option<f64> {
    match (scale.notation(), scale.prefer()) {
        (Notation::Double, Prefer::Low) => scale.value(level).as_double(),
        (Notation::Double, Prefer::High) => scale.value(level).as_double().map(|it| -it),
        _ => Some(level as f64),
    }
}
