//! Finds the formal parts of a document, with the pest grammar, and turns their text into tokens.

use pest::Parser;
use pest::iterators::Pair;
use rustc_hash::{FxHashMap, FxHashSet};

use super::token::{Bracket, Key, Kind, Token, meaning, reserved_word};
use crate::source::{Context, Diagnostic, Diagnostics, SourceFile, Span};
use crate::value::Name;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/z.pest"]
struct Grammar;

/// A formal part of a document.
pub(super) enum Part {
    Directive(Directive),
    Box(Frame),
    /// The opening of a box that `%%unchecked` hides.
    Unread(Span),
}

/// A line such as `%%inop \plusminus 3`.
pub(super) struct Directive {
    pub name: String,
    pub arguments: Vec<Token>,
    pub span: Span,
}

/// An environment, or a box of plain text.
pub(super) struct Frame {
    pub shape: Shape,
    /// The opening.
    pub span: Span,
    /// The name of a theorem.
    pub title: Option<Name>,
    /// They end with [`Key::End`].
    pub tokens: Vec<Token>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Paragraphs,
    Axioms,
    Schema,
    Theorem,
}

/// The formal parts of a document, in order, and whether it is plain text. Faults that leave the rest of it worth
/// reading go to `faults`.
pub(super) fn parts(
    cx: &Context,
    file: &SourceFile,
    faults: &mut Diagnostics,
) -> Result<(Vec<Part>, bool), Diagnostics> {
    let mut scanner = Scanner::new(file);
    scanner.document(cx, Rule::latex)?;
    if !scanner.found_box {
        scanner = Scanner::new(file);
        scanner.plain = true;
        scanner.document(cx, Rule::plain)?;
    }
    let Scanner { mut parts, errors, found_box, plain, .. } = scanner;
    if !found_box {
        let warning = Diagnostic::warning("z::empty", format!("`{}` holds no Z", file.name()))
            .help("formal text goes in the environments `zed`, `syntax`, `axdef`, `gendef` and `schema`");
        cx.warn(warning.at(file.line_span(1)));
    }
    let mut texts: Vec<&mut Vec<Token>> = parts
        .iter_mut()
        .filter_map(|part| if let Part::Box(frame) = part { Some(&mut frame.tokens) } else { None })
        .collect();
    settle_braces(&mut texts);
    faults.take(errors.or(()));
    Ok((parts, plain))
}

/// The tokens of a phrase that stands alone, as on the command line.
pub(super) fn phrase_tokens(file: &SourceFile) -> Result<Vec<Token>, Diagnostics> {
    let mut scanner = Scanner::new(file);
    let mut tokens = Vec::new();
    for pair in scanner.parse(Rule::phrase)?.into_inner() {
        scanner.token(pair, &mut tokens);
    }
    tokens.push(Token { kind: Kind::Key(Key::End), span: file.span(file.text.len(), file.text.len()) });
    settle_braces(&mut [&mut tokens]);
    scanner.errors.or(tokens)
}

struct Scanner<'a> {
    file: &'a SourceFile,
    parts: Vec<Part>,
    errors: Diagnostics,
    plain: bool,
    found_box: bool,
    /// `%%unchecked` is waiting for a box.
    unchecked: bool,
    /// So is `%builtin`.
    built_in: bool,
    /// The commands that stand for strings.
    strings: FxHashMap<&'a str, String>,
    /// Those that stand for names.
    aliases: FxHashMap<&'a str, &'a str>,
}

impl<'a> Scanner<'a> {
    fn new(file: &'a SourceFile) -> Self {
        Self {
            file,
            parts: Vec::new(),
            errors: Diagnostics::default(),
            plain: false,
            found_box: false,
            unchecked: false,
            built_in: false,
            strings: FxHashMap::default(),
            aliases: FxHashMap::default(),
        }
    }

