//! Pieces of OPL: numbers, strings, names and loops.

use super::condition::{Comparison, Condition};

/// How tightly a piece of text holds together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Sum,
    /// An aggregate, which takes in the products after it.
    Aggregate,
    Product,
    Atom,
}

/// The type of a [`Scalar`] in OPL. Arithmetic gives the greater.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sort {
    Int,
    Float,
    String,
}

impl Sort {
    pub fn word(self) -> &'static str {
        match self {
            Sort::Int => "int",
            Sort::Float => "float",
            Sort::String => "string",
        }
    }
}

/// A number or a string.
#[derive(Clone)]
pub(super) struct Scalar {
    pub text: String,
    pub level: Level,
    pub sort: Sort,
    /// Whether it depends on a decision variable.
    pub variable: bool,
    /// A number that it is known not to be below.
    pub least: Option<i64>,
    /// The key of a set that it is known to be in.
    pub within: Option<String>,
}

impl Scalar {
    pub fn atom(text: impl Into<String>, sort: Sort, variable: bool) -> Scalar {
        Scalar { text: text.into(), level: Level::Atom, sort, variable, least: None, within: None }
    }

    pub fn int(value: i64) -> Scalar {
        let level = if value < 0 { Level::Sum } else { Level::Atom };
        Scalar { level, least: Some(value), ..Scalar::atom(value.to_string(), Sort::Int, false) }
    }

    /// A text that is computed from some operands.
    pub fn of(text: String, level: Level, operands: &[&Scalar]) -> Scalar {
        let sort = operands.iter().map(|it| it.sort).max().unwrap_or(Sort::Int);
        Scalar { level, ..Scalar::atom(text, sort, operands.iter().any(|it| it.variable)) }
    }

    pub fn literal(&self) -> Option<i64> {
        self.text.parse().ok()
    }

    pub fn is_at_least(&self, bound: i64) -> bool {
        self.least.is_some_and(|least| least >= bound)
    }

    pub fn at(&self, least: Level) -> String {
        if self.level < least { format!("({})", self.text) } else { self.text.clone() }
    }

    pub fn plus(&self, other: &Scalar) -> Scalar {
        let least = self.least.zip(other.least).and_then(|(a, b)| a.checked_add(b));
        match (self.literal(), other.literal(), least) {
            (Some(_), Some(_), Some(sum)) => Scalar::int(sum),
            (Some(0), ..) => other.clone(),
            (_, Some(0), _) => self.clone(),
            _ => Scalar { least, ..self.joined("+", other) },
        }
    }

    pub fn minus(&self, other: &Scalar) -> Scalar {
        let least = self.least.zip(other.literal()).and_then(|(a, b)| a.checked_sub(b));
        match (self.literal(), other.literal(), least) {
            (Some(_), _, Some(difference)) => Scalar::int(difference),
            (Some(0), ..) => Scalar::of(format!("-{}", other.at(Level::Product)), Level::Sum, &[other]),
            (_, Some(0), _) => self.clone(),
            _ => Scalar { least, ..self.joined("-", other) },
        }
    }

    fn joined(&self, sign: &str, other: &Scalar) -> Scalar {
        Scalar::of(format!("{} {sign} {}", self.text, other.at(Level::Aggregate)), Level::Sum, &[self, other])
    }

    pub fn times(&self, other: &Scalar) -> Scalar {
        match (self.literal(), other.literal()) {
            (Some(0), _) | (_, Some(1)) => self.clone(),
            (Some(1), _) | (_, Some(0)) => other.clone(),
            _ => {
                let text = format!("{} * {}", self.at(Level::Product), other.at(Level::Product));
                let least = (self.is_at_least(0) && other.is_at_least(0)).then_some(0);
                Scalar { least, ..Scalar::of(text, Level::Product, &[self, other]) }
            }
        }
    }

    /// The call of one of OPL's functions.
    pub fn call(function: &str, operands: &[&Scalar]) -> Scalar {
        let texts: Vec<&str> = operands.iter().map(|it| &*it.text).collect();
        Scalar::of(format!("{function}({})", texts.join(", ")), Level::Atom, operands)
    }

