//! Expressions, predicates and schema expressions, with no more brackets than the reader and a person need.

use super::{AFTER_LABEL, Labels, Markup, Printer};
use crate::source::layout::Doc;
use crate::z::tree::{
    Declaration, Expr, ExprKind, Fixity, Ident, Pred, PredKind, Quantifier, SchemaExpr, SchemaKind, SchemaRef,
    SchemaText, Sign, Toolkit,
};

/// How tightly a phrase holds together, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    /// A quantifier or a conditional, which runs as far to the right as it can.
    Open,
    Iff,
    Implies,
    Or,
    And,
    Relation,
    Not,
    Arrow,
    Product,
    Infix(u8),
    Prefix,
    Application,
    Atom,
}

type Phrase = (Doc, Level);

const ADDITIVE: u8 = 3;

fn bracketed(doc: Doc) -> Doc {
    Doc::concat([Doc::text("("), doc, Doc::text(")")])
}

fn at_level((doc, level): Phrase, least: Level) -> Doc {
    if level < least { bracketed(doc) } else { doc }
}

/// `parts` with a comma between them, and as many to a line as fit.
fn commas(parts: impl IntoIterator<Item = Doc>) -> Doc {
    separated(parts, || vec![Doc::text(","), Doc::SOFT])
}

fn separated(parts: impl IntoIterator<Item = Doc>, between: impl Fn() -> Vec<Doc>) -> Doc {
    let parts = parts.into_iter().enumerate();
    Doc::group(parts.flat_map(|(position, part)| (position > 0).then(&between).into_iter().flatten().chain([part])))
}

impl Printer {
    pub(super) fn expr(&mut self, expr: &Expr, least: Level) -> Doc {
        at_level(self.expression(expr), least)
    }

    pub(super) fn pred(&mut self, pred: &Pred, least: Level) -> Doc {
        at_level(self.proposition(pred), least)
    }

    fn list(&mut self, exprs: &[Expr]) -> Doc {
        commas(exprs.iter().map(|expr| self.expr(expr, Level::Open)))
    }

    fn expression(&mut self, expr: &Expr) -> Phrase {
        let doc = match &expr.kind {
            ExprKind::Integer(value) => return self.number(&value.to_string()),
            ExprKind::Real(value) => return self.number(&format!("{value:?}")),
            ExprKind::String(text) => self.string(text),
            ExprKind::Name(name) => self.mention(name),
            ExprKind::Instantiate(name, actuals) => Doc::concat([self.mention(&name.name), self.actuals(actuals)]),
            ExprKind::Call(symbol, operands) => return self.call(*symbol, operands),
            ExprKind::Apply(function, argument) => {
                let parts = [self.expr(function, Level::Application), self.argument(argument)];
                return (Doc::concat(parts), Level::Application);
            }
            ExprKind::Sum(terms) => return self.sum(terms),
            ExprKind::Tuple(parts) => bracketed(self.list(parts)),
            ExprKind::Binding(values) => {
                let values = self.equations(values, ",");
                Doc::concat([self.sign(r"\lblot ", "⦉"), values, self.sign(r" \rblot", "⦊")])
            }
            // `fuzz` selects from a tuple only by a function.
            &ExprKind::Component(ref tuple, position, Some(count)) if self.markup == Markup::Latex || count == 2 => {
                let function = if count == 2 {
                    self.symbol([Toolkit::First, Toolkit::Second][position])
                } else {
                    self.projections.insert((count, position));
                    Doc::text(&format!("part{}of{count}", position + 1))
                };
                return (Doc::concat([function, self.argument(tuple)]), Level::Application);
            }
            ExprKind::Component(tuple, position, _) => {
                Doc::concat([self.expr(tuple, Level::Atom), Doc::text(&format!(".{}", position + 1))])
            }
            ExprKind::Select(binding, name) => {
                Doc::concat([self.expr(binding, Level::Atom), Doc::text("."), self.name(&name.name)])
            }
            ExprKind::Set(elements) if elements.is_empty() => self.sign(r"\emptyset", "∅"),
            ExprKind::Set(elements) => Doc::concat([self.sign(r"\{", "{"), self.list(elements), self.sign(r"\}", "}")]),
            ExprKind::Sequence(elements) if elements.is_empty() => self.sign(r"\langle\rangle", "⟨⟩"),
            ExprKind::Sequence(elements) => {
                Doc::concat([self.sign(r"\langle ", "⟨"), self.list(elements), self.sign(r" \rangle", "⟩")])
            }
            ExprKind::Product(sets) => {
                let sets: Vec<Doc> = sets.iter().map(|set| self.expr(set, Level::Prefix)).collect();
                return (separated(sets, || self.operator(Doc::SOFT, r"\cross", "×")), Level::Product);
            }
            ExprKind::Comprehension(text, element) => {
                let inner = self.abstraction(self.sign(r"\{\, ", "{ "), text, element.as_deref());
                Doc::concat([inner, self.sign(r" \,\}", " }")])
            }
            ExprKind::Lambda(text, body) => bracketed(self.abstraction(self.sign(r"\lambda ", "λ "), text, Some(body))),
            ExprKind::Mu(text, body) => bracketed(self.abstraction(self.sign(r"\mu ", "μ "), text, body.as_deref())),
            ExprKind::Let(values, body) => {
                let body = self.expr(body, Level::Open);
                bracketed(self.local_definitions(values, body))
            }
            ExprKind::Conditional(test, yes, no) => return (self.conditional(test, yes, no), Level::Open),
            ExprKind::Schema(schema) => self.schema(schema, Level::Atom),
        };
        (doc, Level::Atom)
    }

