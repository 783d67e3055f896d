//! Keeps text from running as a formula when a spreadsheet opens it, in a way that can be undone.

/// The text as a cell: with an apostrophe in front if it starts like a formula.
pub(crate) fn guarded(text: &str) -> String {
    if needs_guard(text) { format!("'{text}") } else { text.to_owned() }
}

/// The text that [`guarded`] made this cell from. Any other apostrophe, as in `'s-Hertogenbosch`, stays.
pub(crate) fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|text| needs_guard(text)).unwrap_or(cell)
}

/// Text that looks guarded already is guarded again, or it would lose its apostrophe when it is read.
fn needs_guard(text: &str) -> bool {
    text.trim_start_matches(['\'', ' ']).starts_with(['=', '+', '-', '@', '\t', '\r', '\n'])
}
