//! Reads a run's data on another thread, for their errors and for the sizes and first values that hover shows.
//!
//! The data are read again only when they, or the declarations of the model, have changed.

use std::fmt::{Display, Write};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::mpsc::Sender;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use rustc_hash::FxHashMap;

use super::Event;
use super::analysis::Analysis;
use super::documents::Documents;
use super::notes::Note;
use crate::data::{DataSources, Document, Instance};
use crate::opl::typed::{Data, Decl, DeclId, DeclKind, Init, Model, Step, Type};
use crate::source::{Context, Deadline, Diagnostic, Diagnostics, Span, deep_thread, without_passwords};
use crate::value::{Set, Shape, Value};

/// The pause after an edit, in case another follows.
const PAUSE: Duration = Duration::from_millis(150);
/// How long to work out what the model computes from its data.
const PATIENCE: Duration = Duration::from_secs(30);
/// How many characters of a value are shown.
const SHOWN: usize = 160;

/// What the data have shown.
#[derive(Clone, Default)]
pub(super) struct Findings {
    pub notes: Vec<Note>,
    /// The size and the first values of each name.
    pub facts: FxHashMap<String, String>,
    /// Whether scripts may change those values.
    pub before_scripts: bool,
    /// The files that were read, as they were then.
    inputs: Vec<(PathBuf, Stamp)>,
}

type Stamp = Option<(SystemTime, u64)>;

fn stamp(path: &Path) -> Stamp {
    path.metadata().ok().and_then(|it| Some((it.modified().ok()?, it.len())))
}

/// The findings for a run, and the reading that will replace them.
#[derive(Default)]
pub(super) struct Reading {
    pub findings: Findings,
    /// The number of the latest reading, and a digest of what it started from.
    latest: Option<(u64, u64)>,
    deadline: Deadline,
}

impl Reading {
    /// Keeps the notes at their places, and reads the data again if that could show anything new.
    pub fn update(&mut self, analysis: &Analysis, documents: &Documents, number: u64, events: &Sender<Event>) {
        let digest = digest(analysis, documents);
        let has_moved = self.findings.inputs.iter().any(|(path, then)| stamp(path) != *then);
        if self.follow(analysis) && !has_moved && self.latest.is_some_and(|(_, known)| known == digest) {
            return;
        }
        self.findings.inputs.clear();
        self.deadline.cancel();
        (self.latest, self.deadline) = (Some((number, digest)), Deadline::default());
        let (analysis, documents, events, deadline) =
            (analysis.clone(), documents.clone(), events.clone(), self.deadline.clone());
        // Without the thread there is only less to show.
        let _ = deep_thread().spawn(move || {
            // Large data are in memory once, however many runs there are.
            static TURN: Mutex<()> = Mutex::new(());
            std::thread::sleep(PAUSE);
            let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
            if !deadline.passed() {
                let cx = analysis.cx.afresh().until(deadline);
                read(&Analysis::new(cx, &analysis.run), &documents, &|news| {
                    drop(events.send(Event::Data(number, news)))
                });
            }
        });
    }

    /// Takes the news of a reading, unless a later one has begun.
    pub fn accept(&mut self, number: u64, findings: &Findings) -> bool {
        let is_latest = self.latest.is_some_and(|(latest, _)| latest == number);
        if is_latest {
            self.findings = findings.clone();
        }
        is_latest
    }

    /// Whether every note in the model has survived the edits.
    fn follow(&mut self, analysis: &Analysis) -> bool {
        let count = self.findings.notes.len();
        self.findings.notes.retain_mut(|note| analysis.file(&note.path).is_none_or(|now| note.follow(&now)));
        self.findings.notes.len() == count
    }
}

impl Drop for Reading {
    fn drop(&mut self) {
        self.deadline.cancel();
    }
}

