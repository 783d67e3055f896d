//! Writes an expression for a report: once with its indices filled in, and once with its values.

use super::explain::{Explainer, Subject};
use crate::judge::eval::{Result, Set, Value};
use crate::judge::resolved::{Abstraction, Grade, Kind, Meaning, Node, Slot};
use crate::source::Span;
use crate::z::tree::{Relation, Sign, Toolkit};

/// A sum with more terms than this shows only the first few that are not zero.
const MOST_TERMS: usize = 6;
const LONGEST_TEXT: usize = 100;

/// An expression in both its forms.
struct Quote {
    /// `abs(x[1] - x[2])`.
    named: String,
    /// `abs(40 - 47)`.
    valued: String,
    binds: Binds,
}

/// How tightly an expression holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binds {
    Sum,
    Product,
    Atom,
}

impl Quote {
    fn new(binds: Binds, form: impl Fn(fn(&Quote, Binds) -> String) -> String) -> Quote {
        let named = form(|quote, binds| bracket(&quote.named, quote.binds, binds));
        Quote { named, valued: form(|quote, binds| bracket(&quote.valued, quote.binds, binds)), binds }
    }

    fn sum(terms: &[(Sign, Quote)], count: usize) -> Quote {
        Quote::new(Binds::Sum, |form| {
            let term = |(position, (sign, term)): (usize, &(Sign, Quote))| match (position, sign) {
                (0, Sign::Plus) => form(term, Binds::Sum),
                (0, Sign::Minus) => format!("-{}", form(term, Binds::Product)),
                (_, Sign::Plus) if term.binds == Binds::Sum => format!(" + {}", form(term, Binds::Sum)),
                (_, Sign::Plus) => format!(" + {}", form(term, Binds::Product)),
                (_, Sign::Minus) => format!(" - {}", form(term, Binds::Product)),
            };
            let shown: String = terms.iter().enumerate().map(term).collect();
            if count > terms.len() { format!("{shown} + ... ({count} terms)") } else { shown }
        })
    }
}

fn bracket(text: &str, binds: Binds, needed: Binds) -> String {
    if binds < needed || (needed > Binds::Sum && text.starts_with('-')) { format!("({text})") } else { text.to_owned() }
}

/// The terms of a sum that a report shows.
#[derive(Default)]
struct Terms {
    first: Vec<(Sign, Quote)>,
    not_zero: Vec<(Sign, Quote)>,
    count: usize,
}

impl Terms {
    fn quote(mut self) -> Quote {
        if self.count > MOST_TERMS {
            self.first = if self.not_zero.is_empty() { self.first } else { self.not_zero };
            self.first.truncate(MOST_TERMS - 2);
        }
        Quote::sum(&self.first, self.count)
    }
}

impl Explainer<'_, '_> {
    /// `abs(x[1] - x[2]) = abs(40 - 47) = 7`, without the steps that say nothing new.
    pub fn side(&mut self, node: &Node) -> Result<String> {
        let (quote, value) = (self.quote(node)?, self.machine.value(node)?);
        let mut steps = vec![quote.named, quote.valued, self.show(&value)];
        steps.dedup();
        Ok(steps.join(" = "))
    }

    /// What to call a value.
    pub fn subject(&mut self, node: &Node) -> Result<String> {
        if matches!(node.kind, Kind::Global(_)) { Ok(self.leaf(node)?.named) } else { Ok(self.quote(node)?.named) }
    }

    pub fn show(&self, value: &Value) -> String {
        match value {
            Value::Tuple(_) if self.opl => value.export().to_string(),
            Value::Set(set) if self.opl && (matches!(**set, Set::Range(..)) || set.len() < 1000) => {
                set.export().brief()
            }
            _ => value.to_string(),
        }
    }

    /// `x[1]["a"]`, or in Z `x(1, "a")`.
    pub fn cell_name(&self, function: &str, domain: &Set, argument: &Value) -> String {
        match (argument, domain) {
            (Value::Tuple(_), Set::Product(_)) if self.opl => argument
                .fields()
                .iter()
                .fold(function.to_owned(), |name, index| format!("{name}[{}]", self.show(index))),
            _ if self.opl => format!("{function}[{}]", self.show(argument)),
            (Value::Tuple(_), _) => format!("{function}{argument}"),
            _ => format!("{function}({argument})"),
        }
    }

