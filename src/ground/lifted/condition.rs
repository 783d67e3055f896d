//! Predicates of OPL, each simplified as it is built, and their text as expressions and as statements.

use super::text::{Level, Loop, Scalar, Sort, has_aggregate, loops, pieces, pin, renamed, sum};

/// Two texts and the sign between them, which may be `in`.
#[derive(Clone)]
pub(super) struct Comparison {
    pub sides: [String; 2],
    pub sign: &'static str,
    pub variable: bool,
    /// Whether `a < b` is to be written `a + 1 <= b`, as CPLEX needs it outside filters.
    pub stepped: bool,
    /// For each side, whether the other is known to be in the set that this one runs over.
    pub covers: [bool; 2],
}

impl Comparison {
    pub fn new(a: &Scalar, sign: &'static str, b: &Scalar) -> Comparison {
        let (sides, variable) = ([a.text.clone(), b.text.clone()], a.variable || b.variable);
        Comparison { sides, sign, variable, stepped: false, covers: [false; 2] }
    }

    /// Each side that an equation fixes, with its value.
    pub fn pins(&self) -> impl Iterator<Item = (&str, &str)> {
        let sides = (0..2).filter(|&side| self.sign == "==" && self.covers[side]);
        sides.map(|side| (&*self.sides[side], &*self.sides[1 - side]))
    }
}

/// A predicate.
#[derive(Clone)]
pub(super) enum Condition {
    Compare(Comparison),
    /// A 0/1 variable is 1.
    Bit(String),
    /// A global constraint, which stands only as a statement, and the same in plain terms.
    Global(String, Box<Condition>),
    Not(Box<Condition>),
    And(Vec<Condition>),
    Or(Vec<Condition>),
    Implies(Box<[Condition; 2]>),
    Iff(Box<[Condition; 2]>),
    All(Vec<Loop>, Box<Condition>),
    Any(Vec<Loop>, Box<Condition>),
}

use Condition as C;

impl Condition {
    pub fn truth(truth: bool) -> C {
        if truth { C::And(Vec::new()) } else { C::Or(Vec::new()) }
    }

    pub fn is(&self, truth: bool) -> bool {
        matches!((self, truth), (C::And(none), true) | (C::Or(none), false) if none.is_empty())
    }

    pub fn conjuncts(self) -> Vec<C> {
        if let C::And(parts) = self { parts } else { vec![self] }
    }

    fn disjuncts(self) -> Vec<C> {
        if let C::Or(parts) = self { parts } else { vec![self] }
    }

    pub fn and(parts: impl IntoIterator<Item = C>) -> C {
        let mut parts: Vec<C> = parts.into_iter().flat_map(C::conjuncts).collect();
        match parts.len() {
            _ if parts.iter().any(|part| part.is(false)) => C::truth(false),
            1 => parts.remove(0),
            _ => C::And(parts),
        }
    }

    /// The cases that the data settle become a condition, so that they can be a filter. What all cases say is said once.
    pub fn or(parts: impl IntoIterator<Item = C>) -> C {
        let (mut open, settled): (Vec<C>, Vec<C>) = parts.into_iter().flat_map(C::disjuncts).partition(C::is_variable);
        if open.is_empty() {
            open = settled;
        } else if !settled.is_empty() {
            return C::and(settled.into_iter().map(C::negated)).implies(C::or(open));
        }
        let texts = |case: &C| if let C::And(parts) = case { parts.iter().map(C::text).collect() } else { Vec::new() };
        let shared = open.iter().map(texts).reduce(|all, own| all.into_iter().filter(|it| own.contains(it)).collect());
        if let Some(shared) = shared.filter(|shared: &Vec<String>| open.len() > 1 && !shared.is_empty()) {
            let split = |case: C| case.conjuncts().into_iter().partition::<Vec<C>, _>(|it| shared.contains(&it.text()));
            let (mut common, own): (Vec<_>, Vec<_>) = open.into_iter().map(split).unzip();
            return C::and(common.swap_remove(0).into_iter().chain([C::or(own.into_iter().map(C::and))]));
        }
        match open.len() {
            _ if open.iter().any(|part| part.is(true)) => C::truth(true),
            1 => open.remove(0),
            _ => C::Or(open),
        }
    }

