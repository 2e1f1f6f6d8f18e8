//! One crawl of a simulated site, counted and checked.

use std::collections::HashSet;
use std::time::Duration;

use cpu_time::ThreadTime;
use skycrawl_core::{Answer, Changes, Crawl, Remarks, Request, Ties};
use skycrawl_sim::Site;

use crate::truth::Truth;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum End {
    Complete,
    Unproven,
    /// At the cap on queries.
    #[default]
    Stopped,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Run {
    pub end: End,
    /// How many rows were confirmed after each query.
    pub confirmed: Vec<usize>,
    /// How often the crawl waited for the queries in flight.
    pub rounds: usize,
    /// Rows of the true band, shown for the first time.
    pub wanted_rows: usize,
    /// Other rows, shown for the first time.
    pub dominated_rows: usize,
    pub repeated_rows: usize,
    pub empty_answers: usize,
    /// Spent in the crawl, and not in the site.
    pub cpu: Duration,
}

impl Run {
    /// Crawls in rounds of `concurrency` queries. An error says how the crawl went wrong.
    pub fn measure(
        mut crawl: Crawl,
        ties: Ties,
        site: &Site,
        truth: &Truth,
        concurrency: usize,
        max_queries: usize,
    ) -> Result<Self, String> {
        let (mut run, mut seen) = (Self::default(), HashSet::new());
        loop {
            let room = concurrency.min(max_queries - run.queries());
            let round: Vec<Request> =
                run.timed(|| std::iter::from_fn(|| crawl.next_request()).take(room).collect());
            if round.is_empty() {
                break;
            }
            run.rounds += 1;
            for query in round {
                let answer = site.variant(&query).and_then(|site| site.answer(&query.query));
                let answer = answer.map_err(|why| format!("was refused: {why}"))?;
                run.count_rows(&answer, truth, &mut seen);
                run.learn(&mut crawl, &query, answer, truth)?;
            }
        }
        if crawl.is_complete() {
            let partial = if ties == Ties::All { crawl.tally().ties_cut_short } else { usize::MAX };
            truth.check_whole(&crawl.confirmed(), partial)?;
        }
        // The paper's planners may go on asking after the result is proven.
        if run.queries() < max_queries || crawl.next_request().is_none() {
            run.end = if crawl.is_complete() { End::Complete } else { End::Unproven };
        }
        Ok(run)
    }

    pub fn queries(&self) -> usize {
        self.confirmed.len()
    }

    pub fn confirmed_after(&self, queries: usize) -> usize {
        self.confirmed.iter().take(queries).next_back().copied().unwrap_or(0)
    }

    fn learn(
        &mut self,
        crawl: &mut Crawl,
        query: &Request,
        answer: Answer,
        truth: &Truth,
    ) -> Result<(), String> {
        let before = self.queries();
        let changes = self.timed(|| {
            crawl
                .learn_request(before as u64 + 1, query, answer, Remarks::default())
                .map(|()| crawl.take_changes())
        });
        match changes.map_err(|why| format!("rejected an honest answer: {why}"))? {
            Changes::Added(added) => {
                self.confirmed.push(self.confirmed_after(before) + added.len());
                truth.check_sound(&added)
            }
            Changes::Replaced => Err("withdrew rows that it had confirmed".to_owned()),
        }
    }

    fn count_rows(&mut self, answer: &Answer, truth: &Truth, seen: &mut HashSet<String>) {
        self.empty_answers += usize::from(answer.rows.is_empty());
        for row in &answer.rows {
            if !seen.insert(row.id.clone()) {
                self.repeated_rows += 1;
            } else if truth.contains(&row.id) {
                self.wanted_rows += 1;
            } else {
                self.dominated_rows += 1;
            }
        }
    }

    fn timed<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let start = ThreadTime::now();
        let outcome = work();
        self.cpu += start.elapsed();
        outcome
    }
}

#[cfg(test)]
mod tests {
    use std::num::NonZeroUsize;

    use skycrawl_core::{Algorithm, Goal, Top};
    use skycrawl_sim::{Ranking, Sheet, Table};

    use super::*;

    fn table(rows: &str) -> Table {
        let sheet = Sheet::parse("table", format!("id,x,y\n{rows}").as_bytes()).unwrap();
        Table::from_sheet(&sheet, &["x:low".parse().unwrap(), "y:low".parse().unwrap()]).unwrap()
    }

    /// Crawls one table, and judges the result by another.
    fn judge(crawled: &str, judged: &str, ties: Ties) -> Result<Run, String> {
        let schema = table(crawled).schema(NonZeroUsize::new(9).unwrap()).unwrap();
        let site = Site::new(table(crawled), schema.clone(), &Ranking::Sum, 0).unwrap();
        let crawl = Crawl::new(schema, &Goal { ties, ..Goal::default() }, Algorithm::Auto).unwrap();
        Run::measure(crawl, ties, &site, &Truth::of(&table(judged), NonZeroUsize::MIN), 1, 99)
    }

    #[test]
    fn a_result_that_differs_from_the_truth_is_caught() {
        let rows = "a,1,3\nb,3,1\nc,4,4\n";
        let with = |row: &str, ties| judge(rows, &format!("{rows}{row}"), ties).map(|run| run.end);
        assert_eq!(with("", Ties::All), Ok(End::Complete));
        assert_eq!(with("d,1,2", Ties::All).unwrap_err(), "was wrong to confirm the row a");
        assert_eq!(with("d,2,2", Ties::One).unwrap_err(), "called 2 of 3 rows complete");
        assert_eq!(with("d,1,3", Ties::All).unwrap_err(), "called 2 of 3 rows complete");
        assert_eq!(with("d,1,3", Ties::One), Ok(End::Complete));
    }

    #[test]
    fn a_top_that_differs_from_the_truth_is_caught() {
        let (rows, two) = ("a,1,3\nb,3,2\nc,4,4\n", NonZeroUsize::new(2).unwrap());
        let with = |row: &str| {
            let schema = table(rows).schema(NonZeroUsize::new(9).unwrap()).unwrap();
            let site = Site::new(table(rows), schema.clone(), &Ranking::Sum, 0).unwrap();
            let top = Top::new(two, "x=1,y=1".parse().unwrap());
            let crawl = Crawl::for_top(schema, &Goal::default(), &top).unwrap();
            let truth = Truth::top(&table(&format!("{rows}{row}")), two, crawl.tariff().unwrap());
            Run::measure(crawl, Ties::All, &site, &truth, 1, 99).map(|run| run.end)
        };
        assert_eq!(with("d,0,6"), Ok(End::Complete));
        assert_eq!(with("d,0,4").unwrap_err(), "was wrong to confirm the row b");
        assert_eq!(with("d,0,5").unwrap_err(), "called 2 of 3 rows complete");
    }
}
