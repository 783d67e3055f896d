//! Derives a Z specification from a typed model: the independent reading that vouches for every answer.
//!
//! It is not ground, and it says in Z what OPL leaves implicit. Nothing here evaluates or simplifies.
//! `docs/derivation.md` has the rules.

mod arrays;
mod build;
mod calls;
mod data;
mod functions;
mod generators;
mod globals;
mod initialisers;
mod intervals;
mod pairs;
mod resources;
mod scope;
pub(super) mod scripts;
mod sequences;
mod sets;
mod statements;
mod terms;
#[cfg(test)]
mod tests;
mod types;
mod variables;
mod windows;

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use self::build::Build;
use self::sequences::Companion;
use super::print::{Labels, Markup, Printer};
use super::tree::{
    Declaration, Expr, ExprKind, Paragraph, ParagraphKind, Pred, SchemaExpr, SchemaKind, SchemaText, Specification,
    Type,
};
use crate::data::Instance;
use crate::opl::typed::{self as opl, DeclId, DeclKind, LocalId, Model};
use crate::source::{Context, Diagnostic, Diagnostics, Span};
use crate::value::{Name, Value};

/// A specification derived from a model. Its last schema is the problem.
///
/// Its axioms are not checked, and a name that an equation or clauses define is evaluated only where it is used.
#[derive(Clone, Debug, Default)]
pub(crate) struct Derived {
    pub specification: Specification,
    /// Where each given set, each constant without a definition and each decision variable gets its value, and the
    /// Z type in which to see it.
    pub sources: IndexMap<Name, (Source, Type)>,
    /// The component that an equation fixes to the objective: a number, or a sequence of criteria.
    pub objective: Option<Name>,
}

/// Where a name of a derived specification gets its value.
#[derive(Clone, Debug)]
pub(crate) enum Source {
    /// A datum, which is computed only if the specification mentions it, or a decision variable.
    Declared(DeclId),
    /// A value that has no name in the model, such as the bounds that a script set.
    Value(Value),
}

/// The specification that the judge evaluates. A statement takes the place of the constraints and the objective.
pub(crate) fn for_judge(
    cx: &Context,
    instance: &Instance,
    only: Option<&opl::Statement>,
) -> Result<Derived, Diagnostics> {
    settle(Plan::default(), |plan| Deriver::new(cx, instance.model(), Some(instance), Purpose::Judge, plan).run(only))
}

/// The judge's specification, with what that says of neighbours in some order said of any two.
pub(crate) fn for_proof(
    cx: &Context,
    instance: &Instance,
    only: Option<&opl::Statement>,
) -> Result<Derived, Diagnostics> {
    let plan = Plan { by_pairs: true, ..Plan::default() };
    settle(plan, |plan| Deriver::new(cx, instance.model(), Some(instance), Purpose::Judge, plan).run(only))
}

/// A specification that stands by itself, for any data. An instance adds the values that scripts computed.
pub(crate) fn for_document(
    cx: &Context,
    model: &Model,
    instance: Option<&Instance>,
) -> Result<Specification, Diagnostics> {
    let opaque = scripts::changed(cx, model);
    let plan = Plan { primed: scripts::overwritten(cx, model, instance, &opaque), opaque, ..Plan::default() };
    Ok(settle(plan, |plan| Deriver::new(cx, model, instance, Purpose::Document, plan).run(None))?.specification)
}

/// One predicate of the problem, for people.
pub(crate) struct Printed {
    /// The statement, the declaration or the objective that it comes from.
    pub span: Span,
    /// In Unicode, on as many lines as it needs.
    pub text: String,
}

/// The predicates that the judge checks, in the order of the model's text. The declarations of the variables are
/// among them.
pub(crate) fn predicates(cx: &Context, instance: &Instance) -> Result<Vec<Printed>, Diagnostics> {
    let Derived { specification, sources, .. } = for_judge(cx, instance, None)?;
    let Some(ParagraphKind::Schema { body: SchemaExpr { kind: SchemaKind::Text(problem), .. }, .. }) =
        specification.paragraphs.last().map(|paragraph| &paragraph.kind)
    else {
        return Ok(Vec::new());
    };
    let memberships = problem.declarations.iter().filter_map(|declaration| match declaration {
        Declaration::Names(names, set) if sources.contains_key(&names[0].name) => {
            Some(ExprKind::Name(names[0].name.clone()).at(set.span).within(set))
        }
        _ => None,
    });
    let memberships: Vec<Pred> = memberships.collect();
    let mut printer = Printer::new(Markup::Unicode, Labels::Hidden, []);
    let all = memberships.iter().chain(&problem.predicates);
    let mut printed: Vec<Printed> =
        all.map(|pred| Printed { span: pred.span, text: printer.predicate(pred) }).collect();
    printed.sort_by_key(|printed| printed.span);
    Ok(printed)
}

