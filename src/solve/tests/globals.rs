//! Random tiny models with every global constraint: meanings, expansions, the evaluator and the engines must agree.

use std::sync::Arc;

use fastrand::Rng;

use super::models::{problem, with};
use super::{outputs, random, seeds};
use crate::data::{DataSources, Instance};
use crate::ir::{Point, Problem, TOLERANCE};
use crate::judge::{self, Verdict};
use crate::solve::{Engine, Listing, Options, Status, solve};
use crate::source::{Context, Deadline};

/// Larger models take too long to enumerate.
const MOST_POINTS: f64 = 1500.0;

/// Constraints on the intervals `t[1..3]` and the integer `n`. `A`, `B` and `C` are the intervals in some order, `K`
/// is a small number, and `F` is a cumul function.
const ON_INTERVALS: &[&str] = &[
    "noOverlap(t)",
    "noOverlap(append(A, B))",
    "F <= K",
    "F <= K + 1",
    "F <= n + 1",
    "pulse(A, 1) + pulse(B, 2) + pulse(C, 1) <= 2",
    "alwaysIn(F, 1, 3, 0, K)",
    "alwaysIn(F, K, 3, 1, 4)",
    "alwaysIn(F, A, 0, K)",
    "alternative(A, append(B, C))",
    "alternative(A, append(B, C), n)",
    "span(A, append(B, C))",
    "synchronize(A, append(B, C))",
    "isomorphism(append(A, B), append(C, A))",
    "endBeforeStart(A, B)",
    "startAtEnd(A, B)",
    "startBeforeEnd(A, B, n)",
    "forbidStart(A, rate)",
    "presenceOf(A) => presenceOf(B)",
    "endOf(A) != n + K",
];

/// The same on the sequences `s` and `r` of those intervals.
const ON_SEQUENCES: &[&str] = &[
    "noOverlap(s)",
    "noOverlap(s, Gaps)",
    "noOverlap(s, Gaps, true)",
    "first(s, A)",
    "last(s, A)",
    "prev(s, A, B)",
    "before(s, A, B)",
    "typeOfNext(s, A, K, K) != n",
    "startOfNext(s, A, 9) >= endOf(A) + 1",
    "endOfPrev(s, A, K) <= K",
    "lengthOfNext(s, A, 0) + sizeOfPrev(s, B, 1, 2) >= n",
];

/// The same on the arrays `x` and `y` of three integers.
const ON_INTEGERS: &[&str] = &[
    "pack(y, x, weight)",
    "pack(y, x, weight, n)",
    "inverse(x, y)",
    "subCircuit(x)",
    "allMinDistance(append(x[0], y[1], x[2]), K)",
    "allDifferent(x)",
    "allowedAssignments(Gaps, x[0], y[1], x[2])",
    "lex(x, y)",
    "x[K] != y[K]",
];

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

fn fill(rng: &mut Rng, template: &str) -> String {
    let mut order = ["t[1]", "t[2]", "t[3]"];
    rng.shuffle(&mut order);
    let effects = ["+ pulse", "+ pulse", "+ pulse", "+ pulse", "- pulse", "+ stepAtStart", "- stepAtEnd"];
    let level: String = order.iter().map(|it| format!(" {}({it}, {})", pick(rng, &effects), rng.u8(..3))).collect();
    let level = format!("{}{level}", pick(rng, &["pulse(1, 2, 1)", "step(0, 1)", "pulse(0, 1, 0)"]));
    let word = |word: &str| match word {
        "A" | "B" | "C" => order[usize::from(word.as_bytes()[0] - b'A')].to_owned(),
        "K" => rng.u8(..3).to_string(),
        "F" => level.clone(),
        _ => word.to_owned(),
    };
    let words: Vec<&str> = template.split_inclusive(|it: char| !it.is_alphanumeric()).collect();
    let parts = words
        .iter()
        .flat_map(|it| <[&str; 2]>::from(it.split_at(it.trim_end_matches(|c: char| !c.is_alphanumeric()).len())));
    parts.map(word).collect()
}

