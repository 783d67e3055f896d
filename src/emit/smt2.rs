//! SMT-LIB 2, from the flat form that Z3 is given: difference logic where every row allows it.

use super::legend::Legend;
use super::{MARGIN, refusal};
use crate::ir::flat::{
    Affine, Col, Flat, Flattener, Lit, Node, Operation, Reading, Row, Settings, Style, is_whole, rational,
};
use crate::ir::{Cell, Problem, VarId, fraction};
use crate::opl::typed::Model;
use crate::solution::PART_MARK;
use crate::source::{Context, Diagnostic};
use crate::value::Sense;

/// `orderings` are pairs of interchangeable variables, with the least that the second may exceed the first by.
pub(crate) fn emit(
    cx: &Context,
    model: &Model,
    problem: &Problem,
    orderings: &[(VarId, VarId, f64)],
) -> Result<String, Diagnostic> {
    // An exact solver misses no row, so it needs less room.
    let settings = Settings {
        style: Style::Logic,
        reading: Reading::PLAIN.with_margin(MARGIN / 25.0),
        deadline: cx.deadline.clone(),
    };
    let mut flattener = Flattener::new(problem, None, settings)?;
    let criteria = flattener.criteria()?;
    let mut legend = Legend::new(cx, model, problem);
    // A cell that is more than one variable gets a constant for each of its parts.
    let (mut wanted, mut parts) = (Vec::new(), Vec::new());
    for (output, names) in problem.outputs.iter().zip(&legend.cells) {
        for (cell, name) in output.cells.iter().zip(names) {
            match cell {
                Cell::Number(_) => wanted.push(symbol(name)),
                Cell::Interval(_) | Cell::Sequence(_) => {
                    for (position, &term) in cell.terms().iter().enumerate() {
                        parts.push((symbol(&format!("{name}{PART_MARK}{position}")), flattener.column(term)?));
                    }
                }
                Cell::Subset(_) | Cell::States(_) => {
                    return Err(refusal("a state function", output.variable.span));
                }
            }
        }
    }
    let flat = &flattener.flat;
    let printer = Printer::new(flat, (0..flat.columns.len()).map(|index| symbol(&legend.column(index))).collect());

    let mut text = legend.heading(model, ";");
    if !criteria.is_empty() && flat.definitions.is_empty() && flat.columns.iter().any(|column| !column.integer) {
        text += "; The default arithmetic of Z3 4.16 stops short of the optimum where integers and reals mix.\n";
        text += "(set-option :smt.arith.solver 2)\n";
    }
    text += &format!("(set-option :produce-models true)\n(set-logic {})\n\n", printer.logic(!criteria.is_empty()));
    text += &printer.declarations();
    text += &printer.assertions(&mut legend);
    if !orderings.is_empty() {
        text += "\n; Interchangeable variables are put in order. Delete these lines to list every solution.\n";
    }
    for &(low, high, gap) in orderings {
        let row = Row {
            entries: [(Col(high.0), 1.0), (Col(low.0), -1.0)].into_iter().collect(),
            lower: gap,
            upper: f64::INFINITY,
        };
        text += &format!("(assert {})\n", printer.row(&row));
    }
    for (name, column) in parts {
        text += &format!("(declare-const {name} Int)\n(assert (= {name} {}))\n", printer.names[column.index()]);
        wanted.push(name);
    }
    text.push('\n');
    let verb =
        if problem.objective.as_ref().is_some_and(|it| it.sense == Sense::Maximize) { "maximize" } else { "minimize" };
    text.extend(criteria.iter().map(|criterion| format!("({verb} {})\n", printer.affine(criterion))));
    text += if criteria.is_empty() { "(check-sat)\n" } else { "(check-sat)\n(get-objectives)\n" };
    if !wanted.is_empty() {
        text += &format!(
            "(get-value (\n{}))\n",
            wanted.chunks(6).map(|names| format!("  {}\n", names.join(" "))).collect::<String>()
        );
    }
    Ok(text)
}

/// Column names hold no bar and no backslash.
fn symbol(name: &str) -> String {
    if name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') { name.to_owned() } else { format!("|{name}|") }
}

