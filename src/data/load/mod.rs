//! Gives the data of files and of the command line to the declarations of a model.
//!
//! Everything is read first and then converted in the order of the declarations, so the order of items and files
//! does not matter. A datum with an error is marked, and what depends on it is passed over in silence.

mod links;
mod scripts;

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(crate) use self::scripts::{DataScript, RunScript};
use super::dat::{CellOverride, Converter, Statement, Syntax};
use super::provenance::Source;
use super::sheet::{Books, Transfer};
use super::{Document, Evaluator, Instance, Node, Reads, Result, Slot, whole};
use crate::opl::typed::{Data, Decl, DeclId, DeclKind, Model, Type};
use crate::source::{Context, Diagnostic, Diagnostics, SourceFile, Span, closest};
use crate::value::{MAX_INT, Name, Set, Value};

/// The code of the fault that marks a datum whose error has been reported.
const REPORTED: &str = "data::reported";

/// Where the data of an instance comes from.
#[derive(Clone, Debug, Default)]
pub(crate) struct DataSources {
    /// `.dat` and `.json` files, in order, already read.
    pub files: Vec<Arc<SourceFile>>,
    /// Each `-D name=value`, as written after the `-D`.
    pub overrides: Vec<String>,
    /// Files whose items replace those of the others, or what the model initialises, as `-D` does.
    pub replacements: Vec<Arc<SourceFile>>,
    /// Values that a script supplies for `= ...` declarations. They replace those of the files, and those that the
    /// model does not ask for are left aside.
    pub values: Vec<(Name, Value)>,
    /// What `.ops` files set.
    pub settings: Vec<super::Setting>,
    /// Whether the instance keeps a record of what is read.
    pub record_reads: bool,
}

impl DataSources {
    /// Reads the files.
    pub fn read(cx: &Context, paths: &[PathBuf], overrides: &[String]) -> Result<DataSources, Diagnostics> {
        let mut errors = Diagnostics::default();
        let files = paths.iter().filter_map(|path| errors.take(read_file(cx, path))).collect();
        errors.or(DataSources { files, overrides: overrides.to_vec(), ..DataSources::default() })
    }
}

fn read_file(cx: &Context, path: &std::path::Path) -> Result<Arc<SourceFile>> {
    let is = |extensions: &[&str]| extensions.iter().any(|extension| crate::source::has_extension(path, extension));
    let help = if is(&["xlsx", "xlsm", "xls", "csv"]) {
        "read it from a `.dat` file, with `SheetConnection` and `SheetRead`"
    } else if is(&["mod", "ops", "tex"]) {
        "give one model, followed by its `.dat` or `.json` files"
    } else {
        return cx.read(path);
    };
    Err(Diagnostic::error("data::not_data", format!("`{}` is not a data file", path.display())).help(help))
}

/// Where one datum comes from.
enum Origin<'d> {
    Node(Node<'d>),
    Value(Value),
    Sheet(Transfer),
    /// Its error has been reported.
    Faulty,
}

