//! How the columns of a table become attributes.

use skycrawl_core::Notation;
use skycrawl_input::Error;
use skycrawl_sim::{AttributeSpec, Sheet, Table};

fn sheet(csv: &str) -> Sheet {
    Sheet::parse("table.csv", csv.as_bytes()).unwrap()
}

/// A table of one column, `x`, whose cells are given with spaces between them.
fn column(cells: &str, better: &str) -> Result<Table, Error> {
    let csv = format!("x\n{}", cells.replace(' ', "\n"));
    Table::from_sheet(&sheet(&csv), &[format!("x:{better}").parse().unwrap()])
}

fn values(table: &Table) -> String {
    let text = |level| table.attributes()[0].scale.value(level).to_string();
    Vec::from_iter(table.rows().iter().map(|row| row.levels[0].map_or("_".into(), text))).join(" ")
}

#[test]
fn the_step_is_the_largest_that_divides_every_value() {
    let cases =
        [("0.23 1.5", "0.01"), ("0.5 -1.25", "0.25"), ("300 0 1200.00", "300"), ("0 NA", "1")];
    for (cells, step) in cases {
        let table = column(cells, "low").unwrap();
        let expected = Notation::Number { step: step.parse().unwrap() };
        assert_eq!(table.attributes()[0].scale.notation(), &expected);
    }
}

#[test]
fn a_column_keeps_its_values_and_its_direction() {
    let cases = [
        ("0.5 NA -1.25", "high", "0.50 _ -1.25", "1"),
        ("2024-03-01 2023-12-31", "low", "2024-03-01 2023-12-31", "2"),
        ("01/03/2024 21/02/2024", "high", "2024-03-01 2024-02-21", "1"),
        ("1/3/2024 2/21/2024", "high", "2024-01-03 2024-02-21", "2"),
        ("9:05 22:45", "high", "09:05 22:45", "2"),
        ("7 0.30000000000000004 NA", "low", "7 0.30000000000000004 _", "2"),
        ("1e-40 3.5e300", "high", "1e-40 3.5e300", "2"),
        (
            "2024-03-01T10:00+02:00 2024-03-01T09:00Z",
            "low",
            "2024-03-01T08:00:00Z 2024-03-01T09:00:00Z",
            "1",
        ),
        ("2024-03-01T10:00:00.5", "low", "2024-03-01T10:00:00.5Z", "1"),
        ("1h25m 45min PT2H NA", "low", "85 45 120 _", "2"),
        ("1m30s 1d", "high", "90 86400", "2"),
        ("none GOOD NA", "Good,none", "none Good _", "2"),
    ];
    for (cells, better, expected, best) in cases {
        let table = column(cells, better).unwrap();
        assert_eq!(values(&table), expected);
        assert_eq!(Vec::from_iter(table.band(1).into_keys()), [best]);
    }
}

#[test]
fn a_value_is_never_guessed_or_rounded() {
    let cases = [
        ("01/01/2024 01/03/2024", "low", 3, "the day or the month"),
        ("21/03/2024 22/03/2024 soon", "low", 4, "not written like 21/03/2024"),
        ("01/03/24", "low", 2, "a date such as"),
        ("Good Poor", "Good,Fair", 3, "not one of the grades"),
        ("Good Fair", "low", 2, "list its grades"),
        ("7 0.3 0.300000000000000000001", "low", 4, "round it"),
        ("2024-03-01T10:00Z 2024-03-01T11:00", "low", 3, "not written like"),
        ("1h 90", "low", 2, "not a number"),
        ("1h 2h soon", "low", 4, "not written like 1h"),
    ];
    for (cells, better, line, cause) in cases {
        let error = column(cells, better).unwrap_err();
        assert!(error.line() == Some(line) && error.message().contains(cause), "{error}");
    }
}

#[test]
fn inference_leaves_out_text_and_ids() {
    for csv in ["ID,model,price\n7,Ka,900\n9,Ka,800\n", ",model,price\n0,Ka,900\n1,Ka,800\n"] {
        assert_eq!(AttributeSpec::infer(&sheet(csv)), ["price:low".parse().unwrap()]);
    }
}

#[test]
fn ids_that_repeat_give_way_to_row_numbers() {
    let table = Table::from_sheet(&sheet("id,x\na,1\na,1\n"), &["x:low".parse().unwrap()]);
    assert_eq!(Vec::from_iter(table.unwrap().band(1).into_keys()), ["1", "2"]);
}

#[test]
fn a_description_reads_back_or_says_how_to_mend_it() {
    for text in ["a:b:high:two-ended", "cut:Very Good,Fair:point", "x:Only,:unfiltered"] {
        assert_eq!(text.parse::<AttributeSpec>().unwrap().to_string(), text);
    }
    let complaint = |text: &str| text.parse::<AttributeSpec>().unwrap_err().to_string();
    assert!(complaint("price").contains("price:low"));
    assert!(complaint("price:point").contains("price:low"));
    assert!(complaint("price:low:oneended").contains("did you mean \"one-ended\""));
}

#[test]
fn a_larger_sample_holds_a_smaller_one() {
    let table = column("1 2 3 4 5 6 7 8 9", "low").unwrap();
    let [three, six, all] = [3, 6, 99].map(|size| table.sample(size, 5).rows().to_vec());
    assert_eq!([three.len(), six.len(), all.len()], [3, 6, 9]);
    assert!(three.iter().all(|row| six.contains(row)));
}
