//! Turns a file's bytes into text.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::Error;
use crate::error::line_at;

/// How many bytes are looked at to recognise UTF-16 without a byte-order mark.
const SNIFFED_BYTES: usize = 4096;
const UTF_32_MARKS: [&[u8]; 2] = [b"\xff\xfe\0\0", b"\0\0\xfe\xff"];
const WORKBOOK_MARKS: [&[u8]; 2] = [b"PK\x03\x04", b"\xd0\xcf\x11\xe0"];

/// A file's text, with `\n` for every line end.
pub(crate) struct Decoded {
    pub text: String,
    /// Present if the file is not Unicode, so that its code page had to be guessed.
    pub guess: Option<GuessedEncoding>,
}

/// A code page that nothing in the file confirms.
pub(crate) struct GuessedEncoding {
    pub code_page: &'static str,
    /// Where the first character that rests on the guess stands in the text.
    pub offset: usize,
}

pub(crate) fn read_file(path: &Path, mebibytes: u64) -> Result<Vec<u8>, Error> {
    let name = path.display().to_string();
    let file = File::open(path)
        .map_err(|error| Error::new(&name, format!("cannot open this file: {error}")))?;
    read_at_most(&name, file, mebibytes)
}

pub(crate) fn read_at_most(name: &str, from: impl Read, mebibytes: u64) -> Result<Vec<u8>, Error> {
    let limit = mebibytes << 20;
    let mut bytes = Vec::new();
    match from.take(limit + 1).read_to_end(&mut bytes) {
        Ok(length) if length as u64 <= limit => Ok(bytes),
        Ok(_) => Err(Error::new(name, format!("it is larger than the limit of {mebibytes} MiB"))),
        Err(error) => Err(Error::new(name, format!("cannot read this file: {error}"))),
    }
}

pub(crate) fn decode(name: &str, bytes: &[u8]) -> Result<Decoded, Error> {
    let starts_with = |marks: &[&[u8]]| marks.iter().any(|mark| bytes.starts_with(mark));
    if starts_with(&WORKBOOK_MARKS) {
        return Err(Error::new(name, "this is a workbook or an archive: save it as UTF-8 text"));
    }
    if starts_with(&UTF_32_MARKS) {
        return Err(Error::new(name, "this is UTF-32: save it as UTF-8"));
    }
    let unicode = unicode_encoding(bytes);
    let encoding = unicode.unwrap_or_else(|| guess_code_page(bytes));
    let (text, damaged) = encoding.decode_with_bom_removal(bytes);
    let text = tidy(&text);
    if let Some(at) = text.find('\0') {
        let message = "this is not text, as it holds a zero byte: save it as UTF-8 text";
        return Err(Error::new(name, message).on_line(line_at(&text, at)));
    }
    if let Some(at) = damaged.then(|| text.find(char::REPLACEMENT_CHARACTER)).flatten() {
        let encoding = encoding.name();
        let message = format!("this is not valid {encoding}: retype it and save the file as UTF-8");
        return Err(Error::new(name, message).pointing_at(&text, at..at + 1));
    }
    let offset = unicode.is_none().then(|| text.find(|c: char| !c.is_ascii())).flatten();
    let guess = offset.map(|offset| GuessedEncoding { code_page: encoding.name(), offset });
    Ok(Decoded { text, guess })
}

/// The text without byte-order marks at its start, and with `\n` for every line end.
pub(crate) fn tidy(text: &str) -> String {
    text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n")
}

fn unicode_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    marked.or_else(|| unmarked_utf_16(bytes)).or_else(|| is_mostly_utf_8(bytes).then_some(UTF_8))
}

/// In UTF-16, each digit, separator and line end has a zero byte, always on the same side.
fn unmarked_utf_16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(SNIFFED_BYTES)];
    let zeros = |side| start.iter().skip(side).step_by(2).filter(|byte| **byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    let encoding = if odd > even { UTF_16LE } else { UTF_16BE };
    (even.abs_diff(odd) * 16 > start.len()).then_some(encoding)
}

/// UTF-8 with a few stray bytes is damaged UTF-8. Read as a code page, all of it would be garbled.
fn is_mostly_utf_8(bytes: &[u8]) -> bool {
    let (mut sound, mut stray) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sound += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        stray += chunk.invalid().len();
    }
    sound >= stray
}

fn guess_code_page(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    detector.guess(None, Utf8Detection::Deny)
}
