//! `execute` blocks, before and after the solve.

use super::{assert_first, printed, run, run_in};
use crate::support::Folder;

const DATA: &str = "tuple T {key int id; string name; float cost;} {T} S = {<1, \"a\", 1.5>, <2, \"b c\", 1/3>}; \
    {int} I = {3, 1, 2}; {string} N = {\"size\", \"7\"}; range R = 1..3; int n = 3; float g = 0; int a[R] = [1, 2, 3]; \
    float f[1..2][N] = [[1/3, 2], [1e10, 123456.789]]; int byTuple[S] = [7, 8]; T one = <5, \"x\", 2>; {int} J;\n";

fn script(text: &str) -> String {
    printed(&format!("{DATA}execute {{ {text} }}"))
}

#[test]
fn values_are_printed_as_ibm_prints_them() {
    assert_eq!(
        script("writeln(S, I, N, R, a, one)"),
        " {<1 \"a\" 1.5> <2 \"b c\" 0.33333>} {3 1 2} {\"size\" \"7\"}1..3 [1 2 3] <5 \"x\" 2>\n"
    );
    assert_eq!(script("write(f)"), " [[0.33333 2]\n         [1e+10 1.2346e+5]]");
    assert_eq!(
        script("write(1/3, ' ', 0.1 + 0.2, ' ', 1e-7, ' ', 1/0, ' ', 6/2)"),
        "0.333333333 0.3 1.000000000e-07 Infinity 3"
    );
    assert_eq!(
        script("var s = 'x' + 2/3; s += 1/3; write(s + a, String(1/3))"),
        "x0.6666666670.333333333 [1 2 3]0.333333333"
    );
}

#[test]
fn loops_give_elements_which_index_arrays() {
    assert_eq!(script("for (var i in I) write(i + 1); for (i in a) write(a[i] * i)"), "423149");
    assert_eq!(script("for (var t in S) write(t.name, byTuple[t], ';')"), "a7;b c8;");
    assert_eq!(script("for (var s in N) write(f[2][s], ';')"), "10000000000;123456.789;");
    assert_eq!(script("var v = new Array(); v[0] = 5; v[1] = 6; for (var k in v) write(k + 1)"), "12");
}

#[test]
fn tuples_are_equal_by_value() {
    assert_eq!(script("write(S.get(1) == Opl.first(S), S.get(1) != S.find(2), S.find(9) == null)"), "truetruetrue");
}

#[test]
fn sets_have_their_methods() {
    assert_eq!(
        script("J.importSet(I); J.remove(1); J.add('9'); write(J, J.size, J.contains(9), J.contains(1.5))"),
        " {3 2 9}3truefalse"
    );
    assert_eq!(
        script("write(Opl.item(I, 0), Opl.ord(I, 2), Opl.nextc(I, 2), Opl.card(R), R.UB, Opl.round(-2.5))"),
        "32333-2"
    );
    let nested = "tuple P {int i; int j;} tuple Q {P p; {int} s;} {Q} Qs; {int} s = {4}; sorted {P} Ps;
        execute { Ps.add(2, 1); var p = Ps.add(1, 2); Qs.add(p, s); Qs.add(3, 4, s); write(Ps, Qs) }";
    assert_eq!(printed(nested), " {<1 2> <2 1>} {<<1 2> {4}> <<3 4> {4}>}");
}

#[test]
fn a_tuple_in_a_set_changes_through_get_and_outlives_its_removal() {
    assert_eq!(
        script("S.get(2).cost = 4; var t = Opl.first(S); t.id = 7; write(S); S.remove(t); write(t.name, S.size)"),
        " {<7 \"a\" 1.5> <2 \"b c\" 4>}a1"
    );
}

#[test]
fn assignment_shares_a_set_or_an_array() {
    let (text, report) = run(&format!(
        "{DATA}int b[R]; execute {{ J = I; I.add(9); b = a; a[1] = 5; write(J, b); J = Opl.asSet(R); I.clear(); write(J) }}"
    ));
    assert_eq!(text, " {3 1 2 9} [5 2 3] {1 2 3}");
    assert_first(&report["warnings"], "script::shared", 2, "`I` also changes `J`");
}

#[test]
fn unset_cells_are_null_and_count_as_zero() {
    assert_eq!(
        script(
            "var v = new Array(2), u; v[1] += 2; v[5]++; write(v[0], v[1], v[5], v[0] == 0, v.k, u == 'undefined', '' == 0)"
        ),
        "null21trueundefinedtruefalse"
    );
    assert_eq!(
        script("J.addAll(new Array(4, 5)); write(J, typeof J, typeof n, S.getFieldName(1))"),
        " {4 5}IloDiscreteDataCollectionnumbername"
    );
}

