//! The expressions of a script.

use super::lexer::{Kind, modern_string};
use super::{Parser, Result};
use crate::source::Diagnostic;

/// An expression that has just been passed.
#[derive(Clone, Copy)]
pub(super) struct Operand {
    /// The position of its first token.
    pub first: usize,
    /// Its value cannot be an object of the model.
    plain: bool,
}

/// Loosest first.
const LEVELS: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!=", "===", "!=="],
    &["<", "<=", ">", ">="],
    &["<<", ">>", ">>>"],
    &["+", "-"],
    &["*", "/", "%"],
];

const UPDATES: [&str; 11] = ["+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=", ">>>="];

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Result<Operand> {
        let mut operand = self.assignment()?;
        while self.eat(",") {
            operand.plain = self.assignment()?.plain;
        }
        Ok(operand)
    }

    pub(super) fn condition(&mut self) -> Result<()> {
        self.expression().map(|operand| self.take_value(operand))
    }

    /// Makes a decision variable stand for its value where JavaScript would not ask for it.
    fn take_value(&mut self, operand: Operand) {
        if !operand.plain {
            self.wrap(operand.first, "$v((");
            self.pieces[self.at - 1].after.push(')');
        }
    }

    pub(super) fn assignment(&mut self) -> Result<Operand> {
        self.nested(|this| {
            let effects = this.effects;
            let left = this.binary(0)?;
            let target = left.first..this.at;
            match this.token().text {
                "?" => {
                    this.take_value(left);
                    this.at += 1;
                    this.assignment()?;
                    this.expect(":")?;
                    this.assignment()?;
                    return Ok(Operand { plain: false, ..left });
                }
                // The target is written twice, which is safe only if reading it changes nothing.
                "+=" if this.effects == effects => {
                    this.replace(format!("=$add({},", this.render(target, false)));
                    this.assignment()?;
                    this.pieces[this.at - 1].after.push(')');
                }
                operator if operator == "=" || UPDATES.contains(&operator) => {
                    this.at += 1;
                    this.assignment()?;
                }
                _ => return Ok(left),
            }
            this.effects += 1;
            Ok(Operand { plain: false, ..left })
        })
    }

    fn binary(&mut self, loosest: usize) -> Result<Operand> {
        let (mut left, mut compared) = (self.unary()?, false);
        loop {
            let operator = self.token().text;
            let level = LEVELS.iter().position(|level| level.contains(&operator));
            let Some(level) = level.filter(|&level| level >= loosest) else { return Ok(left) };
            let compares = matches!(operator, "<" | "<=" | ">" | ">=");
            if std::mem::replace(&mut compared, compares) && compares {
                let message =
                    "this compares the truth of the comparison before it: `a <= x <= b` is `(a <= x) <= b` in a script";
                let warning = Diagnostic::warning("script::compares_truth", message).at(self.token().span);
                self.cx.warn(warning.help("write `a <= x && x <= b`"));
            }
            let by_value = matches!(operator, "&&" | "||" | "===" | "!==");
            let helper = match operator {
                "+" => Some("$add("),
                "==" => Some("$eq("),
                "!=" => Some("!$eq("),
                _ => None,
            };
            if by_value {
                self.take_value(left);
            }
            self.replace(helper.map_or(operator, |_| ","));
            let right = self.binary(level + 1)?;
            if by_value {
                self.take_value(right);
            } else if let Some(helper) = helper {
                self.wrap(left.first, helper);
            }
            left.plain = true;
        }
    }

    fn unary(&mut self) -> Result<Operand> {
        let (first, operator) = (self.at, self.token().text);
        if matches!(operator, "!" | "-" | "+" | "~" | "++" | "--" | "typeof" | "void" | "delete") {
            self.at += 1;
            let operand = self.nested(Self::unary)?;
            if operator == "!" {
                self.take_value(operand);
            } else if operator == "typeof" {
                self.pieces[first].text = "".into();
                self.wrap(first, "$type(");
            } else if matches!(operator, "++" | "--" | "delete") {
                self.effects += 1;
            }
            return Ok(Operand { first, plain: true });
        }
        self.postfix(true)?;
        let stepped = self.token().breaks == 0 && (self.eat("++") || self.eat("--"));
        if stepped {
            self.effects += 1;
        }
        Ok(Operand { first, plain: stepped })
    }

    /// An operand with its members, indices and, unless it follows `new`, calls.
    fn postfix(&mut self, calls: bool) -> Result<()> {
        let first = self.at;
        self.primary()?;
        loop {
            match self.token().text {
                "." => self.member(first, calls)?,
                "[" => {
                    self.at += 1;
                    self.assignment()?;
                    if self.token().text == "," {
                        return Err(self
                            .unexpected("`]`")
                            .help("in a script each index has its own brackets: `a[i][j]`"));
                    }
                    self.expect("]")?;
                }
                "(" if calls => {
                    self.at += 1;
                    self.arguments()?;
                }
                _ => return Ok(()),
            }
        }
    }

    fn member(&mut self, first: usize, calls: bool) -> Result<()> {
        let name = self.ahead(1);
        if name.kind != Kind::Word {
            self.at += 1;
            return Err(self.unexpected("a name"));
        }
        let of_math = self.at == first + 1 && self.pieces[first].token.text == "Math";
        if !calls || of_math || self.ahead(2).text != "(" {
            self.at += 2;
            return Ok(());
        }
        self.replace(",");
        self.replace(format!("'{}'", name.text));
        self.replace(",");
        self.pieces[first].before.push("$call(");
        self.arguments()
    }

    /// What follows the `(` of a call.
    fn arguments(&mut self) -> Result<()> {
        self.effects += 1;
        self.list(")", |this| this.assignment().map(drop))
    }

    fn primary(&mut self) -> Result<()> {
        let token = self.token();
        if token.kind == Kind::Number {
            self.at += 1;
        } else if token.kind == Kind::String {
            self.replace(modern_string(token.text));
        } else if self.eat("(") {
            self.expression()?;
            self.expect(")")?;
        } else if self.eat("[") {
            self.list("]", |this| this.assignment().map(drop))?;
        } else if self.eat("{") {
            self.list("}", Self::property)?;
        } else if self.eat("function") {
            self.function()?;
        } else if self.eat("new") {
            self.nested(|this| this.postfix(false))?;
            if self.eat("(") {
                self.arguments()?;
            } else {
                self.effects += 1;
            }
        } else {
            self.name("an expression")?;
        }
        Ok(())
    }

    fn property(&mut self) -> Result<()> {
        if matches!(self.token().kind, Kind::Symbol | Kind::End) {
            return Err(self.unexpected("a name"));
        }
        self.at += 1;
        self.expect(":")?;
        self.assignment().map(drop)
    }
}
