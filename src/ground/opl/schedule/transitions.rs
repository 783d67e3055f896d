//! Sets of transitions.

use std::sync::Arc;

use crate::ground::opl::{Grounder, Result, misfit};
use crate::ir::whole::Transitions;
use crate::opl::typed::Expr;
use crate::value::Value;

impl<'a> Grounder<'a> {
    pub(super) fn transitions(&mut self, expr: &'a Expr) -> Result<Arc<Transitions>> {
        let set = self.evaluator.set(expr)?;
        if let Some((_, known)) = self.schedule.transitions.as_ref().filter(|(last, _)| Arc::ptr_eq(last, &set)) {
            return Ok(known.clone());
        }
        let mut transitions = Transitions::default();
        for triple in set.iter() {
            let fields = triple.as_tuple().map(|tuple| tuple.fields());
            let Some(&[Value::Int(from), Value::Int(to), Value::Int(gap)]) = fields else {
                return Err(misfit(expr.span));
            };
            transitions.add(from, to, gap);
        }
        Ok(self.schedule.transitions.insert((set, Arc::new(transitions))).1.clone())
    }
}
