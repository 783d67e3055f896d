//! The operands of expressions, and the iterators that some of them have.

use super::{Builder, Pair, Parsed, Parts, Rule, literal, too_deep, unexpected};
use crate::opl::ast::{Expr, ExprKind, Generator, Pieces};
use crate::source::{Diagnostic, Limit, Span};
use crate::value::{MAX_INT, Value};

impl Builder<'_> {
    /// A primary, with the indices, fields and arguments that follow it in `parts`.
    pub(super) fn operand(&mut self, pair: Pair, parts: &mut Parts) -> Parsed<Expr> {
        let mut operand = self.primary(pair)?;
        while let Some(rule @ (Rule::index | Rule::member | Rule::arguments)) = parts.peek() {
            let pair = parts.need()?;
            let span = operand.span.to(self.span(&pair));
            let kind = match (rule, &mut operand.kind) {
                (Rule::index, ExprKind::Index(_, indices)) => {
                    indices.extend(self.exprs(pair)?);
                    operand.span = span;
                    continue;
                }
                (Rule::index, _) => ExprKind::Index(Box::new(operand), self.exprs(pair)?),
                (Rule::member, _) => ExprKind::Field(Box::new(operand), self.ident(&Parts::of(pair).need()?)),
                _ => ExprKind::Call(Box::new(operand), self.exprs(pair)?),
            };
            operand = self.node(kind, span)?;
        }
        Ok(operand)
    }

    fn primary(&mut self, pair: Pair) -> Parsed<Expr> {
        let span = self.span(&pair);
        let text = pair.as_str();
        let kind = match pair.as_rule() {
            Rule::number => ExprKind::Literal(literal::number(text).map_err(|error| error.at(span))?),
            Rule::string => ExprKind::Literal(Value::string(literal::string(text).map_err(|error| error.at(span))?)),
            Rule::constant if text == "maxint" => ExprKind::Literal(Value::Int(MAX_INT)),
            Rule::constant => ExprKind::Literal(Value::Float(f64::INFINITY)),
            Rule::name => ExprKind::Name(text.into()),
            Rule::group => return Ok(Expr { span, grouped: true, ..self.expr(Parts::of(pair).need()?)? }),
            Rule::tuple => ExprKind::Tuple(self.exprs(pair)?),
            Rule::set => self.set(Parts::of(pair))?,
            Rule::list => self.list(Parts::of(pair), span)?,
            Rule::entries => ExprKind::Entries(self.keyed(pair, Self::expr)?),
            Rule::record => ExprKind::Record(self.keyed(pair, |this, name| Ok(this.ident(&name)))?),
            _ => return Err(unexpected(&pair)),
        };
        self.node(kind, span)
    }

    /// The children of a pair that has only expressions.
    pub(super) fn exprs(&mut self, pair: Pair) -> Parsed<Vec<Expr>> {
        pair.into_inner().map(|child| self.expr(child)).collect()
    }

    /// The contents of the square brackets that come next.
    pub(super) fn indices(&mut self, parts: &mut Parts) -> Parsed<Vec<Expr>> {
        let mut indices = Vec::new();
        while let Some(index) = parts.take_if(Rule::index) {
            indices.extend(self.exprs(index)?);
        }
        Ok(indices)
    }

    /// The expression that comes next, if one does.
    pub(super) fn last_expr(&mut self, parts: &mut Parts) -> Parsed<Option<Expr>> {
        parts.next().map(|pair| self.expr(pair)).transpose()
    }

    fn keyed<K>(&mut self, pair: Pair, key: impl Fn(&mut Self, Pair) -> Parsed<K>) -> Parsed<Vec<(K, Expr)>> {
        let mut parts = Parts::of(pair);
        let mut entries = Vec::new();
        while let Some(first) = parts.next() {
            entries.push((key(self, first)?, self.expr(parts.need()?)?));
        }
        Ok(entries)
    }

    fn set(&mut self, mut parts: Parts) -> Parsed<ExprKind> {
        let mut elements = Vec::new();
        while let Some(pair) = parts.next() {
            let element = self.expr(pair)?;
            if let Some(generators) = parts.take_if(Rule::generators) {
                return Ok(ExprKind::Comprehension(self.generators(generators)?, Box::new(element)));
            }
            elements.push(element);
        }
        Ok(ExprKind::Set(elements))
    }

    fn list(&mut self, mut parts: Parts, span: Span) -> Parsed<ExprKind> {
        let (mut values, mut entries) = (Vec::new(), Vec::new());
        let malformed = |message| Diagnostic::error("syntax::array", message).at(span);
        while let Some(pair) = parts.take_if(Rule::expr) {
            let first = self.expr(pair)?;
            match parts.take_if(Rule::maps_to) {
                Some(_) => entries.push((first, self.expr(parts.need()?)?)),
                None => values.push(first),
            }
        }
        if let Some(generators) = parts.next() {
            let (index, value) = entries.pop().ok_or_else(|| {
                malformed("this array does not say where its values go").help("write `[index : value | i in S]`")
            })?;
            Ok(ExprKind::Indexed(self.generators(generators)?, Box::new([index, value])))
        } else if entries.is_empty() {
            Ok(ExprKind::List(values))
        } else if values.is_empty() {
            Ok(ExprKind::Entries(entries))
        } else {
            Err(malformed("some values of this array have an index and some have none"))
        }
    }

    pub(super) fn pieces(&mut self, pair: Pair) -> Parsed<Expr> {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        let stepwise = parts.need()?.as_str() == "stepwise";
        let generators = parts.take_if(Rule::generators).map(|pair| self.generators(pair)).transpose()?;
        let mut pieces = Vec::new();
        let last = loop {
            let mut piece = Parts::of(parts.need()?);
            let value = self.expr(piece.need()?)?;
            match (self.last_expr(&mut piece)?, parts.peek() == Some(Rule::piece)) {
                (Some(breakpoint), true) => pieces.push((value, breakpoint)),
                (None, false) => break value,
                _ => {
                    let error = Diagnostic::error("syntax::pieces", "each piece but the last needs a breakpoint");
                    return Err(error.at(value.span).help("write `{value -> breakpoint; ...; last value}`"));
                }
            }
        };
        let anchor = parts.next().map(|pair| self.keyed(pair, Self::expr)).transpose()?.and_then(|mut one| one.pop());
        let pieces = Pieces { stepwise, generators: generators.unwrap_or_default(), pieces, last, anchor };
        self.node(ExprKind::Function(Box::new(pieces)), span)
    }

    pub(super) fn generators(&mut self, pair: Pair) -> Parsed<Vec<Generator>> {
        let generators = pair.clone().into_inner().map(|pair| self.generator(pair)).collect::<Parsed<Vec<_>>>()?;
        // Later phases run one loop inside another for each name.
        let loops: usize = generators.iter().map(|generator| generator.patterns.len()).sum();
        if loops as u64 > self.cx.limits.get(Limit::Nesting) {
            return Err(too_deep(self.cx, self.span(&pair)));
        }
        Ok(generators)
    }

    fn generator(&mut self, pair: Pair) -> Parsed<Generator> {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        let ordered = parts.take_if(Rule::kw_ordered).is_some();
        let mut patterns = Vec::new();
        while parts.take_if(Rule::kw_in).is_none() {
            let siblings = std::mem::take(&mut self.height);
            patterns.push(self.primary(parts.need()?)?);
            self.height = self.height.max(siblings);
        }
        let set = self.expr(parts.need()?)?;
        Ok(Generator { ordered, patterns, set, filter: self.last_expr(&mut parts)?, span })
    }
}
