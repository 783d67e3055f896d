//! Builds JSON objects, member by member.

use serde_json::{Map, Value as Json};

use crate::solution::json_number;

/// A JSON object, whose members keep their order.
#[derive(Default)]
pub(crate) struct Object(Map<String, Json>);

impl Object {
    pub(super) fn with(mut self, name: &str, value: impl Into<Json>) -> Object {
        self.0.insert(name.to_owned(), value.into());
        self
    }

    /// Adds the member only if there is a value for it.
    pub(super) fn maybe(self, name: &str, value: Option<impl Into<Json>>) -> Object {
        match value {
            Some(value) => self.with(name, value),
            None => self,
        }
    }

    /// Adds the value of an objective, or its bound: a number, a list for `staticLex`, or null where there is none.
    pub(super) fn with_criteria(self, name: &str, criteria: &[f64], lexicographic: bool) -> Object {
        match criteria {
            [] => self.with(name, Json::Null),
            [only] if !lexicographic => self.with(name, json_number(*only)),
            all => self.with(name, all.iter().copied().map(json_number).collect::<Json>()),
        }
    }

    /// Adds the members of another object.
    pub(super) fn and(mut self, other: Object) -> Object {
        self.0.extend(other.0);
        self
    }
}

impl From<Object> for Json {
    fn from(object: Object) -> Json {
        Json::Object(object.0)
    }
}