    fn parse(&self, rule: Rule) -> Result<Pair<'a, Rule>, Diagnostic> {
        let parsed = Grammar::parse(rule, &self.file.text).ok().and_then(|mut pairs| pairs.next());
        parsed.ok_or_else(|| Diagnostic::internal("the grammar of Z documents refused a text"))
    }

    fn span(&self, pair: &Pair<Rule>) -> Span {
        self.file.span(pair.as_span().start(), pair.as_span().end())
    }

    fn document(&mut self, cx: &Context, rule: Rule) -> Result<(), Diagnostic> {
        let mut ended = false;
        for pair in self.parse(rule)?.into_inner() {
            match pair.as_rule() {
                Rule::end_document => ended = true,
                Rule::built_in => self.built_in = true,
                Rule::string_name => {
                    let mut parts = pair.into_inner();
                    self.strings.extend(parts.next().map(|name| name.as_str()).zip(parts.next().and_then(spell)));
                }
                Rule::name_alias => {
                    let mut parts = pair.into_inner().map(|part| part.as_str());
                    self.aliases.extend(parts.next().zip(parts.next()));
                }
                Rule::environment | Rule::theorem if ended => {
                    let start = pair.as_span().start();
                    let warning = Diagnostic::warning("z::after_end", r"Z after `\end{document}` is not read");
                    cx.warn(warning.at(self.file.span(start, start + r"\begin".len())));
                }
                Rule::environment | Rule::theorem | Rule::frame => self.frame(pair),
                Rule::foreign if !ended && std::mem::take(&mut self.unchecked) => {
                    self.parts.push(Part::Unread(self.span(&pair)))
                }
                Rule::foreign if !ended => {
                    let refusal =
                        Diagnostic::unsupported(format!("the formal text in `{}`", pair.as_str()), self.span(&pair));
                    self.errors.push(refusal.help("put `%%unchecked` on the line before it to leave it out"));
                }
                Rule::stray_end if !ended => self.errors.push(
                    Diagnostic::error("z::syntax", format!("`{}` closes nothing", pair.as_str())).at(self.span(&pair)),
                ),
                Rule::directive => self.directive(pair),
                _ => {}
            }
        }
        Ok(())
    }

    fn directive(&mut self, pair: Pair<Rule>) {
        let span = self.span(&pair);
        let mut inner = pair.into_inner();
        let name = inner.next().map_or("", |name| name.as_str()).to_owned();
        self.unchecked |= name == "unchecked";
        // Any other word after `%%` starts a comment, which need not be made of tokens.
        if matches!(name.as_str(), "inop" | "inrel" | "prerel" | "postop" | "ingen" | "pregen" | "ignore") {
            let mut arguments = Vec::new();
            inner.for_each(|pair| self.token(pair, &mut arguments));
            self.parts.push(Part::Directive(Directive { name, arguments, span }));
        }
    }

    fn frame(&mut self, pair: Pair<Rule>) {
        self.found_box = true;
        let mut inner = pair.into_inner();
        let Some(opening) = inner.next() else { return };
        let (span, name) = (self.span(&opening), environment_name(&opening));
        if std::mem::take(&mut self.built_in) {
            return;
        }
        if std::mem::take(&mut self.unchecked) {
            return self.parts.push(Part::Unread(span));
        }
        let shape = match (opening.as_rule(), name) {
            (Rule::theorem_begin, _) => Shape::Theorem,
            (Rule::schema_opening, _) | (_, "schema") => Shape::Schema,
            (Rule::axiom_opening, _) | (_, "axdef" | "gendef") => Shape::Axioms,
            _ => Shape::Paragraphs,
        };
        // Z/EVES writes how to use a theorem in front of its name.
        let title = opening.clone().into_inner().find(|part| part.as_rule() == Rule::theorem_title);
        let title = title.and_then(|title| title.as_str().split_whitespace().last()).map(|word| normalise(word).into());
        let mut tokens = Vec::new();
        for pair in inner {
            if matches!(pair.as_rule(), Rule::end | Rule::theorem_end | Rule::closing)
                && environment_name(&pair) == name
            {
                tokens.push(Token { kind: Kind::Key(Key::End), span: self.span(&pair) });
                return self.parts.push(Part::Box(Frame { shape, span, title, tokens }));
            }
            self.token(pair, &mut tokens);
        }
        let closer = if self.plain { "└".to_owned() } else { format!(r"\end{{{name}}}") };
        let error = Diagnostic::error("z::syntax", format!("`{}` is never closed", opening.as_str()));
        self.errors.push(error.at(span).help(format!("end it with `{closer}`")));
        let last = tokens.last().map_or(span, |token| token.span);
        tokens.push(Token { kind: Kind::Key(Key::End), span: Span { start: last.end, ..last } });
        self.parts.push(Part::Box(Frame { shape, span, title, tokens }));
    }

    fn token(&mut self, pair: Pair<Rule>, tokens: &mut Vec<Token>) {
        let (span, text) = (self.span(&pair), pair.as_str());
        let kind = match pair.as_rule() {
            Rule::directive => return self.directive(pair),
            Rule::new_line => {
                self.close_line(tokens);
                pair.into_inner().for_each(|directive| self.directive(directive));
                Ok(Kind::Key(Key::Break))
            }
            Rule::separator => {
                self.close_line(tokens);
                Ok(Kind::Key(Key::Break))
            }
            Rule::divider => Ok(Kind::Key(Key::Where)),
            Rule::operand => Ok(Kind::Key(Key::Operand)),
            Rule::integer => text.parse().map(Kind::Int).map_err(|_| "is too large: integers have 64 bits"),
            Rule::real => {
                let is_zero = text.split(['e', 'E']).take(1).all(|digits| digits.trim_matches(['0', '.']).is_empty());
                let real = text.parse().ok().filter(|value: &f64| value.is_normal() || is_zero);
                real.map(Kind::Real).ok_or("is too large or too small")
            }
            Rule::string => Ok(Kind::Text(unescape(&text[1..text.len() - 1]))),
            Rule::spelt => spell(pair).map(Kind::Text).ok_or("holds a code that is no character"),
            Rule::wrapped => Ok(meaning(&normalise(&pair.into_inner().map(|part| part.as_str()).collect::<String>()))),
            Rule::blackboard => {
                let rest = normalise(&text[r"\mathbb".len()..].replace(['{', '}'], ""));
                let (letter, subscript) = rest.split_at(1);
                Ok(meaning(&format!(r"\mathbb{{{letter}}}{subscript}")))
            }
            Rule::command if self.strings.contains_key(text) => Ok(Kind::Text(self.strings[text].clone())),
            Rule::command if self.aliases.contains_key(text.trim_end_matches('\'')) => {
                let command = text.trim_end_matches('\'');
                Ok(meaning(&normalise(&text.replace(command, self.aliases[command]))))
            }
            Rule::word | Rule::command | Rule::symbol => Ok(meaning(&normalise(text))),
            Rule::character => Ok(meaning(text)),
            _ => return,
        };
        match kind {
            Ok(kind) => tokens.push(Token { kind, span }),
            Err(fault) => self.errors.push(Diagnostic::error("z::literal", format!("`{text}` {fault}")).at(span)),
        }
    }

    /// At the end of a line in Unicode, a `*` that touches its operand is a closure and not a product.
    fn close_line(&self, tokens: &mut [Token]) {
        if let [.., before, last] = tokens
            && before.span.end == last.span.start
            && self.file.slice(last.span) == "*"
            && (self.plain || !self.file.slice(self.file.line_span(self.file.line(last.span.start))).is_ascii())
        {
            last.kind = meaning(r"\star");
        }
    }
}

