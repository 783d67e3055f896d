//! Cells that are not what they seem: each is read right, or refused by name.

use super::*;

/// A folder with `b.xlsx`. `rows` is the XML of the sheet `A`, and the sheet `B c` has 5 in its first cell.
fn book(rows: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let data = r#"n to SheetWrite(s, "A!A1"); m to SheetWrite(s, "'B c'!A1");"#;
    write(folder.path(), "b.xlsx", "int n = 77; int m = 5;", data).unwrap();
    let path = folder.path().join("b.xlsx");
    patch(&path, r#"<sheetData><row r="1"><c r="A1"><v>77</v></c></row></sheetData>"#, rows);
    folder
}

/// The XML of rows that are parted by `/`, with cells that are parted by `|`. A formula is `=text=result`.
fn rows(text: &str) -> String {
    let cell = |text: &str| match text.strip_prefix('=').and_then(|it| it.rsplit_once('=')) {
        Some((formula, result)) => format!("<c><f>{formula}</f><v>{result}</v></c>"),
        None if text.is_empty() || text.parse::<f64>().is_ok() => format!("<c><v>{text}</v></c>"),
        None => format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#),
    };
    let row = |text: &str| format!("<row>{}</row>", text.split('|').map(cell).collect::<String>());
    format!("<sheetData>{}</sheetData>", text.split('/').map(row).collect::<String>())
}

fn beside_sheets(folder: &tempfile::TempDir, xml: &str) {
    patch(&folder.path().join("b.xlsx"), "</sheets>", &format!("</sheets>{xml}"));
}

fn no_result(cell: &str) -> String {
    format!("d.dat:2: the cell `{cell}` holds a formula with no saved result")
}

#[test]
fn a_formula_without_a_result_is_refused() {
    let folder = book(&rows("1|=A1*2=|=A1-1=0"));
    let read = |range| read(folder.path(), "b.xlsx", "{int} v = ...;", range);
    assert_eq!([read("A1"), read("A1:B1"), read("C1")], ["{1}".into(), no_result("A!B1"), "{0}".into()]);
    beside_sheets(&folder, r#"<calcPr calcId="124519" fullCalcOnLoad="1"/>"#);
    assert_eq!(read("C1"), no_result("A!C1"));
}

#[test]
fn a_write_drops_the_results_that_it_outdates_and_no_others() {
    let stale = ["A1*10", "B3+1", "SUM($A:$A)", "Seven", "OFFSET(A9,0,0)", "INDIRECT(D9)", "'B c'!B1", "A!A1:A2"];
    let kept = ["A2", "LEN(\"A1\")", "'B c'!A1", "SUM(A2:A9)", "LOG10(A2)"];
    let formulas = stale.iter().chain(&kept).map(|formula| format!("/||={formula}=3"));
    let folder = book(&rows(&format!("1/2/|=A1=1{}", formulas.collect::<String>())));
    patch(&folder.path().join("b.xlsx"), "<v>5</v></c>", "<v>5</v></c><c><f>A!B3</f><v>1</v></c>");
    beside_sheets(&folder, r#"<definedNames><definedName name="Seven">A!$A$1</definedName></definedNames>"#);
    let cell = |at: usize| read(folder.path(), "b.xlsx", "int v = ...;", &format!("C{}", at + 4));
    write(folder.path(), "b.xlsx", "int n = 1;", r#"n to SheetWrite(s, "A1");"#).unwrap();
    assert_eq!(cell(0), "3");
    write(folder.path(), "b.xlsx", "int n = 7;", r#"n to SheetWrite(s, "A1");"#).unwrap();
    (0..stale.len()).for_each(|at| assert_eq!(cell(at), no_result(&format!("A!C{}", at + 4)), "{}", stale[at]));
    (0..kept.len()).for_each(|at| assert_eq!(cell(stale.len() + at), "3", "{}", kept[at]));
}

#[test]
fn a_merged_label_holds_for_its_rows_and_a_merged_number_is_refused() {
    let merges = r#"<mergeCells><mergeCell ref="A1:A2"/><mergeCell ref="C1:C2"/></mergeCells>"#;
    let folder = book(&(rows("Lyon|3|8/|4|9") + merges));
    let cases = [
        ("tuple R { string p; int q; } {R} v = ...;", "A1:B2", r#"{<"Lyon",3>, <"Lyon",4>}"#),
        ("{string} v = ...;", "A2:A5", r#"{"Lyon"}"#),
        ("int v = ...;", "C1:C2", "8"),
        ("int v[1..2] = ...;", "C1:C2", "d.dat:2: the cell `A!C2` is merged with `C1`, and has no value of its own"),
    ];
    assert_all(cases.map(|(model, range, expected)| (read(folder.path(), "b.xlsx", model, range), expected)));
    let error = write(folder.path(), "b.xlsx", "int a[1..2];", r#"a to SheetWrite(s, "C1:C2");"#).unwrap_err();
    assert!(error.ends_with("C2 is merged with C1, so its value would not show"), "{error}");
}

#[test]
fn a_name_is_looked_up_in_its_scope() {
    let folder = book(&rows("1|2|3"));
    let names = [("Own", "0", "A!$A$1"), ("Both", "0", "A!$B$1"), ("Both", "", "A!$C$1"), ("Far", "1", "A!$B$1")];
    let names =
        names.map(|(name, at, to)| format!(r#"<definedName name="{name}" localSheetId="{at}">{to}</definedName>"#));
    beside_sheets(&folder, &format!("<definedNames>{}</definedNames>", names.concat()));
    let cases = [
        ("Own", "1"),
        ("A!Both", "2"),
        ("Both", "3"),
        ("'B c'!Far", "2"),
        ("'B c'!Own", "d.dat:2: the sheet `B c` has no range named `Own`"),
        ("A!Far", "d.dat:2: the sheet `A` has no range named `Far`"),
    ];
    assert_all(cases.map(|(range, expected)| (read(folder.path(), "b.xlsx", "int v = ...;", range), expected)));
}

#[test]
fn an_iso_date_is_its_serial_number() {
    let cells = ["2024-03-01", "2024-03-01T18:00:00.000Z", "06:00:00", "1900-01-01"]
        .map(|it| format!(r#"<c t="d"><v>{it}</v></c>"#));
    let folder = book(&format!("<sheetData><row>{}</row></sheetData>", cells.concat()));
    assert_eq!(read(folder.path(), "b.xlsx", "float v[1..4] = ...;", "A1:D1"), "[45352, 45352.75, 0.25, 1]");
}

#[test]
fn totals_are_refused_and_chance_is_not() {
    let cases = [
        ("a|4/b|6/Total demand|10", "B:B", Some("B3")),
        ("a|4/b|6/Zwischentotal|10/c|1", "B:B", Some("B3")),
        ("All plants|10/a|4/b|6", "B:B", Some("B1")),
        ("4/6/=SUM(A1:A2)=10", "A:A", Some("A3")),
        ("4|1/6|5/3|2/13|8", "A:B", Some("A4")),
        ("4/6/3/9/11/33", "A:A", Some("A6")),
        ("x|y|Sum/4|6|10", "A2:C2", Some("C2")),
        ("Winter|1/Spring|2/Summer|3", "B:B", None),
        ("1/1/2/4/8/16/32/64", "A:A", None),
        ("10/20/30/60", "A:A", None),
    ];
    for (cells, range, total) in cases {
        let found = read(book(&rows(cells)).path(), "b.xlsx", "{int} v = ...;", range);
        let wanted = total.map_or("{".into(), |cell| format!("d.dat:2: the cell `A!{cell}` is the total of the other"));
        assert!(found.starts_with(&wanted), "{cells}: {found}");
    }
    let found = from_csv("id,size\na,2\nb,5\nTotal size,7\n", "float v[1..3] = ...;", "size");
    assert!(found.starts_with("t.csv:4: the cell under `size` is the total"), "{found}");
    let sum_as_field = "tuple R { int a; int b; int total; } {R} v = ...;";
    assert_eq!(from_csv("a,b,total\n1,2,3\n4,5,9\n", sum_as_field, ""), "{<1,2,3>, <4,5,9>}");
}

#[test]
fn a_new_cell_has_the_format_of_its_row_or_else_its_column() {
    let xml = r#"<w><cols><col min="2" max="3" style="1"/></cols><sheetData><row r="2" s="2" customFormat="1"/></sheetData></w>"#;
    let values = ["A1", "C1", "D1", "B2"].map(|cell| (Address::parse(cell).unwrap(), Value::Int(5))).into();
    let edited = edit(xml, &Changes { values, ..Changes::default() }).unwrap();
    for cell in [r#"<c r="A1">"#, r#"<c r="C1" s="1">"#, r#"<c r="D1">"#, r#"<c r="B2" s="2">"#] {
        assert!(edited.contains(cell), "{cell}: {edited}");
    }
}

#[test]
fn two_spellings_of_a_path_are_one_workbook() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("sub")).unwrap();
    let data = r#"SheetConnection t("sub/../b.xlsx"); n to SheetWrite(s, "A1"); n to SheetWrite(t, "B1");"#;
    write(folder.path(), "b.xlsx", "int n = 4;", data).unwrap();
    assert_eq!(read(folder.path(), "b.xlsx", "int v[1..2] = ...;", "A1:B1"), "[4, 4]");
}
