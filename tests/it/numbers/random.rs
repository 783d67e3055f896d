//! Random models with floats, held against exact arithmetic and against `verify`. `OPLZ_MODELS` says how many each test
//! tries, and `OPLZ_FIRST_MODEL` from which seed.

use std::time::Duration;

use dashu_ratio::RBig;
use fastrand::Rng;
use oplz::{Engine, Input, SolveOptions, Status, VerifyOptions};

use super::elimination::{Inequality, minimise_first};
use crate::support::Folder;

/// Digits, and a power of ten.
#[derive(Clone, Copy)]
struct Number(i32, i32);

impl Number {
    fn random(rng: &mut Rng, powers: i32) -> Number {
        Number(
            [10, 10, 15, 20, 25, 30, 70][rng.usize(..7)] * if rng.bool() { 1 } else { -1 },
            rng.i32(-powers..=powers) - 1,
        )
    }

    fn exact(self) -> RBig {
        let unit = RBig::from(10_i64.pow(self.1.unsigned_abs()));
        if self.1 < 0 { RBig::from(self.0) / unit } else { RBig::from(self.0) * unit }
    }

    fn text(self) -> String {
        format!("({}e{})", self.0, self.1)
    }
}

/// `weights * x <= end`, or equal to it.
struct Comparison {
    weights: Vec<Number>,
    is_equality: bool,
    end: Number,
}

/// The first comparison holds, or the second; with `negated`, the first implies the second.
struct Constraint {
    first: Comparison,
    second: Option<Comparison>,
    negated: bool,
}

/// The floats come first, and after them integers from 0 to 2. The cost is minimised.
struct Model {
    floats: Vec<(bool, Option<Number>)>,
    costs: Vec<Number>,
    constraints: Vec<Constraint>,
}

impl Model {
    fn random(rng: &mut Rng, integers: usize, has_logic: bool) -> Model {
        let powers = [1, 3, 6, 9, 12][rng.usize(..5)];
        let most =
            |rng: &mut Rng| Some(Number::random(rng, powers)).filter(|_| rng.bool()).map(|it| Number(it.0.abs(), it.1));
        let floats: Vec<_> = (0..rng.usize(1..=3)).map(|_| (rng.usize(..5) > 0, most(rng))).collect();
        let count = floats.len() + integers;
        let sum = |rng: &mut Rng| {
            let sure = rng.usize(..floats.len());
            (0..count)
                .map(|at| if at == sure || rng.usize(..3) > 0 { Number::random(rng, powers) } else { Number(0, 0) })
                .collect()
        };
        let comparison = |rng: &mut Rng, is_equality| {
            let end = if rng.usize(..6) == 0 { Number(0, 0) } else { Number::random(rng, powers) };
            Comparison {
                weights: sum(rng),
                is_equality,
                end: Number(if rng.bool() { end.0.abs() } else { end.0 }, end.1),
            }
        };
        let constraint = |rng: &mut Rng| {
            let second = (has_logic && rng.bool()).then(|| comparison(rng, false));
            let (negated, is_equality) = (second.is_some() && rng.bool(), rng.usize(..7) == 0);
            Constraint { first: comparison(rng, is_equality && !negated), second, negated }
        };
        let constraints = (0..rng.usize(1..=4)).map(|_| constraint(rng)).collect();
        Model { costs: sum(rng), floats, constraints }
    }

