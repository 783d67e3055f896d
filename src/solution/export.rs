//! The names of columns in LP and MPS files: those that IBM's OPL exports, and oplz's own in the same style.
//!
//! A column is `name`, then for each dimension `(index)` or `#position`, then perhaps `#column number`.

use std::cell::OnceCell;

use rustc_hash::FxHashSet;

use super::collect::Collector;
use super::index::{Found, Spellings};
use crate::source::{Diagnostic, Span, composed};
use crate::value::{Layout, Set, Value};

/// Stands between the name of an interval or a sequence and the number of one of its parts.
pub(crate) const PART_MARK: char = '@';

/// CBC reads no longer name.
const LONGEST: usize = 100;

/// A name for each cell of each variable that CPLEX, HiGHS, CBC and GLPK all accept, and that reads back as that
/// cell. Other columns of the same file must have names of the form `_x12`, which readers take for helpers.
pub(crate) fn column_names(layout: &Layout) -> Vec<Vec<String>> {
    let names = |(variable, stem): (&crate::value::Variable, String)| {
        let room = LONGEST.saturating_sub(stem.len()) / variable.shape.0.len().max(1);
        variable.shape.0.iter().fold(vec![stem], |names, set| {
            let parts = index_parts(set, room);
            names.iter().flat_map(|name| parts.iter().map(move |part| format!("{name}{part}"))).collect()
        })
    };
    layout.iter().zip(stems(layout)).map(names).collect()
}

/// A name for a row, in the same style. It need not read back, so the caller makes it unique.
pub(crate) fn row_name<'a>(label: &str, indices: impl Iterator<Item = &'a Value>) -> String {
    let part = |index| format!("({})", mangle(&plain(index)).replace(|c| !is_safe(c), "."));
    let prefix = if is_misread(label) || label == "objective" { "_" } else { "" };
    // The rest of the room is for what makes it unique.
    format!("{prefix}{label}{}", indices.map(part).collect::<String>()).chars().take(LONGEST - 12).collect()
}

fn is_safe(character: char) -> bool {
    character.is_ascii_alphanumeric() || "\"{},._#".contains(character)
}

/// Each index in brackets or, if any is unfit for a name or collides with another, each by its position.
fn index_parts(set: &Set, room: usize) -> Vec<String> {
    let parts: Vec<String> = set.iter().map(|index| mangle(&plain(&index))).collect();
    let fit = |part: &String| {
        part.len() + 2 <= room && part.chars().all(is_safe) && part.matches('"').count().is_multiple_of(2)
    };
    if parts.iter().all(fit) && parts.iter().collect::<FxHashSet<_>>().len() == parts.len() {
        return parts.iter().map(|part| format!("({part})")).collect();
    }
    (0..set.len()).map(|position| format!("#{position}")).collect()
}

/// Whether a reader of LP, MPS or SMT-LIB would take the name for a number, a keyword or a helper.
fn is_misread(name: &str) -> bool {
    const KEYWORDS: &str = "bin binaries binary bound bounds free gen general generals int integer integers max maximise \
        maximize maximum min minimise minimize minimum semi semis sos sos1 sos2 s1 s2 st subject such that to lazy user \
        name rows columns rhs ranges marker objsense abs and as distinct div false ite let mod model not objectives or \
        par rem true xor _ bnd qsection qmatrix quadobj qcmatrix csection delayedrows modelcuts usercuts lazycons \
        indicators sets gencons pwlobj pwlnam pwlcon objname scenario";
    let lower = name.to_ascii_lowercase();
    ["e", "inf", "nan", "_x", "_f"].iter().any(|start| lower.starts_with(start))
        || KEYWORDS.split(' ').any(|word| word == lower)
}

/// Each variable's name, with underscores in front where it would be misread.
fn stems(layout: &Layout) -> Vec<String> {
    let mut taken: FxHashSet<String> = layout.iter().map(|variable| variable.name.to_string()).collect();
    let mut stem = |(position, name): (usize, &str)| {
        let odd = name.len() > LONGEST / 2 || !name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        if !odd && !is_misread(name) {
            return name.to_owned();
        }
        let mut stem = if odd { format!("_v{position}") } else { format!("_{name}") };
        while !taken.insert(stem.clone()) {
            stem.insert(0, '_');
        }
        stem
    };
    layout.iter().map(|variable| &*variable.name).enumerate().map(&mut stem).collect()
}

/// Whether a solver or a modelling tool added this column: a slack, or a variable that stands for logic.
fn is_helper(name: &str) -> bool {
    let numbered = |prefix| name.strip_prefix(prefix).is_some_and(|n| n.parse::<u64>().is_ok());
    name.starts_with("Rg") || ["x", "_x", "id"].into_iter().any(numbered)
}

/// An index as IBM writes it before replacing characters: strings quoted, and a tuple's keys in braces.
fn plain(index: &Value) -> String {
    match index {
        Value::Tuple(tuple) => format!("{{{}}}", tuple.key().map(plain).collect::<Vec<_>>().join(",")),
        Value::Str(text) => format!("\"{text}\""),
        other => other.to_string(),
    }
}

