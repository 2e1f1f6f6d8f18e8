//! From bytes to text: content codings and character sets.

use std::io::Write;

use flate2::Compression;
use flate2::write::{DeflateEncoder, GzEncoder, ZlibEncoder};
use ruzstd::encoding::{CompressionLevel, compress_to_vec};
use skycrawl_engine::{Site, SiteError};
use wiremock::ResponseTemplate;

use crate::{GEMS, Parts, Till, all, assert_says, at, serving};

const ROWS: &[u8] = br#"{"results": [{"id": 1, "price": 5}, {"id": 2, "price": 5}]}"#;
/// [`ROWS`], as Google's encoder packs it.
const BROTLI: &[u8] = b"\x1b\x3a\x00\xc0\x2c\x0a\x6c\x47\x37\x89\xec\x14\x84\xdb\x1f\x19\x16\x6b\
    \x91\xbd\x34\xb2\x30\x91\x23\x0f\xac\xb6\x1b\x3d\x74\x92\xa5\xab\x2f\x40\
    \x60\x22\xe7\x9c\x6b\x5b\x84\x07\xa1\x97\xc6\x53\xe0\x79\x3e\xa2\x5e\x1b\
    \x32\x1b";
/// 33 MiB of spaces, likewise.
const BROTLI_BOMB: &[u8] =
    b"\xcf\xff\xff\x7f\x00\x24\x40\xe2\xb1\x40\x72\xef\xff\xf9\xff\xff\x0f\x80\
    \x04\x40\x1c\x16\x80\xee\xfd\x7f\xfd\xff\x3f\x00\x09\x80\x38\x2c\x00\xdd\
    \xfb\x07";

macro_rules! pack {
    ($encoder:ident, $bytes:expr) => {{
        let mut encoder = $encoder::new(Vec::new(), Compression::fast());
        encoder.write_all($bytes).unwrap();
        encoder.finish().unwrap()
    }};
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    compress_to_vec(bytes, CompressionLevel::Fastest)
}

fn codings() -> Vec<(&'static str, Vec<u8>)> {
    let (start, end) = ROWS.split_at(9);
    let skippable = b"\x50\x2a\x4d\x18\x02\0\0\0ab".to_vec();
    vec![
        ("GZIP", pack!(GzEncoder, ROWS)),
        ("x-gzip", [pack!(GzEncoder, start), pack!(GzEncoder, end)].concat()),
        ("deflate", pack!(ZlibEncoder, ROWS)),
        ("deflate", pack!(DeflateEncoder, ROWS)),
        ("br", BROTLI.to_vec()),
        ("zstd", [zstd(start), skippable, zstd(end)].concat()),
        ("br, identity, gzip", pack!(GzEncoder, BROTLI)),
        ("", pack!(GzEncoder, ROWS)),
    ]
}

fn coded(coding: &str, body: &[u8]) -> ResponseTemplate {
    ResponseTemplate::new(200).set_body_bytes(body).insert_header("content-encoding", coding)
}

#[tokio::test]
async fn every_coding_is_undone_and_half_of_one_is_no_answer() {
    for (coding, body) in codings() {
        let reply = GEMS.fetch(coded(coding, &body)).await.unwrap();
        assert_eq!(GEMS.read(&reply.body).unwrap(), ["1=5.00", "2=5.00"], "{coding}");
        let cut = GEMS.fetch(coded(coding, &body[..body.len() - 3])).await;
        assert!(matches!(cut, Err(SiteError::Transient { .. })), "{coding}: {cut:?}");
    }
    assert!(GEMS.fetch(coded("UTF-8", ROWS)).await.is_ok());
}

#[tokio::test]
async fn no_damage_to_a_coding_causes_a_panic() {
    let mut random = fastrand::Rng::with_seed(1);
    for (coding, mut body) in codings().into_iter().cycle().take(240) {
        let at = random.usize(..body.len());
        body[at] = random.u8(..);
        let _ = GEMS.fetch(coded(coding, &body)).await;
    }
}

#[tokio::test]
async fn the_limit_holds_in_every_coding() {
    let many = |member: Vec<u8>| member.repeat(33);
    let spaces = vec![b' '; 1 << 20];
    let bombs = [
        ("br", BROTLI_BOMB.to_vec()),
        ("zstd", many(zstd(&spaces))),
        ("gzip", many(pack!(GzEncoder, &spaces))),
    ];
    for (coding, bomb) in bombs {
        assert_says(GEMS.fetch(coded(coding, &bomb)).await.unwrap_err(), &["32 MiB"]);
    }
}

#[tokio::test]
async fn the_advice_on_an_unknown_coding_leads_out() {
    let server = serving(coded("compress", b"\x1f\x9d\x90\xff")).await;
    let plain = wiremock::matchers::header("accept-encoding", "identity");
    wiremock::Mock::given(plain).respond_with(coded("identity", ROWS)).mount(&server).await;
    let fetch = async |request| {
        Parts { request, ..GEMS }.site(&at(&server.uri())).fetch(&all(), &Till::default()).await
    };
    assert_says(fetch(GEMS.request).await.unwrap_err(), &[r#"Accept-Encoding = "identity""#]);
    fetch("path = '/search'\nheaders.Accept-Encoding = 'identity'").await.unwrap();
}

#[tokio::test]
async fn text_is_read_as_the_site_meant_it() {
    let json = |id: &str| format!(r#"{{"results": [{{"id": "{id}", "price": 1}}]}}"#);
    let utf16 = json("Pré").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let (french, russian) = ("Rue Pré-Fleuri", "Большая Никитская улица");
    let western = encoding_rs::WINDOWS_1252.encode(&json(french)).0.into_owned();
    let cyrillic = encoding_rs::WINDOWS_1251.encode(&json(russian)).0.into_owned();
    let named = format!("{}\nencoding = 'cp1251'", GEMS.response);
    for (response, content_type, body, id) in [
        (GEMS.response, "application/json", western.clone(), french),
        (GEMS.response, "application/json; charset=utf-8", western, french),
        (GEMS.response, "application/json", cyrillic.clone(), russian),
        (&named, "application/json; charset=iso-8859-1", cyrillic, russian),
        (GEMS.response, "application/json", utf16, "Pré"),
    ] {
        let parts = Parts { response, ..GEMS };
        let reply = parts.fetch(ResponseTemplate::new(200).set_body_raw(body, content_type)).await;
        assert_eq!(parts.read(&reply.unwrap().body).unwrap(), [format!("{id}=1.00")]);
    }
    let xml = b"<?xml version='1.0' encoding='ISO-8859-15'?><a>\xa4</a>";
    let reply = GEMS.fetch(ResponseTemplate::new(200).set_body_raw(xml, "text/xml")).await;
    assert_says(reply.unwrap().body, &["<a>€</a>"]);
}
