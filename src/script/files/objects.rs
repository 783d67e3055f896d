//! `IloOplInputFile`, `IloOplOutputFile`, `IloOplOutputString` and `IloOplFile`.

use std::cell::{Cell, RefCell};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use crate::script::Result;
use crate::script::fault::error;
use crate::script::object::{Call, Item, Object, no_property};
use crate::script::session::Env;
use crate::source::SourceFile;

/// A file to read line by line, with the offset of the next line. One that does not exist is not open.
#[derive(Default)]
pub(in crate::script) struct Input(RefCell<Option<(Arc<SourceFile>, usize)>>);

impl Input {
    pub fn open(&self, env: Env, call: Call) -> Result<()> {
        let path = env.files.find(env, &call.text(env, 0)?)?;
        let file = path.is_file().then(|| env.files.read_path(env, path.clone())).transpose()?;
        if file.is_none() {
            env.warn("script::no_file", format!("there is no file `{}` to read", path.display()));
        }
        self.0.replace(file.map(|file| (file, 0)));
        Ok(())
    }
}

impl Object for Input {
    fn describe(&self) -> String {
        "an `IloOplInputFile`".into()
    }

    fn get(self: Rc<Self>, _env: Env, key: &str) -> Result<Item> {
        let open = self.0.borrow();
        match key {
            "isOpen" | "exists" => Ok(open.is_some().into()),
            // As in IBM's scripts, a last line break is followed by an empty line.
            "eof" => Ok(open.as_ref().is_none_or(|(file, at)| *at > file.text.len()).into()),
            _ => Err(no_property(&self.describe(), key)),
        }
    }

    fn call(self: Rc<Self>, env: Env, call: Call) -> Result<Item> {
        match call.name {
            "open" => self.open(env, call).map(Item::from),
            "close" => {
                self.0.take();
                Ok(Item::Undefined)
            }
            "readline" => {
                let mut open = self.0.borrow_mut();
                let (file, at) =
                    open.as_mut().ok_or_else(|| error("script::no_file", "the file to read is not open"))?;
                let line = file.text.get(*at..).and_then(|rest| rest.split('\n').next()).unwrap_or_default();
                *at += line.len() + 1;
                Ok(line.to_owned().into())
            }
            _ => call.fall_back(&self.describe()),
        }
    }
}

/// A file to write, by its number while it is open.
#[derive(Default)]
pub(in crate::script) struct Output(Cell<Option<usize>>);

impl Output {
    pub fn open(&self, env: Env, call: Call) -> Result<()> {
        self.close(env)?;
        let append = call.arguments.get(1).is_some_and(|append| append.number(env).is_ok_and(|flag| flag != 0.0));
        self.0.set(Some(env.files.create(env, &call.text(env, 0)?, append)?));
        Ok(())
    }

    fn close(&self, env: Env) -> Result<()> {
        Ok(self.0.take().map_or(Ok(()), |number| env.files.close(&env, number))?)
    }
}

impl Object for Output {
    fn describe(&self) -> String {
        "an `IloOplOutputFile`".into()
    }

    fn get(self: Rc<Self>, _env: Env, key: &str) -> Result<Item> {
        match key {
            "isOpen" | "exists" => Ok(self.0.get().is_some().into()),
            _ => Err(no_property(&self.describe(), key)),
        }
    }

    fn call(self: Rc<Self>, env: Env, call: Call) -> Result<Item> {
        match (call.name, self.0.get()) {
            ("open", _) => self.open(env, call),
            ("close" | "end", _) => self.close(env),
            ("write" | "writeln", Some(number)) => env.files.write(env, number, &call.joined(env)?),
            ("write" | "writeln", None) => {
                env.warn("script::not_written", "text for a file that is not open is dropped");
                Ok(())
            }
            _ => return call.fall_back(&self.describe()),
        }
        .map(Item::from)
    }
}

/// Text that is written like a file, and read back whole.
#[derive(Default)]
pub(in crate::script) struct OutputString(RefCell<String>);

impl Object for OutputString {
    fn describe(&self) -> String {
        "an `IloOplOutputString`".into()
    }

    fn call(self: Rc<Self>, env: Env, call: Call) -> Result<Item> {
        match call.name {
            "write" | "writeln" => {
                let text = call.joined(env)?;
                env.charge(text.len()).map(|()| self.0.borrow_mut().push_str(&text)).map(Item::from)
            }
            "getString" => Ok(self.0.borrow().clone().into()),
            "close" => Ok(Item::Undefined),
            _ => call.fall_back(&self.describe()),
        }
    }
}

/// A file or a folder to ask about.
pub(in crate::script) struct Entry {
    path: PathBuf,
    /// The names in the folder that are yet to be given, last first.
    unlisted: RefCell<Vec<String>>,
}

impl Entry {
    pub fn new(env: Env, name: &str) -> Result<Entry> {
        Ok(Entry { path: std::path::Path::new(".").join(env.files.find(env, name)?), unlisted: RefCell::default() })
    }

    fn absolute(&self) -> String {
        self.path.canonicalize().as_ref().unwrap_or(&self.path).display().to_string()
    }
}

impl Object for Entry {
    fn describe(&self) -> String {
        "an `IloOplFile`".into()
    }

    fn get(self: Rc<Self>, _env: Env, key: &str) -> Result<Item> {
        Ok(match key {
            "exists" => self.path.exists().into(),
            "isDirectory" => self.path.is_dir().into(),
            "isHidden" => self.path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b".")).into(),
            "name" | "absolutePath" => self.absolute().into(),
            "separator" => "/".to_owned().into(),
            _ => return Err(no_property(&self.describe(), key)),
        })
    }

    fn call(self: Rc<Self>, _env: Env, call: Call) -> Result<Item> {
        match call.name {
            "getFirstFileName" => {
                let entries = self.path.read_dir().into_iter().flatten().flatten();
                let mut names: Vec<String> = entries.map(|entry| entry.file_name().to_string_lossy().into()).collect();
                names.sort_by(|a, b| b.cmp(a));
                self.unlisted.replace(names);
            }
            "getNextFileName" => {}
            _ => return call.fall_back(&self.describe()),
        }
        Ok(self.unlisted.borrow_mut().pop().map_or(Item::Null, Item::Text))
    }
}
