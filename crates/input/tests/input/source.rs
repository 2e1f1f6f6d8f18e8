//! Text files in any Unicode form, and errors that point at a line.

use serde::Deserialize;
use skycrawl_input::{Error, Source};

use crate::{damaged, unicode_forms};

const JOB: &str = "city = \"Zürich\"\npage_size = 50\nprefer = \"low\"\n";

#[derive(Debug, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
struct Job {
    city: String,
    page_size: u32,
    prefer: Prefer,
}

#[derive(Debug, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Prefer {
    Low,
    High,
}

fn read(bytes: &[u8]) -> Result<Source, Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    Source::read(&file)
}

fn complaint(text: &str) -> String {
    Source::new("job.toml", text).parse_toml::<Job>().unwrap_err().to_string()
}

#[test]
fn every_unicode_form_gives_the_same_text() {
    for bytes in unicode_forms(JOB) {
        assert_eq!(read(&bytes).unwrap().text(), JOB);
    }
}

#[test]
fn what_is_not_unicode_text_is_refused_by_name() {
    let cases: [(&[u8], _, _); 5] = [
        (b"a = 1\ncity = \"Z\xfcrich\"\n", Some(2), "windows-1252"),
        (b"a = '\xc3\xbc\xc3\xbc'\nb = '\xfc'\n", Some(2), "not valid UTF-8"),
        (b"\xff\xfe\0\0a\0\0\0", None, "UTF-32"),
        (b"PK\x03\x04", None, "archive"),
        (&[b' '; (4 << 20) + 1], None, "4 MiB"),
    ];
    for (bytes, line, cause) in cases {
        let error = read(bytes).unwrap_err();
        assert!(error.line() == line && error.message().contains(cause), "{error}");
    }
}

#[test]
fn an_error_shows_the_line_and_the_nearest_word() {
    assert_eq!(
        complaint(&JOB.replace("page_size", "pagesize")),
        "job.toml:2: unknown key `pagesize`: did you mean `page_size`?\n \
         2 | pagesize = 50\n   | ^^^^^^^^"
    );
    assert!(complaint(&JOB.replace("low", "hihg")).contains("did you mean `high`?"));
    assert!(complaint(&JOB.replace("low", "cheap")).contains("choose from low, high"));
    assert!(complaint(&JOB.replace("50", "'50'")).contains("a whole number, with no quotes"));
    assert_eq!(complaint("city = 'Bern'"), "job.toml: missing key `page_size`");
}

#[test]
fn no_damage_and_no_span_causes_a_panic() {
    let mut random = fastrand::Rng::with_seed(1);
    let forms = unicode_forms(JOB);
    for sample in forms.iter().cycle().take(800) {
        let Ok(source) = read(&damaged(sample, &mut random)) else { continue };
        let _ = source.parse_toml::<Job>();
        let span = random.usize(..80)..random.usize(..80);
        let line = source.line_of(span.clone());
        assert_eq!(source.error_at(span, "here").line(), Some(line));
        assert!(line <= source.text().split('\n').count());
    }
}

#[test]
fn no_error_repeats_a_pasted_key() {
    for key in
        ["sk_live_Zq81mmPa7Lw02xx", "0f3a9c1e-77b2-4d0a-9e55-1c2b3d4e5f60", "hunter2", "sésame"]
    {
        for line in [
            "api_key = 'KEY'",
            "api_key = KEY",
            "token = \"KEY",
            "page_size = { password = 'KEY' }",
            "bearer = { value = \"KEY\" }",
            "headers = { Authorization = 'Bearer KEY' }",
            "secrets.mine = 'KEY'",
            "[secrets]\nKEY",
            "prefer = 'https://example.org/?token=KEY&a=1'",
            "prefer = 'postgres://me:KEY@example.org/db'",
        ] {
            let said = complaint(&line.replace("KEY", key));
            assert!(said.contains("***") && !said.contains(&key[..6]), "{said}");
        }
    }
    let unnamed = complaint("prefer = 'ghp_x81Kq0aaZt7Lw9Bc'");
    assert!(unnamed.contains("choose from low") && !unnamed.contains("x81K"), "{unnamed}");
}

#[test]
fn what_is_no_key_stays_in_an_error() {
    for line in [
        "key = 'GEMS_KEY_2'",
        "bearer = 'Bearer {{ secrets.key }}'",
        "path = '/v2/search?key={{ secrets.key }}&since=2026-08-14T06:00:00Z'",
        "field = '$.priceIncludingDelivery.filtered_table_rows_count'",
    ] {
        assert!(complaint(line).contains(line), "{}", complaint(line));
    }
    let source = Source::new("job.toml", "sort_key = 'price'");
    assert_eq!(source.hide_keys("the price is wrong"), "the price is wrong");
}
