//! `skycrawl bench`.

use crate::user::{Ran, User};

/// a, b and its twin c are the skyline. Only a dominates d.
const TABLE: &str = "id,price,carat\na,100,1\nb,300,3\nc,300,3\nd,200,1\ne,400,1\n";
const ON_TABLE: &str = "--table gems.csv --attribute price:low --attribute carat:high";

/// One invented row or two for each table that the shipped workloads name.
pub const DATA: [(&str, &str); 4] = [
    (
        "DATA/flights.csv.gz",
        "dep_delay,arr_delay,air_time,distance,dep_group,arr_group,air_group,distance_group\n\
         3,9,200,1300,0,0,6,5\n40,20,30,200,2,1,1,0\n",
    ),
    ("DATA/bluenile.csv.gz", "price,carat,cut,color,clarity\n900,0.25,Ideal,D,FL\n"),
    ("DATA/cars.csv.gz", "price,mileage,year\n9000,20000,2016\n"),
    ("DATA/saratoga.csv.gz", "price,livingArea,age,bedrooms,lotSize\n150000,1200,30,3,0.4\n"),
];

struct Outcome {
    ran: Ran,
    user: User,
}

fn bench(files: &[(&str, &str)], arguments: &str) -> Outcome {
    let user = User::new();
    for (name, text) in files.iter().chain(&[("gems.csv", TABLE)]) {
        user.write(name, text);
    }
    Outcome { ran: user.run(&format!("bench {arguments}")), user }
}

impl Outcome {
    /// The cells under a heading, in the first table that has it.
    fn column(&self, heading: &str) -> Vec<&str> {
        assert_eq!(self.ran.code, Some(0), "{}", self.ran.stderr);
        let lines =
            self.ran.stdout.lines().map(|line| Vec::from_iter(line.split('|').map(str::trim)));
        let mut table = lines.skip_while(|cells| !cells.contains(&heading));
        let position = table.next().unwrap().iter().position(|cell| *cell == heading).unwrap();
        table.skip(1).map_while(|cells| cells.get(position).copied()).collect()
    }

