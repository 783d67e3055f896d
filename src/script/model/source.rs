//! The sources of a model's data.

use std::sync::Arc;

use crate::data::DataSources;
use crate::opl::typed::Model;
use crate::script::Result;
use crate::script::object::Item;
use crate::script::session::Env;
use crate::source::SourceFile;

/// Finds a datum by its name.
type Lookup = dyn Fn(Env, &str) -> Result<Option<Item>>;

pub(in crate::script) enum Source {
    Given(DataSources),
    File(Arc<SourceFile>),
    Elements(Box<Lookup>),
}

impl Source {
    pub fn gather(env: Env, model: &Model, sources: Vec<Source>) -> Result<DataSources> {
        let mut data = DataSources::default();
        for source in sources {
            match source {
                Source::Given(given) => data = given,
                Source::File(file) => data.files.push(file),
                Source::Elements(find) => {
                    for decl in model.decls.iter().filter(|decl| decl.is_external()) {
                        let value = find(env, &decl.name)?.map(|item| item.value(env)).transpose()?;
                        data.values.extend(value.flatten().map(|value| (decl.name.clone(), value)));
                    }
                }
            }
        }
        Ok(data)
    }
}
