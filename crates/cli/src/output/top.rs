//! The best rows of a crawl for a top: as a table, and as JSON.

use serde_json::{Map, Value, json};
use skycrawl_core::{Cost, Schema, Tariff, Top};
use skycrawl_engine::{Listing, Status};
use skycrawl_jobs::{Search, shell_word};
use skycrawl_results::{Readable, cost_currency, unseen_note};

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
        let tariff = Tariff::new(schema, &top.worths).ok()?;
        let rows = best.iter().filter_map(|row| Some((row, row.cost.clone()?)));
        Some(Self { search, top, schema, rows: rows.collect(), tariff })
    }

    /// The table, and what an unseen row could change. `None` until a row is found.
    pub fn text(&self) -> Option<String> {
        let (Top { count, worths, .. }, (_, first)) = (self.top, self.rows.first()?);
        let is_final = self.rows.iter().all(|(row, _)| row.confirmed_at.is_some())
            && self.search.status.open_regions.is_empty();
        let mut lines = vec![
            format!(
                "The best {count}{} by the worths {worths}.\nBrackets hold how much worse (+) or better (-) a value makes a row than the first.\n",
                if is_final { "" } else { " so far" }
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
        Readable::cost(cost.to_f64(), cost_currency(self.schema, &self.top.worths))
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
        for at in self.tariff.positions() {
            let values = rows().map(|row| readable.value(&attributes[at], row.levels[at]));
            columns.push(Column::new(&attributes[at].name, values).right());
            let shares = rows().map(|row| row.levels[at].map(|level| self.tariff.share(at, level)));
            let differences = differences(shares.map(Option::unwrap_or_default));
            columns.push(Column::new(
                "",
                differences.map(|it| it.map_or(String::new(), |it| format!("({it})"))),
            ));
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
        unseen_note(
            &self.search.status.unseen,
            &costs,
            cost_currency(self.schema, &self.top.worths),
        )
    }

    fn row_json(&self, row: &Listing, cost: &Cost, first: &Cost) -> Value {
        let shares = self.tariff.positions().filter_map(|at| {
            let share = self.tariff.share(at, row.levels[at]?);
            Some((self.schema.attributes()[at].name.clone(), number(share)))
        });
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
            ("best", rows.collect()),
            ("unseen_cost", unseen.bound().map(number).into()),
            ("possible_saving", saving.map(number).into()),
        ];
        fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
    }
}

/// Each amount less the first, with its sign. `None` where they are equal.
fn differences(amounts: impl Iterator<Item = Cost>) -> impl Iterator<Item = Option<String>> {
    let mut first = None;
    amounts.map(move |amount| {
        let more = (&amount - first.get_or_insert_with(|| amount.clone())).to_f64();
        let sign = if more > 0.0 { "+" } else { "" };
        (more != 0.0).then(|| format!("{sign}{}", Readable::cost(more, None)))
    })
}

/// A JSON number with exactly these digits, which a float would round.
fn number(digits: impl ToString) -> Value {
    digits.to_string().parse().map_or(Value::Null, Value::Number)
}
