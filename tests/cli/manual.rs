//! The docs and `--help`: their commands run, and their links lead somewhere.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::bench::DATA;
use crate::sites::{gems, serve};
use crate::user::{BINARY, Ran, User};

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Every file under a path of the checkout, named from its root.
fn files(path: &Path) -> Vec<PathBuf> {
    let Ok(entries) = Path::new(ROOT).join(path).read_dir() else { return vec![path.into()] };
    entries.flat_map(|entry| files(&path.join(entry.unwrap().file_name()))).collect()
}

pub fn read(path: &Path) -> String {
    fs::read_to_string(Path::new(ROOT).join(path)).unwrap()
}

fn pages() -> impl Iterator<Item = PathBuf> {
    let all = ["README.md", "docs", "connectors"].into_iter().flat_map(|it| files(it.as_ref()));
    all.filter(|path| path.extension().is_some_and(|extension| extension == "md"))
}

/// The arguments of each `skycrawl` command in some lines.
fn commands<'a>(lines: impl Iterator<Item = &'a str>) -> Vec<String> {
    let commands = lines.filter_map(|line| line.trim().strip_prefix("skycrawl "));
    commands.map(|line| line.split(" > ").next().unwrap().to_owned()).collect()
}

/// The examples in the help of a command and of those below it. Each must have one.
fn examples(user: &User, command: &str) -> Vec<String> {
    let help = user.run(&format!("{command} --help")).exits(0).stdout;
    let section = |start| {
        let lines = help.lines().skip_while(move |line| !line.starts_with(start));
        lines.skip(1).take_while(|line| !line.is_empty())
    };
    let mut found = commands(section("Example"));
    assert!(found.iter().any(|line| line.starts_with(command.trim())), "{command} has no example");
    let names = section("Commands:").filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    for name in names.filter(|name| !["", "help"].contains(name)) {
        found.extend(examples(user, &format!("{command} {name}")));
    }
    found
}

/// Runs commands in their order, in a folder with the files that they speak of.
fn follow(user: &User, commands: &[String]) {
    let server = serve(user, gems().with_detail("shape", |row| ["round", "oval"][row % 2].into()));
    for path in ["connectors", "data", "workloads"].iter().flat_map(|it| files(it.as_ref())) {
        user.write(path.to_str().unwrap(), fs::read(Path::new(ROOT).join(&path)).unwrap());
    }
    let tables = [("shapes.csv", "shape\nround\noval\n"), ("cars.csv", DATA[2].1)];
    DATA.iter().chain(&tables).for_each(|(name, text)| user.write(name, text));

    let mut done = HashSet::new();
    for (number, line) in commands.iter().filter(|line| done.insert(*line)).enumerate() {
        // Whatever a command would send goes to our server, and on a budget of its own.
        let run = format!("SKYCRAWL_HOME=home/{number} SKYCRAWL_BASE_URL={} {line}", server.url());
        if !line.starts_with("connector new") && user.path("my-site.toml").exists() {
            user.write("my-site.toml", server.connector("my-site"));
        }
        user.write("gems.toml", server.connector("gems"));
        if line.starts_with("crawl") {
            let _ = fs::remove_dir_all(
                user.path(line.split("--out ").last().unwrap().split(' ').next().unwrap()),
            );
        }
        let brief = if line.contains("--shuffles") { "" } else { "--shuffles 1" };
        match line.split(' ').next().unwrap() {
            "serve" => assert!(user.start(&run).line_after("  skycrawl crawl").is_some(), "{line}"),
            // With no reply to read, it pauses at its first question.
            "choose" => drop(user.run(&run).exits(75).says("your choices are kept")),
            "open" => assert!(user.start(&run).line_after("http://127.0.0.1:").is_some(), "{line}"),
            "bench" => drop(user.run(&format!("{run} {brief} --max-queries 3")).exits(0)),
            _ => drop(user.run(&run).exits(if line.contains("--max-queries") { 75 } else { 0 })),
        }
    }
}

#[test]
fn the_commands_in_the_docs_and_the_help_run() {
    let user = User::new();
    let mut all = examples(&user, "");
    assert!(all.len() > 20, "{all:?}");
    // The walk-through needs a site of its own, which the connectors' tests give it.
    for page in pages().filter(|page| !page.ends_with("new-site.md")) {
        let text = read(&page);
        let blocks = text.split("```").filter_map(|block| block.strip_prefix("sh\n"));
        all.extend(commands(blocks.flat_map(str::lines)));
    }
    follow(&user, &all);
}

#[test]
#[cfg(unix)]
fn the_script_for_shards_starts_one_and_resumes_it() {
    let user = User::new();
    let server = serve(&user, gems().with_detail("shape", |row| ["round", "oval"][row % 2].into()));
    let page = read("docs/many-searches.md".as_ref());
    let script = page.split("```").find_map(|block| block.strip_prefix("bash\n#!/bin/sh")).unwrap();
    user.write("shard.sh", script.replace("exec skycrawl", &format!("exec '{BINARY}'")));
    user.write("gems.toml", server.connector("gems"));
    user.write("shapes.csv", "shape\nround\noval\n");
    for (most, code) in [("1", 75), ("off", 0)] {
        let line = format!("SKYCRAWL_MAX_QUERIES={most} shard.sh 2 2");
        let output = user.command_through(Command::new("/bin/sh"), &line).output().unwrap();
        Ran::from(output).exits(code);
    }
    assert_eq!(user.status("part-2")["searches"][0]["params"]["shape"], "oval");
}

#[test]
fn every_link_in_the_docs_leads_somewhere() {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && c != '-' && c != '_', "")
    };
    for page in pages() {
        let text = read(&page);
        let links = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.starts_with("https://")) {
            let (file, part) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let is_heading = |line: &str| line.starts_with('#') && anchor(line) == part;
            assert!(Path::new(ROOT).join(&target).exists(), "{page:?}: {link}");
            assert!(part.is_empty() || read(&target).lines().any(is_heading), "{page:?}: {link}");
        }
    }
}

#[test]
fn the_readme_lists_every_page() {
    let readme = read("README.md".as_ref());
    for page in pages().filter(|page| page.starts_with("docs")) {
        assert!(readme.contains(&format!("({})", page.display())), "{page:?}");
    }
}
