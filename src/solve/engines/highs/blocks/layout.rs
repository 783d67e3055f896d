//! Finds the ways to cut a program into blocks. Each index of an integer variable is one: a cell belongs to the block of
//! its value there, and the other columns follow the rows that they share with it.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::ir::Problem;
use crate::ir::linear::Program;
use crate::value::{Set, Value};

/// The block of a column that belongs to none, or to several.
pub(super) const SHARED: u32 = u32::MAX;
const UNSEEN: u32 = u32::MAX - 1;

/// Only the largest arrays of integers are looked at, and only the best axes are kept.
const MOST_ARRAYS: usize = 3;
const MOST_AXES: usize = 6;
/// Up to this many values of an index are all next to one another, as plants are. More are in a line, as weeks are.
const FEW: u32 = 5;

/// A program by columns, with its axes.
pub(in crate::solve::engines::highs) struct Layout {
    /// For each column, each row that it is in.
    pub(super) entries: Vec<Vec<(u32, f64)>>,
    pub(super) costs: Vec<f64>,
    pub(super) constant: f64,
    /// The one with the fewest links first.
    pub(super) axes: Vec<Axis>,
    /// For an integer column of an array that was looked at, that array and its value of each index.
    cells: FxHashMap<u32, (u32, Vec<u32>)>,
    /// For each such array, how many values each index has.
    sizes: FxHashMap<u32, Vec<u32>>,
}

/// One way to cut a program.
pub(super) struct Axis {
    /// For each column, its block or [`SHARED`].
    pub of: Vec<u32>,
    /// The columns of each block, in the order of the index.
    pub blocks: Vec<Vec<u32>>,
    /// For each row, whether it is not within one block.
    pub is_link: Vec<bool>,
    pub links: usize,
}

/// The indices that one set gives, each as the number of its value for every element. A field of a tuple is one if it
/// has few values.
fn indices_of(set: &Set) -> Vec<Vec<u32>> {
    let keys: Vec<Vec<Value>> =
        set.iter().filter_map(|element| Some(element.as_tuple()?.key().cloned().collect())).collect();
    let field = |at: usize| {
        let mut values = IndexSet::new();
        let numbers: Vec<u32> = keys.iter().map(|key| values.insert_full(&key[at]).0 as u32).collect();
        let is_name = matches!(keys[0][at], Value::Str(_) | Value::Int(_) | Value::Tuple(_));
        (is_name && (2..=set.len() / 2).contains(&values.len())).then_some(numbers)
    };
    let fields: Vec<Vec<u32>> = (0..keys.first().map_or(0, Vec::len)).filter_map(field).collect();
    if fields.is_empty() { vec![(0..set.len() as u32).collect()] } else { fields }
}

impl Layout {
    pub(super) fn new(problem: &Problem, program: &Program, sign: f64) -> Layout {
        let mut entries = vec![Vec::new(); program.columns.len()];
        for (row, at) in program.rows.iter().zip(0..) {
            row.sum.linear.iter().for_each(|&(column, weight)| entries[column.index()].push((at, weight)));
        }
        let ((costs, constant), (cells, sizes)) = (program.costs(sign), Default::default());
        let mut layout = Layout { entries, costs, constant, axes: Vec::new(), cells, sizes };
        let mut arrays = vec![Vec::new(); problem.outputs.len()];
        for ((variable, column), at) in problem.variables.iter().zip(&program.columns).zip(0..) {
            let owner = variable.owner.filter(|_| column.integer && column.bounds.fixed().is_none());
            owner.and_then(|(output, cell)| arrays.get_mut(output as usize).map(|array| array.push((at, cell))));
        }
        let mut arrays: Vec<(u32, Vec<(u32, u32)>)> = (0..).zip(arrays).filter(|array| array.1.len() > 1).collect();
        arrays.sort_by_key(|array| std::cmp::Reverse(array.1.len()));
        for (output, cells) in arrays.into_iter().take(MOST_ARRAYS) {
            layout.add_array(problem, program, output, &cells);
        }
        layout.axes.sort_by_key(|axis| axis.links);
        layout.axes.truncate(MOST_AXES);
        layout
    }