    /// The name of one cell of a subject.
    pub fn part_name(&mut self, subject: &Subject, domain: &Set, argument: &Value) -> Result<String> {
        let written = subject.node.map(|function| self.body_at(function, argument)).transpose()?.flatten();
        Ok(written.map_or_else(|| self.cell_name(subject.name, domain, argument), |quote| quote.named))
    }

    /// What a name of a `let` stands for.
    fn definition(&self, node: &Node) -> Option<Node> {
        let Kind::Local(slot) = node.kind else { return None };
        self.lets.iter().rfind(|(other, _)| *other == slot && self.opl).map(|(_, value)| value.clone())
    }

    /// Whether a node gives the levels of a cumul function, itself or as a cell of an array of them.
    fn is_running(&self, node: &Node) -> bool {
        match &node.kind {
            Kind::Apply(parts) => self.is_running(&parts[0]),
            Kind::Lambda(inner) => self.is_running(&inner.body),
            Kind::Global(id) => {
                matches!(&self.machine.program.globals[*id].meaning, Meaning::Equal(value) if self.is_running(value))
            }
            kind => matches!(kind, Kind::Call(Toolkit::Running, _)),
        }
    }

    /// The body of a `λ` at an argument.
    fn body_at(&mut self, function: &Node, argument: &Value) -> Result<Option<Quote>> {
        match (&function.kind, self.definition(function)) {
            (_, Some(definition)) => self.body_at(&definition, argument),
            (Kind::Lambda(inner), _) if self.machine.admits(inner, argument)? => self.quote(&inner.body).map(Some),
            _ => Ok(None),
        }
    }

    fn quote(&mut self, node: &Node) -> Result<Quote> {
        if let Some(definition) = self.definition(node) {
            return self.quote(&definition);
        }
        let unnamed = matches!(node.kind, Kind::Local(_) | Kind::Literal(_));
        if unnamed || (node.grade == Grade::Data && !(self.name_data && mentions_global(node))) {
            let shown = self.machine.value(node).map(|value| self.show(&value))?;
            return Ok(Quote { named: shown.clone(), valued: shown, binds: Binds::Atom });
        }
        match &node.kind {
            Kind::Sum(parts) => {
                let mut terms = Terms::default();
                parts.iter().try_for_each(|(sign, part)| self.add_term(&mut terms, *sign, part))?;
                Ok(terms.quote())
            }
            Kind::Let(values, body) => self.enter(values).and_then(|()| self.quote(body)),
            Kind::Apply(parts) => {
                let argument = self.machine.value(&parts[1])?;
                if self.definition(&parts[0]).is_some_and(|function| self.is_running(&function)) {
                    return Ok(Quote { named: format!("the level at time {argument}"), ..self.leaf(node)? });
                }
                self.body_at(&parts[0], &argument)?.map_or_else(|| self.leaf(node), Ok)
            }
            Kind::Call(function, operands) => match (function, &operands[..]) {
                (Toolkit::Sum, [Node { kind: Kind::Lambda(inner), .. }]) => self.total(node, inner),
                (Toolkit::Min | Toolkit::Max, [Node { kind: Kind::Set(all), .. }]) if all.len() <= MOST_TERMS => {
                    let name = format!("{}{}", function.unicode(), if self.opl { "l" } else { " " });
                    self.call(&name, if self.opl { ["(", ")"] } else { ["{", "}"] }, all)
                }
                (Toolkit::Min | Toolkit::Max, [Node { kind: Kind::Call(Toolkit::Image, image), .. }])
                    if self.definition(&image[0]).is_some_and(|function| self.is_running(&function)) =>
                {
                    let (time, level) = (self.machine.extreme_between(*function, image), self.leaf(node)?);
                    Ok(Quote {
                        named: time.map_or(level.named, |(time, _)| format!("the level at time {time}")),
                        ..level
                    })
                }
                (Toolkit::Times | Toolkit::Divide | Toolkit::Div | Toolkit::Mod, [a, b]) => {
                    self.product(function.unicode(), a, b)
                }
                (Toolkit::Quot, [a, b]) if self.opl => self.product("div", a, b),
                (Toolkit::Rem, [a, b]) if self.opl => self.product("mod", a, b),
                (Toolkit::Abs | Toolkit::Sqrt | Toolkit::Pow | Toolkit::Floor | Toolkit::Ceil | Toolkit::Round, _) => {
                    self.call(function.unicode(), ["(", ")"], operands)
                }
                _ => self.leaf(node),
            },
            _ => self.leaf(node),
        }
    }