    fn figures(&self, heading: &str) -> Vec<usize> {
        self.column(heading).iter().map(|cell| cell.replace(',', "").parse().unwrap()).collect()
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
    assert_eq!(run.user.read("bench-results/results.md"), run.ran.stdout);
    assert!(run.user.read("bench-results/gems.svg").contains("rows confirmed"));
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
    assert!(run.user.read("o/bands.svg").contains("sq:one"));
}

#[test]
fn queries_in_flight_take_fewer_rounds_and_a_cap_stops_them() {
    let flags = "--synthetic independent --rows 500 -k 5 --algorithm baseline --concurrency 1,8";
    let run = bench(&[], flags);
    let (queries, rounds) = (run.figures("queries"), run.figures("rounds"));
    assert!(rounds[0] == queries[0] && 4 * rounds[1] < queries[1], "{}", run.ran.stdout);
    assert_eq!(bench(&[], &format!("{flags} --max-queries 13")).column("queries"), [">13", ">13"]);
}

#[test]
fn paging_proves_what_no_filter_can() {
    let flags = format!("{ON_TABLE} -k 2 --kinds unfiltered");
    assert_eq!(bench(&[], &flags).column("auto"), ["1 unproven"]);
    assert_eq!(bench(&[], &format!("{flags} --paging")).column("auto"), ["4"]);
    // A count that has never gone past a page may be the page's length.
    for (page_size, queries) in [(5, "1 unproven"), (6, "1")] {
        let counted = format!("{ON_TABLE} -k {page_size} --kinds unfiltered --count");
        assert_eq!(bench(&[], &counted).column("auto"), [queries]);
    }
}

#[test]
fn a_domain_keeps_the_commonest_values() {
    let run = bench(&[], "--table gems.csv --attribute carat:high:point --domain 1,2");
    assert_eq!(run.figures("rows"), [3, 5]);
}

#[test]
fn the_shipped_workloads_run() {
    for (name, least) in [("benchmarks", 11), ("paper", 11), ("top", 15), ("downloads", 3)] {
        let file = format!("{}/workloads/{name}.toml", env!("CARGO_MANIFEST_DIR"));
        let file = shlex::try_quote(&file).unwrap();
        let run = bench(&DATA, &format!("{file} --data DATA --rows 20 --shuffles 1"));
        assert!(run.column("workload").len() >= least);
    }
}

/// When a change lowers these counts, lower them here and in docs/benchmarks.md.
#[test]
fn the_diamonds_table_costs_no_more_queries_than_it_did() {
    let queries =
        bench(&[], "--workload diamonds --algorithm auto --concurrency 1,8").figures("queries");
    assert!(queries[0] <= 488 && queries[1] <= 498, "{queries:?}");
}

/// When a change lowers this count, lower it here and in docs/benchmarks.md.
#[test]
fn the_best_ten_diamonds_cost_no_more_queries_than_they_did() {
    let file = include_str!("../../workloads/top.toml");
    let run = bench(&[("top.toml", file)], "top.toml --workload diamonds");
    let mean: f64 = run.column("top N").last().unwrap().parse().unwrap();
    assert!(mean <= 30.9, "{}", run.ran.stdout);
}

/// When a change lowers these counts, lower them here and in docs/benchmarks.md.
#[test]
fn the_diamonds_on_a_shop_that_sorts_cost_no_more_queries_than_they_did() {
    let file = include_str!("../../workloads/sorting.toml");
    let run = bench(&[("sorting.toml", file)], "sorting.toml --workload diamonds");
    let mean: f64 = run.column("top N").last().unwrap().parse().unwrap();
    assert!(mean <= 10.0, "{}", run.ran.stdout);
}

#[test]
fn a_wide_band_of_the_diamonds_costs_little_more_than_a_download() {
    let run = bench(&[], "--workload diamonds --algorithm auto --band 10 --shuffles 1");
    let (queries, download) = (run.figures("queries")[0], run.figures("full crawl")[0]);
    assert!(4 * queries <= 5 * download, "{}", run.ran.stdout);
}

#[test]
fn a_top_stands_beside_its_band_and_a_download() {
    let flags = "-k 2 --paging --top 2 --worth price=1,carat=500 --worth price=1 --beside-band";
    let run = bench(&[], &format!("{ON_TABLE} {flags}"));
    assert_eq!(run.column("worth"), ["price=1,carat=500", "price=1", "mean"]);
    let band = bench(&[], &format!("{ON_TABLE} -k 2 --paging --band 2 --algorithm auto"));
    assert_eq!(run.column("N-band"), band.column("auto").repeat(3));
    assert_eq!((run.figures("full crawl")[0], run.figures("skyline rows")), (3, vec![2, 2, 4]));

    let bare = bench(&[], "--rows 300 --top 3 --worth a1=1,a2=2");
    assert_eq!(bare.column("workload"), ["independent", "correlated", "anti-correlated"]);
    bare.ran.says("left out workload diamonds");
}

#[test]
fn a_table_that_must_be_seen_whole_costs_little_more_than_a_download() {
    for site in [
        "anti-correlated --dimensions 4 --ranking a1 --declare-order",
        "anti-correlated --dimensions 4 --ranking random --paging",
        "independent --dimensions 8 --ranking a1 --declare-order",
        "correlated --kinds two-ended,unfiltered --count --paging",
        "correlated --kinds two-ended,unfiltered --domain 60 --ranking a1 --declare-order --paging",
        "independent --dimensions 5 --domain 400 --ranking a1 --declare-order --band 10",
    ] {
        let run =
            bench(&[], &format!("--rows 2000 --algorithm auto --shuffles 1 --synthetic {site}"));
        assert!(10 * run.figures("auto")[0] <= 12 * run.figures("full crawl")[0], "{site}");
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
        ("name = 'a'", "--shuffles 0", "give a whole number above zero"),
        ("name = 'a'\nattributes = 'x:low'", "", "w.toml:6: this takes a list"),
        ("name = 'a'", "--workload b", "choose from good, a"),
        ("name = 'a'", "--rows 1,2 --band 1,2", "both rows and band vary"),
        ("name = 'a'", "--top 3", "add `worth`"),
        ("name = 'a'", "--worth a1=1", "add `top`"),
        ("name = 'a'", "--top 3 --worth a1=1 --band 2", "ask for one of them"),
        ("name = 'a'", "--top 3 --worth a1=1 --algorithm rq", "use auto"),
        ("name = 'a'", "--dimensions 99", "`dimensions` is too large"),
        ("name = 'a'", "--ranking random --declare-order", "a random order cannot be declared"),
        ("name = 'a'", "--algorithm pq", "pq needs point attributes, and a1 is not one: use mq"),
    ];
    for (workload, flags, message) in cases {
        let run = bench(&[("w.toml", &format!("{good}{workload}"))], &format!("w.toml {flags}"));
        run.ran.exits(2).says(message);
        assert!(!run.user.path("bench-results").exists());
    }
}

#[test]
fn doubles_and_instants_are_benchmarked_like_any_column() {
    let table = "rate,seen\n0.1,2024-03-01T10:00Z\n0.30000000000000004,2024-03-01T13:00+02:00\n\
                 1e300,2024-03-01T12:00Z\n1e301,2024-03-01T09:00Z\n";
    let arguments = "--table odd.csv -a rate:low -a seen:high -k 3";
    // A benchmark fails unless its result is the true skyline.
    let outcome = bench(&[("odd.csv", table)], arguments);
    assert!(outcome.figures("queries")[0] >= 2);
}
