//! Grounding: a model and its data to the IR, from typed OPL or from a schema of Z. Knows no engine.
//! [`lifted`] stops halfway, at an OPL model that keeps the quantifiers of a schema.

pub(crate) mod lifted;
pub(crate) mod opl;
pub(crate) mod z;
