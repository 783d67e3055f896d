//! Small random models with intervals, sequences, cumul and state functions, calendars and global constraints.
//!
//! Each is few enough points to enumerate. In a template, `?3` is a random number from 0 to 3, `@` a random task, and
//! `«a¦b»` one of its parts.

use std::sync::Arc;

use fastrand::Rng;

use crate::value::{Interval, Segment, Value};

/// No interval ends later.
const HORIZON: i64 = 4;

/// Models of one kind.
pub(super) struct Family {
    declarations: &'static str,
    /// A model has one of these in turn, and others at random.
    pub constraints: &'static [&'static str],
    /// What objectives add up.
    terms: &'static [&'static str],
    /// The cells of all the variables, for every point that may be a solution.
    pub points: fn() -> Vec<Vec<Value>>,
}

/// One model. Each constraint is on a line of its own.
#[derive(Clone)]
pub(super) struct Drawn {
    declarations: String,
    pub constraints: Vec<String>,
    pub objective: String,
}

impl Drawn {
    pub fn text(&self) -> String {
        let Drawn { declarations, objective, .. } = self;
        format!("using CP; {declarations}\n{objective}\nsubject to {{\n{};\n}}", self.constraints.join(";\n"))
    }
}

impl Family {
    pub fn draw(&self, rng: &mut Rng, turn: usize) -> Drawn {
        let any = |rng: &mut Rng, templates: &[&str]| fill(templates[rng.usize(..templates.len())], rng);
        let mut constraints = vec![fill(self.constraints[turn % self.constraints.len()], rng)];
        constraints.extend((0..rng.u8(..3)).map(|_| any(rng, self.constraints)));
        let terms: Vec<String> = (0..3).map(|_| format!("({}) * ({})", rng.i8(-3..=4), any(rng, self.terms))).collect();
        let objective = format!("{} {};", fill("«minimize¦maximize»", rng), terms.join(" + "));
        Drawn { declarations: fill(self.declarations, rng), constraints, objective }
    }
}

fn fill(template: &str, rng: &mut Rng) -> String {
    let (mut text, mut characters) = (String::new(), template.chars());
    while let Some(character) = characters.next() {
        match character {
            '?' => text.push(rng.digit(characters.next().unwrap().to_digit(10).unwrap() + 1)),
            '@' => text += &format!("t[{}]", rng.u8(1..=3)),
            '«' => {
                let all: String = characters.by_ref().take_while(|&it| it != '»').collect();
                let parts: Vec<&str> = all.split('¦').collect();
                text += &fill(parts[rng.usize(..parts.len())], rng);
            }
            _ => text.push(character),
        }
    }
    text
}

/// Each of `points` with each of the values that `next` gives for it.
fn extend(points: Vec<Vec<Value>>, next: impl Fn(&[Value]) -> Vec<Value>) -> Vec<Vec<Value>> {
    let longer =
        |point: &Vec<Value>| next(point).into_iter().map(|it| [&point[..], &[it]].concat()).collect::<Vec<_>>();
    points.iter().flat_map(longer).collect()
}

fn product(cells: &[&[Value]]) -> Vec<Vec<Value>> {
    cells.iter().fold(vec![Vec::new()], |points, values| extend(points, |_| values.to_vec()))
}

fn numbers(most: i64) -> Vec<Value> {
    (0..=most).map(Value::Int).collect()
}

/// An absent interval, and the present ones that end by `horizon` and have one of these lengths, each with its size.
fn intervals(horizon: i64, shapes: &[(i64, i64)]) -> Vec<Value> {
    let placed = shapes.iter().flat_map(|&(length, size)| {
        (0..=horizon - length).map(move |start| Interval { present: true, start, end: start + length, size })
    });
    placed.chain([Interval::default()]).map(|interval| Value::Interval(Arc::new(interval))).collect()
}

/// Three tasks, of sizes 0 to 1, 1 and 2.
fn tasks() -> Vec<Vec<Value>> {
    let [short, middle, long] = [&[(0, 0), (1, 1)][..], &[(1, 1)], &[(2, 2)]].map(|shapes| intervals(HORIZON, shapes));
    product(&[&short, &middle, &long])
}

