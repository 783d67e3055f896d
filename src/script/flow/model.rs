//! `IloOplModel`: the properties and methods of a model.

use std::rc::Rc;

use super::diagnosis;
use super::sources::{Definition, Elements, data_source};
use crate::data::Setting;
use crate::opl::typed::{Decl, DeclId, DeclKind};
use crate::script::catalogue::Family;
use crate::script::data::{Objective, Place};
use crate::script::host::Diagnosis;
use crate::script::model::Opl;
use crate::script::object::{Call, Item, Object, not_settable};
use crate::script::session::Env;
use crate::script::tuning::Panel;
use crate::script::{Result, text};
use crate::source::{Diagnostic, closest};

impl Opl {
    /// The chosen declarations, as a data file has them.
    fn print(self: &Rc<Self>, env: Env, heading: String, chosen: impl Fn(&Decl) -> bool) -> Result<Item> {
        let line = |(id, decl): (DeclId, &Decl)| {
            let value = self.read(env, |instance| instance.value(id).cloned())?;
            let text = if value.as_str().is_some() { value.to_string() } else { text::value(&value) };
            Ok(format!("{} = {};\n", decl.name, text.trim_start()))
        };
        self.definition
            .declarations()
            .filter(|(_, decl)| chosen(decl))
            .map(line)
            .collect::<Result<String>>()
            .map(|lines| Item::Text(heading + &lines))
    }
}

impl Object for Opl {
    fn describe(&self) -> String {
        "an `IloOplModel`".into()
    }

    fn get(self: Rc<Self>, env: Env, key: &str) -> Result<Item> {
        if let Some(id) = self.find(key) {
            return Place::whole(self, id).read(env);
        }
        Ok(match key {
            "dataElements" => Item::object(Elements::of(self)),
            "modelDefinition" => Item::object(Definition(self.definition.clone())),
            "settings" => Item::object(Panel(self.settings.clone(), Family::Language)),
            "cplex" | "cp" => Item::Object(self.solver.clone()),
            "name" => Definition(self.definition.clone()).name(env).into(),
            "conflictIterator" => Item::object(diagnosis::Culprits::new(self, Diagnosis::Conflict)),
            "relaxationIterator" => Item::object(diagnosis::Culprits::new(self, Diagnosis::Repair)),
            _ => {
                let error = Diagnostic::error("script::unknown_name", format!("the model does not declare `{key}`"));
                let meant = closest(key, self.definition.decls.iter().map(|decl| &*decl.name));
                return Err(meant
                    .into_iter()
                    .fold(error, |error, meant| error.help(format!("did you mean `{meant}`?")))
                    .into());
            }
        })
    }

    fn set(self: Rc<Self>, env: Env, key: &str, value: Item) -> Result<()> {
        let id = self.find(key).ok_or_else(|| not_settable(&self.describe(), key))?;
        Place::whole(self, id).assign(env, &value)
    }

    fn call(self: Rc<Self>, env: Env, call: Call) -> Result<Item> {
        let is_computed =
            |decl: &Decl| matches!(decl.kind, DeclKind::Data(_)) && !decl.is_external() && !decl.after_solve;
        match call.name {
            "addDataSource" if self.is_generated() => {
                env.warn("script::generated_already", "`addDataSource` has no effect on a model that is generated");
                Ok(Item::Undefined)
            }
            "addDataSource" => self.add_source(data_source(call)?).map(Item::from),
            "generate" => self.generate(env).map(Item::from),
            "postProcess" => self.post_process(env).map(Item::from),
            "main" => Opl::run_main(env, &self).map(Item::Number),
            "applyOpsSettings" => {
                let parts = call.arguments.iter().filter(|it| !matches!(it, Item::Null)).map(|it| it.text(env));
                let path: std::path::PathBuf = parts.collect::<Result<_>>()?;
                let settings = Setting::all(&*env.files.read(env, &path.to_string_lossy())?)?;
                self.solver.settings.apply(env, self.definition.using, &settings).map(Item::from)
            }
            "isGenerated" => Ok(self.is_generated().into()),
            "printSolution" => {
                self.print(env, self.solver.heading(), |decl| matches!(decl.kind, DeclKind::Variable(_)))
            }
            "printConflict" => diagnosis::print(env, &self, Diagnosis::Conflict).map(Item::Text),
            "printRelaxation" => diagnosis::print(env, &self, Diagnosis::Repair).map(Item::Text),
            "printExternalData" => self.print(env, String::new(), Decl::is_external),
            "printInternalData" | "printCalculatedData" => self.print(env, String::new(), is_computed),
            "convertAllIntVars" | "unconvertAllIntVars" => {
                self.edits.borrow_mut().relaxed = call.name == "convertAllIntVars";
                Ok(Item::Undefined)
            }
            "setPoolSolution" => self.solver.show_pooled(env, &self, call),
            "getObjective" => Ok(Item::object(Objective(self))),
            "resolvePath" => {
                let path = env.files.find(env, &call.text(env, 0)?)?;
                Ok(std::path::absolute(&path).unwrap_or(path).display().to_string().into())
            }
            "end" => {
                env.extracted.borrow_mut().retain(|_, model| model.number() != self.number);
                env.scripts.forget(self.number);
                self.shown.set(0);
                Ok(Item::Undefined)
            }
            _ => call.fall_back(&self.describe()),
        }
    }
}
