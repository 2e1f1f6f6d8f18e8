//! `[changes]`: the site's filter for the rows that were added or changed since an instant.

use jiff::Timestamp;
use minijinja::{Value as Variable, context};
use serde_json::Value as Json;
use skycrawl_core::Value;
use skycrawl_engine::Changes;
use skycrawl_input::Error;
use toml::Spanned;

use crate::attribute::FileContext;
use crate::file;
use crate::instant::InstantFormat;
use crate::request::{Slot, SlotValues};
use crate::template;

const SECONDS_A_DAY: i64 = 24 * 60 * 60;

pub struct ChangeFilter {
    slot: Slot,
    format: InstantFormat,
    pub declared: Changes,
}

/// The instant from which a search wants the changes.
#[derive(Clone, Copy)]
pub struct Since {
    pub instant: Timestamp,
    /// What `days` counts up to.
    pub now: Timestamp,
}

impl ChangeFilter {
    pub fn compile(
        context: &FileContext<'_>,
        declared: &Spanned<file::Changes>,
    ) -> Result<Self, Error> {
        let (raw, layers) = (declared.get_ref(), context.common.layers);
        let since = layers.required(&raw.since, declared.span(), r#"since = "updated_after""#)?;
        let format = file::get(&raw.format).map(|it| InstantFormat::new(it)).unwrap_or_default();
        if let Some(key) = raw.format.as_ref().filter(|_| format.precision().is_none()) {
            let fix = r#"write "rfc3339", "unix", "unix_ms", or a format such as "%Y-%m-%d %H:%M""#;
            return Err(layers.error(key.span(), format!("this format names no instant: {fix}")));
        }
        let scope = context.sending.with(&["value", "days"]);
        let slot = Slot::compile(&scope, context.request, since)?.escaped(&scope, since.span())?;
        let mut declared = Changes::default();
        declared.lag = raw.lag.map(|lag| lag.0.unsigned_abs()).unwrap_or_default();
        declared.only_new = raw.only_new;
        Ok(Self { slot, format, declared })
    }

    /// Adds the filter to a request. Whatever is rounded lets in more rows, never fewer.
    pub fn fill(
        &self,
        slots: &mut SlotValues,
        Since { instant, now }: Since,
        variables: &Variable,
    ) -> Result<(), String> {
        let second = Timestamp::from_second(instant.as_second()).ok();
        let written = second.and_then(|second| self.format.write(second));
        let written = written.ok_or_else(|| format!("[changes] cannot write {instant}"))?;
        let text = written.to_string();
        let (plain, value) = match (written, text.parse()) {
            (Value::Number(_), Ok(number)) => (Json::Number(number), template::from_bound(&text)),
            _ => (text.as_str().into(), self.slot.unescaped(text)),
        };
        let days = now.duration_since(instant).as_secs().max(0) / SECONDS_A_DAY + 1;
        self.slot.fill(slots, plain, &context! { value, days, ..variables.clone() })
    }
}
