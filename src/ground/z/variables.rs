//! The decision variables: as unknowns of the IR, and as values of Z.

use rustc_hash::FxHashMap;

use super::halt::{Halt, Result};
use super::lowerer::Lowerer;
use super::symbol::{Entry, Overlap, Symbol};
use crate::ir::{self, Cell, Output, Problem, Relation, Sort, TermId};
use crate::judge::Checker;
use crate::judge::eval::Value;
use crate::judge::resolved::Meaning;
use crate::source::{Context, Diagnostic, Limit};
use crate::value::{self, Interval, Kind, Layout};

/// A problem with an unknown for each cell, or for each element that a set may have, and nothing else.
pub(super) fn unconstrained(cx: &Context, layout: &Layout) -> std::result::Result<Problem, Diagnostic> {
    let mut problem = Problem::default();
    let mut outputs = Vec::new();
    for (output, variable) in layout.iter().enumerate() {
        let (sort, lower, upper, width) = match &variable.kind {
            Kind::Int => (Sort::Int, f64::NEG_INFINITY, f64::INFINITY, 1),
            Kind::Float => (Sort::Float, f64::NEG_INFINITY, f64::INFINITY, 1),
            Kind::Boolean => (Sort::Int, 0.0, 1.0, 1),
            Kind::Member(set) => (Sort::Int, 0.0, set.len() as f64 - 1.0, 1),
            Kind::Subset(carrier) => (Sort::Int, 0.0, 1.0, carrier.len()),
            Kind::Interval | Kind::Sequence | Kind::States => {
                return Err(Diagnostic::unsupported("a scheduling variable without its model", variable.span));
            }
        };
        if width > value::MAX_INT as usize {
            let name = &variable.name;
            let what = format!("solving for `{name}`, a set for which no finite carrier is stated,");
            return Err(Diagnostic::unsupported(what, variable.span).help(format!("add `{name} ⊆ ...`")));
        }
        let count = variable.shape.cells().saturating_mul(width).saturating_add(problem.variables.len());
        let what = || format!("the number of unknowns, with those of `{}`,", variable.name);
        cx.limits.check(Limit::GroundSize, count as u64, what).map_err(|error| error.at(variable.span))?;
        let cell = |cell: usize| {
            let unknown = ir::Variable { sort, lower, upper, owner: Some((output as u32, cell as u32)) };
            let Kind::Subset(_) = variable.kind else { return Cell::Number(problem.add_variable(unknown)) };
            let flag = |_| {
                let flag = problem.add_variable(unknown.clone());
                problem.terms_mut().compare_with(flag, Relation::Equal, 1.0)
            };
            Cell::Subset((0..width).map(flag).collect())
        };
        outputs.push(Output { variable: variable.clone(), cells: (0..variable.shape.cells()).map(cell).collect() });
        cx.deadline.check()?;
    }
    problem.outputs = outputs.into();
    Ok(problem)
}

