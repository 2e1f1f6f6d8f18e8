//! What a watch has to tell, as text for people and as JSON for a webhook.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use skycrawl_results::Description;

use super::plain_text;

/// The most bytes of a text. Discord's 2,000 characters are the lowest limit of the usual receivers.
const TEXT_BYTES: usize = 1900;
/// The most bytes of one line or link, so that the first row always fits.
const LINE_BYTES: usize = 600;
/// The most objects under `changes`. The folder's log has them all.
const MOST_CHANGES: usize = 1000;

/// How the result of a round differs from that of the round before.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct News {
    /// The number of the round, from 1.
    pub round: u64,
    /// When it finished.
    pub at: Timestamp,
    /// When the round before it had its last answer.
    pub since: Timestamp,
    /// Whether it is of a list of searches.
    pub is_list: bool,
    /// Each row as an object of `diff --format jsonl`.
    pub changes: Vec<Value>,
    /// The same rows in words.
    pub rows: Vec<Description>,
}

/// What a watch has to tell.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Message {
    /// A round's result has changed.
    News(News),
    /// Several rounds in a row have failed.
    #[non_exhaustive]
    Blind {
        /// How many.
        failures: u64,
        /// Why the last of them did.
        reason: String,
    },
}

impl Message {
    /// Whether it is worth disturbing someone for: it has a bargain, or is a warning.
    pub(crate) fn is_urgent(&self) -> bool {
        match self {
            Self::News(news) => news.rows.iter().any(|row| row.is_bargain),
            Self::Blind { .. } => true,
        }
    }

    /// A short text with no markup, bargains first. `name` is what to call the watch.
    pub fn text(&self, name: &str) -> String {
        match self {
            Self::News(news) => news.text(name),
            Self::Blind { failures, reason } => line(&format!(
                "The watch of {name} is blind, and may miss deals: {failures} rounds in a row have \
                 failed. It keeps trying. The last failure: {reason}"
            )),
        }
    }

    /// The document for a webhook. Slack reads its `text`, and Discord its `content`.
    pub fn json(&self, name: &str) -> Value {
        let text = self.text(name);
        let mut document = json!({
            "text": text,
            "content": text,
            "changes": [],
            "mrkdwn": false,
            "allowed_mentions": { "parse": [] },
        });
        match self {
            Self::News(news) => {
                let is_sent = news.bargains_first().take(MOST_CHANGES);
                let mut positions = Vec::from_iter(is_sent);
                positions.sort_unstable();
                let changes = positions.iter().filter_map(|&at| news.changes.get(at).cloned());
                document["changes"] = changes.collect();
                document["omitted"] = json!(news.rows.len() - positions.len());
                document["round"] = json!(news.round);
            }
            Self::Blind { .. } => document["blind"] = json!(true),
        }
        document
    }
}

impl News {
    /// The positions of the rows.
    fn bargains_first(&self) -> impl Iterator<Item = usize> {
        let (bargains, others): (Vec<_>, Vec<_>) =
            (0..self.rows.len()).partition(|&at| self.rows[at].is_bargain);
        bargains.into_iter().chain(others)
    }

    fn text(&self, name: &str) -> String {
        let mut text = line(&match self.rows.iter().filter(|row| row.is_bargain).count() {
            1 => format!("The watch of {name} has a better deal"),
            count => format!("The watch of {name} has {count} better deals"),
        });
        for (shown, at) in self.bargains_first().enumerate() {
            let row = &self.rows[at];
            let search = if self.is_list { format!(" (in {})", row.search) } else { String::new() };
            let mut item = format!("\n{}", line(&format!("{row}{search}")));
            let link = row.link.as_deref().and_then(plain_text::link);
            item.extend(link.filter(|it| it.len() <= LINE_BYTES).map(|link| format!("\n{link}")));
            if text.len() + item.len() > TEXT_BYTES {
                return format!(
                    "{text}\nand {} more: see skycrawl status",
                    self.rows.len() - shown
                );
            }
            text += &item;
        }
        text
    }
}

fn line(text: &str) -> String {
    let mut text = plain_text::text(text);
    if text.len() > LINE_BYTES {
        text.truncate(text.floor_char_boundary(LINE_BYTES - '…'.len_utf8()));
        text.push('…');
    }
    text
}
