//! Puts the items of each included file in the place of its `include`.

use std::path::{Path, PathBuf};

use super::ast::{Item, Model};
use super::parse;
use crate::source::{Context, Diagnostic, Diagnostics, Limit, SourceFile, resolve};

/// Files that each include the next one twice multiply without getting deep, so their number is capped as well.
const INCLUDES_PER_LEVEL: u64 = 100;

/// Parses a file and all that it includes. With `mends`, the tree has what can be understood of broken text.
pub(super) fn recover(cx: &Context, file: &SourceFile, mends: bool) -> (Model, Diagnostics) {
    let mut expander = Expander {
        cx,
        mends,
        root: file.folder(),
        open: Vec::new(),
        included: 0,
        model: Model::default(),
        errors: Diagnostics::default(),
    };
    expander.add(file);
    (expander.model, expander.errors)
}

struct Expander<'a> {
    cx: &'a Context,
    mends: bool,
    root: &'a Path,
    /// The files being read, outermost first.
    open: Vec<PathBuf>,
    included: u64,
    model: Model,
    errors: Diagnostics,
}

impl Expander<'_> {
    fn add(&mut self, file: &SourceFile) {
        let (parsed, errors) = parse::model(self.cx, file, self.mends);
        if self.errors.take(errors.or(())).is_none() && !self.mends {
            return;
        }
        self.model.broken.extend(parsed.broken);
        self.model.classic |= parsed.classic;
        self.model.comments.extend(parsed.comments);
        self.open.push(file.path.clone());
        for item in parsed.items {
            match item {
                Item::Include(..) if self.errors.is_full() => {}
                Item::Include(written, span) => {
                    let outcome = self.include(file, &written).map_err(|error| error.at(span));
                    self.errors.take(outcome);
                }
                item => self.model.items.push(item),
            }
        }
        self.open.pop();
    }

    fn include(&mut self, from: &SourceFile, written: &str) -> Result<(), Diagnostic> {
        let beside = resolve(from.folder(), written);
        let path = if beside.exists() { beside } else { resolve(self.root, written) };
        self.refuse_cycle(&path)?;
        self.included += 1;
        let limits = &self.cx.limits;
        limits.check(Limit::IncludeDepth, self.open.len() as u64, || "the depth of `include`".into())?;
        limits.check(Limit::IncludeDepth, self.included / INCLUDES_PER_LEVEL, || {
            format!("the number of included files, at {INCLUDES_PER_LEVEL} for each level,")
        })?;
        let file = self.cx.read(&path)?;
        self.add(&file);
        Ok(())
    }

    fn refuse_cycle(&self, path: &Path) -> Result<(), Diagnostic> {
        let Ok(target) = path.canonicalize() else { return Ok(()) };
        let is_target = |open: &PathBuf| open.canonicalize().is_ok_and(|open| open == target);
        let Some(first) = self.open.iter().position(is_target) else { return Ok(()) };
        let chain: Vec<String> = self.open[first..].iter().map(|open| format!("`{}`", open.display())).collect();
        let message = format!("`include` goes round in a cycle: {} includes {}", chain.join(" includes "), chain[0]);
        Err(Diagnostic::error("include::cycle", message)
            .help("remove this `include`: no limit on include-depth is high enough for a cycle"))
    }
}
