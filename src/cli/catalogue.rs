//! The worked examples of `specs/`, carried inside the program.

pub(super) struct Example {
    pub name: &'static str,
    /// The model, the data and the specification, or a Z document alone, each with its file name; then any workbook.
    pub files: &'static [(&'static str, &'static [u8])],
}

impl Example {
    /// Each model or lone document opens with a comment that says what it is.
    pub fn summary(&self) -> &'static str {
        str::from_utf8(self.files[0].1)
            .unwrap_or_default()
            .lines()
            .next()
            .unwrap_or_default()
            .trim_start_matches(['/', '%', ' '])
    }
}

macro_rules! example {
    ($name:literal, $data:literal $(, $more:literal)?) => {
        Example {
            name: $name,
            files: &[example!($name / "model.mod"), example!($name / $data), example!($name / "spec.tex") $(, example!($name / $more))?],
        }
    };
    ($name:literal / $file:literal) => {
        ($file, include_bytes!(concat!("../../specs/", $name, "/", $file)))
    };
}

pub(super) const EXAMPLES: [Example; 9] = [
    example!("bakery", "data.dat", "bakery.xlsx"),
    example!("frequency", "cells25.dat"),
    example!("colouring", "data.dat"),
    example!("diet", "data.dat"),
    example!("jobshop", "data.dat"),
    example!("knapsack", "data.dat"),
    Example { name: "lending", files: &[example!("lending" / "spec.tex")] },
    example!("queens", "data.dat"),
    example!("roster", "data.dat"),
];
