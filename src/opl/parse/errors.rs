//! Says, in OPL's words, what is wrong with text that the grammar does not take.

use pest::Parser;
use pest::error::{Error, ErrorVariant, InputLocation};

use super::lexer::{Kind, Lexer, Token};
use super::{Builder, Grammar, Pair, Rule, too_deep};
use crate::source::{Diagnostic, Span, closest};

/// The words that today's OPL reserves.
pub(crate) const RESERVED: [&str; 53] = [
    "all",
    "and",
    "assert",
    "boolean",
    "constraint",
    "constraints",
    "CP",
    "CPLEX",
    "dexpr",
    "diff",
    "div",
    "dvar",
    "else",
    "execute",
    "false",
    "float",
    "forall",
    "if",
    "in",
    "include",
    "infinity",
    "int",
    "inter",
    "key",
    "main",
    "max",
    "maximize",
    "maxint",
    "min",
    "minimize",
    "mod",
    "or",
    "ordered",
    "piecewise",
    "prod",
    "pwlFunction",
    "range",
    "reversed",
    "setof",
    "sorted",
    "stepFunction",
    "stepwise",
    "string",
    "struct",
    "subject",
    "sum",
    "symdiff",
    "to",
    "true",
    "tuple",
    "union",
    "using",
    "with",
];

const TOKENS: [(Rule, &str); 12] = [
    (Rule::want_semicolon, "`;`"),
    (Rule::want_comma, "`,`"),
    (Rule::want_colon, "`:`"),
    (Rule::want_open_paren, "`(`"),
    (Rule::want_close_paren, "`)`"),
    (Rule::want_open_brace, "`{`"),
    (Rule::script_body, "`{`"),
    (Rule::block, "`{`"),
    (Rule::want_close_brace, "`}`"),
    (Rule::want_close_bracket, "`]`"),
    (Rule::want_close_angle, "`>`"),
    (Rule::kw_to, "`to`"),
];

impl Builder<'_> {
    /// Reports a skipped item or statement, by parsing it again as `rule`.
    pub(super) fn broken(&mut self, pair: &Pair, rule: Rule) {
        let span = self.span(pair);
        if self.errors.is_full() || self.piece.is_some() {
            return;
        }
        let rest = &self.text[span.start as usize..];
        match Grammar::parse(rule, rest) {
            Err(_) if rule == Rule::item && is_constraint(pair.as_str()) => self.errors.push(
                Diagnostic::error("syntax::misplaced", "this constraint stands among the declarations")
                    .at(span)
                    .help("put it inside `subject to { ... }`, or look for a `}` that closes that block too early"),
            ),
            Err(error) => self.report(&error, span),
            // Only the guard on the stack makes a parse fail that succeeds when it starts less deep.
            Ok(_) => self.errors.push(too_deep(self.cx, span)),
        }
    }

    /// Reports the failure of a parse that began at the start of `region`.
    pub(super) fn report(&mut self, error: &Error<Rule>, region: Span) {
        let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
        let start = region.start as usize;
        let ErrorVariant::ParsingError { positives, .. } = &error.variant else {
            return self.errors.push(too_deep(self.cx, self.file.span(start + offset, start + offset)));
        };
        if !self.lexical.iter().any(|bad| (region.start..=region.end).contains(&bad.start)) {
            self.errors.push(self.describe(start, start + offset, positives));
        }
    }

    fn describe(&self, start: usize, at: usize, wanted: &[Rule]) -> Diagnostic {
        let before: Vec<Token> = Lexer::new(self.text, start).take_while(|token| token.start < at).collect();
        let found = Lexer::new(self.text, at).next();
        let end = before.last().map_or(at, Token::end);
        let span = found.map_or(self.file.span(end, end), |token| self.file.span(token.start, token.end()));
        let shown = match found {
            None => "the end of the text".into(),
            Some(token) if token.kind == Kind::String => "a string".into(),
            Some(token) => format!("`{}`", token.text),
        };
        let mut error =
            Diagnostic::error("syntax::unexpected", format!("expected {}, found {shown}", expectation(wanted)))
                .at(span);
        let words: Vec<&str> = before.iter().map(|token| token.text).collect();
        let on_a_new_line = found.is_none() || self.file.line(end as u32) < self.file.line(span.start);
        let found = found.map_or("", |token| token.text);
        if let Some(help) = hint(&words, found, wanted) {
            error = error.help(help);
            if let Some((first, word)) = before.first().zip(misspelt_keyword(&words)) {
                error = error.fix(self.file.span(first.start, first.end()), word);
            } else if matches!(found, "and" | "or") {
                error = error.fix(span, if found == "and" { "&&" } else { "||" });
            } else if found == "*" && words.last() == Some(&"*") {
                error = error.fix(self.file.span(end - 1, span.end as usize), "^");
            }
        } else if let Some(last) = before.last()
            && wanted.contains(&Rule::want_semicolon)
            && (on_a_new_line || found == "}")
        {
            let line = self.file.line(last.start as u32);
            error = error
                .label(self.file.span(last.start, last.end()), "a `;` is missing after this")
                .help(format!("add `;` after `{}` on line {line}", last.text))
                .fix(self.file.span(end, end), ";");
        } else if let Some(open) = innermost_open(&before).filter(|_| wanted.iter().any(is_closer)) {
            error = error.label(self.file.span(open.start, open.end()), "opened here");
            let closer = ["()", "[]", "{}"].into_iter().find_map(|pair| pair.strip_prefix(open.text));
            if let Some(closer) = closer.filter(|_| on_a_new_line || matches!(found, ";" | ")" | "]" | "}")) {
                error = error.fix(self.file.span(end, end), closer);
            }
        }
        error
    }

    /// The error for a `;` that the dialect of 1999 may leave out and today's may not. `at` is the next token.
    pub(super) fn missing_semicolon(&mut self, start: Span, at: &Pair) {
        if self.modern {
            let error = self.describe(start.start as usize, at.as_span().start(), &[Rule::want_semicolon]);
            self.errors.push(error);
        }
    }
}

