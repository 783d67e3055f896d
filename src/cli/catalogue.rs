//! The worked examples of `specs/`, carried inside the program.

pub(super) struct Example {
    pub name: &'static str,
    /// The model, the data and the specification, each with its file name.
    pub files: [(&'static str, &'static str); 3],
}

impl Example {
    /// Each model opens with a line that says what it is.
    pub fn summary(&self) -> &'static str {
        let [(_, model), ..] = self.files;
        model.lines().next().unwrap_or_default().trim_start_matches("// ")
    }
}

macro_rules! example {
    ($name:literal, $data:literal) => {
        Example {
            name: $name,
            files: [example!($name / "model.mod"), example!($name / $data), example!($name / "spec.tex")],
        }
    };
    ($name:literal / $file:literal) => {
        ($file, include_str!(concat!("../../specs/", $name, "/", $file)))
    };
}

pub(super) const EXAMPLES: [Example; 7] = [
    example!("frequency", "cells25.dat"),
    example!("colouring", "data.dat"),
    example!("diet", "data.dat"),
    example!("jobshop", "data.dat"),
    example!("knapsack", "data.dat"),
    example!("queens", "data.dat"),
    example!("roster", "data.dat"),
];
