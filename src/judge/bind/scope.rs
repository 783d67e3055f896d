//! Binds one question on a document that lacks data: given sets get a size, and loose constants become variables.

use rustc_hash::FxHashSet;

use super::alone::{self, Looseness};
use super::{Binding, Query, Unbound};
use crate::data::DataSources;
use crate::judge::eval::{Set, Value};
use crate::judge::resolved::{Conjunct, GlobalId, Grade, Kind, Meaning, Program, Role};
use crate::source::{Context, Diagnostic, Diagnostics};
use crate::value::Name;
use crate::z::tree::{ParagraphKind, Relation, Specification, Toolkit, Type};

/// The largest size that an axiom such as `# A = 5` can add to those of the scope.
const LARGEST_STATED: i64 = 16;

/// A question, which sees only the paragraphs that it uses.
#[derive(Clone, Copy)]
pub(crate) struct Asked<'a> {
    pub specification: &'a Specification,
    pub query: &'a Query,
    /// It is about all the axioms, and uses them all.
    pub all_axioms: bool,
    pub sources: &'a DataSources,
    /// The most elements of a given set, and of a set or a sequence that has no finite carrier.
    pub scope: usize,
    /// Whether integer variables keep to the scope too. Only what is found then counts.
    pub small_numbers: bool,
}

/// What has no data, each with the values to try.
#[derive(Default)]
pub(crate) struct Unknowns {
    /// Given sets, with their sizes.
    pub sets: Vec<(Name, Vec<i64>)>,
    pub integers: Vec<(Name, Vec<i64>)>,
}

impl Asked<'_> {
    pub fn unknowns(&self, cx: &Context) -> Result<Unknowns, Diagnostics> {
        let mut unbound = self.unbound(cx)?;
        let given = alone::given_names(cx, self.sources)?;
        let (sets, scope) = (self.given_sets(&unbound.program), self.scope as i64);
        let mut unknowns = Unknowns::default();
        for (id, global) in unbound.program.globals.iter_mut().enumerate() {
            if given.contains(&global.name) || sets.contains(&id) {
                global.meaning = Meaning::Data(Ok(Value::Int(0)));
            }
        }
        unbound.program.define(false);
        for (id, global) in unbound.program.globals.iter().enumerate().filter(|(_, it)| !given.contains(&it.name)) {
            let stated = stated_numbers(&unbound.program, id, sets.contains(&id));
            let (list, mut values): (_, Vec<i64>) = match (&global.meaning, &unbound.types[id]) {
                _ if sets.contains(&id) => {
                    (&mut unknowns.sets, stated.filter(|size| (0..=LARGEST_STATED).contains(size)).collect())
                }
                (Meaning::Open, Type::Integer) if !global.component => {
                    (&mut unknowns.integers, stated.chain([-1]).collect())
                }
                _ => continue,
            };
            values.extend(0..=scope);
            values.sort_unstable();
            values.dedup();
            list.push((global.name.clone(), values));
        }
        Ok(unknowns)
    }

    /// `values` has the size of each given set without data, and may fix some integers.
    pub fn bind(&self, cx: &Context, values: &[(Name, i64)]) -> Result<Binding, Diagnostics> {
        let mut free = Vec::new();
        loop {
            let mut unbound = self.unbound(cx)?;
            let (sets, mut chosen) = (self.given_sets(&unbound.program), Vec::new());
            for (id, global) in unbound.program.globals.iter_mut().enumerate().filter(|(_, it)| !it.component) {
                let Some(&(_, value)) = values.iter().find(|(name, _)| *name == global.name) else { continue };
                let elements = || (1..=value).map(|at| Value::text(&format!("{}{at}", global.name))).collect::<Set>();
                global.meaning =
                    Meaning::Data(Ok(if sets.contains(&id) { elements().into() } else { Value::Int(value) }));
                chosen.push(id);
            }
            let mut looseness =
                Looseness { scope: self.scope, small_numbers: self.small_numbers, chosen, free: free.clone() };
            match alone::bind(cx, unbound, None, self.sources, Some(&mut looseness))? {
                _ if looseness.free.len() > free.len() => free = looseness.free,
                binding => return Ok(binding),
            }
        }
    }

    fn given_sets(&self, program: &Program) -> Vec<GlobalId> {
        let names = self.specification.paragraphs.iter().flat_map(|paragraph| match &paragraph.kind {
            ParagraphKind::Given(names) => &names[..],
            _ => &[],
        });
        let find = |span| {
            program
                .globals
                .iter()
                .position(|it| it.span == span && !it.component && matches!(it.meaning, Meaning::Open))
        };
        names.filter_map(|name| find(name.span)).collect()
    }

    /// The program, without the constants that the question does not reach and without their axioms.
    fn unbound(&self, cx: &Context) -> Result<Unbound, Diagnostic> {
        let mut unbound = Unbound::new(cx, self.specification, self.query)?;
        let (sets, program) = (self.given_sets(&unbound.program), &mut unbound.program);
        program.objective = None;
        let roots = program.problem.iter().chain(program.axioms.iter().filter(|_| self.all_axioms));
        let mut used: FxHashSet<GlobalId> =
            roots.map(|it| &it.node).chain(&program.claim).flat_map(|node| node.globals()).collect();
        // A component that nothing declares but a disjunction still needs the sets of its type.
        used.extend((0..program.globals.len()).filter(|&id| program.globals[id].component));
        let mut left: Vec<_> = std::mem::take(&mut program.axioms)
            .into_iter()
            .map(|axiom| (axiom.node.globals(), axiom))
            .enumerate()
            .collect();
        let mut kept = Vec::new();
        loop {
            for free in program.endless.iter().rev() {
                if used.contains(&free.id) {
                    used.extend(&free.constructors);
                }
            }
            // An axiom speaks of its constants, and of a given set only if it has nothing else. An abbreviation and a
            // declaration speak of their own name.
            let matters = |position: &usize, globals: &[GlobalId], role: Role| match role {
                Role::Declares(id) => used.contains(&id),
                _ if program.abbreviations.contains(position) => used.contains(&globals[0]),
                _ if globals.iter().all(|id| sets.contains(id)) => {
                    globals.is_empty() || globals.iter().any(|id| used.contains(id))
                }
                _ => globals.iter().any(|id| used.contains(id) && !sets.contains(id)),
            };
            let found: Vec<_> =
                left.extract_if(.., |(position, (globals, axiom))| matters(position, globals, axiom.role)).collect();
            if found.is_empty() {
                break;
            }
            used.extend(found.iter().flat_map(|(_, (globals, _))| globals));
            kept.extend(found);
        }
        kept.sort_by_key(|(position, _)| *position);
        program.axioms = kept.into_iter().map(|(_, (_, axiom))| axiom).collect();
        for (_, global) in program.globals.iter_mut().enumerate().filter(|(id, _)| !used.contains(id)) {
            global.meaning =
                Meaning::Data(Err(Diagnostic::internal(format!("`{}` was left out of the question", global.name))));
        }
        Ok(unbound)
    }
}

