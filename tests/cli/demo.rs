//! `skycrawl demo`.

use crate::user::User;

#[test]
fn the_demo_finds_the_diamonds_skyline_over_what_an_earlier_demo_left() {
    let user = User::new();
    for name in [".demo", "journal.sqlite", "skyline.jsonl", "notes.txt"] {
        user.write(&format!("skycrawl-demo/{name}"), "from before");
    }
    let ran = user.run("demo").exits(0);
    assert_eq!(user.ids("skycrawl-demo").len(), 3938);
    for text in ["3938", "at least 1079", "skyline.jsonl", "clarity"] {
        assert!(ran.stdout.contains(text), "{}", ran.stdout);
    }
    for advised in ran.stdout.lines().filter_map(|line| line.strip_prefix("  skycrawl ")) {
        match advised.starts_with("open") {
            true => assert!(user.start(advised).line_after("http://").is_some()),
            false => drop(user.run(advised).exits(0)),
        }
    }
    assert_eq!(user.read("skycrawl-demo/notes.txt"), "from before");
}

#[test]
fn the_demos_folder_can_be_resumed_and_refreshed_like_any_other() {
    let user = User::new();
    user.run("demo --out old --top 2 --worth price=1,carat=8000").exits(0);
    user.run("refresh old --out new --max-queries 2").exits(75);
    user.run("resume new").exits(0);
    assert!(user.run("diff old new").exits(0).stdout.starts_with("0 new, 0 changed, 0 dropped"));
    user.run("resume old --top 30").exits(0);
    assert!(user.ids("old").len() >= 30 && user.ids("new").is_subset(&user.ids("old")));
}

#[test]
fn the_demo_leaves_another_folder_alone() {
    let user = User::new();
    user.write("mine/skyline.jsonl", "precious");
    user.run("demo --out mine").exits(2).says("not the demo's own");
    assert_eq!(user.read("mine/skyline.jsonl"), "precious");
    assert_eq!(user.path("mine").read_dir().unwrap().count(), 1);
}
