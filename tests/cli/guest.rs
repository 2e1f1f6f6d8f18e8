//! A site's robots.txt.

use std::time::{Duration, Instant};

use wiremock::matchers::path;
use wiremock::{Mock, MockServer, ResponseTemplate};

use crate::sites::{serve, table};
use crate::user::User;

#[tokio::test]
async fn robots_txt_forbids_a_path_or_slows_the_pace() {
    for (rule, code, searches) in [("Disallow: /search", 1, 0), ("Crawl-delay: 1", 0, 1)] {
        let (user, site) = (User::new(), MockServer::start().await);
        let _described = serve(&user, table());
        user.write("site.toml", format!("robots = true\n{}", user.read("site.toml")));
        let robots = format!("User-agent: skycrawl\n{rule}\n");
        for (at, body) in [("/robots.txt", robots.as_str()), ("/search", r#"{"results": []}"#)] {
            let response = ResponseTemplate::new(200).set_body_string(body);
            Mock::given(path(at)).respond_with(response).mount(&site).await;
        }

        let began = Instant::now();
        let ran =
            user.run(&format!("crawl site.toml --out out --base-url {}", site.uri())).exits(code);
        assert_eq!(site.received_requests().await.unwrap().len(), 1 + searches);
        assert!(ran.stderr.contains("robots.txt") || began.elapsed() >= Duration::from_secs(1));
    }
}
