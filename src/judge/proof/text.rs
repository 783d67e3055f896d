//! A certificate as text: a line for each step. `docs/certificates.md` defines it.

use std::fmt::{self, Display, Formatter};
use std::io::{BufRead, Read};

use super::{Apart, Claim, Literal, Mark, Number, Reason, Step, Terms, Var};

const FIRST_LINE: &str = "oplz certificate 1";
const LONGEST_LINE: usize = 32 << 20;
const LONGEST_NUMBER: usize = 20_000;

/// What a certificate says of itself.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Heading {
    pub claim: Claim,
    /// What the command line added to the model: `minimize`, `maximize` or `prove`, and its text.
    pub asked: Option<(String, String)>,
    /// See [`Question::tallies`](super::Question::tallies).
    pub tallies: bool,
}

fn quoted(text: &str) -> serde_json::Value {
    text.into()
}

fn each(f: &mut Formatter<'_>, items: &[impl Display]) -> fmt::Result {
    items.iter().try_for_each(|item| write!(f, " {item}"))
}

fn terms(f: &mut Formatter<'_>, terms: &Terms) -> fmt::Result {
    terms.iter().try_for_each(|(var, number)| write!(f, " {number} x{var}"))
}

impl Display for Heading {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{FIRST_LINE}\nclaim ")?;
        match &self.claim {
            Claim::Infeasible => f.write_str("infeasible")?,
            Claim::Unbounded => f.write_str("unbounded")?,
            Claim::Holds => f.write_str("holds")?,
            Claim::Bound(values) => f.write_str("bound").and_then(|()| each(f, values))?,
        }
        f.write_str(if self.tallies { " ; tallies" } else { "" })?;
        self.asked.iter().try_for_each(|(word, text)| write!(f, " ; {word} {}", quoted(text)))
    }
}

impl Display for Literal {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let or_equal = if self.bound.strict { "" } else { "=" };
        match self.side % 2 {
            _ if *self == Literal::FALSE => f.write_str("false"),
            0 => write!(f, "x{}>{or_equal}{}", self.var(), self.bound.value),
            _ => write!(f, "x{}<{or_equal}{}", self.var(), -&self.bound.value),
        }
    }
}

impl Display for Apart {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.gap.fmt(f)?;
        self.members.iter().try_for_each(|var| write!(f, " x{var}"))?;
        f.write_str(" by").and_then(|()| each(f, &self.pairs))
    }
}

impl Display for Reason {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Reason::Clause(id) => write!(f, "clause {id}"),
            Reason::Sum(multipliers) => f.write_str("sum").and_then(|()| terms(f, multipliers)),
            Reason::Crowded(apart) => write!(f, "crowded {apart}"),
            Reason::Distinct { apart, total, marks } => {
                write!(f, "distinct {apart} total x{total}")?;
                marks.iter().try_for_each(|mark| write!(f, " x{} x{} {}", mark.tally, mark.used, mark.clause))
            }
        }
    }
}

impl Display for Step {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Step::Given { id, literals, place } => {
                write!(f, "given {id}").and_then(|()| each(f, literals))?;
                write!(f, " ; at {}", quoted(place))
            }
            Step::Define { var, sum } => write!(f, "define x{var}").and_then(|()| terms(f, sum)),
            Step::Lemma { id, literals, chain } => {
                write!(f, "lemma {id}").and_then(|()| each(f, literals))?;
                chain.iter().try_for_each(|(literal, reason)| write!(f, " ; {literal} {reason}"))
            }
            Step::Forget(ids) => f.write_str("forget").and_then(|()| each(f, ids)),
            Step::Ray { point, direction } => {
                f.write_str("ray").and_then(|()| terms(f, point))?;
                f.write_str(" ;").and_then(|()| terms(f, direction))
            }
        }
    }
}

/// Whether a line that was written for a step is within the limits of [`Lines`].
pub(crate) fn is_readable(line: &str) -> bool {
    line.len() <= LONGEST_NUMBER || Lines::new(line.as_bytes()).step().is_ok()
}

/// What is wrong with the text of the current line.
type Parsed<T> = Result<T, String>;

/// Reads a certificate, and holds one line of it at a time.
pub(crate) struct Lines<R> {
    input: R,
    text: String,
    /// That of the current line, from 1.
    pub number: usize,
}

impl<R: BufRead> Lines<R> {
    pub fn new(input: R) -> Self {
        Lines { input, text: String::new(), number: 0 }
    }

