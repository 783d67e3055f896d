//! The web page of `--report`.

use crate::support::{Folder, project};

fn page(folder: &Folder, arguments: &[&str]) -> String {
    let run = folder.run(&[arguments, &["--report", "page.html"]].concat());
    assert!(run.exit <= 1, "{run:?}");
    folder.read("page.html")
}

#[test]
fn a_schedule_has_a_bar_for_each_interval_by_machine_and_by_job() {
    let html =
        page(&Folder::with(&[]), &["solve", &project("specs/jobshop/model.mod"), &project("specs/jobshop/data.dat")]);
    let (by_machine, by_job) = html.split_once("By resource").unwrap().1.split_once("<h3>By variable").unwrap();
    assert_eq!([by_machine, by_job].map(|chart| chart.matches("<rect class=\"bar\"").count()), [12, 12]);
    assert!(by_machine.contains(">oneAtATime, m = 3<") && by_job.contains(">task 4<"), "{html}");
    assert!(html.contains("class=\"status yes\">optimal") && html.contains("class=\"best\"") && html.contains('∀'));
}

#[test]
fn a_spectrum_has_a_tick_for_each_transmitter() {
    let html = page(
        &Folder::with(&[]),
        &["solve", &project("specs/frequency/model.mod"), &project("specs/frequency/cells25.dat")],
    );
    assert_eq!(html.matches("class=\"tick\"").count(), 148);
    assert!(html.contains(">cell 25<"));
}

#[test]
fn a_violation_is_marked_and_text_from_users_stays_text() {
    let model = "{string} S = {\"<script>alert(1)</script>\"}; // <img src=x>\ndvar int x[S];\nsubject to { forall(s in S) x[s] <= 1; }";
    let folder = Folder::with(&[("m.mod", model), ("s.dat", "x = [5];")]);
    let html = page(&folder, &["verify", "m.mod", "--solution", "s.dat"]);
    assert!(html.contains("<mark class=\"severe\">x[s] &lt;= 1"), "{html}");
    assert!(!html.contains("<script") && !html.contains("<img"));
}
