//! Times as people read them, in the user's zone. Output for programs keeps UTC.

use jiff::Timestamp;
use jiff::tz::TimeZone;

/// An instant to the second, such as `2026-03-21 14:05:00 CET`.
pub fn local(instant: Timestamp) -> String {
    instant.to_zoned_datetime(TimeZone::system()).strftime("%F %T %Z").to_string()
}

/// The time that begins a line of a log, in RFC 3339.
pub fn stamp(instant: Timestamp) -> String {
    let time = instant.to_zoned_datetime(TimeZone::system());
    time.strftime("%FT%T%:z").to_string().replace("+00:00", "Z")
}
