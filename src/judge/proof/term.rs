//! The value of an expression whose variables are unknown.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use super::logic::{Builder, Linear};
use super::read::{Gap, Read, Reader};
use super::{Literal, Number};
use crate::judge::Checker;
use crate::judge::eval::{Labels, Set, Value};
use crate::value::{self, Kind};

#[derive(Clone)]
pub(super) enum Term {
    Known(Value),
    Number(Rc<Linear>),
    Tuple(Option<Arc<Labels>>, Rc<[Term]>),
    Function(Rc<Function>),
    /// The set of those members whose literals are true. Two may be equal.
    Set(Members),
    /// A sequence of those members, in order.
    List(Members),
    /// The place in such a sequence of its member at an offset.
    Place(Members, usize),
    /// What `running` makes of such a sequence.
    Levels(Members),
    /// A sequence variable, and with `true` its inverse.
    Order(Rc<Order>, bool),
}

pub(super) type Members = Rc<[(Literal, Term)]>;

/// It has a value at those elements of `domain` whose literals are true.
pub(super) struct Function {
    pub domain: Arc<Set>,
    pub cells: Vec<(Literal, Term)>,
}

/// A sequence of different positive numbers. Only predicates say what its length and the places in it are.
pub(super) struct Order {
    pub length: Linear,
    /// By number. The place of one that is not in the sequence is taken to be its negative.
    pub places: RefCell<BTreeMap<i64, Linear>>,
}

impl From<Linear> for Term {
    fn from(number: Linear) -> Term {
        match number.constant.as_int() {
            Some(whole) if number.terms.is_empty() && !number.real => Term::Known(Value::Int(whole)),
            _ => Term::Number(Rc::new(number)),
        }
    }
}

impl Term {
    pub fn number(&self) -> Read<Rc<Linear>> {
        let (constant, real) = match self {
            Term::Number(number) => return Ok(number.clone()),
            Term::Known(Value::Int(whole)) => (Some(Number::Small(*whole)), false),
            Term::Known(Value::Real(real, _)) if real.is_finite() => (Number::meant(*real), true),
            Term::Known(Value::Ratio(ratio)) => (Number::parse(&ratio.0.to_string()), true),
            _ => (None, false),
        };
        Ok(Rc::new(Linear { real, ..Linear::constant(constant.ok_or(Gap::Unread)?) }))
    }

    /// Whether it is the positive infinity, if it is one.
    pub fn infinity(&self) -> Option<bool> {
        let Term::Known(Value::Real(real, _)) = self else { return None };
        real.is_infinite().then_some(*real > 0.0)
    }

    pub fn known(&self) -> Option<&Value> {
        if let Term::Known(value) = self { Some(value) } else { None }
    }

    pub fn fields(&self) -> Read<Cow<'_, [Term]>> {
        match self {
            Term::Tuple(_, fields) => Ok(Cow::Borrowed(fields)),
            Term::Known(Value::Tuple(tuple)) => Ok(tuple.fields.iter().cloned().map(Term::Known).collect()),
            _ => Err(Gap::Unread),
        }
    }

    pub fn labels(&self) -> Option<Arc<Labels>> {
        match self {
            Term::Tuple(labels, _) => labels.clone(),
            Term::Known(Value::Tuple(tuple)) => tuple.labels.clone(),
            _ => None,
        }
    }

    pub fn tuple(labels: Option<Arc<Labels>>, fields: Vec<Term>) -> Term {
        let part = |field: &Term| field.known().filter(|value| !matches!(value, Value::Described(_))).cloned();
        match fields.iter().map(part).collect::<Option<Vec<_>>>() {
            Some(values) => Term::Known(Value::labelled(labels, values)),
            None => Term::Tuple(labels, fields.into()),
        }
    }

    pub fn table(domain: Arc<Set>, cells: impl IntoIterator<Item = Term>) -> Term {
        Term::Function(Rc::new(Function { domain, cells: cells.into_iter().map(|it| (Literal::TRUE, it)).collect() }))
    }

    /// The sequence of the members whose literals are true.
    pub fn list(mut members: Vec<(Literal, Term)>) -> Term {
        members.retain(|member| member.0 != Literal::FALSE);
        if members.iter().any(|member| member.0 != Literal::TRUE) {
            return Term::List(members.into());
        }
        Term::Function(Rc::new(Function { domain: Arc::new(Set::Range(1, members.len() as i64)), cells: members }))
    }

    /// The set of some terms, in their order, if they are known and all differ.
    pub fn distinct<'t>(terms: impl ExactSizeIterator<Item = &'t Term>) -> Option<Arc<Set>> {
        let count = terms.len();
        let set = terms.map(|term| term.known().cloned()).collect::<Option<Set>>()?;
        (set.len() == count).then(|| Arc::new(set))
    }
}

impl Function {
    /// From pairs whose first halves are known, and all differ.
    pub fn new(pairs: Vec<(Literal, Term, Term)>) -> Read<Rc<Function>> {
        let domain = Term::distinct(pairs.iter().map(|pair| &pair.1)).ok_or(Gap::Unread)?;
        if !pairs.iter().enumerate().all(|(at, pair)| pair.1.known().and_then(|key| domain.position(key)) == Some(at)) {
            return Err(Gap::Unread);
        }
        Ok(Rc::new(Function { domain, cells: pairs.into_iter().map(|(is_there, _, cell)| (is_there, cell)).collect() }))
    }

