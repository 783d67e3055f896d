//! Says why a predicate is false, with the values that make it so.

use super::By;
use crate::judge::eval::{Machine, Result, Set, Stop, Truth, Value};
use crate::judge::resolved::{Abstraction, Grade, Kind, Meaning, Node, Slot};
use crate::source::Span;
use crate::value::{self, Name};
use crate::z::tree::{Quantifier, Relation};

/// How many operands of a disjunction are explained.
const MOST_PARTS: usize = 3;

/// A line for a report.
pub(super) struct Reason {
    pub message: String,
    pub miss: Option<f64>,
}

impl From<String> for Reason {
    fn from(message: String) -> Reason {
        Reason { message, miss: None }
    }
}

impl Reason {
    fn after(self, start: &str) -> Reason {
        Reason { message: format!("{start}{}", self.message), ..self }
    }
}

/// Explains one instance, whose names are bound in the machine.
pub(super) struct Explainer<'a, 'p> {
    pub machine: &'a mut Machine<'p>,
    /// Whether to spell things as OPL does.
    pub opl: bool,
    pub bindings: &'a [(Name, value::Value)],
    /// Whether data go by their names, as they do where no variable is to blame.
    pub name_data: bool,
    /// The value of each name of the `let`s around the node at hand.
    pub lets: Vec<(Slot, Node)>,
    /// The text of the relation at hand. A part with the same span has no text of its own.
    pub relation: Option<Span>,
    /// Whether the reason lies in what a global constraint means, and not in its text.
    implied: bool,
}

/// What a reason is about.
pub(super) struct Subject<'a> {
    pub name: &'a str,
    /// It names the cells of a function that is written out.
    pub node: Option<&'a Node>,
}

impl<'a, 'p> Explainer<'a, 'p> {
    pub fn new(machine: &'a mut Machine<'p>, by: By, bindings: &'a [(Name, value::Value)]) -> Self {
        Explainer {
            machine,
            opl: by == By::Model,
            bindings,
            name_data: false,
            lets: Vec::new(),
            relation: None,
            implied: false,
        }
    }

    /// The line for something undefined. An error is passed on.
    pub fn undefined(&mut self, stop: &Stop) -> Result<Reason> {
        let Stop::Undefined(undefined) = stop else { return Err(stop.clone()) };
        if undefined.open {
            return Err(Stop::Error(stop.clone().into()));
        }
        let text = undefined.span.map_or_else(|| "it".to_owned(), |span| format!("`{}`", self.source(span, &[])));
        Ok(format!("{text} is undefined: {}", undefined.why).into())
    }

    /// The line for a predicate that is false.
    pub fn failure(&mut self, node: &Node, span: Span, domain: bool) -> Result<Reason> {
        match self.why(node, true) {
            Ok(reason) if self.opl && self.implied && !domain => {
                let text = self.source(span, &[]);
                Ok(if reason.message.contains(&text) { reason } else { reason.after(&format!("{text}: ")) })
            }
            // The explanation evaluates parts that the predicate itself may not have needed.
            Err(Stop::Error(error)) if error.is_stop() => Err(error.into()),
            Err(_) => Ok(format!("`{}` is false", self.source(span, &[])).into()),
            reason => reason,
        }
    }

    /// Why a predicate does not have the `wanted` value.
    fn why(&mut self, node: &Node, wanted: bool) -> Result<Reason> {
        match (&node.kind, wanted) {
            (Kind::Not(inner), _) => self.why(inner, !wanted),
            (Kind::Let(values, body), _) => self.enter(values).and_then(|()| self.why(body, wanted)),
            (Kind::Relation(relation, sides), _) => match self.flagged(*relation, sides)? {
                Some(condition) => {
                    self.implied = true;
                    self.why(condition, wanted)
                }
                None => self.relation(node, *relation, sides, wanted),
            },
            (Kind::And(parts), true) | (Kind::Or(parts), false) => {
                let against = |part: &&Node| self.machine.truth(part).is_ok_and(|truth| truth == (!wanted).into());
                match parts.iter().find(against) {
                    Some(part) => self.why(part, wanted),
                    None => Ok(self.plainly(node, wanted)),
                }
            }
            (Kind::Or(parts), true) | (Kind::And(parts), false) if !parts.is_empty() => {
                self.alternatives(parts, wanted)
            }
            (Kind::Implies(sides), true) => {
                let condition = self.text(&sides[0]);
                let reason = self.why(&sides[1], true)?;
                Ok(if sides[0].span == node.span {
                    reason
                } else {
                    reason.after(&format!("`{condition}` holds, but "))
                })
            }
            (Kind::Iff(sides), _) if sides[0].span != sides[1].span => {
                let [left, right] = [&sides[0], &sides[1]].map(|side| {
                    let truth = self.machine.truth(side).is_ok_and(|truth| truth == Truth::True);
                    format!("`{}` is {truth}", self.text(side))
                });
                Ok(format!("{left}, {} {right}", if wanted { "but" } else { "and" }).into())
            }
            (Kind::Quantified(Quantifier::All, inner), true) | (Kind::Quantified(Quantifier::Exists, inner), false) => {
                self.counterexample(node, inner, wanted)
            }
            (Kind::Quantified(Quantifier::ExistsOne, inner), true) if !self.opl => self.witnesses(inner),
            _ => Ok(self.plainly(node, wanted)),
        }
    }

