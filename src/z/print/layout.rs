//! Line breaking, after Wadler's "A prettier printer": a group stays on one line if it fits.

use super::Markup;

/// Characters on a line, as a reader sees them. LaTeX's article takes a little more.
const WIDTH: usize = 76;

/// The width of something that cannot stay on one line.
const TOO_WIDE: usize = 1 << 20;

/// Text with places where it may break.
#[derive(PartialEq)]
pub(super) struct Doc {
    kind: Kind,
    /// On one line.
    width: usize,
}

#[derive(PartialEq)]
enum Kind {
    Text(String),
    /// A space, or a new line if its group does not fit.
    Line,
    /// A space, or a new line if what follows it does not fit.
    Soft,
    /// A new line in any case.
    Hard,
    /// Nothing, but the groups that start later on this line break one step further in, if its own does not fit.
    Inset,
    Concat(Vec<Doc>),
    /// Its own new lines, and all that follows them, are indented one step.
    Group(Vec<Doc>),
}

impl Doc {
    pub const LINE: Doc = Doc { kind: Kind::Line, width: 1 };
    pub const SOFT: Doc = Doc { kind: Kind::Soft, width: 1 };
    pub const INSET: Doc = Doc { kind: Kind::Inset, width: 0 };
    pub const HARD: Doc = Doc { kind: Kind::Hard, width: TOO_WIDE };

    /// Source text that shows as `width` characters.
    pub fn markup(text: impl Into<String>, width: usize) -> Doc {
        Doc { kind: Kind::Text(text.into()), width }
    }

    pub fn text(text: &str) -> Doc {
        Doc::markup(text, text.chars().count())
    }

    pub fn concat(parts: impl IntoIterator<Item = Doc>) -> Doc {
        Doc::of(parts, Kind::Concat)
    }

    pub fn group(parts: impl IntoIterator<Item = Doc>) -> Doc {
        Doc::of(parts, Kind::Group)
    }

    fn of(parts: impl IntoIterator<Item = Doc>, kind: fn(Vec<Doc>) -> Kind) -> Doc {
        let parts: Vec<Doc> = parts.into_iter().collect();
        Doc { width: parts.iter().fold(0, |width, part| (width + part.width).min(TOO_WIDE)), kind: kind(parts) }
    }

    /// The lines, with the markup that ends and indents each but the first.
    pub fn render(&self, markup: Markup) -> Vec<String> {
        let mut page = Page { markup, lines: Vec::new(), line: String::new(), column: 0, depth: 0 };
        page.write(std::slice::from_ref(self), 0, false, 0);
        page.lines.push(page.line);
        page.lines
    }
}

struct Page {
    markup: Markup,
    lines: Vec<String>,
    line: String,
    column: usize,
    /// The indentation of the current line.
    depth: usize,
}

impl Page {
    /// `after` is the width of what must follow on the same line.
    fn write(&mut self, parts: &[Doc], depth: usize, flat: bool, after: usize) {
        for (position, part) in parts.iter().enumerate() {
            let rest = &parts[position + 1..];
            let glued = || {
                let run = rest.iter().take_while(|next| !matches!(next.kind, Kind::Line | Kind::Soft | Kind::Hard));
                let (count, width) = run.fold((0, 0), |(count, width), next| (count + 1, width + next.width));
                width + if count == rest.len() { after } else { 0 }
            };
            match &part.kind {
                Kind::Text(text) => {
                    self.line.push_str(text);
                    self.column += part.width;
                }
                Kind::Line if !flat => self.new_line(depth),
                Kind::Inset if !flat => self.depth = depth,
                Kind::Inset => {}
                Kind::Hard => self.new_line(depth),
                Kind::Soft if !flat && self.column + 1 + glued() > WIDTH => self.new_line(depth),
                Kind::Line | Kind::Soft => {
                    self.line.push(' ');
                    self.column += 1;
                }
                Kind::Concat(inner) => self.write(inner, depth, flat, glued().min(CLOSERS)),
                Kind::Group(inner) => {
                    let after = glued().min(CLOSERS);
                    let fits = flat || self.column + part.width + after <= WIDTH;
                    self.write(inner, self.depth + 1, fits, after);
                }
            }
        }
    }

    fn new_line(&mut self, depth: usize) {
        let steps = depth.min(DEEPEST);
        let (ending, indent) = match self.markup {
            Markup::Latex => (r" \\", format!("\\t{steps} ")),
            Markup::Unicode => ("", "  ".repeat(steps)),
        };
        self.lines.push(std::mem::replace(&mut self.line, indent) + ending);
        (self.column, self.depth) = (2 * steps, depth);
    }
}

/// What follows a group counts against it only as far as closing brackets do: the rest can break for itself.
const CLOSERS: usize = 4;

/// `\t` takes one digit.
const DEEPEST: usize = 9;
