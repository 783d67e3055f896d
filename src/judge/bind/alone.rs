//! Binds a specification that has no model to data files.

use std::sync::Arc;

use indexmap::IndexMap;

use super::carriers::Carriers;
use super::data::Reader;
use super::parts::Parts;
use super::{Binding, DIFFERENT, Input, Query, Unbound, axioms, open, scope};
use crate::data::{DataSources, Document, Item};
use crate::judge::eval::{Machine, NO_VALUE};
use crate::judge::resolved::{Global, GlobalId, Grade, Meaning, Program};
use crate::judge::{By, Checker, Coverage, Tolerance};
use crate::source::{Context, Diagnostic, Diagnostics, Limit, SourceFile, Span, closest};
use crate::value::{Kind, Layout, MAX_INT, Name, Sense};
use crate::z::tree::{Specification, Type};

/// Gives the given sets and the constants their values from the data. The components that no equation fixes become
/// the variables.
pub(crate) fn to_data(
    cx: &Context,
    specification: &Specification,
    query: &Query,
    sources: &DataSources,
) -> Result<Binding, Diagnostics> {
    let sense = query.objective.as_ref().map(|(sense, _)| *sense);
    bind(cx, Unbound::new(cx, specification, query)?, sense, sources, None)
}

/// The schema of the second document, over the variables that [`to_data`] gives the first. A component that an equation
/// of the first fixes has that value, so the second's own equation for it is a constraint.
pub(crate) fn rival(
    cx: &Context,
    documents: [&Specification; 2],
    schema: Option<&str>,
    sources: &DataSources,
) -> Result<Binding, Diagnostics> {
    bind(cx, Unbound::both(cx, documents, schema)?, None, sources, None)
}

/// A specification for any data.
pub(crate) struct Outline {
    pub program: Program,
    /// One for each global.
    pub types: Vec<Type>,
    pub schema: (Name, Span),
}

/// The constants that no equation fixes are data, and so is whatever `sources` gives, but none has a value.
pub(crate) fn outline(
    cx: &Context,
    specification: &Specification,
    query: &Query,
    sources: &DataSources,
) -> Result<Outline, Diagnostics> {
    let Unbound { mut program, types, own, schema, .. } = Unbound::new(cx, specification, query)?;
    let given = given_names(cx, sources)?;
    let make_data = |program: &mut Program, is_datum: &dyn Fn(&Global) -> bool| {
        for global in program.globals.iter_mut().filter(|it| matches!(it.meaning, Meaning::Open) && is_datum(it)) {
            global.meaning =
                Meaning::Data(Err(Diagnostic::error(NO_VALUE, format!("`{}` has no value here", global.name))));
        }
    };
    make_data(&mut program, &|global| given.contains(&global.name));
    program.define(false);
    make_data(&mut program, &|global| !global.component);
    declare_variables(&mut program, own, &types);
    program.analyse();
    Ok(Outline { program, types, schema })
}

/// What becomes of the constants that have no data, in a question within a scope.
pub(super) struct Looseness {
    pub scope: usize,
    pub small_numbers: bool,
    /// Those that have been given a value to try.
    pub chosen: Vec<GlobalId>,
    /// Those that are variables although they have clauses. If binding adds to these, it must be done again.
    pub free: Vec<GlobalId>,
}