/// Derives until the plan is the one that the derivation turns out to want. Plans only grow, so this ends.
fn settle(mut plan: Plan, pass: impl Fn(Plan) -> (Plan, Result<Derived, Diagnostics>)) -> Result<Derived, Diagnostics> {
    loop {
        let (wanted, derived) = pass(plan.clone());
        if wanted == plan {
            return derived;
        }
        plan = wanted;
    }
}

/// Far more expressions than a model has, as each takes a character of its text.
fn budget(cx: &Context, model: &Model) -> usize {
    let spans =
        model.decls.iter().map(|decl| decl.span).chain(model.constraints.iter().map(|statement| statement.span));
    let files: BTreeSet<_> = spans.map(|span| span.file).chain([model.file]).collect();
    200_000 + 50 * files.into_iter().map(|file| cx.file(file).text.len()).sum::<usize>()
}

/// What a specification is for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    /// To be evaluated on one instance.
    Judge,
    /// To be read.
    Document,
}

/// The choices of representation that must be the same throughout a specification.
#[derive(Clone, Default, PartialEq, Eq)]
struct Plan {
    /// The declarations whose sets are sequences, because their order is needed.
    listed: BTreeSet<DeclId>,
    /// Whether the sets inside tuples are.
    listed_fields: bool,
    /// Whether each change of a cumul function names its interval.
    owners: bool,
    /// Whether nothing is sorted, and no sequence gone along, as a proof cannot do that.
    by_pairs: bool,
    /// The data whose initialiser may not be their value.
    opaque: BTreeSet<DeclId>,
    /// The data that have a value as given, and another once the scripts have run.
    primed: BTreeSet<DeclId>,
}

/// The specification so far.
#[derive(Default)]
struct Parts {
    /// Definitions that mention no datum.
    auxiliaries: Vec<Paragraph>,
    data: Vec<Paragraph>,
    variables: SchemaText,
    /// The components that equations fix.
    components: SchemaText,
    domains: Vec<Pred>,
    constraints: Vec<Pred>,
    sources: IndexMap<Name, (Source, Type)>,
}

/// What a name that the model binds stands for.
struct Local {
    value: Expr,
    /// The declared set that it is known to be an element of.
    source: Option<DeclId>,
}

/// One pass over a model.
struct Deriver<'a> {
    cx: &'a Context,
    model: &'a Model,
    instance: Option<&'a Instance>,
    purpose: Purpose,
    /// Whether any script runs before the solve.
    scripted: bool,
    plan: Plan,
    /// The plan, with what this pass has found it to lack.
    wanted: Plan,
    parts: Parts,
    errors: Diagnostics,
    /// How many more expressions may be derived; `None` once the pass has given up.
    budget: Option<usize>,

    /// The OPL text at hand.
    span: Span,
    /// The local names in use.
    scope: Vec<Name>,
    /// The iterators around the statement at hand, outermost first.
    bindings: Vec<LocalId>,
    /// What the partial operations of the statement at hand require.
    guards: Vec<Pred>,
    /// Whether an interval stands for its identity instead of its value.
    identities: bool,

    locals: FxHashMap<LocalId, Local>,
    /// Each mention of a local so far.
    mentions: Vec<LocalId>,
    /// Each mention of a datum that is not declared yet.
    data: Vec<DeclId>,
    globals: FxHashSet<Name>,
    /// The names of the model's locals.
    iterators: FxHashSet<Name>,
    auxiliaries: FxHashMap<String, Name>,
    expressions: FxHashMap<DeclId, Name>,
    /// For a named expression with guards, the component that is 1 where they hold.
    definedness: FxHashMap<DeclId, Name>,
    companions: FxHashMap<(DeclId, Companion), Name>,
    views: FxHashMap<(DeclId, windows::View), Name>,
    /// The constants that hold index sets as the instance has them.
    shapes: FxHashMap<(DeclId, usize), Name>,
}