    pub fn negated(self) -> C {
        const OPPOSITES: [(&str, &str); 6] =
            [("==", "!="), ("!=", "=="), ("<", ">="), (">=", "<"), (">", "<="), ("<=", ">")];
        match self {
            C::Compare(it) => match OPPOSITES.iter().find(|row| row.0 == it.sign) {
                Some(&(_, sign)) => C::Compare(Comparison { sign, ..it }),
                None => C::Not(C::Compare(it).into()),
            },
            C::Not(inner) => *inner,
            C::And(parts) => C::or(parts.into_iter().map(C::negated)),
            C::Or(parts) => C::and(parts.into_iter().map(C::negated)),
            C::Implies(sides) => {
                let [condition, consequence] = *sides;
                C::and([condition, consequence.negated()])
            }
            C::Any(loops, inner) => C::all(loops, inner.negated()),
            C::All(loops, inner) => C::any(loops, inner.negated()),
            C::Global(_, plain) => plain.negated(),
            C::Bit(_) | C::Iff(_) => C::Not(self.into()),
        }
    }

    pub fn implies(self, consequence: C) -> C {
        match consequence {
            _ if self.is(true) || consequence.is(true) => consequence,
            _ if self.is(false) || consequence.is(false) => self.negated(),
            _ if self.is_variable() && !consequence.is_variable() => consequence.negated().implies(self.negated()),
            C::Implies(sides) => {
                let [inner, consequence] = *sides;
                C::and([self, inner]).implies(consequence)
            }
            _ => C::Implies([self, consequence].into()),
        }
    }

    pub fn iff(self, other: C) -> C {
        match [true, false].map(|truth| (self.is(truth), other.is(truth))) {
            [(true, _), _] => other,
            [(_, true), _] => self,
            [_, (true, _)] => other.negated(),
            [_, (_, true)] => self.negated(),
            _ => C::Iff([self, other].into()),
        }
    }

    pub fn all(mut loops: Vec<Loop>, body: C) -> C {
        let mut body = match body {
            _ if loops.is_empty() || body.is(true) => return body,
            C::All(inner, body) => return C::all([loops, inner].concat(), *body),
            C::Implies(sides) => {
                let [condition, consequence] = *sides;
                let rest = filter(&mut loops, condition);
                if rest.is(true) {
                    return C::all(loops, consequence);
                }
                rest.implies(consequence)
            }
            _ => body,
        };
        let (left, names) = pin(&mut loops, || body.text());
        body.rename(&names);
        left.implies(if loops.is_empty() { body } else { C::All(loops, body.into()) })
    }

    pub fn any(mut loops: Vec<Loop>, body: C) -> C {
        if loops.is_empty() || body.is(false) {
            return body;
        }
        let mut body = match filter(&mut loops, body) {
            C::Any(inner, body) => return C::any([loops, inner].concat(), *body),
            body => body,
        };
        let (left, names) = pin(&mut loops, || body.text());
        body.rename(&names);
        C::and([left, if loops.is_empty() { body } else { C::Any(loops, body.into()) }])
    }

    pub fn rename(&mut self, names: &[(String, String)]) {
        match self {
            C::Compare(it) => it.sides.iter_mut().for_each(|side| *side = renamed(side, names)),
            C::Bit(text) => *text = renamed(text, names),
            C::Global(text, plain) => {
                *text = renamed(text, names);
                plain.rename(names);
            }
            C::Not(inner) => inner.rename(names),
            C::And(parts) | C::Or(parts) => parts.iter_mut().for_each(|part| part.rename(names)),
            C::Implies(sides) | C::Iff(sides) => sides.iter_mut().for_each(|side| side.rename(names)),
            C::All(loops, inner) | C::Any(loops, inner) => {
                loops.iter_mut().for_each(|it| it.rename(names));
                inner.rename(names);
            }
        }
    }

    pub fn is_variable(&self) -> bool {
        match self {
            C::Compare(it) => it.variable,
            C::Bit(_) | C::Global(..) => true,
            C::Not(inner) | C::All(_, inner) | C::Any(_, inner) => inner.is_variable(),
            C::And(parts) | C::Or(parts) => parts.iter().any(C::is_variable),
            C::Implies(sides) | C::Iff(sides) => sides.iter().any(C::is_variable),
        }
    }

    /// 1 if it holds, and else 0.
    pub fn count(&self) -> Scalar {
        let text = match self {
            _ if self.is(true) || self.is(false) => return Scalar::int(self.is(true).into()),
            C::Bit(text) => text.clone(),
            _ => format!("({})", self.text()),
        };
        Scalar { least: Some(0), ..Scalar::atom(text, Sort::Int, self.is_variable()) }
    }

    pub fn as_filter(&self) -> String {
        match self {
            C::Compare(it) => C::Compare(Comparison { stepped: false, ..it.clone() }).text(),
            _ => self.operand(),
        }
    }

    fn operand(&self) -> String {
        let is_loose = matches!(self, C::And(_) | C::Or(_) | C::Implies(_) | C::Iff(_));
        if is_loose { format!("({})", self.text()) } else { self.text() }
    }

