//! Manners at the shell: colour, closed pipes and completions.

use std::io;

use crate::sites::{serve, skyline, table};
use crate::user::{Ran, User};

#[test]
fn no_color_wins_over_a_wish_for_colour() {
    let user = User::new();
    assert!(user.run("CLICOLOR_FORCE=1 --help").stdout.contains('\x1b'));
    assert!(!user.run("CLICOLOR_FORCE=1 NO_COLOR=1 --help").stdout.contains('\x1b'));
}

#[test]
fn closed_pipes_change_neither_the_work_nor_the_exit_code() {
    let user = User::new();
    let _server = serve(&user, table());
    for (line, code) in [
        ("crawl site.toml --out out --max-queries 3", 75),
        ("resume out", 0),
        ("status out --json", 0),
        ("connector show github", 0),
        ("completions zsh", 0),
        ("resume nowhere", 2),
    ] {
        let (_, closed) = io::pipe().unwrap();
        let mut command = user.command(line);
        command.stdout(closed.try_clone().unwrap()).stderr(closed);
        Ran::from(command.output().unwrap()).exits(code);
    }
    assert_eq!(user.ids("out"), skyline(&table()));
}

#[test]
fn each_shell_completes_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let script = User::new().run(&format!("completions {shell}")).exits(0).stdout;
        assert!(script.contains("daily-budget"), "{shell}");
    }
}
