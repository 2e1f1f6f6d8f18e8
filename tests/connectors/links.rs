//! Paging by link, `Link` header and cursor, on a site whose best rows all tie.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use serde_json::{Value, json};
use wiremock::ResponseTemplate;
use wiremock::http::Url;

use crate::server::{Ask, Reply, Server, json_reply};
use crate::user::Ran;
use crate::{Desk, KEY};

/// Four whole pages.
const TIED: usize = 20;
const BY_LINK: &str = r#"next = "$.next""#;

const CONNECTOR: &str = r#"name = "shop"
page_size = 5
secrets.key = "SHOP_KEY"
request = { path = "/search", query = { key = "{{ secrets.key }}" } }
response = { rows = "$.results", id = "$.id" }

[[attribute]]
name = "price"
field = "$.price"
prefer = "low"
step = "1"
at_most = "price_max"

[paging]
"#;

/// How the site departs from one that gives each page but the last a whole link with the key.
#[derive(Clone, Default)]
struct Habits {
    /// Makes what the site writes of a link.
    spell: Option<fn(Url) -> String>,
    /// A cursor works only in the era in which it was given, and else gets this status.
    era: Arc<AtomicUsize>,
    expired: u16,
    /// An era ends as soon as a cursor for this row is given.
    era_ends_at: Option<usize>,
    /// A full last page has a link too, which gets a 404.
    links_past_the_end: bool,
    /// How many empty pages come before each page.
    gaps: usize,
}