fn environment_name<'i>(pair: &Pair<'i, Rule>) -> &'i str {
    pair.clone().into_inner().next().map_or("", |name| name.as_str())
}

/// One spelling for a name: `\_` is `_`, and every form of subscript is `_` and its characters.
fn normalise(text: &str) -> String {
    let mut name = String::with_capacity(text.len());
    let (mut lowered, mut braced) = (false, false);
    for character in text.replace(r"\_", "_").chars() {
        let digit = ('₀'..='₉').position(|digit| digit == character);
        match (character, digit) {
            (_, Some(digit)) => name.extend((!lowered).then_some('_').into_iter().chain([(b'0' + digit as u8).into()])),
            ('{', _) if name.ends_with('_') => braced = true,
            ('}', _) if braced => braced = false,
            ('↘', _) => name.push('_'),
            ('′', _) => name.push('\''),
            _ if character == '↖' || character.is_whitespace() => {}
            _ => name.push(character),
        }
        lowered = digit.is_some();
    }
    name
}

/// The escapes are OPL's.
fn unescape(text: &str) -> String {
    let mut characters = text.chars().peekable();
    let next = || match characters.next()? {
        '\\' => characters.next().and_then(|escaped| match escaped {
            'n' => Some('\n'),
            't' => Some('\t'),
            'r' => Some('\r'),
            'b' => Some('\u{8}'),
            'f' => Some('\u{c}'),
            '0'..='7' => {
                let more = std::iter::from_fn(|| characters.next_if(|digit| digit.is_digit(8))).take(2);
                let digits = std::iter::once(escaped).chain(more).filter_map(|digit| digit.to_digit(8));
                char::from_u32(digits.fold(0, |code, digit| code * 8 + digit))
            }
            other => Some(other),
        }),
        other => Some(other),
    };
    std::iter::from_fn(next).collect()
}

