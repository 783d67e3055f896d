//! The value of every datum of a model. Knows no engine and no script.
