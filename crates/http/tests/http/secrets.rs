//! A key reaches its site, and nothing else.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use skycrawl_engine::Site;
use wiremock::{Mock, MockServer, Request, matchers};

use crate::{GEMS, KEY, NO_ROWS, Parts, Till, all, assert_says, at, serving, status};

const KEYED: Parts<'static> = Parts {
    top: "secrets.key = 'GEMS_KEY'",
    request: "path = '/s'\nquery.key = '{{ secrets.key }}'\nheaders.x-key = '{{ secrets.key }}'\n\
              basic = { user = 'me', password = '{{ secrets.key }}' }",
    ..GEMS
};

/// The key as a site may repeat it.
fn echoes(request: &Request) -> Vec<String> {
    let key = request.headers["x-key"].to_str().unwrap();
    assert_eq!(key, KEY);
    let basic = request.headers["authorization"].to_str().unwrap().strip_prefix("Basic ").unwrap();
    assert_eq!(STANDARD.decode(basic).unwrap(), format!("me:{KEY}").as_bytes());
    let encode = |text: &str| utf8_percent_encode(text, NON_ALPHANUMERIC).to_string();
    vec![
        key.to_owned(),
        basic.to_owned(),
        request.url.query().unwrap().strip_prefix("key=").unwrap().to_owned(),
        encode(key).replace("%2F", "%2f"),
        encode(&encode(key)),
        key.replace('"', "\\\"").replace('/', "\\/").replace('&', "\\u0026"),
        key.replace('&', "&amp;").replace('"', "&quot;").replace('+', "&#x2B;"),
    ]
}

#[tokio::test]
async fn an_echo_of_the_key_is_removed_in_every_spelling() {
    for code in [200, 400, 401, 429, 500] {
        let server = MockServer::start().await;
        let echo = move |request: &Request| status(code, &echoes(request).join("|"));
        Mock::given(matchers::any()).respond_with(echo).mount(&server).await;
        let outcome = KEYED.site(&at(&server.uri())).fetch(&all(), &Till::default()).await;
        let text = outcome.map_or_else(|error| error.to_string(), |reply| reply.body);
        assert_says(&text, &[&["REDACTED"; 7].join("|")]);
        assert!(!text.contains("s3cret") && !text.contains("signs"), "{text}");
    }
}

#[tokio::test]
async fn a_short_key_is_removed_only_where_it_stands_alone() {
    let server = serving(status(200, r#"{"echo": "12", "price": 3124}"#)).await;
    let site = KEYED.parse().unwrap().site(&at(&server.uri()), |_| Some("12".into())).unwrap();
    let reply = site.fetch(&all(), &Till::default()).await.unwrap();
    assert_says(reply.body, &[r#"{"echo": "REDACTED", "price": 3124}"#]);
}

#[tokio::test]
async fn nothing_follows_a_redirect_to_another_origin() {
    let other = serving(status(200, NO_ROWS)).await;
    let location = format!("{}/s?key=s3cret", other.uri());
    let error = KEYED.fetch(status(307, "").insert_header("location", location)).await.unwrap_err();
    assert_says(&error, &[&other.uri(), "--base-url"]);
    assert!(!error.to_string().contains("s3cret"));
    assert!(other.received_requests().await.unwrap().is_empty());
}

#[test]
fn a_description_is_the_same_with_any_key_or_none() {
    let described = KEYED.site(&at("http://127.0.0.1:1")).describe(&all());
    assert_eq!(described, "GET /s?key=REDACTED\nx-key: REDACTED\nauthorization: Basic REDACTED");
    assert_eq!(described, KEYED.offline(&[]).unwrap().describe(&all()));
}

#[test]
fn an_account_is_a_site_and_a_key() {
    let connector = KEYED.parse().unwrap();
    let site = |url, key: &str| connector.site(&at(url), |_| Some(key.into()));
    let account = |url, key| site(url, key).unwrap().account();
    let mine = account("http://127.0.0.1:1", "my-key");
    assert_eq!(mine, account("http://127.0.0.1:1/v2/", "my-key\n"));
    assert_ne!(mine, account("http://127.0.0.1:2", "my-key"));
    assert_ne!(mine, account("http://127.0.0.1:1", "your-key"));
    assert!(!mine.contains("my-key"));
    assert_says(site("http://127.0.0.1:1", "").unwrap_err(), &["GEMS_KEY is not set"]);
    let error = site("http://me:hunter2@127.0.0.1:1", "k").unwrap_err().to_string();
    assert!(error.contains("request.basic") && !error.contains("hunter2"));
}

#[tokio::test]
async fn a_key_that_was_pasted_into_the_file_is_in_no_error() {
    for key in ["sk_live_Zq81mmPa7Lw02xx", "AKIA0EXAMPLE0KEY0ABC", "sesameopenup"] {
        let top = &format!("[secrets]\nkey = '{key}'");
        let unset =
            Parts { top, ..GEMS }.parse().unwrap().site(&at("http://127.0.0.1:1"), |_| None);
        let said = unset.unwrap_err().to_string();
        assert!(said.contains("gems.toml:4") && !said.contains(key), "{said}");
    }
    let pasted = Parts { request: "path = '/s'\nquery.api_key = 'Zq81-mmPa'", ..GEMS };
    let refusal = pasted.fetch(status(401, "Zq81-mmPa is revoked")).await.unwrap_err();
    assert_says(refusal, &["**** is revoked"]);
    assert_says(pasted.read("Zq81-mmPa is revoked").unwrap_err(), &["**** is revoked"]);
}