    fn line(&mut self) -> Parsed<Words<'_>> {
        self.text.clear();
        self.number += 1;
        let line = self.input.by_ref().take(LONGEST_LINE as u64 + 1).read_line(&mut self.text);
        match line.map_err(|error| error.to_string())? {
            0 => Err("the file stops before its `end`".to_owned()),
            length if length > LONGEST_LINE => Err(format!("the line is longer than {} MiB", LONGEST_LINE >> 20)),
            _ => Ok(Words(self.text.trim_end())),
        }
    }

    pub fn heading(&mut self) -> Parsed<Heading> {
        match self.line().map(|words| words.0) {
            Ok(FIRST_LINE) => {}
            Ok(line) if line.starts_with("oplz certificate ") && line.len() < 24 => {
                return Err("only version 1 can be read".to_owned());
            }
            _ => return Err(format!("a certificate begins with `{FIRST_LINE}`")),
        }
        let mut words = self.line()?;
        words.expect("claim")?;
        let claim = match words.next() {
            "infeasible" => Claim::Infeasible,
            "unbounded" => Claim::Unbounded,
            "holds" => Claim::Holds,
            "bound" => Claim::Bound(words.until(";", Words::number)?),
            other => return Err(unexpected("a claim", other)),
        };
        let mut heading = Heading { claim, asked: None, tallies: false };
        while !words.0.is_empty() {
            match words.expect(";").map(|()| words.next())? {
                "tallies" => heading.tallies = true,
                word @ ("minimize" | "maximize" | "prove") => heading.asked = Some((word.to_owned(), words.quoted()?)),
                other => return Err(unexpected("`tallies`, `minimize`, `maximize` or `prove`", other)),
            }
        }
        Ok(heading)
    }

    fn is_blank_to_the_end(&mut self) -> bool {
        let mut rest = Vec::new();
        let size = self.input.by_ref().take(LONGEST_LINE as u64).read_to_end(&mut rest);
        size.is_ok_and(|size| size < LONGEST_LINE) && rest.trim_ascii().is_empty()
    }

    /// The next step, or none at the end.
    pub fn step(&mut self) -> Parsed<Option<Step>> {
        let mut words = self.line()?;
        let step = match words.next() {
            "end" => None,
            "given" => {
                let (id, literals) = (words.id()?, words.until(";", Words::literal)?);
                words.expect(";").and_then(|()| words.expect("at"))?;
                Some(Step::Given { id, literals, place: words.quoted()? })
            }
            "define" => Some(Step::Define { var: words.var()?, sum: words.terms()? }),
            "lemma" => {
                let (id, literals) = (words.id()?, words.until(";", Words::literal)?);
                Some(Step::Lemma { id, literals, chain: words.until("", Words::link)? })
            }
            "forget" => Some(Step::Forget(words.until("", Words::id)?)),
            "ray" => {
                Some(Step::Ray { point: words.terms()?, direction: words.expect(";").and_then(|()| words.terms())? })
            }
            other => return Err(unexpected("a step", other)),
        };
        if !words.0.is_empty() {
            return Err(unexpected("the end of the line", words.next()));
        } else if step.is_none() && !self.is_blank_to_the_end() {
            return Err("there is more after `end`".to_owned());
        }
        Ok(step)
    }
}

fn unexpected(wanted: &str, found: &str) -> String {
    match found.chars().take(30).collect::<String>() {
        found if found.is_empty() => format!("{wanted} is missing"),
        found => format!("expected {wanted}, but found `{}`", found.escape_debug()),
    }
}

fn number(word: &str) -> Option<Number> {
    Number::parse(Some(word).filter(|word| word.len() <= LONGEST_NUMBER)?)
}

fn var(word: &str) -> Option<Var> {
    word.strip_prefix('x')?.parse().ok().filter(|&var| var < Var::MAX / 2)
}

/// The rest of a line.
struct Words<'a>(&'a str);

impl<'a> Words<'a> {
    fn split(&self) -> (&'a str, &'a str) {
        self.0.split_once(' ').unwrap_or((self.0, ""))
    }

    fn next(&mut self) -> &'a str {
        let word;
        (word, self.0) = self.split();
        word
    }

    fn read<T>(&mut self, wanted: &str, read: impl FnOnce(&str) -> Option<T>) -> Parsed<T> {
        let word = self.next();
        read(word).ok_or_else(|| unexpected(wanted, word))
    }

    fn expect(&mut self, wanted: &str) -> Parsed<()> {
        let word = self.next();
        if word == wanted { Ok(()) } else { Err(unexpected(&format!("`{wanted}`"), word)) }
    }

    /// Items, up to a word or the end of the line.
    fn until<T>(&mut self, stop: &str, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.0.is_empty() && self.split().0 != stop {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn quoted(&mut self) -> Parsed<String> {
        let rest = std::mem::take(&mut self.0);
        serde_json::from_str(rest).map_err(|_| unexpected("a text in quotes", rest))
    }

    fn id(&mut self) -> Parsed<u32> {
        self.read("the number of a clause", |word| word.parse().ok())
    }

    fn number(&mut self) -> Parsed<Number> {
        self.read("a number of up to 20,000 characters", number)
    }

    fn var(&mut self) -> Parsed<Var> {
        self.read("a variable", var)
    }

    fn terms(&mut self) -> Parsed<Terms> {
        self.until(";", |words| words.number().and_then(|weight| Ok((words.var()?, weight))))
    }

    fn literal(&mut self) -> Parsed<Literal> {
        self.read("a literal", |word| {
            let Some(at) = word.find(['<', '>']) else { return (word == "false").then_some(Literal::FALSE) };
            let (var, rest) = (var(&word[..at])?, &word[at + 1..]);
            let (value, strict) = (number(rest.strip_prefix('=').unwrap_or(rest))?, !rest.starts_with('='));
            let is_upper = word[at..].starts_with('<');
            Some(Literal::new(2 * var + u32::from(is_upper), if is_upper { -&value } else { value }, strict))
        })
    }

    fn apart(&mut self, stop: &str) -> Parsed<Apart> {
        let (gap, members) = (self.number()?, self.until("by", Words::var)?);
        Ok(Apart { gap, members, pairs: self.expect("by").and_then(|()| self.until(stop, Words::id))? })
    }

    fn link(&mut self) -> Parsed<(Literal, Reason)> {
        let literal = self.expect(";").and_then(|()| self.literal())?;
        let reason = match self.next() {
            "clause" => Reason::Clause(self.id()?),
            "sum" => Reason::Sum(self.terms()?),
            "crowded" => Reason::Crowded(self.apart(";")?),
            "distinct" => Reason::Distinct {
                apart: self.apart("total")?,
                total: self.expect("total").and_then(|()| self.var())?,
                marks: self.until(";", |it| Ok(Mark { tally: it.var()?, used: it.var()?, clause: it.id()? }))?,
            },
            other => return Err(unexpected("a reason", other)),
        };
        Ok((literal, reason))
    }
}
