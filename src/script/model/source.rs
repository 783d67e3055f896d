//! The sources of a model's data.

use std::sync::Arc;

use crate::data::DataSources;
use crate::opl::typed::{DeclId, ExprKind, Model};
use crate::script::Result;
use crate::script::object::Item;
use crate::script::session::Env;
use crate::source::SourceFile;
use crate::value::Value;

/// A set of a model, the set of a script that it was given, and the value that it had.
pub(super) type Shared = (DeclId, Item, Value);

/// Finds a datum by its name.
type Lookup = dyn Fn(Env, &str) -> Result<Option<Item>>;

pub(in crate::script) enum Source {
    Given(DataSources),
    File(Arc<SourceFile>),
    Elements(Box<Lookup>),
}

impl Source {
    pub fn gather(env: Env, model: &Model, sources: Vec<Source>) -> Result<(DataSources, Vec<Shared>)> {
        let (mut data, mut shared) = (DataSources::default(), Vec::new());
        for source in sources {
            match source {
                Source::Given(given) => data = given,
                Source::File(file) => data.files.push(file),
                Source::Elements(find) => {
                    for (id, decl) in model.declarations().filter(|(_, decl)| decl.is_external()) {
                        let Some(item) = find(env, &decl.name)? else { continue };
                        let Some(value) = item.value(env)? else { continue };
                        // An array over the set would no longer fit it.
                        let is_index = model
                            .decls
                            .iter()
                            .flat_map(|it| &it.dims)
                            .any(|dim| matches!(dim.set.kind, ExprKind::Global(set) if set == id));
                        shared.extend((value.as_set().is_some() && !is_index).then(|| (id, item, value.clone())));
                        data.values.push((decl.name.clone(), value));
                    }
                }
            }
        }
        Ok((data, shared))
    }
}
