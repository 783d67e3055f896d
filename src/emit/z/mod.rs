//! The `z` target: a model as a Z document, with axiomatic definitions for its data and one schema for its problem.

mod prelude;
mod prose;
#[cfg(test)]
mod tests;

use self::prelude::PRELUDE;
use super::comments::Comments;
use crate::data::Instance;
use crate::opl::typed::{DeclKind, Init, Model};
use crate::source::{Context, Diagnostic, Diagnostics};
use crate::value::{Name, Sense};
use crate::z::print::{Labels, Markup, Printer};
use crate::z::tree::{Declaration, Paragraph, ParagraphKind, SchemaText, Toolkit};
use crate::z::{self, derive};

/// The document, in LaTeX or in Unicode. An instance adds the values that scripts computed, and nothing else.
pub(crate) fn emit(
    cx: &Context,
    model: &Model,
    instance: Option<&Instance>,
    unicode: bool,
) -> Result<String, Diagnostics> {
    if let Some(decl) = model.decls.iter().find(|decl| !decl.name.contains(char::is_alphanumeric)) {
        return Err(Diagnostic::unsupported("in Z, a global name without a letter or a digit", decl.name_span).into());
    }
    let specification = derive::for_document(cx, model, instance)?;
    let markup = if unicode { Markup::Unicode } else { Markup::Latex };
    let printer = Printer::new(markup, Labels::Shown, model.decls.iter().map(|decl| decl.name.clone()));
    let mut writer = Writer { model, markup, printer, comments: Comments::of(cx, model) };

    let Some((problem, rest)) = specification.paragraphs.split_last() else { return Ok(String::new()) };
    let is_data = |paragraph: &Paragraph| {
        matches!(paragraph.kind, ParagraphKind::Axiomatic { .. } | ParagraphKind::Constraint(_))
    };
    let (definitions, data) = rest.split_at(rest.iter().position(is_data).unwrap_or(rest.len()));
    let (definitions, data, problem) = (writer.definitions(definitions), writer.data(data), writer.problem(problem));
    let sections = [("Prelude", writer.prelude()?), ("Definitions", definitions), ("Data", data), ("Problem", problem)];
    let sections = sections.iter().filter(|(_, text)| !text.is_empty());
    let body: String = sections.map(|(title, text)| prose::heading(markup, title) + text).collect();

    let title = cx.file(model.file).path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let (title, heading) = (prose::escaped(markup, &title), prose::quoted(markup, &writer.comments.heading));
    Ok(match markup {
        Markup::Latex => format!(
            "{}{}\n\\title{{{title}}}\n\\author{{}}\n\\date{{}}\n\\begin{{document}}\n\\maketitle\n\n{heading}{body}\n\\end{{document}}\n",
            include_str!("preamble.tex"),
            writer.commands()
        ),
        Markup::Unicode => format!("{title}\n{}\n\n{heading}{body}", "=".repeat(title.chars().count())),
    })
}

struct Writer<'a> {
    model: &'a Model,
    markup: Markup,
    printer: Printer,
    comments: Comments,
}

