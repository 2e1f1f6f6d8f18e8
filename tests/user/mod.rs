//! Runs the binary in a temporary folder, apart from the real user's settings and ledger.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_skycrawl");

pub struct User {
    dir: TempDir,
}

/// A command under way. It is killed if the test ends first.
pub struct Running(Option<Child>);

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
        self.command_through(Command::new(BINARY), line)
    }

    /// The same, given another way to start the binary.
    pub fn command_through(&self, mut command: Command, line: &str) -> Command {
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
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
        self.start(line).wait()
    }

    pub fn start(&self, line: &str) -> Running {
        Running(Some(self.command(line).spawn().unwrap()))
    }

    /// Every file under a folder, with its bytes.
    pub fn files(&self, dir: &str) -> BTreeMap<String, Vec<u8>> {
        let mut files = BTreeMap::new();
        for entry in self.path(dir).read_dir().unwrap() {
            let name = format!("{dir}/{}", entry.unwrap().file_name().display());
            if self.path(&name).is_dir() {
                files.append(&mut self.files(&name));
            } else {
                files.insert(name.clone(), fs::read(self.path(&name)).unwrap());
            }
        }
        files
    }

    pub fn sql(&self, file: &str, statements: &str) {
        rusqlite::Connection::open(self.path(file)).unwrap().execute_batch(statements).unwrap();
    }

    /// Crawls `site.toml` into `out`, and pauses as soon as a row is confirmed.
    pub fn crawl_to_first_rows(&self) {
        self.run("crawl site.toml --out out --max-queries 2").exits(75);
        while self.rows("out").is_empty() {
            self.run("resume out --max-queries 1").exits(75);
        }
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

impl Running {
    pub fn wait(mut self) -> Ran {
        self.0.take().unwrap().wait_with_output().unwrap().into()
    }

    /// Waits for a line of standard output that starts so, and gives its rest. `None` if it ends.
    pub fn line_after(&mut self, start: &str) -> Option<String> {
        let stdout = self.0.as_mut().unwrap().stdout.as_mut().unwrap();
        BufReader::new(stdout).lines().find_map(|line| Some(line.ok()?.strip_prefix(start)?.into()))
    }

    pub fn has_ended(&mut self) -> bool {
        self.0.as_mut().unwrap().try_wait().unwrap().is_some()
    }

    /// As `kill -9` does. The code is `None` unless it had already ended.
    pub fn kill(mut self) -> Ran {
        self.0.as_mut().unwrap().kill().unwrap();
        self.wait()
    }

    #[cfg(unix)]
    pub fn signal(self, name: &str) -> Ran {
        let kill = format!("kill -{name} {}", self.0.as_ref().unwrap().id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        self.wait()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(child) = &mut self.0 {
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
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