    /// The cells, if it is sure to have them all.
    pub fn total(&self) -> Read<Vec<Term>> {
        let cell = |(is_there, cell): &(Literal, Term)| (*is_there == Literal::TRUE).then(|| cell.clone());
        self.cells.iter().map(cell).collect::<Option<_>>().ok_or(Gap::Unread)
    }

    /// The cells in the order of their arguments.
    pub fn ascending(&self) -> Vec<(Literal, Term)> {
        let mut places: Vec<usize> = (0..self.cells.len()).collect();
        places.sort_by_cached_key(|&at| self.domain.get(at));
        places.into_iter().map(|at| self.cells[at].clone()).collect()
    }
}

impl Reader<'_> {
    pub fn members(&mut self, set: &Term) -> Read<Vec<(Literal, Term)>> {
        let members: Vec<_> = match set {
            Term::Set(members) => members.to_vec(),
            Term::Known(set) => {
                let set = self.machine.list(set)?;
                self.spend(set.len())?;
                set.iter().map(|value| (Literal::TRUE, Term::Known(value))).collect()
            }
            Term::Function(function) => (function.domain.iter().zip(&function.cells))
                .map(|(key, cell)| (cell.0.clone(), Term::tuple(None, vec![Term::Known(key), cell.1.clone()])))
                .collect(),
            _ => return Err(Gap::Unread),
        };
        self.spend(members.len()).map(|()| members)
    }

    pub fn function(&mut self, function: &Term) -> Read<Rc<Function>> {
        if let Term::Function(function) = function {
            return Ok(function.clone());
        }
        let split = |(is_there, pair): (Literal, Term)| match &*pair.fields()? {
            [key, cell] if pair.labels().is_none() => Ok((is_there, key.clone(), cell.clone())),
            _ => Err(Gap::Unread),
        };
        Function::new(self.members(function)?.into_iter().map(split).collect::<Read<_>>()?)
    }

    /// The elements of a sequence whose length is known.
    pub fn sequence(&mut self, sequence: &Term) -> Read<Vec<Term>> {
        let function = self.function(sequence)?;
        function.total()?;
        if !function.domain.is_subset(&Set::Range(1, function.cells.len() as i64)) {
            return Err(Gap::Unread);
        }
        Ok(function.ascending().into_iter().map(|cell| cell.1).collect())
    }

    /// The elements that a sequence may have, in order.
    pub fn elements(&mut self, sequence: &Term) -> Read<Vec<(Literal, Term)>> {
        match sequence {
            Term::List(members) => Ok(members.to_vec()),
            _ => Ok(self.sequence(sequence)?.into_iter().map(|element| (Literal::TRUE, element)).collect()),
        }
    }
}

impl Builder {
    /// The variable at a position of the layout, with a new unknown for each number in it.
    pub fn declare(&mut self, checker: &Checker, position: usize) -> Option<Term> {
        let variable = &checker.layout[position];
        let cell = |_| match variable.kind {
            Kind::Boolean | Kind::Int | Kind::Float => {
                let is_whole = matches!(checker.cell(position, &value::Value::Int(0))?, Value::Int(_));
                (is_whole != matches!(variable.kind, Kind::Float)).then(|| self.variable(is_whole, [None, None]).into())
            }
            Kind::Interval => {
                let labels = Labels::new(&["present", "start", "end", "size"].map(Into::into));
                let mut fields = vec![self.helper(true, [Some(Number::ZERO), Some(Number::ONE)]).into()];
                fields.extend((0..3).map(|_| Term::from(self.helper(true, [None, None]))));
                Some(Term::Tuple(Some(labels.clone()), labels.arrange(fields).into()))
            }
            Kind::Sequence if !checker.program.written => {
                let length = self.helper(true, [Some(Number::ZERO), None]);
                Some(Term::Order(Rc::new(Order { length, places: RefCell::default() }), false))
            }
            Kind::Sequence | Kind::Member(_) | Kind::Subset(_) | Kind::States => None,
        };
        let cells: Vec<Term> = (0..variable.shape.cells()).map(cell).collect::<Option<_>>()?;
        let offsets: Vec<Value> = (0..cells.len() as i64).map(Value::Int).collect();
        arranged(&checker.arrange(position, &offsets)?, &cells)
    }
}

/// An array of offsets, with the cell in the place of each.
fn arranged(offsets: &Value, cells: &[Term]) -> Option<Term> {
    let Value::Set(array) = offsets else { return cells.get(offsets.as_int()? as usize).cloned() };
    if let Set::Table(table) = &**array {
        let rows = table.values().iter().map(|row| arranged(row, cells));
        return Some(Term::table(table.domain.clone(), rows.collect::<Option<Vec<_>>>()?));
    }
    let pairs = array.pairs().map(|(key, row)| Some((Literal::TRUE, Term::Known(key), arranged(&row, cells)?)));
    Function::new(pairs.collect::<Option<_>>()?).ok().map(Term::Function)
}
