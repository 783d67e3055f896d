//! The command line, as clap reads it. Doc comments here are the text of `--help`.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};

use super::catalogue::EXAMPLES;
use super::values;
use crate::commands::{CheckMode, CheckOptions, Engine, Goal, Input, Listing, SolveOptions, Target, VerifyOptions};
use crate::source::{Limit, Limits};

const AFTER_HELP: &str = "\
Examples:
  oplz example frequency                        write a worked example into ./frequency
  oplz solve model.mod data.dat                 solve, and check the solution in Z
  oplz check model.mod data.dat                 say why there is no solution, and what is dead
  oplz verify model.mod data.dat --solution s   check anyone's solution
  oplz emit minizinc model.mod data.dat -o m.mzn

Exit codes: 0 yes, 1 no, 2 bad or unsupported input, 3 unknown within the limits, 4 a result was not stored,
            70 a fault in oplz";

/// Heads the options that every command on a model has.
const INPUT: &str = "Input";

/// Checks, solves and translates OPL optimisation models, and cross-checks every solution in Z notation
#[derive(Debug, Parser)]
#[command(name = "oplz", version, after_help = AFTER_HELP, arg_required_else_help = true)]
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
  oplz verify model.mod data.dat --certificate plan.cert
  oplz verify spec.tex data.dat --solution plan.csv")]
    Verify(Verify),
    /// Translate a model for other tools
    #[command(after_help = "\
Examples:
  oplz emit z model.mod -o model.tex
  oplz emit minizinc model.mod data.dat -o model.mzn
  oplz emit lp model.mod data.dat > model.lp")]
    Emit(Emit),
    /// Try every project under a folder: does it load, what is refused, and how large is it
    #[command(after_help = "\
Examples:
  oplz audit projects
  oplz audit projects --time-limit 10 --allow-path shared --report audit.html")]
    Audit(Audit),
    /// Write a worked example into a new folder here, or list the examples
    #[command(after_help = "Examples:\n  oplz example\n  oplz example frequency")]
    Example {
        /// Which one
        #[arg(value_parser = PossibleValuesParser::new(EXAMPLES.map(|example| example.name)))]
        name: Option<String>,
    },
    /// Serve an editor: a language server for OPL, its data and Z, on standard input and output
    Lsp {
        /// Has no effect; some editors add it
        #[arg(long, hide = true)]
        stdio: bool,
        /// Be the process in which a server checks a model
        #[arg(long, hide = true)]
        checker: bool,
    },
    /// Print a shell's completion script
    #[command(after_help = "Examples:\n  source <(oplz completions bash)\n  oplz completions fish | source")]
    Completions {
        /// Which shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page, as roff
    #[command(after_help = "Examples:\n  oplz man | man -l -")]
    Man,
}

