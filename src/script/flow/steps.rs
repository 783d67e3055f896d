//! The steps of a model, in their order.

use std::rc::Rc;

use crate::opl::typed::{DeclId, DeclKind, Step};
use crate::script::Result;
use crate::script::fault::{FAILED, error, forgive};
use crate::script::ledger::outputs;
use crate::script::model::Opl;
use crate::script::session::{Block, Env};
use crate::source::{Diagnostic, Diagnostics};

const INCOMPLETE: &str = "post-processing is incomplete: ";

impl Opl {
    /// What a model without `main` does.
    pub fn run_as_declared(env: Env, model: &Rc<Opl>) -> Result<()> {
        model.generate(env)?;
        if !model.solver.solve(env)? {
            return Ok(());
        }
        model.post_process(env)
    }

    /// The `main` block of the run, which reports a failure by a negative value.
    pub fn run_top_main(env: Env, model: &Rc<Opl>) -> Result<()> {
        let value = Opl::run_main(env, model)?;
        let Some(main) = model.definition.main.as_ref().filter(|_| value < 0.0) else { return Ok(()) };
        env.files.close_all(env.session);
        let help = "the value of `main` is that of the last expression that it runs; end it with `0;` if all is well";
        Err(Diagnostic::error(FAILED, format!("`main` has failed, with the value {value}"))
            .at(main.span)
            .help(help)
            .into())
    }

    /// Gives the block's value. The steps before the solve come before `main`, too.
    pub fn run_main(env: Env, model: &Rc<Opl>) -> Result<f64> {
        let main =
            model.definition.main.as_ref().ok_or_else(|| error("script::no_main", "the model has no `main` block"))?;
        // A model that only declares things need not have its data before `main` asks for it.
        if model.definition.before.iter().any(|step| !matches!(step, Step::Declare(_))) {
            model.pre_process(env)?;
        }
        env.scripts.run(env.session, model.clone(), Block::Main(main)).map(|()| env.value.get())
    }

    /// Fixes the problem, once, and gives the model to its solver.
    pub fn generate(self: &Rc<Self>, env: Env) -> Result<()> {
        if !self.is_generated() {
            self.pre_process(env)?;
            self.fix(env)?;
        } else if self.diverged.get() {
            let message = "`generate` does not take in data that has changed since its first call; give the model's \
                           `dataElements` to a new `IloOplModel`";
            env.warn("script::generated_already", message);
        }
        env.extracted.borrow_mut().insert(self.solver.number, self.clone());
        Ok(())
    }

    fn pre_process(self: &Rc<Self>, env: Env) -> Result<()> {
        if self.begun.replace(true) {
            return Ok(());
        }
        self.read(env, |_| Ok(()))?;
        let (mut visible, mut errors) = (Vec::new(), Diagnostics::default());
        for step in &self.definition.before {
            // Assertions are independent of each other, but a script may count on them and on the scripts before it.
            let is_script = matches!(step, Step::Execute(_));
            if is_script && !errors.is_empty() {
                break;
            }
            if errors.take(self.take_step(env, step, &mut visible)).is_none() && is_script {
                break;
            }
        }
        errors.or(())
    }

    /// Runs the steps after the solve. A fault in one is a warning, and the next is still tried; but nothing that it
    /// may have left half done is stored.
    pub(super) fn post_process(self: &Rc<Self>, env: Env) -> Result<()> {
        let known =
            self.definition.declarations().filter(|(_, it)| !it.after_solve || matches!(it.kind, DeclKind::Label));
        let mut visible = known.map(|(id, _)| id).collect();
        self.shown.set(0);
        self.catch_up(env)?;
        let mut is_whole = true;
        for step in &self.definition.after {
            let since = env.next_number();
            let result = self.take_step(env, step, &mut visible);
            if let (Err(_), Step::Execute(script), Some(ledger)) = (&result, step, &env.files.ledger) {
                let reason = "its script has stopped before the end";
                env.files.abandon(since, reason);
                ledger.miss(outputs(&env.cx, script), reason);
            }
            is_whole &= result.is_ok();
            forgive(&env.cx, result, INCOMPLETE)?;
        }
        let Some(ledger) = &env.files.ledger else { return Ok(()) };
        let (targets, written) = self.read(env, |it| Ok((it.targets(), is_whole.then(|| it.write_sheets()))))?;
        env.files.changed();
        for target in targets {
            match &written {
                Some(Ok(_)) => ledger.store(&target.0),
                Some(Err(errors)) => ledger.fail(target, &errors[0].message),
                None => ledger.fail(target, "post-processing is incomplete"),
            }
        }
        forgive(&env.cx, written.transpose().map(drop), INCOMPLETE)
    }

    fn take_step(self: &Rc<Self>, env: Env, step: &Step, visible: &mut Vec<DeclId>) -> Result<()> {
        match step {
            Step::Declare(id) => visible.push(*id),
            Step::Assert(statement) => self.read(env, |instance| instance.assert(statement))?,
            Step::Execute(script) => {
                let shown = self.shown.replace(visible.len()).min(visible.len());
                let result = env.scripts.run(env.session, self.clone(), Block::Execute(script, &visible[shown..]));
                result.inspect_err(|_| self.shown.set(0))?;
            }
        }
        Ok(())
    }
}