    pub fn is(&self, sign: &'static str, other: &Scalar) -> Condition {
        use std::cmp::Ordering::{Equal, Greater, Less};
        let is_above = |a: &Scalar, b: &Scalar| a.least.zip(b.literal()).is_some_and(|(a, b)| a > b);
        let is_quoted = |it: &Scalar| it.text.starts_with('"');
        let order = match () {
            () if self.text == other.text => Some(Equal),
            () if is_above(self, other) => Some(Greater),
            () if is_above(other, self) => Some(Less),
            () => (is_quoted(self) && is_quoted(other) && matches!(sign, "==" | "!=")).then_some(Less),
        };
        let reaches = |a: &Scalar, b: &Scalar| b.literal().is_some_and(|b| a.is_at_least(b));
        match (order, sign) {
            (Some(Less), _) => Condition::truth(matches!(sign, "<" | "<=" | "!=")),
            (Some(Equal), _) => Condition::truth(matches!(sign, "==" | "<=" | ">=")),
            (Some(Greater), _) => Condition::truth(matches!(sign, ">" | ">=" | "!=")),
            (_, ">=" | "<") if reaches(self, other) => Condition::truth(sign == ">="),
            (_, "<=" | ">") if reaches(other, self) => Condition::truth(sign == "<="),
            (_, "==") if other.text == "1" && self.is_bit() => Condition::Bit(self.text.clone()),
            (_, "==") if self.text == "1" && other.is_bit() => Condition::Bit(other.text.clone()),
            _ => Condition::Compare(Comparison::new(self, sign, other)),
        }
    }

    fn is_bit(&self) -> bool {
        self.variable && self.within.as_deref() == Some(BITS)
    }
}

/// The key of the set of 0 and 1.
pub(super) const BITS: &str = "{0, 1}";

/// `name in set : filters`.
#[derive(Clone)]
pub(super) struct Loop {
    pub name: String,
    pub set: String,
    pub is_range: bool,
    pub filters: Vec<Condition>,
}

pub(super) fn loops(all: &[Loop]) -> String {
    let (mut parts, mut rest) = (Vec::new(), all);
    let filters = |of: &Loop| of.filters.iter().map(Condition::as_filter).collect::<Vec<_>>();
    while let [first, others @ ..] = rest {
        let is_twin = |a: &Loop, b: &Loop| a.set == b.set && a.filters.is_empty();
        let is_ordered =
            |a: &Loop, b: &Loop| a.is_range && filters(b).first() == Some(&format!("{} < {}", a.name, b.name));
        let is_taken = matches!(others, [a, b, ..] if is_twin(a, b) && is_ordered(a, b));
        let twin = others.first().filter(|next| is_twin(first, next) && !is_taken);
        let is_ordered = twin.is_some_and(|next| is_ordered(first, next));
        let (mut names, mut filters) = (first.name.clone(), filters(twin.unwrap_or(first)));
        if let Some(next) = twin {
            names = format!("{names}, {}", next.name);
            if is_ordered {
                filters.remove(0);
                names = format!("ordered {names}");
            }
        }
        let filter = if filters.is_empty() { String::new() } else { format!(" : {}", filters.join(" && ")) };
        parts.push(format!("{names} in {}{filter}", first.set));
        rest = &others[usize::from(twin.is_some())..];
    }
    parts.join(", ")
}

/// The one-point rule: drops each loop whose name a filter equates to an element of its set. Returns the conditions
/// that no loop is left to hold, and each name with the text to put in its place in `body`.
pub(super) fn pin(all: &mut Vec<Loop>, body: impl Fn() -> String) -> (Condition, Vec<(String, String)>) {
    let (mut left, mut pinned) = (Vec::new(), Vec::new());
    loop {
        let pins = |filter: &Condition| {
            let Condition::Compare(comparison) = filter else { return None };
            comparison.pins().find_map(|(name, value)| {
                let at = all.iter().position(|it| it.name == name)?;
                let is_known = all[at..].iter().all(|it| !words(value).any(|word| word == it.name));
                (is_known && !binds(&body(), name)).then(|| (at, value.to_owned()))
            })
        };
        let mut places = all.iter().enumerate().flat_map(|(at, it)| (0..it.filters.len()).map(move |k| (at, k)));
        let Some(((holder, filter), (at, value))) = places.find_map(|(i, k)| Some(((i, k), pins(&all[i].filters[k])?)))
        else {
            return (Condition::and(left), pinned);
        };
        all[holder].filters.remove(filter);
        let names = [(all[at].name.clone(), value)];
        all[at..].iter_mut().for_each(|it| it.rename(&names));
        let filters = all.remove(at).filters;
        if at == 0 { &mut left } else { &mut all[at - 1].filters }.extend(filters);
        pinned.extend(names);
    }
}

