//! `skycrawl open`: its guards over plain HTTP, and its buttons in a browser.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::{Value, json};
use skycrawl_sim::{Distribution, Server, Synthetic, Table};

use crate::chromium::Page;
use crate::user::{Running, User};

/// A crawl that has had one answer, and the address at which it is open.
fn open(user: &User) -> (Server, Running, String) {
    let distribution = Distribution::AntiCorrelated;
    let stock = Synthetic { distribution, rows: 600, attributes: 3, domain: 24, seed: 3 };
    let site = crate::serve(Table::synthetic(stock), 0);
    user.write("site.toml", site.connector("shop"));
    user.run("crawl site.toml --out out --max-queries 1 --daily-budget 500").exits(75);
    let mut running = user.start("open out");
    let address = running.line_after("http://").unwrap();
    (site, running, address)
}

/// The status and the body of the answer to one request.
fn send(host: &str, start: &str, headers: &str, body: &str) -> (u16, String) {
    let (mut stream, mut answer) = (TcpStream::connect(host).unwrap(), String::new());
    let rest = format!("Connection: close\r\nContent-Length: {}\r\n\r\n{body}", body.len());
    stream.write_all(format!("{start} HTTP/1.1\r\n{headers}{rest}").as_bytes()).unwrap();
    stream.read_to_string(&mut answer).unwrap();
    (answer[9..12].parse().unwrap(), answer.split_once("\r\n\r\n").unwrap().1.into())
}

#[test]
fn only_the_page_itself_can_act_and_only_on_the_goal() {
    let user = User::new();
    let (site, _running, address) = open(&user);
    let (host, token) = address.trim_end_matches('/').split_once('/').unwrap();
    assert!(host.starts_with("127.0.0.1:") && token.len() == 32);
    let (plain, act) = (format!("Host: {host}\r\n"), format!("POST /{token}/act"));
    let own = format!("{plain}Origin: http://{host}\r\n");
    let prove = json!({ "prove": { "top": "3", "worth": "a1=1,a2=1" } }).to_string();
    let settings = user.read("out/settings.toml");
    for (start, headers, status) in [
        ("GET /".to_owned(), plain.clone(), 403),
        (format!("POST /{}/act", "0".repeat(32)), own.clone(), 403),
        (format!("GET /{token}/"), "Host: shop.example\r\n".to_owned(), 403),
        (act.clone(), plain.clone(), 403),
        (act.clone(), format!("{plain}Origin: http://shop.example\r\n"), 403),
        (act.clone(), format!("{plain}Origin: null\r\n"), 403),
        (format!("GET /{token}/act"), own.clone(), 404),
        (format!("GET /{token}/settings.toml"), plain.clone(), 404),
        (format!("GET /{token}/"), plain.clone(), 200),
        (format!("GET /{token}/state"), plain.clone(), 200),
    ] {
        assert_eq!(send(host, &start, &headers, &prove).0, status, "{start} {headers}");
    }
    for goal in [json!({ "daily_budget": "off" }), json!({ "top": "3", "worth": "colour=1" })] {
        assert_eq!(send(host, &act, &own, &json!({ "prove": goal }).to_string()).0, 400);
    }
    assert_eq!((site.requests().len(), user.read("out/settings.toml")), (1, settings));

    let mut state: Value = send(host, &act, &own, &prove).1.parse().unwrap();
    while !state["progress"].is_null() {
        std::thread::sleep(std::time::Duration::from_millis(50));
        state = send(host, &format!("GET /{token}/state"), &plain, "").1.parse().unwrap();
    }
    let status = user.status("out");
    assert_eq!((&status["state"], &status["top"]), (&json!("complete"), &json!(3)), "{state}");
}

