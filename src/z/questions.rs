//! What there is to ask of a whole document, each question as a specification whose last schema poses it.

use super::tree::{
    Conjecture, Declaration, Expr, ExprKind, Ident, Paragraph, ParagraphKind, Pred, PredKind, Quantifier, SchemaExpr,
    SchemaKind, SchemaRef, SchemaText, Specification, Type,
};
use crate::source::Span;
use crate::value::Name;

/// One thing that a document must meet.
pub(crate) struct Question {
    pub about: About,
    pub name: Option<Name>,
    pub span: Span,
    /// It holds if all of these do.
    pub cases: Vec<Case>,
    /// For a conjecture that starts with `∃`, another way to ask: whether this schema has a binding.
    pub witness: Option<Case>,
}

/// The kinds of [`Question`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum About {
    Axioms,
    State,
    Initial,
    Operation,
    /// Any other schema.
    Schema,
    /// Whether an operation can happen in every state, with any inputs.
    Totality,
    Conjecture,
}

/// Whether every binding of the last schema meets the claim; or without a claim, whether it has a binding.
pub(crate) struct Case {
    pub specification: Specification,
    pub claim: Option<Pred>,
}

/// A schema in the making.
#[derive(Clone, Default)]
struct Premise {
    text: SchemaText,
    components: Vec<(Name, Type)>,
}

/// A schema that the document names.
#[derive(Clone, Copy)]
struct Named<'s> {
    name: &'s Ident,
    generics: &'s [Ident],
    body: &'s SchemaExpr,
    components: &'s [(Name, Type)],
}

impl Specification {
    /// Whether it has conjectures, or operations beside another schema, and so is more than one problem.
    pub fn is_system(&self) -> bool {
        let schemas: Vec<Named> = self.schemas().filter(|schema| !schema.name.is_auxiliary()).collect();
        !self.conjectures.is_empty() || (schemas.len() > 1 && schemas.iter().any(Named::changes_state))
    }

    /// All the questions, in the order of the text; or only those on the schema of one name.
    pub fn questions(&self, only: Option<&str>) -> Vec<Question> {
        let ask = |about, name: Option<&Ident>, span, case| Question {
            about,
            name: name.map(|name| name.name.clone()),
            span,
            cases: vec![case],
            witness: None,
        };
        let is_axiom =
            |it: &&Paragraph| matches!(it.kind, ParagraphKind::Axiomatic { .. } | ParagraphKind::Constraint(_));
        let own_file = self.paragraphs.last().map(|paragraph| paragraph.span.file);
        let axiom = self.paragraphs.iter().filter(is_axiom).find(|paragraph| Some(paragraph.span.file) == own_file);
        let mut questions = Vec::from_iter(
            axiom.map(|it| ask(About::Axioms, None, it.span, self.pose(&[], Premise::default(), None, it.span))),
        );
        let is_asked =
            |it: &Named| only.map_or(!it.name.is_auxiliary(), |name| *it.name.name == name.replace("\\_", "_"));
        for schema in self.schemas().filter(is_asked) {
            let (about, span) = (self.role(&schema), schema.name.span);
            let mut premise = Premise { components: schema.components.to_vec(), ..Premise::default() };
            premise.text.declarations.push(Declaration::Include(schema.reference()));
            questions.push(ask(about, Some(schema.name), span, self.pose(schema.generics, premise, None, span)));
            if about == About::Operation {
                questions.push(ask(About::Totality, Some(schema.name), span, self.totality(&schema)));
            }
        }
        questions.extend(self.conjectures.iter().filter(|_| only.is_none()).map(|it| self.conjecture(it)));
        questions.sort_by_key(|question| (question.about != About::Axioms, question.span.start));
        questions
    }

    /// Whether every binding of a schema meets a predicate: the one named, or else the last.
    pub fn question(&self, schema: Option<&str>, claim: Pred) -> Option<Question> {
        let is_asked = |it: &Named| schema.map_or(!it.name.is_auxiliary(), |name| *it.name.name == *name);
        let (schema, span) = (self.schemas().filter(is_asked).last()?, claim.span);
        let mut premise = Premise { components: schema.components.to_vec(), ..Premise::default() };
        premise.text.declarations.push(Declaration::Include(schema.reference()));
        let cases = vec![self.pose(schema.generics, premise, Some(claim), span)];
        Some(Question { about: About::Conjecture, name: Some(schema.name.name.clone()), span, cases, witness: None })
    }