fn sketch(rng: &mut Rng) -> String {
    let mut list = |most: u8| [(); 3].map(|()| rng.u8(..=most));
    let (lengths, stretches, optional, types, weights) = (list(2), list(5), list(2), list(2), list(2));
    let gaps: Vec<_> = (0..4).map(|_| list(2)).map(|[a, b, gap]| format!("<{a}, {b}, {gap}>")).collect();
    let mut text = format!(
        "using CP; tuple Gap {{ int a; int b; int time; }} {{Gap}} Gaps = {{{}}}; int weight[0..2] = {weights:?};
        int least[1..3] = {lengths:?}; int more[1..3] = {stretches:?}; int may[1..3] = {optional:?};
        int kind[1..3] = {types:?}; stepFunction rate = stepwise{{2 -> 1; 0 -> 2; 1 -> 3; 2}};
        dvar int n in 0..{};\n",
        gaps.join(", "),
        rng.u8(1..3),
    );
    let family = rng.u8(..8);
    let (mut constraints, mut templates) = (Vec::new(), ON_INTERVALS.to_vec());
    let mut cost = pick(rng, &["maxl(endOf(A), endOf(B, 3), endOf(C, 5))", "endOf(A, 4) - startOf(B) + K * endOf(C)"]);
    let intensity = if family == 1 { "intensity rate, 2" } else { "" };
    let intervals = format!(
        "dvar interval t[i in 1..3] optional(may[i] == 0) in 0..{} size least[i]..least[i] + (more[i] == 0) {intensity};",
        rng.u8(2..6)
    );
    match family {
        0 => {
            (templates, cost) = (ON_INTEGERS.to_vec(), "x[K] - y[K] + maxl(y[0], y[1])");
            text += "dvar int x[0..2] in 0..2; dvar int y[0..2] in 0..2;";
        }
        1..4 => text += &intervals,
        _ => {
            text += &format!("{intervals} dvar sequence s in t types kind;");
            templates.extend(ON_SEQUENCES.repeat(4));
            constraints.extend((family > 4).then(|| pick(rng, &ON_SEQUENCES[..3]).to_owned()));
            cost = pick(rng, &[cost, "typeOfNext(s, A, 3, 2) + endOf(B)"]);
        }
    }
    if family == 7 {
        text += "dvar sequence r in all(i in 1..3) t[4 - i];";
        constraints.push(pick(rng, &["sameSequence(s, r)", "noOverlap(r); sameCommonSubsequence(s, r, t, t)"]).into());
    }
    for _ in 0..rng.u8(1..3) {
        let template = pick(rng, &templates);
        constraints.push(fill(rng, template));
    }
    let (sense, cost) = (pick(rng, &["minimize", "minimize", "maximize"]), fill(rng, cost));
    format!("{text}\n{sense} {cost} + n;\nsubject to {{ {}; }}", constraints.join(";\n"))
}

fn size(problem: &Problem) -> f64 {
    problem.variables.iter().map(|variable| variable.upper - variable.lower + 1.0).product()
}

/// A model that is small enough to enumerate.
pub(in crate::solve) fn model(seed: u64) -> (String, Problem) {
    let mut rng = Rng::with_seed(seed);
    let models = std::iter::repeat_with(|| sketch(&mut rng)).map(|text| (text.clone(), problem(&text)));
    models.into_iter().find(|(_, problem)| (1.0..=MOST_POINTS).contains(&size(problem))).unwrap()
}

/// The status and the objective that enumeration gives.
pub(in crate::solve) fn answer(problem: &Problem) -> (Status, Vec<f64>) {
    let best = random::solutions(problem).into_iter().min_by_key(|point| super::costs(problem, point));
    best.map_or((Status::Infeasible, Vec::new()), |point| (Status::Optimal, problem.objective_at(&point)))
}

