//! The values of expressions. A set is no value in OPL's constraints, so it stays an expression until it is used.

use std::rc::Rc;
use std::sync::Arc;

use super::condition::Condition as C;
use super::forms::Stored;
use super::items::Item;
use super::text::{BITS, Level, Scalar, Sort};
use super::{Result, Writer};
use crate::judge::eval::{Described, Labels, Value};
use crate::judge::resolved::{GlobalId, Kind, Node, Slot};
use crate::z::tree::{Sign, Toolkit};

/// What the bound names stand for, innermost last.
pub(super) type Names<'p> = Vec<(Slot, Term<'p>)>;

/// A value of Z, in OPL's terms.
#[derive(Clone)]
pub(super) enum Term<'p> {
    Scalar(Scalar),
    Tuple(Tuple<'p>),
    Choice(Choice<'p>),
    /// With its name, if it has one.
    Range(Rc<[Scalar; 2]>, Option<String>),
    /// A set or a function that has a declaration.
    Stored(Stored<'p>),
    Call(Toolkit, Vec<Term<'p>>),
    Product(Vec<Term<'p>>),
    /// A set or a sequence that is written out.
    Listed(Vec<Term<'p>>),
    /// A comprehension or a `λ`.
    Rule(&'p Node, Names<'p>),
    /// A function or a relation that has clauses.
    Defined(GlobalId),
    /// What `∀` says of one instance.
    Truth(C),
}

/// A tuple, or a binding with its fields in the order of its labels.
#[derive(Clone)]
pub(super) struct Tuple<'p> {
    pub fields: Vec<Term<'p>>,
    pub labels: Option<Arc<Labels>>,
    /// Its name as an iterator, and the key of the set that it runs over.
    pub iterator: Option<(String, String)>,
}

/// The element of the one case that is present. The cases are made afresh for each use, with iterators of their own.
#[derive(Clone)]
pub(super) struct Choice<'p> {
    pub key: Option<String>,
    pub cases: Rc<Cases<'p>>,
}

type Cases<'p> = dyn Fn(&mut Writer<'p>) -> Result<Vec<Item<'p>>> + 'p;

impl<'p> Term<'p> {
    pub fn tuple(fields: Vec<Term<'p>>, labels: Option<Arc<Labels>>) -> Term<'p> {
        Term::Tuple(Tuple { fields, labels, iterator: None })
    }

    pub fn pair(first: Term<'p>, second: Term<'p>) -> Term<'p> {
        Term::tuple(vec![first, second], None)
    }

    pub fn range(low: Scalar, high: Scalar) -> Term<'p> {
        Term::Range([low, high].into(), None)
    }

    pub fn choice(key: Option<String>, cases: impl Fn(&mut Writer<'p>) -> Result<Vec<Item<'p>>> + 'p) -> Term<'p> {
        Term::Choice(Choice { key, cases: Rc::new(cases) })
    }

    pub fn call<const N: usize>(function: Toolkit, operands: [&Term<'p>; N]) -> Term<'p> {
        Term::Call(function, operands.into_iter().cloned().collect())
    }

    /// A text that only equal values share, if it has one.
    pub fn key(&self) -> Option<String> {
        let list = |terms: &[Term]| Some(terms.iter().map(Term::key).collect::<Option<Vec<_>>>()?.join(", "));
        Some(match self {
            Term::Scalar(scalar) => scalar.text.clone(),
            Term::Tuple(tuple) => format!("<{}>", list(&tuple.fields)?),
            Term::Choice(choice) => choice.key.clone()?,
            Term::Range(ends, _) if ends[0].text == "0" && ends[1].text == "1" => BITS.to_owned(),
            Term::Range(ends, _) => format!("({}..{})", ends[0].text, ends[1].text),
            Term::Stored(stored) => stored.text(),
            Term::Call(function, operands) => format!("{}({})", function.unicode(), list(operands)?),
            Term::Product(factors) => format!("×({})", list(factors)?),
            Term::Listed(elements) => format!("{{{}}}", list(elements)?),
            Term::Rule(node, _) if node.free.is_empty() => format!("rule {:p}", *node),
            Term::Rule(..) | Term::Truth(_) => return None,
            Term::Defined(id) => format!("definition {id}"),
        })
    }

    pub fn is(&self, other: &Term<'p>) -> bool {
        self.key().is_some_and(|key| other.key() == Some(key))
    }
}

impl<'p> Writer<'p> {
    pub fn term(&mut self, node: &'p Node, names: &Names<'p>) -> Result<Term<'p>> {
        self.at(node.span, |this| this.expression(node, names))
    }

    fn expression(&mut self, node: &'p Node, names: &Names<'p>) -> Result<Term<'p>> {
        let literal = |value: &Value, sort| Term::Scalar(Scalar::atom(value.export().to_string(), sort, false));
        Ok(match &node.kind {
            Kind::Literal(Value::Int(whole)) => Term::Scalar(Scalar::int(*whole)),
            Kind::Literal(value @ Value::Ratio(_)) => literal(value, Sort::Float),
            Kind::Literal(value @ Value::Text(_)) => literal(value, Sort::String),
            Kind::Literal(Value::Described(set)) => match **set {
                Described::Anything => Term::call(Toolkit::Reals, []),
                Described::Function(function) => Term::call(function, []),
                _ => return Err(self.refuse("this set")),
            },
            Kind::Local(slot) => {
                names.iter().rfind(|(other, _)| other == slot).ok_or_else(|| self.refuse("this name"))?.1.clone()
            }
            Kind::Global(id) => self.global(*id)?,
            Kind::Tuple(fields) => Term::tuple(self.terms(fields, names)?, None),
            Kind::Binding(labels, fields) => Term::tuple(self.terms(fields, names)?, Some(labels.clone())),
            Kind::Component(tuple, at) => self.term(tuple, names).and_then(|tuple| self.field(&tuple, *at))?,
            Kind::Select(binding, name) => {
                let binding = self.term(binding, names)?;
                self.map(&binding, Some(name), move |this, binding| match &binding {
                    Term::Tuple(Tuple { labels: Some(labels), .. }) => {
                        this.field(&binding, labels.names.partition_point(|label| label < name))
                    }
                    _ => Err(this.refuse("this selection")),
                })?
            }
            Kind::Set(elements) => Term::Listed(self.terms(elements, names)?),
            Kind::Sequence(items) => {
                let numbered = |(at, item)| Term::pair(Term::Scalar(Scalar::int(at)), item);
                Term::Listed((1..).zip(self.terms(items, names)?).map(numbered).collect())
            }
            Kind::Product(factors) => Term::Product(self.terms(factors, names)?),
            Kind::Comprehension(_) | Kind::Lambda(_) => Term::Rule(node, names.clone()),
            Kind::Mu(inner) => {
                let names = names.clone();
                self.the_one(None, move |this| this.instances(&inner.binder, &names, true, &inner.body))?
            }
            Kind::Let(values, body) => self.with_values(values, names).and_then(|names| self.term(body, &names))?,
            Kind::Apply(parts) => {
                let (function, argument) = (self.term(&parts[0], names)?, self.term(&parts[1], names)?);
                self.apply(&function, &argument)?
            }
            Kind::Sum(terms) => {
                let terms = self.side_by_side(terms, |this, (sign, term)| Ok((*sign, this.number(term, names)?)))?;
                let add =
                    |sum: Scalar, (sign, term)| if sign == Sign::Plus { sum.plus(&term) } else { sum.minus(&term) };
                Term::Scalar(terms.into_iter().fold(Scalar::int(0), add))
            }
            Kind::Conditional(parts) => {
                let test = self.test(&parts[0], names)?;
                let mut cases = Vec::new();
                for (when, truth, part) in [(test.clone(), true, &parts[1]), (test.negated(), false, &parts[2])] {
                    if !when.is(false) {
                        let value = self.given(&when, |this| {
                            this.assume(&parts[0], names, truth);
                            this.term(part, names)
                        })?;
                        cases.push(Item::when(when, value));
                    }
                }
                if cases.len() == 1 { cases.remove(0).element } else { Term::choice(None, move |_| Ok(cases.clone())) }
            }
            Kind::Call(function, operands) => {
                self.terms(operands, names).and_then(|operands| self.call(*function, operands))?
            }
            _ => return Err(self.refuse("this expression")),
        })
    }

    fn terms(&mut self, nodes: &'p [Node], names: &Names<'p>) -> Result<Vec<Term<'p>>> {
        nodes.iter().map(|node| self.term(node, names)).collect()
    }

    pub fn with_values(&mut self, values: &'p [(Slot, Node)], names: &Names<'p>) -> Result<Names<'p>> {
        let more = values.iter().map(|(slot, value)| Ok((*slot, self.term(value, names)?)));
        Ok([names.clone(), more.collect::<Result<_>>()?].concat())
    }

    pub fn number(&mut self, node: &'p Node, names: &Names<'p>) -> Result<Scalar> {
        self.term(node, names).and_then(|term| self.scalar(&term))
    }

    pub fn scalar(&mut self, term: &Term<'p>) -> Result<Scalar> {
        match term {
            Term::Scalar(scalar) => Ok(scalar.clone()),
            Term::Choice(_) => match &self.cases(term)?[..] {
                [a, b]
                    if a.loops.is_empty() && b.loops.is_empty() && !a.when.is_variable() && !b.when.is_variable() =>
                {
                    let (then, otherwise) = (self.scalar(&a.element)?, self.scalar(&b.element)?);
                    let text = format!("({} ? {} : {})", a.when.text(), then.text, otherwise.text);
                    Ok(Scalar {
                        least: then.least.min(otherwise.least),
                        ..Scalar::of(text, Level::Atom, &[&then, &otherwise])
                    })
                }
                cases => match self.add_up(cases, |this, element| this.scalar(element))? {
                    Scalar { sort: Sort::String, .. } => Err(self.refuse("the order of strings that are not data")),
                    number => Ok(number),
                },
            },
            _ => Err(self.refuse("a set or a tuple in the place of a number")),
        }
    }

    pub fn field(&mut self, whole: &Term<'p>, at: usize) -> Result<Term<'p>> {
        match whole {
            Term::Tuple(tuple) if at < tuple.fields.len() => Ok(tuple.fields[at].clone()),
            Term::Choice(_) => self.map(whole, Some(&at.to_string()), move |this, tuple| this.field(&tuple, at)),
            _ => Err(self.refuse("this selection")),
        }
    }

    pub fn sides(&mut self, pair: &Term<'p>) -> Result<[Term<'p>; 2]> {
        Ok([self.field(pair, 0)?, self.field(pair, 1)?])
    }

    /// The cases of a value, in none of which it is a choice, or has one as a field.
    pub fn cases(&mut self, term: &Term<'p>) -> Result<Vec<Item<'p>>> {
        match term {
            Term::Choice(choice) => {
                let cases = (choice.cases)(self)?;
                self.nest(cases, |this, element| this.cases(element))
            }
            Term::Tuple(tuple) if has_choice(term) => self.combine(&tuple.fields, &tuple.labels, Writer::cases),
            _ => Ok(vec![Item::of(term.clone())]),
        }
    }

    /// A function of a value, case by case if that is a choice. `name` stands for the function in keys.
    pub fn map(
        &mut self,
        term: &Term<'p>,
        name: Option<&str>,
        function: impl Fn(&mut Writer<'p>, Term<'p>) -> Result<Term<'p>> + 'p,
    ) -> Result<Term<'p>> {
        if !has_choice(term) {
            return function(self, term.clone());
        }
        let (key, term) = (term.key().zip(name).map(|(key, name)| format!("{name}({key})")), term.clone());
        Ok(Term::choice(key, move |this| {
            let cases = this.cases(&term)?;
            this.nest(cases, |this, element| Ok(vec![Item::of(function(this, element.clone())?)]))
        }))
    }

    /// The element of some items, which has a value if there is exactly one.
    pub fn the_one(
        &mut self,
        key: Option<String>,
        items: impl Fn(&mut Writer<'p>) -> Result<Vec<Item<'p>>> + 'p,
    ) -> Result<Term<'p>> {
        let count = self.apart(|this| items(this).map(|items| Item::count(&items)))?;
        self.need(count.is("==", &Scalar::int(1)));
        Ok(Term::choice(key, items))
    }

    pub fn equal(&mut self, a: &Term<'p>, b: &Term<'p>) -> Result<C> {
        Ok(match (a, b) {
            _ if a.is(b) => C::truth(true),
            (choice @ Term::Choice(_), other) | (other, choice @ Term::Choice(_)) => {
                let cases = self.cases(choice)?;
                self.some(&cases, |this, element| this.equal(element, other))?
            }
            (Term::Scalar(a), Term::Scalar(b)) => match a.is("==", b) {
                C::Compare(mut equation) => {
                    equation.covers = [self.covers(a, b), self.covers(b, a)];
                    C::Compare(equation)
                }
                settled => settled,
            },
            (Term::Tuple(a), Term::Tuple(b)) => {
                C::and(a.fields.iter().zip(&b.fields).map(|(a, b)| self.equal(a, b)).collect::<Result<Vec<_>>>()?)
            }
            (flags @ Term::Stored(stored), other) | (other, flags @ Term::Stored(stored))
                if stored.carrier().is_some() =>
            {
                let carrier = stored.carrier().unwrap_or(flags).clone();
                let same =
                    self.for_all(&carrier, |this, it| Ok(this.member(it, flags)?.iff(this.member(it, other)?)))?;
                C::and([self.subset(other, &carrier)?, same])
            }
            _ => match self.domain(a).zip(self.domain(b)).filter(|(a, b)| a.is(b)) {
                Some((domain, _)) => self.for_all(&domain, |this, argument| {
                    let (a, b) = (this.apply(a, argument)?, this.apply(b, argument)?);
                    this.equal(&a, &b)
                })?,
                None => C::and([self.subset(a, b)?, self.subset(b, a)?]),
            },
        })
    }

    /// Whether a value of the data is in the set that a name is known to be in.
    fn covers(&mut self, name: &Scalar, value: &Scalar) -> bool {
        let set = self.extent(name).filter(|_| !name.variable && !value.variable && value.level == Level::Atom);
        set.is_some_and(|set| self.is_inside(&Term::Scalar(value.clone()), &set))
    }
}

pub(super) fn has_choice(term: &Term) -> bool {
    match term {
        Term::Tuple(tuple) => tuple.fields.iter().any(has_choice),
        other => matches!(other, Term::Choice(_)),
    }
}
