//! One pass over the text before the grammar sees it. It blanks out comments and scripts, names the characters that
//! are no part of OPL, and refuses nesting past the limit while that is still cheap.

use super::lexer::{Kind, Lexer, Token};
use super::too_deep;
use crate::source::{Context, Diagnostic, Diagnostics, Limit, SourceFile, Span};

pub(super) struct Scan {
    /// The text for the grammar. Every offset is that of the file.
    pub text: String,
    pub comments: Vec<Span>,
    pub errors: Diagnostics,
    /// After an error that hides the rest of the file: that rest, which `text` lacks.
    pub lost: Option<Span>,
}

pub(super) fn scan(cx: &Context, file: &SourceFile) -> Scan {
    let mut scan = Scan { text: String::new(), comments: Vec::new(), errors: Diagnostics::default(), lost: None };
    if let Err(fatal) = scan.read(cx, file) {
        let start = fatal.span.map_or(0, |span| span.start as usize).max(scan.text.len());
        scan.blank(file, start, start);
        scan.lost = Some(file.span(start, file.text.len()));
        scan.errors.push(fatal);
    }
    scan
}

impl Scan {
    fn read(&mut self, cx: &Context, file: &SourceFile) -> Result<(), Diagnostic> {
        let mut lexer = Lexer::new(&file.text, 0);
        let mut nesting = Nesting::default();
        let mut previous = ["", ""];
        let mut last_stray = None;
        while let Some(token) = lexer.next() {
            let span = file.span(token.start, token.end());
            match token.kind {
                Kind::Comment | Kind::OddSpace => {
                    self.comments.extend((token.kind == Kind::Comment).then_some(span));
                    self.blank(file, token.start, token.end());
                    continue;
                }
                Kind::OpenComment => return Err(unclosed("comment", "*/", file.span(token.start, token.start + 2))),
                Kind::OpenString => self.errors.push(
                    Diagnostic::error("syntax::unterminated_string", "this string is not closed on its line")
                        .at(span)
                        .help("add the missing `\"`, here or earlier on the line"),
                ),
                Kind::Symbol if token.text == "{" && opens_script(previous) => {
                    let end = lexer.skip_script().ok_or_else(|| unclosed("script", "}", span))?;
                    self.blank(file, token.end(), end);
                    previous = ["{", "}"];
                    continue;
                }
                // One message serves a line: the second quote of a pair, or the next letter of a word, adds nothing.
                Kind::Symbol if is_stray(token.text) && !self.errors.is_full() => {
                    let line = Some(file.line(span.start));
                    if std::mem::replace(&mut last_stray, line) != line {
                        self.errors.push(stray(token.text, span));
                    }
                }
                Kind::Word | Kind::String | Kind::Symbol => {}
            }
            if nesting.step(token, previous[1]) > cx.limits.get(Limit::Nesting) {
                return Err(too_deep(cx, span));
            }
            previous = [previous[1], token.text];
        }
        self.blank(file, file.text.len(), file.text.len());
        Ok(())
    }

    /// Copies the file up to `start`, and spaces from there up to `end`.
    fn blank(&mut self, file: &SourceFile, start: usize, end: usize) {
        self.text.push_str(&file.text[self.text.len()..start]);
        self.text.push_str(&" ".repeat(end - start));
    }
}

fn opens_script([before, last]: [&str; 2]) -> bool {
    matches!(last, "execute" | "main") && !matches!(before, "tuple" | "struct" | "enum")
        || before == "execute" && last.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
}

fn unclosed(what: &str, closer: &str, span: Span) -> Diagnostic {
    Diagnostic::error("syntax::unclosed", format!("this {what} is never closed"))
        .at(span)
        .help(format!("add the missing `{closer}`"))
}

fn is_stray(symbol: &str) -> bool {
    !symbol.starts_with(|c: char| c.is_ascii_graphic()) || symbol == "'"
}

fn stray(symbol: &str, span: Span) -> Diagnostic {
    let character = symbol.chars().next().unwrap_or_default();
    let pasted = |code, what: &str, plain: &str| {
        Diagnostic::error(code, format!("`{symbol}` is {what}, as word processors and PDF files have them"))
            .help(format!("type `{plain}` in its place"))
            .fix(span, plain)
    };
    let sign = |plain| pasted("syntax::character", "a mathematical sign", plain);
    let error = match character {
        '“' | '”' | '„' | '‘' | '’' | '«' | '»' => pasted("syntax::curly_quote", "a curly quote", "\""),
        '−' | '–' | '—' | '‐' | '‑' => pasted("syntax::unicode_minus", "a Unicode minus or dash", "-"),
        '≤' => sign("<="),
        '≥' => sign(">="),
        '≠' => sign("!="),
        '×' | '∗' | '·' => sign("*"),
        '∈' => sign("in"),
        '…' => pasted("syntax::character", "three dots in one character", "..."),
        '\'' => Diagnostic::error("syntax::character", "`'` means nothing outside a script")
            .help("write strings in double quotes"),
        _ => {
            let (shown, code) = (character.escape_debug(), u32::from(character));
            Diagnostic::error("syntax::character", format!("`{shown}` (U+{code:04X}) is not a character of OPL"))
                .help("outside strings and comments a model is ASCII; names have letters, digits and `_`")
        }
    };
    error.at(span)
}

pub(super) const AGGREGATES: [&str; 7] = ["all", "and", "max", "min", "or", "prod", "sum"];

/// Follows the constructs that the grammar recurses on.
#[derive(Default)]
struct Nesting<'a> {
    /// The token that closes each open construct. A `forall` or an `if` is open until its statement ends: `;`.
    open: Vec<&'a str>,
    /// The depths at which the iterators of an aggregate are open, and whether the last token closed some.
    iterators: Vec<usize>,
    before_body: bool,
}

impl<'a> Nesting<'a> {
    /// Takes in a token, and gives the depth after it.
    fn step(&mut self, token: Token<'a>, previous: &str) -> u64 {
        if matches!(previous, ";" | "}") && !matches!(token.text, "else" | ";") {
            while self.open.pop_if(|closer| matches!(*closer, ";" | ">" | ":")).is_some() {}
        }
        let before_body = std::mem::take(&mut self.before_body);
        match token.text {
            "(" => {
                self.iterators.extend(AGGREGATES.contains(&previous).then_some(self.open.len()));
                self.open.push(")");
            }
            "[" => self.open.push("]"),
            "{" => self.open.push("}"),
            "?" => self.open.push(":"),
            "forall" | "if" => self.open.push(";"),
            "then" if self.open.pop_if(|closer| *closer == ";").is_some() => self.open.push("endif"),
            "<" if before_body || starts_operand(previous) => self.open.push(">"),
            ">" | ">=" | ":" => drop(self.open.pop_if(|closer| token.text.starts_with(*closer))),
            ")" | "]" | "}" | "endif" => {
                if let Some(at) = self.open.iter().rposition(|closer| *closer == token.text) {
                    self.open.truncate(at);
                    self.before_body = self.iterators.pop_if(|depth| *depth == at).is_some();
                }
            }
            _ => {}
        }
        self.open.len() as u64
    }
}

/// Whether a `<` after this token opens a tuple. Where that is unclear the answer is no, and pest's own guard on
/// the stack stands behind it.
pub(super) fn starts_operand(previous: &str) -> bool {
    matches!(previous, "in" | "div" | "mod" | "union" | "inter" | "diff" | "symdiff")
        || !previous.ends_with(|c: char| c.is_ascii_alphanumeric() || "_)]}>\".".contains(c))
}
