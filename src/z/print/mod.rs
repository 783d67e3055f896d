//! Prints Z, in LaTeX or in Unicode, in a form that [`read`](super::read) takes back.

mod phrase;

use std::fmt::Write;

use std::cell::RefCell;
use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use self::phrase::Level;
use super::tree::{Declaration, Ident, ParagraphKind, Pred, SchemaKind, SchemaText, Toolkit};
use crate::source::Span;
use crate::source::layout::{Doc, Paper};
use crate::value::{Name, Value};

/// The two ways of writing Z.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Markup {
    Latex,
    Unicode,
}

/// Whether the labels of OPL statements are printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Labels {
    Shown,
    Hidden,
}

/// Gives the lines of comment that go in front of the predicate at a span.
pub(crate) type Remarks<'a> = &'a mut dyn FnMut(Span) -> Vec<String>;

/// Prints the paragraphs of one document, and notes what they use.
pub(crate) struct Printer {
    markup: Markup,
    labels: Labels,
    /// The names that the document declares. A word of Z that is among them is written as a command instead.
    declared: FxHashSet<Name>,
    symbols: Vec<Toolkit>,
    mentions: Vec<Name>,
    /// The command for each string so far, with its spelling.
    strings: IndexMap<String, String>,
    /// The number of components and the position of each selection from a tuple so far.
    projections: BTreeSet<(usize, usize)>,
    aliased: RefCell<BTreeSet<String>>,
}

impl Printer {
    pub fn new(markup: Markup, labels: Labels, declared: impl IntoIterator<Item = Name>) -> Printer {
        Printer {
            markup,
            labels,
            declared: declared.into_iter().collect(),
            symbols: Vec::new(),
            mentions: Vec::new(),
            strings: IndexMap::new(),
            projections: BTreeSet::new(),
            aliased: RefCell::default(),
        }
    }

    /// The symbols of the toolkit that have been printed.
    pub fn symbols(&self) -> &[Toolkit] {
        &self.symbols
    }

    /// In LaTeX a string is a command, as `fuzz` has no strings. These are the commands so far, each with its definition.
    pub fn strings(&self) -> &IndexMap<String, String> {
        &self.strings
    }

    /// The definition of each function that has been printed for a component of a tuple.
    pub fn projections(&self) -> Vec<String> {
        let define = |&(count, position): &(usize, usize)| {
            let each = |part: fn(usize) -> String, between| (1..=count).map(part).collect::<Vec<_>>().join(between);
            let (sets, names) = (each(|at| format!("X{at}"), ", "), each(|at| format!("x{at} : X{at}"), "; "));
            format!(r"part{0}of{count}[{sets}] == (\lambda {names} @ x{0})", position + 1)
        };
        self.projections.iter().map(define).collect()
    }

    /// `fuzz` lets no name start with `_`, and no global be a word of the toolkit. In LaTeX such a name is a command.
    pub fn alias(&self, name: &str) -> Option<String> {
        let is_taken = crate::z::tree::STANDARD_WORDS.contains(&name) && self.declared.contains(name);
        if self.markup != Markup::Latex || !(is_taken || name.starts_with('_')) {
            return None;
        }
        let letters = name.bytes().enumerate().map(|(at, byte)| match byte {
            b'_' => "XU".to_owned(),
            b'X' => "XX".to_owned(),
            b'0'..=b'9' => format!("X{}", char::from(byte - b'0' + b'A')),
            _ => char::from(if at == 0 { byte.to_ascii_uppercase() } else { byte }).to_string(),
        });
        Some(format!(r"\name{}", letters.collect::<String>()))
    }

    /// Each command that has been printed for a name, with that name in LaTeX.
    pub fn aliases(&self) -> Vec<(String, String)> {
        self.aliased.borrow().iter().filter_map(|name| Some((self.alias(name)?, name.replace('_', r"\_")))).collect()
    }

    /// The names that the sets of some declarations mention.
    pub fn mentions(&mut self, declarations: &[Declaration]) -> Vec<Name> {
        self.mentions.clear();
        self.declarations(declarations);
        std::mem::take(&mut self.mentions)
    }

    /// A predicate on its own.
    pub fn predicate(&mut self, pred: &Pred) -> String {
        render(&self.pred(pred, Level::Open), self.markup).join("\n")
    }

    /// A paragraph in its box, ending in a line break.
    pub fn paragraph(&mut self, paragraph: &ParagraphKind, remarks: Remarks) -> String {
        match paragraph {
            ParagraphKind::Axiomatic { generics, text } => {
                let (environment, top) = if generics.is_empty() { ("axdef", "╷") } else { ("gendef", "╷═ ") };
                let formals = self.formals(generics);
                self.boxed(environment, (&formals, &format!("{top}{formals}")), text, remarks)
            }
            ParagraphKind::Schema { name, generics, body } if matches!(body.kind, SchemaKind::Text(_)) => {
                let SchemaKind::Text(text) = &body.kind else { return String::new() };
                let (name, formals) = (self.spelling(&name.name), self.formals(generics));
                self.boxed(
                    "schema",
                    (&format!("{{{name}}}{formals}"), &format!("┌─ {name}{formals} {RULE}")),
                    text,
                    remarks,
                )
            }
            _ => self.unboxed(std::slice::from_ref(&paragraph)),
        }
    }

