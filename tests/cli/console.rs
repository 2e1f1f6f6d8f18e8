//! The `console` blocks of the docs, whose output is held against what the commands print.

use std::net::TcpListener;
use std::path::Path;
use std::process::Command;

use crate::manual::{ROOT, read};
use crate::user::{Running, User};

/// A line of shown output that stands for any number of lines.
const GAP: &str = "...";

/// Each command of a page, with the lines that are shown after it.
fn steps(page: &str) -> Vec<(String, Vec<String>)> {
    let blocks = page.split("```").filter_map(|block| block.strip_prefix("console\n"));
    let mut steps: Vec<(String, Vec<String>)> = Vec::new();
    for line in String::from_iter(blocks).replace(" \\\n", "").lines() {
        match line.strip_prefix("$ ") {
            Some(command) => steps.push((command.to_owned(), Vec::new())),
            None => steps.last_mut().unwrap().1.push(line.to_owned()),
        }
    }
    steps
}

/// A line that tells the time counts only by its first two words.
fn timeless(line: &str) -> String {
    match line.contains(" UTC") {
        true => line.split_whitespace().take(2).collect(),
        false => line.to_owned(),
    }
}

fn fits(shown: &[String], printed: &[&str]) -> bool {
    match (shown, printed) {
        ([gap, rest @ ..], _) if gap == GAP => {
            (0..=printed.len()).any(|at| fits(rest, &printed[at..]))
        }
        ([line, rest @ ..], [first, others @ ..]) => {
            timeless(line) == timeless(first) && fits(rest, others)
        }
        _ => shown.is_empty() && printed.is_empty(),
    }
}

fn start_site(user: &User, line: &str) -> Running {
    let mut site = user.start(line);
    assert!(site.line_after("  skycrawl crawl").is_some(), "{line}");
    site
}

fn follow(page: &str) {
    let (user, table) = (User::new(), "data/diamonds.csv.gz");
    user.write(table, std::fs::read(Path::new(ROOT).join(table)).unwrap());
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let steps = steps(&read(page.as_ref()));
    assert!(!steps.is_empty());

    let (mut serve, mut site) = (None, None);
    for (command, shown) in steps {
        let Some(line) = command.strip_prefix("skycrawl ") else {
            let mut shell = Command::new("sh");
            assert!(
                shell.args(["-c", &command]).current_dir(user.path("")).status().unwrap().success()
            );
            continue;
        };
        if line.starts_with("serve") {
            serve = Some(line.replace("8080", &port.to_string()));
            continue;
        }
        site = site.or_else(|| serve.as_ref().map(|line| start_site(&user, line)));
        let ran = user.run(&format!("TZ=UTC SKYCRAWL_LOG=warn {line}"));
        let printed = ran.stdout + &ran.stderr;
        let is_paused = shown.iter().any(|line| line.starts_with("paused"));
        assert_eq!(ran.code, Some(if is_paused { 75 } else { 0 }), "{command}\n{printed}");
        assert!(
            fits(&shown, &Vec::from_iter(printed.lines())),
            "{page}: `{command}` prints\n{printed}"
        );
    }
}

#[test]
fn the_guide_shows_real_output() {
    follow("docs/guide.md");
}

#[test]
fn the_readme_shows_real_output() {
    follow("README.md");
}

#[test]
fn the_page_on_results_shows_real_output() {
    follow("docs/results.md");
}
