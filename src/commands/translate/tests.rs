//! The models of random predicates against their grounding in Z, point by point. `OPLZ_SEEDS=N` tries N times as many.

use fastrand::Rng;

use super::*;
use crate::ir::{Point, TOLERANCE};
use crate::judge::random::{BEFORE, CALCULUS, VARIABLES, phrase};
use crate::source::on_deep_stack;

/// The problem of a predicate, what its model says in that arena, and the model's text.
fn both(predicate: &str) -> Result<(Problem, Vec<TermId>, String), Diagnostics> {
    let cx = Context::default();
    let text = format!(r"{BEFORE} \begin{{schema}}{{Problem}} {VARIABLES} \where {predicate} \end{{schema}}");
    let specification = Arc::new(crate::z::read(&cx, &cx.add("a.tex", text))?);
    let (query, data) = (bind::Query::default(), DataSources::default());
    let outline = bind::outline(&cx, &specification, &query, &data)?;
    let mut problem = prepare::schema(&cx, &specification, &query, &data)?.unwrap().ground(&cx)?;
    let loaded = Loaded { files: Vec::new(), model: Text::Z(specification), data, spec: None, schema: None };
    let lifted = lifted::model(&cx, &outline, None, None, true)?;
    let grounded = load(&cx, &loaded, &lifted, outline.schema.1)
        .map_err(Diagnostics::from)
        .and_then(|loaded| instance(&cx, &loaded))
        .and_then(|instance| ground::opl::ground_for_analysis(&cx, &instance, None));
    let mut model =
        grounded.map_err(|errors| Diagnostic::internal(format!("{}\n{}", errors[0].message, lifted.text)))?.problem;
    let twins = Twins::new(&mut problem, &mut model, &lifted.variables).map_err(Diagnostic::internal)?;
    let conditions = twins.theory(&mut problem, &model).conditions;
    Ok((problem, conditions, lifted.text))
}

#[test]
fn a_model_accepts_what_its_specification_accepts() {
    let rounds = 48 * std::env::var("OPLZ_SEEDS").map_or(1, |times| times.parse().unwrap());
    let (mut written, mut failures) = (0, Vec::new());
    for seed in 0..rounds {
        let mut rng = Rng::with_seed(seed);
        let predicate = format!(r"{} \lor false", phrase(&mut rng, 'P', 3, if seed % 4 == 0 { CALCULUS } else { &[] }));
        let sides = match on_deep_stack(|| Ok([both(&predicate)?, both(&format!(r"\lnot ({predicate})"))?])) {
            Ok(sides) => sides,
            Err(errors) => {
                let is_refusal = errors[0].code.starts_with("unsupported");
                failures.extend((!is_refusal).then(|| format!("seed {seed}: {predicate}\n{}", errors[0].message)));
                continue;
            }
        };
        written += 1;
        let wrong = (0..30).find_map(|_| {
            let pick =
                |variable: &crate::ir::Variable| f64::from(rng.i32(variable.lower as i32..=variable.upper as i32));
            let point: Point = sides[0].0.variables.iter().map(pick).collect();
            sides.iter().find_map(|(problem, conditions, text)| {
                let accepted = problem.terms.values_of(conditions, &point, TOLERANCE).iter().all(|it| *it == 1.0);
                (accepted != problem.accepts(&point, TOLERANCE)).then(|| format!("{accepted} at {point:?}\n{text}"))
            })
        });
        failures.extend(wrong.map(|wrong| format!("seed {seed}: {predicate}\n{wrong}")));
    }
    assert!(failures.is_empty() && written * 2 > rounds, "{written} written\n{}", failures.join("\n\n"));
}