/// Of all that the findings depend on, but for workbooks.
fn digest(analysis: &Analysis, documents: &Documents) -> u64 {
    let mut hasher = DefaultHasher::new();
    for path in &analysis.run.data {
        (documents.open.get(path).map(|(_, version)| version), stamp(path)).hash(&mut hasher);
    }
    let Some(model) = &analysis.model else { return hasher.finish() };
    let mut add = |span: Span| analysis.cx.file(span.file).slice(span).hash(&mut hasher);
    for decl in model.decls.iter().filter(|decl| !matches!(decl.kind, DeclKind::Label)) {
        // `initialize` gives values far from the declaration.
        let is_spread = matches!(decl.kind, DeclKind::Data(Data { init: Init::Steps(_), .. }));
        let length = analysis.cx.file(decl.span.file).text.len() as u32;
        add(if is_spread { Span { start: 0, end: length, ..decl.span } } else { extent(decl) });
    }
    model.tuples.iter().filter_map(|tuple| analysis.index.symbols.get(&tuple.span)).for_each(|it| add(it.whole));
    for step in &model.before {
        match step {
            Step::Assert(statement) => add(statement.span),
            Step::Execute(script) => add(script.span),
            Step::Declare(_) => {}
        }
    }
    unsound(analysis, model).hash(&mut hasher);
    hasher.finish()
}

/// The text that the facts of a declaration depend on. Of a variable, only the size is shown.
fn extent(decl: &Decl) -> Span {
    match decl.kind {
        DeclKind::Data(_) => decl.span,
        _ => decl.dims.iter().fold(decl.name_span, |span, dim| span.to(dim.set.span)),
    }
}

/// The declarations that have an error, in their own text or in their tuple type's.
fn unsound(analysis: &Analysis, model: &Model) -> Vec<DeclId> {
    fn is_faulty(ty: &Type, analysis: &Analysis) -> bool {
        match ty {
            Type::Unknown => true,
            Type::Set(inner) | Type::Array(_, inner) => is_faulty(inner, analysis),
            Type::Tuple(tuple) => {
                analysis.index.symbols.get(&tuple.span).is_none_or(|symbol| has_error(analysis, symbol.whole))
                    || tuple.fields.iter().any(|field| is_faulty(&field.ty, analysis))
            }
            _ => false,
        }
    }
    let is_unsound = |decl: &Decl| {
        has_error(analysis, extent(decl))
            || is_faulty(&decl.element, analysis)
            || matches!(decl.kind, DeclKind::Data(Data { init: Init::Steps(_), .. }))
    };
    // A plain label has nothing to work out, and lies in a constraint, whose errors are no reason to read data again.
    let is_plain_label = |decl: &Decl| matches!(decl.kind, DeclKind::Label) && decl.dims.is_empty();
    let suspects = model.declarations().filter(|(_, decl)| !analysis.unsound.is_empty() && !is_plain_label(decl));
    suspects.filter(|(_, decl)| is_unsound(decl)).map(|(id, _)| id).collect()
}

fn has_error(analysis: &Analysis, span: Span) -> bool {
    analysis.unsound.iter().any(|error| error.overlaps(span))
}

