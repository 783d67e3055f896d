//! Matches the brackets of a data file and finds its statements. After an error it resumes at the next statement.

use super::token::{Rule, Token, Tokens, first_number, unexpected, unquote};
use super::tree::{Form, Mark, Source};
use super::{Argument, Link, LinkKind, Named, Statement};
use crate::data::Result;
use crate::opl::typed::Script;
use crate::source::{Context, Diagnostic, Diagnostics, Limit, Span};

/// Reads one text.
pub(super) struct Reader<'t, 'c> {
    cx: &'c Context,
    source: Source<'t>,
    tokens: Tokens<'t>,
    pub marks: Vec<Mark>,
    pub statements: Vec<Statement<'t>>,
    pub errors: Diagnostics,
}

/// A bracket that is open.
struct Open {
    token: Token,
    mark: usize,
    /// In a map: the number of keys, colons and values so far.
    parts: usize,
}

impl<'t, 'c> Reader<'t, 'c> {
    pub fn new(cx: &'c Context, source: Source<'t>) -> Self {
        let tokens = Tokens::new(source.text);
        Reader { cx, source, tokens, marks: Vec::new(), statements: Vec::new(), errors: Diagnostics::default() }
    }

    /// Reads every statement. With `last_may_be_open`, the last one needs no `;`.
    pub fn statements(&mut self, last_may_be_open: bool) {
        while self.tokens.peek(0).rule != Rule::EOI && !self.errors.is_full() {
            let before = self.tokens.taken;
            if let Err(error) = self.statement(last_may_be_open) {
                self.errors.push(error);
                if self.tokens.taken == before {
                    self.tokens.take();
                }
                while !self.at_statement() && self.tokens.take().rule != Rule::EOI {}
            }
        }
    }

    /// Reads a text that is one value.
    pub fn only_value(&mut self) -> Result<()> {
        self.value()?;
        self.expect(Rule::EOI, "nothing more").map(drop)
    }

    fn at_statement(&mut self) -> bool {
        let (first, second) = (self.tokens.peek(0), self.tokens.peek(1));
        match (first.rule, second.rule) {
            (Rule::prepare, _) | (Rule::word, Rule::equals) => true,
            (Rule::word, Rule::word) if self.tokens.peek(2).rule == Rule::open_paren => {
                self.text(first).ends_with("Connection")
            }
            (Rule::word, Rule::word) => self.is_direction(second) && self.tokens.peek(3).rule == Rule::open_paren,
            _ => false,
        }
    }

    fn is_direction(&self, token: Token) -> bool {
        token.rule == Rule::word && matches!(self.text(token), "from" | "to")
    }

    fn statement(&mut self, last_may_be_open: bool) -> Result<()> {
        if self.tokens.peek(0).rule == Rule::prepare {
            return self.prepare();
        }
        let name = self.name("the name of a datum")?;
        let next = self.tokens.peek(0);
        let statement = match next.rule {
            Rule::equals => {
                self.tokens.take();
                let mark = self.marks.len();
                self.value().map(|()| Statement::Item(name, mark)).inspect_err(|_| self.marks.truncate(mark))
            }
            Rule::word | Rule::open_paren => self.link(name).map(Statement::Link),
            _ if self.text(next) == "[" => {
                Err(self.unexpected(next, "`=`").help("give the whole array at once: `name = [...];`"))
            }
            _ => Err(self.unexpected(next, "`=`")),
        };
        self.statements.push(statement.clone().unwrap_or(Statement::Faulty(name)));
        statement?;
        self.invoke(name)?;
        match self.tokens.peek(0).rule {
            Rule::EOI if last_may_be_open => Ok(()),
            _ => self.end_of_statement(),
        }
    }

    fn end_of_statement(&mut self) -> Result<()> {
        let end = self.tokens.taken;
        let missing = self.tokens.peek(0).rule == Rule::EOI || self.at_statement();
        self.expect(Rule::semicolon, "`;`").map(drop).map_err(|error| match missing {
            true => error.label(self.source.span(end, end), "add `;` here").fix(self.source.span(end, end), ";"),
            false => error,
        })
    }

    /// Reads `invoke f`, if it follows the statement that gives this datum.
    fn invoke(&mut self, datum: Named<'t>) -> Result<()> {
        let next = self.tokens.peek(0);
        if self.text(next) == "invoke" {
            self.tokens.take();
            let function = self.name("the name of a function")?;
            self.statements.push(Statement::Invoke(datum, function.span));
        }
        Ok(())
    }

