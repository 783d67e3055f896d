//! Runs translated scripts in QuickJS, and finds the model's line for what goes wrong in them.

mod handle;
mod heap;
mod natives;

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use indexmap::IndexSet;
use rquickjs::context::{EvalOptions, intrinsic};
use rquickjs::function::IntoArgs;
use rquickjs::{Context, Ctx, Exception, Function, Runtime};

use super::dialect::Role;
use super::model::Opl;
use super::object::Item;
use super::session::{Block, Env, Owner, Scripts, Session};
use super::{Result, dialect, fault};
use crate::data::DataScript;
use crate::opl::typed::Using;
use crate::source::{Diagnostic, Diagnostics, Limit, Span, closest};

/// The most that the engine can watch over.
const ENGINE_STACK: usize = 16 << 20;

/// An engine that starts when the first script needs it.
#[derive(Default)]
pub(super) struct OnDemand(OnceCell<(Context, Rc<Bridge>)>);

/// What the engine's callbacks share.
struct Bridge {
    session: Rc<Session>,
    /// The errors behind the exception that is on its way out. Scripts cannot catch one.
    thrown: RefCell<Option<Diagnostics>>,
    /// The text of each script that has run. The engine knows it by its position here.
    texts: RefCell<IndexSet<Span>>,
    room: Rc<heap::Room>,
}

/// The engine, from inside one of its calls.
struct Running<'a, 'js> {
    ctx: &'a Ctx<'js>,
    bridge: &'a Rc<Bridge>,
}

impl OnDemand {
    fn with(&self, session: &Rc<Session>, work: impl FnOnce(&dyn Scripts) -> Result<()>) -> Result<()> {
        let (context, bridge) = match self.0.get() {
            Some(started) => started,
            None => {
                let started = start(session).map_err(|_| out_of_memory(session))?;
                self.0.get_or_init(|| started)
            }
        };
        context.with(|ctx| work(&Running { ctx: &ctx, bridge }))
    }
}

impl Scripts for OnDemand {
    fn run(&self, session: &Rc<Session>, model: Rc<dyn Owner>, block: Block) -> Result<()> {
        self.with(session, |running| running.run(session, model, block))
    }

    fn include(&self, session: &Rc<Session>, text: Span) -> Result<()> {
        self.with(session, |running| running.include(session, text))
    }

    fn forget(&self, model: usize) {
        self.0.get().inspect(|(context, bridge)| context.with(|ctx| Running { ctx: &ctx, bridge }.forget(model)));
    }

    fn line(&self) -> Option<Span> {
        None
    }
}

fn start(session: &Rc<Session>) -> rquickjs::Result<(Context, Rc<Bridge>)> {
    let (thrown, texts, room) = Default::default();
    let bridge = Rc::new(Bridge { session: session.clone(), thrown, texts, room });
    let runtime = Runtime::new_with_alloc(heap::Heap::new(bridge.room.clone()))?;
    runtime.set_max_stack_size(ENGINE_STACK);
    let context = Context::custom::<(intrinsic::Eval, intrinsic::Date, intrinsic::Json, intrinsic::Proxy)>(&runtime)?;
    context.with(|ctx| natives::install(&ctx, &bridge))?;
    let watched = bridge.clone();
    runtime.set_interrupt_handler(Some(Box::new(move || {
        let overdue = watched.session.budget.check_time(&watched.session.cx);
        overdue.map_err(|error| watched.thrown.replace(Some(error.into()))).is_err()
    })));
    Ok((context, bridge))
}

fn out_of_memory(session: &Session) -> Diagnostic {
    session.cx.limits.exceeded(Limit::ScriptMemory, "the memory that scripts use")
}

impl Scripts for Running<'_, '_> {
    fn run(&self, session: &Rc<Session>, model: Rc<dyn Owner>, block: Block) -> Result<()> {
        let model = Opl::of(model)?;
        let (cx, definition) = (&session.cx, &model.definition);
        let (keyword, text, source) = match block {
            Block::Main(script) => (script.span, script.body, dialect::translate(cx, script.body, Role::Main)?),
            Block::Execute(script, _) | Block::Data(DataScript::Prepare(script)) => {
                (script.span, script.body, dialect::translate(cx, script.body, Role::Block)?)
            }
            Block::Data(&DataScript::Invoke(function, datum)) => {
                (function, function, dialect::invocation(&cx.text(function), &definition.decl(datum).name))
            }
        };
        let (scope, visible) = match block {
            Block::Main(_) => (" main", Vec::new()),
            Block::Execute(_, visible) => ("", visible.to_vec()),
            Block::Data(_) => (" data", definition.declarations().map(|(id, _)| id).collect()),
        };
        let names = visible.iter().map(|&id| &*definition.decl(id).name);
        let names: Vec<_> = names.map(|name| vec![dialect::modern_name(name).into_owned(), name.to_owned()]).collect();
        let both = matches!(block, Block::Main(_)) || definition.using == Using::Cp;
        let engines = if both { vec!["cplex", "cp"] } else { vec!["cplex"] };
        session.in_block(keyword, model.clone(), || {
            self.evaluate(text, source, |compiled| {
                let handle = handle::to_js(self.ctx, self.bridge, Item::Object(model.clone()))?;
                let arguments = (compiled, format!("{}{scope}", model.number), handle, engines, names);
                prelude_function(self.ctx, "run")?.call(arguments).map(|value| session.value.set(value))
            })
        })
    }

