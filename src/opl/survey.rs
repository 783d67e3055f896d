//! All that can be understood of a model that may have errors, for an editor.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::Item;
use super::parse::lexer::{Kind, Lexer, Token};
use super::typed::Model;
use super::{include, typecheck};
use crate::source::{Context, Diagnostic, Index, SourceFile, Span, SymbolKind};

pub(crate) struct Survey {
    /// Its expressions may have the type `Unknown`, and must not be evaluated where `unsound` overlaps them.
    pub model: Model,
    pub index: Index,
    /// Without those that only follow from others.
    pub errors: Vec<Diagnostic>,
    pub unsound: Vec<Span>,
}

pub(crate) fn survey(cx: &Context, file: &SourceFile) -> Survey {
    let (tree, syntax) = include::recover(cx, file, true);
    let incomplete = syntax.iter().any(|error| error.code.starts_with("file::"));
    let mut index = Index { broken: tree.broken.clone(), incomplete, ..Index::default() };
    let (model, types) = typecheck::survey(cx, file.id, &tree, Some(&mut index));
    for &region in &tree.broken {
        let file = cx.file(region.file);
        let tokens = Lexer::new(&file.text[..region.end as usize], region.start as usize).collect::<Vec<_>>();
        let is_name = |at: usize| tokens[at].kind == Kind::Word && (at == 0 || tokens[at - 1].text != ".");
        let names = (0..tokens.len()).filter(|&at| is_name(at)).map(|at| tokens[at]);
        index.guess(region, names.map(|token| (file.span(token.start, token.end()), token.text)));
    }
    let scripts = tree.items.iter().filter_map(|item| match item {
        Item::Execute(script) | Item::Main(script) => Some(script.body),
        _ => None,
    });
    index_scripts(cx, scripts, &mut index);
    let unsound = types.iter().filter_map(|error| error.span).chain(tree.broken.iter().copied()).collect();
    let errors = syntax.into_iter().chain(index.without_echoes(cx, types)).collect();
    Survey { model, index, errors, unsound }
}

/// The objects of scripts whose properties are never a model's names.
const SOLVERS: [&str; 5] = ["cplex", "cp", "param", "settings", "Math"];
/// The properties that scripts give to sets, variables, intervals and constraints.
const PROPERTIES: [&str; 10] = ["size", "name", "length", "start", "end", "present", "LB", "UB", "dual", "slack"];

/// Adds the names of the model that scripts use. They have no types, so that goes by spelling.
pub(crate) fn index_scripts(cx: &Context, bodies: impl Iterator<Item = Span>, index: &mut Index) {
    let mut bodies = bodies.peekable();
    if bodies.peek().is_none() {
        return;
    }
    let (mut globals, mut fields) = (FxHashMap::default(), FxHashMap::<&str, Vec<Span>>::default());
    for symbol in index.symbols.values() {
        if symbol.is_global() {
            globals.entry(symbol.name.as_str()).or_insert(symbol.span);
        } else if symbol.kind == SymbolKind::Field {
            fields.entry(&symbol.name).or_default().push(symbol.span);
        }
    }
    for body in bodies {
        let file = cx.file(body.file);
        let tokens = Lexer::of_script(&file.text[..body.end as usize], body.start as usize);
        let tokens: Vec<Token> = tokens.filter(|token| token.kind != Kind::Comment).collect();
        let own = declared(&tokens);
        let before = |at: usize, distance| at.checked_sub(distance).map_or("", |at| tokens[at].text);
        for (at, token) in tokens.iter().enumerate().filter(|(_, token)| token.kind == Kind::Word) {
            let (span, word) = (file.span(token.start, token.end()), token.text);
            let (global, named) = (globals.get(word), fields.get(word).map_or(&[][..], Vec::as_slice));
            let is_call = tokens.get(at + 1).is_some_and(|next| next.text == "(");
            match (before(at, 1) == ".", before(at, 2), global, named) {
                (false, _, Some(_), _) if own.contains(word) => index.unsure.push(span),
                (false, _, Some(&symbol), _) | (true, "thisOplModel", Some(&symbol), _) => {
                    index.uses.insert(span, symbol);
                }
                (false, ..) | (true, _, None, []) => {}
                (true, object, ..) if is_call || SOLVERS.contains(&object) => {}
                (true, _, None, &[symbol]) if !PROPERTIES.contains(&word) => {
                    index.uses.insert(span, symbol);
                }
                (true, ..) => index.unsure.push(span),
            }
        }
    }
}

/// The variables, functions and parameters of a script.
fn declared<'t>(tokens: &[Token<'t>]) -> FxHashSet<&'t str> {
    let mut names = FxHashSet::default();
    for (at, token) in tokens.iter().enumerate() {
        let rest = tokens[at + 1..].iter().map(|token| token.text);
        match token.text {
            "var" => names.extend(rest.take(1)),
            "function" => names.extend(rest.take_while(|text| *text != ")")),
            _ => {}
        }
    }
    names
}

/// The file names that a model includes, as it writes them.
pub(crate) fn includes(text: &str) -> Vec<String> {
    if !text.contains("include") {
        return Vec::new();
    }
    let tokens: Vec<Token> = Lexer::new(text, 0).filter(|token| token.kind != Kind::Comment).collect();
    let written = tokens.windows(2).filter(|pair| pair[0].text == "include" && pair[1].kind == Kind::String);
    written.map(|pair| pair[1].text.trim_matches('"').replace("\\\\", "\\")).collect()
}

/// Whether the end of a text lies in a comment or a string.
pub(crate) fn ends_in_prose(text: &str) -> bool {
    Lexer::new(text, 0).last().is_some_and(|last| match last.kind {
        Kind::Comment => last.end() == text.len() && last.text.starts_with("//"),
        Kind::OpenString => last.end() == text.len(),
        kind => kind == Kind::OpenComment,
    })
}

/// The function whose arguments are open at the end of a text, and how many of them are finished.
pub(crate) fn open_call(text: &str) -> Option<(&str, usize)> {
    // Each open bracket, with the name before it if it is a parenthesis, and its commas.
    let (mut open, mut previous) = (Vec::<(&str, usize)>::new(), "");
    for token in Lexer::new(text, 0).filter(|token| token.kind != Kind::Comment) {
        match token.text {
            "(" => open.push((previous, 0)),
            "[" | "{" => open.push(("", 0)),
            "<" if matches!(previous, "(" | "[" | ",") => open.push(("<", 0)),
            ">" => drop(open.pop_if(|(name, _)| *name == "<")),
            ")" | "]" | "}" => drop(open.pop()),
            "," => open.last_mut().into_iter().for_each(|(_, commas)| *commas += 1),
            ";" => open.clear(),
            _ => {}
        }
        previous = token.text;
    }
    open.into_iter().rfind(|(name, _)| typecheck::functions().iter().any(|function| function.name == *name))
}
