//! Workbooks written and read back.

mod hazards;

use std::io::{Cursor, Read, Write};
use std::path::{Path, PathBuf};

use super::area::{Address, Area};
use super::edit::{Changes, edit};
use crate::data::Instance;
use crate::data::tests::{assert_all, get, load, show};
use crate::source::{Context, Limit};
use crate::value::Value;

const TUPLE: &str = "tuple T { key string id; float size; } ";

/// Loads a model with a data file in `folder` that opens `book` as `s`.
fn open(cx: &Context, folder: &Path, book: &str, model: &str, data: &str) -> Result<Instance, String> {
    let (path, data) = (folder.join("d.dat"), format!("SheetConnection s(\"{book}\");\n{data}"));
    load(cx, &format!("{TUPLE}{model}"), &[(path.to_str().unwrap(), &data)], &[]).map_err(|errors| show(cx, &errors))
}

fn write(folder: &Path, book: &str, model: &str, data: &str) -> Result<Vec<PathBuf>, String> {
    let cx = Context::default();
    open(&cx, folder, book, model, data)?.write_sheets().map_err(|errors| show(&cx, &errors))
}

fn read(folder: &Path, book: &str, model: &str, range: &str) -> String {
    let data = format!("v from SheetRead(s, \"{range}\");");
    open(&Context::default(), folder, book, model, &data).map_or_else(|errors| errors, |instance| get(&instance, "v"))
}

/// A folder with `b.xlsx`, which has a matrix in `A1:C2` and, on the sheet `my data`, two tuples.
fn sample() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let model = r#"int m[i in 1..2][j in 1..3] = 10 * i + j; {T} S = {<"=1+1", 2.5>, <"<&> _x0041_", 4>};"#;
    write(folder.path(), "b.xlsx", model, r#"m to SheetWrite(s, "A1:C2"); S to SheetWrite(s, "'my data'!B2:C9");"#)
        .unwrap();
    folder
}

/// Replaces text in the parts of a workbook.
fn patch(path: &Path, old: &str, new: &str) {
    let mut archive = zip::ZipArchive::new(Cursor::new(std::fs::read(path).unwrap())).unwrap();
    let mut writer = zip::ZipWriter::new(std::fs::File::create(path).unwrap());
    for index in 0..archive.len() {
        let (mut part, mut text) = (archive.by_index(index).unwrap(), String::new());
        part.read_to_string(&mut text).unwrap();
        writer.start_file(part.name().unwrap(), zip::write::SimpleFileOptions::default()).unwrap();
        writer.write_all(text.replace(old, new).as_bytes()).unwrap();
    }
    writer.finish().unwrap();
}

