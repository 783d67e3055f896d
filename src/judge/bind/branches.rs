//! The small elements of a free type that cannot be listed.

use crate::judge::eval::{Labels, Machine, Result, Set, Value};
use crate::judge::resolved::{FreeType, Kind};
use crate::z::tree::Type;

/// The most elements that one constructor adds at one depth.
const MOST: usize = 24;

/// If the type is such a one, its elements with constructors nested up to `scope` deep. The integers in them are those of
/// the scope and those that the question mentions.
pub(super) fn small(machine: &mut Machine, types: &[Type], ty: &Type, scope: usize) -> Result<Option<Value>> {
    let program = machine.program;
    let mut numbers: Vec<i64> = (0..=scope as i64).chain([-1]).collect();
    for root in program.problem.iter().map(|it| &it.node).chain(&program.claim) {
        root.walk(&mut |node| match node.kind {
            Kind::Literal(Value::Int(number)) if !numbers.contains(&number) => numbers.insert(1, number),
            _ => {}
        });
    }
    let mut sampler = Sampler { machine, types, numbers };
    let Some(free) = sampler.endless(ty) else { return Ok(None) };
    Ok(Some(sampler.elements(free, scope)?.into_iter().collect::<Set>().into()))
}

struct Sampler<'a, 'p> {
    machine: &'a mut Machine<'p>,
    types: &'a [Type],
    numbers: Vec<i64>,
}

impl<'p> Sampler<'_, 'p> {
    fn endless(&self, ty: &Type) -> Option<&'p FreeType> {
        self.machine.program.endless.iter().find(|free| self.types[free.id].element() == Some(ty))
    }

    /// The shallowest come first.
    fn elements(&mut self, free: &FreeType, depth: usize) -> Result<Vec<Value>> {
        let Some(inner) = depth.checked_sub(1) else { return Ok(free.constants.clone()) };
        let mut all = self.elements(free, inner)?;
        for &id in &free.constructors {
            let Some((source, _)) = self.types[id].sides() else { continue };
            let (constructor, most) = (self.machine.global(id)?, all.len() + MOST);
            for argument in self.values(source, inner)? {
                if all.len() < most {
                    let made = self.machine.apply(&constructor, &argument)?;
                    all.extend(made.filter(|element| !all.contains(element)));
                }
            }
        }
        Ok(all)
    }

    fn values(&mut self, ty: &Type, depth: usize) -> Result<Vec<Value>> {
        self.machine.cx.deadline.check()?;
        Ok(match (ty, self.endless(ty)) {
            (_, Some(free)) => self.elements(free, depth)?,
            (Type::Integer | Type::Real, _) => self.numbers.iter().copied().map(Value::Int).collect(),
            (Type::Given(name), _) => {
                let id = self.machine.program.globals.iter().position(|it| it.name == *name && !it.component);
                let set = id.map(|id| self.machine.global(id).and_then(|set| self.machine.list(&set))).transpose()?;
                set.iter().flat_map(|set| set.iter()).collect()
            }
            (Type::Power(element), _) => {
                let single = |element| [element].into_iter().collect::<Set>();
                [Set::empty()]
                    .into_iter()
                    .chain(self.values(element, depth)?.into_iter().map(single))
                    .map(Value::from)
                    .collect()
            }
            (Type::Product(parts), _) => self.tuples(parts.iter(), depth)?.into_iter().map(Value::tuple).collect(),
            (Type::Schema(fields), _) => {
                let labels = Labels::new(&fields.iter().map(|(label, _)| label.clone()).collect::<Vec<_>>());
                let tuples = self.tuples(fields.iter().map(|(_, ty)| ty), depth)?;
                tuples.into_iter().map(|it| Value::labelled(Some(labels.clone()), labels.arrange(it))).collect()
            }
            (Type::String | Type::Generic(_), _) => vec![Value::text("")],
        })
    }

    /// Those whose fields come early in their own lists come first.
    fn tuples<'t>(&mut self, parts: impl Iterator<Item = &'t Type>, depth: usize) -> Result<Vec<Vec<Value>>> {
        let mut rows = vec![(0, Vec::new())];
        for part in parts {
            let values = self.values(part, depth)?;
            let longer = |(rank, row): &(usize, Vec<Value>)| {
                values
                    .iter()
                    .enumerate()
                    .map(|(at, it)| (rank + at, [&row[..], std::slice::from_ref(it)].concat()))
                    .collect::<Vec<_>>()
            };
            rows = rows.iter().flat_map(longer).collect();
            rows.sort_by_key(|(rank, _)| *rank);
            rows.truncate(MOST * MOST);
        }
        Ok(rows.into_iter().map(|(_, row)| row).collect())
    }
}
