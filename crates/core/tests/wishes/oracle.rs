//! Random rows, conditions and formulas. Each of the latter comes as its text and as a closure.

use std::rc::Rc;

use fastrand::Rng;
use skycrawl_core::{Attribute, Field, Fields, Filter, Prefer, Row, Scale, Value};

pub const MODELS: [&str; 4] = ["Focus", "KA", "Kuga", " focus "];
const GRADES: [&str; 4] = ["A", "B", "C", "D"];

#[derive(Clone, Debug)]
pub struct Item {
    pub row: Row,
    pub model: Option<&'static str>,
    pub fee: Option<i64>,
}

impl Fields for Item {
    fn get(&self, field: &Field) -> Vec<Value> {
        Vec::from_iter(match field {
            Field::Label(_) => self.model.map(Value::from),
            Field::Row(_) => self.fee.map(Value::from),
            _ => None,
        })
    }
}

/// A price that is better low, a size in halves that is better high, and a grade.
pub fn attributes(rng: &mut Rng, filters: &[Filter]) -> Vec<Attribute> {
    let mut number = |step: &str, prefer, min: i64, max: i64| {
        let (min, max) = (rng.bool().then_some(min.into()), rng.bool().then_some(max.into()));
        Scale::number(step.parse().unwrap(), prefer).unwrap().within(min.as_ref(), max.as_ref())
    };
    let (price, size) = (number("1", Prefer::Low, -3, 30), number("0.5", Prefer::High, -1, 6));
    let scales = [("price", price), ("size", size), ("grade", Scale::grades(GRADES))];
    let attribute = |(name, scale): (_, Result<_, _>)| {
        Attribute::new(name, scale.unwrap(), *rng.choice(filters).unwrap())
    };
    scales.map(attribute).into()
}

pub fn item(rng: &mut Rng, id: usize) -> Item {
    let levels = [rng.i64(-3..=30), rng.i64(-12..=2), rng.i64(0..4)];
    let levels = levels.map(|level| (rng.u8(..25) > 0).then_some(level)).into();
    let model = rng.choice(MODELS).filter(|_| rng.u8(..8) > 0);
    let fee = Some(rng.i64(-2..6)).filter(|_| rng.u8(..8) > 0);
    Item { row: Row { id: id.to_string(), levels }, model, fee }
}

type Meaning<T> = Rc<dyn Fn(&Item) -> T>;

/// A name, a sign and a value, and which rows pass.
pub fn condition(rng: &mut Rng) -> ([&'static str; 3], Meaning<bool>) {
    fn model(item: &Item) -> &'static str {
        ["", "focus", "ka", "kuga", "focus"]
            [MODELS.iter().position(|it| Some(*it) == item.model).map_or(0, |at| at + 1)]
    }
    let level = |at: usize, passes: fn(i64) -> bool| -> Meaning<bool> {
        Rc::new(move |item| item.row.levels[at].is_some_and(passes))
    };
    match rng.u8(..11) {
        0 => (["model", "=", "FOCUS"], Rc::new(|it| model(it) == "focus")),
        1 => (["model", "=", "ka | focus"], Rc::new(|it| ["ka", "focus"].contains(&model(it)))),
        2 => (["model", "!=", "ka"], Rc::new(|it| model(it) != "ka")),
        3 => (["model", "~", "U"], Rc::new(|it| model(it).contains('u'))),
        4 => (["model", "!~", "k|z"], Rc::new(|it| !model(it).contains('k'))),
        5 => (["row.fee", "<", "3"], Rc::new(|it| it.fee.is_some_and(|fee| fee < 3))),
        6 => (["row.fee", "!=", "0.0"], Rc::new(|it| it.fee != Some(0))),
        7 => (["grade", "!=", "b"], level(2, |it| it != 1)),
        8 => (["grade", ">=", "C"], level(2, |it| it <= 2)),
        9 => (["size", "!=", "2"], level(1, |it| it != -4)),
        _ => (["price", "=", "4|5|17"], level(0, |it| [4, 5, 17].contains(&it))),
    }
}

/// A formula, and each row's cost.
pub fn formula(rng: &mut Rng, depth: u8) -> (String, Meaning<Option<f64>>) {
    let level = |name: &str, at: usize, each: f64| -> (String, Meaning<Option<f64>>) {
        (name.into(), Rc::new(move |item| Some(item.row.levels[at]? as f64 * each)))
    };
    if depth == 0 || rng.u8(..6) == 0 {
        return match rng.u8(..12) {
            0..3 => level("price", 0, 1.0),
            3..6 => level("`SIZE`", 1, -0.5),
            6 => level("grade", 2, 1.0),
            7 => ("row.fee".into(), Rc::new(|item| Some(item.fee? as f64))),
            8 => {
                let ([name, sign, value], passes) = condition(rng);
                let at = ["price", "size", "grade"].iter().position(|it| *it == name);
                let cost = move |item: &Item| {
                    let has_value = at.is_none_or(|at| item.row.levels[at].is_some());
                    has_value.then(|| u8::from(passes(item)).into())
                };
                (format!("({name} {sign} \"{value}\")"), Rc::new(cost))
            }
            _ => {
                let number = f64::from(rng.u8(..24)) / 4.0;
                (number.to_string(), Rc::new(move |_| Some(number)))
            }
        };
    }
    type Operation = fn(f64, f64) -> Option<f64>;
    let operations: [(&str, Operation); 15] = [
        ("(X + Y)", |a, b| Some(a + b)),
        ("(X + 3*Y)", |a, b| Some(a + 3.0 * b)),
        ("(X - Y)", |a, b| Some(a - b)),
        ("(X - Y/4)", |a, b| Some(a - b / 4.0)),
        ("(X * Y)", |a, b| Some(a * b)),
        ("(X / Y)", |a, b| (b > 0.0).then(|| a / b)),
        ("min(X, Y)", |a, b| Some(a.min(b))),
        ("max(X, Y, 0)", |a, b| Some(a.max(b).max(0.0))),
        ("abs(X - Y)", |a, b| Some((a - b).abs())),
        ("(-X^2 + Y)", |a, b| Some(b - a * a)),
        ("(X^3 + Y)", |a, b| Some(a * a * a + b)),
        ("(X^1.5 + Y)", |a, b| (a >= 0.0).then(|| a.powf(1.5) + b)),
        ("(X^min(Y, 3))", |a, b| (b >= 0.0 || a > 0.0).then(|| a.powf(b.min(3.0)))),
        ("(sqrt(X) - Y)", |a, b| (a >= 0.0).then(|| a.sqrt() - b)),
        ("(ln(X) * Y)", |a, b| (a > 0.0).then(|| a.ln() * b)),
    ];
    let (pattern, operation) = rng.choice(operations).unwrap();
    let ((x, a), (y, b)) = (formula(rng, depth - 1), formula(rng, depth - 1));
    let cost = move |item: &Item| operation(a(item)?, b(item)?).filter(|it| it.is_finite());
    (pattern.replace('X', &x).replace('Y', &y), Rc::new(cost))
}

/// Whether two costs are equal but for the rounding of doubles.
pub fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-11 * a.abs().max(b.abs())
}
