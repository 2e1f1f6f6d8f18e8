//! Text for people. All of it passes through here, so a site cannot send control codes.

use std::fmt::Display;
use std::io::{self, Write};

/// Writes a line of results to standard output.
pub fn print(text: impl Display) -> io::Result<()> {
    writeln!(io::stdout().lock(), "{}", printable(&text.to_string()))
}

/// Writes a line to standard error. If nobody reads it, the work still goes on.
pub fn say(text: impl Display) {
    let _ = writeln!(io::stderr().lock(), "{}", printable(&text.to_string()));
}

/// The text with every control code but line ends and tabs spelled out.
pub fn printable(text: &str) -> String {
    let mut printable = String::with_capacity(text.len());
    for c in text.chars() {
        let reorders_text = matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if (c.is_control() && c != '\n' && c != '\t') || reorders_text {
            printable.extend(c.escape_unicode());
        } else {
            printable.push(c);
        }
    }
    printable
}

/// Sends log lines to standard error.
pub fn start_logging() {
    tracing_subscriber::fmt().with_writer(io::stderr).init();
}
