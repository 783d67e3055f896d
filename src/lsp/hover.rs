//! What the editor shows of the name under the pointer, and of the call that is being written.

use serde_json::{Value as Json, json};

use super::analysis::Analysis;
use super::documents::{Cursor, Language};
use super::facts::Findings;
use crate::source::{Span, Symbol, SymbolKind as Kind, without_passwords};
use crate::{opl, z};

/// How much of a declaration is shown.
const MOST_LINES: usize = 12;
const MOST_CHARACTERS: usize = 600;

pub(super) fn hover(analysis: &Analysis, findings: &[&Findings], cursor: &Cursor) -> Option<Json> {
    let (word, text) = match analysis.symbol_at(cursor) {
        Some((word, symbol)) => (word, about(analysis, findings, symbol)),
        None => (cursor.word(), built_in(cursor)?),
    };
    Some(json!({ "contents": { "kind": "markdown", "value": text }, "range": cursor.range(word) }))
}

fn about(analysis: &Analysis, findings: &[&Findings], symbol: &Symbol) -> String {
    let Symbol { name, ty, .. } = symbol;
    let owner = symbol.owner.map(|owner| format!("{}.", analysis.cx.text(owner))).unwrap_or_default();
    let typed = format!("{owner}{name} : {}", if ty.is_empty() { "?" } else { ty });
    let mut blocks = match (analysis.language(symbol.span), symbol.kind) {
        (Language::Z, _) => vec![fenced("text", &typed)],
        (_, Kind::Tuple) => {
            let fields = analysis.index.symbols.values().filter(|field| field.owner == Some(symbol.span));
            let fields: String = fields.map(|field| format!(" {} {};", field.ty, field.name)).collect();
            vec![fenced("opl", &format!("tuple {name} {{{fields} }}"))]
        }
        (_, Kind::Datum | Kind::Variable | Kind::Expression) => {
            vec![fenced("opl", &declaration(analysis, symbol.whole)), fenced("text", &typed)]
        }
        _ => vec![fenced("opl", &typed)],
    };
    let has_data =
        matches!(symbol.kind, Kind::Datum | Kind::Variable | Kind::Expression | Kind::Label | Kind::Component);
    if let Some((fact, findings)) = findings.iter().find_map(|it| Some((it.facts.get(name).filter(|_| has_data)?, it)))
    {
        blocks.push(fenced("text", fact));
        blocks.extend(findings.before_scripts.then(|| "This is before any script has run.".to_owned()));
    }
    blocks.join("\n\n")
}

/// A declaration as it is written, with the comments above it and beside it.
fn declaration(analysis: &Analysis, whole: Span) -> String {
    let file = analysis.cx.file(whole.file);
    let (before, after) = (&file.text[..whole.start as usize], file.text.get(whole.end as usize..).unwrap_or_default());
    let mut above = before.rsplit('\n').map(str::trim);
    let starts_line = above.next().is_some_and(str::is_empty);
    let mut lines: Vec<&str> =
        above.take_while(|line| starts_line && line.starts_with("//")).take(MOST_LINES / 2).collect();
    lines.reverse();
    let beside = after.lines().next().filter(|rest| rest.trim_start().starts_with("//")).unwrap_or_default();
    lines.extend(file.slice(whole.to(Span { end: whole.end + beside.len() as u32, ..whole })).lines());
    let text: String = lines[..lines.len().min(MOST_LINES)].join("\n").chars().take(MOST_CHARACTERS).collect();
    let is_whole = lines.last().is_some_and(|last| text.ends_with(last));
    without_passwords(&text) + if is_whole { "" } else { " ..." }
}

fn built_in(cursor: &Cursor) -> Option<String> {
    let range = cursor.word();
    let word = &cursor.text[range.clone()];
    let lines: Vec<String> = match Language::of(&cursor.path) {
        Language::Model if !opl::ends_in_prose(&cursor.text[..range.end]) => {
            let is_call = cursor.text[range.end..].trim_start().starts_with('(');
            opl::functions().iter().filter(|it| is_call && it.name == word).map(ToString::to_string).collect()
        }
        Language::Z => {
            let sign = cursor.text[cursor.offset..].chars().next().filter(|c| !c.is_ascii()).map(String::from);
            let is_meant = |it: &z::Word| it.latex == word || Some(it.unicode) == sign.as_deref();
            z::toolkit_words().into_iter().filter(is_meant).map(|it| format!("{} : {}", it.unicode, it.ty)).collect()
        }
        Language::Model | Language::Data => Vec::new(),
    };
    (!lines.is_empty()).then(|| fenced("text", &lines.join("\n")))
}

/// A block of code that nothing in its text can end.
fn fenced(language: &str, text: &str) -> String {
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}{language}\n{text}\n{fence}")
}

pub(super) fn signatures(cursor: &Cursor) -> Option<Json> {
    let (name, given) =
        opl::open_call(&cursor.text[..cursor.offset]).filter(|_| Language::of(&cursor.path) == Language::Model)?;
    let forms: Vec<&opl::Function> = opl::functions().iter().filter(|function| function.name == name).collect();
    let signature = |function: &&opl::Function| {
        let mut end = name.len() - 1;
        let parameter = |param: &String| {
            end += ", ".len() + param.len();
            json!({ "label": [end - param.len(), end] })
        };
        json!({ "label": function.to_string(), "parameters": function.params.iter().map(parameter).collect::<Json>() })
    };
    Some(json!({
        "signatures": forms.iter().map(signature).collect::<Json>(),
        "activeSignature": forms.iter().position(|form| given < form.params.len()).unwrap_or(0),
        "activeParameter": given,
    }))
}
