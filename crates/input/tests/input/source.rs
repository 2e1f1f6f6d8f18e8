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
