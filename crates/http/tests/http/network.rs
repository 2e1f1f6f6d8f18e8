//! Statuses, rules, redirects, cookies, robots.txt and limits, against mock servers.

use std::time::Duration;

use jiff::Timestamp;
use skycrawl_engine::{Site, SiteError};
use wiremock::ResponseTemplate;

use crate::{GEMS, NO_ROWS, Parts, Till, all, assert_says, at, route, serving, status};

/// The name of an outcome's variant.
async fn sort(parts: Parts<'_>, response: ResponseTemplate) -> String {
    let outcome = match parts.fetch(response).await {
        Ok(reply) => match parts.offline(&[]).unwrap().read(&reply.body) {
            Ok(page) if page.incomplete => "Incomplete".to_owned(),
            Ok(page) => format!("Rows{}", page.records.len()),
            Err(error) => format!("{error:?}"),
        },
        Err(error) => format!("{error:?}"),
    };
    outcome.chars().take_while(char::is_ascii_alphanumeric).collect()
}

#[tokio::test]
async fn a_status_has_a_usual_meaning() {
    for (code, header, expected) in [
        (200, "a", "Rows0"),
        (202, "a", "Transient"),
        (301, "a", "Fatal"),
        (400, "a", "Rejected"),
        (401, "a", "Fatal"),
        (403, "a", "Fatal"),
        (403, "x-ratelimit-remaining", "Limited"),
        (404, "a", "Fatal"),
        (429, "a", "Limited"),
        (429, "quota-remaining", "QuotaSpent"),
        (503, "a", "Transient"),
    ] {
        assert_eq!(sort(GEMS, status(code, NO_ROWS).insert_header(header, "0")).await, expected);
    }
}

