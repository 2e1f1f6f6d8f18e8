//! OAuth2 client credentials.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::json;
use skycrawl_engine::{Client, Gate, Limits, SearchError, Site};
use skycrawl_http::HttpSite;
use wiremock::{Mock, MockServer, Request, ResponseTemplate, matchers};

use crate::{GEMS, Parts, Till, all, assert_says, at, route, status};

const SECRET: &str = "open sesame+42";
const CLIENT: Parts<'static> = Parts {
    top: "secrets = { id = 'ID', secret = 'SECRET' }\n[oauth2]\ntoken_url = '/token'\nscope = 'gems'\n\
          client_id = '{{ secrets.id }}'\nclient_secret = '{{ secrets.secret }}'",
    ..GEMS
};

#[derive(Clone, Copy)]
struct Policy {
    /// How many searches a token is good for.
    uses: usize,
    expires_in: &'static str,
    /// How many ways to send the credentials it refuses: the escaped header, and then the body.
    refuses: usize,
}

const USUAL: Policy = Policy { uses: usize::MAX, expires_in: "3600", refuses: 0 };

/// A site with its own token server, and how often each of its tokens has been used.
async fn server(policy: Policy) -> (MockServer, Arc<Mutex<Vec<usize>>>) {
    let (server, uses) = (MockServer::start().await, Arc::new(Mutex::new(Vec::new())));
    let state = Arc::clone(&uses);
    let respond = move |request: &Request| {
        let mut uses = state.lock().unwrap();
        let said = request.headers.get("authorization").map_or("", |it| it.to_str().unwrap());
        if request.url.path() == "/token" {
            let body = String::from_utf8_lossy(&request.body);
            let is_known = match policy.refuses {
                2 => said == format!("Basic {}", STANDARD.encode(format!("my-client:{SECRET}"))),
                1 => body.ends_with("&client_id=my-client&client_secret=open+sesame%2B42"),
                _ => said == format!("Basic {}", STANDARD.encode("my-client:open+sesame%2B42")),
            };
            if !is_known || !body.starts_with("grant_type=client_credentials&scope=gems") {
                return status(401, &json!({"error": "invalid_client", "got": body}).to_string());
            }
            uses.push(0);
            let token = format!("my-client.pass-{}", uses.len() - 1);
            let granted = json!({"access_token": token, "expires_in": policy.expires_in});
            return ResponseTemplate::new(200).set_body_json(granted);
        }
        let used = &mut uses
            [said.strip_prefix("Bearer my-client.pass-").unwrap().parse::<usize>().unwrap()];
        *used += 1;
        let code = if *used > policy.uses { 401 } else { 200 };
        status(code, &json!({"results": [], "echo": said}).to_string())
    };
    Mock::given(matchers::any()).respond_with(respond).with_priority(9).mount(&server).await;
    (server, uses)
}

fn site(address: &str, id: &str, secret: &str) -> HttpSite {
    let lookup = |name: &str| Some(if name == "ID" { id } else { secret }.to_owned());
    CLIENT.parse().unwrap().site(&at(address), lookup).unwrap()
}

fn client(server: &MockServer, secret: &str) -> (Client<HttpSite>, Gate) {
    let mut limits = Limits::default();
    limits.rate = "off".parse().unwrap();
    let gate = Gate::new(limits);
    (Client::new(Arc::new(site(&server.uri(), "my-client", secret)), &gate), gate)
}

