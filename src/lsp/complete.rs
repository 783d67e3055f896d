//! Completion. The text is checked once more with a probe at the cursor, and the type checker says what is in scope there.

use std::sync::Arc;

use gen_lsp_types::CompletionItemKind as Icon;
use indexmap::IndexMap;
use serde_json::{Value as Json, json};

use super::analysis::Analysis;
use super::documents::{Cursor, Documents, Language};
use super::notes::{is_latex, spelt_in};
use crate::source::{Context, PROBE, Symbol, SymbolKind as Kind};
use crate::{opl, z};

/// The words of OPL that are not reserved.
const MORE_KEYWORDS: [&str; 8] =
    ["interval", "sequence", "cumulFunction", "stateFunction", "optional", "size", "intensity", "types"];
const DATA_KEYWORDS: [&str; 12] = [
    "from",
    "to",
    "SheetConnection",
    "SheetRead",
    "SheetWrite",
    "CSVConnection",
    "CSVRead",
    "CSVPublish",
    "SQLiteConnection",
    "SQLiteRead",
    "prepare",
    "invoke",
];
const Z_KEYWORDS: [(&str, &str); 12] = [
    (r"\forall", "∀"),
    (r"\exists", "∃"),
    (r"\lambda", "λ"),
    (r"\mu", "μ"),
    (r"\land", "∧"),
    (r"\lor", "∨"),
    (r"\lnot", "¬"),
    (r"\implies", "⇒"),
    (r"\iff", "⇔"),
    (r"\cross", "×"),
    (r"\emptyset", "∅"),
    (r"\where", "├"),
];

/// The candidates by their labels, nearest first, each with its icon and its details.
#[derive(Default)]
struct Offers(IndexMap<String, (Icon, Vec<String>)>);

impl Offers {
    /// A name hides any later one of its spelling, but the forms of a function are listed together.
    fn add(&mut self, label: impl Into<String>, icon: Icon, detail: impl Into<String>) {
        let (first, details) = self.0.entry(label.into()).or_insert((icon, Vec::new()));
        if details.is_empty() || (*first, icon) == (Icon::Function, Icon::Function) {
            details.push(detail.into());
        }
    }
}

/// `was_triggered` says that the editor asks by itself, after a `.` or a `\`.
pub(super) fn complete(analysis: &Analysis, documents: &Documents, cursor: &Cursor, was_triggered: bool) -> Vec<Json> {
    let (word, language) = (cursor.word(), Language::of(&cursor.path));
    let (before, typed) = (&cursor.text[..word.start], &cursor.text[word.start..cursor.offset]);
    let is_member = before.strip_suffix('.').is_some_and(|rest| !rest.ends_with('.'));
    let is_number = before.trim_end_matches('.').rsplit(|c: char| !c.is_alphanumeric() && c != '_').next();
    let is_number = is_member && is_number.is_some_and(|it| it.starts_with(|c: char| c.is_ascii_digit()));
    let is_idle = was_triggered && !is_member && !typed.starts_with('\\');
    if is_number || is_idle || language == Language::Model && opl::ends_in_prose(before) {
        return Vec::new();
    }

    let mut offers = Offers::default();
    if language == Language::Data {
        in_data(analysis, before, &mut offers);
    } else {
        let mut drafts = documents.drafts.clone();
        drafts.insert(cursor.path.clone(), Arc::new(format!("{before}{PROBE}{}", &cursor.text[word.end..])));
        let probed = Analysis::new(Context::with_drafts(drafts), &analysis.run);
        let names = names(&probed, language, is_member);
        let Some(file) = probed.file(&cursor.path).filter(|_| language != Language::Z || !names.is_empty()) else {
            return Vec::new();
        };
        for symbol in names {
            let label = if language == Language::Z { spelt_in(&file, &symbol.name) } else { symbol.name.clone() };
            offers.add(label, icon(symbol.kind), &symbol.ty);
        }
        match language {
            _ if is_member => {}
            Language::Z => toolkit(is_latex(&cursor.text), &mut offers),
            _ => built_ins(&mut offers),
        }
    }
    let range = cursor.range(word.start..cursor.offset);
    let item = |(rank, (label, (kind, details))): (usize, (String, (Icon, Vec<String>)))| {
        let edit = json!({ "range": range, "newText": label });
        json!({ "label": label, "kind": kind, "detail": details.join("\n"), "sortText": format!("{rank:06}"), "textEdit": edit })
    };
    offers.0.into_iter().enumerate().map(item).collect()
}

/// What is in scope at the probe. Where the type checker has not come to it, as in a script, that is a guess.
fn names(probed: &Analysis, language: Language, is_member: bool) -> Vec<&Symbol> {
    let symbols = &probed.index.symbols;
    let names: Vec<&Symbol> = match &probed.index.offered {
        Some(offered) => offered.iter().filter_map(|span| symbols.get(span)).collect(),
        None => {
            let fits = |it: &&Symbol| match it.kind {
                Kind::Component => true,
                kind if is_member => kind == Kind::Field,
                _ => it.is_global(),
            };
            symbols.values().filter(fits).filter(|it| probed.language(it.span) == language).collect()
        }
    };
    names.into_iter().filter(|symbol| symbol.name != PROBE).collect()
}

fn in_data(analysis: &Analysis, before: &str, offers: &mut Offers) {
    let statement = before.rsplit(';').next().unwrap_or_default();
    let is_given =
        |name: &str| analysis.model.as_ref().is_none_or(|it| it.find(name).is_some_and(|id| it.decl(id).is_external()));
    for symbol in analysis.index.symbols.values() {
        let fits = match symbol.kind {
            Kind::Field => statement.rfind("#<") > statement.rfind(">#"),
            Kind::Constant => statement.contains('='),
            Kind::Datum => !statement.contains('=') && is_given(&symbol.name),
            _ => false,
        };
        if fits {
            offers.add(&symbol.name, icon(symbol.kind), &symbol.ty);
        }
    }
    if !statement.contains('=') {
        DATA_KEYWORDS.into_iter().for_each(|word| offers.add(word, Icon::Keyword, ""));
    }
}

fn built_ins(offers: &mut Offers) {
    opl::functions().iter().for_each(|function| offers.add(function.name, Icon::Function, function.to_string()));
    opl::RESERVED.into_iter().chain(MORE_KEYWORDS).for_each(|word| offers.add(word, Icon::Keyword, ""));
}

fn toolkit(is_latex: bool, offers: &mut Offers) {
    for word in z::toolkit_words() {
        let label = if is_latex { word.latex } else { word.unicode };
        offers.add(label, Icon::Operator, format!("{} : {}", word.unicode, word.ty));
    }
    for (latex, unicode) in Z_KEYWORDS {
        offers.add(if is_latex { latex } else { unicode }, Icon::Keyword, unicode);
    }
}

fn icon(kind: Kind) -> Icon {
    match kind {
        Kind::Datum => Icon::Constant,
        Kind::Variable | Kind::Expression | Kind::Local => Icon::Variable,
        Kind::Label | Kind::Block => Icon::Reference,
        Kind::Tuple | Kind::Schema => Icon::Struct,
        Kind::Field | Kind::Component => Icon::Field,
        Kind::Constant => Icon::EnumMember,
    }
}