/// Every order of the present ones among some intervals.
fn orders(members: &[Value]) -> Vec<Value> {
    let mut orders = vec![Vec::new()];
    for (at, _) in members.iter().enumerate().filter(|(_, it)| matches!(it, Value::Interval(it) if it.present)) {
        let with = |order: &Vec<usize>, place| [&order[..place], &[at], &order[place..]].concat();
        orders = orders.iter().flat_map(|order| (0..=order.len()).map(|place| with(order, place))).collect();
    }
    orders.into_iter().map(|order| Value::Sequence(Arc::new(order))).collect()
}

/// Every function with the states 0 and 1 between two times.
fn segments(from: i64, horizon: i64) -> Vec<Vec<Segment>> {
    let mut all = vec![Vec::new()];
    for (start, end) in (from..horizon).flat_map(|start| (start + 1..=horizon).map(move |end| (start, end))) {
        for rest in segments(end, horizon) {
            all.extend([0, 1].map(|state| [&[Segment { start, end, state }], &rest[..]].concat()));
        }
    }
    all
}

macro_rules! with_tasks {
    ($more:literal) => {
        concat!(
            "range R = 1..3; int least[R] = [0, 1, 2]; int most[R] = [1, 1, 2]; ",
            "dvar interval t[i in R] optional(i > ?3) in 0..4 size least[i]..most[i]; ",
            $more
        )
    };
}

pub(super) const INTERVALS: Family = Family {
    declarations: with_tasks!(
        "stepFunction open = stepwise{100 -> ?2; 0 -> «2¦3»; 100}; pwlFunction cost = piecewise{-1 -> ?3; 2};"
    ),
    constraints: &[
        "noOverlap(t)",
        "noOverlap(all(i in R : i != 1 + ?2) t[i])",
        "«end¦start»Before«Start¦End»(@, @, ?2 - 1)",
        "«end¦start»At«Start¦End»(t[1], t[«2¦3»], ?1)",
        "span(t[3], all(i in 1..2) t[i])",
        "span(t[1], all(i in 2..3) t[i])",
        "alternative(t[1], all(i in 2..3) t[i])",
        "alternative(t[2], all(i in R : i != 2) t[i], ?2)",
        "synchronize(t[1], all(i in 2..3) t[i])",
        "isomorphism(all(i in 1..1) t[i], all(i in 2..3) t[i])",
        "forbid«Start¦End»(@, open)",
        "forbidExtent(@, open)",
        "presenceOf(@) «=>¦==¦!=» presenceOf(@)",
        "overlapLength(@, @) «<=¦>=» ?1",
    ],
    terms: &[
        "«start¦end¦length¦size»Of(@, ?3)",
        "presenceOf(@)",
        "max(i in R) endOf(t[i])",
        "«start¦end»Eval(@, cost, ?2)",
        "overlapLength(@, 1, 3)",
    ],
    points: tasks,
};

pub(super) const CALENDARS: Family = Family {
    declarations: "stepFunction pace = stepwise{100 -> ?2; «0¦50» -> «2¦3»; «50¦100»}; \
        dvar interval a optional in 0..4 size 1..2 intensity pace; dvar interval b in 0..4 size 1 intensity pace;",
    constraints: &[
        "noOverlap(append(a, b))",
        "endBeforeStart(«a, b¦b, a»)",
        "forbid«Start¦End¦Extent»(«a¦b», pace)",
        "pulse(a, 1) + pulse(b, 2) <= 2",
    ],
    terms: &["«start¦end¦length¦size»Of(«a¦b»)", "presenceOf(a)"],
    points: || {
        let stretched = |sizes: &[i64]| {
            let shapes = sizes.iter().flat_map(|&size| (size..=HORIZON).map(move |length| (length, size)));
            intervals(HORIZON, &shapes.collect::<Vec<_>>())
        };
        product(&[&stretched(&[1, 2]), &stretched(&[1])])
    },
};

