//! Calls of built-in functions, and of the functions that a model declares.

use super::coerce::{common, described};
use super::expr::reindex;
use super::operators::arithmetic;
use super::scope::Global;
use super::signatures::{self, Gives, Param, Signature};
use super::{TypeChecker, classic, constant, departures, invalid, node};
use crate::opl::ast::{self, Ident};
use crate::opl::typed::{Aggregate, BinaryOp, Builtin, DeclKind, Domain, Expr, ExprKind, Generator, Pattern, Type};
use crate::source::{Diagnostic, Span};
use crate::value::Value;

/// Functions of either dialect that oplz knows only by name.
const UNSUPPORTED: [&str; 8] =
    ["atleast", "atleastatmost", "atmost", "cardinality", "distribute", "sequence", "dsize", "regretdmin"];

/// What other languages, and IBM's other interfaces, call some functions of OPL.
const OTHER_NAMES: [(&str, &str); 14] = [
    ("previous", "prev"),
    ("len", "card"),
    ("size", "card"),
    ("distinct", "allDifferent"),
    ("alldiff", "allDifferent"),
    ("all_different", "allDifferent"),
    ("disjunctive", "noOverlap"),
    ("no_overlap", "noOverlap"),
    ("power", "pow"),
    ("sign", "sgn"),
    ("ceiling", "ceil"),
    ("log10", "log"),
    ("durationOf", "lengthOf"),
    ("isPresent", "presenceOf"),
];

