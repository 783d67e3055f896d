//! Precedences, characters, scripts, and the wording of syntax errors.

use super::{errors, init, load, model, refused, value, warnings};
use crate::opl::typed::{Expr, ExprKind, Init, Step};
use crate::source::Context;
use crate::value::Value;

/// The text of an expression, with braces round each inner part that has parts.
fn grouping(text: &str, expr: &Expr) -> String {
    let (mut shown, mut at) = (String::new(), expr.span.start as usize);
    expr.for_each_child(&mut |child| {
        let inner = grouping(text, child);
        shown += &text[at..child.span.start as usize];
        shown += &if inner.contains(' ') { format!("{{{inner}}}") } else { inner };
        at = child.span.end as usize;
    });
    shown + &text[at..expr.span.end as usize]
}

#[test]
fn operators_group_as_in_opl() {
    let cases = [
        "{2 ^ 3} ^ 2",
        "- {2 ^ 2}",
        "12 / {- {2 * 3}}",
        "2 ^ {- {1 * 4}}",
        "{7 mod 4} * 2",
        "{sum(i in S) {i * 10}} + 1",
        "2 * {max(i in S) {i * 3}}",
        "{prod(i in S) {i ^ 2}} * 2",
        "1 - 2 + 3 - {4 * 5}",
        "{{piecewise{1->2; 3}} {4 * 5}} + 6",
        "1 in {{S union {S inter S}} diff S}",
        "1 in {{union(i in S) {S inter S}} union S}",
        "3 == {3 in {1 .. {2 + 3}}}",
        "1 <= 2 < 3",
        "{1 <= 2 <= 3} <= 4",
        "{2 == 2} == 2",
        "{! true} == false",
        "true || {true && false}",
        "{and(i in S) {i > 1}} && true",
        "{or(i in S) {true && false}} || true",
        "{true => false} => {false || true}",
        "{true => false} ? 1 : {false ? 2 : 3}",
        "{not {1 = 2}} \\/ {{1 <> 2} & true}",
        "{true => true} <=> false",
    ];
    for expected in cases {
        let plain = expected.replace("{1->2; 3}", "@").replace(['{', '}'], "").replace('@', "{1->2; 3}");
        let text = format!("{{int}} S; float v = {plain};");
        assert_eq!(grouping(&text, value(&model(&text), "v")), expected);
    }
}

#[test]
fn groupings_that_surprise_get_a_warning() {
    for text in ["12 / -2 * 3", "7 * -3 div 2", "2 ^ -1 * 4", "2 ^ 3 ^ 2", "true => true => true", "1 == 1 == 1"] {
        assert_eq!(warnings(&format!("float v = {text};")).len(), 1, "{text}");
    }
    for text in ["12 / (-2) * 3", "12 / -(2 * 3)", "2 * -3 * 4", "-2 * 3", "(1 == 1) == true", "1 <= 2 <= 3"] {
        assert_eq!(warnings(&format!("float v = {text};")), [""; 0], "{text}");
    }
}

#[test]
fn literals_have_their_values() {
    let model = model(
        r#"float n[1..7] = [010, .5, 5., 1.E-2, -3, maxint, 100000000000000000000]; string s[1..1] = ["\x41\101\t\"\\//"];"#,
    );
    let values = |name| {
        let Init::List(cells, _) = init(&model, name) else { panic!() };
        let literal = |cell: &Init| match cell {
            Init::Expr(Expr { kind: ExprKind::Literal(value), .. }) => value.clone(),
            other => panic!("{other:?}"),
        };
        cells.iter().map(literal).collect::<Vec<_>>()
    };
    assert_eq!(values("n"), [10.0, 0.5, 5.0, 0.01, -3.0, 9007199254740991.0, 1e20].map(Value::Float));
    assert_eq!(values("s"), [Value::string("AA\t\"\\//")]);
}

#[test]
fn a_script_ends_at_its_own_brace() {
    let body = " if (a) { b = '}' + \"{\\\"\"; } // }\n /* { é */ ";
    let cx = Context::default();
    let model = load(&cx, &format!("// first\nexecute Named {{{body}}} int n = 1; /* second */ main {{}}")).unwrap();
    let [Step::Execute(script), Step::Declare(_)] = model.before.as_slice() else { panic!() };
    assert_eq!(cx.text(script.body), body);
    assert_eq!(cx.text(model.main.unwrap().body), "");
    assert_eq!(model.comments.iter().map(|span| cx.text(*span)).collect::<Vec<_>>(), ["// first", "/* second */"]);
}