#[test]
fn every_shape_of_datum_is_read() {
    let folder = sample();
    let names = r#"</sheets><definedNames><definedName name="Vans">'my data'!$B$2:$C$3</definedName></definedNames>"#;
    patch(&folder.path().join("b.xlsx"), "</sheets>", names);
    let tuples = r#"{<"=1+1",2.5>, <"<&> _x0041_",4>}"#;
    let cases = [
        ("int v = ...;", "b2", "22"),
        ("string v[1..3] = ...;", "A1:A3", r#"["11", "21", ""]"#),
        ("float v[1..3] = ...;", "Sheet1!$A$2:$C$2", "[21, 22, 23]"),
        ("int v[1..2][1..3] = ...;", "A1:C2", "[[11, 12, 13], [21, 22, 23]]"),
        ("int v[1..3][1..2] = ...;", "A1:C2", "[[11, 21], [12, 22], [13, 23]]"),
        ("reversed {int} v = ...;", "B:C", "{23, 22, 13, 12}"),
        ("{int} v[1..2] = ...;", "B1:Z2", "[{12, 13}, {22, 23}]"),
        ("{T} v = ...;", "'MY DATA'!B1:C99", tuples),
        ("{T} v = ...;", "vans", tuples),
        ("T v[1..2] = ...;", "A1:B2", r#"[<"11",12>, <"21",22>]"#),
        ("int v[1..2] = ...;", "A1:C1", "d.dat:2: `v` takes 2 rows by 1 column, but the range is 1 row by 3 columns"),
        ("int v[1..4] = ...;", "A1:C1", "d.dat:2: `v` takes 4 rows by 1 column, but the range is 1 row by 3 columns"),
        (
            "int v = ...;",
            "my data!C2",
            "d.dat:2: expected a value of type `int`, but the cell `my data!C2` holds `2.5`",
        ),
    ];
    assert_all(cases.map(|(model, range, expected)| (read(folder.path(), "B.XLSX", model, range), expected)));
}

#[test]
fn a_write_replaces_its_range_and_nothing_else() {
    let folder = sample();
    let model = "string place = ...; {int} S = {7};";
    write(folder.path(), "b.xlsx", model, r#"S to SheetWrite(s, place); place = "B1:B2";"#).unwrap();
    assert_eq!(read(folder.path(), "b.xlsx", "int v[1..2][1..3] = ...;", "A1:C2"), "[[11, 7, 13], [21, 0, 23]]");
    assert_eq!(read(folder.path(), "b.xlsx", "float v = ...;", "my data!C2"), "2.5");
}

#[test]
fn a_write_that_fails_leaves_the_file_alone() {
    let folder = sample();
    let path = folder.path().join("b.xlsx");
    patch(&path, "<v>22</v>", "<f>A2+1</f><v>22</v>");
    let before = std::fs::read(&path).unwrap();
    let attempt = |range| {
        let data = format!("n to SheetWrite(s, \"E1\"); a to SheetWrite(s, \"{range}\");");
        write(folder.path(), "b.xlsx", "int n = 1; int a[1..2];", &data).unwrap_err()
    };
    assert!(attempt("B1:B2").ends_with("on `Sheet1`, the formula in B2 would be overwritten"));
    assert!(attempt("A9").ends_with("`a` takes 2 rows by 1 column, but the range is 1 row by 1 column"));
    assert!(attempt("other!A1:A2").ends_with("has no sheet `other`"));
    assert_eq!(std::fs::read(&path).unwrap(), before);
}

#[test]
fn results_for_an_old_workbook_go_beside_it() {
    let folder = tempfile::tempdir().unwrap();
    let written = write(folder.path(), "old.xls", "int n = 4;", r#"n to SheetWrite(s, "out!AB3");"#).unwrap();
    assert_eq!(written, [folder.path().join("old.results.xlsx")]);
    assert_eq!(read(folder.path(), "old.results.xlsx", "int v = ...;", "out!AB3"), "4");
}

#[test]
fn editing_keeps_styles_prefixes_and_cells_without_addresses() {
    let xml = r#"<x:w><x:dimension ref="A1"/><x:sheetData><x:row ht="9" spans="1:2"><x:c><x:v>1</x:v></x:c><x:c s="3" t="s"><x:v>0</x:v></x:c></x:row><x:row r="3"/></x:sheetData><x:after/></x:w>"#;
    let values = ["B1", "A2"].map(|cell| (Address::parse(cell).unwrap(), Value::Int(5))).into();
    let changes =
        Changes { areas: ["B1", "A2"].map(|area| Area::parse(area).unwrap()).into(), values, ..Changes::default() };
    let expected = r#"<x:w><x:sheetData><x:row ht="9" r="1"><x:c><x:v>1</x:v></x:c><x:c r="B1" s="3"><x:v>5</x:v></x:c></x:row><x:row r="2"><x:c r="A2"><x:v>5</x:v></x:c></x:row><x:row r="3"></x:row></x:sheetData><x:after/></x:w>"#;
    assert_eq!(edit(xml, &changes).unwrap(), expected);
}

#[test]
fn workbooks_elsewhere_are_refused() {
    let folder = sample();
    let inner = folder.path().join("inner");
    std::fs::create_dir(&inner).unwrap();
    std::os::unix::fs::symlink(folder.path().join("b.xlsx"), inner.join("link.xlsx")).unwrap();
    let outside = "is outside the folders of the model and its data";
    assert!(read(&inner, "../b.xlsx", "int v = ...;", "A1").ends_with(outside));
    assert!(read(&inner, "link.xlsx", "int v = ...;", "A1").ends_with(outside));
    assert!(write(&inner, "../new.xlsx", "int n;", "n to SheetWrite(s, \"A1\");").unwrap_err().ends_with(outside));
    assert_eq!(read(folder.path(), r"C:\\Users\\me\\b.xlsx", "int v = ...;", "A1"), "11");
}

#[test]
fn the_size_limit_applies_to_the_unpacked_workbook() {
    let (folder, mut cx) = (sample(), Context::default());
    patch(&folder.path().join("b.xlsx"), "<sheetData>", &format!("{}<sheetData>", " ".repeat(60_000)));
    cx.limits.set(Limit::FileSize, 50_000);
    let error = open(&cx, folder.path(), "b.xlsx", "int v = ...;", "v from SheetRead(s, \"A1\");").unwrap_err();
    assert!(error.ends_with("once unpacked is past the limit file-size = 50000"), "{error}");
}

#[test]
fn csv_is_read_by_position_or_by_heading() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("t.csv"), "\u{feff}id;size;n;\r\n\"a;b\";2.5;7;\r\n\r\nc; 4 ;8;").unwrap();
    let cases = [
        ("{T} v = ...;", "", r#"{<"a;b",2.5>, <"c",4>}"#),
        ("float v[1..2][1..2] = ...;", "n, size", "[[7, 2.5], [8, 4]]"),
        ("int v = ...;", "n", "7"),
        ("{int} v = ...;", "", "t.csv:2: expected a value of type `int`, but the cell under `id` holds `a;b`"),
    ];
    assert_all(cases.map(|(model, columns, expected)| (read_csv(folder.path(), model, columns), expected)));
}

#[test]
fn csv_is_appended_to_unless_told_otherwise() {
    let folder = tempfile::tempdir().unwrap();
    let publish = |options| {
        let data = format!(r#"CSVConnection c("r.csv?{options}", ""); S to CSVPublish(c, "");"#);
        std::fs::read_to_string(&write(folder.path(), "", r#"{T} S = {<"=A1", -1>};"#, &data).unwrap()[0]).unwrap()
    };
    assert_eq!(publish(""), "'=A1,-1\n");
    assert_eq!(publish(""), "'=A1,-1\n'=A1,-1\n");
    assert_eq!(publish("append=false&outputSeparator=;"), "'=A1;-1\n");
}

const ROWS: &str = r#"{<"a",2.5>, <"b",1500>}"#;

/// The value of `v` from a CSV file with this text, then the line and the code of each warning.
fn from_csv(text: &str, model: &str, columns: &str) -> String {
    let (folder, cx) = (tempfile::tempdir().unwrap(), Context::default());
    std::fs::write(folder.path().join("t.csv"), text).unwrap();
    with_warnings(&cx, read_csv_in(&cx, folder.path(), model, columns))
}

fn with_warnings(cx: &Context, value: String) -> String {
    let warnings = cx.warnings().into_iter().map(|it| format!("; {} {}", cx.line(it.span.unwrap()), it.code));
    value + &warnings.collect::<String>()
}

#[test]
fn csv_is_read_under_a_title_and_in_any_notation() {
    let titled = format!("{ROWS}; 1 sheet::title");
    for columns in ["", "id,size"] {
        let cases = [
            ("sep=;\nid;size\na;2,5\nb;1.500,0\n", ROWS),
            ("id,size\na,2.5\n,\nb,\"1,500.0\"\n", ROWS),
            ("```csv\nid;size\na;2,5\nb;1500\n```\n", ROWS),
            ("ID\tSize\na\t2,5\nb\t1 500\n", ROWS),
            ("Vans in May,\n,\nid,size\na,2.5\nb,1500\n", &titled),
            ("# exported today\nid;size\na;2.5\nb;1500\n", &titled),
        ];
        assert_all(cases.map(|(text, expected)| (from_csv(text, "{T} v = ...;", columns), expected)));
    }
    let matrix = "Sizes\n\n1,2\n3,4\n";
    assert_eq!(from_csv(matrix, "int v[1..1][1..2] = ...;", ""), "[[3, 4]]; 1 sheet::title");
}

#[test]
fn an_empty_row_counts_only_where_an_array_needs_it() {
    let text = "a,b\n1,2\n,\n3,4\n";
    assert_eq!(from_csv(text, "int v[1..2][1..2] = ...;", ""), "[[1, 2], [3, 4]]");
    assert_eq!(from_csv(text, "int v[1..3][1..2] = ...;", ""), "[[1, 2], [0, 0], [3, 4]]; 3 sheet::empty_cell");
}

#[test]
fn what_may_be_misread_in_csv_is_named_at_its_line() {
    let read = |text, columns| from_csv(text, "{T} v = ...;", columns);
    let cases = [
        (read("id,size\na,2\nTotal,7\n", ""), r#"{<"a",2>, <"Total",7>}; 3 sheet::total_row"#),
        (read("id,size\na,2\nb,3\na,2\n", ""), r#"{<"a",2>, <"b",3>}; 4 sheet::repeated_row"#),
        (read("size,id\n1,2\n", ""), "d.dat:2: the column `size` is in the place of the field `id`"),
        (
            read("id;size\na;1.500\n", ""),
            "t.csv:2: `1.500` may have a decimal point, or a point that groups thousands, in the cell under `size`",
        ),
        (
            read("id,size\na,1\nb,2,5\n", ""),
            "t.csv:3: this row has 3 cells, but the header has 2; 3 sheet::row_too_long",
        ),
        (read("", ""), "{}; 1 sheet::empty_file"),
        (
            read("id;size\na;2,5\nb;1.500\n", ""),
            "t.csv:3: `1.500` may have a decimal point, or a point that groups thousands, in the cell under `size`",
        ),
        (read("id,size\na,2,5\n", "id,size"), "t.csv:2: this row has 3 cells, but the header has 2"),
        (read("id,size\n\"a,1\nb,2\n", ""), "t.csv:2: a quote in this row is never closed"),
    ];
    assert_all(cases);
}

#[test]
fn a_total_beside_a_range_of_a_workbook_is_named() {
    let (folder, cx) = (tempfile::tempdir().unwrap(), Context::default());
    let model = r#"{T} S = {<"a", 1>, <"b", 2>, <"Total:", 4>};"#;
    write(folder.path(), "b.xlsx", model, r#"S to SheetWrite(s, "A1:B3");"#).unwrap();
    let read = |range: &str| {
        let data = format!("v from SheetRead(s, \"{range}\");");
        with_warnings(&cx, get(&open(&cx, folder.path(), "b.xlsx", "{int} v = ...;", &data).unwrap(), "v"))
    };
    assert_eq!(read("B1:B2"), "{1, 2}");
    assert_eq!(read("B:B"), "{1, 2, 4}; 2 sheet::total_row");
}

#[test]
fn text_reads_back_as_it_was_written() {
    let texts = r#"["a;b", "=1+1", "'=2", "'s", "@x", "-3", " +y ", "\t=z", "say \"hi\"", "a\nb", "", "007", "<&>"]"#;
    let (folder, model) = (tempfile::tempdir().unwrap(), format!("string t[1..13] = {texts};"));
    let csv = r#"CSVConnection c("t.csv", "");"#;
    let data = format!(r#"{csv} t to CSVPublish(c, ""); t to SheetWrite(s, "A:A");"#);
    write(folder.path(), "b.xlsx", &model, &data).unwrap();
    let published = std::fs::read_to_string(folder.path().join("t.csv")).unwrap();
    assert!(published.lines().all(|line| !line.trim_start_matches('"').starts_with(['=', '+', '-', '@', '\t'])));
    for source in [r#"CSVRead(c, "")"#, r#"SheetRead(s, "A1:A13")"#] {
        let data = format!("{csv} v from {source};");
        let instance = open(&Context::default(), folder.path(), "b.xlsx", "string v[1..13] = ...;", &data).unwrap();
        assert_eq!(get(&instance, "v"), texts, "{source}");
    }
}

/// Whether a workbook is refused for its size under a limit of a megabyte.
fn is_too_large(folder: &Path, book: &str) -> bool {
    let mut cx = Context::default();
    cx.limits.set(Limit::FileSize, 1_000_000);
    let result = open(&cx, folder, book, "string v = ...;", "v from SheetRead(s, \"A1\");");
    result.is_err_and(|error| error.ends_with("once unpacked is past the limit file-size = 1000000"))
}

fn append(path: &Path, part: &str, text: &str) {
    let file = std::fs::File::options().read(true).write(true).open(path).unwrap();
    let mut writer = zip::ZipWriter::new_append(file).unwrap();
    writer.start_file(part, zip::write::SimpleFileOptions::default()).unwrap();
    writer.write_all(text.as_bytes()).unwrap();
    writer.finish().unwrap();
}

#[test]
fn a_shared_text_counts_for_each_cell_that_has_it() {
    let folder = sample();
    let path = folder.path().join("b.xlsx");
    append(&path, "xl/sharedStrings.xml", &format!("<sst><si><t>{}</t></si></sst>", "x".repeat(100_000)));
    patch(&path, "<sheetData>", r#"<dimension ref="A1:XFD1048576"/><sheetData>"#);
    patch(&path, "</sheetData>", r#"<row r="1048576"><c r="XFD1048576" t="s"><v>0</v></c></row></sheetData>"#);
    assert_eq!(read(folder.path(), "b.xlsx", "int v = ...;", "A1"), "11");
    assert!(!is_too_large(folder.path(), "b.xlsx"));
    patch(&path, r#"<row r="1048576">"#, &format!(r#"<row r="1048576">{}"#, r#"<c t="s"><v>0</v></c>"#.repeat(20)));
    assert!(is_too_large(folder.path(), "b.xlsx"));
}

#[test]
fn a_repeated_cell_counts_as_often_as_it_stands() {
    let folder = sample();
    let content = |value: &str| {
        let cell = format!(r#"<table:table-cell table:number-columns-repeated="1000" {value}/>"#);
        format!(
            r#"<table:table><table:table-row table:number-rows-repeated="90000">{cell}</table:table-row></table:table>"#
        )
    };
    let path = folder.path().join("b.xlsx");
    append(&path, "content.xml", &content(""));
    assert!(!is_too_large(folder.path(), "b.xlsx"));
    patch(&path, &content(""), &content(r#"office:value="1""#));
    assert!(is_too_large(folder.path(), "b.xlsx"));
}

/// The value of `v`, read from these columns of `t.csv`.
fn read_csv(folder: &Path, model: &str, columns: &str) -> String {
    read_csv_in(&Context::default(), folder, model, columns)
}

fn read_csv_in(cx: &Context, folder: &Path, model: &str, columns: &str) -> String {
    let data = format!(r#"CSVConnection c("t.csv?firstIsHeader=true", ""); v from CSVRead(c, "{columns}");"#);
    open(cx, folder, "", model, &data).map_or_else(|errors| errors, |instance| get(&instance, "v"))
}