impl Lowerer<'_> {
    /// Gives each decision variable the value that the outputs of its name make.
    pub fn assign(&mut self, checker: &Checker, outputs: &[Output]) -> Result<()> {
        let outputs: FxHashMap<_, _> = outputs.iter().map(|output| (&output.variable.name, output)).collect();
        for (id, global) in self.program.globals.iter().enumerate() {
            let Meaning::Variable(position) = global.meaning else { continue };
            let name = &checker.layout()[position].name;
            let output = outputs.get(name);
            let output = output.ok_or_else(|| Diagnostic::internal(format!("the problem has no output `{name}`")))?;
            self.start_predicate(None);
            let import = |cell: &value::Value| checker.cell(position, cell).ok_or_else(|| Halt::mistyped("a cell"));
            let cells = self.cells(output, &import)?;
            let offsets: Vec<Value> = (0..cells.len()).map(|offset| Value::Int(offset as i64)).collect();
            let offsets = checker.arrange(position, &offsets).ok_or_else(|| Halt::mistyped("an array"))?;
            let value = self.fill(&offsets, &cells)?;
            self.globals[id] = Some((Some(value), self.yes));
        }
        Ok(())
    }

    /// A function, perhaps curried, with each offset among its values replaced by that cell.
    fn fill(&mut self, offsets: &Value, cells: &[Symbol]) -> Result<Symbol> {
        let Value::Set(function) = offsets else {
            let cell = offsets.as_int().and_then(|offset| cells.get(offset as usize));
            return cell.cloned().ok_or_else(|| Halt::mistyped("an offset"));
        };
        let pair = |(argument, value)| {
            let value = Symbol::pair(Symbol::Known(argument), self.fill(&value, cells)?);
            Ok(Entry { present: self.yes, value })
        };
        let pairs = function.pairs().map(pair).collect::<Result<_>>()?;
        Ok(self.set_of(pairs, Overlap::NoArgument))
    }

    fn cells(&mut self, output: &Output, import: &dyn Fn(&value::Value) -> Result<Value>) -> Result<Vec<Symbol>> {
        if output.cells.is_empty() {
            return Ok(Vec::new());
        }
        // What the positions in a cell stand for.
        let mut meanings = Vec::new();
        match &output.variable.kind {
            Kind::Member(set) => {
                set.iter().try_for_each(|member| import(&member).map(|member| meanings.push(member)))?
            }
            Kind::Subset(carrier) => {
                for element in carrier.iter() {
                    let single = import(&value::Set::from_iter([element]).into())?;
                    meanings.extend(single.as_set().into_iter().flat_map(|single| single.iter()));
                }
            }
            Kind::Interval => {
                let numbered = Interval { present: true, start: 2, end: 3, size: 4 };
                meanings.push(import(&value::Value::Interval(numbered.into()))?);
            }
            Kind::Boolean | Kind::Int | Kind::Float | Kind::Sequence | Kind::States => {}
        }
        let meanings: Vec<Symbol> = meanings.into_iter().map(Symbol::Known).collect();
        output.cells.iter().map(|cell| self.cell(&output.variable.kind, cell, &meanings)).collect()
    }

    fn cell(&mut self, kind: &Kind, cell: &Cell, meanings: &[Symbol]) -> Result<Symbol> {
        self.spend(cell.terms().len())?;
        match (cell, kind) {
            // There is no solution, as the unknown's bounds say, so any value will do.
            (Cell::Number(_), Kind::Member(_)) if meanings.is_empty() => Ok(Symbol::Known(Value::text(""))),
            (Cell::Number(position), Kind::Member(_)) => self.select(*position, meanings),
            (Cell::Number(term), _) => Ok(self.number(*term)),
            (Cell::Subset(flags), _) => {
                let entries =
                    flags.iter().zip(meanings).map(|(&present, value)| Entry { present, value: value.clone() });
                Ok(self.set_of(entries.collect(), Overlap::NoElement))
            }
            (Cell::Interval(parts), _) => {
                let part = |number: &Symbol| Some(self.number(*parts.get(number.known()?.as_int()? as usize - 1)?));
                let fields = meanings[0].fields().iter().map(part).collect::<Option<Vec<_>>>();
                Ok(Symbol::labelled(
                    meanings[0].labels().cloned(),
                    fields.ok_or_else(|| Halt::mistyped("an interval"))?,
                ))
            }
            (Cell::Sequence(ranks), _) => {
                let member = |(at, rank): (usize, &TermId)| Entry {
                    present: self.terms.compare_with(*rank, Relation::AtLeast, 0.0),
                    value: Symbol::int(at + 1),
                };
                let members = ranks.iter().enumerate().map(member).collect();
                let ranks: Vec<Symbol> = ranks.iter().map(|&rank| self.number(rank)).collect();
                self.sorted(members, &ranks).map(|items| self.sequence_of(items))
            }
            (Cell::States(segments), _) => {
                let segment = |[exists, fields @ ..]: &[TermId; 4]| Entry {
                    present: self.terms.compare_with(*exists, Relation::NotEqual, 0.0),
                    value: Symbol::labelled(None, fields.map(|field| self.number(field))),
                };
                let segments = segments.iter().map(segment).collect();
                let segments = self.set_of(segments, Overlap::Any);
                self.call(crate::z::tree::Toolkit::Ascending, &[segments])
            }
        }
    }
}
