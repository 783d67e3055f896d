//! A Z specification as an OPL model with its names and its quantifiers, for any data.
//!
//! The model keeps to what IBM's OPL accepts. An expression that may be undefined brings a condition with it, so that
//! the model, like the specification, accepts nothing on the strength of one.

mod apply;
mod binders;
mod condition;
mod data;
mod declare;
mod forms;
mod items;
mod labels;
mod logic;
mod member;
mod numbers;
mod terms;
mod text;

use condition::Condition;
use forms::Stored;
use rustc_hash::{FxHashMap, FxHashSet};
use terms::Term;
use text::identifier;

use crate::judge::Checker;
use crate::judge::bind::Outline;
use crate::judge::resolved::{Conjunct, GlobalId, Meaning, Program, Role};
use crate::source::{Context, Diagnostic, Span};
use crate::value::Sense;
use crate::z::tree::Type;

type Result<T> = std::result::Result<T, Diagnostic>;

/// Definitions are written out at each use, which can double the text at every level.
const MOST_STEPS: usize = 200_000;
const DEEPEST: usize = 500;

/// A model that is made from a specification.
pub(crate) struct Lifted {
    pub text: String,
    /// The data that the specification is bound to, if it is, as a data file.
    pub data: Option<String>,
    /// Each decision variable, after the component or the field of one that it holds, such as `task.start`.
    pub variables: Vec<(String, String)>,
}

/// An index from the data that lies outside its array is an error in OPL, even where a guard makes it harmless in Z.
/// A `careful` model has no such index, and is the clumsier for it.
pub(crate) fn model(
    cx: &Context,
    outline: &Outline,
    sense: Option<Sense>,
    bound: Option<&Checker>,
    careful: bool,
) -> Result<Lifted> {
    let Outline { program, types, schema: (schema, span) } = outline;
    let mut writer = Writer::new(cx, outline, careful);
    let is_stored = |id: &GlobalId| matches!(program.globals[*id].meaning, Meaning::Data(_) | Meaning::Variable(_));
    let is_type =
        |id: &GlobalId| matches!(types[*id].element(), Some(Type::Given(name)) if *name == program.globals[*id].name);
    for id in (0..types.len()).filter(|id| is_stored(id) || is_type(id)) {
        match writer.global(id) {
            Err(error) if is_stored(&id) => return Err(error),
            _ => {}
        }
    }
    let assertions = writer.assertions()?;
    let conjuncts = writer.conjuncts()?;
    let goal = program.objective.map(|id| writer.goal(id)).transpose()?.zip(sense);
    let goal =
        goal.map(|(goal, sense)| format!("{} {goal};", if sense == Sense::Minimize { "minimize" } else { "maximize" }));
    let constraints = writer.blocks(conjuncts);

    let source =
        cx.file(span.file).path.file_name().unwrap_or_default().to_string_lossy().replace(char::is_control, " ");
    let sections = [
        format!("// The schema {schema} of {source}.{}", if writer.has_floats { "" } else { "\nusing CP;" }),
        writer.data.join("\n"),
        assertions.join("\n"),
        writer.variables.join("\n"),
        goal.unwrap_or_default(),
        format!("subject to {{\n{}}}\n", constraints.join("\n")),
    ];
    let text = sections.into_iter().filter(|text| !text.is_empty()).collect::<Vec<_>>().join("\n\n");
    let data = bound.map(|checker| {
        let value = |id: GlobalId| match &checker.program().globals[id].meaning {
            Meaning::Data(value) => value.as_ref().ok(),
            _ => None,
        };
        let lengths =
            writer.lengths.iter().filter_map(|(id, name)| Some(format!("{name} = {};\n", value(*id)?.as_set()?.len())));
        lengths
            .chain(writer.stored.iter().filter_map(|(id, it)| Some(data::datum(&it.name, &it.form, value(*id)?))))
            .collect()
    });
    Ok(Lifted { text, data, variables: writer.arrays })
}