struct Printer<'a> {
    flat: &'a Flat,
    names: Vec<String>,
    /// How many formulas and assertions mention each formula.
    uses: Vec<u32>,
    /// The formulas in use, each after its parts.
    formulas: Vec<Lit>,
}

impl<'a> Printer<'a> {
    fn new(flat: &'a Flat, names: Vec<String>) -> Self {
        let (mut uses, mut formulas) = (vec![0; flat.size()], Vec::new());
        let mut pending: Vec<Lit> = flat.assertions.iter().map(|assertion| assertion.lit).collect();
        while let Some(lit) = pending.pop() {
            uses[lit.index()] += 1;
            if uses[lit.index()] == 1 {
                formulas.push(if lit.is_negated() { !lit } else { lit });
                if let Node::And(parts) = flat.node(lit) {
                    pending.extend(parts);
                }
            }
        }
        formulas.sort_unstable();
        Printer { flat, names, uses, formulas }
    }

    fn logic(&self, optimising: bool) -> &'static str {
        let rows = || {
            self.formulas
                .iter()
                .filter_map(|&lit| if let Node::Row(row) = self.flat.node(lit) { Some(row) } else { None })
        };
        let reals = self.flat.columns.iter().any(|column| !column.integer) || !rows().all(|row| self.is_integral(row));
        let differences = rows().all(|row| matches!(row.entries.as_slice(), [(_, 1.0)] | [(_, 1.0), (_, -1.0)]));
        // An objective is an extension of Z3's, outside every standard logic.
        match (self.flat.definitions.is_empty(), reals) {
            _ if optimising => "ALL",
            (true, false) if differences => "QF_IDL",
            (true, false) => "QF_LIA",
            (false, false) => "QF_NIA",
            (true, true) => "QF_LIRA",
            (false, true) => "QF_NIRA",
        }
    }

    fn declarations(&self) -> String {
        let mut text = String::new();
        for (index, (column, name)) in self.flat.columns.iter().zip(&self.names).enumerate() {
            text += &format!("(declare-const {name} {})", if column.integer { "Int" } else { "Real" });
            let (lower, upper) = (column.bounds.lower, column.bounds.upper);
            if (lower.is_finite() || upper.is_finite()) && (column.integer || index < self.flat.variables) {
                text += &format!(
                    " (assert {})",
                    self.row(&Row { entries: Affine::from(Col(index as u32)).entries, lower, upper })
                );
            }
            text.push('\n');
        }
        for &(column, operation) in &self.flat.definitions {
            text += &format!("(assert {})\n", self.definition(column, operation));
        }
        for &lit in self.formulas.iter().filter(|&&lit| self.is_shared(lit)) {
            text += &format!("(define-fun _f{} () Bool {})\n", lit.index(), self.spelled_out(lit));
        }
        text
    }

    /// One named assertion for each instance of a constraint.
    fn assertions(&self, legend: &mut Legend) -> String {
        let mut text = String::from("\n");
        for group in self.flat.assertions.chunk_by(|a, b| a.source == b.source) {
            let formula = apply("and", group.iter().map(|assertion| self.formula(assertion.lit)).collect());
            text += &legend.introduce(group[0].source, ";");
            text += &format!("(assert (! {formula} :named {}))\n", symbol(&legend.row(group[0].source)));
        }
        text
    }

    fn is_shared(&self, lit: Lit) -> bool {
        self.uses[lit.index()] > 1 && matches!(self.flat.node(lit), Node::And(parts) if !parts.is_empty())
    }

    fn formula(&self, lit: Lit) -> String {
        match (self.is_shared(lit), lit.is_negated()) {
            (true, true) => format!("(not _f{})", lit.index()),
            (true, false) => format!("_f{}", lit.index()),
            (false, _) => self.spelled_out(lit),
        }
    }

    fn spelled_out(&self, lit: Lit) -> String {
        match (self.flat.node(lit), lit.is_negated()) {
            (Node::And(parts), negated) if parts.is_empty() => (!negated).to_string(),
            (Node::And(parts), false) => apply("and", parts.iter().map(|&part| self.formula(part)).collect()),
            (Node::And(parts), true) => apply("or", parts.iter().map(|&part| self.formula(!part)).collect()),
            (Node::Row(row), false) => self.row(row),
            // Only a row of integers is negated, so its opposite starts one further on.
            (Node::Row(row), true) if row.lower.is_infinite() => {
                self.row(&Row { lower: row.upper + 1.0, upper: f64::INFINITY, ..row.clone() })
            }
            (Node::Row(row), true) if row.upper.is_infinite() => {
                self.row(&Row { upper: row.lower - 1.0, lower: f64::NEG_INFINITY, ..row.clone() })
            }
            (Node::Row(row), true) => format!("(not {})", self.row(row)),
        }
    }

    fn is_integral(&self, row: &Row) -> bool {
        self.flat.are_integral(&row.entries)
            && [row.lower, row.upper].iter().all(|&end| end.is_infinite() || is_whole(end))
    }

    fn row(&self, row: &Row) -> String {
        let integral = self.is_integral(row);
        let (sum, end) = (self.sum(&row.entries, 0.0, integral), |value| numeral(value, integral));
        match (row.lower.is_finite(), row.upper.is_finite()) {
            _ if row.lower == row.upper => format!("(= {sum} {})", end(row.lower)),
            (true, true) => format!("(and (>= {sum} {}) (<= {sum} {}))", end(row.lower), end(row.upper)),
            (true, false) => format!("(>= {sum} {})", end(row.lower)),
            (false, true) => format!("(<= {sum} {})", end(row.upper)),
            (false, false) => "true".to_owned(),
        }
    }

    fn affine(&self, sum: &Affine) -> String {
        self.sum(&sum.entries, sum.constant, self.flat.is_integral(sum))
    }

    fn sum(&self, entries: &[(Col, f64)], constant: f64, integral: bool) -> String {
        if let ([(a, 1.0), (b, -1.0)], 0.0) = (entries, constant) {
            return format!("(- {} {})", self.column(*a, integral), self.column(*b, integral));
        }
        let part = |&(column, weight): &(Col, f64)| match weight {
            1.0 => self.column(column, integral),
            _ => format!("(* {} {})", numeral(weight, integral), self.column(column, integral)),
        };
        let constant = (constant != 0.0 || entries.is_empty()).then(|| numeral(constant, integral));
        apply("+", entries.iter().map(part).chain(constant).collect())
    }

    fn column(&self, column: Col, integral: bool) -> String {
        let name = &self.names[column.index()];
        if self.flat.column(column).integer && !integral { format!("(to_real {name})") } else { name.clone() }
    }

    fn definition(&self, column: Col, operation: Operation) -> String {
        let integral = self.flat.column(column).integer && matches!(operation, Operation::Product(..));
        let name = |column| self.column(column, integral);
        let raised = |column, times: i64| apply("*", vec![name(column); times as usize]);
        match operation {
            Operation::Product(a, b) => format!("(= {} (* {} {}))", name(column), name(a), name(b)),
            Operation::Power(base, exponent) => match fraction(exponent) {
                Some((above, below)) => {
                    format!("(and (>= {} 0.0) (= {} {}))", name(column), raised(column, below), raised(base, above))
                }
                None => format!("(= {} (^ {} {}))", name(column), name(base), numeral(exponent, false)),
            },
            Operation::Exp(power) => format!("(= {} (^ euler {}))", name(column), name(power)),
            Operation::Ln(power) => format!("(= {} (^ euler {}))", name(power), name(column)),
        }
    }
}

/// An associative operator on one operand or more.
fn apply(operator: &str, mut operands: Vec<String>) -> String {
    if operands.len() == 1 { operands.swap_remove(0) } else { format!("({operator} {})", operands.join(" ")) }
}

fn numeral(value: f64, integral: bool) -> String {
    let size = match rational(value.abs()) {
        _ if integral => format!("{:.0}", value.abs()),
        (numerator, denominator) if denominator == "1" => format!("{numerator}.0"),
        (numerator, denominator) => format!("(/ {numerator}.0 {denominator}.0)"),
    };
    if value < 0.0 { format!("(- {size})") } else { size }
}