pub(super) const SEQUENCES: Family = Family {
    declarations: with_tasks!(
        "int kind[R] = [?2, ?2, ?2]; dvar sequence s in t types kind; tuple Gap { int a; int b; int time; } \
         {Gap} Gaps = {<0, 1, ?2>, <1, 0, ?1>, <?2, 2, ?3>, <2, ?2, ?2>, <1, 1, ?1>};"
    ),
    constraints: &[
        "noOverlap(s)",
        "noOverlap(s, Gaps)",
        "noOverlap(s, Gaps, 1)",
        "noOverlap(s«¦, Gaps¦, Gaps, 1»); «first¦last»(s, @)",
        "noOverlap(s«¦, Gaps¦, Gaps, 1»); «before¦prev»(s, «t[1], t[2]¦t[3], t[1]¦t[2], t[3]»)",
        "«first¦last»(s, @)",
        "«before¦prev»(s, «t[2], t[1]¦t[1], t[3]¦t[3], t[2]»)",
        "typeOf«Next¦Prev»(s, @, ?2, ?2) «!=¦==» ?2",
        "«start¦end¦length¦size»Of«Next¦Prev»(s, @, ?3, ?3) «<=¦>=» 2",
    ],
    terms: &[
        "«start¦end»Of(@)",
        "presenceOf(@)",
        "«type¦start¦end¦length»Of«Next¦Prev»(s, @, ?3, ?3)",
        "max(i in R) endOf(t[i])",
    ],
    points: || extend(tasks(), orders),
};

pub(super) const TWO_SEQUENCES: Family = Family {
    declarations: "dvar interval t[i in 1..3] optional(i > ?3) in 0..1 size 1; dvar interval v[i in 1..3] optional(i > ?3) \
        in 0..1 size 1; dvar sequence s in t; dvar sequence u in v;",
    constraints: &[
        "sameSequence(s, u)",
        "sameCommonSubsequence(s, u)",
        "same«Sequence¦CommonSubsequence»(s, u, t, all(i in 1..3) v[4 - i])",
        "sameCommonSubsequence(s, u, all(i in 1..2) t[i], all(i in 1..2) v[i + 1])",
        "«first¦last»(s, @)",
    ],
    terms: &["presenceOf(«@¦v[1 + ?2]»)", "typeOfNext(s, @, ?3, ?3)", "typeOfPrev(u, v[1 + ?2], ?3, ?3)"],
    points: || {
        let points = product(&[&intervals(1, &[(1, 1)])[..]; 6]);
        extend(extend(points, |point| orders(&point[..3])), |point| orders(&point[3..6]))
    },
};

pub(super) const CUMULS: Family = Family {
    declarations: with_tasks!(
        "int need[R] = [?2, 1 + ?1, 1 + ?2]; cumulFunction busy = sum(i in R) pulse(t[i], need[i])«¦ + pulse(?1, 2, 1)»; \
         cumulFunction stock = step(?1, ?3) + stepAt«Start¦End»(@, 1 + ?1) - stepAt«Start¦End»(@, 1 + ?1) «+¦-» pulse(@, 1);"
    ),
    constraints: &[
        "busy <= 1 + ?2",
        "busy <= 3; noOverlap(all(i in 1..2) t[i])",
        "stock <= 1 + ?3",
        "busy + stock <= 3 + ?2",
        "alwaysIn(«busy¦stock», ?1, 2 + ?2, ?1, 1 + ?2)",
        "alwaysIn(«busy¦stock», @, ?2, 2 + ?1)",
        "endBeforeStart(t[«1¦2»], t[3])",
    ],
    terms: &["«start¦end»Of(@)", "presenceOf(@)", "heightAt«Start¦End»(@, «busy¦stock»)", "max(i in R) endOf(t[i])"],
    points: tasks,
};

