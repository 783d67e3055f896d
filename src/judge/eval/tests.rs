//! Closed predicates in, their truth out.

use crate::judge::testing::{Case, axdef, check_all, schema, with_stack, zed};

/// `true`, `false`, `undefined`, or the code of an error.
fn truth(definitions: &str, predicate: &str) -> String {
    let case = Case::default();
    let specification = format!("{definitions}{}", schema(&format!("unused : \\num \\where ({predicate}) ∨ false")));
    let verdict =
        case.alone(&specification, "").map_or_else(|error| error, |checker| case.verify(&checker, "unused = 0;"));
    match verdict.split([' ', '\n']).take(2).collect::<Vec<_>>()[..] {
        ["valid"] => "true".into(),
        [_, "Constraint:"] => "false".into(),
        [_, "Undefined:"] => "undefined".into(),
        _ => verdict,
    }
}

/// Each line is a predicate that must be true, and whose negation must be false.
#[track_caller]
fn all_true(definitions: &str, predicates: &str) {
    let lines = predicates.lines().map(str::trim).filter(|line| !line.is_empty());
    check_all(lines.map(|line| (line, "true false")), |line| {
        format!("{} {}", truth(definitions, line), truth(definitions, &format!("¬ ({line})")))
    });
}

/// Each line is a predicate that must come out so, and so must its negation.
#[track_caller]
fn all_are(expected: &str, definitions: &str, predicates: &str) {
    let lines: Vec<&str> = predicates.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
    check_all(lines.iter().map(|line| (*line, expected)), |line| truth(definitions, line));
    check_all(lines.iter().map(|line| (*line, expected)), |line| truth(definitions, &format!("¬ ({line})")));
}

#[test]
fn numbers() {
    all_true(
        "",
        r"(-7) div 2 = -4 ∧ (-7) mod 2 = 1 ∧ 7 div (-2) = -4 ∧ 7 mod (-2) = -1 ∧ (-6) div 2 = -3 ∧ (-7) div (-2) = 3
        quot(-7, 2) = -3 ∧ rem(-7, 2) = -1 ∧ rem(7, -2) = 1
        7 / 2 = 3.5 ∧ 6 / 2 = 3 ∧ pow(2, 62) - 1 = 4611686018427387903 ∧ pow(2, -1) = 0.5 ∧ pow(0, 0) = 1
        round(2.5) = 3 ∧ round(-2.5) = -3 ∧ floor(-0.5) = -1 ∧ ceil(0.5) = 1 ∧ trunc(-1.7) = -1 ∧ sgn(-3) = -1
        abs(-3) = 3 ∧ sqrt(9) = 3 ∧ log(1000) > 2.99 ∧ lg(8) = 3 ∧ ln(exp(0)) = 0 ∧ succ(3) = 4
        0.1 + 0.2 = 0.3
        9007199254740993 ≠ 9007199254740992 ∧ 9007199254740993 > 9007199254740992.0
        min \{3, 1, 2\} = 1 ∧ max (1 .. 1000000000000) = 1000000000000 ∧ min ℕ = 0
        sum (λ i : 1 .. 4 • 2) = 8 ∧ product ⟨2, 3, 2⟩ = 12 ∧ sum (λ i : 1 .. 0 • i) = 0
        \# \{ i : 1 .. 4 • i mod 2 \} = 2",
    );
    let overflows = "9223372036854775807 + 1 > 0 \n 4611686018427387904 * 2 > 0 \n exp(1000) > 0";
    all_are("z::overflow ... ", "", overflows);
}

