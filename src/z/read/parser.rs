//! A cursor over the tokens of one box, and the wording of syntax errors.

use super::notation::{Fixity, Notation};
use super::token::{Bracket, Key, Kind, Token};
use crate::source::{Context, Diagnostic, Diagnostics, Limit, Span};
use crate::z::syntax::{Form, Phrase};
use crate::z::tree::Ident;

pub(super) type Parsed<T> = Result<T, Diagnostic>;

/// Never looks back, so its work is linear in the tokens.
pub(super) struct Parser<'a> {
    pub cx: &'a Context,
    pub notation: &'a mut Notation,
    pub errors: &'a mut Diagnostics,
    /// They end with [`Key::End`], which is never passed.
    tokens: Vec<Token>,
    at: usize,
    depth: u64,
    /// The last argument that an application took from a new line, where a separator may be missing.
    pub run_on: Option<Span>,
    /// Each `ΔS` and `ΞS` of the paragraph so far.
    pub changes: Vec<Ident>,
}

impl<'a> Parser<'a> {
    pub fn new(cx: &'a Context, notation: &'a mut Notation, errors: &'a mut Diagnostics, tokens: Vec<Token>) -> Self {
        Self { cx, notation, errors, tokens, at: 0, depth: 0, run_on: None, changes: Vec::new() }
    }

    pub fn ahead(&self, distance: usize) -> &Token {
        &self.tokens[(self.at + distance).min(self.tokens.len() - 1)]
    }

    pub fn peek(&self) -> &Token {
        self.ahead(0)
    }

    pub fn fixity(&self) -> Option<Fixity> {
        self.notation.fixity(self.peek())
    }

    pub fn advance(&mut self) -> Span {
        let span = self.peek().span;
        self.at = (self.at + 1).min(self.tokens.len() - 1);
        span
    }

    /// The span from `start` to the last token that was read.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.at.saturating_sub(1)].span)
    }

    pub fn eat(&mut self, key: Key) -> bool {
        let found = self.peek().is(key);
        if found {
            self.advance();
        }
        found
    }

    /// Passes `\\`, `\also` or `;`.
    pub fn eat_separator(&mut self) -> bool {
        self.eat(Key::Break) || self.eat(Key::Also) || self.eat(Key::Semicolon)
    }

    pub fn expect(&mut self, key: Key, wanted: &str) -> Parsed<()> {
        if self.eat(key) { Ok(()) } else { Err(self.unexpected(wanted)) }
    }

    pub fn close(&mut self, bracket: Bracket, opened: Span) -> Parsed<()> {
        self.expect(Key::Close(bracket), bracket.closer()).map_err(|error| error.label(opened, "opened here"))
    }

    /// Any name, operators included.
    pub fn symbol(&mut self, wanted: &str) -> Parsed<Ident> {
        let name = self.peek().name().cloned().ok_or_else(|| self.unexpected(wanted))?;
        Ok(Ident { name, span: self.advance() })
    }

    /// A name that is no operator.
    pub fn name(&mut self) -> Parsed<Ident> {
        if self.fixity().is_some() { Err(self.unexpected("a name")) } else { self.symbol("a name") }
    }

    /// One or more of something, with `separator` between them.
    pub fn list<T>(&mut self, separator: Key, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Runs a rule that may call itself, within the limit on nesting.
    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.within_nesting(self.depth + 1, self.peek().span)?;
        self.depth += 1;
        let result = rule(self);
        self.depth -= 1;
        result
    }

    /// The phrase that runs from `start` to here.
    pub fn finish(&self, form: Form, start: Span) -> Parsed<Phrase> {
        let height = form.height();
        self.within_nesting(height as u64, start)?;
        Ok(Phrase { form, span: self.since(start), height, bracketed: false })
    }

    fn within_nesting(&self, depth: u64, span: Span) -> Parsed<()> {
        self.cx.limits.check(Limit::Nesting, depth, || "the nesting of this formula".into()).map_err(|e| e.at(span))
    }

    /// The items of one part of a box, up to `\where` or the end. After an error it goes on with the next item.
    pub fn items<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Vec<T> {
        let mut items = Vec::new();
        while !self.at_boundary() && !self.errors.is_full() {
            let start = self.at;
            self.run_on = None;
            let parsed = item(self).and_then(|parsed| {
                let ended = self.eat_separator() || self.at_boundary();
                if ended { Ok(parsed) } else { Err(self.unexpected(r"an operator, or `\\` before what follows")) }
            });
            match parsed {
                Ok(parsed) => items.push(parsed),
                Err(error) => {
                    self.errors.push(error);
                    self.skip_item(start);
                }
            }
        }
        items
    }

    fn at_boundary(&self) -> bool {
        matches!(self.peek().key(), Some(Key::End | Key::Where))
    }

    fn skip_item(&mut self, start: usize) {
        let mut depth: i64 = self.tokens[start..self.at].iter().map(Token::nesting).sum();
        while !self.at_boundary() {
            let ends = self.peek().is(Key::Also) || (depth <= 0 && self.peek().is_break());
            depth += self.peek().nesting();
            self.advance();
            if ends {
                break;
            }
        }
    }

    pub fn unexpected(&self, wanted: &str) -> Diagnostic {
        let token = self.peek();
        let text = self.cx.text(token.span);
        let found = match (&token.kind, text.trim()) {
            (Kind::Key(Key::End), "") => "the end".to_owned(),
            (Kind::Key(Key::Break), text) if !text.starts_with('\\') => "the end of the line".to_owned(),
            (_, text) => format!("`{text}`"),
        };
        let error = Diagnostic::error("z::syntax", format!("expected {wanted}, but found {found}")).at(token.span);
        match (self.run_on, token.key()) {
            (Some(span), _) => error
                .label(span, "this goes on from the line before")
                .help(r"if it starts a new declaration or predicate, end the line before with `\\`"),
            (_, Some(Key::Abbreviates)) => error.help("`==` defines a name; equality is `=`").fix(token.span, "="),
            _ => error,
        }
    }
}
