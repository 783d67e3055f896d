//! Reads the files that a command is given, and parses and type-checks the model and its specification.

use std::path::PathBuf;
use std::sync::Arc;

use crate::instance::{DataSources, Project};
use crate::opl;
use crate::opl::typed::{self, Data, Decl, DeclKind, Init};
use crate::source::{Context, Diagnostic, Diagnostics, FileId, Limits, SourceFile, has_extension};
use crate::z;

/// The files of a problem.
///
/// ```
/// let input = oplz::Input::new("specs/frequency/model.mod").data("specs/frequency/cells25.dat").define("nbFreqs", "145");
/// assert!(oplz::load(&input).is_ok());
/// ```
#[derive(Clone, Debug)]
pub struct Input {
    model: PathBuf,
    data: Vec<PathBuf>,
    overrides: Vec<String>,
    spec: Option<PathBuf>,
    schema: Option<String>,
    config: Option<String>,
    pub(crate) limits: Limits,
}

impl Input {
    /// An OPL model, a Z specification (`.tex`), or the folder of an OPL project.
    pub fn new(model: impl Into<PathBuf>) -> Self {
        let (data, overrides, limits) = Default::default();
        Input { model: model.into(), data, overrides, spec: None, schema: None, config: None, limits }
    }

    /// Adds a data file: `.dat` or `.json`.
    #[must_use]
    pub fn data(mut self, file: impl Into<PathBuf>) -> Self {
        self.data.push(file.into());
        self
    }

    /// Overrides a datum with a value in the syntax of a data file.
    #[must_use]
    pub fn define(mut self, name: &str, value: &str) -> Self {
        self.overrides.push(format!("{name}={value}"));
        self
    }

    /// Holds the model against a Z specification, or against another OPL model.
    #[must_use]
    pub fn spec(mut self, file: impl Into<PathBuf>) -> Self {
        self.spec = Some(file.into());
        self
    }

    /// Picks the problem schema of a Z specification, which is otherwise its last.
    #[must_use]
    pub fn schema(mut self, name: impl Into<String>) -> Self {
        self.schema = Some(name.into());
        self
    }

    /// Picks a project's run configuration.
    #[must_use]
    pub fn config(mut self, name: impl Into<String>) -> Self {
        self.config = Some(name.into());
        self
    }

    /// Changes the caps on the size of the input.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }
}

/// A model or a specification that has passed its type checker.
#[derive(Clone, Debug)]
pub(crate) enum Text {
    Opl(Arc<typed::Model>),
    Z(Arc<z::Specification>),
}

/// The files of a problem, read.
#[derive(Clone, Debug)]
pub(crate) struct Loaded {
    /// The model's file, and the specification's.
    pub files: Vec<FileId>,
    pub model: Text,
    pub data: DataSources,
    pub spec: Option<Text>,
    pub schema: Option<String>,
}

impl Loaded {
    pub fn read(cx: &Context, input: &Input) -> Result<Loaded, Diagnostics> {
        let (model, mut data) = if Project::is_at(&input.model) {
            let project = Project::open(cx, &input.model, input.config.as_deref())?;
            (project.model, project.data)
        } else if input.config.is_some() {
            return Err(usage("`--config` picks a run of a project, but the model is not a project's folder"));
        } else {
            (input.model.clone(), Vec::new())
        };
        data.extend(input.data.iter().cloned());
        if has_extension(&model, "dat") || has_extension(&model, "json") {
            return Err(usage(format!("`{}` is a data file, but the model must come first", model.display())));
        }
        if let Some(text) = data.iter().find(|path| has_extension(path, "tex") || has_extension(path, "mod")) {
            return Err(usage(format!("`{}` is no data file; give a specification with `--spec`", text.display())));
        }

        let mut errors = Diagnostics::default();
        let file = cx.read(&model)?;
        let model = errors.take(parse(cx, &file));
        let spec = input.spec.as_ref().and_then(|path| errors.take(cx.read(path)));
        let files = [Some(&file), spec.as_ref()].into_iter().flatten().map(|file| file.id).collect();
        let spec = spec.and_then(|file| errors.take(parse(cx, &file)));
        let data = errors.take(DataSources::read(cx, &data, &input.overrides));
        let Some((model, data)) = model.zip(data).filter(|_| errors.is_empty()) else { return Err(errors) };
        if input.schema.is_some() && ![Some(&model), spec.as_ref()].iter().any(|text| matches!(text, Some(Text::Z(_))))
        {
            return Err(usage("`--schema` picks a schema of a Z specification, but none is given"));
        }
        Ok(Loaded { files, model, data, spec, schema: input.schema.clone() })
    }

    /// Whether data was given, or the model needs none.
    pub fn can_ground(&self) -> bool {
        let is_external = |decl: &Decl| matches!(decl.kind, DeclKind::Data(Data { init: Init::External, .. }));
        let whole = matches!(&self.model, Text::Opl(model) if !model.decls.iter().any(is_external));
        whole || !self.data.files.is_empty() || !self.data.overrides.is_empty()
    }
}

fn parse(cx: &Context, file: &Arc<SourceFile>) -> Result<Text, Diagnostics> {
    let by_name = ["tex", "z", "zed", "zed8"].iter().any(|extension| has_extension(&file.path, extension));
    // A Z document has a formal environment or a box at the start of some line; no OPL model does.
    let is_formal = |line: &str| line.starts_with(['┌', '╷', '╒']) || line.starts_with("\\begin{");
    if by_name || (!has_extension(&file.path, "mod") && file.text.lines().any(is_formal)) {
        Ok(Text::Z(Arc::new(z::read(cx, file)?)))
    } else {
        Ok(Text::Opl(Arc::new(opl::load(cx, file)?)))
    }
}

pub(super) fn usage(message: impl Into<String>) -> Diagnostics {
    Diagnostic::error("usage::arguments", message).into()
}