struct Loader<'d> {
    model: &'d Model,
    ids: FxHashMap<&'d str, DeclId>,
    /// For each declaration, with the place of its name.
    origins: Vec<Option<(Origin<'d>, Span)>>,
    errors: Vec<Diagnostic>,
    /// In the order of the files, each with its place.
    scripts: Vec<(Span, DataScript)>,
    /// The data that `-D` or a script gives in the place of the files.
    replaced: Vec<DeclId>,
    /// The single cells that `-D` sets, in order.
    cells: Vec<(DeclId, CellOverride<'d>)>,
}

impl Instance {
    /// Reads data that have no scripts. Runs no step of the model.
    pub fn load(cx: &Context, model: Arc<Model>, sources: &DataSources) -> Result<Instance, Diagnostics> {
        Self::load_with(cx, model, sources, &mut |_, _| Err(Diagnostic::internal("these data have a script").into()))
    }

    /// Reads the data, and has `run` run the scripts of its files.
    pub fn load_with(
        cx: &Context,
        model: Arc<Model>,
        sources: &DataSources,
        run: &mut RunScript,
    ) -> Result<Instance, Diagnostics> {
        let (instance, errors) = Self::gather(cx, model, sources, run, None);
        errors.or(instance)
    }

    /// Reads what it can for an editor: without scripts, databases, and the declarations that are `unsound`. Also says
    /// whether a script was passed over.
    pub fn preview(
        cx: &Context,
        model: Arc<Model>,
        sources: &DataSources,
        unsound: &[DeclId],
    ) -> (Instance, Diagnostics, bool) {
        let mut has_script = false;
        let mut pass_over = |_: &mut Instance, _: &DataScript| {
            has_script = true;
            Ok(())
        };
        let (instance, errors) = Self::gather(cx, model, sources, &mut pass_over, Some(unsound));
        (instance, errors, has_script)
    }

    fn gather(
        cx: &Context,
        model: Arc<Model>,
        sources: &DataSources,
        run: &mut RunScript,
        unsound: Option<&[DeclId]>,
    ) -> (Instance, Diagnostics) {
        let count = model.decls.len();
        let mut instance = Instance {
            cx: cx.clone(),
            model: model.clone(),
            slots: vec![Slot::default(); count],
            reads: sources.record_reads.then(|| Arc::new(Reads::new(count))),
            report: Arc::default(),
            exports: Arc::default(),
        };
        let ids = model.declarations().map(|(id, decl)| (&*decl.name, id)).collect();
        let origins = std::iter::repeat_with(|| None).take(count).collect();
        let mut loader = Loader {
            model: &model,
            ids,
            origins,
            errors: Vec::new(),
            scripts: Vec::new(),
            replaced: Vec::new(),
            cells: Vec::new(),
        };

        let (cell_files, override_files): (Vec<_>, Vec<_>) = sources
            .overrides
            .iter()
            .map(|text| override_file(cx, text))
            .partition(|file| CellOverride::is_one(&file.text));
        let documents: Vec<_> =
            sources.files.iter().map(|file| Document::recover(cx, file, Syntax::of(file))).collect();
        let overrides: Vec<_> =
            override_files.iter().map(|file| Document::recover(cx, file, Syntax::Override)).collect();
        let replacements: Vec<_> = sources.replacements.iter().map(|file| Document::read_override(cx, file)).collect();
        for (document, errors) in &documents {
            loader.add_file(document, errors);
        }
        let links: Vec<_> = documents.iter().flat_map(|(document, _)| document.links()).collect();
        let (writes, publications) = loader.add_links(&links);
        instance.exports = Arc::new(super::Exports { writes, publications });
        let stages = loader.stages(&sources.files);
        replacements.iter().for_each(|document| loader.add_replacements(document));
        for (file, (document, errors)) in override_files.iter().zip(&overrides) {
            loader.add_override(file, document, errors);
        }
        cell_files.iter().for_each(|file| loader.add_cell(file));
        loader.add_values(&sources.values);
        unsound.into_iter().for_each(|unsound| loader.leave_out(unsound));
        // After a fault that hides the rest of a file, every datum may seem to be missing.
        let cut_short =
            sources.files.iter().zip(&documents).any(|(file, (_, errors))| {
                errors.is_full() || (Syntax::of(file) == Syntax::Json && !errors.is_empty())
            });
        loader.convert(&mut instance, &stages, !cut_short && replacements.iter().all(Result::is_ok), run);
        (instance, loader.into_errors())
    }
}

fn override_file(cx: &Context, text: &str) -> Arc<SourceFile> {
    cx.add(format!("-D {}", text.split('=').next().unwrap_or_default().trim()), text)
}

impl<'d> Loader<'d> {
    fn add_file(&mut self, document: &'d Document, errors: &Diagnostics) {
        self.errors.extend_from_slice(errors);
        for item in document.items() {
            self.add(&item.name, item.name_span, Origin::Node(item.value));
        }
        for statement in document.statements() {
            match statement {
                Statement::Item(..) | Statement::Link(_) => {}
                Statement::Faulty(name) => self.add_faulty(name.text, name.span),
                Statement::Prepare(script) => self.scripts.push((script.span, DataScript::Prepare(script.clone()))),
                Statement::Invoke(datum, function) => self.add_invocation(datum.text, *function),
            }
        }
    }

    fn add(&mut self, name: &str, span: Span, origin: Origin<'d>) {
        let result = self.find(name, span).and_then(|id| {
            let (decl, given) = (self.model.decl(id), &mut self.origins[id.0 as usize]);
            if !decl.is_external() {
                let error =
                    Diagnostic::error("data::not_external", format!("the model does not take `{name}` from data"));
                let error = error.at(span).label(decl.name_span, "declared without `= ...`");
                return Err(error.help("declare it with `= ...`, or remove it from the data"));
            } else if let Some((_, first)) = given {
                let error = Diagnostic::error("data::given_twice", format!("`{name}` is given twice"));
                return Err(error.at(span).label(*first, "first given here"));
            }
            *given = Some((origin, span));
            Ok(())
        });
        self.errors.extend(result.err());
    }

    /// Marks these declarations, and those that a database gives, as having no value and no error.
    fn leave_out(&mut self, unsound: &[DeclId]) {
        for ((id, decl), origin) in self.model.declarations().zip(&mut self.origins) {
            if unsound.contains(&id) || matches!(origin, Some((Origin::Sheet(from), _)) if from.database.is_some()) {
                *origin = Some((Origin::Faulty, decl.name_span));
            }
        }
    }

    fn add_faulty(&mut self, name: &str, span: Span) {
        if let Some(id) = self.ids.get(name).filter(|id| self.model.decl(**id).is_external()) {
            self.origins[id.0 as usize].get_or_insert((Origin::Faulty, span));
        }
    }

    fn find(&self, name: &str, span: Span) -> Result<DeclId> {
        self.ids.get(name).copied().ok_or_else(|| {
            let error =
                Diagnostic::error("data::unknown_name", format!("the model does not declare `{name}`")).at(span);
            let data = self.model.decls.iter().filter(|decl| matches!(decl.kind, DeclKind::Data(_)));
            match closest(name, data.map(|decl| &*decl.name)) {
                Some(meant) => error.meant(meant),
                None => error,
            }
        })
    }

    fn add_override(&mut self, file: &SourceFile, document: &'d Document, errors: &Diagnostics) {
        let span = file.span(0, file.text.len());
        let Some((name, text)) = file.text.split_once('=').map(|(name, text)| (name.trim(), text.trim())) else {
            let error = Diagnostic::error("data::syntax", format!("`-D {}` gives no value", file.text));
            return self.errors.push(error.at(span).help("write `-D name=value`"));
        };
        let id = match self.find(name, span) {
            Ok(id) => id,
            Err(error) => return self.errors.push(error),
        };
        let origin = override_origin(self.model.decl(id), text, span, document, errors).unwrap_or_else(|errors| {
            self.errors.extend(errors);
            Origin::Faulty
        });
        self.origins[id.0 as usize] = Some((origin, span));
        self.replaced.push(id);
    }

    fn add_cell(&mut self, file: &'d SourceFile) {
        let found = CellOverride::parse(&file.text, file.span(0, file.text.len())).and_then(|cell| {
            let id = self.find(cell.name, cell.span)?;
            settable(self.model.decl(id), cell.span).map(|()| (id, cell))
        });
        match found {
            Ok(cell) => self.cells.push(cell),
            Err(error) => self.errors.push(error),
        }
    }

    fn add_replacements(&mut self, document: &'d Result<Document, Diagnostics>) {
        self.errors.extend(document.as_ref().err().into_iter().flat_map(|errors| errors.iter().cloned()));
        for item in document.iter().flat_map(Document::items) {
            match self
                .find(&item.name, item.name_span)
                .and_then(|id| settable(self.model.decl(id), item.name_span).map(|()| id))
            {
                Ok(id) => {
                    self.origins[id.0 as usize] = Some((Origin::Node(item.value), item.name_span));
                    self.replaced.push(id);
                }
                Err(error) => self.errors.push(error),
            }
        }
    }

    fn add_values(&mut self, values: &[(Name, Value)]) {
        for (name, value) in values {
            if let Some(&id) = self.ids.get(&**name).filter(|id| self.model.decl(**id).is_external()) {
                self.origins[id.0 as usize] = Some((Origin::Value(value.clone()), self.model.decl(id).name_span));
                self.replaced.push(id);
            }
        }
    }

    /// Fills the slots, and runs each script when the data before it are there.
    fn convert(&mut self, instance: &mut Instance, stages: &[usize], report_missing: bool, run: &mut RunScript) {
        let (mut strings, mut books) = (Default::default(), Books::default());
        let mut origins: Vec<_> = self.model.declarations().zip(std::mem::take(&mut self.origins)).collect();
        // A plain string may name the workbook or the range of a datum that is declared before it.
        origins.sort_by_key(|((id, decl), origin)| {
            (stages[id.0 as usize], !is_plain_string(decl) || matches!(origin, Some((Origin::Sheet(_), _))))
        });
        let mut done = 0;
        for ((id, decl), origin) in origins {
            let DeclKind::Data(data) = &decl.kind else { continue };
            let stage = stages[id.0 as usize];
            self.run_scripts(instance, std::mem::replace(&mut done, stage)..stage, run);
            let cells: Vec<&CellOverride> = self.cells.iter().filter(|it| it.0 == id).map(|it| &it.1).collect();
            let mut source = Source { span: origin.as_ref().map(|origin| origin.1), ..Source::default() };
            let value = match origin {
                None if !decl.is_external() && cells.is_empty() => continue,
                None if !decl.is_external() => instance.value(id).cloned().map_err(Into::into),
                None if report_missing => Err(missing(decl).into()),
                None | Some((Origin::Faulty, _)) => Err(Diagnostics::default()),
                Some((Origin::Node(node), _)) => Converter::new(instance, &mut strings).datum(id, data, node),
                Some((Origin::Sheet(from), _)) => {
                    let value = books.read(instance, id, data, &from);
                    source.sheet = value.is_ok().then(|| books.area(instance, &from)).flatten();
                    value.map_err(Into::into)
                }
                Some((Origin::Value(value), span)) => supplied(instance, id, data, &value, span).map_err(Into::into),
            };
            let with_cell = |mut value: Value, cell: &CellOverride| -> Result<Value, Diagnostics> {
                let (offset, new) = Converter::new(instance, &mut strings).cell(id, data, cell)?;
                if let Value::Array(array) = &mut value {
                    Arc::make_mut(array).cells_mut()[offset] = new;
                }
                source.overridden.push(offset);
                Ok(value)
            };
            let value = value.and_then(|value| cells.into_iter().try_fold(value, with_cell));
            *instance.slot_mut(id) = match value {
                Ok(value) => Slot { value: value.into(), given: true, source, ..instance.slot(id).clone() },
                Err(errors) => {
                    self.errors.extend(errors.into_iter().filter(|error| error.code != REPORTED));
                    Slot { fault: Some(Diagnostic::error(REPORTED, "")), ..Slot::default() }
                }
            };
        }
        self.run_scripts(instance, done..self.scripts.len(), run);
    }

    /// Every error: those in the data in its order, then those of the model.
    fn into_errors(mut self) -> Diagnostics {
        let model = self.model.file;
        self.errors.sort_by_key(|error| error.span.map(|span| (span.file == model, error.code == MISSING, span)));
        self.errors.into_iter().fold(Diagnostics::default(), |mut errors, error| {
            errors.push(error);
            errors
        })
    }
}

fn settable(decl: &Decl, span: Span) -> Result<()> {
    let error = Diagnostic::error("data::not_external", format!("`{}` is not a datum, so it cannot be set", decl.name));
    if matches!(decl.kind, DeclKind::Data(_)) {
        Ok(())
    } else {
        Err(error.at(span).label(decl.name_span, "declared here"))
    }
}

/// What `-D` gives to a declaration. A shell takes quotes away, so a string may do without them.
fn override_origin<'d>(
    decl: &Decl,
    text: &str,
    span: Span,
    document: &'d Document,
    errors: &Diagnostics,
) -> Result<Origin<'d>, Diagnostics> {
    let wrong = |code, message: String| Diagnostic::error(code, message).at(span);
    settable(decl, span)?;
    match decl.element {
        Type::String if decl.dims.is_empty() && !text.starts_with('"') => {
            return Ok(Origin::Value(Value::string(text)));
        }
        Type::Range if decl.dims.is_empty() => {
            let end = |end: &str| end.trim().parse::<i64>().ok().filter(|end| end.unsigned_abs() <= MAX_INT as u64);
            let range = text.split_once("..").and_then(|(low, high)| Some(Set::Range(end(low)?, end(high)?)));
            let error = || wrong("data::wrong_type", format!("expected a range such as `1..5` for `{}`", decl.name));
            return Ok(Origin::Value(range.ok_or_else(error)?.into()));
        }
        _ => errors.clone().or(())?,
    }
    match (document.items().next(), document.statements().len()) {
        (Some(item), 1) => Ok(Origin::Node(item.value)),
        _ => Err(wrong("data::syntax", "`-D` takes one `name=value`".into()).into()),
    }
}

