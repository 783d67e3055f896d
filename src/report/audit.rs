//! The report of `audit`: a row for each run, and then what stands in the way of each.

use std::path::{Path, PathBuf};

use serde_json::{Value as Json, json};

use super::drawing::harmless;
use super::html::{document, escape, pane, section};

/// What has been found of one run.
pub(crate) struct Audited {
    folder: PathBuf,
    name: String,
    verdict: &'static str,
    /// The report of its solve if there is one, and else of its loading.
    report: Json,
    size: [Json; 2],
    is_solved: bool,
    refused: Vec<Json>,
    errors: Vec<Json>,
    without_effect: Vec<Json>,
}

const HEADINGS: [&str; 7] = ["Folder", "Run", "Verdict", "Variables", "Constraints", "Status", "Objective"];
const VERDICTS: [&str; 5] = ["loads", "in part", "refused", "error", "unknown"];

impl Audited {
    /// From the JSON reports of `check --static` and of `solve`.
    pub fn new(folder: PathBuf, name: &str, loaded: &Json, solved: Option<&Json>) -> Audited {
        let (mut refused, mut errors, mut without_effect) = (Vec::new(), Vec::new(), Vec::new());
        let report = solved.unwrap_or(loaded);
        for (kind, messages) in
            [loaded, report].into_iter().flat_map(|it| ["errors", "warnings"].map(|kind| (kind, &it[kind])))
        {
            for message in messages.as_array().into_iter().flatten() {
                let list = match message["code"].as_str().unwrap_or_default() {
                    "unsupported::setting" => &mut without_effect,
                    code if code.contains("unsupported") || code.ends_with("::outside") => &mut refused,
                    _ if kind == "errors" => &mut errors,
                    _ => continue,
                };
                list.extend((!list.contains(message)).then(|| message.clone()));
            }
        }
        let ended_by_refusal = report["errors"].as_array().into_iter().flatten().any(|error| refused.contains(error));
        let verdict = match report["status"].as_str() {
            Some("error") if ended_by_refusal => "refused",
            Some("error") => "error",
            _ if loaded["status"] == "unknown" => "unknown",
            _ if refused.is_empty() && errors.is_empty() => "loads",
            _ => "in part",
        };
        let count = |member| {
            [loaded, report].map(|it| &it[member]).into_iter().max_by_key(|it| it.as_u64()).cloned().unwrap_or_default()
        };
        let (folder, size) = (
            folder.components().skip(usize::from(folder.components().count() > 1)).collect(),
            ["variables", "constraints"].map(count),
        );
        let report = json!({"status": report["status"], "objective": report["objective"]});
        Audited {
            folder,
            name: name.to_owned(),
            verdict,
            report,
            size,
            is_solved: solved.is_some(),
            refused,
            errors,
            without_effect,
        }
    }

    pub fn is_fine(&self) -> bool {
        self.verdict == VERDICTS[0]
    }

    fn cells(&self) -> [String; 7] {
        let shown = |value: &Json| {
            value.as_str().map_or_else(|| if value.is_null() { String::new() } else { value.to_string() }, Into::into)
        };
        let solved = |member| if self.is_solved { shown(&self.report[member]) } else { String::new() };
        let [variables, constraints] = self.size.each_ref().map(shown);
        [
            self.folder.display().to_string(),
            self.name.clone(),
            self.verdict.into(),
            variables,
            constraints,
            solved("status"),
            solved("objective"),
        ]
    }

    fn remarks(&self) -> Vec<String> {
        let lists = [("refused", &self.refused), ("error", &self.errors), ("no effect", &self.without_effect)];
        let line = |kind, message: &Json| {
            let place =
                message["file"].as_str().map(|file| format!("{file}:{}: ", message["line"])).unwrap_or_default();
            let help = message["help"].as_str().map(|help| format!(" ({help})")).unwrap_or_default();
            format!("{kind}: {place}{}{help}", message["message"].as_str().unwrap_or_default())
        };
        lists.into_iter().flat_map(|(kind, list)| list.iter().map(move |message| line(kind, message))).collect()
    }
}

fn counts(all: &[Audited]) -> impl Iterator<Item = (&'static str, usize)> {
    VERDICTS.into_iter().map(|verdict| (verdict, all.iter().filter(|it| it.verdict == verdict).count()))
}

fn summary(all: &[Audited]) -> String {
    let parts: Vec<String> =
        counts(all).filter(|(_, count)| *count > 0).map(|(verdict, count)| format!("{verdict} {count}")).collect();
    format!("{}: {}", super::words::count(all.len(), "run"), parts.join(", "))
}

pub(crate) fn audit_text(all: &[Audited]) -> String {
    let rows: Vec<[String; 7]> =
        [HEADINGS.map(String::from)].into_iter().chain(all.iter().map(Audited::cells)).collect();
    let columns = if all.iter().any(|it| it.is_solved) { 7 } else { 5 };
    let widths: Vec<usize> =
        (0..columns).map(|at| rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0)).collect();
    let line = |row: &[String; 7]| {
        row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}  ")).collect::<String>()
    };
    let mut text: String = rows.iter().map(|row| line(row).trim_end().to_owned() + "\n").collect();
    for (run, remarks) in all.iter().map(|run| (run, run.remarks())).filter(|(_, remarks)| !remarks.is_empty()) {
        text += &format!("\n{}, {}\n  {}\n", run.folder.display(), run.name, remarks.join("\n  "));
    }
    harmless(&format!("{text}\n{}\n", summary(all)))
}

pub(crate) fn audit_json(all: &[Audited]) -> Json {
    let row = |it: &Audited| {
        let mut row = json!({
            "folder": it.folder.to_string_lossy(), "run": it.name, "verdict": it.verdict,
            "variables": it.size[0], "constraints": it.size[1],
            "refused": it.refused, "errors": it.errors, "without_effect": it.without_effect,
        });
        ["status", "objective"]
            .into_iter()
            .filter(|_| it.is_solved)
            .for_each(|member| row[member] = it.report[member].clone());
        row
    };
    let counts: serde_json::Map<_, _> =
        counts(all).map(|(verdict, count)| (verdict.to_owned(), count.into())).collect();
    json!({"counts": counts, "runs": all.iter().map(row).collect::<Json>()})
}

pub(crate) fn audit_page(folder: &Path, all: &[Audited]) -> String {
    let row = |it: &Audited| {
        let cells: String = it.cells().iter().map(|cell| format!("<td>{}</td>", escape(cell))).collect();
        let remarks: String =
            it.remarks().iter().map(|line| format!("<div class=\"note\">{}</div>", escape(line))).collect();
        format!("<tr>{cells}<td style=\"text-align: left; white-space: normal\">{remarks}</td></tr>\n")
    };
    let headings: String = HEADINGS.iter().chain(&["Remarks"]).map(|heading| format!("<th>{heading}</th>")).collect();
    let table = format!("<table>\n<tr>{headings}</tr>\n{}</table>\n", all.iter().map(row).collect::<String>());
    let title = format!("Audit of {}", escape(&folder.to_string_lossy()));
    document(&title, &format!("<header><h1>{title}</h1></header>\n{}", section(&summary(all), &pane(&table))))
}
