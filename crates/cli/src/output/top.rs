//! The best rows of a crawl for a top: as a table, and as JSON.

use std::collections::BTreeSet;

use serde_json::{Map, Value, json};
use skycrawl_core::{Cost, Formula, Schema, Selection, Tariff, Top};
use skycrawl_engine::{Listing, Status};
use skycrawl_jobs::{Search, shell_word};
use skycrawl_results::{Choices, Readable, cost_currency, unseen_note};

use super::readable;
use super::table::{self, Column};

/// The most rows that the table shows.
const MAX_ROWS: usize = 50;

pub struct TopRows<'a> {
    search: &'a Search,
    top: &'a Top,
    schema: &'a Schema,
    tariff: Tariff,
    /// Cheapest first.
    rows: Vec<(&'a Listing, Cost)>,
}

impl<'a> TopRows<'a> {
    /// `None` unless the search is for a top.
    pub fn of(search: &'a Search) -> Option<Self> {
        let Status { top, best, .. } = &search.status;
        let (top, schema) = (top.as_ref()?, &*search.schema);
        let tariff = top.tariff(schema).ok()?;
        let rows = best.iter().filter_map(|row| Some((row, row.cost.clone()?)));
        Some(Self { search, top, schema, rows: rows.collect(), tariff })
    }

    /// The table, and what an unseen row could change. `None` until a row is found.
    pub fn text(&self) -> Option<String> {
        let (count, (_, first)) = (self.top.count, self.rows.first()?);
        let order = match self.top.formula() {
            Some(formula) => format!("the cost {formula}"),
            None => format!("the worths {}", self.top.worths),
        };
        let is_final = self.rows.iter().all(|(row, _)| row.confirmed_at.is_some())
            && self.search.status.open_regions.is_empty();
        let mut lines = vec![
            format!(
                "The best {count}{} by {order}.\nBrackets hold how much worse (+) or better (-) a {} makes a row than the first.\n",
                if is_final { "" } else { " so far" },
                if self.top.formula().is_some() { "term" } else { "value" },
            ),
            self.table(first, is_final),
        ];
        if let Some(more @ 1..) = self.rows.len().checked_sub(MAX_ROWS) {
            let dir = shell_word(&self.search.dir);
            lines.push(format!(
                " ... and {more} more: `skycrawl status {dir} --json` lists them all"
            ));
        }
        lines.extend((!is_final).then(|| format!("\n{}", self.unseen_note())));
        Some(lines.join("\n"))
    }

    /// A cost with its currency, if that is known.
    fn amount(&self, cost: &Cost) -> String {
        Readable::cost(cost.to_f64(), cost_currency(self.schema, self.top))
    }

    fn table(&self, first: &Cost, is_final: bool) -> String {
        let (readable, attributes) = (readable(), self.schema.attributes());
        let rows = || self.rows.iter().take(MAX_ROWS).map(|(row, _)| row);
        let costs = || self.rows.iter().take(MAX_ROWS).map(|(_, cost)| cost);
        let amount = |cost: &Cost| self.amount(cost);
        let mut columns = vec![
            Column::new("#", (1..).zip(rows()).map(|(place, _)| place)).right(),
            Column::new("behind", costs().map(|cost| amount(&(cost - first)))).right(),
            Column::new("id", rows().map(|row| &row.id)),
            Column::new("title", rows().map(|row| table::short_title(row.title.as_deref()))),
        ];
        let selection = Selection::new(self.schema, &self.search.options.goal.conditions);
        let selection = selection.unwrap_or_default();
        columns
            .extend(table::fields(selection.fields().chain(self.tariff.fields()), rows().copied()));
        let shares = Vec::from_iter(rows().map(|row| self.shares(row)));
        let is_money = cost_currency(self.schema, self.top).is_some();
        let differences = |heading: &str, term: usize| {
            let shares = shares.iter().map(|it| it.get(term).cloned().unwrap_or_default());
            Column::new(heading, differences(shares, is_money))
        };
        // A term that is an attribute alone follows that attribute, as each worth does.
        let terms = self.terms();
        // A buyer wants to see the price, even if it has no worth.
        let price = Choices::price(self.schema, &Vec::from_iter(0..attributes.len()));
        for at in BTreeSet::from_iter(self.tariff.positions().chain(price)) {
            let values = rows().map(|row| readable.value(&attributes[at], row.levels[at]));
            columns.push(Column::new(&attributes[at].name, values).right());
            let term = terms.iter().position(|term| *term == attributes[at].name);
            columns.extend(term.map(|term| differences("", term)));
        }
        let others = terms
            .iter()
            .enumerate()
            .filter(|(_, term)| attributes.iter().all(|it| it.name != **term));
        let others = others.filter(|_| terms.len() > 1);
        columns.extend(
            others.map(|(term, text)| differences(&table::short_title(Some(text)), term).right()),
        );
        if self.top.formula().is_some() && *first >= Cost::default() {
            columns.push(Column::new("cost", costs().map(amount)).right());
        }
        if !is_final {
            let proven = rows().map(|row| if row.confirmed_at.is_some() { "yes" } else { "no" });
            columns.push(Column::new("proven", proven));
        }
        columns.push(Column::new("link", rows().map(|row| row.link.as_deref().unwrap_or(""))));
        table::render(columns)
    }

