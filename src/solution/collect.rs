//! Gathers the values that a reader finds into solutions, and words what is wrong with them.

use std::cell::Cell;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::index::{self, Indexer, number};
use super::{Absent, Claim, Given};
use crate::source::{Context, Diagnostic, Diagnostics, SourceFile, Span, closest};
use crate::value::{Interval, Kind, Layout, MAX_INT, Segment, Set, Value};

/// The names that MiniZinc has for its annotations, and `emit` for its constants. Quotes do not free them, so an
/// emitted variable of such a name ends in `_`.
pub(crate) const MINIZINC_ANNOTATIONS: &str = "add_to_output annotated_expression anti_first_fail bounds bounds_propagation \
    cache_result complete ctx_mix ctx_neg ctx_pos ctx_root dom_w_deg domain domain_propagation empty_annotation \
    first_fail impact indomain indomain_interval indomain_max indomain_median indomain_middle indomain_min \
    indomain_random indomain_reverse_split indomain_split input_order is_defined_var largest max_regret maybe_partial \
    most_constrained no_cse no_output occurrence outdomain_max outdomain_median outdomain_min outdomain_random \
    output_only output_var promise_total random restart_none smallest value_propagation HORIZON INFINITY MAXINT";

/// The solutions of one file, as far as it has been read.
pub(super) struct Collector<'a> {
    pub cx: &'a Context,
    pub layout: &'a Layout,
    /// The solution being read. Its description of the format passes to the next one.
    pub current: Given,
    pub errors: Diagnostics,
    finished: Vec<Given>,
    positions: FxHashMap<&'a str, usize>,
    indexers: Vec<Vec<Indexer<'a>>>,
    /// How far from a whole number the value of an integer variable may be.
    integrality: f64,
    started: bool,
    /// Whether the file was written for other data, and how many of its values are for cells that have gone since.
    pub is_earlier: bool,
    gone: Cell<usize>,
}

impl<'a> Collector<'a> {
    pub fn new(cx: &'a Context, file: &SourceFile, layout: &'a Layout, integrality: f64, is_earlier: bool) -> Self {
        let cells = layout.iter().map(|variable| vec![None; variable.shape.cells()]).collect();
        let span = file.line_span(1);
        let current = Given {
            cells,
            absent: Absent::Missing,
            claim: None,
            digits: None,
            inexact: false,
            snapped: Default::default(),
            from_solver: false,
            span,
        };
        Collector {
            cx,
            layout,
            current,
            errors: Diagnostics::default(),
            finished: Vec::new(),
            positions: layout.iter().enumerate().map(|(position, variable)| (&*variable.name, position)).collect(),
            indexers: layout
                .iter()
                .map(|it| it.shape.0.iter().map(|set| Indexer::new(set).by_key(is_earlier)).collect())
                .collect(),
            integrality,
            started: false,
            is_earlier,
            gone: Cell::new(0),
        }
    }

    pub fn gone(&self) -> usize {
        self.gone.get()
    }

    pub fn pass_over(&self, values: usize) {
        self.gone.set(self.gone.get() + values);
    }

    /// Whether an error only says that a cell has gone, in a file where that may be. If so, it is counted.
    pub fn has_gone(&self, error: &Diagnostic) -> bool {
        let has_gone = self.is_earlier && error.code == "solution::unknown_index";
        self.pass_over(has_gone.into());
        has_gone
    }

    /// Ends the solution being read, if it has begun.
    pub fn next_solution(&mut self) {
        if std::mem::take(&mut self.started) {
            self.finished.push(self.current.clone());
            self.current.cells.iter_mut().for_each(|cells| cells.fill(None));
            self.current.claim = None;
            self.current.snapped.clear();
        }
    }

    pub fn finish(mut self) -> Result<Vec<Given>, Diagnostics> {
        if self.started || self.finished.is_empty() {
            self.finished.push(self.current);
        }
        self.errors.or(self.finished)
    }

    /// Whether any value has been read.
    pub fn has_values(&self) -> bool {
        self.started || !self.finished.is_empty()
    }

    /// Marks the solution as begun, which one that is all zeros does without a value.
    pub fn begin(&mut self) {
        self.started = true;
    }

    pub fn error(&mut self, code: &'static str, message: String, span: Span) {
        self.errors.push(Diagnostic::error(code, message).at(span));
    }

