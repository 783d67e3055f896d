//! The declarations of the model: data, variables, and the names that equations fix.

use std::rc::Rc;

use super::forms::{Form, Stored, field_name};
use super::items::Item;
use super::terms::Term;
use super::text::{self, BITS, Level, Scalar, Sort, identifier};
use super::{Result, Writer};
use crate::judge::resolved::{GlobalId, Grade, Kind, Meaning, Node};
use crate::value::Name;
use crate::z::tree::{Relation, Toolkit as T, Type};

impl<'p> Writer<'p> {
    /// What a global stands for. It is declared at its first use, after all that it needs.
    pub fn global(&mut self, id: GlobalId) -> Result<Term<'p>> {
        if let Some(known) = self.globals.get(&id) {
            return Ok(known.clone());
        }
        if self.pending.contains(&id) {
            return Err(self.refuse("a definition that depends on itself"));
        }
        self.pending.push(id);
        let outer = (std::mem::take(&mut self.iterators), self.facts.clone(), self.doubts);
        self.facts.truncate(self.settled);
        let declared = self.needing(|this| this.at(this.program.globals[id].span, |this| this.declare(id)));
        (self.iterators, self.facts, self.doubts) = outer;
        self.pending.pop();
        match (declared?, &self.program.globals[id].meaning) {
            // What has no name in OPL is written out afresh at each use.
            ((None, _), Meaning::Equal(value)) => self.term(value, &Vec::new()),
            ((term, needs), _) => {
                self.defined.push(needs);
                Ok(self.globals.entry(id).or_insert(term.unwrap_or(Term::Defined(id))).clone())
            }
        }
    }

    fn declare(&mut self, id: GlobalId) -> Result<Option<Term<'p>>> {
        let (global, ty) = (&self.program.globals[id], &self.types[id]);
        let name = identifier(&global.name);
        let value = match &global.meaning {
            _ if self.unnamed.contains(&id) => return Ok(None),
            Meaning::Holds(_) => return Ok(None),
            Meaning::Clauses(_) => Term::Defined(id),
            Meaning::Equal(value) => self.term(value, &Vec::new())?,
            Meaning::Open | Meaning::Data(_) | Meaning::Variable(_) => {
                let variable = matches!(global.meaning, Meaning::Variable(_));
                let declared = global.declared.as_ref().or_else(|| self.declared_in_every_case(id));
                let declared = declared.map(|set| self.term(set, &Vec::new())).transpose()?;
                let mut stated = self.stated(id, &mut Vec::new())?;
                if !variable
                    && stated.domain.is_none()
                    && matches!(declared, Some(Term::Call(T::Seq | T::Seq1 | T::Iseq, _)))
                {
                    let length = self.new_name(&field_name(&name, "length"));
                    self.data.push(format!("int {length} = ...;"));
                    let last = Scalar { least: Some(0), ..Scalar::atom(&length, Sort::Int, false) };
                    stated.domain = Some(Term::range(Scalar::int(1), last));
                    self.lengths.push((id, length));
                }
                let stored = Stored::new(&name, &self.form(&name, ty, declared, stated, variable)?, variable);
                self.write(&global.name, &stored)?;
                self.stored.push((id, stored.clone()));
                return self.value(stored).map(Some);
            }
        };
        let variable = global.reads > Grade::Data;
        let named = match (&value, ty) {
            (Term::Scalar(_) | Term::Choice(_), Type::Integer | Type::Real) => {
                let number = self.scalar(&value)?;
                self.define(&name, &number);
                Some(Term::Scalar(Scalar { text: name, level: Level::Atom, ..number }))
            }
            (Term::Range(ends, None), _) if !variable => {
                self.data.push(format!("range {name} = {}..{};", ends[0].at(Level::Atom), ends[1].at(Level::Atom)));
                Some(Term::Range(ends.clone(), Some(name)))
            }
            (Term::Rule(..) | Term::Defined(_), _) if self.domain(&value).is_some() => {
                self.attempt(|this| this.tabulate(&name, &value)).ok()
            }
            (Term::Rule(..) | Term::Call(..) | Term::Listed(_), Type::Power(_))
                if !variable && value.key().as_deref() != Some(BITS) =>
            {
                // A set that OPL cannot list, such as the reals above zero, stays a condition.
                self.attempt(|this| {
                    this.items(&value, false).and_then(|it| this.named_set(&it, Ok(&name), Some(&value)))
                })
                .ok()
            }
            _ => None,
        };
        if named.is_none() {
            self.unnamed.push(id);
        }
        Ok(named)
    }

    /// The set of a component that only the cases of a disjunction declare, if they all have the one declaration.
    fn declared_in_every_case(&self, id: GlobalId) -> Option<&'p Node> {
        fn find(node: &Node, id: GlobalId) -> Option<&Node> {
            match &node.kind {
                Kind::Relation(Relation::In, sides) if matches!(sides[0].kind, Kind::Global(it) if it == id) => {
                    Some(&sides[1]).filter(|set| set.reads == Grade::Data)
                }
                Kind::And(parts) => parts.iter().find_map(|part| find(part, id)),
                Kind::Or(cases) => {
                    let first = find(cases.first()?, id)?;
                    cases.iter().all(|case| find(case, id).is_some_and(|set| set.span == first.span)).then_some(first)
                }
                _ => None,
            }
        }
        self.program.problem.iter().find_map(|conjunct| find(&conjunct.node, id))
    }

    fn define(&mut self, head: &str, value: &Scalar) {
        let (lines, kind) = if value.variable { (&mut self.variables, "dexpr ") } else { (&mut self.data, "") };
        lines.push(format!("{kind}{} {head} = {};", value.sort.word(), value.text));
    }

    /// A function to numbers or strings, as an array with a formula.
    fn tabulate(&mut self, name: &str, function: &Term<'p>) -> Result<Term<'p>> {
        let domain = self.domain(function).ok_or_else(|| self.refuse("this function"))?;
        let domain = self.index_set(&domain, &format!("{name}Domain"))?;
        let wanted = match function {
            Term::Rule(node, _) => {
                super::apply::as_function(node).map(|(it, _)| self.program.slots[it.binder.declared[0].0].clone())
            }
            _ => None,
        };
        let item = self.named_items(&domain, true, wanted.as_deref())?.remove(0);
        let value =
            self.under(&item, |this, argument| this.apply(function, argument).and_then(|it| this.scalar(&it)))?;
        if value.sort == Sort::String && value.variable {
            return Err(self.refuse("this function"));
        }
        let indices: String = item.loops.iter().map(|it| format!("[{} in {}]", it.name, it.set)).collect();
        self.define(&format!("{name}{indices}"), &value);
        let within = value.is_at_least(0).then(|| Term::call(T::Naturals, []));
        let form = Form::Array(domain, Form::Scalar { sort: value.sort, within }.into()).into();
        Ok(Term::Stored(Stored { is_decided: false, ..Stored::new(name, &form, value.variable) }))
    }

    /// Declares a set of data with a new name like `wanted`.
    pub fn data_set(&mut self, items: &[Item<'p>], wanted: &str, equals: Option<&Term<'p>>) -> Result<Term<'p>> {
        self.named_set(items, Err(wanted), equals)
    }

    /// `name` is its own, or else one to make a new name from.
    fn named_set(
        &mut self,
        items: &[Item<'p>],
        name: std::result::Result<&str, &str>,
        equals: Option<&Term<'p>>,
    ) -> Result<Term<'p>> {
        let first = items.first().ok_or_else(|| self.refuse("an empty index set"))?;
        let element = self.form_of(&first.element, equals, items.len() == 1, first)?;
        let form = Form::Set { element: element.clone(), equals: equals.cloned() }.into();
        let set = |name: &str| Term::Stored(Stored::new(name, &form, false));
        let (mut texts, mut single) = (Vec::new(), Vec::new());
        for item in items {
            let (text, variable) = self.element_text(&item.element, &set(""))?;
            if variable || !item.when.is(true) {
                return Err(self.refuse("an index set that depends on variables, or on a quantifier"));
            }
            match &item.loops[..] {
                [] => single.push(text),
                [only] if only.name == text && only.filters.is_empty() && !only.is_range => {
                    texts.push(only.set.clone())
                }
                loops => texts.push(format!("{{{text} | {}}}", text::loops(loops))),
            }
        }
        texts.extend((!single.is_empty()).then(|| format!("{{{}}}", single.join(", "))));
        let text = self.closed(&texts.join(" union "))?;
        let ty = self.type_name(&element, name.unwrap_or_else(|wanted| wanted));
        let line = |name: &str| format!("{{{ty}}} {name} = {text};");
        Ok(set(&match name {
            Ok(own) => {
                self.data.push(line(own));
                own.to_owned()
            }
            Err(wanted) => self.auxiliary(wanted, line),
        }))
    }

    /// The form of an element of a set of data. The names of a comprehension become those of the fields.
    fn form_of(
        &mut self,
        element: &Term<'p>,
        set: Option<&Term<'p>>,
        is_only: bool,
        item: &Item<'p>,
    ) -> Result<Rc<Form<'p>>> {
        let Term::Tuple(tuple) = element else {
            let scalar = self.scalar(element)?;
            let is_local = |key: &str| text::words(key).any(|word| item.loops.iter().any(|it| it.name == word));
            let within = self.extent(&scalar).filter(|_| is_only && !scalar.within.as_deref().is_some_and(is_local));
            return Ok(Form::Scalar { sort: scalar.sort, within }.into());
        };
        let mut fields = Vec::new();
        for at in 0..tuple.fields.len() {
            let place = tuple.labels.as_ref().map_or(at, |labels| labels.written[at]);
            let label: Name = match (&tuple.labels, set) {
                (Some(labels), _) => labels.names[place].clone(),
                (_, Some(Term::Rule(Node { kind: Kind::Comprehension(inner), .. }, _)))
                    if inner.plain && inner.binder.declared.len() == tuple.fields.len() =>
                {
                    self.program.slots[inner.binder.declared[at].0].clone()
                }
                _ => (at + 1).to_string().into(),
            };
            let field = Term::Scalar(self.scalar(&tuple.fields[place])?);
            fields.push((label, self.form_of(&field, None, is_only, item)?));
        }
        Ok(Form::Record { fields, labels: tuple.labels.clone(), is_tuple: true }.into())
    }

    /// Gives a name to the end of a range that cannot stand in a loop.
    pub fn hoist(&mut self, text: &str) -> Result<String> {
        self.closed(text).map(|text| self.auxiliary("bound", |name| format!("int {name} = {text};")))
    }

    /// The name of a declaration that the specification does not have. It is made once.
    fn auxiliary(&mut self, wanted: &str, line: impl Fn(&str) -> String) -> String {
        if let Some(name) = self.auxiliaries.get(&line("")) {
            return name.clone();
        }
        let name = self.new_name(wanted);
        self.data.push(line(&name));
        self.auxiliaries.insert(line(""), name.clone());
        name
    }

    /// A text that needs no iterator from around it.
    fn closed(&self, text: &str) -> Result<String> {
        match text::words(text).all(|word| !self.iterators.contains(word) || text::binds(text, word)) {
            true => Ok(text.to_owned()),
            false => Err(self.refuse("a loop whose set is computed from an outer name")),
        }
    }

    pub fn new_name(&mut self, wanted: &str) -> String {
        let name = self.iterator(wanted);
        self.iterators.remove(&name);
        self.taken.insert(name.clone());
        name
    }

    /// The name of a type. That of a tuple is made from the name of what first holds it.
    fn type_name(&mut self, form: &Form<'p>, holder: &str) -> String {
        match form {
            Form::Scalar { sort, .. } => sort.word().to_owned(),
            Form::Set { element, .. } => format!("{{{}}}", self.type_name(element, holder)),
            Form::Record { fields, .. } => {
                let field = |(label, form): &(Name, Rc<Form<'p>>)| {
                    format!("{} {}; ", self.type_name(form, holder), identifier(label))
                };
                let fields: String = fields.iter().map(field).collect();
                self.auxiliary(&format!("{}Type", holder.trim_end_matches('_')), |name| {
                    format!("tuple {name} {{ {fields}}}")
                })
            }
            Form::Array(..) | Form::Flags(_) | Form::OneOf(_) => "boolean".to_owned(),
        }
    }

    /// `stored` has dimensions in the place of indices, and `path` is its name in Z.
    fn write(&mut self, path: &str, stored: &Stored<'p>) -> Result<()> {
        let line = match &*stored.form {
            Form::Array(domain, cell) => {
                let indices = stored.indices.clone() + &self.dimensions(domain)?;
                return self.write(path, &Stored { indices, form: cell.clone(), ..stored.clone() });
            }
            Form::Record { fields, is_tuple: false, .. } => {
                let mut parts = fields.iter().zip(stored.fields());
                return parts.try_for_each(|((label, _), field)| self.write(&format!("{path}.{label}"), &field));
            }
            Form::Flags(carrier) | Form::OneOf(carrier) => {
                format!("dvar boolean {}{};", stored.text(), self.dimensions(carrier)?)
            }
            Form::Scalar { sort, within } if stored.variable => {
                let probe = Scalar::atom(&stored.name, *sort, true);
                let ends = within.as_ref().map(|set| self.aside(|this| this.bounds(&probe, set))).transpose()?;
                let (word, most) = (sort.word(), if *sort == Sort::Int { "maxint" } else { "infinity" });
                let (word, range) =
                    match (ends.map_or([None, None], |it| it.0).each_ref().map(Option::as_deref), within) {
                        ([Some("0"), Some("1")], _) if *sort == Sort::Int => ("boolean".to_owned(), String::new()),
                        ([Some("0"), None], _) => (format!("{word}+"), String::new()),
                        ([None, None], _) => (word.to_owned(), String::new()),
                        (_, Some(Term::Range(_, Some(name)))) => (word.to_owned(), format!(" in {name}")),
                        ([low, high], _) => (
                            word.to_owned(),
                            format!(" in {}..{}", low.unwrap_or(&format!("-{most}")), high.unwrap_or(most)),
                        ),
                    };
                format!("dvar {word} {}{range};", stored.text())
            }
            form => format!("{} {} = ...;", self.type_name(form, &stored.name), stored.text()),
        };
        if stored.variable {
            self.arrays.push((path.to_owned(), stored.name.clone()));
        }
        if stored.variable { &mut self.variables } else { &mut self.data }.push(line);
        Ok(())
    }

    fn dimensions(&mut self, set: &Term<'p>) -> Result<String> {
        let items = self.aside(|this| this.items(set, false))?;
        Ok(items.iter().flat_map(|item| &item.loops).map(|it| format!("[{}]", it.set)).collect())
    }
}
