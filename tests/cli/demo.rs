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
    user.run("resume skycrawl-demo --band 2").exits(2).says("skycrawl serve");
    assert_eq!(user.read("skycrawl-demo/notes.txt"), "from before");
}

#[test]
fn the_demo_leaves_another_folder_alone() {
    let user = User::new();
    user.write("mine/skyline.jsonl", "precious");
    user.run("demo --out mine").exits(2).says("not the demo's own");
    assert_eq!(user.read("mine/skyline.jsonl"), "precious");
    assert_eq!(user.path("mine").read_dir().unwrap().count(), 1);
}
