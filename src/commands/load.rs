//! Reads the files that a command is given, and parses and type-checks the model and its specification.

use std::path::PathBuf;
use std::sync::Arc;

use super::input::Input;
use super::slips::{self, usage};
use crate::data::{DataSources, Project, Setting};
use crate::opl::typed::{self, Decl};
use crate::source::{Context, Diagnostic, Diagnostics, FileId, SourceFile, Span, has_extension, rival_spellings};
use crate::z::print::{Labels, Markup, Printer};
use crate::{opl, z};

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
    /// Reports the faults of all the files together.
    pub fn read(cx: &Context, input: &Input) -> Result<Loaded, Diagnostics> {
        for folder in &input.allowed {
            cx.reach.allow(folder)?;
        }
        cx.reach.grant(input.rights);
        let (model, data) = paths(cx, input)?;
        slips::check_names(&model, &data, input.spec.as_deref())?;

        let mut errors = Diagnostics::default();
        let model_file = cx.read(&model)?;
        let model = errors.take(parse(cx, &model_file));
        let spec_file = input.spec.as_ref().and_then(|path| errors.take(cx.read(path)));
        let spec = spec_file.as_ref().and_then(|file| errors.take(parse(cx, file)));
        let data = errors.take(read_data(cx, &data, input));
        let Some((model, data)) = model.zip(data).filter(|_| errors.is_empty()) else { return Err(errors) };

        let files = [Some(&model_file), spec_file.as_ref()].into_iter().flatten().map(|file| file.id).collect();
        let loaded = Loaded { files, model, data, spec, schema: input.schema.clone() };
        if loaded.schema.is_some() && !loaded.has_z() {
            return Err(usage("`--schema` picks a schema of a Z specification, but none is given").into());
        }
        loaded.warn_of_slips(cx, &model_file);
        Ok(loaded)
    }

    /// Whether data was given, or the model needs none.
    pub fn can_ground(&self) -> bool {
        let DataSources { files, overrides, replacements, .. } = &self.data;
        !self.needs_data() || !files.is_empty() || !overrides.is_empty() || !replacements.is_empty()
    }

    /// The paragraphs of the Z specifications among the files, in Unicode, each with the text that it comes from.
    pub fn paragraphs(&self) -> Vec<(Span, String)> {
        let paragraphs = [Some(&self.model), self.spec.as_ref()].into_iter().flat_map(|text| match text {
            Some(Text::Z(specification)) => &specification.paragraphs[..],
            _ => &[],
        });
        let mut printer = Printer::new(Markup::Unicode, Labels::Hidden, []);
        paragraphs.map(|it| (it.span, printer.paragraph(&it.kind, &mut |_| Vec::new()))).collect()
    }

    fn needs_data(&self) -> bool {
        match &self.model {
            Text::Opl(model) => model.decls.iter().any(Decl::is_external),
            Text::Z(_) => true,
        }
    }

    fn has_z(&self) -> bool {
        matches!(self.model, Text::Z(_)) || matches!(self.spec, Some(Text::Z(_)))
    }

    fn warn_of_slips(&self, cx: &Context, model_file: &SourceFile) {
        let needed_data = self.data.files.iter().map(Arc::as_ref).filter(|_| self.needs_data());
        let empty = needed_data.chain([model_file]).filter_map(slips::emptiness);
        empty.chain(rival_spellings(&cx.files())).for_each(|warning| cx.warn(warning));
    }
}

/// The model's file and the data files: those of a project's run configuration, and then those that were named.
fn paths(cx: &Context, input: &Input) -> Result<(PathBuf, Vec<PathBuf>), Diagnostic> {
    if Project::is_at(&input.model) {
        let project = Project::open(cx, &input.model, input.config.as_deref())?;
        let folder = if input.model.is_dir() { &input.model } else { input.model.parent().unwrap_or(&input.model) };
        cx.reach.allow(&std::path::Path::new(".").join(folder))?;
        Ok((project.model, [project.data, input.data.clone()].concat()))
    } else if input.config.is_some() {
        Err(usage("`--config` picks a run of a project, but the model is not a project's folder"))
    } else {
        Ok((input.model.clone(), input.data.clone()))
    }
}

fn read_data(cx: &Context, paths: &[PathBuf], input: &Input) -> Result<DataSources, Diagnostics> {
    let (settings, paths): (Vec<_>, Vec<_>) = paths.iter().cloned().partition(|path| has_extension(path, "ops"));
    let mut data = DataSources::read(cx, &paths, &input.overrides)?;
    data.replacements = DataSources::read(cx, &input.replacements, &[])?.files;
    for (name, text) in &input.values {
        let unfit =
            |reason| Diagnostic::error("data::wrong_type", format!("the value of `{name}` is no datum: {reason}"));
        data.replacements.push(cx.add(name, text.as_ref().map_err(unfit)?));
    }
    for path in settings {
        data.settings.extend(Setting::all(&*cx.read(&path)?)?);
    }
    data.files.iter().try_for_each(|file| slips::check_is_text(file))?;
    Ok(data)
}

fn parse(cx: &Context, file: &Arc<SourceFile>) -> Result<Text, Diagnostics> {
    slips::check_is_text(file)?;
    Ok(if is_z(file) { Text::Z(Arc::new(z::read(cx, file)?)) } else { Text::Opl(Arc::new(opl::load(cx, file)?)) })
}

fn is_z(file: &SourceFile) -> bool {
    let by_name = ["tex", "z", "zed", "zed8"].iter().any(|extension| has_extension(&file.path, extension));
    // A Z document has a formal environment or a box at the start of some line, or opens with a comment of LaTeX. No
    // OPL model does.
    let is_formal = |line: &str| line.starts_with(['┌', '╷', '╒']) || line.starts_with("\\begin{");
    by_name || (!has_extension(&file.path, "mod") && (file.text.starts_with('%') || file.text.lines().any(is_formal)))
}
