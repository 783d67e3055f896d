//! The statements of a script.

use super::lexer::Kind;
use super::{Parser, Result, Role};
use crate::source::Diagnostic;

impl Parser<'_> {
    pub(super) fn statement(&mut self) -> Result<()> {
        self.nested(|this| match this.token().text {
            "{" => this.block(),
            ";" => this.expect(";"),
            "if" => this.choice(),
            "for" | "while" | "do" => this.any_loop(),
            "switch" => this.switch(),
            "with" if this.ahead(1).text == "(" => this.with(),
            "function" => this.function_declaration(),
            "static" if this.ahead(1).text == "function" => {
                this.replace("");
                this.function_declaration()
            }
            "break" | "continue" | "return" => this.jump(),
            "try" if this.ahead(1).text == "{" => Err(Diagnostic::unsupported("`try` in a script", this.token().span)),
            "var" | "let" | "const" => this.simple().and_then(|()| this.end()),
            _ if this.role == Role::Main && this.functions == 0 => {
                let first = this.at;
                this.expression()?;
                this.wrap(first, "$last=(");
                this.end()
            }
            _ => this.simple().and_then(|()| this.end()),
        })
    }

    pub(super) fn block(&mut self) -> Result<()> {
        self.expect("{")?;
        while !self.eat("}") {
            self.statement()?;
        }
        Ok(())
    }

    /// A declaration or an expression.
    fn simple(&mut self) -> Result<()> {
        let modern = matches!(self.token().text, "let" | "const") && self.ahead(1).kind == Kind::Word;
        if self.token().text != "var" && !modern {
            return self.expression().map(drop);
        }
        self.at += 1;
        loop {
            self.variable(modern)?;
            if !self.eat(",") {
                return Ok(());
            }
        }
    }

    /// One variable of a declaration. A `modern` one ends with its braces.
    fn variable(&mut self, modern: bool) -> Result<()> {
        let name = self.name("the name of a variable")?;
        if !modern && self.functions == 0 {
            self.declared.push((name, false));
        }
        if self.eat("=") {
            self.assignment()?;
        }
        Ok(())
    }

    fn at_end(&self) -> bool {
        let token = self.token();
        token.breaks > 0 || token.kind == Kind::End || matches!(token.text, ";" | "}")
    }

    fn end(&mut self) -> Result<()> {
        if !self.at_end() {
            return Err(self.unexpected("`;`"));
        } else if !self.eat(";") {
            self.pieces[self.at - 1].after.push(';');
        }
        Ok(())
    }

    fn jump(&mut self) -> Result<()> {
        let keyword = self.token();
        self.at += 1;
        if keyword.text == "return" && self.functions == 0 {
            return Err(Diagnostic::error("script::syntax", "this `return` is not in a function").at(keyword.span));
        } else if keyword.text == "return" && !self.at_end() {
            self.expression()?;
        }
        self.end()
    }

    /// A keyword, and its condition in brackets.
    fn test(&mut self, keyword: &str) -> Result<()> {
        self.expect(keyword)?;
        self.expect("(")?;
        self.condition()?;
        self.expect(")")
    }

    fn choice(&mut self) -> Result<()> {
        loop {
            self.test("if")?;
            self.statement()?;
            if !self.eat("else") {
                return Ok(());
            } else if self.token().text != "if" {
                return self.statement();
            }
        }
    }

    fn with(&mut self) -> Result<()> {
        self.expect("with")?;
        self.expect("(")?;
        let object = self.expression()?;
        self.wrap(object.first, "$within(");
        self.expect(")")?;
        self.statement()
    }

    /// The engine places an interrupt at the last call before the top of a loop, so one is made on the loop's line.
    fn any_loop(&mut self) -> Result<()> {
        self.pieces[self.at].before.push("{$v(0);");
        match self.token().text {
            "for" => self.for_loop(),
            "do" => self.do_loop(),
            _ => self.test("while").and_then(|()| self.statement()),
        }?;
        self.pieces[self.at - 1].after.push('}');
        Ok(())
    }

    fn for_loop(&mut self) -> Result<()> {
        self.expect("for")?;
        self.expect("(")?;
        if self.token().text != ";" {
            self.simple()?;
        }
        if self.token().text == "in" {
            self.replace("of");
            let set = self.expression()?;
            self.wrap(set.first, "$each(");
        } else {
            self.expect(";")?;
            if self.token().text != ";" {
                self.condition()?;
            }
            self.expect(";")?;
            if self.token().text != ")" {
                self.expression()?;
            }
        }
        self.expect(")")?;
        self.statement()
    }

    fn do_loop(&mut self) -> Result<()> {
        self.expect("do")?;
        self.statement()?;
        self.test("while")?;
        self.end()
    }

    fn switch(&mut self) -> Result<()> {
        self.test("switch")?;
        self.expect("{")?;
        while !self.eat("}") {
            if self.eat("case") {
                self.condition()?;
                self.expect(":")?;
            } else if self.eat("default") {
                self.expect(":")?;
            } else {
                self.statement()?;
            }
        }
        Ok(())
    }

    fn function_declaration(&mut self) -> Result<()> {
        self.expect("function")?;
        let name = self.name("the name of a function")?;
        self.declared.extend((self.depth == 1).then_some((name, true)));
        self.function()
    }

    /// Parameters and a body.
    pub(super) fn function(&mut self) -> Result<()> {
        self.expect("(")?;
        self.list(")", |this| this.name("the name of a parameter").map(drop))?;
        self.functions += 1;
        self.block()?;
        self.functions -= 1;
        Ok(())
    }
}
