//! The questions of `choose`, and what the replies show.

use serde_json::Value;
use skycrawl_core::Worths;
use skycrawl_results::{Chooser, Question, Reply};

use super::table::{self, Column};
use super::{count, readable, top};

const KEYS: &str = "[a] or [b]   [s] about the same   [u] undo   [d] done, show my best";

/// Two rows side by side. Beside each better value stands by how much.
pub fn question(question: &Question) -> String {
    let contrasts = question.contrasts(&readable());
    let mut columns = vec![Column::new("", contrasts.iter().map(|it| &it.name))];
    let mut names = String::new();
    for (side, (letter, reply)) in [("a", Reply::A), ("b", Reply::B)].into_iter().enumerate() {
        let leads = contrasts.iter().map(|it| match it.better == reply {
            true => format!("({})", it.lead),
            false => String::new(),
        });
        columns.push(Column::new(letter, contrasts.iter().map(|it| &it.values[side])).right());
        columns.push(Column::new("", leads));
        let row = question.rows[side];
        let name = table::short_title(Some(row.title.as_ref().unwrap_or(&row.id)));
        let name = format!("{letter}: {name} {}", row.link.as_deref().unwrap_or_default());
        names += &(table::one_line(name.trim_end()) + "\n");
    }
    format!(
        "\nQuestion {} of at most {}: which would you rather have?\n{names}\n{}\n\n{KEYS}",
        question.number,
        Chooser::QUESTIONS,
        table::render(columns)
    )
}

pub fn findings(chooser: &Chooser) -> String {
    let source = match chooser.answered() {
        0 => "With no choice to go by, this is a guess:".to_owned(),
        made => format!("To judge by your {}:", count(made as u64, "choice", "choices")),
    };
    let lines = chooser.findings().into_iter().map(|line| format!("  {line}\n"));
    format!("\n{source}\n{}", String::from_iter(lines))
}

pub fn worths_json(worths: &Worths) -> Value {
    worths.iter().map(|(name, worth)| (name, top::number(worth))).collect()
}
