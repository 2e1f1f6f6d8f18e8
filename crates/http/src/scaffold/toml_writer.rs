//! TOML laid out as a person would write it, with remarks.

use serde_json::Value as Json;

/// The column at which a remark begins, if its line is shorter.
const REMARK_COLUMN: usize = 38;

#[derive(Default)]
pub struct TomlWriter {
    pub text: String,
    /// Whether lines are written as comments, for the user to turn on.
    pub is_commented_out: bool,
}

impl TomlWriter {
    pub fn section(&mut self, header: &str, remark: &str) {
        self.text.push('\n');
        self.line(header, remark);
    }

    pub fn set(&mut self, key: &str, value: impl Into<Json>, remark: &str) {
        let is_bare =
            !key.is_empty() && key.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
        let key = if is_bare { key.to_owned() } else { one_line(key) };
        self.line(&format!("{key} = {}", inline_value(&value.into())), remark);
    }

    /// Writes a key as a comment.
    pub fn suggest(&mut self, key: &str, value: impl Into<Json>, remark: &str) {
        let was_commented_out = std::mem::replace(&mut self.is_commented_out, true);
        self.set(key, value, remark);
        self.is_commented_out = was_commented_out;
    }

    pub fn comment(&mut self, text: &str) {
        self.text += &format!("# {}\n", text.replace(char::is_control, " "));
    }

    fn line(&mut self, line: &str, remark: &str) {
        let line = if self.is_commented_out { format!("# {line}") } else { line.to_owned() };
        match remark {
            "" => self.text += &format!("{line}\n"),
            _ => {
                self.text += &format!("{line:REMARK_COLUMN$} ");
                self.comment(remark);
            }
        }
    }
}

/// A value on one line, so that a `#` before it turns all of it off.
fn inline_value(value: &Json) -> String {
    match value {
        Json::String(text) => one_line(text),
        Json::Array(items) => {
            format!("[{}]", Vec::from_iter(items.iter().map(inline_value)).join(", "))
        }
        Json::Object(members) if members.is_empty() => "{}".to_owned(),
        Json::Object(members) => {
            let mut inner = TomlWriter::default();
            members.iter().for_each(|(name, member)| inner.set(name, member.clone(), ""));
            format!("{{ {} }}", Vec::from_iter(inner.text.lines()).join(", "))
        }
        Json::Number(number) if number.is_i64() || number.is_f64() => number.to_string(),
        Json::Bool(truth) => truth.to_string(),
        other => one_line(&other.to_string()),
    }
}

/// A JSON string is a valid TOML string, once DEL is escaped too.
fn one_line(text: &str) -> String {
    Json::from(text).to_string().replace('\u{7f}', "\\u007f")
}
