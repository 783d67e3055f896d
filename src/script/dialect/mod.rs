//! Translates IBM's dialect of JavaScript into today's, line for line.
//!
//! Where the two differ, the translation calls a helper of `prelude.js`: `for`-`in` gives elements, `+` writes a
//! number as IBM does, `==` compares tuples by value, and a decision variable stands for its value. There is no tree:
//! the parser puts text around the tokens that it passes.

mod expression;
mod lexer;
mod statement;

use std::borrow::Cow;
use std::ops::Range;

use lexer::{Kind, Token};

use crate::source::{Context, Diagnostic, Limit, Span};

type Result<T> = std::result::Result<T, Diagnostic>;

/// The words that the dialect's grammar uses.
const KEYWORDS: &str =
    "break case continue default delete do else for function if in new return switch typeof var void while";

/// Names that only today's JavaScript reserves.
const NEWLY_RESERVED: &str = "async await catch class const debugger enum export extends finally import instanceof let super throw try with yield";

const OPENING: &str =
    "(function($scope){with($scope)return function($add,$eq,$v,$call,$each,$keep,$share,$type,$within){";
const CLOSING: &str = "}})";

/// What a script is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Block,
    /// It gives the value of the last expression that it has run as a statement.
    Main,
    /// What it declares with `var` joins the model's names, as the functions of any script do.
    Included,
}

/// A function from the object that holds the model's names to a function of the helpers, which runs the script.
pub(super) fn translate(cx: &Context, body: Span, role: Role) -> Result<String> {
    let file = cx.file(body.file);
    let pieces = lexer::tokens(&file, body)?.into_iter().map(Piece::new).collect();
    let mut parser = Parser { cx, role, pieces, at: 0, depth: 0, effects: 0, declared: Vec::new(), functions: 0 };
    while parser.token().kind != Kind::End {
        parser.statement()?;
    }
    let mut text = OPENING.to_owned();
    for (name, is_function) in &parser.declared {
        let name = modern_name(name);
        if *is_function {
            text += &format!("$keep('{name}',{name});");
        } else if role == Role::Included {
            text += &format!("$share('{name}',()=>{name},$=>{name}=$);");
        }
    }
    let body = parser.render(0..parser.pieces.len(), true);
    Ok(text + &if role == Role::Main { format!("var $last;{body};return $last") } else { body } + CLOSING)
}

/// Where a script makes an `IloOplOutputFile`, with the file's name if that is written out.
pub(super) fn outputs(cx: &Context, body: Span) -> Vec<(Option<String>, Span)> {
    let file = cx.file(body.file);
    let tokens = lexer::tokens(&file, body).unwrap_or_default();
    let literal = |call: &[Token]| match call {
        [_, _, name, next, ..] if name.kind == Kind::String && matches!(next.text, "," | ")") => {
            Some(name.text[1..name.text.len() - 1].replace("\\\\", "\\"))
        }
        _ => None,
    };
    let output = |at: usize| {
        // `new IloOplOutputFile()` leaves the name to `open`.
        let opens = || tokens[at..].iter().position(|token| token.text == "open").map(|ahead| at + ahead);
        let is_bare = tokens.get(at + 2).is_none_or(|token| token.text == ")") || tokens[at + 1].text != "(";
        (Some(at).filter(|_| !is_bare).or_else(opens).and_then(|at| literal(&tokens[at..])), tokens[at].span)
    };
    (0..tokens.len()).filter(|&at| tokens[at].text == "IloOplOutputFile").map(output).collect()
}

/// The same for `invoke` in a data file: a call with a datum and its name, which says whether it has succeeded.
pub(super) fn invocation(function: &str, datum: &str) -> String {
    let call = format!("{}(thisOplModel['{datum}'],'{datum}')", modern_name(function));
    format!("{OPENING}if(!{call})throw new Error('`{function}` does not return `true` for `{datum}`'){CLOSING}")
}

/// What a name of the model or of a script is called in the translation.
pub(super) fn modern_name(name: &str) -> Cow<'_, str> {
    if NEWLY_RESERVED.split(' ').any(|word| word == name) { format!("{name}$").into() } else { name.into() }
}

/// A token with what the translation makes of it.
struct Piece<'t> {
    token: Token<'t>,
    /// Innermost first.
    before: Vec<&'static str>,
    text: Cow<'t, str>,
    after: String,
}

impl<'t> Piece<'t> {
    fn new(token: Token<'t>) -> Self {
        Piece { token, before: Vec::new(), text: token.text.into(), after: String::new() }
    }
}

struct Parser<'t> {
    cx: &'t Context,
    role: Role,
    pieces: Vec<Piece<'t>>,
    at: usize,
    /// How deep the parser has called itself.
    depth: u64,
    /// A count of the calls and assignments so far.
    effects: usize,
    /// The names declared outside any function, and whether each is a function.
    declared: Vec<(&'t str, bool)>,
    /// How many functions are open around the current token.
    functions: usize,
}

impl<'t> Parser<'t> {
    fn token(&self) -> Token<'t> {
        self.ahead(0)
    }

    fn ahead(&self, count: usize) -> Token<'t> {
        self.pieces[(self.at + count).min(self.pieces.len() - 1)].token
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.token().text == text;
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    /// Passes the current token, and writes `text` for it.
    fn replace(&mut self, text: impl Into<Cow<'t, str>>) {
        self.pieces[self.at].text = text.into();
        self.at += 1;
    }

    /// Puts `opener` before the token at `first`, and `)` after the last one passed.
    fn wrap(&mut self, first: usize, opener: &'static str) {
        self.pieces[first].before.push(opener);
        self.pieces[self.at - 1].after.push(')');
    }

    /// Passes the name of a variable, and gives it.
    fn name(&mut self, wanted: &str) -> Result<&'t str> {
        let token = self.token();
        if token.kind != Kind::Word || KEYWORDS.split(' ').any(|word| word == token.text) {
            return Err(self.unexpected(wanted));
        }
        self.replace(modern_name(token.text));
        Ok(token.text)
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.depth += 1;
        let within = self.cx.limits.check(Limit::Nesting, self.depth, || "the nesting of this script".into());
        within.map_err(|error| error.at(self.token().span))?;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    /// Items between commas, up to and with `closer`.
    fn list(&mut self, closer: &str, mut item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        while !self.eat(closer) {
            item(self)?;
            if !self.eat(",") {
                return self.expect(closer);
            }
        }
        Ok(())
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        let token = self.token();
        let found = if token.kind == Kind::End { "the end of the script".into() } else { format!("`{}`", token.text) };
        let error = Diagnostic::error("script::syntax", format!("expected {wanted}, found {found}")).at(token.span);
        match token.text {
            "<" => error.help(
                "scripts have no `<1, 2>`: take a tuple from its set, with `Arcs.get(1, 2)` or `Arcs.find(1, 2)`",
            ),
            ".." => error.help("scripts have no `..`: declare a `range` in the model, or count with `for (;;)`"),
            "“" | "”" | "‘" | "’" => error.help("this is a curly quote; type `\"` in its place"),
            "−" | "–" | "—" => error.help("this is a Unicode minus or dash; type `-` in its place"),
            _ => error,
        }
    }

    fn render(&self, tokens: Range<usize>, with_lines: bool) -> String {
        let mut text = String::new();
        for piece in &self.pieces[tokens] {
            text.extend(std::iter::repeat_n('\n', if with_lines { piece.token.breaks } else { 0 }));
            text.push(' ');
            text.extend(piece.before.iter().rev().copied().chain([&*piece.text, &piece.after]));
        }
        text
    }
}
