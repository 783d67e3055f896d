//! The loops that the evaluator runs for its owner: over generators, and over the cells of a declaration.

use super::mentions::bound_by;
use super::{Evaluator, Task, loops};
use crate::data::{Result, plural};
use crate::opl::typed::{Data, Decl, DeclId, DeclKind, Expr, Generator, Init, Type};
use crate::source::{Diagnostic, Span};
use crate::value::Shape;

/// Whatever owns an evaluator. Its loops hand the whole owner to their body, which can therefore recurse.
pub(crate) trait Host<'a>: Sized {
    fn evaluator(&mut self) -> &mut Evaluator<'a>;

    /// Called before each pass of a loop that is run for this owner.
    #[inline]
    fn before_pass(&mut self) -> Result<()> {
        Ok(())
    }

    /// Does the work of a task, which is refused if its loops run away together.
    fn performing<T>(&mut self, task: Task<'a>, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.evaluator().begin(task);
        let result = work(self);
        self.evaluator().tasks.pop();
        result
    }

    /// Runs `body` for each binding of the generators, in order; once if there are no generators.
    fn for_each(&mut self, generators: &'a [Generator], mut body: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.for_each_while(generators, |host| body(host).map(|()| true)).map(drop)
    }

    /// The same, until `body` returns false. Returns whether it never did.
    fn for_each_while(
        &mut self,
        generators: &'a [Generator],
        mut body: impl FnMut(&mut Self) -> Result<bool>,
    ) -> Result<bool> {
        loops::run(self, generators, &mut body)
    }

    /// Runs `body` with the index names of a declaration bound to those of its cell at `offset`.
    fn in_cell<T>(&mut self, id: DeclId, offset: usize, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let evaluator = self.evaluator();
        let (decl, shape, depth) = (evaluator.model.decl(id), evaluator.instance.shape(id)?, evaluator.scope.len());
        evaluator.tick()?;
        let mut stride = shape.cells();
        for (dimension, set) in shape.0.iter().enumerate().filter(|_| shape.cells() > 0) {
            stride /= set.len();
            evaluator.enter(decl, shape, dimension, offset / stride % set.len());
        }
        let result = body(self);
        self.evaluator().scope.truncate(depth);
        result
    }

    /// Runs `body` on each expression that the initialiser of a `dexpr` or a datum gives to a cell, with the
    /// cell's offset and with its names bound. A later call for a cell replaces an earlier one; a cell may get none.
    /// An expression whose type is an array fills the cells from that offset on.
    fn for_each_cell(
        &mut self,
        id: DeclId,
        mut body: impl FnMut(&mut Self, usize, &'a Expr) -> Result<()>,
    ) -> Result<()> {
        let evaluator = self.evaluator();
        let (decl, shape, depth) = (evaluator.model.decl(id), evaluator.instance.shape(id)?, evaluator.scope.len());
        let result = match &decl.kind {
            DeclKind::Data(Data { init, .. }) | DeclKind::Expression(init) => {
                Cells { decl, shape, body: &mut body }.walk(self, init, 0, 0)
            }
            DeclKind::Variable(_) | DeclKind::Label => Ok(()),
        };
        self.evaluator().scope.truncate(depth);
        result
    }
}

impl<'a> Host<'a> for Evaluator<'a> {
    fn evaluator(&mut self) -> &mut Evaluator<'a> {
        self
    }
}

impl Evaluator<'_> {
    /// Brings the index names of one dimension into scope, bound to the element at `position`.
    #[inline]
    fn enter(&mut self, decl: &Decl, shape: &Shape, dimension: usize, position: usize) {
        if let Some(pattern) = &decl.dims[dimension].pattern
            && let Some(index) = shape.0[dimension].get(position)
        {
            self.bind_pattern(pattern, &index);
            let outer = self.scope.len();
            bound_by(pattern, &mut self.scope);
            self.scope[outer..].iter().for_each(|&local| self.frame.get_mut(local).hint = position);
        }
    }
}

/// A walk through the initialiser of a declaration.
struct Cells<'a, 'b, H> {
    decl: &'a Decl,
    shape: &'a Shape,
    body: &'b mut dyn FnMut(&mut H, usize, &'a Expr) -> Result<()>,
}

impl<'a, H: Host<'a>> Cells<'a, '_, H> {
    /// `row` is the offset that the dimensions before `dimension` would have by themselves.
    fn walk(&mut self, host: &mut H, init: &'a Init, dimension: usize, row: usize) -> Result<()> {
        let (name, shape) = (&*self.decl.name, self.shape);
        let size = shape.0.get(dimension).map(|set| set.len());
        match (init, size) {
            (Init::External | Init::Default, _) => Ok(()),
            (Init::Steps(steps), _) => steps.iter().try_for_each(|step| self.walk(host, step, dimension, row)),
            (Init::Expr(expr), None) => (self.body)(host, row, expr),
            (Init::Expr(expr), Some(_)) if matches!(expr.ty, Type::Array(..)) => {
                let width = Shape(shape.0[dimension..].to_vec()).cells();
                (self.body)(host, row * width, expr)
            }
            (Init::Expr(_), Some(_)) if shape.cells() == 0 => Ok(()),
            (Init::Expr(_), Some(size)) => {
                let mut forecast = host.evaluator().start_loop(size);
                (0..size).try_for_each(|at| {
                    host.evaluator().count_pass(&mut forecast, self.decl.name_span)?;
                    self.entry(host, init, dimension, row, at)
                })
            }
            (Init::List(entries, span), Some(size)) => {
                self.check_length(host.evaluator(), entries.len(), size, *span)?;
                entries.iter().enumerate().try_for_each(|(at, entry)| self.entry(host, entry, dimension, row, at))
            }
            (Init::Indexed { generators, index, value }, Some(_)) => host.for_each(generators, |host| {
                let at = host.evaluator().position(name, shape, dimension, index)?;
                self.entry(host, value, dimension, row, at)
            }),
            (Init::Entries(entries), Some(_)) => entries.iter().try_for_each(|(index, entry)| {
                let at = host.evaluator().position(name, shape, dimension, index)?;
                self.entry(host, entry, dimension, row, at)
            }),
            (Init::List(..) | Init::Indexed { .. } | Init::Entries(..), None) => {
                Err(Diagnostic::internal("an initialiser is deeper than its array").at(self.decl.span))
            }
        }
    }

    fn entry(&mut self, host: &mut H, init: &'a Init, dimension: usize, row: usize, position: usize) -> Result<()> {
        let evaluator = host.evaluator();
        let depth = evaluator.scope.len();
        evaluator.tick()?;
        evaluator.enter(self.decl, self.shape, dimension, position);
        self.walk(host, init, dimension + 1, row * self.shape.0[dimension].len() + position)?;
        host.evaluator().scope.truncate(depth);
        Ok(())
    }

    fn check_length(&self, evaluator: &Evaluator<'a>, given: usize, size: usize, span: Span) -> Result<()> {
        let message =
            || format!("this list has {}, but `{}` has room for {size}", plural(given, "value"), self.decl.name);
        if given > size {
            return Err(evaluator.error("data::row_too_long", message(), span));
        } else if given < size {
            let warning = Diagnostic::warning("data::row_too_short", message()).help("the rest are zero or empty");
            evaluator.instance.context().warn(warning.at(span));
        }
        Ok(())
    }
}