/// The arguments that every command on a model takes.
#[derive(Debug, Args)]
pub(super) struct Files {
    /// An OPL model, a Z specification (.tex), or the folder of an OPL project
    #[arg(value_hint = ValueHint::AnyPath)]
    pub model: PathBuf,
    /// Data files: .dat or .json; and settings files: .ops
    #[arg(value_hint = ValueHint::FilePath)]
    pub data: Vec<PathBuf>,
    /// Override a datum or one cell of it, with a value written as in a data file
    #[arg(short = 'D', value_name = "NAME=VALUE", value_parser = values::assignment, help_heading = INPUT)]
    defines: Vec<(String, String)>,
    /// Override each datum that this .dat or .json file gives
    #[arg(long = "override", value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = INPUT)]
    overrides: Vec<PathBuf>,
    /// The problem schema of a Z specification [default: its last]
    #[arg(long, value_name = "NAME", help_heading = INPUT)]
    schema: Option<String>,
    /// The run configuration of a project
    #[arg(long, value_name = "NAME", help_heading = INPUT)]
    config: Option<String>,
    /// Let scripts and workbooks read and write under this folder too
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = INPUT)]
    allow_path: Vec<PathBuf>,
    /// Let scripts start programs with `IloOplExec`
    #[arg(long, help_heading = INPUT)]
    allow_exec: bool,
    /// Let data files connect to the database servers that they name
    #[arg(long, help_heading = INPUT)]
    allow_database: bool,
    /// Store nothing, and name each setting that has no effect
    #[arg(long, hide = true)]
    audited: bool,
    #[arg(long = "limit", value_name = "NAME=N", value_parser = values::limit, help_heading = INPUT)]
    #[arg(help = format!("Change a cap on the input: {}", values::limit_names()))]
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
    #[arg(long, value_name = "S", value_parser = values::seconds, allow_negative_numbers = true)]
    pub time_limit: Option<Duration>,
    /// Also write the answer as a web page
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// With JSON: also give the values as tables, with a column for each index or field
    #[arg(long)]
    pub tables: bool,
    /// Write progress, and what scripts print, to this new file or pipe, as lines of JSON
    #[arg(long, value_name = "FILE")]
    pub events: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub(super) struct Solve {
    #[command(flatten)]
    pub question: Question,
    /// Stop once the objective is within this fraction of its bound: 0.05 is 5%, and 0 goes on to the proof
    #[arg(long, value_name = "G", value_parser = values::fraction, allow_negative_numbers = true)]
    gap: Option<f64>,
    /// How many engines may run at once [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), allow_negative_numbers = true)]
    threads: Option<u16>,
    /// With one thread, a seed repeats a run exactly
    #[arg(long, value_name = "N", default_value_t = 0, allow_negative_numbers = true)]
    seed: u64,
    /// Which engine solves
    #[arg(long, value_enum, ignore_case = true, default_value_t = Engine::Auto)]
    engine: Engine,
    /// List every solution, or every optimal one where there is an objective
    #[arg(long, group = "list")]
    all: bool,
    /// List up to N solutions, optimal ones where there is an objective
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..), allow_negative_numbers = true)]
    #[arg(group = "list")]
    solutions: Option<u64>,
    /// In a list, tell solutions apart by these decision variables alone
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', requires = "list")]
    only: Vec<String>,
    /// Begin from the values in a solution file
    #[arg(long, value_name = "FILE")]
    start: Option<PathBuf>,
    /// Of the solutions within --gap of the best, give the one that changes this solution file least
    #[arg(long, value_name = "FILE", conflicts_with_all = ["list", "ranging"])]
    stay_near: Option<PathBuf>,
    /// Also give the ranges of the costs and right-hand sides of a linear program
    #[arg(long)]
    ranging: bool,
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
    /// Work for a proof that the answer is optimal, infeasible or unbounded, and write it for `oplz verify`
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// How to print the answer
    #[arg(long, value_enum, ignore_case = true, default_value_t = Format::Text)]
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
    /// Find the least total by which labelled constraints must give for a solution to exist; `=LABEL,...` says which can
    #[arg(long, value_name = "LABEL,...", group = "mode", num_args = 0..=1, require_equals = true, value_delimiter = ',')]
    relax: Option<Vec<String>>,
    /// Show that every solution satisfies this, in the model's language, or find one that does not
    #[arg(long, value_name = "PREDICATE", group = "mode", allow_hyphen_values = true)]
    prove: Option<String>,
    /// Try what has no data at all sizes up to this [default for a Z specification: 3]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..), conflicts_with_all = ["statically", "repair", "relax"])]
    scope: Option<u8>,
    /// Work for a proof that the model is inconsistent, or of the predicate, and write it for `oplz verify`
    #[arg(long, value_name = "FILE", conflicts_with = "statically")]
    certificate: Option<PathBuf>,
    /// Exit with 1 if there is a finding or a warning
    #[arg(long)]
    pub deny_warnings: bool,
    /// How to print the answer
    #[arg(long, value_parser = verdict_format(), ignore_case = true, default_value = "text")]
    pub format: Format,
}

#[derive(Debug, Args)]
pub(super) struct Verify {
    #[command(flatten)]
    pub question: Question,
    /// The solution: from oplz, OPL, CPLEX, HiGHS, CBC, GLPK, SCIP, Gurobi, Z3 or MiniZinc, or a table as CSV
    #[arg(long, value_name = "FILE", required_unless_present = "certificate")]
    pub solution: Option<PathBuf>,
    /// Replay this proof, from `solve` or `check`, instead of judging a solution
    #[arg(long, value_name = "FILE", conflicts_with_all = ["solution", "tolerance", "complete"])]
    pub certificate: Option<PathBuf>,
    /// How far a constraint on float variables may be missed [default: 1e-6]
    #[arg(long, value_name = "T", value_parser = values::tolerance, allow_negative_numbers = true)]
    tolerance: Option<f64>,
    /// Ask an engine whether the given values extend to a solution
    #[arg(long)]
    complete: bool,
    /// How to print the answer
    #[arg(long, value_parser = verdict_format(), ignore_case = true, default_value = "text")]
    pub format: Format,
}

