//! OPL text to a typed model. The dialects end here. Knows no data and no engine.

pub(crate) mod typed;
