//! Which files a command is about.

use std::path::PathBuf;

use crate::source::{Limits, Rights};

/// The files of a problem, for [`load`](crate::load) to read.
///
/// ```
/// let input = oplz::Input::new("specs/frequency/model.mod").data("specs/frequency/cells25.dat").define("nbFreqs", "145");
/// assert!(oplz::load(&input).is_ok());
/// ```
#[derive(Clone, Debug)]
pub struct Input {
    pub(super) model: PathBuf,
    pub(super) data: Vec<PathBuf>,
    pub(super) overrides: Vec<String>,
    pub(super) replacements: Vec<PathBuf>,
    /// Data from memory, as JSON, or why they have no such form.
    pub(super) values: Vec<(String, Result<String, String>)>,
    pub(super) spec: Option<PathBuf>,
    pub(super) schema: Option<String>,
    pub(super) config: Option<String>,
    pub(super) allowed: Vec<PathBuf>,
    pub(crate) rights: Rights,
    pub(crate) limits: Limits,
}

impl Input {
    /// An OPL model, a Z specification (`.tex`), or the folder of an OPL project.
    pub fn new(model: impl Into<PathBuf>) -> Self {
        let (data, overrides, replacements, values, allowed, limits) = Default::default();
        Input {
            model: model.into(),
            data,
            overrides,
            replacements,
            values,
            spec: None,
            schema: None,
            config: None,
            allowed,
            rights: Rights::default(),
            limits,
        }
    }

    /// Adds a data file: `.dat` or `.json`; or a settings file, `.ops`.
    #[must_use]
    pub fn data(mut self, file: impl Into<PathBuf>) -> Self {
        self.data.push(file.into());
        self
    }

    /// Overrides a datum with a value in the syntax of a data file, such as `145`, `[3, 4]` or `{"Lyon", "Metz"}`.
    #[must_use]
    pub fn define(mut self, name: &str, value: &str) -> Self {
        self.overrides.push(format!("{name}={value}"));
        self
    }

    /// Overrides each datum that a `.dat` or `.json` file gives.
    #[must_use]
    pub fn override_with(mut self, file: impl Into<PathBuf>) -> Self {
        self.replacements.push(file.into());
        self
    }

    /// Gives a datum from memory, or overrides it. A sequence is a set or an array, a map is an array by index, and a
    /// struct is a tuple by the names of its fields.
    ///
    /// ```
    /// let input = oplz::Input::new("specs/frequency/model.mod")
    ///     .set("nbCells", &2)
    ///     .set("nbFreqs", &9)
    ///     .set("nbTrans", &[2, 1])
    ///     .set("distance", &[[8, 4], [4, 8]]);
    /// assert_eq!(oplz::load(&input)?.solve(&Default::default())?.value("freq", &["<2,1>"]), Some(5.0));
    /// # Ok::<(), oplz::Error>(())
    /// ```
    #[must_use]
    pub fn set(mut self, name: &str, value: &(impl serde::Serialize + ?Sized)) -> Self {
        let text = serde_json::to_string(&std::collections::BTreeMap::from([(name, value)]));
        self.values.push((name.to_owned(), text.map_err(|error| error.to_string())));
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

    /// Lets the model's scripts and workbooks read and write under one more folder.
    #[must_use]
    pub fn allow_path(mut self, folder: impl Into<PathBuf>) -> Self {
        self.allowed.push(folder.into());
        self
    }

    /// Lets the model's scripts start programs with `IloOplExec`. Those can do all that the user can.
    #[must_use]
    pub fn allow_exec(mut self, allowed: bool) -> Self {
        self.rights.programs = allowed;
        self
    }

    /// Lets the model's data files connect to the database servers that they name.
    #[must_use]
    pub fn allow_database(mut self, allowed: bool) -> Self {
        self.rights.servers = allowed;
        self
    }

    /// Changes the caps on the size of the input.
    ///
    /// ```
    /// let mut limits = oplz::Limits::default();
    /// limits.set(oplz::Limit::FileSize, 10);
    /// let error = oplz::load(&oplz::Input::new("specs/queens/model.mod").limits(limits)).unwrap_err();
    /// assert_eq!(error.messages()[0].code, "limit::exceeded");
    /// ```
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }
}
