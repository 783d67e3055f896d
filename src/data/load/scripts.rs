//! The scripts of data files, which divide the loading into stages.
//!
//! A function that is invoked on a datum sees the data that the files give before it, and what they give afterwards
//! may depend on its work.

use std::ops::Range;
use std::sync::Arc;

use super::Loader;
use crate::data::{Instance, Result};
use crate::opl::typed::{DeclId, Script};
use crate::source::{Diagnostics, SourceFile, Span};

/// What a data file asks to be run.
#[derive(Clone, Debug)]
pub(crate) enum DataScript {
    Prepare(Script),
    /// The name of a function, to be called with a datum and that datum's name.
    Invoke(Span, DeclId),
}

/// Runs a script on the data so far.
pub(crate) type RunScript<'r> = dyn FnMut(&mut Instance, &DataScript) -> Result<(), Diagnostics> + 'r;

impl Loader<'_> {
    /// Ends a stage with a call of this function on a datum.
    pub(super) fn add_invocation(&mut self, name: &str, function: Span) {
        self.scripts.extend(self.ids.get(name).map(|&id| (function, DataScript::Invoke(function, id))));
    }

    /// Runs the scripts at these positions, unless there is an error. A datum that is `replaced` keeps its value.
    pub(super) fn run_scripts(&mut self, instance: &mut Instance, positions: Range<usize>, run: &mut RunScript) {
        for (_, script) in &self.scripts[positions] {
            let is_replaced = matches!(script, DataScript::Invoke(_, id) if self.replaced.contains(id));
            if self.errors.is_empty() && !is_replaced {
                self.errors.extend(run(instance, script).err().into_iter().flatten());
            }
        }
    }

    /// For each declaration, how many scripts must run before it is loaded: those up to the last invocation before
    /// it. One that no file gives comes first, unless it is an array, which may need its index sets.
    pub(super) fn stages(&self, files: &[Arc<SourceFile>]) -> Vec<usize> {
        let order = |span: Span| (files.iter().position(|file| file.id == span.file), span.start);
        let stage_after = |scripts: &[(Span, DataScript)]| {
            scripts.iter().rposition(|(_, script)| matches!(script, DataScript::Invoke(..))).map_or(0, |last| last + 1)
        };
        let stage = |(_, name): &(_, Span)| {
            stage_after(&self.scripts[..self.scripts.partition_point(|(place, _)| order(*place) < order(*name))])
        };
        let elsewhere = |dimensions: usize| if dimensions == 0 { 0 } else { stage_after(&self.scripts) };
        let places = self.origins.iter().zip(&self.model.decls);
        places.map(|(origin, decl)| origin.as_ref().map_or(elsewhere(decl.dims.len()), stage)).collect()
    }
}
