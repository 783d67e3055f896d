//! A variable that has no finite carrier, as an expression in new variables that may have one.
//!
//! Its own declaration still holds of that expression, so the parts only have to be able to make every value.

use crate::judge::eval::{Described, Machine, Result, Set, Value};
use crate::judge::resolved::{self, Conjunct, GlobalId, Grade, Kind, Meaning, Node, Program, Role};
use crate::value::Name;
use crate::z::tree::{Arrow, Relation, Toolkit, Type};

/// How to take a variable apart. Each part has its type, and the set that it lies in if one is known.
pub(super) struct Parts {
    form: Form,
    parts: Vec<(Name, Type, Option<Value>)>,
}

enum Form {
    /// The fields of a tuple or a binding; or with a domain, those of each value of a function.
    Fields(Option<Vec<Name>>, Option<Value>),
    /// The values of a function at these arguments.
    Cells(Vec<Value>),
    /// The domain of a partial function, and a total one that it is a part of.
    Restriction,
    /// A length, and the items up to the longest.
    Sequence,
    /// The same, for the elements of a set.
    Elements,
    /// One of the small elements of a free type.
    Small,
}

impl Parts {
    /// Without a scope, only records are taken apart: that loses no value, and counts none twice.
    pub fn of(machine: &mut Machine, id: GlobalId, types: &[Type], scope: Option<usize>) -> Result<Option<Parts>> {
        let (name, ty, set) = (&machine.program.globals[id].name, &types[id], declared_set(machine, id)?);
        if let Some(small) = scope.map(|scope| super::branches::small(machine, types, ty, scope)).transpose()?.flatten()
        {
            let part = (format!("the value of {name}").into(), ty.clone(), Some(small));
            return Ok(Some(Parts { form: Form::Small, parts: vec![part] }));
        }
        let call = set.as_ref().and_then(Value::as_call);
        let (arrow, sides) = match call {
            Some((Toolkit::Arrow(arrow), [source, target])) => (Some(arrow), Some((source, target))),
            _ => (None, None),
        };
        let finite =
            sides.and_then(|(source, _)| machine.list(source).ok()).filter(|_| arrow.is_some_and(Arrow::functional));
        let total = |source: &Value, target: Value| {
            Described::Call(Toolkit::Arrow(Arrow::Total), vec![source.clone(), target]).into()
        };
        if let Some((labels, fields)) = fields(machine, name, ty, set.as_ref())? {
            return Ok(Some(Parts { form: Form::Fields(labels, None), parts: fields }));
        }
        if let (Some(arguments), Some((source, target)), Some((from, to))) = (finite, sides, ty.sides()) {
            let is_total = arrow.is_some_and(Arrow::total);
            if let Some((labels, fields)) = fields(machine, name, to, Some(target))?.filter(|_| is_total) {
                let column = |(name, ty, set): (Name, Type, Option<Value>)| {
                    (name, from.clone().to(ty), Some(total(source, set.unwrap_or(Described::Anything.into()))))
                };
                return Ok(Some(Parts {
                    form: Form::Fields(labels, Some(source.clone())),
                    parts: fields.into_iter().map(column).collect(),
                }));
            }
            let parts = if is_total {
                let cell =
                    |argument: Value| (format!("{name}({})", argument.in_z()).into(), to.clone(), Some(target.clone()));
                Parts { form: Form::Cells(arguments.iter().collect()), parts: arguments.iter().map(cell).collect() }
            } else {
                let domain = (
                    format!("dom {name}").into(),
                    from.clone().set(),
                    Some(Described::Call(Toolkit::Power, vec![source.clone()]).into()),
                );
                let values = (format!("values of {name}").into(), ty.clone(), Some(total(source, target.clone())));
                Parts { form: Form::Restriction, parts: vec![domain, values] }
            };
            return Ok(scope.map(|_| parts));
        }
        let (Some(scope), Some(element), false) =
            (scope, ty.element(), arrow.is_some_and(|it| it.total() || it.surjective()))
        else {
            return Ok(None);
        };
        let (form, item, base) = match (call, ty.sides()) {
            (Some((Toolkit::Seq | Toolkit::Seq1 | Toolkit::Iseq, [base])), Some((_, item))) => {
                (Form::Sequence, item, Some(base.clone()))
            }
            (Some((Toolkit::Arrow(_), sides)), _) => {
                (Form::Elements, element, Some(Described::product(sides.to_vec())))
            }
            (Some((Toolkit::Power | Toolkit::Power1 | Toolkit::Finite | Toolkit::Finite1, [base])), _) => {
                (Form::Elements, element, Some(base.clone()))
            }
            _ => (Form::Elements, element, None),
        };
        let length = (format!("# {name}").into(), Type::Integer, Some(Set::Range(0, scope as i64).into()));
        let items = (1..=scope).map(|at| (format!("item {at} of {name}").into(), item.clone(), base.clone()));
        Ok(Some(Parts { form, parts: [length].into_iter().chain(items).collect() }))
    }

    /// Whether they make only the values up to the size of the scope.
    pub fn is_bounded(&self) -> bool {
        matches!(self.form, Form::Sequence | Form::Elements | Form::Small)
    }