#[tokio::test]
async fn rules_sort_answers_by_status_header_and_body() {
    let top = "rule = [
        { status = 404, matches = 'No gems', means = 'empty' },
        { field = '$.none', means = 'empty' },
        { header = 'X-Partial', matches = 'yes', means = 'incomplete' },
        { field = '$.error', matches = '^daily$', means = 'quota_spent' },
        { field = '{{ answer.code == 7 }}', means = 'retry' },
        { matches = 'captcha', means = 'fatal' },
    ]";
    for (response, expected) in [
        (status(404, "No gems here"), "Rows0"),
        (status(404, "No such page"), "Fatal"),
        (status(200, r#"{"none": true}"#), "Rows0"),
        (status(200, r#"{"none": true, "results": [{"id": 1}]}"#), "Rows1"),
        (status(200, r#"{"none": false}"#), "NotAnAnswer"),
        (status(500, r#"{"none": true}"#), "Transient"),
        (status(200, NO_ROWS).insert_header("x-partial", "yes"), "Incomplete"),
        (status(403, r#"{"error": "daily"}"#), "QuotaSpent"),
        (status(200, r#"{"code": 7, "results": []}"#), "Transient"),
        (status(200, "<p>captcha"), "Fatal"),
    ] {
        assert_eq!(sort(Parts { top, ..GEMS }, response).await, expected);
    }
}

#[tokio::test]
async fn an_empty_rule_does_not_excuse_half_a_document() {
    let top = "rule = [{ matches = '\"results\"', means = 'empty' }]";
    let half = status(200, r#"{"results": [{"id": 1}, {"i"#);
    assert_eq!(sort(Parts { top, ..GEMS }, half).await, "NotAnAnswer");
}

#[tokio::test]
async fn a_doubtful_empty_answer_is_asked_twice_and_charged() {
    let server = serving(status(200, r#"{"results": [{"id": 1}]}"#)).await;
    let first = wiremock::Mock::given(wiremock::matchers::any());
    first.respond_with(status(200, r#"{"none": 1}"#)).up_to_n_times(1).mount(&server).await;
    let top = "rule = [{ field = '$.none', means = 'empty', ask_twice = true }]";
    let (site, till) = (Parts { top, ..GEMS }.site(&at(&server.uri())), Till::default());
    let reply = site.fetch(&all(), &till).await.unwrap();
    assert_eq!((site.read(&reply.body).unwrap().records.len(), till.0.into_inner()), (1, 1));
}

#[tokio::test]
async fn the_time_that_a_site_names_is_passed_on() {
    let in_an_hour = |time: Option<Timestamp>| {
        (3000..=3600).contains(&Timestamp::now().duration_until(time.unwrap()).as_secs())
    };
    let refusal = GEMS.fetch(status(429, "").insert_header("retry-after", "3600")).await;
    assert!(matches!(refusal, Err(SiteError::Limited { until, .. }) if in_an_hour(until)));
    let last = status(200, NO_ROWS).insert_header("ratelimit-remaining", "0");
    let reply = GEMS.fetch(last.insert_header("ratelimit-reset", "3600")).await;
    assert!(in_an_hour(reply.unwrap().not_before));
}

#[tokio::test]
async fn every_redirect_is_charged_and_a_loop_ends() {
    let server = serving(status(200, NO_ROWS)).await;
    route(&server, "/search", status(307, "").insert_header("location", "/moved")).await;
    route(&server, "/loop", status(302, "").insert_header("location", "/loop")).await;
    let (request, till) = ("path = '/search'\njson.a = 1", Till::default());
    Parts { request, ..GEMS }.site(&at(&server.uri())).fetch(&all(), &till).await.unwrap();
    assert_eq!(server.received_requests().await.unwrap()[1].body, br#"{"a":1}"#);

    let site = Parts { request: "path = '/loop'", ..GEMS }.site(&at(&server.uri()));
    assert_says(site.fetch(&all(), &till).await.unwrap_err(), &["more than 5 times"]);
    assert_eq!(server.received_requests().await.unwrap().len(), 2 + till.0.into_inner());
}

#[tokio::test]
async fn a_redirect_never_loses_the_search() {
    let (post, get) =
        ("path = '/search'\njson.town = 'Aston'", "path = '/search'\nquery.town = 'Aston'");
    for (request, code, is_followed) in [
        (post, 301, true),
        (post, 308, true),
        (post, 302, false),
        (post, 303, false),
        (get, 301, false),
    ] {
        let server = serving(status(200, NO_ROWS)).await;
        route(&server, "/search", status(code, "").insert_header("location", "/search/")).await;
        let fetch = async |request: &str| {
            Parts { request, ..GEMS }.site(&at(&server.uri())).fetch(&all(), &Till::default()).await
        };
        let outcome = fetch(request).await;
        if !is_followed {
            assert_says(outcome.unwrap_err(), &["to /search/ ", "change `path`"]);
            fetch(&request.replace("/search", "/search/")).await.unwrap();
        }
        let [first, second] = &server.received_requests().await.unwrap()[..] else { panic!() };
        let search =
            |it: &wiremock::Request| format!("{} {:?} {:?}", it.method, it.url.query(), it.body);
        assert_eq!(search(first), search(second), "{code}");
    }
}

#[tokio::test]
async fn a_visit_gathers_cookies_under_an_honest_name() {
    let server = serving(status(200, NO_ROWS)).await;
    route(&server, "/", status(200, "").insert_header("set-cookie", "session=7")).await;
    let mut options = at(&server.uri());
    options.contact = Some("ops@example.org".into());
    let site = Parts { request: "path = '/s'\nvisit = '/'\ncookies.a = 1", ..GEMS }.site(&options);
    site.prepare().await.unwrap();
    site.fetch(&all(), &Till::default()).await.unwrap();
    let headers = &server.received_requests().await.unwrap()[1].headers;
    assert_eq!(headers["cookie"], "session=7; a=1");
    let agent = format!("skycrawl/{} (ops@example.org)", env!("CARGO_PKG_VERSION"));
    assert_eq!(headers["user-agent"], agent);
}

const PAGE: Parts<'static> = Parts {
    response: "format = 'html'\nrows = 'li'\nid = 'b'\nmarker = 'hr'",
    attribute: "field = 'i'\nprefer = 'low'\nstep = 1",
    ..GEMS
};

#[tokio::test]
async fn a_web_page_obeys_robots_txt_and_an_api_need_not() {
    let server = serving(status(200, "User-agent: *\nDisallow: /search")).await;
    assert_says(PAGE.site(&at(&server.uri())).prepare().await.unwrap_err(), &["robots.txt"]);
    GEMS.site(&at(&server.uri())).prepare().await.unwrap();
}

#[tokio::test]
async fn a_web_page_is_read_in_its_own_character_set() {
    let row = b"<li><b>Citro\xebn \xa4</b><i>1</i></li><hr>";
    let with_meta = [b"<meta charset='iso-8859-15'>".as_slice(), row].concat();
    for (body, content_type) in
        [(row.to_vec(), "text/html; charset=ISO-8859-15"), (with_meta, "text/html")]
    {
        let reply = PAGE.fetch(ResponseTemplate::new(200).set_body_raw(body, content_type)).await;
        assert_eq!(PAGE.read(&reply.unwrap().body).unwrap(), ["Citroën €=1"]);
    }
}

#[tokio::test]
async fn a_slow_site_has_counted_the_request_and_a_closed_port_has_not() {
    let server = serving(status(200, NO_ROWS).set_delay(Duration::from_secs(60))).await;
    let mut options = at(&server.uri());
    options.timeout = Some(Duration::from_millis(600));
    let outcome = GEMS.site(&options).fetch(&all(), &Till::default()).await;
    assert_says(format!("{outcome:?}"), &["Transient", "timed out"]);

    // Bound, so that nothing else takes the port, but not listening.
    let closed = tokio::net::TcpSocket::new_v4().unwrap();
    closed.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let site = GEMS.site(&at(&format!("http://{}", closed.local_addr().unwrap())));
    assert!(matches!(site.fetch(&all(), &Till::default()).await, Err(SiteError::Unreachable(_))));
}
