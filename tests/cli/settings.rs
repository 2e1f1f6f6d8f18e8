//! Layered settings, and what is said of wrong ones.

use crate::sites::{serve, table, user_agent};
use crate::user::User;

#[test]
fn where_off_clears_the_conditions_of_a_folder_and_of_a_job_file() {
    let user = User::new();
    let _site = serve(&user, table());
    user.write("job.toml", "site = 'site.toml'\nwhere = 'a1<=30'");
    let conditions = |line: &str| {
        user.run(line).exits(0);
        user.run("status out").stdout.contains("conditions: a1<=30")
    };
    assert!(conditions("crawl --config job.toml --out out"));
    assert!(!conditions("resume out --where off"));
    assert!(!conditions("resume out"));
    assert!(!conditions("resume out --config job.toml --where off"));
    assert!(conditions("resume out --where 'a1>=5' --where off --where 'a1<=30'"));
}

#[test]
fn each_layer_overrides_the_one_before() {
    let user = User::new();
    let server = serve(&user, table());
    user.write("home/config.toml", "max_queries = 1\ncontact = 'Me <me@example.org>'");
    user.write("jobs/shop.toml", user.read("site.toml"));
    user.write("jobs/job.toml", "\u{feff}site = 'shop.toml'\r\nmax_queries = 2\r\n");
    let lines = [
        "crawl site.toml",
        "crawl --config jobs/job.toml",
        "SKYCRAWL_MAX_QUERIES=3 crawl --config jobs/job.toml",
        "SKYCRAWL_MAX_QUERIES=3 crawl --config jobs/job.toml --max-queries 4",
    ];
    for (queries, line) in (1..).zip(lines) {
        user.run(&format!("{line} --out {queries}")).exits(75);
        assert_eq!(user.status(&queries.to_string())["queries"], queries);
    }
    let first = server.requests().remove(0);
    let agent = user_agent(&first);
    assert!(agent.starts_with("skycrawl/") && agent.contains("Me <me@example.org>"), "{agent}");
}

#[test]
fn a_job_and_its_connector_may_be_saved_as_utf_16() {
    let user = User::new();
    let _server = serve(&user, table());
    let saved = |text: &str| {
        let text = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes))
    };
    user.write("wide.toml", saved(&user.read("site.toml")));
    user.write("job.toml", saved("site = 'wide.toml'\nmax_queries = 2\n"));
    user.run("crawl --config job.toml --out out").exits(75);
    user.run("resume out").exits(0);
}

#[test]
fn a_parameter_keeps_its_case_and_its_zeros() {
    let user = User::new();
    let server = serve(&user, table().with_detail("zipCode", |row| format!("0{}", row % 2)));
    user.write("job.toml", "max_queries = 1\n[params]\nzipCode = '01'");
    user.run("crawl site.toml --config job.toml --out out").exits(75);
    user.run("resume out --max-queries 1").exits(75);
    assert!(server.requests().iter().all(|request| request.target.contains("zipCode=01")));
}

#[test]
fn a_wrong_setting_is_named_with_its_place_before_anything_happens() {
    let user = User::new();
    let server = serve(&user, table());
    for (line, fix) in [
        ("dayly_budget = 5", "did you mean `daily_budget`?"),
        ("daily_budget = 2.6", "write a whole number, or off"),
        ("concurrency = 0", "from 1 to 256"),
        ("rate = 'fast'", "N/min"),
        ("timeout = -1", "as in 500ms"),
        ("algorithm = 'best'", "use auto"),
        ("where = ['cost<5']", "choose from a1, a2, a3"),
        ("only = ['cost']", "choose from a1, a2, a3"),
        ("params = { shape = 'RD' }", "no parameter `shape`"),
        ("base_url = 'nowhere'", "http"),
    ] {
        user.write("job.toml", format!("# A job.\n{line}\n"));
        user.run("crawl site.toml --config job.toml --out out")
            .exits(2)
            .says("job.toml:2")
            .says(fix);
    }
    user.run("SKYCRAWL_BAND=2.6 crawl site.toml --out out").exits(2).says("SKYCRAWL_BAND");
    user.run("SKYCRAWL_BANDS=2 crawl site.toml --out out --band 0").exits(2);
    user.run("SKYCRAWL_BANDS=2 crawl --out out").exits(2).says("SKYCRAWL_BAND?").says("SITE");
    user.run("crawl site.toml --out out --param shape").exits(2).says("shape=RD");
    assert!(server.requests().is_empty() && !user.path("out").exists());
}

#[test]
fn a_crawl_writes_over_no_file_of_the_users() {
    let user = User::new();
    let _server = serve(&user, table());
    user.write("mine/connector.toml", "# Mine.");
    user.run("crawl site.toml --out mine").exits(2).says("another connector.toml");
    user.run("crawl site.toml --out site.toml").exits(2).says("not a folder");
    assert_eq!(user.read("mine/connector.toml"), "# Mine.");
}

#[test]
fn a_condition_on_a_parameter_points_to_param() {
    let user = User::new();
    let _server = serve(&user, table().with_detail("shop", |row| format!("no {}", row % 2)));
    user.write(
        "site.toml",
        user.read("site.toml").replace("name = \"shop\"\nfield", "name = \"store\"\nfield"),
    );
    let advice = "--param shop='no 1'";
    user.run("crawl site.toml --out out --where 'Shop = no 1'").exits(2).says(advice);
    user.run("crawl site.toml --out out --where 'shop>1'").exits(2).says("--param shop=VALUE");
    user.run(&format!("crawl site.toml --out out {advice}")).exits(0);
}

#[test]
fn a_table_in_place_of_a_site_points_to_serve() {
    let user = User::new();
    user.write("Gems.CSV", include_bytes!("fixtures/gems.csv"));
    user.run("crawl Gems.CSV --out out").exits(2).says("`skycrawl serve Gems.CSV`");
    let mut server = user.start("serve Gems.CSV");
    let advised = server.line_after("  skycrawl crawl").unwrap();
    user.run(&format!("crawl {advised}")).exits(0);
}

#[test]
fn of_two_values_for_a_parameter_the_last_wins_with_a_warning() {
    let user = User::new();
    let server = serve(&user, table().with_detail("shop", |row| format!("s{}", row % 2)));
    let ran = user.run("crawl site.toml --out out --param shop=s0 --param shop=s1").exits(0);
    assert_eq!(ran.stderr.matches("--param shop is given twice").count(), 1, "{}", ran.stderr);
    assert!(server.requests().iter().all(|request| request.target.contains("shop=s1")));
}
