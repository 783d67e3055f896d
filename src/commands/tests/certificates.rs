//! A true claim gets its certificate, and a false one never does, whoever makes it.

use fastrand::Rng;

use super::generator::{Sketch, load};
use super::structured::{self, Family};
use super::{SolveOptions, Status, for_random_models, seeds};
use crate::certify::{self, Effort, Found, Rules};
use crate::commands::certificate::{Claimed, bound};
use crate::commands::engines::Posed;
use crate::commands::{Assurance, Input, Loaded, Subject};
use crate::judge::proof::{Bound, Claim, Lines, Literal, Number, Question, Step, Theory};
use crate::source::{Context, Deadline, on_deep_stack};
use crate::value::{Sense, Value};

fn subject(cx: &Context, text: &str) -> Subject {
    Subject::prepare(cx, &load(cx, text, None), &()).unwrap().ok().unwrap()
}

/// What becomes of an engine's claim. The proof that is found for it must never be flawed.
fn assure(text: &str, claim: Claim) -> Option<Assurance> {
    let cx = Context::default();
    assure_of(&cx, &subject(&cx, text), claim)
}

fn assure_of(cx: &Context, subject: &Subject, claim: Claim) -> Option<Assurance> {
    let claimed = Claimed {
        checker: subject.checker(cx).unwrap(),
        subject: subject.clone(),
        claim,
        predicate: None,
        asked: None,
        size: 0,
        obstacle: None,
        solved: None,
    };
    let assurance = claimed.assure(cx, None, None).unwrap();
    assert!(cx.warnings().iter().all(|it| !it.message.contains("does not replay")), "{:?}", cx.warnings());
    assurance
}

/// Whether the true claim is certified. The nearest false one must not be.
fn only_the_truth(text: &str, best: Option<&[Value]>) -> bool {
    let Some(best) = best else { return assure(text, Claim::Infeasible).unwrap() == Assurance::Certified };
    let step = if text.contains("maximize") { -1.0 } else { 1.0 };
    let lie = match best {
        [] => Claim::Infeasible,
        _ => bound(&[Value::Float(best[0].as_float().unwrap() + step / 1024.0)]).unwrap(),
    };
    assert_ne!(assure(text, lie), Some(Assurance::Certified));
    !best.is_empty() && assure(text, bound(best).unwrap()).unwrap() == Assurance::Certified
}

#[test]
fn of_random_integer_models_only_the_true_optimum_is_certified() {
    for_random_models(150, 3, |sketch, _| {
        let solutions = sketch.solutions().unwrap();
        let objectives = solutions.iter().map(|(_, objective)| &objective[..]);
        let best = if sketch.text().contains("maximize") { objectives.max() } else { objectives.min() };
        only_the_truth(&sketch.text(), best)
    });
}

#[test]
fn the_reading_keeps_every_solution() {
    for_random_models(100, 2, |sketch, rng| {
        let mut solutions = sketch.solutions().unwrap();
        rng.shuffle(&mut solutions);
        for (cells, _) in solutions.iter().take(3) {
            let held = (1..).zip(cells).map(|(at, value)| format!("x[{at}] == {value}"));
            let held =
                Sketch { constraints: sketch.constraints.iter().cloned().chain(held).collect(), ..sketch.clone() };
            assert_ne!(assure(&held.text(), Claim::Infeasible), Some(Assurance::Certified), "{cells:?}");
        }
        !solutions.is_empty()
    });
}

#[test]
fn of_random_schedules_and_globals_only_the_true_optimum_is_certified() {
    use structured::{CALENDARS, CHOSEN_HEIGHTS, CIRCUITS, CUMULS, GLOBALS, INTERVALS, SEQUENCES, TWO_SEQUENCES};
    let families: [&Family; 8] =
        [&INTERVALS, &CALENDARS, &SEQUENCES, &TWO_SEQUENCES, &CUMULS, &CHOSEN_HEIGHTS, &GLOBALS, &CIRCUITS];
    let (mut certified, mut all) = (0, 0);
    for (family, seed) in
        families.iter().flat_map(|it| (0..seeds(it.constraints.len() as u64)).map(move |seed| (it, seed)))
    {
        let text = family.draw(&mut Rng::with_seed(seed), seed as usize).text();
        let outcome = on_deep_stack(|| {
            let (cx, options) = (Context::default(), SolveOptions { threads: Some(1), ..SolveOptions::default() });
            let solved = Posed::new(&cx, &subject(&cx, &text))?.solve(&options, &())?;
            Ok(only_the_truth(&text, solved.best.as_ref().map(|best| best.objective())))
        });
        certified += u32::from(outcome.unwrap_or_else(|errors| panic!("{}\n{text}", errors[0].message)));
        all += 1;
    }
    assert!(2 * certified > all, "only {certified} of {all} are certified");
}

