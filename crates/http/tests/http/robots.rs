//! robots.txt, as RFC 9309 has it.

use std::time::Duration;

use skycrawl_engine::{Site, SiteError};
use wiremock::ResponseTemplate;

use crate::{GEMS, Parts, at, route, serving, status};

const OBEDIENT: Parts<'static> = Parts {
    top: "robots = true\nsecrets.key = 'GEMS_KEY'",
    request: "path = '/~shop/café'\nquery.'f[kind]' = 'a/b'\nbearer = '{{ secrets.key }}'",
    ..GEMS
};

async fn prepare(robots: ResponseTemplate) -> Result<Option<Duration>, SiteError> {
    let server = serving(robots).await;
    OBEDIENT.site(&at(&server.uri())).prepare().await.map(|prepared| prepared.delay)
}

async fn allows(file: &str) -> bool {
    match prepare(status(200, file)).await {
        Ok(_) => true,
        Err(SiteError::Fatal(why)) if why.contains("robots.txt does not allow") => false,
        Err(other) => panic!("{other}"),
    }
}

#[tokio::test]
async fn a_rule_matches_in_any_spelling() {
    let long = format!("{}.pdf$", "/*".repeat(400));
    for (rule, matches) in [
        ("/%7eshop/", true),
        ("/~shop/caf%C3%A9?", true),
        ("/~shop/café$", false),
        ("/*f[kind]=", true),
        ("/*?f%5Bkind%5D=a/b$", true),
        ("*=a%2fb", true),
        ("/~shop%2F", false),
        ("/~SHOP", false),
        ("/%2A", false),
        ("", false),
        (&long, false),
    ] {
        assert_eq!(allows(&format!("User-agent: *\nDisallow: {rule}")).await, !matches, "{rule}");
    }
}

#[tokio::test]
async fn the_right_groups_count_and_the_longest_rule_decides() {
    for (file, is_allowed) in [
        ("Disallow: /", true),
        ("\u{feff}USER-AGENT : * # all\rdisallow:/~ # no", false),
        ("User-agent: *\nDisallow:\n\nUser-agent: *\nDisallow: /", false),
        ("User-agent: *\nCrawl-delay: 0\nSitemap: /s\nUser-agent: other\nDisallow: /", false),
        ("User-agent: *\nDisallow:\nUser-agent: other\nDisallow: /", true),
        ("User-agent: *\nDisallow: /\nUser-agent: SkyCrawl/1.0", true),
        ("User-agent: skycrawler\nUser-agent: sky\nDisallow: /", true),
        ("User-agent: skycrawl\nAllow: /\nUser-agent: skycrawl\nDisallow: /~", false),
        ("User-agent: *\nDisallow: /%7Eshop\nAllow: /~shop", true),
        ("User-agent: *\nAllow: /~shop\nDisallow: /~shop/", false),
    ] {
        assert_eq!(allows(file).await, is_allowed, "{file}");
    }
}

#[tokio::test]
async fn a_missing_file_allows_all_and_a_failing_server_nothing() {
    assert_eq!(prepare(status(404, "")).await.unwrap(), None);
    assert_eq!(prepare(status(302, "").insert_header("location", "/loop")).await.unwrap(), None);
    assert!(matches!(prepare(status(503, "")).await, Err(SiteError::Transient { .. })));
    let slow = "User-agent: *\nCrawl-delay: 60\nDisallow: /\nUser-agent: skycrawl\nCrawl-delay: 7";
    assert_eq!(prepare(status(200, slow)).await.unwrap(), Some(Duration::from_secs(7)));
}

#[tokio::test]
async fn the_file_may_live_at_another_origin_which_gets_no_credentials() {
    let other = serving(status(200, "User-agent: *\nDisallow: /~shop")).await;
    let server = serving(status(200, "")).await;
    let moved = status(301, "").insert_header("location", format!("{}/r.txt", other.uri()));
    route(&server, "/robots.txt", moved.insert_header("set-cookie", "session=7")).await;
    let refusal = OBEDIENT.site(&at(&server.uri())).prepare().await.unwrap_err();
    assert!(refusal.to_string().contains("does not allow"), "{refusal}");
    let headers = &other.received_requests().await.unwrap()[0].headers;
    assert!(!headers.contains_key("authorization") && !headers.contains_key("cookie"));
}
