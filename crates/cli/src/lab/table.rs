//! The flags that turn a CSV file into a table of attributes.

use std::path::Path;

use anyhow::bail;
use skycrawl_core::{Attribute, Notation};
use skycrawl_sim::{AttributeSpec, Sheet, Table};

use crate::terminal;

#[derive(clap::Args)]
pub struct TableFlags {
    /// A column that ranks, such as price:low or cut:Ideal,Good,Fair:point. May repeat
    ///
    /// BETTER is low, high, or the grades from best to worst. KIND is what the site can filter the
    /// column by: two-ended (the default), one-ended, point or unfiltered. Without this flag, every
    /// numeric column but the ids ranks, and low is better.
    #[arg(short, long = "attribute", value_name = "COLUMN:BETTER[:KIND]")]
    attributes: Vec<AttributeSpec>,
}

impl TableFlags {
    /// Reads the table, and says what was guessed or inferred on the way.
    pub fn load(&self, path: &Path) -> anyhow::Result<Table> {
        let sheet = Sheet::read(path)?;
        for note in sheet.notes() {
            terminal::say(format!("note: {note}"));
        }
        let inferred = self.attributes.is_empty();
        let specs = if inferred { AttributeSpec::infer(&sheet) } else { self.attributes.clone() };
        if specs.is_empty() {
            bail!(sheet.error(format!(
                "no column holds numbers: name one that ranks, as in --attribute \
                 COLUMN:Good,Fair,Poor. The columns are {}",
                sheet.header().join(", ")
            )));
        }
        let table = Table::from_sheet(&sheet, &specs)?;
        terminal::say(summary(&sheet, &table));
        if inferred {
            terminal::say(
                "Inferred: every numeric column ranks, and low is better. Choose with --attribute.",
            );
        }
        Ok(table)
    }
}

fn summary(sheet: &Sheet, table: &Table) -> String {
    let id_column = Table::id_column(sheet);
    let ids = if id_column.is_some() { "from the column id" } else { "counted from 1" };
    let mut lines = vec![format!("{}: {} rows, with ids {ids}", sheet.name(), sheet.len())];
    for (position, attribute) in table.attributes().iter().enumerate() {
        let missing = table.rows().iter().filter(|row| row.levels[position].is_none()).count();
        lines.push(describe(attribute, missing));
    }
    let details = Vec::from_iter(table.detail_names());
    if !details.is_empty() {
        lines.push(format!("  shown, but not ranked: {}", details.join(", ")));
    }
    lines.join("\n")
}

fn describe(attribute: &Attribute, missing: usize) -> String {
    let values = match attribute.scale.notation() {
        Notation::Number { step } => format!(", step {step}"),
        Notation::Date => ", dates".to_owned(),
        Notation::Time { .. } => ", times of day".to_owned(),
        _ => String::new(),
    };
    let missing = if missing > 0 { format!(", {missing} missing") } else { String::new() };
    format!("  {}{values}{missing}", AttributeSpec::from(attribute))
}
