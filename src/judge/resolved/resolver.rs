//! The state of resolving a specification: the names in scope, and the program so far.

use rustc_hash::FxHashMap;

use super::build::anything;
use super::scope::Scope;
use super::{GlobalId, Node, Program, Slot};
use crate::source::{Context, Diagnostic, Limit, Span};
use crate::value::Name;
use crate::z::tree::{Expr, Ident, SchemaExpr, Specification, Type};

pub(super) type Result<T> = std::result::Result<T, Diagnostic>;

/// Each inclusion of a schema and each use of a generic abbreviation is written out, which can double at every level.
const EXPANSION_COST: u64 = 50;

/// The components of a schema in order, each with its type if it comes from a schema that has a name.
pub(super) type Signature<'s> = Vec<(Ident, Option<&'s Type>)>;

/// Turns a specification into a [`Program`] in which no global has a meaning yet.
pub(crate) struct Resolver<'s> {
    pub(super) cx: &'s Context,
    pub(super) specification: &'s Specification,
    pub(super) program: Program,
    /// Each global name, with the paragraph that declares it.
    globals: FxHashMap<Name, (usize, Entry<'s>)>,
    /// The last paragraph whose names are in scope.
    pub(super) visible: usize,
    /// What each local name stands for, innermost last.
    pub(super) locals: Scope,
    pub(super) signatures: FxHashMap<Name, Signature<'s>>,
    nodes: u64,
}

/// What a global name is.
#[derive(Clone)]
pub(super) enum Entry<'s> {
    Global(GlobalId),
    /// A constant of a free type.
    Constant,
    Generic(&'s [Ident], &'s Expr),
    Schema(&'s [Ident], &'s SchemaExpr),
}

impl<'s> Resolver<'s> {
    /// Resolves every paragraph but the schemas, which are expanded where they are used.
    pub fn new(cx: &'s Context, specification: &'s Specification) -> Result<Self> {
        Resolver::extending(cx, specification, Program { written: specification.is_written(), ..Program::default() })
    }

    pub(super) fn extending(cx: &'s Context, specification: &'s Specification, program: Program) -> Result<Self> {
        let mut resolver = Resolver {
            cx,
            specification,
            program,
            globals: FxHashMap::default(),
            visible: 0,
            locals: Scope::default(),
            signatures: FxHashMap::default(),
            nodes: 0,
        };
        for paragraph in &specification.paragraphs {
            resolver.paragraph(paragraph)?;
            resolver.visible += 1;
        }
        Ok(resolver)
    }

    /// How many globals there are so far.
    pub fn count_globals(&self) -> usize {
        self.program.globals.len()
    }

    pub fn finish(self) -> Program {
        self.program
    }

    pub(super) fn enter(&mut self, name: &Ident, entry: Entry<'s>) {
        self.globals.insert(name.name.clone(), (self.visible, entry));
    }

    /// The entry of a global name that is in scope, with the paragraph that declares it.
    pub(super) fn entry(&self, name: &str) -> Option<(usize, Entry<'s>)> {
        self.globals.get(name).filter(|(paragraph, _)| *paragraph <= self.visible).cloned()
    }

    /// Resolves the body of a definition in its own scope. A parameter without an actual one admits anything.
    pub(super) fn within<T>(
        &mut self,
        paragraph: usize,
        generics: &[Ident],
        actuals: Vec<Node>,
        body: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let mut actuals = actuals.into_iter();
        let parameter =
            |generic: &Ident| (generic.name.clone(), actuals.next().unwrap_or_else(|| anything(generic.span)));
        let locals = std::mem::replace(&mut self.locals, generics.iter().map(parameter).collect());
        let visible = std::mem::replace(&mut self.visible, paragraph);
        let result = body(self);
        (self.locals, self.visible) = (locals, visible);
        result
    }

    /// Resolves `body` with more local names.
    pub(super) fn scoped<T>(
        &mut self,
        names: Vec<(Name, Node)>,
        body: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let mark = self.locals.entries().len();
        self.locals.extend(names);
        let result = body(self);
        self.locals.truncate(mark);
        result
    }

    pub(super) fn new_slot(&mut self, name: &Name) -> Slot {
        self.program.slots.push(name.clone());
        self.program.slots.len() - 1
    }

    pub(super) fn count(&mut self, nodes: u64, span: Span) -> Result<()> {
        self.nodes += nodes * EXPANSION_COST;
        let what = || "the size of the specification, with its schemas written out,".to_owned();
        self.cx.limits.check(Limit::GroundSize, self.nodes, what).map_err(|error| error.at(span))
    }
}