    fn include(&self, session: &Rc<Session>, text: Span) -> Result<()> {
        let source = dialect::translate(&session.cx, text, Role::Included)?;
        let include = || self.evaluate(text, source, |compiled| self.prelude("include", (compiled,)));
        session.in_block(session.here(), session.current_model()?, include)
    }

    fn forget(&self, model: usize) {
        // Failing to free memory changes no result.
        if self.prelude("forget", (model,)).is_err() {
            self.ctx.catch();
        }
    }

    fn line(&self) -> Option<Span> {
        self.line_of(&Exception::from_message(self.ctx.clone(), "").ok()?)
    }
}

impl<'js> Running<'_, 'js> {
    /// Gives an object's answer to the script, or throws its errors.
    fn answer<T>(&self, work: impl FnOnce(Env) -> Result<T>) -> rquickjs::Result<T> {
        work(Env { session: &self.bridge.session, scripts: self }).map_err(|errors| {
            self.bridge.thrown.replace(Some(errors));
            Exception::throw_message(self.ctx, "refused")
        })
    }

    fn prelude(&self, name: &str, arguments: impl IntoArgs<'js>) -> rquickjs::Result<()> {
        prelude_function(self.ctx, name)?.call(arguments)
    }

    /// Compiles `source`, the translation of `text`, for `run`.
    fn evaluate(
        &self,
        text: Span,
        source: String,
        run: impl FnOnce(Function<'js>) -> rquickjs::Result<()>,
    ) -> Result<()> {
        let (number, _) = self.bridge.texts.borrow_mut().insert_full(text);
        self.bridge.room.limit_to(self.bridge.session.cx.limits.get(Limit::ScriptMemory) as usize);
        let mut options = EvalOptions::default();
        (options.strict, options.filename) = (false, Some(format!("script#{number}")));
        self.ctx.eval_with_options(source, options).and_then(run).map_err(|_| self.caught())
    }

    /// The errors for the exception that has just ended a script.
    fn caught(&self) -> Diagnostics {
        let exception = self.ctx.catch().into_exception();
        let block = self.bridge.session.here();
        let line = exception.as_ref().and_then(|exception| self.line_of(exception)).unwrap_or(block);
        let thrown = self.bridge.thrown.take().unwrap_or_else(|| self.explain(exception).into());
        thrown.into_iter().fold(Diagnostics::default(), |mut errors, error| {
            errors.push(fault::locate(error, block, line));
            errors
        })
    }

    /// The innermost line of a script in the stack trace of an exception.
    fn line_of(&self, exception: &Exception) -> Option<Span> {
        exception.stack()?.lines().find_map(|frame| self.line_of_frame(frame))
    }

    /// The model's line for a frame of a stack trace, such as `at f (script#2:14:3)`.
    fn line_of_frame(&self, frame: &str) -> Option<Span> {
        let mut numbers = frame.split_once("script#")?.1.split([':', ')']).map(str::parse::<usize>);
        let text = *self.bridge.texts.borrow().get_index(numbers.next()?.ok()?)?;
        let file = self.bridge.session.cx.file(text.file);
        let line = file.line_span(file.line(text.start) + numbers.next()?.ok()?.saturating_sub(1));
        let indent = file.slice(line).len() - file.slice(line).trim_start().len();
        Some(Span { start: line.start + indent as u32, ..line })
    }

    /// An error of the engine's own, in the modeller's words.
    fn explain(&self, exception: Option<Exception>) -> Diagnostic {
        let session = &self.bridge.session;
        // Without memory, the engine cannot even make an exception.
        let Some(message) = exception.and_then(|it| it.message()) else { return out_of_memory(session) };
        if ["out of memory", "invalid string length", "string too long"].contains(&message.as_str()) {
            return out_of_memory(session);
        } else if message.contains("call stack size") {
            let most = format!("past the limit of {} MB of stack", ENGINE_STACK >> 20);
            return Diagnostic::error("script::recursion", format!("this script nests its calls too deeply, {most}"))
                .help("a function that calls itself needs a case in which it does not");
        }
        let Some(name) = message.strip_suffix(" is not defined").map(|name| name.trim_end_matches('$')) else {
            return Diagnostic::error("script::runtime", message.replace('\'', "`"));
        };
        if name.starts_with("Ilo") {
            return Diagnostic::error("unsupported::script", format!("`{name}` is not supported"));
        }
        let error = Diagnostic::error("script::unknown_name", format!("`{name}` is not declared here"));
        let model = session.current_model().map_or_else(|_| session.top.clone(), |model| model.definition().clone());
        let in_main = model.main.as_ref().is_some_and(|main| main.span == session.here());
        match (model.find(name), closest(name, model.decls.iter().map(|decl| &*decl.name))) {
            (Some(_), _) if in_main => error.help(format!("in `main`, write `thisOplModel.{name}`")),
            (Some(id), _) => error.label(model.decl(id).name_span, "declared only here, after the script"),
            (None, _) if name == "cp" => error.help("`cp` belongs to models that start with `using CP;`"),
            (None, _) if name == "infinity" => error.help("scripts write it `Infinity`"),
            (None, Some(meant)) => error.help(format!("did you mean `{meant}`?")),
            (None, None) => error.help("a script's variables end with its block"),
        }
    }
}

fn prelude_function<'js>(ctx: &Ctx<'js>, name: &str) -> rquickjs::Result<Function<'js>> {
    ctx.globals().get::<_, rquickjs::Object>("$prelude")?.get(name)
}
