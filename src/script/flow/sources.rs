//! Where the models that scripts make get their text and their data.

use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use crate::data::{Project, Setting};
use crate::opl::typed::{Model, Using};
use crate::script::Result;
use crate::script::data::Place;
use crate::script::fault::error;
use crate::script::model::{Entries, Opl, Solver, Source};
use crate::script::object::{Call, Item, Object, no_property, not_settable};
use crate::script::session::Env;
use crate::source::{SourceFile, has_extension};

/// `IloOplModelSource`.
pub(super) struct ModelFile(pub Arc<SourceFile>);

impl Object for ModelFile {
    fn describe(&self) -> String {
        "an `IloOplModelSource`".into()
    }

    fn get(self: Rc<Self>, _env: Env, key: &str) -> Result<Item> {
        if key == "name" { Ok(self.0.name().to_string().into()) } else { Err(no_property(&self.describe(), key)) }
    }
}

/// `IloOplDataSource`.
pub(super) struct DataFile(pub Arc<SourceFile>);

impl Object for DataFile {
    fn describe(&self) -> String {
        "an `IloOplDataSource`".into()
    }
}

/// `IloOplModelDefinition`.
pub(super) struct Definition(pub Arc<Model>);

impl Definition {
    /// The top model's own file gives the top model.
    pub fn load(env: Env, file: &Arc<SourceFile>) -> Result<Definition> {
        let top = env.cx.file(env.top.file);
        if top.text == file.text && top.path.canonicalize().ok() == file.path.canonicalize().ok() {
            return Ok(Definition(env.top.clone()));
        }
        Ok(Definition(Arc::new(crate::opl::load(&env.cx, file)?)))
    }

    pub fn name(&self, env: Env) -> String {
        env.cx.file(self.0.file).path.file_stem().unwrap_or_default().to_string_lossy().into()
    }
}

impl Object for Definition {
    fn describe(&self) -> String {
        "an `IloOplModelDefinition`".into()
    }

    fn get(self: Rc<Self>, env: Env, key: &str) -> Result<Item> {
        match key {
            "name" => Ok(self.name(env).into()),
            "modelSource" => Ok(Item::object(ModelFile(env.cx.file(self.0.file)))),
            _ => Err(no_property(&self.describe(), key)),
        }
    }

    fn call(self: Rc<Self>, _env: Env, call: Call) -> Result<Item> {
        match call.name {
            "hasMain" => Ok(self.0.main.is_some().into()),
            "isUsingCplex" => Ok((self.0.using == Using::Cplex).into()),
            "isUsingCP" => Ok((self.0.using == Using::Cp).into()),
            _ => call.fall_back(&self.describe()),
        }
    }
}

/// `IloOplDataElements`.
#[derive(Default)]
pub(super) struct Elements {
    entries: Entries,
    /// The model whose `= ...` data stands behind the entries.
    model: Option<Rc<Opl>>,
}

impl Elements {
    pub fn of(model: Rc<Opl>) -> Elements {
        Elements { entries: model.entries.clone(), model: Some(model) }
    }

    fn find(&self, env: Env, name: &str) -> Result<Option<Item>> {
        if let Some(entry) = self.entries.borrow().get(name) {
            return Ok(Some(entry.clone()));
        }
        let Some(model) = &self.model else { return Ok(None) };
        let id = model.find(name).filter(|&id| model.definition.decl(id).is_external());
        id.map(|id| Place::whole(model.clone(), id).read(env)).transpose()
    }
}

impl Object for Elements {
    fn describe(&self) -> String {
        "an `IloOplDataElements`".into()
    }

    fn get(self: Rc<Self>, env: Env, key: &str) -> Result<Item> {
        self.find(env, key)?.ok_or_else(|| error("script::unknown_name", format!("the data elements have no `{key}`")))
    }

    fn set(self: Rc<Self>, env: Env, key: &str, item: Item) -> Result<()> {
        let value = item.value(env)?.ok_or_else(|| item.is_not(env, "data"))?;
        self.entries.borrow_mut().insert(key.to_owned(), Item::scalar(&value).unwrap_or(item));
        Ok(())
    }
}

