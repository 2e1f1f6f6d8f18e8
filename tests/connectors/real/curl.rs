//! A draft sends what the real curl sends, for commands as browsers and manuals write them.

use std::collections::BTreeMap;
use std::process::Command;
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use crate::Desk;
use crate::server::{Server, json_reply};

/// The headers by which skycrawl and a browser differ on purpose.
const OWN_HEADERS: [&str; 6] =
    ["user-agent", "accept-encoding", "content-length", "referer", "origin", "sec-fetch-mode"];

const COMMANDS: [&str; 24] = [
    // Chrome.
    r"'URL/s?filter\[kind\]=flat&where=\{%22city%22:%22Rome%22\}' -H 'accept: application/json' -H 'sec-fetch-mode: cors' -H 'referer: URL/' -b 'a=1; b=2'",
    r#"'URL/s' -H 'content-type: application/json;charset=UTF-8' --data-raw $'{"query":"q($p:Int\u0021){a(b:\\"it\'s\\")}","after":null}'"#,
    r#"'URL/s' -H 'x-empty;' -b 'prefs={"a":1,"b":"c d"}; theme=dark; theme=light'"#,
    // Firefox.
    r"'URL/s?a[]=1&a[]=2&b={c}' --globoff --compressed -H 'User-Agent: Mozilla/5.0' -H 'Accept: */*' -H 'Cookie: a=1'",
    r#"'URL/s' -X POST -H 'Content-Type: application/json' --data-raw $'{"q":"Int\041 M\xc3\xbcnchen\\n","n":[1,null,18446744073709551615]}'"#,
    r"'URL/s' -X POST -H 'Content-Type: application/x-www-form-urlencoded; charset=UTF-8' --data-raw 'a=b+c&d=%26'",
    // Safari.
    "'URL/s' \\\n-X 'POST' \\\n-H 'Content-Type: application/json' \\\n-H 'Origin: URL' \\\n--data-binary $'{\"q\":\"\\041\"}'",
    "'URL/s?q=M%FCnchen&pretty&b=' \\\n-X 'GET' \\\n-H 'Host: shop.example'",
    // Manuals.
    r#"URL/s --json '{"town":' --json '"Rome"}'"#,
    r#"URL/s --json '{}' -H 'accept: text/plain'"#,
    r#"URL/s -d '{"a":"{{ b }}\n"}'"#,
    r#"URL/s -XGET -H 'Content-Type: application/json' -d '[{"a":{}}]'"#,
    "URL/s -d ''",
    "URL/s -X POST",
    "URL/s --data-raw @a=b -d c=d",
    "-G 'URL/s?a=1' --data-urlencode 'q=a&b=c+d é' -d e=f",
    "--url URL/s --url-query 'q=a b' --url-query +r=c%20d",
    "URL/s -H 'X-A: 1' -H 'x-a: 2' -H 'X-B:'",
    "URL/s -b a=1 -H 'Cookie: b=2'",
    "URL/s -b a=1 -b b=2",
    "URL/s -u ann:made-up",
    "URL/s -u ann:made-up -H 'Authorization:'",
    "URL/s -u ann:made-up --oauth2-bearer made-up",
    "-sSL URL/s > out.json -H 'X-A: 1' 2>&1 # a remark",
];

/// A request, apart from the order and the escapes in which it is spelled.
fn meaning(request: &wiremock::Request) -> Value {
    let pairs = |text: &str| {
        let decoded = |it: &str| percent_encoding::percent_decode_str(it).collect::<Vec<u8>>();
        let pieces = text.split('&').map(|it| it.replace('+', " "));
        let mut pieces = Vec::from_iter(pieces.map(|it| {
            Vec::from_iter(it.splitn(2, '=').map(|half| decoded(half).escape_ascii().to_string()))
        }));
        pieces.sort_by_key(|pair| pair[0].clone());
        json!(pieces)
    };
    let mut headers = BTreeMap::<&str, Vec<&str>>::new();
    for (name, value) in
        request.headers.iter().filter(|(it, _)| !OWN_HEADERS.contains(&it.as_str()))
    {
        let items = value.to_str().unwrap().split(if name == "cookie" { ';' } else { ',' });
        headers.entry(name.as_str()).or_default().extend(items.map(str::trim));
    }
    let body = String::from_utf8(request.body.clone()).unwrap();
    let body = serde_json::from_str(&body).unwrap_or_else(|_| pairs(&body));
    let query = pairs(request.url.query().unwrap_or_default());
    json!([request.method.as_str(), request.url.path(), query, headers, body])
}

#[test]
#[ignore = "needs curl and bash, which .ci/servers installs"]
fn a_draft_sends_what_curl_sends() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&seen);
    let server = Server::start(move |ask| {
        ask.take_rest();
        log.lock().unwrap().push(meaning(ask.request));
        Ok(json_reply(200, json!({ "results": [] })))
    });
    let keys = [("SITE_USER", "ann"), ("SITE_PASSWORD", "made-up"), ("SITE_TOKEN", "made-up")];
    for arguments in COMMANDS {
        let desk = Desk::new();
        desk.write("request.sh", format!("curl {}", arguments.replace("URL", &server.url())));
        let mut bash = Command::new("bash");
        bash.arg("request.sh").current_dir(desk.path("")).env("HOME", desk.path(""));
        bash.envs([("no_proxy", "*"), ("LC_ALL", "C.UTF-8")]);
        assert!(bash.output().unwrap().status.success(), "{arguments}");

        desk.run("connector new site.toml --from-curl @request.sh").exits(0);
        let ran = desk.run_with("crawl site.toml --out out --max-queries 1", &keys);
        let seen = std::mem::take(&mut *seen.lock().unwrap());
        assert_eq!(seen.len(), 2, "{arguments}\n{}", ran.stderr);
        assert_eq!(seen[1], seen[0], "{arguments}\n{}", desk.read("site.toml"));
    }
}
