//! A Z schema with its data, to the IR. Knows no engine.
