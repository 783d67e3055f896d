//! Binds a specification that has no model to data files.

use indexmap::IndexMap;

use super::carriers::Carriers;
use super::data::Reader;
use super::{Binding, DIFFERENT, Input, Query, Unbound, axioms, open};
use crate::data::{DataSources, Document, Item};
use crate::judge::eval::{Machine, NO_VALUE};
use crate::judge::resolved::{Global, GlobalId, Grade, Meaning, Program};
use crate::judge::{By, Checker, Coverage, Tolerance};
use crate::source::{Context, Diagnostic, Diagnostics, closest};
use crate::value::Sense;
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
    bind(cx, Unbound::new(cx, specification, query)?, sense, sources)
}

/// The schema of the second document, over the variables that [`to_data`] gives the first. A component that an equation
/// of the first fixes has that value, so the second's own equation for it is a constraint.
pub(crate) fn rival(
    cx: &Context,
    documents: [&Specification; 2],
    schema: Option<&str>,
    sources: &DataSources,
) -> Result<Binding, Diagnostics> {
    bind(cx, Unbound::both(cx, documents, schema)?, None, sources)
}

fn bind(cx: &Context, unbound: Unbound, sense: Option<Sense>, sources: &DataSources) -> Result<Binding, Diagnostics> {
    let Unbound { mut program, types, own, schema, unread } = unbound;
    let mut errors = Diagnostics::default();
    let overrides: Vec<_> =
        sources.replacements.iter().cloned().chain(sources.overrides.iter().map(|text| cx.add("-D", text))).collect();
    let files: Vec<_> = sources.files.iter().filter_map(|file| errors.take(Document::read(cx, file))).collect();
    let overrides: Vec<_> =
        overrides.iter().filter_map(|file| errors.take(Document::read_override(cx, file))).collect();
    let items = items(cx, &program, &files, &overrides, &mut errors);
    errors.or(())?;

    for &id in items.keys() {
        let pending = format!("`{}` is needed to read the data, before it has a value", program.globals[id].name);
        program.globals[id].meaning = Meaning::Data(Err(Diagnostic::error(NO_VALUE, pending)));
    }
    program.define(false);
    let mut errors = Diagnostics::default();
    open(&program).filter(|global| !global.component).for_each(|global| errors.push(missing(global, &files)));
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

    let (misfits, sampled) = axioms::examine(cx, &mut program)?;
    if !misfits.is_empty() {
        return Ok(Binding::Misfit(misfits));
    }
    let (mut layout, mut inputs, mut errors) = (Vec::new(), Vec::new(), Diagnostics::default());
    let mut machine = Machine::new(cx, &program, Tolerance::default());
    for id in variables {
        let Some(variable) = errors.take(Carriers::layout(&mut machine, id, &types[id])) else { continue };
        let mut input = Input { ordered: false, lenient: true, ..Input::new(id, types[id].clone(), None) };
        input
            .fit(&variable.shape)
            .ok_or_else(|| Diagnostic::internal(format!("`{}` does not fit its own shape", variable.name)))?;
        layout.push(variable);
        inputs.push(input);
    }
    if !program.rival.is_empty() {
        program.problem = std::mem::take(&mut program.rival);
    }
    let coverage = Coverage { schema: Some(schema), sampled, unread, wider: Vec::new() };
    errors.or(Binding::Fits(Checker { program, by: By::Specification, layout, inputs, sense, coverage }))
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
    let own =
        program.globals.iter().enumerate().take(count).filter(|(_, global)| matches!(global.meaning, Meaning::Open));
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