    pub fn text(&self) -> String {
        let joined = |parts: &[C], sign| parts.iter().map(C::operand).collect::<Vec<_>>().join(sign);
        let count = |all: &[Loop], body: &C| sum(all, body, &Scalar::int(1)).at(Level::Aggregate);
        match self {
            _ if self.is(true) || self.is(false) => format!("0 == {}", u8::from(self.is(false))),
            C::Compare(Comparison { sides: [a, b], sign, stepped, .. }) => match *sign {
                "<" if *stepped => format!("{a} + 1 <= {b}"),
                ">" if *stepped => format!("{a} >= {b} + 1"),
                _ => format!("{a} {sign} {b}"),
            },
            C::Bit(text) => format!("{text} == 1"),
            C::Global(_, plain) => plain.operand(),
            C::Not(inner) => match &**inner {
                C::Bit(text) => format!("{text} == 0"),
                _ => format!("!({})", inner.text()),
            },
            C::And(parts) => joined(parts, " && "),
            C::Or(parts) => joined(parts, " || "),
            C::Implies(sides) if !self.is_variable() => joined(&[sides[0].clone().negated(), sides[1].clone()], " || "),
            C::Implies(sides) => joined(&**sides, " => "),
            C::Iff(sides) => format!("{} == {}", sides[0].count().text, sides[1].count().text),
            C::All(all, body) => format!("{} == 0", count(all, &(**body).clone().negated())),
            C::Any(all, body) => format!("{} >= 1", count(all, body)),
        }
    }

    /// As statements, each with its lines.
    pub fn statements(self) -> Vec<Vec<String>> {
        let under = |head: String, body: C, braces: bool| {
            let inner = body.statements();
            let braces = braces || inner.len() > 1;
            let head = if braces { head + " {" } else { head };
            let inner = inner.into_iter().flatten().map(|line| format!("  {line}"));
            vec![[head].into_iter().chain(inner).chain(braces.then(|| "}".to_owned())).collect()]
        };
        match self {
            C::And(parts) => parts.into_iter().flat_map(C::statements).collect(),
            C::All(all, body) => under(format!("forall({})", loops(&all)), *body, false),
            C::Global(text, _) => vec![vec![format!("{text};")]],
            C::Implies(sides) => {
                let [condition, body] = *sides;
                let (open, settled): (Vec<C>, Vec<C>) = condition.conjuncts().into_iter().partition(C::is_variable);
                let (open, settled) = (C::and(open), C::and(settled));
                match body {
                    _ if !settled.is(true) => under(format!("if ({})", settled.text()), open.implies(body), true),
                    C::All(all, body) => C::all(all, open.implies(*body)).statements(),
                    C::And(parts) => parts.into_iter().flat_map(|it| open.clone().implies(it).statements()).collect(),
                    C::Bit(then) if matches!(open, C::Bit(_)) => {
                        vec![vec![format!("{} <= {then};", open.count().text)]]
                    }
                    _ => vec![lines(&open.implies(body).text())],
                }
            }
            _ => vec![lines(&self.text())],
        }
    }

    /// As `assert`s on the data.
    pub fn assertions(self) -> Vec<String> {
        match self {
            C::And(parts) => parts.into_iter().flat_map(C::assertions).collect(),
            C::All(all, body) => vec![format!("assert forall({}) {};", loops(&all), body.text())],
            _ => vec![format!("assert {};", self.text())],
        }
    }
}

/// A statement, with a new line before a connective where the line would be too long.
fn lines(text: &str) -> Vec<String> {
    const WIDTH: usize = 100;
    let (mut lines, mut phrases) = (vec![String::new()], vec![String::new()]);
    for piece in pieces(text) {
        let last = phrases.len() - 1;
        if matches!(piece, "&" | "|") && phrases[last].ends_with(' ') {
            phrases.push(String::new());
        }
        phrases.last_mut().into_iter().for_each(|phrase| *phrase += piece);
    }
    for phrase in phrases {
        match lines.last_mut().filter(|line| line.is_empty() || line.len() + phrase.len() <= WIDTH) {
            Some(line) => *line += &phrase,
            None => lines.push(format!("  {phrase}")),
        }
    }
    let last = lines.len() - 1;
    lines[last].push(';');
    lines.iter().map(|line| line.trim_end().to_owned()).collect()
}

/// Moves into the last loop the conjuncts that can be its filters, and returns the others.
pub(super) fn filter(all: &mut [Loop], condition: C) -> C {
    let Some(last) = all.last_mut().filter(|_| !condition.is(false)) else { return condition };
    let stays = |part: &C| part.is_variable() || has_aggregate(&part.text());
    let (others, filters): (Vec<C>, Vec<C>) = condition.conjuncts().into_iter().partition(stays);
    last.filters.extend(filters);
    C::and(others)
}
