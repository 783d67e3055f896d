//! The truth of a predicate, in a logic where false ∧ undefined is false whatever the order.

use std::cmp::Ordering;
use std::ops::Not;

use super::{Machine, Result, Set, Stop, Value, choice, number};
use crate::judge::resolved::{Abstraction, Grade, Kind, Node};
use crate::source::Diagnostic;
use crate::z::tree::{Quantifier, Relation, Toolkit};

/// The value of a predicate that is defined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Truth {
    False,
    True,
    /// True for some choice of sides at jumps, and false for another.
    Either,
}

impl From<bool> for Truth {
    fn from(truth: bool) -> Truth {
        if truth { Truth::True } else { Truth::False }
    }
}

impl Not for Truth {
    type Output = Truth;

    fn not(self) -> Truth {
        if self == Truth::Either { self } else { (self == Truth::False).into() }
    }
}

/// A conjunction or a disjunction in the making.
struct Junction {
    /// The value of an operand that settles it.
    decisive: Truth,
    so_far: Result<Truth>,
}

impl Junction {
    fn new(decisive: Truth) -> Junction {
        Junction { decisive, so_far: Ok(!decisive) }
    }

    /// Takes an operand, and says whether more can matter.
    #[inline]
    fn add(&mut self, operand: Result<Truth>) -> Result<bool> {
        match operand {
            Ok(truth) if truth == self.decisive => {
                self.so_far = operand;
                return Ok(false);
            }
            Err(Stop::Error(error)) => return Err(error.into()),
            Ok(Truth::Either) | Err(Stop::Undefined(_)) if self.so_far.is_ok() => self.so_far = operand,
            _ => {}
        }
        Ok(true)
    }
}

