//! Formulas, dates and limits, in workbooks that are written here.

use bench_harness::input::Kind::{Place, Text, Vector};

use super::containers::zip;
use crate::reading::{read, reads, refuses};

/// A cell is empty, `=formula`, `#number` of a shared string, `@serial` of a date, `~days` of a span
/// of time, a number or a text.
fn workbook(rows: &[&[&str]], shared: &str) -> Vec<u8> {
    let cell = |text: &&str| match text.split_at(text.len().min(1)) {
        ("", _) => "<c/>".to_owned(),
        ("=", formula) => format!("<c><f>{formula}</f><v/></c>"),
        ("#", number) => format!(r#"<c t="s"><v>{number}</v></c>"#),
        ("@", serial) => format!(r#"<c s="1"><v>{serial}</v></c>"#),
        ("~", days) => format!(r#"<c s="2"><v>{days}</v></c>"#),
        _ if text.parse::<f64>().is_ok() => format!("<c><v>{text}</v></c>"),
        _ => format!(r#"<c t="str"><v>{text}</v></c>"#),
    };
    let row =
        |cells: &&[&str]| format!("<row>{}</row>", cells.iter().map(cell).collect::<String>());
    let rows: String = rows.iter().map(row).collect();
    let sheet = format!("<worksheet><sheetData>{rows}</sheetData></worksheet>");
    let strings = format!("<sst><si><t>{shared}</t></si></sst>");
    let relation = |kind: &str, target: &str| {
        let kind =
            format!("http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}");
        format!(
            r#"<Relationships><Relationship Id="r" Type="{kind}" Target="{target}"/></Relationships>"#
        )
    };
    zip(&[
        ("_rels/.rels", relation("officeDocument", "xl/workbook.xml").as_bytes()),
        ("xl/workbook.xml", br#"<workbook><sheets><sheet name="a" r:id="r"/></sheets></workbook>"#),
        ("xl/_rels/workbook.xml.rels", relation("worksheet", "worksheets/sheet1.xml").as_bytes()),
        ("xl/styles.xml", br#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="46"/></cellXfs></styleSheet>"#),
        ("xl/sharedStrings.xml", strings.as_bytes()),
        ("xl/worksheets/sheet1.xml", sheet.as_bytes()),
    ])
}

#[test]
fn a_formula_without_a_value_is_an_error_in_the_object() {
    let cases: [(_, &[&[&str]], _); 7] = [
        (Vector, &[&["x", "y", "z"], &["1", "2", "=A2+B2"], &["3", "4", "=A3+B3"]], "C2"),
        (Vector, &[&["1", "2", "=A1+B1"], &["3", "4", "=A2+B2"]], "C1"),
        (Vector, &[&["x", "y"], &["=1", "=2"], &["3", "4"]], "A2"),
        (Vector, &[&["a", "=1", "=2"], &["b", "3", "4"]], "B1"),
        (Place, &[&["lat", "lon"], &["1", "2"], &["=A2", "=B2"], &["3", "4"]], "A3"),
        (Text, &[&["name"], &["oak"], &["=A2"], &["elm"]], "A3"),
        (Text, &[&["city", "name"], &["Oslo", "=A2"], &["Rome", "=A3"]], "B2"),
    ];
    for (kind, rows, cell) in cases {
        refuses("a", kind, workbook(rows, ""), &format!("cell {cell} has no saved value"));
    }
    let wide = [vec!["1"; 27], vec!["=1"]].concat();
    refuses("a", Vector, workbook(&[&wide], ""), "cell AB1 has");
}

#[test]
fn elsewhere_it_is_null_and_the_note_says_so() {
    let rows: [&[&str]; 3] =
        [&["city", "x", "twice"], &["Oslo", "1", "=2*B2"], &["Rome", "3", "=2*B3"]];
    let reading = reads("a", Text, workbook(&rows, ""), "Oslo | Rome");
    assert_eq!(reading.fields, r#"{"x":1,"twice":null} | {"x":3,"twice":null}"#);
    assert!(reading.note.contains("the first in cell C2"), "{}", reading.note);
    reads("a --columns x", Vector, workbook(&rows, ""), "1 | 3");
    refuses("a --key twice", Text, workbook(&rows, ""), "cell C2 has no saved value");
    let totals: [&[&str]; 3] = [&["name", "x"], &["oak", "1"], &["Total", "=SUM(B2)"]];
    reads("a", Text, workbook(&totals, ""), "oak");
    reads("a", Vector, workbook(&totals, ""), "1");
}

#[test]
fn dates_and_times_are_as_written() {
    for (cell, written) in [
        ("@-18135", "1850-05-06"),
        ("@-18134.25", "1850-05-06T18:00:00"),
        ("@-693593", "0001-01-01"),
        ("@-1", "1899-12-29"),
        ("@1", "1900-01-01"),
        ("@45351.5", "2024-02-29T12:00:00"),
        ("@45351.500002893516", "2024-02-29T12:00:00.250"),
        ("@2958465", "9999-12-31"),
        ("@0.75", "18:00:00"),
        ("@-0.0625", "-01:30:00"),
        ("~-0.0625", "-01:30:00"),
        ("~-0.020833333333333332", "-00:30:00"),
        ("~1.5", "36:00:00"),
    ] {
        let fields =
            read("a", Text, workbook(&[&["name", "at"], &["oak", cell]], "")).unwrap().fields;
        assert_eq!(fields, format!(r#"{{"at":"{written}"}}"#));
    }
}

#[test]
fn a_shared_string_is_not_copied_without_end() {
    let long = "a".repeat(4 << 20);
    refuses(
        "a",
        Text,
        workbook(&[&["#0"; 4000]], &long),
        "row 1: the row is larger than the limit",
    );
    let rows = vec![&["oak", "#0"][..]; 4000];
    refuses(
        "a --columns 1",
        Text,
        workbook(&rows, &long),
        "row 64: the cells hold more than the limit",
    );
}
