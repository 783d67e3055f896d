//! A target's helpers, of which a program gets only those that it needs.

use std::collections::BTreeSet;

/// Definitions with two blank lines between them. Each goes by the name that its first line of code defines.
pub(in crate::emit) struct Library {
    definitions: Vec<(&'static str, &'static str)>,
    comment: &'static str,
    /// Whether a name in lower case counts only where it is called.
    calls_only: bool,
}

impl Library {
    /// `comment` opens a comment, and `name` finds the name in the first line of a definition.
    pub fn new(texts: &[&'static str], comment: &'static str, name: fn(&str) -> Option<&str>) -> Library {
        let named = |text: &'static str| {
            let is_code = |line: &&str| !line.starts_with(comment) && !line.starts_with(['@', '#']);
            Some((name(text.lines().find(is_code)?)?, text))
        };
        let definitions =
            texts.iter().flat_map(|text| text.split("\n\n\n")).filter_map(|text| named(text.trim())).collect();
        Library { definitions, comment, calls_only: false }
    }

    /// For a language whose functions are never passed by name, so that a variable is not taken for one.
    pub fn of_calls(self) -> Library {
        Library { calls_only: true, ..self }
    }

    pub fn names(&self) -> impl Iterator<Item = &'static str> + '_ {
        self.definitions.iter().map(|(name, _)| *name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.names().any(|known| known == name)
    }

    /// The definitions that a program mentions, and those that they mention, in the library's order.
    pub fn needed(&self, program: &str) -> Vec<&'static str> {
        let (mut wanted, mut unread) = (BTreeSet::new(), vec![program]);
        while let Some(text) = unread.pop() {
            let words = self.words(text);
            for (position, (name, definition)) in self.definitions.iter().enumerate() {
                if words.contains(name) && wanted.insert(position) {
                    unread.push(definition);
                }
            }
        }
        wanted.into_iter().map(|position| self.definitions[position].1).collect()
    }

    /// The names in a text, but for those in strings and comments, those of members, and those being defined.
    fn words<'t>(&self, text: &'t str) -> BTreeSet<&'t str> {
        let in_name = |character: char| character.is_ascii_alphanumeric() || character == '_';
        let mut words = BTreeSet::new();
        for line in text.lines() {
            let mut rest = line;
            while let Some(first) = rest.chars().next().filter(|_| !rest.starts_with(self.comment)) {
                let length = match first {
                    '"' if rest.starts_with("\"\"\"") => rest.len(),
                    '"' => super::layout::string_length(rest),
                    _ if in_name(first) => rest.find(|character| !in_name(character)).unwrap_or(rest.len()),
                    _ => first.len_utf8(),
                };
                let before = &line[..line.len() - rest.len()];
                let (word, after) = rest.split_at(length);
                let is_member =
                    !before.ends_with("..") && [".", "::", "fn ", "def "].iter().any(|mark| before.ends_with(mark));
                let is_variable = match self.calls_only {
                    true => first.is_ascii_lowercase() && !after.starts_with('(') && !after.starts_with("::<"),
                    false => before.trim().is_empty() && after.starts_with(": "),
                };
                words.extend((!is_member && !is_variable).then_some(word));
                rest = after;
            }
        }
        words
    }
}
