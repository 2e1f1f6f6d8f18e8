//! The messages of a watch, as its receivers get them.

use serde_json::Value;
use skycrawl_core::Row;
use skycrawl_sim::{Caption, Fault, Table};
use wiremock::{Mock, MockServer, ResponseTemplate, matchers};

use super::{Shop, TOP, printed};
use crate::user::User;

const SECRET: &str = "hooks/hunter2";

async fn answer_with(receiver: &MockServer, status: u16) {
    receiver.reset().await;
    let response = ResponseTemplate::new(status).insert_header("location", "/elsewhere");
    Mock::given(matchers::any()).respond_with(response).mount(receiver).await;
}

async fn received(receiver: &MockServer) -> Vec<Value> {
    let requests = receiver.received_requests().await.unwrap();
    requests.iter().map(|request| request.body_json().unwrap()).collect()
}

async fn watched(user: &User, dress: fn(Table) -> Table) -> (Shop, MockServer, String) {
    let (shop, receiver) = (Shop::new(user, 1, false, dress), MockServer::start().await);
    user.run(&format!("crawl site.toml --out out {TOP}")).exits(0);
    answer_with(&receiver, 204).await;
    let watch = format!("watch out --format jsonl --webhook {}/{SECRET}", receiver.uri());
    (shop, receiver, watch)
}

#[tokio::test]
async fn a_message_is_kept_until_each_receiver_has_taken_it_once() {
    let user = User::new();
    let (mut shop, receiver, watch) = watched(&user, |table| table).await;
    let watch = format!("SKYCRAWL_LOG=trace {watch} --run 'cat >> sent; echo noise'");
    let mut said = String::new();
    for (id, status) in [("first", 500), ("second", 302)] {
        shop.add_bargain(id);
        answer_with(&receiver, status).await;
        let ran = user.run(&watch).exits(1).says("It is kept");
        assert_eq!((printed(&ran).len(), received(&receiver).await.len()), (2, 1));
        said += &ran.stderr;
    }
    user.run("watch out").exits(0);
    assert_eq!(user.status("out")["watch"]["unsent"], 2);

    answer_with(&receiver, 204).await;
    for _ in 0..2 {
        assert_eq!(user.run(&watch).exits(0).stdout, "");
    }
    let messages = received(&receiver).await;
    assert_eq!(
        Vec::from_iter(messages.iter().map(|it| &it["changes"][0]["id"])),
        ["first", "second"]
    );
    let texts = messages.iter().map(|it| format!("{}\n", it["content"].as_str().unwrap()));
    assert_eq!(user.read("sent"), String::from_iter(texts));

    let files = user.files(".").into_values().map(|it| String::from_utf8_lossy(&it).into_owned());
    assert!(
        !files.chain([said]).any(|text| text.contains("hunter2") || text.contains("echo noise"))
    );
}

#[tokio::test]
async fn a_row_that_only_moved_up_is_printed_and_not_sent() {
    let user = User::new();
    let (mut shop, receiver, watch) = watched(&user, |table| table).await;
    let sold = shop.cheapest(0);
    shop.change(|rows| rows.retain(|row| *row != sold));
    assert_eq!(printed(&user.run(&watch).exits(0)).len(), 2);
    assert!(received(&receiver).await.is_empty());
}

#[tokio::test]
async fn one_message_says_that_the_watch_is_blind() {
    let user = User::new();
    let (shop, receiver, watch) = watched(&user, |table| table).await;
    for outage in 0..2 {
        shop.trouble(|_| Some(Fault::status(503)));
        for round in 1..=4 {
            assert_eq!(user.run(&format!("{watch} --retries 0")).exits(1).stdout, "");
            assert_eq!(received(&receiver).await.len(), outage + usize::from(round >= 3));
        }
        shop.trouble(|_| None);
        user.run(&watch).exits(0);
    }
    let text = received(&receiver).await[0]["text"].to_string();
    assert!(text.contains("is blind") && text.contains("503"), "{text}");
}

fn with_hostile_captions(table: Table) -> Table {
    let title = "@everyone <!here> *a* [b](http://c) `touch x`\n~!d";
    let table = table.with_detail("name", |_| title.into());
    let table = table.with_detail("page", |_| "https://shop.example/@here/a>(b)".into());
    table.with_caption(Caption::Title, "name").unwrap().with_caption(Caption::Link, "page").unwrap()
}

