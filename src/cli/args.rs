//! The command line, as clap reads it. Doc comments here are the text of `--help`.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};

use crate::run::{CheckMode, CheckOptions, Engine, Goal, Input, Listing, SolveOptions, VerifyOptions};
use crate::source::{Limit, Limits};

const EXAMPLES: &str = "\
Examples:
  oplz example frequency                        write a worked example into ./frequency
  oplz solve model.mod data.dat                 solve, and check the solution in Z
  oplz check model.mod data.dat                 say why there is no solution, and what is dead
  oplz verify model.mod data.dat --solution s   check anyone's solution
  oplz emit minizinc model.mod data.dat -o m.mzn

Exit codes: 0 yes, 1 no, 2 bad or unsupported input, 3 unknown within the limits, 70 a fault in oplz";

/// Checks, solves and translates OPL optimisation models, and cross-checks every solution in Z notation
#[derive(Debug, Parser)]
#[command(name = "oplz", version, after_help = EXAMPLES, arg_required_else_help = true)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Debug, Subcommand)]
pub(super) enum Command {
    /// Solve a model, and check the solution before showing it
    #[command(after_help = "\
Examples:
  oplz solve model.mod data.dat --time-limit 10 --format json
  oplz solve model.mod data.dat -D nbFreqs=145 --minimize 'max(t in Transmitters) freq[t]'
  oplz solve spec.tex data.dat --all")]
    Solve(Solve),
    /// Find why a model has no solution, what in it is dead, and whether its specification agrees
    #[command(after_help = "\
Examples:
  oplz check model.mod --static
  oplz check model.mod data.dat --spec spec.tex --deny-warnings
  oplz check old.mod data.dat --spec new.mod
  oplz check model.mod data.dat --prove 'sum(d in Depots) open[d] >= 2'")]
    Check(Check),
    /// Hold anyone's solution against a model and its specification
    #[command(after_help = "\
Examples:
  oplz verify model.mod data.dat --solution cplex.sol
  oplz verify model.mod data.dat --solution start.mst --complete
  oplz verify spec.tex data.dat --solution plan.csv")]
    Verify(Verify),
    /// Translate a model for other tools
    #[command(after_help = "\
Examples:
  oplz emit z model.mod -o model.tex
  oplz emit minizinc model.mod data.dat -o model.mzn
  oplz emit lp model.mod data.dat > model.lp")]
    Emit(super::emit::Emit),
    /// Write a worked example into a new folder here, or list the examples
    Example {
        /// Which one
        #[arg(value_parser = clap::builder::PossibleValuesParser::new(super::examples::names()))]
        name: Option<String>,
    },
    /// Print a shell's completion script
    Completions {
        /// Which shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page, as roff
    Man,
}

/// The arguments that every command on a model takes.
#[derive(Debug, Args)]
pub(super) struct Files {
    /// An OPL model, a Z specification (.tex), or the folder of an OPL project
    #[arg(value_hint = ValueHint::AnyPath)]
    pub model: PathBuf,
    /// Data files: .dat or .json
    #[arg(value_hint = ValueHint::FilePath)]
    pub data: Vec<PathBuf>,
    /// Override a datum, with a value written as in a data file
    #[arg(short = 'D', value_name = "NAME=VALUE", value_parser = assignment)]
    defines: Vec<(String, String)>,
    /// The problem schema of a Z specification [default: its last]
    #[arg(long, value_name = "NAME")]
    schema: Option<String>,
    /// The run configuration of a project
    #[arg(long, value_name = "NAME")]
    config: Option<String>,
    /// Change a cap on the input: file-size, nesting, include-depth, set-size, ground-size, script-seconds or script-memory
    #[arg(long = "limit", value_name = "NAME=N", value_parser = limit)]
    limits: Vec<(Limit, u64)>,
}

/// The arguments of the commands that give a verdict.
#[derive(Debug, Args)]
pub(super) struct Question {
    #[command(flatten)]
    pub files: Files,
    /// A Z specification, or another OPL model, to hold the model against
    #[arg(long, value_name = "FILE")]
    pub spec: Option<PathBuf>,
    /// Stop after this many seconds, with the best answer so far
    #[arg(long, value_name = "S", value_parser = seconds)]
    pub time_limit: Option<Duration>,
    /// Also write the answer as a web page
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub(super) struct Solve {
    #[command(flatten)]
    pub question: Question,
    /// Stop once the objective is within this fraction of its bound
    #[arg(long, value_name = "G", value_parser = non_negative)]
    gap: Option<f64>,
    /// How many engines may run at once [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// With one thread, a seed repeats a run exactly
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Which engine solves
    #[arg(long, value_enum, default_value_t = EngineName::Auto)]
    engine: EngineName,
    /// List every solution, or every optimal one where there is an objective
    #[arg(long, conflicts_with = "solutions")]
    all: bool,
    /// List up to N solutions, likewise
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    solutions: Option<u64>,
    /// Begin from the values in a solution file
    #[arg(long, value_name = "FILE")]
    start: Option<PathBuf>,
    /// Keep the values in a solution file, and solve for the rest
    #[arg(long, value_name = "FILE")]
    fix: Option<PathBuf>,
    /// Solve the model as declared, without running its `main` block
    #[arg(long)]
    skip_main: bool,
    /// Minimise this instead of the model's objective
    #[arg(long, value_name = "EXPR", group = "goal", allow_hyphen_values = true)]
    minimize: Option<String>,
    /// Maximise this instead of the model's objective
    #[arg(long, value_name = "EXPR", group = "goal", allow_hyphen_values = true)]
    maximize: Option<String>,
    /// Drop the objective: any solution will do
    #[arg(long, group = "goal")]
    satisfy: bool,
    /// How to print the answer
    #[arg(long, value_enum, default_value_t = Format::Text)]
    pub format: Format,
}

#[derive(Debug, Args)]
pub(super) struct Check {
    #[command(flatten)]
    pub question: Question,
    /// Only parse, type-check and, given data, ground; run no engine
    #[arg(long = "static", group = "mode")]
    statically: bool,
    /// Find the fewest constraint instances to give up for a solution to exist
    #[arg(long, group = "mode")]
    repair: bool,
    /// Show that every solution satisfies this, in the model's language, or find one that does not
    #[arg(long, value_name = "PREDICATE", group = "mode", allow_hyphen_values = true)]
    prove: Option<String>,
    /// Exit with 1 if there is a finding or a warning
    #[arg(long)]
    pub deny_warnings: bool,
    /// How to print the answer
    #[arg(long, value_parser = verdict_format(), default_value = "text")]
    pub format: Format,
}

#[derive(Debug, Args)]
pub(super) struct Verify {
    #[command(flatten)]
    pub question: Question,
    /// The solution: from oplz, OPL, CPLEX, HiGHS, CBC, GLPK, SCIP, Gurobi or MiniZinc, or a table as CSV
    #[arg(long, value_name = "FILE")]
    pub solution: PathBuf,
    /// How far a constraint on float variables may be missed [default: 1e-6]
    #[arg(long, value_name = "T", value_parser = non_negative)]
    tolerance: Option<f64>,
    /// Ask an engine whether the given values extend to a solution
    #[arg(long)]
    complete: bool,
    /// How to print the answer
    #[arg(long, value_parser = verdict_format(), default_value = "text")]
    pub format: Format,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    Text,
    Json,
    Dat,
    Csv,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum EngineName {
    Auto,
    Z3,
    Search,
    Scip,
}

impl Files {
    pub fn input(&self) -> Input {
        let mut limits = Limits::default();
        self.limits.iter().for_each(|&(limit, value)| limits.set(limit, value));
        let input = self.data.iter().fold(Input::new(&self.model).limits(limits), Input::data);
        let input = self.defines.iter().fold(input, |input, (name, value)| input.define(name, value));
        self.config.iter().fold(self.schema.iter().fold(input, Input::schema), Input::config)
    }
}

impl Question {
    pub fn input(&self) -> Input {
        self.spec.iter().fold(self.files.input(), Input::spec)
    }
}

impl Solve {
    pub fn options(&self) -> SolveOptions {
        let optimised = self.minimize.clone().map(Goal::Minimize).or(self.maximize.clone().map(Goal::Maximize));
        let some = self.solutions.map(|most| Listing::UpTo(most as usize));
        SolveOptions {
            time_limit: self.question.time_limit,
            gap: self.gap,
            threads: self.threads.map(usize::from),
            seed: self.seed,
            engine: match self.engine {
                EngineName::Auto => Engine::Auto,
                EngineName::Z3 => Engine::Z3,
                EngineName::Search => Engine::Search,
                EngineName::Scip => Engine::Scip,
            },
            goal: optimised.unwrap_or(if self.satisfy { Goal::Satisfy } else { Goal::AsWritten }),
            listing: some.unwrap_or(if self.all { Listing::All } else { Listing::One }),
            start: self.start.clone(),
            fix: self.fix.clone(),
            skip_main: self.skip_main,
        }
    }
}

impl Check {
    pub fn options(&self) -> CheckOptions {
        let mode = match &self.prove {
            Some(predicate) => CheckMode::Prove(predicate.clone()),
            None if self.statically => CheckMode::Static,
            None if self.repair => CheckMode::Repair,
            None => CheckMode::Consistency,
        };
        CheckOptions { mode, time_limit: self.question.time_limit }
    }
}

impl Verify {
    pub fn options(&self) -> VerifyOptions {
        VerifyOptions { tolerance: self.tolerance, complete: self.complete, time_limit: self.question.time_limit }
    }
}

fn verdict_format() -> impl clap::builder::TypedValueParser<Value = Format> {
    use clap::builder::{PossibleValuesParser, TypedValueParser};
    PossibleValuesParser::new(["text", "json"]).map(|name| if name == "json" { Format::Json } else { Format::Text })
}

fn assignment(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE, such as `nbFreqs=145`")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}

fn limit(text: &str) -> Result<(Limit, u64), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=N, such as `nesting=1000`")?;
    let names = || Limit::ALL.iter().map(|limit| limit.name()).collect::<Vec<_>>().join(", ");
    let limit =
        Limit::ALL.iter().find(|limit| limit.name() == name).ok_or_else(|| format!("the limits are {}", names()))?;
    Ok((*limit, non_negative(value)? as u64))
}

fn non_negative(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|value: &f64| value.is_finite() && *value >= 0.0)
        .ok_or("expected a number, 0 or more".into())
}

fn seconds(text: &str) -> Result<Duration, String> {
    const YEAR: f64 = 365.0 * 24.0 * 3600.0;
    Ok(Duration::from_secs_f64(non_negative(text)?.min(100.0 * YEAR)))
}