    fn number(&self, digits: &str) -> Phrase {
        match digits.strip_prefix('-') {
            Some(digits) => (Doc::concat([self.sign("-", "−"), Doc::text(digits)]), Level::Infix(ADDITIVE)),
            None => (Doc::text(digits), Level::Atom),
        }
    }

    /// The argument of a function, in brackets unless it brings its own.
    fn argument(&mut self, argument: &Expr) -> Doc {
        let doc = self.expr(argument, Level::Open);
        let own =
            matches!(argument.kind, ExprKind::Tuple(_) | ExprKind::Lambda(..) | ExprKind::Mu(..) | ExprKind::Let(..));
        if own { doc } else { bracketed(doc) }
    }

    fn actuals(&mut self, actuals: &[Expr]) -> Doc {
        if actuals.is_empty() {
            Doc::text("")
        } else {
            Doc::concat([Doc::text("["), self.list(actuals), Doc::text("]")])
        }
    }

    /// An infix symbol, with a place to break in front of it.
    fn operator(&self, gap: Doc, latex: &str, unicode: &str) -> Vec<Doc> {
        vec![gap, self.keyword(latex, unicode), Doc::text(" ")]
    }

    fn infix(&mut self, left: Doc, symbol: Doc, right: Doc) -> Doc {
        Doc::group([left, Doc::text(" "), symbol, Doc::SOFT, right])
    }