#[test]
fn sets_and_relations() {
    all_true(
        &zed(r"R == \{1 ↦ 2, 2 ↦ 3, 2 ↦ 4\}"),
        r"\{1, 2\} ∪ \{2, 3\} = 1 .. 3 ∧ (1 .. 5) ∩ (4 .. 9) = \{5, 4\} ∧ (1 .. 3) ∖ \{2\} = \{1, 3\}
        \{\{1, 2\}, \{2, 1\}, 1 .. 2\} = \{\{1, 2\}\}
        ⋃ \{\{1\}, \{2\}\} = \{1, 2\} ∧ ⋂ \{\{1, 2\}, \{2\}\} = \{2\}
        \{1\} ⊂ \{1, 2\} ∧ \{1\} ⊆ \{1\} ∧ ¬ \{1\} ⊂ \{1\}
        dom R = \{1, 2\} ∧ ran R = 2 .. 4 ∧ R ⦇ \{2\} ⦈ = \{3, 4\} ∧ R \inv (3) = 2
        \{1\} ◁ R = \{1 ↦ 2\} ∧ \{1\} ⩤ R = R ⩥ \{2\} ∧ R ▷ \{4\} = \{2 ↦ 4\}
        R ⨾ R = \{1 ↦ 3, 1 ↦ 4\} ∧ succ ∘ R = \{1 ↦ 3, 2 ↦ 4, 2 ↦ 5\}
        R ⊕ \{2 ↦ 0\} = \{1 ↦ 2, 2 ↦ 0\} ∧ id \{1\} = \{1 ↦ 1\}
        R \plus = R ∪ \{1 ↦ 3, 1 ↦ 4\} ∧ R \plus ⦇ \{1\} ⦈ = 2 .. 4 ∧ R \star ⦇ \{2\} ⦈ = 2 .. 4 ∧ (9, 9) ∈ R \star
        ⟨\{1\}, \{2, 3\}⟩ \partition 1 .. 3 ∧ ¬ \disjoint ⟨\{1\}, \{1\}⟩
        first (1, 2) = 1 ∧ second (1, 2) = 2 ∧ (1, 2, 3).3 = 3
        \{1\} × \{2, 3\} = \{(1, 3), (1, 2)\} ∧ ⟨7, 8⟩ = \{2 ↦ 8, 1 ↦ 7\}",
    );
}

#[test]
fn sequences() {
    all_true(
        "",
        r#"⟨1⟩ ⁀ ⟨2, 3⟩ = ⟨1, 2, 3⟩ ∧ rev ⟨1, 2⟩ = ⟨2, 1⟩ ∧ \dcat ⟨⟨1⟩, ⟨2⟩⟩ = ⟨1, 2⟩
        head ⟨4, 5⟩ = 4 ∧ last ⟨4, 5⟩ = 5 ∧ tail (tail ⟨4, 5, 6⟩) = ⟨6⟩ ∧ front (tail ⟨4, 5, 6⟩) = ⟨5⟩
        ⟨4, 5, 4⟩ ↾ \{4\} = ⟨4, 4⟩ ∧ \{3, 2\} ↿ ⟨4, 5, 6⟩ = ⟨5, 6⟩ ∧ squash \{9 ↦ 1, 3 ↦ 2\} = ⟨2, 1⟩
        ⟨1⟩ \prefix ⟨1, 2⟩ ∧ ⟨2⟩ \suffix ⟨1, 2⟩ ∧ ⟨2⟩ \inseq ⟨1, 2, 3⟩ ∧ ¬ ⟨1, 3⟩ \inseq ⟨1, 2, 3⟩
        distinct ⟨3, 1, 3⟩ = ⟨3, 1⟩ ∧ sort ⟨3, 1, 3⟩ = ⟨1, 3, 3⟩ ∧ ascending \{3, 1\} = ⟨1, 3⟩
        running ⟨(5, -1), (0, 2), (5, 3)⟩ = \{0 ↦ 2, 5 ↦ 4\}
        strlen("abc") = 3 ∧ matchAt("abc", "c") = 2 ∧ intValue("12") = 12 ∧ "B" < "a""#,
    );
}

