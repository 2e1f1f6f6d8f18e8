//! The test vectors that hold the report's JavaScript to the answers of this crate.
//!
//! In `page/test/vectors.jsonl`, a line with a `report` is what the page is given. The lines after
//! it are questions about that report, with their answers. `page/test/vectors.test.js` asks the
//! page. After a change that is meant, run this test with `UPDATE_VECTORS=1`.

use std::num::NonZeroUsize;
use std::path::Path;
use std::{env, fs};

use jiff::Timestamp;
use serde_json::{Value, json};
use skycrawl_core::{Attribute, Filter, Prefer, Scale, Term, Ties, Top};
use skycrawl_engine::{Snapshot, State};
use skycrawl_results::Merged;

use crate::report::data;
use crate::{crawl, gems, ids, number};

/// Whether the figures are worths or weights, one for each attribute, and the least and the most
/// that the first attribute may be.
type Question = (&'static str, [&'static str; 3], [Option<u32>; 2]);

const QUESTIONS: [Question; 9] = [
    ("worths", ["1", "400", "50"], [None, None]),
    ("worths", ["0.1", "40", "5"], [None, None]),
    ("worths", ["1", "900", "0"], [None, None]),
    ("worths", ["1", "400", "50"], [None, Some(300)]),
    ("worths", ["1", "400", "50"], [Some(150), None]),
    ("weights", ["2", "1", "1"], [None, None]),
    ("weights", ["1", "3", "0"], [None, None]),
    ("weights", ["2", "1", "1"], [None, Some(100)]),
    ("weights", ["2", "1", "1"], [Some(150), None]),
];

const TEXTS: [[&str; 2]; 5] =
    [["=", "STRAßE|a\\|b"], ["!=", "οδος"], ["~", "Σ | ring"], ["!~", "zzz"], ["!~", "ß"]];
const TITLES: [&str; 4] = [" Straße", "ΟΔΟΣ", "a|b", "Old Ring"];

/// By the first worths these cost -70, 20, 20, 60 and 150.
const ROWS: [&str; 5] =
    ["b 200 0.8 Good", "a 100 0.2 Ideal", "c 280 0.9 Fair", "d 300 0.6 Ideal", "e 500 1.0 Good"];

fn changed(changes: &[fn(&mut Snapshot)]) -> Snapshot {
    let mut crawl = crawl("gems", gems(), &ROWS);
    for (row, title) in crawl.confirmed.iter_mut().zip(TITLES) {
        row.title = Some(title.to_owned());
    }
    changes.iter().for_each(|change| change(&mut crawl));
    crawl
}

fn band_of_three(crawl: &mut Snapshot) {
    crawl.goal.band = NonZeroUsize::new(3).unwrap();
}

fn up_to_300(crawl: &mut Snapshot) {
    crawl.goal.conditions = vec!["price<=300".parse().unwrap()];
    crawl.confirmed.pop();
}

fn by_formula(crawl: &mut Snapshot) {
    let formula = "price / carat + 90*(title ~ \"a\")".parse().unwrap();
    crawl.top = Some(Top::by_formula(NonZeroUsize::new(5).unwrap(), formula));
}

fn top_three(crawl: &mut Snapshot) {
    let worths = "price=1,carat=400,cut=50".parse().unwrap();
    crawl.top = Some(Top::new(NonZeroUsize::new(3).unwrap(), worths));
    crawl.confirmed.truncate(3);
}

/// Leaves a region open in which a row costs at least 20 by the first worths, as two listed do.
fn paused(crawl: &mut Snapshot) {
    let term = |attribute: &str, min: Option<&str>, max: Option<&str>| Term {
        attribute: attribute.to_owned(),
        at_least: min.map(Into::into),
        at_most: max.map(Into::into),
    };
    crawl.state = State::Paused;
    crawl.open_regions =
        vec![vec![term("price", Some("420"), None), term("carat", None, Some("1"))]];
    crawl.candidates.extend(crawl.confirmed.pop());
}

fn on_days(mut crawl: Snapshot, days: [i64; 2]) -> Snapshot {
    [crawl.first_answer_at, crawl.last_answer_at] =
        days.map(|day| Timestamp::from_second(86_400 * day).ok());
    crawl.search = Some("gems".to_owned());
    crawl
}

/// Values that doubles would round: fifteen digits and a step, thirds, and microseconds.
fn hard_numbers() -> Snapshot {
    let attributes = vec![
        number("price", "25", Prefer::Low),
        Attribute::new("economy", Scale::double(Prefer::High), Filter::TwoEnded),
        Attribute::new("listed", Scale::timestamp(Prefer::High), Filter::TwoEnded),
    ];
    let rows = [
        "a 24000000000000025 0.0625 2024-03-01T00:00:00Z",
        "b 24000000000000000 0 2024-03-01T00:00:00.000001Z",
        "c 100 0.3333333333333333 2024-03-01T08:00:00Z",
        "d 100 0.33333333333333337 2024-03-01T08:00:00Z",
        "e 200 1e-7 2024-03-03T16:00:00Z",
    ];
    crawl("cars", attributes, &rows)
}