    /// Paragraphs that have no box of their own, together.
    pub fn unboxed(&mut self, paragraphs: &[&ParagraphKind]) -> String {
        let items: Vec<_> = paragraphs.iter().map(|paragraph| item(&self.line(paragraph), self.markup)).collect();
        match self.markup {
            Markup::Latex => format!("\\begin{{zed}}\n{}\\end{{zed}}\n", self.stacked(items, false)),
            Markup::Unicode => {
                format!("─\n{}└\n", self.stacked(items, false).replace("\n│", "\n ").replacen('│', " ", 1))
            }
        }
    }

    fn line(&mut self, paragraph: &ParagraphKind) -> Doc {
        let defined = |this: &Self, name: &Ident, generics: &[Ident], sign: Doc, value: Doc| {
            let formals = Doc::text(&this.formals(generics));
            Doc::group([this.name(&name.name), formals, Doc::text(" "), sign, Doc::SOFT, value])
        };
        match paragraph {
            ParagraphKind::Given(names) => Doc::text(&self.formals(names)),
            ParagraphKind::FreeType { name, constants, constructors } => {
                let mut constants: Vec<String> =
                    constants.iter().map(|constant| self.spelling(&constant.name)).collect();
                for (constructor, set) in constructors {
                    let parts = [
                        self.name(&constructor.name),
                        self.sign(r" \ldata ", " ⟪"),
                        self.expr(set, Level::Open),
                        self.sign(r" \rdata", "⟫"),
                    ];
                    constants.push(render(&Doc::concat(parts), self.markup).join(" "));
                }
                defined(self, name, &[], Doc::text("::="), Doc::text(&constants.join(" | ")))
            }
            ParagraphKind::Abbreviation { name, generics, value } => {
                let value = self.expr(value, Level::Open);
                defined(self, name, generics, Doc::text("=="), value)
            }
            ParagraphKind::Schema { name, generics, body } => {
                let body = self.schema(body, Level::Open);
                defined(self, name, generics, self.sign(r"\defs", "≙"), body)
            }
            ParagraphKind::Constraint(pred) => self.pred(pred, Level::Open),
            ParagraphKind::Axiomatic { .. } => Doc::text(""),
        }
    }

    /// `top` is what follows LaTeX's `\begin`, and the top line in Unicode.
    fn boxed(&mut self, environment: &str, top: (&str, &str), text: &SchemaText, remarks: Remarks) -> String {
        let declarations = self.declarations(&text.declarations).iter().map(|doc| render(doc, self.markup)).collect();
        let predicates = text.predicates.iter().map(|pred| {
            let doc = self.pred(pred, Level::Open);
            remarks(pred.span).iter().map(|remark| format!("% {remark}")).chain(item(&doc, self.markup)).collect()
        });
        let predicates: Vec<Vec<String>> = predicates.collect();
        let (open, divider, close) = match self.markup {
            Markup::Latex => {
                (format!("\\begin{{{environment}}}{}", top.0), r"\where".to_owned(), format!("\\end{{{environment}}}"))
            }
            Markup::Unicode if environment == "schema" => (top.1.to_owned(), "├──────".to_owned(), format!("└─{RULE}")),
            Markup::Unicode => (top.1.to_owned(), "├──────".to_owned(), "└".to_owned()),
        };
        let mut out = format!("{open}\n{}", self.stacked(declarations, false));
        if !predicates.is_empty() {
            out += &format!("{divider}\n{}", self.stacked(predicates, environment == "schema"));
        }
        out + &close + "\n"
    }

    /// Items one below another; `airy` leaves a little room between them.
    fn stacked(&self, items: Vec<Vec<String>>, airy: bool) -> String {
        let (margin, between) = match (self.markup, airy) {
            (Markup::Latex, true) => ("  ", "\n\\also\n"),
            (Markup::Latex, false) => ("  ", " \\\\\n"),
            (Markup::Unicode, true) => ("│ ", "\n│\n"),
            (Markup::Unicode, false) => ("│ ", "\n"),
        };
        let items =
            items.iter().map(|lines| lines.iter().map(|line| format!("{margin}{line}")).collect::<Vec<_>>().join("\n"));
        items
            .map(|item| item + between)
            .collect::<String>()
            .strip_suffix(between)
            .map_or(String::new(), |all| format!("{all}\n"))
    }

    fn formals(&self, names: &[Ident]) -> String {
        let names: Vec<String> = names.iter().map(|name| self.spelling(&name.name)).collect();
        if names.is_empty() { String::new() } else { format!("[{}]", names.join(", ")) }
    }

