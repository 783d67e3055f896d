//! Binds a specification to the instance of a model: a derived one as it says, and a written one by name.

use rustc_hash::FxHashMap;

use super::carriers::Carriers;
use super::{Binding, Derived, Input, Query, Source, Unbound, axioms, open};
use crate::data::Instance;
use crate::judge::eval::Machine;
use crate::judge::import::Reals;
use crate::judge::resolved::{self, Global, Grade, Meaning, Program, Resolver};
use crate::judge::{By, Checker, Coverage, Tolerance};
use crate::opl::typed::{Decl, DeclKind, Model, Type as OplType};
use crate::source::{Context, Diagnostic, Diagnostics, Span, closest};
use crate::value::{Interval, Kind, Layout, Name, Value, Variable};
use crate::z::tree::{Specification, Toolkit, Type};

/// The checker of a specification that was derived from the instance's model.
pub(crate) fn derived(cx: &Context, derived: &Derived, instance: &Instance) -> Result<Checker, Diagnostics> {
    let (model, layout) = (instance.model(), instance.layout()?);
    let mut resolver = Resolver::new(cx, &derived.specification)?;
    resolver.problem(None)?;
    let mut program = resolver.finish();
    program.objective = program.globals.iter().rposition(|global| Some(&global.name) == derived.objective.as_ref());
    let (mut inputs, positions) = (vec![None; layout.len()], positions(&layout));
    for (id, global) in program.globals.iter_mut().enumerate() {
        let Some((source, ty)) = derived.sources.get(&global.name) else { continue };
        let decl = if let Source::Declared(decl) = source { Some(model.decl(*decl)) } else { None };
        let input = Input::new(id, ty.clone(), decl.map(whole_type));
        let misfit =
            Diagnostic::internal(format!("`{}` does not have its derived type, {ty}", global.name)).at(global.span);
        if let Some(position) = decl.and_then(|decl| positions.get(&*decl.name).copied()) {
            inputs[position] = Some(bind_variable(global, input, &layout, position).ok_or(misfit)?);
            continue;
        }
        let value = match source {
            Source::Declared(decl) => instance.value(*decl),
            Source::Value(value) => Ok(value),
        };
        global.meaning = Meaning::Data(value.and_then(|value| input.import(value).ok_or(misfit)));
    }
    program.define(true);
    if let Some(global) = open(&program).next() {
        return Err(Diagnostic::internal(format!("the derivation left `{}` without a value", global.name)).into());
    }
    program.globals.iter_mut().for_each(|global| global.declared = None);
    program.axioms.clear();
    program.analyse();
    let inputs = inputs.into_iter().collect::<Option<_>>();
    let inputs = inputs.ok_or_else(|| Diagnostic::internal("the derivation left out a decision variable"))?;
    Ok(Checker {
        program,
        by: By::Model,
        layout,
        inputs,
        coverage: Coverage::default(),
        sense: model.objective.as_ref().map(|objective| objective.sense),
    })
}

/// Binds the names of a written specification to the data and the variables of the same names.
pub(crate) fn to_model(
    cx: &Context,
    specification: &Specification,
    schema: Option<&str>,
    instance: &Instance,
) -> Result<Binding, Diagnostics> {
    let (model, layout) = (instance.model(), instance.layout()?);
    let query = Query { schema: schema.map(str::to_owned), ..Query::default() };
    let Unbound { mut program, types, schema, unread, .. } = Unbound::new(cx, specification, &query)?;
    let (mut inputs, positions, mut errors) = (vec![None; layout.len()], positions(&layout), Diagnostics::default());
    for (id, (global, ty)) in program.globals.iter_mut().zip(types).enumerate() {
        // `cap'` is the datum `cap` as the scripts left it.
        let scripted = global.name.strip_suffix('\'').filter(|_| !global.component);
        let name = scripted.unwrap_or(&global.name);
        let Some((found, decl)) = model.find(name).map(|found| (found, model.decl(found))) else { continue };
        let input = Input { ordered: may_be_sequence(global), ..Input::new(id, ty.clone(), Some(whole_type(decl))) };
        let misfit = wrong_type(global, &ty, decl);
        match (&decl.kind, positions.get(&*decl.name).copied()) {
            (_, Some(position)) if global.component => {
                inputs[position] = errors.take(bind_variable(global, input, &layout, position).ok_or(misfit));
            }
            (DeclKind::Data(_), _) if !decl.after_solve => {
                let value = if scripted.is_some() { instance.value(found).cloned() } else { instance.as_given(found) };
                let reals = if decl.is_external() && scripted.is_none() { Reals::Decimal } else { Reals::Computed };
                let value = value.and_then(|value| Input { reals, ..input }.import(&value).ok_or(misfit));
                errors.take(value.clone());
                global.meaning = Meaning::Data(value);
            }
            _ => {}
        }
    }
    program.define(true);
    open(&program).for_each(|global| errors.push(unbound(global, model)));
    for variable in &layout {
        if !program.globals.iter().any(|global| global.component && global.name == variable.name) {
            errors.push(unmentioned(variable, &schema, &program));
        }
    }
    errors.or(())?;
    program.analyse();
    let (misfits, sampled) = axioms::examine(cx, &mut program)?;
    if !misfits.is_empty() {
        return Ok(Binding::Misfit(misfits));
    }
    let inputs: Vec<Input> = inputs.into_iter().flatten().collect();
    let mut machine = Machine::new(cx, &program, Tolerance::default());
    let wider =
        layout.iter().zip(&inputs).filter_map(|(variable, input)| wider(&mut machine, variable, input)).collect();
    let coverage = Coverage { schema: Some(schema), sampled, unread, wider, ..Coverage::default() };
    let sense = model.objective.as_ref().map(|objective| objective.sense);
    Ok(Binding::Fits(Checker { program, by: By::Specification, layout, inputs, sense, coverage }))
}

