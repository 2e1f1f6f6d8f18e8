//! Where the messages of a watch go: standard output, a webhook, and a command.

use std::io::{self, Seek, Write};
use std::path::Path;
use std::time::Duration;

use skycrawl_http::Webhook;
use skycrawl_jobs::{Message, Receiver, WatchSettings};
use tokio::process::Command;

use crate::exit;
use crate::output::diff::FormatFlag;
use crate::output::{self, terminal};

/// A command that takes longer is stopped, so that it cannot hold up the watch.
const COMMAND_TIMEOUT: Duration = Duration::from_secs(120);

pub struct Receivers {
    /// What messages call the watch.
    name: String,
    format: FormatFlag,
    webhook: Option<Webhook>,
    command: Option<String>,
}

impl Receivers {
    pub fn new(settings: &WatchSettings, dir: &Path, format: FormatFlag) -> anyhow::Result<Self> {
        let webhook = settings.webhook.as_deref();
        let webhook = webhook.map(|address| Webhook::new(address, |name| std::env::var(name).ok()));
        let dir = dir.canonicalize().unwrap_or_else(|_| dir.to_owned());
        Ok(Self {
            name: dir.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            format,
            webhook: webhook.transpose().map_err(exit::usage)?,
            command: settings.run.clone(),
        })
    }

    /// Whether the settings name any.
    pub fn are_named(&self) -> bool {
        self.kinds().next().is_some()
    }

    /// Those that the settings name.
    pub fn kinds(&self) -> impl Iterator<Item = Receiver> {
        let webhook = self.webhook.is_some().then_some(Receiver::Webhook);
        webhook.into_iter().chain(self.command.is_some().then_some(Receiver::Command))
    }

    /// Gives whether the message was taken, and says why if it was not.
    pub async fn send(&self, receiver: Receiver, message: &Message) -> bool {
        // The command is never quoted, as it may hold a token.
        let (name, outcome) = match (receiver, &self.webhook, &self.command) {
            (Receiver::Webhook, Some(webhook), _) => {
                ("the webhook", webhook.post(&message.json(&self.name)).await)
            }
            (Receiver::Command, _, Some(line)) => {
                let outcome = run(line, &message.text(&self.name)).await;
                ("the command of --run", outcome.map_err(|error| error.to_string()))
            }
            _ => ("standard output", self.print(message).map_err(|error| error.to_string())),
        };
        match &outcome {
            Ok(()) if receiver == Receiver::Output => {}
            Ok(()) => terminal::say(format!("A message was sent to {name}.")),
            Err(why) => terminal::say(format!(
                "error: {name} did not take a message ({why}). It is kept, and the next round \
                 sends it again"
            )),
        }
        outcome.is_ok()
    }

    fn print(&self, message: &Message) -> io::Result<()> {
        match (message, self.format) {
            (Message::News(news), FormatFlag::Table) => terminal::print(output::watch::news(news)),
            (Message::News(news), FormatFlag::Jsonl) => {
                news.changes.iter().try_for_each(terminal::print_json)
            }
            _ => {
                terminal::say(message.text(&self.name));
                Ok(())
            }
        }
    }
}

/// Runs the user's line in the shell. The text is only ever its standard input.
async fn run(line: &str, text: &str) -> io::Result<()> {
    // With a file in place of a pipe, a command that reads nothing can neither block nor break it.
    let mut input = tempfile::tempfile()?;
    writeln!(input, "{text}")?;
    input.rewind()?;
    // Standard output is for the news alone.
    let mut child = shell(line).stdin(input).stdout(io::stderr()).kill_on_drop(true).spawn()?;
    match tokio::time::timeout(COMMAND_TIMEOUT, child.wait()).await {
        Ok(Ok(status)) if status.success() => Ok(()),
        Ok(status) => Err(io::Error::other(status?.to_string())),
        Err(_) => {
            Err(io::Error::other(format!("it took over {} seconds", COMMAND_TIMEOUT.as_secs())))
        }
    }
}

#[cfg(unix)]
fn shell(line: &str) -> Command {
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", line]);
    shell
}

#[cfg(windows)]
fn shell(line: &str) -> Command {
    let mut shell = Command::new("cmd");
    shell.arg("/C").raw_arg(line);
    shell
}