    fn call(&mut self, symbol: Toolkit, operands: &[Expr]) -> Phrase {
        let word = self.symbol(symbol);
        let (parts, level) = match (symbol.fixity(), operands) {
            (Fixity::Infix(priority), [left, right]) => {
                let left = self.expr(left, Level::Infix(priority));
                let right = self.expr(right, Level::Infix(priority + 1));
                return (self.infix(left, word, right), Level::Infix(priority));
            }
            (Fixity::Arrow, [left, right]) => {
                let (left, right) = (self.expr(left, Level::Product), self.expr(right, Level::Arrow));
                return (self.infix(left, word, right), Level::Arrow);
            }
            (Fixity::Image, [relation, set]) => {
                let (relation, set) = (self.expr(relation, Level::Atom), self.expr(set, Level::Open));
                (vec![relation, Doc::text(" "), word, Doc::text(" "), set, self.sign(r" \rimg", " ⦈")], Level::Prefix)
            }
            (Fixity::Prefix, [operand]) => (vec![word, Doc::text(" "), self.expr(operand, Level::Atom)], Level::Prefix),
            (Fixity::Postfix, [operand]) => (vec![self.expr(operand, Level::Atom), word], Level::Atom),
            (Fixity::Constant | Fixity::Function(_), []) => (vec![word], Level::Atom),
            (_, []) => {
                let mark =
                    |needed: bool, latex, unicode| if needed { self.sign(latex, unicode) } else { Doc::text("") };
                let (before, after) = (symbol.fixity() != Fixity::Prefix, symbol.fixity() != Fixity::Postfix);
                (
                    vec![bracketed(Doc::concat([mark(before, r"\_ ", "_ "), word, mark(after, r" \_", " _")]))],
                    Level::Atom,
                )
            }
            (_, [operand]) if stands_bare(symbol, operand) => {
                (vec![word, Doc::text(" "), self.expr(operand, Level::Atom)], Level::Prefix)
            }
            (_, [operand]) => (vec![word, self.argument(operand)], Level::Application),
            _ => (vec![word, bracketed(self.list(operands))], Level::Application),
        };
        (Doc::concat(parts), level)
    }

    fn sum(&mut self, terms: &[(Sign, Expr)]) -> Phrase {
        let mut parts = Vec::from_iter((terms.len() > 1).then_some(Doc::INSET));
        for (position, (sign, term)) in terms.iter().enumerate() {
            let least = match (position, sign) {
                (0, Sign::Plus) => Level::Infix(ADDITIVE),
                (0, Sign::Minus) => {
                    parts.push(self.sign("-", "−"));
                    // `fuzz` negates an atom only.
                    if self.markup == Markup::Latex { Level::Atom } else { Level::Application }
                }
                _ => {
                    let (latex, unicode) = if *sign == Sign::Plus { ("+", "+") } else { ("-", "−") };
                    parts.extend(self.operator(Doc::SOFT, latex, unicode));
                    Level::Infix(ADDITIVE + 1)
                }
            };
            parts.push(self.expr(term, least));
        }
        if terms.is_empty() { (Doc::text("0"), Level::Atom) } else { (Doc::group(parts), Level::Infix(ADDITIVE)) }
    }

    fn conditional(&mut self, test: &Pred, yes: &Expr, no: &Expr) -> Doc {
        let mut parts = vec![self.keyword(r"\IF", "if"), Doc::text(" "), self.pred(test, Level::Iff)];
        parts.extend(self.operator(Doc::LINE, r"\THEN", "then"));
        parts.push(self.expr(yes, Level::Arrow));
        parts.extend(self.operator(Doc::LINE, r"\ELSE", "else"));
        parts.push(self.expr(no, Level::Open));
        Doc::group(parts)
    }

    fn abstraction(&mut self, binder: Doc, text: &SchemaText, body: Option<&Expr>) -> Doc {
        let head = Doc::concat([binder, self.text(text)]);
        match body.map(|body| self.expr(body, Level::Open)) {
            Some(body) => self.bound(head, body),
            None => head,
        }
    }

    /// `head • body`.
    fn bound(&self, head: Doc, body: Doc) -> Doc {
        Doc::group([head, self.sign(" @", " •"), Doc::LINE, body])
    }

    fn equations(&mut self, values: &[(Ident, Expr)], between: &str) -> Doc {
        let equations = values.iter().map(|(name, value)| {
            let (name, value) = (self.name(&name.name), self.expr(value, Level::Arrow));
            self.infix(name, Doc::text("=="), value)
        });
        separated(equations, || vec![Doc::text(between), Doc::SOFT])
    }

