//! Finds, reads and writes files for scripts, within their [`Sandbox`].

mod objects;
mod program;

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

pub(super) use objects::{Entry, Input, Output, OutputString};
pub(super) use program::execute;

use super::Result;
use super::sandbox::{Draft, Sandbox};
use super::session::{Env, Session};
use crate::source::{Diagnostic, SourceFile, real_path, resolve, write_whole};

impl Sandbox {
    /// Where a name leads from the folder of the running model.
    pub fn locate(&self, env: Env, name: &str) -> Result<PathBuf> {
        self.permitted(resolve(env.cx.file(env.current_model()?.definition().file).folder(), name))
    }

    /// The same, or else from the working folder if the file is only there.
    pub fn find(&self, env: Env, name: &str) -> Result<PathBuf> {
        let beside = self.locate(env, name);
        if beside.as_ref().is_ok_and(|path| path.exists()) {
            return beside;
        }
        self.permitted(resolve(Path::new("."), name)).ok().filter(|path| path.exists()).map_or(beside, Ok)
    }

    pub fn read(&self, env: Env, name: &str) -> Result<Arc<SourceFile>> {
        self.read_path(env, self.find(env, name)?)
    }

    pub fn read_path(&self, env: Env, path: PathBuf) -> Result<Arc<SourceFile>> {
        let path = self.permitted(path)?;
        if let Some(kept) = self.kept.borrow().get(&real_path(&path)) {
            return Ok(kept.clone());
        } else if let Some(known) = self.read.borrow().get(&path) {
            return Ok(known.clone());
        }
        let file = env.cx.read(&path)?;
        env.charge(file.text.len())?;
        self.read.borrow_mut().insert(path, file.clone());
        Ok(file)
    }

    /// Opens a file for writing, and gives its number. Text for one that cannot be written is dropped.
    fn create(&self, env: Env, name: &str, append: bool) -> Result<usize> {
        let number = env.next_number();
        let Some(ledger) = &self.ledger else {
            env.warn("script::not_written", format!("`{name}` is not written: only `solve` lets scripts write files"));
            return Ok(number);
        };
        let wanted = (name.to_owned(), env.scripts.line().unwrap_or(env.here()));
        let path =
            self.locate(env, name).inspect_err(|_| ledger.fail(wanted.clone(), "it is out of the model's reach"))?;
        let on_drive = name.as_bytes().get(1) == Some(&b':');
        if on_drive || !Path::new(".").join(&path).parent().is_some_and(Path::is_dir) {
            ledger.fail(wanted, "its folder does not exist");
        } else {
            env.charge(256)?;
            ledger.open(&wanted);
            self.drafts.borrow_mut().insert(number, Draft { wanted, path, append, text: String::new() });
        }
        Ok(number)
    }

    /// Writes a whole file, unless its text could not be made. The ledger has what goes wrong, and the script goes on.
    pub fn store(&self, env: Env, name: &str, text: Result<String>) -> Result<()> {
        let number = self.create(env, name, false)?;
        match text {
            Ok(text) => {
                self.drafts.borrow_mut().get_mut(&number).into_iter().for_each(|draft| draft.text.clone_from(&text))
            }
            Err(errors) if errors[0].is_stop() => return Err(errors),
            Err(errors) => self.abandon(number, &errors[0].message),
        }
        drop(self.close(&env, number));
        Ok(())
    }

    fn write(&self, env: Env, number: usize, text: &str) -> Result<()> {
        env.charge(text.len())?;
        self.drafts.borrow_mut().entry(number).and_modify(|draft| draft.text += text);
        Ok(())
    }

    fn close(&self, session: &Session, number: usize) -> Result<(), Diagnostic> {
        let draft = self.drafts.borrow_mut().remove(&number);
        let (Some(Draft { wanted, path, append, text }), Some(ledger)) = (draft, &self.ledger) else { return Ok(()) };
        if session.cx.reach.rights().audited {
            let before = self.kept.borrow().get(&real_path(&path)).filter(|_| append).map(|file| file.text.to_string());
            self.kept.borrow_mut().insert(real_path(&path), session.cx.add(&path, before.unwrap_or_default() + &text));
            ledger.store(&wanted.0);
            return Ok(());
        }
        let before = if append && path.exists() { session.cx.read_bytes(&path) } else { Ok(Vec::new()) };
        self.changed();
        let written = before.and_then(|before| write_whole(&path, &[before, text.into_bytes()].concat()));
        match &written {
            Ok(()) => ledger.store(&wanted.0),
            Err(error) => ledger.fail(wanted, &error.message),
        }
        written
    }

    /// Stores the files that scripts have left open. The ledger has those that fail.
    pub fn close_all(&self, session: &Rc<Session>) {
        let open: Vec<usize> = self.drafts.borrow().keys().copied().collect();
        open.into_iter().for_each(|number| drop(self.close(session, number)));
    }

    /// Gives up the files that have been opened since the session's number was `since`, and are still open.
    pub fn abandon(&self, since: usize, reason: &str) {
        let drafts = self.drafts.borrow_mut().split_off(&since);
        self.ledger
            .iter()
            .for_each(|ledger| drafts.values().for_each(|draft| ledger.fail(draft.wanted.clone(), reason)));
    }
}
