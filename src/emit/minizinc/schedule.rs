//! Intervals, sequences and cumul functions in MiniZinc.
//!
//! An interval is four variables, a sequence a rank for each member, and a cumul function three lists: when each height
//! starts, when it ends, and what it is. An interval or a sequence is printed as a text under its own name.

use super::Printer;
use super::sets::joined;
use super::storage::{Place, declared};
use crate::emit::code::{INTERVAL, Item, Level, Role, Term, Values, helper};
use crate::opl::typed::{Aggregate, Attribute, Builtin as B, CompareOp, Expr, ExprKind, Point, Sign, Type};

impl Printer<'_> {
    /// The cell of a variable that its own indices stand for, once they are bound.
    pub(super) fn own_place(&self, item: &Item) -> Place {
        let subscripts = self.names.scope[self.names.scope.len() - item.dims.len()..].to_vec();
        Place { name: self.names.item(item.id), subscripts }
    }

    pub(super) fn interval(&mut self, item: &Item, dims: &[String], values: &Values) {
        let Values::Interval { optional, window, size, intensity } = values else { return };
        let (name, times) =
            (self.names.item(item.id), if window.is_some() { "var -HORIZON..HORIZON" } else { "var 0..HORIZON" });
        let (_, is_optional) =
            self.under(&item.dims, |this| this.leaves_at(&this.own_place(item), &Type::Interval)[0].text != "true");
        for (part, ty) in
            INTERVAL.iter().zip(["var bool", times, times, "var 0..HORIZON"]).skip(usize::from(!is_optional))
        {
            let column = self.column(&name, part);
            self.out.line(format!("{};", declared(dims, ty, &column)));
        }
        self.for_cells(item, |this| {
            let leaves = this.leaves_at(&this.own_place(item), &Type::Interval);
            let [present, start, end, work] = [0, 1, 2, 3].map(|at| &leaves[at]);
            let [window, size] = [window, size].map(|ends| match ends {
                Some([low, high]) => format!("{}..{}", this.number(low), this.number(high)),
                None => "0..HORIZON".to_owned(),
            });
            let mut parts = vec![Term::atom(format!("placed({present}, {start}, {end}, {work}, {window}, {size})"))];
            parts.push(Term::new(
                Level::Compare,
                match intensity {
                    Some([function, unit]) => {
                        let area = Term::call("area", this.pieces(function).iter().chain([start, end]));
                        format!("{work} = {area} div {}", this.number(unit).at(Level::Atom))
                    }
                    None => format!("{end} = {start} + {work}"),
                },
            ));
            let optional = this.term(optional);
            parts.extend((is_optional && optional.text != "true").then(|| optional.infix("\\/", Level::Or, present)));
            parts
        });
        self.output(item, dims, |this| {
            let leaves = this.leaves_at(&this.own_place(item), &Type::Interval);
            Term::atom(format!(
                "\"<\\(bool2int(fix({}))) \\({}) \\({}) \\({})>\"",
                leaves[0], leaves[1], leaves[2], leaves[3]
            ))
        });
    }

    fn output(&mut self, item: &Item, dims: &[String], text: impl FnOnce(&mut Self) -> Term) {
        let value = self.tabulated(item, dims, |this| vec![text(this)]).swap_remove(0);
        let declaration = declared(dims, "string", &self.names.item(item.id));
        self.out.line(format!("{declaration} :: output_only :: add_to_output = {value};"));
    }

    pub(super) fn sequence(&mut self, item: &Item, dims: &[String], intervals: &Expr) {
        let name = self.names.item(item.id);
        let (width, ranks) = (self.column(&name, "width"), self.column(&name, "rank"));
        let sizes = self.each(&item.dims, |this| vec![Term::call("length", this.cells(intervals).last())]);
        self.out.line(format!("int: {width} = max([0] ++ {});", sizes[0]));
        self.out.line(format!(
            "{};",
            declared(&[dims, &[format!("1..{width}")]].concat(), &format!("var 0..{width}"), &ranks)
        ));
        self.for_cells(item, |this| {
            let ranks = this.ranks(this.own_place(item));
            vec![Term::call("ranked", [&ranks, &this.cells(intervals)[0]])]
        });
        self.output(item, dims, |this| {
            let ranks = this.ranks(this.own_place(item));
            this.with_name("rank", |this, r| {
                this.with_name("member", |_, k| {
                    let order = format!("[show({k} - 1) | {r}, {k} in 1..{width} where fix({ranks}[{k}]) = {r}]");
                    Term::atom(format!("\"{{\" ++ join(\" \", {order}) ++ \"}}\""))
                })
            })
        });
    }

    fn ranks(&mut self, sequence: Place) -> Term {
        let mut place = Place { name: self.column(&sequence.name, "rank"), ..sequence };
        place.subscripts.extend((!place.subscripts.is_empty()).then(|| "..".to_owned()));
        place.term()
    }

    pub(super) fn on_sequence(&mut self, builtin: B, arguments: &[Expr], expr: &Expr) -> Term {
        let (Some((item, indices)), Some(place)) = (self.reference(&arguments[0]), self.place(&arguments[0])) else {
            return self.refuse("this sequence", expr.span);
        };
        let Role::Variable(values) = &item.role else { return self.refuse("this sequence", expr.span) };
        let Values::Sequence { intervals, types } = &**values else { return self.refuse("this sequence", expr.span) };
        let (members, types) =
            self.within(item, indices, |this| (this.cells(intervals), types.as_ref().map(|it| this.cells(it))));
        let [_, starts, ends, sizes, identities] = &members[..] else { return self.refuse("this sequence", expr.span) };
        let types = types
            .map_or_else(|| Term::atom(format!("set2array(0..length({identities}) - 1)")), |mut it| it.swap_remove(0));
        let (name, mut terms) = match (builtin, helper(builtin)) {
            (B::NoOverlapSequence, Some((name, _))) => (name, vec![starts.clone(), ends.clone(), types]),
            (B::OfNext(Attribute::Type), _) => ("of_neighbour", vec![types]),
            (B::OfNext(Attribute::Start), _) => ("of_neighbour", vec![starts.clone()]),
            (B::OfNext(Attribute::End), _) => ("of_neighbour", vec![ends.clone()]),
            (B::OfNext(Attribute::Size), _) => ("of_neighbour", vec![sizes.clone()]),
            (B::OfNext(Attribute::Length), _) => ("of_neighbour", vec![Term::call("differences", [ends, starts])]),
            (_, Some((name, _))) if self.library.has(name) => (name, Vec::new()),
            _ => return self.refuse("this function", expr.span),
        };
        terms.insert(0, self.ranks(place));
        for argument in &arguments[1..] {
            terms.push(match argument.ty {
                Type::Interval => Term::call("number_in", [identities, &self.term(argument)]),
                Type::Array(..) => self.cells(argument).swap_remove(0),
                _ => self.number(argument),
            });
        }
        Term::call(name, terms)
    }

    pub(super) fn limit(&mut self, comparison: CompareOp, function: &Expr, limit: &Expr, expr: &Expr) -> Term {
        let name = match (comparison, &limit.ty) {
            (CompareOp::AtMost, Type::Int | Type::Bool) => "never_above",
            (CompareOp::AtLeast, Type::Int | Type::Bool) => "never_below",
            _ => return self.refuse("this comparison of a cumul function", expr.span),
        };
        let (mut terms, name) = (self.loads(function), self.in_context(name, expr));
        terms.push(self.number(limit));
        Term::call(&name, terms)
    }

    pub(super) fn loads(&mut self, function: &Expr) -> Vec<Term> {
        match &function.kind {
            ExprKind::Call(..) => self.each(&[], |this| this.load(function)),
            ExprKind::Aggregate(Aggregate::Sum, generators, body) => match body.kind {
                ExprKind::Call(..) => self.each(generators, |this| this.load(body)),
                _ => self.flattened(generators, |this| this.loads(body)),
            },
            ExprKind::Sum(terms) => {
                let signed = terms.iter().map(|(sign, term)| {
                    let mut loads = self.loads(term);
                    if *sign == Sign::Minus {
                        loads[2] = Term::call("opposites", [&loads[2]]);
                    }
                    loads
                });
                signed.reduce(|a, b| joined(&a, &b)).unwrap_or_else(|| vec![Term::atom("[]"); 3])
            }
            _ => self.inlined(function, 3, Self::loads),
        }
    }

    /// One `pulse` or `step`.
    fn load(&mut self, call: &Expr) -> Vec<Term> {
        let ExprKind::Call(builtin, arguments) = &call.kind else { return Vec::new() };
        let (terms, forever): (Vec<Term>, _) =
            (arguments.iter().flat_map(|it| self.leaves(it)).collect(), Term::atom("HORIZON + 1"));
        match (builtin, &terms[..]) {
            (B::Step, [time, height]) => vec![time.clone(), forever, height.clone()],
            (B::Pulse | B::StepAt(_), [present, start, end, _, _, height]) => {
                let there = Term::call("bool2int", [present]);
                let height =
                    if present.text == "true" { height.clone() } else { height.infix("*", Level::Product, &there) };
                match builtin {
                    B::StepAt(point) => {
                        vec![if *point == Point::Start { start.clone() } else { end.clone() }, forever, height]
                    }
                    _ => vec![start.clone(), end.clone(), height],
                }
            }
            (B::PulseWindow, _) => terms,
            _ => vec![self.refuse("this function", call.span); 3],
        }
    }
}
