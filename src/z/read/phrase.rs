//! Predicates, expressions and schema expressions, by precedence climbing.

use super::library;
use super::notation::Fixity;
use super::parser::{Parsed, Parser};
use super::token::{Bracket, Key, Kind, Token};
use crate::source::{Diagnostic, Span};
use crate::z::syntax::{Combinator, Form, Phrase};
use crate::z::tree::{Ident, Quantifier};

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Pipe,
    Compose,
    Hide,
    Project,
    Iff,
    Implies,
    Or,
    And,
    Not,
    Relation,
    Arrow,
    Product,
    Infix(u8),
    Prefix,
}

impl Level {
    fn tighter(self) -> Level {
        match self {
            Self::Pipe => Self::Compose,
            Self::Compose => Self::Hide,
            Self::Hide => Self::Project,
            Self::Project => Self::Iff,
            Self::Iff => Self::Implies,
            Self::Implies => Self::Or,
            Self::Or => Self::And,
            Self::And => Self::Not,
            Self::Not => Self::Relation,
            Self::Relation => Self::Arrow,
            Self::Arrow => Self::Product,
            Self::Product => Self::Infix(1),
            Self::Infix(priority) => Self::Infix(priority + 1),
            Self::Prefix => Self::Prefix,
        }
    }
}

