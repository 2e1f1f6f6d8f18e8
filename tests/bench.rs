//! `skycrawl bench` and the choice of algorithm, from outside.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

use std::fs;
use std::process::Command;

use tempfile::TempDir;

/// a, b and its twin c are the skyline. Only a dominates d.
const TABLE: &str = "id,price,carat\na,100,1\nb,300,3\nc,300,3\nd,200,1\ne,400,1\n";
const ON_TABLE: &str = "--table gems.csv --attribute price:low --attribute carat:high";

struct Outcome {
    code: i32,
    stdout: String,
    stderr: String,
    folder: TempDir,
}

fn bench(files: &[(&str, &str)], arguments: &str) -> Outcome {
    skycrawl(files, &format!("bench {arguments}"))
}

fn skycrawl(files: &[(&str, &str)], arguments: &str) -> Outcome {
    let folder = TempDir::new().unwrap();
    for (name, text) in files.iter().chain(&[("gems.csv", TABLE)]) {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    let output = Command::new(env!("CARGO_BIN_EXE_skycrawl"))
        .args(shlex::split(arguments).unwrap())
        .current_dir(folder.path())
        .env("SKYCRAWL_HOME", folder.path())
        .output()
        .unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    Outcome { code: output.status.code().unwrap(), stdout, stderr, folder }
}

impl Outcome {
    /// The cells under a heading, in the first table that has it.
    fn column(&self, heading: &str) -> Vec<&str> {
        assert_eq!(self.code, 0, "{}", self.stderr);
        let lines = self.stdout.lines().map(|line| Vec::from_iter(line.split('|').map(str::trim)));
        let mut table = lines.skip_while(|cells| !cells.contains(&heading));
        let position = table.next().unwrap().iter().position(|cell| *cell == heading).unwrap();
        table.skip(1).map_while(|cells| cells.get(position).copied()).collect()
    }

    fn figures(&self, heading: &str) -> Vec<usize> {
        self.column(heading).iter().map(|cell| cell.replace(',', "").parse().unwrap()).collect()
    }

    fn file(&self, name: &str) -> String {
        fs::read_to_string(self.folder.path().join(name)).unwrap()
    }
}

#[test]
fn it_says_where_the_queries_went() {
    // Shown: a and d; nothing cheaper; b and c; nothing cheaper than those; nothing larger.
    let run = bench(&[], &format!("{ON_TABLE} -k 2 --ranking price --algorithm rq --ties one"));
    assert_eq!(run.column("skyline / distinct"), ["3 / 2"]);
    assert_eq!(run.column("paper"), ["rq 5"]);
    let headings = ["full crawl", "rounds", "skyline rows", "dominated", "seen before", "empty"];
    assert_eq!(headings.map(|heading| run.figures(heading)[0]), [3, 5, 3, 1, 0, 3]);
    assert_eq!(run.file("bench-results/results.md"), run.stdout);
    assert!(run.file("bench-results/gems.svg").contains("rows confirmed"));
}

#[test]
fn a_bare_run_needs_no_file() {
    let run = bench(&[], "--rows 300 --shuffles 1");
    assert_eq!(
        run.column("workload"),
        ["diamonds", "independent", "correlated", "anti-correlated"]
    );
    assert_eq!(run.column("algorithm")[..3], ["auto", "rq", "baseline"]);
}

#[test]
fn a_file_can_vary_a_number_and_be_restricted() {
    let file = r#"
        [[workload]]
        name = "bands"
        table = "gems.csv"
        attributes = ["price:low", "carat:high"]
        band = [1, 2]
        algorithms = ["auto", "sq:one", "rq"]

        [[workload]]
        name = "absent"
        table = "absent.csv"
    "#;
    let flags = "w/file.toml --data . --out o --workload bands --algorithm sq,auto";
    let run = bench(&[("w/file.toml", file)], flags);
    assert_eq!(run.column("workload"), ["bands band=1", "bands band=2"]);
    assert_eq!(run.column("skyline / distinct"), ["3 / 2", "4 / 3"]);
    assert_eq!(run.column("algorithm"), ["auto", "sq:one", "auto", "sq:one"]);
    assert!(run.file("o/bands.svg").contains("sq:one"));
}

#[test]
fn queries_in_flight_take_fewer_rounds_and_a_cap_stops_them() {
    let flags = "--synthetic independent --rows 500 -k 5 --algorithm baseline --concurrency 1,8";
    let run = bench(&[], flags);
    let (queries, rounds) = (run.figures("queries"), run.figures("rounds"));
    assert!(rounds[0] == queries[0] && 4 * rounds[1] < queries[1], "{}", run.stdout);
    assert_eq!(bench(&[], &format!("{flags} --max-queries 13")).column("queries"), [">13", ">13"]);
}

#[test]
fn paging_proves_what_no_filter_can() {
    let flags = format!("{ON_TABLE} -k 2 --kinds unfiltered");
    assert_eq!(bench(&[], &flags).column("auto"), ["1 unproven"]);
    assert_eq!(bench(&[], &format!("{flags} --paging")).column("auto"), ["3"]);
    let exact = format!("{ON_TABLE} -k 5 --kinds unfiltered --count");
    assert_eq!(bench(&[], &exact).column("auto"), ["1"]);
}

#[test]
fn a_domain_keeps_the_commonest_values() {
    let run = bench(&[], "--table gems.csv --attribute carat:high:point --domain 1,2");
    assert_eq!(run.figures("rows"), [3, 5]);
}

#[test]
fn the_shipped_workloads_run() {
    let flights =
        "dep_delay,arr_delay,air_time,distance,dep_group,arr_group,air_group,distance_group";
    let files = [
        ("flights.csv.gz", &*format!("{flights}\n2,11,227,1400,0,0,7,5\n40,20,30,200,2,1,1,0\n")),
        ("bluenile.csv.gz", "price,carat,cut,color,clarity\n871,0.23,Ideal,D,FL\n"),
        ("cars.csv.gz", "price,mileage,year\n12000,15944,2017\n"),
    ];
    for name in ["benchmarks", "paper"] {
        let file = format!("{}/workloads/{name}.toml", env!("CARGO_MANIFEST_DIR"));
        let file = shlex::try_quote(&file).unwrap();
        let run = bench(&files, &format!("{file} --data . --rows 20 --shuffles 1"));
        assert!(run.column("workload").len() > 10);
    }
}

#[test]
fn wrong_usage_exits_2_before_anything_runs() {
    let good = "[[workload]]\nname = 'good'\nsynthetic = 'correlated'\n[[workload]]\n";
    let cases = [
        ("name = 'a'\npage_sise = 5", "", "w.toml:6: unknown key"),
        ("name = 'a'\nrows = 0", "", "w.toml:6: expected a whole number above zero"),
        ("name = 'a'\nalgorithms = ['rq:some']", "", "\"some\" is not a choice: use all, one"),
        ("name = '../a'", "", "give one of letters, digits, - and _"),
        ("name = 'good'", "", "two workloads are named good"),
        ("name = 'a'", "", "workload a: give either `table` or `synthetic`"),
        ("name = 'a'\ntable = 'absent.csv'", "", "name its folder with --data"),
        ("name = 'a'\ntable = 'gems.csv'\ndimensions = [2, 3]", "", "3 dimensions, but 2"),
        ("name = 'a'", "--workload b", "choose from good, a"),
        ("name = 'a'", "--rows 1,2 --band 1,2", "both rows and band vary"),
        ("name = 'a'", "--dimensions 99", "`dimensions` is too large"),
        ("name = 'a'", "--ranking random --declare-order", "a random order cannot be declared"),
        ("name = 'a'", "--algorithm pq", "pq needs point attributes, and a1 is not one: use mq"),
    ];
    for (workload, flags, message) in cases {
        let run = bench(&[("w.toml", &format!("{good}{workload}"))], &format!("w.toml {flags}"));
        assert!(run.code == 2 && run.stderr.contains(message), "{message}: {}", run.stderr);
        assert!(!run.folder.path().join("bench-results").exists());
    }
}

#[tokio::test]
async fn a_crawl_that_the_site_cannot_serve_exits_2_and_sends_nothing() {
    let server = wiremock::MockServer::start().await;
    let connector = format!(
        r#"
        name = "gems"
        base_url = "{}"
        page_size = 5
        request = {{ path = "/search" }}
        response = {{ rows = "$.results", id = "$.id" }}
        attribute = [{{ name = "cut", field = "$.cut", values = ["Ideal", "Fair"], equals = "cut" }}]
        "#,
        server.uri()
    );
    let run = skycrawl(&[("gems.toml", &connector)], "crawl gems.toml --out o --algorithm rq");
    let message = "rq needs range attributes, and cut is not one: use mq";
    assert!(run.code == 2 && run.stderr.contains(message), "{}", run.stderr);
    assert!(server.received_requests().await.unwrap().is_empty());
}
