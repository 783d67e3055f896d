//! Gives the names of a specification their values, from a model's instance or from data files.

mod alone;
mod axioms;
mod branches;
mod carriers;
mod data;
mod model;
mod order;
mod parts;
mod sample;
mod scope;
#[cfg(test)]
mod tests;

pub(crate) use alone::{Outline, outline, rival, to_data};
use indexmap::IndexMap;
pub(crate) use model::{derived, to_model};

pub(crate) use scope::Asked;

use super::resolved::{Global, Meaning, Program, Resolver};
use super::{Checker, Violation};
use crate::judge::import::Input;
use crate::source::{Context, Diagnostic, Span};
use crate::value::{Name, Sense};
use crate::z::derive::{Derived, Source};
use crate::z::tree::{Expr, Ident, Pred, Specification, Type};

/// The component that states the objective.
const OBJECTIVE: &str = "objective";
/// The code of the error for two schemas that cannot be compared.
const DIFFERENT: &str = "check::different_variables";

/// What becomes of a written specification on one instance.
#[derive(Debug)]
#[expect(clippy::large_enum_variant, reason = "there is one for a run")]
pub(crate) enum Binding {
    Fits(Checker),
    /// The global declarations and predicates that do not hold: the data is wrong, or they contradict each other.
    Misfit(Vec<Violation>),
}

/// What is asked of a specification that has no model.
#[derive(Clone, Debug, Default)]
pub(crate) struct Query {
    /// The problem schema, if it is not the last one.
    pub schema: Option<String>,
    /// What to optimise, in the scope of that schema.
    pub objective: Option<(Sense, Expr)>,
    /// A predicate in that scope, for [`Checker::refute`].
    pub claim: Option<Pred>,
}

/// A written specification, resolved, before any name has a meaning.
struct Unbound {
    program: Program,
    /// One for each global.
    types: Vec<Type>,
    /// How many of the globals are not the rival's alone.
    own: usize,
    /// The name of the problem schema.
    schema: (Name, Span),
    unread: Vec<Span>,
}

impl Unbound {
    fn new(cx: &Context, specification: &Specification, query: &Query) -> Result<Unbound, Diagnostic> {
        let mut resolver = Resolver::new(cx, specification)?;
        let schema = resolver.problem(query.schema.as_deref())?;
        query.objective.iter().try_for_each(|(_, objective)| resolver.objective(objective))?;
        query.claim.iter().try_for_each(|claim| resolver.claim(claim))?;
        let mut program = resolver.finish();
        let stated = program.globals.iter().position(|global| global.component && *global.name == *OBJECTIVE);
        program.objective = program.objective.or(stated);

        let types = types_of(&program.globals, specification, schema);
        if let Some(id) = program.objective {
            let ty = &types[id];
            if !matches!(ty.sides().map_or(ty, |(_, criterion)| criterion), Type::Integer | Type::Real) {
                let message = format!("`{OBJECTIVE}` must be a number or a sequence of numbers, but its type is {ty}");
                return Err(Diagnostic::error("z::objective_type", message).at(program.globals[id].span));
            }
        }
        Ok(Unbound {
            own: types.len(),
            program,
            types,
            schema: (schema.name.clone(), schema.span),
            unread: specification.uncovered(),
        })
    }

    /// The problem schemas of two documents, with the second as the rival.
    fn both(cx: &Context, [first, second]: [&Specification; 2], wanted: Option<&str>) -> Result<Unbound, Diagnostic> {
        let mut resolver = Resolver::new(cx, first)?;
        let (own, count) = (resolver.problem(wanted)?, resolver.count_globals());
        let (resolver, schema) = resolver.rival(second, wanted)?;
        let program = resolver.finish();
        for (name, ours) in components(first, own) {
            let mut theirs = components(second, schema).iter().filter(|(other, _)| other == name);
            if let Some((_, theirs)) = theirs.find(|(_, theirs)| !ours.meets(theirs)) {
                let message = format!("`{name}` has the type {theirs} here, but the type {ours} in the other schema");
                return Err(Diagnostic::error(DIFFERENT, message).at(schema.span).label(own.span, "the other schema"));
            }
        }
        let (ours, theirs) = program.globals.split_at(count);
        let types = [types_of(ours, first, own), types_of(theirs, second, schema)].concat();
        Ok(Unbound {
            program,
            types,
            own: count,
            schema: (schema.name.clone(), schema.span),
            unread: second.uncovered(),
        })
    }
}

fn components<'s>(specification: &'s Specification, schema: &Ident) -> &'s [(Name, Type)] {
    match specification.types.get(&schema.name).and_then(Type::element) {
        Some(Type::Schema(components)) => components,
        _ => &[],
    }
}

fn types_of(globals: &[Global], specification: &Specification, schema: &Ident) -> Vec<Type> {
    let components: IndexMap<&Name, &Type> =
        components(specification, schema).iter().map(|(name, ty)| (name, ty)).collect();
    let type_of = |global: &Global| {
        let ty = if global.component {
            components.get(&global.name).copied()
        } else {
            specification.types.get(&global.name)
        };
        ty.cloned().unwrap_or(Type::Real)
    };
    globals.iter().map(type_of).collect()
}

/// The globals that nothing has given a meaning.
fn open(program: &Program) -> impl Iterator<Item = &Global> {
    program.globals.iter().filter(|global| matches!(global.meaning, Meaning::Open))
}