    /// `cells` are the integer columns of one output, each with its offset.
    fn add_array(&mut self, problem: &Problem, program: &Program, output: u32, cells: &[(u32, u32)]) {
        let shape = &problem.outputs[output as usize].variable.shape;
        let dimensions: Vec<_> = shape.0.iter().rev().map(|set| (set.len(), indices_of(set))).collect();
        for &(column, offset) in cells {
            let (mut rest, mut values) = (offset as usize, Vec::new());
            for (size, indices) in &dimensions {
                values.extend(indices.iter().map(|numbers| numbers[rest % size]));
                rest /= size;
            }
            self.cells.insert(column, (output, values));
        }
        let indices = dimensions.iter().flat_map(|dimension| &dimension.1);
        let sizes: Vec<u32> = indices.map(|numbers| numbers.iter().max().map_or(0, |last| last + 1)).collect();
        for (index, &size) in sizes.iter().enumerate().filter(|(_, size)| **size > 1) {
            let seeds = cells.iter().map(|cell| (cell.0, self.cells[&cell.0].1[index])).collect();
            let axis = Axis::new(program, self.spread(program, seeds), size);
            if axis.blocks.len() > 1 && self.axes.iter().all(|other| other.of != axis.of) {
                self.axes.push(axis);
            }
        }
        self.sizes.insert(output, sizes);
    }

    /// The block of each column. Step by step, a row whose columns so far are of one block gives it to its others.
    fn spread(&self, program: &Program, mut newest: FxHashMap<u32, u32>) -> Vec<u32> {
        let (mut of, mut is_done) = (vec![UNSEEN; self.entries.len()], vec![false; program.rows.len()]);
        while !newest.is_empty() {
            newest.iter().for_each(|(&column, &block)| of[column as usize] = block);
            let mut next = FxHashMap::default();
            for (&column, &block) in newest.iter().filter(|(_, block)| **block != SHARED) {
                for &(row, _) in &self.entries[column as usize] {
                    let columns = || program.rows[row as usize].sum.linear.iter().map(|entry| entry.0);
                    let is_ours = |other: u32| other == block || other >= UNSEEN;
                    if !std::mem::replace(&mut is_done[row as usize], true)
                        && columns().all(|it| is_ours(of[it.index()]))
                    {
                        for other in columns().filter(|other| of[other.index()] == UNSEEN) {
                            let given = next.entry(other.0).or_insert(block);
                            *given = if *given == block { block } else { SHARED };
                        }
                    }
                }
            }
            newest = next;
        }
        of.into_iter().map(|block| if block == UNSEEN { SHARED } else { block }).collect()
    }

    /// Whether two integer columns are cells of one array that differ by one step in one index.
    pub(super) fn are_neighbours(&self, a: u32, b: u32) -> bool {
        let (Some((array, first)), Some((other, second))) = (self.cells.get(&a), self.cells.get(&b)) else {
            return false;
        };
        let mut differences = first.iter().zip(second).zip(&self.sizes[array]).filter(|((a, b), _)| a != b);
        array == other
            && differences.next().is_some_and(|((a, b), &size)| size <= FEW || a.abs_diff(*b) == 1)
            && differences.next().is_none()
    }
}

impl Axis {
    fn new(program: &Program, mut of: Vec<u32>, size: u32) -> Axis {
        let mut blocks = vec![Vec::new(); size as usize];
        of.iter()
            .zip(0..)
            .filter(|(block, _)| **block != SHARED)
            .for_each(|(&block, at)| blocks[block as usize].push(at));
        blocks.retain(|columns| !columns.is_empty());
        for (columns, block) in blocks.iter().zip(0..) {
            columns.iter().for_each(|&column: &u32| of[column as usize] = block);
        }
        let is_link = |row: &crate::ir::linear::Row| {
            let mut blocks = row.sum.linear.iter().map(|entry| of[entry.0.index()]);
            blocks.next().is_some_and(|first| first == SHARED || blocks.any(|other| other != first))
        };
        let is_link: Vec<bool> = program.rows.iter().map(is_link).collect();
        Axis { links: is_link.iter().filter(|&&is_link| is_link).count(), of, blocks, is_link }
    }

    /// Whether the blocks are nearly programs of their own.
    pub fn is_loose(&self) -> bool {
        self.blocks.len() >= 4 && 5 * self.links <= self.is_link.len()
    }
}
