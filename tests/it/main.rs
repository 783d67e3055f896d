//! Tests of the whole program, through its command line.

#![expect(clippy::unwrap_used, reason = "a test fails by panicking, in its helpers too")]

mod audit;
mod browser;
mod certificates;
mod check;
mod command_line;
mod conformance;
mod databases;
mod documents;
mod emit_code;
mod emit_ground;
mod emit_opl;
mod emit_z;
mod encodings;
mod exchange;
mod frequency;
mod ibm;
mod imports;
mod limits;
mod lsp;
mod mutation;
mod numbers;
mod planning;
mod report;
mod results;
mod scripts;
mod slips;
mod solve;
#[cfg(target_os = "linux")]
mod supervision;
mod support;
mod verify;
mod z_alone;
mod z_documents;
mod z_random;
mod z_verdicts;
