//! `skycrawl serve` from outside, crawled with the command that it prints.
#![allow(clippy::unwrap_used)]

use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Output, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

/// By price and year the skyline is a, b and d. Row f lacks a year.
const CARS: &str = "id,model,price,year,state
a,Ka,900.50,2004,Fair
b,Ka,2500,2011,Good
c,Focus,2600,2010,New
d,Focus,9000,2019,Good
e,Ka,9100,2019,Fair
f,Focus,950,,Good
";
const BY_PRICE_AND_YEAR: &str = "-a price:low -a year:high";

/// A folder with a table in it, in which commands run.
struct Desk(TempDir);

/// A running `serve`. Dropping it ends the process.
struct Serving {
    process: Child,
    crawl: String,
}

impl Desk {
    fn with(table: impl AsRef<[u8]>) -> Self {
        let desk = Self(TempDir::new().unwrap());
        fs::write(desk.0.path().join("cars.csv"), table).unwrap();
        desk
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_skycrawl"));
        command.args(shlex::split(arguments).unwrap()).current_dir(&self.0);
        command.env("SKYCRAWL_HOME", self.0.path().join("home")).env("NO_PROXY", "127.0.0.1");
        command
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn start(&self, flags: &str) -> Serving {
        let mut command = self.command(&format!("serve cars.csv {flags}"));
        let mut process = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(process.stdout.take().unwrap()).lines();
        let crawl = lines.find_map(|line| Some(line.ok()?.strip_prefix("  skycrawl ")?.to_owned()));
        Serving { process, crawl: crawl.unwrap_or_default() }
    }

    fn serve(&self, flags: &str) -> Serving {
        let serving = self.start(flags);
        assert!(!serving.crawl.is_empty(), "{}", serving.stop());
        serving
    }

    /// What `serve` says when it refuses these flags as wrong usage.
    fn refusal(&self, flags: &str) -> String {
        let mut serving = self.start(flags);
        assert_eq!(serving.crawl, "");
        assert_eq!(serving.process.wait().unwrap().code(), Some(2));
        serving.stop()
    }

    fn crawl(&self, serving: &Serving, flags: &str) -> Output {
        self.command(&format!("{} {flags}", serving.crawl)).output().unwrap()
    }

    /// The rows of a complete crawl, by id.
    fn skyline(&self, serve_flags: &str, crawl_flags: &str) -> Vec<Value> {
        let output = self.crawl(&self.serve(serve_flags), crawl_flags);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let lines = self.read("cars-crawl/skyline.jsonl");
        let mut rows: Vec<Value> = lines.lines().map(|line| line.parse().unwrap()).collect();
        rows.sort_by_key(|row| row["id"].to_string());
        rows
    }
}

impl Serving {
    /// Ends the process, and gives its standard error.
    fn stop(mut self) -> String {
        let _ = self.process.kill();
        let mut said = String::new();
        self.process.stderr.take().unwrap().read_to_string(&mut said).unwrap();
        said
    }
}

impl Drop for Serving {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

fn ids(rows: &[Value]) -> String {
    rows.iter().map(|row| row["id"].as_str().unwrap()).collect()
}

#[test]
fn every_interface_can_be_crawled_through_its_connector() {
    let cases = [
        ("-k 1 -a price:low -a year:high", "abd"),
        ("-k 2 -a price:low:one-ended -a year:high:one-ended --ranking sum", "abd"),
        ("-k 2 -a price:low -a year:high:point --ranking year --hide-order --count", "abd"),
        ("-k 2 -a price:low -a year:high --ranking random --paging --max-rows 4", "abd"),
        ("-k 2 -a price:low -a state:New,Good,Fair:point --latency 1ms", "acf"),
        ("-k 9 -a price:low -a year:high:unfiltered --ranking listed", "abd"),
    ];
    for (flags, skyline) in cases {
        assert_eq!(ids(&Desk::with(CARS).skyline(flags, "")), skyline, "{flags}");
    }
}

#[test]
fn a_column_that_does_not_rank_is_a_parameter() {
    assert_eq!(ids(&Desk::with(CARS).skyline(BY_PRICE_AND_YEAR, "--param model=Focus")), "cd");
}

#[test]
fn a_spreadsheets_export_keeps_its_values_from_file_to_skyline() {
    let export = b"Gebrauchtwagen\r\n\r\nModell;Preis, netto;Erst \"zul.\";Termin\r\n\
                   K\xe4fer;1.250,50;21.03.1974;9:30\r\nGolf;12.000,00;01.02.2015;14:00\r\n\
                   Polo;13.000,00;01.02.2012;15:00\r\n";
    let flags = "-k 1 -a 'Preis, netto:low' -a 'Erst \"zul.\":high' -a Termin:low";
    let rows = Desk::with(export).skyline(flags, "");
    assert_eq!(ids(&rows), "12");
    let values = json!({ "Preis netto": 1250.5, "Erst \"zul.\"": "1974-03-21", "Termin": "09:30" });
    assert_eq!(rows[0]["values"], values);
    assert_eq!(rows[0]["row"]["Modell"], "Käfer");
}

#[test]
fn it_says_what_it_inferred() {
    let said = Desk::with(CARS).serve("").stop();
    for line in ["price:low:two-ended, step 0.5", "year:low:two-ended, step 1, 1 missing"] {
        assert!(said.contains(line), "{said}");
    }
    assert!(said.contains("not ranked: model, state") && said.contains("Inferred"), "{said}");
}

#[test]
fn a_spent_quota_pauses_the_crawl() {
    let desk = Desk::with(CARS);
    let serving = desk.serve(&format!("{BY_PRICE_AND_YEAR} -k 1 --quota 2/day"));
    assert_eq!(desk.crawl(&serving, "").status.code(), Some(75));
}

#[test]
fn it_replaces_its_own_connector_but_never_an_edited_one() {
    let desk = Desk::with(CARS);
    drop(desk.serve("-k 3"));
    drop(desk.serve("-k 4"));
    let edited = desk.read("cars.toml").replace("page_size = 4", "page_size = 5");
    fs::write(desk.0.path().join("cars.toml"), &edited).unwrap();

    assert!(desk.refusal("").contains("--connector"));
    assert!(desk.refusal("--connector cars.csv").contains("--connector"));
    assert_eq!((desk.read("cars.toml"), desk.read("cars.csv")), (edited, CARS.to_owned()));
}

#[test]
fn wrong_usage_names_the_fix_and_writes_nothing() {
    let desk = Desk::with(CARS);
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let cases = [
        ("-a prize:low", "did you mean \"price\"?"),
        ("-a state:New,Good", "cars.csv:2: \"Fair\" in column \"state\""),
        ("--ranking cost", "choose from price, year"),
        ("--latency 50", "such as 50ms"),
        ("--quota 5/fortnight", "such as 100/day"),
        ("--paging --max-rows 10", "less than one page"),
        (&format!("--port {}", taken.local_addr().unwrap().port()), "another --port"),
    ];
    for (flags, fix) in cases {
        let said = desk.refusal(flags);
        assert!(said.contains(fix), "{said}");
    }
    assert!(!desk.0.path().join("cars.toml").exists());
}
