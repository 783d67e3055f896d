//! A model as a Rust module without dependencies, which checks solutions for any data of the model's shape.
//!
//! A formula that has no value notes why in a thread-local and goes on with a stand-in, so the generated formulas
//! read like the model's. Floats that depend on the solution carry a bound on their rounding, as the evaluator's do.

mod calls;
mod expression;
mod items;
mod types;

use std::collections::{BTreeMap, BTreeSet};

use super::code::{Library, Names, Program, Records, Style, Term, Writer, snake_case};
use super::comments::Comments;
use super::{Code, refusal};
use crate::opl::typed::{DeclId, Generator, LocalId, Statement, StatementKind};
use crate::source::{Diagnostics, Span};
use crate::value::Sense;

const STYLE: Style = Style {
    width: 120,
    indent: "    ",
    comment: "//",
    joints: &[&[" || "], &[" && "], &[" == ", " != ", " <= ", " >= ", " < ", " > "], &[" + ", " - "]],
    breaks_anywhere: false,
};

const KEYWORDS: &str = "abstract as async await become box break const continue crate do dyn else enum extern false final fn \
    for gen if impl in let loop macro match mod move mut override priv pub ref return self static struct super trait true \
    try type typeof unsafe unsized use virtual where while yield";

const WORDS: &str = "data solution json found loops written check objective order ordering std i64 f64 bool Data Solution Self Option \
    Some None Result Ok Err String Vec Box Clone Copy Default Debug From Into FromIterator Iterator IntoIterator PartialEq \
    PartialOrd Eq Ord Fn FnMut FnOnce Sized";

const HELPERS: [&str; 5] = [
    include_str!("formulas.rs.in"),
    include_str!("schedule.rs.in"),
    include_str!("values.rs.in"),
    include_str!("collections.rs.in"),
    include_str!("json.rs.in"),
];

/// The formulas are the modeller's, so advice on how to write them does not apply.
const AS_WRITTEN: &str = "#[allow(unused_variables, unused_mut, clippy::style, clippy::complexity, clippy::correctness, clippy::suspicious)]";

pub(super) fn emit(program: &Program, with_companion: bool) -> Result<Code, Diagnostics> {
    let library = Library::new(&HELPERS, "//", defined_name).of_calls();
    let (comments, heading) = program.comments();
    let mut names = Names::new(KEYWORDS, WORDS, &library);
    program.items.iter().for_each(|item| names.declare(item.id, &snake_case(&item.name)));
    let fields = names.members(program.items.iter().map(|item| snake_case(&item.name)));
    let mut printer = Printer {
        program,
        library: &library,
        names,
        fields: program.items.iter().map(|item| item.id).zip(fields).collect(),
        records: Records::default(),
        locals: BTreeMap::new(),
        bindings: Vec::new(),
        floating: BTreeSet::new(),
        has_jumps: false,
        comments,
        out: Writer::new(&STYLE, 0),
        errors: Diagnostics::default(),
    };
    printer.out.comments(&heading);
    printer.data();
    printer.solution();
    program.items.iter().for_each(|item| printer.function(item));
    printer.objective();
    printer.check();
    printer.tuples();
    let own = &printer.out.text;
    let text = format!("{own}\n// What follows is the same for every model.\n\n{}\n", library.needed(own).join("\n\n"));
    let companion = if with_companion { program.json()?.map(|data| ("json", data)) } else { None };
    printer.errors.or(Code { text, companion })
}

fn defined_name(line: &str) -> Option<&str> {
    line.split([' ', '(', ':', '<'])
        .find(|word| !["pub", "fn", "struct", "enum", "trait", "type", "const"].contains(word))
}

struct Printer<'a> {
    program: &'a Program<'a>,
    library: &'a Library,
    names: Names,
    /// The name of each item in `Data` or `Solution`.
    fields: BTreeMap<DeclId, String>,
    records: Records,
    locals: BTreeMap<LocalId, String>,
    /// The iterators around the statement at hand, as a violation gets them.
    bindings: Vec<String>,
    /// The float variables, and the named expressions that depend on one.
    floating: BTreeSet<DeclId>,
    /// Whether a formula so far may take either value at a jump.
    has_jumps: bool,
    comments: Comments,
    out: Writer,
    errors: Diagnostics,
}