#[test]
fn infinite_and_huge_sets_are_tested_without_listing() {
    all_true(
        &zed(r"Even == \{ n : ℕ | n mod 2 = 0 \} \also Grid == \{ x, y : 1 .. 1000000 | x < y \}"),
        r"\{\{1\}, \{2, 100\}\} ∈ ℙ (ℙ (1 .. 100)) ∧ \{\{0\}\} ∉ ℙ (ℙ (1 .. 100))
        (λ i : 1 .. 50 • i) ∈ 1 .. 50 ⤖ 1 .. 50 ∧ (λ i : 1 .. 50 • 1) ∉ 1 .. 50 ↣ 1 .. 50
        ⟨1⟩ ∉ 1 .. 2 → ℕ ∧ ⟨1⟩ ∈ 1 .. 2 ⇸ ℕ ∧ ⟨1⟩ ∉ ℕ → ℕ ∧ ⟨1, 1⟩ ∉ 1 .. 2 ↠ 1 .. 2 ∧ ⟨-1⟩ ∉ ℕ ⇻ ℕ
        \{1 ↦ 1, 1 ↦ 2\} ∈ ℕ ↔ ℕ ∧ \{1 ↦ 1, 1 ↦ 2\} ∉ ℕ ⇸ ℕ
        ⟨1, 1⟩ ∈ seq ℕ ∧ ⟨1, 1⟩ ∉ iseq ℕ ∧ \{2 ↦ 1\} ∉ seq ℕ ∧ tail ⟨1⟩ ∉ \seq_1 ℕ
        4 ∈ Even ∧ 3 ∉ Even ∧ 3 ∈ ℕ ∖ Even ∧ (1 .. 5) ∩ Even = \{2, 4\} ∧ Even ◁ ⟨7, 8⟩ = \{2 ↦ 8\}
        (5, 999999) ∈ Grid ∧ (5, 5) ∉ Grid
        \nat_1 ⊆ ℕ ∧ ¬ ℤ ⊆ ℕ ∧ 1 .. 1000000000000 ⊆ ℕ ∧ ℕ ≠ \{1\}
        (λ n : ℕ • n * n)(12) = 144 ∧ \{ n : ℕ • n ↦ n + 1 \}(1) = 2 ∧ ((λ n : ℕ • 0) ⊕ \{1 ↦ 5\})(1) = 5
        \# (ℙ (1 .. 40)) = 1099511627776 ∧ \# (1 .. 3 → 1 .. 2) = 8 ∧ \# (1 .. 3 ⤖ 1 .. 3) = 6 ∧ \# (1 .. 2 ⇸ 1 .. 2) = 9
        \# (iseq (1 .. 3)) = 16 ∧ \# (\power_1 (1 .. 3)) = 7",
    );
    let too_large = r"∀ s : ℙ (ℙ (1 .. 100)) • s = s
        ∀ s : ℙ (1 .. 40) • s = s
        ∃ f : 1 .. 30 ⤖ 1 .. 30 • f(1) = 2
        ∀ i : 1 .. 1000000000000 • i > 0
        (1 .. 1000000000000) ∪ \{0\} = \{0\}
        \# \{1 .. 1000000000000\} = 1
        ((1 .. 1000000000) × (1 .. 1000000000))(1) = 1";
    all_are("limit::exceeded ... ", "", too_large);
}

#[test]
fn bounds_are_found_in_the_predicate() {
    all_true(
        &zed(r"R == \{(1, 2), (2, 3), (2, 4)\}"),
        r"\{ c : 1 .. 2; t : ℕ | t ∈ 1 .. c \} = \{(1, 1), (2, 1), (2, 2)\}
        \{ t : ℕ; c : 1 .. 2 | 0 < t ≤ c \} = \{(1, 1), (1, 2), (2, 2)\}
        \# \{ x, y : ℤ | 0 ≤ x < y ≤ 3 \} = 6
        \{ x : ℕ | x < 3 \} = 0 .. 2 ∧ \{ x : ℕ | x = -1 \} = ∅ ∧ \{ x : ℕ | x ≤ 2.5 \} = 0 .. 2
        \{ x, y : ℕ | (y, x) ∈ R \} = R \inv ∧ \{ y : ℕ | (2, y) ∈ R \} = \{3, 4\} ∧ \{ x : ℕ | (x, x) ∈ R \} = ∅
        \{ x, y : ℤ | (x, y) = (1, 2) \} = \{(1, 2)\}
        ∀ k : ℕ • k ∈ dom R ⇒ k < 3
        ∃ k : ℤ • k > 3 ∧ k < 5
        \# \{ s : ℙ ℕ | s ⊆ 1 .. 3 \} = 8
        ∀ n : 1 .. 3 • \{ a : R | a.1 = n • a.2 \} = R ⦇ \{n\} ⦈
        ∀ n : 0 .. 2 • \# \{ i : 1 .. 9 | i mod 3 = n \} = 3
        (μ x : ℕ | x ≤ 9 ∧ x * x = 49) = 7 ∧ (\exists_1 x : 1 .. 3 • x > 2) ∧ ¬ (\exists_1 x : 1 .. 3 • x > 1)",
    );
    all_are(
        "z::unbounded ... ",
        "",
        "∀ n : ℕ • n ≥ 0 \n ∃ n : ℤ | n < 3 • n * n = 4 \n \\# ℕ > 0 \n ∃ x : ℝ | 0 ≤ x ≤ 1 • x > 0",
    );
}