fn is_constraint(text: &str) -> bool {
    let relates = |token: Token| matches!(token.text, "<=" | ">=" | "==" | "!=" | "forall");
    text.ends_with([';', '}']) && Lexer::new(text, 0).any(relates) && Grammar::parse(Rule::statement, text).is_ok()
}

fn is_closer(rule: &Rule) -> bool {
    matches!(rule, Rule::want_close_paren | Rule::want_close_bracket | Rule::want_close_brace)
}

fn innermost_open<'a>(tokens: &[Token<'a>]) -> Option<Token<'a>> {
    let mut open = Vec::new();
    for token in tokens {
        match token.text {
            "(" | "[" | "{" => open.push(*token),
            ")" | "]" | "}" => drop(open.pop()),
            _ => {}
        }
    }
    open.pop()
}

fn expectation(wanted: &[Rule]) -> String {
    let any = |rules: &[Rule]| rules.iter().any(|rule| wanted.contains(rule));
    let mut options: Vec<&str> = TOKENS.iter().filter(|(rule, _)| wanted.contains(rule)).map(|token| token.1).collect();
    if any(&[Rule::declaration, Rule::using]) {
        return "a declaration, an objective or `subject to`".into();
    } else if any(&[Rule::statement]) {
        return "a constraint".into();
    } else if any(&[Rule::field]) {
        options.insert(0, "a field, such as `int weight;`,");
    } else if any(&[Rule::generators, Rule::generator]) {
        options.insert(0, "an iterator, such as `i in S`");
    } else if any(&[Rule::scalar_type, Rule::base_type, Rule::set_type]) && !any(&[Rule::range]) {
        options.insert(0, if any(&[Rule::source]) { "a type" } else { "a name or a type" });
    } else if any(&[Rule::number, Rule::expr, Rule::source, Rule::component]) {
        options.insert(0, "an expression");
    } else if any(&[Rule::name]) {
        options.insert(0, "a name");
    } else if any(&[Rule::equals]) {
        options.insert(0, "`=`");
    } else if any(&[Rule::kw_in]) {
        options.insert(0, "`in`");
    } else if any(&[Rule::kw_then]) {
        options.insert(0, "`then`");
    } else if any(&[Rule::string]) {
        options.insert(0, "a file name in double quotes");
    }
    match options.as_slice() {
        [] if any(&[Rule::operator]) => "an operator".into(),
        [] => "nothing more".into(),
        [only] => (*only).into(),
        [first @ .., last] => format!("{} or {last}", first.join(", ")),
    }
}

