//! `skycrawl choose`.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use serde_json::Value;
use skycrawl_sim::Table;

use crate::sites::{gems, serve, table};
use crate::user::{Ran, User};

/// Runs a command that is given these replies.
pub fn replying(user: &User, line: &str, replies: &str) -> Ran {
    user.write("replies", replies);
    let replies = std::fs::File::open(user.path("replies")).unwrap();
    user.command(line).stdin(replies).output().unwrap().into()
}

fn lines(ran: &Ran) -> Vec<Value> {
    ran.stdout.lines().map(|line| line.parse().unwrap()).collect()
}

/// The best rows of [`table`] by brute force.
fn best(table: &Table, count: usize, worths: [f64; 3]) -> BTreeSet<String> {
    let cost = |levels: &[Option<i64>]| -> i64 {
        levels.iter().zip(worths).map(|(l, w)| l.unwrap() * (w * 1e6).round() as i64).sum()
    };
    let mut costs = Vec::from_iter(table.rows().iter().map(|row| (cost(&row.levels), &row.id)));
    costs.sort();
    costs.iter().filter(|it| it.0 <= costs[count - 1].0).map(|it| it.1.clone()).collect()
}

#[test]
fn buyers_of_opposite_tastes_each_get_a_proven_ten_with_their_best_row() {
    for truth in [[1.0, 2.5, 0.3], [1.0, 0.2, 1.6]] {
        let user = User::new();
        let server = serve(&user, table());
        let mut command = user.command("choose site.toml --out out --format jsonl");
        let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
        let (mut replies, mut last) = (child.stdin.take().unwrap(), Value::Null);
        for line in BufReader::new(child.stdout.take().unwrap()).lines() {
            last = line.unwrap().parse().unwrap();
            let Some(number) = last["question"].as_u64() else { break };
            assert!(number <= 12 && server.requests().len() <= 15);
            let cost = |side: &str| -> f64 {
                let values = last[side]["values"].as_object().unwrap().values();
                values.zip(truth).map(|(value, worth)| value.as_f64().unwrap() * worth).sum()
            };
            writeln!(replies, "{}", if cost("a") < cost("b") { "a" } else { "b" }).unwrap();
        }
        Ran::from(child.wait_with_output().unwrap()).exits(0);
        assert_eq!(last["state"], "complete");
        assert_eq!(last["worth"], user.status("out")["worth"]);
        let found = ["a1", "a2", "a3"].map(|name| last["worth"][name].as_f64().unwrap());
        assert_eq!(user.ids("out"), best(&table(), 10, found));
        assert!(user.ids("out").is_superset(&best(&table(), 1, truth)), "{found:?}");
    }
}

#[test]
fn a_pause_loses_no_choice_and_undo_takes_one_back() {
    let user = User::new();
    let server = serve(&user, table());
    let start = "choose site.toml --format jsonl --top 3 --out";
    let whole = lines(&replying(&user, &format!("{start} whole"), "a\nsame\nb\ndone\n").exits(0));
    let before = server.requests().len();

    let ran = replying(&user, &format!("{start} out --max-queries 2"), "").exits(75);
    assert_eq!(lines(&ran.says("skycrawl choose out"))[0]["state"], "paused");
    let ran = replying(&user, "choose out --format jsonl", "undo\na\nb\nundo\nwhat\n").exits(75);
    let asked = lines(&ran.says("\"what\" is no reply"));
    assert_eq!(Vec::from_iter(asked[..6].iter().map(|it| &it["question"])), [1, 1, 2, 3, 2, 2]);
    assert_eq!(asked[2], asked[4]);
    let rest = lines(&replying(&user, "choose out --format jsonl", "same\nb\ndone\n").exits(0));

    assert_eq!(rest.last(), whole.last());
    assert_eq!((user.ids("out"), &user.status("out")["top"]), (user.ids("whole"), &3.into()));
    assert_eq!(server.requests().len(), 2 * before, "the pauses cost queries");
}

