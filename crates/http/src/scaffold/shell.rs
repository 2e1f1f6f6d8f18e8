//! Splits a pasted command into its words. Nothing is run or expanded, so `$KEY` stays `$KEY`.

use std::iter::Peekable;
use std::str::Chars;

type Rest<'a> = Peekable<Chars<'a>>;

/// The words of the first command, or `None` if a quote is never closed.
pub fn words(command: &str) -> Option<Vec<String>> {
    let command = plain(command);
    let (mut words, mut word, mut rest) = (Vec::new(), None::<String>, command.chars().peekable());
    while let Some(c) = rest.next() {
        match c {
            '|' | ';' | '>' if word.is_none() => break,
            _ if c.is_whitespace() => words.extend(word.take()),
            '\\' if rest.next_if_eq(&'\n').is_some() => {}
            // A line that lost its line end in pasting leaves a backslash between two words.
            '\\' if word.is_none() && rest.peek().is_none_or(|next| next.is_whitespace()) => {}
            '\\' => word.get_or_insert_default().extend(rest.next()),
            '$' if rest.next_if_eq(&'\'').is_some() => {
                quoted(word.get_or_insert_default(), &mut rest, '\'', c_escape)?;
            }
            '\'' => quoted(word.get_or_insert_default(), &mut rest, c, |_| Some("\\".into()))?,
            '"' => quoted(word.get_or_insert_default(), &mut rest, c, weak_escape)?,
            _ => word.get_or_insert_default().push(c),
        }
    }
    words.extend(word);
    Some(words)
}

/// Undoes what Windows, and a web page's typography, do to a command.
fn plain(command: &str) -> String {
    let mut command = command.replace("\r\n", "\n").replace(" `\n", " ");
    if !command.contains(['"', '\'']) {
        command = command.replace(['“', '”'], "\"").replace(['‘', '’'], "'");
    }
    if !command.contains("^\"") && !command.contains(" ^\n") {
        return command;
    }
    let mut rest = command.chars();
    let unescaped = std::iter::from_fn(|| match rest.next()? {
        '^' => rest.next(),
        other => Some(other),
    });
    unescaped.collect()
}

/// Reads up to the closing quote. `escape` says what a backslash, and what follows it, stand for.
fn quoted(
    word: &mut String,
    rest: &mut Rest<'_>,
    quote: char,
    escape: fn(&mut Rest<'_>) -> Option<String>,
) -> Option<()> {
    loop {
        match rest.next()? {
            c if c == quote => return Some(()),
            '\\' => word.push_str(&escape(rest)?),
            c => word.push(c),
        }
    }
}

/// Inside double quotes.
fn weak_escape(rest: &mut Rest<'_>) -> Option<String> {
    Some(match rest.next_if(|next| "\"\\$`\n".contains(*next)) {
        Some('\n') => String::new(),
        escaped => escaped.unwrap_or('\\').into(),
    })
}

/// Inside `$'…'`, which browsers use for text that holds a quote or a line end.
fn c_escape(rest: &mut Rest<'_>) -> Option<String> {
    let letter = rest.next()?;
    let mut code = |most| {
        let digits = std::iter::from_fn(|| rest.next_if(char::is_ascii_hexdigit)).take(most);
        u32::from_str_radix(&String::from_iter(digits), 16).ok().and_then(char::from_u32)
    };
    let meant = match letter {
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'x' => code(2).unwrap_or(letter),
        'u' => code(4).unwrap_or(letter),
        other => other,
    };
    Some(meant.into())
}