impl Machine<'_> {
    #[inline]
    pub fn truth(&mut self, node: &Node) -> Result<Truth> {
        let Some(memo) = node.memo else { return self.decide(node) };
        let kept = match self.recall(memo, node) {
            Some(value) => value.clone(),
            None => self.keep(memo, node, |machine| Ok(Value::Int(machine.decide(node)? as i64)))?,
        };
        Ok(match kept {
            Value::Int(0) => Truth::False,
            Value::Int(1) => Truth::True,
            _ => Truth::Either,
        })
    }

    fn decide(&mut self, node: &Node) -> Result<Truth> {
        let result = match &node.kind {
            Kind::Relation(relation, sides) => self.relation(node, *relation, sides),
            _ => self.connect(node),
        };
        result.map_err(|stop| stop.at(node.span))
    }

    #[inline(never)]
    fn connect(&mut self, node: &Node) -> Result<Truth> {
        match &node.kind {
            Kind::Truth(truth) => Ok((*truth).into()),
            Kind::Disjoint(family) => {
                let family = self.listed(family)?;
                Ok(self.disjoint_union(&family)?.is_some().into())
            }
            Kind::Not(inner) => self.truth(inner).map(Truth::not),
            Kind::And(parts) => self.junction(Truth::False, parts),
            Kind::Or(parts) => self.junction(Truth::True, parts),
            Kind::Implies(sides) => {
                let mut junction = Junction::new(Truth::True);
                if junction.add(self.truth(&sides[0]).map(Truth::not))? {
                    junction.add(self.truth(&sides[1]))?;
                }
                junction.so_far
            }
            Kind::Iff(sides) => Ok(match (self.truth(&sides[0])?, self.truth(&sides[1])?) {
                (Truth::Either, _) | (_, Truth::Either) => Truth::Either,
                (left, right) => (left == right).into(),
            }),
            Kind::Quantified(Quantifier::All, inner) => self.quantified(Truth::False, inner),
            Kind::Quantified(Quantifier::Exists, inner) => self.quantified(Truth::True, inner),
            Kind::Quantified(Quantifier::ExistsOne, inner) => self.exactly_one(inner),
            Kind::Let(values, body) => self.bind_all(values).and_then(|()| self.truth(body)),
            Kind::Statement(statement) => self.truth(&statement.body),
            _ => Err(Diagnostic::internal("an expression stands where a predicate should").into()),
        }
    }

    fn junction(&mut self, decisive: Truth, parts: &[Node]) -> Result<Truth> {
        let mut junction = Junction::new(decisive);
        for part in parts {
            if !junction.add(self.truth(part))? {
                break;
            }
        }
        junction.so_far
    }

    fn quantified(&mut self, decisive: Truth, inner: &Abstraction) -> Result<Truth> {
        let mut junction = Junction::new(decisive);
        let finished = self.each(&inner.binder, &mut |machine, doubt| match (machine.truth(&inner.body), doubt) {
            (Ok(truth), Some(doubt)) if truth != !decisive => junction.add(Err(doubt.clone())),
            (truth, _) => junction.add(truth),
        });
        if let Err(stop) = finished {
            junction.add(Err(stop))?;
        }
        junction.so_far
    }

    fn exactly_one(&mut self, inner: &Abstraction) -> Result<Truth> {
        let (mut sure, mut possible, mut unknown) = (0, 0, None);
        self.each(&inner.binder, &mut |machine, doubt| {
            match (machine.truth(&inner.body), doubt) {
                (Ok(Truth::False), _) => {}
                (Err(Stop::Error(error)), _) => return Err(error.into()),
                (Err(undefined), _) => unknown = Some(undefined),
                (Ok(_), Some(doubt)) => unknown = Some(doubt.clone()),
                (Ok(Truth::True), None) => sure += 1,
                (Ok(Truth::Either), None) => possible += 1,
            }
            Ok(sure < 2)
        })?;
        match unknown {
            _ if sure > 1 => Ok(Truth::False),
            Some(undefined) => Err(undefined),
            None if possible > 0 => Ok(Truth::Either),
            None => Ok((sure == 1).into()),
        }
    }

    #[inline]
    fn relation(&mut self, node: &Node, relation: Relation, [left, right]: &[Node; 2]) -> Result<Truth> {
        let grade = node.grade.max(self.ambient);
        match relation {
            Relation::In => self.at_grade(grade, |machine| machine.membership(left, right)),
            Relation::NotIn => self.at_grade(grade, |machine| machine.membership(left, right)).map(Truth::not),
            _ => match (self.value(left)?, self.value(right)?) {
                (Value::Int(a), Value::Int(b)) => Ok(accepts(relation, a.cmp(&b)).into()),
                (a, b) => self.at_grade(grade, |machine| machine.relate(relation, a, b)),
            },
        }
    }

    fn membership(&mut self, element: &Node, set: &Node) -> Result<Truth> {
        let element = self.value(element)?;
        if let (Value::Int(whole), Kind::Call(Toolkit::UpTo, ends)) = (&element, &set.kind) {
            let ends = number::integer(&self.value(&ends[0])?)?..=number::integer(&self.value(&ends[1])?)?;
            return Ok(ends.contains(whole).into());
        }
        let set = match &set.kind {
            Kind::Comprehension(inner) if inner.plain && set.memo.is_none() => self.closure(set, inner),
            _ => self.value(set)?,
        };
        let mut outcomes = [false; 2];
        for choice in element.choices() {
            outcomes[usize::from(self.member(choice, &set)?)] = true;
        }
        Ok(outcome(outcomes))
    }

    fn relate(&mut self, relation: Relation, a: Value, b: Value) -> Result<Truth> {
        Ok(match relation {
            _ if choice::among(&a, &b) => return self.relate_choices(relation, &a, &b),
            Relation::Equal => self.equal(&a, &b)?,
            Relation::NotEqual => !self.equal(&a, &b)?,
            Relation::Less | Relation::AtMost | Relation::Greater | Relation::AtLeast => {
                accepts(relation, self.order(&a, &b))
            }
            Relation::In => self.member(&a, &b)?,
            Relation::NotIn => !self.member(&a, &b)?,
            Relation::Subset => self.subset(&a, &b)?,
            Relation::ProperSubset => self.subset(&a, &b)? && !self.equal(&a, &b)?,
            Relation::Partition => {
                let family = self.list(&a)?;
                match self.disjoint_union(&family)? {
                    Some(union) => self.equal(&union.into(), &b)?,
                    None => false,
                }
            }
            Relation::Prefix => self.sequence(&b)?.starts_with(&self.sequence(&a)?),
            Relation::Suffix => self.sequence(&b)?.ends_with(&self.sequence(&a)?),
            Relation::Infix => {
                let part = self.sequence(&a)?;
                part.is_empty() || self.sequence(&b)?.windows(part.len()).any(|window| window == part)
            }
        }
        .into())
    }

    fn relate_choices(&mut self, relation: Relation, a: &Value, b: &Value) -> Result<Truth> {
        self.spend(a.choices().len() * b.choices().len())?;
        let orders = || a.choices().iter().flat_map(|a| b.choices().iter().map(|b| self.order(a, b)));
        let met = |order| orders().any(|other| other == order);
        if (a.has_more_choices() || b.has_more_choices())
            && matches!(relation, Relation::Equal | Relation::NotEqual)
            && met(Ordering::Less)
            && met(Ordering::Greater)
            && !met(Ordering::Equal)
        {
            let message = "an equation between sums of so many piecewise functions at their jumps is not supported";
            return Err(Diagnostic::error("unsupported::feature", message).into());
        }
        Ok(outcome([false, true].map(|truth| orders().any(|order| accepts(relation, order) == truth))))
    }

    /// The order of two values, with numbers as close as the calls in progress allow counted equal.
    pub(super) fn order(&self, a: &Value, b: &Value) -> Ordering {
        number::order(a, b, self.looseness(), self.closeness)
    }

    /// The few numbers of a written specification that are not exact are compared up to rounding, data or not.
    fn looseness(&self) -> Grade {
        if self.program.written { self.ambient.max(Grade::Discrete) } else { self.ambient }
    }

    pub fn equal(&mut self, a: &Value, b: &Value) -> Result<bool> {
        match (a, b) {
            (Value::Described(a), Value::Described(b)) if a.same(b) => Ok(true),
            (Value::Described(endless), Value::Set(_)) | (Value::Set(_), Value::Described(endless))
                if endless.is_infinite() =>
            {
                Ok(false)
            }
            (Value::Described(_), _) | (_, Value::Described(_)) => {
                let (a, b) = (self.settle(a.clone())?, self.settle(b.clone())?);
                Ok(self.close(&a, &b))
            }
            _ => Ok(self.close(a, b)),
        }
    }

    /// Equality, with the numbers in tuples and in the values of functions compared as [`Machine::order`] does.
    pub(super) fn close(&self, a: &Value, b: &Value) -> bool {
        match (a, b) {
            _ if a == b => true,
            _ if self.looseness() == Grade::Data => false,
            (Value::Tuple(a), Value::Tuple(b)) => a.fields.iter().zip(&b.fields).all(|(a, b)| self.close(a, b)),
            (Value::Set(a), Value::Set(b)) => {
                let covers = |a: &Set, b: &Set| a.iter().all(|element| self.nearly_contains(b, &element));
                a.len() == b.len() && covers(a, b) && covers(b, a)
            }
            _ => self.order(a, b) == Ordering::Equal,
        }
    }

    pub(super) fn nearly_contains(&self, set: &Set, element: &Value) -> bool {
        match (set, element) {
            _ if set.contains(element) => true,
            _ if self.looseness() == Grade::Data => false,
            (Set::Range(..), Value::Real(real, _)) => {
                let nearest = Value::real(real.round());
                set.contains(&nearest) && self.close(element, &nearest)
            }
            (Set::Listed(_), Value::Real(..)) => set.iter().any(|other| self.close(element, &other)),
            (Set::Listed(_) | Set::Table(_), _) => element.as_pair().is_some_and(|(argument, value)| {
                // Two integers are never close, and most relations hold nothing else.
                (matches!(set, Set::Table(_)) || matches!(value, Value::Real(..)))
                    && set.images(argument).iter().any(|image| self.close(value, image))
            }),
            _ => false,
        }
    }

    /// The union of an indexed family of sets, unless two of them overlap.
    fn disjoint_union(&mut self, family: &Set) -> Result<Option<Set>> {
        let mut all = Vec::new();
        for (_, part) in family.pairs() {
            let part = self.list(&part)?;
            self.afford(all.len() + part.len())?;
            all.extend(part.iter());
        }
        let count = all.len();
        Ok(Some(all.into_iter().collect::<Set>()).filter(|union| union.len() == count))
    }
}

/// From whether it can be false, and whether it can be true.
fn outcome([can_fail, can_hold]: [bool; 2]) -> Truth {
    if can_fail && can_hold { Truth::Either } else { can_hold.into() }
}

#[inline]
fn accepts(relation: Relation, order: Ordering) -> bool {
    match relation {
        Relation::Less => order.is_lt(),
        Relation::AtMost => order.is_le(),
        Relation::Greater => order.is_gt(),
        Relation::AtLeast => order.is_ge(),
        Relation::NotEqual => order.is_ne(),
        _ => order.is_eq(),
    }
}