fn points(problem: &Problem) -> Vec<Point> {
    random::solutions(&Problem { variables: problem.variables.clone(), ..Problem::default() })
}

fn assert_same_meaning(text: &str, whole: &Problem) {
    let plain = whole.fully_expanded(&mut [], &Deadline::default()).unwrap();
    assert_eq!(plain.expansion_size(), None, "{text}");
    for point in points(whole) {
        let meaning = |problem: &Problem| {
            problem.accepts(&point, TOLERANCE).then(|| (problem.objective_at(&point), outputs(problem, &point)))
        };
        assert_eq!(meaning(whole), meaning(&plain), "at {point:?} in\n{text}\n{whole}");
    }
}

#[test]
fn each_expansion_has_the_meaning_of_its_constraint() {
    for (text, whole) in seeds(120).map(model) {
        assert_same_meaning(&text, &whole);
    }
}

#[test]
fn the_segments_of_a_state_function_expand_to_their_meaning() {
    for (function, first) in
        [("stateFunction f", "alwaysEqual(f, t[1], 0)"), ("stateFunction f with Gaps", "alwaysConstant(f, t[1])")]
    {
        let text = format!(
            "using CP; tuple Gap {{ int a; int b; int time; }} {{Gap}} Gaps = {{<0, 1, 1>}}; {function};
            dvar interval t[i in 1..2] in 0..i + 1 size 1;
            subject to {{ {first}; alwaysEqual(f, t[2], 1); }}"
        );
        assert_same_meaning(&text, &problem(&text));
    }
}

#[test]
fn the_evaluator_gives_each_constraint_that_meaning() {
    for (text, problem) in seeds(60).map(model) {
        let cx = Context::default();
        let loaded = Arc::new(crate::opl::load(&cx, &cx.add("model.mod", &text)).unwrap());
        let checker = crate::z::derive(&cx, &Instance::load(&cx, loaded, &DataSources::default()).unwrap()).unwrap();
        let (solutions, others): (Vec<_>, _) =
            points(&problem).into_iter().partition(|it| problem.accepts(it, TOLERANCE));
        let decode = |point: &Point| problem.decode(point).unwrap();
        let accepted: Vec<_> = solutions.iter().map(decode).collect();
        for point in [&solutions, &others].into_iter().flat_map(|all| all.iter().step_by(all.len() / 12 + 1)) {
            let verdict = checker.verify(&cx, &decode(point), &judge::Options::default()).unwrap();
            let is_valid = matches!(verdict, Verdict::Valid(_));
            assert_eq!(is_valid, accepted.contains(&decode(point)), "at {point:?} in\n{text}\n{verdict:?}");
        }
    }
}

#[test]
fn the_engines_find_what_enumeration_finds() {
    for (text, problem) in seeds(100).map(model) {
        let expected = answer(&problem);
        for engine in [Engine::Auto, Engine::Learning, Engine::Cpsat] {
            let outcome = solve(&problem, &with(engine), &mut |_| {}).unwrap();
            assert_eq!((outcome.status, outcome.objective), expected, "{engine:?} on\n{text}");
        }
    }
}

#[test]
fn an_absent_interval_has_no_height_to_choose() {
    for (rest, count) in [
        ("cumulFunction use = pulse(t[1], 1, 3); subject to { use <= 2; !presenceOf(t[2]); }", 3),
        ("cumulFunction unused = sum(i in 1..2) stepAtEnd(t[i], 1, 2);", 9),
        ("subject to { forall(i in 2..3) (i < 3 ? pulse(t[i], 1, 2) : pulse(t[1], 1)) <= 2; }", 6),
    ] {
        let problem = problem(&format!("using CP; dvar interval t[1..2] optional in 0..1 size 1; {rest}"));
        let outcome = solve(&problem, &Options { listing: Listing::All, ..with(Engine::Auto) }, &mut |_| {}).unwrap();
        assert_eq!((outcome.solutions.len(), outcome.complete), (count, true), "{rest}");
    }
}
