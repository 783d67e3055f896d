//! The values of the locals that an evaluator has bound.

use crate::opl::typed::LocalId;
use crate::value::Value;

/// A window on the locals of a model, which widens as they are bound. A model may have a great many, and an evaluator
/// is made for each datum.
#[derive(Clone, Default)]
pub(super) struct Frame {
    first: usize,
    bindings: Vec<Binding>,
}

#[derive(Clone)]
pub(super) struct Binding {
    pub value: Value,
    /// The position of the element that last bound it: a good guess when it serves as an index.
    pub hint: usize,
}

static UNBOUND: Binding = Binding { value: Value::Int(0), hint: 0 };

impl Frame {
    #[inline]
    pub fn get(&self, local: LocalId) -> &Binding {
        self.bindings.get((local.0 as usize).wrapping_sub(self.first)).unwrap_or(&UNBOUND)
    }

    #[inline]
    pub fn get_mut(&mut self, local: LocalId) -> &mut Binding {
        let local = local.0 as usize;
        if local.wrapping_sub(self.first) >= self.bindings.len() {
            self.widen(local);
        }
        &mut self.bindings[local - self.first]
    }

    #[cold]
    fn widen(&mut self, local: usize) {
        if self.bindings.is_empty() {
            self.first = local;
        } else if local < self.first {
            // Doubling keeps a walk towards the first local linear.
            let first = local.saturating_sub(self.bindings.len());
            self.bindings.splice(0..0, std::iter::repeat_n(UNBOUND.clone(), self.first - first));
            self.first = first;
        }
        self.bindings.resize(self.bindings.len().max(local - self.first + 1), UNBOUND.clone());
    }
}