    fn local_definitions(&mut self, values: &[(Ident, Expr)], body: Doc) -> Doc {
        let head = Doc::concat([self.keyword(r"\LET", "let"), Doc::text(" "), self.equations(values, ";")]);
        self.bound(head, body)
    }

    /// Neighbours that are declared in the same set share a declaration.
    pub(super) fn declarations(&mut self, declarations: &[Declaration]) -> Vec<Doc> {
        let mut merged: Vec<(Vec<Doc>, Doc)> = Vec::new();
        for declaration in declarations {
            let (names, set) = match declaration {
                Declaration::Names(names, set) => {
                    (names.iter().map(|name| self.name(&name.name)).collect(), self.expr(set, Level::Arrow))
                }
                Declaration::Include(schema) => (Vec::new(), self.reference(schema)),
            };
            match merged.last_mut() {
                Some((earlier, same)) if !earlier.is_empty() && !names.is_empty() && *same == set => {
                    earlier.extend(names)
                }
                _ => merged.push((names, set)),
            }
        }
        let declaration = |(names, set): (Vec<Doc>, Doc)| {
            if names.is_empty() { set } else { Doc::concat([commas(names), Doc::text(" : "), set]) }
        };
        merged.into_iter().map(declaration).collect()
    }

    fn text(&mut self, text: &SchemaText) -> Doc {
        let declarations = separated(self.declarations(&text.declarations), || vec![Doc::text(";"), Doc::SOFT]);
        let condition = match &text.predicates[..] {
            [] => return declarations,
            [only] => self.pred(only, Level::Iff),
            several => self.connect(several, Level::And, Self::pred).0,
        };
        self.infix(declarations, Doc::text("|"), condition)
    }

    fn reference(&mut self, schema: &SchemaRef) -> Doc {
        let name = self.mention(&format!("{}{}", schema.name.name, schema.decoration).into());
        let renames: Vec<String> = schema
            .renames
            .iter()
            .map(|(old, new)| format!("{} / {}", self.spelling(new), self.spelling(old)))
            .collect();
        let renames = if renames.is_empty() { String::new() } else { format!("[{}]", renames.join(", ")) };
        Doc::concat([name, self.actuals(&schema.actuals), Doc::text(&renames)])
    }

    /// Operands joined by the connective of a level.
    fn connect<'p, T: 'p>(
        &mut self,
        operands: impl IntoIterator<Item = &'p T>,
        level: Level,
        print: fn(&mut Self, &T, Level) -> Doc,
    ) -> Phrase {
        let (latex, unicode, least) = match level {
            Level::Iff => (r"\iff", "⇔", Level::Or),
            Level::Implies => (r"\implies", "⇒", Level::Or),
            Level::Or => (r"\lor", "∨", Level::Relation),
            _ => (r"\land", "∧", Level::And),
        };
        let inset = |operand| Doc::concat([Doc::INSET, operand]);
        let operands: Vec<Doc> = operands.into_iter().map(|operand| inset(print(self, operand, least))).collect();
        (separated(operands, || self.operator(Doc::LINE, latex, unicode)), level)
    }

    fn quantified(&mut self, quantifier: Quantifier, text: &SchemaText, body: Doc) -> Phrase {
        let binder = match quantifier {
            Quantifier::All => self.sign(r"\forall ", "∀ "),
            Quantifier::Exists => self.sign(r"\exists ", "∃ "),
            Quantifier::ExistsOne => self.sign(r"\exists_1 ", "∃₁ "),
        };
        let head = Doc::concat([binder, self.text(text)]);
        (self.bound(head, body), Level::Open)
    }

    fn negation(&self, operand: Doc) -> Phrase {
        (Doc::concat([self.sign(r"\lnot ", "¬ "), operand]), Level::Not)
    }

