//! Declarations, and whatever else stands at the top level of a file.

use super::errors::RESERVED;
use super::{Builder, Pair, Parsed, Parts, Rule, search, unexpected};
use crate::opl::ast::{
    Clause, Declaration, ExprKind, Field, Ident, Initialiser, Item, Model, Role, Scalar, Statement, TypeName,
};
use crate::opl::typed::{Script, SetOrder};
use crate::source::{Diagnostic, Span};
use crate::value::Sense;

impl Builder<'_> {
    pub(super) fn model(&mut self, parts: Parts) -> Model {
        let pairs: Vec<Pair> = parts.collect();
        let classic = pairs.iter().any(is_classic);
        self.modern = !classic && pairs.iter().any(|pair| first_word(pair) == "dvar");
        let mut items = Vec::new();
        for pair in pairs {
            let (span, is_broken) = (self.span(&pair), pair.as_rule() == Rule::broken_item);
            let item = self.item(pair);
            if is_broken || item.is_err() {
                items.extend(self.mend(span, Rule::item, |builder, pair| builder.item(pair)));
            }
            items.extend(self.errors.take(item).flatten());
        }
        Model { items, comments: Vec::new(), classic, broken: std::mem::take(&mut self.broken) }
    }

    /// A name where it is declared.
    pub(super) fn declared(&mut self, pair: &Pair) -> Ident {
        let ident = self.ident(pair);
        if self.modern && RESERVED.contains(&pair.as_str()) {
            let message = format!("`{}` is a reserved word, and cannot be a name", ident.name);
            self.errors.push(Diagnostic::error("syntax::reserved", message).at(ident.span).help("choose another name"));
        }
        ident
    }

    fn item(&mut self, pair: Pair) -> Parsed<Option<Item>> {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair.clone());
        Ok(Some(match pair.as_rule() {
            Rule::using => Item::Using(self.ident(&parts.seek(Rule::name)?)),
            Rule::include => {
                let quoted = parts.seek(Rule::string)?.as_str();
                // In a path from Windows, `\t` is the start of a name.
                let path = quoted[1..quoted.len() - 1].replace("\\\\", "\\");
                Item::Include(path, span)
            }
            Rule::tuple_type => {
                let name = self.declared(&parts.seek(Rule::name)?);
                Item::Tuple(name, parts.map(|field| self.field(Parts::of(field))).collect::<Parsed<_>>()?)
            }
            Rule::enumeration => {
                let name = self.declared(&parts.seek(Rule::name)?);
                let listed = parts.take_if(Rule::external).is_none();
                Item::Enum(name, listed.then(|| parts.map(|constant| self.ident(&constant)).collect()), span)
            }
            Rule::range => Item::Declaration(Box::new(self.range(parts, span)?)),
            Rule::declaration => Item::Declaration(Box::new(self.declaration(parts, span)?)),
            Rule::script => self.script(parts)?,
            Rule::objective => self.objective(parts, span)?,
            Rule::constraints => Item::Constraints(self.last_statement(pair)?),
            Rule::assertion => Item::Assert(self.last_statement(pair)?),
            Rule::initialize => Item::Initialize(self.last_statement(pair)?),
            _ => return self.skip(&pair, span).map(|()| None),
        }))
    }

    /// Deals with the items that leave nothing in the tree.
    fn skip(&mut self, pair: &Pair, span: Span) -> Parsed<()> {
        let word = first_word(pair);
        let keyword = Span { end: span.start + word.len() as u32, ..span };
        match pair.as_rule() {
            Rule::EOI => {}
            Rule::broken_item => self.broken(pair, Rule::item),
            Rule::search => self.cx.warn(search::review(self.file, self.text, span)?.at(keyword)),
            Rule::display => {
                self.cx.warn(Diagnostic::warning("syntax::ignored", format!("`{word}` has no effect")).at(keyword));
            }
            Rule::foreign => return Err(Diagnostic::unsupported(format!("`{word}` of the 1999 dialect"), keyword)),
            _ => return Err(unexpected(pair)),
        }
        Ok(())
    }

    fn last_statement(&mut self, pair: Pair) -> Parsed<Statement> {
        match pair.clone().into_inner().next_back() {
            Some(block) if block.as_rule() == Rule::block => self.unlabelled(block),
            Some(statement) => self.statement(statement),
            None => Err(unexpected(&pair)),
        }
    }

    fn script(&mut self, mut parts: Parts) -> Parsed<Item> {
        let keyword = parts.need()?;
        // A block's name means nothing.
        parts.take_if(Rule::name);
        let braces = self.span(&parts.need()?);
        let body = Span { start: braces.start + 1, end: braces.end - 1, ..braces };
        let script = Script { span: self.span(&keyword), body };
        Ok(if keyword.as_rule() == Rule::kw_main { Item::Main(script) } else { Item::Execute(script) })
    }

    fn objective(&mut self, mut parts: Parts, span: Span) -> Parsed<Item> {
        let sense = if parts.need()?.as_str() == "minimize" { Sense::Minimize } else { Sense::Maximize };
        let expr = self.expr(parts.seek(Rule::expr)?)?;
        if let Some(end) = parts.take_if(Rule::unterminated) {
            self.missing_semicolon(span, &end);
        }
        Ok(Item::Objective(sense, expr, span))
    }

    fn field(&mut self, mut parts: Parts) -> Parsed<Field> {
        let key = parts.take_if(Rule::kw_key).is_some();
        let ty = self.type_name(parts.need()?)?;
        Ok(Field { key, ty, name: self.declared(&parts.need()?), dims: self.indices(&mut parts)? })
    }

    fn range(&mut self, mut parts: Parts, span: Span) -> Parsed<Declaration> {
        parts.take_if(Rule::kw_range);
        let ty = TypeName::Range(parts.take_if(Rule::scalar_type).map_or(Scalar::Int, |pair| scalar(&pair)));
        let name = self.declared(&parts.need()?);
        let written = parts.take_if(Rule::equals).is_some();
        let mut value = self.initialiser(parts)?;
        match &mut value {
            Initialiser::Expr(expr) if !written && self.modern => {
                let error = Diagnostic::error("syntax::unexpected", format!("expected `=` after `{}`", name.name));
                return Err(error.at(expr.span));
            }
            // 1999 also writes `range R [1..n]`.
            Initialiser::Expr(expr) if !written => {
                if let ExprKind::List(inner) = &mut expr.kind
                    && inner.len() == 1
                {
                    *expr = inner.remove(0);
                }
            }
            _ => {}
        }
        Ok(Declaration { role: Role::Plain, ty, name, dims: Vec::new(), clauses: Vec::new(), value, span })
    }

    fn declaration(&mut self, mut parts: Parts, span: Span) -> Parsed<Declaration> {
        let role = match parts.take_if(Rule::role) {
            None => Role::Plain,
            Some(word) if word.as_str() == "dexpr" => Role::Expression,
            Some(_) => Role::Variable,
        };
        let ty = self.type_name(parts.need()?)?;
        let name = self.declared(&parts.need()?);
        if matches!(&ty, TypeName::Named(ty) if &*ty.name == "constraint") {
            self.labels.insert(name.name.clone());
        }
        let dims = self.indices(&mut parts)?;
        let mut clauses = Vec::new();
        while let Some(pair) = parts.next().filter(|pair| pair.as_rule() != Rule::equals) {
            clauses.push((self.clause(&pair)?, self.span(&pair)));
        }
        Ok(Declaration { role, ty, name, dims, clauses, value: self.initialiser(parts)?, span })
    }

    fn initialiser(&mut self, mut parts: Parts) -> Parsed<Initialiser> {
        Ok(match parts.next() {
            None => Initialiser::Missing,
            Some(pair) if pair.as_rule() == Rule::external => Initialiser::External(self.span(&pair)),
            Some(pair) => Initialiser::Expr(self.expr(pair)?),
        })
    }

    fn clause(&mut self, pair: &Pair) -> Parsed<Clause> {
        let mut parts = Parts::of(pair.clone());
        parts.next();
        Ok(match pair.as_rule() {
            Rule::within => Clause::In(self.expr(parts.need()?)?),
            Rule::optional => Clause::Optional(self.last_expr(&mut parts)?),
            Rule::size => Clause::Size(self.expr(parts.need()?)?),
            Rule::intensity => Clause::Intensity(self.expr(parts.need()?)?, self.last_expr(&mut parts)?),
            Rule::types => Clause::Types(self.expr(parts.need()?)?),
            Rule::with if parts.peek() == Some(Rule::source) => Clause::Transitions(self.expr(parts.need()?)?),
            Rule::with => {
                let membership = |mut parts: Parts| {
                    let fields = std::iter::from_fn(|| parts.take_if(Rule::name)).map(|name| self.ident(&name));
                    Ok((fields.collect(), self.expr(parts.seek(Rule::source)?)?))
                };
                Clause::Fields(parts.map(Parts::of).map(membership).collect::<Parsed<_>>()?)
            }
            _ => return Err(unexpected(pair)),
        })
    }

    fn type_name(&mut self, pair: Pair) -> Parsed<TypeName> {
        Ok(match pair.as_rule() {
            Rule::scalar_type => TypeName::Scalar(scalar(&pair), pair.as_str().ends_with('+')),
            Rule::name => TypeName::Named(self.ident(&pair)),
            Rule::set_type => {
                let mut parts = Parts::of(pair);
                let order = match parts.take_if(Rule::order).map(|word| word.as_str()) {
                    Some("sorted") => SetOrder::Ascending,
                    Some("reversed") => SetOrder::Descending,
                    _ => SetOrder::Insertion,
                };
                parts.take_if(Rule::kw_setof);
                TypeName::Set(order, Box::new(self.type_name(parts.need()?)?))
            }
            _ => {
                let values = self.expr(pair)?;
                values.ident().map_or(TypeName::Values(values), TypeName::Named)
            }
        })
    }
}

fn scalar(pair: &Pair) -> Scalar {
    match first_word(pair) {
        "int" => Scalar::Int,
        "float" => Scalar::Float,
        _ => Scalar::String,
    }
}

fn first_word<'a>(pair: &Pair<'a>) -> &'a str {
    pair.clone().into_inner().next().map_or("", |first| first.as_str())
}

fn is_classic(item: &Pair) -> bool {
    match item.as_rule() {
        Rule::enumeration | Rule::initialize | Rule::search | Rule::foreign => true,
        Rule::constraints => first_word(item) == "solve",
        Rule::declaration => {
            item.clone().into_inner().any(|part| (part.as_rule(), part.as_str()) == (Rule::role, "var"))
        }
        _ => false,
    }
}
