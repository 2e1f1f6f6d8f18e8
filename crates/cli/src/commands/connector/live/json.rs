//! The table of claims as one object, for `--json`.

use serde_json::{Value, json};
use skycrawl_engine::SearchError;

use super::table::{Line, Table, Verdict};
use crate::Exit;
use crate::output::terminal;

pub fn print(
    table: &Table,
    answers: impl Into<Value>,
    outcome: Result<(), SearchError>,
) -> anyhow::Result<Exit> {
    let has_failed = table.0.iter().any(|line| matches!(line.verdict, Verdict::Fails(_)));
    let (state, exit, reason, resume_at) = match outcome {
        Ok(()) if has_failed => ("failed", Exit::Failed, None, None),
        Ok(()) => ("valid", Exit::Done, None, None),
        Err(SearchError::Paused { reason, until }) => ("paused", Exit::Paused, Some(reason), until),
        Err(error) => return Err(error.into()),
    };
    let answers: Value = answers.into();
    terminal::print_json(&json!({
        "state": state,
        "reason": reason,
        "resume_at": resume_at,
        "answers": answers,
        "claims": Vec::from_iter(table.0.iter().map(claim)),
    }))?;
    Ok(exit)
}

fn claim(Line { text, verdict, .. }: &Line) -> Value {
    let (verdict, reason) = match verdict {
        Verdict::Holds => ("ok", None),
        Verdict::Fails(why) => ("failed", Some(why.as_str())),
        Verdict::Unused(why) => ("unused", Some(why.as_str())),
        Verdict::Untested(why) => ("untested", Some(*why)),
    };
    json!({ "claim": text, "verdict": verdict, "reason": reason })
}