fn cases() -> Vec<(&'static str, Vec<Snapshot>)> {
    let other = |rows| crawl("other", gems(), rows);
    let later = |crawl| vec![on_days(changed(&[band_of_three]), [1, 2]), on_days(crawl, [3, 4])];
    let lacks_best = || changed(&[band_of_three, |it| drop(it.confirmed.remove(1))]);
    let mut only_two = crawl("gems", gems(), &["a 100 0.2 Good", "b 200 0.8 ?", "c 280 0.9 Fair"]);
    only_two.ranked = vec![0, 1];
    vec![
        ("a skyline", vec![changed(&[])]),
        ("a band", vec![changed(&[band_of_three])]),
        ("a top", vec![changed(&[top_three])]),
        ("a top with too few rows", vec![changed(&[top_three, |it| it.confirmed.truncate(2)])]),
        ("a formula", vec![changed(&[by_formula])]),
        ("a paused formula", vec![changed(&[by_formula, paused])]),
        ("a paused band", vec![changed(&[band_of_three, paused])]),
        ("a paused top", vec![changed(&[top_three, paused])]),
        ("an unproven crawl", vec![changed(&[paused, |it| it.state = State::Unproven])]),
        ("one row of each tie", vec![changed(&[band_of_three, |it| it.goal.ties = Ties::One])]),
        ("a top with one of each tie", vec![changed(&[top_three, |it| it.goal.ties = Ties::One])]),
        ("ties cut short", vec![changed(&[band_of_three, |it| it.ties_cut_short = 1])]),
        ("rows that lack a value", vec![changed(&[|it| it.missing_values = 1])]),
        ("a crawl with a condition", vec![changed(&[band_of_three, up_to_300])]),
        ("an attribute that does not rank", vec![only_two]),
        (
            "two sites",
            vec![changed(&[band_of_three]), other(&["x 150 0.3 Ideal", "y 90 0.1 Fair"])],
        ),
        ("a refresh that lacks a row", later(lacks_best())),
        (
            "a paused refresh",
            later(changed(&[band_of_three, |it| it.confirmed.truncate(2), paused])),
        ),
        (
            "two crawls at once that disagree",
            vec![on_days(changed(&[band_of_three]), [1, 4]), on_days(lacks_best(), [2, 3])],
        ),
        ("numbers that doubles round", vec![hard_numbers()]),
    ]
}

/// The part of the page's data that its ranking and its guarantee read.
fn report(crawls: &[Snapshot]) -> Value {
    let data = data(crawls);
    let list = |name: &str, fields: &str| -> Value {
        let pick = |item: &Value| -> Value {
            fields.split(' ').filter_map(|field| Some((field, item.get(field)?.clone()))).collect()
        };
        data[name].as_array().unwrap().iter().map(pick).collect()
    };
    let of_crawl = "label state successor band top ranks rankedNames tiesOne tiesCutShort \
                    missingValues floors conditions";
    json!({
        "formula": data["formula"],
        "attributes": list("attributes", "name divisor best range"),
        "rows": list("rows", "id title sources point exact cost confirmed undisputed"),
        "crawls": list("crawls", of_crawl),
    })
}

fn answer(crawls: &[Snapshot], question: Question, title: Option<[&str; 2]>) -> Value {
    let (by, figures, [min, max]) = question;
    let merged = Merged::new(crawls).unwrap();
    let named = merged.attributes().zip(figures).map(|(name, figure)| format!("{name}={figure}"));
    let named = Vec::from_iter(named).join(",");
    let bounds = [(">=", min), ("<=", max)].into_iter();
    let conditions = bounds.filter_map(|(sign, end)| Some(format!("price{sign}{}", end?)));
    let conditions = conditions.chain(title.map(|[sign, value]| format!("title{sign}{value}")));
    let conditions = Vec::from_iter(conditions.map(|text| text.parse().unwrap()));
    let ranking = match by {
        "worths" => merged.rank_by_worth(&named.parse().unwrap(), &conditions, None),
        "formula" => merged.rank_by_cost(merged.own_top().unwrap(), &conditions, None),
        _ => merged.rank(&named.parse().unwrap(), &conditions, None),
    };
    let ranking = ranking.unwrap();
    let amounts =
        ranking.rows.iter().map(|row| row.cost.as_ref().map_or(row.score, |it| it.to_f64()));
    json!({
        by: figures,
        "min": min,
        "max": max,
        "title": title,
        "order": ids(&ranking),
        "amounts": Vec::from_iter(amounts),
        "guaranteed": ranking.guarantee.places,
    })
}

#[test]
fn the_vectors_are_what_this_crate_answers() {
    let mut lines = Vec::new();
    for (name, crawls) in cases() {
        lines.push(json!({ "case": name, "report": report(&crawls) }).to_string());
        let mut ask = |question, title| lines.push(answer(&crawls, question, title).to_string());
        QUESTIONS.into_iter().for_each(|question| ask(question, None));
        if ["a band", "a top"].contains(&name) {
            TEXTS.into_iter().for_each(|title| ask(QUESTIONS[0], Some(title)));
        }
        if name.contains("formula") {
            ask(("formula", [""; 3], [None, None]), None);
            ask(("formula", [""; 3], [Some(150), None]), Some(TEXTS[1]));
        }
    }
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("page/test/vectors.jsonl");
    if env::var_os("UPDATE_VECTORS").is_some() {
        fs::write(&path, lines.join("\n") + "\n").unwrap();
    }
    let stored = fs::read_to_string(&path).unwrap();
    for (number, (stored, line)) in (1..).zip(stored.lines().zip(&lines)) {
        assert_eq!(line, stored, "line {number} differs: if that is meant, set UPDATE_VECTORS=1");
    }
    assert_eq!(stored.lines().count(), lines.len());
}
