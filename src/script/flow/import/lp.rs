//! Reads the LP format of CPLEX.

use super::{Program, beyond_linear, expected, number};
use crate::source::{Diagnostic, SourceFile};

type Result<T> = std::result::Result<T, Diagnostic>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Section {
    Objective { maximises: bool },
    Rows,
    Bounds,
    Integers { binary: bool },
    Other,
    End,
}

/// The section that a line opens, and the length of its heading.
fn heading(line: &str) -> Option<(Section, usize)> {
    const HEADINGS: [(&str, Section); 8] = [
        ("minimize|minimise|minimum|min", Section::Objective { maximises: false }),
        ("maximize|maximise|maximum|max", Section::Objective { maximises: true }),
        ("subject to|such that|s.t.|st.|st|lazy constraints", Section::Rows),
        ("bounds|bound", Section::Bounds),
        ("generals|general|gen|integers", Section::Integers { binary: false }),
        ("binaries|binary|bin", Section::Integers { binary: true }),
        ("semi-continuous|semis|semi|sos|pwl|user cuts|general constraints", Section::Other),
        ("end", Section::End),
    ];
    let opens = |word: &&str| {
        let rest = line.get(..word.len()).filter(|start| start.eq_ignore_ascii_case(word)).map(|_| &line[word.len()..]);
        rest.is_some_and(|rest| {
            rest.is_empty() || (rest.starts_with([' ', '\t']) && !rest.trim().starts_with([':', '<', '>', '=']))
        })
    };
    let all = HEADINGS
        .iter()
        .flat_map(|&(words, section)| words.split('|').filter(opens).map(move |word| (section, word.len())));
    all.max_by_key(|(_, length)| *length)
}

fn split<'t>(mut line: &'t str, tokens: &mut Vec<&'t str>) {
    while let Some(first) = line.trim_start().chars().next() {
        line = line.trim_start();
        let is_in_number = |&(at, c): &(usize, char)| {
            let exponent = |at: usize| {
                line[at..].starts_with(['e', 'E'])
                    && line[at + 1..].trim_start_matches(['+', '-']).starts_with(|c: char| c.is_ascii_digit())
            };
            c.is_ascii_digit() || c == '.' || exponent(at) || ("+-".contains(c) && exponent(at - 1))
        };
        let length = match first {
            '<' | '>' | '=' => line.find(|c| !"<>=".contains(c)),
            '-' if line.starts_with("->") => Some(2),
            '+' | '-' | ':' | '[' | ']' | '^' | '*' => Some(1),
            '0'..='9' | '.' => line.char_indices().find(|it| !is_in_number(it)).map(|(at, _)| at),
            _ => line.find(|c: char| c.is_whitespace() || "+-<>=:[]^*".contains(c)),
        };
        let token;
        (token, line) = line.split_at(length.unwrap_or(line.len()));
        tokens.push(token);
    }
}

pub(super) fn read(file: &SourceFile) -> Result<Program> {
    let mut sections: Vec<(Section, &str, Vec<&str>)> = Vec::new();
    for line in file.text.lines() {
        let mut line = line.split('\\').next().unwrap_or(line).trim();
        if let Some((section, length)) = heading(line) {
            sections.push((section, &line[..length], Vec::new()));
            line = &line[length..];
        }
        match sections.last_mut() {
            Some((.., tokens)) => split(line, tokens),
            None if line.is_empty() => {}
            None => return Err(expected(file, line, "`Minimize` or `Maximize`")),
        }
    }
    let mut program = Program::default();
    for (section, heading, tokens) in &sections {
        let mut reader = Reader { file, program: &mut program, tokens, last: heading };
        while !reader.tokens.is_empty() && *section != Section::End {
            match section {
                Section::Objective { .. } => reader.objective()?,
                Section::Rows => reader.row()?,
                Section::Bounds => reader.bound()?,
                Section::Integers { binary } => reader.integer(*binary)?,
                Section::Other | Section::End => return Err(beyond_linear(file, heading)),
            }
        }
        program.maximises |= *section == Section::Objective { maximises: true };
    }
    match sections.last() {
        Some((Section::End, ..)) => Ok(program),
        _ => Err(expected(file, &file.text[file.text.len()..], "`End`: the file is cut short")),
    }
}

struct Reader<'t, 'p> {
    file: &'t SourceFile,
    program: &'p mut Program,
    tokens: &'p [&'t str],
    last: &'t str,
}

