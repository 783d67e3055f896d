//! The library's face: a loaded model, and what can be asked of it.

mod outcome;
mod watch;

use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

pub use outcome::{Error, Outcome};
pub use watch::Watch;

use crate::commands::{
    self, CheckOptions, EmitOptions, Input, Loaded, Observer, Progress, SolveOptions, Target, VerifyOptions,
};
use crate::emit::Code;
use crate::report::Report;
use crate::source::{Context, Diagnostics, on_deep_stack};

/// Reads the files of a problem, and parses and type-checks its model and its specification.
///
/// ```
/// let model = oplz::load(&oplz::Input::new("specs/queens/model.mod").define("n", "6"))?;
/// assert_eq!(model.solve(&Default::default())?.status(), oplz::Status::Feasible);
/// # Ok::<(), oplz::Error>(())
/// ```
///
/// # Errors
///
/// If a file cannot be read, or the model or the specification has a fault. Faults in the data are found by the
/// methods of [`Model`].
pub fn load(input: &Input) -> Result<Model, Error> {
    let cx = Context::new(input.limits.clone());
    match on_deep_stack(|| Loaded::read(&cx, input)) {
        Ok(loaded) => Ok(Model { cx, loaded, watch: Watch::default() }),
        Err(errors) => Err(Error::new(&cx, &errors)),
    }
}

/// A model with its data. Each method starts from the files as they were read, so calls do not affect one another,
/// and may come from several threads. Workbooks and CSV files are read again by each call.
#[derive(Clone, Debug)]
pub struct Model {
    cx: Context,
    loaded: Loaded,
    watch: Watch,
}

impl Model {
    /// The same model, whose runs this watch follows.
    #[must_use]
    pub fn watched(self, watch: &Watch) -> Model {
        Model { watch: watch.clone(), ..self }
    }

    /// Solves the model. Every solution in the outcome has passed the Z evaluator.
    ///
    /// This runs the model's scripts, and writes the files that they and its `SheetWrite`s name. That there is no
    /// solution is an [`Outcome`] like any other, and no error.
    ///
    /// ```
    /// let model = oplz::load(&oplz::Input::new("specs/frequency/model.mod").data("specs/frequency/cells25.dat"))?;
    /// let mut options = oplz::SolveOptions::default();
    /// options.goal = oplz::Goal::Minimize("max(t in Transmitters) freq[t]".into());
    /// let outcome = model.solve(&options)?;
    /// assert_eq!(outcome.status(), oplz::Status::Optimal);
    /// assert_eq!(outcome.objective(), [145.0]);
    /// assert!(outcome.value("freq", &["<16,1>"]).is_some_and(|freq| (1.0..=145.0).contains(&freq)));
    /// # Ok::<(), oplz::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the data or a script has a fault, or the model needs something that oplz does not support.
    pub fn solve(&self, options: &SolveOptions) -> Result<Outcome, Error> {
        self.run(options.time_limit, |cx, listener| {
            let solved = commands::solve(cx, &self.loaded, options, listener)?;
            let objective = solved.objective();
            Ok((solved, objective))
        })
    }

    /// Replays a certificate that the option `certificate` has written. The status is `Valid` if it proves its claim.
    ///
    /// # Errors
    ///
    /// As for [`Model::solve`], and if the file is no certificate.
    pub fn verify_certificate(&self, certificate: impl AsRef<Path>, options: &VerifyOptions) -> Result<Outcome, Error> {
        let certificate = certificate.as_ref();
        self.run(options.time_limit, |cx, listener| {
            Ok((commands::verify_certificate(cx, &self.loaded, certificate, listener)?, Vec::new()))
        })
    }

    /// Holds the solution in a file, in any format that oplz reads, against the model and its specification.
    ///
    /// ```
    /// let model = oplz::load(&oplz::Input::new("tests/cases/z/queens/model.mod").data("tests/cases/z/queens/data.dat"))?;
    /// let outcome = model.verify("tests/cases/z/queens/bad.json", &oplz::VerifyOptions::default())?;
    /// assert_eq!(outcome.status(), oplz::Status::Invalid);
    /// # Ok::<(), oplz::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Model::solve`], and if the file cannot be matched to the model's variables.
    pub fn verify(&self, solution: impl AsRef<Path>, options: &VerifyOptions) -> Result<Outcome, Error> {
        let solution = solution.as_ref();
        self.run(options.time_limit, |cx, listener| {
            let verification = commands::verify(cx, &self.loaded, solution, options, listener)?;
            let objective = verification.objective.clone();
            Ok((verification, objective))
        })
    }

    /// Asks whether the constraints can be met and why not, what in them is dead, and whether the specification agrees.
    ///
    /// ```
    /// let input = oplz::Input::new("specs/frequency/model.mod").data("specs/frequency/cells25.dat").define("nbFreqs", "144");
    /// let outcome = oplz::load(&input)?.check(&oplz::CheckOptions::default())?;
    /// assert_eq!(outcome.status(), oplz::Status::Inconsistent);
    /// # Ok::<(), oplz::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Model::solve`].
    pub fn check(&self, options: &CheckOptions) -> Result<Outcome, Error> {
        self.run(options.time_limit, |cx, listener| {
            Ok((commands::check(cx, &self.loaded, options, listener)?, Vec::new()))
        })
    }

    /// Translates an OPL model. Nothing is written: the code, and the data that go with it, are returned.
    ///
    /// ```
    /// let model = oplz::load(&oplz::Input::new("specs/queens/model.mod"))?;
    /// assert!(model.emit(oplz::Target::Z, &oplz::EmitOptions::default())?.text.contains("\\begin{schema}"));
    /// # Ok::<(), oplz::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Model::solve`], and if the target cannot express the model.
    pub fn emit(&self, target: Target, options: &EmitOptions) -> Result<Code, Error> {
        let cx = self.cx.fork(self.watch.deadline.within(None));
        on_deep_stack(|| commands::emit(&cx, &self.loaded, target, options, &()))
            .map_err(|errors| Error::new(&cx, &errors))
    }

    fn run<R: Report>(
        &self,
        time_limit: Option<Duration>,
        command: impl FnOnce(&Context, &Listener) -> Result<(R, Vec<f64>), Diagnostics> + Send,
    ) -> Result<Outcome, Error> {
        let cx = self.cx.fork(self.watch.deadline.within(time_limit));
        let outcome = on_deep_stack(|| {
            let listener = Listener { printed: Mutex::default(), watch: self.watch.clone() };
            let (report, objective) = command(&cx, &listener)?;
            Ok(Outcome::new(
                &cx,
                &report,
                objective,
                listener.printed.into_inner().unwrap_or_else(PoisonError::into_inner),
            ))
        });
        outcome.map_err(|errors| Error::new(&cx, &errors))
    }
}

/// Keeps what scripts print, and passes progress on.
struct Listener {
    printed: Mutex<String>,
    watch: Watch,
}

impl Observer for Listener {
    fn progress(&self, progress: Progress) {
        self.watch.progress.iter().for_each(|tell| tell(progress));
    }

    fn wants_computed(&self) -> bool {
        true
    }

    fn print(&self, text: &str) {
        self.printed.lock().unwrap_or_else(PoisonError::into_inner).push_str(text);
    }
}
