//! Flow control: the models, solvers and data sources that `main` blocks make, and the steps that every model takes.

mod diagnosis;
mod hints;
mod import;
mod model;
mod search;
mod solver;
mod sources;
mod steps;

use std::rc::Rc;

use sources::{Configuration, DataFile, Definition, Elements, ModelFile, ProjectFolder};

use super::Result;
use super::fault::unsupported;
use super::files::{Entry, Input, Output, OutputString};
use super::model::{Opl, Solver};
use super::object::{Call, Item};
use super::session::Env;

/// What `new` can make.
pub(super) const CLASSES: [&str; 16] = [
    "IloCplex",
    "IloCP",
    "IloOplModelSource",
    "IloOplModelDefinition",
    "IloOplModel",
    "IloOplDataSource",
    "IloOplDataElements",
    "IloOplRunConfiguration",
    "IloOplProject",
    "IloOplInputFile",
    "IloOplOutputFile",
    "IloOplOutputString",
    "IloOplFile",
    "IloOplCPSolution",
    "IloOplCplexVectors",
    "IloOplCplexBasis",
];

pub(super) fn construct(env: Env, call: Call) -> Result<Item> {
    let file = || env.files.read(env, &call.text(env, 0)?);
    Ok(match call.name {
        "IloCplex" | "IloCP" => Item::object(Solver::new(&env)),
        "IloOplModelSource" => Item::object(ModelFile(file()?)),
        "IloOplModelDefinition" => {
            Item::object(Definition::load(env, &call.object::<ModelFile>(0, "an `IloOplModelSource`")?.0)?)
        }
        "IloOplModel" => {
            let definition = call.object::<Definition>(0, "an `IloOplModelDefinition`")?;
            let solver = match call.arguments {
                [_] => Opl::current(&env)?.solver.clone(),
                _ => call.object(1, "an `IloCplex` or an `IloCP`")?,
            };
            Item::object(Opl::new(&env, definition.0.clone(), solver))
        }
        "IloOplDataSource" => Item::object(DataFile(file()?)),
        "IloOplDataElements" => Item::object(Elements::default()),
        "IloOplRunConfiguration" => {
            let files = call.arguments.iter().map(|name| env.files.read(env, &name.text(env)?));
            Item::object(Configuration::new(env, &file()?, files.skip(1).collect::<Result<_>>()?)?)
        }
        "IloOplProject" => Item::object(ProjectFolder(env.files.find(env, &call.text(env, 0)?)?)),
        "IloOplInputFile" => {
            let input = Rc::new(Input::default());
            call.arguments.first().map_or(Ok(()), |_| input.open(env, call)).map(|()| Item::Object(input))?
        }
        "IloOplOutputFile" => {
            let output = Rc::new(Output::default());
            call.arguments.first().map_or(Ok(()), |_| output.open(env, call)).map(|()| Item::Object(output))?
        }
        "IloOplOutputString" => Item::object(OutputString::default()),
        "IloOplFile" => Item::object(Entry::new(env, &call.text(env, 0)?)?),
        "IloOplCPSolution" | "IloOplCplexVectors" => Item::object(hints::Start::default()),
        "IloOplCplexBasis" => Item::object(hints::Unused),
        name => return Err(unsupported(format!("`{name}`"))),
    })
}
