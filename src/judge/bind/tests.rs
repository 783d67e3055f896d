//! Specifications with their models or their data in; errors, misfits and layouts out.

use crate::judge::testing::{Case, axdef, check_all, schema, zed};
use crate::value::{Kind, Variable};

const MODEL: &str = r#"{string} Towns = {"b", "a"};
    {int} Order = {30, 10};
    tuple Road { key string from; key string upto; int length; }
    {Road} Roads = {<"a", "b", 5>, <"b", "a", 6>};
    tuple Pair { int i; int j; }
    {Pair} Pairs = {<1, 2>, <2, 1>};
    int n = 2;
    float rate = 0.5;
    int cost[Towns][1..2] = [[1, 2], [3, 4]];
    int gap[Pairs] = [7, 8];
    dvar int x in 0..9;"#;

/// `fits`, or what is wrong with these paragraphs beside the model.
fn beside_model(paragraphs: &str) -> String {
    Case::default()
        .with_model(&format!("{paragraphs}{}", schema("x : ℕ")), MODEL, "")
        .map_or_else(|error| error, |_| "fits".into())
}

#[test]
fn values_appear_by_their_declared_type() {
    let rows = [
        r#"cost : Towns × (1 .. 2) → ℕ \where cost("a", 1) = 3"#,
        r#"cost : Towns → 1 .. 2 → ℕ \where cost("b")(2) = 2"#,
        r#"cost : Towns → seq ℕ \where cost("a") = ⟨3, 4⟩"#,
        r"gap : ℕ × ℕ ⇸ ℕ \where gap(2, 1) = 8",
        r"gap : ℕ ⇸ ℕ ⇸ ℕ \where gap(2)(1) = 8",
        r"Pairs : ℕ ↔ ℕ \where Pairs(1) = 2",
        r"Order : 𝔽 ℕ \where Order = \{10, 30\}",
        r"Order : iseq ℕ \where Order = ⟨30, 10⟩",
        r#"Roads : ℙ (Towns × Towns × ℕ) \where ("a", "b", 5) ∈ Roads"#,
        r"Roads : ℙ [ length : ℕ; upto, from : Towns ] \where \{ r : Roads • r.length \} = 5 .. 6",
        r"rate : ℝ; n, m : ℕ \where m = n + 1 ∧ rate * m = 1.5",
    ];
    check_all(rows.map(|row| (row, "fits")), |text| beside_model(&(zed("[Towns]") + &axdef(text))));
}

#[test]
fn what_does_not_bind_is_an_error_and_what_does_not_hold_is_a_misfit() {
    let rows = [
        (
            axdef("n : ℙ ℕ"),
            "z::type_mismatch: `n` has the type ℙ ℤ in the specification, which does not fit the model's `int`",
        ),
        (axdef("rate : ℤ"), "z::type_mismatch ... "),
        (axdef("Order : ℕ ⇸ ℕ"), "z::type_mismatch ... "),
        (zed("[Order]"), "z::type_mismatch ... "),
        (axdef("size : ℕ"), "z::unbound_name: `size` is no datum of the model, and no equation or definition fixes it"),
        (zed("[Cities]"), "z::unbound_name ... "),
        (axdef("max : ℙ ℤ → ℤ"), "z::unbound_name ... "),
        (axdef(r"abs : ℤ → ℕ \where abs(1) > 0"), "z::unbound_name ... "),
        (axdef(r"a, b : ℕ \where a = b + 1 \\ b = a - 1"), "z::unbound_name: `b` ... "),
        (axdef(r"a, b : ℕ \where a = b \\ a = 3") + &zed("b = 3"), "fits"),
        (axdef("n : 3 .. 4"), "misfit 1 Domain: n = 2, needs a value in 3 .. 4 [1]"),
        (axdef(r"n : ℕ \where n > 2"), "misfit 1 Constraint: n = 2, needs more than 2 [1]"),
        (zed("n == 3"), "misfit 1 Constraint: n = 2, needs exactly 3 [1]"),
        (zed("Towns ::= a | b"), "fits"),
        (zed("Towns ::= a | c"), "misfit 1 Constraint: Towns has \"b\", which is not in ... "),
        (
            axdef(r"f : 1 .. 2 → ℕ \where f(1) = 1 \\ f(2) = 1 \\ f(1) = 2"),
            "misfit 1 Constraint: f(1) = 1, needs exactly 2 [1]",
        ),
        (axdef(r"f : 1 .. 2 → ℕ \where f(1) = 1"), "fits"),
        (axdef(r"k : ℕ \where k = 1 div 0"), "misfit 1 Undefined ... "),
    ];
    check_all(rows.iter().map(|(text, expected)| (&**text, *expected)), beside_model);
}

