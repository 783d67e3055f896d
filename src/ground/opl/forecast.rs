//! Refuses a statement, an objective or a named expression that is on course to pass `ground-size`.

use super::{Grounder, Result};
use crate::data::{Host, Loops, Task};
use crate::source::Forecast;

impl<'a> Grounder<'a> {
    /// Does the work of a task, which is one of `alike` that may be needed.
    pub(super) fn forecasting<T>(
        &mut self,
        task: Task<'a>,
        alike: usize,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let (size, open_summands) = (self.size(), self.open_summands);
        self.forecasts.push((task, Forecast::new(&self.cx.limits, size)));
        let result = self.performing(task, work);
        self.forecasts.pop();
        self.open_summands = open_summands;
        let grown = self.size().saturating_sub(size);
        if let Some((_, outer)) = self.forecasts.last_mut() {
            outer.note_definition(grown, alike);
        }
        result
    }

    fn size(&self) -> u64 {
        (self.terms.size() + self.open_summands).max(self.constraints.len()) as u64
    }

    /// Counts one pass of a loop of the innermost task.
    #[inline]
    pub(super) fn count_pass(&mut self) -> Result<()> {
        let size = self.size();
        if self.forecasts.last_mut().is_some_and(|(_, it)| it.count_pass(size)) {
            self.check_forecast()
        } else {
            Ok(())
        }
    }

    #[cold]
    fn check_forecast(&mut self) -> Result<()> {
        let Some((task, forecast)) = self.forecasts.last_mut() else { return Ok(()) };
        let passes = forecast.passes.unwrap_or_else(|| self.evaluator.passes(*task, Loops::OfVariables));
        let what = if matches!(task, Task::Statement(_)) { "statement" } else { "expression" };
        forecast.check(&self.cx.limits, passes, what).map_err(|error| error.at(self.evaluator.span_of(*task)))
    }
}
