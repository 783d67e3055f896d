//! Small random integer models, and their solutions by enumeration with the Z evaluator.

use std::sync::Arc;

use fastrand::Rng;

use crate::commands::load::{Loaded, Text};
use crate::commands::subject::Subject;
use crate::data::DataSources;
use crate::judge::{self, Verdict};
use crate::source::Context;
use crate::value::{Assignment, Value};

/// The cells of `x`, the one array of variables.
pub(super) const CELLS: usize = 3;

/// A model in parts, so that a test can take some away. Each constraint is on a line of its own.
#[derive(Clone, Debug)]
pub(super) struct Sketch {
    pub domains: [(i64, i64); CELLS],
    pub objective: Option<String>,
    pub constraints: Vec<String>,
}

impl Sketch {
    /// The line of the first constraint.
    pub const FIRST_LINE: usize = 5;

    pub fn random(rng: &mut Rng, most_constraints: usize) -> Sketch {
        let low = rng.i64(-3..=1);
        // Equal domains and constraints over all pairs make symmetries, which the rest may or may not break.
        let domains = [(); CELLS].map(|()| (low - i64::from(rng.u8(..8) == 0), low + 3));
        let mut writer = Writer { rng, index: None };
        let constraints = (0..writer.rng.usize(1..=most_constraints)).map(|_| writer.constraint()).collect();
        let sense = writer.pick(&["minimize", "maximize"]);
        let objective = match writer.rng.u8(..4) {
            0 => None,
            1 => Some(format!("{sense} {}(i in 1..3) x[i];", writer.pick(&["sum", "max", "min"]))),
            _ => Some(format!("{sense} {};", writer.term(2))),
        };
        Sketch { domains, objective, constraints }
    }

    /// The same with one constraint written anew.
    pub fn mutated(&self, rng: &mut Rng) -> Sketch {
        let mut sketch = self.clone();
        let constraint = &mut sketch.constraints[rng.usize(..self.constraints.len())];
        let (from, to) =
            [("<=", "<"), (">=", ">"), ("||", "&&"), ("1)", "2)"), (" + ", " - "), ("!=", ">")][rng.usize(..6)];
        *constraint = if constraint.contains(from) {
            constraint.replacen(from, to, 1)
        } else {
            Writer { rng, index: None }.constraint()
        };
        sketch
    }

    pub fn text(&self) -> String {
        let ends = |end: fn(&(i64, i64)) -> i64| format!("{:?}", self.domains.each_ref().map(end));
        let (lows, highs, objective) =
            (ends(|it| it.0), ends(|it| it.1), self.objective.as_deref().unwrap_or_default());
        format!(
            "using CP; int a[-1..1] = [2, -3, 1]; int low[1..3] = {lows}; int high[1..3] = {highs};\n\
             dvar int x[i in 1..3] in low[i]..high[i];\n{objective}\nsubject to {{\n{};\n}}",
            self.constraints.join(";\n")
        )
    }

    pub fn load(&self, cx: &Context, spec: Option<&Sketch>) -> Loaded {
        load(cx, &self.text(), spec.map(Sketch::text).as_deref())
    }

    /// Every assignment within the domains, with the evaluator's verdict on it. None if the model has an error,
    /// such as a constant divisor that is zero.
    pub fn verdicts(&self) -> Option<Vec<(Vec<Value>, Verdict)>> {
        let cx = Context::default();
        let subject = Subject::prepare(&cx, &self.load(&cx, None), &()).ok()?.ok()?;
        subject.ground(&cx).ok()?;
        let checker = subject.checker(&cx).unwrap();
        let extend = |points: Vec<Vec<Value>>, &(low, high): &(i64, i64)| {
            points
                .iter()
                .flat_map(|point| (low..=high).map(|value| [point.clone(), vec![Value::Int(value)]].concat()))
                .collect()
        };
        let judge = |cells: Vec<Value>| {
            let assignment = Assignment::from([("x".into(), checker.layout()[0].value(cells.clone()))]);
            (cells, checker.verify(&cx, &assignment, &judge::Options::default()).unwrap())
        };
        Some(self.domains.iter().fold(vec![Vec::new()], extend).into_iter().map(judge).collect())
    }

