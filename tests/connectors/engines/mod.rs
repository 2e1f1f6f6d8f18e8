//! The connectors and the drafts for search engines, against real servers. `.ci/engines` runs these.

mod cars;
mod meilisearch;
mod opensearch;

use std::collections::BTreeSet;
use std::process::Command;

use serde_json::Value;

use crate::user::Ran;
use crate::{Desk, quote, repository};

/// A running server, whose index `cars` holds [`cars::all`].
struct Engine {
    name: &'static str,
    url: String,
    key: Option<String>,
}

impl Engine {
    fn new(name: &'static str) -> Self {
        let variable = format!("SKYCRAWL_TEST_{}", name.to_uppercase());
        let url =
            std::env::var(&variable).expect("the server's address is not set: run .ci/engines");
        Self { name, url, key: std::env::var(variable + "_KEY").ok() }
    }

    /// The arguments of curl for a request.
    fn arguments(&self, method: &str, path: &str) -> Vec<String> {
        let url = format!("{}{path}", self.url);
        let fixed = ["-X", method, &url, "-H", "Content-Type: application/json"].map(String::from);
        let key =
            self.key.iter().flat_map(|key| ["-H".into(), format!("Authorization: Bearer {key}")]);
        fixed.into_iter().chain(key).collect()
    }

    fn send(&self, method: &str, path: &str, body: impl ToString) -> Value {
        let desk = Desk::new();
        desk.write("body", body.to_string());
        let mut curl = Command::new("curl");
        curl.args(["--silent", "--fail-with-body", "--noproxy", "*", "--data-binary", "@body"]);
        let output =
            curl.args(self.arguments(method, path)).current_dir(desk.path("")).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
        serde_json::from_slice(&output.stdout).unwrap()
    }

    fn example(&self) -> String {
        let example = repository(&format!("connectors/{}/example.toml", self.name));
        std::fs::read_to_string(example).unwrap()
    }

    fn run(&self, connector: &str, command: &str) -> (Desk, Ran) {
        let desk = Desk::new();
        desk.write("cars.toml", connector);
        let key = self.key.as_deref().unwrap_or_default();
        let keys = [("MEILISEARCH_KEY", key), ("CARS_TOKEN", key)];
        let ran = desk.run_with(&format!("{command} cars.toml --base-url {}", self.url), &keys);
        (desk, ran)
    }

    #[track_caller]
    fn finds(&self, connector: &str, flags: &str, truth: &BTreeSet<String>) {
        let (desk, ran) = self.run(connector, &format!("crawl --out out {flags}"));
        ran.exits(0);
        assert!(truth.len() > 1 && desk.ids("out") == *truth, "{flags}\n{connector}");
        println!(
            "{} {flags}: {} rows, {} queries",
            self.name,
            truth.len(),
            desk.status("out")["queries"]
        );
    }

    #[track_caller]
    fn stops(&self, connector: &str, flags: &str, advice: &str) {
        self.run(connector, &format!("crawl --out out {flags}")).1.expect(1, &[advice]);
    }

    /// The example reaches every goal. `timestamp` has the keys that name that attribute's field.
    fn reaches_every_goal(&self, timestamp: &str) {
        let (cars, example) = (cars::all(), self.example());
        let skyline = cars::skyline(&cars, &cars::USUAL);
        self.finds(&example, "", &skyline);
        self.finds(&example, "--page-size 300", &skyline);
        let top = "--top 10 --worth price=1,mileage=0.0625,power=40";
        self.finds(&example, top, &cars::top(&cars, 10, [1.0, 0.0625, 40.0]));
        self.finds(&example, "--all", &cars.iter().map(|car| car["id"].to_string()).collect());
        // With a filter on the price alone, the other orders must do the pruning.
        let sorting = example.replace("prefer = \"high\"", "prefer = 'high'\nfilter = false");
        let sorting = sorting.replace("name = \"mileage\"", "name = 'mileage'\nfilter = false");
        let flags = format!("{top} --page-size 100");
        self.finds(&sorting, &flags, &cars::top(&cars, 10, [1.0, 0.0625, 40.0]));
        let is_wanted = |car: &&Value| cars::MODELS[..3].iter().any(|it| car["model"] == *it);
        let wanted = Vec::from_iter(cars.iter().filter(is_wanted).cloned());
        for keys in [String::new(), format!("values = {:?}", cars::MODELS)] {
            let labelled = format!("{example}[[label]]\nname = 'model'\n{keys}");
            let truth = cars::skyline(&wanted, &cars::USUAL);
            self.finds(&labelled, "--where 'model=focus|ŠKODA'", &truth);
        }
        let spelled = format!("{example}values = {:?}", cars::CONDITIONS);
        self.run(&spelled, "connector check --live")
            .1
            .expect(0, &["ok        the label condition finds"]);
        self.run(&example, "connector check --live")
            .1
            .expect(0, &["ok        the order is by power"]);

        let grades = format!("name = 'condition'\nvalues = {:?}", cars::CONDITIONS);
        let timestamp =
            format!("name = 'listed'\ntype = 'timestamp'\nprefer = 'high'\n{timestamp}");
        let double = "name = 'economy'\nprefer = 'high'";
        let more = [&grades, &timestamp, double].map(|keys| format!("[[attribute]]\n{keys}\n"));
        let attributes =
            [("/price", 1.0), ("/condition", 1.0), ("/seconds", -1.0), ("/economy", -1.0)];
        let only = "--only price,condition,listed,economy";
        self.finds(&(example.clone() + &more.concat()), only, &cars::skyline(&cars, &attributes));

        self.stops(&example, "--param index=crs", "check `index`");
        self.stops(&example.replace("engine.kw", "plate"), "", "holds text");
    }

    /// A draft from this search and its answer finds the skyline with no edit.
    #[track_caller]
    fn draft_is_exact(&self, path: &str, body: &Value) {
        let desk = Desk::new();
        desk.write("answer.json", self.send("POST", path, body).to_string());
        let words = self.arguments("POST", path).into_iter().chain(["-d".into(), body.to_string()]);
        desk.write("request.txt", format!("curl {}", Vec::from_iter(words.map(quote)).join(" ")));
        let draft = "connector new cars.toml --from-curl @request.txt --sample answer.json";
        desk.run(draft).exits(0);
        let skyline = cars::skyline(&cars::all(), &cars::USUAL[..2]);
        self.finds(&desk.read("cars.toml"), "--only price,mileage", &skyline);
    }
}
