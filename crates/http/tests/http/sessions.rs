//! Cookies from `visit`: repeated in a header, kept secret, and renewed when they expire.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use skycrawl_engine::{Site, SiteError};
use skycrawl_http::HttpSite;
use wiremock::{Mock, MockServer, Request, ResponseTemplate, matchers};

use crate::{GEMS, Parts, Till, all, assert_says, at, status};

const VISITOR: Parts<'static> = Parts {
    request: "path = '/search'\nvisit = '/'\nheaders.X-XSRF-TOKEN = \"{{ cookies['XSRF-TOKEN'] }}\"",
    ..GEMS
};

/// A shop whose sessions are good for `uses` searches each, and how many each has had.
///
/// Every answer replaces the CSRF cookie, and repeats both the old and the new value.
async fn shop(uses: usize, refusal: ResponseTemplate) -> (MockServer, Arc<Mutex<Vec<usize>>>) {
    let (server, sessions) = (MockServer::start().await, Arc::new(Mutex::new(Vec::new())));
    let state = Arc::clone(&sessions);
    let respond = move |request: &Request| {
        let mut sessions = state.lock().unwrap();
        let header = |name| request.headers.get(name).map_or("", |it| it.to_str().unwrap());
        let token = |session: usize, used: usize| format!("hush-{session}-{used}");
        let set = |response: ResponseTemplate, token: String| {
            let response = response.append_header("set-cookie", "currency=Euro");
            response.append_header("set-cookie", format!("XSRF-TOKEN={token}%3D; Path=/"))
        };
        if request.url.path() == "/" {
            assert_eq!(header("cookie"), "", "a visit starts afresh");
            sessions.push(0);
            return set(status(200, ""), token(sessions.len(), 0));
        }
        let (session, used) = (sessions.len(), sessions.last_mut().unwrap());
        *used += 1;
        let (old, new) = (token(session, *used - 1), token(session, *used));
        if *used > uses || header("x-xsrf-token") != format!("{old}=") {
            return refusal.clone();
        }
        set(status(200, &format!(r#"{{"results": [], "echo": "{old}= {new}%3D Euro"}}"#)), new)
    };
    Mock::given(matchers::any()).respond_with(respond).mount(&server).await;
    (server, sessions)
}

async fn prepared(parts: Parts<'_>, server: &MockServer) -> HttpSite {
    let site = parts.site(&at(&server.uri()));
    site.prepare().await.unwrap();
    site
}

#[tokio::test]
async fn an_expired_session_is_renewed_and_its_cookie_stays_secret() {
    for code in [401, 403, 419] {
        let (server, sessions) = shop(2, status(code, "")).await;
        let (site, till) = (prepared(VISITOR, &server).await, Till::default());
        for _ in 0..5 {
            let body = site.fetch(&all(), &till).await.unwrap().body;
            assert_says(body, &[r#""REDACTED REDACTED Euro""#]);
        }
        assert_eq!((sessions.lock().unwrap().clone(), till.0.load(Relaxed)), (vec![3, 3, 1], 2));
        assert_eq!(site.describe(&all()), "GET /search\nx-xsrf-token: REDACTED");
    }
}

#[tokio::test]
async fn a_cookie_that_never_worked_is_not_renewed() {
    let (server, sessions) = shop(0, status(419, "")).await;
    let outcome = prepared(VISITOR, &server).await.fetch(&all(), &Till::default()).await;
    assert!(matches!(&outcome, Err(SiteError::Fatal(why)) if why.contains("CSRF")), "{outcome:?}");
    assert_eq!(*sessions.lock().unwrap(), [1]);
}

#[tokio::test]
async fn a_site_that_goes_on_refusing_gets_one_more_visit() {
    let (server, sessions) = shop(9, status(403, "")).await;
    let site = prepared(VISITOR, &server).await;
    site.fetch(&all(), &Till::default()).await.unwrap();
    let ban = Mock::given(matchers::path("/search")).respond_with(status(403, "banned"));
    let ban = ban.with_priority(1).expect(2).mount_as_scoped(&server).await;
    assert_says(site.fetch(&all(), &Till::default()).await.unwrap_err(), &["banned"]);
    assert_eq!(sessions.lock().unwrap().len(), 2);
    drop(ban);
}

#[tokio::test]
async fn a_403_about_the_allowance_is_no_expired_session() {
    let top = "rule = [{ status = 403, matches = 'daily', means = 'quota_spent' }]";
    let limited = status(403, "").insert_header("x-ratelimit-remaining", "0");
    for refusal in [status(403, "daily limit"), limited] {
        let (server, sessions) = shop(1, refusal).await;
        let site = prepared(Parts { top, ..VISITOR }, &server).await;
        site.fetch(&all(), &Till::default()).await.unwrap();
        site.fetch(&all(), &Till::default()).await.unwrap_err();
        assert_eq!(*sessions.lock().unwrap(), [2]);
    }
}
