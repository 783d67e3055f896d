//! Boxes, paragraphs and declarations.

use super::document::Shape;
use super::notation::Fixity;
use super::parser::{Parsed, Parser};
use super::token::{Bracket, Key, Kind};
use crate::source::{Diagnostic, Span};
use crate::value::Name;
use crate::z::syntax::{Entry, Form, Item, ItemKind, Phrase, Text};
use crate::z::tree::{Ident, Quantifier};

impl Parser<'_> {
    /// The paragraphs of the box that opens at `start`.
    pub(super) fn frame(&mut self, shape: Shape, start: Span, title: Option<Name>) -> Parsed<Vec<Item>> {
        let kind = match shape {
            Shape::Paragraphs => {
                let items = self.items(Self::paragraph).into_iter().flatten().collect();
                return self.end().map(|()| items);
            }
            Shape::Theorem => {
                let generics = if self.at_formals() { self.generics()? } else { Vec::new() };
                self.eat_separator();
                let hypothesis = self.hypothesis()?;
                let parts = self.separated(Self::phrase)?;
                let claim = self.finish(Form::And(parts), start)?;
                self.end()?;
                ItemKind::Conjecture(title, generics, self.assuming(hypothesis, claim, start)?)
            }
            Shape::Axioms => ItemKind::Axiomatic(self.generics()?, self.boxed_text()?),
            Shape::Schema => {
                let braced = self.eat(Key::Open(Bracket::Set));
                let name = self.symbol("the schema's name")?;
                if braced {
                    self.expect(Key::Close(Bracket::Set), "`}`")?;
                }
                let generics = self.generics()?;
                let text = self.boxed_text()?;
                ItemKind::Definition { name, generics, value: self.finish(Form::Schema(text), start)?, schema: true }
            }
        };
        Ok(vec![Item { kind, span: start.to(self.peek().span), changes: std::mem::take(&mut self.changes) }])
    }

    /// Whether `[X, Y]` comes next, and not a schema text.
    fn at_formals(&self) -> bool {
        self.peek().is(Key::Open(Bracket::Square))
            && matches!(self.ahead(2).key(), Some(Key::Comma | Key::Close(_)))
            && (1..)
                .map(|at| self.ahead(at))
                .find(|token| token.name().is_none() && !token.is(Key::Comma))
                .is_some_and(|token| token.is(Key::Close(Bracket::Square)))
    }

    /// Whether the paragraph that starts here has a `⊢`.
    fn at_conjecture(&self) -> bool {
        let mut line = (0..).map(|at| self.ahead(at)).take_while(|token| !token.is_break() && !token.is(Key::End));
        line.any(|token| token.is(Key::Turnstile))
    }

    /// What stands before a `⊢`, and the `⊢` itself.
    fn hypothesis(&mut self) -> Parsed<Option<Text>> {
        if !self.at_conjecture() || self.eat(Key::Turnstile) {
            return Ok(None);
        }
        let text = self.text()?;
        self.expect(Key::Turnstile, r"`\vdash`").map(|()| Some(text))
    }

    fn assuming(&self, hypothesis: Option<Text>, claim: Phrase, start: Span) -> Parsed<Phrase> {
        match hypothesis {
            Some(text) => self.finish(Form::Quantified(Quantifier::All, text, claim.into()), start),
            None => Ok(claim),
        }
    }

    fn end(&mut self) -> Parsed<()> {
        if self.errors.is_full() { Ok(()) } else { self.expect(Key::End, "the end of the box") }
    }

    fn boxed_text(&mut self) -> Parsed<Text> {
        self.eat_separator();
        let entries = self.items(Self::entry);
        let predicates = if self.eat(Key::Where) { self.items(Self::phrase) } else { Vec::new() };
        self.end().map(|()| Text { entries, predicates })
    }

    /// `[X, Y]`, if it is there.
    fn generics(&mut self) -> Parsed<Vec<Ident>> {
        let opened = self.peek().span;
        if !self.eat(Key::Open(Bracket::Square)) {
            return Ok(Vec::new());
        }
        let names = self.list(Key::Comma, Self::name)?;
        self.close(Bracket::Square, opened).map(|()| names)
    }

    /// A paragraph of a `zed` environment, unless it only speaks of syntax.
    fn paragraph(&mut self) -> Parsed<Option<Item>> {
        let start = self.peek().span;
        let kind = if self.at_word(&["section", "SECTION"]) && self.ahead(1).name().is_some() && !self.at_operator(1) {
            while !self.peek().is_break() && !self.peek().is(Key::End) {
                self.advance();
            }
            return Ok(None);
        } else if self.at_template() {
            return self.template().map(|()| None);
        } else if self.at_conjecture() {
            let name = if self.ahead(1).is(Key::Abbreviates) { Some(self.name()?.name) } else { None };
            self.eat(Key::Abbreviates);
            let generics = if self.at_formals() { self.generics()? } else { Vec::new() };
            let (hypothesis, claim) = (self.hypothesis()?, self.phrase()?);
            ItemKind::Conjecture(name, generics, self.assuming(hypothesis, claim, start)?)
        } else if self.peek().is(Key::Open(Bracket::Square)) {
            ItemKind::Given(self.generics()?)
        } else if self.ahead(1).is(Key::Branches) {
            let name = self.name()?;
            self.advance();
            ItemKind::FreeType(name, self.list(Key::Bar, Self::branch)?)
        } else if self.at_definition() {
            self.definition()?
        } else {
            ItemKind::Constraint(self.phrase()?)
        };
        Ok(Some(Item { kind, span: self.since(start), changes: std::mem::take(&mut self.changes) }))
    }

    /// A constant of a free type, or a constructor with its set.
    fn branch(&mut self) -> Parsed<(Ident, Option<Phrase>)> {
        let (name, opened) = (self.declared_name()?, self.peek().span);
        if !self.eat(Key::Open(Bracket::Data)) {
            return Ok((name, None));
        }
        let set = self.expression()?;
        self.close(Bracket::Data, opened).map(|()| (name, Some(set)))
    }

    fn at_word(&self, words: &[&str]) -> bool {
        self.peek().name().is_some_and(|name| words.contains(&name.trim_start_matches('\\')))
    }

    fn at_operator(&self, distance: usize) -> bool {
        self.notation.fixity(self.ahead(distance)).is_some()
    }

    /// The first key from here on that cannot be part of what a definition defines is `==` or `\defs`.
    fn at_definition(&self) -> bool {
        use Bracket::{Round, Square};
        let on_left = |key: &Key| matches!(key, Key::Comma | Key::Operand | Key::Open(Round | Square) | Key::Close(_));
        let mut keys = (0..).filter_map(|distance| self.ahead(distance).key());
        matches!(keys.find(|key| !on_left(key)), Some(Key::Abbreviates | Key::Defines))
    }

    fn definition(&mut self) -> Parsed<ItemKind> {
        let (name, generics) = if self.fixity() == Some(Fixity::PrefixGeneric) && !self.at_operator_name() {
            (self.symbol("a name")?, vec![self.name()?])
        } else if !self.at_operator_name() && self.notation.fixity(self.ahead(1)) == Some(Fixity::InfixGeneric) {
            let left = self.name()?;
            (self.symbol("a name")?, vec![left, self.name()?])
        } else {
            (self.declared_name()?, self.generics()?)
        };
        let schema = self.eat(Key::Defines);
        if !schema {
            self.expect(Key::Abbreviates, "`==`")?;
        }
        Ok(ItemKind::Definition { name, generics, value: self.phrase()?, schema })
    }

    fn at_template(&self) -> bool {
        self.at_word(&["function", "relation", "generic"])
            && (1..7).map(|distance| self.ahead(distance)).take_while(|t| !t.is_break()).any(|t| t.is(Key::Operand))
    }

    /// ISO's `function 30 leftassoc (_ op _)`.
    fn template(&mut self) -> Parsed<()> {
        let (function, relation) = (self.at_word(&["function"]), self.at_word(&["relation"]));
        let start = self.advance();
        let (mut priority, mut groups_right) = (None, false);
        if let Kind::Int(written) = self.peek().kind {
            // The standard toolkit numbers its six priorities in tens.
            priority = (1..=6).find(|&level| i64::from(level) * 10 == written);
            self.advance();
            groups_right = self.at_word(&["rightassoc"]);
            self.symbol("`leftassoc` or `rightassoc`")?;
        }
        self.expect(Key::Open(Bracket::Round), "`(`")?;
        let before = self.eat(Key::Operand);
        let symbol = self.symbol("an operator")?;
        let after = self.eat(Key::Operand);
        let closed = self.eat(Key::Close(Bracket::Round));
        let fixity = match (before, after) {
            (false, true) if closed && function => return Ok(()),
            (false, true) if relation => Some(Fixity::PrefixRelation),
            (false, true) => Some(Fixity::PrefixGeneric),
            (true, true) if relation => Some(Fixity::Relation),
            (true, true) if function => (!groups_right).then_some(Fixity::Infix(priority)),
            (true, true) => groups_right.then_some(Fixity::InfixGeneric),
            (true, false) if function => Some(Fixity::Postfix),
            (_, false) => None,
        };
        let refusal = || Diagnostic::unsupported("this form of operator template", self.since(start));
        let fixity = fixity.filter(|_| closed).ok_or_else(refusal)?;
        self.notation.declare(symbol.name, fixity);
        Ok(())
    }

    /// `declarations | predicate`, inside a formula.
    pub(super) fn text(&mut self) -> Parsed<Text> {
        let mut text = Text::default();
        if !matches!(self.peek().key(), Some(Key::Bar | Key::Close(Bracket::Square))) {
            text.entries = self.separated(Self::entry)?;
        }
        if self.eat(Key::Bar) {
            text.predicates = self.separated(Self::phrase)?;
        }
        Ok(text)
    }

    pub(super) fn separated<T>(&mut self, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat_separator() {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn entry(&mut self) -> Parsed<Entry> {
        if self.ahead(1).is(Key::Abbreviates) {
            let name = self.name()?;
            self.advance();
            return Ok(Entry::Equal(name, self.expression()?));
        }
        let in_brackets = self.peek().is(Key::Open(Bracket::Round)) && (1..3).any(|at| self.ahead(at).is(Key::Operand));
        if in_brackets || self.at_operator_name() || matches!(self.ahead(1).key(), Some(Key::Comma | Key::Colon)) {
            let names = self.list(Key::Comma, Self::declared_name)?;
            self.expect(Key::Colon, "`:` and a set")?;
            return Ok(Entry::Names(names, self.expression()?));
        }
        if self.peek().name().is_none() && !matches!(self.peek().key(), Some(Key::Open(_) | Key::Not | Key::Pre)) {
            return Err(self.unexpected("a declaration"));
        }
        self.phrase().map(Entry::Include)
    }

    /// Whether what follows an opening `\{` is a declaration, and not an element.
    pub(super) fn at_declaration(&self) -> bool {
        let names = (0..).take_while(|at| self.ahead(2 * at).name().is_some() && self.ahead(2 * at + 1).is(Key::Comma));
        let last = 2 * names.count();
        // An included schema may have actuals, or be renamed.
        let mut next = last + 1;
        while last == 0 && self.ahead(next).is(Key::Open(Bracket::Square)) {
            let is_end = |at: &usize| matches!(self.ahead(*at).key(), Some(Key::Close(Bracket::Square) | Key::End));
            next = (next..).find(is_end).unwrap_or(next) + 1;
        }
        let after = self.ahead(next).key();
        let includes = last == 0 && matches!(after, Some(Key::Bar | Key::Spot | Key::Semicolon));
        self.ahead(last).name().is_some() && (includes || after == Some(Key::Colon))
    }

    pub(super) fn at_operator_name(&self) -> bool {
        self.peek().is(Key::Operand) || (self.peek().name().is_some() && self.ahead(1).is(Key::Operand))
    }

    /// A name, or an operator with its operand marks.
    pub(super) fn declared_name(&mut self) -> Parsed<Ident> {
        let opened = self.peek().span;
        let in_brackets = self.eat(Key::Open(Bracket::Round));
        let name = if self.at_operator_name() {
            self.eat(Key::Operand);
            let symbol = self.symbol("an operator")?;
            self.eat(Key::Operand);
            symbol
        } else {
            self.name()?
        };
        if in_brackets {
            self.close(Bracket::Round, opened)?;
        }
        Ok(name)
    }
}
