//! Binds a specification that has no model to data files.

use indexmap::IndexMap;

use super::carriers::Carriers;
use super::data::Reader;
use super::{Binding, Input, Query, Unbound, misfits, open};
use crate::data::{DataSources, Document, Item};
use crate::judge::eval::{Machine, NO_VALUE};
use crate::judge::resolved::{Global, GlobalId, Grade, Meaning, Program};
use crate::judge::{By, Checker, Tolerance};
use crate::source::{Context, Diagnostic, Diagnostics, closest};
use crate::z::tree::{Specification, Type};

/// Gives the given sets and the constants their values from the data. The components that no equation fixes become
/// the variables.
pub(crate) fn to_data(
    cx: &Context,
    specification: &Specification,
    query: &Query,
    sources: &DataSources,
) -> Result<Binding, Diagnostics> {
    let Unbound { mut program, types, .. } = Unbound::new(cx, specification, query)?;
    let mut errors = Diagnostics::default();
    let overrides: Vec<_> = sources.overrides.iter().map(|text| cx.add("-D", text)).collect();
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
    let variables = declare_variables(&mut program, &types);
    program.analyse();
    read_items(cx, &mut program, &types, items)?;

    let misfits = misfits(cx, &program)?;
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
    let sense = query.objective.as_ref().map(|(sense, _)| *sense);
    errors.or(Binding::Fits(Checker { program, by: By::Specification, layout, inputs, sense }))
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
        let Some(id) = program.globals.iter().position(|global| *global.name == *name) else {
            let message = format!("the specification does not declare `{name}`");
            let report = if overriding { Diagnostic::error } else { Diagnostic::warning };
            let near = closest(&name, program.globals.iter().map(|global| &*global.name));
            let report = near.iter().fold(report("data::not_declared", message).at(span), |report, near| {
                report.help(format!("did you mean `{near}`?"))
            });
            if overriding {
                errors.push(report)
            } else {
                cx.warn(report)
            }
            continue;
        };
        if let Some(first) = items.insert(id, item).filter(|_| !overriding) {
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

fn declare_variables(program: &mut Program, types: &[Type]) -> Vec<GlobalId> {
    let mut variables = Vec::new();
    for (id, global) in
        program.globals.iter_mut().enumerate().filter(|(_, global)| matches!(global.meaning, Meaning::Open))
    {
        global.meaning = Meaning::Variable(variables.len());
        global.reads = if has_real_values(&types[id]) { Grade::Float } else { Grade::Discrete };
        variables.push(id);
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