/// Tells what the files give, and later what the model computes.
fn read(analysis: &Analysis, documents: &Documents, tell: &dyn Fn(Findings)) {
    let (cx, run) = (&analysis.cx, &analysis.run);
    // A folder that is missing allows nothing, and whatever needed it will say so.
    run.allow_paths.iter().for_each(|folder| drop(cx.reach.allow(folder)));
    let (known, sources) = (cx.warnings().len(), DataSources::read(cx, &run.data, &[]));
    let mut findings = Findings::default();
    let report = |findings: &mut Findings, errors: &[Diagnostic]| {
        let all = errors.iter().cloned().chain(cx.warnings().split_off(known)).filter(|it| !it.is_stop());
        let all = analysis.index.without_echoes(cx, all);
        findings.notes = all.iter().map(|it| Note::new(cx, documents, it, &run.model)).collect();
        let workbooks = cx.inputs().into_iter().filter(|path| !crate::source::has_extension(path, "mod"));
        findings.inputs = workbooks.map(|path| (path.clone(), stamp(&path))).collect();
        tell(findings.clone());
    };
    let (model, sources) = match (&analysis.model, sources) {
        (_, Err(errors)) => return report(&mut findings, &errors),
        (None, Ok(sources)) => {
            let errors = as_written(cx, &sources, &mut findings);
            return report(&mut findings, &errors);
        }
        (Some(model), Ok(sources)) => (model, sources),
    };
    let unsound = unsound(analysis, model);
    let (instance, errors, has_script) = Instance::preview(cx, model.clone(), &sources, &unsound);
    let is_whole = errors.is_empty() && !has_script;
    let counts = |error: &Diagnostic| match error.code {
        "data::missing" => !run.data.is_empty() && !run.is_partial && !has_script && model.main.is_none(),
        "data::syntax" | "data::unknown_name" | "data::given_twice" => true,
        _ => !has_script,
    };
    let mut errors: Vec<Diagnostic> = errors.into_iter().filter(counts).collect();
    findings.before_scripts = has_script || model.before.iter().any(|step| matches!(step, Step::Execute(_)));

    let sound = || model.declarations().filter(|(id, _)| !unsound.contains(id));
    let fact = |(id, decl): (DeclId, &Decl)| Some((decl.name.to_string(), fact(&instance, id, decl)?));
    findings.facts.extend(sound().filter(|(_, decl)| decl.is_external()).filter_map(fact));
    report(&mut findings, &errors);

    let deadline = cx.deadline.clone();
    std::thread::spawn(move || {
        std::thread::sleep(PATIENCE);
        deadline.cancel();
    });
    let computed = sound().filter(|(_, decl)| !decl.is_external() && !decl.after_solve);
    findings.facts.extend(computed.take_while(|_| !cx.deadline.passed()).filter_map(fact));
    for step in model.before.iter().take_while(|step| is_whole && !matches!(step, Step::Execute(_))) {
        if let Step::Assert(statement) = step
            && !has_error(analysis, statement.span)
        {
            errors.extend(instance.assert(statement).err().filter(|error| !error.message.is_empty()));
        }
    }
    report(&mut findings, &errors);
}

/// For a specification on its own: each item as the files write it, and the errors of their syntax.
fn as_written(cx: &Context, sources: &DataSources, findings: &mut Findings) -> Diagnostics {
    let mut errors = Diagnostics::default();
    for file in &sources.files {
        let Some(document) = errors.take(Document::read(cx, file)) else { continue };
        findings.facts.extend(document.items().map(|item| (item.name.to_string(), start(file.slice(item.value.span)))));
    }
    errors
}

fn fact(instance: &Instance, id: DeclId, decl: &Decl) -> Option<String> {
    let shape = || instance.shape(id).ok().filter(|shape| !shape.0.is_empty());
    Some(match decl.kind {
        DeclKind::Variable(_) => size(shape()?, "variable"),
        DeclKind::Expression(_) | DeclKind::Label => size(shape()?, "cell"),
        DeclKind::Data(_) => match instance.value(id).ok()? {
            value @ Value::Array(array) => format!("{}: {}", size(array.shape(), "cell"), start(value)),
            value @ Value::Set(set) => format!("{}: {}", count(Set::len(set), "element"), start(value)),
            value => format!("= {}", start(value)),
        },
    })
}

/// `3 by 4, 12 cells`.
fn size(shape: &Shape, noun: &str) -> String {
    let sizes: Vec<String> = shape.0.iter().map(|set| set.len().to_string()).collect();
    let all = count(shape.cells(), noun);
    if sizes.len() > 1 { format!("{}, {all}", sizes.join(" by ")) } else { all }
}

fn count(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The start of a text, without writing out the rest.
fn start(value: impl Display) -> String {
    struct Start(String);
    impl Write for Start {
        fn write_str(&mut self, text: &str) -> std::fmt::Result {
            self.0.extend(text.chars().take(SHOWN + 1));
            if self.0.chars().count() > SHOWN { Err(std::fmt::Error) } else { Ok(()) }
        }
    }
    let mut start = Start(String::new());
    let is_whole = write!(start, "{value}").is_ok();
    let text = without_passwords(&start.0);
    if is_whole { text } else { format!("{} ...", text.rsplit_once(", ").map_or(&*text, |(kept, _)| kept)) }
}