/// The kind of value that the specification gives a variable, if the model's own kind cannot hold all of those.
fn wider(machine: &mut Machine, variable: &Variable, input: &Input) -> Option<(Name, Kind)> {
    let kind = match &variable.kind {
        Kind::Boolean | Kind::Int if input.cell == Type::Real => Kind::Float,
        Kind::Member(own) => match Carriers::layout(machine, input.global, &input.ty).ok()?.kind {
            Kind::Member(all) if all.iter().any(|member| !own.contains(&member)) => Kind::Member(all),
            _ => return None,
        },
        _ => return None,
    };
    Some((variable.name.clone(), kind))
}

/// Makes a global the variable at this position, if that has values of its type.
fn bind_variable(global: &mut Global, mut input: Input, layout: &Layout, position: usize) -> Option<Input> {
    let variable = &layout[position];
    global.meaning = Meaning::Variable(position);
    global.reads = if matches!(variable.kind, Kind::Float) { Grade::Float } else { Grade::Discrete };
    input.fit(&variable.shape)?;
    let sample = match &variable.kind {
        Kind::Boolean | Kind::Int => Some(Value::Int(0)),
        Kind::Float => Some(Value::Float(0.5)),
        Kind::Member(set) | Kind::Subset(set) => set.get(0),
        Kind::Interval => Some(Value::Interval(Interval::default().into())),
        Kind::Sequence => Some(Value::Sequence(Vec::new().into())),
        Kind::States => Some(Value::States(Vec::new().into())),
    };
    let fits = variable.shape.cells() == 0 || sample.is_none_or(|sample| input.cell(&sample).is_some());
    fits.then_some(Input { lenient: true, ..input })
}

fn positions(layout: &Layout) -> FxHashMap<Name, usize> {
    layout.iter().enumerate().map(|(position, variable)| (variable.name.clone(), position)).collect()
}

fn whole_type(decl: &Decl) -> OplType {
    let index = |set: &OplType| set.element().unwrap_or(OplType::Int);
    match &decl.dims[..] {
        [] => decl.element.clone(),
        dims => OplType::Array(dims.iter().map(|dim| index(&dim.set.ty)).collect(), Box::new(decl.element.clone())),
    }
}

/// A set is seen as a sequence only where the declaration could be asking for one.
fn may_be_sequence(global: &Global) -> bool {
    let declared = global.declared.as_ref().map(|set| &set.kind);
    !matches!(declared, Some(resolved::Kind::Call(Toolkit::Arrow(_) | Toolkit::Power | Toolkit::Finite, _)))
}

fn wrong_type(global: &Global, ty: &Type, decl: &Decl) -> Diagnostic {
    let (name, opl) = (&global.name, whole_type(decl));
    let message = format!("`{name}` has the type {ty} in the specification, which does not fit the model's `{opl}`");
    let error = Diagnostic::error("z::type_mismatch", message)
        .at(global.span)
        .label(decl.name_span, "declared here in the model");
    match (&decl.element, ty) {
        (OplType::Float, _) if !ty.to_string().contains('ℝ') => error.help("a `float` binds to `\\real`"),
        (_, Type::Power(element)) if **element == Type::Given(name.clone()) => error.help(
            "a given set binds to a set of strings; declare any other set as a constant, as in `S : \\finset \\num`",
        ),
        _ => error,
    }
}

fn unbound(global: &Global, model: &Model) -> Diagnostic {
    let name = &global.name;
    let message = match global.component {
        true => format!("the component `{name}` is no variable or datum of the model, and no equation fixes it"),
        false => format!("`{name}` is no datum of the model, and no equation or definition fixes it"),
    };
    let names = model.decls.iter().filter(|decl| matches!(decl.kind, DeclKind::Data(_) | DeclKind::Variable(_)));
    let help = match (model.find(name).map(|id| &model.decl(id).kind), closest(name, names.map(|decl| &*decl.name))) {
        (Some(DeclKind::Variable(_)), _) => "it is a decision variable: declare it in the problem schema".to_owned(),
        (Some(DeclKind::Expression(_)), _) => {
            "the model's is a named expression: state its value by an equation".to_owned()
        }
        (_, Some(near)) => format!("names bind by their spelling; did you mean `{near}`?"),
        _ => format!("name it as the model does, or add a predicate `{name} = ...`"),
    };
    Diagnostic::error("z::unbound_name", message).at(global.span).help(help)
}

fn unmentioned(variable: &Variable, (schema, span): &(Name, Span), program: &Program) -> Diagnostic {
    let message = format!("the decision variable `{}` is not a component of the schema `{schema}`", variable.name);
    let help = match closest(&variable.name, open(program).map(|global| &*global.name)) {
        Some(near) => format!("is `{near}` meant to be it?"),
        None => "declare it there, or choose the problem schema with `--schema NAME`".to_owned(),
    };
    Diagnostic::error("z::variable_missing", message)
        .at(*span)
        .label(variable.span, "declared here in the model")
        .help(help)
}
