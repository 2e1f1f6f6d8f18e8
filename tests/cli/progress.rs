//! What a crawl tells its user about its cost, and crawls that use several sort orders.

use skycrawl_core::{Filter, Paging};
use skycrawl_sim::{Ranking, Settings, Site};

use crate::sites::{serve_site, skyline, table};
use crate::user::User;

/// The usual table with a count, sorted by the first of some orders.
fn shop(filters: [Filter; 3], orders: &[&str], max_rows: Option<usize>) -> Site {
    let table = table().with_filters(filters);
    let schema = table.schema(20.try_into().unwrap()).unwrap().with_orders(orders).unwrap();
    let schema = schema.with_paging(Paging { whole_pages: false, max_rows });
    Site::new(table, schema, &Ranking::By(orders[0].into()), 1).unwrap().with_count(true)
}

const BY_A1_ALONE: [Filter; 3] = [Filter::TwoEnded, Filter::None, Filter::None];

#[test]
fn a_crawl_in_several_orders_resumes_without_paying_again() {
    let user = User::new();
    let site = shop(BY_A1_ALONE, &["a1", "a2", "a3"], None);
    let server = serve_site(&user, site, Settings::default());
    let top = "--top 5 --worth a1=3,a2=2,a3=1";
    user.run(&format!("crawl site.toml --out whole {top}")).exits(0);
    let unbroken = server.requests().len();
    assert!(unbroken < 30, "{unbroken} queries, where a download takes 30");

    user.run(&format!("crawl site.toml --out out {top} --max-queries 6")).exits(75);
    user.run("resume out").exits(0);
    assert_eq!(user.ids("out"), user.ids("whole"));
    assert!(server.requests().len() <= 2 * unbroken + 1, "{}", server.requests().len());
}

#[test]
fn a_dear_crawl_names_the_attribute_that_has_no_filter() {
    let user = User::new();
    let _server = serve_site(&user, shop(BY_A1_ALONE, &["a1"], None), Settings::default());
    let summary = user.run("crawl site.toml --out out").exits(0).stdout;
    assert_eq!(user.ids("out"), skyline(&table()));
    assert!(summary.contains("to save queries: every row must be read, as a2 has"), "{summary}");
    assert!(user.status("out")["advice"][0].as_str().unwrap().contains("`by` in [order]"));
}

#[test]
fn a_download_with_no_filter_says_what_went_untested() {
    let user = User::new();
    let _server = serve_site(&user, shop([Filter::None; 3], &["a1"], None), Settings::default());
    let summary = user.run("crawl site.toml --out out").exits(0).stdout;
    assert!(summary.contains("untested: where the pages end"), "{summary}");
}

#[test]
fn a_crawl_with_no_proof_in_reach_ends_soon_and_stays_ended() {
    let user = User::new();
    let filters = [Filter::OneEnded, Filter::OneEnded, Filter::None];
    let server = serve_site(&user, shop(filters, &["a1"], Some(40)), Settings::default());
    let said = user.run("crawl site.toml --out out").exits(3).stderr;
    assert!(said.contains("declare a filter for a3"), "{said}");
    assert!(user.ids("out").is_subset(&skyline(&table())));
    let paid = server.requests().len();
    user.run("resume out").exits(3);
    assert!(paid <= 120 && server.requests().len() <= paid + 10, "{paid}");
}
