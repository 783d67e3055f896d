//! What a document looks like. That it means what its model means is tested with the derivation.

use std::sync::Arc;

use super::emit;
use super::prelude::PRELUDE;
use crate::data::{DataSources, Instance};
use crate::judge::bind::{self, Binding};
use crate::source::Context;
use crate::value::Value;
use crate::z;

fn load(cx: &Context, text: &str) -> Instance {
    let model = crate::opl::load(cx, &cx.add("plan.mod", text)).unwrap();
    Instance::load(cx, Arc::new(model), &DataSources::default()).unwrap()
}

/// The document of a model, which must read back.
fn document(text: &str, unicode: bool) -> String {
    let cx = Context::default();
    let model = crate::opl::load(&cx, &cx.add("plan.mod", text)).unwrap();
    let document = emit(&cx, &model, None, unicode).unwrap();
    z::read(&cx, &cx.add("plan.tex", &document)).unwrap_or_else(|errors| panic!("{errors:?} in {document}"));
    document
}

const PLAN: &str = "// Keep masts apart.
int n = ...;
int far = ...;
range Masts = 1..n;
tuple Pair { int a; int b; }
// Who hears whom.
{Pair} Near = {<a, b> | ordered a, b in Masts : b - a < far};
dvar int at[Masts] in 0..9; // the channel
minimize at[n];
subject to {
  // Neighbours differ.
  forall(<a, b> in Near) apart: at[a] != at[b];
  -at[1] <= 0;
}";

#[test]
fn in_unicode() {
    let expected = "\
plan
====

Keep masts apart.

Data
----

╷
│ n, far : ℤ
│ Masts : 𝔽 ℤ
├──────
│ Masts = 1 .. n
└

Who hears whom.
╷
│ Near : ℤ ↔ ℤ
├──────
│ Near = { a, b : Masts | a < b ∧ b − a < far • (a, b) }
└

Problem
-------

at:
the channel

The objective is to be minimised.
┌─ Problem ────────────────────────────────────────
│ at : Masts → 0 .. 9
│ objective : ℤ
├──────
│ % Neighbours differ.
│ ∀ a, b : ℤ | (a, b) ∈ Near •
│   % apart
│   at(a) ≠ at(b)
│
│ (−at(1) ≤ 0)
│
│ objective = at(n)
└─────────────────────────────────────────
";
    assert_eq!(document(PLAN, true), expected);
}

#[test]
fn in_latex() {
    let expected = r"\begin{schema}{Problem}
  at : Masts \fun 0 \upto 9 \\
  objective : \num
\where
  % Neighbours differ.
  \forall a, b : \num | (a, b) \in Near @ % apart
    at(a) \neq at(b)
\also
  (-(at(1)) \leq 0)
\also
  objective = at(n)
\end{schema}";
    let document = document(PLAN, false);
    assert!(document.contains(expected), "{document}");
}

#[test]
fn the_prelude_is_what_the_model_needs() {
    let document = document("using CP; dvar int x; subject to { x div 2 == 1; }", true);
    assert!(document.contains("quot, rem : ") && document.contains("abs : "), "{document}");
    assert!(!document.contains("sum") && !document.contains("real"), "{document}");
}

#[test]
fn a_sorted_set_from_a_file_is_said_to_be_sorted() {
    let document = document("reversed {int} S = ...; dvar int x[S];", true);
    assert!(document.contains("rev(ascending(ran S)) ⊆ S"), "{document}");
}

#[test]
fn comments_stay_prose() {
    let hostile = "\\begin{zed} false \\end{zed} \\input{x} $^& \n%% a ┌─ S\n╷ b : ℤ";
    let model =
        format!("/* {hostile} */ int a = 1; /* {hostile} */ dvar int x; subject to {{ /* {hostile} */ x >= a; }}");
    for unicode in [false, true] {
        let (cx, document) = (Context::default(), document(&model, unicode));
        assert_eq!(z::read(&cx, &cx.add("plan.tex", &document)).unwrap().paragraphs.len(), 2, "{document}");
        assert!(!document.lines().any(|line| line.contains("\\input") && !line.trim_start().starts_with("% ")));
    }
}

#[test]
fn data_that_scripts_change_have_no_equation_but_may_have_a_value() {
    let model = "int kept = 3; int set = 1; int twice = 2 * set; execute { set = kept + 1; }
                 dvar int x; subject to { x <= kept + twice; }";
    let bare = document(model, true);
    assert!(bare.contains("kept = 3") && !bare.contains("set =") && !bare.contains("twice ="), "{bare}");

    let cx = Context::default();
    let mut instance = load(&cx, model);
    let set = instance.model().find("set").unwrap();
    instance.set_cell(set, 0, Value::Int(4), instance.model().decl(set).span).unwrap();
    let filled = emit(&cx, instance.model(), Some(&instance), true).unwrap();
    assert!(filled.contains("twice = 8"), "{filled}");
}

#[test]
fn a_name_that_z_needs_is_refused() {
    for model in ["dvar int objective; minimize 2 * objective;", "int _ = 1; dvar int x in 0.._;"] {
        let cx = Context::default();
        let errors = emit(&cx, load(&cx, model).model(), None, false).unwrap_err();
        assert_eq!(errors[0].code, "unsupported::feature");
    }
    assert!(!document("dvar int objective; minimize objective;", true).contains("objective ="));
}

/// Whether the definition of a prelude function, under another name, gives `other` of the arguments.
fn defines(name: &str, arguments: &str, other: &str) -> bool {
    let entry = PRELUDE.iter().find(|entry| entry.definition.split(':').next().unwrap().contains(name)).unwrap();
    let cx = Context::default();
    let text = format!(
        r"\begin{{zed}} precedes == \{{ a, b : -9 \upto 9 | a < b \}} \\ X == \num \\ Y == \num \end{{zed}} {}
          \begin{{zed}} \forall v : \{{ {arguments} \}} @ own(v) = {other}(v) \end{{zed}}
          \begin{{schema}}{{S}} x : \num \end{{schema}}",
        entry.definition.replace(name, "own").replace("[X]", "").replace("[X, Y]", "").replace("gendef", "axdef")
    );
    let specification = z::read(&cx, &cx.add("prelude.tex", text)).unwrap();
    matches!(bind::to_model(&cx, &specification, None, &load(&cx, "dvar int x;")).unwrap(), Binding::Fits(_))
}

#[test]
fn the_prelude_defines_what_is_built_in() {
    let sequences = r"\langle 3, -1, 3, 2 \rangle, \langle\rangle";
    let divisions = "(7, 2), (-7, 2), (7, -2), (-7, -2), (0, 3)";
    let cases = [
        ("abs", "-2, 0, 3"),
        ("sgn", "-2, 0, 3"),
        ("quot", divisions),
        ("rem", divisions),
        ("sum", sequences),
        ("product", sequences),
        ("distinct", sequences),
        ("sort", sequences),
        ("ascending", r"\{4, -2, 1\}"),
        ("flat", r"\{4 \mapsto 1, -2 \mapsto 7, 1 \mapsto 1\}"),
        ("running", r"\langle (5, 2), (1, 3), (5, -1), (9, -4) \rangle"),
    ];
    for (name, arguments) in cases {
        assert!(defines(name, arguments, name), "{name}");
    }
    assert!(!defines("sum", sequences, "product"));
}