#[test]
fn each_variable_is_a_component_and_each_component_has_a_value() {
    let rows = [
        (r"x, n, twice, objective : ℕ \where 2 * x = twice \\ objective = twice + n", "valid 8"),
        (r"x : ℕ; twice : 0 .. 5 \where twice = 2 * x", "1 Domain: twice = 6, needs a value in 0 .. 5 [1]"),
        (
            "x, y : ℕ",
            "z::unbound_name: the component `y` is no variable or datum of the model, and no equation fixes it",
        ),
        ("n : ℕ", "z::variable_missing: the decision variable `x` is not a component of the schema `Problem`"),
        ("x : ℙ ℕ", "z::type_mismatch ... "),
        (r"x : ℕ; rest : ℙ ℕ \where rest = ℕ ∖ \{x\} ∧ 4 ∈ rest", "valid"),
        (r"x : ℕ; rest : ℙ (0 .. 9) \where rest = ℕ ∖ \{x\}", "z::unbounded ... "),
        (r"x : ℕ; size : 0 .. 1 \where size = \# \{ k : ℕ | k > x \}", "z::unbounded ... "),
        (r"x : ℕ; f : ℕ → ℕ \where f = (λ k : ℕ • k - x) ∧ f(5) = 2", "valid"),
        (r"x, share : ℕ \where share = 1 div (x - 3)", "1 Undefined ... "),
    ];
    check_all(rows, |text| {
        let case = Case::default();
        case.with_model(&schema(text), MODEL, "").map_or_else(|error| error, |checker| case.verify(&checker, "x = 3;"))
    });
}

#[test]
fn data_alone_fills_functions_in_the_order_of_their_domains() {
    let start = zed(r"[S] \also Colour ::= red | green \also Item \defs [ weight : ℕ; name : S ]")
        + &axdef(r"given, stated : iseq ℕ \where stated = ⟨4, 2⟩");
    let rows = [
        r#"f : S → ℕ \where f("b") = 1 // f = [1 2];"#,
        r#"f : S → ℕ \where f("b") = 2 // f = #[a: 1, b: 2]#;"#,
        r"f : Colour → ℕ \where f(green) = 2 // f = [1 2];",
        r"f : \{3, 1\} → ℕ \where f(3) = 2 // f = [1 2];",
        r#"f : S × Colour → ℕ \where f("a", red) = 3 // f = [[1 2] [3 4]];"#,
        r#"f : S → Colour → ℕ \where f("a")(red) = 3 // f = [[1 2] [3 4]];"#,
        r"f : \{(2, 1), (1, 2), (1, 1)\} → ℕ \where f(2, 1) = 3 // f = [[1 2] [3]];",
        r"f : \{(2, 1), (1, 2), (1, 1)\} → ℕ \where f(1, 2) = 2 // f = [1 2 3];",
        r"f : ℕ ⇸ ℕ; n : ℕ \where dom f = 0 .. n ∧ f(0) = 5 // f = [5 6]; n = 1;",
        r"f : seq (seq ℕ) \where f = ⟨⟨1⟩, ⟨2, 3⟩⟩ // f = [[1] [2 3]];",
        r"f : ran given → ℕ \where f(3) = 7 // f = [7 8];",
        r"f : (1 .. 2) × ran stated → ℕ \where f(2, 4) = 7 // f = [[5 6] [7 8]];",
        r"f : iseq ℕ \where f = ⟨3, 1⟩ // f = {3 1};",
        r"f : S ↔ Colour \where ran f = \{red\} // f = {<a red>};",
        r"f : seq Item \where (f(2)).weight = 4 // f = [<3 a> #<name: b, weight: 4>#];",
        "f : ℕ \\where f = 2 // f = 1;\n-D f=2",
    ];
    check_all(rows.map(|row| (row, "fits")), |row| {
        let (text, data) = row.split_once(" // ").unwrap();
        let checker = Case::default().alone(
            &(start.clone() + &axdef(text) + &schema("x : ℕ")),
            &format!("S = {{b a}}; given = {{3 1}}; {data}"),
        );
        checker.map_or_else(|error| error, |_| "fits".into())
    });
}

