//! Text for people. All of it passes through here, so a site cannot send control codes.

use std::fmt::{self, Display};
use std::io::{self, IsTerminal, Write};
use std::sync::{LazyLock, Mutex};

use indicatif::{ProgressBar, ProgressStyle};
use skycrawl_engine::task::lock;
use tracing::field::Field;
use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::{EnvFilter, filter_fn};
use tracing_subscriber::fmt::format::{Writer, debug_fn};
use tracing_subscriber::prelude::*;

use super::clock;

/// The HTTP libraries log addresses and headers, which can hold a key. So whatever SKYCRAWL_LOG
/// says, only targets that start with this are logged.
const OWN_TARGETS: &str = "skycrawl";

/// The progress line that is on show, which other lines must not run into.
static PROGRESS: LazyLock<Mutex<ProgressBar>> = LazyLock::new(|| ProgressBar::hidden().into());

/// Writes a line of results to standard output.
pub fn print(text: impl Display) -> io::Result<()> {
    writeln!(io::stdout().lock(), "{}", printable(&text.to_string()))
}

/// Writes a value to standard output as one line of JSON, with control codes as JSON escapes.
pub fn print_json(value: &serde_json::Value) -> io::Result<()> {
    let escaped = escape_controls(&value.to_string(), |c| format!("\\u{:04x}", u32::from(c)));
    writeln!(io::stdout().lock(), "{escaped}")
}

/// Writes a line to standard error. If nobody reads it, the work still goes on.
pub fn say(text: impl Display) {
    let line = printable(&text.to_string()) + "\n";
    let progress = lock(&PROGRESS).clone();
    let _ = progress.suspend(|| io::stderr().write_all(line.as_bytes()));
}

/// The text with every control code but line ends and tabs escaped.
pub fn printable(text: &str) -> String {
    escape_controls(text, |c| c.escape_unicode().to_string())
}

fn escape_controls(text: &str, spelling: impl Fn(char) -> String) -> String {
    let mut printable = String::with_capacity(text.len());
    for c in text.chars() {
        let reorders_text = matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if (c.is_control() && c != '\n' && c != '\t') || reorders_text {
            printable.push_str(&spelling(c));
        } else {
            printable.push(c);
        }
    }
    printable
}

/// Sends log lines to standard error. SKYCRAWL_LOG picks them, as in `warn` or `debug`.
pub fn start_logging() {
    let wanted = EnvFilter::builder().with_default_directive(LevelFilter::INFO.into());
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(|| LogLine)
        .fmt_fields(debug_fn(write_field))
        .with_ansi(false)
        .with_target(false)
        .without_time();
    tracing_subscriber::registry()
        .with(wanted.with_env_var("SKYCRAWL_LOG").from_env_lossy())
        .with(filter_fn(|event| event.target().starts_with(OWN_TARGETS)))
        .with(lines)
        .init();
}

/// Writes one field of a log line. The libraries log times in UTC, and this shows them in the
/// user's zone.
fn write_field(line: &mut Writer<'_>, field: &Field, value: &dyn fmt::Debug) -> fmt::Result {
    let (name, value) = (field.name(), format!("{value:?}"));
    match value.parse() {
        _ if name == "message" => line.write_str(&value),
        Ok(instant) => write!(line, " {name} {}", clock::local(instant)),
        Err(_) => write!(line, " {name}={value}"),
    }
}

/// Takes a whole log line in one write, and keeps it one line whatever a site put into it.
struct LogLine;

impl Write for LogLine {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let text = String::from_utf8_lossy(line).trim().replace('\n', " ");
        // A log file may span weeks, so its lines tell the time.
        let time =
            (!io::stderr().is_terminal()).then(|| clock::stamp(jiff::Timestamp::now()) + " ");
        say(time.unwrap_or_default() + &text);
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A line at the foot of the terminal that is redrawn in place, until it is dropped.
pub struct ProgressLine(ProgressBar);

impl ProgressLine {
    /// `None` unless standard error is a terminal that can redraw.
    pub fn show() -> Option<Self> {
        let bar = ProgressBar::new_spinner();
        if !io::stderr().is_terminal() || bar.is_hidden() {
            return None;
        }
        bar.set_style(ProgressStyle::with_template("{spinner} {wide_msg}").ok()?);
        bar.enable_steady_tick(std::time::Duration::from_millis(150));
        *lock(&PROGRESS) = bar.clone();
        Some(Self(bar))
    }

    pub fn set(&self, text: &str) {
        self.0.set_message(printable(text).replace(['\n', '\t'], " "));
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
