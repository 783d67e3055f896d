//! A model in MiniZinc 2.6, with its quantifiers, parameters and globals, and its data as a `.dzn`.
//!
//! That version has no tuples and no ordered sets. So a set is the range of its positions with a column for each field,
//! an array over it is indexed by position, and a value is a list of scalars, its leaves. MiniZinc makes a partial
//! operation false where it stands; the guards that bind the whole model, as in OPL, are collected while printing.

mod calls;
mod expression;
mod items;
mod leaves;
mod schedule;
mod sets;
mod storage;

use std::collections::BTreeMap;

use super::code::{Level, Library, Names, Program, Role, Style, Term, Writer};
use super::comments::Comments;
use super::{Code, refusal};
use crate::opl::typed::{Expr, ExprKind, LocalId, Statement, StatementKind, Type};
use crate::solution::MINIZINC_ANNOTATIONS;
use crate::source::{Diagnostics, Span};
use crate::value::Sense;
use sets::Element;

const STYLE: Style = Style {
    width: 110,
    indent: "  ",
    comment: "%",
    joints: &[
        &[" | ", " where ", " then ", " else "],
        &[" -> "],
        &[" \\/ "],
        &[" /\\ "],
        &[" = ", " != ", " <= ", " >= ", " < ", " > "],
        &[" ++ "],
        &[" + ", " - "],
    ],
    breaks_anywhere: true,
};

const KEYWORDS: &str = "ann annotation any array bool case constraint default diff div else elseif endif enum false float \
    function if in include infinity int intersect let list maximize minimize mod not of op opt output par predicate record \
    satisfy set solve string subset superset symdiff test then true tuple type union var variant_record where xor";

/// The functions of MiniZinc that one of a named expression could be taken for.
const WORDS: &str = "abs absent acos arg_max arg_min array1d array2d array2set asin assert atan bool2int card ceil col concat \
    cos count deopt dom element exists exp fix floor forall format has_bounds index_set int2float is_fixed join lb length ln \
    log log10 log2 max min normal occurs poisson pow product reverse round row show sin sort sqrt sum tan trace ub uniform";

pub(super) fn emit(program: &Program, with_companion: bool, horizon: f64) -> Result<Code, Diagnostics> {
    let library = Library::new(&[include_str!("library.mzn")], "%", defined_name).of_calls();
    let (comments, heading) = program.comments();
    let mut printer = Printer {
        program,
        library: &library,
        names: names(program, &library),
        columns: BTreeMap::new(),
        locals: BTreeMap::new(),
        guards: Vec::new(),
        root: None,
        comments,
        out: Writer::new(&STYLE, 0),
        lookups: Writer::new(&STYLE, 0),
        data: Writer::new(&STYLE, 0),
        errors: Diagnostics::default(),
    };
    program.items.iter().for_each(|item| printer.item(item));
    printer.constraints();
    printer.objective();

    let Printer { out, lookups, data, errors, .. } = printer;
    let needed = library.needed(&[&out.text, &lookups.text, &data.text].map(String::as_str).concat());
    let (includes, helpers): (Vec<&str>, Vec<&str>) = needed.into_iter().partition(|it| it.starts_with("include"));
    let horizon = format!("HORIZON = {};", horizon.clamp(1e6, 1e15) as u64);
    let mut top = Writer::new(&STYLE, 0);
    top.comments(&heading);
    let mut parts = vec![top.text.clone(), includes.join("\n"), out.text, lookups.text];
    parts.extend(helpers.into_iter().map(|helper| helper.replace("HORIZON = 1000000;", &horizon)));
    let companion =
        (with_companion && program.instance.is_some()).then(|| ("dzn", format!("{}{}", top.text, data.text)));
    if !with_companion && !data.text.is_empty() {
        parts.push(format!("% The data.\n{}", data.text));
    }
    let parts: Vec<&str> = parts.iter().map(|part| part.trim()).filter(|part| !part.is_empty()).collect();
    errors.or(Code { text: parts.join("\n\n") + "\n", companion })
}

fn defined_name(line: &str) -> Option<&str> {
    match line.strip_prefix("include \"") {
        Some(file) => file.split('.').next(),
        None => line.split(['(', '=']).next()?.split_whitespace().next_back(),
    }
}

/// Variables keep their names, in quotes if need be, as solutions go by them.
fn names(program: &Program, library: &Library) -> Names {
    let mut names = Names::new(KEYWORDS, WORDS, library);
    names.reserve(MINIZINC_ANNOTATIONS);
    for (item, _) in program.variables() {
        let name = &*item.name;
        if MINIZINC_ANNOTATIONS.split_whitespace().any(|word| word == name) {
            names.keep(item.id, format!("{name}_"));
        } else if name.starts_with('_') || KEYWORDS.split_whitespace().any(|word| word == name) {
            names.keep(item.id, format!("'{name}'"));
        } else {
            names.keep(item.id, name.to_owned());
        }
    }
    let others = program.items.iter().filter(|item| !matches!(item.role, Role::Variable(_)));
    others.for_each(|item| names.declare(item.id, &identifier(&item.name)));
    names
}

fn identifier(name: &str) -> String {
    let name = name.trim_matches('\'');
    if name.starts_with('_') { format!("v{name}") } else { name.to_owned() }
}

