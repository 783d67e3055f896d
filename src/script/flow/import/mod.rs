//! `importModel`: an LP or an MPS file becomes the data of one fixed OPL model, which is solved and checked as any other.

mod lp;
mod mps;

use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexMap;

use crate::script::Result;
use crate::script::fault::unsupported;
use crate::script::model::{Opl, Solver, Source};
use crate::script::session::Env;
use crate::source::{Diagnostic, SourceFile, has_extension};
use crate::value::{MAX_INT, Value};

const MODEL: &str = "tuple FloatColumn { key string name; float lower; float upper; float cost; }
tuple IntColumn { key string name; int lower; int upper; float cost; }
tuple Row { key int number; float lower; float upper; }
tuple Entry { int row; string column; float weight; }
{FloatColumn} Floats = ...; {IntColumn} Ints = ...; {Row} Rows = ...; {Entry} OnFloats = ...; {Entry} OnInts = ...;
float offset = ...;
dvar float x[c in Floats] in c.lower..c.upper;
dvar int n[c in Ints] in c.lower..c.upper;
dexpr float activity[r in Rows] =
  sum(<r.number, c, w> in OnFloats) w * x[<c>] + sum(<r.number, c, w> in OnInts) w * n[<c>];
SENSE offset + sum(c in Floats) c.cost * x[c] + sum(c in Ints) c.cost * n[c];
subject to {
  forall(r in Rows) {
    if (r.lower == r.upper) activity[r] == r.lower;
    if (r.lower < r.upper && r.lower > -infinity) activity[r] >= r.lower;
    if (r.lower != r.upper && r.upper < infinity) activity[r] <= r.upper;
  }
}";

/// A mixed-integer linear program.
#[derive(Default)]
struct Program {
    maximises: bool,
    offset: f64,
    columns: IndexMap<String, Column>,
    /// The bounds of each row.
    rows: Vec<[f64; 2]>,
    /// By row and column.
    entries: IndexMap<(usize, usize), f64>,
}

struct Column {
    integer: bool,
    bounds: [f64; 2],
    cost: f64,
}

impl Program {
    /// The position of a column, which is added if it is new.
    fn column(&mut self, name: &str) -> usize {
        let new = || Column { integer: false, bounds: [0.0, f64::INFINITY], cost: 0.0 };
        self.columns.get_index_of(name).unwrap_or_else(|| self.columns.insert_full(name.to_owned(), new()).0)
    }

    fn data(&self) -> String {
        // Solvers take anything from here on for infinite.
        let float = |number: f64| Value::Float(if number.abs() >= 1e20 { number * f64::INFINITY } else { number });
        let int = |number: f64| Value::Int(number.clamp(-MAX_INT as f64, MAX_INT as f64) as i64);
        let (mut columns, mut entries) = ([String::new(), String::new()], [String::new(), String::new()]);
        for (name, Column { integer, bounds: [lower, upper], cost }) in &self.columns {
            let [lower, upper] =
                if *integer { [lower.ceil(), upper.floor()].map(int) } else { [*lower, *upper].map(float) };
            columns[usize::from(*integer)] += &format!("<{} {lower} {upper} {}>\n", Value::string(name), float(*cost));
        }
        for (&(row, column), &weight) in &self.entries {
            let Some((name, column)) = self.columns.get_index(column) else { continue };
            entries[usize::from(column.integer)] += &format!("<{row} {} {}>\n", Value::string(name), float(weight));
        }
        let row =
            |(number, &[lower, upper]): (usize, &[f64; 2])| format!("<{number} {} {}>\n", float(lower), float(upper));
        let (rows, [floats, ints], [on_floats, on_ints]) =
            (self.rows.iter().enumerate().map(row).collect::<String>(), columns, entries);
        let offset = float(self.offset);
        format!(
            "Floats = {{{floats}}}; Ints = {{{ints}}}; Rows = {{{rows}}}; OnFloats = {{{on_floats}}}; OnInts = {{{on_ints}}}; offset = {offset};"
        )
    }
}

/// The error for a part of a file's text.
fn fault(file: &SourceFile, part: &str, error: Diagnostic) -> Diagnostic {
    let start = part.as_ptr() as usize - file.text.as_ptr() as usize;
    error.at(file.span(start, start + part.len()))
}

fn expected(file: &SourceFile, found: &str, wanted: &str) -> Diagnostic {
    fault(file, found, Diagnostic::error("import::syntax", format!("expected {wanted}")))
}

fn beyond_linear(file: &SourceFile, found: &str) -> Diagnostic {
    let message = format!("`{found}` is not supported: `importModel` reads linear programs, with or without integers");
    fault(file, found, Diagnostic::error("unsupported::script", message))
}

fn number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| !number.is_nan())
}

/// Gives the solver the program in a file.
pub(super) fn load(env: Env, solver: &Rc<Solver>, name: &str) -> Result<()> {
    let path = std::path::Path::new(name);
    let read = match ["lp", "mps"].map(|extension| has_extension(path, extension)) {
        [true, _] => lp::read,
        [_, true] => mps::read,
        _ => return Err(unsupported(format!("importing `{name}`, which is neither `.lp` nor `.mps`,"))),
    };
    let file = env.files.read(env, name)?;
    env.budget.timed(false, || {
        let program = read(&file)?;
        let text = MODEL.replace("SENSE", if program.maximises { "maximize" } else { "minimize" });
        let definition = crate::opl::load(&env.cx, &env.cx.add(format!("{name} as a model"), text))?;
        let model = Rc::new(Opl::new(&env, Arc::new(definition), solver.clone()));
        model.add_source(Source::File(env.cx.add(format!("{name} as data"), program.data())))?;
        model.generate(env)
    })
}