/// One translation.
struct Writer<'p> {
    cx: &'p Context,
    program: &'p Program,
    types: &'p [Type],
    /// Whether some variable is a float, so that the model is one for CPLEX.
    has_floats: bool,
    careful: bool,
    /// The text at hand, how deep it lies, and the work so far.
    span: Span,
    depth: usize,
    steps: usize,

    /// What each global stands for, of those that have names in OPL.
    globals: FxHashMap<GlobalId, Term<'p>>,
    /// Those that have none, and those that are being declared.
    unnamed: Vec<GlobalId>,
    pending: Vec<GlobalId>,
    /// The data and the variables, in the order of their declarations.
    stored: Vec<(GlobalId, Stored<'p>)>,
    /// The datum that is added for the length of each sequence that has none stated.
    lengths: Vec<(GlobalId, String)>,
    /// What the definitions of the names need to have values.
    defined: Vec<Condition>,
    /// Each set that some value is known to be in, by its key.
    sets: FxHashMap<String, Term<'p>>,
    /// The name of each declaration that the specification does not have, by its text.
    auxiliaries: FxHashMap<String, String>,
    /// The names of the declarations, and those of the iterators in the statement at hand.
    taken: FxHashSet<String>,
    iterators: FxHashSet<String>,

    /// What the expression at hand needs to have a value, and how many such needs there have been.
    needs: Vec<Condition>,
    doubts: usize,
    /// What may be taken for granted at the text at hand, as in [`Writer::note`].
    facts: Vec<String>,
    /// How many of those come from whole conjuncts, and so hold everywhere.
    settled: usize,

    /// The lines of the declarations.
    data: Vec<String>,
    variables: Vec<String>,
    /// As [`Lifted::variables`].
    arrays: Vec<(String, String)>,
}

