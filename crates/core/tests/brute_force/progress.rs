//! Honest sites drawn at random, on which a crawl must be exact and keep within its bounds.

use std::collections::BTreeSet;

use fastrand::Rng;
use skycrawl_core::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Wanted {
    Band(usize),
    Top(usize),
    All,
}

#[derive(Debug)]
struct Site {
    schema: Schema,
    counts: bool,
    wanted: Wanted,
    /// The answer before which the first row is sold.
    sale: Option<usize>,
}

fn attribute(at: usize, filter: Filter, rng: &mut Rng) -> Attribute {
    let size = if filter == Filter::Point { 4 } else { [6, 40, 1000][rng.usize(..3)] };
    let scale = Scale::number(Decimal::ONE, Prefer::Low).unwrap();
    let scale = scale.within(Some(&0.into()), Some(&size.into())).unwrap();
    let mut attribute = Attribute::new(format!("a{at}"), scale, filter);
    match rng.u8(..8) {
        _ if filter == Filter::Point || filter == Filter::None => {}
        0 => attribute.slack = Slack::parse("5%").unwrap(),
        1 => {
            attribute.stops =
                Stops::only((1..5).map(|part| (part * size / 5).into()).collect()).unwrap()
        }
        _ => {}
    }
    attribute
}

impl Site {
    fn random(seed: u64) -> (Self, Vec<Row>) {
        let rng = &mut Rng::with_seed(seed);
        let filters = [
            Filter::TwoEnded,
            Filter::TwoEnded,
            Filter::OneEnded,
            Filter::Point,
            Filter::None,
            Filter::None,
        ];
        let width = [2, 2, 3, 3, 3, 4, 5, 12][rng.usize(..8)];
        let attributes =
            Vec::from_iter((0..width).map(|at| attribute(at, filters[rng.usize(..6)], rng)));
        let gaps = [0.0, 0.0, 0.05, 0.3][rng.usize(..4)] * 3.0 / width as f64;
        let rows = Vec::from_iter((0..[6, 60, 1200 / width.max(4)][rng.usize(..3)]).map(|id| {
            let level = |it: &Attribute| (rng.f64() >= gaps).then(|| rng.i64(0..=it.scale.worst()));
            Row { id: id.to_string(), levels: attributes.iter().map(level).collect() }
        }));
        let page_size = [5, 10, 20][rng.usize(..3)];
        let orders = Vec::from_iter((0..width).filter(|_| rng.bool()).map(|at| format!("a{at}")));
        let schema = Schema::new(attributes, page_size.try_into().unwrap()).unwrap();
        let mut schema = schema.with_orders(orders).unwrap();
        let (paging, max_rows) = (rng.u8(..7), (rng.u8(..4) == 0).then_some(4 * page_size));
        if paging > 0 {
            schema = schema.with_paging(Paging { whole_pages: paging > 3, max_rows });
        }
        if paging == 6 {
            schema = schema.with_linked_pages();
        }
        let wanted =
            [Wanted::Band(1), Wanted::Band(2), Wanted::Top(4), Wanted::All][rng.usize(..4)];
        let counts = rng.u8(..4) > 0;
        // Without a count or an overlap, a sale between two pages leaves no trace.
        let sale =
            (rng.u8(..3) == 0 && (paging < 4 || counts) && paging != 6).then(|| rng.usize(1..20));
        (Self { schema, counts, wanted, sale }, rows)
    }

    fn crawl(&self) -> Crawl {
        let (schema, goal) = (self.schema.clone(), Goal::default());
        let crawl = match self.wanted {
            Wanted::Band(band) => Crawl::new(
                schema,
                &Goal { band: band.try_into().unwrap(), ..goal },
                Algorithm::Auto,
            ),
            Wanted::Top(count) => {
                let worths =
                    Vec::from_iter(schema.attributes().iter().map(|it| format!("{}=1", it.name)));
                let top = Top::new(count.try_into().unwrap(), worths.join(",").parse().unwrap());
                Crawl::for_top(schema, &goal, &top)
            }
            Wanted::All => Crawl::for_all(schema, &goal),
        };
        crawl.unwrap()
    }