/// The keyword that the first of the tokens before an error was meant to be.
fn misspelt_keyword(before: &[&str]) -> Option<&'static str> {
    closest(before.first().filter(|word| word.len() > 3 && !RESERVED.contains(word) && before.len() < 4)?, RESERVED)
}

/// The likely fix, from the tokens of the item or statement up to the error.
fn hint(before: &[&str], found: &str, wanted: &[Rule]) -> Option<String> {
    let is_word = |text: &str| text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_');
    let recent = |word| before.iter().rev().take(12).any(|token| *token == word);
    let wants = |rule| wanted.contains(&rule);
    let last = before.last().copied().unwrap_or_default();
    if let Some((first, word)) = before.first().zip(misspelt_keyword(before)) {
        return Some(format!("did you mean `{word}` for `{first}`?"));
    }
    let fixed = match found {
        _ if matches!(before, ["param" | "set", ..] | ["s", ".", "t", ..]) => {
            "this looks like AMPL, and oplz reads OPL"
        }
        _ if before.windows(2).chain([&[last, found][..]]).any(|pair| matches!(pair, ["for", "all" | "each"])) => {
            "write `forall` as one word"
        }
        ":" if matches!(before, ["minimize" | "maximize", _]) => {
            "an objective takes no name; to name its value, declare `dexpr float total = ...;` and optimise that"
        }
        ";" if before.windows(2).any(|pair| matches!(pair, ["=>" | "||" | "&&", "{"])) => {
            "only `forall` and `if` take a block; join the constraints with `&&`, as in `c => (a && b)`"
        }
        "(" | "[" | "{" if wants(Rule::generators) || wants(Rule::generator) => {
            "the fields of a tuple stand in angle brackets, as in `<i, j> in Arcs`"
        }
        "#" => "comments start with `//`, or stand between `/*` and `*/`",
        "and" => "write `&&` between two conditions",
        "or" | "|" if wants(Rule::operator) && !recent("{") => "write `||` between two conditions",
        "*" if last == "*" => "write a power with `^`",
        "+" if wants(Rule::number) || wants(Rule::expr) => "OPL has no unary `+`: leave it out",
        "if" | "forall" if !before.is_empty() && !wants(Rule::operator) => {
            "`forall` and `if` are statements; inside an expression write `and(i in S) c`, `c => d` or `c ? a : b`"
        }
        "}" if before.is_empty() => "this `}` closes nothing",
        "," if wants(Rule::equals) => "declare one name at a time",
        "dvar" | "dexpr" | "int" | "float" | "range" | "minimize" | "maximize" if wants(Rule::statement) => {
            "declarations and the objective go before `subject to`; is a `}` missing above?"
        }
        _ if last == "=" && before.contains(&"(") && matches!(found, "=" | ">") => "write `<=`, `>=` or `==`",
        _ if (recent("max") || recent("min")) && !recent("in") && before.contains(&"(") => {
            "`min` and `max` run over a set, as in `max(i in S) a[i]`; for a list of values write `minl` or `maxl`"
        }
        _ if RESERVED.contains(&found) && !wants(Rule::operator) && !before.is_empty() => {
            return Some(format!("`{found}` is a reserved word, and cannot be a name"));
        }
        _ if matches!(last, "min" | "max" | "sum" | "prod" | "all") => {
            return Some(format!("`{last}` is a reserved word, used as in `{last}(i in S) a[i]`"));
        }
        _ if last.starts_with(|c: char| c.is_ascii_digit()) && is_word(found) && found.len() < 3 => {
            "a product needs its `*`, as in `2 * x`"
        }
        _ => return None,
    };
    Some(fixed.into())
}
