//! Files as people save them, and files that nobody should have saved.
#![allow(clippy::unwrap_used)]

mod sheet;
mod source;

fn utf_16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

/// The same text in every Unicode form that editors write.
fn unicode_forms(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    vec![
        text.into(),
        marked.clone().into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        utf_16(text, u16::to_le_bytes),
        utf_16(text, u16::to_be_bytes),
        utf_16(&marked.replace('\n', "\r\n"), u16::to_le_bytes),
        utf_16(&marked, u16::to_be_bytes),
    ]
}

/// The sample with a few bytes replaced, inserted or cut off.
fn damaged(sample: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    let mut bytes = sample.to_vec();
    for _ in 0..random.usize(1..6) {
        let at = random.usize(..=bytes.len());
        let byte = *random.choice(b"\0\t\n\r \"',.;=[]{}-019e\x1f\x8b\xc3\xd8\xfe\xff").unwrap();
        match random.u8(..10) {
            0 => bytes.truncate(at),
            1..5 if at < bytes.len() => bytes[at] = byte,
            _ => bytes.insert(at, byte),
        }
    }
    bytes
}