    fn proposition(&mut self, pred: &Pred) -> Phrase {
        match &pred.kind {
            PredKind::Truth(truth) => (Doc::text(&truth.to_string()), Level::Atom),
            PredKind::And(parts) | PredKind::Or(parts) if parts.is_empty() => {
                (Doc::text(&matches!(pred.kind, PredKind::And(_)).to_string()), Level::Atom)
            }
            PredKind::Relation(relation, left, right) => {
                let (left, right) = (self.expr(left, Level::Arrow), self.expr(right, Level::Arrow));
                (self.infix(left, self.keyword(relation.latex(), relation.unicode()), right), Level::Relation)
            }
            PredKind::Disjoint(sets) => {
                let parts = [self.keyword(r"\disjoint", "disjoint"), Doc::text(" "), self.expr(sets, Level::Arrow)];
                (Doc::concat(parts), Level::Relation)
            }
            PredKind::Not(inner) => {
                let operand = self.pred(inner, Level::Not);
                self.negation(operand)
            }
            PredKind::And(parts) => self.connect(parts, Level::And, Self::pred),
            PredKind::Or(parts) => self.connect(parts, Level::Or, Self::pred),
            PredKind::Implies(left, right) => self.connect([&**left, &**right], Level::Implies, Self::pred),
            PredKind::Iff(left, right) => self.connect([&**left, &**right], Level::Iff, Self::pred),
            PredKind::Quantified(quantifier, text, body) => {
                let body = self.pred(body, Level::Open);
                self.quantified(*quantifier, text, body)
            }
            PredKind::Let(values, body) => {
                let body = self.pred(body, Level::Open);
                (self.local_definitions(values, body), Level::Open)
            }
            PredKind::Schema(schema) => (self.reference(schema), Level::Atom),
            PredKind::Statement(statement, body) => match (&statement.label, self.labels) {
                (Some(label), Labels::Shown) => (self.labelled(label, body), Level::Relation),
                _ => self.proposition(body),
            },
        }
    }

    /// A label is a comment, which every reader of Z skips.
    fn labelled(&mut self, label: &str, body: &Pred) -> Doc {
        let body = self.pred(body, Level::Relation);
        match self.markup {
            Markup::Latex => Doc::concat([Doc::markup(format!("% {label}{AFTER_LABEL}"), 0), body]),
            Markup::Unicode => Doc::concat([Doc::text(&format!("% {label}")), Doc::HARD, body]),
        }
    }

    pub(super) fn schema(&mut self, schema: &SchemaExpr, least: Level) -> Doc {
        let phrase = match &schema.kind {
            SchemaKind::Reference(schema) => (self.reference(schema), Level::Atom),
            SchemaKind::Text(text) => (Doc::concat([Doc::text("["), self.text(text), Doc::text("]")]), Level::Atom),
            SchemaKind::Not(inner) => {
                let operand = self.schema(inner, Level::Not);
                self.negation(operand)
            }
            SchemaKind::And(parts) => self.connect(parts, Level::And, Self::schema),
            SchemaKind::Or(parts) => self.connect(parts, Level::Or, Self::schema),
            SchemaKind::Implies(left, right) => self.connect([&**left, &**right], Level::Implies, Self::schema),
            SchemaKind::Iff(left, right) => self.connect([&**left, &**right], Level::Iff, Self::schema),
            SchemaKind::Quantified(quantifier, text, body) => {
                let body = self.schema(body, Level::Open);
                self.quantified(*quantifier, text, body)
            }
        };
        at_level(phrase, least)
    }
}

/// Whether custom writes this application without brackets, as in `dom f` and `min {a, b}`.
fn stands_bare(function: Toolkit, operand: &Expr) -> bool {
    match operand.kind {
        ExprKind::Set(_) | ExprKind::Sequence(_) | ExprKind::Comprehension(..) => true,
        ExprKind::Name(_) => matches!(function, Toolkit::Size | Toolkit::Dom | Toolkit::Ran),
        _ => false,
    }
}
