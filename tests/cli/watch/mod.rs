//! `skycrawl watch`, on a shop whose stock changes from day to day.

mod changes;
mod delivery;
mod random;
mod rounds;

use std::sync::{Arc, Mutex};

use jiff::Timestamp;
use serde_json::Value;
use skycrawl_core::{Filter, Paging, Row};
use skycrawl_sim::{
    Distribution, Fault, Ranking, Request, Server, Settings, Site, Synthetic, Table,
};

use crate::sites::{serve_site, site};
use crate::user::{Ran, User};

const TOP: &str = "--top 5 --worth a1=3,a2=2,a3=1";

/// What a row costs by the worths of [`TOP`].
fn cost(row: &Row) -> i64 {
    row.levels.iter().zip([3, 2, 1]).map(|(level, worth)| level.unwrap() * worth).sum()
}

type Trouble = Box<dyn FnMut(&Request) -> Option<Fault> + Send>;

struct Shop {
    server: Server,
    rows: Vec<Row>,
    today: Arc<Mutex<(Site, Trouble)>>,
    /// Makes a table of the rows, with its details and captions.
    dress: fn(Table) -> Table,
    has_changes: bool,
    seed: u64,
}

impl Shop {
    fn open(user: &User) -> Self {
        Self::new(user, 1, false, |table| table)
    }

    fn new(user: &User, seed: u64, has_changes: bool, dress: fn(Table) -> Table) -> Self {
        let distribution = Distribution::AntiCorrelated;
        let table = Table::synthetic(Synthetic {
            distribution,
            rows: 900,
            attributes: 3,
            domain: 200,
            seed,
        });
        let (rows, first) = (table.rows().to_vec(), interface(seed, dress(table)));
        let first =
            if has_changes { first.with_changes(None, Timestamp::UNIX_EPOCH) } else { first };
        let server = serve_site(user, first.clone(), Settings::default());
        let today = Arc::new(Mutex::new((first, Box::new(|_: &Request| None) as Trouble)));
        let shared = Arc::clone(&today);
        server.set_faults(move |request| {
            let (site, trouble) = &mut *shared.lock().unwrap();
            [Some(Fault::Stock(site.clone())), trouble(request)].into_iter().flatten()
        });
        Self { server, rows, today, dress, has_changes, seed }
    }

    /// Changes the stock. Earlier changes then count as long ago, as a day's pause would have it.
    fn change(&mut self, change: impl FnOnce(&mut Vec<Row>)) {
        change(&mut self.rows);
        let (before, _) = &mut *self.today.lock().unwrap();
        let now = interface(
            self.seed,
            (self.dress)(Table::new(before.table().attributes().to_vec(), self.rows.clone())),
        );
        let long_ago = before.clone().with_changes(None, Timestamp::UNIX_EPOCH);
        *before = if self.has_changes {
            now.with_changes(Some(&long_ago), Timestamp::now())
        } else {
            now
        };
    }

    /// Adds a row that costs less than any other.
    fn add_bargain(&mut self, id: &str) {
        let mut levels = self.cheapest(0).levels;
        levels[0] = levels[0].map(|level| level - 1);
        self.change(|rows| rows.push(Row { id: id.into(), levels }));
    }

    fn cheapest(&self, place: usize) -> Row {
        let mut rows = self.rows.clone();
        rows.sort_by_key(cost);
        rows.swap_remove(place)
    }

    fn trouble(&self, trouble: impl FnMut(&Request) -> Option<Fault> + Send + 'static) {
        self.today.lock().unwrap().1 = Box::new(trouble);
    }

    fn sent(&self) -> usize {
        self.server.requests().len()
    }
}

/// One of three kinds of site. That of seed 1 is the usual one.
fn interface(seed: u64, table: Table) -> Site {
    let (filters, ranking) = match seed % 3 {
        1 => return site(table),
        2 => ([Filter::TwoEnded, Filter::TwoEnded, Filter::None], Ranking::By("a1".into())),
        _ => ([Filter::OneEnded, Filter::TwoEnded, Filter::OneEnded], Ranking::Sum),
    };
    let table = table.with_filters(filters);
    let schema = table.schema(20.try_into().unwrap()).unwrap();
    let schema = if ranking == Ranking::Sum { schema } else { schema.with_order_by("a1").unwrap() };
    let schema = schema.with_paging(Paging { whole_pages: false, max_rows: None });
    Site::new(table, schema, &ranking, 1).unwrap().with_count(seed.is_multiple_of(2))
}

fn objects(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The change and the id of each object that a command has printed.
fn printed(ran: &Ran) -> Vec<String> {
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    objects(&ran.stdout).iter().map(|it| text(&it["change"]) + " " + &text(&it["id"])).collect()
}
