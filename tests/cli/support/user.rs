//! Runs the binary in a temporary folder, apart from the real user's settings and ledger.

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub struct User {
    dir: TempDir,
}

/// How a command ended.
pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl User {
    pub fn new() -> Self {
        Self { dir: TempDir::new().unwrap() }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.dir.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// `skycrawl` with the words of a shell line. Leading `NAME=value` words set variables.
    ///
    /// It has no pace and a short backoff, unless the line says otherwise.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_skycrawl"));
        command.current_dir(self.dir.path()).env_clear();
        command.env("SKYCRAWL_HOME", self.path("home"));
        command.envs([("SKYCRAWL_RATE", "off"), ("SKYCRAWL_BACKOFF", "1ms")]);
        let mut words = shlex::split(line).unwrap().into_iter().peekable();
        while let Some(variable) = words.next_if(|word| word.contains('=')) {
            command.envs(variable.split_once('='));
        }
        command.args(words);
        command
    }

    pub fn run(&self, line: &str) -> Ran {
        let output = self.command(line).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ran { code: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    pub fn status(&self, dir: &str) -> Value {
        serde_json::from_str(&self.run(&format!("status {dir} --json")).exits(0).stdout).unwrap()
    }

    /// The lines of a crawl's `skyline.jsonl`.
    pub fn rows(&self, dir: &str) -> Vec<Value> {
        let text = self.read(&format!("{dir}/skyline.jsonl"));
        assert!(text.is_empty() || text.ends_with('\n'), "the last line is torn");
        text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// Their ids, none of which may stand twice.
    pub fn ids(&self, dir: &str) -> BTreeSet<String> {
        let rows = self.rows(dir);
        let ids = BTreeSet::from_iter(rows.iter().map(|row| row["id"].as_str().unwrap().into()));
        assert_eq!(ids.len(), rows.len(), "a row stands twice");
        ids
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that standard error holds this text.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "{text:?} is not in:\n{}", self.stderr);
        self
    }
}