/// The solver chooses a height and a capacity.
pub(super) const CHOSEN_HEIGHTS: Family = Family {
    declarations: "dvar interval a optional in 0..3 size 2; dvar interval b optional in 0..3 size 1; dvar int room in 0..3; \
        cumulFunction f = «pulse¦stepAtStart¦stepAtEnd»(a, 0, 2) + pulse(b, 1 + ?1);",
    constraints: &["f <= room", "f <= 2", "alwaysIn(f, «b¦1, 3», ?2, 2)", "heightAt«Start¦End»(a, f) >= ?2"],
    terms: &["room", "startOf(«a¦b»)", "presenceOf(«a¦b»)", "heightAt«Start¦End»(a, f)"],
    points: || product(&[&intervals(3, &[(2, 2)]), &intervals(3, &[(1, 1)]), &numbers(3), &numbers(2)]),
};

pub(super) const STATES: Family = Family {
    declarations: "tuple Gap { int a; int b; int time; } {Gap} Gaps = {<0, 1, ?1>, <1, 0, ?2>, <0, 0, 0>, <1, 1, 0>}; \
        dvar interval a optional(?1 == 1) in 0..3 size 1..2; dvar interval b optional(?1 == 1) in 0..3 size 1; \
        stateFunction f with Gaps;",
    constraints: &[
        "alwaysEqual(f, a, ?1); alwaysEqual(f, b, ?1)",
        "alwaysEqual(f, a, ?1, ?1, ?1); alwaysEqual(f, b, ?1, ?1, ?1)",
        "alwaysConstant(f, a, ?1, ?1); alwaysEqual(f, «b¦1, 2», ?1)",
        "alwaysIn(f, «a¦0, 2», 1, 1); alwaysEqual(f, b, ?1)",
        "alwaysNoState(f, «a¦1, 2»); alwaysConstant(f, b)",
    ],
    terms: &["«start¦end»Of(«a¦b»)", "presenceOf(«a¦b»)"],
    points: || {
        let functions: Vec<Value> = segments(0, 3).into_iter().map(|it| Value::States(Arc::new(it))).collect();
        product(&[&intervals(3, &[(1, 1), (2, 2)]), &intervals(3, &[(1, 1)]), &functions])
    },
};

pub(super) const GLOBALS: Family = Family {
    declarations: "dvar int x[0..2] in 0..2; dvar int y[0..2] in 0..«2¦3»; int w[0..2] = [?2, 1, ?3]; {int} Holes = {0, 2, ?3}; \
        tuple Pair { int a; int b; } {Pair} Pairs = {<0, ?3>, <1, ?3>, <?2, ?3>, <2, ?3>, <?2, ?3>};",
    constraints: &[
        "allDifferent(«x¦y¦append(x[0], y[1], y[2])¦all(i in 0..2) (x[i] + i)»)",
        "allMinDistance(«y¦append(x[?2], y[?2])», 1 + ?1)",
        "pack(y, x, w)",
        "pack(y, x, w, «2¦y[0]¦x[1]»)",
        "inverse(x, y)",
        "«lex¦strictLex»(«x, y¦y, x»)",
        "«allowed¦forbidden»Assignments(Pairs, x[?2], y[?2])",
        "allowedAssignments(Pairs, x[?2], y[?2]) || x[?2] == ?2",
        "subCircuit(«x¦y»)",
        "count(«x¦y», ?2) «==¦<=¦>=» «1¦2¦x[0]»",
        "y[x[?2]] «==¦!=¦<» «x[?2]¦w[x[?2]]»",
        "y[?2] «in¦not in» Holes",
        "standardDeviation(y) <= 0.9",
    ],
    terms: &["x[?2]", "y[?2]", "max(i in 0..2) y[i]", "count(x, ?2)", "w[x[?2]]"],
    points: || product(&[&numbers(2), &numbers(2), &numbers(2), &numbers(3), &numbers(3), &numbers(3)]),
};

/// Four nodes are the fewest that two cycles need.
pub(super) const CIRCUITS: Family = Family {
    declarations: "dvar int x[0..3] in 0..3; int w[0..3] = [?3, ?3, ?3, ?3];",
    constraints: &["subCircuit(x)", "subCircuit(x); forall(i in 0..3) x[i] != i", "x[?3] «!=¦==» ?3"],
    terms: &["x[?3]", "w[x[?3]]"],
    points: || product(&[&numbers(3)[..]; 4]),
};
