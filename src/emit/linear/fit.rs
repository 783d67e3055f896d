//! Chooses big-Ms and a margin that hold under the tolerances of the solver which reads the file.
//!
//! That solver takes a 0/1 column for off when it is within its integrality tolerance of 0, so a row with a big-M may
//! be missed by M times that tolerance. This leak must stay below the least difference that the model draws.

use crate::emit::MARGIN;
use crate::ir::flat::Reading;
use crate::ir::linear::{Choices, Program, Row, linearise};
use crate::ir::{Bounds, Problem, Sort, TOLERANCE, Term};
use crate::source::{Deadline, Diagnostic};

/// The default of CPLEX, Gurobi and GLPK. HiGHS, SCIP and CBC have a smaller one.
pub(crate) const INTEGRALITY: f64 = 1e-5;
/// Above this a big-M swallows the digits of its row, whatever the tolerance.
const LARGEST_BIG_M: f64 = 1e7;
/// A wider margin would move an optimum too far.
const WIDEST_MARGIN: f64 = 0.02;
/// Constants that are closer than this by chance, as measurements are, draw no difference.
const FINEST_STEP: f64 = 0.01;

/// A program, and the margin that its strict comparisons of floats have. Where a row needs a big-M that is too large,
/// the program has an indicator.
pub(super) struct Fitted {
    pub program: Program,
    pub margin: Option<f64>,
}

/// `implied` gives bounds that every solution keeps.
pub(super) fn fit(
    problem: &Problem,
    implied: impl FnOnce() -> Vec<Bounds>,
    integrality: f64,
    deadline: &Deadline,
) -> Result<Fitted, Diagnostic> {
    let with = |domains: Option<&[Bounds]>, margin, big_m| {
        linearise(
            problem,
            domains,
            Choices { reading: Reading::PLAIN.with_margin(margin), big_m, deadline: deadline.clone() },
        )
    };
    // Half the step is left for the tolerance on rows, and for a row with several switches.
    let big_m_for = |step: f64| (step / 2.0 / integrality).min(LARGEST_BIG_M);
    let step = least_difference(problem);
    let least = MARGIN.min(step / 4.0).max(4.0 * TOLERANCE);

    let plain = with(None, least, 0.0)?;
    if !plain.has_indicators() && plain.columns.len() == problem.variables.len() && !has_strict_floats(problem) {
        return Ok(Fitted { program: plain, margin: None });
    }
    let on_floats = |program: &Program, row: &Row| row.indicator.is_some() && !is_whole(program, row);
    let is_tight =
        |row: &Row| row.indicator.is_none() || (is_whole(&plain, row) && big_m(&plain, row) <= big_m_for(1.0));
    let domains = (!plain.rows.iter().all(is_tight)).then(implied);
    let domains = domains.as_deref();

    // The rows that are strict are those that move with the margin.
    let (mut guarded, moved) = (with(domains, least, 0.0)?, with(domains, 2.0 * least, 0.0)?);
    let is_strict = |at: usize, row: &Row| moved.rows.get(at) != Some(row);
    let rows = || guarded.rows.iter().enumerate();
    let limit = |at, row: &Row| match () {
        () if !on_floats(&guarded, row) => big_m_for(1.0),
        () if is_strict(at, row) => big_m_for(WIDEST_MARGIN.min(step / 2.0)),
        () => big_m_for(step),
    };
    if let Some((at, _)) =
        rows().find(|&(at, row)| row.indicator.is_some() && big_m(&guarded, row) > limit(at, row) * 1.01)
    {
        guarded.rows = guarded.rows.split_off(at);
        return Ok(Fitted { program: guarded, margin: None });
    }
    let strict = || rows().filter(|&(at, row)| is_strict(at, row)).map(|(_, row)| row);
    let leaks = strict().filter(|row| on_floats(&guarded, row)).map(|row| big_m(&guarded, row) * integrality);
    let margin = leaks.fold(least, |margin, leak| margin.max(rounded_up(1.5 * leak)));
    Ok(Fitted { program: with(domains, margin, 2.0 * LARGEST_BIG_M)?, margin: strict().next().map(|_| margin) })
}

fn has_strict_floats(problem: &Problem) -> bool {
    use crate::ir::Relation::{Greater, Less, NotEqual};
    let terms = &problem.terms;
    terms.ids().any(|id| match terms.get(id) {
        Term::Compare(left, relation, _) => matches!(relation, Less | Greater | NotEqual) && terms.is_continuous(left),
        other => matches!(other, Term::Not(_)),
    })
}

/// To one digit.
fn rounded_up(value: f64) -> f64 {
    let places = 10.0_f64.powf(-value.log10().floor());
    if value > 0.0 { (value * places).ceil() / places } else { 0.0 }
}

fn is_whole(program: &Program, row: &Row) -> bool {
    row.sum.linear.iter().all(|&(column, weight)| program.columns[column.index()].integer && weight.fract() == 0.0)
}

/// By how much the bounds of its columns let a row with one end be missed.
fn big_m(program: &Program, row: &Row) -> f64 {
    let (sign, end) = if row.upper.is_finite() { (1.0, row.upper) } else { (-1.0, row.lower) };
    let most = row.sum.linear.iter().map(|&(column, weight)| {
        let Bounds { lower, upper } = program.columns[column.index()].bounds;
        (sign * weight * lower).max(sign * weight * upper)
    });
    most.sum::<f64>() - sign * end
}

/// The least difference that the model draws between values of floats, up to 1: the smallest of the constants that it
/// compares them with, or the least step between two of those.
fn least_difference(problem: &Problem) -> f64 {
    let terms = &problem.terms;
    let floats = problem.variables.iter().filter(|variable| variable.sort == Sort::Float);
    let mut constants: Vec<f64> = floats.flat_map(|variable| [variable.lower, variable.upper]).collect();
    constants.extend(terms.ids().filter(|&id| terms.sort(id) != Sort::Int).filter_map(|id| match terms.get(id) {
        Term::Sum(_, constant) => Some(constant),
        Term::Compare(left, _, bound) if terms.sort(left) == Sort::Float => Some(bound),
        _ => None,
    }));
    constants.retain(|constant| constant.is_finite() && constant.abs() > TOLERANCE);
    constants.iter_mut().for_each(|constant| *constant = constant.abs());
    constants.sort_unstable_by(f64::total_cmp);
    let steps = constants.windows(2).map(|pair| pair[1] - pair[0]).filter(|&step| step > TOLERANCE);
    steps.map(|step| step.max(FINEST_STEP)).chain(constants.first().copied()).fold(1.0, f64::min)
}
