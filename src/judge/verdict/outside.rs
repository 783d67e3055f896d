//! Says why a value is not in a set.

use rustc_hash::FxHashMap;

use super::explain::{Explainer, Reason, Subject};
use crate::judge::eval::{Result, Set, Value};
use crate::z::tree::{Arrow, Toolkit};

impl Explainer<'_, '_> {
    /// Why the value of `name` is not in a set.
    pub fn outside(&mut self, subject: &Subject, value: &Value, set: &Value) -> Result<Reason> {
        let call = set.as_call();
        if let (Some((function, operands)), Value::Set(_) | Value::Described(_)) = (call, value) {
            let listed = self.machine.list(value)?;
            if let Some(reason) = self.not_of_kind(subject, &listed, function, operands)? {
                return Ok(reason);
            }
        }
        let needs = match call {
            Some((Toolkit::Integers | Toolkit::Naturals | Toolkit::Positives, _)) if value.as_int().is_none() => {
                "an integer".into()
            }
            Some((Toolkit::Naturals, _)) => "0 or more".into(),
            Some((Toolkit::Positives, _)) => "1 or more".into(),
            _ => format!("a value in {}", self.show(set)),
        };
        let (name, shown) = (subject.name, self.show(value));
        let subject = if shown == name { shown } else { format!("{name} = {shown}") };
        Ok(Reason { message: format!("{subject}, needs {needs}"), miss: self.distance(value, set)? })
    }

    fn distance(&mut self, value: &Value, set: &Value) -> Result<Option<f64>> {
        let Some(number) = value.as_real() else { return Ok(None) };
        Ok(match (self.machine.integer_bounds(set)?, set) {
            (Some([low, high]), _) => {
                let (low, high) = (low.map_or(f64::MIN, |low| low as f64), high.map_or(f64::MAX, |high| high as f64));
                Some((number - number.round().max(low).min(high)).abs())
            }
            (None, Value::Set(set)) => {
                set.iter().filter_map(|other| Some((other.as_real()? - number).abs())).reduce(f64::min)
            }
            _ => None,
        })
    }

    /// What keeps a set out of a power set, or a set of relations or of sequences.
    fn not_of_kind(
        &mut self,
        subject: &Subject,
        value: &Set,
        function: Toolkit,
        operands: &[Value],
    ) -> Result<Option<Reason>> {
        let name = subject.name;
        match (function, operands) {
            (Toolkit::Power | Toolkit::Power1 | Toolkit::Finite | Toolkit::Finite1, [base]) => {
                let stray = self.first_outside(value.iter(), base)?;
                Ok(stray.map(|stray| {
                    format!("{name} has {}, which is not in {}", self.show(&stray), self.show(base)).into()
                }))
            }
            (Toolkit::Arrow(arrow), [source, target]) => {
                match self.stray_pair(subject, value, arrow, source, target)? {
                    None => Ok(self.missing_pair(name, value, arrow, source, target)),
                    found => Ok(found),
                }
            }
            (Toolkit::Seq | Toolkit::Seq1 | Toolkit::Iseq, [base]) => {
                let arrow = if function == Toolkit::Iseq { Arrow::PartialInjection } else { Arrow::Partial };
                self.stray_pair(subject, value, arrow, &Set::Range(1, value.len() as i64).into(), base)
            }
            _ => Ok(None),
        }
    }

    /// A pair that a relation must not have.
    fn stray_pair(
        &mut self,
        subject: &Subject,
        value: &Set,
        arrow: Arrow,
        source: &Value,
        target: &Value,
    ) -> Result<Option<Reason>> {
        let (name, domain) = (subject.name, value.domain());
        let mut taken = FxHashMap::default();
        for (argument, cell) in value.pairs() {
            let cell_name = |this: &mut Self, argument: &Value| this.part_name(subject, &domain, argument);
            let message = match &*value.images(&argument) {
                _ if !self.machine.member(&argument, source)? => {
                    format!("{name} has a value at {}, which is not in {}", self.show(&argument), self.show(source))
                }
                _ if !self.machine.member(&cell, target)? => {
                    let name = &cell_name(self, &argument)?;
                    return self.outside(&Subject { name, node: None }, &cell, target).map(Some);
                }
                [a, b, ..] if arrow.functional() => {
                    format!("{name} relates {} to both {} and {}", self.show(&argument), self.show(a), self.show(b))
                }
                _ if !arrow.injective() => continue,
                _ => match taken.insert(cell.clone(), argument.clone()) {
                    Some(other) => format!(
                        "{} and {} are both {}",
                        cell_name(self, &other)?,
                        cell_name(self, &argument)?,
                        self.show(&cell)
                    ),
                    None => continue,
                },
            };
            return Ok(Some(message.into()));
        }
        Ok(None)
    }

    /// An argument or a value that a relation must have.
    fn missing_pair(
        &mut self,
        name: &str,
        value: &Set,
        arrow: Arrow,
        source: &Value,
        target: &Value,
    ) -> Option<Reason> {
        for (needed, all, present, words) in [
            (arrow.total(), source, value.domain(), "has no value at"),
            (arrow.surjective(), target, value.range().into(), "never takes the value"),
        ] {
            if needed
                && let Value::Set(all) = all
                && let Some(missing) = all.iter().find(|element| !present.contains(element))
            {
                return Some(format!("{name} {words} {}", self.show(&missing)).into());
            }
        }
        None
    }

    fn first_outside(&mut self, elements: impl Iterator<Item = Value>, set: &Value) -> Result<Option<Value>> {
        for element in elements {
            if !self.machine.member(&element, set)? {
                return Ok(Some(element));
            }
        }
        Ok(None)
    }
}