    fn text(&self) -> String {
        let sum = |weights: &[Number]| {
            let parts = weights.iter().enumerate().filter(|part| part.1.0 != 0);
            parts.map(|(at, weight)| format!("{}*x{at}", weight.text())).collect::<Vec<_>>().join(" + ")
        };
        let comparison = |it: &Comparison| {
            format!("({} {} {})", sum(&it.weights), if it.is_equality { "==" } else { "<=" }, it.end.text())
        };
        let declaration = |at: usize| match self.floats.get(at) {
            Some(&(is_positive, most)) => {
                let (least, most) =
                    (if is_positive { "0" } else { "-infinity" }, most.map_or("infinity".into(), Number::text));
                format!("dvar float x{at} in {least}..{most};\n")
            }
            None => format!("dvar int x{at} in 0..2;\n"),
        };
        let constraint = |it: &Constraint| match &it.second {
            Some(second) => format!(
                "  {} {} {};\n",
                comparison(&it.first),
                if it.negated { "=>" } else { "||" },
                comparison(second)
            ),
            None => format!("  {};\n", comparison(&it.first)),
        };
        let declarations: String = (0..self.costs.len()).map(declaration).collect();
        let constraints: String = self.constraints.iter().map(constraint).collect();
        format!("{declarations}minimize {};\nsubject to {{\n{constraints}}}\n", sum(&self.costs))
    }

    /// For each value of the integers and each way to meet the constraints, the best point. Its cost comes first, and
    /// is minus infinity if it has no least. A comparison may fail by `slack`, and its opposite must hold by `margin`.
    fn best_points(&self, slack: Number, margin: Number) -> Vec<(f64, Vec<f64>)> {
        let (floats, integers) = (self.floats.len(), self.costs.len() - self.floats.len());
        let choices = self.constraints.iter().filter(|it| it.second.is_some()).count();
        let cases =
            (0..3_usize.pow(integers as u32)).flat_map(|values| (0..1 << choices).map(move |ways| (values, ways)));
        let best = |(values, mut ways): (usize, u32)| {
            let values: Vec<usize> = (0..integers as u32).map(|at| values / 3_usize.pow(at) % 3).collect();
            // The first variable is the cost.
            let row = |cost: i8, weights: &[Number], sign: i8, end: RBig| {
                let fixed = weights[floats..]
                    .iter()
                    .zip(&values)
                    .fold(RBig::ZERO, |sum, (a, &x)| sum + a.exact() * RBig::from(x));
                let weights = weights[..floats].iter().map(|weight| weight.exact() * RBig::from(sign));
                Inequality {
                    weights: [cost.into()].into_iter().chain(weights).collect(),
                    most: end - fixed * RBig::from(sign),
                }
            };
            let mut rows = vec![row(-1, &self.costs, 1, RBig::ZERO), row(1, &self.costs, -1, RBig::ZERO)];
            for (at, &(is_positive, most)) in self.floats.iter().enumerate() {
                let alone: Vec<Number> = (0..self.costs.len()).map(|other| Number((other == at).into(), 0)).collect();
                rows.extend(is_positive.then(|| row(0, &alone, -1, slack.exact())));
                rows.extend(most.map(|most| row(0, &alone, 1, most.exact() + slack.exact())));
            }
            for Constraint { first, second, negated } in &self.constraints {
                let takes_second = ways & 1 == 1;
                ways >>= u32::from(second.is_some());
                let second = second.as_ref().filter(|_| takes_second);
                let Comparison { weights, is_equality, end } = second.unwrap_or(first);
                if *negated && second.is_none() {
                    let margin = margin.exact() * (RBig::ONE + Number(end.0.abs(), end.1).exact() / RBig::from(900));
                    rows.push(row(0, weights, -1, -end.exact() - margin));
                } else {
                    rows.push(row(0, weights, 1, end.exact() + slack.exact()));
                    rows.extend(is_equality.then(|| row(0, weights, -1, slack.exact() - end.exact())));
                }
            }
            let least = minimise_first(rows, floats + 1)?;
            let point =
                least.point[1..].iter().map(|value| value.to_f64().value()).chain(values.iter().map(|&it| it as f64));
            Some((if least.is_bounded { least.point[0].to_f64().value() } else { f64::NEG_INFINITY }, point.collect()))
        };
        let mut points: Vec<_> = cases.filter_map(best).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points
    }
}

