//! The commands that the README and the tutorial show, and the links between the pages.

use std::path::Path;
use std::process::Command;

use crate::support::{Folder, project};

/// Runs the page's shell blocks as one script. A line must succeed, unless its comment says `exits with 1`.
fn run_blocks(page: &str, folder: &Path) {
    let text = std::fs::read_to_string(project(page)).unwrap();
    let lines = text.split("```sh\n").skip(1).flat_map(|block| block.split("```").next().unwrap().lines());
    // These two build the program and run these tests; the first is the same command on this build.
    let lines = lines.filter(|line| *line != "cargo test").map(|line| line.replace("cargo run --release --", "oplz"));
    let step = |line: String| match line.split_once("# exits with 1") {
        Some((command, _)) => format!("status=0; {command} || status=$?; test $status = 1\n"),
        None => format!("{line}\n"),
    };
    let script: String = lines.map(step).collect();
    assert!(script.contains("oplz solve"));
    let program = Path::new(env!("CARGO_BIN_EXE_oplz")).parent().unwrap().display();
    let path = format!("{program}:{}", std::env::var("PATH").unwrap());
    let output = Command::new("sh").args(["-exc", &script]).env("PATH", path).current_dir(folder).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn the_commands_of_the_readme_run() {
    run_blocks("README.md", Path::new(&project("")));
}

#[test]
fn the_commands_of_the_tutorial_run() {
    let folder = Folder::with(&[]);
    run_blocks("docs/tutorial.md", &folder.path(""));
}

#[test]
fn every_link_leads_to_a_file() {
    let entries = ["docs", "docs/internals"].into_iter().flat_map(|folder| std::fs::read_dir(project(folder)).unwrap());
    let pages = entries.map(|entry| entry.unwrap().path());
    for page in pages.filter(|path| path.extension().is_some_and(|it| it == "md")).chain([project("README.md").into()])
    {
        let text = std::fs::read_to_string(&page).unwrap();
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| [".md", ".png"].iter().any(|end| target.ends_with(end))) {
            assert!(page.with_file_name(target).exists(), "{} links to {target}", page.display());
        }
    }
}
