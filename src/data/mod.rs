//! The value of every datum: data files, initialisers and `assert`.
//!
//! A computed datum is evaluated once, at its first use, so a faulty one that nothing uses is no error, and what a
//! script changes reaches only what has not been used yet. Scripts change an instance by `&mut`; all that comes
//! after them borrows it, which freezes it.

mod assertion;
mod change;
mod dat;
pub(crate) mod delimited;
mod eval;
mod initialiser;
mod layout;
mod load;
mod mentions;
mod project;
mod provenance;
mod reads;
mod revise;
mod sheet;
mod small;
mod solved;
#[cfg(test)]
mod tests;
mod write;
mod xml;

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

pub(crate) use change::Bounds;
pub(crate) use dat::{Document, Item, Node, NodeKind};
pub(crate) use eval::{Evaluator, Gathering, Host, Loops, Order, Task};
pub(crate) use layout::{Computed, fields_of};
pub(crate) use load::{DataScript, DataSources};
pub(crate) use mentions::{index_data, item_names};
pub(crate) use project::{Project, Run, Setting, runs_under};
pub(crate) use provenance::Datum;
pub(crate) use reads::Reads;
pub(crate) use small::small_data;
pub(crate) use solved::{ConstraintSensitivity, Sensitivity};
pub(crate) use write::{DataFormat, Selection, write_data};

use crate::opl::typed::{Data, DeclId, DeclKind, Init, Model};
use crate::source::{Context, Diagnostic, Limit};
use crate::value::{Array, Shape, Value};

type Result<T, E = Diagnostic> = std::result::Result<T, E>;

/// A model with its data. Clones share the values until one of them is changed.
#[derive(Clone, Debug)]
pub(crate) struct Instance {
    cx: Context,
    model: Arc<Model>,
    /// One for each declaration.
    slots: Vec<Slot>,
    reads: Option<Arc<Reads>>,
    report: Arc<solved::Report>,
    exports: Arc<Exports>,
}

/// What the data files ask to store after a solve.
#[derive(Debug, Default)]
struct Exports {
    /// Each `SheetWrite`.
    writes: Vec<(DeclId, sheet::Transfer)>,
    /// What goes to databases, in order.
    publications: Vec<sheet::Publication>,
}

/// What is known of one declaration.
#[derive(Clone, Debug, Default)]
struct Slot {
    value: OnceLock<Value>,
    shape: OnceLock<Shape>,
    bounds: BTreeMap<usize, Bounds>,
    /// The value was supplied, and does not come from the initialiser.
    given: bool,
    source: provenance::Source,
    /// Once a script has changed it: the value before that, if it had been worked out.
    before: Option<Option<Value>>,
    /// Why it cannot be used.
    fault: Option<Diagnostic>,
}

impl Instance {
    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    pub fn context(&self) -> &Context {
        &self.cx
    }

    /// The value of a datum; with a solution, also of a variable or a named expression.
    #[inline]
    pub fn value(&self, id: DeclId) -> Result<&Value> {
        let slot = self.slot(id);
        match slot.value.get() {
            Some(value) => Ok(value),
            None => self.compute(id).map(|value| slot.value.get_or_init(|| value)),
        }
    }

    /// The index sets of any declaration.
    #[inline]
    pub fn shape(&self, id: DeclId) -> Result<&Shape> {
        let slot = self.slot(id);
        match slot.shape.get() {
            Some(shape) => Ok(shape),
            None => self.compute_shape(id).map(|shape| slot.shape.get_or_init(|| shape)),
        }
    }

    #[inline]
    fn slot(&self, id: DeclId) -> &Slot {
        &self.slots[id.0 as usize]
    }

    fn slot_mut(&mut self, id: DeclId) -> &mut Slot {
        &mut self.slots[id.0 as usize]
    }

    /// The value, if it is there already and no record need be made of reading it.
    #[inline]
    fn ready(&self, id: DeclId) -> Option<&Value> {
        self.slot(id).value.get().filter(|_| self.reads.is_none())
    }

    fn compute_shape(&self, id: DeclId) -> Result<Shape> {
        let decl = self.model.decl(id);
        if let Some(fault) = &self.slot(id).fault {
            return Err(fault.clone());
        } else if decl.dims.is_empty() {
            return Ok(Shape::default());
        }
        let mut evaluator = Evaluator::initialising(self, id);
        let shape = Shape(decl.dims.iter().map(|dim| evaluator.set(&dim.set)).collect::<Result<_>>()?);
        // An empty dimension leaves no cell, but the rows before it are still walked and printed.
        let cells =
            shape.0.iter().take_while(|set| !set.is_empty()).fold(1u64, |n, set| n.saturating_mul(set.len() as u64));
        let what = || {
            let sizes: Vec<String> = shape.0.iter().map(|set| set.len().to_string()).collect();
            format!("the size of `{}`, {} cells,", decl.name, sizes.join(" by "))
        };
        self.cx.limits.check(Limit::SetSize, cells, what).map_err(|error| error.at(decl.name_span))?;
        Ok(shape)
    }

    fn compute(&self, id: DeclId) -> Result<Value> {
        let (decl, shape) = (self.model.decl(id), self.shape(id)?);
        match &decl.kind {
            DeclKind::Data(Data { init: Init::External, .. }) => Err(load::missing(decl)),
            DeclKind::Data(data) => Evaluator::initialising(self, id).initialise(id, shape, &data.init),
            DeclKind::Expression(init) => Evaluator::new(self).initialise(id, shape, init),
            DeclKind::Variable(_) | DeclKind::Label => {
                Err(Diagnostic::error("data::not_solved", format!("`{}` has no value without a solution", decl.name)))
            }
        }
    }
}

/// The value of a declaration, from one value for each cell.
fn whole(shape: &Shape, mut cells: Vec<Value>) -> Value {
    cells.pop_if(|_| shape.0.is_empty()).unwrap_or_else(|| Array::new(shape.clone(), cells).into())
}

/// A count with its noun, as in `3 rows`.
fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
