//! A ground problem as a mixed-integer program: rows over columns, some quadratic, some switched on by a 0/1 column.
//! Knows no solver and no file format.
//!
//! The first columns are the problem's variables, and a linear constraint is one row, as the IR has it.

mod narrow;
mod rows;
mod scale;

use crate::ir::flat::{Affine, Col, Column, Enforcer, Entries, Flattener, Node, Operation, Reading, Settings, Style};
use crate::ir::{Bounds, Problem};
use crate::source::{Deadline, Diagnostic};
pub(crate) use narrow::product_range;
use rows::{Products, Rows};
pub(crate) use scale::Scale;

/// A mixed-integer program. A column that the problem does not have may turn out to be in no row.
#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    /// Columns that equal a function of another. No operation is a product.
    pub functions: Vec<(Col, Operation)>,
    /// To optimise in the sense of the problem's objective, most important first.
    pub criteria: Vec<Criterion>,
    /// As for the flat form.
    pub has_margins: bool,
}

/// A sum of columns, and of products of two.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Polynomial {
    /// Each column once.
    pub linear: Entries,
    pub quadratic: Vec<(Col, Col, f64)>,
}

/// `lower <= sum <= upper`; one end may be infinite.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Row {
    pub sum: Polynomial,
    pub lower: f64,
    pub upper: f64,
    /// If there is one, the row holds only when this 0/1 column has this truth. It is then linear, with one end.
    pub indicator: Option<(Col, bool)>,
    /// The position of the problem's constraint that the row is, or was first needed by; `None` for the objective.
    pub source: Option<u32>,
}

/// One criterion of the objective.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Criterion {
    pub sum: Polynomial,
    pub constant: f64,
}

/// How to linearise.
#[derive(Clone, Debug)]
pub(crate) struct Choices {
    pub reading: Reading,
    /// A conditional row gets a big-M if the bounds give one that is at most this, and otherwise an indicator.
    pub big_m: f64,
    pub deadline: Deadline,
}

/// Linearises a problem. `domains`, if given, replace the bounds of its variables.
pub(crate) fn linearise(
    problem: &Problem,
    domains: Option<&[Bounds]>,
    choices: Choices,
) -> Result<Program, Diagnostic> {
    let settings = Settings { style: Style::Algebra, reading: choices.reading, deadline: choices.deadline };
    let mut flattener = Flattener::new(problem, domains, settings)?;
    let criteria = flattener.criteria()?;
    let flat = flattener.flat;
    let mut enforcer = Enforcer::new(Rows::new(&flat, choices.big_m));
    for assertion in &flat.assertions {
        enforcer.target.source = assertion.source;
        match flat.node(assertion.lit) {
            Node::Row(row) if !assertion.lit.is_negated() => {
                enforcer.target.add(row.entries.clone(), row.lower, row.upper, None)
            }
            Node::Row(_) | Node::And(_) => enforcer.enforce(&flat, assertion.lit, &[]),
        }
    }
    let Rows { columns, mut rows, .. } = enforcer.target;
    let products = Products::new(&flat, &rows);
    for row in &mut rows {
        row.sum = products.expand(std::mem::take(&mut row.sum.linear));
    }
    rows.extend(products.definitions());
    let criterion = |mut sum: Affine| {
        sum.tidy();
        Criterion { sum: products.expand(sum.entries), constant: sum.constant }
    };
    let functions = flat.definitions.iter().filter(|definition| !matches!(definition.1, Operation::Product(..)));
    Ok(Program {
        columns,
        rows,
        functions: functions.copied().collect(),
        criteria: criteria.into_iter().map(criterion).collect(),
        has_margins: flat.has_margins,
    })
}

impl Program {
    /// Whether no row and no criterion has a product, and there are no functions.
    pub fn is_linear(&self) -> bool {
        let mut sums = self.rows.iter().map(|row| &row.sum).chain(self.criteria.iter().map(|it| &it.sum));
        self.functions.is_empty() && sums.all(|sum| sum.quadratic.is_empty())
    }

    /// Whether some integer column has more than one value to take.
    pub fn has_open_integers(&self) -> bool {
        self.columns.iter().any(|column| column.integer && column.bounds.fixed().is_none())
    }

    pub fn has_indicators(&self) -> bool {
        self.rows.iter().any(|row| row.indicator.is_some())
    }

    /// The first criterion times `sign`, as a weight for each column and a constant. Its products are left out.
    pub fn costs(&self, sign: f64) -> (Vec<f64>, f64) {
        let mut costs = vec![0.0; self.columns.len()];
        let Some(criterion) = self.criteria.first() else { return (costs, 0.0) };
        criterion.sum.linear.iter().for_each(|&(column, weight)| costs[column.index()] += sign * weight);
        (costs, sign * criterion.constant)
    }

    /// With the first `count` columns, as far as they are integers, fixed at these values once rounded. A row whose
    /// switch is among them becomes a plain one, or goes.
    pub fn fixed_at(&self, values: &[f64], count: usize) -> Program {
        let mut fixed = self.clone();
        for (column, value) in fixed.columns.iter_mut().zip(values).take(count).filter(|(column, _)| column.integer) {
            column.bounds = Bounds::point(value.round());
        }
        fixed.rows.retain_mut(|row| {
            let is_on =
                |(switch, truth): (Col, bool)| Some(fixed.columns[switch.index()].bounds.fixed()? == f64::from(truth));
            let Some(is_on) = row.indicator.and_then(is_on) else { return true };
            row.indicator = None;
            is_on
        });
        fixed
    }

    /// The number of columns and coefficients.
    pub fn size(&self) -> usize {
        self.columns.len() + self.rows.iter().map(|row| row.sum.linear.len() + row.sum.quadratic.len()).sum::<usize>()
    }
}