#[tokio::test]
async fn a_refused_token_is_renewed_and_only_searches_are_charged() {
    for refuses in 0..3 {
        let (server, uses) = server(Policy { uses: 2, refuses, ..USUAL }).await;
        let (client, gate) = client(&server, SECRET);
        for _ in 0..5 {
            assert_says(client.search(&all()).await.unwrap().body, &[r#""Bearer REDACTED""#]);
        }
        assert_eq!((uses.lock().unwrap().clone(), gate.requests()), (vec![3, 3, 1], 7));
        assert_eq!(server.received_requests().await.unwrap().len(), 10 + refuses);
    }
}

#[tokio::test]
async fn a_token_is_renewed_before_it_expires() {
    let (server, uses) = server(Policy { expires_in: "0.2", ..USUAL }).await;
    let (client, gate) = client(&server, SECRET);
    client.search(&all()).await.unwrap();
    tokio::time::sleep(Duration::from_millis(160)).await;
    client.search(&all()).await.unwrap();
    assert!(uses.lock().unwrap().iter().all(|uses| *uses <= 1));

    // A search for which no token can be had is never sent, and costs nothing.
    route(&server, "/token", status(400, r#"{"error": "invalid_scope"}"#)).await;
    tokio::time::sleep(Duration::from_millis(160)).await;
    assert_says(client.search(&all()).await.unwrap_err(), &["invalid_scope", "`scope`"]);
    assert_eq!(gate.requests(), 2);
}

#[tokio::test]
async fn refusals_stop_at_once_and_show_no_secret() {
    let (server, _) = server(Policy { uses: 0, ..USUAL }).await;
    for (secret, advice, charged) in [("wrong sesame", "id and secret", 0), (SECRET, "401", 2)] {
        let (client, gate) = client(&server, secret);
        let Err(SearchError::Down(why)) = client.search(&all()).await else { panic!() };
        assert!(why.contains(advice) && !why.contains("sesame") && !why.contains("pass-"), "{why}");
        assert_eq!(gate.requests(), charged);
    }
    route(&server, "/token", status(200, r#"{"token": "pass-9"}"#)).await;
    let why = client(&server, SECRET).0.search(&all()).await.unwrap_err().to_string();
    assert!(why.contains("`access_token`") && !why.contains("pass-"), "{why}");
}

#[tokio::test]
async fn the_secret_follows_no_redirect() {
    let ((server, _), (other, _)) = (server(USUAL).await, server(USUAL).await);
    let moved = format!("{}/token", other.uri());
    route(&server, "/token", status(307, "").insert_header("location", &moved)).await;
    assert_says(client(&server, SECRET).0.search(&all()).await.unwrap_err(), &[&moved]);
    assert!(other.received_requests().await.unwrap().is_empty());

    let top = &CLIENT.top.replace("/token", &moved);
    let lookup = |name: &str| Some(if name == "ID" { "my-client" } else { SECRET }.to_owned());
    let advised = Parts { top, ..GEMS }.parse().unwrap().site(&at(&server.uri()), lookup);
    advised.unwrap().prepare().await.unwrap();
}

#[test]
fn the_budget_belongs_to_the_client() {
    let account = |id, secret| site("http://127.0.0.1:1", id, secret).account();
    assert_eq!(account("mine", "old secret"), account("mine", "new secret"));
    assert_ne!(account("mine", "old secret"), account("yours", "old secret"));
    let described = CLIENT.offline(&[]).unwrap().describe(&all());
    assert_eq!(described, "GET /search\nauthorization: Bearer REDACTED");
    let both = Parts { request: "path = '/s'\nbearer = 'x'", ..CLIENT };
    assert_says(both.parse().unwrap_err(), &["remove its `bearer`"]);
}

#[tokio::test]
async fn the_sites_of_one_connector_share_each_clients_token() {
    let ((server, uses), connector) = (server(USUAL).await, CLIENT.parse().unwrap());
    let site = |secret: &'static str| {
        let lookup = |name: &str| Some(if name == "ID" { "my-client" } else { secret }.to_owned());
        connector.site(&at(&server.uri()), lookup).unwrap()
    };
    for _ in 0..3 {
        let reply = site(SECRET).fetch(&all(), &Till::default()).await.unwrap();
        assert_says(reply.body, &[r#""Bearer REDACTED""#]);
    }
    assert_eq!(*uses.lock().unwrap(), [3]);
    site("wrong sesame").prepare().await.unwrap_err();
}

#[tokio::test]
async fn a_token_that_has_worked_is_renewed_after_a_403() {
    let (server, uses) = server(USUAL).await;
    let (client, _) = client(&server, SECRET);
    client.search(&all()).await.unwrap();
    let once = Mock::given(matchers::path("/search")).respond_with(status(403, ""));
    once.up_to_n_times(1).mount(&server).await;
    client.search(&all()).await.unwrap();
    assert_eq!(*uses.lock().unwrap(), [1, 1]);
}

/// The error, and the bodies sent, when a token server has one error for each place of the secret.
async fn refused(
    form: &str,
    in_header: &'static str,
    in_body: &'static str,
) -> (String, Vec<String>) {
    let server = MockServer::start().await;
    let respond = move |request: &Request| {
        let error = if request.headers.contains_key("authorization") { in_header } else { in_body };
        status(400, &json!({ "error": error }).to_string())
    };
    Mock::given(matchers::any()).respond_with(respond).mount(&server).await;
    let top = &format!("{}\nform = {{ {form} }}", CLIENT.top);
    let site = Parts { top, ..GEMS }
        .parse()
        .unwrap()
        .site(&at(&server.uri()), |_| Some("plain-secret".into()));
    let why = site.unwrap().prepare().await.unwrap_err().to_string();
    let received = server.received_requests().await.unwrap().into_iter();
    (why, received.map(|request| String::from_utf8(request.body).unwrap()).collect())
}

#[tokio::test]
async fn no_field_is_sent_twice() {
    let form = "grant_type = 'account', scope = 'all', client_id = 'me'";
    let (_, bodies) = refused(form, "invalid_client", "invalid_client").await;
    assert_eq!(bodies[1], "client_id=me&grant_type=account&scope=all&client_secret=plain-secret");
}

#[tokio::test]
async fn the_error_that_names_the_cause_is_shown() {
    for (in_header, in_body, cause, requests) in [
        ("invalid_scope", "invalid_client", "invalid_scope", 1),
        ("invalid_client", "invalid_scope", "invalid_scope", 2),
        ("access_denied", "invalid_client", "access_denied", 2),
    ] {
        let (why, bodies) = refused("", in_header, in_body).await;
        assert!(why.contains(cause) && !why.contains("invalid_client"), "{why}");
        assert_eq!(bodies.len(), requests);
    }
    let (why, _) = refused("", "invalid_request", "invalid_client").await;
    assert_says(why, &["invalid_request", "invalid_client"]);
}
