//! What a site sends back: the key, control codes, and more than can be held.

use skycrawl_sim::{Fault, KEY_VARIABLE, Server, Settings};

use crate::sites::{on_request, redirect, reply, serve, serve_site, site, table};
use crate::user::User;

/// No escaping changes this part of the key.
const CORE: &str = "Zq7hunter2Xk";
const KEY: &str = "sk/Zq7hunter2Xk+=";

fn keyed(user: &User) -> Server {
    serve_site(user, site(table()), Settings { key: Some(KEY.into()), ..Settings::default() })
}

fn with_key(line: &str) -> String {
    format!("SKYCRAWL_LOG=trace {KEY_VARIABLE}={KEY} {line}")
}

#[track_caller]
fn assert_no_file_holds_the_key(user: &User) {
    for (name, bytes) in user.files(".") {
        assert!(!String::from_utf8_lossy(&bytes).contains(CORE), "{name} holds the key");
    }
}

#[test]
fn a_key_that_the_site_echoes_is_in_no_output_and_no_file() {
    let user = User::new();
    let server = keyed(&user);
    server.set_faults(|request| {
        let fault = match request.number {
            2 => Some(Fault::status(500)),
            3 => Some(Fault::challenge_page()),
            4 => Some(Fault::Reset),
            5 => Some(redirect(request.target.clone())),
            7 => Some(Fault::HalfDocument),
            9 => Some(Fault::status(401)),
            10 => Some(reply(200, format!(r#"{{"results": [{{"id": "{KEY}", "a1": "{KEY}"}}]}}"#))),
            _ => None,
        };
        let echo = (request.number != 10).then_some(Fault::Echo);
        echo.into_iter().chain(fault)
    });
    for (line, code) in [
        ("crawl site.toml --out out", 1),
        ("status out", 0),
        ("resume out", 1),
        ("status out --json", 0),
        ("resume out --discard 4", 0),
        ("export out --format json", 0),
        ("export out --output rows.csv", 0),
        ("rank out --weights a1=1 --format jsonl", 0),
        ("report out --output report.html", 0),
        ("connector check site.toml", 0),
        ("connector record site.toml --out recorded", 0),
    ] {
        let ran = user.run(&with_key(line)).exits(code);
        assert!(!(ran.stdout + &ran.stderr).contains(CORE), "`{line}` shows the key");
        assert_no_file_holds_the_key(&user);
    }
    assert!(server.requests().iter().all(|request| request.target.contains(CORE)));
    assert!(user.read("out/skyline.jsonl").contains("key=REDACTED"));
}

#[test]
fn a_key_is_not_in_what_a_kill_leaves_behind() {
    let user = User::new();
    let server = keyed(&user);
    let (arrived, arrival) = std::sync::mpsc::channel();
    server.set_faults(move |request| {
        let hang = (request.number == 4).then(|| arrived.send(())).map(|_| Fault::Hang);
        hang.into_iter().chain([Fault::Echo])
    });
    let crawl = user.start(&with_key("crawl site.toml --out out"));
    arrival.recv_timeout(std::time::Duration::from_secs(60)).unwrap();
    assert!(!crawl.kill().says("asking for").stderr.contains(CORE));
    assert!(
        String::from_utf8_lossy(&user.files("out")["out/journal.sqlite-wal"]).contains("REDACTED")
    );
    assert_no_file_holds_the_key(&user);
}

#[test]
fn a_key_does_not_follow_a_redirect_to_another_origin() {
    let user = User::new();
    let (elsewhere, server) = (keyed(&user), keyed(&user));
    let origin = elsewhere.url();
    server.set_faults(move |request| Some(redirect(format!("{origin}{}", request.target))));
    let ran = user.run(&with_key("crawl site.toml --out out")).exits(1).says("another origin");
    assert!(elsewhere.requests().is_empty() && !ran.stderr.contains(CORE));
    assert_no_file_holds_the_key(&user);
}

#[test]
fn a_sites_text_sends_no_control_code_to_the_terminal() {
    const LOUD: &str = "loud\x1b[2J\x1b]0;title\x07\u{9b}31m\r\x08\u{202e}";
    let user = User::new();
    let server = serve(&user, table());
    let answer = |a1: serde_json::Value| {
        let row = serde_json::json!({"id": LOUD, "a1": a1, "a2": 0, "a3": 0, LOUD: LOUD});
        reply(200, serde_json::json!({ "results": [row] }).to_string())
    };
    server.set_faults(move |request| match request.number {
        1 => Some(reply(500, LOUD)),
        2 => Some(reply(403, LOUD)),
        3 => Some(answer(LOUD.into())),
        _ if ["_min=1", "=-"].iter().any(|bound| request.target.contains(bound)) => {
            Some(reply(200, r#"{"results": []}"#))
        }
        _ => Some(answer(0.into())),
    });
    for line in [
        "SKYCRAWL_LOG=trace crawl site.toml --out out",
        "status out",
        "status out --json",
        "resume out",
        "status out",
        "resume out --discard 1 --ties one",
        "rank out --weights a1=1",
    ] {
        let ran = user.run(line);
        let shown = ran.stdout + &ran.stderr;
        let is_code = |c: char| (c.is_control() && c != '\n') || c == '\u{202e}';
        assert!(!shown.contains(is_code), "`{line}` shows {shown:?}");
        assert!(shown.contains("loud") || line.contains("--discard"), "`{line}` shows {shown:?}");
    }
}

#[test]
fn an_answer_past_a_limit_is_refused_at_once() {
    let deep = format!(r#"{{"results": {}{}}}"#, "[".repeat(100_000), "]".repeat(100_000));
    for (body, limit) in [(deep, "100"), (" ".repeat(33 << 20), "32 MiB")] {
        let user = User::new();
        let server = serve(&user, table());
        let _arrival = on_request(&server, 2, reply(200, body));
        user.run("crawl site.toml --out out").exits(1).says(limit);
        assert_eq!((server.requests().len(), &user.status("out")["queries"]), (2, &1.into()));
    }
}
