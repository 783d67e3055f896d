//! The page of `--report`, as headless Chromium lays it out.

use std::process::Command;

use serde_json::Value;

use crate::support::{Folder, has_tool, project};

/// Loads `page.html` in a frame as wide as a laptop's window, and prints what the browser made of it.
const PROBE: &str = include_str!("browser.html");

/// What the browser sees of the report of a run; nothing if there is no browser.
fn look(folder: &Folder, arguments: &[&str]) -> Option<Value> {
    if !has_tool("chromium", &["--version"]) {
        return None;
    }
    let run = folder.run(&[arguments, &["--report", "page.html"]].concat());
    assert!(run.exit <= 1, "{run:?}");
    folder.write("probe.html", PROBE);
    let is_root = Command::new("id").arg("-u").output().unwrap().stdout == b"0\n";
    let output = Command::new("chromium")
        .args(["--headless", "--disable-gpu", "--no-first-run", "--allow-file-access-from-files", "--dump-dom"])
        .args(["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"])
        .args(is_root.then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", folder.path("profile").display()))
        .arg(format!("file://{}", folder.path("probe.html").display()))
        .output()
        .unwrap();
    let document = String::from_utf8_lossy(&output.stdout);
    let found = document.split_once("<output>").and_then(|(_, rest)| rest.split_once("</output>"));
    let (text, _) = found.unwrap_or_else(|| panic!("{output:?}"));
    let seen: Value = serde_json::from_str(&quick_xml::escape::unescape(text).unwrap()).unwrap();
    assert_eq!((&seen["fetched"], &seen["active"], &seen["overflow"]), (&0.into(), &0.into(), &0.into()), "{seen}");
    Some(seen)
}

fn list<'a>(seen: &'a Value, member: &str) -> &'a [Value] {
    seen[member].as_array().unwrap()
}

const GREEN: &str = "rgb(28, 124, 67)";
const RED: &str = "rgb(192, 48, 44)";

#[test]
fn the_bars_of_a_schedule_lie_where_its_intervals_do() {
    let model = "using CP; dvar interval a size 10; dvar interval b size 30;
        minimize endOf(b); subject to { endBeforeStart(a, b); }";
    let Some(seen) = look(&Folder::with(&[("m.mod", model)]), &["solve", "m.mod"]) else { return };
    assert_eq!((&seen["status"], &seen["colour"]), (&"optimal".into(), &GREEN.into()));
    let edge = |bar: usize, side: &str| seen["bars"][bar][side].as_f64().unwrap();
    assert!(edge(0, "width") > 100.0 && (edge(1, "width") / edge(0, "width") - 3.0).abs() < 0.01, "{seen}");
    assert!((edge(0, "right") - edge(1, "left")).abs() < 1.0, "{seen}");
    assert!(list(&seen, "headings").contains(&"Objective and bound".into()), "{seen}");
}

#[test]
fn a_spectrum_shows_every_transmitter_and_shades_its_table() {
    let files = ["model.mod", "cells25.dat"].map(|file| project(&format!("specs/frequency/{file}")));
    let Some(seen) = look(&Folder::with(&[]), &["solve", &files[0], &files[1]]) else { return };
    assert_eq!((&seen["ticks"], &seen["shaded"]), (&148.into(), &148.into()));
    assert!(list(&seen, "headings").contains(&"The model's predicates, in Z".into()), "{seen}");
}

#[test]
fn the_constraints_of_a_conflict_are_marked_and_no_others() {
    let model = "dvar int x in 0..9; dvar int y in 0..9;\nsubject to {\nx + y >= 12;\ny >= 1;\nx + y <= 7;\n}";
    let Some(seen) = look(&Folder::with(&[("m.mod", model)]), &["check", "m.mod"]) else { return };
    assert_eq!((&seen["status"], &seen["colour"]), (&"inconsistent".into(), &RED.into()));
    let marked: Vec<_> =
        list(&seen, "marked").iter().map(|text| text.as_str().unwrap().trim_end_matches(';')).collect();
    assert_eq!(marked, ["x + y >= 12", "x + y <= 7"]);
}

#[test]
fn markup_in_a_model_is_shown_as_text() {
    let name = "</td></pre></svg><script>document.title = 1</script><img src=x>";
    let model = format!("{{string}} S = {{\"{name}\"}};\ndvar int x[S];\nsubject to {{ forall(s in S) x[s] <= 1; }}");
    let folder = Folder::with(&[("m.mod", &model), ("s.dat", "x = [5];")]);
    let Some(seen) = look(&folder, &["verify", "m.mod", "--solution", "s.dat"]) else { return };
    assert_eq!(seen["status"], "invalid");
    assert!(list(&seen, "labels").contains(&format!("\"{name}\"").into()), "{seen}");
}