impl Printer<'_> {
    fn refuse(&mut self, what: &str, span: Span) -> Term {
        self.errors.push(refusal(what, span));
        Term::atom("()")
    }

    fn doc(&mut self, text: &str) {
        self.out.gap();
        self.out.marked("///", &[text.to_owned()]);
    }

    /// Opens a function that holds formulas of the model.
    fn formulas(&mut self, head: &str) {
        self.out.line(AS_WRITTEN);
        self.out.open(format!("{head} {{"));
    }

    fn objective(&mut self) {
        let objective = self.program.model.objective.as_ref();
        let maximizes = objective.is_some_and(|objective| objective.sense == Sense::Maximize);
        self.doc(match objective {
            None => "The model has no objective, so this is `None`.",
            Some(_) if maximizes => "What the model maximises, or `None` where that has no value.",
            Some(_) => "What the model minimises, or `None` where that has no value.",
        });
        let criteria = self.program.criteria.iter().map(|criterion| match self.float(criterion) {
            value if !self.has_jumps => value.text,
            value if maximizes => format!("-cheapest(|| -({value}))"),
            value => format!("cheapest(|| {value})"),
        });
        let criteria: Vec<String> = criteria.collect();
        let is_list = objective.is_some_and(|objective| objective.lexicographic);
        let ty = if is_list { format!("[f64; {}]", criteria.len()) } else { "f64".to_owned() };
        self.formulas(&format!("pub fn objective(data: &Data, solution: &Solution) -> Option<{ty}>"));
        objective.iter().for_each(|objective| self.out.comments(&self.comments.take(objective.span)));
        self.out.line(match &criteria[..] {
            [] => "None".to_owned(),
            [only] if !is_list => format!("attempt(|| {only}).ok()"),
            _ => format!("attempt(|| {}).ok()", Term::list("[", criteria, "]")),
        });
        self.out.close("}");
    }

    fn check(&mut self) {
        let program = self.program;
        self.doc("Everything that a solution breaks: domains first, then the constraints in the order of the model.");
        self.formulas("pub fn check(data: &Data, solution: &Solution) -> Vec<Violation>");
        self.out.line("let mut found = Vec::new();");
        self.out.open("let loops = attempt(|| {");
        program.variables().for_each(|(item, values)| self.domain(item, values));
        self.statements(&program.constraints);
        self.out.close("});");
        self.out.line("found.extend(loops.err().map(|reason| Violation { label: None, line: 0, bindings: Vec::new(), undefined: Some(reason) }));");
        if let Some(objective) = &program.model.objective {
            self.require(Some("objective"), objective.span, Term::atom("objective(data, solution).is_some()"));
        }
        self.out.line("found");
        self.out.close("}");
    }

    fn statements(&mut self, statements: &[Statement]) {
        for statement in statements {
            self.out.gap();
            self.out.comments(&self.comments.take(statement.span));
            self.statement(statement, None);
        }
    }

    fn statement(&mut self, statement: &Statement, outer: Option<&str>) {
        let label = self.program.label(statement).or(outer);
        let block = |this: &mut Self, body: &[Statement]| body.iter().for_each(|inner| this.statement(inner, label));
        match &statement.kind {
            StatementKind::Constraint(condition) => {
                let holds = self.term(condition);
                let holds = if self.has_jumps { Term::atom(format!("either(|| {holds})")) } else { holds };
                self.require(label, statement.span, holds);
            }
            StatementKind::Forall(generators, body) => self.loops(generators, |this| block(this, body)),
            StatementKind::If(condition, then, otherwise) => {
                self.open_if(condition);
                block(self, then);
                if !otherwise.is_empty() {
                    self.out.close("} else {");
                    self.out.depth += 1;
                    block(self, otherwise);
                }
                self.out.close("}");
            }
        }
    }

    fn open_if(&mut self, condition: &crate::opl::typed::Expr) {
        let condition = self.term(condition);
        self.out.open(format!("if {condition} {{"));
    }

    fn require(&mut self, label: Option<&str>, span: Span, holds: Term) {
        let (line, bindings) = (self.program.cx.line(span), self.bindings.join(", "));
        self.out.line(format!("found.extend(unless({label:?}, {line}, &[{bindings}], || {holds}));"));
    }

    /// Writes `for` statements around what `body` writes.
    fn loops(&mut self, generators: &[Generator], body: impl FnOnce(&mut Self)) {
        let (depth, scope, bindings) = (self.out.depth, self.names.scope.len(), self.bindings.len());
        for generator in generators {
            let (elements, name) = (self.term(&generator.set).then(".iter()"), self.bind(generator));
            self.out.open(format!("for {name} in {elements} {{"));
            generator.filter.iter().for_each(|filter| self.open_if(filter));
            let named = self.program.bindings(generator);
            let values: Vec<String> =
                named.iter().map(|(name, value)| format!("({name:?}, {})", self.borrowed(value))).collect();
            self.bindings.extend(if values.is_empty() { vec![format!("({name:?}, &{name})")] } else { values });
        }
        body(self);
        while self.out.depth > depth {
            self.out.close("}");
        }
        self.names.scope.truncate(scope);
        self.bindings.truncate(bindings);
    }

    /// Names the element of a generator.
    fn bind(&mut self, generator: &Generator) -> String {
        let (id, local) = self.program.local(generator);
        let name = self.names.local(&snake_case(&local.name), &|_| true);
        self.locals.insert(id, name.clone());
        name
    }
}
