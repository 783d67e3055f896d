//! One printer for each target. Knows no engine.