fn answer(ask: &mut Ask, habits: &Habits) -> Reply {
    ask.route("GET", "/api/search")?;
    ask.fixed(&[("key", KEY)])?;
    let (dearest, era) = (ask.number("price_max", i64::MAX)?, habits.era.load(SeqCst));
    let cursor = ask.take("cursor").unwrap_or(format!("{era}+0+0"));
    let parts: Vec<usize> =
        cursor.split('+').map(crate::server::parse).collect::<Result<_, _>>()?;
    let start = parts[1] + 5 * (ask.number("page", 1)? - 1);
    if parts[0] != era && habits.expired == 200 {
        return Ok(json_reply(200, json!({ "results": [] })));
    }
    if parts[0] != era {
        return Ok(ResponseTemplate::new(habits.expired).set_body_string("Invalid cursor"));
    }
    let stock = (0..TIED + 8).map(|id| (id, 100 + id.saturating_sub(TIED - 1) as i64));
    let rows = stock.filter(|(_, price)| *price <= dearest).skip(start);
    let mut rows = Vec::from_iter(rows.map(|(id, price)| json!({ "id": id, "price": price })));
    if rows.is_empty() && start > 0 {
        return Ok(ResponseTemplate::new(404).set_body_string("Invalid page"));
    }
    let (shown, gaps) = if parts[2] < habits.gaps { (0, parts[2] + 1) } else { (5, 0) };
    let goes_on = rows.len() + usize::from(habits.links_past_the_end) > shown;
    rows.truncate(shown);
    habits.era.fetch_add((habits.era_ends_at == Some(start + shown)).into(), SeqCst);

    let cursor = format!("{era}+{}+{gaps}", start + shown);
    let mut url =
        Url::parse(&format!("http://{}/api/search", ask.header("host").unwrap())).unwrap();
    let pairs = [("price_max", &*dearest.to_string()), ("cursor", &cursor), ("key", KEY)];
    url.query_pairs_mut().extend_pairs(pairs);
    let link = habits.spell.unwrap_or(String::from)(url);
    let (link, cursor) = goes_on.then_some((link, cursor)).unzip();
    let header = link.iter().map(|link| format!(r#", <{link}>; title="a, <b>"; rel="next last""#));
    let header =
        format!(r#"</search?a,b>; title="rel=next"; rel=first{}"#, String::from_iter(header));
    let body = json!({ "results": rows, "next": link, "cursor": cursor });
    Ok(json_reply(200, body).insert_header("link", header))
}

struct Shop {
    desk: Desk,
    server: Server,
}

impl Shop {
    fn open(paging: &str, habits: &Habits) -> Self {
        let (desk, habits) = (Desk::new(), habits.clone());
        let server = Server::start(move |ask| answer(ask, &habits));
        desk.write("shop.toml", format!("base_url = '{}/api'\n{CONNECTOR}{paging}", server.url()));
        Self { desk, server }
    }

    fn crawl(&self, flags: &str) -> Ran {
        self.desk.run(&format!("crawl shop.toml --out out {flags}"))
    }

    /// Crawls until the second page of the ties is stored.
    fn pause_among_the_ties(&self) {
        self.crawl("--max-queries 1").exits(75);
        let has_followed = || {
            let journal = &self.desk.files("out")["out/journal.sqlite"];
            String::from_utf8_lossy(journal).contains(r#""offset":5"#)
        };
        while !has_followed() {
            self.desk.run("resume out --max-queries 1").exits(75);
        }
    }

    #[track_caller]
    fn has_every_tie(&self) {
        assert_eq!(self.desk.ids("out"), BTreeSet::from_iter((0..TIED).map(|id| id.to_string())));
        for (name, bytes) in self.desk.files("out") {
            assert!(!String::from_utf8_lossy(&bytes).contains("k3y-of-the"), "{name} has the key");
        }
    }

    /// What the crawl says about itself must not claim the ties that it lacks.
    #[track_caller]
    fn admits_missing_ties(&self) {
        let status: Value = self.desk.status("out");
        assert!(self.desk.ids("out").len() < TIED);
        assert!(status["state"] != "complete" || status["ties_cut_short"] != 0, "{status}");
    }
}

#[test]
fn every_kind_of_link_is_followed_across_resumes_and_no_query_is_repeated() {
    let query_only: fn(Url) -> String = |url| format!("?{}", url.query().unwrap());
    let sibling: fn(Url) -> String = |url| format!("search?{}", url.query().unwrap());
    let keyless: fn(Url) -> String = |url| url.as_str().split("&key=").next().unwrap().to_owned();
    for (paging, spell) in [
        (BY_LINK, None),
        (BY_LINK, Some(query_only)),
        (BY_LINK, Some(keyless)),
        ("next = { header = 'Link' }", Some(sibling)),
        ("next = '$.cursor'\ncursor = 'cursor'", None),
    ] {
        let shop = Shop::open(paging, &Habits { spell, ..Habits::default() });
        let mut ran = shop.crawl("--max-queries 2");
        while ran.code == Some(75) {
            ran = shop.desk.run("resume out --max-queries 2");
        }
        ran.exits(0);
        shop.has_every_tie();
        assert_eq!(shop.desk.status("out")["queries"], shop.server.requests());
    }
}

#[test]
fn a_link_that_expired_in_a_pause_starts_its_query_again() {
    for expired in [400, 401, 403, 404, 410, 500] {
        let habits = Habits { expired, ..Habits::default() };
        let shop = Shop::open(BY_LINK, &habits);
        shop.pause_among_the_ties();
        habits.era.fetch_add(1, SeqCst);
        shop.desk.run("resume out").exits(0).says("starts from its first page");
        shop.has_every_tie();
    }
}

#[test]
fn an_expired_link_that_gets_an_empty_page_is_not_taken_for_the_end() {
    let habits = Habits { expired: 200, ..Habits::default() };
    let shop = Shop::open(BY_LINK, &habits);
    shop.pause_among_the_ties();
    habits.era.fetch_add(1, SeqCst);
    shop.desk.run("resume out").exits(0);
    shop.has_every_tie();
}

#[test]
fn a_site_that_has_moved_gets_no_request_at_its_old_address() {
    let [shop, moved] = [(); 2].map(|()| Shop::open(BY_LINK, &Habits::default()));
    shop.pause_among_the_ties();
    let requests = shop.server.requests();
    shop.desk.run(&format!("resume out --base-url {}/api", moved.server.url())).exits(0);
    shop.has_every_tie();
    assert_eq!(shop.server.requests(), requests);
}

#[test]
fn links_that_never_last_end_the_crawl_and_are_not_taken_for_the_end_of_the_rows() {
    for (expired, era_ends_at) in [(404, Some(5)), (410, Some(5)), (400, Some(15))] {
        let shop = Shop::open(BY_LINK, &Habits { expired, era_ends_at, ..Habits::default() });
        assert_ne!(shop.crawl("--max-queries 40").says("Invalid cursor").code, Some(75));
        shop.admits_missing_ties();
    }
}

#[test]
fn runs_that_are_too_short_to_outrun_expiry_end_with_advice_that_works() {
    let habits = Habits { expired: 410, ..Habits::default() };
    let shop = Shop::open(BY_LINK, &habits);
    shop.pause_among_the_ties();
    let runs = (0..20).map(|_| {
        habits.era.fetch_add(1, SeqCst);
        shop.desk.run("resume out --max-queries 2")
    });
    let last = runs.into_iter().find(|ran| ran.code != Some(75)).expect("the crawl never ends");
    last.says("resume when one run can read all its pages");
    shop.admits_missing_ties();

    shop.desk.run("resume out").exits(0);
    shop.has_every_tie();
}

#[test]
fn a_404_past_the_last_page_is_the_end() {
    for paging in [BY_LINK, "page = 'page'"] {
        let shop = Shop::open(paging, &Habits { links_past_the_end: true, ..Habits::default() });
        shop.crawl("--where price<=100").exits(0);
        shop.has_every_tie();
        let requests = shop.server.requests();
        assert_eq!(shop.desk.status("out")["ties_cut_short"], 0);
        shop.desk.run("resume out").exits(0);
        assert_eq!(shop.server.requests(), requests);
    }
}

#[test]
fn empty_pages_that_lead_on_are_followed_but_not_for_ever() {
    let shop = Shop::open(BY_LINK, &Habits { gaps: 2, ..Habits::default() });
    shop.crawl("--max-queries 1").exits(75);
    shop.desk.run("resume out").exits(0);
    shop.has_every_tie();

    let shop = Shop::open(BY_LINK, &Habits { gaps: usize::MAX, ..Habits::default() });
    assert_ne!(shop.crawl("--max-queries 40").says("empty pages in a row").code, Some(75));
    shop.admits_missing_ties();
}

#[test]
fn a_link_to_another_origin_is_not_followed_and_the_advice_works() {
    // The same mock under another name, so that a request there would be counted.
    let elsewhere = |url: Url| url.as_str().replace("127.0.0.1", "localhost");
    let shop = Shop::open(BY_LINK, &Habits { spell: Some(elsewhere), ..Habits::default() });
    let ran = shop.crawl("").says("another origin, http://localhost:");
    shop.admits_missing_ties();

    let template = ran.stderr.split('"').find(|part| part.starts_with("{{")).unwrap();
    shop.desk.write("shop.toml", shop.desk.read("shop.toml").replace("$.next", template));
    shop.desk.run("resume out --connector shop.toml").exits(0);
    shop.has_every_tie();
}

#[test]
fn a_token_that_is_taken_for_an_address_gets_advice_that_works() {
    let shop = Shop::open("next = '$.cursor'", &Habits::default());
    shop.crawl("").exits(1).says("cursor = \"after\"");
    shop.desk.write("shop.toml", shop.desk.read("shop.toml") + "\ncursor = 'cursor'");
    shop.desk.run("resume out --connector shop.toml").exits(0);
    shop.has_every_tie();
}

#[test]
fn linked_pages_are_checked_recorded_and_replayed() {
    for paging in [BY_LINK, "next = { header = 'Link' }", "next = '$.cursor'\ncursor = 'cursor'"] {
        let Shop { desk, server: _server } = Shop::open(paging, &Habits::default());
        desk.run("connector check shop.toml").expect(0, &["after row 5"]);
        desk.run("connector check shop.toml --live").expect(0, &["ok        paging gives further"]);
        desk.run("connector record shop.toml --out saved --max-queries 20").exits(0);
        let saved =
            String::from_utf8(desk.files("saved").into_values().flatten().collect()).unwrap();
        assert!(saved.contains("offset = 5") && !saved.contains("k3y-of-the"));
        desk.run("connector test saved").exits(0);

        let connector = desk.read("saved/connector.toml");
        desk.write(
            "saved/connector.toml",
            connector.replace("'$.", "'$.no.").replace("$.next", "$.no").replace("'Link'", "'No'"),
        );
        desk.run("connector test saved").expect(1, &["next: read nothing"]);
    }
}

#[test]
fn a_misspelt_next_is_not_taken_for_the_last_page() {
    let shop = Shop::open("next = '$.nxet'", &Habits::default());
    shop.desk.run("connector check shop.toml --live").expect(1, &["`next`"]);
    shop.crawl("");
    shop.admits_missing_ties();
}