    /// Makes the variable an expression in its parts, which are left open.
    pub fn apply(self, program: &mut Program, types: &mut Vec<Type>, id: GlobalId) {
        let span = program.globals[id].span;
        let literal = |value: Value| Kind::Literal(value).at(span);
        let call = |function, operands: Vec<Node>| Kind::Call(function, operands).at(span);
        let mut parts = Vec::new();
        for (name, ty, set) in self.parts {
            let part = program.add_global(name, span, true);
            types.push(ty);
            parts.push(Kind::Global(part).at(span));
            if let Some(set) = set.map(literal) {
                program.globals[part].declared = Some(set.clone());
                let node = Kind::Relation(Relation::In, Box::new([Kind::Global(part).at(span), set])).at(span);
                program.problem.insert(0, Conjunct { node, role: Role::Declares(part) });
            }
        }
        let record = |labels: Option<Vec<Name>>, fields: Vec<Node>| match labels {
            Some(labels) => resolved::binding(labels.into_iter().zip(fields).collect()),
            None => Kind::Tuple(fields),
        };
        let value = match self.form {
            Form::Fields(labels, None) => record(labels, parts).at(span),
            Form::Fields(labels, Some(domain)) => {
                let cell = |argument: Node| {
                    record(
                        labels,
                        parts
                            .into_iter()
                            .map(|column| Kind::Apply(Box::new([column, argument.clone()])).at(span))
                            .collect(),
                    )
                };
                Kind::Lambda(program.over(literal(domain), cell).into()).at(span)
            }
            Form::Cells(arguments) => {
                let pair = |(argument, cell)| Kind::Tuple(vec![literal(argument), cell]).at(span);
                Kind::Set(arguments.into_iter().zip(parts).map(pair).collect()).at(span)
            }
            Form::Small => parts.remove(0),
            Form::Restriction => call(Toolkit::DomainRestrict, parts),
            Form::Sequence | Form::Elements => {
                let positions = call(Toolkit::UpTo, vec![literal(Value::Int(1)), parts.remove(0)]);
                let items = call(Toolkit::DomainRestrict, vec![positions, Kind::Sequence(parts).at(span)]);
                if matches!(self.form, Form::Sequence) { items } else { call(Toolkit::Ran, vec![items]) }
            }
        };
        program.globals[id].meaning = Meaning::Equal(value);
    }
}

/// The set that a variable is first said to be in, if the data settle it. It may stand in a disjunction.
fn declared_set(machine: &mut Machine, id: GlobalId) -> Result<Option<Value>> {
    let mut sets = Vec::new();
    for conjunct in &machine.program.problem {
        conjunct.node.walk(&mut |node| match &node.kind {
            Kind::Relation(Relation::In, sides) if matches!(sides[0].kind, Kind::Global(other) if other == id) => {
                sets.push(&sides[1])
            }
            _ => {}
        });
    }
    // A declaration by the type alone says less than any other.
    sets.sort_by_key(|set| matches!(set.kind, Kind::Call(Toolkit::Power, _)));
    let Some(set) = sets.into_iter().find(|set| set.reads == Grade::Data && set.free.is_empty()) else {
        return Ok(None);
    };
    let mut set = machine.value(set)?;
    while let Some(superset) = machine.superset(&set)? {
        set = superset;
    }
    Ok(Some(set))
}

/// The labels of a record, if it is a binding, and its fields.
type Fields = (Option<Vec<Name>>, Vec<(Name, Type, Option<Value>)>);

fn fields(machine: &mut Machine, name: &str, ty: &Type, set: Option<&Value>) -> Result<Option<Fields>> {
    let (labels, fields): (_, Vec<(Name, Type)>) = match ty {
        Type::Schema(fields) => {
            (Some(fields.iter().map(|(label, _)| label.clone()).collect::<Vec<_>>()), fields.clone())
        }
        Type::Product(parts) => {
            (None, parts.iter().zip(1..).map(|(part, at)| (at.to_string().into(), part.clone())).collect())
        }
        _ => return Ok(None),
    };
    let sets = set.map(|set| machine.field_sets(set)).transpose()?.unwrap_or_default();
    let count = fields.len();
    // The sets come in the order of their own schema, which need not be that of the type.
    let order = set.and_then(|set| binder_names(machine, set));
    let field = |(at, (label, ty)): (usize, (Name, Type))| {
        let at = order
            .as_ref()
            .filter(|_| labels.is_some())
            .map_or(Some(at), |order| order.iter().position(|it| *it == label));
        (format!("{name}.{label}").into(), ty, at.and_then(|at| sets.get(at)).filter(|_| sets.len() == count).cloned())
    };
    let parts = fields.into_iter().enumerate().map(field).collect();
    Ok(Some((labels, parts)))
}

fn binder_names(machine: &Machine, set: &Value) -> Option<Vec<Name>> {
    let Value::Described(rule) = set else { return None };
    let Described::Comprehension(closure) = &**rule else { return None };
    Some(closure.inner.binder.declared.iter().map(|(slot, _)| machine.program.slots[*slot].clone()).collect())
}