/// A value that comes ready made, in the shape and the type of its declaration.
fn supplied(instance: &Instance, id: DeclId, data: &Data, value: &Value, span: Span) -> Result<Value> {
    let (decl, shape) = (instance.model.decl(id), instance.shape(id)?);
    let given = value.as_array().map(|array| array.shape().clone()).unwrap_or_default();
    let fits = given.0.len() == shape.0.len() && given.0.iter().zip(&shape.0).all(|(a, b)| a.len() <= b.len());
    if !fits || !value.cells().iter().all(|cell| has_type(cell, &decl.element)) {
        let message = format!("the value supplied for `{}` does not fit its declaration", decl.name);
        return Err(Diagnostic::error("data::wrong_type", message).at(span));
    }
    let mut evaluator = Evaluator::new(instance);
    let mut cells = vec![evaluator.default(&decl.element)?; shape.cells()];
    for (offset, cell) in value.cells().iter().enumerate() {
        let (mut rest, mut target, mut stride) = (offset, 0, 1);
        for (from, to) in given.0.iter().zip(&shape.0).rev() {
            target += rest % from.len() * stride;
            (rest, stride) = (rest / from.len(), stride * to.len());
        }
        cells[target] = evaluator.store(cell.clone(), &decl.element, data, span)?;
    }
    Ok(whole(shape, cells))
}

