//! The value of every datum: data files, initialisers and `assert`.

use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::Arc;

use crate::opl::typed::{DeclId, Expr, Generator, LocalId, Model, Statement};
use crate::source::{Context, Diagnostic, Diagnostics, SourceFile, Span};
use crate::value::{Assignment, Layout, Name, Set, Shape, Value};

type Result<T, E = Diagnostic> = std::result::Result<T, E>;

fn pending<T>() -> Result<T> {
    Err(Diagnostic::internal("data is not evaluated yet"))
}

/// Where the data of an instance comes from.
#[derive(Clone, Debug, Default)]
pub(crate) struct DataSources {
    /// `.dat` and `.json` files, in order, already read.
    pub files: Vec<Arc<SourceFile>>,
    /// Each `-D name=value`, as written after the `-D`.
    pub overrides: Vec<String>,
    /// Values that a script supplies for `= ...` declarations. They replace those of the files.
    pub values: Vec<(Name, Value)>,
    /// Whether the instance keeps a record of what is read.
    pub record_reads: bool,
}

impl DataSources {
    /// Reads the files.
    pub fn read(_cx: &Context, _paths: &[PathBuf], _overrides: &[String]) -> Result<DataSources, Diagnostics> {
        Ok(pending()?)
    }
}

/// Bounds that a script gave to one cell of a variable. Each replaces the declared one, and may be infinite.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Bounds {
    pub lower: Option<f64>,
    pub upper: Option<f64>,
}

/// What a linear solver knows besides the solution.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sensitivity {
    pub rows: Vec<Row>,
    /// Shaped like the solution. Empty if there are none.
    pub reduced_costs: Assignment,
}

/// One instance of a labelled constraint.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub label: Name,
    /// The indices of `c[i]:`, or else the values of the iterators around it, outermost first.
    pub indices: Vec<Value>,
    pub dual: Option<f64>,
    pub slack: Option<f64>,
}

/// A model with its data.
#[derive(Clone, Debug)]
pub(crate) struct Instance {
    cx: Context,
    model: Arc<Model>,
}

impl Instance {
    /// Reads the data. Runs no step of the model.
    pub fn load(cx: &Context, model: Arc<Model>, _sources: &DataSources) -> Result<Instance, Diagnostics> {
        Ok(Instance { cx: cx.clone(), model })
    }

    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    pub fn context(&self) -> &Context {
        &self.cx
    }

    /// The value of a datum; with a solution, also of a variable or a named expression.
    pub fn value(&self, _id: DeclId) -> Result<&Value> {
        pending()
    }

    /// The index sets of any declaration.
    pub fn shape(&self, _id: DeclId) -> Result<&Shape> {
        pending()
    }

    /// The decision variables.
    pub fn layout(&self) -> Result<Layout, Diagnostics> {
        Ok(pending()?)
    }

    /// Runs an `assert`.
    pub fn assert(&self, _statement: &Statement) -> Result<()> {
        pending()
    }

    /// The bounds that scripts gave to cells of a variable, by ascending offset.
    pub fn script_bounds(&self, _id: DeclId) -> impl Iterator<Item = (usize, Bounds)> + '_ {
        std::iter::empty()
    }

    /// This instance after a solve: variables, and all that depends on them, are data.
    pub fn with_solution(&self, _solution: &Assignment, _sensitivity: Sensitivity) -> Instance {
        self.clone()
    }
}

/// Evaluates constant expressions.
pub(crate) struct Evaluator<'a> {
    instance: &'a Instance,
    frame: Vec<Value>,
}

impl<'a> Evaluator<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        Evaluator { instance, frame: Vec::new() }
    }

    pub fn instance(&self) -> &'a Instance {
        self.instance
    }

    pub fn bind(&mut self, local: LocalId, value: Value) {
        self.frame[local.0 as usize] = value;
    }

    pub fn local(&self, local: LocalId) -> &Value {
        &self.frame[local.0 as usize]
    }

    pub fn eval(&mut self, _expr: &'a Expr) -> Result<Value> {
        pending()
    }

    /// An int, or a condition as 0 or 1.
    pub fn int(&mut self, _expr: &'a Expr) -> Result<i64> {
        pending()
    }

    /// Any number.
    pub fn float(&mut self, _expr: &'a Expr) -> Result<f64> {
        pending()
    }

    pub fn truth(&mut self, _expr: &'a Expr) -> Result<bool> {
        pending()
    }

    /// A set or a range.
    pub fn set(&mut self, _expr: &'a Expr) -> Result<Arc<Set>> {
        pending()
    }

    /// The offset of a cell of a declared array, from one constant index for each dimension.
    pub fn offset(&mut self, _array: DeclId, _indices: &'a [Expr]) -> Result<usize> {
        pending()
    }

    /// The position of a constant index in one dimension, counted from 0, of the array `name`.
    pub fn position(&mut self, _name: &str, _shape: &Shape, _dimension: usize, _index: &'a Expr) -> Result<usize> {
        pending()
    }

    /// The names that loops and cells have bound, with their values, outermost first.
    pub fn bindings(&self) -> Vec<(Name, Value)> {
        Vec::new()
    }

    /// Places an error at `span` and adds the current bindings to it. The evaluator's own errors have them already.
    pub fn locate(&self, error: Diagnostic, span: Span) -> Diagnostic {
        error.at(span)
    }
}

