//! One printer for each target. Knows no engine.

pub(crate) mod z;
