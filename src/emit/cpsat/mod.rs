//! A model as a typed Python program for OR-Tools' CP-SAT.
//!
//! Data are plain Python values. What depends on a variable is a `Term` or a `Condition` of the package
//! `helpers`, which post what a partial operation needs as soon as it is built, so that it binds the whole model.

mod expression;
mod items;
mod library;

use std::collections::BTreeMap;

use super::code::{Library, Names, Program, Records, Style, Term, Writer, signature};
use super::comments::Comments;
use super::{Code, refusal};
use crate::opl::typed::{Generator, LocalId, Statement, StatementKind, Using};
use crate::source::{Diagnostics, Span};
use crate::value::Sense;
use library::{import_block, is_import};

const STYLE: Style = Style {
    width: 100,
    indent: "    ",
    comment: "#",
    joints: &[
        &[" for ", " if ", " else "],
        &[" or "],
        &[" and "],
        &[" == ", " != ", " <= ", " >= ", " < ", " > "],
        &[" + ", " - "],
    ],
    breaks_anywhere: false,
};

const KEYWORDS: &str = "False None True and as assert async await break class continue def del elif else except finally for \
    from global if import in is lambda nonlocal not or pass raise return try while with yield field float int str bool";

const WORDS: &str = "abs all any dict enumerate format getattr hash isinstance iter len list map max min next object print \
    range repr reversed round set sorted sum super tuple type zip annotations build given entry DATA l I O \
    Exception ArithmeticError LookupError OSError OverflowError TypeError ValueError";

/// The formulas are the modeller's, so advice on how to write them does not apply.
const AS_WRITTEN: &str =
    "# ruff: noqa: B007, PLR0124, PLR0133, PLR1714, PLR1716, SIM102, SIM201, SIM202, SIM208, SIM222, SIM223, RUF100";

pub(super) fn emit(program: &Program, with_companion: bool) -> Result<Code, Diagnostics> {
    let library = library::library();
    let (comments, heading) = program.comments();
    let mut printer = Printer {
        program,
        library: &library,
        names: Names::new(KEYWORDS, WORDS, &library),
        records: Records::default(),
        locals: BTreeMap::new(),
        loop_types: BTreeMap::new(),
        comments,
        out: Writer::new(&STYLE, 0),
        errors: Diagnostics::default(),
    };
    program.items.iter().for_each(|item| printer.names.declare(item.id, &identifier(&item.name)));
    printer.build();
    let data = program.json()?;
    let beside = "Path(__file__).with_suffix(\".json\")";
    let source = data.as_deref().filter(|_| !with_companion || program.closed).map_or(beside.into(), embedded);
    let entry = format!("DATA = {source}\n\nif __name__ == \"__main__\":\n    sys.exit(main(build, DATA))\n");
    let own = format!("{}{}\n\n{entry}", printer.classes(), printer.out.text);

    let (imports, helpers): (Vec<&str>, Vec<&str>) = library.needed(&own).into_iter().partition(|it| is_import(it));
    let mut top = Writer::new(&STYLE, 0);
    top.comments(&heading);
    top.comments(&["The model is in `build`, at the end. Run with --help for the options.".to_owned()]);
    let text =
        format!("{}{AS_WRITTEN}\n\n{}\n\n{}\n\n\n{own}", top.text, import_block(&imports), helpers.join("\n\n\n"));
    printer.errors.or(Code { text, companion: data.filter(|_| with_companion).map(|data| ("json", data)) })
}

/// Python hides or rewrites names that start with an underscore.
fn identifier(name: &str) -> String {
    if name.starts_with('_') { format!("v{name}") } else { name.to_owned() }
}

/// JSON's escapes are Python's too.
fn quoted(text: &str) -> Term {
    Term::atom(serde_json::Value::from(text).to_string())
}

/// JSON as a string, a line to a literal.
fn embedded(json: &str) -> String {
    let literal = |line: &str| if line.contains(['\'', '\\']) { quoted(line).text } else { format!("'{line}'") };
    match json.trim() {
        "{}" => "\"{}\"".to_owned(),
        _ => format!("(\n{})", json.lines().map(|line| format!("    {}\n", literal(line))).collect::<String>()),
    }
}

