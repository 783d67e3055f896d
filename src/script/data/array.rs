//! A declared array, or some rows of it.

use std::rc::Rc;
use std::sync::Arc;

use super::{Datum, Place, convert, out_of_range};
use crate::opl::typed::{DeclKind, Type};
use crate::script::Result;
use crate::script::object::{Item, Object};
use crate::script::session::Env;
use crate::value::{Set, Value};

/// A place with indices left to choose.
pub(super) struct Subarray(pub Place);

impl Subarray {
    fn indices(&self, env: Env) -> Result<Arc<Set>> {
        self.0.model.read(env, |instance| Ok(instance.shape(self.0.id)?.0[self.0.depth].clone()))
    }

    fn row(&self, count: usize, position: usize) -> Place {
        Place { depth: self.0.depth + 1, offset: self.0.offset * count + position, ..self.0.clone() }
    }

    fn index_types(&self) -> impl Iterator<Item = Type> {
        self.0.decl().dims[self.0.depth..].iter().map(|dim| dim.set.ty.element().unwrap_or(Type::Unknown))
    }

    /// Copies an array of the same size, cell by cell.
    pub fn assign(&self, env: Env, item: &Item) -> Result<()> {
        let Place { model, id, depth, offset } = &self.0;
        let sizes = |sets: &[Arc<Set>]| sets.iter().map(|set| set.len()).collect::<Vec<_>>();
        let wanted = model.read(env, |instance| Ok(sizes(&instance.shape(*id)?.0[*depth..])))?;
        let given = item.value(env)?.filter(|value| value.as_array().is_some_and(|it| sizes(&it.shape().0) == wanted));
        let given = given.ok_or_else(|| item.is_not(env, &format!("an array of the size of {}", self.describe())))?;
        for (position, cell) in given.cells().iter().enumerate() {
            let place = Place::cell(model.clone(), *id, offset * given.cells().len() + position);
            place.store(env, convert::cast(env, cell, &self.0.decl().element)?)?;
        }
        Ok(())
    }
}

impl Object for Subarray {
    fn describe(&self) -> String {
        format!("`{}`", self.0.name())
    }

    fn class(&self) -> &'static str {
        "IloMap"
    }

    fn get(self: Rc<Self>, env: Env, key: &str) -> Result<Item> {
        let indices = self.indices(env)?;
        if let Some(position) = env.position(&indices, key) {
            return self.row(indices.len(), position).read(env);
        }
        match key {
            "size" | "length" => Ok(indices.len().into()),
            "dimensions" => Ok(self.index_types().count().into()),
            "name" => Ok(self.0.name().into()),
            "solutionValue" if !matches!(self.0.decl().kind, DeclKind::Data(_)) => {
                let ty = Type::Array(self.index_types().collect(), Box::new(self.0.decl().element.clone()));
                Ok(Datum::item(self.0.solution(env)?, &ty))
            }
            _ => Err(out_of_range(&self.describe(), key, &indices)),
        }
    }

    fn set(self: Rc<Self>, env: Env, key: &str, value: Item) -> Result<()> {
        let indices = self.indices(env)?;
        let position = env.position(&indices, key).ok_or_else(|| out_of_range(&self.describe(), key, &indices))?;
        self.row(indices.len(), position).assign(env, &value)
    }

    fn elements(&self, env: Env) -> Result<(Arc<Set>, Type)> {
        Ok((self.indices(env)?, self.index_types().next().unwrap_or(Type::Unknown)))
    }

    fn value(&self, env: Env) -> Result<Option<Value>> {
        self.0.known(env)
    }
}
