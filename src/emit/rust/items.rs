//! Declarations in Rust: `Data`, `Solution`, the functions that compute data and named expressions, and domains.

use super::Printer;
use crate::emit::code::{Definition, Item, Role, Rows, Term, Values, default_value, element_type};
use crate::opl::typed::{Expr, Generator, Type};

impl Printer<'_> {
    fn structure(&mut self, name: &str, items: &[&Item]) {
        self.out.line("#[derive(Clone, Debug, Default)]");
        self.out.open(format!("pub struct {name} {{"));
        for item in items {
            let (cell, origin) =
                (self.type_name(&item.element), if matches!(item.role, Role::Datum(_)) { ", computed" } else { "" });
            let ty = self.item_type(item, cell);
            self.out.comments(&self.comments.take(item.span));
            self.out.line(format!("/// `{}`{origin}.", item.name));
            self.out.line(format!("pub {}: {ty},", self.fields[&item.id]));
        }
        self.out.close("}");
        self.out.gap();
        self.out.open(format!("impl {name} {{"));
    }

    fn read_item(&mut self, item: &Item) -> Term {
        let sets: Vec<&Expr> = item.dims.iter().map(|dim| &dim.set).collect();
        let (order, complete) = if let Role::Given(order) = item.role { (order, false) } else { (None, true) };
        self.read(&sets, &item.element, order, &format!("member(json, {:?}, usize::MAX)", item.name), complete)
    }

    pub(super) fn data(&mut self) {
        let program = self.program;
        let items: Vec<&Item> =
            program.items.iter().filter(|item| matches!(item.role, Role::Given(_) | Role::Datum(_))).collect();
        self.doc("The data. Read them with `from_json`, or fill in those that are not computed and call `complete`.");
        self.structure("Data", &items);
        self.doc("Reads the JSON that `oplz emit data` writes.");
        self.formulas("pub fn from_json(text: &str) -> Result<Data, String>");
        self.out.line("let (json, mut data) = (&Json::parse(text)?, Data::default());");
        for item in &items {
            let value = match item.role {
                Role::Given(_) => self.read_item(item).text,
                _ => format!("{}(&data)", self.names.item(item.id)),
            };
            self.assign(item, &value);
        }
        self.out.line("data.asserted()");
        self.out.close("}");
        self.doc("Works out the computed data from the others.");
        self.formulas("pub fn complete(self) -> Result<Data, String>");
        self.out.line("let mut data = self;");
        for item in items.iter().filter(|item| matches!(item.role, Role::Datum(_))) {
            self.assign(item, &format!("{}(&data)", self.names.item(item.id)));
        }
        self.out.line("data.asserted()");
        self.out.close("}");
        self.out.gap();
        self.formulas("fn asserted(self) -> Result<Data, String>");
        if !program.assertions.is_empty() {
            self.out.line("let (data, mut found) = (&self, Vec::new());");
            self.out.open("attempt(|| {");
            self.statements(&program.assertions);
            self.out.close("})?;");
            self.out.line(
                "found.first().map_or(Ok(()), |failed: &Violation| Err(format!(\"an assertion fails: {failed}\")))?;",
            );
        }
        self.out.line("Ok(self)");
        self.out.close("}");
        self.out.close("}");
    }

    fn assign(&mut self, item: &Item, value: &str) {
        self.out.line(format!("data.{} = part({:?}, || {value})?;", self.fields[&item.id], item.name));
    }

    pub(super) fn solution(&mut self) {
        let items: Vec<&Item> = self.program.variables().map(|(item, _)| item).collect();
        self.floating.extend(items.iter().filter(|item| matches!(item.element, Type::Float)).map(|item| item.id));
        self.doc("A value for each decision variable.");
        self.structure("Solution", &items);
        self.doc("A solution with a cell for each index, all zero, empty or absent.");
        self.out.open("pub fn new(data: &Data) -> Result<Solution, String> {");
        self.out.line("Solution::read(data, &Json::Null)");
        self.out.close("}");
        self.doc("Reads the report of `oplz solve --format json`, or its member `solution` alone.");
        self.out.open("pub fn from_json(data: &Data, text: &str) -> Result<Solution, String> {");
        self.out.line("Solution::read(data, unwrapped(&Json::parse(text)?))");
        self.out.close("}");
        self.out.gap();
        self.formulas("fn read(data: &Data, json: &Json) -> Result<Solution, String>");
        self.out.open("Ok(Solution {");
        for item in items {
            let value = self.read_item(item);
            self.out.line(format!("{}: part({:?}, || {value})?,", self.fields[&item.id], item.name));
        }
        self.out.close("})");
        self.out.close("}");
        self.out.close("}");
    }

    /// The function of a computed datum, a named expression or a sequence.
    pub(super) fn function(&mut self, item: &Item) {
        let scope = self.names.scope.len();
        match &item.role {
            Role::Datum(definition) | Role::Named(definition) => {
                let mut floats = false;
                item.for_each_expr(&mut |expr| floats |= self.is_floating(expr));
                self.floating.extend(floats.then_some(item.id));
                let is_real = matches!((&item.role, &item.element), (Role::Named(_), Type::Float));
                let cell = if is_real { "Real".to_owned() } else { self.type_name(&item.element) };
                if let Some(body) = item.function() {
                    self.head(item, &item.dims, &cell);
                    let value = self.cell(item, body);
                    self.out.line(value.text);
                } else {
                    let ty = self.item_type(item, cell);
                    self.head(item, &[], &ty);
                    self.body(item, definition);
                }
            }
            Role::Variable(values) => {
                let Values::Sequence { intervals, types } = &**values else { return };
                self.head(item, &item.dims, "Order");
                let types = types.as_ref().map_or_else(|| Term::atom("&[]"), |types| self.cells(types));
                let order = format!("order(&{}, {}, {types})", self.own_cell(item), self.cells(intervals));
                self.out.line(order);
            }
            Role::Given(_) => return,
        }
        self.out.close("}");
        self.names.scope.truncate(scope);
    }

    fn head(&mut self, item: &Item, indices: &[Generator], result: &str) {
        let mut parameters = vec!["data: &Data".to_owned()];
        parameters.extend((!matches!(item.role, Role::Datum(_))).then(|| "solution: &Solution".to_owned()));
        parameters.extend(
            indices.iter().map(|dim| format!("{}: {}", self.bind(dim), self.type_name(&element_type(&dim.set.ty)))),
        );
        self.out.gap();
        self.out.comments(&self.comments.take(item.span));
        self.formulas(&format!("fn {} -> {result}", Term::call(&self.names.item(item.id), parameters)));
    }

    fn body(&mut self, item: &Item, definition: &Definition) {
        let value = match definition {
            Definition::Each(body) => self.each(item, &item.dims, body),
            Definition::Rows(rows) => self.rows(item, &item.dims, rows),
            Definition::Writes(writes) => {
                let defaults = self.each(item, &item.dims, &default_value(&item.element, item.span));
                self.out.line(format!("let mut written = {defaults};"));
                for write in writes {
                    self.loops(&write.generators, |this| {
                        let (place, value) = (this.subscripts(&write.indices), this.cell(item, &write.value));
                        this.out.line(format!("written{place} = {value};"));
                    });
                }
                Term::atom("written")
            }
        };
        self.out.line(value.text);
    }

    fn each(&mut self, item: &Item, dims: &[Generator], body: &Expr) -> Term {
        let [dim, rest @ ..] = dims else { return self.cell(item, body) };
        let (set, index) = (self.borrowed(&dim.set), self.bind(dim));
        let cell = self.each(item, rest, body);
        self.names.scope.pop();
        Term::atom(format!("Array::new({set}, |{index}| {cell})"))
    }

    fn rows(&mut self, item: &Item, dims: &[Generator], rows: &Rows) -> Term {
        match (rows, dims) {
            (Rows::List(rows), [dim, rest @ ..]) => {
                let rows = Term::list("[", rows.iter().map(|row| self.rows(item, rest, row)), "]");
                Term::call(
                    "filled",
                    [self.borrowed(&dim.set), rows, self.each(item, rest, &default_value(&item.element, item.span))],
                )
            }
            (Rows::Cell(cell), _) => self.cell(item, cell),
            (Rows::List(_), []) => self.refuse("this initialiser", item.span),
        }
    }

    fn cell(&mut self, item: &Item, value: &Expr) -> Term {
        match (&item.role, &item.element) {
            (Role::Named(_), Type::Float) => self.real(value),
            _ => self.stored(value, &item.element),
        }
    }

    /// The cell of a variable that its own indices stand for.
    fn own_cell(&self, item: &Item) -> String {
        let indices = item.dims.iter().map(|dim| format!("[&{}]", self.locals[&self.program.local(dim).0]));
        format!("solution.{}{}", self.fields[&item.id], indices.collect::<String>())
    }

    pub(super) fn domain(&mut self, item: &Item, values: &Values) {
        self.loops(&item.dims, |this| {
            let holds = this.is_within(item, values);
            this.require(Some(&item.name), item.span, Term::atom(holds));
        });
    }

    fn is_within(&mut self, item: &Item, values: &Values) -> String {
        let cell = self.own_cell(item);
        match values {
            Values::Between(low, high) if matches!(item.element, Type::Float) => {
                let bounds = [(low, "ge"), (high, "le")].into_iter().filter_map(|(bound, test)| {
                    Some(format!(" && compare({cell}, {}, TOLERANCE).is_{test}()", self.float(bound.as_ref()?)))
                });
                format!("{cell}.is_finite(){}", bounds.collect::<String>())
            }
            Values::Between(low, high) => {
                let [low, high] = [(low, "-MAXINT"), (high, "MAXINT")]
                    .map(|(bound, none)| bound.as_ref().map_or_else(|| Term::atom(none), |bound| self.int(bound)));
                format!("range({low}, {high}).contains(&{cell})")
            }
            Values::Among(set) => self.term(set).then(format!(".contains(&{cell})")).text,
            Values::Interval { optional, window, size, intensity } => {
                let [window, size] = [window, size].map(|ends| match ends {
                    Some(ends) => Term::call("range", ends.iter().map(|end| self.int(end))),
                    None => Term::atom("range(0, HORIZON)"),
                });
                let work = match intensity {
                    Some([function, unit]) => {
                        format!("Some(work_of({cell}, {}, {}))", self.borrowed(function), self.int(unit))
                    }
                    None => "None".to_owned(),
                };
                format!("is_placed({cell}, {}, {window}, {size}, {work})", self.term(optional))
            }
            Values::Sequence { .. } => {
                let indices = item.dims.iter().map(|dim| {
                    let (id, local) = self.program.local(dim);
                    format!(", {}{}", self.locals[&id], if local.ty.is_number() { "" } else { ".clone()" })
                });
                format!("{}(data, solution{}).is_sound()", self.names.item(item.id), indices.collect::<String>())
            }
            Values::States { transitions } => format!("are_states(&{cell}, {})", self.cells(transitions)),
        }
    }
}