    fn schemas(&self) -> impl Iterator<Item = Named<'_>> {
        self.paragraphs.iter().filter_map(|paragraph| {
            let ParagraphKind::Schema { name, generics, body } = &paragraph.kind else { return None };
            let Type::Schema(components) = self.types.get(&name.name)?.element()? else { return None };
            Some(Named { name, generics, body, components })
        })
    }

    fn role(&self, schema: &Named) -> About {
        let name = schema.name.name.to_lowercase();
        let is_after = !schema.components.is_empty() && schema.components.iter().all(|(name, _)| name.ends_with('\''));
        if is_after || name.starts_with("init") || name.ends_with("init") || name.ends_with("initial") {
            About::Initial
        } else if schema.changes_state() {
            About::Operation
        } else if self.schemas().any(|other| self.states_of(&other).iter().any(|it| it.name.name == schema.name.name)) {
            About::State
        } else {
            About::Schema
        }
    }

    /// The schemas that an operation includes with a prime, at any depth.
    fn states_of(&self, operation: &Named) -> Vec<SchemaRef> {
        let mut states = Vec::new();
        self.declarations(operation.body, &mut Vec::new(), &mut |declaration| match declaration {
            Declaration::Include(state) if state.decoration == "'" && state.renames.is_empty() => {
                states.push(SchemaRef { decoration: String::new(), ..state.clone() });
            }
            _ => {}
        });
        states
    }

    /// Visits the declarations of a schema, and those of each that it includes undecorated.
    fn declarations(&self, schema: &SchemaExpr, seen: &mut Vec<Name>, visit: &mut dyn FnMut(&Declaration)) {
        let own = match &schema.kind {
            SchemaKind::Reference(reference) => &[Declaration::Include(reference.clone())][..],
            SchemaKind::Text(text) => &text.declarations,
            SchemaKind::Not(inner) | SchemaKind::Quantified(_, _, inner) => {
                return self.declarations(inner, seen, visit);
            }
            SchemaKind::And(parts) | SchemaKind::Or(parts) => {
                return parts.iter().for_each(|part| self.declarations(part, seen, visit));
            }
            SchemaKind::Implies(a, b) | SchemaKind::Iff(a, b) => {
                return [a, b].iter().for_each(|part| self.declarations(part, seen, visit));
            }
        };
        for declaration in own {
            visit(declaration);
            if let Declaration::Include(reference) = declaration
                && reference.decoration.is_empty()
                && !seen.contains(&reference.name.name)
                && let Some(included) = self.schemas().find(|it| it.name.name == reference.name.name)
            {
                seen.push(reference.name.name.clone());
                self.declarations(included.body, seen, visit);
            }
        }
    }

    /// Every state and all inputs, as the operation declares them, meet its precondition.
    fn totality(&self, operation: &Named) -> Case {
        let span = operation.name.span;
        let (after, before): (Vec<_>, Vec<_>) =
            operation.components.iter().cloned().partition(|(name, _)| name.ends_with(['\'', '!']));
        let is_before = |name: &Name| before.iter().any(|(other, _)| other == name);
        let (mut text, mut declared) = (SchemaText::default(), Vec::new());
        // A set that a generic schema declares may use its parameters, which have other names here.
        let is_plain = self.schemas().all(|it| it.generics.iter().all(|formal| operation.has_parameter(formal)));
        for state in self.states_of(operation) {
            let components =
                self.schemas().find(|it| it.name.name == state.name.name).map_or(&[][..], |it| it.components);
            if components.iter().all(|(name, _)| is_before(name)) {
                declared.extend(components.iter().map(|(name, _)| name.clone()));
                text.declarations.push(Declaration::Include(if is_plain {
                    state
                } else {
                    SchemaRef { actuals: Vec::new(), ..state }
                }));
            }
        }
        self.declarations(operation.body, &mut Vec::new(), &mut |declaration| {
            let Declaration::Names(names, set) = declaration else { return };
            let is_generic = self.schemas().any(|it| {
                !it.generics.is_empty() && it.body.span.start <= set.span.start && set.span.end <= it.body.span.end
            });
            for name in names.iter().filter(|name| is_before(&name.name) && (is_plain || !is_generic)) {
                if !declared.contains(&name.name) {
                    declared.push(name.name.clone());
                    text.declarations.push(Declaration::Names(vec![name.clone()], set.clone()));
                }
            }
        });
        let rest: Vec<_> = before.iter().filter(|(name, _)| !declared.contains(name)).cloned().collect();
        text.declarations.extend(Type::declarations(&rest, span).declarations);
        let happens = PredKind::Schema(operation.reference()).at(span);
        let claim = PredKind::Quantified(Quantifier::Exists, Type::declarations(&after, span).into(), happens.into());
        self.pose(operation.generics, Premise { text, components: before }, Some(claim.at(span)), span)
    }

    /// The names that a conjecture quantifies over become components, which need not be listed.
    fn conjecture(&self, conjecture: &Conjecture) -> Question {
        let Conjecture { name, generics, claim, span, .. } = conjecture;
        let mut parts = Vec::new();
        self.split(conjecture, Premise::default(), claim, &mut parts);
        let cases =
            parts.into_iter().map(|(premise, claim)| self.pose(generics, premise, Some(claim), *span)).collect();
        let witness = matches!(claim.kind, PredKind::Quantified(Quantifier::Exists, ..)).then(|| {
            let mut premise = Premise::default();
            self.assume(conjecture, &mut premise, claim);
            self.pose(generics, premise, None, *span)
        });
        Question { about: About::Conjecture, name: name.clone(), span: *span, cases, witness }
    }

    fn split(&self, whole: &Conjecture, mut premise: Premise, claim: &Pred, parts: &mut Vec<(Premise, Pred)>) {
        let opens = |part: &Pred| matches!(part.kind, PredKind::Quantified(..) | PredKind::Implies(..));
        match &claim.kind {
            PredKind::Quantified(Quantifier::All, text, body)
                if self.declare(whole, &mut premise, text, claim.span) =>
            {
                self.split(whole, premise, body, parts);
            }
            PredKind::Implies(condition, consequence) => {
                self.assume(whole, &mut premise, condition);
                self.split(whole, premise, consequence, parts);
            }
            PredKind::Not(inner) if matches!(inner.kind, PredKind::Quantified(Quantifier::Exists, ..)) => {
                self.assume(whole, &mut premise, inner);
                parts.push((premise, PredKind::Truth(false).at(claim.span)));
            }
            PredKind::And(all) if all.iter().any(opens) => {
                all.iter().for_each(|part| self.split(whole, premise.clone(), part, parts))
            }
            _ => parts.push((premise, claim.clone())),
        }
    }

    fn assume(&self, whole: &Conjecture, premise: &mut Premise, condition: &Pred) {
        match &condition.kind {
            PredKind::And(parts) => parts.iter().for_each(|part| self.assume(whole, premise, part)),
            PredKind::Quantified(Quantifier::Exists, text, body)
                if self.declare(whole, premise, text, condition.span) =>
            {
                self.assume(whole, premise, body);
            }
            _ => premise.text.predicates.push(condition.clone()),
        }
    }

    /// Adds the names of the quantifier at `span`, unless one of them would hide another.
    fn declare(&self, whole: &Conjecture, premise: &mut Premise, text: &SchemaText, span: Span) -> bool {
        let is_first = premise.components.is_empty() && premise.text.predicates.is_empty();
        let is_taken =
            |name: &Name| self.types.contains_key(name) || premise.components.iter().any(|(other, _)| other == name);
        let Some(names) =
            whole.bound.get(&span).filter(|names| is_first || !names.iter().any(|(name, _)| is_taken(name)))
        else {
            return false;
        };
        if is_first {
            premise.text.declarations.extend(text.declarations.iter().cloned());
        } else {
            // The sets may use the outer names, which a declaration beside them cannot.
            premise.text.declarations.extend(Type::declarations(names, span).declarations);
            premise.text.predicates.extend(text.declarations.iter().cloned().flat_map(Declaration::into_predicates));
        }
        premise.components.extend(names.iter().cloned());
        text.predicates.iter().for_each(|predicate| self.assume(whole, premise, predicate));
        true
    }

    /// The document with one more schema, and a given set for each generic parameter.
    fn pose(&self, generics: &[Ident], premise: Premise, claim: Option<Pred>, span: Span) -> Case {
        let mut specification = Specification { conjectures: Vec::new(), ..self.clone() };
        for formal in generics {
            specification.types.insert(formal.name.clone(), Type::Given(formal.name.clone()).set());
        }
        let name = Ident { name: "⊢".into(), span };
        specification.types.insert(name.name.clone(), Type::Schema(premise.components).made_given().set());
        let body = SchemaExpr { kind: SchemaKind::Text(premise.text), span };
        let kinds =
            [ParagraphKind::Given(generics.to_vec()), ParagraphKind::Schema { name, generics: Vec::new(), body }];
        specification.paragraphs.extend(kinds.map(|kind| Paragraph { kind, span }));
        Case { specification, claim }
    }
}

impl Named<'_> {
    fn changes_state(&self) -> bool {
        let has = |wanted: &str| self.components.iter().any(|(name, _)| &**name == wanted);
        self.components.iter().any(|(name, _)| name.strip_suffix('\'').is_some_and(has))
    }

    fn has_parameter(&self, formal: &Ident) -> bool {
        self.generics.iter().any(|own| own.name == formal.name)
    }

    /// The schema, on its own parameters.
    fn reference(&self) -> SchemaRef {
        let actuals: Vec<Expr> = self.generics.iter().map(|it| ExprKind::Name(it.name.clone()).at(it.span)).collect();
        SchemaRef::new(self.name.clone(), "", actuals)
    }
}
