//! A few elements of a set that is too large to go through: the small ones, and those near the numbers in a text.

use indexmap::IndexSet;

use crate::judge::eval::{Described, Machine, Result, Set, Value};
use crate::judge::resolved::{Grade, Kind, Node};
use crate::z::tree::Toolkit;

/// Picks elements for the axioms of one definition.
pub(super) struct Sampler {
    /// The likeliest to matter come first.
    numbers: IndexSet<Value>,
}

impl Sampler {
    /// Guards change their truth at the constants of the text, and at their sums, differences and quotients.
    pub fn new<'n>(machine: &mut Machine, texts: impl Iterator<Item = &'n Node>) -> Sampler {
        const MARKS: usize = 8;
        let (mut closed, mut marks) = (Vec::new(), IndexSet::new());
        texts.for_each(|text| text.walk(&mut |node| closed.extend(is_constant(node).then_some(node))));
        for node in closed {
            machine.allow(100);
            marks.extend(machine.value(node).ok().filter(Value::is_exact));
        }
        let mut derived = Vec::new();
        for (a, b) in marks.iter().take(MARKS).flat_map(|a| marks.iter().take(MARKS).map(move |b| (a, b))) {
            let difference = b.times(&Value::Int(-1)).and_then(|negated| a.plus(&negated));
            let quotient = machine.call(Toolkit::Divide, &[a.clone(), b.clone()]);
            derived.extend([a.plus(b), difference, quotient, machine.call(Toolkit::Sqrt, std::slice::from_ref(a))]);
        }
        let mut around = |mark: &Value| {
            let whole = machine.call(Toolkit::Floor, std::slice::from_ref(mark)).unwrap_or(Value::Int(0));
            let steps = [Value::Int(0), Value::Int(1), Value::Int(-1), Value::fraction(1, 2), Value::fraction(-1, 2)];
            let near = steps.map(|step| whole.plus(&step).ok()).into_iter().flatten();
            near.chain(mark.is_exact().then(|| mark.clone())).collect::<Vec<_>>()
        };
        let mut numbers: IndexSet<Value> = [0, 1, 2].map(Value::Int).into();
        numbers.extend(marks.iter().flat_map(&mut around));
        numbers.extend([-1, 3, 4, 5].map(Value::Int));
        numbers.extend(derived.iter().flatten().flat_map(around));
        numbers.extend((2..128).flat_map(|size| [size, -size]).map(Value::Int));
        Sampler { numbers }
    }

    /// No more than `most` elements.
    pub fn of(&self, machine: &mut Machine, set: &Value, most: usize) -> Result<Vec<Value>> {
        let candidates = match (set, set.as_call()) {
            (Value::Set(listed), _) if listed.len() <= most => return Ok(listed.iter().collect()),
            (Value::Set(listed), _) => match &**listed {
                Set::Product(_) => self.tuples(machine, set, most)?,
                _ => self
                    .numbers
                    .iter()
                    .cloned()
                    .chain([listed.get(listed.len() - 1)])
                    .chain(listed.iter().take(most))
                    .collect(),
            },
            (_, Some((Toolkit::Strings, _))) => ["", "a", "b", "ab"].map(Value::text).into(),
            (_, Some((Toolkit::Seq | Toolkit::Seq1 | Toolkit::Iseq, [base]))) => {
                let items = self.of(machine, base, 3)?;
                let of_length = |length| combinations(&vec![items.clone(); length]);
                (0..4).flat_map(of_length).map(|items| Set::sequence(items).into()).collect()
            }
            (_, Some((Toolkit::Power | Toolkit::Power1 | Toolkit::Finite | Toolkit::Finite1, [base]))) => {
                subsets(self.of(machine, base, 4)?)
            }
            (_, Some((Toolkit::Arrow(_), sides))) => {
                subsets(self.tuples(machine, &Described::product(sides.to_vec()), 4)?)
            }
            (_, Some((Toolkit::Union, [a, b]))) => {
                [self.of(machine, a, most / 2)?, self.of(machine, b, most / 2)?].concat()
            }
            (Value::Described(rule), _) => match (&**rule, machine.superset(set)?) {
                (_, Some(superset)) => self.of(machine, &superset, 4 * most)?,
                (Described::Product(_), _) => self.tuples(machine, set, most)?,
                (Described::Anything | Described::Reals(..), _) => self.numbers.iter().cloned().collect(),
                (Described::Call(_, operands), _) if operands.is_empty() => self.numbers.iter().cloned().collect(),
                _ => Vec::new(),
            },
            _ => Vec::new(),
        };
        let mut members = Vec::new();
        for candidate in candidates {
            if members.len() < most && machine.member(&candidate, set)? {
                members.push(candidate);
            }
        }
        Ok(members)
    }

    /// About `most` ways to take an element of each set.
    pub fn rows(&self, machine: &mut Machine, sets: &[Value], most: usize) -> Result<Vec<Vec<Value>>> {
        let (mut columns, mut room) = (Vec::new(), most as f64);
        for (done, set) in sets.iter().enumerate() {
            let column =
                self.of(machine, set, room.powf(1.0 / (sets.len() - done) as f64).round().max(1.0) as usize)?;
            room /= column.len().max(1) as f64;
            columns.push(column);
        }
        Ok(combinations(&columns))
    }

    fn tuples(&self, machine: &mut Machine, product: &Value, most: usize) -> Result<Vec<Value>> {
        let factors = machine.field_sets(product)?;
        Ok(self.rows(machine, &factors, most)?.into_iter().map(Value::tuple).collect())
    }
}

fn is_constant(node: &Node) -> bool {
    let may_be_number = matches!(
        node.kind,
        Kind::Literal(_) | Kind::Global(_) | Kind::Sum(_) | Kind::Call(..) | Kind::Apply(_) | Kind::Select(..)
    );
    may_be_number && node.free.is_empty() && node.reads == Grade::Data
}

fn combinations(columns: &[Vec<Value>]) -> Vec<Vec<Value>> {
    columns.iter().fold(vec![Vec::new()], |rows, column| {
        rows.iter().flat_map(|row| column.iter().map(move |item| [row, std::slice::from_ref(item)].concat())).collect()
    })
}

fn subsets(elements: Vec<Value>) -> Vec<Value> {
    Set::Subsets(elements.into_iter().collect::<Set>().into()).iter().collect()
}
