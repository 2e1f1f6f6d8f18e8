//! `skycrawl refresh`: the same searches again, on today's stock.

use skycrawl_sim::{Fault, Server, Table};

use crate::long_lists::{shops, skylines};
use crate::sites::{serve, site, table};
use crate::user::User;

/// From now on, the server has sold every third row.
fn sell(server: &Server, stock: &Table) -> Table {
    let left = stock.filter(|row| row.id.parse::<usize>().unwrap() % 3 != 0);
    let today = site(left.clone());
    server.set_faults(move |_| Some(Fault::Stock(today.clone())));
    left
}

#[test]
fn a_refresh_keeps_the_settings_and_costs_what_a_new_crawl_does() {
    let user = User::new();
    let server = serve(&user, table());
    user.run("crawl site.toml --out old --where 'a1<=15' --band 2").exits(0);
    let (before, today) = (user.read("old/skyline.jsonl"), sell(&server, &table()));
    user.run("crawl site.toml --out fresh --where 'a1<=15' --band 2").exits(0);
    std::fs::remove_file(user.path("site.toml")).unwrap();

    user.run("refresh old --out new --max-queries 2").exits(75).says("skycrawl resume new");
    user.run("refresh old --out new").exits(2).says("skycrawl resume new");
    user.run("resume new").exits(0);
    let truth = today.filter(|row| row.levels[0] <= Some(15)).band(2);
    assert_eq!(user.ids("new"), truth.into_keys().collect());
    assert_eq!(user.read("old/skyline.jsonl"), before);

    user.run("refresh old --out whole").exits(0);
    assert_eq!(user.status("whole")["queries"], user.status("fresh")["queries"]);
    user.run("refresh old --out old").exits(2);
    user.run("refresh nowhere --out other").exits(2).says("holds no crawl");
}

#[test]
fn a_refresh_of_a_list_keeps_what_was_set_for_one_search() {
    let user = User::new();
    let _server = shops(&user, 4);
    user.run("crawl site.toml --each shops.csv --out old --max-queries 1").exits(75);
    user.run("resume old/001-s0 --band 2 --max-queries 0").exits(75);
    std::fs::remove_file(user.path("shops.csv")).unwrap();
    user.run("refresh old --out new --param shop=s1").exits(2).says("`shop`");

    user.run("refresh old --out new").exits(0);
    assert_eq!(user.status("new/001-s0")["band"], 2);
    for (folder, truth) in skylines(4).skip(1) {
        assert_eq!(user.ids(&format!("new/{folder}")), truth);
    }
}
