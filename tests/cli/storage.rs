//! A disk that is full or read-only, and files that are damaged.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::process::Command;

use crate::sites::{answered, serve, skyline, table};
use crate::user::{BINARY, Ran, User};

const NOBODY: u32 = 65534;

/// Runs the binary with no file allowed to grow past this many blocks of 512 bytes.
fn run_with_room(user: &User, blocks: usize, line: &str) -> Ran {
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", &format!("ulimit -f {blocks} && exec \"$0\" \"$@\""), BINARY]);
    user.command_through(shell, line).output().unwrap().into()
}

#[test]
fn a_full_disk_is_a_clear_error_and_costs_at_most_the_answer_in_flight() {
    let (user, truth) = (User::new(), skyline(&table()));
    let server = serve(&user, table());
    user.crawl_to_first_rows();
    let (mut stored, mut confirmed) = (answered(&server) as u64, user.ids("out"));
    let (at_first, mut sent) = (stored, stored);
    // The room runs out at the start, or after more and more answers.
    for blocks in [1, 8, 63, 70, 100, 140, 180] {
        run_with_room(&user, blocks, "resume out").exits(1).says("check that the disk has room");
        let (now, rows) = (user.status("out")["queries"].as_u64().unwrap(), user.ids("out"));
        assert!(now >= stored && confirmed.is_subset(&rows) && rows.is_subset(&truth));
        assert!(server.requests().len() as u64 - sent <= now - stored + 1);
        (stored, confirmed, sent) = (now, rows, server.requests().len() as u64);
    }
    assert!(stored > at_first, "the disk never filled while the crawl ran");
    user.run("resume out").exits(0);
    assert_eq!(user.ids("out"), truth);
}

/// Permissions do not bind root, so root hands the command to another user.
fn run_unprivileged(user: &User, line: &str) -> Ran {
    if fs::metadata(user.path("")).unwrap().uid() != 0 {
        return user.run(line);
    }
    // That user may not reach the binary where it was built.
    let binary = user.path("skycrawl");
    if !binary.exists() && fs::hard_link(BINARY, &binary).is_err() {
        assert!(Command::new("cp").arg(BINARY).arg(&binary).status().unwrap().success());
    }
    let mut command = Command::new(binary);
    command.uid(NOBODY).gid(NOBODY);
    user.command_through(command, line).output().unwrap().into()
}

fn set_writable(user: &User, dir: &str, is_writable: bool) {
    let write = if is_writable { 0o222 } else { 0 };
    let set = |name: &str, mode| fs::set_permissions(user.path(name), Permissions::from_mode(mode));
    user.files(dir).keys().for_each(|file| set(file, 0o444 | write).unwrap());
    set(dir, 0o555 | write).unwrap();
}

#[test]
fn a_read_only_folder_can_be_read_and_nothing_is_sent_for_it() {
    let user = User::new();
    let server = serve(&user, table());
    user.crawl_to_first_rows();
    let (sent, rows) = (server.requests().len(), user.rows("out").len());
    fs::set_permissions(user.path(""), Permissions::from_mode(0o755)).unwrap();

    for (read_only, writable) in [("out", "home"), ("home", "out")] {
        set_writable(&user, writable, true);
        set_writable(&user, read_only, false);
        let before = user.files(read_only);
        run_unprivileged(&user, "resume out").exits(1).says(read_only).says("is writable");
        run_unprivileged(&user, "status out").exits(0);
        let exported = run_unprivileged(&user, "export out --format jsonl").exits(0);
        assert_eq!((exported.stdout.lines().count(), server.requests().len()), (rows, sent));
        assert!(user.files(read_only) == before);
    }
    set_writable(&user, "home", true);
    user.run("resume out").exits(0);
    assert_eq!((user.ids("out"), answered(&server) > sent), (skyline(&table()), true));
}

#[test]
fn a_damaged_journal_or_ledger_is_named_and_left_alone() {
    let user = User::new();
    let server = serve(&user, table());
    user.crawl_to_first_rows();
    let (sent, rows) = (server.requests().len(), user.read("out/skyline.jsonl"));

    for name in ["out/journal.sqlite", "home/ledger.sqlite"] {
        let sound = fs::read(user.path(name)).unwrap();
        let mut pages_lost = sound.clone();
        pages_lost[4096..].fill(0xff);
        let mut cases = vec![vec![b'x'; 9000], sound[..5000].to_vec(), pages_lost];
        // One digit of one answer, which SQLite itself does not notice.
        if let Some(at) = sound.windows(5).rposition(|bytes| bytes == b"\"a2\":") {
            cases.push([&sound[..at + 5], &[sound[at + 5] ^ 1], &sound[at + 6..]].concat());
        }
        assert_eq!(cases.len(), if name.contains("journal") { 4 } else { 3 });
        for damaged in cases {
            user.write(name, &damaged);
            user.run("resume out").exits(1).says(&format!("{name} is damaged"));
            assert!(fs::read(user.path(name)).unwrap() == damaged, "{name} was changed");
            assert_eq!((server.requests().len(), &user.read("out/skyline.jsonl")), (sent, &rows));
        }
        user.write(name, sound);
    }
    user.run("resume out").exits(0);
    assert_eq!(user.ids("out"), skyline(&table()));
}
