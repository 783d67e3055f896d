//! Values of Z that depend on the variables.

use std::cell::{OnceCell, RefCell};
use std::hash::{Hash, Hasher};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::ir::TermId;
use crate::judge::eval::{Described, Labels, Value};
use crate::judge::resolved::{Abstraction, GlobalId, Slot};
use crate::z::tree::Toolkit;

/// A value. Whatever is the same for every assignment is [`Symbol::Known`]. Equal symbols denote equal values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Symbol {
    Known(Value),
    Number(TermId),
    /// A string, by the code that [`Lowerer::code`](super::lowerer::Lowerer::code) gives it.
    Text(TermId),
    Tuple(Rc<Fields>),
    Set(Rc<Finite>),
    Sequence(Rc<Sparse>),
    Rule(Rc<Rule>),
    /// A number that may be any of these, at the jumps of a piecewise function.
    Either(Rc<Choices>),
}

/// The fields of a tuple, or those of a binding in the order of its labels.
#[derive(Debug)]
pub(super) struct Fields {
    pub fields: SmallVec<[Symbol; 2]>,
    pub labels: Option<Arc<Labels>>,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Choices {
    pub terms: Vec<TermId>,
    /// There were too many, and only the least and the greatest are kept.
    pub partial: bool,
}

/// A value, and when it is there. Otherwise the value is arbitrary.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Entry {
    pub present: TermId,
    pub value: Symbol,
}

/// The set of the entries that are present.
#[derive(Debug)]
pub(super) struct Finite {
    pub entries: Vec<Entry>,
    pub overlap: Overlap,
    indexes: RefCell<Vec<Index>>,
}

/// What two entries that are both present can have in common, as far as is plain without solving.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Overlap {
    /// They are pairs with different first components: the set is a function.
    NoArgument,
    /// They differ.
    NoElement,
    Any,
}

/// The sequence of the items that are present, in order. Filtering keeps this form, and sums over it stay linear.
#[derive(Debug)]
pub(super) struct Sparse {
    pub items: Vec<Entry>,
    /// The same as a function of positions.
    pub table: OnceCell<Rc<Finite>>,
}

/// A set that is not listed: the evaluator's [`Described`], with symbols for values.
#[derive(Debug)]
pub(super) enum Rule {
    Anything,
    Reals(f64, f64),
    Call(Toolkit, Vec<Symbol>),
    Function(Toolkit),
    Product(Vec<Symbol>),
    Comprehension(Closure),
    Lambda(Closure),
    /// With the arguments that it has had so far.
    Clauses(GlobalId, Vec<Symbol>),
    Holds(GlobalId),
    Declared {
        function: Symbol,
        source: Symbol,
        target: Symbol,
    },
    /// The one set among these that is present.
    Cases(Vec<Entry>),
}

#[derive(Debug)]
pub(super) struct Closure {
    pub inner: Arc<Abstraction>,
    pub captured: Vec<(Slot, Symbol)>,
}

/// The positions that lead from a tuple to one of its parts.
pub(super) type Path = SmallVec<[usize; 3]>;

/// The entries of a set by their known parts at some paths.
#[derive(Debug)]
struct Index {
    paths: Vec<Path>,
    groups: FxHashMap<SmallVec<[Value; 2]>, SmallVec<[usize; 2]>>,
    /// The entries that are not known there.
    loose: Vec<usize>,
}

impl Symbol {
    pub fn int(value: usize) -> Symbol {
        Symbol::Known(Value::Int(value as i64))
    }

    pub fn labelled(labels: Option<Arc<Labels>>, fields: impl IntoIterator<Item = Symbol>) -> Symbol {
        let fields: SmallVec<[Symbol; 2]> = fields.into_iter().collect();
        match all_known(&fields).filter(|known| !known.iter().any(|field| matches!(field, Value::Described(_)))) {
            Some(known) => Symbol::Known(Value::labelled(labels, known)),
            None => Symbol::Tuple(Rc::new(Fields { fields, labels })),
        }
    }

    pub fn pair(first: Symbol, second: Symbol) -> Symbol {
        Symbol::labelled(None, [first, second])
    }

    pub fn known(&self) -> Option<&Value> {
        if let Symbol::Known(value) = self { Some(value) } else { None }
    }

    /// The fields of a tuple or a binding; nothing else has any.
    pub fn fields(&self) -> SmallVec<[Symbol; 2]> {
        match self {
            Symbol::Known(value) => value.fields().iter().cloned().map(Symbol::Known).collect(),
            Symbol::Tuple(tuple) => tuple.fields.clone(),
            _ => SmallVec::new(),
        }
    }

    pub fn labels(&self) -> Option<&Arc<Labels>> {
        match self {
            Symbol::Known(Value::Tuple(tuple)) => tuple.labels.as_ref(),
            Symbol::Tuple(tuple) => tuple.labels.as_ref(),
            _ => None,
        }
    }

    pub fn field(&self, position: usize) -> Option<Symbol> {
        match self {
            Symbol::Known(value) => value.fields().get(position).cloned().map(Symbol::Known),
            Symbol::Tuple(tuple) => tuple.fields.get(position).cloned(),
            _ => None,
        }
    }

    pub fn known_at(&self, path: &[usize]) -> Option<&Value> {
        match (self, path) {
            (Symbol::Known(value), _) => path.iter().try_fold(value, |value, at| value.fields().get(*at)),
            (Symbol::Tuple(tuple), [at, rest @ ..]) => tuple.fields.get(*at)?.known_at(rest),
            _ => None,
        }
    }