/// The integers in the axioms on a constant, or on the size of a set, and those next to them.
fn stated_numbers(program: &Program, id: GlobalId, of_size: bool) -> impl Iterator<Item = i64> {
    let mut numbers = Vec::new();
    for axiom in &program.axioms {
        let (mut own, mut is_about) = (Vec::new(), false);
        axiom.node.walk(&mut |node| match &node.kind {
            Kind::Literal(Value::Int(number)) => own.push(*number),
            Kind::Global(other) => is_about |= *other == id && !of_size,
            Kind::Call(Toolkit::Size, set) => is_about |= matches!(set[0].kind, Kind::Global(other) if other == id),
            _ => {}
        });
        numbers.extend(own.into_iter().filter(|_| is_about));
    }
    numbers.into_iter().flat_map(|number| [number.saturating_sub(1), number, number.saturating_add(1)])
}

/// Keeps each integer variable within the scope.
pub(super) fn keep_small(program: &mut Program, types: &[Type], scope: usize) {
    for (id, global) in program.globals.iter().enumerate() {
        if matches!((&global.meaning, &types[id]), (Meaning::Variable(_), Type::Integer)) {
            let sides = [Kind::Global(id), Kind::Literal(Set::Range(-1, scope as i64).into())];
            let node = Kind::Relation(Relation::In, sides.map(|side| side.at(global.span)).into()).at(global.span);
            program.problem.insert(0, Conjunct { node, role: Role::Declares(id) });
        }
    }
    program.analyse();
}

/// Moves the axioms that depend on loose constants into the problem.
pub(super) fn loosen_axioms(program: &mut Program) {
    let loose = program.axioms.extract_if(.., |axiom| axiom.node.reads > Grade::Data);
    let abbreviates = |role| matches!(role, Role::Defines(id) if program.globals[id].declared.is_none());
    program.problem.splice(0..0, loose.filter(|axiom| !abbreviates(axiom.role)));
}