pub(super) fn bind(
    cx: &Context,
    unbound: Unbound,
    sense: Option<Sense>,
    sources: &DataSources,
    mut looseness: Option<&mut Looseness>,
) -> Result<Binding, Diagnostics> {
    let Unbound { mut program, mut types, own, schema, unread } = unbound;
    let overrides: Vec<_> =
        sources.replacements.iter().cloned().chain(sources.overrides.iter().map(|text| cx.add("-D", text))).collect();
    let (files, overrides) = documents(cx, sources, &overrides)?;
    let mut errors = Diagnostics::default();
    let mut items = items(cx, &program, &files, &overrides, &mut errors);
    errors.or(())?;
    items.retain(|id, _| matches!(program.globals[*id].meaning, Meaning::Open));

    let free = looseness.as_ref().map_or(Vec::new(), |it| it.free.clone());
    for &id in items.keys().chain(&free) {
        let pending = format!("`{}` is needed to read the data, before it has a value", program.globals[id].name);
        program.globals[id].meaning = Meaning::Data(Err(Diagnostic::error(NO_VALUE, pending)));
    }
    program.define(false);
    free.iter().for_each(|&id| program.globals[id].meaning = Meaning::Open);
    let mut errors = Diagnostics::default();
    open(&program)
        .filter(|global| !global.component && looseness.is_none())
        .for_each(|global| errors.push(missing(global, &files)));
    errors.or(())?;
    let variables = declare_variables(&mut program, own, &types);
    program.define_rival();
    let mut errors = Diagnostics::default();
    for global in open(&program) {
        let message = format!("the component `{}` is in one schema only, and no equation fixes it", global.name);
        errors.push(Diagnostic::error(DIFFERENT, message).at(global.span));
    }
    errors.or(())?;
    program.analyse();

    read_items(cx, &mut program, &types, items)?;
    // Clauses that depend on a loose constant may overlap or leave gaps by its value, so they are only constraints.
    let has_clauses = |global: &Global| matches!(global.meaning, Meaning::Clauses(_) | Meaning::Holds(_));
    let mut set_free = |program: &Program, is_free: &dyn Fn(GlobalId, &Global) -> bool| {
        let found: Vec<GlobalId> =
            (0..own).filter(|&id| has_clauses(&program.globals[id]) && is_free(id, &program.globals[id])).collect();
        looseness.as_mut().is_some_and(|it| {
            it.free.extend(&found);
            !found.is_empty()
        })
    };
    if set_free(&program, &|_, global| global.reads > Grade::Data) {
        return Ok(Binding::Misfit(Vec::new()));
    }
    scope::loosen_axioms(&mut program);
    let (misfits, sampled) = axioms::examine(cx, &mut program)?;
    let is_on_given = |id: GlobalId| {
        types[id].element().is_some_and(|element| is_finite(types[id].sides().map_or(element, |(source, _)| source)))
    };
    if set_free(&program, &|id, global| global.loose && is_on_given(id)) || !misfits.is_empty() {
        return Ok(Binding::Misfit(misfits));
    }
    let components = (0..own).filter(|&id| program.globals[id].component || variables.contains(&id));
    let mut shown: Vec<GlobalId> = looseness.iter().flat_map(|it| it.chosen.clone()).chain(components).collect();
    shown.sort_unstable();
    let mut coverage = Coverage { schema: Some(schema), sampled, unread, shown, ..Coverage::default() };
    coverage.has_loose_constants = variables.iter().any(|&id| !program.globals[id].component);
    let (layout, inputs) = lay_out(cx, &mut program, &mut types, looseness.as_ref().map(|it| it.scope), &mut coverage)?;
    if let Some(looseness) = looseness.filter(|it| it.small_numbers) {
        scope::keep_small(&mut program, &types, looseness.scope);
    }
    if !program.rival.is_empty() {
        program.problem = std::mem::take(&mut program.rival);
    }
    Ok(Binding::Fits(Checker { program, by: By::Specification, layout, inputs, sense, coverage }))
}

fn is_finite(ty: &Type) -> bool {
    match ty {
        Type::Product(parts) => parts.iter().all(is_finite),
        other => matches!(other, Type::Given(_)),
    }
}

/// The data files, and the values from the command line.
fn documents<'d>(
    cx: &Context,
    sources: &'d DataSources,
    overrides: &'d [Arc<SourceFile>],
) -> Result<(Vec<Document<'d>>, Vec<Document<'d>>), Diagnostics> {
    let mut errors = Diagnostics::default();
    let files = sources.files.iter().filter_map(|file| errors.take(Document::read(cx, file))).collect();
    let overrides = overrides.iter().filter_map(|file| errors.take(Document::read_override(cx, file))).collect();
    errors.or((files, overrides))
}

/// The names that the data give values to.
pub(super) fn given_names(cx: &Context, sources: &DataSources) -> Result<Vec<Name>, Diagnostics> {
    let overrides: Vec<_> =
        sources.replacements.iter().cloned().chain(sources.overrides.iter().map(|text| cx.add("-D", text))).collect();
    let (files, overrides) = documents(cx, sources, &overrides)?;
    Ok(files.iter().chain(&overrides).flat_map(Document::items).map(|item| Name::from(&*item.name)).collect())
}

/// The shape of each variable. One that has none is taken apart, if it can be.
fn lay_out(
    cx: &Context,
    program: &mut Program,
    types: &mut Vec<Type>,
    scope: Option<usize>,
    coverage: &mut Coverage,
) -> Result<(Layout, Vec<Input>), Diagnostics> {
    loop {
        let (mut layout, mut inputs, mut apart, mut errors) =
            (Vec::new(), Vec::new(), Vec::new(), Diagnostics::default());
        let mut machine = Machine::new(cx, program, Tolerance::default());
        for id in (0..types.len()).filter(|&id| matches!(program.globals[id].meaning, Meaning::Variable(_))) {
            let found = Carriers::layout(&mut machine, id, &types[id]);
            let is_endless =
                found.as_ref().map_or(true, |it| matches!(&it.kind, Kind::Subset(all) if all.len() > MAX_INT as usize));
            if is_endless && let Ok(Some(parts)) = Parts::of(&mut machine, id, types, scope) {
                apart.push((id, parts));
            } else if let Some(variable) = errors.take(found) {
                let mut input = Input { ordered: false, lenient: true, ..Input::new(id, types[id].clone(), None) };
                let misfit = || Diagnostic::internal(format!("`{}` does not fit its own shape", variable.name));
                input.fit(&variable.shape).ok_or_else(misfit)?;
                layout.push(variable);
                inputs.push(input);
            }
        }
        if apart.is_empty() || !errors.is_empty() {
            return errors.or((layout, inputs));
        }
        let what = || "the number of variables, with those that have no finite carrier taken apart,".to_owned();
        cx.limits.check(Limit::SetSize, 100 * types.len() as u64, what)?;
        for (id, parts) in apart {
            coverage.is_bounded |= parts.is_bounded();
            parts.apply(program, types, id);
        }
        declare_variables(program, types.len(), types);
        program.analyse();
    }
}