#[derive(Debug, Args)]
pub(super) struct Audit {
    /// The folder to look under. Nothing is written into it
    #[arg(value_hint = ValueHint::DirPath)]
    pub folder: PathBuf,
    /// Also solve each run, for this many seconds
    #[arg(long, value_name = "S", value_parser = values::seconds, allow_negative_numbers = true)]
    pub time_limit: Option<Duration>,
    /// How to print the table
    #[arg(long, value_enum, ignore_case = true, default_value_t = AuditFormat::Text)]
    pub format: AuditFormat,
    /// Also write the table as a web page
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// Let the projects read under this folder too
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub allow_path: Vec<PathBuf>,
    /// Let scripts start programs, which may write anywhere
    #[arg(long)]
    pub allow_exec: bool,
    /// Let data files read from the database servers that they name
    #[arg(long)]
    pub allow_database: bool,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub(super) enum AuditFormat {
    Text,
    Json,
    Html,
}

#[derive(Debug, Args)]
pub(super) struct Emit {
    /// What to write
    #[arg(value_enum, ignore_case = true)]
    target: TargetName,
    #[command(flatten)]
    pub files: Files,
    /// Write to this file, and its data beside it under the same stem [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Minimise this, in the model's language, in place of its own objective
    #[arg(long, value_name = "EXPRESSION", allow_hyphen_values = true, conflicts_with = "maximize")]
    pub minimize: Option<String>,
    /// Maximise this, in the model's language, in place of its own objective
    #[arg(long, value_name = "EXPRESSION", allow_hyphen_values = true)]
    pub maximize: Option<String>,
    /// For `z`: plain text instead of LaTeX
    #[arg(long)]
    pub unicode: bool,
    /// For `lp` and `mps`: the integrality tolerance of the solver that will read the file [default: 1e-5]
    #[arg(long, value_name = "T", value_parser = values::tolerance, allow_negative_numbers = true)]
    pub integrality: Option<f64>,
    /// How to print the code, and errors
    #[arg(long, value_parser = verdict_format(), ignore_case = true, default_value = "text")]
    pub format: Format,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum TargetName {
    /// A Z specification, as a LaTeX document
    Z,
    /// An OPL model, from a Z specification
    Opl,
    /// A MiniZinc model, with its .dzn
    Minizinc,
    /// A Python program for OR-Tools, with its JSON data
    Cpsat,
    /// A Rust module that checks solutions, with its JSON data
    Rust,
    /// SMT-LIB 2
    Smt2,
    /// A linear program in the LP format
    Lp,
    /// A linear program in free MPS
    Mps,
    /// The data, as JSON; in .dat syntax if the output's name ends in .dat
    Data,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    Text,
    Json,
    Dat,
    Csv,
}

impl Files {
    pub fn input(&self) -> Input {
        let mut limits = Limits::default();
        self.limits.iter().for_each(|&(limit, value)| limits.set(limit, value));
        let mut input =
            Input::new(&self.model).limits(limits).allow_exec(self.allow_exec).allow_database(self.allow_database);
        input.rights.audited = self.audited;
        input = self.allow_path.iter().fold(input, Input::allow_path);
        input = self.data.iter().fold(input, Input::data);
        input = self.overrides.iter().fold(input, Input::override_with);
        input = self.defines.iter().fold(input, |input, (name, value)| input.define(name, value));
        input = self.schema.iter().fold(input, Input::schema);
        self.config.iter().fold(input, Input::config)
    }
}

impl Question {
    pub fn input(&self) -> Input {
        self.spec.iter().fold(self.files.input(), Input::spec)
    }
}

impl Solve {
    pub fn options(&self) -> SolveOptions {
        let goal = match (&self.minimize, &self.maximize) {
            (Some(expression), _) => Goal::Minimize(expression.clone()),
            (_, Some(expression)) => Goal::Maximize(expression.clone()),
            _ if self.satisfy => Goal::Satisfy,
            _ => Goal::AsWritten,
        };
        let listing = match self.solutions {
            Some(most) => Listing::UpTo(most as usize),
            None if self.all => Listing::All,
            None => Listing::One,
        };
        SolveOptions {
            time_limit: self.question.time_limit,
            gap: self.gap,
            threads: self.threads.map(usize::from),
            seed: self.seed,
            engine: self.engine,
            goal,
            listing,
            start: self.start.clone(),
            stay_near: self.stay_near.clone(),
            only: self.only.clone(),
            ranging: self.ranging,
            fix: self.fix.clone(),
            skip_main: self.skip_main,
            certificate: self.certificate.clone(),
            ..SolveOptions::default()
        }
    }
}

impl Check {
    pub fn options(&self) -> CheckOptions {
        let mode = match &self.prove {
            Some(predicate) => CheckMode::Prove(predicate.clone()),
            None if self.statically => CheckMode::Static,
            None if self.repair => CheckMode::Repair,
            None => self.relax.clone().map_or(CheckMode::Consistency, CheckMode::Relax),
        };
        CheckOptions {
            mode,
            certificate: self.certificate.clone(),
            scope: self.scope.map(usize::from),
            time_limit: self.question.time_limit,
        }
    }
}

impl Verify {
    pub fn options(&self) -> VerifyOptions {
        VerifyOptions { tolerance: self.tolerance, complete: self.complete, time_limit: self.question.time_limit }
    }
}

impl Emit {
    pub fn target(&self) -> Target {
        match self.target {
            TargetName::Z => Target::Z,
            TargetName::Opl => Target::Opl,
            TargetName::Minizinc => Target::MiniZinc,
            TargetName::Cpsat => Target::CpSat,
            TargetName::Rust => Target::Rust,
            TargetName::Smt2 => Target::Smt2,
            TargetName::Lp => Target::Lp,
            TargetName::Mps => Target::Mps,
            TargetName::Data => Target::Data,
        }
    }
}

/// A verdict is no table, so it has only two formats.
fn verdict_format() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(["text", "json"]).try_map(|name| Format::from_str(&name, true))
}