impl Loop {
    pub fn rename(&mut self, names: &[(String, String)]) {
        self.set = renamed(&self.set, names);
        self.filters.iter_mut().for_each(|filter| filter.rename(names));
    }
}

/// `sum`, `max` or the like over loops, as they are.
pub(super) fn aggregate(word: &str, all: &[Loop], term: &Scalar) -> Scalar {
    if all.is_empty() {
        return term.clone();
    }
    let text =
        format!("{word}({}) {}", loops(all), term.at(if word == "sum" { Level::Aggregate } else { Level::Atom }));
    let least = if word == "sum" { term.is_at_least(0).then_some(0) } else { term.least.filter(|_| word != "prod") };
    Scalar { least, ..Scalar::of(text, Level::Aggregate, &[term]) }
}

/// The sum of a term over the instances that meet a condition.
pub(super) fn sum(all: &[Loop], when: &Condition, term: &Scalar) -> Scalar {
    let (mut all, mut when) = (all.to_vec(), when.clone());
    let (left, names) = pin(&mut all, || when.text() + " " + &term.text);
    when.rename(&names);
    let term = Scalar { text: renamed(&term.text, &names), ..term.clone() };
    let term = term.times(&Condition::and([left, when]).count());
    if term.literal() == Some(0) { term } else { aggregate("sum", &all, &term) }
}

/// The pieces of a text: names with the selections after them, strings, and the characters between.
pub(super) fn pieces(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = text;
    std::iter::from_fn(move || {
        let is_word = |it: char| it.is_ascii_alphanumeric() || it == '_';
        let first = rest.chars().next()?;
        let after = &rest[first.len_utf8()..];
        let length = match first {
            '"' => {
                let mut escaped = false;
                let closes = |it| {
                    let is_end = it == '"' && !escaped;
                    escaped = it == '\\' && !escaped;
                    is_end
                };
                after.find(closes).map_or(after.len(), |at| at + 1)
            }
            '.' if after.starts_with('.') => 1,
            _ if first == '.' || is_word(first) => after.find(|it| !is_word(it)).unwrap_or(after.len()),
            _ => 0,
        };
        let piece;
        (piece, rest) = rest.split_at(first.len_utf8() + length);
        Some(piece)
    })
}

/// The names in a text, but for those of fields.
pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    pieces(text).filter(|piece| piece.starts_with(|it: char| it.is_ascii_alphabetic() || it == '_'))
}

pub(super) fn renamed(text: &str, names: &[(String, String)]) -> String {
    let one = |text: String, (old, new): &(String, String)| {
        pieces(&text).map(|piece| if piece == old { new.as_str() } else { piece }).collect::<String>()
    };
    names.iter().fold(text.to_owned(), one)
}

/// Whether a text may have a loop with this name.
pub(super) fn binds(text: &str, name: &str) -> bool {
    let places =
        ["(", "| ", ", ", "ordered "].iter().flat_map(|before| [" in ", ", "].map(|it| format!("{before}{name}{it}")));
    places.into_iter().any(|place| text.contains(&place))
}

/// IBM's OPL takes no aggregate in the set or the filter of a loop.
pub(super) fn has_aggregate(text: &str) -> bool {
    text.contains(" | ") || words(text).any(|word| matches!(word, "sum" | "prod" | "min" | "max"))
}

/// The keywords of CP models, and the functions that a name must not hide.
const TAKEN: &str = "size types optional interval sequence intensity cumulFunction stateFunction abs allDifferent card \
                     ceil exp floor ftoi lg ln log maxl minl pow round sgn sqrt staticLex trunc";

/// A name of Z as OPL can have it.
pub(super) fn identifier(name: &str) -> String {
    let mut text = String::new();
    for character in name.trim_start_matches('\\').chars() {
        match character {
            '\'' => text += "_next",
            '?' => text += "_in",
            '!' => text += "_out",
            _ if character.is_ascii_alphanumeric() => text.push(character),
            _ if character.is_ascii() => text.push('_'),
            _ => text += &format!("u{:x}", u32::from(character)),
        }
    }
    if text.starts_with(|it: char| it.is_ascii_digit()) {
        text.insert_str(0, "part");
    }
    if crate::opl::RESERVED.contains(&&*text) || TAKEN.split(' ').any(|word| word == text) { text + "_" } else { text }
}