fn has_type(value: &Value, ty: &Type) -> bool {
    match (value, ty) {
        (Value::Bool(_) | Value::Int(_), Type::Bool | Type::Int | Type::Float) => true,
        (Value::Float(_), Type::Float) | (Value::Str(_), Type::String) => true,
        (Value::Set(set), Type::Range) => matches!(**set, Set::Range(..)),
        (Value::Set(set), Type::Set(element)) => set.get(0).is_none_or(|first| has_type(&first, element)),
        (Value::Array(array), Type::Array(_, element)) => array.cells().iter().all(|cell| has_type(cell, element)),
        (Value::Tuple(tuple), Type::Tuple(ty)) => {
            tuple.fields().len() == ty.fields.len()
                && tuple.fields().iter().zip(&ty.fields).all(|(value, field)| has_type(value, &field.ty))
        }
        _ => false,
    }
}

fn is_plain_string(decl: &Decl) -> bool {
    matches!((&decl.element, &decl.kind), (Type::String, DeclKind::Data(Data { within: None, .. })))
        && decl.dims.is_empty()
}

const MISSING: &str = "data::missing";

/// The error for a datum that nothing gives.
pub(super) fn missing(decl: &Decl) -> Diagnostic {
    Diagnostic::error(MISSING, format!("no data is given for `{}`", decl.name))
        .at(decl.name_span)
        .help(format!("add `{0} = ...;` to a data file, or give `-D {0}=...`", decl.name))
}
