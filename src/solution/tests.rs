//! Solution files as text in, and the values read from them out.

use std::sync::Arc;

use super::*;
use crate::data::{DataSources, Instance};
use crate::source::Context;

const MODEL: &str = r#"
    {string} Towns = {"Le Havre", "Saint-Malo"};
    tuple Lane { string src; int day; }
    {Lane} Lanes = {<"Le Havre", 1>, <"Saint-Malo", 2>};
    dvar boolean open[Towns];
    dvar int ship[Towns][1..3];
    dvar float flow[Lanes];
    dvar float end;
"#;
const VALUES: &str = "open: 1 0; ship: 1 0 3 0 5 -6; flow: 0.5 2; end: 7";

fn layout_of(model: &str) -> Layout {
    let cx = Context::default();
    let model = crate::opl::load(&cx, &cx.add("m.mod", model)).unwrap();
    Instance::load(&cx, Arc::new(model), &DataSources::default()).unwrap().layout().unwrap()
}

/// The values of the last solution, with `?` for those that are missing; or each error's line and code.
fn values_in(model: &str, text: &str) -> String {
    let (cx, layout) = (Context::default(), layout_of(model));
    match read(&cx, &cx.add("solution", text), &layout, 1e-5) {
        Ok(mut solutions) => {
            let mut given = solutions.pop().unwrap();
            let zeros = given.absent != Absent::Missing;
            given.fill_zeros_of(&layout, |_| zeros);
            let cells = |cells: &[Option<Value>]| -> Vec<String> {
                cells.iter().map(|cell| cell.as_ref().map_or("?".to_owned(), Value::to_string)).collect()
            };
            let variables =
                layout.iter().zip(&given.cells).map(|(it, own)| format!("{}: {}", it.name, cells(own).join(" ")));
            variables.collect::<Vec<_>>().join("; ")
        }
        Err(errors) => {
            errors.iter().map(|it| format!("{} {}", cx.line(it.span.unwrap()), it.code)).collect::<Vec<_>>().join("; ")
        }
    }
}

#[track_caller]
fn reads(text: &str, expected: &str) {
    assert_eq!(values_in(MODEL, text), expected, "{text}");
}

#[test]
fn a_long_table_is_read_however_it_was_saved() {
    let plain = "variable,index1,index2,value\nopen,Le Havre,,1\nship,Le Havre,1,1\nship,Le Havre,3,3\n\
        ship,Saint-Malo,2,5\nship,Saint-Malo,3,-6\nflow,Le Havre,1,0.5\nflow,Saint-Malo,2,2\nend,,,7\n";
    reads(plain, VALUES);
    reads(&plain.replace(',', ";").replace("0.5", "0,5"), VALUES);
    reads(&plain.replace(',', "\t"), VALUES);
    reads(&plain.to_uppercase(), VALUES);
    reads(&plain.replace(' ', "\u{a0}"), VALUES);
    reads(&plain.replace('\n', "\n,,,\n\n"), VALUES);
    reads(&format!("Plan for week 12,,,\n\n{plain}"), VALUES);
    reads(plain.split_once('\n').unwrap().1, VALUES);
    reads(&plain.replace(",,,", ",").replace(",,", ","), VALUES);
    reads(&plain.replace(",3,3", ",3.0,2.9999999"), VALUES);
}

#[test]
fn matrices_and_columns_are_read_under_their_titles() {
    let rest = "\nsrc,day,flow\nLe Havre,1,0.5\nSaint-Malo,2,2\n\nTown,open\nLe Havre,true\n\nend,7\n";
    reads(&format!("ship,1,2,3\nLe Havre,1,,3\nSaint-Malo,0,5,-6\n{rest}"), VALUES);
    reads(&format!("ship\n,3,2,1\nSaint-Malo,-6,5,0\nLe Havre,3,0,1\n{rest}"), VALUES);
    assert_eq!(values_in("dvar int x[1..2][1..2];", ",1,2\n1,5,6\n2,7,8\n"), "x: 5 6 7 8");
    assert_eq!(values_in("dvar int x[1..2][1..2];", "name,value\nx[1][2],6\n\"x(2,1)\",7\n"), "x: 0 6 7 0");
}