impl<'t> Reader<'t, '_> {
    fn peek(&self) -> &'t str {
        self.tokens.first().copied().unwrap_or_default()
    }

    fn take(&mut self) -> &'t str {
        self.last = self.tokens.split_off_first().copied().unwrap_or(self.last);
        self.last
    }

    fn expected(&self, wanted: &str) -> Diagnostic {
        match self.tokens.first() {
            Some(&token @ ("[" | "->" | "^" | "*")) => beyond_linear(self.file, token),
            next => expected(self.file, next.unwrap_or(&self.last), wanted),
        }
    }

    fn is_name(&self) -> bool {
        number(self.peek()).is_none() && self.peek().starts_with(|c| !"+-<>=:[]^*".contains(c))
    }

    fn column(&mut self) -> Result<usize> {
        let name = if self.is_name() { self.take() } else { return Err(self.expected("the name of a column")) };
        Ok(self.program.column(name))
    }

    fn sign(&mut self) -> f64 {
        let mut sign = 1.0;
        while matches!(self.peek(), "+" | "-") {
            sign *= if self.take() == "-" { -1.0 } else { 1.0 };
        }
        sign
    }

    fn number(&mut self) -> Result<f64> {
        let value = self.sign() * number(self.peek()).ok_or_else(|| self.expected("a number"))?;
        self.take();
        Ok(value)
    }

    /// Which ends a relation gives to what stands before it.
    fn relation(&mut self) -> Result<[bool; 2]> {
        let ends = [!self.peek().contains('<'), !self.peek().contains('>')];
        if !self.peek().starts_with(['<', '>', '=']) || ends == [false; 2] {
            return Err(self.expected("`<=`, `>=` or `=`"));
        }
        self.take();
        Ok(ends)
    }

    /// The terms after an optional name, and their constant.
    fn sum(&mut self) -> Result<(Vec<(usize, f64)>, f64)> {
        if self.tokens.get(1) == Some(&":") {
            self.tokens = &self.tokens[2..];
        }
        let (mut terms, mut constant, mut is_first) = (Vec::new(), 0.0, true);
        while matches!(self.peek(), "+" | "-")
            || (is_first && !self.tokens.is_empty() && !self.peek().starts_with(['<', '>', '=']))
        {
            let sign = self.sign();
            let factor = if self.is_name() { sign } else { sign * self.number()? };
            if self.is_name() {
                terms.push((self.column()?, factor))
            } else {
                constant += factor
            }
            is_first = false;
        }
        Ok((terms, constant))
    }

    fn objective(&mut self) -> Result<()> {
        let (terms, constant) = self.sum()?;
        self.program.offset = constant;
        terms.into_iter().for_each(|(column, cost)| self.program.columns[column].cost += cost);
        if self.tokens.is_empty() { Ok(()) } else { Err(self.expected("`+`, `-` or `Subject To`")) }
    }

    fn row(&mut self) -> Result<()> {
        let ((terms, constant), ends, side) = (self.sum()?, self.relation()?, self.number()?);
        let row = self.program.rows.len();
        let end = |given, none| if given { side - constant } else { none };
        self.program.rows.push([end(ends[0], f64::NEG_INFINITY), end(ends[1], f64::INFINITY)]);
        terms
            .into_iter()
            .for_each(|(column, weight)| *self.program.entries.entry((row, column)).or_default() += weight);
        Ok(())
    }

    fn bound(&mut self) -> Result<()> {
        let mut given = Vec::new();
        if !self.is_name() {
            let (value, [lower, upper]) = (self.number()?, self.relation()?);
            given.push(([upper, lower], value));
        }
        let column = self.column()?;
        if self.peek().eq_ignore_ascii_case("free") {
            self.take();
            given.extend([([true, false], f64::NEG_INFINITY), ([false, true], f64::INFINITY)]);
        } else if given.is_empty() || self.peek().starts_with(['<', '>', '=']) {
            given.push((self.relation()?, self.number()?));
        }
        for (ends, value) in given {
            (0..2).filter(|&side| ends[side]).for_each(|side| self.program.columns[column].bounds[side] = value);
        }
        Ok(())
    }

    fn integer(&mut self, binary: bool) -> Result<()> {
        let column = self.column()?;
        let column = &mut self.program.columns[column];
        column.integer = true;
        if binary {
            column.bounds = [column.bounds[0].max(0.0), column.bounds[1].min(1.0)];
        }
        Ok(())
    }
}