    /// Each solution with its objective, ascending.
    pub fn solutions(&self) -> Option<Vec<(Vec<Value>, Vec<Value>)>> {
        let valid = |(cells, verdict)| {
            if let Verdict::Valid(it) = verdict { Some((cells, it.objective().to_vec())) } else { None }
        };
        Some(self.verdicts()?.into_iter().filter_map(valid).collect())
    }
}

/// A model without data, and perhaps another as its specification.
pub(super) fn load(cx: &Context, model: &str, spec: Option<&str>) -> Loaded {
    let text = |text: &str| {
        let model = crate::opl::load(cx, &cx.add("random.mod", text));
        Text::Opl(Arc::new(model.unwrap_or_else(|errors| panic!("{errors:?} in\n{text}"))))
    };
    Loaded { files: Vec::new(), model: text(model), data: DataSources::default(), spec: spec.map(text), schema: None }
}

struct Writer<'a> {
    rng: &'a mut Rng,
    /// The iterator of the `forall` being written.
    index: Option<&'static str>,
}

impl Writer<'_> {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.rng.usize(..choices.len())]
    }

    fn constraint(&mut self) -> String {
        let gap = self.rng.u8(1..=2);
        match self.rng.u8(..10) {
            0 => format!("forall(ordered i, j in 1..3) abs(x[i] - x[j]) >= {gap}"),
            1 => format!("forall(ordered i, j in 1..3) x[i] + {gap} <= x[j] || x[j] + 1 <= x[i]"),
            2 | 3 => {
                self.index = Some("i");
                let body = self.condition(1);
                self.index = None;
                format!("forall(i in 1..3) {body}")
            }
            _ => self.condition(2),
        }
    }

    fn condition(&mut self, depth: u8) -> String {
        match if depth == 0 { 9 } else { self.rng.u8(..10) } {
            0 => format!("!({})", self.condition(depth - 1)),
            1..=3 => format!(
                "({}) {} ({})",
                self.condition(depth - 1),
                self.pick(&["||", "||", "=>", "&&", "==", "!="]),
                self.condition(depth - 1)
            ),
            4 if self.rng.bool() => "allDifferent(x)".to_owned(),
            4 => format!("{} in {{-2, 0, 1}}", self.variable()),
            _ => format!(
                "{} {} {}",
                self.term(depth.max(1)),
                self.pick(&["<=", ">=", "<", ">", "!=", "!=", "=="]),
                self.term(0)
            ),
        }
    }

    fn variable(&mut self) -> String {
        let cell = self.pick(&["1", "2", "3"]);
        format!("x[{}]", self.index.filter(|_| self.rng.u8(..4) > 0).unwrap_or(cell))
    }

    fn term(&mut self, depth: u8) -> String {
        match if depth == 0 { self.rng.u8(..3) } else { self.rng.u8(1..14) } {
            0 => format!("({})", self.rng.i8(-3..=3)),
            1..=3 => self.variable(),
            4..=6 => format!("({} {} {})", self.term(depth - 1), self.pick(&["+", "-", "*"]), self.term(depth - 1)),
            7 => {
                format!("({} {} {})", self.term(depth - 1), self.pick(&["div", "mod"]), self.pick(&["2", "3", "(-2)"]))
            }
            8 => format!("({} {} {})", self.term(depth - 1), self.pick(&["div", "mod"]), self.variable()),
            9 => format!("{}({}, {})", self.pick(&["minl", "maxl"]), self.term(depth - 1), self.term(0)),
            10 => format!("({})", self.condition(depth - 1)),
            11 if self.rng.bool() => format!("a[{}]", self.variable()),
            11 => format!("x[{} + 2]", self.variable()),
            12 => format!("count(x, {})", self.rng.i8(-1..=1)),
            _ => format!("({} ? {} : {})", self.condition(0), self.term(0), self.term(0)),
        }
    }
}
