//! Each slip gets its remedy.

use crate::support::Folder;

#[test]
fn the_first_message_has_the_remedy() {
    let remedies = [
        ("domain-as-set", "or(v in S) x == v"),
        ("dvar-as-height", "pulse(job, 1, 3)"),
        ("dvar-in-range", "a fixed range"),
        ("for-all", "`forall`"),
        ("fractional-domain", "ftoi(floor("),
        ("gaps-without-types", "types all("),
        ("implies-block", "`&&`"),
        ("int-in-tuple-set", "holds tuples"),
        ("matrix-as-array", "as triples"),
        ("named-objective", "takes no name"),
        ("previous", "`prev`"),
        ("round-pattern", "<i, j>"),
        ("script-chain", "a <= x && x <= b"),
        ("script-tuple-index", "Arcs.find(1, 2)"),
    ];
    let folder = Folder::of_faults("slips");
    for (name, remedy) in remedies {
        let report = folder.json(&["solve", &format!("{name}.mod")]);
        let first = &report[if report["status"] == "error" { "errors" } else { "warnings" }][0];
        assert!(first["help"].as_str().is_some_and(|help| help.contains(remedy)), "{name}: {report}");
    }
}