/// The item of each global that has one, in order of declaration.
fn items<'d>(
    cx: &Context,
    program: &Program,
    files: &'d [Document],
    overrides: &'d [Document],
    errors: &mut Diagnostics,
) -> IndexMap<GlobalId, Item<'d>> {
    let mut items = IndexMap::new();
    let all = files.iter().flat_map(|file| file.items().map(|item| (item, false)));
    for (item, overriding) in all.chain(overrides.iter().flat_map(|file| file.items().map(|item| (item, true)))) {
        let (name, span) = (item.name.clone(), item.name_span);
        // Two documents may each have a constant of this name.
        let ids: Vec<GlobalId> = (0..program.globals.len()).filter(|&id| *program.globals[id].name == *name).collect();
        if ids.is_empty() {
            let message = format!("the specification does not declare `{name}`");
            let report = if overriding { Diagnostic::error } else { Diagnostic::warning };
            let near = closest(&name, program.globals.iter().map(|global| &*global.name));
            let report = near.iter().fold(report("data::not_declared", message).at(span), |report, near| {
                report.help(format!("did you mean `{near}`?"))
            });
            if overriding { errors.push(report) } else { cx.warn(report) }
        }
        let earlier: Vec<Item> = ids.into_iter().filter_map(|id| items.insert(id, item.clone())).collect();
        if let Some(first) = earlier.first().filter(|_| !overriding) {
            let error = Diagnostic::error("data::given_twice", format!("`{name}` is given twice"));
            errors.push(error.at(span).label(first.name_span, "first given here"));
        }
    }
    items.sort_keys();
    items
}

fn missing(global: &Global, files: &[Document]) -> Diagnostic {
    let name = &global.name;
    let given: Vec<Item> = files.iter().flat_map(Document::items).collect();
    let help = match closest(name, given.iter().map(|item| &*item.name)) {
        Some(near) => format!("the data has `{near}`; names bind by their spelling"),
        None => format!("give it in a data file or with `-D {name}=...`, or add a predicate `{name} = ...`"),
    };
    let message = format!("`{name}` is not in the data, and no equation or definition fixes it");
    Diagnostic::error("z::unbound_name", message).at(global.span).help(help)
}

/// Makes variables of the open ones among the first `count` globals.
fn declare_variables(program: &mut Program, count: usize, types: &[Type]) -> Vec<GlobalId> {
    let own = program
        .globals
        .iter()
        .enumerate()
        .take(count)
        .filter(|(_, global)| matches!(global.meaning, Meaning::Open | Meaning::Variable(_)));
    let variables: Vec<GlobalId> = own.map(|(id, _)| id).collect();
    for (position, &id) in variables.iter().enumerate() {
        let global = &mut program.globals[id];
        global.meaning = Meaning::Variable(position);
        global.reads = if has_real_values(&types[id]) { Grade::Float } else { Grade::Discrete };
    }
    variables
}

fn has_real_values(ty: &Type) -> bool {
    ty.sides().map_or(*ty == Type::Real, |(_, target)| has_real_values(target))
}

/// Reads each item once the data that its declaration needs has been read.
fn read_items(
    cx: &Context,
    program: &mut Program,
    types: &[Type],
    mut items: IndexMap<GlobalId, Item>,
) -> Result<(), Diagnostics> {
    loop {
        let (before, mut errors, mut waiting) = (items.len(), Diagnostics::default(), Diagnostics::default());
        items.retain(|&id, item| {
            let mut machine = Machine::new(cx, program, Tolerance::default());
            match Reader::item(&mut machine, id, &types[id], &item.value) {
                Ok(value) => program.globals[id].meaning = Meaning::Data(Ok(value)),
                Err(error) if error.code == NO_VALUE => {
                    waiting.push(error.at(item.name_span));
                    return true;
                }
                Err(error) => errors.push(error.at(item.value.span)),
            }
            false
        });
        errors.or(())?;
        if items.is_empty() || items.len() == before {
            return waiting.or(());
        }
    }
}
