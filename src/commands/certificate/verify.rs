//! `verify --certificate`: replays a file against the model. No engine runs.

use std::io::{BufRead, BufReader};
use std::path::Path;

use rustc_hash::FxHashSet;

use super::{Checkers, LONGEST_READING};
use crate::commands::check::Predicate;
use crate::commands::load::{Loaded, Text};
use crate::commands::options::Goal;
use crate::commands::slips::usage;
use crate::commands::status::{Status, or_unknown};
use crate::commands::subject::Subject;
use crate::commands::verify::Verification;
use crate::commands::watch::Observer;
use crate::commands::{goal, prepare};
use crate::judge::proof::{Claim, Heading, Lines, Number, Step};
use crate::source::{Context, Diagnostic, Diagnostics, Limit, unreadable};
use crate::value::{Sense, Value};

/// What the replay of a certificate has shown.
#[derive(Clone, Debug, Default)]
pub(crate) struct Replayed {
    /// In words.
    pub claim: String,
    pub steps: usize,
    /// How many instances of constraints it names.
    pub instances: usize,
    /// The line of the step that does not follow, and why not.
    pub flaw: Option<(usize, String)>,
}

pub(crate) fn verify_certificate(
    cx: &Context,
    loaded: &Loaded,
    path: &Path,
    observer: &dyn Observer,
) -> Result<Verification, Diagnostics> {
    if loaded.spec.is_some() {
        return Err(usage("a certificate is about one model, and takes no `--spec`").into());
    }
    let file = std::fs::File::open(path).map_err(|error| unreadable(path, &error))?;
    let (mut lines, name) = (Lines::new(BufReader::new(file)), path.display().to_string());
    let heading = lines.heading().map_err(|why| damaged(&name, lines.number, &why))?;
    let mut run = || {
        let (subject, predicate) = match (heading.asked.as_ref().map(|(word, text)| (&**word, text)), &heading.claim) {
            (Some(("prove", text)), Claim::Holds) => match Predicate::read(cx, loaded, text, observer)? {
                Ok(Predicate { subject, statement }) => (Ok(subject), statement),
                Err(violations) => (Err(violations), None),
            },
            (Some(("prove", _)), _) | (_, Claim::Holds) => {
                return Err(damaged(&name, 2, "`holds` and `prove` go together").into());
            }
            (Some(("minimize", text)), _) => (with_goal(cx, loaded, &Goal::Minimize(text.clone()), observer)?, None),
            (Some((_, text)), _) => (with_goal(cx, loaded, &Goal::Maximize(text.clone()), observer)?, None),
            (None, _) => (with_goal(cx, loaded, &Goal::AsWritten, observer)?, None),
        };
        Ok(match subject {
            Err(violations) => Verification { status: Status::Invalid, violations, ..Verification::default() },
            Ok(subject) => {
                let replayed =
                    replay(cx, &Checkers::new(cx, &subject, None, predicate.as_ref())?, &heading, &mut lines, &name)?;
                let status = if replayed.flaw.is_none() { Status::Valid } else { Status::Invalid };
                Verification { status, replayed: Some(replayed), ..Verification::default() }
            }
        })
    };
    or_unknown(run())
}

fn with_goal(
    cx: &Context,
    loaded: &Loaded,
    goal: &Goal,
    observer: &dyn Observer,
) -> Result<prepare::IfFitting<Subject>, Diagnostics> {
    match &loaded.model {
        Text::Opl(model) => {
            Ok(Ok(Subject::Model(prepare::instance(cx, &goal::for_model(cx, model, goal)?, &loaded.data, observer)?)))
        }
        Text::Z(text) => {
            prepare::schema(cx, text, &goal::for_schema(cx, text, loaded.schema.as_deref(), goal)?, &loaded.data)
        }
    }
}

/// Whether a certificate without a predicate is valid for a subject.
pub(super) fn holds_of(cx: &Context, subject: &Subject, text: &str) -> bool {
    let mut lines = Lines::new(text.as_bytes());
    let (Ok(heading), Ok(checkers)) = (lines.heading(), Checkers::new(cx, subject, None, None)) else { return false };
    replay(cx, &checkers, &heading, &mut lines, "").is_ok_and(|replayed| replayed.flaw.is_none())
}

fn damaged(name: &str, line: usize, why: &str) -> Diagnostic {
    Diagnostic::error("certificate::damaged", format!("`{name}`, line {line}: {why}"))
}

fn replay(
    cx: &Context,
    checkers: &Checkers,
    heading: &Heading,
    lines: &mut Lines<impl BufRead>,
    name: &str,
) -> Result<Replayed, Diagnostic> {
    let posed = checkers.read(cx, heading, LONGEST_READING)?;
    let (mut replay, mut places) = (posed.replay(cx), FxHashSet::default());
    let mut result = Replayed { claim: in_words(heading, checkers.0.sense()), ..Replayed::default() };
    while let Some(step) = lines.step().map_err(|why| damaged(name, lines.number, &why))? {
        cx.deadline.check()?;
        if !replay.has_room_for(&step) {
            return Err(cx.limits.exceeded(Limit::SetSize, &format!("what `{name}` holds at line {}", lines.number)));
        } else if let Err(flaw) = replay.step(&step) {
            return Ok(Replayed { flaw: Some((lines.number, flaw)), ..result });
        } else if let Step::Given { id, .. } = step {
            places.insert(posed.theory().facts[id as usize].place);
        }
        (result.steps, result.instances) = (result.steps + 1, places.len());
    }
    let flaw =
        (!replay.is_complete()).then(|| (lines.number, "the proof ends before it has shown its claim".to_owned()));
    Ok(Replayed { flaw, ..result })
}

fn in_words(heading: &Heading, sense: Option<Sense>) -> String {
    let asked = heading.asked.as_ref().map(|(_, text)| format!("`{}`", text.escape_debug()));
    let objective = asked.as_deref().unwrap_or("the objective");
    let number = |it: &Number| it.as_int().map_or(Value::Float(it.to_f64()), Value::Int).to_string();
    match &heading.claim {
        Claim::Infeasible => {
            format!("there is no solution{}", asked.as_ref().map_or("", |_| " at which the goal has a value"))
        }
        Claim::Unbounded => format!("{objective} can be improved without end"),
        Claim::Holds => format!("every solution satisfies {objective}"),
        Claim::Bound(values) => {
            let way = if sense == Some(Sense::Maximize) { "above" } else { "below" };
            format!("in no solution is {objective} {way} {}", values.iter().map(number).collect::<Vec<_>>().join("; "))
        }
    }
}
