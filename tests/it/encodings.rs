//! Each kind of file, as editors and spreadsheets save it, gives the result of the clean file.

use serde_json::Value;

use crate::support::Folder;

const MODEL: &str = "// Coût\n{string} Towns = ...;\nint need[Towns] = ...;\ndvar int ship[Towns][1..2] in 0..2000;
minimize sum(t in Towns, k in 1..2) k * ship[t][k];
subject to {\n  forall(t in Towns) ship[t][1] >= need[t];\n  ship[\"Orléans\"][2] >= 4;\n}\n";
const DATA: &str = "// Données\nTowns = {\"Orléans\", \"Metz\"};\nneed = [3, 1500];\n";
const SPECIFICATION: &str = "Coût % é\n\\begin{zed}\n  [Towns]\n\\end{zed}\n\\begin{axdef}\n  need : Towns \\fun \\nat
\\end{axdef}\n\\begin{schema}{P}\n  objective : 0 \\upto 2000\n\\where\n  objective = sum(need) + 8\n\\end{schema}\n";
const OBJECTIVE: i64 = 1511;

fn encodings(text: &str) -> [(&'static str, Vec<u8>); 8] {
    let marked = format!("\u{feff}{text}");
    [
        ("BOM", marked.clone().into()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("UTF-16LE", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16BE", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(text).0.into()),
        ("no-break spaces", text.replace(' ', "\u{a0}").into()),
        ("no last newline", text.trim_end().into()),
    ]
}

fn folder() -> Folder {
    Folder::with(&[("m.mod", MODEL), ("d.dat", DATA)])
}

#[track_caller]
fn each_encoding(name: &str, text: &str, arguments: &[&str]) {
    let folder = folder();
    for (encoding, bytes) in encodings(text) {
        folder.write(name, bytes);
        let report = folder.json(arguments);
        assert!(report["objective"] == OBJECTIVE && report["status"] != "invalid", "{name}, {encoding}: {report}");
    }
}

fn verify(table: &str) -> Value {
    let folder = folder();
    folder.write("s.csv", table);
    folder.json(&["verify", "m.mod", "d.dat", "--solution", "s.csv"])
}

#[test]
fn models() {
    each_encoding("m.mod", MODEL, &["solve", "m.mod", "d.dat"]);
}

#[test]
fn data() {
    each_encoding("d.dat", DATA, &["solve", "m.mod", "d.dat"]);
    let json = "{\n  \"Towns\": [\"Orléans\", \"Metz\"],\n  \"need\": [3, 1500]\n}\n";
    each_encoding("d.json", json, &["solve", "m.mod", "d.json"]);
}

#[test]
fn specifications() {
    each_encoding("s.tex", SPECIFICATION, &["solve", "s.tex", "d.dat", "--minimize", "objective"]);
}

#[test]
fn solutions() {
    for (name, text) in [
        (
            "long.csv",
            "variable, index1, index2, value\nship, Orléans, 1, 3\nship, Orléans, 2, 4\nship, Metz, 1, 1500\n",
        ),
        ("matrix.csv", "ship; 1; 2\nOrléans; 3; 4\nMetz; 1500; 0\n"),
        ("s.json", "{\n  \"ship\": {\"Orléans\": [3, 4], \"Metz\": [1500, 0]}\n}\n"),
        ("opl.txt", "// solution (optimal) with objective 1511\nship = [[3 4]\n [1500 0]];\n"),
        ("cbc.sol", "Optimal - objective value 1511\n 0 ship#0#0 3 0\n 1 ship#0#1 4 0\n 2 ship#1#0 1500 0\n"),
    ] {
        each_encoding(name, text, &["verify", "m.mod", "d.dat", "--solution", name]);
    }
}

#[test]
fn tables_as_spreadsheets_write_them() {
    for table in [
        "sep=,\nship,1,2\nOrléans,3,4\nMetz,1500,0\n",
        "ship;1;2\nOrléans;3,0;4\nMetz;1 500,00;0\n",
        "ship;1;2\nOrléans;3.000;4.000\nMetz;1500.000;0.000\n",
        "Plan for May\n\nSHIP;1;2\n;;\norléans;3;4\nMETZ;1500;\n",
        "ship,1,2,Total\nOrléans,3,4,7\nMetz,1500,0,1500\nTotal,1503,4,1507\n",
        "value,index2,index1,variable\n3,1,Orléans,ship\n4,2,Orléans,ship\n1500,1,Metz,ship\n",
    ] {
        let report = verify(table);
        assert!(report["status"] == "valid" && report["objective"] == OBJECTIVE, "{table}: {report}");
    }
}

#[test]
fn a_slip_in_the_header_of_a_matrix_is_named() {
    let error = &verify("ship,1,two\nOrléans,3,4\nMetz,1500,0\n")["errors"][0];
    assert_eq!(error["help"], "if this is the header of a matrix, its label `two` is not in 1..2");
}

#[test]
fn a_mark_that_may_group_thousands_is_not_guessed() {
    for table in ["ship;1;2\nOrléans;3;4\nMetz;1.500;0\n", "ship,1,2\nOrléans,3,4\nMetz,\"1,500\",0\n"] {
        let error = &verify(table)["errors"][0];
        assert_eq!((&error["code"], &error["line"]), (&"solution::ambiguous_number".into(), &3.into()), "{table}");
    }
}

#[test]
fn accents_that_are_stored_in_two_ways_are_named() {
    let folder = folder();
    let decomposed = |text: &str| text.replace('é', "e\u{301}");
    folder.write("d.dat", decomposed(DATA));
    let report = folder.json(&["solve", "m.mod", "d.dat"]);
    let warning = &report["warnings"][0];
    assert_eq!((&warning["code"], &warning["line"]), (&"file::decomposed_accent".into(), &2.into()), "{report}");

    folder.write("m.mod", decomposed(MODEL));
    let report = folder.json(&["solve", "m.mod", "d.dat"]);
    assert!(report["objective"] == OBJECTIVE && report["warnings"].is_null(), "{report}");
}

#[test]
fn marks_pasted_from_a_document_are_named() {
    for (plain, pasted, name) in [("\"Orléans\"", "“Orléans”", "curly"), ("4;", "−4;", "minus"), ("3,", "−3,", "minus")]
    {
        for (file, text) in [("m.mod", MODEL), ("d.dat", DATA)].into_iter().filter(|(_, text)| text.contains(plain)) {
            let folder = folder();
            folder.write(file, text.replace(plain, pasted));
            let error = folder.json(&["solve", "m.mod", "d.dat"])["errors"][0].to_string();
            assert!(error.contains(name), "{file}: {error}");
        }
    }
}
