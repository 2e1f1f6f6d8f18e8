//! The `datasette` connector against a real Datasette. `.ci/datasette` runs this.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use super::homes;
use crate::stock::{Stock, spread};
use crate::{Desk, HOSTILE, quote, repository};

const CONDITIONS: [&str; 3] = ["Like new", "Fair, dated", "Owner's risk"];

/// Added to the connector's example, so that every type of attribute is there.
const MORE_ATTRIBUTES: &str = r#"
[[attribute]]
name = "miles"
prefer = "low"
step = "0.1"

[[attribute]]
name = "listed"
type = "date"
prefer = "high"

[[attribute]]
name = "condition"
values = ["Like new", "Fair, dated", "Owner's risk"]
"#;

/// The example's columns, then tenths of a mile, the day in March and the condition.
fn stock() -> Stock<6> {
    let (price, area, built) =
        (spread(90_000, 2_500, 60), spread(1_100, -150, 4), spread(2024, -9, 2));
    let stock =
        Stock::new(400, [price, area, built, spread(5, 49, 3), spread(28, -9, 2), spread(0, 1, 3)]);
    (0..6).zip([7, 13, 19, 23, 29, 31]).fold(stock, |stock, (at, nth)| stock.lacking(at, nth))
}

fn show([price, area, built, tenths, day, condition]: [i64; 6]) -> String {
    let (miles, condition) = (tenths as f64 / 10.0, CONDITIONS[condition as usize]);
    format!("{price} {area} {built} {miles} 2026-03-{day} {condition}")
}

fn write_database(desk: &Desk) {
    let mut database = rusqlite::Connection::open(desk.path("city.db")).unwrap();
    let batch = database.transaction().unwrap();
    let columns = "town TEXT, sale_price INTEGER, sq_ft INTEGER, built INTEGER, \
                   miles REAL, listed TEXT, condition TEXT";
    batch.execute(&format!("CREATE TABLE homes ({columns})"), []).unwrap();
    for home in &stock().items {
        let [price, area, built, tenths, day, condition] = home.values;
        let miles = tenths.map(|tenths| tenths as f64 / 10.0);
        let listed =
            day.map(|day| format!("2026-03-{day}{}", ["", "T23:59:59", " 08:00"][home.id % 3]));
        let condition = condition.map(|at| CONDITIONS[at as usize]);
        let row = (homes::town(home), price, area, built, miles, listed, condition);
        batch.execute("INSERT INTO homes VALUES (?, ?, ?, ?, ?, ?, ?)", row).unwrap();
    }
    // A name that a URL cannot hold as it is, and the blanks and text that a CSV import leaves.
    let copy = "CREATE TABLE [for sale/2.0?] AS SELECT * FROM homes;
                UPDATE [for sale/2.0?] SET sq_ft = '' WHERE sq_ft IS NULL;
                CREATE TABLE texts AS SELECT *, CAST(sq_ft AS TEXT) AS feet FROM homes";
    batch.execute_batch(copy).unwrap();
    batch.commit().unwrap();
}

struct Datasette {
    process: Child,
    url: String,
}

impl Datasette {
    fn start(desk: &Desk) -> Self {
        let mut command = Command::new("datasette");
        command.arg(desk.path("city.db")).args(["--host", "127.0.0.1", "--port", "0"]);
        command.args([
            "--setting",
            "max_returned_rows",
            "40",
            "--setting",
            "default_page_size",
            "40",
        ]);
        command.stdout(Stdio::null()).stderr(Stdio::piped());
        let process = command.spawn().expect("datasette is not on PATH: run .ci/datasette");
        let mut server = Self { process, url: String::new() };
        let mut log =
            BufReader::new(server.process.stderr.take().unwrap()).lines().map_while(Result::ok);
        let address =
            |line: String| line.split(' ').find(|it| it.starts_with("http://")).map(String::from);
        server.url = log.find_map(address).expect("Datasette did not start");
        // A pipe that nobody reads would stall the server.
        std::thread::spawn(move || log.count());
        server
    }
}

impl Drop for Datasette {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

#[test]
#[ignore = "needs Datasette, which .ci/datasette installs"]
fn a_real_datasette_gives_the_skyline_and_its_errors_are_understood() {
    let host = Desk::new();
    write_database(&host);
    let server = Datasette::start(&host);
    let example = std::fs::read_to_string(repository("connectors/datasette/example.toml")).unwrap();
    let file = example + MORE_ATTRIBUTES;
    let run = |file: &str, command: &str| {
        let desk = Desk::new();
        desk.write("homes.toml", file);
        let ran = desk.run(&format!("{command} homes.toml --base-url {}", server.url));
        (desk, ran)
    };
    let crawl = "crawl --out out --page-size 40";

    let by_area = file.replace(r#"order.by = "price""#, r#"order.by = "area""#);
    let by_any = file.replace(r#"order.by = "price""#, "order.by = ['price', 'area', 'miles']");
    let odd_table = format!("{crawl} --param 'table=for sale/2.0?'");
    let one_town = format!("{crawl} --param town={}", quote(HOSTILE));
    for (file, command, stock) in [
        (&file, crawl, stock()),
        (&by_any, crawl, stock()),
        (&by_area, &odd_table, stock()),
        (&file, &one_town, stock().only(|home| homes::town(home) == HOSTILE)),
    ] {
        let (desk, ran) = run(file, command);
        ran.exits(0);
        desk.has_skyline(&stock.skyline(show));
    }

    for (file, command, advice) in [
        (file.replace("sq_ft", "sqft"), crawl, "no column `sqft`: did you mean `sq_ft`"),
        (file.replace("sq_ft", "sqft"), &format!("{crawl} --where area<=900"), "no column `sqft`"),
        (file.replace("sale_price", "saleprice"), crawl, "check the `column` of the attribute"),
        (file.clone(), &format!("{crawl} --param table=hoems"), "check `database` and `table`"),
        (file.replace("sq_ft", "feet"), &format!("{crawl} --param table=texts"), "holds text"),
        (file.clone(), "crawl --out out", "lower --page-size"),
    ] {
        run(&file, command).1.expect(1, &[advice]);
    }
    let more = "[changes]\nsince = 'listed__gte'\n[[label]]\nname = 'state'\ncolumn = 'condition'";
    let file = format!("{by_any}{more}\nvalues = {CONDITIONS:?}");
    let held = [
        "ok        the order is by area",
        "ok        the label state finds",
        "ok        [changes]",
    ];
    run(&file, "connector check --live --page-size 40").1.expect(0, &held);
}