/// The argument of `addDataSource`.
pub(super) fn data_source(call: Call) -> Result<Source> {
    if let Some(file) = call.argument(0)?.downcast::<DataFile>() {
        return Ok(Source::File(file.0.clone()));
    }
    let elements = call.object::<Elements>(0, "an `IloOplDataSource` or an `IloOplDataElements`")?;
    Ok(Source::Elements(Box::new(move |env, name| elements.find(env, name))))
}

/// `IloOplRunConfiguration`: a model with its data files and a solver.
pub(super) struct Configuration {
    definition: Arc<Model>,
    data: Vec<Arc<SourceFile>>,
    settings: Vec<Setting>,
    solver: RefCell<Rc<Solver>>,
    /// Made when it is first asked for, so that the solver can be changed before.
    model: RefCell<Option<Rc<Opl>>>,
}

impl Configuration {
    pub fn new(env: Env, model: &Arc<SourceFile>, files: Vec<Arc<SourceFile>>) -> Result<Configuration> {
        let mut settings = Vec::new();
        let (ops, data): (Vec<_>, Vec<_>) = files.into_iter().partition(|file| has_extension(&file.path, "ops"));
        for file in ops {
            settings.extend(Setting::all(&file)?);
        }
        let solver = RefCell::new(Rc::new(Solver::new(&env)));
        Ok(Configuration {
            definition: Definition::load(env, model)?.0,
            data,
            settings,
            solver,
            model: RefCell::default(),
        })
    }

    fn model(&self, env: Env) -> Result<Rc<Opl>> {
        if let Some(model) = &*self.model.borrow() {
            return Ok(model.clone());
        }
        let model = Rc::new(Opl::new(&env, self.definition.clone(), self.solver.borrow().clone()));
        model.solver.settings.apply(env, self.definition.using, &self.settings)?;
        self.data.iter().try_for_each(|file| model.add_source(Source::File(file.clone())))?;
        Ok(self.model.borrow_mut().insert(model).clone())
    }
}

impl Object for Configuration {
    fn describe(&self) -> String {
        "an `IloOplRunConfiguration`".into()
    }

    fn get(self: Rc<Self>, env: Env, key: &str) -> Result<Item> {
        match key {
            "oplModel" => Ok(Item::Object(self.model(env)?)),
            "cplex" | "cp" => Ok(Item::Object(self.solver.borrow().clone())),
            _ => Err(no_property(&self.describe(), key)),
        }
    }

    fn set(self: Rc<Self>, env: Env, key: &str, value: Item) -> Result<()> {
        if !matches!(key, "cplex" | "cp") {
            return Err(not_settable(&self.describe(), key));
        } else if self.model.borrow().is_some() {
            return Err(error(
                "script::order",
                format!("`{key}` is set after the configuration's `oplModel` has been used"),
            ));
        }
        self.solver.replace(value.downcast().ok_or_else(|| value.is_not(env, "an `IloCplex` or an `IloCP`"))?);
        Ok(())
    }

    fn call(self: Rc<Self>, env: Env, call: Call) -> Result<Item> {
        match self.model.borrow().clone().filter(|_| call.name == "end") {
            Some(model) => model.call(env, call),
            None => call.fall_back(&self.describe()),
        }
    }
}

/// `IloOplProject`.
pub(super) struct ProjectFolder(pub PathBuf);

impl Object for ProjectFolder {
    fn describe(&self) -> String {
        "an `IloOplProject`".into()
    }

    fn call(self: Rc<Self>, env: Env, call: Call) -> Result<Item> {
        if call.name != "makeRunConfiguration" {
            return call.fall_back(&self.describe());
        }
        let name = call.arguments.first().map(|name| name.text(env)).transpose()?;
        let project = Project::open(&env.cx, &std::path::Path::new(".").join(&self.0), name.as_deref())?;
        let data = project.data.into_iter().map(|path| env.files.read_path(env, path)).collect::<Result<_>>()?;
        Configuration::new(env, &env.files.read_path(env, project.model)?, data).map(Item::object)
    }
}
