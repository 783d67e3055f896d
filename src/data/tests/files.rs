//! Data files, overrides and project folders.

use super::{assert_all, get, load, outcome, show};
use crate::data::{DataFormat, Project, Selection, write_data};
use crate::source::Context;

const TUPLES: &str =
    "range R = 1..2; tuple P { int a; int b; } tuple Van { key string id; P at; {int} s; float w[R]; } ";

#[track_caller]
fn check(file: &str, cases: &[(&str, &str, &str)]) {
    assert_all(
        cases
            .iter()
            .map(|(model, data, expected)| (outcome(&format!("{TUPLES}{model}"), &[(file, data)], &[]), *expected)),
    );
}

#[test]
fn every_form_of_dat_is_read() {
    check(
        "d.dat",
        &[
            ("int v[1..5] = ...;", "v = [,4 -2-3, +7,,\u{a0}017 /* five */,]; // end", "[4, -2, -3, 7, 17]"),
            (
                "float v[1..6] = ...;",
                "v=[3 .5 5. 1.5E+1 -infinity -maxint];",
                "[3, 0.5, 5, 15, -infinity, -9.007199254740991e15]",
            ),
            (
                "{string} v = ...;",
                r#"v = {sum "a b" sum infinity2 "\x41\101\t\"" prepare};"#,
                r#"{"sum", "a b", "infinity2", "AA\t\"", "prepare"}"#,
            ),
            ("int v[R][R] = ...;", "v = #[2: [3] 1: #[2: 5 1: 4]#]#;", "[[4, 5], [3, 0]]"),
            ("int v[R][R] = ...;", "v = [#[1: 1]##[2: 2]#];", "[[1, 0], [0, 2]]"),
            ("sorted {string} S = ...; int a[S] = ...; int v = a[\"y\"];", "a = [1 2]; S = {y x};", "2"),
            ("{P} v = ...;", "v = {<1 <2>> <<3 4>>};", "{<1,2>, <3,4>}"),
            ("float v = ...;", "v = -Infinity;", "-infinity"),
            ("Van v = ...;", "v = <x 1 2 {3} [4]>;", r#"<"x",<1,2>,{3},[4, 0]>"#),
            ("Van v = ...;", "v = #<w: [1 2], id: x, s: {}, at: <1 2>>#;", r#"<"x",<1,2>,{},[1, 2]>"#),
            ("{Van} S = ...; int v[S] = ...;", "S = {<x 1 2 {} []> <y 1 2 {} []>}; v = #[<y>: 3]#;", "[0, 3]"),
        ],
    );
}

#[test]
fn faults_of_syntax_name_their_cause() {
    let cases = [
        ("v = [1 2]", "d.dat:1: expected `;`, but the data ends"),
        ("v = [1 2];;", "d.dat:1: expected the name of a datum, found `;`"),
        ("v = [1\n2;", "d.dat:2: expected `]`, found `;`"),
        ("v = [1 2};", "d.dat:1: expected `]`, found `}`"),
        ("v = [1 −2];", "d.dat:1: `−` is a typographic minus or dash"),
        ("v = [“a”];", "d.dat:1: `“` is a curly quote"),
        ("v = [1..2];", "d.dat:1: a data file cannot hold a range"),
        ("v = [1a];", "d.dat:1: `1a` is not a number"),
        ("v = [\"a];", "d.dat:1: this string is never closed"),
        ("v = #[1 2]#;", "d.dat:1: expected `:`, found `2`"),
        ("v = 1,5;", "d.dat:1: expected `;`, found `5`"),
        ("v[1] = 2;", "d.dat:1: expected `=`, found `[`"),
        ("v = [1 2] invoke;", "d.dat:1: expected the name of a function, found `;`"),
        (
            "SAPConnection c(\"a\");\nv from SAPRead(c, \"b\");",
            "d.dat:1: `SAPConnection` is not supported\nd.dat:2: `SAPRead` is not supported",
        ),
    ];
    check("d.dat", &cases.map(|(data, expected)| ("int v[R] = ...;", data, expected)));
    let deep = format!("v = {};", "[".repeat(2000));
    check("d.dat", &[("int v = ...;", &deep, "d.dat:1: the depth of these brackets is past the limit nesting = 500")]);
}

#[test]
fn data_must_fit_its_declaration() {
    check(
        "d.dat",
        &[
            ("int v[R] = ...;", "v = [1\n2.0];", "d.dat:2: expected an int, found the float 2.0, for `v[2]`"),
            ("string v = ...;", "v = 3;", "d.dat:1: expected a string, found the number 3, for `v`"),
            (
                "int v = ...;",
                "v = 9007199254740992;",
                "d.dat:1: expected an int within `maxint`, found the number 9007199254740992, for `v`",
            ),
            ("int v[R][R] = ...;", "v = [1 2 3 4];", "d.dat:1: expected a list for `v[1]`, found the number 1"),
            ("int v[R] = ...;", "v = #[3: 1]#;", "d.dat:1: index 3 is out of range: `v` is over 1..2"),
            ("P v = ...;", "v = <1>;", "d.dat:1: this tuple lacks the field `b` of `<a, b>`, for `v`"),
            ("P v = ...;", "v = <1 2 3>;", "d.dat:1: this tuple has more than the 2 fields of `<a, b>`, for `v`"),
            ("int v = ...;", "", "m.mod:1: no data is given for `v`"),
            (
                "int v = ...;",
                "v = 1;\nv = 1;\nw = 1;\nR = 1;",
                "d.dat:2: `v` is given twice\nd.dat:3: the model does not declare `w`\nd.dat:4: the model does not take `R` from data",
            ),
            ("int n = ...; int v[1..n] = ...;", "n = x; v = [1];", "d.dat:1: expected an int, found `x`, for `n`"),
        ],
    );
}

#[test]
fn one_run_gives_every_error_and_the_warning() {
    let cx = Context::default();
    let data = "m = [\n[1 2 3]\n[4 5 6 7]];\n};\nn = [1;\nk = 2.5;";
    let errors =
        load(&cx, "int m[1..3][1..2] = ...; int n[1..1] = ...; int k = ...;", &[("d.dat", data)], &[]).unwrap_err();
    let expected = "d.dat:2: `m[1]` is given 3 values, but has 2, for 1..2\n\
        d.dat:3: `m[2]` is given 4 values, but has 2, for 1..2\n\
        d.dat:4: expected the name of a datum, found `}`\n\
        d.dat:5: expected `]`, found `;`\n\
        d.dat:6: expected an int, found the float 2.5, for `k`";
    assert_eq!(show(&cx, &errors), expected);
    assert_eq!(show(&cx, &cx.warnings()), "d.dat:1: `m` is given 2 rows, but has 3, for 1..3");
}

#[test]
fn json_takes_lists_and_objects() {
    check(
        "d.JSON",
        &[
            (
                "float v[R][R] = ...;",
                r#"{"v": {"2": [1e+20, "-infinity"], "1": {"2": -0}}}"#,
                "[[0, 0], [1e20, -infinity]]",
            ),
            ("{P} S = ...; int v[S] = ...;", r#"{"S": [[1, 2], {"b": 4, "a": 3.0}], "v": {"<3,4>": 7}}"#, "[0, 7]"),
            ("{string} v = ...;", r#"{"v": ["\u00e9\/", "1"]}"#, r#"{"é/", "1"}"#),
            ("string v = ...;", r#"{"v": null}"#, "d.JSON:1: expected a string, found `null`, for `v`"),
            ("int v = ...;", "{\n\"v\": 1,\n}", "d.JSON:3: this is not JSON: key must be a string"),
            ("int v = ...;", "[1]", "d.JSON:1: expected one object, with a member for each name"),
        ],
    );
}

#[test]
fn overrides_replace_data_and_initialisers() {
    let model =
        "int n = ...; int k = 2; string s = \"\"; range R = 1..1; dvar int x; int v[i in R] = n * k + length(s);";
    let cases: [(&[&str], &str); 6] = [
        (&["n=5"], "[10]"),
        (&["k = 3;", "s=a-b", "R=1..2"], "[6, 6]"),
        (&["nn=1"], "-D nn:1: the model does not declare `nn`"),
        (&["n"], "-D n:1: `-D n` gives no value"),
        (&["x=1"], "-D x:1: `x` is not a datum, so it cannot be set"),
        (&["n=1.5"], "-D n:1: expected an int, found the float 1.5, for `n`"),
    ];
    assert_all(cases.map(|(overrides, expected)| (outcome(model, &[("d.dat", "n = 1;")], overrides), expected)));
}

const RICH_MODEL: &str = "{Van} S = ...; float v[S][R] = ...; {string} T = ...; {P} u[T] = ...; int e[1..0] = ...;";
const RICH_DATA: &str = r#"S = {<"x\n\"" 1 2 {3 1} [.1 1e300]> <é 0 -1 {} [0 0]>}; v = [[infinity -2.5e-9] [1 2]];
    T = {"" "<1>" "\\"}; u = #["<1>": {<1 2>}]#; e = [];"#;

#[test]
fn written_data_reads_back_the_same() {
    let (cx, model) = (Context::default(), format!("{TUPLES}{RICH_MODEL}"));
    let original = load(&cx, &model, &[("d.dat", RICH_DATA)], &[]).unwrap();
    for (format, file) in [(DataFormat::Json, "e.json"), (DataFormat::Dat, "e.dat")] {
        let text = write_data(&original, format, Selection::External).unwrap();
        let copy = load(&cx, &model, &[(file, &text)], &[]).unwrap_or_else(|errors| panic!("{}", show(&cx, &errors)));
        ["S", "v", "T", "u", "e"].iter().for_each(|name| assert_eq!(get(&copy, name), get(&original, name)));
    }
    let computed = load(&cx, "range R = 1..2; int a[i in R] = i * i;", &[], &[]).unwrap();
    let text = write_data(&computed, DataFormat::Json, Selection::Computed(&|_| true)).unwrap();
    assert_eq!(text, "{\n  \"R\": {\"from\": 1, \"to\": 2},\n  \"a\": {\"1\": 1, \"2\": 4}\n}\n");
}

#[test]
fn mangled_files_get_placed_errors() {
    let cx = Context::default();
    let original = load(&cx, &format!("{TUPLES}{RICH_MODEL}"), &[("d.dat", RICH_DATA)], &[]).unwrap();
    let json = write_data(&original, DataFormat::Json, Selection::External).unwrap();
    let pieces: Vec<&str> =
        "[ ] #[ ]# < > #< ># { } : ; = \" \\ - 1 é ( ) /* from prepare{ 1e999 , \n".split(' ').collect();
    let mut random = fastrand::Rng::with_seed(2);
    for (name, text) in [("d.dat", RICH_DATA), ("d.json", &json)].repeat(400) {
        let mut characters: Vec<char> = text.chars().collect();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..characters.len() - 3);
            characters.splice(at..at + random.usize(..3), random.choice(&pieces).unwrap().chars());
        }
        let text: String = characters.into_iter().collect();
        let sources = crate::data::DataSources { files: vec![cx.add(name, &*text)], ..Default::default() };
        for error in crate::data::Instance::load(&cx, original.model().clone(), &sources).err().into_iter().flatten() {
            assert!(error.span.is_some() && !error.is_internal(), "{text}: {error:?}");
        }
    }
}

#[test]
fn a_project_gives_the_files_of_a_configuration() {
    let (cx, folder) = (Context::default(), tempfile::tempdir().unwrap());
    let (path, open) = (|name| folder.path().join(name), |name| Project::open(&cx, folder.path(), name));
    std::fs::write(path("Plan.mod"), "").unwrap();
    assert_eq!(open(None).unwrap(), Project { model: path("Plan.mod"), data: vec![] });
    let list = r#"<project><configs>
        <config name="small &amp; quick"><ref name="a.dat" type="data"/><ref name="plan.MOD" type="model"/></config>
        <config default="true" name="full"><ref name="Plan.mod" type="model"></ref><ref name="d\b.dat" type="data"/></config>
        </configs></project>"#;
    std::fs::write(path(".oplproject"), list).unwrap();
    assert_eq!(open(None).unwrap().data, [path("d/b.dat")]);
    assert_eq!(open(Some("small & quick")).unwrap(), Project { model: path("Plan.mod"), data: vec![path("a.dat")] });
    assert_eq!(open(Some("ful")).unwrap_err().help.as_deref(), Some("did you mean `full`?"));
}
