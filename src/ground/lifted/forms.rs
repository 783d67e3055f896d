//! How data and variables are held. A function with a fixed domain is an array, and any other set that is to be
//! decided is an array of 0 and 1.

use std::rc::Rc;
use std::sync::Arc;

use super::condition::Condition as C;
use super::items::Item;
use super::terms::Term;
use super::text::{Scalar, Sort, identifier};
use super::{Result, Writer};
use crate::judge::eval::Labels;
use crate::judge::resolved::{GlobalId, Grade, Kind, Node, Role};
use crate::value::Name;
use crate::z::tree::{Relation, Toolkit as T, Type};

/// How a value is held in OPL.
pub(super) enum Form<'p> {
    /// With the set that it is declared in.
    Scalar { sort: Sort, within: Option<Term<'p>> },
    /// A set of data, with its definition if it has one.
    Set { element: Rc<Form<'p>>, equals: Option<Term<'p>> },
    /// Over a domain.
    Array(Term<'p>, Rc<Form<'p>>),
    /// A subset of a carrier.
    Flags(Term<'p>),
    /// An element of a set of strings, as the subset that holds it alone.
    OneOf(Term<'p>),
    /// The fields in the order of declaration: those of one of OPL's tuples, or else each with a name of its own.
    Record { fields: Vec<(Name, Rc<Form<'p>>)>, labels: Option<Arc<Labels>>, is_tuple: bool },
}

/// A declared name, with the indices that it has had so far.
#[derive(Clone)]
pub(super) struct Stored<'p> {
    pub name: String,
    pub indices: String,
    pub form: Rc<Form<'p>>,
    /// Whether it depends on a decision variable, and whether it is one.
    pub variable: bool,
    pub is_decided: bool,
}

impl<'p> Stored<'p> {
    pub fn new(name: &str, form: &Rc<Form<'p>>, variable: bool) -> Stored<'p> {
        Stored { name: name.to_owned(), indices: String::new(), form: form.clone(), variable, is_decided: variable }
    }

    pub fn text(&self) -> String {
        format!("{}{}", self.name, self.indices)
    }

    pub fn is_data_set(&self) -> bool {
        matches!(*self.form, Form::Set { .. })
    }

    pub fn carrier(&self) -> Option<&Term<'p>> {
        if let Form::Flags(carrier) = &*self.form { Some(carrier) } else { None }
    }

    /// Its fields, if it is a record.
    pub fn fields(&self) -> Vec<Stored<'p>> {
        let Form::Record { fields, is_tuple, .. } = &*self.form else { return Vec::new() };
        let field = |(label, form): &(Name, Rc<Form<'p>>)| {
            let own = Stored { form: form.clone(), ..self.clone() };
            match is_tuple {
                true => Stored { indices: format!("{}.{}", self.indices, identifier(label)), ..own },
                false => Stored { name: field_name(&self.name, label), ..own },
            }
        };
        fields.iter().map(field).collect()
    }
}

pub(super) fn field_name(name: &str, label: &str) -> String {
    identifier(&format!("{}_{label}", name.trim_end_matches('_')))
}

/// What the predicates beside a declaration say of its value.
#[derive(Clone, Default)]
pub(super) struct Stated<'p> {
    /// Exactly its domain.
    pub domain: Option<Term<'p>>,
    /// Sets that hold its elements, its arguments and its values.
    within: [Option<Term<'p>>; 3],
    longest: Option<Scalar>,
}

impl<'p> Writer<'p> {
    /// The value at a name.
    pub fn value(&mut self, stored: Stored<'p>) -> Result<Term<'p>> {
        Ok(match &*stored.form {
            Form::Scalar { sort, within } => {
                let scalar = Scalar::atom(stored.text(), *sort, stored.variable);
                Term::Scalar(within.iter().fold(scalar, |scalar, set| self.placed(scalar, set)))
            }
            Form::OneOf(_) => {
                Term::choice(Some(stored.text()), move |this| this.items(&Term::Stored(stored.clone()), true))
            }
            Form::Record { labels, .. } => {
                let fields = stored.fields().into_iter().map(|field| self.value(field)).collect::<Result<Vec<_>>>()?;
                Term::tuple(labels.iter().fold(fields, |fields, labels| labels.arrange(fields)), labels.clone())
            }
            Form::Set { .. } | Form::Array(..) | Form::Flags(_) => Term::Stored(stored),
        })
    }

    /// The cell at an element of the domain. A product has an index for each factor.
    pub fn cell(
        &mut self,
        of: &Stored<'p>,
        domain: &Term<'p>,
        cell: &Rc<Form<'p>>,
        at: &Term<'p>,
    ) -> Result<Stored<'p>> {
        let mut stored = Stored { form: cell.clone(), ..of.clone() };
        if let Term::Product(factors) = domain {
            for (position, factor) in factors.iter().enumerate() {
                let index = self.field(at, position)?;
                stored = self.cell(&stored, factor, cell, &index)?;
            }
            return Ok(stored);
        }
        let (index, variable) = self.element_text(at, domain)?;
        stored.indices += &format!("[{index}]");
        Ok(Stored { variable: of.variable || variable, is_decided: of.is_decided && !variable, ..stored })
    }

    /// The same, unless OPL would misread it: a variable index must be inside the domain wherever it stands.
    pub fn indexed(
        &mut self,
        of: &Stored<'p>,
        domain: &Term<'p>,
        cell: &Rc<Form<'p>>,
        at: &Term<'p>,
    ) -> Result<Option<Stored<'p>>> {
        let found = self.cell(of, domain, cell, at)?;
        let is_variable = self.cell(&Stored::new("", cell, false), domain, cell, at)?.variable;
        if is_variable && (self.has_floats || found.indices.contains('<') || !takes_variable_index(cell)) {
            return Ok(None);
        }
        Ok((!(is_variable || self.careful) || self.is_inside(at, domain)).then_some(found))
    }

    /// An element of a set of data as OPL writes it, and whether it depends on a decision variable.
    pub fn element_text(&mut self, element: &Term<'p>, set: &Term<'p>) -> Result<(String, bool)> {
        let Term::Tuple(tuple) = element else { return self.scalar(element).map(|it| (it.text, it.variable)) };
        if let Some((name, _)) = tuple.iterator.as_ref().filter(|(_, own)| set.key().as_ref() == Some(own)) {
            return Ok((name.clone(), false));
        }
        let own = match set {
            Term::Stored(Stored { form, .. }) => match &**form {
                Form::Set { element, .. } => {
                    if let Form::Record { labels, .. } = &**element {
                        labels.clone()
                    } else {
                        None
                    }
                }
                _ => None,
            },
            _ => None,
        };
        let labels = own.or(tuple.labels.clone());
        let written = (0..tuple.fields.len()).map(|at| &tuple.fields[labels.as_ref().map_or(at, |it| it.written[at])]);
        let fields = written.map(|field| self.scalar(field)).collect::<Result<Vec<_>>>()?;
        let texts: Vec<String> = fields.iter().map(|it| it.text.clone()).collect();
        Ok((format!("<{}>", texts.join(", ")), fields.iter().any(|it| it.variable)))
    }

    /// What the axioms and the problem say of a global, outside any disjunction.
    pub fn stated(&mut self, id: GlobalId, seen: &mut Vec<GlobalId>) -> Result<Stated<'p>> {
        let (program, mut stated) = (self.program, Stated::default());
        let part = |node: &Node| match &node.kind {
            Kind::Global(of) => Some((None, *of)),
            Kind::Call(function @ (T::Dom | T::Ran | T::Size), operand) => match operand[0].kind {
                Kind::Global(of) => Some((Some(*function), of)),
                _ => None,
            },
            _ => None,
        };
        let is_sequence = |id: GlobalId| {
            let declared = program.globals[id].declared.as_ref();
            declared.is_some_and(|set| matches!(set.kind, Kind::Call(T::Seq | T::Seq1 | T::Iseq, _)))
        };
        seen.push(id);
        for conjunct in program.axioms.iter().chain(&program.problem) {
            let Kind::Relation(relation, sides) = &conjunct.node.kind else { continue };
            let ways = [(&sides[0], &sides[1]), (&sides[1], &sides[0])];
            for (own, other) in ways.into_iter().take(1 + usize::from(*relation == Relation::Equal)) {
                let Some((function, _)) = part(own).filter(|(_, of)| *of == id) else { continue };
                // Data need no carrier, and a number has none.
                let is_exact = *relation == Relation::Equal && matches!(function, Some(T::Dom | T::Size | T::Ran));
                if self.types[id].element().is_none() || !(is_exact || program.globals[id].reads > Grade::Data) {
                    continue;
                }
                let is_defined_here = matches!(other.kind, Kind::Global(set) if conjunct.role == Role::Defines(set));
                // A length may be stated by way of another sequence.
                if let Some((same @ Some(T::Dom | T::Size), of)) = part(other).filter(|_| *relation == Relation::Equal)
                    && same == function
                    && !self.globals.contains_key(&of)
                {
                    if !seen.contains(&of) && (same == Some(T::Dom) || is_sequence(id) && is_sequence(of)) {
                        stated.domain = stated.domain.or(self.stated(of, seen)?.domain);
                    }
                    continue;
                }
                if other.reads > Grade::Data || is_defined_here {
                    continue;
                }
                let Ok(bound) = self.attempt(|this| this.term(other, &Vec::new())) else { continue };
                let first = |place: &mut Option<Term<'p>>, set| *place = place.take().or(Some(set));
                match (function, relation) {
                    (Some(T::Dom), Relation::Equal) => first(&mut stated.domain, bound),
                    (Some(T::Size), Relation::Equal) if is_sequence(id) => {
                        first(&mut stated.domain, Term::range(Scalar::int(1), self.scalar(&bound)?))
                    }
                    (Some(T::Size), Relation::AtMost | Relation::Less) => {
                        stated.longest =
                            Some(self.scalar(&bound)?.minus(&Scalar::int((*relation == Relation::Less).into())))
                    }
                    (Some(T::Ran), Relation::Equal)
                        if matches!(program.globals[id].declared, Some(Node { kind: Kind::Call(T::Iseq, _), .. })) =>
                    {
                        first(&mut stated.domain, Term::range(Scalar::int(1), self.size(&bound)?));
                        first(&mut stated.within[2], bound);
                    }
                    (None | Some(T::Dom | T::Ran), Relation::Equal | Relation::Subset | Relation::ProperSubset) => {
                        first(&mut stated.within[function.map_or(0, |it| 1 + usize::from(it == T::Ran))], bound)
                    }
                    _ => {}
                }
            }
        }
        Ok(stated)
    }

    /// `name` is for the sets that it needs.
    pub fn form(
        &mut self,
        name: &str,
        ty: &Type,
        declared: Option<Term<'p>>,
        stated: Stated<'p>,
        variable: bool,
    ) -> Result<Rc<Form<'p>>> {
        let whole = self.whole_type(ty);
        let declared = declared.filter(|set| !matches!(set, Term::Call(T::Reals, _)));
        let shape = self.superset(declared.clone().unwrap_or(whole.clone()))?;
        let (function, operands) = match &shape {
            Term::Call(function, operands) => (Some(*function), &operands[..]),
            _ => (None, &[][..]),
        };
        let array = match (function, operands, stated.domain.clone()) {
            (Some(T::Arrow(arrow)), [source, target], _) if arrow.total() => Some((source.clone(), target)),
            (Some(T::Arrow(arrow)), [_, target], Some(domain)) if arrow.functional() => Some((domain, target)),
            (Some(T::Seq | T::Seq1 | T::Iseq), [target], Some(domain)) => Some((domain, target)),
            _ => None,
        };
        if let (Some((domain, target)), Some((_, cell))) = (array, ty.sides()) {
            let domain = self.index_set(&domain, &format!("{name}Domain"))?;
            let cell = self.form(name, cell, Some(target.clone()), Stated::default(), variable)?;
            return Ok(Form::Array(domain, cell).into());
        }
        let base = match (function, operands) {
            (Some(T::Power | T::Power1 | T::Finite | T::Finite1), [base]) => Some(base.clone()),
            (Some(T::Arrow(_)), _) => Some(Term::Product(operands.to_vec())),
            (Some(T::Seq | T::Seq1 | T::Iseq), [base]) => {
                let longest = match stated.longest.clone() {
                    None if function == Some(T::Iseq) && variable => self.attempt(|this| this.size(base)).ok(),
                    longest => longest,
                };
                let positions = longest.map_or(Term::call(T::Positives, []), |it| Term::range(Scalar::int(1), it));
                Some(Term::Product(vec![positions, base.clone()]))
            }
            _ => None,
        };
        let sort = match ty {
            Type::Integer => Sort::Int,
            Type::Real => Sort::Float,
            Type::Given(_) | Type::String if variable => {
                return Ok(Form::OneOf(self.index_set(&shape, &format!("{name}Values"))?).into());
            }
            Type::Given(_) | Type::String => Sort::String,
            Type::Power(element) if variable => {
                let base = base.unwrap_or_else(|| self.whole_type(element));
                let carrier = self.finite_carrier(base, stated)?;
                return Ok(Form::Flags(self.index_set(&carrier, &format!("{name}Carrier"))?).into());
            }
            Type::Power(element) => {
                let element = self.form(name, element, base, Stated::default(), false)?;
                if matches!(*element, Form::Scalar { .. } | Form::Record { is_tuple: true, .. }) {
                    return Ok(Form::Set { element, equals: None }.into());
                }
                return Err(self.refuse(&format!("data of the type {ty}")));
            }
            Type::Schema(_) | Type::Product(_) => return self.record(name, ty, &shape, variable),
            Type::Generic(_) => return Err(self.refuse("a generic constant")),
        };
        Ok(Form::Scalar { sort, within: declared }.into())
    }

    fn record(&mut self, name: &str, ty: &Type, set: &Term<'p>, variable: bool) -> Result<Rc<Form<'p>>> {
        let (mut fields, mut labels) = (Vec::new(), None);
        if let Type::Schema(components) = ty {
            labels = Some(Labels::new(&components.iter().map(|(label, _)| label.clone()).collect::<Vec<_>>()));
            for (label, ty) in components {
                let declared = match set {
                    Term::Rule(Node { kind: Kind::Comprehension(inner), .. }, names) if inner.plain => {
                        let mut all = inner.binder.declared.iter();
                        let found = all.find(|(slot, _)| self.program.slots[*slot] == *label);
                        found.map(|(_, set)| self.term(set, names)).transpose()?
                    }
                    _ => None,
                };
                fields.push((
                    label.clone(),
                    self.form(&field_name(name, label), ty, declared, Stated::default(), variable)?,
                ));
            }
        } else if let Type::Product(parts) = ty {
            for (at, ty) in parts.iter().enumerate() {
                let declared = if let Term::Product(factors) = set { factors.get(at).cloned() } else { None };
                let label = Name::from((at + 1).to_string());
                fields.push((
                    label.clone(),
                    self.form(&field_name(name, &label), ty, declared, Stated::default(), variable)?,
                ));
            }
        }
        let is_tuple = !variable && fields.iter().all(|(_, form)| matches!(**form, Form::Scalar { .. }));
        Ok(Form::Record { fields, labels, is_tuple }.into())
    }

    /// For `{ x : S | ... }`, a set `S` of sets. It gives a value its shape.
    fn superset(&mut self, set: Term<'p>) -> Result<Term<'p>> {
        match &set {
            Term::Rule(Node { kind: Kind::Comprehension(inner), .. }, names)
                if inner.plain && matches!(inner.tuple.kind, Kind::Local(_)) =>
            {
                self.term(&inner.binder.declared[0].1, names).and_then(|set| self.superset(set))
            }
            _ => Ok(set),
        }
    }

    fn whole_type(&mut self, ty: &Type) -> Term<'p> {
        let given = match ty {
            Type::Power(element) => return Term::Call(T::Power, vec![self.whole_type(element)]),
            Type::Product(parts) => return Term::Product(parts.iter().map(|part| self.whole_type(part)).collect()),
            Type::Given(name) => self.program.globals.iter().position(|it| it.name == *name && !it.component),
            _ => None,
        };
        given.and_then(|id| self.globals.get(&id).cloned()).unwrap_or(Term::call(T::Reals, []))
    }

    fn finite_carrier(&mut self, base: Term<'p>, stated: Stated<'p>) -> Result<Term<'p>> {
        let [elements, arguments, values] = stated.within;
        let mut base = base;
        if let Term::Product(sides) = &mut base {
            for (side, stated) in sides.iter_mut().zip([arguments.or(stated.domain), values]) {
                if !self.is_finite(side) {
                    *side = stated.unwrap_or(side.clone());
                }
            }
        }
        let found = [Some(base), elements].into_iter().flatten().find(|set| self.is_finite(set));
        found.ok_or_else(|| self.refuse("a set that is to be decided, and has no finite carrier"))
    }

    /// A set that can index an array: a range, a name or some literals, or a product of such.
    pub fn index_set(&mut self, set: &Term<'p>, name: &str) -> Result<Term<'p>> {
        if let Term::Product(factors) = set {
            return factors.iter().map(|it| self.index_set(it, name)).collect::<Result<_>>().map(Term::Product);
        }
        let items = self.aside(|this| this.items(set, false))?;
        let is_plain = |it: &Item| matches!(&it.loops[..], [only] if only.filters.is_empty()) && it.when.is(true);
        match (set, &items[..]) {
            (Term::Range(..) | Term::Listed(_), [item]) if is_plain(item) => Ok(set.clone()),
            (Term::Stored(stored), _) if stored.is_data_set() => Ok(set.clone()),
            _ => self.data_set(&items, name, Some(set)),
        }
    }

    /// What the declaration in OPL does not say of a value, though its form takes it for granted.
    pub fn well_formed(&mut self, stored: &Stored<'p>) -> Result<C> {
        Ok(match &*stored.form {
            Form::Scalar { sort, within: Some(set) } => {
                let scalar = Scalar::atom(stored.text(), *sort, stored.variable);
                if stored.is_decided { self.bounds(&scalar, set)?.1 } else { self.member(&Term::Scalar(scalar), set)? }
            }
            Form::OneOf(_) => self.size(&Term::Stored(stored.clone()))?.is("==", &Scalar::int(1)),
            Form::Array(domain, cell) => self.for_all(domain, |this, index| {
                this.cell(stored, domain, cell, index).and_then(|cell| this.well_formed(&cell))
            })?,
            Form::Record { .. } => {
                C::and(stored.fields().iter().map(|it| self.well_formed(it)).collect::<Result<Vec<_>>>()?)
            }
            Form::Set { element, .. } => {
                let item = self.items(&Term::Stored(stored.clone()), false)?.remove(0);
                item.each(self.well_formed(&Stored::new(&item.loops[0].name, element, false))?)
            }
            Form::Scalar { within: None, .. } | Form::Flags(_) => C::truth(true),
        })
    }

    /// The bounds that a set gives a variable, and the rest of what it says.
    pub fn bounds(&mut self, variable: &Scalar, set: &Term<'p>) -> Result<([Option<String>; 2], C)> {
        let placed = self.placed(variable.clone(), set);
        let mut ends = self.ends(&placed).map(|end| end.map(|it| it.at(super::text::Level::Atom)));
        let mut rest = Vec::new();
        for part in self.plain_member(&Term::Scalar(variable.clone()), set)?.conjuncts() {
            let C::Compare(it) = &part else {
                rest.push(part);
                continue;
            };
            let is_number = |text: &str| text.parse::<f64>().is_ok();
            let side = [">=", "<="].iter().position(|sign| *sign == it.sign).filter(|_| it.sides[0] == variable.text);
            match side.map(|side| &mut ends[side]) {
                Some(Some(end)) if *end == it.sides[1] || *end == format!("({})", it.sides[1]) => {}
                Some(end @ None)
                    if is_number(&it.sides[1])
                        && (variable.sort == Sort::Float || !it.sides[1].contains(['.', 'e'])) =>
                {
                    *end = Some(it.sides[1].clone())
                }
                _ => rest.push(part),
            }
        }
        let is_whole = variable.sort == Sort::Int && matches!(set, Term::Listed(all) if fills(all));
        Ok((ends, C::and(rest.into_iter().filter(|_| !is_whole))))
    }
}

/// Whether some terms are integers that follow each other.
fn fills(all: &[Term]) -> bool {
    let literal = |it: &Term| if let Term::Scalar(it) = it { it.literal() } else { None };
    let numbers = all.iter().map(literal).collect::<Option<Vec<_>>>().unwrap_or_default();
    !numbers.is_empty() && numbers.windows(2).all(|two| two[0].checked_add(1) == Some(two[1]))
}

fn takes_variable_index(form: &Form) -> bool {
    match form {
        Form::Scalar { sort, .. } => *sort != Sort::String,
        Form::Flags(_) | Form::OneOf(_) => true,
        Form::Array(_, cell) => takes_variable_index(cell),
        Form::Record { fields, is_tuple, .. } => !is_tuple && fields.iter().all(|(_, it)| takes_variable_index(it)),
        Form::Set { .. } => false,
    }
}