    fn leaf(&mut self, node: &Node) -> Result<Quote> {
        let value = self.machine.value(node)?;
        let named = match self.cell(node)? {
            Some(name) => name,
            None if self.relation == Some(node.span) => self.show(&value),
            None if matches!(node.kind, Kind::Conditional(_)) && !self.text(node).ends_with(')') => {
                format!("({})", self.text(node))
            }
            None => self.text(node),
        };
        Ok(Quote { named, valued: self.show(&value), binds: Binds::Atom })
    }

    /// The name of a global, or of a cell of one.
    fn cell(&mut self, node: &Node) -> Result<Option<String>> {
        Ok(match &node.kind {
            Kind::Local(_) => self.definition(node).map(|definition| self.cell(&definition)).transpose()?.flatten(),
            // The only bindings of a derived specification are intervals.
            Kind::Select(interval, field) if self.opl => {
                let function = if &**field == "present" { "presence" } else { field };
                self.cell(interval)?.map(|name| format!("{function}Of({name})"))
            }
            Kind::Global(id) => Some(self.machine.program.globals[*id].name.to_string()),
            Kind::Apply(parts)
                if self.definition(&parts[0]).is_some_and(|function| matches!(function.kind, Kind::Lambda(_))) =>
            {
                let argument = self.machine.value(&parts[1])?;
                self.body_at(&parts[0], &argument)?.map(|quote| quote.named)
            }
            Kind::Apply(parts) => {
                match (self.cell(&parts[0])?, self.machine.value(&parts[0])?, self.machine.value(&parts[1])?) {
                    (_, _, Value::Set(_) | Value::Described(_)) | (None, ..) => None,
                    (Some(name), Value::Set(function), argument) => match &*function {
                        Set::Table(table) => Some(self.cell_name(&name, &table.domain, &argument)),
                        other => Some(self.cell_name(&name, other, &argument)),
                    },
                    (Some(name), _, argument) => (!self.opl).then(|| self.cell_name(&name, &Set::empty(), &argument)),
                }
            }
            _ => None,
        })
    }

    fn product(&mut self, symbol: &str, a: &Node, b: &Node) -> Result<Quote> {
        let (a, b) = (self.quote(a)?, self.quote(b)?);
        Ok(Quote::new(Binds::Product, |form| {
            format!("{} {symbol} {}", form(&a, Binds::Product), form(&b, Binds::Atom))
        }))
    }

    fn call(&mut self, name: &str, [open, close]: [&str; 2], operands: &[Node]) -> Result<Quote> {
        let operands = operands.iter().map(|operand| self.quote(operand)).collect::<Result<Vec<_>>>()?;
        Ok(Quote::new(Binds::Atom, |form| {
            let operands: Vec<String> = operands.iter().map(|operand| form(operand, Binds::Sum)).collect();
            format!("{name}{open}{}{close}", operands.join(", "))
        }))
    }

    fn total(&mut self, node: &Node, inner: &Abstraction) -> Result<Quote> {
        let (mut terms, mut bindings) = (Terms::default(), Vec::new());
        // Only the terms that a report may show are kept.
        let mut not_zero = 0;
        self.machine.for_each(&inner.binder, |machine| {
            let counts = not_zero < MOST_TERMS && machine.value(&inner.body)? != Value::Int(0);
            not_zero += usize::from(counts);
            if counts || bindings.len() < MOST_TERMS {
                bindings.push(
                    inner
                        .binder
                        .declared
                        .iter()
                        .map(|(slot, _)| (*slot, machine.local(*slot).clone()))
                        .collect::<Vec<_>>(),
                );
            } else {
                terms.count += 1;
            }
            Ok(())
        })?;
        for binding in bindings {
            binding.into_iter().for_each(|(slot, value)| self.machine.bind(slot, value));
            self.add_term(&mut terms, Sign::Plus, &inner.body)?;
        }
        if terms.count == 0 { self.leaf(node) } else { Ok(terms.quote()) }
    }

    fn add_term(&mut self, terms: &mut Terms, sign: Sign, node: &Node) -> Result<()> {
        terms.count += 1;
        if terms.first.len() < MOST_TERMS {
            terms.first.push((sign, self.quote(node)?));
        }
        if terms.not_zero.len() < MOST_TERMS && self.machine.value(node)? != Value::Int(0) {
            terms.not_zero.push((sign, self.quote(node)?));
        }
        Ok(())
    }

