//! Lays generated code out in indented lines, and breaks the long ones at their loosest joints.

use crate::source::layout::{Doc, Paper, fill};

/// With less room than this, a line is not broken.
const NARROWEST: usize = 20;

/// What layout needs to know of a language.
pub(in crate::emit) struct Style {
    pub width: usize,
    pub indent: &'static str,
    pub comment: &'static str,
    /// The places before which a line may break, loosest first. Commas come before them all.
    pub joints: &'static [&'static [&'static str]],
    /// Whether a line may break outside brackets.
    pub breaks_anywhere: bool,
}

/// Text that grows a line at a time.
pub(in crate::emit) struct Writer {
    style: &'static Style,
    pub text: String,
    pub depth: usize,
}

impl Writer {
    pub fn new(style: &'static Style, depth: usize) -> Writer {
        Writer { style, text: String::new(), depth }
    }

    pub fn line(&mut self, code: impl AsRef<str>) {
        let step = self.style.indent.len();
        let width = self.style.width.saturating_sub(self.depth * step);
        let doc = self.style.breakable(code.as_ref(), width, false);
        for (steps, line) in doc.lines(Paper { width, step, deepest: usize::MAX }) {
            self.put(&line, self.depth + steps);
        }
    }

    /// A line after which the others are indented.
    pub fn open(&mut self, code: impl AsRef<str>) {
        self.line(code);
        self.depth += 1;
    }

    /// A line that ends an indented stretch.
    pub fn close(&mut self, code: impl AsRef<str>) {
        self.depth -= 1;
        self.line(code);
    }

    /// An empty line, unless there is one already or a block has just begun.
    pub fn gap(&mut self) {
        if !self.text.is_empty() && !["\n\n", "{\n", ":\n"].iter().any(|end| self.text.ends_with(end)) {
            self.text.push('\n');
        }
    }

    pub fn comments(&mut self, lines: &[String]) {
        self.marked(self.style.comment, lines);
    }

    /// Comments that open with `mark`, folded between words.
    pub fn marked(&mut self, mark: &str, lines: &[String]) {
        let room = self.style.width.saturating_sub(self.depth * self.style.indent.len());
        for line in lines {
            // Marks that turn the direction of text could make a comment look like code.
            let words = line.split(|it: char| it.is_whitespace() || is_direction(it)).filter(|word| !word.is_empty());
            for text in fill(words, room.saturating_sub(mark.len() + 1)) {
                self.put(format!("{mark} {text}").trim_end(), self.depth);
            }
        }
    }

    fn put(&mut self, code: &str, depth: usize) {
        self.text.extend([&self.style.indent.repeat(depth), code, "\n"]);
    }
}

impl Style {
    /// Code with the places where it may break: at its commas if it is `enclosed` in brackets, or else at its loosest
    /// joints, or else inside its longest brackets.
    fn breakable(&self, code: &str, room: usize, enclosed: bool) -> Doc {
        if code.len() <= room || room < NARROWEST {
            return Doc::text(code);
        }
        let (outside, groups) = scan(code);
        let pieces = |marks: &[&str], after: usize| {
            let is_joint = |at: &&usize| **at > 0 && marks.iter().any(|mark| code[**at..].starts_with(mark));
            let cuts: Vec<usize> = [0]
                .into_iter()
                .chain(outside.iter().filter(is_joint).map(|at| at + after))
                .chain([code.len()])
                .collect();
            (cuts.len() > 2).then(|| cuts.windows(2).map(|ends| code[ends[0]..ends[1]].trim()).collect::<Vec<_>>())
        };
        // Outside brackets, all pieces but the first hang one step in.
        let room_of = |at: usize| if enclosed || at == 0 { room } else { room - self.indent.len() };
        let joined = |pieces: Vec<&str>, joint: fn() -> Doc| {
            let pieces = pieces.into_iter().enumerate().map(|(at, piece)| self.breakable(piece, room_of(at), true));
            let parts = pieces.flat_map(|piece| [joint(), piece]).skip(1);
            if enclosed { Doc::aligned(parts) } else { Doc::group(parts) }
        };
        if enclosed && let Some(pieces) = pieces(&[", "], 1) {
            // Short pieces go side by side, and long ones each on a line.
            let are_short = pieces.iter().all(|piece| piece.len() <= room / 3);
            return joined(pieces, if are_short { || Doc::SOFT } else { || Doc::LINE });
        }
        let longest =
            groups.into_iter().max_by_key(|(open, close)| close - open).filter(|(open, close)| close - open > 8);
        // A bracket that holds nearly all of a statement is a better place than the joints around it.
        let dominant = !enclosed && longest.is_some_and(|(open, close)| open < room && code.len() - close < 12);
        let joints = self.joints.iter().filter(|_| enclosed || (self.breaks_anywhere && !dominant));
        if let Some(pieces) = joints.into_iter().find_map(|marks| pieces(marks, 0)) {
            // Not every joint has a space, so one that is not broken would change.
            return joined(pieces, || Doc::HARD);
        }
        let Some((open, close)) = longest else { return Doc::text(code) };
        let inner = self.breakable(code[open + 1..close].trim(), room - self.indent.len(), true);
        Doc::aligned([Doc::text(&code[..=open]), Doc::nest([Doc::CUT, inner]), Doc::CUT, Doc::text(&code[close..])])
    }
}

fn is_direction(character: char) -> bool {
    matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The length of the string literal that a text starts with.
pub(super) fn string_length(text: &str) -> usize {
    let mut escaped = true;
    let end = text.find(|character| {
        let closes = character == '"' && !escaped;
        escaped = character == '\\' && !escaped;
        closes
    });
    end.map_or(text.len(), |end| end + 1)
}

/// The places outside brackets and strings, and the outermost pairs of brackets.
fn scan(code: &str) -> (Vec<usize>, Vec<(usize, usize)>) {
    let (mut outside, mut groups, mut open, mut resume) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for (at, character) in code.char_indices() {
        match character {
            _ if at < resume => {}
            '"' => resume = at + string_length(&code[at..]),
            '(' | '[' | '{' => open.push(at),
            ')' | ']' | '}' => groups.extend(open.pop().filter(|_| open.is_empty()).map(|start| (start, at))),
            _ if open.is_empty() => outside.push(at),
            _ => {}
        }
    }
    (outside, groups)
}