    /// Its largest parts that are no tuples with unknown fields, each with its path after `prefix`.
    pub fn parts(&self, prefix: &[usize]) -> Vec<(Path, &Symbol)> {
        let Symbol::Tuple(tuple) = self else { return vec![(prefix.into(), self)] };
        tuple.fields.iter().enumerate().flat_map(|(at, field)| field.parts(&[prefix, &[at]].concat())).collect()
    }

    pub fn is_text(&self) -> bool {
        matches!(self, Symbol::Text(_) | Symbol::Known(Value::Text(_)))
    }

    pub fn is_set(&self) -> bool {
        matches!(self, Symbol::Known(Value::Set(_))) || self.is_rule() || self.is_listed()
    }

    pub fn is_rule(&self) -> bool {
        matches!(self, Symbol::Rule(_) | Symbol::Known(Value::Described(_)))
    }

    /// Whether it is a set that can be gone through at little cost.
    pub fn is_listed(&self) -> bool {
        match self {
            Symbol::Known(Value::Set(set)) => set.len() <= 1 << 22,
            other => matches!(other, Symbol::Set(_) | Symbol::Sequence(_)),
        }
    }

    /// The rule behind a set that is not listed.
    pub fn rule(&self) -> Option<Rc<Rule>> {
        match self {
            Symbol::Rule(rule) => Some(rule.clone()),
            Symbol::Known(Value::Described(described)) => Some(Rc::new(Rule::from(&**described))),
            _ => None,
        }
    }

    /// Whether it is plainly an infinite set.
    pub fn is_infinite(&self) -> bool {
        self.rule().is_some_and(|rule| match &*rule {
            Rule::Call(_, operands) => operands.is_empty(),
            Rule::Reals(low, high) => low < high,
            other => matches!(other, Rule::Function(_)),
        })
    }
}

pub(super) fn all_known(symbols: &[Symbol]) -> Option<Vec<Value>> {
    symbols.iter().map(|symbol| symbol.known().cloned()).collect()
}

impl From<Rule> for Symbol {
    fn from(rule: Rule) -> Symbol {
        Symbol::Rule(Rc::new(rule))
    }
}

impl From<&Described> for Rule {
    fn from(described: &Described) -> Rule {
        let known = |value: &Value| Symbol::Known(value.clone());
        let all = |values: &[Value]| values.iter().map(known).collect();
        let closure = |closure: &crate::judge::eval::Closure| Closure {
            inner: closure.inner.clone(),
            captured: closure.captured.iter().map(|(slot, value)| (*slot, known(value))).collect(),
        };
        match described {
            Described::Anything => Rule::Anything,
            Described::Reals(low, high) => Rule::Reals(*low, *high),
            Described::Call(function, operands) => Rule::Call(*function, all(operands)),
            Described::Function(function) => Rule::Function(*function),
            Described::Product(factors) => Rule::Product(all(factors)),
            Described::Comprehension(inner) => Rule::Comprehension(closure(inner)),
            Described::Lambda(inner) => Rule::Lambda(closure(inner)),
            Described::Clauses(id, _, earlier) => Rule::Clauses(*id, all(earlier)),
            Described::Holds(id, _) => Rule::Holds(*id),
            Described::Declared { function, source, target } => {
                Rule::Declared { function: known(function), source: known(source), target: known(target) }
            }
        }
    }
}

impl Finite {
    pub fn new(entries: Vec<Entry>, overlap: Overlap) -> Rc<Finite> {
        Rc::new(Finite { entries, overlap, indexes: RefCell::default() })
    }

    /// The entries whose part at `path` may equal `probe`, going by the parts of both that are known.
    pub fn matching(&self, path: &[usize], probe: &Symbol) -> Vec<&Entry> {
        let known = probe.parts(path).into_iter().filter_map(|(path, part)| Some((path, part.known()?.clone())));
        let (paths, key): (Vec<Path>, SmallVec<[Value; 2]>) =
            known.filter(|(_, value)| !matches!(value, Value::Described(_))).unzip();
        if paths.is_empty() {
            return self.entries.iter().collect();
        }
        let mut indexes = self.indexes.borrow_mut();
        let position = indexes.iter().position(|index| index.paths == paths).unwrap_or_else(|| {
            indexes.push(self.index(paths));
            indexes.len() - 1
        });
        let Index { groups, loose, .. } = &indexes[position];
        groups.get(&key).into_iter().flatten().chain(loose).map(|&at| &self.entries[at]).collect()
    }

    fn index(&self, paths: Vec<Path>) -> Index {
        let mut index = Index { paths, groups: FxHashMap::default(), loose: Vec::new() };
        for (at, entry) in self.entries.iter().enumerate() {
            match index.paths.iter().map(|path| entry.value.known_at(path).cloned()).collect() {
                Some(key) => index.groups.entry(key).or_default().push(at),
                None => index.loose.push(at),
            }
        }
        index
    }
}

/// Equality and hashing by one field, which determines the others.
macro_rules! identified_by {
    ($type:ty, |$this:ident| $key:expr) => {
        impl PartialEq for $type {
            fn eq(&self, other: &Self) -> bool {
                let [a, b] = [self, other].map(|$this| $key);
                a == b
            }
        }

        impl Eq for $type {}

        impl Hash for $type {
            fn hash<H: Hasher>(&self, state: &mut H) {
                let $this = self;
                $key.hash(state);
            }
        }
    };
}

identified_by!(Fields, |tuple| &tuple.fields);
identified_by!(Finite, |set| &set.entries);
identified_by!(Sparse, |sequence| &sequence.items);
identified_by!(Rule, |rule| std::ptr::from_ref(rule));
