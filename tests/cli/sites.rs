//! Simulated sites, and what their servers saw.

use std::collections::{BTreeSet, HashSet};
use std::sync::mpsc;
use std::time::Duration;

use sha2::{Digest, Sha256};
use skycrawl_sim::{
    Distribution, Fault, Ranking, Request, Server, Settings, Sheet, Site, Synthetic, Table,
};

use crate::user::User;

/// 600 rows in `a1`, `a2` and `a3`, whose skyline takes some dozens of queries.
pub fn table() -> Table {
    let distribution = Distribution::AntiCorrelated;
    Table::synthetic(Synthetic { distribution, rows: 600, attributes: 3, domain: 24, seed: 3 })
}

/// The stock of the paused crawl in `fixtures`, with `price`, `carat` and the grade `cut`.
pub fn gems() -> Table {
    let sheet = Sheet::parse("gems.csv", include_bytes!("fixtures/gems.csv")).unwrap();
    let attributes = ["price:low", "carat:high", "cut:Ideal,Good,Fair"];
    Table::from_sheet(&sheet, &attributes.map(|text| text.parse().unwrap())).unwrap()
}

/// A table sorted by its first attribute, 20 rows to a page.
pub fn site(table: Table) -> Site {
    let first = table.attributes()[0].name.clone();
    let schema = table.schema(20.try_into().unwrap()).unwrap().with_order_by(&first).unwrap();
    Site::new(table, schema, &Ranking::By(first), 1).unwrap()
}

/// Serves a table, and gives the user its connector as `site.toml`.
pub fn serve(user: &User, table: Table) -> Server {
    serve_site(user, site(table), Settings::default())
}

pub fn serve_site(user: &User, site: Site, settings: Settings) -> Server {
    let server = Server::start(site, settings).unwrap();
    user.write("site.toml", server.connector("shop"));
    server
}

/// Gives the request with this number a fault. The function that it returns waits for it to come.
pub fn on_request(server: &Server, number: usize, fault: Fault) -> impl FnOnce() + use<> {
    let (arrived, arrival) = mpsc::channel();
    server.set_faults(move |request| {
        (request.number == number).then(|| arrived.send(())).map(|_| fault.clone())
    });
    move || arrival.recv_timeout(Duration::from_secs(60)).unwrap()
}

pub fn reply(status: u16, body: impl Into<String>) -> Fault {
    Fault::Reply { status, headers: Vec::new(), body: body.into() }
}

pub fn redirect(location: String) -> Fault {
    Fault::Reply { status: 307, headers: vec![("location".into(), location)], body: String::new() }
}

pub fn user_agent(request: &Request) -> &str {
    &request.headers.iter().find(|(name, _)| name == "user-agent").unwrap().1
}

/// What a ledger calls the account of a server that takes no key.
pub fn account(server: &Server) -> String {
    Sha256::digest(server.url()).iter().map(|byte| format!("{byte:02x}")).collect()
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