#[test]
fn no_false_claim_about_a_conformance_case_is_certified() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/conformance");
    let table = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let rows = table.lines().map(|line| line.split('\t').collect::<Vec<_>>()).filter(|row| row[1] == "optimal");
    let try_lies = |row: &[&str]| {
        let (cx, data) = (Context::default(), folder.join(format!("{}.dat", row[0])));
        let input =
            data.exists().then_some(&data).into_iter().fold(Input::new(data.with_extension("mod")), Input::data);
        let subject = Subject::prepare(&cx, &Loaded::read(&cx, &input)?, &())?.ok().unwrap();
        let step = if subject.checker(&cx)?.sense() == Some(Sense::Maximize) { -1e-3 } else { 1e-3 };
        let mut criteria: Vec<f64> = row[2].split(';').map(|number| number.parse().unwrap()).collect();
        *criteria.last_mut().unwrap() += step;
        let worse = bound(&criteria.into_iter().map(Value::Float).collect::<Vec<_>>()).unwrap();
        for lie in [worse, Claim::Infeasible, Claim::Unbounded] {
            assert_ne!(assure_of(&cx, &subject, lie.clone()), Some(Assurance::Certified), "{}: {lie:?}", row[0]);
        }
        Ok(())
    };
    assert!(rows.map(|row| on_deep_stack(|| try_lies(&row)).unwrap()).count() > 70);
}

const KNAPSACK: &str = "dvar int x in 0..5; dvar int y in 0..5; dvar int z in 0..5; maximize 5 * x + 7 * y + 4 * z;
    subject to { 4 * x + 6 * y + 3 * z <= 23; x - y >= 2 || y - x >= 1; z - x <= -1 || z + y >= 7; x + z <= 6; }";

#[test]
fn the_claim_of_a_broken_engine_is_dropped() {
    assert_eq!(assure(KNAPSACK, Claim::Bound(vec![29.into()])), Some(Assurance::Certified));
    assert_eq!(assure(KNAPSACK, Claim::Bound(vec![28.into()])), None);
    assert_eq!(assure(KNAPSACK, Claim::Infeasible), None);
    assert_eq!(assure(KNAPSACK, Claim::Unbounded), Some(Assurance::Claimed));
}

#[test]
fn the_claim_that_follows_from_a_broken_grounding_rule_is_dropped() {
    // The engines get `a && b` for `a || b`. Their solution passes the evaluator, and they prove it optimal.
    let cx = Context::default();
    let (model, misread) = (subject(&cx, KNAPSACK), subject(&cx, &KNAPSACK.replace("|| y - x >= 1", "&& y >= 2")));
    for (problem, status) in
        [(misread, Status::Infeasible), (subject(&cx, &KNAPSACK.replace("<= 23", "< 22")), Status::Optimal)]
    {
        let posed = Posed::of_ground(&cx, &model, problem.ground(&cx).unwrap(), model.checker(&cx).unwrap());
        let solved = posed.solve(&SolveOptions::default(), &()).unwrap();
        assert_eq!(solved.status, status);
        let claim = solved.best.map_or(Claim::Infeasible, |best| bound(best.objective()).unwrap());
        assert_eq!(assure(KNAPSACK, claim), None);
    }
}

