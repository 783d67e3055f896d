//! `execute` and `main` blocks.
