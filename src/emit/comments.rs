//! The model's comments, each filed under the declaration or statement that it speaks of.

use std::collections::BTreeMap;

use crate::opl::typed::{DeclKind, Model, Step};
use crate::source::{Context, Span};

/// The lines of comment that have not been printed yet.
pub(super) struct Comments {
    /// Those above everything else.
    pub heading: Vec<String>,
    filed: BTreeMap<Span, Vec<String>>,
}

impl Comments {
    pub fn of(cx: &Context, model: &Model) -> Comments {
        let subjects = subjects(model);
        let mut comments = Comments { heading: Vec::new(), filed: BTreeMap::new() };
        for &comment in &model.comments {
            let next = subjects.partition_point(|subject| *subject < comment);
            let in_file = |subject: &&Span| subject.file == comment.file;
            let (before, after) = (subjects[..next].last().filter(in_file), subjects.get(next).filter(in_file));
            let reaches = |subject: &&Span| cx.file(comment.file).line(subject.end) >= cx.line(comment);
            let lines = lines(&cx.text(comment));
            match (before, before.filter(reaches).or(after)) {
                (None, _) if comment.file == model.file => comments.heading.extend(lines),
                (_, Some(subject)) => comments.filed.entry(*subject).or_default().extend(lines),
                (_, None) => {}
            }
        }
        comments
    }

    /// The lines about what stands at `subject`, the first time that they are asked for.
    pub fn take(&mut self, subject: Span) -> Vec<String> {
        self.filed.remove(&subject).unwrap_or_default()
    }
}

/// Everything that stands at the top of a model, in order.
fn subjects(model: &Model) -> Vec<Span> {
    let declarations = model.decls.iter().filter(|decl| !matches!(decl.kind, DeclKind::Label)).map(|decl| decl.span);
    let steps = model.before.iter().chain(&model.after).filter_map(|step| match step {
        Step::Declare(_) => None,
        Step::Assert(assertion) => Some(assertion.span),
        Step::Execute(script) => Some(script.span.to(script.body)),
    });
    let mut subjects: Vec<Span> = declarations.chain(steps).collect();
    subjects.extend(model.tuples.iter().map(|tuple| tuple.span));
    subjects.extend(model.main.iter().map(|script| script.span.to(script.body)));
    subjects.extend(model.objective.iter().map(|objective| objective.span));
    subjects.extend(model.constraints.iter().map(|statement| statement.span));
    subjects.sort();
    subjects
}

/// The words of a comment, without its marks and rules.
fn lines(comment: &str) -> Vec<String> {
    let is_mark = |character: char| character.is_whitespace() || "/*".contains(character);
    let lines = comment.lines().map(|line| line.trim_matches(is_mark).replace(char::is_control, " "));
    lines.filter(|line| line.contains(char::is_alphanumeric)).collect()
}
