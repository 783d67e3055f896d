//! Solutions as tables: a planner's CSV, long or as a matrix, and oplz's text report.
//!
//! Both formats come down to rows of cells. [`reader`] takes them one by one, [`header`] works out from a header how
//! the rows under it are laid out, and [`layout`] finds the cells that such a row gives values to.

pub(super) mod csv;
mod header;
mod layout;
mod reader;
pub(super) mod report;
