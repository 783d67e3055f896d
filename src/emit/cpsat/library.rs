//! The Python package `helpers`, taken apart into the imports and definitions that a program may need.

use std::collections::BTreeSet;

use crate::emit::code::Library;

/// Each imports only from those before it, so their definitions can stand in one file in this order.
const MODULES: [&str; 8] = [
    include_str!("helpers/data.py"),
    include_str!("helpers/reading.py"),
    include_str!("helpers/functions.py"),
    include_str!("helpers/terms.py"),
    include_str!("helpers/arithmetic.py"),
    include_str!("helpers/constraints.py"),
    include_str!("helpers/schedule.py"),
    include_str!("helpers/solve.py"),
];

/// What only the code of a model may need.
const IMPORTS_OF_MODELS: [&str; 3] =
    ["from dataclasses import field", "from functools import cache", "import operator"];

pub(super) fn library() -> Library {
    let parts = MODULES.map(|module| module.split_once("\n\n\n").unwrap_or_default());
    let is_external = |line: &&str| is_import(line) && !line.starts_with("from .") && !line.contains("__future__");
    let imports = parts.iter().flat_map(|(head, _)| head.lines()).filter(is_external).chain(IMPORTS_OF_MODELS);
    let mut texts = Vec::from_iter(imports.collect::<BTreeSet<&str>>());
    // This is the order that Python's linters ask for.
    texts.sort_by_key(|line| (line.contains("ortools"), line.starts_with("from ")));
    texts.extend(parts.map(|(_, definitions)| definitions));
    Library::new(&texts, "#", defined_name)
}

pub(super) fn is_import(line: &str) -> bool {
    line.starts_with("import ") || line.starts_with("from ")
}

fn defined_name(line: &str) -> Option<&str> {
    let mut words = line.split([' ', '(', ':']);
    if is_import(line) { words.next_back() } else { words.find(|word| !["def", "class"].contains(word)) }
}

/// One line for each module, with OR-Tools apart from the standard library.
pub(super) fn import_block(imports: &[&str]) -> String {
    let (mut block, mut previous) = ("from __future__ import annotations\n".to_owned(), "");
    for line in imports {
        let (module, name) = line.rsplit_once(' ').unwrap_or_default();
        match module {
            _ if module == previous && module != "import" => block.extend([", ", name]),
            _ if module.contains("ortools") => block.extend(["\n\n", line]),
            _ => block.extend(["\n", line]),
        }
        previous = module;
    }
    block
}
