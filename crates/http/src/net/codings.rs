//! Undoes the content codings of an answer: gzip, deflate, Brotli and zstd.

use std::io::{self, Read};

use brotli_decompressor::Decompressor;
use flate2::bufread::{DeflateDecoder, GzDecoder, ZlibDecoder};
use ruzstd::decoding::StreamingDecoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};

use crate::limits;

/// What requests offer in `Accept-Encoding`.
pub const ACCEPTED: &str = "gzip, deflate, br, zstd";
/// The most bytes of an answer, before and after each coding is undone.
pub const MOST_BYTES: usize = limits::ANSWER_MEBIBYTES << 20;

const GZIP_START: &[u8] = b"\x1f\x8b";
const ZSTD_START: &[u8] = b"\x28\xb5\x2f\xfd";
const BROTLI_BUFFER: usize = 8192;

/// Why a body cannot be decoded.
pub enum DecodeError {
    TooLarge,
    /// It is cut short or damaged, so that asking again may help.
    Broken(String),
    /// It has a coding that is not known here, or too many.
    Unsupported(String),
}

/// `declared` are the values of `Content-Encoding`, which list codings in the order applied.
pub fn decode<'a>(
    mut body: Vec<u8>,
    declared: impl Iterator<Item = &'a str>,
) -> Result<Vec<u8>, DecodeError> {
    let names = declared.flat_map(|line| line.split(',')).map(|name| name.trim().to_lowercase());
    let mut names: Vec<String> = names.filter(|name| !matches!(&**name, "" | "identity")).collect();
    if names.is_empty() {
        // No text begins with these bytes, so a header that is missing does no harm.
        let starts = [("gzip", GZIP_START), ("zstd", ZSTD_START)].into_iter();
        names.extend(starts.filter(|(_, it)| body.starts_with(it)).map(|(name, _)| name.into()));
    }
    if names.len() > limits::CODINGS {
        return Err(DecodeError::Unsupported(names.join(", ")));
    }
    for name in names.into_iter().rev() {
        let undo = match name.as_str() {
            _ if body.is_empty() => break,
            "gzip" | "x-gzip" => gzip,
            "deflate" => deflate,
            "br" => brotli,
            "zstd" => zstd,
            // Some servers put a character set here, or a word such as "none".
            _ if str::from_utf8(&body).is_ok() || is_character_set(&name) => continue,
            _ => return Err(DecodeError::Unsupported(name)),
        };
        let mut plain = Vec::new();
        body = match undo(&body, &mut plain) {
            _ if plain.len() > MOST_BYTES => return Err(DecodeError::TooLarge),
            Err(error) => {
                return Err(DecodeError::Broken(format!("its {name} is damaged ({error})")));
            }
            Ok(()) => plain,
        };
    }
    Ok(body)
}

fn is_character_set(name: &str) -> bool {
    name == "none" || encoding_rs::Encoding::for_label(name.as_bytes()).is_some()
}

/// Adds a decoder's output to `plain`, and stops one byte past the limit.
fn drain(decoder: impl Read, plain: &mut Vec<u8>) -> io::Result<()> {
    decoder.take((MOST_BYTES + 1).saturating_sub(plain.len()) as u64).read_to_end(plain)?;
    if plain.len() > MOST_BYTES { Err(io::ErrorKind::FileTooLarge.into()) } else { Ok(()) }
}

/// A gzip file is a series of members, which only padding may follow.
fn gzip(mut coded: &[u8], plain: &mut Vec<u8>) -> io::Result<()> {
    loop {
        drain(GzDecoder::new(&mut coded), plain)?;
        if coded.iter().all(|byte| *byte == 0 || byte.is_ascii_whitespace()) {
            return Ok(());
        }
    }
}

/// The standard asks for zlib's wrapper, which some servers leave out.
fn deflate(coded: &[u8], plain: &mut Vec<u8>) -> io::Result<()> {
    match *coded {
        [first, second, ..]
            if first & 0x0f == 8 && u16::from_be_bytes([first, second]) % 31 == 0 =>
        {
            drain(ZlibDecoder::new(coded), plain)
        }
        _ => drain(DeflateDecoder::new(coded), plain),
    }
}

fn brotli(coded: &[u8], plain: &mut Vec<u8>) -> io::Result<()> {
    // These bits begin an extension that HTTP does not have, whose window may take a gigabyte.
    if coded.first().is_some_and(|byte| byte & 0x7f == 0x11) {
        return Err(io::Error::other("its window is too large"));
    }
    drain(Decompressor::new(coded, BROTLI_BUFFER), plain)
}

/// A series of frames, some of which may hold no data.
fn zstd(mut coded: &[u8], plain: &mut Vec<u8>) -> io::Result<()> {
    while !coded.is_empty() {
        let mut frame = match StreamingDecoder::new(&mut coded) {
            Ok(frame) => frame,
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => {
                coded = coded.get(length as usize..).ok_or(io::ErrorKind::UnexpectedEof)?;
                continue;
            }
            Err(error) => return Err(io::Error::other(error)),
        };
        drain(&mut frame, plain)?;
        let sent = frame.decoder.get_checksum_from_data();
        if sent.is_some() && sent != frame.decoder.get_calculated_checksum() {
            return Err(io::Error::other("its checksum is wrong"));
        }
    }
    Ok(())
}
