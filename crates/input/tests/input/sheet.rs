//! Tables, in the forms in which spreadsheets save them.

use std::io::Write;

use flate2::write::GzEncoder;
use skycrawl_input::{Error, Sheet};

use crate::{damaged, unicode_forms};

const GEMS: &str = "name,price,carat\nCafé crème,1326,0.25\n\"Rose, pâle\",12500.5,1.125\n";

fn parse(bytes: impl AsRef<[u8]>) -> Result<Sheet, Error> {
    Sheet::parse("gems.csv", bytes.as_ref())
}

/// A column's numbers with spaces between them, and `_` for a missing one.
fn numbers(sheet: &Sheet, column: usize) -> Result<String, Error> {
    let numbers = sheet.numbers(column)?.into_iter();
    let texts = numbers.map(|number| number.map_or("_".into(), |n| n.normalize().to_string()));
    Ok(Vec::from_iter(texts).join(" "))
}

fn saved_forms() -> Vec<Vec<u8>> {
    let mut gzip = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(GEMS.as_bytes()).unwrap();
    let typed = [
        "name;price;carat\nCafé crème;1326;0,25\nRose, pâle;12500,5;1,125\n",
        "sep=;\nname;price;carat\nCafé crème;1.326 €;0,25\nRose, pâle;12.500,50 €;1,125",
        "name\tprice\tcarat\t\nCafé crème\t1 326\t.25\t\nRose, pâle\t12 500.5\t1125e-3\t\n",
        "name|price|carat\nCafé crème|$1,326|0.25\nRose, pâle|$12,500.50|1.125\n",
        " name , price, carat\n Café crème , 1326, 0.25\n  \n,,\n \"Rose, pâle\" , 12500.5, 1.125",
        &format!("Gems, March\n\n{GEMS}\n\n"),
        &format!("Gems,,\n,,\n{GEMS}name,price,carat\n"),
    ];
    let mut forms = unicode_forms(GEMS);
    forms.extend(typed.map(Vec::from));
    forms.push(encoding_rs::WINDOWS_1252.encode(GEMS).0.into());
    forms.push(gzip.finish().unwrap());
    forms
}

#[test]
fn every_saved_form_gives_the_same_values() {
    for bytes in saved_forms() {
        let sheet = parse(&bytes).unwrap();
        assert_eq!(sheet.header(), ["name", "price", "carat"]);
        assert_eq!(Vec::from_iter(sheet.cells(0)), ["Café crème", "Rose, pâle"]);
        assert_eq!(numbers(&sheet, 1).unwrap(), "1326 12500.5");
        assert_eq!(numbers(&sheet, 2).unwrap(), "0.25 1.125");
    }
}

#[test]
fn every_guess_is_noted() {
    assert!(parse(GEMS).unwrap().notes().is_empty());
    let text = "Города\nгород;цена\nМосква;1\nНовосибирск;2\n";
    let sheet = parse(encoding_rs::WINDOWS_1251.encode(text).0).unwrap();
    let notes = [
        "gems.csv:1: read as windows-1251: if \"Города\" looks wrong, save the file as UTF-8",
        "gems.csv:1: skipped \"Города\" as a title above the header",
    ];
    assert_eq!(sheet.notes(), notes);
}

#[test]
fn text_stays_as_it_was_typed() {
    let cases: [(&str, &[&str]); 5] = [
        ("zip\n02139\n\nNA\n", &["02139", "NA"]),
        ("city\n\"Portland, OR\"\nBoston\n", &["Portland, OR", "Boston"]),
        ("tags\na;b\nc\nd\n", &["a;b", "c", "d"]),
        ("item,n\n5\" disk,1\n\"Big\" box,2\n", &["5\" disk", "\"Big\" box"]),
        ("item,n\n\"two\r\nlines\",1\n\"say \"\"hi\"\"\",2\n", &["two\nlines", "say \"hi\""]),
    ];
    for (text, cells) in cases {
        assert_eq!(Vec::from_iter(parse(text).unwrap().cells(0)), cells);
    }
    assert_eq!(parse("a,b\n\"x\ny\",1\n\nz,2\n").unwrap().line(1), 5);
}

#[test]
fn a_number_takes_its_meaning_from_the_cells_around_it() {
    let cases = [
        ("a,b\n1.234,x\n", "1.234"),
        ("a,b\n\"1,234\",0.5\n", "1234"),
        ("a,b\n1.234,\"0,5\"\n", "1234"),
        ("a;b\n1,234;x\n1,5;y\n", "1.234 1.5"),
        ("a;b\n1,234;x\n12,34,567;y\n", "1234 1234567"),
        ("a;b\n(5);x\n−6;x\n-$7;x\n$-8;x\nN/A;x\n;x\n", "-5 -6 -7 -8 _ _"),
    ];
    for (text, expected) in cases {
        assert_eq!(numbers(&parse(text).unwrap(), 0).unwrap(), expected, "{text}");
    }
}

#[test]
fn what_is_ambiguous_is_named_with_its_line() {
    let cases = [
        ("a;b\n7;x\n1.234;y\n", 3, "\"1.234\" in column \"a\" could have decimals"),
        ("a,b\n\"1,234\",x\n", 2, "write it as 1234"),
        ("a;b\n1,5;x\n2.5;y\n", 3, "another decimal mark"),
        ("a,b\n$5,x\n€6,y\n", 3, "one unit"),
        ("a,b\n5%,x\n0.06,y\n", 3, "one unit"),
        ("a,b\n5,x\n#DIV/0!,y\n", 3, "not a number"),
        ("a,b\n5,x\n1,326,y\n6,z\n", 3, "put quotes"),
        ("a,b,c\n5,x,y\n6,z\n7,x,y\n", 3, "has 2"),
        ("a,b\n5,\"x\n6,y\n7,\"z\"\n", 2, "none ends it"),
        (&",".repeat(20_000), 1, "more than 16,384 cells"),
        ("a,b,a\n1,2,3\n", 1, "rename one"),
        ("5,x\n6,y\n", 1, "not a header"),
        ("a,b\n5,x\n6,y\n11,Total\n", 4, "row of totals"),
    ];
    for (text, line, cause) in cases {
        let error = parse(text).and_then(|sheet| numbers(&sheet, 0)).unwrap_err();
        assert!(error.line() == Some(line) && error.message().contains(cause), "{error}");
    }
}

#[test]
fn no_damage_causes_a_panic() {
    let mut random = fastrand::Rng::with_seed(2);
    for sample in saved_forms().iter().cycle().take(5000) {
        let Ok(sheet) = parse(damaged(sample, &mut random)) else { continue };
        for column in 0..=sheet.header().len() {
            assert!(sheet.numbers(column).ok().is_none_or(|numbers| numbers.len() == sheet.len()));
        }
    }
}
