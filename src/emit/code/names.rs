//! Names for generated code: the model's own, changed only where the target has a use for them.

use std::collections::{BTreeMap, BTreeSet};

use super::Library;
use crate::opl::typed::DeclId;

/// The names in use.
pub(in crate::emit) struct Names {
    keywords: BTreeSet<&'static str>,
    reserved: BTreeSet<&'static str>,
    globals: BTreeSet<String>,
    items: BTreeMap<DeclId, String>,
    /// The names of the iterators in scope. None hides another.
    pub scope: Vec<String>,
}

impl Names {
    /// `keywords` can name nothing. `words` are the other global names that the language or the printer has.
    pub fn new(keywords: &'static str, words: &'static str, library: &Library) -> Names {
        let keywords: BTreeSet<&str> = keywords.split_whitespace().collect();
        let reserved = words.split_whitespace().chain(library.names()).chain(keywords.clone()).collect();
        Names { keywords, reserved, globals: BTreeSet::new(), items: BTreeMap::new(), scope: Vec::new() }
    }

    fn free(&self, wanted: &str, suits: &dyn Fn(&str) -> bool) -> String {
        let mut name = if self.reserved.contains(wanted) { format!("{wanted}_") } else { wanted.to_owned() };
        let is_free = |name: &String| {
            !self.reserved.contains(name.as_str())
                && !self.globals.contains(name)
                && !self.scope.contains(name)
                && suits(name)
        };
        for number in 2.. {
            if is_free(&name) {
                break;
            }
            name = format!("{wanted}{number}");
        }
        name
    }

    pub fn global(&mut self, wanted: &str) -> String {
        let name = self.free(wanted, &|_| true);
        self.globals.insert(name.clone());
        name
    }

    /// Names for the fields of one type.
    pub fn members(&self, wanted: impl Iterator<Item = String>) -> Vec<String> {
        wanted.fold(Vec::new(), |mut names, mut name| {
            while self.keywords.contains(name.as_str()) || names.contains(&name) {
                name.push('_');
            }
            names.push(name);
            names
        })
    }

    pub fn reserve(&mut self, words: &'static str) {
        self.reserved.extend(words.split_whitespace());
    }

    /// Gives an item exactly this name.
    pub fn keep(&mut self, id: DeclId, name: String) {
        self.globals.insert(name.clone());
        self.items.insert(id, name);
    }

    /// Names an item.
    pub fn declare(&mut self, id: DeclId, wanted: &str) {
        let name = self.global(wanted);
        self.items.insert(id, name);
    }

    pub fn item(&self, id: DeclId) -> String {
        self.items.get(&id).cloned().unwrap_or_default()
    }

    /// Names an iterator, until the scope is cut back.
    pub fn local(&mut self, wanted: &str, suits: &dyn Fn(&str) -> bool) -> String {
        let name = self.free(wanted, suits);
        self.scope.push(name.clone());
        name
    }
}

/// `nbCells` as `nb_cells`. The result starts with a letter.
pub(in crate::emit) fn snake_case(name: &str) -> String {
    let (mut words, mut after_lower) = (String::new(), false);
    for character in name.chars() {
        if character.is_ascii_uppercase() && after_lower {
            words.push('_');
        }
        after_lower = character.is_ascii_lowercase() || character.is_ascii_digit();
        words.push(if character.is_ascii_alphanumeric() { character.to_ascii_lowercase() } else { '_' });
    }
    let words = words.split('_').filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_");
    if words.starts_with(|first: char| first.is_ascii_lowercase()) { words } else { format!("v{words}") }
}