#[test]
fn nothing_in_a_table_is_dropped_silently() {
    let header = "variable,index1,index2,value\n";
    reads(&format!("{header}opne,Le Havre,,1\nship,Metz,1,1\n"), "2 solution::unknown_name; 3 solution::unknown_index");
    reads(&format!("{header}end,,,1\nend,,,2\n"), "3 solution::given_twice");
    reads(&format!("{header}end,,,many\n"), "2 solution::bad_value");
    reads(&format!("{header}end,,,0,5\n"), "2 solution::row_too_long");
    reads("variable;value\nend;1,234\n", "2 solution::ambiguous_number");
    reads("ship,1,2,3\nLe Havre,1,2,3\nMetz,4,5,6\n", "3 solution::unknown_index");
    reads("Dear colleague\n", "1 solution::unknown_format");
}

#[test]
fn minizinc_is_read_in_each_of_its_forms() {
    let item =
        |ship: &str| format!("open = [true, false];\nship = {ship};\nflow = [0.5, 2.0];\n'end' = 7.0;\n----------\n");
    reads(&item("array2d(1..2, 1..3, [1, 0, 3, 0, 5, -6])"), VALUES);
    reads(&item("\n[| 1, 0,  3\n | 0, 5, -6\n |]"), VALUES);
    reads(&item("\n[|     1: 2: 3:\n | a: 1, 0, 3\n | b: 0, 5, -6\n |]"), VALUES);
    reads(&format!("{}{}==========\n", item("[9, 9, 9, 9, 9, 9]"), item("[1, 0, 3, 0, 5, -6]")), VALUES);
    reads(&item("array2d(1..3, 1..2, [1, 0, 3, 0, 5, -6])"), "2 solution::wrong_size");
    let json =
        r#"{"open": [true, false], "ship": [[1, 0, 3], [0, 5, -6]], "flow": [0.5, 2], "end": 7, "_objective": 3}"#;
    reads(&format!("{json}\n----------\n==========\n"), VALUES);
    reads(&format!("{{\"type\": \"solution\", \"output\": {{\"json\": {json}}}}}\n{{\"type\": \"status\"}}\n"), VALUES);
    reads("=====UNSATISFIABLE=====\n", "1 solution::none");
}

#[test]
fn a_short_list_leaves_values_missing() {
    reads("open = [1];\nend = 2;", "open: 1 ?; ship: ? ? ? ? ? ?; flow: ? ?; end: 2");
    reads("{\"end\": 2,\n \"shipp\": 1}", "2 solution::unknown_name");
}

#[test]
fn exported_names_map_back() {
    let columns = "open(\"Le.Havre\")#0 1\nship#0#0#1 1\nship#0#2 3\nship(\"Saint_Malo\")(2) 5\nship(\"Saint_Malo\")#2 -6\n\
        flow({\"Le.Havre\",1}) 0.5\nflow#1#7 2\n_end#8 7\nx12 1\nRgc3#9 4\n";
    reads(&format!("objective value: 1\n{columns}"), VALUES);
    reads("objective value: 1\nopen(\"Metz\") 1\ncost 3\n", "2 solution::unknown_index; 3 solution::unknown_name");
    let alike = r#"{string} S = {"a b", "a.b"}; dvar int x[S];"#;
    assert_eq!(values_in(alike, "objective value: 1\nx(\"a.b\")#0 1\n"), "2 solution::names_collide");
}

const AWKWARD: &str = r#"
    {string} S = {"a b", "a.b", "=1+1", "", " x", "say \"hi\"", "two  gaps", "é,;", "'q", "value", "1", "1.0", "a\nb"};
    tuple Keyed { key string id; float size; }
    {Keyed} K = {<"p", 0.5>, <"q r", 2>};
    tuple Pair { int a; Keyed b; }
    {Pair} P = {<-1, <"p", 0.5>>, <2, <"q r", 2>>};
    dvar int e[S]; dvar float _e[K][S]; dvar int value[P][-1..0]; dvar int free; dvar int _x1; dvar int none[1..0];
    dvar int wide[1..2][1..70]; dvar int grid[1..2][1..2][1..2];
"#;

fn numbered(layout: &Layout) -> Assignment {
    let value = |variable: &crate::value::Variable| {
        let cells =
            (0..variable.shape.cells() as i64).map(|at| if at > 20 { 0 } else { at + variable.name.len() as i64 });
        (variable.name.clone(), variable.value(cells.map(Value::Int).collect()))
    };
    layout.iter().map(value).collect()
}