impl TypeChecker<'_> {
    pub(super) fn call(&mut self, callee: &ast::Expr, trees: &[ast::Expr], span: Span) -> Expr {
        let Some(ident) = callee.ident().filter(|ident| !self.names_a_function(&ident.name)) else {
            let function = self.expr(callee);
            return self.apply(function, trees, span);
        };
        let name = &*ident.name;
        let keep_indices = matches!(name, "element" | "pack" | "inverse" | "circuit");
        let mut arguments: Vec<Expr> = trees.iter().map(|tree| self.argument(tree, keep_indices)).collect();
        self.supply_enum(name, &mut arguments);
        let on_sequence = arguments.first().is_some_and(|first| matches!(first.ty, Type::Sequence));
        if let Some(builtin) = set_function(name).filter(|_| !on_sequence) {
            return self.on_set(&ident, builtin, arguments, span);
        }
        match name {
            "minl" => self.extreme(&ident, Builtin::MinOf, arguments, span),
            "maxl" => self.extreme(&ident, Builtin::MaxOf, arguments, span),
            "allowedAssignments" => self.table(&ident, Builtin::Allowed, arguments, span),
            "forbiddenAssignments" => self.table(&ident, Builtin::Forbidden, arguments, span),
            "append" => self.append(arguments, span),
            "pow" | "element" => match <[Expr; 2]>::try_from(arguments) {
                Ok([base, exponent]) if name == "pow" => self.arithmetic(BinaryOp::Power, base, exponent, span),
                Ok([index, array]) if index.ty.is_number() => self.index(array, vec![index], span),
                Ok([array, index]) => self.index(array, vec![index], span),
                Err(arguments) => self.argument_count(&ident, "2", arguments.len()),
            },
            "round" if matches!(&arguments[..], [argument] if departures::rounds_upwards(argument)) => {
                departures::round_upwards(arguments.remove(0), span)
            }
            "alwaysEqual" if arguments.first().is_some_and(|first| matches!(first.ty, Type::Cumul)) => {
                arguments.extend(arguments.last().cloned());
                self.overloaded(&Ident { name: "alwaysIn".into(), ..ident }, arguments, span)
            }
            // A hint to CP Optimizer, which leaves the solutions as they are.
            "strong" => constant(Value::Bool(true), Type::Bool, span),
            "staticLex" | "staticLexFull" => {
                self.fail(span, Diagnostic::error("type::objective", format!("`{name}` must be the whole objective")))
            }
            _ if signatures::exists(name) => self.overloaded(&ident, arguments, span),
            _ => self.unknown_function(&ident),
        }
    }

    /// Data may have the name of a built-in function without hiding it.
    fn names_a_function(&self, name: &str) -> bool {
        let is_function = |id| matches!(self.model.decl(id).element, Type::Piecewise | Type::Stepwise);
        matches!(self.scope.global(name), Some(&Global::Decl(id)) if is_function(id))
    }

    fn unknown_function(&mut self, ident: &Ident) -> Expr {
        let name = &*ident.name;
        let error = if self.local(name).is_some() || self.scope.global(name).is_some() {
            Diagnostic::error("type::not_a_function", format!("`{name}` is not a function"))
                .help(format!("an index stands in square brackets, `{name}[i]`, and a product needs its `*`"))
        } else if UNSUPPORTED.contains(&name) && self.classic {
            Diagnostic::unsupported(format!("`{name}`"), ident.span)
        } else if let Some((_, meant)) = OTHER_NAMES.iter().find(|(other, _)| other.eq_ignore_ascii_case(name)) {
            Diagnostic::error("name::unknown", format!("`{name}` is not declared")).at(ident.span).meant(meant)
        } else {
            self.unknown(name, ident.span, &signatures::names().chain(["sum", "forall"]).collect::<Vec<_>>())
        };
        self.fail(ident.span, error)
    }

    fn apply(&mut self, function: Expr, trees: &[ast::Expr], span: Span) -> Expr {
        match (&function.ty, trees) {
            (Type::Piecewise | Type::Stepwise, [argument]) => {
                let function = self.fixed(function, "the choice of a function");
                node(ExprKind::Apply(Box::new(function), Box::new(self.number(argument))), Type::Float, span)
            }
            (Type::Piecewise | Type::Stepwise, _) => {
                self.fail(span, Diagnostic::error("type::arguments", "a piecewise or step function takes one argument"))
            }
            (Type::Unknown, _) => invalid(span),
            _ => {
                let message = format!("{} is not a function", self.quote(function.span));
                self.fail(span, Diagnostic::error("type::not_a_function", message).help("a product needs its `*`"))
            }
        }
    }

    /// An argument may be a slice `m[i]` of a declared array, which is `all` of its cells.
    pub(super) fn argument(&mut self, tree: &ast::Expr, keep_indices: bool) -> Expr {
        let ast::ExprKind::Index(array, indices) = &tree.kind else { return self.expr(tree) };
        let (array, mut indices, span) = (self.expr(array), self.exprs(indices), tree.span);
        let dims = if let ExprKind::Global(id) = array.kind { self.model.decl(id).dims.as_slice() } else { &[] };
        let sets: Vec<Expr> = dims.iter().skip(indices.len()).map(|dim| dim.set.clone()).collect();
        let mut generators = Vec::new();
        for set in &sets {
            let ty = set.ty.element().unwrap_or(Type::Unknown);
            let id = self.hidden_local(&Ident { name: format!("index{}", indices.len() + 1).into(), span }, ty.clone());
            indices.push(node(ExprKind::Local(id), ty, span));
            let pattern = Pattern::Bind(id);
            generators.push(Generator { pattern, set: set.clone(), after_previous: false, filter: None, span });
        }
        let cell = self.index(array, indices, span);
        if generators.is_empty() {
            return cell;
        }
        let ty = cell.ty.clone();
        let slice = self.array(ExprKind::Aggregate(Aggregate::All, generators, Box::new(cell)), ty, span);
        match <[Expr; 1]>::try_from(sets) {
            Ok([set]) if keep_indices => reindex(slice, set, span),
            Err(_) if keep_indices => self.mismatch(&slice, "a slice with one dimension"),
            _ => slice,
        }
    }

    fn argument_count(&mut self, ident: &Ident, expected: &str, given: usize) -> Expr {
        let plural = if expected == "1" { "" } else { "s" };
        let message = format!("`{}` takes {expected} argument{plural}, but has {given}", ident.name);
        self.fail(ident.span, Diagnostic::error("type::arguments", message))
    }

    fn overloaded(&mut self, ident: &Ident, arguments: Vec<Expr>, span: Span) -> Expr {
        let misfits = |signature: &Signature| {
            signature.params.iter().zip(&arguments).filter(|(param, argument)| !param.accepts(&argument.ty)).count()
        };
        let candidates = signatures::named(&ident.name).filter(|signature| signature.takes(arguments.len()));
        let Some(signature) = candidates.min_by_key(|signature| misfits(signature)) else {
            let usages: Vec<String> = signatures::named(&ident.name).map(Signature::usage).collect();
            let plural = if arguments.len() == 1 { "" } else { "s" };
            let message = format!("`{}` does not take {} argument{plural}", ident.name, arguments.len());
            return self.fail(
                span,
                Diagnostic::error("type::arguments", message).help(format!("write {}", usages.join(" or "))),
            );
        };
        let needs_solution = [Builtin::Dual, Builtin::Slack, Builtin::ReducedCost, Builtin::CumulValue];
        if !self.solved && needs_solution.contains(&signature.builtin) {
            let message = format!("`{}` has a value only after the solve", ident.name);
            return self
                .fail(span, Diagnostic::error("name::after_solve", message).help("use it below the constraints"));
        }
        let pass = |(argument, &param)| self.pass(ident, argument, param);
        let mut arguments: Vec<Expr> = arguments.into_iter().zip(signature.params).map(pass).collect();
        if let (Builtin::Pulse | Builtin::StepAt(_), [interval, least, most]) = (signature.builtin, &arguments[..]) {
            if self.solved {
                return self.fail(span, Diagnostic::unsupported("a range of heights after the constraints", span));
            }
            let height = self.chosen_height(interval.clone(), least.clone(), most.clone(), span);
            arguments.splice(1.., [height]);
        }
        if let (Builtin::Count, [Expr { ty: Type::Array(_, cell), .. }, value]) = (signature.builtin, &arguments[..])
            && common(cell, &value.ty).is_none()
        {
            return self.mismatch(value, &described(cell));
        }
        self.warn_of_gaps_without_types(signature.builtin, &arguments, span);
        let ty = match signature.gives {
            Gives::Condition => Type::Bool,
            Gives::Int => Type::Int,
            Gives::Float => Type::Float,
            Gives::Cumul => Type::Cumul,
        };
        let mut call = node(ExprKind::Call(signature.builtin, arguments), ty, span);
        // A function of time is no datum, even where it is constant.
        call.variable |= signature.gives == Gives::Cumul && !self.solved;
        call
    }

    /// Without `types`, the type of an interval is its position from 0, which the gaps are seldom written for.
    fn warn_of_gaps_without_types(&self, builtin: Builtin, arguments: &[Expr], span: Span) {
        let (Builtin::NoOverlapSequence, [sequence, _, ..]) = (builtin, arguments) else { return };
        let whole = if let ExprKind::Index(array, _) = &sequence.kind { array } else { sequence };
        if let ExprKind::Global(id) = whole.kind
            && matches!(self.model.decl(id).kind, DeclKind::Variable(Domain::Sequence { types: None, .. }))
        {
            let message =
                "this sequence has no `types`, so the gaps go by the positions of its intervals, counted from 0";
            let help = "to go by their indices, declare it with `types all(i in R) i`";
            self.cx.warn(Diagnostic::warning("type::gaps_without_types", message).at(span).help(help));
        }
    }

    fn pass(&mut self, function: &Ident, argument: Expr, param: Param) -> Expr {
        let argument = match param {
            _ if param.accepts(&argument.ty) => argument,
            Param::Int | Param::FixedInt if self.classic && classic::is_integral(&argument) => {
                classic::to_int(argument)
            }
            _ => self.mismatch(&argument, param.described()),
        };
        let what = format!("this argument of `{}`", function.name);
        match &*function.name {
            _ if !param.is_fixed() => argument,
            name @ ("pulse" | "stepAtStart" | "stepAtEnd") => {
                let point = if name == "stepAtEnd" { "End" } else { "Start" };
                let help = format!(
                    "let the height be chosen, as in `{name}(job, 1, 3)`, and tie it down with `heightAt{point}(job, f) == x`"
                );
                self.fixed_or(argument, &what, &help)
            }
            _ => self.fixed(argument, &what),
        }
    }

    fn on_set(&mut self, ident: &Ident, builtin: Builtin, arguments: Vec<Expr>, span: Span) -> Expr {
        let (counts, expected) = match builtin {
            Builtin::Card | Builtin::AsSet | Builtin::First | Builtin::Last => (1..=1, "1"),
            Builtin::Ord | Builtin::Item => (2..=2, "2"),
            _ => (2..=3, "2 or 3"),
        };
        let count = arguments.len();
        let mut given = arguments.into_iter();
        let Some(set) = given.next().filter(|_| counts.contains(&count)) else {
            return self.argument_count(ident, expected, count);
        };
        let set = self.with_elements(set);
        let Some(element) = set.ty.element() else { return invalid(span) };
        let mut builtin = builtin;
        let second = given.next().map(|second| {
            if builtin == Builtin::Item && matches!(second.ty, Type::Tuple(_)) {
                builtin = Builtin::ItemByKey;
            }
            if builtin == Builtin::Item { self.coerce(second, &Type::Int) } else { self.as_element(second, &element) }
        });
        let steps = given.next().map(|steps| self.coerce(steps, &Type::Int));
        let ty = match builtin {
            Builtin::Card | Builtin::Ord => Type::Int,
            Builtin::AsSet => Type::Set(Box::new(element)),
            _ => element,
        };
        node(ExprKind::Call(builtin, [set].into_iter().chain(second).chain(steps).collect()), ty, span)
    }

    fn extreme(&mut self, ident: &Ident, builtin: Builtin, arguments: Vec<Expr>, span: Span) -> Expr {
        if arguments.is_empty() {
            return self.argument_count(ident, "1 or more", 0);
        }
        let numbers: Vec<Expr> = arguments.into_iter().map(|argument| self.as_number(argument)).collect();
        let ty = arithmetic(&numbers);
        node(ExprKind::Call(builtin, numbers), ty, span)
    }

    fn table(&mut self, ident: &Ident, builtin: Builtin, mut arguments: Vec<Expr>, span: Span) -> Expr {
        if arguments.len() < 2 {
            return self.argument_count(ident, "2 or more", arguments.len());
        }
        let variables = arguments.split_off(1);
        let tuples = self.as_set(arguments.remove(0));
        let Some(width) = signatures::int_tuple_width(&tuples.ty) else {
            return self.mismatch(&tuples, "a set of tuples of ints");
        };
        if width != variables.len() {
            return self.argument_count(ident, &format!("the set and {width} more"), variables.len() + 1);
        }
        let variables = variables.into_iter().map(|variable| self.coerce(variable, &Type::Int));
        node(ExprKind::Call(builtin, [tuples].into_iter().chain(variables).collect()), Type::Bool, span)
    }

    /// A single value counts as an array of one cell.
    fn append(&mut self, arguments: Vec<Expr>, span: Span) -> Expr {
        let mut cell = Type::Unknown;
        let mut arrays = Vec::new();
        for argument in arguments {
            let (ty, at) = (argument.ty.clone(), argument.span);
            let array =
                if let Type::Array(..) = ty { argument } else { self.array(ExprKind::List(vec![argument]), ty, at) };
            let Type::Array(_, found) = &array.ty else { return invalid(span) };
            match common(&cell, found) {
                Some(both) => cell = both,
                None => return self.mismatch(&array, &format!("an array of `{cell}`")),
            }
            arrays.push(array);
        }
        self.array(ExprKind::Call(Builtin::Append, arrays), cell, span)
    }
}

fn set_function(name: &str) -> Option<Builtin> {
    Some(match name {
        "card" => Builtin::Card,
        "asSet" => Builtin::AsSet,
        "ord" => Builtin::Ord,
        "item" => Builtin::Item,
        "first" => Builtin::First,
        "last" => Builtin::Last,
        "next" => Builtin::Next,
        "prev" => Builtin::Prev,
        "nextc" => Builtin::NextCyclic,
        "prevc" => Builtin::PrevCyclic,
        _ => return None,
    })
}