#[test]
fn changes_reach_the_problem() {
    let model = "tuple T {int low; int w[1..2];} int w[1..2]; T t[1..2] = [<0, w>, <0, w>]; int n = 1; int m = 2 * n;
        dvar int x[1..2] in 0..100;
        execute { n = 5; var same = t[2]; same.low = 3; t[1].w[2] += 4; x[1].UB = x[1].UB - 93 }
        maximize x[1] + m + t[1].w[2] - x[2]; subject to { x[2] >= t[2].low; }";
    assert_eq!(run(model).1["objective"], 7 + 10 + 4 - 3);
}

#[test]
fn a_datum_is_computed_at_its_first_use() {
    assert_eq!(printed("int a = 1; int b = a * 2; execute { write(b); a = 5; write(b) }"), "22");
}

#[test]
fn variables_end_with_their_block_and_functions_do_not() {
    assert_eq!(
        printed(
            "int n = 3; execute { var n = 7; function twice(k) { return 2 * k } write(n) } execute { write(twice(n)) }"
        ),
        "76"
    );
    for declaration in ["var q = 1", "q = 1"] {
        let (_, report) = run(&format!("execute {{ {declaration} }}\nexecute {{ write(q) }}"));
        assert_first(&report["errors"], "script::unknown_name", 2, "`q`");
    }
    assert_eq!(printed("execute { i = 4; write(i) } int i = 9; execute { write(i) }"), "49");
}

#[test]
fn the_old_dialect_is_read() {
    assert_eq!(
        printed("int export = 2; execute { var enum = 3, let = 4\n write(enum + export + let, 6 ^ 3, 'c:\\users') }"),
        "95c:users"
    );
}

#[test]
fn an_error_has_the_line_of_the_model() {
    let cases = [
        ("n = 7 / 2", "script::wrong_type", "3.5 is not an int"),
        ("g = 0 / 0", "script::wrong_type", "is not a number"),
        ("a[4] = 1", "script::index", "`a` is over 1..3"),
        ("write(one.cots)", "script::unknown_field", "`cots`"),
        ("for (var t in S) t.cost = 2", "script::read_only", "cannot change"),
        ("S.add(1, 2)", "script::arguments", "`id`, `name`, `cost`"),
        ("S.add(7, null, 1)", "script::wrong_type", "the field `name`"),
        ("with (S) write(size)", "script::runtime", "`with` needs a tuple"),
        ("write(Opl.sqrt('a'))", "script::arguments", "`Opl.sqrt`"),
        ("var v; v.x = 1", "script::runtime", "`x`"),
        ("for (var i in 1..3) {}", "script::syntax", "`..`"),
        ("fail()", "script::failed", "`fail`"),
        ("cplex.feasOpt()", "unsupported::script", "`feasOpt`"),
        ("write(Opl.nothing)", "unsupported::script", "`nothing`"),
        ("new IloOplProfiler()", "unsupported::script", "`IloOplProfiler`"),
    ];
    for (statement, code, words) in cases {
        let (_, report) = run(&format!("{DATA}execute {{ /* one\n two */ write('');\n{statement};\n write('') }}"));
        assert_first(&report["errors"], code, 4, words);
    }
}

#[test]
fn variables_stand_for_their_values_after_the_solve() {
    let model = "dvar int x[1..3] in 0..2; dexpr float half = x[3] / 4; maximize x[2] + x[3] - x[1]; subject to {}
        {int} used = {i | i in 1..3 : x[i] > 0};
        execute { write(x, used, half, x[2] == x[3], x[2] + x[3], x[1] ? 'y' : 'n', !x[1], x[3].solutionValue, cplex.getObjValue()) }";
    assert_eq!(printed(model), " [0 2 2] {2 3}0.5true4ntrue24");
}

#[test]
fn duals_slacks_and_reduced_costs_go_by_label() {
    let model = "tuple P {int i; int j;} {P} Ps = {<1, 2>, <3, 4>}; dvar float+ x[Ps]; dvar float+ y;
        maximize sum(p in Ps) p.j * x[p] - 5 * y;
        subject to { forall(<i, j> in Ps) cap: x[<i, j>] <= i; loose: y <= 6; }
        execute { for (var p in Ps) write(cap[p].dual, ' ', cap[p].UB, ' '); write(loose.slack, ' ', y.reducedCost) }";
    assert_eq!(printed(model), "2 1 4 3 6 -5");
}