#[test]
fn logic_has_three_values_whatever_the_order() {
    all_true(
        "",
        r"1 div 0 = 1 ∨ true
        ¬ (1 div 0 = 1 ∧ false)
        1 div 0 = 1 ⇒ true
        ∃ i : 0 .. 1 • 1 div i = 1
        ¬ (∀ i : 0 .. 2 • 2 div i = 2)
        ∀ i : 0 .. 2 | 2 div i = 2 • i < 2
        ∀ i : 0 .. 2; j : 1 .. 2 | 2 div i > 0 ∧ i ≥ j • i > 0
        \{ i : 0 .. 2 | 2 div i = 2 ∧ i > 0 \} = \{1\}
        ¬ (∀ i : 0 .. 1; j : ℕ | j ∈ 1 .. 1 div i • j = 0)
        (\IF true \THEN 1 \ELSE 1 div 0) = 1
        (λ i : 0 .. 1 • 1 div i)(1) = 1",
    );
    all_are(
        "undefined",
        "",
        r"1 div 0 = 1 div 0
        1 mod 0 = 1 ∧ true
        1 / 0 = 1 ⇔ true
        ⟨1⟩(2) = 1
        \{1 ↦ 1, 1 ↦ 2\}(1) = 1
        (μ x : 1 .. 2) = 1
        (μ x : 1 .. 0) = 1
        min (1 .. 0) = 1
        head (tail ⟨1⟩) = 1
        front (tail ⟨1⟩) = ⟨⟩
        sqrt(-1) = 1
        ∀ i : 0 .. 1 • 1 div i = 1
        ∃ i : 0 .. 1 • 1 div i = 2
        ∀ i : 0 .. 1 | 1 div i = 1 • i = 1
        \exists_1 i : 0 .. 1 • 1 div i = 1
        \# \{ i : 0 .. 1 | 1 div i = 1 \} = 1
        ∀ n : 1 .. 2 • \# \{ i : 0 .. 2 | 2 div i = n \} = 1
        sum (λ i : 0 .. 1 • 1 div i) = 1
        sum \{1 ↦ 1, 1 ↦ 2\} = 3",
    );
}

