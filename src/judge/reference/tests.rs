//! The evaluator against the reference, on random specifications. `OPLZ_SEEDS=N` tries N times as many.

use fastrand::Rng;

use super::Tally;
use crate::judge::random::{BEFORE, CALCULUS, VARIABLES, phrase};
use crate::judge::testing::{Case, schema, with_stack};
use crate::value::{Assignment, Kind, Set, Value, Variable};

/// The forms for which the evaluator orders loops, narrows them, keeps values or keeps an index.
const PLANNED: &[(char, &[&str])] = &[
    (
        'P',
        &[
            r"\forall x : ?S; y : ?S | (x, y) \in ?R @ ?P",
            r"\forall u, v : \num | (u, v) \in ?R @ \LET x == u; y == v @ ?P",
            r"\forall x : 0 \upto 3 @ \exists u : \num | (u, x) \in ?R @ \LET y == u @ ?P",
            r"\forall x : 0 \upto 3 @ \forall y : 1 \upto 3 | f~y = x @ ?P",
            r"\exists x, y : -2 \upto 4 | ?N \leq x < y @ ?P",
            r"\exists_1 x, y : 0 \upto 3 | x = ?N \land y < ?N @ ?P",
            r"\forall x : -2 \upto 4 @ x \in ?S \land ?P \implies ?P",
            r"\exists S : \power (0 \upto 2) | S \subseteq ?S @ ?P",
            r"\forall x : 1 \upto 2 @ \LET y == ?N @ ?P",
        ],
    ),
    (
        'N',
        &[
            r"\LET q == ?Q @ \# \{ k : \dom q | q~k < ?N \}",
            r"\# \{ k : \dom f | f~k \leq ?N \}",
            r"\# \{ k : ?S | f~k \leq ?N \}",
            r"min (?Q \limg ?N \upto ?N \rimg)",
            r"max ((?R \oplus f) \limg ?N \upto 3 \rimg)",
            r"sum (\lambda x : 0 \upto 2; y : 0 \upto 3 | x < y @ ?N)",
            r"(\lambda x : 0 \upto 3 @ ?N) ?N",
        ],
    ),
    ('S', &[r"\{ x : 0 \upto 3; u : \num | (x, u) \in ?R @ u + ?N \}", r"?R \plus \limg ?S \rimg", r"?N \upto ?N"]),
];

fn any_cell(variable: &Variable, rng: &mut Rng) -> Value {
    match &variable.kind {
        Kind::Member(set) => set.get(rng.usize(..set.len())).unwrap(),
        Kind::Subset(set) => set.iter().filter(|_| rng.bool()).collect::<Set>().into(),
        _ => Value::Int(rng.i64(0..=3)),
    }
}

#[test]
fn the_evaluator_agrees_with_the_reference_on_random_specifications() {
    agrees(400, PLANNED, 16);
}

#[test]
fn the_evaluator_agrees_with_the_reference_on_schemas_constructors_and_bags() {
    // The reference cannot list the identity of a type, which iteration starts from.
    agrees(100, CALCULUS, 6);
}

/// Less than one in `rarely` of the eight points of each round may be past the reference.
fn agrees(usual: u64, more: &[(char, &[&str])], rarely: usize) {
    let rounds = usual * std::env::var("OPLZ_SEEDS").map_or(1, |times| times.parse().unwrap());
    let (mut tally, mut failures) = (Tally::default(), Vec::new());
    with_stack(|| {
        for seed in 0..rounds {
            let (mut rng, case) = (Rng::with_seed(seed), Case::default());
            let predicate = format!(r"{} \lor false", phrase(&mut rng, 'P', 4, more));
            let checker = case.alone(&(BEFORE.to_owned() + &schema(&format!(r"{VARIABLES} \where {predicate}"))), "");
            let compared = checker.and_then(|checker| {
                (0..8).try_for_each(|_| {
                    let mut any =
                        |it: &Variable| it.value((0..it.shape.cells()).map(|_| any_cell(it, &mut rng)).collect());
                    let assignment: Assignment = checker.layout().iter().map(|it| (it.name.clone(), any(it))).collect();
                    let shown =
                        || assignment.iter().map(|(name, value)| format!(" {name} = {value};")).collect::<String>();
                    tally.compare(&case.cx, &checker, &assignment).map_err(|why| format!("{why}, at{}", shown()))
                })
            });
            failures.extend(compared.err().map(|why| format!("seed {seed}: {predicate}\n{why}")));
        }
    });
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
    let (rounds, skipped) = (rounds as usize, tally.lazier + tally.beyond.len());
    assert!(
        tally.both_false > rounds && tally.both_undefined > rounds / 4 && skipped < 8 * rounds / rarely,
        "{tally:?}"
    );
}
