//! A Rust program and the command line, on one folder and one budget.

use std::collections::BTreeSet;
use std::sync::mpsc;

use skycrawl_engine::{Event, State};
use skycrawl_jobs::{Host, Layers, Progress, Searches};

use crate::sites::{answered, serve, skyline, table};
use crate::user::User;

#[tokio::test]
async fn a_program_resumes_what_the_command_line_began() {
    let user = User::new();
    let server = serve(&user, table());
    user.run("crawl site.toml --out out --monthly-budget 5").exits(75);
    let host = Host::new(user.path("home/ledger.sqlite"));
    let open = || Searches::open(user.path("out"), &skycrawl::built_in()).unwrap();
    let standing = open().start(&host).unwrap().finish(|_| {}).await.unwrap();
    assert_eq!((standing.state, server.requests().len()), (State::Paused, 5));

    let more = Layers::default().with_values(&serde_json::json!({ "monthly_budget": "off" }));
    let searches = open().with_settings(&Layers::default(), &more.unwrap()).unwrap();
    let (confirm, confirmed) = mpsc::channel();
    let observe = move |progress: Progress<'_>| {
        if let Event::Confirmed(row) = progress.event {
            confirm.send(row.id.clone()).unwrap();
        }
    };
    let standing = searches.start(&host).unwrap().finish(observe).await.unwrap();
    assert_eq!(standing.state, State::Complete);
    assert_eq!(BTreeSet::from_iter(confirmed.try_iter()), skyline(&table()));
    assert_eq!(user.status("out")["queries"], answered(&server));
}

#[test]
fn snapshots_tell_one_search_from_another() {
    let user = User::new();
    let stock = || table().with_detail("shop", |row| (row % 2).to_string());
    let (elsewhere, _server) = (serve(&user, stock()), serve(&user, stock()));
    user.write("other.toml", user.read("site.toml").replace("/search", "/used"));
    let mut dirs = 0..;
    let mut search = |line: &str| {
        let dir = dirs.next().unwrap().to_string();
        user.run(&format!("crawl {line} --out {dir} --max-queries 0")).exits(75);
        let searches = Searches::open(user.path(&dir), &skycrawl::built_in()).unwrap();
        searches.snapshots().unwrap().remove(0).search.unwrap()
    };
    let plain = search("site.toml");
    assert_eq!(search("site.toml --band 2 --where 'a1<5' --page-size 7"), plain);
    assert_ne!(search("site.toml --param shop=1"), plain);
    assert_ne!(search("other.toml"), plain);
    assert_ne!(search(&format!("site.toml --base-url {}", elsewhere.url())), plain);

    // A refresh says that it is the same search, wherever the site has moved.
    user.run(&format!("refresh 0 --out moved --base-url {}", elsewhere.url())).exits(0);
    user.run("refresh moved --out later").exits(0);
    let later = Searches::open(user.path("later"), &skycrawl::built_in()).unwrap();
    assert_eq!(later.snapshots().unwrap().remove(0).search, Some(plain));
}
