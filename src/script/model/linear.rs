//! A linear constraint or objective as a row. Its constant is its value with every variable at 0, and a coefficient is
//! what one variable at 1 adds to that.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::data::{Evaluator, Instance, Sensitivity};
use crate::opl::typed::{
    Aggregate, BinaryOp, CompareOp, DeclId, DeclKind, Expr, ExprKind, Init, LocalId, Model, Sign, Type,
};
use crate::script::Result;
use crate::script::constant::constant;
use crate::script::fault::unsupported;
use crate::value::{Assignment, Value};

/// A variable's declaration, and the offset of one of its cells.
type Cell = (DeclId, usize);

/// An instance in which every variable is 0.
pub(super) struct Origin {
    instance: Instance,
    zeros: Assignment,
}

impl Origin {
    pub fn new(instance: &Instance) -> Result<Origin> {
        let zeros =
            instance.layout()?.into_iter().map(|it| (it.name.clone(), it.value(vec![Value::Int(0); it.shape.cells()])));
        let zeros = zeros.collect();
        Ok(Origin { instance: instance.with_solution(&zeros, Sensitivity::default()), zeros })
    }

    /// The same with one variable at 1.
    fn step(&self, variable: Cell) -> Instance {
        let mut values = self.zeros.clone();
        match values.get_mut(&self.instance.model().decl(variable.0).name) {
            Some(Value::Array(array)) => std::sync::Arc::make_mut(array).cells_mut().get_mut(variable.1),
            scalar => scalar,
        }
        .into_iter()
        .for_each(|cell| *cell = Value::Int(1));
        self.instance.with_solution(&values, Sensitivity::default())
    }
}

pub(in crate::script) struct LinearForm {
    origin: Rc<Origin>,
    /// The terms as they are written, with `constant` among them.
    written: Expr,
    constant: f64,
    pub bindings: Vec<(LocalId, Value)>,
    pub bounds: [f64; 2],
    /// For each cell of a variable that a script has given a coefficient: the cell, the written one and the new one.
    coefficients: BTreeMap<Cell, (Expr, f64, f64)>,
    pub changed: bool,
}

impl LinearForm {
    /// A row without bounds.
    pub(super) fn free(origin: Rc<Origin>, written: Expr, bindings: Vec<(LocalId, Value)>) -> Result<LinearForm> {
        if !is_linear(origin.instance.model(), &written) {
            return Err(unsupported("a bound or a coefficient of something that is not linear"));
        }
        let constant = evaluate(&origin.instance, &written, &bindings)?;
        let bounds = [f64::NEG_INFINITY, f64::INFINITY];
        Ok(LinearForm { origin, written, constant, bindings, bounds, coefficients: BTreeMap::new(), changed: false })
    }

    /// The row of a constraint: its left side less its right, unless only the right has variables.
    pub(super) fn of_constraint(
        origin: Rc<Origin>,
        constraint: &Expr,
        bindings: Vec<(LocalId, Value)>,
    ) -> Result<LinearForm> {
        use CompareOp::{AtLeast, AtMost, Equal};
        let zero = constant(&Value::Int(0), &Type::Int, constraint.span);
        let (terms, ends) = match &constraint.kind {
            ExprKind::Compare(op @ (AtMost | AtLeast | Equal), left, right)
                if left.ty.is_number() && right.ty.is_number() =>
            {
                let (terms, end, reversed) = match (left.variable, right.variable) {
                    (true, true) => {
                        (sum(vec![(Sign::Plus, (**left).clone()), (Sign::Minus, (**right).clone())]), &zero, false)
                    }
                    (false, true) => ((**right).clone(), &**left, true),
                    (_, false) => ((**left).clone(), &**right, false),
                };
                let upper = (*op == AtMost) != reversed;
                (terms, [(*op == Equal || !upper).then_some(end), (*op == Equal || upper).then_some(end)])
            }
            ExprKind::Between(parts, [op @ (AtMost | AtLeast), other])
                if op == other && !parts[0].variable && !parts[2].variable =>
            {
                (parts[1].clone(), if *op == AtMost { [0, 2] } else { [2, 0] }.map(|at| Some(&parts[at])))
            }
            _ => return Err(unsupported("a bound or a coefficient of a constraint other than `<=`, `>=` or `==`")),
        };
        let mut row = LinearForm::free(origin, terms, bindings)?;
        for (side, end) in ends.into_iter().enumerate() {
            if let Some(end) = end {
                row.bounds[side] = evaluate(&row.origin.instance, end, &row.bindings)? - row.constant;
            }
        }
        Ok(row)
    }