    /// Records the objective that the file states, if `text` starts with one number or a list of them.
    pub fn claim(&mut self, text: &str, span: Span) {
        let items = text.split([' ', ',', ';', '[', ']']).filter(|item| !item.is_empty());
        let values: Vec<f64> = items.map_while(number).collect();
        self.current.claim = (!values.is_empty()).then_some(Claim { values, span, caveat: None });
    }

    /// Records MiniZinc's `_objective`.
    pub fn claim_weighted(&mut self, text: &str, span: Span) {
        self.claim(text, span);
        self.current.claim.iter_mut().for_each(|claim| claim.caveat = Some(super::Caveat::Weighted));
    }

    /// The position of the variable with exactly this name.
    pub fn variable(&self, name: &str) -> Option<usize> {
        let is_annotation = |name: &&str| MINIZINC_ANNOTATIONS.split_whitespace().any(|word| word == *name);
        self.positions.get(name).or_else(|| self.positions.get(name.strip_suffix('_').filter(is_annotation)?)).copied()
    }

    /// The same, or of the only one whose name differs from it in letter case alone.
    pub fn variable_in_any_case(&self, name: &str) -> Option<usize> {
        let name = name.trim();
        let mut alike = (0..self.layout.len()).filter(|&at| self.layout[at].name.eq_ignore_ascii_case(name));
        self.variable(name).or_else(|| alike.next().filter(|_| alike.next().is_none()))
    }

    pub fn unknown_name(&self, name: &str, span: Span) -> Diagnostic {
        let error =
            Diagnostic::error("solution::unknown_name", format!("`{}` is not a decision variable", excerpt(name)))
                .at(span);
        match closest(name, self.layout.iter().map(|variable| &*variable.name)) {
            Some(meant) => error.help(format!("did you mean `{meant}`?")),
            None => error.help("check that the solution is for this model"),
        }
    }

    pub fn indexers(&self, variable: usize) -> &[Indexer<'a>] {
        &self.indexers[variable]
    }

    /// The offset of the cell whose indices are written in these columns.
    pub fn find(&self, variable: usize, columns: &[&str]) -> Option<usize> {
        index::offset(&self.layout[variable].shape, &self.indexers[variable], columns)
    }

    /// The same, or the error that there is no such cell.
    pub fn offset(&self, variable: usize, columns: &[&str], span: Span) -> Result<usize, Diagnostic> {
        let written = || format!("{}[{}]", self.layout[variable].name, columns.join(", "));
        self.find(variable, columns).ok_or_else(|| self.unknown_index(variable, &written(), span))
    }

    pub fn unknown_index(&self, variable: usize, written: &str, span: Span) -> Diagnostic {
        let declared = &self.layout[variable];
        let sets: Vec<String> = declared.shape.0.iter().map(|set| set.brief()).collect();
        let help = match sets.as_slice() {
            [] => format!("`{}` is not an array", declared.name),
            _ => format!("`{}` is indexed by {}", declared.name, sets.join(" and ")),
        };
        Diagnostic::error("solution::unknown_index", format!("the model has no `{}`", excerpt(written)))
            .at(span)
            .help(help)
    }

    /// Gives a cell the value written as `text`.
    pub fn set_text(&mut self, variable: usize, offset: usize, text: &str, span: Span) {
        let kind = &self.layout[variable].kind;
        let value = match kind {
            Kind::Boolean | Kind::Int | Kind::Float => numeric(text).map(Value::Float),
            Kind::Member(set) => Indexer::new(set).find(&[text]).and_then(|position| set.get(position)),
            Kind::Subset(carrier) => subset(carrier, text),
            Kind::Interval => interval(text),
            Kind::Sequence => integers(text).and_then(|order| sequence(&order)),
            Kind::States => integers(text).and_then(|numbers| states(&numbers)),
        };
        // A string that is not a member is a value outside the domain, for the evaluator to report.
        match value.or_else(|| matches!(kind, Kind::Member(_)).then(|| Value::string(index::unquote(text)))) {
            Some(value) => self.set(variable, offset, value, span),
            None => self.bad_value(variable, offset, text, span),
        }
    }