#[test]
fn definitions_by_clauses() {
    let definitions = [
        axdef(r"total : seq ℤ → ℤ \where total ⟨⟩ = 0 \\ ∀ x : ℤ; s : seq ℤ • total(s ⁀ ⟨x⟩) = total(s) + x"),
        axdef(r"fib : ℕ → ℕ \where ∀ n : ℕ • (n < 2 ⇒ fib(n) = n) ∧ (n ≥ 2 ⇒ fib(n) = fib(n - 1) + fib(n - 2))"),
        axdef(r"fact : ℕ → ℕ \where fact(0) = 1 \\ ∀ n : ℕ • fact(n + 1) = (n + 1) * fact(n)"),
        axdef(r"tri : ℕ → ℕ \where tri = (λ n : ℕ • \IF n = 0 \THEN 0 \ELSE tri(n - 1) + n)"),
        axdef(r"add : ℤ → ℤ → ℤ \where ∀ x, y : ℤ • add~x~y = x + y"),
        axdef(r"square : seq ℕ \where # square = 3 \\ ∀ i : 1 .. 3 • square(i) = i * i"),
        axdef(r"abs : ℤ → ℤ \where ∀ x : ℤ • abs(x) = x + 100"),
        axdef(r"bad : ℤ → ℕ \where ∀ x : ℤ • bad(x) = max \{x * x * x - 27000000, 27000000 - x * x * x\} - 1"),
        axdef(r"card : 𝔽 ℤ → ℕ \where card(∅) = 0 \\ ∀ x : ℤ; s : 𝔽 ℤ | x ∉ s • card(\{x\} ∪ s) = 1 + card(s)"),
        "%%inrel \\near\n".into(),
        axdef(r"\_ \near \_ : ℤ ↔ ℤ \where ∀ x, y : ℤ • x \near y ⇔ x - y ∈ -1 .. 1"),
        r"\begin{gendef}[X] all : (X ⇻ ℤ) → ℤ \where all(∅) = 0 \\
          ∀ g : X ⇻ ℤ; x : X | x ∈ dom g • all(g) = g(x) + all(\{x\} ⩤ g) \end{gendef}"
            .into(),
    ]
    .concat();
    all_true(
        &definitions,
        r"total ⟨1, 2, 3⟩ = 6 ∧ fib(40) = 102334155 ∧ fact(5) = 120 ∧ tri(4) = 10 ∧ add~1~2 = 3
        square = ⟨1, 4, 9⟩ ∧ abs(-1) = 99 ∧ card \{4, 5, 6\} = 3 ∧ all \{(1, 1) ↦ 5, (1, 2) ↦ 5\} = 10
        3 \near 4 ∧ ¬ 3 \near 5 ∧ fact ⦇ 1 .. 3 ⦈ = \{1, 2, 6\}
        ∀ n : 1 .. 4 • tri(n) + n = sum (λ i : 1 .. n • tri(i) - tri(i - 1)) + n",
    );
    all_are("undefined", &definitions, "fib(-1) = 0 \n square(4) = 16 \n bad(300) = -1");
}

#[test]
fn runaway_recursion_is_an_error_and_deep_recursion_is_not() {
    let definitions = axdef(
        r"up, down : ℕ → ℕ \where ∀ n : ℕ • up(n) = up(n + 1) \\ down(0) = 0 \\ ∀ n : ℕ | n > 0 • down(n) = 1 + down(n - 1)",
    );
    with_stack(|| {
        assert!(truth(&definitions, "up(0) = 0").starts_with("z::runaway"));
        assert_eq!(truth(&definitions, "down(3000) = 3000"), "true");
    });
}

#[test]
fn schemas() {
    let definitions = zed(
        r"P \defs [ x, y : 1 .. 3 | x < y ] \also Q \defs [ y : 3 .. 4 ] \also Both \defs P ∧ Q \also Either \defs P ∨ Q \also Neither \defs ¬ P \also Pair[X] == X × X",
    );
    all_true(
        &definitions,
        r"\# P = 3 ∧ \# Both = 2 ∧ \{ p : P • p.x + p.y \} = 3 .. 5 ∧ \{ P • x \} = 1 .. 2
        (∃ P • x = 2) ∧ (∀ P; P' | y = x' • x = 1)
        \{ x, y : 0 .. 4 | Either ∧ x = 0 • y \} = 3 .. 4
        \{ x, y : 0 .. 1 | Neither \} = (0 .. 1) × (0 .. 1)
        \# Pair[1 .. 3] = 9 ∧ (\LET a == 1; b == 2 • a < b)",
    );
}

#[test]
fn either_holds_if_some_choice_does() {
    let rows = [
        ("either(0, 7) = 7 ∧ either(0, 7) + either(0, 1) = 8 ∧ ¬ either(0, 7) = 7", "true"),
        ("either(0, 7) = 3", "false"),
        ("sum (λ i : 1 .. 200 • either(0, i * i + 0.5)) ≤ 0", "true"),
        ("sum (λ i : 1 .. 200 • 0 - either(0, i * i)) > 0", "false"),
    ];
    check_all(rows, |predicate| truth("", predicate));
}