    /// The value of its terms in a solution.
    pub fn activity(&self, solved: &Instance) -> Result<f64> {
        Ok(evaluate(solved, &self.terms(), &self.bindings)? - self.constant)
    }

    pub fn set_bound(&mut self, side: usize, bound: f64) {
        (self.bounds[side], self.changed) = (bound, true);
    }

    pub fn coefficient(&self, variable: Cell) -> Result<f64> {
        let set = self.coefficients.get(&variable);
        set.map_or_else(|| self.written_coefficient(variable), |(_, _, new)| Ok(*new))
    }

    fn written_coefficient(&self, variable: Cell) -> Result<f64> {
        Ok(evaluate(&self.origin.step(variable), &self.written, &self.bindings)? - self.constant)
    }

    /// `reference` is the variable as an expression.
    pub fn set_coefficient(&mut self, variable: Cell, reference: Expr, new: f64) -> Result<()> {
        let entry = (reference, self.written_coefficient(variable)?, new);
        self.coefficients.insert(variable, entry);
        self.changed = true;
        Ok(())
    }

    /// The written terms, with what makes up the difference to each new coefficient.
    pub fn terms(&self) -> Expr {
        let differences =
            self.coefficients.values().map(|(cell, old, new)| (Sign::Plus, product(new - old, cell.clone())));
        sum(std::iter::once((Sign::Plus, self.written.clone())).chain(differences).collect())
    }

    /// The row as a constraint, unless it has no bounds.
    pub fn constraint(&self) -> Option<Expr> {
        let (terms, [lower, upper]) = (self.terms(), self.bounds.map(|bound| self.number(bound + self.constant)));
        let variable = terms.variable;
        let kind = match self.bounds.map(f64::is_finite) {
            [false, false] => return None,
            [true, false] => ExprKind::Compare(CompareOp::AtLeast, Box::new(terms), Box::new(lower)),
            [false, true] => ExprKind::Compare(CompareOp::AtMost, Box::new(terms), Box::new(upper)),
            _ if self.bounds[0] == self.bounds[1] => {
                ExprKind::Compare(CompareOp::Equal, Box::new(terms), Box::new(upper))
            }
            [true, true] => ExprKind::Between(Box::new([lower, terms, upper]), [CompareOp::AtMost; 2]),
        };
        Some(Expr { kind, ty: Type::Bool, span: self.written.span, variable })
    }

    fn number(&self, number: f64) -> Expr {
        constant(&Value::Float(number), &Type::Float, self.written.span)
    }
}

pub(super) fn product(factor: f64, term: Expr) -> Expr {
    let (span, variable) = (term.span, term.variable);
    let factor = Box::new(constant(&Value::Float(factor), &Type::Float, span));
    Expr { kind: ExprKind::Binary(BinaryOp::Multiply, factor, Box::new(term)), ty: Type::Float, span, variable }
}

/// The sum of one or more terms.
pub(super) fn sum(terms: Vec<(Sign, Expr)>) -> Expr {
    let (span, variable) = (terms[0].1.span, terms.iter().any(|(_, term)| term.variable));
    let ty = if terms.iter().any(|(_, term)| matches!(term.ty, Type::Float)) { Type::Float } else { Type::Int };
    Expr { kind: ExprKind::Sum(terms), ty, span, variable }
}

pub(super) fn evaluate(instance: &Instance, expr: &Expr, bindings: &[(LocalId, Value)]) -> Result<f64> {
    let mut evaluator = Evaluator::new(instance);
    bindings.iter().for_each(|(local, value)| evaluator.bind(*local, value.clone()));
    Ok(evaluator.float(expr)?)
}

fn is_linear(model: &Model, expr: &Expr) -> bool {
    let linear = |inner: &Expr| is_linear(model, inner);
    !expr.variable
        || match &expr.kind {
            ExprKind::Global(id) => match &model.decl(*id).kind {
                DeclKind::Expression(Init::Expr(body)) => linear(body),
                kind => matches!(kind, DeclKind::Variable(_)),
            },
            ExprKind::Index(array, indices) => linear(array) && indices.iter().all(|index| !index.variable),
            ExprKind::Sum(terms) => terms.iter().all(|(_, term)| linear(term)),
            ExprKind::Binary(BinaryOp::Multiply, a, b) => !(a.variable && b.variable) && linear(a) && linear(b),
            ExprKind::Binary(BinaryOp::Divide, a, b) => !b.variable && linear(a),
            ExprKind::Aggregate(Aggregate::Sum, _, body) => linear(body),
            ExprKind::Conditional(parts) => !parts[0].variable && parts.iter().all(linear),
            _ => false,
        }
}
