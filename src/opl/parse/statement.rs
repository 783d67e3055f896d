//! Constraints, and the statements that govern them.

use super::{Builder, Pair, Parsed, Parts, Rule, unexpected};
use crate::opl::ast::{Statement, StatementKind};
use crate::source::{Diagnostic, Span};

impl Builder<'_> {
    pub(super) fn statement(&mut self, pair: Pair) -> Parsed<Statement> {
        let mut parts = Parts::of(pair);
        let mut label = None;
        while let Some(written) = parts.take_if(Rule::label) {
            let mut written = Parts::of(written);
            // A label is left behind when its constraint is commented out.
            if let Some((idle, _)) = label.replace((self.declared(&written.need()?), self.indices(&mut written)?)) {
                let message = format!("`{}` labels nothing: another label follows it", idle.name);
                self.cx.warn(Diagnostic::warning("syntax::idle_label", message).at(idle.span));
            }
        }
        let statement = self.unlabelled(parts.need()?)?;
        Ok(Statement { label: label.or(statement.label), ..statement })
    }

    pub(super) fn unlabelled(&mut self, pair: Pair) -> Parsed<Statement> {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair.clone());
        let kind = match pair.as_rule() {
            Rule::constraint => return self.constraint(parts),
            Rule::block | Rule::branch => self.block(parts, span),
            Rule::forall => {
                let generators = self.generators(parts.seek(Rule::generators)?)?;
                StatementKind::Forall(generators, self.governed(parts.need()?)?)
            }
            Rule::if_else | Rule::if_then => {
                let condition = self.expr(parts.seek(Rule::expr)?)?;
                parts.take_if(Rule::kw_then);
                let then = self.governed(parts.need()?)?;
                let otherwise = parts.take_if(Rule::kw_else).map(|_| self.governed(parts.need()?)).transpose()?;
                if let Some(end) = parts.take_if(Rule::unclosed) {
                    self.unclosed(Span { end: span.start + 2, ..span }, "endif", &end);
                }
                StatementKind::If(condition, then, otherwise)
            }
            _ => return Err(unexpected(&pair)),
        };
        Ok(Statement { label: None, kind, span })
    }

    fn governed(&mut self, pair: Pair) -> Parsed<Box<Statement>> {
        let build = if pair.as_rule() == Rule::branch { Self::unlabelled } else { Self::statement };
        self.nested(&pair, |this| build(this, pair.clone())).map(Box::new)
    }

    fn block(&mut self, parts: Parts, span: Span) -> StatementKind {
        let errors_before = self.errors.len();
        let mut statements = Vec::new();
        for pair in parts {
            match pair.as_rule() {
                Rule::broken_statement => {
                    self.broken(&pair, Rule::statement);
                    let region = self.span(&pair);
                    statements.extend(self.mend(region, Rule::statement, |this, pair| this.statement(pair).map(Some)));
                }
                // Skipping a broken statement may have skipped the `}`.
                Rule::unclosed if self.errors.len() > errors_before => {}
                Rule::unclosed => self.unclosed(Span { end: span.start + 1, ..span }, "}", &pair),
                _ => {
                    let (region, statement) = (self.span(&pair), self.statement(pair));
                    self.broken.extend(statement.is_err().then_some(region));
                    statements.extend(self.errors.take(statement));
                }
            }
        }
        StatementKind::Block(statements)
    }

    fn unclosed(&mut self, opener: Span, closer: &str, at: &Pair) {
        let (open, line) = (self.file.slice(opener), self.file.line(opener.start));
        let end = self.text[..at.as_span().start()].trim_ascii_end().len();
        let error = Diagnostic::error("syntax::unclosed", format!("the `{open}` of line {line} has no `{closer}`"));
        let error = error.at(self.file.span(end, end)).label(opener, "opened here");
        let error = error.fix(self.file.span(end, end), format!("\n{closer}"));
        self.errors.push(error.help(format!("add the missing `{closer}`")));
    }

    fn constraint(&mut self, mut parts: Parts) -> Parsed<Statement> {
        let pair = parts.need()?;
        if let Some(end) = parts.find(|part| part.as_rule() == Rule::unterminated) {
            self.missing_semicolon(self.span(&pair), &end);
        }
        let mut terms = Parts::of(pair.clone());
        let label = match self.assigns_label(&pair) {
            true => Some((self.ident(&terms.need()?), self.indices(&mut terms)?)),
            false => None,
        };
        terms.take_if(Rule::operator);
        let expr = self.rest(&mut terms)?;
        Ok(Statement { label, span: expr.span, kind: StatementKind::Constraint(expr) })
    }

    /// Whether this is `c[i] = ...` for a declared `constraint c[R]`, an older way to write a label.
    fn assigns_label(&self, expr: &Pair) -> bool {
        let mut terms = expr.clone().into_inner();
        terms.next().is_some_and(|first| self.labels.contains(first.as_str()))
            && terms.find(|term| term.as_rule() != Rule::index).is_some_and(|term| term.as_str() == "=")
    }
}