/// The status of a model's answer, or what is wrong with that.
fn try_model(folder: &Folder, model: &Model, options: &SolveOptions) -> Result<Status, String> {
    folder.write("model.mod", model.text());
    let loaded = oplz::load(&Input::new(folder.path("model.mod"))).unwrap();
    let outcome = loaded.solve(options).map_err(|error| error.to_string())?;
    let report: serde_json::Value = serde_json::from_str(&outcome.to_json()).unwrap();
    let is_valid = |(_, point): &(f64, Vec<f64>)| {
        let values = point.iter().enumerate().map(|(at, &value)| (format!("x{at}"), value.into()));
        folder.write("point.json", serde_json::Value::Object(values.collect()).to_string());
        loaded.verify(folder.path("point.json"), &VerifyOptions::default()).is_ok_and(|it| it.status() == Status::Valid)
    };
    let allowance = |cost: f64, point: &[f64]| {
        let parts =
            model.costs.iter().zip(point).map(|(weight, value)| (weight.exact().to_f64().value() * value).abs());
        1e-9 + 1e-5 * cost.abs() + 1e-8 * parts.sum::<f64>()
    };
    let (none, status) = (Number(0, 0), outcome.status());
    let exact = model.best_points(none, Number(101, -8));
    let accepted = exact.iter().take(4).find(|point| is_valid(point));
    let widest = || model.best_points(Number(11, -7), none);
    let fault = match (status, accepted, report["bound"].as_f64()) {
        (Status::Infeasible, Some(_), _) => "`verify` accepts an exact solution",
        (Status::Infeasible, ..) if model.best_points(Number(9, -7), Number(2, -6)).iter().take(4).any(is_valid) => {
            "`verify` accepts a point within the tolerance"
        }
        (Status::Unbounded, ..) if widest().first().is_none_or(|best| best.0.is_finite()) => {
            "the cost has a least value"
        }
        (_, Some((cost, point)), Some(bound)) if cost.is_infinite() || bound > cost + allowance(*cost, point) => {
            "an exact solution beats the bound"
        }
        (Status::Optimal, Some(_), Some(bound))
            if model
                .best_points(none, none)
                .first()
                .is_some_and(|(cost, point)| bound < cost - allowance(*cost, point)) =>
        {
            "the optimum is better than any exact solution"
        }
        _ => return Ok(status),
    };
    Err(format!("{fault}: {:?}\n{report}", accepted.or(exact.first())))
}

fn holds_on_random_models(family: u64, integers: usize, has_logic: bool) {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let (first, count): (u64, u64) = (setting("OPLZ_FIRST_MODEL", 0), setting("OPLZ_MODELS", 100));
    let (folder, mut faults, mut undecided) = (Folder::with(&[]), Vec::new(), Vec::new());
    for seed in first..first + count {
        let model = Model::random(&mut Rng::with_seed(8 * seed + family), integers, has_logic);
        let mut options = SolveOptions::default();
        options.engine = [Engine::Auto, Engine::Highs, Engine::Scip, Engine::Z3, Engine::Auto][seed as usize % 5];
        // A failure is to end in an assertion, not in a hang.
        (options.threads, options.time_limit) = (Some(1), Some(Duration::from_secs(20)));
        match try_model(&folder, &model, &options) {
            Ok(Status::Feasible | Status::Unknown) => undecided.push(seed),
            Ok(_) => {}
            Err(fault) => faults.push(format!("seed {seed}, {:?}:\n{}{fault}\n", options.engine, model.text())),
        }
    }
    println!("{count} models, {} faults, {} undecided: {undecided:?}", faults.len(), undecided.len());
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(20 * undecided.len() as u64 <= count, "too many are undecided");
}

#[test]
fn linear_programs() {
    holds_on_random_models(0, 0, false);
}

#[test]
fn mixed_integer_programs() {
    holds_on_random_models(1, 2, false);
}

#[test]
fn logic_on_floats() {
    holds_on_random_models(2, 0, true);
}

#[test]
fn logic_on_floats_and_integers() {
    holds_on_random_models(3, 1, true);
}