    fn unseen_note(&self) -> String {
        let costs = Vec::from_iter(self.rows.iter().map(|(_, cost)| cost.clone()));
        unseen_note(&self.search.status.unseen, &costs, cost_currency(self.schema, self.top))
    }

    /// What the parts of a cost are called: the formula's terms, or the attributes with a worth.
    fn terms(&self) -> Vec<&str> {
        match self.top.formula() {
            Some(formula) => formula.terms().collect(),
            None => self.tariff.positions().map(|at| &*self.schema.attributes()[at].name).collect(),
        }
    }

    fn shares(&self, row: &Listing) -> Vec<Cost> {
        self.tariff.shares(&row.levels, row).unwrap_or_default()
    }

    fn row_json(&self, row: &Listing, cost: &Cost, first: &Cost) -> Value {
        let terms = self.terms().into_iter().map(str::to_owned);
        let shares = terms.zip(self.shares(row).into_iter().map(number));
        json!({
            "id": row.id,
            "title": row.title,
            "proven": row.confirmed_at.is_some(),
            "cost": number(cost),
            "behind": number(cost - first),
            "values": row.values,
            "adds": Map::from_iter(shares),
        })
    }

    /// The fields that `status --json` has for a top.
    pub fn json(&self) -> Map<String, Value> {
        let (unseen, first) = (&self.search.status.unseen, self.rows.first().map(|(_, cost)| cost));
        let rows =
            self.rows.iter().filter_map(|(row, cost)| Some(self.row_json(row, cost, first?)));
        let saving = first.and_then(|first| match unseen.may_beat(first) {
            true => Some(first - unseen.bound()?),
            false => Some(Cost::default()),
        });
        let worths = self.top.worths.iter().map(|(name, worth)| (name.to_owned(), number(worth)));
        let fields = [
            ("top", self.top.count.get().into()),
            ("worth", Map::from_iter(worths).into()),
            ("formula", self.top.formula().map(Formula::to_string).into()),
            ("best", rows.collect()),
            ("unseen_cost", unseen.bound().map(number).into()),
            ("possible_saving", saving.map(number).into()),
        ];
        fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
    }
}

/// Each amount less the first, with its sign and in brackets. It is empty where they are equal.
fn differences(
    amounts: impl Iterator<Item = Cost>,
    is_money: bool,
) -> impl Iterator<Item = String> {
    let mut first = None;
    amounts.map(move |amount| {
        match (&amount - first.get_or_insert_with(|| amount.clone())).to_f64() {
            0.0 => String::new(),
            more => {
                let more = if is_money && more.abs() >= 0.1 {
                    (more * 100.0).round() / 100.0
                } else {
                    more
                };
                format!("({}{})", if more > 0.0 { "+" } else { "" }, Readable::cost(more, None))
            }
        }
    })
}

/// A JSON number with exactly these digits, which a float would round.
pub fn number(digits: impl ToString) -> Value {
    digits.to_string().parse().map_or(Value::Null, Value::Number)
}
