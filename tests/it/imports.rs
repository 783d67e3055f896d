//! Which folders of `src` may import which, as `docs/internals/architecture.md` draws it. Tests may import anything.

use std::path::{Path, PathBuf};

use crate::support::project;

/// Each folder, with what it may import besides itself, `source` and `value`.
const ALLOWED: [(&str, &str); 19] = [
    ("cli", "lsp report commands emit solve solution"),
    ("lsp", "report commands z script data opl"),
    ("api", "report commands emit"),
    ("report", "commands diagnose judge z solution data"),
    ("commands", "certify diagnose emit solve ground ir judge z script solution data opl"),
    ("diagnose", "solve ir data opl"),
    ("emit", "ir z solution data opl"),
    ("certify", "judge"),
    ("solve", "ir"),
    ("ground", "ir judge z data opl"),
    ("ir", ""),
    ("judge", "z data opl"),
    ("z", "data opl"),
    ("script", "data opl"),
    ("solution", "data"),
    ("data", "opl"),
    ("opl", ""),
    ("source", ""),
    ("value", ""),
];

/// The files of a folder that are no tests.
fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let kept = paths.filter(|path| !["tests", "testing"].iter().any(|name| path.file_stem().unwrap() == *name));
    let all = kept.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] });
    all.filter(|path| path.extension().is_some_and(|extension| extension == "rs")).collect()
}

/// The first name of each path that starts at the crate's root, in a module that lies so deep under it.
fn imports(text: &str, depth: usize) -> Vec<String> {
    let text = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let items = text
        .split("#[cfg(test)]")
        .enumerate()
        .map(|(at, part)| if at == 0 { part } else { part.split_once(';').unwrap_or_default().1 });
    let code: String =
        items.flat_map(str::lines).map(|line| line.split("//").next().unwrap().trim()).collect::<Vec<_>>().join(" ");
    let code = code.replace(&"super::".repeat(depth), "crate::");
    let word =
        |text: &str| text.trim_start().chars().take_while(|it| it.is_alphanumeric() || *it == '_').collect::<String>();
    let first_names = |path: &str| {
        let Some(list) = path.strip_prefix('{') else { return vec![word(path)] };
        let (mut names, mut open) = (vec![word(list)], 0);
        for (at, character) in list.char_indices() {
            match character {
                '{' => open += 1,
                '}' if open == 0 => break,
                '}' => open -= 1,
                ',' if open == 0 => names.push(word(&list[at + 1..])),
                _ => {}
            }
        }
        names
    };
    code.split("crate::").skip(1).flat_map(first_names).collect()
}

#[test]
fn each_folder_imports_only_what_it_may() {
    let root = PathBuf::from(project("src"));
    let is_folder = |name: &str| !name.is_empty() && root.join(name).is_dir();
    let mut strays = Vec::new();
    for file in files(&root).iter().filter(|file| file.parent() != Some(&root)) {
        let parts: Vec<&str> = file.strip_prefix(&root).unwrap().iter().map(|part| part.to_str().unwrap()).collect();
        let (_, allowed) = ALLOWED.iter().find(|row| row.0 == parts[0]).expect("every folder has a row");
        let is_allowed = |name: &str| allowed.split(' ').chain([parts[0], "source", "value"]).any(|it| it == name);
        let names =
            imports(&std::fs::read_to_string(file).unwrap(), parts.len() - usize::from(file.ends_with("mod.rs")));
        let wrong = names.iter().filter(|name| is_folder(name) && !is_allowed(name));
        strays.extend(wrong.map(|name| format!("{} imports {name}", parts.join("/"))));
    }
    assert_eq!(strays, [""; 0]);
}

#[test]
fn the_table_has_no_circle() {
    for (at, (folder, allowed)) in ALLOWED.iter().enumerate() {
        assert!(allowed.split_whitespace().all(|name| ALLOWED[at + 1..].iter().any(|row| row.0 == name)), "{folder}");
    }
}

#[test]
fn each_way_to_write_an_import_is_seen() {
    assert_eq!(imports("use crate::ir::Term; // crate::z", 2), ["ir"]);
    assert_eq!(imports("use crate::{\n source::{A, z}, solve as engines};", 2), ["source", "solve"]);
    assert_eq!(imports("fn f() { super::super::ground::ground(); super::z(); }", 2), ["ground"]);
    assert_eq!(imports("#[cfg(test)]\nuse crate::z; use crate::ir;", 1), ["ir"]);
}
