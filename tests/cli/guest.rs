//! A site's robots.txt.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use wiremock::matchers::any;
use wiremock::{Mock, MockServer, Request, ResponseTemplate};

use crate::sites::{serve, table};
use crate::user::{Ran, User};

/// Crawls an empty site with one rule. Gives each request's path, and when the site got it.
async fn crawl_under(rule: &str) -> (Ran, Vec<(String, Instant)>) {
    let (user, site) = (User::new(), MockServer::start().await);
    let _described = serve(&user, table());
    user.write("site.toml", format!("robots = true\n{}", user.read("site.toml")));

    let (robots, (arrived, arrivals)) =
        (format!("User-agent: skycrawl\n{rule}\n"), mpsc::channel());
    let respond = move |request: &Request| {
        let path = request.url.path();
        arrived.send((path.to_owned(), Instant::now())).unwrap();
        let body = if path == "/robots.txt" { &robots } else { r#"{"results": []}"# };
        ResponseTemplate::new(200).set_body_string(body)
    };
    Mock::given(any()).respond_with(respond).mount(&site).await;
    let ran = user.run(&format!("crawl site.toml --out out --base-url {}", site.uri()));
    (ran, arrivals.try_iter().collect())
}

#[tokio::test]
async fn a_forbidden_path_gets_no_request() {
    let (ran, requests) = crawl_under("Disallow: /search").await;
    ran.exits(1).says("robots.txt");
    assert_eq!(Vec::from_iter(requests.iter().map(|(path, _)| path)), ["/robots.txt"]);
}

#[tokio::test]
async fn a_crawl_delay_lies_between_the_requests_that_the_site_gets() {
    let (ran, requests) = crawl_under("Crawl-delay: 1").await;
    ran.exits(0);
    let ((first, began), searches) = requests.split_first().unwrap();
    assert!(first == "/robots.txt" && !searches.is_empty());
    for (delays, (path, at)) in (1..).zip(searches) {
        assert_eq!(path, "/search");
        assert!(*at - *began >= Duration::from_secs(delays), "search {delays} came too soon");
    }
}
