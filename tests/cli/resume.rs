//! `skycrawl resume`: what it keeps, what it lets change, and what it refuses.

use skycrawl_sim::Settings;

use crate::long_lists::list;
use crate::sites::{answered, reply, serve, serve_site, site, skyline, table};
use crate::user::User;

#[test]
fn a_resume_needs_only_the_folder_and_can_widen_the_band() {
    let user = User::new();
    let server = serve(&user, table());
    user.run("crawl site.toml --out out --max-queries 5 --where 'a1<=15'").exits(75);
    std::fs::remove_file(user.path("site.toml")).unwrap();
    let subset = table().filter(|row| row.levels[0] <= Some(15));
    user.run("resume out").exits(0);
    assert_eq!(user.ids("out"), skyline(&subset));

    let paid = answered(&server);
    user.run("resume out").exits(0);
    assert_eq!(answered(&server), paid);
    user.run("resume out --band 2").exits(0);
    assert_eq!(user.ids("out"), subset.band(2).into_keys().collect());
    assert_eq!(user.status("out")["queries"], answered(&server));
}

#[test]
fn a_corrected_connector_goes_on_from_the_stored_answers() {
    let user = User::new();
    let server = serve(&user, table());
    let right = user.read("site.toml");
    user.write("coarse.toml", right.replace("step = \"1\"", "step = \"2\""));
    user.write("other.toml", right.replace("$.results", "$.items"));

    user.run("crawl coarse.toml --out out").exits(1).says("query 1").says("coarse.toml:");
    user.run("resume out").exits(1).says("--connector");
    user.run("resume out --connector other.toml").exits(1).says("does not fit");
    assert_eq!(user.read("out/connector.toml"), user.read("coarse.toml"));
    assert_eq!((server.requests().len(), &user.status("out")["state"]), (1, &"failed".into()));

    user.run("resume out --connector site.toml").exits(0);
    assert_eq!(user.ids("out"), skyline(&table()));
    assert_eq!(user.status("out")["queries"], answered(&server));
}

#[test]
fn a_passing_mistake_of_the_site_can_be_discarded() {
    let user = User::new();
    let server = serve(&user, table());
    let body = r#"{"results": [{"id": "x", "a1": 0.5, "a2": 1, "a3": 1}]}"#;
    server.set_faults(move |request| (request.number == 3).then(|| reply(200, body)));
    user.run("crawl site.toml --out out").exits(1).says("--discard 3");
    user.run("resume out --discard 9").exits(2);
    user.run("resume out --discard 3").exits(0);
    assert_eq!(user.ids("out"), skyline(&table()));
}

#[test]
fn a_parameter_cannot_change() {
    let user = User::new();
    let server = serve(&user, table().with_detail("shop", |row| (row % 2).to_string()));
    user.run("crawl site.toml --out one --param shop=1 --max-queries 1").exits(75);
    user.run("crawl site.toml --out all --max-queries 1").exits(75);
    user.run("resume one --param shop=0").exits(2).says("`shop` is \"1\"");
    user.run("resume one --param shop=").exits(2);
    user.run("resume all --param shop=1").exits(2).says("`shop` is not set");
    assert_eq!(server.requests().len(), 2);
    user.run("resume one --param shop=1 --max-queries 1").exits(75);
}

#[test]
fn a_folder_with_no_crawl_is_refused() {
    let user = User::new();
    user.run("resume nowhere").exits(2).says("holds no crawl");
    user.run("status nowhere").exits(2);
    assert!(!user.path("nowhere").exists());
}

#[test]
fn a_complete_crawl_needs_no_key() {
    let user = User::new();
    let site = site(table().with_detail("shop", |row| format!("s{}", row % 2)));
    let server =
        serve_site(&user, site, Settings { key: Some("k3y".into()), ..Settings::default() });
    user.write("shops.csv", list(2));
    for (dir, flags) in [("one", ""), ("list", "--each shops.csv")] {
        user.run(&format!("SITE_KEY=k3y crawl site.toml --out {dir} {flags}")).exits(0);
        let (paid, settings) = (server.requests().len(), user.status(dir));
        user.run(&format!("resume {dir}")).exits(0);
        user.run(&format!("resume {dir} --band 9")).exits(2).says("SITE_KEY");
        assert_eq!((server.requests().len(), user.status(dir)), (paid, settings));
    }
}
