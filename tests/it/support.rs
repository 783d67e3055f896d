//! Runs the program in a folder of its own.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

/// A path under the project's root.
pub fn project(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

/// What a run of the program left.
#[derive(Debug)]
pub struct Run {
    pub exit: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("no JSON object ({error}): {self:?}"))
    }
}

/// A temporary working folder.
pub struct Folder(tempfile::TempDir);

impl Folder {
    /// A folder with these files in it.
    pub fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    /// A folder with the files of one group of `tests/cases/faults`.
    pub fn of_faults(group: &str) -> Folder {
        let folder = Folder::with(&[]);
        for file in std::fs::read_dir(project(&format!("tests/cases/faults/{group}"))).unwrap().flatten() {
            std::fs::copy(file.path(), folder.path(file.file_name())).unwrap();
        }
        folder
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_oplz"));
        command.args(arguments).current_dir(self.0.path());
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run { exit: output.status.code().unwrap_or(-1), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    /// The report of a run with `--format json`, whose exit code must fit its status.
    pub fn json(&self, arguments: &[&str]) -> Value {
        let run = self.run(&[arguments, &["--format", "json"]].concat());
        let report = run.json();
        let exit = match report["status"].as_str().unwrap() {
            "optimal" | "feasible" | "consistent" | "well-formed" | "proved" | "valid" => 0,
            "error" => 2,
            "unknown" => 3,
            _ => 1,
        };
        assert_eq!(run.exit, exit, "{arguments:?}: {run:?}");
        report
    }
}

/// The report of a run on files that exist already.
pub fn json(arguments: &[&str]) -> Value {
    Folder::with(&[]).json(arguments)
}

/// The report of `solve` on a model given as text.
pub fn solve(model: &str, options: &[&str]) -> Value {
    Folder::with(&[("model.mod", model)]).json(&[&["solve", "model.mod"], options].concat())
}

/// One member of each object in a list.
pub fn column(list: &Value, member: &str) -> Vec<Value> {
    list.as_array().unwrap_or_else(|| panic!("not a list: {list}")).iter().map(|item| item[member].clone()).collect()
}

/// A model of `tests/cases`, with IBM's answer.
pub struct Case {
    pub name: String,
    /// The model, and its data if it has any.
    pub files: Vec<String>,
    pub status: String,
    pub objective: Vec<f64>,
    /// The extension of the file and the line of the first error.
    pub error: Option<(String, u64)>,
}

/// The conformance cases whose names start with `prefix`.
pub fn cases(prefix: &str) -> Vec<Case> {
    cases_in("conformance", prefix)
}

/// The cases in a folder of `tests/cases` whose names start with `prefix`.
pub fn cases_in(folder: &str, prefix: &str) -> Vec<Case> {
    let table = std::fs::read_to_string(project(&format!("tests/cases/{folder}/expected.tsv"))).unwrap();
    let case = |line: &str| {
        let [name, status, objective, file, line] = line.split('\t').collect::<Vec<_>>().try_into().unwrap();
        let paths = ["mod", "dat"].map(|extension| project(&format!("tests/cases/{folder}/{name}.{extension}")));
        Case {
            name: name.to_owned(),
            files: paths.into_iter().filter(|path| Path::new(path).exists()).collect(),
            status: status.to_owned(),
            objective: objective.split_terminator(';').map(|number| number.parse().unwrap()).collect(),
            error: line.parse().ok().map(|line| (file.to_owned(), line)),
        }
    };
    let cases: Vec<Case> = table.lines().skip(1).filter(|line| line.starts_with(prefix)).map(case).collect();
    assert!(!cases.is_empty(), "no case starts with {prefix}");
    cases
}

impl Case {
    /// A command, the case's files, and then these options.
    pub fn arguments<'a>(&'a self, command: &[&'a str], options: &[&'a str]) -> Vec<&'a str> {
        command.iter().copied().chain(self.files.iter().map(String::as_str)).chain(options.iter().copied()).collect()
    }

    /// Panics unless a report's objective is the expected one.
    pub fn assert_objective(&self, objective: &Value) {
        let found: Vec<f64> =
            objective.as_array().unwrap_or(&vec![objective.clone()]).iter().filter_map(Value::as_f64).collect();
        let close = |(found, wanted): (&f64, &f64)| (found - wanted).abs() <= 1e-6 * wanted.abs().max(1.0);
        let agree = found.len() == self.objective.len() && found.iter().zip(&self.objective).all(close);
        assert!(agree, "{}: objective {found:?}, expected {:?}", self.name, self.objective);
    }
}

/// Whether another program is there to test against. If not, this says what is left out, or fails where
/// `OPLZ_REQUIRE_TOOLS` is set.
pub fn has_tool(program: &str, probe: &[&str]) -> bool {
    let found = Command::new(program).args(probe).output().is_ok_and(|output| output.status.success());
    let missing = format!("`{program} {}` does not run", probe.join(" "));
    assert!(found || std::env::var_os("OPLZ_REQUIRE_TOOLS").is_none(), "{missing}");
    if !found {
        // Not `eprintln`, whose output the test harness hides.
        let test = std::thread::current().name().unwrap_or_default().to_owned();
        std::io::Write::write_all(&mut std::io::stderr(), format!("left out: {test}, as {missing}\n").as_bytes())
            .unwrap();
    }
    found
}