#[test]
fn bad_data_is_told_from_data_that_does_not_fit() {
    let specification = zed("[S]") + &axdef(r"f : S → ℕ; r : S ↔ S") + &schema("x : ℕ");
    let rows = [
        (r#"{"S": ["a", "b"], "f": {"b": 1, "a": 2}, "r": [["a", "b"]]}"#, "fits"),
        ("S = {a b}; r = {}; f = [1 2]; g = 1;", "fits; the specification does not declare `g`"),
        ("S = {a b}; r = {}; f = [1 -2];", "misfit 2 Domain: f(\"b\") = -2, needs 0 or more [2]"),
        ("S = {a b}; r = {<a c>}; f = [1 2];", "misfit 2 Domain ... "),
        ("S = {a b}; r = {}; f = [1];", "data::row_too_short ... "),
        ("S = {a b}; r = {}; f = [1 2 3];", "data::row_too_long ... "),
        ("S = {a b}; r = {}; f = [1 b];", "data::wrong_type ... "),
        ("S = {a b}; r = {}; f = #[c: 1]#;", "data::index_out_of_range ... "),
        ("S = {a b}; r = {}; r = {}; f = [1 2];", "data::given_twice ... "),
        ("S = {a b}; r = {};", "z::unbound_name: `f` is not in the data ... "),
        ("S = {a b}; r = {}; f = [1 2];\n-D g=1", "data::not_declared ... "),
    ];
    check_all(rows, |data| {
        let case = Case::default();
        let warnings =
            |_| case.cx.warnings().iter().fold("fits".to_owned(), |all, warning| format!("{all}; {}", warning.message));
        case.alone(&specification, data).map_or_else(|error| error, warnings)
    });
}

#[test]
fn a_list_for_a_set_that_is_written_out_of_order_gets_one_warning() {
    let rows = [
        (r"f : \{3, 1\} → ℕ // f = [1 2];", 1),
        (r"f : \{1, 3\} → ℕ // f = [1 2];", 0),
        (r"f : \{3, 1\} → ℕ // f = #[3: 1, 1: 2]#;", 0),
        (r"f : \{3, 1\} × (1 .. 2) → ℕ // f = #[3: [1 2], 1: [3 4]]#;", 0),
        (r"f : (1 .. 2) × \{3, 1\} → ℕ // f = [[1 2] [3 4]];", 1),
    ];
    for (row, expected) in rows {
        let ((text, data), case) = (row.split_once(" // ").unwrap(), Case::default());
        case.alone(&(axdef(text) + &schema("x : ℕ")), data).unwrap();
        let codes = Vec::from_iter(case.cx.warnings().iter().map(|warning| warning.code));
        assert_eq!(codes, vec!["data::order_assumed"; expected], "{row}");
    }
}

#[test]
fn contradictory_axioms_are_a_misfit_at_their_line() {
    let specification = axdef("n : ℕ \\where\n n = 3 \\\\\n n < 2") + &schema("x : ℕ");
    assert_eq!(
        Case::default().alone(&specification, "").unwrap_err(),
        "misfit 3 Constraint: n = 3, needs less than 2 [2]"
    );
}

fn shape(variable: &Variable) -> String {
    let kind = match &variable.kind {
        Kind::Member(set) => format!("one of {set}"),
        Kind::Subset(set) => format!("some of {}", set.brief()),
        other => format!("{other:?}"),
    };
    format!("{}{} {kind}", variable.name, variable.shape.0.iter().map(|set| format!("[{set}]")).collect::<String>())
}

#[test]
fn variables_get_their_shapes_from_declarations_and_predicates() {
    let rows = [
        (r"x : ℕ; y : ℝ; z : \{0, 1\}; w : ℕ \where w = x + 1", "x Int; y Float; z Boolean"),
        ("f : T × (1 .. 2) → T", r#"f[{"p", "q"}][1..2] one of {"p", "q"}"#),
        ("f : T → 1 .. 2 → ℕ", r#"f[{"p", "q"}][1..2] Int"#),
        ("f : 1 .. 2 → ℙ T", r#"f[1..2] some of {"p", "q"}"#),
        (r"s : seq ℕ \where \# s = 3", "s[1..3] Int"),
        (r"f : ℕ ⇸ ℕ \where dom f = 2 .. 3", "f[2..3] Int"),
        (r"s : iseq T \where ran s = T", r#"s[1..2] one of {"p", "q"}"#),
        ("s : iseq T", r#"s some of {<1,"p">, <1,"q">, <2,"p">, <2,"q">}"#),
        (r"s : seq (0 .. 1) \where \# s ≤ 1", "s some of {<1,0>, <1,1>}"),
        (r"f : T ⇸ \{7\}", r#"f some of {<"p",7>, <"q",7>}"#),
        (r"s : ℙ ℕ \where s ⊆ 1 .. 4", "s some of 1..4"),
        (r"f : \{ g : 1 .. 2 → 1 .. 2 | g(1) < g(2) \}", "f[1..2] Int"),
        ("s : seq ℕ", "unsupported::feature ... "),
        ("s : ℙ ℙ (1 .. 100)", "limit::exceeded: the size of ℙ (1 .. 100) is past the limit set-size ... "),
    ];
    let layout = |text: &str| {
        let checker = Case::default().alone(&(zed("T ::= p | q") + text), "");
        checker.map_or_else(|error| error, |checker| checker.layout().iter().map(shape).collect::<Vec<_>>().join("; "))
    };
    check_all(rows, |text| layout(&schema(text)));
    assert_eq!(layout(&zed(r"P \defs [ f : 1 .. 2 → 0 .. 1 ] ∨ [ f : 1 .. 2 → 5 .. 6 ]")), "f[1..2] Int");
}

#[test]
fn a_partial_function_is_judged_as_a_set_of_pairs() {
    let case = Case::default();
    let checker = case.alone(&schema(r"f : 1 .. 2 ⇸ 1 .. 2 \where \# f ≥ 1"), "").unwrap();
    let rows = [
        ("f = {<2 1>};", "valid"),
        ("f = {<2 1> <2 2>};", "1 Domain: f relates 2 to both 1 and 2"),
        ("f = {};", "1 Constraint: # f = 0, needs 1 or more [1]"),
    ];
    check_all(rows, |solution| case.verify(&checker, solution));
}
