//! Which files belong together: a model, its data and its specification.
//!
//! The editor's settings come first, then a project's run configurations, and then the names of the files.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::documents::Language;
use crate::data::{Project, runs_under};
use crate::opl;
use crate::source::{Context, has_extension, real_path, resolve};

/// How many folders above a file may hold the model that it belongs to.
const FOLDERS_ABOVE: usize = 2;

/// The real paths of the files of one command.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Run {
    /// An OPL model, or a Z specification on its own.
    pub model: PathBuf,
    pub data: Vec<PathBuf>,
    pub spec: Option<PathBuf>,
    /// The `.ops` files of a project's run configuration.
    pub settings: Vec<PathBuf>,
    /// As for `--allow-path`.
    pub allow_paths: Vec<PathBuf>,
    /// The data are one of several files beside the model, and may be only a part of what it needs.
    #[serde(skip)]
    pub is_partial: bool,
}

/// What the editor's section `oplz` sets.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Settings {
    /// With paths from a folder of the workspace.
    pub runs: Vec<Run>,
    /// The seconds that a check may take.
    pub time_limit: Option<f64>,
}

pub(super) struct Finder<'a> {
    pub cx: Context,
    pub roots: &'a [PathBuf],
    pub settings: &'a Settings,
}

impl Finder<'_> {
    /// The run that serves an open file. A data file may have none.
    pub fn run_of(&self, file: &Path) -> Option<Run> {
        let language = Language::of(file);
        let has = |run: &Run| match language {
            Language::Model => self.texts(&run.model).iter().any(|text| text == file),
            Language::Data | Language::Z => run.model == file || run.data.iter().chain(&run.spec).any(|it| it == file),
        };
        let found = self.configured().find(has);
        let found = found.or_else(|| self.folders(file).flat_map(|folder| self.runs_in(folder)).find(has));
        found.or_else(|| (language != Language::Data).then(|| Run { model: file.into(), ..Run::default() }))
    }

    /// The runs near a file, and all those of the workspace.
    pub fn all(&self, file: &Path) -> Vec<Run> {
        let below = self.roots.iter().flat_map(|root| runs_under(&self.cx, root)).map(|run| run.folder);
        let folders: indexmap::IndexSet<PathBuf> = self.folders(file).map(Path::to_owned).chain(below).collect();
        self.configured().chain(folders.iter().flat_map(|folder| self.runs_in(folder))).collect()
    }

    /// A model beside this one whose scripts name its file and have a property of this name, as a `main` that loads it has.
    pub fn loader_of(&self, model: &Path, name: &str) -> Option<PathBuf> {
        let (file, property) = (format!("{}\"", model.file_name()?.to_str()?), format!(".{name}"));
        let has_property = |text: &str| {
            text.split(&property).skip(1).any(|rest| !rest.starts_with(|c: char| c.is_alphanumeric() || c == '_'))
        };
        let loads = |text: &str| text.contains("IloOpl") && text.contains(&file) && has_property(text);
        let mut others = self.folders(model).flat_map(|folder| self.runs_in(folder)).map(|run| run.model);
        others.find(|other| other != model && self.cx.read(other).is_ok_and(|it| loads(&it.text)))
    }

    fn configured(&self) -> impl Iterator<Item = Run> {
        self.settings.runs.iter().map(|run| {
            let root = self.roots.iter().find(|root| root.join(&run.model).exists()).or(self.roots.first());
            let real = |path: &PathBuf| real_path(&root.map_or(path.clone(), |root| root.join(path)));
            let [data, settings, allow_paths] =
                [&run.data, &run.settings, &run.allow_paths].map(|it| it.iter().map(real).collect());
            Run {
                model: real(&run.model),
                data,
                spec: run.spec.as_ref().map(real),
                settings,
                allow_paths,
                is_partial: false,
            }
        })
    }

    fn folders<'f>(&self, file: &'f Path) -> impl Iterator<Item = &'f Path> {
        let is_ours = |folder: &Path| {
            self.roots.iter().any(|root| folder.starts_with(root)) || folder.join(".oplproject").is_file()
        };
        file.parent().into_iter().chain(file.ancestors().skip(2).take(FOLDERS_ABOVE).filter(move |it| is_ours(it)))
    }

    /// The runs of one folder. Of those that share a model, the first is the one that the model gets.
    fn runs_in(&self, folder: &Path) -> Vec<Run> {
        let entries = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
        let mut files: Vec<PathBuf> = entries.filter(|path| path.is_file()).collect();
        files.sort();
        let of = |extension: &str| files.iter().filter(|it| has_extension(it, extension)).cloned().collect::<Vec<_>>();
        let specs: Vec<PathBuf> = files.iter().filter(|path| self.holds_z(path)).cloned().collect();
        let (mut models, data) = (of("mod"), of("dat"));
        let included: Vec<PathBuf> = models.iter().flat_map(|model| self.texts(model).split_off(1)).collect();
        models.retain(|model| !included.contains(&real_path(model)));
        let spec_of = |model: &Path| {
            let named = |stem| specs.iter().find(|spec| spec.file_stem() == stem);
            named(model.file_stem()).or_else(|| named(Some("spec".as_ref()))).filter(|spec| *spec != model).cloned()
        };
        let run = |model: &Path, data: &[PathBuf], is_partial| Run {
            model: real_path(model),
            data: data.iter().filter(|path| !has_extension(path, "ops")).map(|it| real_path(it)).collect(),
            settings: data.iter().filter(|path| has_extension(path, "ops")).map(|it| real_path(it)).collect(),
            allow_paths: Vec::new(),
            spec: spec_of(model).filter(|_| Language::of(model) == Language::Model).map(|it| real_path(&it)),
            is_partial,
        };

        let of_project = |it: &Project| Run { allow_paths: vec![folder.into()], ..run(&it.model, &it.data, false) };
        let mut runs: Vec<Run> = Project::all(&self.cx, folder).iter().map(of_project).collect();
        let models = if models.is_empty() { &specs } else { &models };
        for model in models {
            let is_only = models.len() == 1;
            let own = data.iter().find(|file| file.file_stem() == model.file_stem() || is_only && data.len() == 1);
            runs.push(run(model, own.map_or(&[], std::slice::from_ref), false));
            let others = data.iter().filter(|file| is_only && Some(*file) != own);
            runs.extend(others.map(|file| run(model, std::slice::from_ref(file), true)));
            let json = model.with_extension("json");
            runs.extend(json.is_file().then(|| run(model, &[json], true)));
        }
        runs
    }

    fn holds_z(&self, path: &Path) -> bool {
        let is_formal =
            |text: &str| ["schema", "zed", "axdef"].iter().any(|it| text.contains(&format!(r"\begin{{{it}}}")));
        Language::of(path) == Language::Z
            && (!has_extension(path, "tex") || self.cx.read(path).is_ok_and(|file| is_formal(&file.text)))
    }

    /// A model's file, and then those that it includes.
    pub fn texts(&self, model: &Path) -> Vec<PathBuf> {
        let (mut texts, mut done) = (vec![real_path(model)], 0);
        while let Some(path) = texts.get(done).cloned() {
            done += 1;
            let Ok(file) = self.cx.read(&path) else { continue };
            for written in opl::includes(&file.text) {
                let folders = [file.folder(), model.parent().unwrap_or(model)];
                let found = folders.iter().map(|folder| resolve(folder, &written)).find(|path| path.is_file());
                let found = found.map(|path| real_path(&path)).filter(|path| !texts.contains(path));
                texts.extend(found);
            }
        }
        texts
    }
}
