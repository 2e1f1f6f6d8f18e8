//! A user who has a key for every site.

use std::ops::Deref;

use jiff::Timestamp;

use crate::server::Server;
use crate::user::{Ran, User};
use crate::{quote, repository};

/// The value of every key, unless a test sets another.
pub const KEY: &str = "k3y-of-the/shop";

const KEY_VARIABLES: [&str; 7] = [
    "SHOP_KEY",
    "BIKES_KEY",
    "QPX_API_KEY",
    "MARKETCHECK_API_KEY",
    "SERPAPI_API_KEY",
    "RENTCAST_API_KEY",
    "TMDB_TOKEN",
];

pub struct Desk(User);

impl Deref for Desk {
    type Target = User;

    fn deref(&self) -> &User {
        &self.0
    }
}

impl Desk {
    pub fn new() -> Self {
        Self(User::new())
    }

    pub fn run(&self, arguments: &str) -> Ran {
        self.run_with(arguments, &[])
    }

    pub fn run_with(&self, arguments: &str, variables: &[(&str, &str)]) -> Ran {
        let keys = KEY_VARIABLES.map(|name| (name, KEY));
        let words =
            keys.iter().chain(variables).map(|(name, text)| quote(format!("{name}={text}")));
        self.0.run(&format!("{} {arguments}", Vec::from_iter(words).join(" ")))
    }

    /// Crawls a mock into `out`.
    pub fn crawl(&self, server: &Server, arguments: &str) -> Ran {
        self.crawl_with(server, arguments, &[])
    }

    pub fn crawl_with(&self, server: &Server, arguments: &str, variables: &[(&str, &str)]) -> Ran {
        self.run_with(
            &format!("crawl {arguments} --base-url {} --out out", server.url()),
            variables,
        )
    }

    /// Holds the crawl in `out` against a skyline: the values of each row, with spaces between.
    #[track_caller]
    pub fn has_skyline(&self, truth: &[String]) {
        let mut found = Vec::from_iter(self.rows("out").iter().map(|row| {
            let values = row["values"].as_object().unwrap().values();
            Vec::from_iter(values.map(|value| value.to_string().replace('"', ""))).join(" ")
        }));
        found.sort();
        assert_eq!(found, truth);
        assert!(self.ids("out").len() > 1, "so small a skyline shows nothing");
        assert_eq!(self.status("out")["contradictions"], serde_json::json!([]));
    }

    pub fn resume_at(&self) -> Timestamp {
        self.status("out")["resume_at"].as_str().unwrap().parse().unwrap()
    }
}

/// The arguments that run a built-in connector's example job.
pub fn job(name: &str) -> String {
    format!("--config {}", quote(repository(&format!("config/{name}.toml"))))
}

impl Ran {
    /// Holds the exit code, and looks for each phrase on either stream.
    #[track_caller]
    pub fn expect(self, code: i32, phrases: &[&str]) -> Self {
        let said = format!("{}{}", self.stdout, self.stderr);
        for phrase in phrases {
            assert!(said.contains(phrase), "{phrase:?} is not in:\n{said}");
        }
        self.exits(code)
    }
}
