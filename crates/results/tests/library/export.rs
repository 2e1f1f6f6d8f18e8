//! CSV for a spreadsheet.

use serde_json::json;
use skycrawl_core::Prefer;
use skycrawl_engine::Snapshot;
use skycrawl_results::{Export, Format};

use crate::{crawl, gems, number};

fn csv(crawl: Snapshot) -> String {
    let mut data = Vec::new();
    Export::new(&[crawl]).write(Format::Csv, &mut data).unwrap();
    String::from_utf8(data).unwrap().strip_prefix('\u{feff}').unwrap().to_owned()
}

#[test]
fn text_never_becomes_a_formula_and_numbers_stay_numbers() {
    for (text, cell) in [
        ("=1+1", r#""'=1+1""#),
        ("+1", r#""'+1""#),
        ("-2+3", r#""'-2+3""#),
        ("-inf", r#""'-inf""#),
        ("@SUM(A1)", r#""'@SUM(A1)""#),
        ("\t =A1", "\"'\t =A1\""),
        ("＝A1", r#""'＝A1""#),
        ("a;b, \"é\"", r#""a;b, ""é""""#),
        ("-2.5", r#""-2.5""#),
        ("007", r#""007""#),
        ("1e3", r#""1e3""#),
    ] {
        let mut crawl = crawl("cold", vec![number("low", "0.5", Prefer::Low)], &["a -7.5"]);
        crawl.confirmed[0].id = text.to_owned();
        crawl.confirmed[0].link = Some(text.to_owned());
        crawl.confirmed[0].row = json!({ "note": text });
        let expected = format!("\r\n{cell},-7.5,{cell},1,0,\"true\",\"cold\",{cell}\r\n");
        let csv = csv(crawl);
        assert!(csv.ends_with(&expected), "{csv}");
    }
}

#[test]
fn every_field_has_a_column_of_its_own() {
    let mut crawl = crawl("s", vec![number("query", "1", Prefer::Low)], &["a 5", "b 6"]);
    crawl.params.insert("zip".to_owned(), "E1".to_owned());
    crawl.confirmed[0].row = json!({ "id": 1 });
    crawl.confirmed[1].row = json!({ "tags": [1, 2] });
    let expected = "id,values.query,link,query,dominators,confirmed,source,params.zip,row.id,row.tags\r\n\
                    a,5,,1,0,true,s,E1,1,\r\n\
                    b,6,,1,0,true,s,E1,,[1,2]\r\n";
    assert_eq!(csv(crawl).replace('"', ""), expected);
}

#[test]
fn no_rows_still_have_a_header() {
    let header = csv(crawl("gems", gems(), &[])).replace('"', "");
    assert_eq!(header, "id,price,carat,cut,link,query,dominators,confirmed,source\r\n");
}

#[test]
fn titles_and_images_move_no_column() {
    let mut crawl = crawl("s", vec![number("title", "1", Prefer::Low)], &["a 5", "b 6"]);
    crawl.confirmed[0].row = json!({ "n": 1 });
    crawl.confirmed[1].title = Some("=Fiesta".to_owned());
    crawl.confirmed[1].image = Some("https://cars.example/b.jpg".to_owned());
    let expected = "id,title,link,query,dominators,confirmed,source,row.n,listing.title,image\r\n\
                    a,5,,1,0,true,s,1,,\r\n\
                    b,6,,1,0,true,s,,'=Fiesta,https://cars.example/b.jpg\r\n";
    assert_eq!(csv(crawl).replace('"', ""), expected);
}
