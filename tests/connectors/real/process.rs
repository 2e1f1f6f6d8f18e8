//! A real server's process, on a port of loopback that it picks.

use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};

use super::cars::Cars;
use crate::Desk;

/// The OAuth2 client that the Django server knows.
pub const CLIENT: [(&str, &str); 2] =
    [("CARS_CLIENT_ID", "car-finder"), ("CARS_CLIENT_SECRET", "s3cret-of-the-finder")];

pub struct RealServer {
    process: Child,
    pub url: String,
    /// Its working folder, with `cars.json` and its log.
    pub host: Desk,
}

impl RealServer {
    /// Starts a script of `servers/` that reads `cars.json`.
    pub fn start(script: &str) -> Self {
        Self::start_with(script, &CLIENT)
    }

    /// Starts one that reads PostgreSQL, on a database of its own.
    pub fn start_on_postgres(script: &str) -> Self {
        static DATABASES: AtomicUsize = AtomicUsize::new(0);
        let admin = variable("SKYCRAWL_TEST_POSTGRES");
        let name = format!("cars_{}", DATABASES.fetch_add(1, Ordering::Relaxed));
        let database = format!("{}/{name}", admin.rsplit_once('/').unwrap().0);
        psql(&admin, &format!("CREATE DATABASE {name}"));
        psql(&database, &Cars::new().sql());
        Self::start_with(script, &[("DATABASE_URL", &database)])
    }

    fn start_with(script: &str, variables: &[(&str, &str)]) -> Self {
        let (home, host) = (PathBuf::from(variable("SKYCRAWL_TEST_SERVERS")), Desk::new());
        host.write("cars.json", Cars::new().json());
        let python = script.ends_with(".py").then(|| home.join("venv/bin/python"));
        let mut command = Command::new(python.unwrap_or("node".into()));
        command.arg(home.join(script)).envs(variables.iter().copied()).current_dir(host.path(""));
        command.stdout(Stdio::piped()).stderr(std::fs::File::create(host.path("log")).unwrap());
        let mut server = Self { process: command.spawn().unwrap(), url: String::new(), host };

        let stdout = BufReader::new(server.process.stdout.take().unwrap());
        let mut lines = stdout.lines().map_while(Result::ok);
        let url = lines.find_map(|line| line.strip_prefix("listening on ").map(String::from));
        server.url = url.unwrap_or_else(|| panic!("{script} failed:\n{}", server.host.read("log")));
        // A pipe that nobody reads would stall the server.
        std::thread::spawn(move || lines.count());
        server
    }
}

impl Drop for RealServer {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

fn variable(name: &str) -> String {
    std::env::var(name).unwrap_or_else(|_| panic!("{name} is not set: run .ci/servers"))
}

fn psql(database: &str, statements: &str) {
    let desk = Desk::new();
    desk.write("statements.sql", statements);
    let mut command = Command::new("psql");
    command.args(["--quiet", "--no-psqlrc", "--set=ON_ERROR_STOP=1", database, "--file"]);
    assert!(command.arg(desk.path("statements.sql")).status().unwrap().success());
}
