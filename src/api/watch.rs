//! Following a run, and stopping it.

use std::sync::Arc;

use crate::commands::Progress;
use crate::source::Deadline;

/// Follows the runs of a [`Model`](crate::Model), and can stop them from any thread. Its clones are the same watch.
///
/// ```
/// let input = oplz::Input::new("specs/knapsack/model.mod").data("specs/knapsack/data.dat");
/// let (sender, news) = std::sync::mpsc::channel();
/// let watch = oplz::Watch::with_progress(move |progress| drop(sender.send(progress.best)));
/// let model = oplz::load(&input)?.watched(&watch);
/// let outcome = model.solve(&Default::default())?;
/// assert_eq!(news.try_iter().last().flatten(), Some(outcome.objective()[0]));
///
/// watch.cancel();
/// assert_eq!(model.solve(&Default::default())?.status(), oplz::Status::Unknown);
/// # Ok::<(), oplz::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Watch {
    pub(super) deadline: Deadline,
    pub(super) progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

impl Watch {
    /// A watch that calls this whenever the best solution or the bound improves. The call should be brief.
    pub fn with_progress(progress: impl Fn(Progress) + Send + Sync + 'static) -> Watch {
        Watch { progress: Some(Arc::new(progress)), ..Watch::default() }
    }

    /// Ends the runs that it watches, and later ones, as a time limit does: each gives the best answer that it has.
    pub fn cancel(&self) {
        self.deadline.cancel();
    }
}

impl std::fmt::Debug for Watch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Watch").field("is_cancelled", &self.deadline.passed()).finish_non_exhaustive()
    }
}
