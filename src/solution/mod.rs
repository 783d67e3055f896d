//! Solution files, read and written. Knows no engine.
