//! `--events FILE`: progress, and what scripts print, as lines of JSON for the program that has started this one.

use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use serde_json::{Value as Json, json};

use crate::commands::Progress;
use crate::source::{Deadline, Diagnostic};

/// How often progress is told when there is none. To a pipe, that also shows whether anyone still reads.
const PULSE: Duration = Duration::from_millis(250);

pub(super) struct Events {
    file: Mutex<File>,
    latest: Mutex<Progress>,
    began: Instant,
    /// Cancelled once the file cannot be written.
    deadline: Deadline,
}

impl Events {
    pub fn open(path: &Path, began: Instant, deadline: Deadline) -> Result<Arc<Events>, Diagnostic> {
        if path.metadata().is_ok_and(|it| it.is_file() && it.len() > 0) {
            let error = Diagnostic::error("file::exists", format!("`{}` is not empty", path.display()));
            return Err(error.help("`--events` takes a new file, or a pipe"));
        }
        let unwritable =
            |error| Diagnostic::error("file::unwritable", format!("cannot write `{}`: {error}", path.display()));
        let file = File::options().append(true).create(true).open(path).map_err(unwritable)?;
        let events = Arc::new(Events { file: Mutex::new(file), latest: Mutex::default(), began, deadline });
        let weak = Arc::downgrade(&events);
        // Without the thread there is only less news.
        let _ = std::thread::Builder::new().spawn(move || {
            std::thread::sleep(PULSE);
            while weak.upgrade().map(|events| events.tell()).is_some() {
                std::thread::sleep(PULSE);
            }
        });
        Ok(events)
    }

    pub fn progress(&self, progress: Progress) {
        *self.latest.lock().unwrap_or_else(PoisonError::into_inner) = progress;
        self.tell();
    }

    pub fn printed(&self, text: &str) {
        self.write(json!({ "printed": text }));
    }

    fn tell(&self) {
        let (latest, seconds) =
            (self.latest.lock().unwrap_or_else(PoisonError::into_inner), self.began.elapsed().as_secs_f64());
        self.write(json!({ "seconds": seconds, "objective": latest.best, "bound": latest.bound, "gap": latest.gap() }));
    }

    fn write(&self, event: Json) {
        if self.file.lock().unwrap_or_else(PoisonError::into_inner).write_all(format!("{event}\n").as_bytes()).is_err()
        {
            self.deadline.cancel();
        }
    }
}
