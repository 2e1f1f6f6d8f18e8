//! The flags that turn a CSV file into a table of attributes.

use std::path::Path;

use anyhow::{Context, bail};
use skycrawl_core::{Attribute, Notation};
use skycrawl_sim::{AttributeSpec, Caption, Sheet, Table};

use crate::output::terminal;

#[derive(Clone, clap::Args)]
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

/// The flags that say how a served row is shown to a person.
#[derive(Clone, clap::Args)]
pub struct CaptionFlags {
    /// The column with a row's title, or text such as "{year} {make}" [default: title or name]
    #[arg(long, value_name = "COLUMN")]
    title: Option<String>,
    /// The column with a row's address, or text such as "https://example.org/{id}" [default: link
    /// or url]
    #[arg(long, value_name = "COLUMN")]
    link: Option<String>,
    /// The column with the address of a row's picture [default: image, image_url, photo or picture]
    #[arg(long, value_name = "COLUMN")]
    image: Option<String>,
    /// The unit of an attribute, such as price=USD. May repeat
    #[arg(long = "unit", value_name = "COLUMN=UNIT", value_parser = unit)]
    units: Vec<(String, String)>,
}

impl CaptionFlags {
    pub fn apply(&self, mut table: Table) -> anyhow::Result<Table> {
        for (flag, caption, pattern) in [
            ("--title", Caption::Title, &self.title),
            ("--link", Caption::Link, &self.link),
            ("--image", Caption::Image, &self.image),
        ] {
            if let Some(pattern) = pattern {
                table = table.with_caption(caption, pattern).context(flag)?;
            }
        }
        let mut units = self.units.iter();
        units.try_fold(table, |table, (name, unit)| table.with_unit(name, unit)).context("--unit")
    }
}

fn unit(text: &str) -> Result<(String, String), &'static str> {
    let (name, unit) =
        text.split_once('=').ok_or("write a column and its unit, such as price=USD")?;
    Ok((name.trim().to_owned(), unit.trim().to_owned()))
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
        Notation::Double => ", any number".to_owned(),
        Notation::Timestamp => ", instants".to_owned(),
        Notation::Date => ", dates".to_owned(),
        Notation::Time { .. } => ", times of day".to_owned(),
        _ => String::new(),
    };
    let missing = if missing > 0 { format!(", {missing} missing") } else { String::new() };
    let unit = attribute.unit.as_ref().map(|unit| format!(", in {unit}")).unwrap_or_default();
    format!("  {}{values}{unit}{missing}", AttributeSpec::from(attribute))
}
