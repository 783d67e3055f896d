//! The forms that take names or brackets of their own: hiding, renaming, `θ` and iteration.

use super::library;
use super::parser::{Parsed, Parser};
use super::token::{Bracket, Key};
use crate::z::syntax::{Form, Phrase};
use crate::z::tree::Ident;

impl Parser<'_> {
    /// `\hide (x, y)`.
    pub(super) fn hiding(&mut self, schema: Phrase) -> Parsed<Form> {
        self.advance();
        let opened = self.peek().span;
        self.expect(Key::Open(Bracket::Round), "`(` and the names to hide")?;
        let names = self.list(Key::Comma, Self::declared_name)?;
        self.close(Bracket::Round, opened).map(|()| Form::Hide(schema.into(), names))
    }

    /// `[A, B]` after a generic name, if it is there.
    pub(super) fn actuals(&mut self) -> Parsed<Vec<Phrase>> {
        let opened = self.peek().span;
        if self.at_renaming() || self.at_schema_text() || !self.eat(Key::Open(Bracket::Square)) {
            return Ok(Vec::new());
        }
        let actuals = self.list(Key::Comma, Self::expression)?;
        self.close(Bracket::Square, opened).map(|()| actuals)
    }

    /// Whether `[x, y :` or `[S |` comes next, as no actuals start.
    pub(super) fn at_schema_text(&self) -> bool {
        let mut after =
            (1..).map(|at| self.ahead(at)).skip_while(|token| token.name().is_some() || token.is(Key::Comma));
        self.peek().is(Key::Open(Bracket::Square))
            && matches!(after.next().and_then(|token| token.key()), Some(Key::Colon | Key::Bar | Key::Semicolon))
    }

    pub(super) fn at_renaming(&self) -> bool {
        self.peek().is(Key::Open(Bracket::Square)) && self.ahead(2).name().is_some_and(|name| &**name == "/")
    }

    /// `[new / old, ...]`.
    pub(super) fn renaming(&mut self, schema: Phrase) -> Parsed<Phrase> {
        let (start, opened) = (schema.span, self.advance());
        let pairs = self.list(Key::Comma, |this| {
            let new = this.name()?;
            if this.peek().name().is_none_or(|name| &**name != "/") {
                return Err(this.unexpected("`/` and the old name"));
            }
            this.advance();
            Ok((new, this.name()?))
        })?;
        self.close(Bracket::Square, opened)?;
        self.finish(Form::Renamed(schema.into(), pairs), start)
    }

    pub(super) fn theta(&mut self) -> Parsed<Phrase> {
        let start = self.advance();
        let mut schema = self.nested(Self::reference)?;
        if self.at_renaming() {
            schema = self.renaming(schema)?;
        }
        self.finish(Form::Theta(schema.into()), start)
    }

    /// `R^k`, or `R \bsup k \esup`.
    pub(super) fn iteration(&mut self, relation: Phrase) -> Parsed<Phrase> {
        let (start, is_caret, span) = (relation.span, self.peek().is(Key::Caret), self.advance());
        let times = if is_caret { self.nested(Self::atom)? } else { self.expression()? };
        if !is_caret {
            self.close(Bracket::Superscript, span)?;
        }
        self.finish(Form::Operator(Ident { name: library::ITERATE.into(), span }, vec![times, relation]), start)
    }
}