    /// The condition `c` behind `flag = 1`, where the derivation defines `flag` as `if c then 1 else 0`: the guards of
    /// a `dexpr`. Binds the indices of the flag's cell.
    fn flagged(&mut self, relation: Relation, [flag, one]: &[Node; 2]) -> Result<Option<&'p Node>> {
        let is = |node: &Node, wanted| matches!(node.kind, Kind::Literal(Value::Int(value)) if value == wanted);
        let (name, index) = match &flag.kind {
            Kind::Apply(parts) => (&parts[0], Some(&parts[1])),
            _ => (flag, None),
        };
        let Kind::Global(id) = name.kind else { return Ok(None) };
        let program = self.machine.program;
        let Meaning::Equal(definition) = &program.globals[id].meaning else { return Ok(None) };
        let (cells, body) = match &definition.kind {
            Kind::Lambda(inner) => (Some(inner), &inner.body),
            _ => (None, definition),
        };
        let Kind::Conditional(parts) = &body.kind else { return Ok(None) };
        if !(self.opl && relation == Relation::Equal && is(one, 1) && is(&parts[1], 1) && is(&parts[2], 0)) {
            return Ok(None);
        }
        if let Some((cells, index)) = cells.zip(index) {
            let index = self.machine.value(index)?;
            return Ok(self.machine.admits(cells, &index)?.then_some(&parts[0]));
        }
        Ok(Some(&parts[0]))
    }

    pub fn enter(&mut self, values: &[(Slot, Node)]) -> Result<()> {
        self.lets.extend(values.iter().cloned());
        self.machine.bind_all(values)
    }

    fn plainly(&mut self, node: &Node, wanted: bool) -> Reason {
        format!("`{}` {}", self.text(node), if wanted { "is false" } else { "holds, and must not" }).into()
    }

    fn alternatives(&mut self, parts: &[Node], wanted: bool) -> Result<Reason> {
        let reasons = parts.iter().take(MOST_PARTS).map(|part| self.why(part, wanted)).collect::<Result<Vec<_>>>()?;
        let mut message = reasons.iter().map(|reason| &*reason.message).collect::<Vec<_>>().join("; or ");
        if parts.len() > MOST_PARTS {
            message += &format!("; or one of {} more", parts.len() - MOST_PARTS);
        }
        Ok(Reason { message, miss: reasons.iter().filter_map(|reason| reason.miss).reduce(f64::min) })
    }

    fn counterexample(&mut self, node: &Node, inner: &Abstraction, wanted: bool) -> Result<Reason> {
        let none = self.machine.each(&inner.binder, &mut |machine, doubt| {
            Ok(doubt.is_some() || !machine.truth(&inner.body).is_ok_and(|truth| truth == (!wanted).into()))
        })?;
        if none {
            return Ok(self.plainly(node, wanted));
        }
        self.implied = true;
        let start = if self.opl { String::new() } else { format!("for {}: ", self.names(inner)) };
        Ok(self.why(&inner.body, wanted)?.after(&start))
    }

    fn witnesses(&mut self, inner: &Abstraction) -> Result<Reason> {
        let mut found = Vec::new();
        self.machine.for_each(&inner.binder, |machine| {
            if machine.truth(&inner.body)? == Truth::True {
                found.push(machine.value(&inner.tuple)?);
            }
            Ok(())
        })?;
        let names: Vec<&str> =
            inner.binder.declared.iter().map(|(slot, _)| &*self.machine.program.slots[*slot]).collect();
        let (text, names, miss) =
            (self.text_without(&inner.body, inner), names.join(", "), found.len().abs_diff(1) as f64);
        let these = match found.len() {
            0 => format!("no {names}"),
            _ => format!("each {names} in {}", Value::from(found.into_iter().collect::<Set>())),
        };
        let subject = if matches!(&inner.body.kind, Kind::And(parts) if parts.is_empty()) {
            "it".into()
        } else {
            format!("`{text}`")
        };
        Ok(Reason { message: format!("{subject} holds for {these}, needs exactly one"), miss: Some(miss) })
    }

    fn names(&self, inner: &Abstraction) -> String {
        let name = |(slot, _): &(usize, Node)| {
            format!("{} = {}", self.machine.program.slots[*slot], self.machine.local(*slot))
        };
        inner.binder.declared.iter().map(name).collect::<Vec<_>>().join(", ")
    }

    fn relation(&mut self, node: &Node, relation: Relation, [left, right]: &[Node; 2], wanted: bool) -> Result<Reason> {
        self.name_data = node.grade == Grade::Data;
        self.relation = Some(node.span);
        self.implied |= left.span == node.span || right.span == node.span;
        let Some(relation) = (if wanted { Some(relation) } else { negation(relation) }) else {
            return Ok(self.plainly(node, wanted));
        };
        let (a, b) = (self.machine.value(left)?, self.machine.value(right)?);
        let is_set = matches!(a, Value::Set(_) | Value::Described(_));
        match relation {
            Relation::In => {
                let name = self.subject(left)?;
                self.implied |= is_set;
                self.outside(&Subject { name: &name, node: Some(left) }, &a, &b)
            }
            Relation::NotIn => Ok(format!("{}, must not be in {}", self.side(left)?, self.show(&b)).into()),
            Relation::Subset | Relation::Equal if is_set => self.sets(node, [left, right], [&a, &b], relation),
            Relation::Equal
            | Relation::NotEqual
            | Relation::Less
            | Relation::AtMost
            | Relation::Greater
            | Relation::AtLeast => {
                if left.grade == Grade::Data && right.grade != Grade::Data {
                    self.comparison(converse(relation), [right, left], [&b, &a])
                } else {
                    self.comparison(relation, [left, right], [&a, &b])
                }
            }
            _ => Ok(format!("`{}` is false: {}, and {}", self.text(node), self.side(left)?, self.side(right)?).into()),
        }
    }

    fn comparison(&mut self, relation: Relation, [subject, bound]: [&Node; 2], [a, b]: [&Value; 2]) -> Result<Reason> {
        let (subject, bound) = (self.side(subject)?, self.side(bound)?);
        let needs = match relation {
            Relation::Less => format!("less than {bound}"),
            Relation::AtMost => format!("{bound} or less"),
            Relation::Greater => format!("more than {bound}"),
            Relation::AtLeast => format!("{bound} or more"),
            Relation::NotEqual => format!("anything but {bound}"),
            _ => format!("exactly {bound}"),
        };
        let strict = matches!(relation, Relation::Less | Relation::Greater | Relation::NotEqual);
        let step = f64::from(strict && matches!((a, b), (Value::Int(_), Value::Int(_))));
        let gaps = a
            .choices()
            .iter()
            .flat_map(|a| b.choices().iter().filter_map(|b| Some((a.as_real()? - b.as_real()?).abs())));
        let miss = gaps.filter(|gap| !gap.is_nan()).reduce(f64::min).map(|gap| gap + step);
        Ok(Reason { message: format!("{subject}, needs {needs}"), miss })
    }

    fn sets(&mut self, node: &Node, sides: [&Node; 2], values: [&Value; 2], relation: Relation) -> Result<Reason> {
        for (one, other) in [(0, 1), (1, 0)].into_iter().take(if relation == Relation::Subset { 1 } else { 2 }) {
            let elements = self.machine.list(values[one])?;
            for element in elements.iter() {
                if !self.machine.at_grade(node.grade, |machine| machine.member(&element, values[other]))? {
                    let (owner, rest) = (self.subject(sides[one])?, self.side(sides[other])?);
                    return Ok(format!("{owner} has {}, which is not in {rest}", self.show(&element)).into());
                }
            }
        }
        Ok(self.plainly(node, true))
    }
}

fn negation(relation: Relation) -> Option<Relation> {
    use Relation as R;
    let opposites = [(R::Equal, R::NotEqual), (R::Less, R::AtLeast), (R::AtMost, R::Greater), (R::In, R::NotIn)];
    opposites.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]).find(|(a, _)| *a == relation).map(|(_, b)| b)
}

fn converse(relation: Relation) -> Relation {
    match relation {
        Relation::Less => Relation::Greater,
        Relation::AtMost => Relation::AtLeast,
        Relation::Greater => Relation::Less,
        Relation::AtLeast => Relation::AtMost,
        other => other,
    }
}
