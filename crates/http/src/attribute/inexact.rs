//! The keys for a filter that does not see, or does not take, exactly the values that rows show.

use jiff::{SignedDuration, Span, SpanRelativeTo};
use rust_decimal::Decimal;
use skycrawl_core::{Scale, Slack, Stops, Value, ValueError};
use skycrawl_input::Error;
use toml::Spanned;

use crate::file::{self, Layers, Text, Type};
use crate::instant::InstantFormat;

const MICROSECONDS_A_DAY: i64 = 86_400_000_000;
/// The most digits that a step may have. In days, that still tells microseconds apart.
const STEP_DIGITS: u32 = 12;

pub fn slack(layers: &Layers, raw: &file::Attribute) -> Result<Slack, Error> {
    let Some(texts) = &raw.slack else { return Ok(Slack::default()) };
    let kind = raw.kind();
    let slack = texts.get_ref().0.iter().try_fold(Slack::default(), |largest, text| {
        if text.trim().ends_with('%') && !matches!(kind, Type::Number | Type::Duration) {
            return Err("only a number has a share: write an amount, such as \"2\"".to_owned());
        }
        let slack = Slack::parse(&in_own_unit(kind, text)).map_err(|error| error.to_string())?;
        Ok(largest.max(slack))
    });
    slack.map_err(|why| layers.error(texts.span(), why))
}

/// The bounds that the filter accepts. By default, any that the attribute's format can write.
pub fn stops(
    layers: &Layers,
    raw: &file::Attribute,
    scale: &Scale,
    format: Option<&InstantFormat>,
) -> Result<Stops, Error> {
    match (&raw.bound_step, &raw.bound_values) {
        (Some(_), Some(values)) => {
            Err(layers.error(values.span(), "keep one of `bound_step` and `bound_values`"))
        }
        (Some(step), None) => every(&in_own_unit(raw.kind(), &step.get_ref().0)).ok_or_else(|| {
            layers.error(step.span(), "write a number above zero, such as \"1\" or \"0.5\"")
        }),
        (None, Some(values)) => only(layers, scale, values),
        (None, None) => {
            let precision = format
                .and_then(InstantFormat::precision)
                .filter(|precision| precision.as_micros() > 1);
            Ok(precision.and_then(days).and_then(|days| every(&days)).unwrap_or_default())
        }
    }
}

fn every(step: &str) -> Option<Stops> {
    Stops::every(Value::from(step).as_number()?).ok()
}

fn only(layers: &Layers, scale: &Scale, values: &Spanned<Vec<Text>>) -> Result<Stops, Error> {
    // A bound need not be a value that a row can have.
    let read = |text: &Text| match scale.level(&text.0.as_str().into()) {
        Ok(_) | Err(ValueError::OffStep { .. } | ValueError::OutOfRange { .. }) => {
            Ok(Value::Text(text.0.clone()))
        }
        Err(error) => Err(layers.error(values.span(), error)),
    };
    let stops = values.get_ref().iter().map(read).collect::<Result<_, _>>()?;
    Stops::only(stops).map_err(|error| layers.error(values.span(), error))
}

/// A date or a timestamp counts in days, so an amount such as `90s` is turned into those.
fn in_own_unit(kind: Type, amount: &str) -> String {
    let span = amount.parse::<Span>().ok().filter(|_| matches!(kind, Type::Date | Type::Timestamp));
    let length = span.and_then(|span| span.to_duration(SpanRelativeTo::days_are_24_hours()).ok());
    length.and_then(days).unwrap_or_else(|| amount.to_owned())
}

fn days(length: SignedDuration) -> Option<String> {
    let microseconds = Decimal::from(i64::try_from(length.as_micros()).ok()?);
    let days = microseconds.checked_div(MICROSECONDS_A_DAY.into())?;
    Some(days.round_sf(STEP_DIGITS)?.normalize().to_string())
}
