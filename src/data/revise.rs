//! What scripts do to an instance as a whole, between one solve and the next.

use std::sync::Arc;

use super::Instance;
use crate::opl::typed::{DeclId, Model};
use crate::source::Deadline;
use crate::value::{Set, Value};

impl Instance {
    /// The same data under a revision of the model, which has the same declarations and iterators.
    pub fn with_model(self, model: Arc<Model>) -> Instance {
        debug_assert_eq!((model.decls.len(), model.locals.len()), (self.model.decls.len(), self.model.locals.len()));
        Instance { model, ..self }
    }

    /// The same instance, with another deadline for what is still to be evaluated.
    pub fn until(self, deadline: Deadline) -> Instance {
        Instance { cx: self.cx.until(deadline), ..self }
    }

    /// Lets the set in one cell change while the arrays that were built over it keep the elements that it has now.
    pub fn detach_set(&mut self, id: DeclId, offset: usize) {
        let shared =
            |value: &Value| value.cells().get(offset)?.as_set().filter(|set| Arc::strong_count(set) > 1).cloned();
        let Some(set) = self.slot(id).value.get().and_then(shared) else { return };
        let copy = Set::clone(&set).into();
        match self.slot_mut(id).value.get_mut() {
            Some(Value::Array(array)) => Arc::make_mut(array).cells_mut()[offset] = copy,
            Some(scalar) => *scalar = copy,
            None => {}
        }
    }
}