fn mangle(text: &str) -> String {
    let replace = |character| match character {
        '-' => '_',
        '+' => '#',
        ' ' | ':' | '/' | '[' | ']' | '<' | '*' => '.',
        other => other,
    };
    text.chars().map(replace).collect()
}

/// Forgets which punctuation a text has, for exporters that replace characters in some other way.
fn blur(text: &str) -> String {
    composed(text).chars().filter(|&c| c != '"').map(|c| if c.is_alphanumeric() { c } else { '.' }).collect()
}

/// The spellings of one dimension's indices, from the most telling to the least.
struct Dimension([OnceCell<Spellings>; 3]);

impl Dimension {
    fn find(&self, set: &Set, text: &str) -> Option<Found> {
        let level = |at: usize, change: fn(&str) -> String| {
            self.0[at].get_or_init(|| Spellings::new(set, |index| [change(&plain(index))]))
        };
        let exported = level(0, mangle).find(text);
        exported.or_else(|| level(1, str::to_owned).find(text)).or_else(|| level(2, blur).find(&blur(text)))
    }
}

/// What a column stands for.
pub(super) enum Column {
    Cell { variable: usize, offset: usize },
    Helper,
}

/// Maps column names back to the cells of a layout.
pub(super) struct Names {
    stems: Vec<String>,
    dimensions: Vec<Vec<Dimension>>,
}

impl Names {
    pub fn new(layout: &Layout) -> Self {
        let dimensions = |count| (0..count).map(|_| Dimension(Default::default())).collect();
        Names { stems: stems(layout), dimensions: layout.iter().map(|it| dimensions(it.shape.0.len())).collect() }
    }

    pub fn resolve(&self, into: &Collector, name: &str, span: Span) -> Result<Column, Diagnostic> {
        let (stem, mut rest) = name.split_at(name.find(['(', '#', '[']).unwrap_or(name.len()));
        let renamed = || self.stems.iter().position(|own| own == stem);
        // IBM puts an underscore before any name that it finds invalid, and numbers every column then.
        let prefixed = || into.variable(stem.strip_prefix('_').filter(|_| name.contains('#'))?);
        let Some(variable) = renamed()
            .or_else(|| into.variable(stem).filter(|_| !(stem.starts_with('_') && is_helper(stem))))
            .or_else(prefixed)
        else {
            return if is_helper(stem) { Ok(Column::Helper) } else { Err(into.unknown_name(stem, span)) };
        };
        let declared = &into.layout[variable];
        let unknown = || into.unknown_index(variable, name, span);
        let mut offset = 0;
        for (set, dimension) in declared.shape.0.iter().zip(&self.dimensions[variable]) {
            let found = match take_part(&mut rest) {
                Some(Part::Position(position)) => (position < set.len()).then_some(Found::One(position)),
                Some(Part::Index(text)) => dimension.find(set, text),
                None => None,
            };
            offset = match found {
                Some(Found::One(position)) => offset * set.len() + position,
                Some(Found::Clash(first, second)) => return Err(collision(name, set, [first, second]).at(span)),
                // A helper such as `x1` may share its name with an array.
                None if is_helper(name.split('#').next().unwrap_or(name)) && !name.contains('#') => {
                    return Ok(Column::Helper);
                }
                None => return listed(into, variable, &name[stem.len()..]).ok_or_else(unknown),
            };
        }
        match (take_part(&mut rest), rest) {
            (None | Some(Part::Position(_)), "") => Ok(Column::Cell { variable, offset }),
            _ => Err(unknown()),
        }
    }
}

/// Other modelling tools write `x(1,2)` or `x[1,2]`.
fn listed(into: &Collector, variable: usize, indices: &str) -> Option<Column> {
    Some(Column::Cell { variable, offset: into.find(variable, &super::index::split(indices))? })
}

fn collision(name: &str, set: &Set, positions: [usize; 2]) -> Diagnostic {
    let [first, second] = positions.map(|position| set.get(position).map(|it| it.to_string()).unwrap_or_default());
    let message = format!("names collide: `{name}` may mean the index {first} or {second}, which are exported alike");
    Diagnostic::error("solution::names_collide", message)
        .help("solve the file that `oplz emit lp` writes, whose names differ, or give the solution as CSV or JSON")
}

enum Part<'a> {
    Index(&'a str),
    Position(usize),
}

fn take_part<'a>(rest: &mut &'a str) -> Option<Part<'a>> {
    if let Some(after) = rest.strip_prefix('#') {
        let (digits, after) = after.split_at(after.find(|c: char| !c.is_ascii_digit()).unwrap_or(after.len()));
        let position = digits.parse().ok()?;
        *rest = after;
        return Some(Part::Position(position));
    }
    let inner = rest.strip_prefix('(')?;
    let mut quoted = false;
    let end = inner.find(|character| {
        quoted ^= character == '"';
        character == ')' && !quoted
    })?;
    *rest = &inner[end + 1..];
    Some(Part::Index(&inner[..end]))
}