#[test]
fn what_is_written_reads_back_whatever_the_indices_are() {
    let layout = layout_of(AWKWARD);
    let assignment = numbered(&layout);
    let cells = |value: &Value| value.cells().iter().map(Value::to_string).collect::<Vec<_>>().join(" ");
    let expected =
        assignment.iter().map(|(name, value)| format!("{name}: {}", cells(value))).collect::<Vec<_>>().join("; ");
    let names = column_names(&layout).concat();
    let columns =
        names.iter().zip(assignment.values().flat_map(Value::cells)).map(|(name, value)| format!("{name} {value}\n"));
    for text in [
        to_json(&assignment).to_string(),
        to_dat(&assignment),
        to_csv(&layout, &[&assignment]),
        format!("printed by a script\nstatus: feasible\n{}\n{CHECKED}all\nx = 3\n", to_text(&layout, &assignment)),
        format!("# Objective value = 0\n{}", columns.collect::<String>()),
    ] {
        assert_eq!(values_in(AWKWARD, &text), expected, "{text}");
    }
}

#[test]
fn a_string_never_becomes_a_formula() {
    let layout = layout_of(AWKWARD);
    assert!(to_csv(&layout, &[&numbered(&layout)]).contains("\ne,'=1+1,"));
}

#[test]
fn an_index_matches_with_its_accents_stored_either_way_unless_the_model_has_both() {
    let (whole, apart) = ("Orl\u{e9}ans", "Orle\u{301}ans");
    let model = |towns: &[&str]| format!("{{string}} S = {{\"{}\"}}; dvar int x[S];", towns.join("\", \""));
    let forms = [
        "variable,index1,value\nx,@,7\n",
        "{\"x\": {\"@\": 7}}",
        "x = #[\"@\": 7]#;",
        "objective value: 0\nx(\"@\") 7",
    ];
    for form in forms {
        assert_eq!(values_in(&model(&[whole]), &form.replace('@', apart)), "x: 7", "{form}");
        assert_eq!(values_in(&model(&[apart]), &form.replace('@', whole)), "x: 7", "{form}");
        assert!(values_in(&model(&[whole, apart]), &form.replace('@', apart)).ends_with(" 7"), "{form}");
        assert!(values_in(&model(&[whole, apart]), &form.replace('@', whole)).starts_with("x: 7 "), "{form}");
    }
}

#[test]
fn remarks_are_told_from_values() {
    let model = r##"{string} S = {"#1", "Total"}; dvar float x[S]; dvar float y[1..2];"##;
    assert_eq!(values_in(model, "# by hand, x\nS,x\n#1,4\nTotal,5\n"), "x: 4 5; y: 0 0");
    assert_eq!(values_in(model, "```csv\nn,y\n1,4\n2,5\nTotal,9\n```\n"), "x: 0 0; y: 4 5");
    assert_eq!(values_in(model, "n,y\n1,\"1,200.5\"\n2,\"1,500\"\n"), "x: 0 0; y: 1200.5 1500");
    assert_eq!(values_in(model, "n,y\n1,0,5\n"), "2 solution::row_too_long");
    assert_eq!(values_in(model, "n,y,note\n1,4,\"5 inch\n2,5,\n"), "2 solution::syntax");
}

#[test]
fn every_format_keeps_the_limit_on_nesting() {
    let nested = |open: &str, close: &str| format!("{}1{}", open.repeat(100_000), close.repeat(100_000));
    for text in [
        format!("variable,value\nend,{}\n", nested("[", "]")),
        format!("<?xml version=\"1.0\"?>\n{}", nested("<a>", "</a>")),
        format!("sat\n{}", nested("(", ")")),
        format!("\nend = {};\n----------\n", nested("[", "]")),
        format!("{{\"type\": \"status\"}}\n{}", nested("[", "]")),
        format!("objective value: 1\nend{} 1\n", nested("(", ")")),
        format!("status: feasible\nend = {}\n", nested("<", ">")),
    ] {
        assert_eq!(values_in(MODEL, &text), "2 limit::exceeded", "{}", &text[..30]);
    }
}
