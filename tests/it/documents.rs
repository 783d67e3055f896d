//! The manual: every command that it shows with an output is run and compared, and every link is followed.
//!
//! | A block that opens with | Is |
//! | --- | --- |
//! | `console` | Run. Lines that start with `$ ` are commands, and the others their output, in which `...` stands for any lines |
//! | `sh` | Run too, in the README and the tutorial |
//! | `opl`, and then a line `// name.mod` | Written to that file; `dat` likewise |
//! | Any language and `file=name` | A part of that file |
//!
//! A command must succeed, unless its comment says `exits with 1` or another code.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Folder, project};

fn pages() -> Vec<PathBuf> {
    let entries = ["docs", "docs/internals"].into_iter().flat_map(|folder| std::fs::read_dir(project(folder)).unwrap());
    let pages = entries.map(|entry| entry.unwrap().path()).filter(|path| path.extension().is_some_and(|it| it == "md"));
    pages.chain(["README.md", "CHANGELOG.md"].map(|page| project(page).into())).collect()
}

/// Follows a page as its reader would, and gives the number of outputs that were compared.
fn follow(page: &Path, runs_sh: bool) -> usize {
    let folder = Folder::with(&[]);
    std::os::unix::fs::symlink(project("specs"), folder.path("specs")).unwrap();
    let (text, mut here, mut compared) = (std::fs::read_to_string(page).unwrap(), folder.path(""), 0);
    for (opening, body) in text.split("\n```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
        let named = body.lines().next().and_then(|line| line.strip_prefix("// ")).filter(|name| !name.contains(' '));
        match (opening, opening.split_once(" file=")) {
            ("console", _) => {
                for step in format!("\n{body}").split("\n$ ").skip(1) {
                    let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
                    let printed = run(command, &mut here);
                    let [shown_lines, printed_lines] = [shown, &printed].map(lines);
                    assert!(agree(&shown_lines, &printed_lines), "{}: `{command}` prints:\n{printed}", page.display());
                    compared += 1;
                }
            }
            // The one runs these tests, and the other is the same command on this build.
            ("sh", _) if runs_sh => body.lines().filter(|line| *line != "cargo test").for_each(|line| {
                run(&line.replace("cargo run --release --", "oplz"), &mut here);
            }),
            ("opl" | "dat", _) => {
                named.into_iter().for_each(|it| std::fs::write(here.join(it), format!("{body}\n")).unwrap())
            }
            (_, Some((_, name))) => {
                let file = std::fs::read_to_string(here.join(name)).unwrap();
                assert!(file.contains(body), "{}: {name} lacks:\n{body}", page.display());
            }
            _ => {}
        }
    }
    compared
}

/// What a terminal shows of a command.
fn run(command: &str, here: &mut PathBuf) -> String {
    if let Some(folder) = command.strip_prefix("cd ") {
        here.push(folder);
        return String::new();
    }
    let program = Path::new(env!("CARGO_BIN_EXE_oplz")).parent().unwrap().display();
    let path = format!("{program}:{}", std::env::var("PATH").unwrap());
    let mut shell = Command::new("sh");
    let output =
        shell.args(["-c", &format!("exec 2>&1\n{command}")]).env("PATH", path).current_dir(here).output().unwrap();
    let (printed, exit) = (String::from_utf8(output.stdout).unwrap(), command.split_once("# exits with "));
    assert_eq!(output.status.code(), Some(exit.map_or(0, |(_, code)| code.parse().unwrap())), "{command}\n{printed}");
    printed
}

/// Which engine wins a race, and how long it takes, may differ from run to run.
fn lines(text: &str) -> Vec<&str> {
    let unsteady = ["proved by:", "confirmed by:", "\"engine\":", "\"proof\":", "\"seconds\":"];
    let steady = |line| unsteady.into_iter().find(|key| str::trim_start(line).starts_with(key)).unwrap_or(line);
    text.trim_end().lines().map(str::trim_end).map(steady).collect()
}

fn agree(shown: &[&str], printed: &[&str]) -> bool {
    match shown {
        [] => printed.is_empty(),
        [gap, rest @ ..] if gap.trim() == "..." => (0..=printed.len()).any(|skipped| agree(rest, &printed[skipped..])),
        [line, rest @ ..] => printed.first() == Some(line) && agree(rest, &printed[1..]),
    }
}

#[test]
fn the_readme_is_true() {
    assert!(follow(Path::new(&project("README.md")), true) >= 2);
}

#[test]
fn the_tutorial_is_true() {
    assert!(follow(Path::new(&project("docs/tutorial.md")), true) >= 10);
}

#[test]
fn the_examples_of_the_other_pages_are_true() {
    let others = pages().into_iter().filter(|page| !page.ends_with("README.md") && !page.ends_with("tutorial.md"));
    assert!(others.map(|page| follow(&page, false)).sum::<usize>() >= 20);
}

#[test]
fn an_output_that_differs_is_seen() {
    let printed = lines("status: optimal\nproved by: Z3\n\nx = 1\n");
    assert!(agree(&lines("status: optimal\nproved by: SCIP\n...\nx = 1"), &printed));
    for wrong in ["status: optimal", "status: optimal\n\nx = 1", "...\nx = 2", "...\nx = 1\ny = 1"] {
        assert!(!agree(&lines(wrong), &printed), "{wrong}");
    }
}

#[test]
fn every_link_leads_to_a_file_and_its_heading() {
    let anchor = |line: &str| {
        let title = line.strip_prefix('#')?.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        Some(title.replace(|c: char| !c.is_alphanumeric() && c != '-' && c != '_', ""))
    };
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        let prose = text.split('`').step_by(2).collect::<String>();
        let targets = prose.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for target in targets.filter(|target| !target.contains("://")) {
            let (file, heading) = target.split_once('#').unwrap_or((target, ""));
            let path = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading =
                || std::fs::read_to_string(&path).unwrap().lines().filter_map(anchor).any(|it| it == heading);
            assert!(path.exists() && (heading.is_empty() || has_heading()), "{} links to {target}", page.display());
        }
    }
}