    /// A name in this markup. A digit after a last `_` is a subscript.
    pub fn spelling(&self, name: &str) -> String {
        let word = name.trim_end_matches('\'');
        if let Some(command) = self.alias(word) {
            self.aliased.borrow_mut().insert(word.to_owned());
            return command + &name[word.len()..];
        }
        let subscript = name.rsplit_once('_').filter(|(base, digit)| {
            base.ends_with(|last: char| last.is_alphanumeric()) && matches!(digit.as_bytes(), [b'0'..=b'9'])
        });
        match (self.markup, subscript) {
            (Markup::Latex, Some((base, digit))) => format!("{}_{digit}", base.replace('_', r"\_")),
            (Markup::Latex, None) => name.replace('_', r"\_"),
            (Markup::Unicode, Some((base, digit))) => {
                base.chars().chain(digit.bytes().filter_map(|digit| ('₀'..='₉').nth((digit - b'0').into()))).collect()
            }
            (Markup::Unicode, None) => name.to_owned(),
        }
    }

    fn name(&self, name: &str) -> Doc {
        Doc::markup(self.spelling(name), name.chars().count())
    }

    fn mention(&mut self, name: &Name) -> Doc {
        self.mentions.push(name.clone());
        self.name(name)
    }

    fn sign(&self, latex: &str, unicode: &str) -> Doc {
        Doc::markup(if self.markup == Markup::Latex { latex } else { unicode }, unicode.chars().count())
    }

    /// A sign that is a word in some markup, which the document may have taken as a name.
    fn keyword(&self, latex: &str, unicode: &str) -> Doc {
        match (self.declared.contains(unicode), latex.starts_with('\\')) {
            (false, _) => self.sign(latex, unicode),
            (true, true) => Doc::markup(latex, unicode.len()),
            (true, false) => Doc::markup(format!("\\{latex}"), unicode.len()),
        }
    }

    fn symbol(&mut self, symbol: Toolkit) -> Doc {
        if !self.symbols.contains(&symbol) {
            self.symbols.push(symbol);
        }
        self.keyword(symbol.latex(), symbol.unicode())
    }

    /// In LaTeX, a character that TeX or the reader could take for something else goes by its number.
    fn string(&mut self, text: &str) -> Doc {
        self.symbol(Toolkit::Strings);
        let quoted = Value::string(text).to_string();
        let mut spelt = String::from(r"\str{");
        for character in text.chars() {
            if character.is_ascii_alphanumeric() || " .,:;!?()+-*/=@[]".contains(character) {
                spelt.push(character);
            } else {
                let _ = write!(spelt, "\\ch{{{}}}", u32::from(character));
            }
        }
        spelt.push('}');
        const DIGITS: [&str; 10] = ["Zero", "One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine"];
        let mut command = String::from(r"\str");
        for word in text.split(|character: char| !character.is_ascii_alphanumeric()) {
            for (at, character) in word.char_indices() {
                match character.to_digit(10) {
                    Some(digit) => command += DIGITS[digit as usize],
                    None => command.push(if at == 0 { character.to_ascii_uppercase() } else { character }),
                }
            }
        }
        // Texts may differ in characters that a command cannot have.
        if command.len() == r"\str".len() || self.strings.get(&command).is_some_and(|other| *other != spelt) {
            let nibbles = text.bytes().flat_map(|byte| [byte >> 4, byte & 15]);
            command.extend(['X'].into_iter().chain(nibbles.map(|nibble| char::from(b'a' + nibble))));
        }
        while self.strings.get(&command).is_some_and(|other| *other != spelt) {
            command.push('X');
        }
        let doc = self.sign(&command, &quoted);
        if self.markup == Markup::Latex {
            self.strings.insert(command, spelt);
        }
        doc
    }
}

/// Ends the comment that holds a label, within a line of LaTeX.
const AFTER_LABEL: &str = "\n    ";
const RULE: &str = "────────────────────────────────────────";

/// The lines of a predicate. One that started with a minus sign would carry on the predicate above it.
fn item(doc: &Doc, markup: Markup) -> Vec<String> {
    let mut lines = render(doc, markup);
    let first = lines.iter_mut().find(|line| !line.starts_with('%') || line.contains('\n'));
    let opening = first.and_then(|line| {
        let label = if line.starts_with('%') { line.find(AFTER_LABEL)? + AFTER_LABEL.len() } else { 0 };
        line[label..].starts_with(['-', '−']).then(|| line.insert(label, '('))
    });
    if let (Some(()), Some(last)) = (opening, lines.last_mut()) {
        last.push(')');
    }
    lines
}

/// The width is as a reader sees it; LaTeX's article takes a little more. `\t` takes one digit.
const PAPER: Paper = Paper { width: 76, step: 2, deepest: 9 };

/// The lines, with the markup that ends each but the last, and indents each but the first.
fn render(doc: &Doc, markup: Markup) -> Vec<String> {
    let lines = doc.lines(PAPER);
    let marked = |(at, (steps, line)): (usize, &(usize, String))| match markup {
        Markup::Latex => {
            let indent = if at > 0 { format!("\\t{steps} ") } else { String::new() };
            indent + line + if at + 1 < lines.len() { r" \\" } else { "" }
        }
        Markup::Unicode => "  ".repeat(*steps) + line,
    };
    lines.iter().enumerate().map(marked).collect()
}
