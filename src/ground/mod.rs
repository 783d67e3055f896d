//! A typed model with its data, to the IR. Knows no engine.
