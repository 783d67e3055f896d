//! Small values for the data that a model asks for, one choice at a time.

use std::sync::Arc;

use super::{Instance, Result, Slot, whole};
use crate::opl::typed::{Model, Type};
use crate::source::{Context, Diagnostic, Span};
use crate::value::{Name, Set, Tuple, Value};

/// Takes a number of ways, and picks one of them.
pub(crate) type Choose<'a> = &'a mut dyn FnMut(usize) -> usize;

/// A value for each `= ...`: the one in `fixed`, or else numbers and sizes up to `scope`. Fails where the values so far give
/// an array no shape.
pub(crate) fn small_data(
    cx: &Context,
    model: &Arc<Model>,
    fixed: &[(Name, Value)],
    scope: usize,
    choose: Choose,
) -> Result<Vec<(Name, Value)>> {
    let slots = vec![Slot::default(); model.decls.len()];
    let instance = Instance {
        cx: cx.clone(),
        model: model.clone(),
        slots,
        reads: None,
        report: Arc::default(),
        exports: Arc::default(),
    };
    let strings = fixed
        .iter()
        .filter_map(|(_, value)| value.as_set())
        .flat_map(|set| set.iter())
        .filter(|it| it.as_str().is_some());
    let made_up = (1..=scope).map(|at| Value::string(format!("s{at}")));
    let mut maker = Maker { scope, strings: made_up.chain(strings).collect(), choose };
    let mut values = Vec::new();
    for (id, decl) in model.declarations().filter(|(_, decl)| decl.is_external()) {
        let value = match fixed.iter().find(|(name, _)| *name == decl.name) {
            Some((_, value)) => value.clone(),
            None => {
                let shape = instance.shape(id)?;
                whole(
                    shape,
                    (0..shape.cells()).map(|_| maker.value(&decl.element, decl.name_span)).collect::<Result<_>>()?,
                )
            }
        };
        values.push((decl.name.clone(), instance.slot(id).value.get_or_init(|| value).clone()));
    }
    Ok(values)
}

struct Maker<'a> {
    scope: usize,
    strings: Vec<Value>,
    choose: Choose<'a>,
}

impl Maker<'_> {
    /// From 1 to the scope, and last 0, which fewer specifications allow.
    fn number(&mut self) -> usize {
        ((self.choose)(self.scope + 1) + 1) % (self.scope + 1)
    }

    fn value(&mut self, ty: &Type, span: Span) -> Result<Value> {
        Ok(match ty {
            Type::Int => Value::Int(self.number() as i64),
            Type::Float => Value::Float(self.number() as f64),
            Type::String => self.strings[(self.choose)(self.strings.len())].clone(),
            Type::Range => Set::Range(1, self.number() as i64).into(),
            Type::Tuple(tuple) => {
                let fields =
                    tuple.fields.iter().map(|field| self.value(&field.ty, span)).collect::<Result<Vec<_>>>()?;
                Value::Tuple(Tuple::new(fields, tuple.keys).into())
            }
            Type::Set(element) => {
                let pool: Vec<Value> = match **element {
                    Type::String => self.strings.clone(),
                    Type::Int => (1..=self.scope as i64).map(Value::Int).collect(),
                    _ => {
                        return Ok((0..self.number())
                            .map(|_| self.value(element, span))
                            .collect::<Result<Set>>()?
                            .into());
                    }
                };
                pool.into_iter().filter(|_| (self.choose)(2) == 0).collect::<Set>().into()
            }
            _ => return Err(Diagnostic::unsupported(format!("making up data of the type `{ty}`"), span)),
        })
    }
}