/// Whatever owns an evaluator. Its loops hand the whole owner to their body, which can therefore recurse.
pub(crate) trait Host<'a>: Sized {
    fn evaluator(&mut self) -> &mut Evaluator<'a>;

    /// Runs `body` for each binding of the generators, in order; once if there are no generators.
    fn for_each(&mut self, generators: &'a [Generator], mut body: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.for_each_while(generators, |host| body(host).map(|()| true)).map(drop)
    }

    /// The same, until `body` returns false. Returns whether it never did.
    fn for_each_while(&mut self, _: &'a [Generator], _body: impl FnMut(&mut Self) -> Result<bool>) -> Result<bool> {
        pending()
    }

    /// Runs `body` with the index names of a declaration bound to those of its cell at `offset`.
    fn in_cell<T>(&mut self, _id: DeclId, _offset: usize, _body: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        pending()
    }

    /// Runs `body` on each expression that the initialiser of a `dexpr` or a datum gives to a cell, with the
    /// cell's offset and with its names bound. A later call for a cell replaces an earlier one; a cell may get none.
    /// An expression whose type is an array fills the cells from that offset on.
    fn for_each_cell(&mut self, _: DeclId, _body: impl FnMut(&mut Self, usize, &'a Expr) -> Result<()>) -> Result<()> {
        pending()
    }
}

impl<'a> Host<'a> for Evaluator<'a> {
    fn evaluator(&mut self) -> &mut Evaluator<'a> {
        self
    }
}

/// A data file, read without a model.
pub(crate) struct Document<'t> {
    text: &'t str,
}

/// `name = value;`, or a member of the top object in JSON.
#[derive(Clone)]
pub(crate) struct Item<'d> {
    pub name: Cow<'d, str>,
    pub name_span: Span,
    pub value: Node<'d>,
}

/// A value as it is written.
#[derive(Clone)]
pub(crate) struct Node<'d> {
    pub kind: NodeKind<'d>,
    pub span: Span,
}

/// The forms of a [`Node`].
#[derive(Clone)]
pub(crate) enum NodeKind<'d> {
    Int(i64),
    Float(f64),
    /// A quoted string.
    Text(Cow<'d, str>),
    /// A bare word, such as `Lyon`, `true` or JSON's `null`.
    Word(&'d str),
    /// `[a b]`.
    List(Children<'d>),
    /// `{a b}`.
    Set(Children<'d>),
    /// `<a b>`.
    Tuple(Children<'d>),
    /// `#[index: value]#`, `#<field: value>#` or an object of JSON.
    Map(Entries<'d>),
}

/// The nodes between two brackets.
#[derive(Clone)]
pub(crate) struct Children<'d>(&'d str);

impl<'d> Iterator for Children<'d> {
    type Item = Node<'d>;

    fn next(&mut self) -> Option<Node<'d>> {
        None
    }
}

/// Keys with their values.
#[derive(Clone)]
pub(crate) struct Entries<'d>(Children<'d>);

impl<'d> Iterator for Entries<'d> {
    type Item = (Node<'d>, Node<'d>);

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next().zip(self.0.next())
    }
}

impl<'t> Document<'t> {
    /// Reads JSON if the file's name ends in `.json`, and `.dat` text otherwise.
    pub fn read(_cx: &Context, _file: &'t SourceFile) -> Result<Document<'t>, Diagnostics> {
        Ok(pending()?)
    }

    /// Reads the value of `-D name=value` as a document with one item. `file` holds `name=value`.
    pub fn read_override(_cx: &Context, _file: &'t SourceFile) -> Result<Document<'t>, Diagnostics> {
        Ok(pending()?)
    }

    pub fn items(&self) -> impl Iterator<Item = Item<'_>> {
        std::iter::empty()
    }
}

impl<'d> Node<'d> {
    /// The value without a type to go by: a word is a string, and a list is an array indexed from 0.
    pub fn to_value(&self) -> Result<Value> {
        pending()
    }

    /// The position in `set` of the element that this names. A key of JSON is read as the set's elements are written.
    pub fn position_in(&self, _set: &Set) -> Option<usize> {
        None
    }

    /// Calls `cell` with the offset and the node of each cell given for the array `name`, by lists or by index.
    /// Returns a warning for each list that is too short.
    pub fn cells(
        &self,
        _name: &str,
        _shape: &Shape,
        _cell: &mut dyn FnMut(usize, Node<'d>) -> Result<()>,
    ) -> Result<Vec<Diagnostic>, Diagnostics> {
        Ok(pending()?)
    }
}