struct Printer<'a> {
    program: &'a Program<'a>,
    library: &'a Library,
    names: Names,
    /// The name of each part of something stored, by the name of the whole and a suffix.
    columns: BTreeMap<(String, String), String>,
    locals: BTreeMap<LocalId, Element>,
    /// What the partial operations of the constraint at hand need.
    guards: Vec<Term>,
    /// The place of the constraint at hand, as a global inside logic has to be spelled out.
    root: Option<Span>,
    comments: Comments,
    out: Writer,
    /// The functions that find a tuple in a set.
    lookups: Writer,
    data: Writer,
    errors: Diagnostics,
}

impl Printer<'_> {
    fn refuse(&mut self, what: &str, span: Span) -> Term {
        self.errors.push(refusal(what, span));
        Term::atom("0")
    }

    fn constraints(&mut self) {
        let program = self.program;
        for (statements, asserted) in [(&program.assertions, true), (&program.constraints, false)] {
            for statement in statements {
                self.out.gap();
                self.out.comments(&self.comments.take(statement.span));
                self.statement(statement, asserted, "constraint ", ";");
            }
        }
    }

    fn statement(&mut self, statement: &Statement, asserted: bool, before: &str, after: &str) {
        let label = self.program.label(statement);
        self.out.comments(&Vec::from_iter(label.map(str::to_owned)));
        match &statement.kind {
            StatementKind::Constraint(condition) if asserted => {
                let (holds, line) = (self.term(condition), self.program.cx.line(statement.span));
                self.out.line(format!("{before}assert({holds}, \"the assertion on line {line} fails\"){after}"));
            }
            StatementKind::Constraint(condition) => {
                self.root = Some(condition.span)
                    .filter(|_| !matches!(condition.kind, ExprKind::Not(_) | ExprKind::Implies(..)));
                let (holds, mut parts) = self.guarded(condition, |this| this.term(condition));
                parts.push(holds);
                let whole = Term::chain(parts, "/\\", Level::And);
                // Inside a block, it may have others beside it.
                let text = if after.is_empty() { whole.at(Level::And) } else { whole.text };
                self.out.line(format!("{before}{text}{after}"));
            }
            StatementKind::Forall(generators, body) => {
                let scope = self.names.scope.len();
                let clauses = self.clauses(generators);
                self.out.open(format!("{before}forall({clauses})("));
                self.block(body, asserted);
                self.out.close(format!("){after}"));
                self.names.scope.truncate(scope);
            }
            StatementKind::If(condition, then, otherwise) => {
                let condition = self.term(condition);
                self.out.open(format!("{before}if {condition} then"));
                self.block(then, asserted);
                if !otherwise.is_empty() {
                    self.out.close("else");
                    self.out.depth += 1;
                    self.block(otherwise, asserted);
                }
                self.out.close(format!("endif{after}"));
            }
        }
    }

    fn block(&mut self, statements: &[Statement], asserted: bool) {
        for (position, statement) in statements.iter().enumerate() {
            self.statement(statement, asserted, if position > 0 { "/\\ " } else { "" }, "");
        }
        if statements.is_empty() {
            self.out.line("true");
        }
    }

    /// What `body` prints for an expression, and its guards. Outside logic MiniZinc imposes them by itself.
    fn guarded<T>(&mut self, expr: &Expr, body: impl FnOnce(&mut Self) -> T) -> (T, Vec<Term>) {
        let (result, guards) = (body(self), std::mem::take(&mut self.guards));
        let is_logic = |part: &Expr| {
            let is_named = matches!(part.kind, ExprKind::Global(id) if self.program.item(id).is_some_and(|it| it.function().is_some()));
            part.variable
                && (is_named || matches!(part.ty, Type::Bool) || matches!(part.kind, ExprKind::Conditional(_)))
        };
        let mut has_logic = matches!(expr.kind, ExprKind::Conditional(_));
        expr.for_each_child(&mut |child| has_logic |= child.find(&is_logic).is_some());
        // A comparison with a float may be printed as a negation.
        let is_plain = match &expr.kind {
            ExprKind::Compare(_, left, right) => ![left, right].iter().any(|side| matches!(side.ty, Type::Float)),
            _ => !matches!(expr.ty, Type::Bool),
        };
        (result, if has_logic || !is_plain { guards } else { Vec::new() })
    }

    fn require(&mut self, conditions: Vec<Term>) {
        conditions.iter().for_each(|condition| self.out.line(format!("constraint {condition};")));
    }

    fn objective(&mut self) {
        self.out.gap();
        self.root = None;
        let Some(objective) = &self.program.model.objective else { return self.out.line("solve satisfy;") };
        self.out.comments(&self.comments.take(objective.span));
        let mut criteria = Vec::new();
        for criterion in &self.program.criteria {
            let (value, guards) = self.guarded(criterion, |this| this.number(criterion));
            self.require(guards);
            if self.program.criteria.len() > 1 && matches!(criterion.ty, Type::Float) {
                self.errors.push(refusal("a float criterion of `staticLex`", criterion.span));
            }
            criteria.push(value);
        }
        let value =
            if let [only] = &criteria[..] { only.clone() } else { Term::list("lexicographic([", criteria, "])") };
        self.out.line(format!(
            "solve {} {value};",
            if objective.sense == Sense::Maximize { "maximize" } else { "minimize" }
        ));
    }
}