    /// It filters by the bounds as they are sent, and lists rows that lack the sort value last.
    fn answer(&self, rows: &[Row], request: &Request) -> (Answer, Remarks) {
        let search = self.schema.search(&request.query);
        let meets = |row: &Row, term: &Term| {
            let level =
                row.levels[self.schema.position(&term.attribute).unwrap()].map(|it| it as f64);
            let bound = |value: &Option<Value>| value.as_ref().map(|it| it.as_double().unwrap());
            level.is_some_and(|it| {
                bound(&term.at_least).is_none_or(|low| low <= it)
                    && bound(&term.at_most).is_none_or(|high| it <= high)
            })
        };
        let mut matches =
            Vec::from_iter(rows.iter().filter(|row| search.terms.iter().all(|it| meets(row, it))));
        if let Some(at) = self.schema.sorted_by(request) {
            matches.sort_by_key(|row| row.levels[at].unwrap_or(Level::MAX));
        }
        let end = search.offset + search.limit;
        assert!(
            search.offset == 0
                || self.schema.paging().unwrap().max_rows.is_none_or(|cap| end <= cap)
        );
        let mut remarks = Remarks::default();
        remarks.has_next = self.schema.has_linked_pages().then_some(end < matches.len());
        let total = self.counts.then_some(matches.len() as u64);
        let rows = matches.into_iter().skip(search.offset).take(search.limit).cloned().collect();
        (Answer { rows, total, incomplete: false }, remarks)
    }

    /// The ids of the result, by brute force.
    fn truth(&self, rows: &[Row]) -> BTreeSet<String> {
        let points = rows
            .iter()
            .filter_map(|row| Some((row, row.levels.iter().copied().collect::<Option<Vec<_>>>()?)));
        let points = Vec::from_iter(points);
        let beaten_by = |own: &Vec<Level>| {
            let beats = |other: &&Vec<Level>| match self.wanted {
                Wanted::Top(_) => other.iter().sum::<Level>() < own.iter().sum(),
                _ => *other != own && other.iter().zip(own).all(|(a, b)| a <= b),
            };
            points.iter().map(|(_, point)| point).filter(beats).count()
        };
        match self.wanted {
            Wanted::All => rows.iter().map(|row| row.id.clone()).collect(),
            Wanted::Band(size) | Wanted::Top(size) => points
                .iter()
                .filter(|(_, it)| beaten_by(it) < size)
                .map(|(row, _)| row.id.clone())
                .collect(),
        }
    }
}

#[test]
fn every_crawl_is_exact_and_keeps_its_bounds() {
    let (mut complete, mut doomed) = (0, 0);
    for seed in 0..std::env::var("SEEDS").map_or(800, |it| it.parse().unwrap()) {
        let (site, before) = Site::random(seed);
        let (mut rows, mut crawl, mut queries, mut doomed_at) =
            (before.clone(), site.crawl(), 0, None);
        while let Some(request) = crawl.next_request() {
            doomed_at = crawl.is_doomed().then(|| doomed_at.unwrap_or(queries));
            if site.sale == Some(queries) {
                rows.remove(0);
            }
            queries += 1;
            assert!(queries < 3_000, "seed {seed} does not end");
            let (answer, remarks) = site.answer(&rows, &request);
            crawl.learn_request(queries as u64, &request, answer, remarks).unwrap();
        }
        let context =
            format!("seed {seed}, {:?} after {queries}: {:?}", site.wanted, crawl.contradictions());
        assert!(crawl.checker_agrees() && crawl.contradictions().is_empty(), "{context}");
        assert!(
            doomed_at.is_none_or(|at| queries <= 2 * at + 3),
            "doomed at {doomed_at:?}: {context}"
        );

        // The row that was sold may be listed or not, and may have beaten others or not.
        let found = BTreeSet::from_iter(crawl.confirmed().into_iter().map(|it| it.row.id));
        let (old, new) = (site.truth(&before), site.truth(&rows));
        assert!(found.is_subset(&(&old | &new)), "a false row: {context}");
        let has_gap =
            crawl.assumptions().iter().any(|it| it.at_least.is_none() && it.at_most.is_none());
        let is_excused =
            |id: &String| has_gap && before[id.parse::<usize>().unwrap()].levels.contains(&None);
        let is_whole =
            (&old & &new).difference(&found).all(is_excused) || crawl.tally().ties_cut_short > 0;
        assert!(is_whole || !crawl.is_complete(), "a row is missing: {context}");

        let page = site.schema.page_size();
        // A site that has never given a link may only seem to, as when its path is misspelt.
        let is_doubtful = site.schema.has_linked_pages() && !site.counts && before.len() <= page;
        if site.schema.paging().is_some_and(|it| it.max_rows.is_none()) && !is_doubtful {
            assert!(
                crawl.is_complete() && (site.counts || site.wanted != Wanted::All || is_whole),
                "{context}"
            );
            assert!(
                !site.counts || queries <= 2 * rows.len().div_ceil(page) + 10,
                "too dear: {context}"
            );
        }
        complete += usize::from(crawl.is_complete());
        doomed += usize::from(doomed_at.is_some());
    }
    assert!(complete > 700 && doomed > 3, "{complete} complete, {doomed} doomed");
}