#[test]
fn what_the_evaluator_lets_pass_is_not_ruled_out() {
    let near = "dvar float x; subject to { x >= 1; x <= 0.9999999; }";
    let rounded = "dvar int x in 0..9; subject to { sqrt(2) * x + sqrt(3) * x == 3 * (sqrt(2) + sqrt(3)); }";
    let both_sides =
        "dvar float x in 1..1; dexpr float y = piecewise{0 -> 1; 5 -> 1; 0}(0, 0) x; subject to { y >= 5; y <= 0; }";
    for text in [near, rounded, both_sides] {
        assert_ne!(assure(text, Claim::Infeasible), Some(Assurance::Certified), "{text}");
    }
    assert_eq!(assure(&near.replace("0.9999999", "0.99999"), Claim::Infeasible), Some(Assurance::Certified));
}

/// The value of every variable, at each point of the three domains.
fn points(theory: &Theory) -> Vec<Vec<Number>> {
    let point = |at: i64| {
        let mut values: Vec<Number> = [0, at % 6, at / 6 % 6, at / 36].map(Number::from).to_vec();
        for sum in &theory.variables.sums[4..] {
            values.push(value_of(sum.as_ref().unwrap(), &values));
        }
        values
    };
    (0..216).map(point).collect()
}

fn value_of(sum: &[(u32, Number)], values: &[Number]) -> Number {
    sum.iter().fold(Number::ZERO, |total, (var, weight)| &total + &(weight * &values[*var as usize]))
}

fn meets(values: &[Number], clause: &[Literal]) -> bool {
    clause.iter().any(|literal| {
        let value = &values[literal.var() as usize];
        Bound { value: if literal.side % 2 == 1 { -value } else { value.clone() }, strict: false } >= literal.bound
    })
}

/// The line with one word left out, one number off by one, or one comparison changed.
fn mutants(line: &str) -> Vec<String> {
    let (words, mut all): (Vec<&str>, _) = (line.split(' ').collect(), Vec::new());
    for (at, word) in words.iter().enumerate() {
        let (head, digits) = word.split_at(word.trim_end_matches(|it: char| it.is_ascii_digit()).len());
        let near =
            digits.parse::<i64>().into_iter().flat_map(|it| [it - 1, it + 1, 2 * it]).map(|it| format!("{head}{it}"));
        let others = [("<", ">"), (">", "<"), ("=", ""), ("-", "")].map(|(from, to)| word.replace(from, to));
        for other in near.chain(others).chain([String::new()]).filter(|other| other != word) {
            all.push([&words[..at], &[&*other][..usize::from(!other.is_empty())], &words[at + 1..]].concat().join(" "));
        }
    }
    all
}

#[test]
fn a_changed_step_is_accepted_only_if_it_still_follows() {
    let (cx, claim) = (Context::default(), Claim::Bound(vec![29.into()]));
    let checker = subject(&cx, KNAPSACK).checker(&cx).unwrap();
    let posed =
        Question { checker: &checker, claim: &claim, predicate: None, tallies: false }.read(&cx, 1 << 20).unwrap();
    let Found::Proof(log) = certify::refute(posed.theory(), Rules::All, &mut Effort::new(Deadline::default(), 1 << 30))
    else {
        panic!("there is no proof");
    };
    let (steps, mut points, mut refused): (Vec<Step>, _, _) =
        (log.steps(&cx).unwrap().collect(), points(posed.theory()), 0);
    for (at, step) in steps.iter().enumerate() {
        for text in mutants(&step.to_string()) {
            let Ok(Some(mutant)) = Lines::new(text.as_bytes()).step() else { continue };
            let mut replay = posed.replay(&cx);
            steps[..at].iter().for_each(|step| replay.step(step).unwrap());
            match (replay.step(&mutant), &mutant) {
                (Err(_), _) => refused += 1,
                (Ok(()), Step::Lemma { literals, .. }) => {
                    assert!(points.iter().all(|it| meets(it, literals)), "{text}")
                }
                (Ok(()), Step::Given { id, literals, .. }) => {
                    assert_eq!(*posed.theory().facts[*id as usize].literals, **literals)
                }
                (Ok(()), _) => {}
            }
        }
        match step {
            Step::Given { literals, .. } | Step::Lemma { literals, .. } => points.retain(|it| meets(it, literals)),
            Step::Define { sum, .. } => points.iter_mut().for_each(|values| values.push(value_of(sum, values))),
            Step::Forget(_) | Step::Ray { .. } => {}
        }
    }
    assert!(points.is_empty() && refused > 200, "{refused}");
}
