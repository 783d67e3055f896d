//! Accents that are stored in two ways: `é` as one character, or decomposed, as `e` and a combining mark.
//!
//! A string is what its file says, as it is for IBM, so the two spellings are two strings and never merge. They look
//! alike, so a run whose files have both gets a warning.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use unicode_normalization::char::is_combining_mark;
use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::{Diagnostic, SourceFile, Span};

/// The text with each accent and its letter as one character, where Unicode has one.
pub(crate) fn composed(text: &str) -> String {
    if text.is_ascii() { text.to_owned() } else { text.nfc().collect() }
}

/// The text with each accent apart from its letter.
pub(crate) fn decomposed(text: &str) -> String {
    text.nfd().collect()
}

/// Whether some accent in the text stands apart from a letter that it could be one character with.
pub(crate) fn is_decomposed(text: &str) -> bool {
    !text.is_ascii() && !is_nfc(text)
}

/// The warning for the first word that these files spell in both ways.
pub(crate) fn rival_spellings(files: &[Arc<SourceFile>]) -> Option<Diagnostic> {
    let suspects = files.iter().filter(|file| is_decomposed(&file.text)).flat_map(|file| words(file));
    let mut apart = FxHashMap::default();
    for (word, span) in suspects.filter(|(word, _)| is_decomposed(word)) {
        apart.entry(composed(word)).or_insert(span);
    }
    if apart.is_empty() {
        return None;
    }
    let mut all = files.iter().flat_map(|file| words(file));
    let (word, whole, apart) = all.find_map(|(word, span)| Some((word, span, *apart.get(word)?)))?;
    let warning = decomposed_accent(&format!("`{word}`")).at(apart);
    Some(warning.label(whole, "here each accent is part of its letter"))
}

/// The warning for text with a decomposed accent. `what` names the text.
pub(crate) fn decomposed_accent(what: &str) -> Diagnostic {
    let message = format!("{what} has an accent that is stored apart from its letter (Unicode NFD)");
    Diagnostic::warning("file::decomposed_accent", message)
        .help("a string that is stored so differs from the one that a keyboard types; save every file in Unicode NFC")
}

fn words(file: &SourceFile) -> impl Iterator<Item = (&str, Span)> {
    let ends_word = |character: char| !character.is_alphanumeric() && !is_combining_mark(character);
    let mut next = 0;
    file.text.split_inclusive(ends_word).map(move |piece| {
        let (start, word) = (next, piece.trim_end_matches(ends_word));
        next += piece.len();
        (word, file.span(start, start + word.len()))
    })
}