    /// Finds the script of `prepare { ... }`.
    fn prepare(&mut self) -> Result<()> {
        let (keyword, opener) = (self.tokens.take(), self.tokens.take());
        let mut depth = 1usize;
        let closer = loop {
            let token = self.tokens.take();
            match (token.rule, self.text(token)) {
                (Rule::EOI, _) => return Err(self.never_closed(keyword, token)),
                (_, "{") => depth += 1,
                (_, "}") if depth == 1 => break token,
                (_, "}") => depth -= 1,
                _ => {}
            }
        };
        if self.tokens.peek(0).rule == Rule::semicolon {
            self.tokens.take();
        }
        let (span, body) = (self.span(keyword), self.source.span(opener.end, closer.start));
        self.statements.push(Statement::Prepare(Script { span, body }));
        Ok(())
    }

    /// `XConnection name(...)`, `names from XRead(...)`, `name to XWrite(...)` or `XExecute(...)`.
    fn link(&mut self, first: Named<'t>) -> Result<Link<'t>> {
        let mut words = vec![first];
        while self.tokens.peek(0).rule == Rule::word {
            words.push(self.name("a name")?);
        }
        let (kind, function, names) = match words[..] {
            _ if self.tokens.peek(0).rule != Rule::open_paren => return Err(self.not_a_link(&words)),
            [function] => (LinkKind::Call, function, &[][..]),
            [function, _] if function.text.ends_with("Connection") => (LinkKind::Connection, function, &words[1..]),
            [ref names @ .., Named { text: "from", .. }, function] => (LinkKind::From, function, names),
            [ref names @ .., Named { text: "to", .. }, function] => (LinkKind::To, function, names),
            _ => return Err(self.not_a_link(&words)),
        };
        let arguments = self.arguments()?;
        // `DBRead(...)(field = column)` has a second list.
        let is_mapped = self.tokens.peek(0).rule == Rule::open_paren;
        while self.tokens.peek(0).rule == Rule::open_paren {
            while !matches!(self.tokens.take().rule, Rule::close_paren | Rule::EOI) {}
        }
        let span = first.span.to(self.source.span(self.tokens.taken, self.tokens.taken));
        Ok(Link { kind, function, names: names.to_vec(), arguments, is_mapped, span })
    }

    fn not_a_link(&self, words: &[Named<'t>]) -> Diagnostic {
        let error = Diagnostic::error("data::syntax", format!("expected `=` after `{}`", words[0].text));
        match words[0].text {
            "int" | "float" | "string" | "range" | "tuple" | "setof" | "dvar" | "boolean" => {
                error.help("types belong in the model; a data file has only `name = value;`")
            }
            _ => error,
        }
        .at(words.get(1).unwrap_or(&words[0]).span)
    }

    fn arguments(&mut self) -> Result<Vec<Argument<'t>>> {
        self.tokens.take();
        let mut arguments = Vec::new();
        loop {
            let token = self.tokens.peek(0);
            match token.rule {
                Rule::text => arguments.push(Argument::Text(self.string(token)?.into_owned())),
                Rule::word => arguments.push(Argument::Name(Named { text: self.text(token), span: self.span(token) })),
                Rule::numbers => arguments.push(Argument::Text(self.text(token).to_owned())),
                _ => return self.expect(Rule::close_paren, "a string, a name or `)`").map(|_| arguments),
            }
            self.tokens.take();
        }
    }

    /// Reads one value, without recursion.
    fn value(&mut self) -> Result<()> {
        let mut open: Vec<Open> = Vec::new();
        loop {
            let token = self.tokens.peek(0);
            let over = matches!(token.rule, Rule::semicolon | Rule::EOI);
            if let Some(last) = open.last().filter(|_| over || (token.rule == Rule::word && self.at_statement())) {
                return Err(self.never_closed(last.token, token));
            }
            match token.rule {
                Rule::numbers => self.numbers(token, open.last_mut())?,
                Rule::text => self.string(token).and_then(|_| self.mark(Form::Text, token, open.last_mut()))?,
                Rule::word | Rule::prepare => self.word(token, open.last_mut())?,
                Rule::open => self.open(token, &mut open)?,
                Rule::close => self.close(token, open.pop())?,
                Rule::colon if open.last().is_some_and(|last| self.is_map(last) && last.parts % 3 == 1) => {
                    open.last_mut().into_iter().for_each(|last| last.parts += 1);
                }
                Rule::colon if !open.is_empty() => {
                    return Err(self
                        .unexpected(token, "a value")
                        .help("entries by index are written `#[index: value]#`"));
                }
                _ => return Err(self.unexpected(token, "a value")),
            }
            self.tokens.take();
            if open.is_empty() {
                return Ok(());
            } else if self.marks.len().is_multiple_of(4096) {
                self.cx.deadline.check()?;
            }
        }
    }

    fn is_map(&self, open: &Open) -> bool {
        self.marks[open.mark].form == Form::Map
    }

    fn mark(&mut self, form: Form, token: Token, parent: Option<&mut Open>) -> Result<()> {
        if let Some(parent) = parent.filter(|parent| self.is_map(parent)) {
            if parent.parts % 3 == 1 {
                return Err(self.unexpected(token, "`:`"));
            }
            parent.parts += 1;
        }
        self.marks.push(Mark { form, start: token.start as u32, end: token.end as u32, inside: 0 });
        Ok(())
    }

    fn word(&mut self, token: Token, parent: Option<&mut Open>) -> Result<()> {
        if parent.is_none() && self.at_statement() {
            return Err(self.unexpected(token, "a value"));
        }
        let length = if token.rule == Rule::prepare { "prepare".len() } else { token.end - token.start };
        self.mark(Form::Word, Token { end: token.start + length, ..token }, parent)
    }

    /// A run is one mark, except where its numbers must be counted.
    fn numbers(&mut self, run: Token, mut parent: Option<&mut Open>) -> Result<()> {
        if parent.as_ref().is_some_and(|parent| !self.is_map(parent)) {
            return self.mark(Form::Numbers, run, parent);
        }
        let mut rest = run;
        while rest.start < rest.end {
            let first = first_number(self.text(rest));
            let number = Token { start: rest.start + first.start, end: rest.start + first.end, ..run };
            if parent.is_none() && rest.start > run.start {
                let help = "a list is written `[1 2 3]`, and a fraction with a decimal point";
                return Err(self.unexpected(number, "`;`").help(help));
            }
            self.mark(Form::Numbers, number, parent.as_deref_mut())?;
            rest.start = number.end;
        }
        Ok(())
    }

    fn open(&mut self, token: Token, open: &mut Vec<Open>) -> Result<()> {
        let depth = open.len() as u64 + 1;
        let within = self.cx.limits.check(Limit::Nesting, depth, || "the depth of these brackets".into());
        within.map_err(|error| error.at(self.span(token)))?;
        let form = match self.text(token) {
            "[" => Form::List,
            "<" => Form::Tuple,
            "{" if !self.source.json => Form::Set,
            _ => Form::Map,
        };
        self.mark(form, token, open.last_mut())?;
        open.push(Open { token, mark: self.marks.len() - 1, parts: 0 });
        Ok(())
    }

    fn close(&mut self, token: Token, open: Option<Open>) -> Result<()> {
        let Some(open) = open else { return Err(self.unexpected(token, "a value")) };
        let closer = closer(self.text(open.token));
        if self.text(token) != closer {
            return Err(self.unexpected(token, &format!("`{closer}`")).label(self.span(open.token), "to close this"));
        } else if open.parts % 3 != 0 {
            return Err(self.unexpected(token, if open.parts % 3 == 1 { "`:`" } else { "a value" }));
        }
        let inside = (self.marks.len() - open.mark - 1) as u32;
        self.marks[open.mark] = Mark { end: token.end as u32, inside, ..self.marks[open.mark] };
        Ok(())
    }

    fn never_closed(&self, open: Token, found: Token) -> Diagnostic {
        let error = self.unexpected(found, &format!("`{}`", closer(self.text(open))));
        let error = error.label(self.span(open), "this is never closed");
        match (found.rule, self.text(open)) {
            (Rule::semicolon, "[") => error.help("each row has brackets of its own, as in `[[1 2] [3 4]]`"),
            _ => error,
        }
    }

    fn string(&self, token: Token) -> Result<std::borrow::Cow<'t, str>> {
        unquote(self.text(token), self.source.json).map_err(|error| error.at(self.span(token)))
    }

    fn name(&mut self, expected: &str) -> Result<Named<'t>> {
        self.expect(Rule::word, expected).map(|token| Named { text: self.text(token), span: self.span(token) })
    }

    fn expect(&mut self, rule: Rule, expected: &str) -> Result<Token> {
        let token = self.tokens.peek(0);
        if token.rule == rule { Ok(self.tokens.take()) } else { Err(self.unexpected(token, expected)) }
    }

    fn unexpected(&self, token: Token, expected: &str) -> Diagnostic {
        let end = match token.rule {
            Rule::numbers => token.start + first_number(self.text(token)).end,
            Rule::open_comment => token.start + 2,
            _ => token.end,
        };
        unexpected(token.rule, self.text(token), expected).at(self.span(Token { end, ..token }))
    }

    fn text(&self, token: Token) -> &'t str {
        &self.source.text[token.start..token.end]
    }

    fn span(&self, token: Token) -> Span {
        self.source.span(token.start, token.end)
    }
}

fn closer(opener: &str) -> &'static str {
    match opener {
        "[" => "]",
        "<" => ">",
        "#[" => "]#",
        "#<" => ">#",
        _ => "}",
    }
}
