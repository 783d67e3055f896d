//! How the variables of a model stand for the components of the specification that it was made from.

use rustc_hash::FxHashMap;

use crate::commands::verdicts::leaves;
use crate::diagnose::Theory;
use crate::ir::{Cell, Output, Problem, Relation, Role, TermId, Terms, VarId};
use crate::value::{Kind, MAX_INT, Value};

/// Each variable of a model, in terms of those of its specification.
#[derive(Default)]
pub(super) struct Twins {
    /// In the specification's arena.
    values: FxHashMap<VarId, TermId>,
    /// There too: that no element is present for which the model has no variable.
    unseen: Vec<TermId>,
    /// In the model's arena: that its variables have values which some value of the components gives them.
    pub meaningful: Vec<TermId>,
}

/// The variables of one array, by their indices. Either side may have one index for a tuple, or one for each field.
type Array = FxHashMap<Vec<Value>, (VarId, TermId)>;

fn key(indices: &[Value]) -> Vec<Value> {
    indices.iter().flat_map(leaves).cloned().collect()
}

impl Twins {
    /// `names` has each component, or field of one, with the array that holds it.
    pub fn new(specified: &mut Problem, model: &mut Problem, names: &[(String, String)]) -> Result<Twins, String> {
        let mut twins = Twins::default();
        for output in specified.outputs.clone().iter() {
            let own = &*output.variable.name;
            let is_part =
                |path: &str| path.strip_prefix(own).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'));
            let arrays = names.iter().filter(|(path, _)| is_part(path)).map(|(_, name)| array(model, name));
            let matched = arrays.collect::<Option<Vec<Array>>>().filter(|arrays| !arrays.is_empty());
            matched
                .and_then(|arrays| twins.pair(output, arrays, specified.terms_mut(), model.terms_mut()))
                .ok_or_else(|| format!("`{own}` would have another form in OPL"))?;
        }
        if twins.values.len() < model.variables.len()
            || model.constraints.iter().any(|it| model.role(it) == Role::Definition)
        {
            return Err("it would need variables of its own".to_owned());
        }
        Ok(twins)
    }

    fn pair(&mut self, output: &Output, mut arrays: Vec<Array>, ours: &mut Terms, theirs: &mut Terms) -> Option<()> {
        for (at, cell) in output.cells.iter().enumerate() {
            let indices = key(&output.variable.shape.indices(at));
            let under = |more: &[Value]| [&indices[..], more].concat();
            match (&output.variable.kind, cell) {
                (Kind::Subset(carrier), Cell::Subset(flags)) => {
                    for (element, &flag) in carrier.iter().zip(flags) {
                        match arrays[0].remove(&under(&key(&[element]))) {
                            Some((variable, _)) => drop(self.values.insert(variable, flag)),
                            None => self.unseen.push(ours.compare_with(flag, Relation::Equal, 0.0)),
                        }
                    }
                }
                (Kind::Member(set), &Cell::Number(position)) => {
                    // Each field of an element is a number in its array, or the one index at which that is 1.
                    let (mut parts, mut cases) = (FxHashMap::<_, Vec<TermId>>::default(), Vec::new());
                    let mut flags = vec![Vec::new(); arrays.len()];
                    for (place, element) in set.iter().enumerate() {
                        let (chosen, mut case) =
                            (ours.compare_with(position, Relation::Equal, place as f64), Vec::new());
                        for ((leaf, array), flags) in key(&[element]).into_iter().zip(&arrays).zip(&mut flags) {
                            let (value, index) = leaf.as_float().map_or((1.0, under(&[leaf])), |it| (it, under(&[])));
                            let &(variable, term) = array.get(&index)?;
                            flags.extend((index.len() > indices.len() && !flags.contains(&term)).then_some(term));
                            parts.entry(variable).or_default().push(ours.scale(value, chosen));
                            case.push(theirs.compare_with(term, Relation::Equal, value));
                        }
                        cases.push(theirs.and(case));
                    }
                    for flags in flags.into_iter().filter(|flags| !flags.is_empty()) {
                        let count = theirs.total(flags);
                        self.meaningful.push(theirs.compare_with(count, Relation::Equal, 1.0));
                    }
                    if !matches!(set.get(0), Some(Value::Str(_))) {
                        self.meaningful.push(theirs.or(cases));
                    }
                    self.values.extend(parts.into_iter().map(|(variable, parts)| (variable, ours.total(parts))));
                }
                _ => drop(self.values.insert(arrays[0].remove(&indices)?.0, cell.terms()[0])),
            }
        }
        // The model may have room for elements that the specification rules out by its shape.
        for (variable, term) in arrays.into_iter().flat_map(Array::into_values) {
            self.values.entry(variable).or_insert_with(|| {
                self.meaningful.push(theirs.compare_with(term, Relation::Equal, 0.0));
                ours.constant(0.0)
            });
        }
        Some(())
    }

    /// What the model says, in the arena of the specification.
    pub fn theory(&self, specified: &mut Problem, model: &Problem) -> Theory {
        let terms = specified.terms_mut();
        let roots: Vec<TermId> = model.constraints.iter().map(|it| it.term).collect();
        let mut conditions = terms.import(&model.terms, &roots, |_, id| self.values[&id]);
        conditions.extend(&self.unseen);
        for (id, variable) in (0..).map(VarId).zip(&model.variables) {
            // No solution holds an integer past `maxint`, so that bound says nothing.
            let open = |bound: f64| if bound.abs() < MAX_INT as f64 { bound } else { bound * f64::INFINITY };
            conditions.push(terms.within(self.values[&id], open(variable.lower), open(variable.upper)));
        }
        let criteria = model.objective.as_ref().map_or(&[][..], |it| &it.criteria);
        Theory {
            conditions,
            criteria: terms.import(&model.terms, criteria, |_, id| self.values[&id]),
            ..Theory::default()
        }
    }
}

fn array(model: &Problem, name: &str) -> Option<Array> {
    let output = model.outputs.iter().find(|it| *it.variable.name == *name)?;
    let entry = |(at, cell): (usize, &Cell)| {
        let term = cell.terms()[0];
        Some((key(&output.variable.shape.indices(at)), (model.terms.as_variable(term)?, term)))
    };
    output.cells.iter().enumerate().map(entry).collect()
}
