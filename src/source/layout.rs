//! Line breaking, after Wadler's "A prettier printer": a group stays on one line if it fits.

/// The width of something that cannot stay on one line.
const TOO_WIDE: usize = 1 << 20;

/// Text with places where it may break.
#[derive(PartialEq)]
pub(crate) struct Doc {
    kind: Kind,
    /// On one line.
    width: usize,
}

#[derive(PartialEq)]
enum Kind {
    Text(String),
    /// A space, or a new line if its group does not fit.
    Line,
    /// Nothing, or a new line if its group does not fit.
    Cut,
    /// A space, or a new line if what follows it does not fit.
    Soft,
    /// A new line in any case.
    Hard,
    /// Nothing, but the groups that start later on this line break one step further in, if its own does not fit.
    Inset,
    Concat(Vec<Doc>),
    /// Its own new lines, and all that follows them, are indented so many steps from the line that it starts on.
    Group(usize, Vec<Doc>),
    /// A part of a group, whose new lines are indented one step more.
    Nest(Vec<Doc>),
}

impl Doc {
    pub const LINE: Doc = Doc { kind: Kind::Line, width: 1 };
    pub const CUT: Doc = Doc { kind: Kind::Cut, width: 0 };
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
        Doc::of(parts, |parts| Kind::Group(1, parts))
    }

    /// A group whose lines all start in one column.
    pub fn aligned(parts: impl IntoIterator<Item = Doc>) -> Doc {
        Doc::of(parts, |parts| Kind::Group(0, parts))
    }

    pub fn nest(parts: impl IntoIterator<Item = Doc>) -> Doc {
        Doc::of(parts, Kind::Nest)
    }

    fn of(parts: impl IntoIterator<Item = Doc>, kind: fn(Vec<Doc>) -> Kind) -> Doc {
        let parts: Vec<Doc> = parts.into_iter().collect();
        Doc { width: parts.iter().fold(0, |width, part| (width + part.width).min(TOO_WIDE)), kind: kind(parts) }
    }

    /// The lines, each with its steps of indentation.
    pub fn lines(&self, paper: Paper) -> Vec<(usize, String)> {
        let mut page = Page { paper, lines: vec![(0, String::new())], column: 0, depth: 0 };
        page.write(std::slice::from_ref(self), 0, false, 0);
        page.lines
    }
}

/// The room that there is.
#[derive(Clone, Copy)]
pub(crate) struct Paper {
    /// Characters on a line.
    pub width: usize,
    /// Characters in a step of indentation.
    pub step: usize,
    /// The most steps that a line is indented by.
    pub deepest: usize,
}

/// Words, with as many on a line as fit.
pub(crate) fn fill<'w>(words: impl IntoIterator<Item = &'w str>, width: usize) -> impl Iterator<Item = String> {
    let spaced = words.into_iter().flat_map(|word| [Doc::SOFT, Doc::text(word)]).skip(1);
    Doc::concat(spaced).lines(Paper { width, step: 0, deepest: 0 }).into_iter().map(|(_, line)| line)
}

struct Page {
    paper: Paper,
    lines: Vec<(usize, String)>,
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
                let run = rest
                    .iter()
                    .take_while(|next| !matches!(next.kind, Kind::Line | Kind::Cut | Kind::Soft | Kind::Hard));
                let (count, width) = run.fold((0, 0), |(count, width), next| (count + 1, width + next.width));
                width + if count == rest.len() { after } else { 0 }
            };
            match &part.kind {
                Kind::Text(text) => self.put(text, part.width),
                Kind::Line | Kind::Cut if !flat => self.new_line(depth),
                Kind::Inset if !flat => self.depth = depth,
                Kind::Inset | Kind::Cut => {}
                Kind::Hard => self.new_line(depth),
                Kind::Soft if !flat && self.column + 1 + glued() > self.paper.width => self.new_line(depth),
                Kind::Line | Kind::Soft => self.put(" ", 1),
                Kind::Concat(inner) => self.write(inner, depth, flat, glued().min(CLOSERS)),
                Kind::Nest(inner) => self.write(inner, depth + 1, flat, glued().min(CLOSERS)),
                Kind::Group(steps, inner) => {
                    let after = glued().min(CLOSERS);
                    let fits = flat || self.column + part.width + after <= self.paper.width;
                    self.write(inner, self.depth + steps, fits, after);
                }
            }
        }
    }

    fn put(&mut self, text: &str, width: usize) {
        self.lines.last_mut().into_iter().for_each(|(_, line)| line.push_str(text));
        self.column += width;
    }

    fn new_line(&mut self, depth: usize) {
        let steps = depth.min(self.paper.deepest);
        self.lines.push((steps, String::new()));
        (self.column, self.depth) = (self.paper.step * steps, depth);
    }
}

/// What follows a group counts against it only as far as closing brackets do: the rest can break for itself.
const CLOSERS: usize = 4;