#[test]
fn odd_spaces_are_spaces() {
    assert_eq!(&*model("int\u{a0}n\u{202f}=\u{3000}1;\u{200b}\u{c}").decls[0].name, "n");
}

#[test]
fn syntax_errors_are_in_the_words_of_opl() {
    refused(
        "dvar int x;\n",
        &[
            ("int n = 3\nint m = 4;", "3: expected `;`, found `int` (add `;` after `3` on line 2)"),
            ("subject to { x <= 3 }", "2: expected `;`, found `}`"),
            ("maximize x\nsubject to {}", "3: expected `;`, found `subject`"),
            ("subject to { if (1 == 1) x <= 1 else x <= 2; }", "expected `;`, found `else`"),
            ("subject to { x <= (3 + 4; }", "expected `)`, found `;`"),
            ("subject to { x <= ; }", "expected an expression, found `;`"),
            ("subject to { x = 3; }", "write `==`"),
            ("subject to { x >= 1 and x <= 2; }", "write `&&`"),
            ("subject to { 2x <= 3; }", "a product needs its `*`"),
            ("subject to { x <= max(1, 2); }", "`minl` or `maxl`"),
            ("subject to { x <= max(x, x); }", "`minl` or `maxl`"),
            ("subject to { forall(i 1..2) x <= i; }", "expected `in`, found `1`"),
            ("subject to { 1 < x > 0; }", "face opposite ways"),
            ("subject to {\nx <= 3;\n", "3: the `{` of line 2 has no `}`"),
            ("subject to { x <= 3; }}", "this `}` closes nothing"),
            ("subject { x <= 3; }", "expected `to`, found `{`"),
            ("x <= 3;", "this constraint stands among the declarations"),
            ("minimise sum(i in 1..2) x;", "did you mean `minimize`"),
            ("int a, b;", "declare one name at a time"),
            ("int a[1..2] = [1 2];", "found `2`"),
            ("int a = +1;", "no unary `+`"),
            ("int sum = 1;", "`sum` is a reserved word"),
            ("int key = 1;", "`key` is a reserved word"),
            ("range R 1..2;", "expected `=` after `R`"),
            ("tuple T { int a }", "expected `;`, found `}`"),
            ("# note\nint n;", "comments start with `//`"),
            ("param n := 3;", "AMPL"),
            ("string s = \"a\\q\";", "`\\q` is not an escape"),
            ("string s = \"a;\nint n = 1;", "2: this string is not closed"),
            ("string s = “a”;", "is a curly quote"),
            ("int n = 3 − 1;", "is a Unicode minus"),
            ("int é = 1;", "U+00E9"),
            ("/* open\nint n;", "2: this comment is never closed"),
            ("execute { if (a) { }\n", "2: this script is never closed"),
        ],
    );
}

#[test]
fn several_syntax_errors_come_in_one_run() {
    let text =
        "int a = ;\nint b = 1;\nint c = 2 – 1;\nsubject to {\n a <= ;\n forall(i in 1..2) {\n  b >;\n }\n c ! 2;\n}";
    let lines: Vec<String> = errors(text).iter().map(|error| error[..2].to_owned()).collect();
    assert_eq!(lines, ["1:", "3:", "5:", "7:", "9:"]);
}

#[test]
fn text_from_the_command_line_is_read_in_the_scope_of_the_model() {
    let cx = Context::default();
    let mut model = load(&cx, "enum E {a, b}; var 1..3 x[E]; solve {}; int late = x[a];").unwrap();
    assert!(crate::opl::expression(&cx, &mut model, &cx.add("goal", "max(e in E) x[e] + x[b]")).unwrap().variable);
    for text in ["x[a] <= 3", "forall(e in E) x[e] >= 1;"] {
        let statement = crate::opl::statement(&cx, &mut model, &cx.add("claim", text)).unwrap();
        assert_eq!(cx.text(statement.span).trim_end_matches(';'), text.trim_end_matches(';'));
    }
    for (text, code) in [("late", "name::after_solve"), ("E", "type::mismatch"), ("x[a] +", "syntax::unexpected")] {
        assert_eq!(crate::opl::expression(&cx, &mut model, &cx.add("goal", text)).unwrap_err()[0].code, code);
    }
}