#[test]
fn with_resume_the_same_command_goes_on() {
    let user = User::new();
    let server = serve(&user, table());
    let line = "choose site.toml --out out --resume --format jsonl --top 3 --where 'a1<=20'";
    replying(&user, line, "a\n").exits(75);
    assert_eq!(lines(&replying(&user, line, "done\n").exits(0))[0]["question"], 2);
    let sent = server.requests().len();
    replying(&user, line, "done\n").exits(0);
    assert_eq!((server.requests().len(), &user.status("out")["top"]), (sent, &3.into()));
    user.write("other.toml", server.connector("other"));
    user.run("choose other.toml --out out --resume").exits(2).says("another site");
}

#[test]
fn the_survey_and_the_proof_share_one_limit_on_queries() {
    let user = User::new();
    let server = serve(&user, table());
    user.run("choose site.toml --out look").exits(75);
    let survey = server.requests().len();
    let line = format!("choose site.toml --out out --max-queries {}", survey + 1);
    replying(&user, &line, "done\n").exits(75).says("skycrawl resume out");
    assert_eq!(server.requests().len(), 2 * survey + 1);
}

#[test]
fn a_finished_skyline_needs_no_survey_and_people_get_words() {
    let user = User::new();
    let server = serve(&user, gems());
    user.run("crawl site.toml --out out").exits(0);
    let (queries, rows) = (server.requests().len(), user.ids("out"));
    let shown = user.run("choose out").exits(75).stdout;
    assert!(shown.contains("Question 1 of at most 12") && shown.contains(" less)"), "{shown}");
    assert_eq!((server.requests().len(), user.ids("out")), (queries, rows));
    let shown = replying(&user, "choose out", "a\nd\n").exits(0).stdout;
    for text in [
        "your 1 choice:",
        "cut: 1 grade better is worth about",
        "The best 10 by the worths price=1,",
    ] {
        assert!(shown.contains(text), "{shown}");
    }
}

#[test]
fn wrong_usage_names_the_way_and_damaged_choices_are_left_alone() {
    let user = User::new();
    let _server = serve(&user, gems());
    user.run("crawl site.toml --out out --top 10").exits(2).says("skycrawl choose");
    user.run("choose site.toml").exits(2).says("--out DIR");
    user.run("choose site.toml --out out --worth price=1").exits(2).says("leave out --worth");
    user.run("choose site.toml --out out").exits(75);
    user.run("choose site.toml --out out").exits(2).says("skycrawl choose out");
    for (text, error) in [("{", "delete it"), ("{\"format\": 2}", "choices.json")] {
        user.write("out/choices.json", text);
        user.run("choose out").exits(1).says(error);
        assert_eq!(user.read("out/choices.json"), text);
    }
}

#[test]
fn conditions_that_let_no_row_in_leave_no_guess_behind() {
    let user = User::new();
    let _server =
        serve(&user, gems().with_detail("shape", |row| ["round", "oval"][row % 2].into()));
    let scales = |dir: &str| {
        let kept: Value = user.read(&format!("{dir}/choices.json")).parse().unwrap();
        kept["choices"]["spreads"].clone()
    };
    let wrong = "choose site.toml --out out --where shape=round,oval";
    assert_eq!(user.run(wrong).exits(1).says("Alternatives take |").stdout, "");
    assert!(!user.path("out/choices.json").exists());
    user.run(wrong).exits(2).says("skycrawl choose out");

    let right = "--where 'shape=round|oval' --where 'price<=1500'";
    assert!(user.run(&format!("choose out {right}")).exits(75).stdout.contains("Question 1"));
    user.run(&format!("choose site.toml --out fresh {right}")).exits(75);
    assert_eq!(scales("out"), scales("fresh"));
    replying(&user, "choose out --where off", "a\n").exits(75);
    let wide = scales("out");
    assert!(wide[0][1].as_f64() > scales("fresh")[0][1].as_f64(), "{wide}");
    user.run(&format!("choose out {right}")).exits(75);
    assert_eq!(scales("out"), wide, "a choice rests on these");
}