    /// The text of a node, with values for the names that are bound around it.
    pub fn text(&self, node: &Node) -> String {
        self.source(node.span, &node.free)
    }

    /// The same for a part of an abstraction, whose own names stay.
    pub fn text_without(&self, node: &Node, inner: &Abstraction) -> String {
        let outer = node.free.iter().filter(|slot| inner.binder.declared.iter().all(|(own, _)| own != *slot));
        self.source(node.span, &outer.copied().collect::<Vec<_>>())
    }

    pub fn source(&self, span: Span, slots: &[Slot]) -> String {
        let file = self.machine.cx.file(span.file);
        let (mut rest, mut text) = (file.slice(span), String::new());
        while !rest.is_empty() && text.chars().count() <= LONGEST_TEXT {
            let (token, after) = rest.split_at(token_length(rest));
            let word = self.word(token, slots, text.ends_with('.') && !text.ends_with(".."));
            if !(word == " " && (text.is_empty() || text.ends_with(' '))) {
                text.push_str(&word);
            }
            rest = after;
        }
        format!("{}{}", text.trim_end(), if rest.is_empty() { "" } else { " ..." })
    }

    fn word(&self, token: &str, slots: &[Slot], field: bool) -> String {
        if token.chars().all(char::is_whitespace) {
            return " ".to_owned();
        }
        let name = token.replace("\\_", "_");
        let local = slots
            .iter()
            .rfind(|&&slot| *self.machine.program.slots[slot] == *name)
            .map(|&slot| self.machine.local(slot));
        let bound = self.bindings.iter().rfind(|(other, _)| **other == *name).filter(|_| self.opl || slots.is_empty());
        match (local, bound) {
            _ if field => name,
            (Some(Value::Set(_) | Value::Described(_)), _) => name,
            (Some(value), _) => self.show(value),
            (_, Some((_, value))) if value.as_set().is_none() => value.to_string(),
            _ if self.opl => token.to_owned(),
            _ => unicode(token).map_or(name, str::to_owned),
        }
    }
}

fn mentions_global(node: &Node) -> bool {
    !node.globals().is_empty()
}

/// The length of a name, a command of LaTeX, a quoted string, or else one character.
fn token_length(text: &str) -> usize {
    let mut characters = text.char_indices().peekable();
    let Some((_, first)) = characters.next() else { return 0 };
    if first == '"' {
        return text[1..].find('"').map_or(1, |end| end + 2);
    }
    if first == '\\' && characters.next().is_none_or(|(_, second)| !second.is_alphabetic()) {
        return characters.next().map_or(text.len(), |(end, _)| end);
    }
    if first != '\\' && first != '_' && !first.is_alphanumeric() {
        return first.len_utf8();
    }
    let ends = |&(at, next): &(usize, char)| !(next.is_alphanumeric() || next == '_' || text[at..].starts_with("\\_"));
    characters.find(ends).map_or(text.len(), |(end, _)| end)
}

/// How a report writes a piece of LaTeX.
fn unicode(token: &str) -> Option<&'static str> {
    const OTHERS: &str = r"\forall ∀ \exists ∃ \exists_1 ∃₁ \lambda λ \mu μ \land ∧ \lor ∨ \lnot ¬ \implies ⇒ \iff ⇔ @ •
        \spot • \mid | \cross × \langle ⟨ \rangle ⟩ \rimg ⦈ \emptyset ∅ \{ { \} } \IF if \THEN then \ELSE else \LET let \le ≤ \ge ≥";
    if ["~", "&", "\\\\", "\\,", "\\;", "\\:", "\\ ", "\\quad", "\\also"].contains(&token)
        || token.strip_prefix("\\t").is_some_and(|depth| depth.parse::<u8>().is_ok())
    {
        return Some(" ");
    }
    let toolkit = Toolkit::ALL.iter().map(|row| (row.1, row.2));
    let others = OTHERS.split_whitespace().step_by(2).zip(OTHERS.split_whitespace().skip(1).step_by(2));
    let mut all = toolkit.chain(Relation::ALL.iter().map(|row| (row.1, row.2))).chain(others);
    all.find(|(latex, _)| *latex == token).map(|(_, unicode)| unicode)
}