impl Parser<'_> {
    pub(super) fn phrase(&mut self) -> Parsed<Phrase> {
        self.climb(Level::Pipe)
    }

    /// A phrase that stops at a relation.
    pub(super) fn expression(&mut self) -> Parsed<Phrase> {
        self.climb(Level::Arrow)
    }

    fn climb(&mut self, loosest: Level) -> Parsed<Phrase> {
        self.nested(|this| {
            let mut left = this.operand(loosest)?;
            while let Some(level) = this.level().filter(|level| *level >= loosest) {
                let start = left.span;
                let form = this.operation(left, level)?;
                left = this.finish(form, start)?;
            }
            Ok(left)
        })
    }

    /// The level of the infix symbol that comes next, if one does.
    fn level(&self) -> Option<Level> {
        Some(match (self.peek().key(), self.fixity()) {
            (Some(Key::Pipe), _) => Level::Pipe,
            (Some(Key::Compose), _) => Level::Compose,
            (Some(Key::Hide), _) => Level::Hide,
            (Some(Key::Project), _) => Level::Project,
            (Some(Key::Iff), _) => Level::Iff,
            (Some(Key::Implies), _) => Level::Implies,
            (Some(Key::Or), _) => Level::Or,
            (Some(Key::And), _) => Level::And,
            (Some(Key::Inrel), _) | (_, Some(Fixity::Relation)) => Level::Relation,
            (_, Some(Fixity::InfixGeneric)) => Level::Arrow,
            (Some(Key::Cross), _) => Level::Product,
            // `check_priorities` lets an operator without a priority stand only where any would do.
            (_, Some(Fixity::Infix(priority))) => Level::Infix(priority.unwrap_or(1)),
            _ => return None,
        })
    }

    fn operation(&mut self, left: Phrase, level: Level) -> Parsed<Form> {
        Ok(match level {
            Level::Pipe | Level::Compose | Level::Project => {
                self.advance();
                let how = match level {
                    Level::Pipe => Combinator::Pipe,
                    Level::Compose => Combinator::Compose,
                    _ => Combinator::Project,
                };
                Form::Combined(how, Box::new([left, self.climb(level.tighter())?]))
            }
            Level::Hide => self.hiding(left)?,
            Level::Iff => {
                self.advance();
                Form::Iff(Box::new([left, self.climb(level.tighter())?]))
            }
            Level::Implies => {
                self.advance();
                Form::Implies(Box::new([left, self.climb(level)?]))
            }
            Level::Or => Form::Or(self.run(left, level)?),
            Level::And => Form::And(self.run(left, level)?),
            Level::Product => Form::Product(self.run(left, level)?),
            Level::Arrow => Form::Generic(self.symbol("an arrow")?, vec![left, self.climb(level)?]),
            Level::Relation => {
                let links = self.chain(level)?;
                links.iter().rev().skip(1).for_each(|(_, middle)| self.warn_of_joined_lines(middle));
                Form::Relations(Box::new(left), links)
            }
            Level::Infix(_) | Level::Not | Level::Prefix => {
                let rest = self.chain(level)?;
                self.check_priorities(&left, &rest)?;
                Form::Infix(Box::new(left), rest)
            }
        })
    }

    fn run(&mut self, first: Phrase, level: Level) -> Parsed<Vec<Phrase>> {
        let mut operands = vec![first];
        while self.level() == Some(level) {
            self.advance();
            operands.push(self.climb(level.tighter())?);
        }
        Ok(operands)
    }

    fn chain(&mut self, level: Level) -> Parsed<Vec<(Ident, Phrase)>> {
        let mut links = Vec::new();
        while self.level() == Some(level) {
            self.eat(Key::Inrel);
            links.push((self.symbol("the name of a relation")?, self.climb(level.tighter())?));
        }
        Ok(links)
    }

    /// `a = b \\ -c < d` is one chain of relations, which is seldom what was meant.
    fn warn_of_joined_lines(&self, middle: &Phrase) {
        let Form::Infix(_, rest) = &middle.form else { return };
        for (symbol, _) in rest.iter().filter(|(symbol, _)| &*symbol.name == "-" && !middle.bracketed) {
            if self.cx.line(symbol.span) > self.cx.line(middle.span) {
                let warning = Diagnostic::warning("z::joined_lines", "this `-` subtracts from the line before");
                self.cx
                    .warn(warning.at(symbol.span).help(r"to start a new predicate, write `\negate` or add brackets"));
            }
        }
    }

    fn check_priorities(&self, first: &Phrase, rest: &[(Ident, Phrase)]) -> Parsed<()> {
        let Some((symbol, _)) = rest.iter().find(|(symbol, _)| self.notation.lacks_priority(&symbol.name)) else {
            return Ok(());
        };
        let bare = |phrase: &Phrase| !phrase.bracketed && matches!(phrase.form, Form::Infix(..));
        if !bare(first) && rest.iter().all(|(other, operand)| other.name == symbol.name && !bare(operand)) {
            return Ok(());
        }
        let message = format!("`{}` has no priority, so its operands here are in doubt", symbol.name);
        let help = format!("add brackets, or give it one from 1 to 6 with a line such as `%%inop {} 3`", symbol.name);
        Err(Diagnostic::error("z::priority", message).at(symbol.span).help(help))
    }

    /// A phrase that starts with a prefix symbol or a binder, or else an application.
    fn operand(&mut self, loosest: Level) -> Parsed<Phrase> {
        let start = self.peek().span;
        let is_minus = self.peek().name().is_some_and(|name| matches!(&**name, "-" | r"\negate"));
        let form = match (self.peek().key(), self.fixity()) {
            (Some(Key::Not), _) => {
                self.advance();
                Form::Not(Box::new(self.climb(Level::Not)?))
            }
            (Some(Key::Pre), _) => {
                self.advance();
                Form::Pre(Box::new(self.climb(Level::Not)?))
            }
            (Some(Key::Forall), _) => self.quantified(Quantifier::All)?,
            (Some(Key::Exists), _) => self.quantified(Quantifier::Exists)?,
            (Some(Key::ExistsOne), _) => self.quantified(Quantifier::ExistsOne)?,
            (Some(Key::Lambda | Key::Mu), _) => self.abstraction()?,
            (Some(Key::Let), _) => self.local_definitions(loosest)?,
            (Some(Key::If), _) => self.conditional()?,
            _ if is_minus => {
                self.advance();
                Form::Negate(Box::new(self.climb(Level::Prefix)?))
            }
            (_, Some(Fixity::PrefixGeneric)) => Form::Generic(self.symbol("a name")?, vec![self.climb(Level::Prefix)?]),
            (_, Some(Fixity::PrefixRelation)) => {
                Form::PrefixRelation(self.symbol("a name")?, self.expression()?.into())
            }
            _ => return self.application(),
        };
        self.finish(form, start)
    }

    fn quantified(&mut self, quantifier: Quantifier) -> Parsed<Form> {
        self.advance();
        let text = self.text()?;
        self.expect(Key::Spot, "`@` and a predicate")?;
        Ok(Form::Quantified(quantifier, text, Box::new(self.phrase()?)))
    }

    fn abstraction(&mut self) -> Parsed<Form> {
        let is_lambda = self.peek().is(Key::Lambda);
        self.advance();
        let text = self.text()?;
        match (is_lambda, self.value_after_spot()?) {
            (true, Some(body)) => Ok(Form::Lambda(text, body)),
            (true, None) => Err(self.unexpected("`@` and the function's value")),
            (false, body) => Ok(Form::Mu(text, body)),
        }
    }

    fn value_after_spot(&mut self) -> Parsed<Option<Box<Phrase>>> {
        self.eat(Key::Spot).then(|| self.expression().map(Box::new)).transpose()
    }

    fn local_definitions(&mut self, loosest: Level) -> Parsed<Form> {
        self.advance();
        let mut values = vec![self.equation()?];
        while self.eat_separator() || self.eat(Key::Comma) {
            values.push(self.equation()?);
        }
        self.expect(Key::Spot, "`@`")?;
        let body = if loosest > Level::Relation { self.expression()? } else { self.phrase()? };
        Ok(Form::Let(values, Box::new(body)))
    }

    fn equation(&mut self) -> Parsed<(Ident, Phrase)> {
        let name = self.declared_name()?;
        self.expect(Key::Abbreviates, "`==`")?;
        Ok((name, self.expression()?))
    }

    fn conditional(&mut self) -> Parsed<Form> {
        self.advance();
        let condition = self.phrase()?;
        self.expect(Key::Then, r"`\THEN`")?;
        let then = self.phrase()?;
        self.expect(Key::Else, r"`\ELSE`")?;
        let otherwise = if then.is_logical() { self.phrase()? } else { self.expression()? };
        Ok(Form::Conditional(Box::new([condition, then, otherwise])))
    }

    fn application(&mut self) -> Parsed<Phrase> {
        let mut left = self.atom().and_then(|atom| self.postfixes(atom))?;
        loop {
            let (start, next) = (left.span, self.peek().span);
            left = if self.eat(Key::Open(Bracket::Image)) {
                let set = self.expression()?;
                self.close(Bracket::Image, next)?;
                let image = Form::Operator(Ident { name: r"\limg".into(), span: next }, vec![left, set]);
                self.finish(image, start).and_then(|image| self.postfixes(image))?
            } else if self.peek().is(Key::Lambda) {
                let argument = self.expression()?;
                self.finish(Form::Apply(Box::new([left, argument])), start)?
            } else if self.starts_atom(self.peek()) || self.at_schema_text() {
                if self.cx.line(next) > self.cx.line(Span { start: start.end, ..start }) {
                    self.run_on = Some(next);
                }
                let argument = self.atom().and_then(|atom| self.postfixes(atom))?;
                self.finish(Form::Apply(Box::new([left, argument])), start)?
            } else {
                return Ok(left);
            };
        }
    }

    fn starts_atom(&self, token: &Token) -> bool {
        match token.kind {
            Kind::Name(_) => self.notation.fixity(token).is_none(),
            Kind::Int(_) | Kind::Real(_) | Kind::Text(_) => true,
            Kind::Key(Key::Open(bracket)) => {
                !matches!(bracket, Bracket::Image | Bracket::Square | Bracket::Data | Bracket::Superscript)
            }
            Kind::Key(key) => key == Key::Theta,
        }
    }

    fn postfixes(&mut self, mut left: Phrase) -> Parsed<Phrase> {
        loop {
            let start = left.span;
            left = if self.fixity() == Some(Fixity::Postfix) {
                let symbol = self.symbol("an operator")?;
                self.finish(Form::Operator(symbol, vec![left]), start)?
            } else if self.at_closure_star() {
                let symbol = Ident { name: r"\star".into(), span: self.advance() };
                self.finish(Form::Operator(symbol, vec![left]), start)?
            } else if self.at_renaming() {
                self.renaming(left)?
            } else if matches!(self.peek().key(), Some(Key::Caret | Key::Open(Bracket::Superscript))) {
                self.iteration(left)?
            } else if self.eat(Key::Dot) {
                self.selection(left)?
            } else {
                return Ok(left);
            };
        }
    }

    /// Unicode spells closure and multiplication alike. It is a closure if it touches its operand and has no other.
    fn at_closure_star(&self) -> bool {
        let (star, next) = (self.peek(), self.ahead(1));
        let has_operand = self.starts_atom(next)
            || matches!(next.key(), Some(Key::If | Key::Let | Key::Mu))
            || next.name().is_some_and(|name| matches!(&**name, "-" | r"\negate"));
        let touches = || self.cx.file(star.span.file).text[..star.span.start as usize].ends_with(|c| c != ' ');
        star.name().is_some_and(|name| &**name == "*") && !has_operand && touches()
    }

    fn selection(&mut self, mut left: Phrase) -> Parsed<Phrase> {
        const WANTED: &str = "a component's name or position";
        let start = left.span;
        if self.peek().name().is_some() {
            let field = self.symbol(WANTED)?;
            return self.finish(Form::Select(Box::new(left), field), start);
        }
        // In `t.1.2` the positions look like one real.
        let positions: Result<Vec<usize>, _> = self.cx.text(self.peek().span).split('.').map(str::parse).collect();
        let positions = positions.map_err(|_| self.unexpected(WANTED))?;
        self.advance();
        for position in positions {
            left = self.finish(Form::Component(Box::new(left), position), start)?;
        }
        Ok(left)
    }

    pub(super) fn atom(&mut self) -> Parsed<Phrase> {
        let Token { kind, span } = self.peek().clone();
        let form = match kind {
            Kind::Int(value) => Form::Integer(value),
            Kind::Real(value) => Form::Real(value),
            Kind::Text(text) => Form::String(text),
            Kind::Key(key @ (Key::True | Key::False)) => Form::Truth(key == Key::True),
            Kind::Name(_) if self.fixity().is_none() => return self.reference(),
            Kind::Key(Key::Theta) => return self.theta(),
            Kind::Key(Key::Open(bracket))
                if !matches!(bracket, Bracket::Image | Bracket::Data | Bracket::Superscript) =>
            {
                return self.bracketed(bracket);
            }
            Kind::Name(_) | Kind::Key(_) => return Err(self.unexpected("an expression or a predicate")),
        };
        self.advance();
        self.finish(form, span)
    }

    pub(super) fn reference(&mut self) -> Parsed<Phrase> {
        let name = self.name()?;
        self.changes.extend(name.name.starts_with(['Δ', 'Ξ']).then(|| name.clone()));
        let (start, actuals) = (name.span, self.actuals()?);
        self.finish(Form::Name(name, actuals), start)
    }

    fn bracketed(&mut self, bracket: Bracket) -> Parsed<Phrase> {
        let start = self.advance();
        let form = match bracket {
            Bracket::Round if self.at_operator_name() => Form::Name(self.declared_name()?, Vec::new()),
            Bracket::Round
                if self.ahead(1).is(Key::Close(bracket)) && self.peek().name().is_some_and(|name| &**name == "-") =>
            {
                Form::Name(Ident { name: r"\negate".into(), span: self.advance() }, Vec::new())
            }
            Bracket::Round | Bracket::Group | Bracket::Image | Bracket::Data | Bracket::Superscript => {
                self.parenthesised()?
            }
            Bracket::Bag => {
                let items = Form::Sequence(self.elements(bracket)?);
                Form::Operator(Ident { name: library::BAG_OF.into(), span: start }, vec![self.finish(items, start)?])
            }
            Bracket::Square => Form::Schema(self.text()?),
            Bracket::Set if self.at_declaration() => Form::Comprehension(self.text()?, self.value_after_spot()?),
            Bracket::Set => Form::Set(self.elements(bracket)?),
            Bracket::Sequence => Form::Sequence(self.elements(bracket)?),
            Bracket::Binding => Form::Binding(self.list(Key::Comma, Self::equation)?),
        };
        self.close(bracket, start)?;
        let form = match form {
            Form::Name(name, none) if none.is_empty() && self.notation.is_operator(&name.name) => {
                Form::Name(name, self.actuals()?)
            }
            other => other,
        };
        Ok(Phrase { bracketed: true, ..self.finish(form, start)? })
    }

    fn parenthesised(&mut self) -> Parsed<Form> {
        let mut parts = vec![self.phrase()?];
        if self.eat(Key::Comma) {
            parts.extend(self.list(Key::Comma, Self::phrase)?);
            return Ok(Form::Tuple(parts));
        }
        while parts[0].is_logical() && (self.eat(Key::Break) || self.eat(Key::Semicolon)) {
            parts.push(self.phrase()?);
        }
        Ok(if parts.len() == 1 { parts.remove(0).form } else { Form::And(parts) })
    }

    fn elements(&mut self, bracket: Bracket) -> Parsed<Vec<Phrase>> {
        if self.peek().is(Key::Close(bracket)) { Ok(Vec::new()) } else { self.list(Key::Comma, Self::phrase) }
    }
}
