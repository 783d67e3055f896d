//! Project folders of IBM's Studio: `.oplproject` lists run configurations, each a model with its data.

use std::path::{Path, PathBuf};

use super::Result;
use super::xml::elements;
use crate::source::{Context, Diagnostic, SourceFile, Span, closest, composed, has_extension, resolve};

const LIST: &str = ".oplproject";

/// The files of one run configuration.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Project {
    pub model: PathBuf,
    /// Its data files, and then its settings files.
    pub data: Vec<PathBuf>,
}

/// One entry of a settings file.
#[derive(Clone, Debug)]
pub(crate) struct Setting {
    pub category: String,
    pub name: String,
    pub value: String,
    pub span: Span,
}

impl Setting {
    /// The entries of an `.ops` file.
    pub fn all(file: &SourceFile) -> Result<Vec<Setting>> {
        let damaged =
            |reason| Diagnostic::error("project::unreadable", format!("`{}` is damaged: {reason}", file.name()));
        let (mut category, mut settings) = (String::new(), Vec::new());
        for element in elements(&file.text).map_err(damaged)? {
            let (name, start) = (element.get("name").unwrap_or_default(), element.whole.start);
            if element.is("category") {
                category = name;
            } else if element.is("setting") {
                let (value, span) = (element.get("value").unwrap_or_default(), file.span(start, element.whole.end));
                settings.push(Setting { category: category.clone(), name, value, span });
            }
        }
        Ok(settings)
    }
}

struct Configuration {
    name: String,
    default: bool,
    span: Span,
    /// The type and the name of each file, with its place.
    files: Vec<(String, String, Span)>,
}

impl Project {
    /// Whether a path given as the model is a project: a folder, or its list of configurations.
    pub fn is_at(path: &Path) -> bool {
        path.is_dir() || path.file_name().is_some_and(|name| name.eq_ignore_ascii_case(LIST))
    }

    /// Each sound configuration of a folder's list, the default one first.
    pub fn all(cx: &Context, folder: &Path) -> Vec<Project> {
        let list = cx.read(&resolve(folder, LIST)).and_then(|file| Configuration::all(&file));
        let mut configurations = list.unwrap_or_default();
        configurations.sort_by_key(|it| !it.default);
        configurations.iter().filter_map(|it| it.project(cx, folder).ok()).collect()
    }

    /// The configuration with this name, or else the default one. A folder without a list may hold one model, and
    /// at most one data file.
    pub fn open(cx: &Context, path: &Path, name: Option<&str>) -> Result<Project> {
        let list = if path.is_dir() { resolve(path, LIST) } else { path.to_owned() };
        if path.is_dir() && !list.exists() && name.is_none() {
            return unlisted(path);
        }
        let file = cx.read(&list)?;
        let configurations = Configuration::all(&file)?;
        if configurations.is_empty() && name.is_none() {
            return unlisted(file.folder());
        }
        choose(&configurations, name)?.project(cx, file.folder())
    }
}

impl Configuration {
    fn all(file: &SourceFile) -> Result<Vec<Configuration>> {
        let damaged =
            |reason| Diagnostic::error("project::unreadable", format!("`{}` is damaged: {reason}", file.name()));
        let mut configurations = Vec::<Configuration>::new();
        for element in elements(&file.text).map_err(damaged)? {
            let (name, start) = (element.get("name").unwrap_or_default(), element.whole.start);
            let span = file.span(start, start + 1 + element.tag.len());
            if element.is("config") {
                let default = element.get("default").is_some_and(|value| value == "true");
                configurations.push(Configuration { name, default, span, files: Vec::new() });
            } else if let Some(last) = configurations.last_mut().filter(|_| element.is("ref")) {
                last.files.push((element.get("type").unwrap_or_default(), name, span));
            }
        }
        Ok(configurations)
    }

