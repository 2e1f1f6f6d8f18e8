//! Splits a pasted command into its words. Nothing is run or expanded, so `$KEY` stays `$KEY`.

use std::iter::Peekable;
use std::str::Chars;

type Rest<'a> = Peekable<Chars<'a>>;
/// Bytes, because an escape such as `\xe9` names a byte and not a character.
pub type Word = Vec<u8>;

/// The words of the first command, or `None` if a quote is never closed.
pub fn words(command: &str) -> Option<Vec<Word>> {
    let command = as_posix(command);
    Lexer { rest: command.chars().peekable(), words: Vec::new(), word: None, outputs: 0 }.run()
}

struct Lexer<'a> {
    rest: Rest<'a>,
    words: Vec<Word>,
    word: Option<Word>,
    /// How many `$(…)` there have been.
    outputs: usize,
}

impl Lexer<'_> {
    fn run(mut self) -> Option<Vec<Word>> {
        // The word after each `>` or `<` names a file.
        let mut files = Vec::new();
        while let Some(c) = self.rest.next() {
            let is_between_words = self.word.is_none();
            match c {
                '|' | ';' => break,
                '&' if is_between_words || self.rest.peek() == Some(&'&') => break,
                '>' | '<' if is_between_words || self.word.as_deref() == Some(b"2") => {
                    while self.rest.next_if(|next| matches!(next, '>' | '&')).is_some() {}
                    self.word = None;
                    files.push(self.words.len());
                }
                '#' if is_between_words => while self.rest.next_if(|it| *it != '\n').is_some() {},
                _ if c.is_whitespace() => self.words.extend(self.word.take()),
                '\\' if self.rest.next_if_eq(&'\n').is_some() => {}
                // A line that lost its line end in pasting leaves a backslash between two words.
                '\\' if is_between_words
                    && self.rest.peek().is_none_or(|it| it.is_whitespace()) => {}
                '\\' => self.rest.next().into_iter().for_each(|next| self.push(next)),
                '$' if self.rest.next_if_eq(&'(').is_some() => self.substitution()?,
                '$' if self.rest.next_if_eq(&'\'').is_some() => self.ansi_c_quoted()?,
                '\'' => self.single_quoted()?,
                '"' => self.double_quoted()?,
                _ => self.push(c),
            }
        }
        self.words.extend(self.word);
        let words = self.words.into_iter().enumerate();
        Some(words.filter(|(at, _)| files.binary_search(at).is_err()).map(|(_, it)| it).collect())
    }

    fn word(&mut self) -> &mut Word {
        self.word.get_or_insert_default()
    }

    fn push(&mut self, c: char) {
        self.word().extend(c.encode_utf8(&mut [0; 4]).bytes());
    }

    /// The next character, or `Some(None)` at the closing quote.
    fn next_inside(&mut self, quote: char) -> Option<Option<char>> {
        self.word();
        self.rest.next().map(|c| Some(c).filter(|c| *c != quote))
    }

    fn single_quoted(&mut self) -> Option<()> {
        while let Some(c) = self.next_inside('\'')? {
            self.push(c);
        }
        Some(())
    }

    fn double_quoted(&mut self) -> Option<()> {
        while let Some(c) = self.next_inside('"')? {
            match c {
                '\\' => match self.rest.next_if(|next| "\"\\$`\n".contains(*next)) {
                    Some('\n') => {}
                    escaped => self.push(escaped.unwrap_or(c)),
                },
                '$' if self.rest.next_if_eq(&'(').is_some() => self.substitution()?,
                _ => self.push(c),
            }
        }
        Some(())
    }

    /// `$(command)` becomes a variable, so that the draft asks the user for that command's output.
    fn substitution(&mut self) -> Option<()> {
        let mut depth = 1;
        while depth > 0 {
            let c = self.rest.next()?;
            depth += i32::from(c == '(') - i32::from(c == ')');
        }
        self.outputs += 1;
        let variable = format!("${{COMMAND_OUTPUT_{}}}", self.outputs);
        self.word().extend(variable.bytes());
        Some(())
    }

    /// `$'…'`, which browsers use for text that holds a quote, a `!` or a line end.
    fn ansi_c_quoted(&mut self) -> Option<()> {
        while let Some(c) = self.next_inside('\'')? {
            if c == '\\' { self.ansi_c_escape()? } else { self.push(c) }
        }
        Some(())
    }

    fn ansi_c_escape(&mut self) -> Option<()> {
        if let Some(code) = digits(&mut self.rest, 8, 3) {
            self.word().push(code.to_le_bytes()[0]);
            return Some(());
        }
        let letter = self.rest.next()?;
        let code = match letter {
            'x' => digits(&mut self.rest, 16, 2),
            'u' => digits(&mut self.rest, 16, 4).map(|unit| self.with_low_surrogate(unit)),
            'U' => digits(&mut self.rest, 16, 8),
            'c' => self.rest.next().map(|key| u32::from(key) & 0x1f),
            '\\' | '\'' | '"' | '?' => Some(letter.into()),
            _ => "abeEfnrtv".find(letter).map(|at| b"\x07\x08\x1b\x1b\x0c\n\r\t\x0b"[at].into()),
        };
        match code.map(|code| (code, char::from_u32(code))) {
            None => ['\\', letter].into_iter().for_each(|c| self.push(c)),
            Some((byte, _)) if letter == 'x' => self.word().push(byte.to_le_bytes()[0]),
            Some((_, Some(c))) => self.push(c),
            // Half a character is no UTF-8, and neither is this byte.
            Some((_, None)) => self.word().push(0xff),
        }
        Some(())
    }

    /// Browsers write an emoji as the two `\u` escapes that JavaScript has for it.
    fn with_low_surrogate(&mut self, high: u32) -> u32 {
        let mut rest = self.rest.clone();
        let is_pair = (0xd800..0xdc00).contains(&high) && rest.by_ref().take(2).eq(['\\', 'u']);
        let low = digits(&mut rest, 16, 4).filter(|low| is_pair && (0xdc00..0xe000).contains(low));
        let Some(low) = low else { return high };
        self.rest = rest;
        0x1_0000 + ((high - 0xd800) << 10) + (low - 0xdc00)
    }
}

fn digits(rest: &mut Rest<'_>, radix: u32, most: usize) -> Option<u32> {
    let digits = std::iter::from_fn(|| rest.next_if(|c| c.is_digit(radix))).take(most);
    u32::from_str_radix(&String::from_iter(digits), radix).ok()
}

/// Undoes what Windows, and a web page's typography, do to a command.
fn as_posix(command: &str) -> String {
    let mut command = command.replace("\r\n", "\n").replace(" `\n", " ");
    if !command.contains(['"', '\'']) {
        command = command.replace(['“', '”'], "\"").replace(['‘', '’'], "'");
    }
    // `cmd.exe` escapes with a caret, and knows no single quotes.
    let start = command.split('\'').next().unwrap_or_default();
    if !start.contains(" ^\"") && !start.contains(" ^\n") {
        return command;
    }
    let mut rest = command.chars().peekable();
    let unescaped = std::iter::from_fn(|| match rest.next()? {
        // A line end inside a word is written as a caret and two line ends.
        '^' if rest.next_if_eq(&'\n').is_some() => rest.next_if_eq(&'\n').or(Some(' ')),
        '^' => rest.next(),
        other => Some(other),
    });
    unescaped.collect()
}
