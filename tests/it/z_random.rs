//! What `check` says of random pairs of schemas, against an enumeration that shares nothing with oplz.
//!
//! `OPLZ_MODELS=N` tries N pairs, from the seed `OPLZ_FIRST_MODEL`.

use fastrand::Rng;

use crate::support::Folder;

/// Values for `x`, `y`, and `r` in halves of the unit. Every threshold on `r` is a whole number of units, so these
/// points meet every region that the predicates can tell apart.
type Point = [i64; 3];

/// The constant `k`, and the values of `f` on `0 .. 4`.
type Constants = (i64, [i64; 5]);

/// The size of the reals: a unit is `10 ^ -places`.
#[derive(Clone, Copy)]
struct Unit {
    places: u32,
}

impl Unit {
    fn text(self, units: i64) -> String {
        let (scale, width) = (10_i64.pow(self.places), self.places as usize);
        format!("({}{}.{:0width$})", if units < 0 { "-" } else { "" }, units.abs() / scale, units.abs() % scale)
    }
}

#[derive(Clone)]
enum Number {
    X,
    Y,
    K,
    Literal(i64),
    /// `f` of `x`.
    Applied,
    Sum(Box<[Number; 2]>),
}

impl Number {
    fn random(rng: &mut Rng, depth: u32) -> Number {
        match rng.u32(0..if depth == 0 { 7 } else { 9 }) {
            0 | 1 => Number::X,
            2 | 3 => Number::Y,
            4 => Number::K,
            5 => Number::Literal(rng.i64(0..5)),
            6 => Number::Applied,
            _ => Number::Sum(Box::new([(); 2].map(|()| Number::random(rng, depth - 1)))),
        }
    }

    fn text(&self) -> String {
        match self {
            Number::X => "x".into(),
            Number::Y => "y".into(),
            Number::K => "k".into(),
            Number::Literal(value) => value.to_string(),
            Number::Applied => "f(x)".into(),
            Number::Sum(terms) => format!("({} + {})", terms[0].text(), terms[1].text()),
        }
    }

    fn value(&self, point: Point, constants: &Constants) -> i64 {
        match self {
            Number::X => point[0],
            Number::Y => point[1],
            Number::K => constants.0,
            Number::Literal(value) => *value,
            Number::Applied => constants.1[point[0] as usize],
            Number::Sum(terms) => terms.iter().map(|term| term.value(point, constants)).sum(),
        }
    }
}

const RELATIONS: [&str; 6] = ["=", r"\leq", r"\geq", "<", ">", r"\neq"];

fn relates(relation: usize, a: i64, b: i64) -> bool {
    [a == b, a <= b, a >= b, a < b, a > b, a != b][relation]
}

#[derive(Clone)]
enum Predicate {
    Integers(Number, usize, Number),
    /// `r` against a number of units, in one of several spellings.
    Real(usize, Number, u32),
    Not(Box<Predicate>),
    Or(Box<[Predicate; 2]>),
    And(Box<[Predicate; 2]>),
}

impl Predicate {
    fn random(rng: &mut Rng, depth: u32) -> Predicate {
        let relation = if rng.bool() { rng.usize(0..6) } else { rng.usize(0..3) };
        match rng.u32(0..if depth == 0 { 6 } else { 8 }) {
            0 => Predicate::Integers(Number::Y, 0, Number::random(rng, 1)),
            1 | 2 => Predicate::Integers(Number::random(rng, 1), relation, Number::random(rng, 1)),
            3..6 => Predicate::Real(relation, Number::random(rng, 1), rng.u32(0..5)),
            6 => Predicate::Not(Box::new(Predicate::random(rng, depth - 1))),
            _ => Predicate::Or(Box::new([(); 2].map(|()| Predicate::random(rng, depth - 1)))),
        }
    }

    /// The same in other words: an equation as two bounds, and reals in another spelling.
    fn reworded(&self, rng: &mut Rng) -> Predicate {
        match self.clone() {
            Predicate::Integers(a, 0, b) if rng.bool() => {
                Predicate::And(Box::new([1, 2].map(|relation| Predicate::Integers(a.clone(), relation, b.clone()))))
            }
            Predicate::Real(0, b, _) if rng.bool() => {
                Predicate::And(Box::new([1, 2].map(|relation| Predicate::Real(relation, b.clone(), rng.u32(0..5)))))
            }
            Predicate::Real(relation, b, _) => Predicate::Real(relation, b, rng.u32(0..5)),
            other => other,
        }
    }

    fn text(&self, unit: Unit) -> String {
        match self {
            Predicate::Integers(a, relation, b) => format!("{} {} {}", a.text(), RELATIONS[*relation], b.text()),
            Predicate::Real(relation, b, spelling) => {
                let (b, relation, one) = (b.text(), RELATIONS[*relation], unit.text(1));
                match spelling {
                    0 => format!("r {relation} {one} * {b}"),
                    1 => format!("r / {one} {relation} {b}"),
                    2 => format!("3 * r {relation} {} * {b}", unit.text(3)),
                    3 => format!("r + {} {relation} {one} * ({b} - 2) + {}", unit.text(10_001), unit.text(10_003)),
                    _ => format!("r + {one} + {} {relation} ({b} + 3) * {one}", unit.text(2)),
                }
            }
            Predicate::Not(inner) => format!(r"\lnot ({})", inner.text(unit)),
            Predicate::Or(parts) => format!(r"({} \lor {})", parts[0].text(unit), parts[1].text(unit)),
            Predicate::And(parts) => format!(r"({} \land {})", parts[0].text(unit), parts[1].text(unit)),
        }
    }

