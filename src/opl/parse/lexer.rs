//! Splits text into tokens, for the checks that come before the grammar and for the messages that come after it.

/// What a [`Token`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::opl) enum Kind {
    /// A name, a keyword or a run of digits.
    Word,
    String,
    /// A string that its line ends in.
    OpenString,
    Comment,
    /// A comment that the file ends in.
    OpenComment,
    /// A blank that the grammar does not know, such as a no-break space.
    OddSpace,
    Symbol,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::opl) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub start: usize,
}

impl Token<'_> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }
}

/// The tokens of a text from an offset on.
#[derive(Clone)]
pub(in crate::opl) struct Lexer<'a> {
    text: &'a str,
    at: usize,
    /// The marks that open a string.
    quotes: &'static [char],
}

const LONG_SYMBOLS: [&str; 13] = ["<=>", "...", "<=", ">=", "==", "!=", "<>", "=>", "->", "&&", "||", "\\/", ".."];

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, at: usize) -> Self {
        Self { text, at, quotes: &['"'] }
    }

    pub fn of_script(text: &'a str, at: usize) -> Self {
        Self { text, at, quotes: &['"', '\''] }
    }

    /// Moves past the `}` that closes a script, and gives its offset.
    pub fn skip_script(&mut self) -> Option<usize> {
        let script = Lexer::of_script(self.text, self.at);
        let mut depth = 1_usize;
        for token in script {
            match token.text {
                "{" => depth += 1,
                "}" if depth > 1 => depth -= 1,
                "}" => {
                    self.at = token.end();
                    return Some(token.start);
                }
                _ => {}
            }
        }
        None
    }

    fn measure(&self, rest: &str, first: char) -> (Kind, usize) {
        if is_letter(first) {
            (Kind::Word, rest.find(|c| !is_letter(c)).unwrap_or(rest.len()))
        } else if self.quotes.contains(&first) {
            string(rest.as_bytes())
        } else if rest.starts_with("//") {
            (Kind::Comment, rest.find('\n').unwrap_or(rest.len()))
        } else if let Some(inside) = rest.strip_prefix("/*") {
            inside.find("*/").map_or((Kind::OpenComment, rest.len()), |end| (Kind::Comment, end + 4))
        } else if first.is_whitespace() || matches!(first, '\u{200b}' | '\u{2060}' | '\u{feff}') {
            (Kind::OddSpace, first.len_utf8())
        } else if "<>.=!-&|\\".contains(first) {
            (Kind::Symbol, LONG_SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)).map_or(1, |long| long.len()))
        } else {
            (Kind::Symbol, first.len_utf8())
        }
    }
}

impl<'a> Iterator for Lexer<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        let rest = self.text.get(self.at..)?.trim_start_matches([' ', '\n', '\t']);
        let (kind, length) = self.measure(rest, rest.chars().next()?);
        let start = self.text.len() - rest.len();
        self.at = start + length;
        Some(Token { kind, text: &rest[..length], start })
    }
}

fn is_letter(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

fn string(text: &[u8]) -> (Kind, usize) {
    let mut at = 1;
    while let Some(&byte) = text.get(at) {
        match byte {
            b'\\' => at += 2,
            b'\n' => return (Kind::OpenString, at),
            _ if byte == text[0] => return (Kind::String, at + 1),
            _ => at += 1,
        }
    }
    (Kind::OpenString, text.len())
}
