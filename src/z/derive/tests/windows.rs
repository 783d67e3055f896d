//! A check looks only at the part of a function that matters. On random schedules, it must agree with the document,
//! which looks at all of it.

use fastrand::Rng;

use super::Case;
use crate::judge::Verdict;

const TASKS: usize = 7;

/// The cells of `t`, in order of time and seldom far apart.
fn tasks(rng: &mut Rng, overlap: i64) -> Vec<String> {
    let mut time = 0;
    let task = |_| {
        let start = (time + rng.i64(-overlap..4)).max(0);
        time = start + rng.i64(0..4);
        if rng.u8(..8) == 0 { "-".to_owned() } else { format!("{start}..{time}") }
    };
    (0..TASKS).map(task).collect()
}

/// Tries models whose `?` are random digits up to `most`, each on random values, and wants both verdicts often.
#[track_caller]
fn agree(model: &str, most: u8, values: impl Fn(&mut Rng) -> String) {
    let mut counts = [0; 2];
    for seed in 0..12 {
        let mut rng = Rng::with_seed(seed);
        let text: String =
            model.chars().map(|it| if it == '?' { rng.digit(u32::from(most) + 1) } else { it }).collect();
        let case = Case::of(&format!("using CP; range R = 1..{TASKS}; dvar interval t[R] optional; {text}"));
        for values in (0..20).map(|_| values(&mut rng)) {
            let valid: Vec<bool> = case.verdicts(&values).iter().map(|it| matches!(it, Verdict::Valid(_))).collect();
            assert_eq!(valid[0], valid[1], "{values} in {text}");
            counts[usize::from(valid[0])] += 1;
        }
    }
    assert!(counts.iter().all(|&count| count >= 10), "rejected, valid: {counts:?} in {model}");
}

#[test]
fn transitions_between_all_pairs() {
    let model =
        "tuple Gap { int a; int b; int time; } {Gap} Gaps = {<?, ?, 3 * ?>, <?, ?, 4 * ?>, <?, ?, ?>, <0, 1, ?>};
        int kind[R] = [?, ?, ?, ?, ?, ?, ?]; dvar sequence s in t types kind; subject to { noOverlap(s, Gaps); }";
    agree(model, 3, |rng| {
        let tasks = tasks(rng, 0);
        let order: Vec<String> = (0..TASKS).filter(|&at| tasks[at] != "-").map(|at| at.to_string()).collect();
        format!("{}; {},", tasks.join(" "), order.join(","))
    });
}

#[test]
fn cumul_functions() {
    let busy = "cumulFunction f[r in 1..2] = sum(i in R) pulse(t[i], r) + step(?, 1) - stepAtEnd(t[2], r - 1);";
    for constraint in [
        "alwaysIn(f[1], ?, 4 + ?, 1, 2)",
        "forall(i in 3..4, r in 1..2) alwaysIn(f[r], t[i], 1, r + 1)",
        "alwaysIn(f[2] + pulse(t[1], 1), t[1 + ?], 2, 3)",
        "heightAtStart(t[1 + ?], f[2]) + heightAtEnd(t[2], f[2]) == 1",
    ] {
        agree(&format!("{busy} subject to {{ {constraint}; }}"), 6, |rng| tasks(rng, 2).join(" "));
    }
}

#[test]
fn state_functions() {
    let segments = |rng: &mut Rng| {
        let (mut time, mut text) = (0, String::from(","));
        for _ in 0..rng.u8(..6) {
            let start = time + rng.i64(0..3);
            time = start + rng.i64(1..7);
            text += &format!("{start}..{time}/{},", rng.u8(..3));
        }
        text
    };
    for constraint in [
        "alwaysIn(f[2], ?, 4 + ?, 1, 2)",
        "alwaysEqual(f[1], t[1 + ?], 1)",
        "alwaysConstant(f[2], t[1 + ?], 1, 0)",
        "alwaysNoState(f[1], t[1 + ?])",
    ] {
        agree(&format!("stateFunction f[1..2]; subject to {{ {constraint}; }}"), 4, |rng| {
            format!("{}; {} {}", tasks(rng, 2).join(" "), segments(rng), segments(rng))
        });
    }
}

#[test]
fn calendars() {
    let open = "stepFunction open = stepwise{100 -> ?; 0 -> 4; 50 -> 4 + ?; 0 -> 8; 100 -> 9 + ?; 0 -> 14; 100};";
    for constraint in ["forbidStart(t[1 + ?], open)", "forbidEnd(t[1 + ?], open)", "forbidExtent(t[1 + ?], open)"] {
        agree(&format!("{open} subject to {{ {constraint}; }}"), 4, |rng| tasks(rng, 2).join(" "));
    }
    agree(&format!("{open} dvar interval a intensity open;"), 4, |rng| {
        let start = rng.u8(..12);
        format!("{}; {start}..{}/{}", tasks(rng, 0).join(" "), start + rng.u8(..8), rng.u8(..4))
    });
}

#[test]
fn a_level_out_of_bounds_is_reported_with_its_time() {
    let case = Case::of(
        "using CP; dvar interval t[1..3]; cumulFunction f[r in 1..1] = sum(i in 1..3) pulse(t[i], i);
         subject to { alwaysIn(f[1], 1, 9, 0, 3); }",
    );
    let Verdict::Rejected(rejection) = &case.verdicts("0..4 2..6 5..9")[0] else { panic!("it is valid") };
    assert_eq!(rejection.violations[0].message, "alwaysIn(f[1], 1, 9, 0, 3): the level at time 5 = 5, needs 3 or less");
}