#[test]
#[ignore = "needs chromium"]
fn a_browser_goes_from_no_worths_to_a_proven_ten_and_the_folder_keeps_its_marks() {
    const GUARANTEED: &str = "/^The top 1\\d is guaranteed/.test(window.guarantee?.textContent)";
    let user = User::new();
    let (_site, running, address) = open(&user);
    let mut page = Page::at(&format!("http://{address}"));
    page.wait_for("activity.textContent.includes('499')");
    page.click("#choose");
    for (number, button) in [(1, "#take-a"), (2, "#same"), (3, "#undo"), (2, "#take-b")] {
        page.wait_for(&format!("question.textContent.startsWith('Question {number} ')"));
        page.click(button);
    }
    page.wait_for("question.textContent.startsWith('Question 3 ')");
    page.click("#finish");
    page.wait_for(GUARANTEED);
    assert_eq!(user.status("out")["state"], "complete");
    assert!(user.run("choose out").exits(75).stdout.contains("Question 3 "));

    page.wait_for("activity.textContent != '' && prove.hidden");
    let first = user.status("out")["best"][0]["id"].as_str().unwrap().to_owned();
    page.click(&format!("#table [name=dismiss][value='shop:{first}']"));
    page.click("#table [name=shortlist]");
    page.type_text("worth:a2", "7");
    page.eval("window.isOld = true");
    page.click("#prove");
    page.wait_for(&format!("!window.isOld && {GUARANTEED}"));
    assert_eq!(user.status("out")["worth"]["a2"], 7);
    assert!(user.ids("out").len() >= 10 && !user.ids("out").contains(&first));
    assert!(user.read("out/settings.toml").contains(&format!("exclude = [{first}]")));

    page.click("#table [name=shortlist]:not([aria-pressed=true])");
    let kept = page.eval("compared.children.length");
    let marks = || user.read("out/marks.json").parse::<Value>().unwrap();
    page.wait_for(
        "fetch('state').then((it) => it.json()).then((it) => it.marks.shortlist.length == 2)",
    );
    assert_eq!(marks()["dismiss"], json!([format!("shop:{first}")]));
    drop((page, running));
    let mut running = user.start("open out");
    let mut page = Page::at(&format!("http://{}", running.line_after("http://").unwrap()));
    page.wait_for(&format!("compared.children.length == {kept}"));
}

#[test]
#[ignore = "needs chromium"]
fn the_proof_after_the_questions_keeps_the_pages_filters_and_dismissed_rows() {
    let user = User::new();
    let cars = (0..200).map(|n| format!("c{n},{},{}\n", 900 + 97 * n, 2000 + n / 10));
    user.write("cars.csv", format!("id,price,year\nodd,3000,2060\n{}", String::from_iter(cars)));
    let mut site = user.start("serve cars.csv -a price:low -a year:high");
    site.line_after("  skycrawl crawl").unwrap();
    let goal = "--top 10 --worth price=1,year=500 --where 'price<=15000'";
    user.run(&format!("crawl cars.toml --out out {goal}")).exits(0);
    let mut running = user.start("open out");
    let mut page = Page::at(&format!("http://{}", running.line_after("http://").unwrap()));
    page.wait_for("activity.textContent == 'The queries have no limit.'");
    let warning = page.eval("document.querySelector('#table .outlier').textContent");
    assert!(warning.as_str().unwrap().contains("wrong listing: it has the year 2060"));

    page.click("#choose");
    page.wait_for("question.textContent.startsWith('Question 1 ') && unapplied.hidden");
    page.click("#take-a");
    page.wait_for("!unapplied.hidden");
    page.type_text("at most:price", "9000");
    page.click("#table [name=dismiss][value='cars:odd']");
    page.eval("window.isOld = true");
    page.click("#finish");
    page.wait_for("!window.isOld && document.readyState == 'complete'");
    assert_eq!(page.eval("document.querySelector('#budget input').value"), "9000");
    let status = user.status("out");
    assert_eq!((&status["where"], &status["excluded"]), (&json!(["price<=9000"]), &json!(["odd"])));
    assert_eq!(status["state"], "complete");
}
