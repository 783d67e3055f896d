//! Renaming. The edits are tried first, and are refused unless every name then means what it meant before.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use gen_lsp_types::TextEdit;
use rustc_hash::FxHashMap;
use serde_json::{Map, Value as Json, json};

use super::analysis::Analysis;
use super::documents::{Documents, Language, range};
use super::navigate::{Usage, place};
use super::notes::spelt_in;
use super::runs::Finder;
use crate::opl;
use crate::source::{Context, Severity, SourceFile, Span, SymbolKind as Kind};

/// For each file, its text and the places in it by their starts.
type Edits = BTreeMap<PathBuf, (Arc<SourceFile>, BTreeMap<u32, Span>)>;

/// The edit of the workspace, or why there is none.
pub(super) fn rename(usage: &Usage, finder: &Finder, documents: &Documents, name: &str) -> Result<Json, String> {
    let name = &name.replace(r"\_", "_");
    let mut edits = Edits::new();
    for (analysis, places) in &usage.runs {
        admit(analysis, places, usage, name)?;
        if usage.symbol.kind != Kind::Local
            && let Some(loader) = finder.loader_of(&analysis.run.model, &usage.symbol.name)
        {
            let (loader, old) = (loader.file_name().unwrap_or_default().display(), &usage.symbol.name);
            return Err(format!("a script of {loader} loads this model and has a `.{old}`; change that one first"));
        }
        for &span in places {
            let (path, start) = place(analysis, span);
            edits.entry(path).or_insert_with(|| (analysis.cx.file(span.file), BTreeMap::new())).1.insert(start, span);
        }
    }

    let (mut drafts, mut changes) = (documents.drafts.clone(), Map::new());
    for (path, (file, spans)) in &edits {
        let new_text = if Language::of(path) == Language::Z { spelt_in(file, name) } else { name.clone() };
        let (mut text, mut copied) = (String::new(), 0);
        for span in spans.values() {
            text.extend([&file.text[copied..span.start as usize], new_text.as_str()]);
            copied = span.end as usize;
        }
        drafts.insert(path.clone(), Arc::new(text + &file.text[copied..]));
        let edit = |span: &Span| TextEdit { range: range(file, *span), new_text: new_text.clone() };
        let uri = documents.uri(path).ok_or_else(|| format!("cannot edit `{}`", path.display()))?;
        changes.insert(uri.to_string(), json!(spans.values().map(edit).collect::<Vec<_>>()));
    }
    for (before, _) in &usage.runs {
        let after = Analysis::new(Context::with_drafts(drafts.clone()), &before.run);
        if errors(&after) > errors(before) || meanings(&after) != meanings(before) {
            let model = before.run.model.file_name().unwrap_or_default().display();
            return Err(format!("`{name}` would clash with another name, or change what `{model}` means"));
        }
    }
    Ok(json!({ "changes": changes }))
}

/// Refuses a name that the language does not take, and a rename that could leave a use behind.
fn admit(analysis: &Analysis, places: &[Span], usage: &Usage, name: &str) -> Result<(), String> {
    let (old, is_in) = (&usage.symbol.name, |language| places.iter().any(|span| analysis.language(*span) == language));
    let is_word = |word: &str| {
        word.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
            && word.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    };
    if !is_word(if is_in(Language::Model) { name } else { name.trim_end_matches(['?', '!']) }) {
        return Err(format!("`{name}` is no name: use letters, digits and `_`"));
    } else if is_in(Language::Model) && opl::RESERVED.contains(&name) {
        return Err(format!("`{name}` is a reserved word"));
    }
    let kinds = || places.iter().filter_map(|span| analysis.index.symbols.get(span)).map(|symbol| symbol.kind);
    let has_company = analysis.model.is_some() || !analysis.run.data.is_empty();
    if has_company && !is_in(Language::Model) && kinds().any(|kind| kind == Kind::Constant) {
        return Err(format!("`{old}` stands for the string \"{old}\" of the data, which would keep its spelling"));
    } else if kinds().any(|kind| kind == Kind::Component) && [old.as_str(), name].contains(&"objective") {
        return Err("a component named `objective` is the model's objective".to_owned());
    }
    let is_reachable = is_in(Language::Model) && usage.symbol.kind != Kind::Local;
    match analysis.index.unsure.iter().find(|span| is_reachable && analysis.cx.text(**span) == *old) {
        Some(span) => {
            let file = analysis.cx.file(span.file);
            let at = format!("{}:{}", file.path.file_name().unwrap_or_default().display(), file.line(span.start));
            Err(format!("the script at {at} has a `{old}` that may or may not be this one; change that one first"))
        }
        None => Ok(()),
    }
}

fn errors(analysis: &Analysis) -> usize {
    analysis.diagnostics.iter().filter(|it| it.severity == Severity::Error).count()
}

/// For each name of the model and the specification in order, the position of the first that means the same.
fn meanings(analysis: &Analysis) -> Vec<usize> {
    let mut mentions: Vec<_> =
        analysis.index.mentions().filter(|(at, _)| analysis.language(*at) != Language::Data).collect();
    mentions.sort_by_key(|(span, _)| *span);
    let mut first = FxHashMap::default();
    mentions.iter().enumerate().map(|(at, (_, symbol))| *first.entry(analysis.family(symbol)).or_insert(at)).collect()
}
