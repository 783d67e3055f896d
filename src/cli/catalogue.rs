//! The worked examples of `specs/`, carried inside the program.

pub(super) struct Example {
    pub name: &'static str,
    /// The model, the data and the specification, or a Z document alone, each with its file name.
    pub files: &'static [(&'static str, &'static str)],
}

impl Example {
    /// Each model or lone document opens with a comment that says what it is.
    pub fn summary(&self) -> &'static str {
        self.files[0].1.lines().next().unwrap_or_default().trim_start_matches(['/', '%', ' '])
    }
}

macro_rules! example {
    ($name:literal, $data:literal) => {
        Example {
            name: $name,
            files: &[example!($name / "model.mod"), example!($name / $data), example!($name / "spec.tex")],
        }
    };
    ($name:literal / $file:literal) => {
        ($file, include_str!(concat!("../../specs/", $name, "/", $file)))
    };
}

pub(super) const EXAMPLES: [Example; 8] = [
    example!("frequency", "cells25.dat"),
    example!("colouring", "data.dat"),
    example!("diet", "data.dat"),
    example!("jobshop", "data.dat"),
    example!("knapsack", "data.dat"),
    Example { name: "lending", files: &[example!("lending" / "spec.tex")] },
    example!("queens", "data.dat"),
    example!("roster", "data.dat"),
];
