//! Simulated sites, and what their servers saw.

use std::collections::{BTreeSet, HashSet};

use skycrawl_sim::{Distribution, Ranking, Server, Settings, Site, Synthetic, Table};

use super::User;

/// 600 rows in `a1`, `a2` and `a3`, whose skyline takes some dozens of queries.
pub fn table() -> Table {
    let distribution = Distribution::AntiCorrelated;
    Table::synthetic(Synthetic { distribution, rows: 600, attributes: 3, domain: 24, seed: 3 })
}

/// A table sorted by `a1`, 20 rows to a page.
pub fn site(table: Table) -> Site {
    let schema = table.schema(20.try_into().unwrap()).unwrap().with_order_by("a1").unwrap();
    Site::new(table, schema, &Ranking::By("a1".into()), 1).unwrap()
}

/// Serves a table, and gives the user its connector as `site.toml`.
pub fn serve(user: &User, table: Table) -> Server {
    let server = Server::start(site(table), Settings::default()).unwrap();
    user.write("site.toml", server.connector("shop"));
    server
}

/// The ids of a table's skyline, by brute force.
pub fn skyline(table: &Table) -> BTreeSet<String> {
    table.band(1).into_keys().collect()
}

/// How many searches the server has answered. None may have been answered twice.
#[track_caller]
pub fn answered(server: &Server) -> usize {
    let mut requests = server.requests();
    requests.retain(|request| request.status == Some(200));
    let distinct: HashSet<_> = requests.iter().map(|request| &request.target).collect();
    assert_eq!(distinct.len(), requests.len(), "a query was asked again");
    requests.len()
}