    fn holds(&self, point: Point, constants: &Constants) -> bool {
        match self {
            Predicate::Integers(a, relation, b) => {
                relates(*relation, a.value(point, constants), b.value(point, constants))
            }
            Predicate::Real(relation, b, _) => relates(*relation, point[2], 2 * b.value(point, constants)),
            Predicate::Not(inner) => !inner.holds(point, constants),
            Predicate::Or(parts) => parts.iter().any(|part| part.holds(point, constants)),
            Predicate::And(parts) => parts.iter().all(|part| part.holds(point, constants)),
        }
    }
}

#[derive(Clone)]
struct Document {
    k: i64,
    /// `f` is the first value up to `last`, and the second from `first` on.
    values: [i64; 2],
    last: i64,
    first: i64,
    endless: bool,
    /// The greatest `x` and `y`.
    ends: [i64; 2],
    predicates: Vec<Predicate>,
}

impl Document {
    fn random(rng: &mut Rng) -> Document {
        let last = rng.i64(0..3);
        Document {
            k: rng.i64(0..4),
            values: [rng.i64(0..3), rng.i64(0..3)],
            last,
            first: last + [0, 2, 1, 1, 1, 1, 1, 1][rng.usize(0..8)],
            endless: rng.bool(),
            ends: [rng.i64(2..5), rng.i64(2..5)],
            predicates: (0..rng.usize(1..4)).map(|_| Predicate::random(rng, 2)).collect(),
        }
    }

    fn mutated(&self, rng: &mut Rng) -> Document {
        let predicates = self.predicates.iter().rev().map(|predicate| predicate.reworded(rng)).collect();
        let mut other = Document { predicates, ..self.clone() };
        match rng.u32(0..7) {
            0 => other.k += 1,
            1 => other.ends[rng.usize(0..2)] -= 1,
            2 => other.predicates[0] = Predicate::random(rng, 1),
            3 => other.predicates.push(Predicate::random(rng, 1)),
            _ => {}
        }
        other
    }

    fn text(&self, unit: Unit) -> String {
        let Document { k, values: [low, high], last, first, ends: [x, y], .. } = self;
        let source = if self.endless { r"\nat" } else { r"0 \upto 4" };
        let predicates: Vec<String> = self.predicates.iter().map(|predicate| predicate.text(unit)).collect();
        format!(
            r"\begin{{axdef}} k : \nat \\ f : {source} \fun 0 \upto 2 \where k = {k} \\
\forall n : {source} | n \leq {last} @ f~n = {low} \\ \forall n : {source} | n \geq {first} @ f~n = {high} \end{{axdef}}
\begin{{schema}}{{S}} x : 0 \upto {x} \\ y : 0 \upto {y} \\ r : \real \where 0 \leq r \leq {} \\ {} \end{{schema}}",
            unit.text(6),
            predicates.join(r" \\ ")
        )
    }

    /// Each way to meet the axioms.
    fn models(&self) -> Vec<Constants> {
        let tables = (0..243).map(|code: i64| std::array::from_fn(|at| code / 3_i64.pow(at as u32) % 3));
        let fits = |table: &[i64; 5]| {
            (0..).zip(table).all(|(n, &value)| {
                (n > self.last || value == self.values[0]) && (n < self.first || value == self.values[1])
            })
        };
        tables.filter(fits).map(|table| (self.k, table)).collect()
    }

    fn solutions(&self, constants: &Constants) -> Vec<Point> {
        let points =
            (0..=self.ends[0]).flat_map(|x| (0..=self.ends[1]).flat_map(move |y| (0..=12).map(move |r| [x, y, r])));
        points.filter(|&point| self.predicates.iter().all(|predicate| predicate.holds(point, constants))).collect()
    }
}

#[test]
fn verdicts_on_random_schemas_are_those_of_an_enumeration() {
    let number = |name, usual| std::env::var(name).map_or(usual, |text: String| text.parse::<u64>().unwrap());
    let (first, count, folder) = (number("OPLZ_FIRST_MODEL", 0), number("OPLZ_MODELS", 40), Folder::with(&[]));
    for seed in first..first + count {
        let mut rng = Rng::with_seed(seed);
        let (a, unit) = (Document::random(&mut rng), Unit { places: [1, 3, 7, 10][rng.usize(0..4)] });
        let (b, claim) = (a.mutated(&mut rng), Predicate::random(&mut rng, 2));
        folder.write("a.tex", a.text(unit));
        folder.write("b.tex", b.text(unit));
        // Where the axioms leave `f` open, a verdict must hold for each choice of it, or else be withheld.
        let expect = |options: &[&str], status: &dyn Fn(&Constants) -> &'static str| {
            let report = folder.json(&[&["check", "a.tex"], options].concat());
            let (found, wanted): (_, Vec<_>) =
                (report["status"].as_str().unwrap(), a.models().iter().map(status).collect());
            let is_right = match wanted.len() {
                0 => found == "inconsistent",
                1 => found == wanted[0],
                _ => ["error", "unknown"].contains(&found) || wanted.iter().all(|status| *status == found),
            };
            assert!(
                is_right,
                "seed {seed}, {options:?}: wanted {wanted:?}\n{}\n{}\n{report}",
                a.text(unit),
                b.text(unit)
            );
        };
        let consistency =
            |constants: &Constants| if a.solutions(constants).is_empty() { "inconsistent" } else { "consistent" };
        expect(&[], &consistency);
        expect(&["--spec", "b.tex"], &|constants| {
            if a.solutions(constants) == b.solutions(&(b.k, constants.1)) {
                consistency(constants)
            } else {
                "different"
            }
        });
        expect(&["--prove", &claim.text(unit)], &|constants| {
            if a.solutions(constants).iter().all(|&point| claim.holds(point, constants)) { "proved" } else { "refuted" }
        });
    }
}