impl<'p> Writer<'p> {
    fn new(cx: &'p Context, Outline { program, types, schema }: &'p Outline, careful: bool) -> Writer<'p> {
        let is_float = |id: usize| matches!(program.globals[id].meaning, Meaning::Variable(_)) && has_reals(&types[id]);
        Writer {
            cx,
            program,
            types,
            has_floats: (0..types.len()).any(is_float),
            careful,
            span: schema.1,
            depth: 0,
            steps: 0,
            globals: FxHashMap::default(),
            unnamed: Vec::new(),
            pending: Vec::new(),
            stored: Vec::new(),
            lengths: Vec::new(),
            defined: Vec::new(),
            sets: FxHashMap::default(),
            auxiliaries: FxHashMap::default(),
            taken: program.globals.iter().map(|global| identifier(&global.name)).collect(),
            iterators: FxHashSet::default(),
            needs: Vec::new(),
            doubts: 0,
            facts: Vec::new(),
            settled: 0,
            data: Vec::new(),
            variables: Vec::new(),
            arrays: Vec::new(),
        }
    }

    /// The declarations of the data, and the axioms. One that OPL cannot say stays as a comment.
    fn assertions(&mut self) -> Result<Vec<String>> {
        let (program, mut lines) = (self.program, Vec::new());
        for (_, stored) in self.stored.clone().iter().filter(|(_, it)| !it.variable) {
            lines.extend(self.statement(|this| this.well_formed(stored))?.assertions());
        }
        for axiom in &program.axioms {
            match axiom.role {
                Role::Defines(_) => continue,
                Role::Declares(id) if !matches!(program.globals[id].meaning, Meaning::Data(_)) => continue,
                Role::Declares(_) | Role::Constrains => {}
            }
            match self.conjunct(axiom) {
                Ok(holds) => lines.extend(holds.assertions()),
                Err(error) if error.is_stop() => return Err(error),
                Err(_) => lines
                    .push(format!("// The data must also meet the axiom at line {}.", self.cx.line(axiom.node.span))),
            }
        }
        Ok(lines)
    }

    /// What the problem says, with the labels.
    fn conjuncts(&mut self) -> Result<Vec<(Option<String>, Condition)>> {
        let (program, mut all) = (self.program, Vec::new());
        for (_, stored) in self.stored.clone().iter().filter(|(_, it)| it.variable) {
            all.push((None, self.statement(|this| this.well_formed(stored))?));
        }
        for conjunct in &program.problem {
            let label = labels::label(self.cx, conjunct.node.span).filter(|_| conjunct.role == Role::Constrains);
            all.push((label, self.conjunct(conjunct)?));
        }
        Ok(all)
    }

    /// The statements of each conjunct, as a block of text. None is written twice.
    fn blocks(&mut self, mut all: Vec<(Option<String>, Condition)>) -> Vec<String> {
        all.extend(std::mem::take(&mut self.defined).into_iter().map(|needs| (None, needs)));
        let (mut blocks, mut seen) = (Vec::new(), FxHashSet::default());
        for (label, holds) in all {
            let mut block = String::new();
            for mut lines in holds.statements().into_iter().filter(|lines| seen.insert(lines.clone())) {
                if let Some(label) = label.as_ref().filter(|_| !lines[0].starts_with("if (")) {
                    lines[0] = format!("{}: {}", self.new_name(label), lines[0]);
                }
                block.extend(lines.iter().map(|line| format!("  {line}\n")));
            }
            blocks.extend(Some(block).filter(|block| !block.is_empty()));
        }
        blocks
    }

    fn conjunct(&mut self, conjunct: &'p Conjunct) -> Result<Condition> {
        let holds = self.statement(|this| match conjunct.role {
            // The equation holds by giving the name its value, if there is one. An infinite set always has one.
            Role::Defines(id) => {
                let value = this.global(id)?;
                this.attempt(|this| this.items(&value, false)).ok();
                Ok(Condition::truth(true))
            }
            Role::Declares(_) | Role::Constrains => this.condition(&conjunct.node, &Vec::new(), true),
        });
        self.assume(&conjunct.node, &Vec::new(), true);
        self.settled = self.facts.len();
        holds
    }

    fn statement(&mut self, work: impl FnOnce(&mut Self) -> Result<Condition>) -> Result<Condition> {
        self.iterators.clear();
        self.needing(work).map(|(holds, needs)| Condition::and([needs, holds]))
    }

    fn goal(&mut self, id: GlobalId) -> Result<String> {
        self.iterators.clear();
        let (text, needs) = self.needing(|this| {
            let goal = match &this.program.globals[id].meaning {
                Meaning::Equal(value) if this.program.globals[id].declared.is_none() => {
                    this.term(value, &Vec::new())?
                }
                _ => this.global(id)?,
            };
            let Term::Listed(criteria) = goal else { return Ok(this.scalar(&goal)?.text) };
            let criteria = criteria.iter().map(|pair| Ok(this.value_of(pair)?.text)).collect::<Result<Vec<_>>>()?;
            Ok(format!("staticLex({})", criteria.join(", ")))
        })?;
        self.defined.push(needs);
        Ok(text)
    }

    /// A name that nothing else in the statement has.
    fn iterator(&mut self, wanted: &str) -> String {
        let wanted = identifier(wanted);
        let letters = ["i", "j", "k"].into_iter().filter(|_| wanted == "i").map(str::to_owned);
        let mut names =
            [wanted.clone()].into_iter().chain(letters).chain((2..).map(|count| format!("{wanted}{count}")));
        let name = names.find(|name| !self.taken.contains(name) && !self.iterators.contains(name)).unwrap_or_default();
        self.iterators.insert(name.clone());
        name
    }

    /// Work on parts whose loops do not lie in each other, and so may have the same names.
    fn side_by_side<P, R>(&mut self, parts: &'p [P], work: impl Fn(&mut Self, &'p P) -> Result<R>) -> Result<Vec<R>> {
        let (before, mut used, mut results) = (self.iterators.clone(), FxHashSet::default(), Vec::new());
        for part in parts {
            results.push(work(self, part)?);
            used.extend(std::mem::replace(&mut self.iterators, before.clone()));
        }
        self.iterators.extend(used);
        Ok(results)
    }

    /// Work whose result has no open loop, so that its iterators are free again.
    fn apart<R>(&mut self, work: impl FnOnce(&mut Self) -> Result<R>) -> Result<R> {
        let iterators = self.iterators.clone();
        let result = work(self);
        self.iterators = iterators;
        result
    }

    /// Work that only answers a question, and leaves no needs.
    fn aside<R>(&mut self, work: impl FnOnce(&mut Self) -> Result<R>) -> Result<R> {
        let doubts = self.doubts;
        let result = self.apart(|this| this.needing(work));
        self.doubts = doubts;
        result.map(|(result, _)| result)
    }

    /// Work that leaves nothing if it fails.
    fn attempt<R>(&mut self, work: impl FnOnce(&mut Self) -> Result<R>) -> Result<R> {
        let iterators = self.iterators.clone();
        let (result, needs) = self.needing(work).inspect_err(|_| self.iterators = iterators)?;
        self.need(needs);
        Ok(result)
    }

    /// Work on a piece of the specification.
    fn at<R>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> Result<R>) -> Result<R> {
        let outer = (self.span, self.depth);
        if !crate::z::is_library(self.cx, span) {
            self.span = span;
        }
        self.depth += 1;
        let result = self.spend().and_then(|()| work(self));
        (self.span, self.depth) = outer;
        result
    }

    fn spend(&mut self) -> Result<()> {
        self.steps += 1;
        if self.steps > MOST_STEPS || self.depth > DEEPEST {
            self.steps = MOST_STEPS;
            return Err(self.refuse("definitions that are recursive, or nested this deeply"));
        }
        self.cx.deadline.check()
    }

    fn refuse(&self, what: &str) -> Diagnostic {
        Diagnostic::unsupported(format!("in a model from a Z specification, {what}"), self.span)
    }
}

fn has_reals(ty: &Type) -> bool {
    match ty {
        Type::Power(element) => has_reals(element),
        Type::Product(parts) => parts.iter().any(has_reals),
        Type::Schema(fields) => fields.iter().any(|(_, ty)| has_reals(ty)),
        other => *other == Type::Real,
    }
}