#[tokio::test]
async fn a_sites_text_stays_text_and_a_message_stays_short() {
    let user = User::new();
    let (mut shop, receiver, watch) = watched(&user, with_hostile_captions).await;
    let levels = vec![Some(0); 3];
    let ties =
        (0..15).map(|number| Row { id: format!("$(touch x){number}"), levels: levels.clone() });
    shop.change(|rows| rows.extend(ties));
    user.run(&format!("{watch} --run 'cat > sent'")).exits(0);

    let message = received(&receiver).await.remove(0);
    let text = message["text"].as_str().unwrap();
    assert!(
        !text.contains(['@', '<', '>', '*', '[', '`', '~']) && !text.contains("http://c"),
        "{text}"
    );
    assert!(
        text.contains("everyone") && text.contains("\nhttps://shop.example/%40here/a%3E%28b%29")
    );
    assert!(text.len() <= 2000 && text.contains(" more"), "{text}");
    assert_eq!(message["changes"].as_array().unwrap().len(), 15 + 5);
    assert!(user.read("sent").contains("$(touch x)") && !user.path("x").exists());
}

#[test]
fn a_folder_cannot_name_a_command_and_no_error_shows_a_webhook() {
    let user = User::new();
    let mut shop = Shop::open(&user);
    user.write(
        "job.toml",
        format!("webhook = '{}/hunter2'\nrun = 'echo hunter2'", shop.server.url()),
    );
    user.run(&format!("crawl site.toml --out out {TOP} --config job.toml")).exits(0);
    assert!(!user.read("out/settings.toml").contains("hunter2"));

    user.write(
        "out/settings.toml",
        format!("run = 'echo > ran'\n{}", user.read("out/settings.toml")),
    );
    shop.add_bargain("deal");
    user.run("watch out").exits(0);
    assert!(!user.path("ran").exists());

    for line in [
        "webhook = 'chat.example/hunter2'",
        "webhook = 'https://chat.example/hunter2",
        "run = 'x hunter2",
    ] {
        user.write("job.toml", line);
        let said = user.run("watch out --config job.toml").exits(2).stderr;
        assert!(!said.contains("hunter2"), "{said}");
    }
}

#[tokio::test]
#[ignore = "needs Apprise, which .ci/apprise installs"]
async fn apprise_passes_a_message_on() {
    let user = User::new();
    let (mut shop, receiver, _) = watched(&user, |table| table).await;
    let (apprise, address) = (std::env::var("SKYCRAWL_TEST_APPRISE").unwrap(), receiver.address());
    let watch = format!("watch out --run '{apprise} json://{address}/deals'");
    shop.add_bargain("deal");
    answer_with(&receiver, 500).await;
    user.run(&watch).exits(1);

    answer_with(&receiver, 200).await;
    user.run(&watch).exits(0);
    let messages = received(&receiver).await;
    assert_eq!(messages.len(), 1);
    assert!(
        messages[0]["message"].as_str().unwrap().contains("new, at rank 1: deal"),
        "{messages:?}"
    );
}

#[test]
fn each_round_says_whether_anyone_was_told() {
    let user = User::new();
    let mut shop = Shop::new(&user, 1, false, |table| table.with_detail("kind", |_| "old".into()));
    user.run(&format!("crawl site.toml --out out {TOP}")).exits(0);
    let watch = "watch out --run 'cat > sent'";
    user.run(watch).exits(0).says("Nothing has changed");
    shop.add_bargain("first");
    user.run("watch out").exits(0).says("Nobody is told").says("To be told of later ones");
    shop.change(|rows| rows.retain(|row| row.id != "first"));
    user.run(watch).exits(0).says("no message is sent");

    shop.add_bargain("second");
    shop.add_bargain("third");
    let table = user.run(watch).exits(0).says("A message was sent to the command").stdout;
    assert!(table.contains(" behind ") && !table.contains(" cost "), "{table}");
    assert!(table.contains("pushed out of the top 5") && !table.contains("beaten"), "{table}");
    assert!(
        table.lines().filter(|it| it.contains("pushed")).all(|it| it.contains(" old ")),
        "{table}"
    );
    let sent = user.read("sent");
    let second = sent.lines().find(|line| line.starts_with("new, at rank 2: second")).unwrap();
    assert!(second.ends_with("kind old, 3 behind the first"), "{sent}");

    shop.trouble(|_| Some(Fault::status(503)));
    user.run(&format!("{watch} --retries 0")).exits(1).says("Give --webhook or --run again");
    user.run("watch site.toml").exits(2).says("site.toml is a file");
}
