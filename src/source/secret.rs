//! Keeps the passwords of database connections out of messages and reports.

/// The text with a `*` for each byte of a password: after `password=` or `pwd=`, in `//user:password@host`, and from the
/// first `/` of a `DBConnection`.
pub(crate) fn without_passwords(text: &str) -> String {
    let (lower, mut masked) = (text.to_ascii_lowercase(), text.to_owned());
    let mut mask = |start: usize, end: usize| masked.replace_range(start..end, &"*".repeat(end - start));
    let until = |start: usize, ends: &[char]| lower[start..].find(ends).map_or(lower.len(), |length| start + length);
    let after = |word: &'static str| lower.match_indices(word).map(move |(at, _)| at + word.len());
    for end in ["password", "pwd"].into_iter().flat_map(after) {
        if lower[end..].trim_start_matches(' ').starts_with('=') {
            let start = until(end, &['=']) + 1;
            mask(start, until(start, &['\n']));
        }
    }
    for start in after("://") {
        let authority = &lower[start..until(start, &['\n'])];
        if let Some((colon, at)) = authority.find(':').zip(authority.rfind('@')).filter(|(colon, at)| colon < at) {
            mask(start + colon + 1, start + at);
        }
    }
    for start in after("dbconnection ") {
        mask(until(start, &['/', '\n']), until(start, &['\n']));
    }
    masked
}