struct Printer<'a> {
    program: &'a Program<'a>,
    library: &'a Library,
    names: Names,
    records: Records,
    locals: BTreeMap<LocalId, String>,
    /// The type of each name that a `for` statement has bound. Type checkers allow a name one type in a function.
    loop_types: BTreeMap<String, String>,
    comments: Comments,
    out: Writer,
    errors: Diagnostics,
}

impl Printer<'_> {
    fn refuse(&mut self, what: &str, span: Span) -> Term {
        self.errors.push(refusal(what, span));
        Term::atom("None")
    }

    fn build(&mut self) {
        let program = self.program;
        self.out.open("def build(given: dict[str, Any]) -> Problem:");
        program.items.iter().for_each(|item| self.item(item));
        for (statements, asserted) in [(&program.assertions, true), (&program.constraints, false)] {
            for statement in statements {
                self.out.gap();
                self.out.comments(&self.comments.take(statement.span));
                self.statement(statement, asserted);
            }
        }
        self.out.gap();
        let variables =
            program.variables().map(|(item, _)| format!("{}: {}", quoted(&item.name), self.names.item(item.id)));
        let mut arguments = vec![Term::list("{", variables, "}").text];
        if let Some(objective) = &program.model.objective {
            self.out.comments(&self.comments.take(objective.span));
            let criteria: Vec<Term> = program.criteria.iter().map(|criterion| self.number(criterion)).collect();
            arguments.push(Term::list("[", criteria, "]").text);
            let flags = [
                ("maximize", objective.sense == Sense::Maximize),
                ("lexicographic", objective.lexicographic),
                ("may_be_unbounded", program.model.using == Using::Cplex),
            ];
            arguments.extend(flags.iter().filter(|(_, set)| *set).map(|(name, _)| format!("{name}=True")));
        }
        self.out.line(format!("return {}", Term::call("Problem", arguments)));
    }

    fn statement(&mut self, statement: &Statement, asserted: bool) {
        let label = self.program.label(statement);
        self.out.comments(&Vec::from_iter(label.map(str::to_owned)));
        match &statement.kind {
            StatementKind::Constraint(condition) if asserted => {
                let line = self.program.cx.line(statement.span);
                let what = label.map_or_else(|| format!("the assertion on line {line}"), |label| format!("`{label}`"));
                let check = Term::call("verify", [self.term(condition), quoted(&what)]);
                self.out.line(check.text);
            }
            StatementKind::Constraint(condition) => {
                let constraint = Term::call("require", [self.term(condition)]);
                self.out.line(constraint.text);
            }
            StatementKind::Forall(generators, body) => self.loops(generators, |this| this.block(body, asserted)),
            StatementKind::If(condition, then, otherwise) => {
                let head = format!("if {}:", self.term(condition));
                for (head, body) in
                    [(head.as_str(), then)].into_iter().chain((!otherwise.is_empty()).then_some(("else:", otherwise)))
                {
                    self.out.open(head);
                    self.block(body, asserted);
                    self.out.depth -= 1;
                }
            }
        }
    }

    fn block(&mut self, statements: &[Statement], asserted: bool) {
        statements.iter().for_each(|statement| self.statement(statement, asserted));
        if statements.is_empty() {
            self.out.line("pass");
        }
    }

    /// Writes `for` statements around what `body` writes.
    fn loops(&mut self, generators: &[Generator], body: impl FnOnce(&mut Self)) {
        let (depth, scope) = (self.out.depth, self.names.scope.len());
        for generator in generators {
            let (set, (id, local)) = (self.term(&generator.set), self.program.local(generator));
            let (ty, types) = (signature(&local.ty), &self.loop_types);
            let name =
                self.names.local(&identifier(&local.name), &|name| types.get(name).is_none_or(|known| *known == ty));
            self.out.open(format!("for {name} in {}:", set.above(super::code::Level::Loose)));
            self.loop_types.insert(name.clone(), ty);
            self.locals.insert(id, name);
            if let Some(filter) = &generator.filter {
                let filter = self.term(filter);
                self.out.open(format!("if {filter}:"));
            }
        }
        body(self);
        self.out.depth = depth;
        self.names.scope.truncate(scope);
    }

    /// Names the element of a generator.
    fn bind(&mut self, generator: &Generator) -> String {
        let (id, local) = self.program.local(generator);
        let name = self.names.local(&identifier(&local.name), &|_| true);
        self.locals.insert(id, name.clone());
        name
    }
}
