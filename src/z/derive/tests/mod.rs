//! Each construct must be able to say yes and no, and to name the right line when it says no.
//!
//! Every case is judged three times: by the derived specification, and by the emitted document in both markups,
//! read back as if a person had written it.

mod core;
mod globals;
mod scheduling;
mod windows;

use std::sync::Arc;

use crate::data::{DataSources, Instance};
use crate::judge::bind::{self, Binding};
use crate::judge::{Checker, Options, Verdict};
use crate::source::Context;
use crate::value::{Assignment, Interval, Kind, Segment, Value};
use crate::z;

/// A model with its checkers; the derived one comes first.
struct Case {
    cx: Context,
    checkers: Vec<(Checker, String)>,
}

/// Stands for line numbers: the assignment is a solution.
const VALID: &[usize] = &[];

fn load(cx: &Context, text: &str) -> Instance {
    let model = crate::opl::load(cx, &cx.add("test.mod", text)).unwrap();
    Instance::load(cx, Arc::new(model), &DataSources::default()).unwrap()
}

impl Case {
    #[track_caller]
    fn of(text: &str) -> Case {
        let cx = Context::default();
        let instance = load(&cx, text);
        let mut checkers = vec![(crate::judge::derive(&cx, &instance).unwrap(), "the derivation".to_owned())];
        for unicode in [false, true] {
            let document = crate::emit::z::emit(&cx, instance.model(), None, unicode).unwrap();
            let bound = z::read(&cx, &cx.add("test.tex", &document))
                .and_then(|read| bind::to_model(&cx, &read, None, &instance));
            let document = document.rsplit("maketitle").next().unwrap().to_owned();
            match bound {
                Ok(Binding::Fits(checker)) => checkers.push((checker, document)),
                Ok(Binding::Misfit(violations)) => panic!("{violations:?} in {document}"),
                Err(errors) => panic!("{errors:?} in {document}"),
            }
        }
        Case { cx, checkers }
    }

    /// `values` has the cells of each variable, with `;` between variables.
    #[track_caller]
    fn verdicts(&self, values: &str) -> Vec<Verdict> {
        let layout = self.checkers[0].0.layout();
        assert_eq!(values.split(';').count(), layout.len());
        let variables = layout.iter().zip(values.split(';')).map(|(variable, cells)| {
            let cells = cells.split_whitespace().map(|text| cell(text, &variable.kind)).collect();
            (variable.name.clone(), variable.value(cells))
        });
        let assignment: Assignment = variables.collect();
        let verdict = |(checker, name): &(Checker, String)| {
            checker
                .verify(&self.cx, &assignment, &Options::default())
                .unwrap_or_else(|error| panic!("{error:?} in {name}"))
        };
        self.checkers.iter().map(verdict).collect()
    }

    /// The assignment breaks exactly these lines of the model, and the documents agree on whether it breaks any.
    #[track_caller]
    fn breaks(&self, values: &str, lines: &[usize]) -> &Case {
        let verdicts = self.verdicts(values);
        let mut found = Vec::new();
        if let Verdict::Rejected(rejection) = &verdicts[0] {
            assert!(
                rejection.violations.iter().any(|it| it.fault != crate::judge::Fault::Undefined),
                "{values}: {rejection:?}"
            );
            found.extend(rejection.violations.iter().map(|violation| self.cx.line(violation.place.span)));
        }
        found.sort_unstable();
        found.dedup();
        assert_eq!(found, lines, "{values}: {:?}", verdicts[0]);
        for (verdict, (_, name)) in verdicts.iter().zip(&self.checkers) {
            assert_eq!(matches!(verdict, Verdict::Valid(_)), lines.is_empty(), "{values}: {verdict:?} in {name}");
        }
        self
    }

    /// The assignment is a solution with this objective.
    #[track_caller]
    fn scores(&self, values: &str, objective: &str) -> &Case {
        for (verdict, (_, name)) in self.verdicts(values).iter().zip(&self.checkers) {
            let Verdict::Valid(verified) = verdict else { panic!("{values}: {verdict:?} in {name}") };
            let criteria: Vec<String> = verified.objective().iter().map(Value::to_string).collect();
            assert_eq!(criteria.join(" "), objective, "{values} in {name}");
        }
        self
    }

    /// The label and the bindings of each violation.
    #[track_caller]
    fn places(&self, values: &str) -> Vec<String> {
        let Verdict::Rejected(rejection) = self.verdicts(values).remove(0) else { panic!("{values} is valid") };
        let places = rejection.violations.iter().map(|violation| {
            let bindings = violation.place.bindings.iter().map(|(name, value)| format!(" {name}={value}"));
            violation.place.label.as_deref().unwrap_or("-").to_owned() + &bindings.collect::<String>()
        });
        places.collect()
    }
}

/// A number; an interval as `-`, `0..3` or `0..7/2` with its size; offsets as `0,2`; or segments as `0..3/1,3..5/2`.
fn cell(text: &str, kind: &Kind) -> Value {
    let numbers =
        |text: &str| -> Vec<i64> { text.split(['.', '/', ',']).filter_map(|part| part.parse().ok()).collect() };
    match (kind, &numbers(text)[..]) {
        (Kind::Float, _) => Value::Float(text.parse().unwrap()),
        (Kind::Member(_), _) => Value::string(text),
        (Kind::Interval, []) => Value::Interval(Arc::default()),
        (Kind::Interval, &[start, end, ref size @ ..]) => {
            let size = size.first().copied().unwrap_or(end - start);
            Value::Interval(Arc::new(Interval { present: true, start, end, size }))
        }
        (Kind::Sequence, offsets) => Value::Sequence(Arc::new(offsets.iter().map(|&offset| offset as usize).collect())),
        (Kind::States, parts) => {
            let segments = parts.chunks(3).map(|part| Segment { start: part[0], end: part[1], state: part[2] });
            Value::States(Arc::new(segments.collect()))
        }
        _ => Value::Int(text.parse().unwrap()),
    }
}