impl Writer<'_> {
    /// What the document has used of the prelude.
    fn prelude(&mut self) -> Result<String, Diagnostics> {
        let (cx, mut printer) = (Context::default(), Printer::new(self.markup, Labels::Hidden, []));
        let is_used = |symbol: &Toolkit| self.printer.symbols().contains(symbol);
        let needed: Vec<_> = PRELUDE.iter().filter(|entry| entry.needed_by.iter().any(is_used)).collect();
        let definitions: String = needed.iter().map(|entry| entry.definition).collect();
        let mut paragraphs = Vec::new().into_iter();
        let mut out = String::new();
        if !definitions.is_empty() {
            let faulty = |_| Diagnostic::internal("the prelude is not well-formed Z");
            paragraphs = z::read(&cx, &cx.add("prelude.tex", definitions)).map_err(faulty)?.paragraphs.into_iter();
            out += &prose::words(self.markup, "oplz has these built in, and so it does not read their definitions.");
        }
        for entry in needed {
            out += &format!("{}{}", if out.is_empty() { "" } else { "\n" }, prose::words(self.markup, entry.words));
            if let Some(paragraph) = (!entry.definition.is_empty()).then(|| paragraphs.next()).flatten() {
                out += &format!("%builtin\n{}", printer.paragraph(&paragraph.kind, &mut |_| Vec::new()));
            }
        }
        let projections = self.printer.projections();
        if !projections.is_empty() {
            out += &format!(
                "\nThe components of tuples:\n\\begin{{zed}}\n  {}\n\\end{{zed}}\n",
                projections.join(" \\\\\n  ")
            );
        }
        if self.markup == Markup::Latex {
            out.extend(
                prelude::STAND_INS.iter().filter(|(symbols, _)| symbols.iter().any(is_used)).map(|(_, text)| *text),
            );
            let words = self.printer.symbols().iter().map(|symbol| symbol.latex());
            for word in words.filter(|word| self.printer.alias(word).is_some()) {
                let formals = match word {
                    "first" | "second" => "[X, Y]",
                    "succ" => "",
                    _ => "[X]",
                };
                out += &format!("%builtin\n%% \\begin{{zed}} \\{word}{formals} == {word}{formals} \\end{{zed}}\n");
            }
        }
        if !self.printer.strings().is_empty() {
            let names: Vec<&str> = self.printer.strings().keys().map(String::as_str).collect();
            out += &format!("%builtin\n%% \\begin{{axdef}} {} : String \\end{{axdef}}\n", names.join(",\n%%   "));
        }
        Ok(out)
    }

    /// The commands that stand for strings, and for those words of Z which the model has taken as names.
    fn commands(&self) -> String {
        let words = self.printer.symbols().iter().map(|symbol| symbol.latex());
        let taken = words.filter(|word| self.model.find(word).is_some());
        let aliases =
            self.printer.aliases().into_iter().map(|(command, name)| format!("\\def{command}{{\\mathit{{{name}}}}}\n"));
        let strings = self.printer.strings().iter().map(|(command, spelt)| format!("\\def{command}{{{spelt}}}\n"));
        taken
            .map(|word| format!("\\def\\{word}{{\\mathop{{\\mathrm{{{word}}}}}}}\n"))
            .chain(aliases)
            .chain(strings)
            .collect()
    }

    /// Tuple types, their fields, and the functions that the constraints need.
    fn definitions(&mut self, paragraphs: &[Paragraph]) -> String {
        let words = |paragraph: &Paragraph| match &paragraph.kind {
            ParagraphKind::Abbreviation { name, .. } | ParagraphKind::Schema { name, .. } => self.describe(&name.name),
            _ => None,
        };
        let is_schema = |paragraph: &Paragraph| matches!(paragraph.kind, ParagraphKind::Schema { .. });
        let runs =
            paragraphs.chunk_by(|earlier, later| words(later).is_none() && !is_schema(earlier) && !is_schema(later));
        let runs: Vec<_> = runs.map(|run| (words(&run[0]), run)).collect();
        let texts = runs.into_iter().map(|(words, run)| {
            let kinds: Vec<&ParagraphKind> = run.iter().map(|paragraph| &paragraph.kind).collect();
            let formal = match kinds[..] {
                [only] => self.printer.paragraph(only, &mut |_| Vec::new()),
                _ => self.printer.unboxed(&kinds),
            };
            prose::words(self.markup, &words.unwrap_or_default()) + &formal
        });
        texts.collect::<Vec<_>>().join("\n")
    }

    fn describe(&self, name: &Name) -> Option<String> {
        let Some(tuple) = self.model.tuples.iter().find(|tuple| tuple.name.as_ref() == Some(name)) else {
            return prelude::describe(name).map(str::to_owned);
        };
        let fields: Vec<String> = tuple.fields.iter().map(|field| format!("`{}`", field.name)).collect();
        Some(format!("The fields of `{name}` are, in order: {}.", fields.join(", ")))
    }

    /// Data share a box until one has a comment, or needs another in its declaration.
    fn data(&mut self, paragraphs: &[Paragraph]) -> String {
        let mut boxes: Vec<(String, ParagraphKind)> = Vec::new();
        for paragraph in paragraphs {
            let words = prose::quoted(self.markup, &self.comments.take(paragraph.span)) + &self.unsettled(paragraph);
            if let (Some((_, ParagraphKind::Axiomatic { text: open, .. })), ParagraphKind::Axiomatic { text, .. }) =
                (boxes.last_mut(), &paragraph.kind)
                && words.is_empty()
                && !self
                    .printer
                    .mentions(&text.declarations)
                    .iter()
                    .any(|name| declared(open).any(|other| other == name))
            {
                open.declarations.extend(text.declarations.iter().cloned());
                open.predicates.extend(text.predicates.iter().cloned());
            } else {
                boxes.push((words, paragraph.kind.clone()));
            }
        }
        let texts = boxes.into_iter().map(|(words, kind)| words + &self.printer.paragraph(&kind, &mut |_| Vec::new()));
        texts.collect::<Vec<_>>().join("\n")
    }

    /// Says why a computed datum has no equation.
    fn unsettled(&self, paragraph: &Paragraph) -> String {
        let ParagraphKind::Axiomatic { text, .. } = &paragraph.kind else { return String::new() };
        let is_computed = |name: &&Name| {
            let kind = self.model.find(name).map(|id| &self.model.decl(id).kind);
            name.ends_with('\'') || matches!(kind, Some(DeclKind::Data(data)) if !matches!(data.init, Init::External))
        };
        let name = declared(text).filter(|_| text.predicates.is_empty()).find(is_computed);
        name.map_or(String::new(), |name| {
            prose::words(self.markup, &format!("`{name}` is settled only when the model runs."))
        })
    }

    fn problem(&mut self, problem: &Paragraph) -> String {
        let mut out = String::new();
        for decl in self.model.decls.iter().filter(|decl| matches!(decl.kind, DeclKind::Variable(_))) {
            let lines = self.comments.take(decl.span);
            if !lines.is_empty() {
                out += &(prose::words(self.markup, &format!("`{}`:", decl.name))
                    + &prose::quoted(self.markup, &lines)
                    + "\n");
            }
        }
        if let Some(objective) = &self.model.objective {
            let direction = if objective.sense == Sense::Minimize { "minimised" } else { "maximised" };
            let order = if objective.lexicographic { ", each of its parts before the next" } else { "" };
            out += &prose::words(self.markup, &format!("The `objective` is to be {direction}{order}."));
        }
        let (markup, comments) = (self.markup, &mut self.comments);
        let harmless = |line: String| if markup == Markup::Unicode { prose::escaped(markup, &line) } else { line };
        out + &self
            .printer
            .paragraph(&problem.kind, &mut |span| comments.take(span).into_iter().map(harmless).collect())
    }
}

fn declared(text: &SchemaText) -> impl Iterator<Item = &Name> {
    text.declarations
        .iter()
        .flat_map(|declaration| match declaration {
            Declaration::Names(names, _) => &names[..],
            Declaration::Include(_) => &[],
        })
        .map(|ident| &ident.name)
}
