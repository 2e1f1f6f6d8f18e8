//! How formulas and conditions are read, and what is said of wrong ones.

use fastrand::Rng;
use skycrawl_core::{Condition, Field, Fields, Filter, Formula, Schema, Selection, Tariff, Value};

use crate::oracle;

fn schema() -> Schema {
    let attributes = oracle::attributes(&mut Rng::with_seed(0), &[Filter::TwoEnded]);
    Schema::new(attributes, 5.try_into().unwrap()).unwrap().with_labels(vec!["model".into()])
}

fn tariff(text: &str) -> Result<Tariff, String> {
    let formula = text.parse::<Formula>().map_err(|error| error.to_string())?;
    Tariff::of_formula(&schema(), &formula).map_err(|error| error.to_string())
}

#[test]
fn operators_bind_as_in_school() {
    for (text, cost) in [
        ("price - 2 - 1", "1"),
        ("price / 2 / 2", "1"),
        ("1 + price * 2^3", "33"),
        ("-price^2", "-16"),
        ("2^price^0.5", "4"),
        ("price^-1 + 1e1 + .5", "10.75"),
        ("MAX(price, 2, 500) - -grade", "502"),
        ("size * (grade <= \"c\") + (price > -1)", "2.5"),
    ] {
        let levels = [Some(4), Some(-3), Some(2)];
        assert_eq!(tariff(text).unwrap().cost(&levels).unwrap().to_string(), cost, "{text}");
    }
}

#[test]
fn a_mistake_is_marked_at_its_place() {
    for (text, marks, advice) in [
        ("2*prise + 1", "  ^^^^^", "did you mean `price`?"),
        ("1 + sqr(price)", "    ^^^", "did you mean `sqrt`?"),
        ("é + (modle = \"x\")", "^", "choose from price, size, grade, model"),
        ("1 + (modle = \"x\")", "     ^^^^^^^^^^^", "did you mean `model`?"),
        ("price + model", "        ^^^^^", "is a text"),
        ("(model = KA)", "         ^^", "in double quotes"),
        ("(model = 'KA')", "         ^", "in double quotes"),
        ("(grade = \"Z\")", " ^^^^^^^^^^^", "not one of the grades"),
        ("(price/size > 3)", "            ^", "a name, a sign and a value"),
        ("80 size", "   ^^^^", "an operator is missing"),
        ("80size", "^^^^^^", "* to multiply"),
        ("min(price, 2,500)", "           ^^^^^", "no commas"),
        ("abs(price, 1)", "^^^^^^^^^^^^^", "takes one value"),
        ("(price", "      ^", "add )"),
        ("price +", "       ^", "a value is missing"),
        ("1 + 2", "^^^^^", "the same for every row"),
    ] {
        let error = tariff(text).unwrap_err();
        assert!(
            error.contains(advice) && error.ends_with(&format!("\n  {text}\n  {marks}")),
            "{error}"
        );
    }
}

#[test]
fn a_formula_has_a_limit_of_length_and_of_nesting() {
    let nested = |depth| format!("{}price{}", "(".repeat(depth), ")".repeat(depth));
    assert!(tariff(&nested(32)).is_ok());
    assert!(tariff(&nested(33)).unwrap_err().contains("at most 32 deep"));
    assert!(tariff(&"-".repeat(1999)).unwrap_err().contains("at most 32 deep"));
    let long = |factors| format!("size{}", "*1".repeat(factors));
    assert!(tariff(&long(998)).unwrap().cost(&[Some(1); 3]).is_some());
    assert!(tariff(&long(999)).unwrap_err().contains("at most 2000 characters"));
}

#[test]
fn no_text_makes_the_parsers_panic_and_what_is_read_reads_back() {
    let pieces = "price size row.x row. model km min ln ( ( ) ) , + - * / ^ 1 0 .5 1e308 1e 1,000 \
                  = != ~ < ` \" \"a|b\" \\ | é ẞ \n \u{0} 99999999999999999999999999999999";
    let (pieces, mut read) = (Vec::from_iter(pieces.split(' ').chain([" "])), 0);
    for seed in 0..40_000 {
        let rng = &mut Rng::with_seed(seed);
        let mut text = if rng.bool() { oracle::formula(rng, 2).0 } else { String::new() };
        for _ in 0..rng.u8(1..if text.is_empty() { 7 } else { 3 }) {
            let at = text.floor_char_boundary(rng.usize(..=text.len()));
            text.insert_str(at, rng.choice(&pieces).unwrap());
        }
        if let Ok(tariff) = tariff(&text) {
            tariff.cost_of(&[Some(0), Some(-3), None], &oracle::item(rng, 0));
            tariff.least(&[0; 3]);
            tariff.unbounded_term();
            let converted = text.parse::<Formula>().unwrap().converted("price", 2.into());
            assert!(converted.is_ok(), "{text}");
            read += 1;
        }
        if let Ok(condition) = text.parse::<Condition>() {
            assert_eq!(condition.to_string().parse(), Ok(condition.clone()), "{text}");
            drop(Selection::new(&schema(), &[condition]));
        }
    }
    assert!(read > 1000, "{read}");
}

struct Text(Vec<Value>);

impl Fields for Text {
    fn get(&self, _: &Field) -> Vec<Value> {
        self.0.clone()
    }
}

#[test]
fn a_text_is_compared_in_any_case_and_a_number_by_its_value() {
    let passes = |condition: &str, values: &[Value]| {
        let selection = Selection::new(&schema(), &[condition.parse().unwrap()]).unwrap();
        selection.accepts(&[None; 3], &Text(values.to_vec()))
    };
    assert!(
        passes("TITLE = a\\|b | c", &[" A|B ".into()]) && !passes("title=a\\|b", &["a".into()])
    );
    assert!(passes("title~ΟΔΟΣ", &["οδοστρωτήρας".into()]));
    assert!(passes("row.doors=4.0", &[4.into()]) && !passes("id=7", &["007".into()]));
    assert!(passes("row.fee<=$1,000", &["1000".into()]) && !passes("row.fee<5", &["free".into()]));
    assert!(!passes("row.tags!~auction", &["new".into(), "Auction".into()]));
    let signs = ["=x", "~x", "<1", "!=x", "!~x"];
    assert_eq!(
        signs.map(|it| passes(&format!("model{it}"), &[])),
        [false, false, false, true, true]
    );
    for (wrong, advice) in [("price~5", "use ="), ("model<KA", "only a number"), ("id=a|", "empty")]
    {
        let error = Selection::new(&schema(), &[wrong.parse().unwrap()]).unwrap_err();
        assert!(error.to_string().contains(advice), "{error}");
    }
}