fn spell(pair: Pair<Rule>) -> Option<String> {
    let piece = |piece: Pair<Rule>| match piece.as_str().strip_prefix(r"\ch{") {
        Some(code) => char::from_u32(code.trim_end_matches('}').parse().ok()?).map(String::from),
        None => Some(piece.as_str().to_owned()),
    };
    pair.into_inner().map(piece).collect()
}

/// Bare braces only group in a document that writes its sets `\{ \}`. In any other they are sets.
fn settle_braces(texts: &mut [&mut Vec<Token>]) {
    let escapes = texts.iter().any(|tokens| tokens.iter().any(|token| token.is(Key::Open(Bracket::Set))));
    for tokens in texts {
        bracket_superscripts(tokens);
        tokens.retain_mut(|token| {
            token.kind = Kind::Key(match token.key() {
                Some(Key::Open(Bracket::Group)) => Key::Open(Bracket::Set),
                Some(Key::Close(Bracket::Group)) => Key::Close(Bracket::Set),
                _ => return true,
            });
            !escapes
        });
    }
}

/// The braces of `R^{k}` are brackets in any document.
fn bracket_superscripts(tokens: &mut [Token]) {
    let (mut open, mut after_caret) = (Vec::new(), false);
    for token in tokens {
        let is_superscript = match token.key() {
            Some(Key::Open(Bracket::Group)) => {
                open.push(after_caret);
                after_caret
            }
            Some(Key::Close(Bracket::Group)) => open.pop() == Some(true),
            _ => false,
        };
        after_caret = token.is(Key::Caret);
        if is_superscript {
            token.kind = meaning(if token.nesting() > 0 { "(" } else { ")" });
        }
    }
}

/// Adds the reserved words that these tokens use as names: no operator stands where they do.
pub(super) fn note_declared_words(tokens: &[Token], declared: &mut FxHashSet<Name>) {
    let mut in_free_type = false;
    for (at, token) in tokens.iter().enumerate() {
        let key = |at: Option<usize>| tokens.get(at?)?.key();
        let (before, after) = (key(at.checked_sub(1)), key(Some(at + 1)));
        in_free_type |= token.is(Key::Branches);
        let Some(word) = token.name().filter(|word| reserved_word(word).is_some()) else { continue };
        let follows = matches!(
            after,
            Some(Key::Colon | Key::Comma | Key::Abbreviates | Key::Defines | Key::Branches | Key::Close(_))
        );
        if follows || before == Some(Key::Branches) || (in_free_type && before == Some(Key::Bar)) {
            declared.insert(word.clone());
        }
    }
}
