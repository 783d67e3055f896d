//! Grounding: a model and its data to the IR, from typed OPL or from a schema of Z. Knows no engine.

pub(crate) mod opl;
pub(crate) mod z;