#[test]
fn schedules_can_be_read() {
    let model = "using CP; dvar interval a[i in 1..2] size i; dvar sequence s in a; cumulFunction load = sum(i in 1..2) pulse(a[i], i);
        execute { cp.param.FailLimit = 10; var f = cp.factory; cp.setSearchPhases(f.searchPhase(s)) }
        minimize endOf(a[1]); subject to { noOverlap(s); endBeforeStart(a[2], a[1]); load <= 2; }
        execute { write(a[1], a[1].start, Opl.endOf(a[2]), s.first().name, s.next(a[2]) == a[1], load.getValue(2), Opl.startOfNext(s, a[2], -1)) }";
    assert_eq!(printed(model), " <1 2 3 1>22a[2]true12");
}

#[test]
fn a_fault_in_post_processing_keeps_the_result() {
    let model = "dvar int x in 1..5; maximize x; subject to {}\n";
    let (text, report) = run(&format!("{model}execute {{ write(x.nothing) }} execute {{ write('next') }}"));
    assert_eq!((text.as_str(), &report["status"], &report["objective"]), ("next", &"optimal".into(), &5.into()));
    assert_first(&report["warnings"], "unsupported::script", 2, "`nothing`");
    assert_first(&run(&format!("{model}assert x < 5;")).1["errors"], "data::assertion", 2, "fails");
    assert_first(&run(&format!("{model}execute {{ if (x == 5) fail() }}")).1["errors"], "script::failed", 2, "`fail`");
}

#[test]
fn nothing_is_post_processed_without_a_solution() {
    let (text, report) = run("dvar int x in 1..5; subject to { x >= 6; } execute { write(x) }");
    assert_eq!((text.as_str(), &report["status"]), ("", &"infeasible".into()));
}

#[test]
fn a_time_limit_is_honoured_unless_the_command_has_one() {
    let model = "execute { cplex.tilim = 0 } dvar int+ x; dvar int+ y; maximize 3 * x + 5 * y; subject to { 7 * x + 11 * y <= 80; }";
    let folder = Folder::with(&[("model.mod", model)]);
    assert_ne!(run_in(&folder, &[]).1["status"], "optimal");
    assert_eq!(run_in(&folder, &["--time-limit", "60"]).1["status"], "optimal");
}

#[test]
fn verify_sees_what_scripts_have_changed() {
    let model = "int n = 1; dvar int x in 0..9; execute { n = 4; x.UB = 6 } subject to { x >= n; }";
    let folder = Folder::with(&[("model.mod", model)]);
    for (value, status) in [(3, "invalid"), (5, "valid"), (7, "invalid")] {
        folder.write("x.json", format!("{{\"x\": {value}}}"));
        assert_eq!(folder.json(&["verify", "model.mod", "--solution", "x.json"])["status"], status);
    }
}

#[test]
fn a_gap_ends_the_solve_early_unless_the_command_has_one() {
    // Every solution is within the gap of the bound, and the best takes a search.
    let model = "int w[r in 1..2][i in 1..12] = 100 + (r * i * i * 37) mod 501; dvar boolean x[1..12];
        dvar float+ miss[1..2]; execute { cplex.epgap = 0.5 } minimize 100000 + miss[1] + miss[2];
        subject to { forall(r in 1..2) sum(i in 1..12) w[r][i] * x[i] + miss[r] == 2000; }";
    let folder = Folder::with(&[("model.mod", model)]);
    let (early, exact) =
        (run_in(&folder, &["--engine", "scip"]).1, run_in(&folder, &["--engine", "scip", "--gap", "0"]).1);
    let [found, bound] = ["objective", "bound"].map(|member| early[member].as_f64().unwrap());
    assert!(early["status"] == "feasible" && bound < found && found - bound <= 0.5 * found, "{early}");
    assert_eq!((&exact["status"], &exact["objective"]), (&"optimal".into(), &100_015.into()), "{exact}");
}

#[test]
fn a_sheet_is_written_with_what_post_processing_has_made_of_the_solution() {
    let model = "dvar int x[i in 1..2] in i..9; minimize x[1] + x[2]; subject to {}
        int tens[1..2]; execute { for (var i = 1; i <= 2; i++) tens[i] = 10 * x[i] }";
    let book = "SheetConnection book(\"out.xlsx\");";
    let folder = Folder::with(&[
        ("model.mod", model),
        (
            "write.dat",
            &format!("{book} x to SheetWrite(book, \"Plan!A1:A2\"); tens to SheetWrite(book, \"Plan!B1:B2\");"),
        ),
        ("read.mod", "int cells[1..2][1..2] = ...; execute { write(cells[1], cells[2]) }"),
        ("read.dat", &format!("{book} cells from SheetRead(book, \"Plan!A1:B2\");")),
    ]);
    assert_eq!(run_in(&folder, &["write.dat"]).1["status"], "optimal");
    assert_eq!(folder.run(&["check", "read.mod", "read.dat", "--static", "--format", "json"]).stderr, " [1 10] [2 20]");
}
