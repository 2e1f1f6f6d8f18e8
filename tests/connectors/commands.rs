//! `list`, `show`, `new` and `check`, and what a crawl does with a connector.

use crate::shop::{self, Flaw};
use crate::{Desk, built_in_folders, repository};

#[test]
fn every_built_in_is_listed_and_shown_as_it_is_written() {
    let desk = Desk::new();
    let list = desk.run("connector list").expect(0, &["(reconstructed)"]).stdout;
    assert_eq!(list.lines().count(), built_in_folders().len());
    for folder in built_in_folders() {
        let name = folder.file_name().unwrap().to_str().unwrap();
        assert!(list.lines().any(|line| line.starts_with(name)), "{name}");
        let shown = desk.run(&format!("connector show {name}")).expect(0, &[]).stdout;
        assert_eq!(shown, std::fs::read_to_string(folder.join("connector.toml")).unwrap());
    }
    desk.run("connector show qpx").expect(0, &["--param origin=VALUE (required)", "QPX_API_KEY=…"]);
    desk.run("connector show gitub").expect(2, &["did you mean `github`"]);
}

#[test]
fn check_prints_requests_without_keys_or_parameters() {
    let desk = Desk::new();
    for (site, part) in [
        ("blue-nile", "minCut=Very%20Good&maxCut=Ideal"),
        ("qpx", r#""maxConnectionDuration":2880}],"maxPrice":"USD200.00""#),
        ("yahoo-autos", "price_max=20000&page=1"),
        ("marketcheck", "api_key=REDACTED"),
        ("tmdb", "vote_count.gte=15000"),
        ("rentcast --param zip=78244", "price=15000%3A20000"),
        ("serpapi-flights", "departure_id=ORIGIN"),
        ("github --param 'language=Vim Script'", "q=language%3A%22Vim%20Script%22%20fork"),
        // The bounds of 15,000 and 20,000 are widened by the slack.
        ("github", "stars%3A14250..21000"),
    ] {
        desk.run(&format!("connector check {site}")).expect(0, &[part, "Nothing was sent"]);
    }
}

#[test]
fn a_file_that_extends_a_base_names_the_table_and_its_attributes() {
    let desk = Desk::new();
    let attributes = "order.by = 'area'\n\
        [[attribute]]\nname = 'area'\ncolumn = 'sq_ft'\nprefer = 'high'\nstep = 1\n\
        [[attribute]]\nname = 'state'\nvalues = ['New', \"Owner's\", 'Old']";
    for (base, params, parts) in [
        (
            "socrata",
            "--param dataset=ab-12 --param column=town --param \"value=O'Hare\"",
            [
                "%24order=sq_ft%20DESC",
                "town%20%3D%20%27O%27%27Hare%27%20AND%20state%20IN%20%28%27New%27%2C%20%27Owner%27%27s%27%29",
            ],
        ),
        (
            "datasette",
            "--param database=d --param table=t",
            ["/d/t.json?", "_sort_desc=sq_ft&sq_ft__gte=15000"],
        ),
    ] {
        desk.run(&format!("connector check {base}")).expect(2, &[&format!("extends = \"{base}\"")]);
        desk.write("mine.toml", format!("extends = '{base}'\n{attributes}"));
        desk.run(&format!("connector check mine.toml {params}")).expect(0, &parts);
        desk.write(
            "mine.toml",
            format!("extends = '{base}'\n{}", attributes.replacen("area", "state", 1)),
        );
        desk.run("connector check mine.toml").expect(2, &["sorts grades by their spelling"]);
    }
}

#[test]
fn new_writes_a_valid_file_and_never_replaces_one() {
    let desk = Desk::new();
    desk.run("connector new site").expect(0, &["connector check site.toml"]);
    desk.run("connector check site.toml").expect(0, &["price: lower is better, two-ended"]);
    let starter = desk.read("site.toml");
    desk.run("connector new site.toml --from github").expect(2, &["exists already"]);
    assert_eq!(desk.read("site.toml"), starter);
    desk.run("connector new copy/connector.toml --from github").expect(0, &[]);
    desk.run("connector check copy").expect(0, &["/search/repositories"]);
}

#[test]
fn a_file_saved_on_windows_works_and_its_errors_keep_their_lines() {
    let desk = Desk::new();
    let text = desk.run("connector new").stdout.replace('\n', "\r\n");
    let utf_16 = |text: &str| -> Vec<u8> {
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    desk.write("site.toml", utf_16(&text));
    desk.run("connector check site.toml").expect(0, &["is valid"]);
    desk.write("site.toml", utf_16(&text.replace("base_url", "baseurl")));
    desk.run("connector check site.toml").expect(2, &["site.toml:9:", "did you mean `base_url`"]);
}

#[test]
fn a_retired_site_names_its_successor() {
    let desk = Desk::new();
    let shop = shop::open(&desk, Flaw::None);
    // A copy at the shop's address, so that no real site is in reach should the guard fail.
    let qpx = desk.run("connector show qpx").stdout;
    desk.write("qpx.toml", qpx.replace("https://www.googleapis.com", &shop.url()));
    for command in ["crawl qpx.toml --out out", "connector check qpx.toml --live"] {
        desk.run(command).expect(2, &["10 April 2018", "serpapi-flights", "--base-url"]);
    }
    assert_eq!(shop.requests(), 0);
}

#[test]
fn loopback_needs_no_proxy_and_no_certificates() {
    let desk = Desk::new();
    let proxy = shop::open(&desk, Flaw::None);
    let _shop = shop::open(&desk, Flaw::None);
    let variables =
        [("http_proxy", &*proxy.url()), ("SSL_CERT_FILE", "none"), ("SSL_CERT_DIR", "none")];
    let variables = [&variables[..], &[("no_proxy", ""), ("NO_PROXY", "")]].concat();
    let run = desk.run_with("crawl shop.toml --out out", &variables).expect(0, &[]);
    assert_eq!(proxy.requests(), 0);
    assert!(!run.stderr.contains("plain HTTP"));
}

#[test]
fn a_key_over_plain_http_gets_a_warning() {
    let desk = Desk::new();
    // The shop stands in as a proxy, so the name is never looked up and nothing leaves loopback.
    let shop = shop::open(&desk, Flaw::None);
    let url = shop.url();
    let variables =
        [("http_proxy", &*url), ("HTTP_PROXY", &url), ("no_proxy", ""), ("NO_PROXY", "")];
    let command = "crawl shop.toml --out out --base-url http://shop.invalid --max-queries 1";
    desk.run_with(command, &variables).expect(75, &["http://shop.invalid over plain HTTP"]);
    assert_eq!(shop.requests(), 1);
}

#[test]
fn every_built_in_has_a_page_a_job_and_a_line_in_the_readme() {
    let index = std::fs::read_to_string(repository("README.md")).unwrap();
    for folder in built_in_folders() {
        let name = folder.file_name().unwrap().to_str().unwrap();
        let page = std::fs::read_to_string(folder.join("README.md")).unwrap();
        assert!(page.contains("## How far it has been checked"), "{name}");
        assert!(index.contains(&format!("[`{name}`](connectors/{name})")), "{name}");
        assert!(repository(&format!("config/{name}.toml")).exists(), "{name}");
    }
}