impl<'a> Deriver<'a> {
    fn new(cx: &'a Context, model: &'a Model, instance: Option<&'a Instance>, purpose: Purpose, plan: Plan) -> Self {
        Deriver {
            cx,
            model,
            instance,
            purpose,
            scripted: scripts::before_solve(model).next().is_some(),
            wanted: plan.clone(),
            plan,
            parts: Parts::default(),
            errors: Diagnostics::default(),
            budget: Some(budget(cx, model)),
            span: Span { file: model.file, start: 0, end: 0 },
            scope: Vec::new(),
            bindings: Vec::new(),
            guards: Vec::new(),
            identities: false,
            locals: FxHashMap::default(),
            mentions: Vec::new(),
            data: Vec::new(),
            globals: model.decls.iter().map(|decl| decl.name.clone()).collect(),
            iterators: model.locals.iter().map(|local| local.name.clone()).collect(),
            auxiliaries: FxHashMap::default(),
            expressions: FxHashMap::default(),
            definedness: FxHashMap::default(),
            companions: FxHashMap::default(),
            views: FxHashMap::default(),
            shapes: FxHashMap::default(),
        }
    }

    fn run(mut self, only: Option<&opl::Statement>) -> (Plan, Result<Derived, Diagnostics>) {
        let model = self.model;
        for (id, decl) in model.declarations().filter(|(_, decl)| !decl.after_solve) {
            if let DeclKind::Variable(domain) = &decl.kind {
                self.at(decl.span, |this| this.variable(id, domain));
            }
        }
        for statement in only.map_or(&model.constraints[..], std::slice::from_ref) {
            let constraint = self.statement(statement, None);
            self.parts.constraints.push(constraint);
        }
        let objective = model.objective.as_ref().filter(|_| only.is_none());
        let objective = objective.and_then(|objective| self.at(objective.span, |this| this.objective(objective)));
        let assertions = self.assertions();
        self.declare_data();
        if self.parts.variables.declarations.is_empty() && self.parts.components.declarations.is_empty() {
            // A schema needs a component, even where there is nothing to decide.
            let (name, zero) = (self.global_name("nothing"), self.int(0));
            self.parts.components.declare(name.clone(), (&zero).singleton());
            self.parts.components.predicates.push(self.name(&name).equals(zero));
        }
        let name = self.global_name("Problem");
        let (name, span) = (self.ident(&name), self.span);

        let Parts { auxiliaries, data, variables: mut text, components, domains, constraints, sources } = self.parts;
        text.declarations.extend(components.declarations);
        text.predicates = components.predicates.into_iter().chain(domains).chain(constraints).collect();
        let body = SchemaExpr { kind: SchemaKind::Text(text), span };
        let problem = Paragraph { kind: ParagraphKind::Schema { name, generics: Vec::new(), body }, span };
        let paragraphs = auxiliaries.into_iter().chain(data).chain(assertions).chain([problem]).collect();
        let specification = Specification { paragraphs, ..Specification::default() };
        (self.wanted, self.errors.or(Derived { specification, sources, objective }))
    }

    /// Runs `body` with `span` as the text at hand.
    fn at<T>(&mut self, span: Span, body: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.span, span);
        let result = body(self);
        self.span = outer;
        result
    }

    /// What `body` makes of an expression, with that expression's span, by which reports quote it.
    fn node(&mut self, expr: &opl::Expr, body: impl FnOnce(&mut Self) -> Expr) -> Expr {
        if !self.may_go_on(expr.span) {
            return self.int(0);
        }
        self.at(expr.span, body).kind.at(expr.span)
    }

    /// A set is derived once for its elements and again for their order, so nested sets can double the work at each
    /// level. Past the budget, or the deadline, the derivation fails.
    fn may_go_on(&mut self, span: Span) -> bool {
        let Some(left) = self.budget else { return false };
        let within = match left {
            0 => Err(Diagnostic::unsupported("the order of sets that are nested this deeply", span)),
            _ if left % 4096 == 0 => self.cx.deadline.check(),
            _ => Ok(()),
        };
        self.budget = self.errors.take(within).map(|()| left - 1);
        self.budget.is_some()
    }

    /// Runs `body` as if at the top of the specification.
    fn detached<T>(&mut self, span: Span, body: impl FnOnce(&mut Self) -> T) -> T {
        let scope = std::mem::take(&mut self.scope);
        let bindings = std::mem::take(&mut self.bindings);
        let identities = std::mem::take(&mut self.identities);
        // A definition may be met within another that has the same index names.
        let locals = std::mem::take(&mut self.locals);
        let result = self.at(span, body);
        (self.scope, self.bindings, self.identities, self.locals) = (scope, bindings, identities, locals);
        result
    }
}
