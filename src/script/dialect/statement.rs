//! The statements of a script.

use super::lexer::Kind;
use super::outline::{Effect, Loop, RegionKind};
use super::{Parser, Result};
use crate::source::Diagnostic;

impl Parser<'_> {
    pub(super) fn statement(&mut self) -> Result<()> {
        self.nested(|this| match this.token().text {
            "{" => this.block(),
            ";" => this.expect(";"),
            "if" => this.region(RegionKind::If, |this, _| this.choice()),
            "for" | "while" | "do" => this.region(RegionKind::Loop, Self::any_loop),
            "switch" => this.region(RegionKind::Switch, |this, _| this.switch()),
            "with" if this.ahead(1).text == "(" => this.with(),
            "function" => this.function_declaration(),
            "static" if this.ahead(1).text == "function" => {
                this.replace("");
                this.function_declaration()
            }
            "break" | "continue" | "return" => this.jump(),
            "try" if this.ahead(1).text == "{" => Err(Diagnostic::unsupported("`try` in a script", this.token().span)),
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
            return self.actions();
        }
        self.at += 1;
        loop {
            self.phrase(|this| this.variable(modern))?;
            if !self.eat(",") {
                return Ok(());
            }
        }
    }

    /// One variable of a declaration. A `modern` one ends with its braces.
    fn variable(&mut self, modern: bool) -> Result<()> {
        let (at, name) = (self.at, self.name("the name of a variable")?);
        if !modern {
            self.outline.declare(name);
            self.declared.extend((!self.in_function()).then_some((name, false)));
        }
        if self.eat("=") {
            self.stored_value(at)?;
            self.note_write(at..at + 1);
        }
        Ok(())
    }

    fn in_function(&self) -> bool {
        self.outline.enclosing(&[RegionKind::Function]).is_some()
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
        if keyword.text == "return" && !self.in_function() {
            return Err(Diagnostic::error("script::syntax", "this `return` is not in a function").at(keyword.span));
        } else if keyword.text == "return" && !self.at_end() {
            self.phrase(|this| this.expression().map(|value| this.outline.share(value.first)))?;
        }
        let effect = match keyword.text {
            "return" => Effect::Leaves(self.outline.enclosing(&[RegionKind::Function])),
            "break" => Effect::Leaves(self.outline.enclosing(&[RegionKind::Loop, RegionKind::Switch])),
            _ => Effect::Skips(self.outline.enclosing(&[RegionKind::Loop])),
        };
        self.phrase(|this| this.outline.effect(effect));
        self.end()
    }

    /// A keyword, and its condition in brackets. Returns the position of the `(`.
    fn test(&mut self, keyword: &str) -> Result<usize> {
        self.expect(keyword)?;
        let opener = self.at;
        self.expect("(")?;
        self.condition()?;
        self.expect(")").map(|()| opener)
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
        self.outline.incomplete = true;
        self.expect("with")?;
        self.expect("(")?;
        let object = self.expression()?;
        self.wrap(object.first, "$within(");
        self.expect(")")?;
        self.statement()
    }

    fn any_loop(&mut self, region: usize) -> Result<()> {
        let (first, keyword) = (self.at, self.token().text);
        if keyword == "for" {
            self.at += 1;
            self.expect("(")?;
            if self.token().text != ";" {
                self.simple()?;
            }
            if self.token().text == "in" {
                return self.loop_over_set(first + 2);
            }
        }
        let repeated = self.outline.phrases.len();
        let opener = match keyword {
            "for" => self.rest_of_for()?,
            "do" => self.do_loop()?,
            _ => self.test("while").and_then(|opener| self.statement().map(|()| opener))?,
        };
        let phrases = repeated..self.outline.phrases.len();
        self.outline.loops.push(Loop { region, tokens: first..self.at, opener, phrases });
        Ok(())
    }

    /// What follows the variable of a `for`-`in`, whose declaration starts at `first`.
    fn loop_over_set(&mut self, first: usize) -> Result<()> {
        let declares = matches!(self.pieces[first].token.text, "var" | "let" | "const") && self.at > first + 1;
        let target = first + usize::from(declares)..self.at;
        self.replace("of");
        self.deciding(|this| -> Result<()> {
            let set = this.expression()?;
            this.wrap(set.first, "$each(");
            this.outline.share(set.first);
            this.outline.shared.insert(this.pieces[target.start].token.text);
            this.note_write(target);
            Ok(())
        })?;
        self.expect(")").and_then(|()| self.statement())
    }

    /// What follows the first part of a `for`. Returns the position of the `;` before its condition.
    fn rest_of_for(&mut self) -> Result<usize> {
        let opener = self.at;
        self.expect(";")?;
        if self.token().text != ";" {
            self.condition()?;
        }
        self.expect(";")?;
        if self.token().text != ")" {
            self.actions()?;
        }
        self.expect(")")?;
        self.statement().map(|()| opener)
    }

    fn do_loop(&mut self) -> Result<usize> {
        self.expect("do")?;
        self.statement()?;
        let opener = self.test("while")?;
        self.end().map(|()| opener)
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
        self.outline.functions.insert(name);
        self.outline.note_definition(name);
        self.function()
    }

    /// Parameters and a body.
    pub(super) fn function(&mut self) -> Result<()> {
        self.region(RegionKind::Function, |this, _| {
            this.expect("(")?;
            this.list(")", |this| this.name("the name of a parameter").map(|name| this.outline.declare(name)))?;
            this.block()
        })
    }
}
