//! From the bytes of an answer to text.

use std::sync::{LazyLock, Once, OnceLock};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use regex::bytes::Regex;

use crate::file::Format;

/// How far into a page its `<meta>` may name the character set.
const META_REACH: usize = 4096;
const FIX: &str = "If text looks wrong, name the right one as `encoding` in [response]";

/// Decodes the answers of one site.
pub struct Charset {
    format: Format,
    /// The connector's `encoding`, which overrules the site.
    declared: Option<&'static Encoding>,
    /// The first guess holds for the whole run, so that an id reads the same in every answer.
    guessed: OnceLock<&'static Encoding>,
    damage_warning: Once,
}

impl Charset {
    pub fn new(format: Format, declared: Option<&'static Encoding>) -> Self {
        Self { format, declared, guessed: OnceLock::new(), damage_warning: Once::new() }
    }

    /// A search's answer: by its byte-order mark, the connector, what it says itself, or a guess.
    pub fn decode(&self, bytes: &[u8], content_type: Option<&str>) -> String {
        let named = Encoding::for_bom(bytes).map(|(encoding, _)| encoding).or(self.declared);
        let encoding = named.unwrap_or_else(|| {
            let said = in_header(content_type).or_else(|| self.in_document(bytes));
            match said.unwrap_or(UTF_8) {
                // Many servers say UTF-8 of whatever they send.
                said if said == UTF_8 && is_legacy(bytes) => self.guess(bytes),
                said => said,
            }
        });
        let (text, encoding, is_damaged) = encoding.decode(bytes);
        if is_damaged {
            self.damage_warning.call_once(|| {
                let name = encoding.name();
                tracing::warn!("an answer has bytes that are not {name}, read as \u{fffd}. {FIX}");
            });
        }
        text.into_owned()
    }

    fn in_document(&self, bytes: &[u8]) -> Option<&'static Encoding> {
        static META: LazyLock<Option<Regex>> = LazyLock::new(|| label_after("<meta[^>]*charset"));
        static XML: LazyLock<Option<Regex>> =
            LazyLock::new(|| label_after(r"\A\s*<\?xml[^>]*encoding"));
        let start = bytes.get(..META_REACH).unwrap_or(bytes);
        let named = match start {
            // Every format begins with an ASCII character, which UTF-16 pairs with a zero.
            [0, 1..=127, ..] => return Some(UTF_16BE),
            [1..=127, 0, ..] => return Some(UTF_16LE),
            _ if self.format == Format::Html => labelled(&META, start),
            _ => labelled(&XML, start),
        };
        // A document whose label could be read as ASCII is not UTF-16, whatever it says.
        named.map(Encoding::output_encoding)
    }

    fn guess(&self, bytes: &[u8]) -> &'static Encoding {
        self.guessed.get_or_init(|| {
            let encoding = guess(bytes);
            let name = encoding.name();
            tracing::warn!(
                "the site's text is not UTF-8, and its encoding seems to be {name}. {FIX}"
            );
            encoding
        })
    }
}

/// Decodes any other response, such as an error page. Its encoding is not remembered for answers.
pub fn decode_other(bytes: &[u8], content_type: Option<&str>) -> String {
    let unnamed = || if is_legacy(bytes) { guess(bytes) } else { UTF_8 };
    in_header(content_type).unwrap_or_else(unnamed).decode(bytes).0.into_owned()
}

fn in_header(content_type: Option<&str>) -> Option<&'static Encoding> {
    static CHARSET: LazyLock<Option<Regex>> = LazyLock::new(|| label_after("charset"));
    labelled(&CHARSET, content_type?.as_bytes())
}

fn label_after(name: &str) -> Option<Regex> {
    Regex::new(&format!(r#"(?i-u){name}\s*=\s*["']?([\w:.-]+)"#)).ok()
}

fn labelled(regex: &Option<Regex>, text: &[u8]) -> Option<&'static Encoding> {
    Encoding::for_label(regex.as_ref()?.captures(text)?.get(1)?.as_bytes())
}

/// Whether invalid UTF-8 sequences outnumber valid multi-byte ones, as in a legacy code page.
fn is_legacy(bytes: &[u8]) -> bool {
    // A character cut at the very end means a truncated document, not another encoding.
    if str::from_utf8(bytes).err().is_none_or(|error| error.error_len().is_none()) {
        return false;
    }
    let (mut whole, mut broken) = (0_usize, 0_usize);
    for chunk in bytes.utf8_chunks() {
        whole += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        broken += usize::from(!chunk.invalid().is_empty());
    }
    broken > whole
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    detector.guess(None, Utf8Detection::Deny)
}