    fn project(&self, cx: &Context, folder: &Path) -> Result<Project> {
        let of = |wanted: &'static str| self.files.iter().filter(move |(kind, ..)| kind == wanted);
        for (_, name, span) in of("setting").filter(|(_, name, _)| !resolve(folder, name).exists()) {
            cx.warn(
                Diagnostic::warning("project::settings", format!("the settings file `{name}` is missing")).at(*span),
            );
        }
        let paths = |kind| of(kind).map(|(_, name, _)| resolve(folder, name)).collect::<Vec<_>>();
        match &paths("model")[..] {
            [model] => Ok(Project {
                model: model.clone(),
                data: [paths("data"), paths("setting").into_iter().filter(|it| it.exists()).collect()].concat(),
            }),
            models => {
                let message = format!("the configuration `{}` has {} models, and needs one", self.name, models.len());
                Err(Diagnostic::error("project::no_model", message).at(self.span))
            }
        }
    }
}

fn choose<'c>(all: &'c [Configuration], name: Option<&str>) -> Result<&'c Configuration> {
    let found = match name {
        Some(name) => {
            let folded = |name: &str| composed(name).to_lowercase();
            all.iter().find(|it| it.name == name).or_else(|| all.iter().find(|it| folded(&it.name) == folded(name)))
        }
        None => all.iter().find(|it| it.default || all.len() == 1),
    };
    found.ok_or_else(|| {
        let names = || all.iter().map(|it| it.name.as_str());
        let message = name.map_or("the project has no default configuration".into(), |name| {
            format!("the project has no configuration `{name}`")
        });
        let help = match name.and_then(|name| closest(name, names())) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None if all.is_empty() => "it has no configurations, so leave `--config` out".to_owned(),
            None => format!("`--config` takes one of `{}`", names().collect::<Vec<_>>().join("`, `")),
        };
        Diagnostic::error("project::no_such_configuration", message).help(help)
    })
}

fn unlisted(folder: &Path) -> Result<Project> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let (models, others): (Vec<_>, Vec<_>) = entries.partition(|path| has_extension(path, "mod"));
    let data: Vec<_> = others.into_iter().filter(|path| has_extension(path, "dat")).collect();
    match &models[..] {
        [model] if data.len() <= 1 => Ok(Project { model: model.clone(), data }),
        _ => {
            let message = format!("`{}` is a folder without run configurations", folder.display());
            Err(Diagnostic::error("project::no_model", message).help("name the model and its data files instead"))
        }
    }
}

/// A run configuration of a project, or a model that is in none.
pub(crate) struct Run {
    pub folder: PathBuf,
    pub configuration: Option<String>,
    /// What to name on the command line, from that folder.
    pub files: Vec<PathBuf>,
}

impl Run {
    pub fn name(&self) -> String {
        self.configuration.clone().unwrap_or_else(|| self.files[0].display().to_string())
    }
}

/// Every run under a folder, in the order of the paths. Links to folders, and hidden folders, are not followed.
pub(crate) fn runs_under(cx: &Context, folder: &Path) -> Vec<Run> {
    let (mut runs, mut pending) = (Vec::new(), vec![(folder.to_owned(), false)]);
    while let Some((folder, mut in_project)) = pending.pop() {
        let mut entries: Vec<PathBuf> =
            std::fs::read_dir(&folder).into_iter().flatten().flatten().map(|it| it.path()).collect();
        entries.sort();
        let run = |configuration, files| Run { folder: folder.clone(), configuration, files };
        let list = Some(resolve(&folder, LIST)).filter(|list| list.is_file());
        match list.map(|list| Configuration::all(&*cx.read(&list)?)) {
            Some(Ok(all)) => {
                in_project |= !all.is_empty();
                runs.extend(all.into_iter().map(|it| run(Some(it.name), vec![".".into()])));
            }
            // Running it tells what is wrong with it.
            Some(Err(_)) => runs.push(run(None, vec![LIST.into()])),
            None => {}
        }
        let of = |extension| {
            entries.iter().filter(move |it| has_extension(it, extension)).filter_map(|it| it.file_name().map(Path::new))
        };
        for model in of("mod").filter(|_| !in_project) {
            let is_only = of("mod").count() == 1 && of("dat").count() == 1;
            let data = of("dat").filter(|data| is_only || data.file_stem() == model.file_stem());
            runs.push(run(None, [model].into_iter().chain(data).map(Into::into).collect()));
        }
        let is_plain = |it: &&PathBuf| {
            it.is_dir()
                && !it.is_symlink()
                && !it.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
        };
        pending.extend(entries.iter().rev().filter(is_plain).map(|it| (it.clone(), in_project)));
    }
    runs
}