    pub fn bad_value(&mut self, variable: usize, offset: usize, text: &str, span: Span) {
        let declared = &self.layout[variable];
        let wanted = match declared.kind {
            Kind::Boolean | Kind::Int | Kind::Float => "a number",
            Kind::Member(_) => "an element of its set",
            Kind::Subset(_) => "a set of its type",
            Kind::Interval => "an interval, written `<present start end size>`",
            Kind::Sequence => "a list of positions",
            Kind::States => "a list of segments, each `<start end state>`",
        };
        let (cell, text) = (declared.shape.cell_name(&declared.name, offset), excerpt(text));
        self.error("solution::bad_value", format!("`{cell}` needs {wanted}, but is given `{text}`"), span);
    }

    /// Gives a cell its value. An integer variable's value is rounded if it is within the tolerance of a whole one.
    pub fn set(&mut self, variable: usize, offset: usize, mut value: Value, span: Span) {
        let declared = &self.layout[variable];
        if let Value::Float(written) = value {
            self.current.inexact |= written.fract() != 0.0;
            let whole = written.round();
            if !matches!(declared.kind, Kind::Float) && (written - whole).abs() <= self.integrality {
                if whole.abs() > MAX_INT as f64 {
                    let cell = declared.shape.cell_name(&declared.name, offset);
                    return self.error("solution::overflow", format!("the value of `{cell}` is past `maxint`"), span);
                }
                if written != whole {
                    self.current.snapped.insert((variable as u32, offset as u32), (written - whole).abs());
                }
                value = Value::Int(whole as i64);
            }
        }
        self.started = true;
        if let Some(earlier) = self.current.cells[variable][offset].replace(value.clone())
            && earlier != value
        {
            let cell = declared.shape.cell_name(&declared.name, offset);
            self.error("solution::given_twice", format!("`{cell}` is given twice, as {earlier} and as {value}"), span);
        }
    }
}

/// As much of a text from the file as a message has room for.
fn excerpt(text: &str) -> &str {
    text.char_indices().nth(100).map_or(text, |(end, _)| &text[..end])
}

fn numeric(text: &str) -> Option<f64> {
    number(text).or_else(|| match text.trim().to_ascii_lowercase().as_str() {
        "true" => Some(1.0),
        "false" => Some(0.0),
        _ => None,
    })
}

fn integers(text: &str) -> Option<Vec<i64>> {
    let items = text.split(|c: char| c.is_whitespace() || "<>[](){},".contains(c)).filter(|item| !item.is_empty());
    items.map(|item| item.parse().ok().filter(|value| (-MAX_INT..=MAX_INT).contains(value))).collect()
}

/// `<present start end size>`, `absent`, or `[start, end)` with `size n` after it where that is not the length.
fn interval(text: &str) -> Option<Value> {
    let text = text.trim();
    let interval = match *integers(&text.replace("size", "").replace("absent", "0"))?.as_slice() {
        [start, end] if text.starts_with('[') => Interval { present: true, start, end, size: end - start },
        [start, end, size] if text.starts_with('[') => Interval { present: true, start, end, size },
        [0] | [0, _, _, _] => Interval::default(),
        [1, start, end, size] => Interval { present: true, start, end, size },
        _ => return None,
    };
    Some(Value::Interval(Arc::new(interval)))
}

fn sequence(order: &[i64]) -> Option<Value> {
    let order: Option<Vec<usize>> = order.iter().map(|&position| position.try_into().ok()).collect();
    Some(Value::Sequence(Arc::new(order?)))
}

pub(super) fn states(numbers: &[i64]) -> Option<Value> {
    let (triples, []) = numbers.as_chunks() else { return None };
    Some(Value::States(Arc::new(triples.iter().map(|&[start, end, state]| Segment { start, end, state }).collect())))
}

/// A set in braces or brackets. An integer or a string outside the carrier is kept, for the evaluator to report.
fn subset(carrier: &Set, text: &str) -> Option<Value> {
    let indexer = Indexer::new(carrier);
    let (items, width) = (index::split(text), indexer.widths()[0].max(1));
    let stray = |item: &str| item.parse().map_or_else(|_| Value::string(index::unquote(item)), Value::Int);
    let element = |fields: &[&str]| match (indexer.find(fields), fields) {
        (Some(position), _) => carrier.get(position),
        (None, _) if fields.len() != width => None,
        (None, [item]) => Some(stray(item)),
        (None, _) => Some(Value::tuple(fields.iter().map(|item| stray(item)))),
    };
    items.chunks(width).map(element).collect::<Option<Set>>().map(Value::from)
}
